//! Defines the maths types that store one value, as opposed to a batch of values: [`Quat`],
//! [`Vec3`], [`Transform`], [`DualQuat`], the matrices [`Mat3`], [`Affine`] and [`Mat4`], and
//! the inputs of inverse kinematics ([`Limb`] for two bones, and [`Sight`] for aiming a joint). It
//! also has a [`Camera`].
//!
//! Most methods only call the SIMD kernel that the batch operations also use, and run it on one
//! lane. The trait [`Lanewise`] converts a value to and from the form that a kernel works on.
//!
//! This module is compiled twice, with the type alias `Real` as `f32` and as `f64`. Its files
//! import through `super::` instead of `crate::`, so that each copy uses modules of the same
//! precision.

mod affine;
mod camera;
mod components;
mod decompose;
mod dual_quat;
mod element;
mod ik;
mod interop;
mod mat3;
mod mean;
mod operators;
mod planar;
mod quat;
mod quat_conversions;
mod transform;
mod vec3;

use super::{Real, kernels, simd};

pub use affine::{Affine, Mat4};
pub use camera::Camera;
pub use dual_quat::DualQuat;
pub use element::Element;
pub(crate) use element::as_floats_mut;
pub use element::{Lanewise, as_floats, component_count};
pub use ik::{Limb, Sight};
pub use mat3::Mat3;
pub use planar::PlanarRotation;
pub use quat::Quat;
pub use quat_conversions::AxisAngle;
pub use transform::Transform;
pub use vec3::Vec3;
