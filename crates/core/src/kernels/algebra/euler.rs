//! Euler angles in all twelve sequences, straight from and to the quaternion.
//!
//! The way back follows Bernardes and Viollet (2022): the quaternion is two complex numbers whose
//! arguments are half the sum and half the difference of the outer angles.

use super::Real;
use super::precision::{self, consts::PI};
use super::quat::Quat;
use super::simd::Lanes;
use super::trigonometry::{atan2, sin_cos, wrap};
use crate::common::EulerOrder;

/// A sequence reduced to extrinsic turns about axis `i`, then `j`, then `i` again or `k`.
#[derive(Clone, Copy, Debug)]
pub struct EulerPlan {
    /// `i`, `j` and the remaining axis `k`, as 0 for X to 2 for Z.
    axes: [usize; 3],
    /// 1 if `i × j = k`, else -1.
    handedness: Real,
    repeats_axis: bool,
    /// Intrinsic angles are the extrinsic ones backwards.
    is_reversed: bool,
}

impl EulerPlan {
    #[inline]
    pub fn new(order: EulerOrder) -> Self {
        let (EulerOrder::Intrinsic(axes) | EulerOrder::Extrinsic(axes)) = order;
        let [first, j, last] = axes.to_axes().map(|axis| axis as usize);
        let is_intrinsic = matches!(order, EulerOrder::Intrinsic(_));
        let i = if is_intrinsic { last } else { first };
        let handedness = if (i + 1) % 3 == j { 1.0 } else { -1.0 };
        Self {
            axes: [i, j, 3 - i - j],
            handedness,
            repeats_axis: first == last,
            is_reversed: is_intrinsic,
        }
    }

    #[inline(always)]
    fn ordered<L: Lanes>(self, [a, b, c]: [L; 3]) -> [L; 3] {
        if self.is_reversed { [c, b, a] } else { [a, b, c] }
    }

    #[inline(always)]
    pub fn compose<L: Lanes>(self, angles: [L; 3]) -> Quat<L> {
        let [first, second, third] = self.ordered(angles);
        let ((s1, c1), (s2, c2), (s3, c3)) =
            (sin_cos(first * 0.5), sin_cos(second * 0.5), sin_cos(third * 0.5));
        let (w, i, j, k) = (c1 * c2, s1 * c2, c1 * s2, s1 * s2 * -self.handedness);
        let handed = s3 * self.handedness;
        let [w, i, j, k] = if self.repeats_axis {
            [s3.fnma(i, c3 * w), s3.fma(w, c3 * i), handed.fnma(k, c3 * j), handed.fma(j, c3 * k)]
        } else {
            [s3.fnma(k, c3 * w), handed.fnma(j, c3 * i), handed.fma(i, c3 * j), s3.fma(w, c3 * k)]
        };
        let mut v = [i; 3];
        (v[self.axes[1]], v[self.axes[2]]) = (j, k);
        Quat { x: v[0], y: v[1], z: v[2], w }
    }

    /// The angles, and how gimbal lock couples the outer two: 0 where it does not, and `±1` where
    /// only `first ± last` counts. There the last angle is zero.
    #[inline(always)]
    fn solve<L: Lanes>(self, q: Quat<L>) -> ([L; 3], L) {
        let v = [q.x, q.y, q.z];
        let (w, i, j, k) =
            (q.w, v[self.axes[0]], v[self.axes[1]], v[self.axes[2]] * self.handedness);
        let [a, b, c, d] =
            if self.repeats_axis { [w, i, j, k] } else { [w - j, i + k, w + j, k - i] };
        let (sum_size, difference_size) = (a.fma(a, b * b), c.fma(c, d * d));
        let root = (sum_size * difference_size).sqrt();
        let middle = if self.repeats_axis {
            atan2(root * 2.0, sum_size - difference_size)
        } else {
            atan2(i.fnma(k, w * j) * 2.0, root)
        };

        // At lock one of the two numbers is rounding noise. The other stands in for it.
        let (only_sum, only_difference) = (
            difference_size.less(sum_size * precision::NOISE_SQUARED),
            sum_size.less(difference_size * precision::NOISE_SQUARED),
        );
        let mirror = if self.is_reversed { 1.0 } else { -1.0 };
        let (a, b) = (L::select(only_difference, c, a), L::select(only_difference, d * mirror, b));
        let (c, d) = (L::select(only_sum, a, c), L::select(only_sum, b * mirror, d));

        // Unfused products cancel exactly, so a turn about one axis leaves the others at zero.
        let sign = if self.repeats_axis { 1.0 } else { self.handedness };
        let first = atan2(b * c - a * d, a * c + b * d);
        let third = atan2(b * c + a * d, a * c - b * d) * sign;
        let zero = L::splat(0.0);
        let coupling =
            L::select(only_sum, L::splat(sign), L::select(only_difference, L::splat(-sign), zero));
        (self.ordered([first + zero, middle + zero, third + zero]), coupling)
    }

    #[inline(always)]
    pub fn decompose<L: Lanes>(self, q: Quat<L>) -> [L; 3] {
        self.solve(q).0
    }

    /// The equivalent angles with the least sum of absolute differences from `near`.
    #[inline(always)]
    pub fn decompose_near<L: Lanes>(self, q: Quat<L>, near: [L; 3]) -> [L; 3] {
        let ([first, middle, last], coupling) = self.solve(q);
        // At lock the last angle is free: leave it where it was.
        let first = coupling.fnma(near[2], first);
        let last = L::select(coupling.is_zero(), last, near[2]);

        let half_turn = L::splat(PI);
        let mirrored_middle = if self.repeats_axis { -middle } else { half_turn - middle };
        let (plain, plain_distance) = nearest_turns([first, middle, last], near);
        let (mirrored, distance) =
            nearest_turns([first + half_turn, mirrored_middle, last + half_turn], near);
        let is_nearer = distance.less(plain_distance);
        [
            L::select(is_nearer, mirrored[0], plain[0]),
            L::select(is_nearer, mirrored[1], plain[1]),
            L::select(is_nearer, mirrored[2], plain[2]),
        ]
    }
}

/// Each angle moved by whole turns to within half a turn of `near`, and the distance that remains.
#[inline(always)]
fn nearest_turns<L: Lanes>(mut angles: [L; 3], near: [L; 3]) -> ([L; 3], L) {
    let mut distance = L::splat(0.0);
    for axis in 0..3 {
        let gap = angles[axis] - near[axis];
        let wrapped = wrap(gap);
        angles[axis] = L::select(wrapped.equals(gap), angles[axis], near[axis] + wrapped);
        distance = distance + wrapped.abs();
    }
    (angles, distance)
}
