//! Skeletons, clips, forward kinematics and skinning.

mod arrangement;
mod blends;
mod clip;
mod deform;
mod influences;
mod kinematics;
mod mesh;
mod skeleton;
mod skin;
mod vertices;

use super::{Real, batch, kernels, math, simd, tracks};

pub use clip::Clip;
pub use deform::Deformed;
pub use mesh::{Mesh, MeshBuilder, MorphTarget};
pub use skeleton::{Joint, Pose, Skeleton};
pub use skin::Skin;
