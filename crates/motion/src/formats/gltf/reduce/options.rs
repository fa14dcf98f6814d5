//! What a reduction is asked for, and what it reports.

use std::{fmt, sync::Arc};

use crate::motion::Setting;
use crate::motion::{Error, Result, Warning};

/// Squares of greater lengths come near the end of `f32`.
const LONGEST: f32 = 1e12;

type Progress = Arc<dyn Fn(usize, usize) + Send + Sync>;

/// How far [`Motion::reduce`](crate::Motion::reduce) may move things, and how it stores keys.
///
/// Lengths are those of the glTF output: metres, unless [`scaled`](crate::Motion::scaled) chose otherwise.
#[derive(Clone)]
#[must_use]
pub struct ReduceOptions {
    pub(super) tolerance: f32,
    pub(super) shell: f32,
    pub(super) quantizes: bool,
    pub(super) packs: bool,
    pub(super) progress: Option<Progress>,
}

impl Default for ReduceOptions {
    fn default() -> Self {
        Self { tolerance: 0.001, shell: 0.03, quantizes: true, packs: false, progress: None }
    }
}

impl ReduceOptions {
    /// The furthest that a joint, a point of its shell or a vertex may move. Above zero. Default: 0.001.
    pub fn tolerance(self, tolerance: f32) -> Self {
        Self { tolerance, ..self }
    }

    /// How far from each joint, along its axes, points are watched in place of a skin. Zero or more;
    /// it is raised to twice the tolerance, so that no turn goes unseen. Default: 0.03.
    pub fn shell(self, shell: f32) -> Self {
        Self { shell, ..self }
    }

    /// Whether keys may be stored as integers. Default: on, but never in a VRM file.
    pub fn quantize(self, quantizes: bool) -> Self {
        Self { quantizes, ..self }
    }

    /// Whether keys are compressed with `EXT_meshopt_compression`, which a reader must then have.
    /// Default: off.
    #[cfg(feature = "meshopt")]
    pub fn meshopt(self, packs: bool) -> Self {
        Self { packs, ..self }
    }

    /// Calls `report` with the steps done and the steps in all, from any thread. The second grows if a
    /// animation needs another try.
    pub fn progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Some(Arc::new(report)), ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        let Self { tolerance, shell, .. } = *self;
        if !(tolerance > 0.0 && tolerance < LONGEST) {
            let example = "such as 0.001 for a millimetre in metres";
            return Err(Error::argument(format!(
                "the tolerance is {tolerance:?}, expected a length above zero, {example}"
            )));
        }
        if !((0.0..LONGEST).contains(&shell)) {
            return Err(Error::argument(format!(
                "the shell is {shell:?}, expected a length from zero to {LONGEST:e}"
            )));
        }
        Ok(())
    }

    /// For a model whose animated limbs are `size` long.
    pub(super) fn unit_warning(&self, size: f32) -> Option<Warning> {
        let Self { tolerance, shell, .. } = *self;
        let doubt = if size > 0.0 && tolerance > size / 12.0 {
            format!("a tolerance of {tolerance} is very coarse")
        } else if size > 10.0 && tolerance < size * 1e-4 {
            format!("a tolerance of {tolerance} is very fine")
        } else if size > 10.0 && shell > 0.0 && shell < size * 2e-3 {
            format!("a shell of {shell} is very thin")
        } else {
            return None;
        };
        let cause = format!(
            "{doubt} for a model that reaches {size:.2} units; lengths are in the output's units"
        );
        Some(Warning::caution(cause).remedy(Setting::Scale, "{} converts a model to metres"))
    }
}

impl fmt::Debug for ReduceOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ReduceOptions")
            .field("tolerance", &self.tolerance)
            .field("shell", &self.shell)
            .field("quantize", &self.quantizes)
            .field("meshopt", &self.packs)
            .finish_non_exhaustive()
    }
}

/// What [`Motion::reduce`](crate::Motion::reduce) did, over all animations.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reduction {
    /// The animations as they were, or as they would have been written.
    pub before: AnimationSize,
    /// The animations now.
    pub after: AnimationSize,
    /// The largest error, measured on the stored keys. For a mesh it is that of boxes around its vertices.
    pub error: f32,
    /// The joint where it is; `None` if there is no error.
    pub worst_joint: Option<String>,
    /// The index of its animation.
    pub worst_animation: usize,
    /// Its time, in seconds.
    pub worst_time: f64,
}

/// The size of a model's animations.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AnimationSize {
    /// Their keys as stored, and the JSON that describes them, without blanks.
    pub bytes: u64,
    /// Over all samplers.
    pub keys: usize,
}
