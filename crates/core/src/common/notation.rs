//! The ways in which a rotation is written as numbers.

use super::EulerOrder;

/// How a plain array spells each rotation. See [`read_rotations`](crate::batch::read_rotations).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// A quaternion with the real part last.
    Xyzw,
    /// A quaternion with the real part first.
    Wxyz,
    /// The matrix for column vectors, row after row.
    Matrix,
    /// That matrix's first column, then its second.
    TwoColumns,
    /// That matrix's first row, then its second.
    TwoRows,
    /// The axis times the angle.
    RotationVector(AngleUnit),
    /// Three angles.
    Euler(EulerOrder, AngleUnit),
}

/// The unit of the angles in a [`Notation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AngleUnit {
    /// A turn is 2π.
    Radians,
    /// A turn is 360.
    Degrees,
}

impl Notation {
    /// The numbers in one rotation.
    pub const fn width(self) -> usize {
        match self {
            Self::Xyzw | Self::Wxyz => 4,
            Self::Matrix => 9,
            Self::TwoColumns | Self::TwoRows => 6,
            Self::RotationVector(_) | Self::Euler(..) => 3,
        }
    }

    pub(crate) fn is_in_degrees(self) -> bool {
        matches!(
            self,
            Self::RotationVector(AngleUnit::Degrees) | Self::Euler(_, AngleUnit::Degrees)
        )
    }
}
