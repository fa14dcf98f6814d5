//! Defines the enums that name coordinate axes, Euler angle orders, and world or local space.

/// A coordinate axis. `axis as usize` is its index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Axis {
    /// The first axis.
    X,
    /// The second axis.
    Y,
    /// The third axis.
    Z,
}

impl Axis {
    /// X, Y and Z.
    pub const ALL: [Self; 3] = [Self::X, Self::Y, Self::Z];
}

/// Defines `EulerAxes` from the name and the three axes of each variant.
macro_rules! euler_axes {
    ($($name:ident: $first:ident $second:ident $third:ident),+) => {
        /// The axes of three Euler angles, in the order in which the angles are listed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum EulerAxes {
            $(#[doc = concat!(stringify!($first), ", then ", stringify!($second), ", then ", stringify!($third), ".")]
            $name),+
        }

        impl EulerAxes {
            /// All twelve valid sequences of axes.
            pub const ALL: [Self; 12] = [$(Self::$name),+];

            /// Returns the three axes in order.
            pub const fn to_axes(self) -> [Axis; 3] {
                match self {
                    $(Self::$name => [Axis::$first, Axis::$second, Axis::$third]),+
                }
            }
        }
    };
}

euler_axes!(XYZ: X Y Z, XZY: X Z Y, YXZ: Y X Z, YZX: Y Z X, ZXY: Z X Y, ZYX: Z Y X,
    XYX: X Y X, XZX: X Z X, YXY: Y X Y, YZY: Y Z Y, ZXZ: Z X Z, ZYZ: Z Y Z);

impl EulerAxes {
    /// Returns the sequence of these axes, or `None` if two consecutive axes are equal.
    pub fn from_axes(axes: [Axis; 3]) -> Option<Self> {
        Self::ALL.into_iter().find(|sequence| sequence.to_axes() == axes)
    }
}

/// The convention by which three Euler angles define a rotation.
#[doc(alias = "EulerRot")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EulerOrder {
    /// Each rotation is about an axis of the body, as moved by the earlier rotations: `ZXY` is
    /// `Rz Rx Ry`. BVH channels and SciPy's upper-case sequences are intrinsic.
    Intrinsic(EulerAxes),
    /// Each rotation is about a fixed axis: `ZXY` is `Ry Rx Rz`. SciPy's lower-case sequences are
    /// extrinsic.
    Extrinsic(EulerAxes),
}

impl EulerOrder {
    /// Returns all 24 orders.
    pub fn all() -> impl Iterator<Item = Self> {
        EulerAxes::ALL.into_iter().flat_map(|axes| [Self::Intrinsic(axes), Self::Extrinsic(axes)])
    }
}

/// The coordinate frame in which a rotation axis or an angular velocity is expressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    /// The fixed axes that the rotation is relative to. For a joint, these are its parent's axes.
    World,
    /// The axes of the rotated body.
    Local,
}
