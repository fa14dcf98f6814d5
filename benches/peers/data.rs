//! Generates reproducible random inputs for the benchmarks, and converts quatrack's values to the
//! types of glam and of `quatrack::reference`, the `f64` code that computes the expected results.

use bytemuck::Pod;
use quatrack::{Affine, Quat, Transform, Vec3, reference};

/// A seeded linear congruential generator, with the constants of Knuth's MMIX.
pub struct Random {
    state: u64,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { state: seed }
    }

    /// Returns a uniformly distributed number in `0..1`, made from the top 24 bits of the state.
    pub fn fraction(&mut self) -> f32 {
        self.state = self
            .state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (self.state >> 40) as f32 / (1 << 24) as f32
    }

    /// Returns a random index in `0..count`.
    pub fn index_below(&mut self, count: usize) -> usize {
        (self.fraction() * count as f32) as usize
    }

    /// Returns a vector with components in `-1..1`.
    pub fn vector(&mut self) -> Vec3 {
        Vec3::new(self.fraction(), self.fraction(), self.fraction()) * 2.0 - Vec3::ONE
    }

    /// Returns a uniformly distributed unit quaternion.
    pub fn rotation(&mut self) -> Quat {
        loop {
            let q = Quat::from_xyzw([(); 4].map(|()| 2.0 * self.fraction() - 1.0));
            // Points in the cube's corners are rejected, because they would favour those
            // directions. Points near the centre are rejected because they normalise poorly.
            if (0.1..1.0).contains(&q.length()) {
                return q.normalize().unwrap();
            }
        }
    }

    /// Returns a transform with a slightly non-uniform scale.
    pub fn transform(&mut self) -> Transform {
        Transform {
            rotation: self.rotation(),
            translation: self.vector(),
            scale: Vec3::ONE + self.vector() * 0.1,
        }
    }

    /// Returns `count` values made by `make_value`.
    pub fn generate<T>(
        &mut self,
        count: usize,
        mut make_value: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..count).map(|_| make_value(self)).collect()
    }
}

/// Returns the components of `f32` vectors, quaternions or matrices as one flat list.
pub fn to_floats<T: Pod>(values: &[T]) -> Vec<f32> {
    bytemuck::cast_slice(values).to_vec()
}

pub fn to_reference(q: Quat) -> reference::Quat {
    reference::widen_rotation(q.to_xyzw())
}

pub fn to_reference_vector(v: Vec3) -> reference::Vec3 {
    v.to_array().map(f64::from)
}

pub fn to_reference_transform(transform: Transform) -> reference::Transform {
    reference::Transform {
        rotation: to_reference(transform.rotation),
        translation: to_reference_vector(transform.translation),
        scale: to_reference_vector(transform.scale),
    }
}

/// Returns the components of `f64` values as one flat list of `f32`.
pub fn flatten_to_f32(values: impl IntoIterator<Item = impl IntoIterator<Item = f64>>) -> Vec<f32> {
    values.into_iter().flatten().map(|value| value as f32).collect()
}

pub fn to_glam(q: Quat) -> glam::Quat {
    glam::Quat::from_array(q.to_xyzw())
}

pub fn to_glam_vector(v: Vec3) -> glam::Vec3A {
    v.to_array().into()
}

pub fn to_glam_affine(matrix: Affine) -> glam::Affine3A {
    glam::Affine3A::from_mat4(glam::Mat4::from_cols_array_2d(&matrix.to_mat4().columns))
}

/// A transform in glam's SIMD types, as a program that uses glam would store it.
#[derive(Clone, Copy, Default)]
pub struct GlamTransform {
    pub rotation: glam::Quat,
    pub translation: glam::Vec3A,
    pub scale: glam::Vec3A,
}

impl From<&Transform> for GlamTransform {
    fn from(transform: &Transform) -> Self {
        Self {
            rotation: to_glam(transform.rotation),
            translation: to_glam_vector(transform.translation),
            scale: to_glam_vector(transform.scale),
        }
    }
}
