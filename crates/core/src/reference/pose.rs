//! Joint transforms: blending, additive layers and forward kinematics.

use std::array::from_fn;

use super::algebra::{IDENTITY, multiply};
use super::convert::to_matrix;
use super::interpolate::{blend, lerp, mean, slerp};
use super::matrix::{affine, affine_multiply};
use super::vector::{add, scale};
use super::{Affine, Quat, Vec3};

/// A scale, then a rotation, then a translation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    /// A unit quaternion.
    pub rotation: Quat,
    /// The translation, in the parent's space.
    pub translation: Vec3,
    /// The factor along each of the joint's own axes.
    pub scale: Vec3,
}

impl Transform {
    /// The transform that changes nothing.
    pub const IDENTITY: Self = Self { rotation: IDENTITY, translation: [0.0; 3], scale: [1.0; 3] };

    /// The matrix `T R S`.
    pub fn to_affine(self) -> Affine {
        let linear = to_matrix(self.rotation).map(|row| from_fn(|i| row[i] * self.scale[i]));
        affine(linear, self.translation)
    }
}

/// One joint of a blend of poses: the [`blend`] of rotations and the weighted mean of the rest.
///
/// `None` unless the weights sum to more than zero.
pub fn blend_transforms(weighted: &[(Transform, f64)]) -> Option<Transform> {
    let rotations: Vec<_> = weighted.iter().map(|(joint, w)| (joint.rotation, *w)).collect();
    Some(Transform {
        rotation: blend(&rotations)?,
        translation: mean(weighted, |joint| joint.translation)?,
        scale: mean(weighted, |joint| joint.scale)?,
    })
}

/// One joint of an additive layer: `weight` of `delta` on top of `base`, about the joint's own axes.
pub fn add_layer(base: Transform, delta: Transform, weight: f64) -> Transform {
    let growth = lerp([1.0; 3], delta.scale, weight);
    Transform {
        rotation: multiply(base.rotation, slerp(IDENTITY, delta.rotation, weight)),
        translation: add(base.translation, scale(delta.translation, weight)),
        scale: from_fn(|i| base.scale[i] * growth[i]),
    }
}

/// Each joint's matrix in model space. Parents may come in any order.
///
/// `None` if the lengths differ, a parent does not exist or a joint is its own ancestor.
pub fn model_matrices(parents: &[Option<usize>], local: &[Transform]) -> Option<Vec<Affine>> {
    let matrices: Vec<_> = local.iter().map(|joint| joint.to_affine()).collect();
    compose_chains(parents, &matrices, affine_multiply)
}

/// The product of the rotations from a root down to each joint. Fails as [`model_matrices`] does.
pub fn model_rotations(parents: &[Option<usize>], local: &[Transform]) -> Option<Vec<Quat>> {
    let rotations: Vec<_> = local.iter().map(|joint| joint.rotation).collect();
    compose_chains(parents, &rotations, multiply)
}

fn compose_chains<T: Copy>(
    parents: &[Option<usize>],
    local: &[T],
    compose: fn(T, T) -> T,
) -> Option<Vec<T>> {
    if parents.len() != local.len() {
        return None;
    }
    let climb = |mut joint: usize| {
        let mut model = local[joint];
        // A chain with more links than there are joints has gone round a cycle.
        for _ in 0..parents.len() {
            let Some(parent) = parents[joint] else {
                return Some(model);
            };
            model = compose(*local.get(parent)?, model);
            joint = parent;
        }
        None
    };
    (0..parents.len()).map(climb).collect()
}
