//! One operation on arrays: of 4,096, which fit the second-level cache, and of other lengths.

use std::array::from_fn;

use criterion::Criterion;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};
use quatrack::batch::{self, Strided, StridedMut};
use quatrack::{Batch, Element, Mat3, Quat, Transform, Vec3, reference};
use ultraviolet::{Bivec3x8, Lerp, Mat3x8, Rotor3, Rotor3x8, Slerp, Vec3x8, f32x8};

use super::contest::{Contest, Expected};
use super::data::{Random, floats, narrow, to_glam, to_glam_vector, wide, wide_vector};

/// No peer has a corrected nlerp, so their loops use this crate's polynomial.
#[expect(dead_code)]
#[path = "../../crates/core/src/precisions/single_coefficients.rs"]
mod coefficients;

const T: f32 = 0.3;

/// Longer arrays repeat this many random elements, which spares the slow reference.
pub const CHECKED: usize = 40_000;

pub fn repeating<E: Copy>(random: &mut Random, count: usize, one: fn(&mut Random) -> E) -> Vec<E> {
    random.many(count.min(CHECKED), one).repeat(count.div_ceil(CHECKED))
}

/// The same quaternions in each contender's own type.
struct Rotations {
    plain: Vec<Quat>,
    batch: Batch<Quat>,
    glam: Vec<glam::Quat>,
    ultraviolet: Vec<Rotor3x8>,
    nalgebra: Vec<UnitQuaternion<f32>>,
}

impl Rotations {
    fn new(plain: Vec<Quat>) -> Self {
        let eight = |quats: &[Quat]| {
            let rotors: [_; 8] =
                from_fn(|lane| Rotor3::from_quaternion_array(quats[lane].to_xyzw()));
            let part = |of: fn(Rotor3) -> f32| f32x8::from(rotors.map(of));
            Rotor3x8::new(
                part(|r| r.s),
                Bivec3x8::new(part(|r| r.bv.xy), part(|r| r.bv.xz), part(|r| r.bv.yz)),
            )
        };
        Self {
            batch: Batch::from_slice(&plain),
            glam: plain.iter().copied().map(to_glam).collect(),
            ultraviolet: plain.chunks(8).map(eight).collect(),
            nalgebra: plain
                .iter()
                .map(|q| UnitQuaternion::new_unchecked(Quaternion::new(q.w, q.x, q.y, q.z)))
                .collect(),
            plain,
        }
    }
}

fn from_batch<E: Element>(batch: &Batch<E>) -> Vec<f32> {
    floats(&batch.to_vec())
}

fn from_eights<const N: usize>(values: impl Iterator<Item = [f32x8; N]>) -> Vec<f32> {
    values
        .flat_map(|parts| (0..8).flat_map(move |lane| parts.map(|part| part.to_array()[lane])))
        .collect()
}

#[inline(always)]
pub fn zip<A: Copy, B: Copy, O>(a: &[A], b: &[B], out: &mut [O], operation: impl Fn(A, B) -> O) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = operation(a, b);
    }
}

/// ultraviolet leaves the short way to its caller. Returns `|a·b|` too.
#[inline(always)]
fn short_way(a: Rotor3x8, b: Rotor3x8) -> (Rotor3x8, f32x8) {
    let dot = a.dot(b);
    let sign = dot & f32x8::splat(-0.0);
    (
        Rotor3x8::new(b.s ^ sign, Bivec3x8::new(b.bv.xy ^ sign, b.bv.xz ^ sign, b.bv.yz ^ sign)),
        dot ^ sign,
    )
}

/// A contest from pairs of quaternions to quaternions.
macro_rules! pairwise {
    ($criterion:ident, $name:expr, $a:ident, $b:ident, $function:ident($($t:expr)?), $reference:expr, $glam:expr, $ultraviolet:expr, $nalgebra:expr) => {{
        let count = $a.plain.len();
        let expected = narrow($a.plain.iter().zip(&$b.plain).take(CHECKED).map(|(&a, &b)| $reference(wide(a), wide(b))));
        let mut contest = Contest::new($criterion, $name, count, Expected::Rotations(expected));
        contest.quatrack(Batch::new(count), |out| batch::$function(&$a.batch, &$b.batch, $($t,)? out).unwrap(), from_batch);
        contest.roof(Batch::<Quat>::new(count), |out| batch::roof(&$a.batch, Some(&$b.batch), out).unwrap());
        let work = |out: &mut Vec<Quat>| batch::$function(&$a.plain, &$b.plain, $($t,)? out).unwrap();
        contest.form("slices", vec![Quat::IDENTITY; count], work, |out| floats(out));
        contest.enter("glam", vec![glam::Quat::IDENTITY; count], |out| zip(&$a.glam, &$b.glam, out, $glam), |out| floats(out));
        contest.enter(
            "ultraviolet",
            vec![Rotor3x8::identity(); count / 8],
            |out| zip(&$a.ultraviolet, &$b.ultraviolet, out, $ultraviolet),
            |out| from_eights(out.iter().map(|rotor| rotor.into_quaternion_array())),
        );
        contest.enter(
            "nalgebra",
            vec![UnitQuaternion::identity(); count],
            |out| zip(&$a.nalgebra, &$b.nalgebra, out, $nalgebra),
            |out| out.iter().flat_map(|q| q.coords.data.0[0]).collect(),
        );
    }};
}

