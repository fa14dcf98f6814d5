//! What an archive does not say.

use crate::motion::Motion;

/// What an archive does not say.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    pub(crate) skeleton: Option<Motion>,
}

impl ReadOptions {
    /// Takes the bones from this motion's rest pose, which has SMPL's joints by name, in any unit and along any
    /// axes. Default: none. Retargeting and previews then use a mannequin, and what needs true positions fails.
    pub fn skeleton(self, skeleton: impl Into<Option<Motion>>) -> Self {
        Self { skeleton: skeleton.into() }
    }
}
