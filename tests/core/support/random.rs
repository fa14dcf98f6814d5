//! Generates reproducible random inputs for the tests. The distributions favour the cases that are
//! numerically hard: tiny angles, half turns and gimbal lock.
//!
//! `Real` is the float type under test, `f32` or `f64`. `widen()` converts a value to `f64`, for
//! the textbook formulas in `reference`.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use crate::api::Real;
use crate::api::{DualQuat, EulerOrder, Quat, Transform, Vec3, reference};

use super::{Widen, normalized_f64, quat, reference_from_euler, vec3};

use crate::api::{EDGE_CASE_DIGITS, MAX_LENGTH_EXPONENT};

/// A seeded generator of numbers, vectors, rotations, transforms and animation keys.
pub struct Random {
    rng: fastrand::Rng,
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self { rng: fastrand::Rng::with_seed(seed) }
    }

    /// Returns a uniformly distributed integer in `0..count`.
    pub fn below(&mut self, count: usize) -> usize {
        self.rng.u32(..count as u32) as usize
    }

    /// Returns a uniformly distributed number in `low..high`.
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    /// Returns one of `choices`, each with the same probability.
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// Calls `generate` `count` times, and collects the results.
    pub fn vec_of<T>(&mut self, count: usize, mut generate: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..count).map(|_| generate(self)).collect()
    }

    /// Returns -1 or 1.
    pub fn sign(&mut self) -> f64 {
        self.pick(&[-1.0, 1.0])
    }

    /// Returns `10^x` for a uniformly distributed real exponent `x` in `low..high`.
    pub fn power_of_ten(&mut self, low: i32, high: i32) -> f64 {
        10_f64.powf(self.between(low.into(), high.into()))
    }

    /// Returns a number in `0..=1`, which is often at or very near an end of that range.
    pub fn fraction(&mut self) -> Real {
        (match self.below(10) {
            0 => self.pick(&[0.0, 0.5, 1.0]),
            1 => self.power_of_ten(-EDGE_CASE_DIGITS, 0),
            2 => 1.0 - self.power_of_ten(-EDGE_CASE_DIGITS, 0),
            _ => self.between(0.0, 1.0),
        }) as Real
    }

    /// Returns an angle in `0..=π`, which is often a multiple of 45° or very near 0 or π.
    pub fn angle(&mut self) -> f64 {
        match self.below(8) {
            0 => self.below(5) as f64 * FRAC_PI_4,
            1 => self.power_of_ten(-EDGE_CASE_DIGITS, 0),
            2 => PI - self.power_of_ten(-EDGE_CASE_DIGITS, 0),
            _ => self.between(0.0, PI),
        }
    }

    /// Returns a unit vector. One in four lies along an axis or a diagonal.
    pub fn direction(&mut self) -> reference::Vec3 {
        let is_aligned = self.below(4) == 0;
        loop {
            let v: reference::Vec3 = from_fn(|_| match is_aligned {
                true => self.pick(&[-0.5, 0.0, 0.0, 0.5]),
                false => self.between(-1.0, 1.0),
            });
            if (0.1..1.0).contains(&reference::length(v)) {
                return reference::normalize(v);
            }
        }
    }

    /// Returns a vector of the given length in a random direction.
    pub fn vector_of_length(&mut self, length: f64) -> Vec3 {
        vec3(self.direction().map(|component| component * length))
    }

    /// Returns a vector whose length is between 0.001 and 1000.
    pub fn vector(&mut self) -> Vec3 {
        let length = self.power_of_ten(-3, 3);
        self.vector_of_length(length)
    }

    /// Returns a point at a distance of at most 1 from the origin.
    pub fn point_in_unit_ball(&mut self) -> Vec3 {
        let length = self.between(0.0, 1.0);
        self.vector_of_length(length)
    }

    /// Returns two vectors that are `angle` radians apart, with lengths between 0.001 and 1000.
    pub fn vectors_at_angle(&mut self, angle: f64) -> (Vec3, Vec3) {
        let orientation = normalized_f64(self.rotation());
        let [a, b] = [0.0, angle].map(|angle| {
            let length = self.power_of_ten(-3, 3);
            vec3(reference::rotate(orientation, [angle.cos() * length, angle.sin() * length, 0.0]))
        });
        (a, b)
    }

    /// Returns `from` rotated by `angle` radians about a random axis. The quaternion has a random
    /// sign.
    pub fn rotated_by(&mut self, from: Quat, angle: f64) -> Quat {
        let offset = reference::from_axis_angle(self.direction(), angle);
        let sign = self.sign();
        quat(reference::multiply(normalized_f64(from), offset).map(|component| component * sign))
    }

    /// Returns a unit quaternion with a random sign.
    pub fn rotation(&mut self) -> Quat {
        let angle = self.angle();
        self.rotated_by(Quat::IDENTITY, angle)
    }

    /// Returns two rotations that are between 0 and 180° apart.
    pub fn rotation_pair(&mut self) -> (Quat, Quat) {
        let from = self.rotation();
        let angle = self.angle();
        (from, self.rotated_by(from, angle))
    }

    /// Returns a quaternion that is not normalised. Its length can be extreme. In `f32`, the
    /// squared length can overflow or underflow. In `f64`, the length can be so far from 1 that the
    /// library must rescale the quaternion before using it.
    pub fn unnormalized_quat(&mut self) -> Quat {
        let length = self.power_of_ten(-MAX_LENGTH_EXPONENT, MAX_LENGTH_EXPONENT);
        quat(self.rotation().widen().map(|component| component * length))
    }

    /// Returns three angles in `-4π..=4π`. In half of the cases the middle angle is at or near a
    /// multiple of 90°, where gimbal lock occurs.
    pub fn euler_angles(&mut self) -> [Real; 3] {
        let [first, mut middle, last] =
            from_fn(|_| self.angle() * self.pick(&[-4.0, -1.0, 1.0, 4.0]));
        if self.below(2) == 0 {
            let offset = self.power_of_ten(-EDGE_CASE_DIGITS - 1, -1) * self.sign();
            middle = self.pick(&[-1.0, 0.0, 1.0, 2.0]) * FRAC_PI_2 + offset;
        }
        [first, middle, last].map(|angle| angle as Real)
    }

    /// Returns the rotation of random Euler angles in `order`, which is often near gimbal lock.
    pub fn rotation_from_euler(&mut self, order: EulerOrder) -> Quat {
        quat(reference_from_euler(self.euler_angles().widen(), order))
    }

    /// Returns a rotation with a translation in the unit ball, and no scale.
    pub fn rigid_transform(&mut self) -> Transform {
        Transform::from_rotation_translation(self.rotation(), self.point_in_unit_ball())
    }

    /// Returns a transform with a separate scale between 0.8 and 1.25 on each axis.
    pub fn transform(&mut self) -> Transform {
        Transform { scale: vec3(from_fn(|_| self.between(0.8, 1.25))), ..self.rigid_transform() }
    }

    /// Returns the dual quaternion of a random rigid transform.
    pub fn dual_quat(&mut self) -> DualQuat {
        let transform = self.rigid_transform().widen();
        let [real, dual] =
            reference::dual_from_rigid(transform.rotation, transform.translation).map(quat);
        DualQuat { real, dual }
    }

    /// Returns `count` rotation keys with random signs. Each key is at most `max_step_angle`
    /// radians from the previous key.
    pub fn random_walk(&mut self, count: usize, max_step_angle: f64) -> Vec<Quat> {
        let mut key = self.rotation();
        self.vec_of(count, |random| {
            let step_angle = random.angle() / PI * max_step_angle;
            key = random.rotated_by(key, step_angle);
            key
        })
    }

    /// Returns `count` increasing times, with intervals between 0.02 and 1 seconds.
    pub fn uneven_times(&mut self, count: usize) -> Vec<f64> {
        let mut time = self.between(-2.0, 2.0);
        self.vec_of(count, |random| {
            time += random.between(0.02, 1.0);
            time
        })
    }

    /// Returns a number that tends to break careless code, such as a NaN, an infinity, or a value
    /// whose square overflows or underflows. A few ordinary numbers are mixed in.
    pub fn extreme_float(&mut self) -> Real {
        let smallest_subnormal = Real::from_bits(1);
        let candidates = [
            Real::NAN,
            Real::INFINITY,
            Real::MAX,
            1e30,
            Real::MAX.sqrt(),
            1e9,
            1.0,
            0.5,
            Real::MIN_POSITIVE.sqrt() / 10.0,
            Real::MIN_POSITIVE,
            smallest_subnormal,
            0.0,
        ];
        self.pick(&candidates) * self.sign() as Real
    }
}
