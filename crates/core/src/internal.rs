//! What `quatrack-motion` needs beyond the public interface, chiefly to write kernels of its own.
//!
//! Nothing here is promised, nor is any method marked `#[doc(hidden)]`. The two crates are released
//! together, and each names the other's exact version.

pub use crate::common::hierarchy::depth_first;
pub use crate::common::memory::{check_room, collected, copy_of, reserved};
pub use crate::common::timeline::{ROUNDING, Timeline};
pub use crate::math::{Lanewise, components, floats};
pub use crate::precisions::single::Real;
pub use crate::tracks::{Resampling, key::Kind};

/// The formulas, generic over the lane type.
pub mod kernels {
    pub use crate::kernels::{Affine, Mat3, Quat, Record, Slerp, Transform, Vec3, Vector, inlined};
}

/// The lane types, and the dispatch between them.
pub mod simd {
    pub use crate::simd::{Block, Engine, LANES, Lanes, Portable, Quad, dispatch};
    #[cfg(target_arch = "x86_64")]
    pub use crate::simd::{avx2, avx512};
}

/// What tables and SMPL archives use of `double`.
#[cfg(feature = "internal-f64")]
pub mod double {
    pub use crate::double::{Quat, TrackArray};

    /// The batch operations among them.
    pub mod batch {
        pub use crate::double::batch::{
            check_rotations, multiply, read_rotations, write_rotations,
        };
    }
}
