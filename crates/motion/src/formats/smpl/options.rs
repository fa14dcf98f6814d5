//! Defines the options for reading an SMPL archive, which stores poses of the SMPL human body model
//! but not the lengths of its bones.

use crate::motion::Motion;

/// Options that supply information which an SMPL archive does not contain.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct ReadOptions {
    /// The motion whose rest pose provides the bone lengths.
    pub(crate) skeleton: Option<Motion>,
}

impl ReadOptions {
    /// Takes the bone lengths from the rest pose of `skeleton`.
    ///
    /// The skeleton's joints must have SMPL's names. The skeleton may be in any common unit of
    /// length, and have any up axis.
    ///
    /// By default there is no skeleton. Retargeting and previews then use a generic mannequin, and
    /// operations that need true joint positions fail.
    pub fn skeleton(self, skeleton: impl Into<Option<Motion>>) -> Self {
        Self { skeleton: skeleton.into() }
    }
}
