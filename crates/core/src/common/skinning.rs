//! The choice of skinning method.

use std::{fmt, str::FromStr};

use crate::error::{Error, Result};

/// How a vertex combines the motions of its joints.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Skinning {
    /// The weighted mean of the matrices, as glTF specifies. A twisted limb loses volume.
    #[default]
    Linear,
    /// Rigid motions blend as dual quaternions, the short way, and scale blends linearly before
    /// them. A twisted limb keeps its volume.
    ///
    /// A joint's rotation is read from its matrix. One scaled to a point counts as not turned, and
    /// a mirror as a rotation after a scale of -1, so a vertex between a mirrored joint and an
    /// ordinary one collapses.
    DualQuaternion,
}

impl Skinning {
    /// Every method.
    pub const ALL: &'static [Self] = &[Self::Linear, Self::DualQuaternion];

    /// The name that [`FromStr`] reads: `linear` or `dual-quaternion`.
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
        let found = Self::ALL.iter().find(|method| method.name().eq_ignore_ascii_case(name));
        found.copied().ok_or_else(|| Error::UnknownName {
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