pub fn run(criterion: &mut Criterion) {
    for (count, suffix) in [(4096, ""), (16, "_16"), (256, "_256"), (4_000_000, "_4000000")] {
        let mut random = Random(1);
        let [a, b] =
            [(); 2].map(|()| Rotations::new(repeating(&mut random, count, Random::rotation)));
        interpolate(criterion, suffix, &a, &b);
        if suffix.is_empty() {
            slerp_each(criterion, &a, &b, &Random(7).many(count, Random::unit));
            slerp_strided(criterion, &a, &b);
        }
        pairwise!(
            criterion,
            &format!("multiply{suffix}"),
            a,
            b,
            multiply(),
            reference::multiply,
            |a, b| a * b,
            |a, b| a * b,
            |a, b| a * b
        );
        rotate(
            criterion,
            &format!("rotate{suffix}"),
            &a,
            &repeating(&mut random, count, Random::vector),
        );
        to_matrix(criterion, &format!("to_matrix{suffix}"), &a);
    }
}

fn interpolate(criterion: &mut Criterion, suffix: &str, a: &Rotations, b: &Rotations) {
    let t = std::hint::black_box(T);
    let (t8, slerp) = (f32x8::splat(t), |a, b| reference::slerp(a, b, T.into()));
    pairwise!(
        criterion,
        &format!("slerp{suffix}"),
        a,
        b,
        slerp(t),
        slerp,
        |a, b| a.slerp(b, t),
        |a, b| a.slerp(short_way(a, b).0, t8),
        |a, b| a.slerp(&b, t)
    );

    let nalgebra_nlerp = |a: UnitQuaternion<f32>, b: UnitQuaternion<f32>, dot: f32, t: f32| {
        UnitQuaternion::new_normalize(a.into_inner() * (1.0 - t) + b.into_inner() * t.copysign(dot))
    };
    pairwise!(
        criterion,
        &format!("nlerp{suffix}"),
        a,
        b,
        nlerp(t),
        |a, b| reference::nlerp(a, b, T.into()),
        |a, b| a.lerp(b, t),
        |a, b| a.lerp(short_way(a, b).0, t8).normalized(),
        |a, b| nalgebra_nlerp(a, b, a.dot(&b), t)
    );

    let sigma = 2.0 * t - 1.0;
    let k = coefficients::WARP.map(|row| {
        -t * (1.0 - t) * sigma * row.iter().rfold(0.0, |sum, c| sum * sigma * sigma + c)
    });
    let k8 = k.map(f32x8::splat);
    let warp = |y: f32| t + y * (k[0] + y * (k[1] + y * (k[2] + y * k[3])));
    pairwise!(
        criterion,
        &format!("corrected_nlerp{suffix}"),
        a,
        b,
        corrected_nlerp(t),
        slerp,
        |a, b| a.lerp(b, warp(1.0 - a.dot(b).abs())),
        |a, b| {
            let (b, dot) = short_way(a, b);
            let y = f32x8::ONE - dot;
            a.lerp(b, k8[3].mul_add(y, k8[2]).mul_add(y, k8[1]).mul_add(y, k8[0]).mul_add(y, t8))
                .normalized()
        },
        |a, b| nalgebra_nlerp(a, b, a.dot(&b), warp(1.0 - a.dot(&b).abs()))
    );
}

/// Slerp with a `t` for each element.
fn slerp_each(criterion: &mut Criterion, a: &Rotations, b: &Rotations, t: &[f32]) {
    let exact = |index: usize| {
        reference::slerp(wide(a.plain[index]), wide(b.plain[index]), t[index].into())
    };
    let expected = Expected::Rotations(narrow((0..t.len()).map(exact)));
    let mut contest = Contest::new(criterion, "slerp_each", t.len(), expected);

    let times = Batch::from_slice(t);
    let work = |out: &mut Batch<Quat>| batch::slerp(&a.batch, &b.batch, &times, out).unwrap();
    contest.quatrack(a.batch.clone(), work, from_batch);
    let work = |out: &mut Vec<Quat>| batch::slerp(&a.plain, &b.plain, t, out).unwrap();
    contest.form("slices", a.plain.clone(), work, |out| floats(out));
    let work = |out: &mut Vec<glam::Quat>| {
        for (((out, a), &b), &t) in out.iter_mut().zip(&a.glam).zip(&b.glam).zip(t) {
            *out = a.slerp(b, t);
        }
    };
    contest.enter("glam", a.glam.clone(), work, |out| floats(out));
}

