//! One interval of a C2 spline of rotations.

use super::Real;
use super::algebra::quat::Quat;
use super::algebra::vector::{Vec3, Vector};
use super::chart::Chart;
use super::record::record;
use super::simd::Lanes;

record! {
    /// A key turned by the rotation vector `t (a + t (b + t c))`, for `t` in `0..=1`.
    ///
    /// `rate` is one over its seconds. `reach` is 1, or NaN where the curve ends at the key.
    pub struct Segment<L> {
        pub key: Quat<L>,
        pub a: Vec3<L>,
        pub b: Vec3<L>,
        pub c: Vec3<L>,
        pub rate: L,
        pub reach: L,
    }
}

impl<L: Lanes> Segment<L> {
    /// The segment that turns by `turn`, with the vector changing at `leaving` and `arriving`.
    #[inline(always)]
    pub fn new(key: Quat<L>, turn: Vec3<L>, [leaving, arriving]: [Vec3<L>; 2], rate: L) -> Self {
        let c = (leaving - turn) + (arriving - turn);
        Self { key, a: leaving, b: turn - leaving - c, c, rate, reach: L::splat(1.0) }
    }

    /// What stands at `key`, where this segment ends and none follows: its velocity and acceleration.
    #[inline(always)]
    pub fn ending_at(self, key: Quat<L>) -> Self {
        let (one, nan) = (L::splat(1.0), L::splat(Real::NAN));
        let (a, b) = (self.velocity_by_t(one), self.acceleration_by_t(one).scaled(L::splat(0.5)));
        Self { key, a, b, reach: nan, ..self }
    }

    #[inline(always)]
    fn turn(self, t: L) -> Vec3<L> {
        self.c.scaled_add(t, self.b).scaled_add(t, self.a).scaled(t)
    }

    #[inline(always)]
    fn slope(self, t: L) -> Vec3<L> {
        self.c.scaled_add(t * 1.5, self.b).scaled_add(t * 2.0, self.a)
    }

    #[inline(always)]
    fn velocity_by_t(self, t: L) -> Vec3<L> {
        Chart::new(self.turn(t)).velocity(self.slope(t))
    }

    #[inline(always)]
    fn acceleration_by_t(self, t: L) -> Vec3<L> {
        let bend = self.c.scaled_add(t * 3.0, self.b).scaled(L::splat(2.0));
        Chart::new(self.turn(t)).acceleration(self.slope(t), bend)
    }

    #[inline(always)]
    pub fn rotation(self, t: L) -> Quat<L> {
        Quat::choose(t.is_zero(), self.key, self.key * Quat::from_rotation_vector(self.turn(t)))
    }

    /// Per second, in the body's axes.
    #[inline(always)]
    pub fn velocity(self, t: L) -> Vec3<L> {
        self.velocity_by_t(t).scaled(self.rate)
    }

    /// Per second squared, in the body's axes.
    #[inline(always)]
    pub fn acceleration(self, t: L) -> Vec3<L> {
        self.acceleration_by_t(t).scaled(self.rate).scaled(self.rate)
    }
}
