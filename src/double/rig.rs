//! The parts of `rig` that are not about meshes.

#[path = "../rig/clip.rs"]
mod clip;
#[path = "../rig/kinematics.rs"]
mod kinematics;
#[path = "../rig/skeleton.rs"]
mod skeleton;
#[path = "../rig/skin.rs"]
mod skin;

use super::{Real, batch, kernels, math, simd, tracks};

pub use clip::Clip;
pub use skeleton::{Joint, Pose, Skeleton};
pub use skin::Skin;
