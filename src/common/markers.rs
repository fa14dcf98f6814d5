//! Operands that say how other data is meant.

/// Stands for the output's own values, as an input of the output's type.
#[derive(Clone, Copy, Debug)]
pub struct InPlace;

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
