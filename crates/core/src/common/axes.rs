//! The names of axes and of Euler angle sequences.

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

macro_rules! euler_axes {
    ($($name:ident: $first:ident $second:ident $third:ident),+) => {
        /// The axes of three Euler angles, in the order in which the angles are listed.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum EulerAxes {
            $(#[doc = concat!(stringify!($first), ", then ", stringify!($second), ", then ", stringify!($third), ".")]
            $name),+
        }

        impl EulerAxes {
            /// All twelve sequences.
            pub const ALL: [Self; 12] = [$(Self::$name),+];

            /// The three axes.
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
    /// The sequence of these axes, or `None` if one follows itself.
    pub fn from_axes(axes: [Axis; 3]) -> Option<Self> {
        Self::ALL.into_iter().find(|sequence| sequence.to_axes() == axes)
    }
}

/// How three Euler angles make a rotation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EulerOrder {
    /// Each turn is about the body's axis as the turns before left it: `ZXY` is `Rz Rx Ry`. BVH
    /// channels and SciPy's upper-case sequences are intrinsic.
    Intrinsic(EulerAxes),
    /// Each turn is about a fixed axis: `ZXY` is `Ry Rx Rz`. SciPy's lower-case sequences are
    /// extrinsic.
    Extrinsic(EulerAxes),
}

impl EulerOrder {
    /// All 24 orders.
    pub fn all() -> impl Iterator<Item = Self> {
        EulerAxes::ALL.into_iter().flat_map(|axes| [Self::Intrinsic(axes), Self::Extrinsic(axes)])
    }
}

/// The axes that a turn or an angular velocity refers to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Space {
    /// The fixed axes that the rotation is measured against; for a joint, its parent's.
    World,
    /// The rotated body's own axes.
    Local,
}
