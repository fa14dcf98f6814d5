//! Defines [`Skinning`], the choice between linear blend skinning and dual quaternion skinning.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result};

/// The method of blending the joint transforms that influence a vertex.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skinning {
    /// Linear blend skinning, as glTF specifies: the weighted mean of the joint matrices. A twisted
    /// limb loses volume.
    #[default]
    Linear,
    /// Dual quaternion skinning. Scale is blended linearly and applied first. Rotation and
    /// translation are blended as dual quaternions, along the shortest path. A twisted limb keeps
    /// its volume.
    ///
    /// Each joint's rotation is extracted from its matrix. A joint with zero scale is treated as
    /// not rotated. A mirrored joint is treated as a scale of -1 followed by a rotation. If a
    /// vertex blends a mirrored and an unmirrored joint, their scales cancel and the mesh collapses
    /// there.
    DualQuaternion,
}

impl Skinning {
    /// All skinning methods.
    pub const ALL: &'static [Self] = &[Self::Linear, Self::DualQuaternion];

    /// Returns the name that [`FromStr`] parses: `linear` or `dual-quaternion`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::DualQuaternion => "dual-quaternion",
        }
    }
}

impl FromStr for Skinning {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let method = Self::ALL.iter().find(|method| method.name().eq_ignore_ascii_case(name));
        method.copied().ok_or_else(|| Error::UnknownName {
            kind: "skinning method",
            name: name.to_owned(),
            expected: "linear or dual-quaternion",
        })
    }
}

impl fmt::Display for Skinning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
