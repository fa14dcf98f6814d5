//! Defines the options of [`Motion::reduce`](crate::Motion::reduce) and the report that it returns.

use std::{fmt, sync::Arc};

use crate::motion::Setting;
use crate::motion::{Error, Result, Warning};

/// The tolerance and the shell radius must be below this, so that their squares fit in an `f32`.
const MAX_LENGTH: f32 = 1e12;

/// A function that receives the number of steps done and the total number of steps.
type ProgressCallback = Arc<dyn Fn(usize, usize) + Send + Sync>;

/// The options of [`Motion::reduce`](crate::Motion::reduce): how far the model may move from the
/// original animation, and how the keys may be stored.
///
/// Lengths are in the units of the glTF output. These are metres, unless
/// [`scaled`](crate::Motion::scaled) chose another scale.
#[derive(Clone)]
#[must_use]
pub struct ReduceOptions {
    pub(super) tolerance: f32,
    pub(super) shell: f32,
    pub(super) allows_quantisation: bool,
    pub(super) uses_meshopt: bool,
    pub(super) progress: Option<ProgressCallback>,
}

impl Default for ReduceOptions {
    fn default() -> Self {
        Self {
            tolerance: 0.001,
            shell: 0.03,
            allows_quantisation: true,
            uses_meshopt: false,
            progress: None,
        }
    }
}

impl ReduceOptions {
    /// Sets the furthest that a joint, a point of its [shell](Self::shell) or a vertex may move. It
    /// must be above zero. Default: 0.001.
    pub fn tolerance(self, tolerance: f32) -> Self {
        Self { tolerance, ..self }
    }

    /// Sets the radius of each joint's *shell*. The shell is six points, two on each of the joint's
    /// axes. They stand in for a skin, and the tolerance applies to them too. Default: 0.03.
    ///
    /// The radius must be zero or more. It is raised to at least twice the tolerance, so that an
    /// error in a rotation is always noticed.
    pub fn shell(self, shell: f32) -> Self {
        Self { shell, ..self }
    }

    /// Sets whether keys may be stored as integers. Default: on. A VRM file always gets floats.
    pub fn quantize(self, allows_quantisation: bool) -> Self {
        Self { allows_quantisation, ..self }
    }

    /// Sets whether keys are compressed with `EXT_meshopt_compression`, which every reader of the
    /// file must then support. Default: off.
    #[cfg(feature = "meshopt")]
    pub fn meshopt(self, uses_meshopt: bool) -> Self {
        Self { uses_meshopt, ..self }
    }

    /// Sets a function that receives the number of steps done and the total number of steps. It may
    /// be called from any thread. The total grows if an animation exceeds the tolerance and must be
    /// reduced again.
    pub fn progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    /// Fails if the tolerance or the shell is out of range.
    pub(super) fn check(&self) -> Result<()> {
        let Self { tolerance, shell, .. } = *self;
        if !(tolerance > 0.0 && tolerance < MAX_LENGTH) {
            let example = "such as 0.001 for a millimetre in metres";
            return Err(Error::argument(format!(
                "the tolerance is {tolerance:?}, expected a length above zero, {example}"
            )));
        }
        if !((0.0..MAX_LENGTH).contains(&shell)) {
            return Err(Error::argument(format!(
                "the shell is {shell:?}, expected a length from zero to {MAX_LENGTH:e}"
            )));
        }
        Ok(())
    }

    /// Returns a warning if the tolerance or the shell seems to be in different units from the
    /// model.
    ///
    /// `size` is the model's largest distance from a root joint. A model of more than 10 units is
    /// probably not in metres.
    pub(super) fn unit_warning(&self, size: f32) -> Option<Warning> {
        let Self { tolerance, shell, .. } = *self;
        let mismatch = if size > 0.0 && tolerance > size / 12.0 {
            format!("a tolerance of {tolerance} is very coarse")
        } else if size > 10.0 && tolerance < size * 1e-4 {
            format!("a tolerance of {tolerance} is very fine")
        } else if size > 10.0 && shell > 0.0 && shell < size * 2e-3 {
            format!("a shell of {shell} is very thin")
        } else {
            return None;
        };
        let cause = format!(
            "{mismatch} for a model that reaches {size:.2} units from its root; lengths are in the \
             output's units"
        );
        // The front end replaces `{}` in a remedy with its name for the option.
        Some(Warning::caution(cause).remedy(Setting::Scale, "{} converts a model to metres"))
    }
}

impl fmt::Debug for ReduceOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReduceOptions")
            .field("tolerance", &self.tolerance)
            .field("shell", &self.shell)
            .field("quantize", &self.allows_quantisation)
            .field("meshopt", &self.uses_meshopt)
            .finish_non_exhaustive()
    }
}

/// The report from [`Motion::reduce`](crate::Motion::reduce), covering all animations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reduction {
    /// The size of the animations before reduction. If the source is not glTF, this is the size
    /// that they have after conversion to glTF.
    pub before: AnimationSize,
    /// The size of the animations after reduction.
    pub after: AnimationSize,
    /// The largest distance by which the stored keys move a point from its original position. A
    /// mesh is measured at the corners of boxes around its vertices, so its true error can be
    /// smaller.
    pub error: f32,
    /// The name of the joint that has the largest error, or `None` if the error is zero.
    pub worst_joint: Option<String>,
    /// The index of the animation that has the largest error.
    pub worst_animation: usize,
    /// The time of the largest error, in seconds.
    pub worst_time: f64,
}

/// The size of a model's animations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnimationSize {
    /// The bytes of the stored keys and of the JSON that describes them, without whitespace.
    pub bytes: u64,
    /// The number of keys, summed over all samplers.
    pub keys: usize,
}
