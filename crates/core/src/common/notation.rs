//! Defines [`Notation`], which says how a rotation is encoded in a plain array of numbers.

use super::EulerOrder;

/// The encoding of each rotation in a plain array of numbers.
///
/// See [`read_rotations`](crate::batch::read_rotations).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Notation {
    /// A quaternion with the real part last.
    Xyzw,
    /// A quaternion with the real part first.
    Wxyz,
    /// The 3x3 rotation matrix that acts on column vectors, in row-major order.
    Matrix,
    /// The first two columns of the rotation matrix, one after the other.
    TwoColumns,
    /// The first two rows of the rotation matrix, one after the other.
    TwoRows,
    /// The unit axis multiplied by the angle.
    #[doc(alias = "rotvec", alias = "scaled_axis")]
    RotationVector(AngleUnit),
    /// Three Euler angles.
    Euler(EulerOrder, AngleUnit),
}

/// The unit of the angles in a [`Notation`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AngleUnit {
    /// A full circle is 2π.
    Radians,
    /// A full circle is 360.
    Degrees,
}

impl Notation {
    /// Returns how many numbers encode one rotation.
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
