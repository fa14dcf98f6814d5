//! Operands that say how other data is meant.

/// Stands for the output's own values, as an input of the output's type.
#[derive(Clone, Copy, Debug)]
pub struct InPlace;

/// Marks an input in which an element that holds a NaN is missing. An operation that would refuse
/// it gives NaN for it instead.
///
/// ```
/// use quatrack::Quat;
/// use quatrack::batch::{self, OrMissing};
///
/// let (keys, mut out) = ([Quat::IDENTITY, Quat::from_xyzw([f32::NAN; 4])], [Quat::IDENTITY; 2]);
/// assert!(batch::inverse(&keys, &mut out).is_err());
/// batch::inverse(OrMissing(&keys), &mut out)?;
/// assert!(out[0].is_finite() && !out[1].is_finite());
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct OrMissing<I>(pub I);

/// Marks a borrowed slice, array or `Vec` of fours as quaternions with the real part last.
#[derive(Clone, Copy, Debug)]
pub struct Xyzw<S>(pub S);

/// Marks a borrowed slice, array or `Vec` of fours as quaternions with the real part first.
///
/// ```
/// use quatrack::batch::{self, Wxyz};
///
/// let (from, to) = (vec![[1.0, 0.0, 0.0, 0.0]; 100], vec![[0.0, 0.0, 0.0, 1.0]; 100]);
/// let mut out = vec![[0.0; 4]; 100];
/// batch::slerp(Wxyz(&from), Wxyz(&to), 0.5, Wxyz(&mut out))?;
/// assert!((out[0][0] - 0.5_f32.sqrt()).abs() < 1e-6);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Wxyz<S>(pub S);