/// Slerp on the rotations of transforms, which lie ten floats apart.
fn slerp_strided(criterion: &mut Criterion, a: &Rotations, b: &Rotations) {
    let t = std::hint::black_box(T);
    let pairs = a.plain.iter().zip(&b.plain);
    let expected = narrow(pairs.map(|(&a, &b)| reference::slerp(wide(a), wide(b), T.into())));
    let mut contest =
        Contest::new(criterion, "slerp_strided", a.plain.len(), Expected::Rotations(expected));
    let [a, b] = [a, b].map(|all| {
        Vec::from_iter(
            all.plain.iter().map(|&rotation| Transform { rotation, ..Transform::IDENTITY }),
        )
    });
    let answer = |out: &Vec<Transform>| out.iter().flat_map(|own| own.rotation.to_xyzw()).collect();
    let work = |out: &mut Vec<Transform>| {
        let [a, b] = [&a, &b].map(|all| Strided::field(all, |own| &own.rotation).unwrap());
        batch::slerp(a, b, t, StridedMut::field(out, |own| &own.rotation).unwrap()).unwrap();
    };
    contest.form("slices", a.clone(), work, answer);
    let work = |out: &mut Vec<Transform>| {
        for ((out, a), b) in out.iter_mut().zip(&a).zip(&b) {
            out.rotation = bytemuck::cast(to_glam(a.rotation).slerp(to_glam(b.rotation), t));
        }
    };
    contest.enter("glam", a.clone(), work, answer);
}

fn rotate(criterion: &mut Criterion, name: &str, q: &Rotations, vectors: &[Vec3]) {
    let count = vectors.len();
    let expected = narrow(
        q.plain
            .iter()
            .zip(vectors)
            .take(CHECKED)
            .map(|(&q, &v)| reference::rotate(wide(q), wide_vector(v))),
    );
    let mut contest = Contest::new(criterion, name, count, Expected::Numbers(expected));

    let v = Batch::from_slice(vectors);
    contest.quatrack(v.clone(), |out| batch::rotate(&q.batch, &v, out).unwrap(), from_batch);
    contest.roof(v.clone(), |out| batch::roof(&q.batch, Some(&v), out).unwrap());
    contest.form(
        "slices",
        vectors.to_vec(),
        |out| batch::rotate(&q.plain, vectors, out).unwrap(),
        |out| floats(out),
    );

    let v = Vec::from_iter(vectors.iter().copied().map(to_glam_vector));
    contest.enter(
        "glam",
        v.clone(),
        |out| zip(&q.glam, &v, out, |q, v| q * v),
        |out| out.iter().flat_map(|v| v.to_array()).collect(),
    );

    let v = Vec::from_iter(vectors.chunks(8).map(|v| {
        Vec3x8::from(from_fn::<_, 8, _>(|lane| ultraviolet::Vec3::from(v[lane].to_array())))
    }));
    let answer = |out: &Vec<Vec3x8>| from_eights(out.iter().map(|v| [v.x, v.y, v.z]));
    contest.enter(
        "ultraviolet",
        v.clone(),
        |out| zip(&q.ultraviolet, &v, out, |q, v| q * v),
        answer,
    );

    let v = Vec::from_iter(vectors.iter().map(|v| Vector3::from(v.to_array())));
    contest.enter(
        "nalgebra",
        v.clone(),
        |out| zip(&q.nalgebra, &v, out, |q, v| q * v),
        |out| out.iter().flatten().copied().collect(),
    );
}

fn to_matrix(criterion: &mut Criterion, name: &str, q: &Rotations) {
    let count = q.plain.len();
    let by_columns = |rows: reference::Mat3| from_fn::<_, 9, _>(|index| rows[index % 3][index / 3]);
    let expected =
        narrow(q.plain.iter().take(CHECKED).map(|&q| by_columns(reference::to_matrix(wide(q)))));
    let mut contest = Contest::new(criterion, name, count, Expected::Numbers(expected));

    contest.quatrack(Batch::new(count), |out| batch::to_matrix(&q.batch, out).unwrap(), from_batch);
    contest.roof(Batch::<Mat3>::new(count), |out| {
        batch::roof::<_, f32, _>(&q.batch, None, out).unwrap()
    });
    contest.form(
        "slices",
        vec![Mat3::IDENTITY; count],
        |out| batch::to_matrix(&q.plain, out).unwrap(),
        |out| floats(out),
    );
    contest.enter(
        "glam",
        vec![glam::Mat3::IDENTITY; count],
        |out| zip(&q.glam, &q.glam, out, |q, _| glam::Mat3::from_quat(q)),
        |out| floats(out),
    );
    contest.enter(
        "ultraviolet",
        vec![Mat3x8::identity(); count / 8],
        |out| zip(&q.ultraviolet, &q.ultraviolet, out, |q, _| q.into_matrix()),
        |out| {
            from_eights(
                out.iter().map(|m| from_fn::<_, 9, _>(|index| m.cols[index / 3][index % 3])),
            )
        },
    );
    contest.enter(
        "nalgebra",
        vec![Matrix3::identity(); count],
        |out| zip(&q.nalgebra, &q.nalgebra, out, |q, _| q.to_rotation_matrix().into_inner()),
        |out| out.iter().flatten().copied().collect(),
    );
}
