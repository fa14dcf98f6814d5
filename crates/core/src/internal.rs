//! Re-exports the private items that `quatrack-motion` needs, mainly to write its own SIMD kernels.
//!
//! This module is not a stable API, and neither is any method marked `#[doc(hidden)]`. The two
//! crates are released together, and their versions are pinned to each other.

pub use crate::common::hierarchy::depth_first_order;
pub use crate::common::memory::{
    check_available_memory, try_collect_vec, try_to_vec, try_with_capacity,
};
pub use crate::common::timeline::{TIME_TOLERANCE, Timeline};
pub use crate::math::{Lanewise, as_floats, component_count};
pub use crate::precisions::single::Real;
pub use crate::tracks::{Resampling, key::KeyKind};

/// The maths kernels, which are generic over the SIMD register type.
pub mod kernels {
    pub use crate::kernels::{Affine, Mat3, Quat, Record, Slerp, Transform, Vec3, Vector, inlined};
}

/// The SIMD register types, and the macro that selects one at run time.
pub mod simd {
    pub use crate::simd::{Block, Engine, LANES, Lanes, Portable, Quad, dispatch};
    #[cfg(target_arch = "x86_64")]
    pub use crate::simd::{avx2, avx512};
}

/// The `f64` items that the table and SMPL formats use.
#[cfg(feature = "internal-f64")]
pub mod double {
    pub use crate::double::{Quat, TrackArray};

    /// The `f64` batch operations that those formats use.
    pub mod batch {
        pub use crate::double::batch::{
            check_rotations, multiply, read_rotations, write_rotations,
        };
    }
}
