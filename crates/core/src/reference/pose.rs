//! Implements pose blending, additive layers and forward kinematics in scalar `f64`, as a reference
//! for the SIMD kernels.
//!
//! An *additive layer* is a difference between two poses, which can be applied on top of any pose.

use std::array::from_fn;

use super::algebra::{IDENTITY, conjugate, multiply};
use super::convert::to_matrix;
use super::interpolate::{blend, lerp, slerp, weighted_mean};
use super::matrix::{affine, affine_multiply};
use super::vector::{add, scale};
use super::{Affine, Quat, Vec3};

/// A joint's transform relative to its parent. It scales, then rotates, then translates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// The rotation, as a unit quaternion.
    pub rotation: Quat,
    /// The translation, in the parent's space.
    pub translation: Vec3,
    /// The scale factor along each of the joint's local axes.
    pub scale: Vec3,
}

impl Transform {
    /// The identity transform.
    pub const IDENTITY: Self = Self { rotation: IDENTITY, translation: [0.0; 3], scale: [1.0; 3] };

    /// Returns the equivalent matrix, `translation * rotation * scale`.
    pub fn to_affine(self) -> Affine {
        let linear = to_matrix(self.rotation).map(|row| from_fn(|i| row[i] * self.scale[i]));
        affine(linear, self.translation)
    }
}

/// Blends `(transform, weight)` pairs for one joint. Rotations use [`blend`], and translations and
/// scales use the weighted mean.
///
/// Returns `None` unless the weights sum to more than zero.
pub fn blend_transforms(weighted: &[(Transform, f64)]) -> Option<Transform> {
    let rotations: Vec<_> =
        weighted.iter().map(|(joint, weight)| (joint.rotation, *weight)).collect();
    Some(Transform {
        rotation: blend(&rotations)?,
        translation: weighted_mean(weighted, |joint| joint.translation)?,
        scale: weighted_mean(weighted, |joint| joint.scale)?,
    })
}

/// Applies the additive layer `delta` on top of `base`, scaled by `weight`. The layer's rotation is
/// about the joint's local axes.
pub fn add_layer(base: Transform, delta: Transform, weight: f64) -> Transform {
    let scale_factors = lerp([1.0; 3], delta.scale, weight);
    Transform {
        rotation: multiply(base.rotation, slerp(IDENTITY, delta.rotation, weight)),
        translation: add(base.translation, scale(delta.translation, weight)),
        scale: from_fn(|i| base.scale[i] * scale_factors[i]),
    }
}

/// Returns the additive layer that changes `from` into `to`, when [`add_layer`] applies it with
/// weight 1.
pub fn delta_between(from: Transform, to: Transform) -> Transform {
    Transform {
        rotation: multiply(conjugate(from.rotation), to.rotation),
        translation: add(to.translation, scale(from.translation, -1.0)),
        scale: from_fn(|i| to.scale[i] / from.scale[i]),
    }
}

/// Returns each joint's matrix in model space. A parent may be listed after its children.
///
/// Returns `None` if the lengths differ, a parent does not exist or a joint is its own ancestor.
pub fn model_matrices(parents: &[Option<usize>], local: &[Transform]) -> Option<Vec<Affine>> {
    let matrices: Vec<_> = local.iter().map(|joint| joint.to_affine()).collect();
    compose_chains(parents, &matrices, affine_multiply)
}

/// Returns the product of the rotations from the root down to each joint.
///
/// Returns `None` in the same cases as [`model_matrices`].
pub fn model_rotations(parents: &[Option<usize>], local: &[Transform]) -> Option<Vec<Quat>> {
    let rotations: Vec<_> = local.iter().map(|joint| joint.rotation).collect();
    compose_chains(parents, &rotations, multiply)
}

/// Composes each joint's local value with the values of all its ancestors.
fn compose_chains<T: Copy>(
    parents: &[Option<usize>],
    local: &[T],
    compose: fn(T, T) -> T,
) -> Option<Vec<T>> {
    if parents.len() != local.len() {
        return None;
    }
    let model_value = |mut joint: usize| {
        let mut model = local[joint];
        // Give up after as many ancestors as there are joints, because there must then be a cycle.
        for _ in 0..parents.len() {
            let Some(parent) = parents[joint] else {
                return Some(model);
            };
            model = compose(*local.get(parent)?, model);
            joint = parent;
        }
        None
    };
    (0..parents.len()).map(model_value).collect()
}
