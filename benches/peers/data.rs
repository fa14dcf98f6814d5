//! Seeded inputs, and conversions between the contenders' types.

use bytemuck::Pod;
use quatrack::{Affine, Quat, Transform, Vec3, reference};

pub struct Random(pub u64);

impl Random {
    /// Uniform in `0..1`, from a linear congruential generator's high bits.
    pub fn unit(&mut self) -> f32 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 40) as f32 / (1 << 24) as f32
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.unit() * count as f32) as usize
    }

    pub fn vector(&mut self) -> Vec3 {
        Vec3::new(self.unit(), self.unit(), self.unit()) * 2.0 - Vec3::ONE
    }

    /// Uniform over all rotations, with either sign.
    pub fn rotation(&mut self) -> Quat {
        loop {
            let q = Quat::from_xyzw([(); 4].map(|()| 2.0 * self.unit() - 1.0));
            if (0.1..1.0).contains(&q.length()) {
                return q.normalize().unwrap();
            }
        }
    }

    /// With a non-uniform scale.
    pub fn transform(&mut self) -> Transform {
        Transform {
            rotation: self.rotation(),
            translation: self.vector(),
            scale: Vec3::ONE + self.vector() * 0.1,
        }
    }

    pub fn many<T>(&mut self, count: usize, mut one: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..count).map(|_| one(self)).collect()
    }
}

pub fn floats<T: Pod>(values: &[T]) -> Vec<f32> {
    bytemuck::cast_slice(values).to_vec()
}

pub fn wide(q: Quat) -> reference::Quat {
    reference::widen_rotation(q.to_xyzw())
}

pub fn wide_vector(v: Vec3) -> reference::Vec3 {
    v.to_array().map(f64::from)
}

pub fn wide_transform(t: Transform) -> reference::Transform {
    reference::Transform {
        rotation: wide(t.rotation),
        translation: wide_vector(t.translation),
        scale: wide_vector(t.scale),
    }
}

pub fn narrow(values: impl IntoIterator<Item = impl IntoIterator<Item = f64>>) -> Vec<f32> {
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

/// A transform as a glam user keeps it, in SIMD types.
#[derive(Clone, Copy, Default)]
pub struct GlamTransform {
    pub rotation: glam::Quat,
    pub translation: glam::Vec3A,
    pub scale: glam::Vec3A,
}

impl From<&Transform> for GlamTransform {
    fn from(t: &Transform) -> Self {
        Self {
            rotation: to_glam(t.rotation),
            translation: to_glam_vector(t.translation),
            scale: to_glam_vector(t.scale),
        }
    }
}
