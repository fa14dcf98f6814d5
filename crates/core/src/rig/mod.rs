//! Animates characters at run time: clips, forward kinematics and skinning.
//!
//! Each frame, a [`Clip`] is sampled into a [`Pose`] of local transforms. A [`Skeleton`] converts
//! the pose into model-space matrices. A [`Skin`] multiplies those by the inverse bind matrices,
//! and the result is called the palette. A [`Mesh`] applies the palette to its vertices and writes
//! them to a [`Deformed`].
//!
//! This module is compiled twice: once with the type alias `Real` as `f32`, and once as `f64`. Its
//! files import through `super::` instead of `crate::`, so that each copy uses the other modules in
//! the same precision.

mod attributes;
mod clip;
mod deform;
mod influences;
mod joint_weights;
mod kinematics;
mod many_poses;
mod mesh;
mod skeleton;
mod skin;
mod vertex_order;
mod vertices;

use super::{Real, batch, kernels, math, simd, tracks};

pub use clip::Clip;
pub use deform::Deformed;
pub use mesh::{Mesh, MeshBuilder, MorphTarget};
pub use skeleton::{Joint, Pose, Skeleton};
pub use skin::Skin;
