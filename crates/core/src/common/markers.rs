//! Defines marker types that tell a batch operation how to interpret an input or an output.

/// An input that means "use the output's current values", which makes an operation work in place.
///
/// It can replace any input that has the same element type as the output.
#[derive(Clone, Copy, Debug)]
pub struct InPlace;

/// Marks an input that may have missing values. An element that contains a NaN is treated as
/// missing, and not as an error.
///
/// An operation that would otherwise reject such an element writes NaN as its result.
///
/// ```
/// use quatrack::Quat;
/// use quatrack::batch::{self, OrMissing};
///
/// let keys = [Quat::IDENTITY, Quat::from_xyzw([f32::NAN; 4])];
/// let mut out = [Quat::IDENTITY; 2];
/// assert!(batch::inverse(&keys, &mut out).is_err());
/// batch::inverse(OrMissing(&keys), &mut out)?;
/// assert!(out[0].is_finite() && !out[1].is_finite());
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct OrMissing<I>(pub I);

/// Marks a borrowed slice, array or `Vec` of four-number arrays as quaternions with the real part
/// last.
#[derive(Clone, Copy, Debug)]
pub struct Xyzw<S>(pub S);

/// Marks a borrowed slice, array or `Vec` of four-number arrays as quaternions with the real part
/// first.
///
/// ```
/// use quatrack::batch::{self, Wxyz};
///
/// let from = vec![[1.0, 0.0, 0.0, 0.0]; 100];
/// let to = vec![[0.0, 0.0, 0.0, 1.0]; 100];
/// let mut out = vec![[0.0; 4]; 100];
/// batch::slerp(Wxyz(&from), Wxyz(&to), 0.5, Wxyz(&mut out))?;
/// assert!((out[0][0] - 0.5_f32.sqrt()).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Wxyz<S>(pub S);
