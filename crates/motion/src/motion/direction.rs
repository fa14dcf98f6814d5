//! Defines [`Direction`], a coordinate axis with a sign. It says which way is up in a motion.

use std::{fmt, str::FromStr};

use super::body::directions::nearest_axis;
use quatrack_core::{Axis, Error, Vec3};

/// One of the six directions along the coordinate axes. Its text form is, for example, `y` or `-z`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Direction {
    /// The axis that the direction lies along.
    pub axis: Axis,
    /// Whether the direction points towards the negative end of the axis.
    pub is_negative: bool,
}

impl Direction {
    /// The positive Y direction, which is up in glTF.
    pub const Y: Self = Self { axis: Axis::Y, is_negative: false };
    /// The positive Z direction.
    pub const Z: Self = Self { axis: Axis::Z, is_negative: false };

    /// Returns X, Y and Z, and then their negatives.
    pub fn all() -> impl Iterator<Item = Self> {
        [false, true]
            .into_iter()
            .flat_map(|is_negative| Axis::ALL.map(|axis| Self { axis, is_negative }))
    }

    /// Returns the direction as a unit vector.
    pub fn to_vec3(self) -> Vec3 {
        // Subtracting from zero avoids the negative zeros that negation would produce.
        if self.is_negative { Vec3::ZERO - self.axis.to_vec3() } else { self.axis.to_vec3() }
    }

    /// Returns the direction that is closest to a vector.
    pub(crate) fn nearest(vector: Vec3) -> Self {
        let unit_axis = nearest_axis(vector);
        let axis =
            Axis::ALL.into_iter().find(|axis| axis.to_vec3() == unit_axis).unwrap_or(Axis::X);
        Self { axis, is_negative: unit_axis.dot(vector) < 0.0 }
    }
}

impl From<Axis> for Direction {
    fn from(axis: Axis) -> Self {
        Self { axis, is_negative: false }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sign = if self.is_negative { "-" } else { "" };
        f.pad(&format!("{sign}{}", ["x", "y", "z"][self.axis as usize]))
    }
}

impl FromStr for Direction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let name = text.strip_prefix('+').unwrap_or(text);
        let direction =
            Self::all().find(|direction| direction.to_string().eq_ignore_ascii_case(name));
        direction.ok_or_else(|| Error::UnknownName {
            kind: "axis",
            name: text.to_owned(),
            expected: "x, y, z, -x, -y or -z",
        })
    }
}
