//! Converts directly between quaternions and Euler angles, in all twelve axis sequences.
//!
//! The conversion to angles follows Bernardes and Viollet (2022). It treats the quaternion as two
//! complex numbers, whose arguments are half the sum and half the difference of the first and third
//! angles. `L` is a SIMD register type whose lanes are independent rotations. Angles are in
//! radians. `a.fma(b, c)` is `c + a * b`, and `a.fnma(b, c)` is `c - a * b`.

use super::Real;
use super::precision::{self, consts::PI};
use super::quat::Quat;
use super::simd::Lanes;
use super::trigonometry::{atan2, sin_cos, wrap_angle};
use crate::common::EulerOrder;

/// A converter for one Euler order.
///
/// Every order is expressed as extrinsic rotations: about axis `i`, then about `j`, and then about
/// either `i` again or the remaining axis `k`.
#[derive(Clone, Copy, Debug)]
pub struct EulerConverter {
    /// The axes `i`, `j` and `k`, where 0 is X, 1 is Y and 2 is Z.
    axes: [usize; 3],
    /// 1 if `i × j = k`, and -1 otherwise.
    handedness: Real,
    /// Whether the third rotation is about `i`, as in ZXZ.
    repeats_axis: bool,
    /// Whether the order is intrinsic. Its angles are then the extrinsic angles in reverse.
    is_intrinsic: bool,
}

impl EulerConverter {
    #[inline]
    pub fn new(order: EulerOrder) -> Self {
        let (EulerOrder::Intrinsic(axes) | EulerOrder::Extrinsic(axes)) = order;
        let [first, j, last] = axes.to_axes().map(|axis| axis as usize);
        let is_intrinsic = matches!(order, EulerOrder::Intrinsic(_));
        let i = if is_intrinsic { last } else { first };
        let handedness = if (i + 1) % 3 == j { 1.0 } else { -1.0 };
        Self { axes: [i, j, 3 - i - j], handedness, repeats_axis: first == last, is_intrinsic }
    }

    /// Converts three angles between the caller's order and the extrinsic order, in either
    /// direction.
    #[inline(always)]
    fn reverse_if_intrinsic<L: Lanes>(self, [a, b, c]: [L; 3]) -> [L; 3] {
        if self.is_intrinsic { [c, b, a] } else { [a, b, c] }
    }

    /// Returns the quaternion for three Euler angles.
    #[inline(always)]
    pub fn compose<L: Lanes>(self, angles: [L; 3]) -> Quat<L> {
        let [first, second, third] = self.reverse_if_intrinsic(angles);
        let (s1, c1) = sin_cos(first * 0.5);
        let (s2, c2) = sin_cos(second * 0.5);
        let (s3, c3) = sin_cos(third * 0.5);

        // Combine the first two rotations, and then apply the third. From here on, `i`, `j` and `k`
        // are the quaternion's components along the axes of those names.
        let (w, i, j, k) = (c1 * c2, s1 * c2, c1 * s2, s1 * s2 * -self.handedness);
        let signed_s3 = s3 * self.handedness;
        let [w, i, j, k] = if self.repeats_axis {
            [
                s3.fnma(i, c3 * w),
                s3.fma(w, c3 * i),
                signed_s3.fnma(k, c3 * j),
                signed_s3.fma(j, c3 * k),
            ]
        } else {
            [
                s3.fnma(k, c3 * w),
                signed_s3.fnma(j, c3 * i),
                signed_s3.fma(i, c3 * j),
                s3.fma(w, c3 * k),
            ]
        };

        // Move the components along `i`, `j` and `k` to X, Y and Z.
        let mut v = [i; 3];
        (v[self.axes[1]], v[self.axes[2]]) = (j, k);
        Quat { x: v[0], y: v[1], z: v[2], w }
    }

