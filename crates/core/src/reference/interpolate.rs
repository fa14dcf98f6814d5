//! Interpolation between two values, and blends of many.

use super::Quat;
use super::algebra::{aligned, conjugate, multiply, pow};
use super::vector::{add, normalize, scale};

/// The linear blend `(1 - t) a + t b`.
pub fn lerp<const N: usize>(a: [f64; N], b: [f64; N], t: f64) -> [f64; N] {
    add(scale(a, 1.0 - t), scale(b, t))
}

/// The normalised linear blend, the short way.
pub fn nlerp(a: Quat, b: Quat, t: f64) -> Quat {
    normalize(lerp(a, aligned(b, a), t))
}

/// `a (a⁻¹ b)^t`, the short way, for any `t`. Corrected nlerp is measured against this too.
pub fn slerp(a: Quat, b: Quat, t: f64) -> Quat {
    multiply(a, pow(multiply(conjugate(a), aligned(b, a)), t))
}

/// The spherical cubic Bézier curve over four control rotations: de Casteljau's six slerps.
pub fn bezier([p0, p1, p2, p3]: [Quat; 4], t: f64) -> Quat {
    let (a, b, c) = (slerp(p0, p1, t), slerp(p1, p2, t), slerp(p2, p3, t));
    slerp(slerp(a, b, t), slerp(b, c, t), t)
}

/// The cubic from `values[0]` to `values[1]` with the given slopes per unit of `t` at its ends.
pub fn hermite<const N: usize>(values: [[f64; N]; 2], slopes: [[f64; N]; 2], t: f64) -> [f64; N] {
    let eased = lerp(values[0], values[1], t * t * (3.0 - 2.0 * t));
    add(eased, add(scale(slopes[0], t * (1.0 - t).powi(2)), scale(slopes[1], t * t * (t - 1.0))))
}

/// The first value with the largest weight.
pub(super) fn heaviest<T: Copy>(weighted: &[(T, f64)]) -> Option<T> {
    let heaviest = weighted.iter().reduce(|best, next| if next.1 > best.1 { next } else { best });
    heaviest.map(|(value, _)| *value)
}

/// The weighted mean of what `part` takes from each value, or `None` if there is no weight.
pub(super) fn mean<T: Copy, const N: usize>(
    weighted: &[(T, f64)],
    part: impl Fn(T) -> [f64; N],
) -> Option<[f64; N]> {
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let shares = weighted.iter().map(|&(value, weight)| scale(part(value), weight / total));
    (total > 0.0).then(|| shares.fold([0.0; N], add))
}

/// The normalised weighted sum of rotations, with signs aligned to the heaviest.
///
/// `None` unless the weights sum to more than zero.
pub fn blend(weighted: &[(Quat, f64)]) -> Option<Quat> {
    let anchor = heaviest(weighted)?;
    mean(weighted, |q| aligned(q, anchor)).map(normalize)
}
