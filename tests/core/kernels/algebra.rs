//! Products, inverses, lengths, logarithms and angles.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::api::{Quat, Vec3, batch, reference};

use super::{Kernel, kernel};
use crate::support::*;

fn exactly(found: Quat, expected: reference::Quat) -> f64 {
    reference::distance(found.wide(), expected)
}

/// `q` or `-q`, whichever turns the short way. A half turn keeps its sign.
fn short(q: Quat) -> reference::Quat {
    unit(if q.w < 0.0 { -q } else { q })
}

fn exp([x, y, z]: reference::Vec3) -> reference::Quat {
    reference::exp([x, y, z, 0.0])
}

pub fn kernels() -> Vec<Kernel> {
    vec![
        kernel!("copy", 0.0, (q: Quat) -> out: Quat,
            draw: |random| (random.quaternion(),),
            batch: batch::copy(q, out),
            single: q,
            error: exactly(out, q.wide()),
        ),
        kernel!("multiply", TIGHT, (a: Quat, b: Quat) -> out: Quat,
            draw: |random| (random.rotation(), random.rotation()),
            batch: batch::multiply(a, b, out),
            single: a * b,
            error: rotation_error(out, reference::multiply(unit(a), unit(b))),
        ),
        kernel!("rotate", TIGHT, (q: Quat, v: Vec3) -> out: Vec3,
            draw: |random| (random.rotation(), random.vector()),
            batch: batch::rotate(q, v, out),
            single: q * v,
            error: {
                let expected = reference::rotate(unit(q), v.wide());
                relative_error(out.wide(), expected, reference::length(expected))
            },
        ),
        kernel!("conjugate", 0.0, (q: Quat) -> out: Quat,
            draw: |random| (random.quaternion(),),
            batch: batch::conjugate(q, out),
            single: q.conjugate(),
            error: exactly(out, reference::conjugate(q.wide())),
        ),
        kernel!("canonical", 0.0, (q: Quat) -> out: Quat,
            draw: |random| (quat([(); 4].map(|()| random.pick(&[-0.7, -0.0, 0.0, 1e-30]))),),
            batch: batch::canonical(q, out),
            single: q.canonical(),
            error: exactly(out, reference::canonical(q.wide())),
        ),
        kernel!("inverse", TIGHT, (q: Quat) -> out: Quat,
            draw: |random| (random.quaternion(),),
            batch: batch::inverse(q, out),
            single: q.inverse()?,
            error: exactly(out, reference::inverse(q.wide())) * reference::length(q.wide()),
        ),
        kernel!("normalize", TIGHT, (q: Quat) -> out: Quat,
            draw: |random| (random.quaternion(),),
            batch: batch::normalize(q, out),
            single: q.normalize()?,
            error: largest([rotation_error(out, unit(q)), exactly(out, unit(q))]),
        ),
        kernel!("dot", TIGHT, (a: Quat, b: Quat) -> out: Real,
            draw: |random| random.pair(),
            batch: batch::dot(a, b, out),
            single: a.dot(b),
            error: (out.wide() - reference::dot(a.wide(), b.wide())).abs(),
        ),
        kernel!("length", TIGHT, (q: Quat) -> out: Real,
            draw: |random| (random.quaternion(),),
            batch: batch::length(q, out),
            single: q.length(),
            error: (out.wide() / reference::length(q.wide()) - 1.0).abs(),
        ),
        kernel!("exp", CONVERSION, (v: Vec3) -> out: Quat,
            draw: |random| {
                let length = random.angle();
                (random.vector_of_length(length),)
            },
            batch: batch::exp(v, out),
            single: Quat::exp(v),
            error: provided(exactly(out, exp(v.wide())) < 1.0, rotation_error(out, exp(v.wide()))),
        ),
        kernel!("log", CONVERSION, (q: Quat) -> out: Vec3,
            draw: |random| (random.rotation(),),
            batch: batch::log(q, out),
            single: q.log(),
            error: provided(
                reference::length(out.wide()) <= FRAC_PI_2 + TIGHT,
                reference::angle_between(exp(out.wide()), unit(q)),
            ),
        ),
        kernel!("pow", CONVERSION, (q: Quat, exponent: Real) -> out: Quat,
            draw: |random| (random.rotation(), random.fraction() * random.pick(&[-3.0, 1.0, 3.0])),
            batch: batch::pow(q, exponent, out),
            single: q.pow(exponent),
            error: rotation_error(out, reference::pow(short(q), exponent.wide())),
        ),
        kernel!("angle", TIGHT, (q: Quat) -> out: Real,
            draw: |random| (random.rotation(),),
            batch: batch::angle(q, out),
            single: q.angle(),
            error: {
                let expected = reference::to_axis_angle(unit(q)).1;
                relative_error([out.wide()], [expected], expected.min(1.0))
            },
        ),
        kernel!("angle_between", TIGHT, (a: Quat, b: Quat) -> out: Real,
            draw: |random| random.pair(),
            batch: batch::angle_between(a, b, out),
            single: a.angle_between(b),
            error: {
                // As far as the reference can tell, a small angle must keep as many digits as a large one.
                let least = (1e-15 / TIGHT).max(1e-6);
                let expected = reference::angle_between(unit(a), unit(b));
                let error = relative_error([out.wide()], [expected], expected.clamp(least, 1.0));
                provided((0.0..=PI as Real).contains(&out), error)
            },
        ),
    ]
}
