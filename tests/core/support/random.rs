//! Seeded inputs that lean towards the hard places: tiny angles, half turns and gimbal lock.

use std::array::from_fn;
use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

use crate::api::Real;
use crate::api::{DualQuat, EulerOrder, Quat, Transform, Vec3, reference};

use super::{Widen, composed, quat, unit, vec3};

use crate::api::{DIGITS, ORDERS};

pub struct Random(fastrand::Rng);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn below(&mut self, count: usize) -> usize {
        self.0.u32(..count as u32) as usize
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.f64()
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn many<T>(&mut self, count: usize, mut draw: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..count).map(|_| draw(self)).collect()
    }

    pub fn sign(&mut self) -> f64 {
        self.pick(&[-1.0, 1.0])
    }

    /// Evenly spread over the orders of magnitude from `10^low` to `10^high`.
    pub fn magnitude(&mut self, low: i32, high: i32) -> f64 {
        10_f64.powf(self.between(low.into(), high.into()))
    }

    /// In `0..=1`, with both ends and their neighbourhoods.
    pub fn fraction(&mut self) -> Real {
        (match self.below(10) {
            0 => self.pick(&[0.0, 0.5, 1.0]),
            1 => self.magnitude(-DIGITS, 0),
            2 => 1.0 - self.magnitude(-DIGITS, 0),
            _ => self.between(0.0, 1.0),
        }) as Real
    }

    /// In `0..=π`.
    pub fn angle(&mut self) -> f64 {
        match self.below(8) {
            0 => self.below(5) as f64 * FRAC_PI_4,
            1 => self.magnitude(-DIGITS, 0),
            2 => PI - self.magnitude(-DIGITS, 0),
            _ => self.between(0.0, PI),
        }
    }

    /// A unit vector; one in four lies along an axis or a diagonal.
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

    pub fn vector_of_length(&mut self, length: f64) -> Vec3 {
        vec3(self.direction().map(|component| component * length))
    }

    /// From a thousandth to a thousand long.
    pub fn vector(&mut self) -> Vec3 {
        let length = self.magnitude(-3, 3);
        self.vector_of_length(length)
    }

    /// In the unit ball.
    pub fn point(&mut self) -> Vec3 {
        let length = self.between(0.0, 1.0);
        self.vector_of_length(length)
    }

    /// Two vectors of any lengths with `angle` between them.
    pub fn vectors_apart(&mut self, angle: f64) -> (Vec3, Vec3) {
        let frame = unit(self.rotation());
        let [a, b] = [0.0, angle].map(|angle| {
            let length = self.magnitude(-3, 3);
            vec3(reference::rotate(frame, [angle.cos() * length, angle.sin() * length, 0.0]))
        });
        (a, b)
    }

    /// `from` turned by `angle` about some axis, with either sign.
    pub fn turned(&mut self, from: Quat, angle: f64) -> Quat {
        let turn = reference::from_axis_angle(self.direction(), angle);
        let sign = self.sign();
        quat(reference::multiply(unit(from), turn).map(|component| component * sign))
    }

    pub fn rotation(&mut self) -> Quat {
        let angle = self.angle();
        self.turned(Quat::IDENTITY, angle)
    }

    /// Two rotations from 0 to 180° apart.
    pub fn pair(&mut self) -> (Quat, Quat) {
        let from = self.rotation();
        let angle = self.angle();
        (from, self.turned(from, angle))
    }

    /// So long or so short that its square may not fit an `f32`, or is scaled in `f64`.
    pub fn quaternion(&mut self) -> Quat {
        let length = self.magnitude(-ORDERS, ORDERS);
        quat(self.rotation().wide().map(|component| component * length))
    }

    /// Within two turns each way. Half have the middle angle at or near a multiple of 90°.
    pub fn euler_angles(&mut self) -> [Real; 3] {
        let [first, mut middle, last] =
            from_fn(|_| self.angle() * self.pick(&[-4.0, -1.0, 1.0, 4.0]));
        if self.below(2) == 0 {
            let miss = self.magnitude(-DIGITS - 1, -1) * self.sign();
            middle = self.pick(&[-1.0, 0.0, 1.0, 2.0]) * FRAC_PI_2 + miss;
        }
        [first, middle, last].map(|angle| angle as Real)
    }

    pub fn rotation_in(&mut self, order: EulerOrder) -> Quat {
        quat(composed(self.euler_angles().wide(), order))
    }

    pub fn rigid(&mut self) -> Transform {
        Transform::from_rotation_translation(self.rotation(), self.point())
    }

    /// Each axis has a scale of its own, from 0.8 to 1.25.
    pub fn transform(&mut self) -> Transform {
        Transform { scale: vec3(from_fn(|_| self.between(0.8, 1.25))), ..self.rigid() }
    }

    pub fn dual(&mut self) -> DualQuat {
        let motion = self.rigid().wide();
        let [real, dual] =
            reference::dual_from_rigid(motion.rotation, motion.translation).map(quat);
        DualQuat { real, dual }
    }

    /// Keys that each turn up to `largest_step` radians from the last, with any signs.
    pub fn wandering(&mut self, count: usize, largest_step: f64) -> Vec<Quat> {
        let mut key = self.rotation();
        self.many(count, |random| {
            let step = random.angle() / PI * largest_step;
            key = random.turned(key, step);
            key
        })
    }

    /// Rising times, with gaps from 0.02 to 1.
    pub fn uneven_times(&mut self, count: usize) -> Vec<f64> {
        let mut time = self.between(-2.0, 2.0);
        self.many(count, |random| {
            time += random.between(0.02, 1.0);
            time
        })
    }

    /// The values that break careless code, among ordinary ones.
    pub fn hostile(&mut self) -> Real {
        let inf = Real::INFINITY;
        let nan = Real::NAN;
        let huge = Real::MAX;
        let least = Real::MIN_POSITIVE;
        let odd = [
            nan,
            inf,
            huge,
            1e30,
            huge.sqrt(),
            1e9,
            1.0,
            0.5,
            least.sqrt() / 10.0,
            least,
            Real::from_bits(1),
            0.0,
        ];
        self.pick(&odd) * self.sign() as Real
    }
}
