//! Implements interpolation and weighted blending in scalar `f64`, as a reference for the SIMD
//! kernels.

use super::Quat;
use super::algebra::{conjugate, in_hemisphere_of, multiply, pow};
use super::vector::{add, normalize, scale};

/// Interpolates linearly: `(1 - t) a + t b`.
pub fn lerp<const N: usize>(a: [f64; N], b: [f64; N], t: f64) -> [f64; N] {
    add(scale(a, 1.0 - t), scale(b, t))
}

/// Interpolates linearly along the shortest path, and normalises the result.
pub fn nlerp(a: Quat, b: Quat, t: f64) -> Quat {
    normalize(lerp(a, in_hemisphere_of(b, a), t))
}

/// Computes the spherical linear interpolation `a (a⁻¹ b)^t` along the shortest path, for any `t`.
///
/// This is also the reference for corrected nlerp, which is an approximation of slerp.
pub fn slerp(a: Quat, b: Quat, t: f64) -> Quat {
    multiply(a, pow(multiply(conjugate(a), in_hemisphere_of(b, a)), t))
}

/// Evaluates the spherical cubic Bézier curve with four control rotations, by de Casteljau's
/// algorithm with six slerps.
pub fn bezier([p0, p1, p2, p3]: [Quat; 4], t: f64) -> Quat {
    let a = slerp(p0, p1, t);
    let b = slerp(p1, p2, t);
    let c = slerp(p2, p3, t);
    slerp(slerp(a, b, t), slerp(b, c, t), t)
}

/// Evaluates the cubic Hermite curve from `values[0]` to `values[1]`. `slopes` are its derivatives
/// with respect to `t` at the two ends.
pub fn hermite<const N: usize>(values: [[f64; N]; 2], slopes: [[f64; N]; 2], t: f64) -> [f64; N] {
    let smoothstep = lerp(values[0], values[1], t * t * (3.0 - 2.0 * t));
    add(
        smoothstep,
        add(scale(slopes[0], t * (1.0 - t).powi(2)), scale(slopes[1], t * t * (t - 1.0))),
    )
}

/// Returns the value with the largest weight. If several values share that weight, the first wins.
pub(super) fn value_with_max_weight<T: Copy>(weighted: &[(T, f64)]) -> Option<T> {
    let (value, _) = weighted.iter().reduce(
        |best @ (_, best_weight), next @ (_, next_weight)| {
            if next_weight > best_weight { next } else { best }
        },
    )?;
    Some(*value)
}

/// Returns the weighted mean of `select(value)`, or `None` unless the weights sum to more than
/// zero.
pub(super) fn weighted_mean<T: Copy, const N: usize>(
    weighted: &[(T, f64)],
    select: impl Fn(T) -> [f64; N],
) -> Option<[f64; N]> {
    let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
    let terms = weighted.iter().map(|&(value, weight)| scale(select(value), weight / total));
    (total > 0.0).then(|| terms.fold([0.0; N], add))
}

/// Returns the normalised weighted sum of `(rotation, weight)` pairs.
///
/// A rotation is first negated if its dot product with the most heavily weighted rotation is
/// negative. Returns `None` unless the weights sum to more than zero.
pub fn blend(weighted: &[(Quat, f64)]) -> Option<Quat> {
    let heaviest = value_with_max_weight(weighted)?;
    weighted_mean(weighted, |q| in_hemisphere_of(q, heaviest)).map(normalize)
}
