//! Defines how quaternion algebra is tested: products, inverses, lengths, logarithms and angles.
//!
//! Each `kernel!` entry describes one operation, starting with its name, error bound and signature.
//! `generate` returns random arguments. `batch` runs the operation on arrays, and `unbatched` runs
//! it on one set of arguments. `error` measures the result. `every_kernel.rs` runs the entries.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! `widen()` converts a value to `f64`, for the textbook formulas in the module `reference`.
//! `infinite_unless` makes an error infinite, and so fails the test, if its condition is false.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::api::{Quat, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

/// Returns the Euclidean distance between two quaternions. Unlike the angle between their
/// rotations, this detects a wrong sign or length.
fn component_distance(actual: Quat, expected: reference::Quat) -> f64 {
    reference::distance(actual.widen(), expected)
}

/// Returns whichever of `q` and `-q` rotates by at most 180°, normalised and in `f64`. At exactly
/// 180°, both qualify and `q` is chosen.
fn with_shorter_arc(q: Quat) -> reference::Quat {
    normalized_f64(if q.w < 0.0 { -q } else { q })
}

/// Returns the exponential of the pure quaternion with this vector part.
fn reference_exp([x, y, z]: reference::Vec3) -> reference::Quat {
    reference::exp([x, y, z, 0.0])
}

/// Returns the test entries for quaternion algebra.
pub fn kernels() -> Vec<Kernel> {
    vec![
        kernel!("copy", 0.0, (q: Quat) -> out: Quat,
            generate: |random| (random.unnormalized_quat(),),
            batch: batch::copy(q, out),
            unbatched: q,
            error: component_distance(out, q.widen()),
        ),
        kernel!("multiply", TIGHT_BOUND, (a: Quat, b: Quat) -> out: Quat,
            generate: |random| (random.rotation(), random.rotation()),
            batch: batch::multiply(a, b, out),
            unbatched: a * b,
            error: rotation_error(out, reference::multiply(normalized_f64(a), normalized_f64(b))),
        ),
        kernel!("rotate", TIGHT_BOUND, (q: Quat, v: Vec3) -> out: Vec3,
            generate: |random| (random.rotation(), random.vector()),
            batch: batch::rotate(q, v, out),
            unbatched: q * v,
            error: {
                let expected = reference::rotate(normalized_f64(q), v.widen());
                relative_error(out.widen(), expected, reference::length(expected))
            },
        ),
        kernel!("conjugate", 0.0, (q: Quat) -> out: Quat,
            generate: |random| (random.unnormalized_quat(),),
            batch: batch::conjugate(q, out),
            unbatched: q.conjugate(),
            error: component_distance(out, reference::conjugate(q.widen())),
        ),
        kernel!("canonical", 0.0, (q: Quat) -> out: Quat,
            generate: |random| (quat([(); 4].map(|()| random.pick(&[-0.7, -0.0, 0.0, 1e-30]))),),
            batch: batch::canonical(q, out),
            unbatched: q.canonical(),
            error: component_distance(out, reference::canonical(q.widen())),
        ),
        kernel!("inverse", TIGHT_BOUND, (q: Quat) -> out: Quat,
            generate: |random| (random.unnormalized_quat(),),
            batch: batch::inverse(q, out),
            unbatched: q.inverse()?,
            error: {
                let expected = reference::inverse(q.widen());
                // The inverse has the length 1 / |q|, so multiplying the distance by |q| gives the
                // relative error.
                component_distance(out, expected) * reference::length(q.widen())
            },
        ),
        kernel!("normalize", TIGHT_BOUND, (q: Quat) -> out: Quat,
            generate: |random| (random.unnormalized_quat(),),
            batch: batch::normalize(q, out),
            unbatched: q.normalize()?,
            error: {
                let expected = normalized_f64(q);
                max_abs([rotation_error(out, expected), component_distance(out, expected)])
            },
        ),
        kernel!("dot", TIGHT_BOUND, (a: Quat, b: Quat) -> out: Real,
            generate: |random| random.rotation_pair(),
            batch: batch::dot(a, b, out),
            unbatched: a.dot(b),
            error: (out.widen() - reference::dot(a.widen(), b.widen())).abs(),
        ),
        kernel!("length", TIGHT_BOUND, (q: Quat) -> out: Real,
            generate: |random| (random.unnormalized_quat(),),
            batch: batch::length(q, out),
            unbatched: q.length(),
            error: (out.widen() / reference::length(q.widen()) - 1.0).abs(),
        ),
        kernel!("exp", CONVERSION_BOUND, (v: Vec3) -> out: Quat,
            generate: |random| {
                let length = random.angle();
                (random.vector_of_length(length),)
            },
            batch: batch::exp(v, out),
            unbatched: Quat::exp(v),
            error: {
                let expected = reference_exp(v.widen());
                let has_right_sign = component_distance(out, expected) < 1.0;
                infinite_unless(has_right_sign, rotation_error(out, expected))
            },
        ),
        kernel!("log", CONVERSION_BOUND, (q: Quat) -> out: Vec3,
            generate: |random| (random.rotation(),),
            batch: batch::log(q, out),
            unbatched: q.log(),
            error: infinite_unless(
                reference::length(out.widen()) <= FRAC_PI_2 + TIGHT_BOUND,
                reference::angle_between(reference_exp(out.widen()), normalized_f64(q)),
            ),
        ),
        kernel!("pow", CONVERSION_BOUND, (q: Quat, exponent: Real) -> out: Quat,
            generate: |random| (random.rotation(), random.fraction() * random.pick(&[-3.0, 1.0, 3.0])),
            batch: batch::pow(q, exponent, out),
            unbatched: q.pow(exponent),
            error: rotation_error(out, reference::pow(with_shorter_arc(q), exponent.widen())),
        ),
        kernel!("angle", TIGHT_BOUND, (q: Quat) -> out: Real,
            generate: |random| (random.rotation(),),
            batch: batch::angle(q, out),
            unbatched: q.angle(),
            error: {
                let (_axis, expected) = reference::to_axis_angle(normalized_f64(q));
                relative_error([out.widen()], [expected], expected.min(1.0))
            },
        ),
        kernel!("angle_between", TIGHT_BOUND, (a: Quat, b: Quat) -> out: Real,
            generate: |random| random.rotation_pair(),
            batch: batch::angle_between(a, b, out),
            unbatched: a.angle_between(b),
            error: {
                // The error is relative, so that a small angle must have as many correct digits as
                // a large one. The divisor has a minimum, because the reference is only accurate to
                // about 1e-15 radians.
                let min_divisor = (1e-15 / TIGHT_BOUND).max(1e-6);
                let expected = reference::angle_between(normalized_f64(a), normalized_f64(b));
                let divisor = expected.clamp(min_divisor, 1.0);
                let error = relative_error([out.widen()], [expected], divisor);
                infinite_unless((0.0..=PI as Real).contains(&out), error)
            },
        ),
    ]
}
