//! What an archive does not say.

use crate::motion::Motion;

/// What an archive does not say.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) skeleton: Option<Motion>,
}

impl ReadOptions {
    /// Takes the bones from this motion's rest pose, which has SMPL's joints by name and stands as
    /// SMPL does, in metres. Default: none, and what needs positions fails.
    pub fn skeleton(self, skeleton: impl Into<Option<Motion>>) -> Self {
        Self { skeleton: skeleton.into() }
    }
}