    /// Returns the Euler angles of `q`, and the coupling between the first and last angles.
    ///
    /// The coupling is normally 0. At gimbal lock it is 1 or -1, and only `first + coupling * last`
    /// affects the rotation. The last angle is then set to zero.
    #[inline(always)]
    fn decompose_with_coupling<L: Lanes>(self, q: Quat<L>) -> ([L; 3], L) {
        let v = [q.x, q.y, q.z];
        let (w, i, j, k) =
            (q.w, v[self.axes[0]], v[self.axes[1]], v[self.axes[2]] * self.handedness);

        // The argument of the complex number `(a, b)` is half the sum of the first and third
        // angles. The argument of `(c, d)` is half their difference.
        let [a, b, c, d] =
            if self.repeats_axis { [w, i, j, k] } else { [w - j, i + k, w + j, k - i] };
        let sum_norm_squared = a.fma(a, b * b);
        let difference_norm_squared = c.fma(c, d * d);
        let norm_product = (sum_norm_squared * difference_norm_squared).sqrt();
        let middle = if self.repeats_axis {
            atan2(norm_product * 2.0, sum_norm_squared - difference_norm_squared)
        } else {
            atan2(i.fnma(k, w * j) * 2.0, norm_product)
        };

        // At gimbal lock, one complex number is only rounding noise, so only the sum or only the
        // difference of the angles is known. Replace the noisy number by the other number or by
        // its conjugate, whichever makes the last angle zero.
        let only_sum =
            difference_norm_squared.less_than(sum_norm_squared * precision::ROUNDING_NOISE_SQUARED);
        let only_difference =
            sum_norm_squared.less_than(difference_norm_squared * precision::ROUNDING_NOISE_SQUARED);
        let lock_sign = if self.is_intrinsic { 1.0 } else { -1.0 };
        let (a, b) =
            (L::select(only_difference, c, a), L::select(only_difference, d * lock_sign, b));
        let (c, d) = (L::select(only_sum, a, c), L::select(only_sum, b * lock_sign, d));

        // These products avoid fused multiply-add, so that they cancel exactly. A rotation about
        // one coordinate axis thus gives exactly zero for the other two angles.
        let sign = if self.repeats_axis { 1.0 } else { self.handedness };
        let first = atan2(b * c - a * d, a * c + b * d);
        let third = atan2(b * c + a * d, a * c - b * d) * sign;
        let zero = L::splat(0.0);
        let coupling =
            L::select(only_sum, L::splat(sign), L::select(only_difference, L::splat(-sign), zero));
        // Adding zero turns -0 into 0.
        (self.reverse_if_intrinsic([first + zero, middle + zero, third + zero]), coupling)
    }

    /// Returns the Euler angles of `q`. At gimbal lock, the last angle is zero.
    #[inline(always)]
    pub fn decompose<L: Lanes>(self, q: Quat<L>) -> [L; 3] {
        let (angles, _) = self.decompose_with_coupling(q);
        angles
    }

    /// Returns the Euler angles of `q` that have the least sum of absolute differences from `near`.
    #[inline(always)]
    pub fn decompose_near<L: Lanes>(self, q: Quat<L>, near: [L; 3]) -> [L; 3] {
        let ([first, middle, last], coupling) = self.decompose_with_coupling(q);
        // At gimbal lock the last angle can be chosen freely, so keep its value from `near`.
        let first = coupling.fnma(near[2], first);
        let last = L::select(coupling.is_zero(), last, near[2]);

        // Every rotation has a second solution, with π added to the first and last angles.
        let half_turn = L::splat(PI);
        let alternative_middle = if self.repeats_axis { -middle } else { half_turn - middle };
        let (direct, direct_distance) = unwrap_near([first, middle, last], near);
        let (alternative, alternative_distance) =
            unwrap_near([first + half_turn, alternative_middle, last + half_turn], near);
        let is_nearer = alternative_distance.less_than(direct_distance);
        [
            L::select(is_nearer, alternative[0], direct[0]),
            L::select(is_nearer, alternative[1], direct[1]),
            L::select(is_nearer, alternative[2], direct[2]),
        ]
    }
}

/// Adds whole turns to each angle to bring it within half a turn of its counterpart in `near`.
///
/// Returns the new angles and the sum of their absolute differences from `near`.
#[inline(always)]
fn unwrap_near<L: Lanes>(mut angles: [L; 3], near: [L; 3]) -> ([L; 3], L) {
    let mut distance = L::splat(0.0);
    for axis in 0..3 {
        let difference = angles[axis] - near[axis];
        let wrapped = wrap_angle(difference);
        angles[axis] = L::select(wrapped.equals(difference), angles[axis], near[axis] + wrapped);
        distance = distance + wrapped.abs();
    }
    (angles, distance)
}
