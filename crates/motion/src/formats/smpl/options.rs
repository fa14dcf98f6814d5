//! What an archive does not say.

use crate::motion::Motion;
use quatrack_core::FrameRate;

/// What an archive does not say, or says wrongly.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) skeleton: Option<Motion>,
    pub(crate) rate: Option<FrameRate>,
}

impl ReadOptions {
    /// Takes the bones from this motion's rest pose, which has SMPL's joints by name and stands as
    /// SMPL does, in metres. Default: none, and what needs positions fails.
    pub fn skeleton(self, skeleton: impl Into<Option<Motion>>) -> Self {
        Self { skeleton: skeleton.into(), ..self }
    }

    /// Uses this rate, whatever the archive says and even if it has none.
    pub fn rate(self, rate: impl Into<Option<FrameRate>>) -> Self {
        Self { rate: rate.into(), ..self }
    }
}
