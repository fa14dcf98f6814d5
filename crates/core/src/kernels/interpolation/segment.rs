//! Evaluates one segment, from a key to the next, of a C2 rotation spline.
//!
//! C2 means that the angular velocity and the angular acceleration are both continuous. `L` is a
//! SIMD register type whose lanes are independent segments. The macro `record!` defines a struct
//! that can be loaded from and stored to an array of floats, field by field.

use super::Real;
use super::algebra::quat::Quat;
use super::algebra::vector::{Vec3, Vector};
use super::jacobian::RotationJacobian;
use super::record::record;
use super::simd::Lanes;

record! {
    /// The curve from one key to the next. At `t` in `0..=1`, its value is the rotation `key`
    /// multiplied by a further rotation. The rotation vector (axis times angle) of that further
    /// rotation is the cubic polynomial `a t + b t² + c t³`.
    ///
    /// `inverse_duration` is one divided by the segment's duration in seconds.
    ///
    /// `t_factor` is 1, or NaN if the spline ends at `key`. Callers multiply a non-zero `t` by it,
    /// so that times past the end give NaN.
    pub struct SplineSegment<L> {
        pub key: Quat<L>,
        pub a: Vec3<L>,
        pub b: Vec3<L>,
        pub c: Vec3<L>,
        pub inverse_duration: L,
        pub t_factor: L,
    }
}

impl<L: Lanes> SplineSegment<L> {
    /// Creates the segment whose rotation vector goes from zero to `end_vector`.
    ///
    /// The slopes are the derivatives of that vector with respect to `t` at the two ends.
    #[inline(always)]
    pub fn new(
        key: Quat<L>,
        end_vector: Vec3<L>,
        [start_slope, end_slope]: [Vec3<L>; 2],
        inverse_duration: L,
    ) -> Self {
        let c = (start_slope - end_vector) + (end_slope - end_vector);
        Self {
            key,
            a: start_slope,
            b: end_vector - start_slope - c,
            c,
            inverse_duration,
            t_factor: L::splat(1.0),
        }
    }

    /// Returns an extra segment that starts at `key`, the spline's last key, so that the spline can
    /// be sampled exactly at its end. `self` must be the segment that ends at `key`.
    ///
    /// The result is only valid at `t = 0`, where it has the final velocity and acceleration of
    /// `self`.
    #[inline(always)]
    pub fn terminal_segment(self, key: Quat<L>) -> Self {
        let one = L::splat(1.0);
        let a = self.velocity_per_unit_t(one);
        let b = self.acceleration_per_unit_t(one).scaled(L::splat(0.5));
        Self { key, a, b, t_factor: L::splat(Real::NAN), ..self }
    }

    /// Returns the rotation vector at `t`, relative to the key.
    #[inline(always)]
    fn rotation_vector(self, t: L) -> Vec3<L> {
        self.c.scaled_add(t, self.b).scaled_add(t, self.a).scaled(t)
    }

    /// Returns the derivative of the rotation vector with respect to `t`.
    #[inline(always)]
    fn slope(self, t: L) -> Vec3<L> {
        self.c.scaled_add(t * 1.5, self.b).scaled_add(t * 2.0, self.a)
    }

    /// Returns the angular velocity, with the segment's duration as the unit of time.
    #[inline(always)]
    fn velocity_per_unit_t(self, t: L) -> Vec3<L> {
        RotationJacobian::new(self.rotation_vector(t)).velocity(self.slope(t))
    }

    /// Returns the angular acceleration, with the segment's duration as the unit of time.
    #[inline(always)]
    fn acceleration_per_unit_t(self, t: L) -> Vec3<L> {
        let second_derivative = self.c.scaled_add(t * 3.0, self.b).scaled(L::splat(2.0));
        RotationJacobian::new(self.rotation_vector(t))
            .acceleration(self.slope(t), second_derivative)
    }

    /// Returns the rotation at `t`. At `t = 0` it is exactly the key.
    #[inline(always)]
    pub fn rotation(self, t: L) -> Quat<L> {
        Quat::choose(
            t.is_zero(),
            self.key,
            self.key * Quat::from_rotation_vector(self.rotation_vector(t)),
        )
    }

    /// Returns the angular velocity at `t` in radians per second, in the rotating object's local
    /// space.
    #[inline(always)]
    pub fn velocity(self, t: L) -> Vec3<L> {
        self.velocity_per_unit_t(t).scaled(self.inverse_duration)
    }

    /// Returns the angular acceleration at `t` in radians per second squared, in the rotating
    /// object's local space.
    #[inline(always)]
    pub fn acceleration(self, t: L) -> Vec3<L> {
        self.acceleration_per_unit_t(t).scaled(self.inverse_duration).scaled(self.inverse_duration)
    }
}
