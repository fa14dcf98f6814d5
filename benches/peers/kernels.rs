//! Benchmarks `f32` operations on arrays, such as slerp and multiplication, against three other
//! libraries: glam, ultraviolet and nalgebra. These libraries are called the peers.
//!
//! The main array length is 4,096, which fits in the level 2 cache. Each operation and length is
//! one benchmark group. A group for another length has that length as a suffix of its name.
//!
//! Most groups also time the roof: a loop that only moves the same bytes, and so shows the speed
//! limit that memory sets.
//!
//! quatrack is timed on its SIMD container `Batch`, and on plain slices in the variant `slices`.
//! Each `bench` call takes an output buffer, the work to time, and a function that flattens the
//! output so that it can be checked against the expected result.

use std::array::from_fn;

use criterion::Criterion;
use nalgebra::{Matrix3, Quaternion, UnitQuaternion, Vector3};
use quatrack::batch::{self, Strided, StridedMut};
use quatrack::{Batch, Element, Mat3, Quat, Transform, Vec3, reference};
use ultraviolet::{Bivec3x8, Lerp, Mat3x8, Rotor3, Rotor3x8, Slerp, Vec3x8, f32x8};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{
    Random, flatten_to_f32, to_floats, to_glam, to_glam_vector, to_reference, to_reference_vector,
};

/// The coefficients of quatrack's corrected nlerp, which adjusts `t` so that nlerp closely follows
/// slerp. No peer has that operation, so the peers' loops evaluate the same polynomial.
#[expect(dead_code)]
#[path = "../../crates/core/src/precisions/single_coefficients.rs"]
mod coefficients;

const INTERPOLATION_FACTOR: f32 = 0.3;

/// The number of elements after which a long input repeats. The slow `f64` reference implementation
/// then has to compute only this many expected results.
pub const MAX_DISTINCT_ELEMENTS: usize = 40_000;

/// Returns `count` random elements, which repeat after [`MAX_DISTINCT_ELEMENTS`].
///
/// If `count` exceeds that limit, it must be a multiple of the limit.
pub fn repeating_input<E: Copy>(
    random: &mut Random,
    count: usize,
    make_element: fn(&mut Random) -> E,
) -> Vec<E> {
    let distinct = random.generate(count.min(MAX_DISTINCT_ELEMENTS), make_element);
    distinct.repeat(count.div_ceil(MAX_DISTINCT_ELEMENTS))
}

/// One array of quaternions, stored in the preferred layout of each library.
struct RotationArrays {
    slice: Vec<Quat>,
    batch: Batch<Quat>,
    glam: Vec<glam::Quat>,
    /// Each element stores eight quaternions. ultraviolet calls a quaternion a rotor.
    ultraviolet: Vec<Rotor3x8>,
    nalgebra: Vec<UnitQuaternion<f32>>,
}

impl RotationArrays {
    fn new(slice: Vec<Quat>) -> Self {
        let pack_eight = |quats: &[Quat]| {
            let rotors: [_; 8] =
                from_fn(|lane| Rotor3::from_quaternion_array(quats[lane].to_xyzw()));
            let gather = |component: fn(Rotor3) -> f32| f32x8::from(rotors.map(component));
            Rotor3x8::new(
                gather(|rotor| rotor.s),
                Bivec3x8::new(
                    gather(|rotor| rotor.bv.xy),
                    gather(|rotor| rotor.bv.xz),
                    gather(|rotor| rotor.bv.yz),
                ),
            )
        };
        Self {
            batch: Batch::from_slice(&slice),
            glam: slice.iter().copied().map(to_glam).collect(),
            ultraviolet: slice.chunks(8).map(pack_eight).collect(),
            nalgebra: slice
                .iter()
                .map(|q| UnitQuaternion::new_unchecked(Quaternion::new(q.w, q.x, q.y, q.z)))
                .collect(),
            slice,
        }
    }
}

fn batch_to_floats<E: Element>(batch: &Batch<E>) -> Vec<f32> {
    to_floats(&batch.to_vec())
}

/// Flattens ultraviolet's values, which store one component of eight elements in each register.
fn simd_to_floats<const N: usize>(values: impl Iterator<Item = [f32x8; N]>) -> Vec<f32> {
    values
        .flat_map(|registers| {
            (0..8).flat_map(move |lane| registers.map(|register| register.to_array()[lane]))
        })
        .collect()
}

/// Applies `operation` to each pair of elements. This is the loop that the peers are timed in.
#[inline(always)]
pub fn map_pairs<A: Copy, B: Copy, O>(
    a: &[A],
    b: &[B],
    out: &mut [O],
    operation: impl Fn(A, B) -> O,
) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = operation(a, b);
    }
}

/// Negates `b` where `a·b` is negative, so that interpolation from `a` follows the shorter arc.
/// ultraviolet leaves this step to its caller. Returns the new `b` and `|a·b|`.
#[inline(always)]
fn align_sign(a: Rotor3x8, b: Rotor3x8) -> (Rotor3x8, f32x8) {
    let dot = a.dot(b);
    // Only the sign bit of -0.0 is set, so this keeps just the sign bit of `dot`.
    let sign = dot & f32x8::splat(-0.0);
    (
        Rotor3x8::new(b.s ^ sign, Bivec3x8::new(b.bv.xy ^ sign, b.bv.xz ^ sign, b.bv.yz ^ sign)),
        dot ^ sign,
    )
}

/// Runs the comparison for an operation that combines two quaternions into one.
///
/// `$a` and `$b` are [`RotationArrays`]. `$function` is a function of `quatrack::batch`, and `$t`
/// is its interpolation factor, if it has one. The other arguments are functions of two
/// quaternions, one for each library.
macro_rules! compare_binary_operation {
    (
        $criterion:ident, $name:expr, $a:ident, $b:ident,
        quatrack: $function:ident($($t:expr)?),
        reference: $reference:expr,
        glam: $glam:expr,
        ultraviolet: $ultraviolet:expr,
        nalgebra: $nalgebra:expr
    ) => {{
        let count = $a.slice.len();
        let pairs = $a.slice.iter().zip(&$b.slice).take(MAX_DISTINCT_ELEMENTS);
        let expected = pairs.map(|(&a, &b)| $reference(to_reference(a), to_reference(b)));
        let expected = ExpectedResult::Rotations(flatten_to_f32(expected));
        let mut comparison = Comparison::new($criterion, $name, count, expected);

        comparison.bench_quatrack(
            Batch::new(count),
            |out| batch::$function(&$a.batch, &$b.batch, $($t,)? out).unwrap(),
            batch_to_floats,
        );
        comparison.bench_roof(Batch::<Quat>::new(count), |out| {
            batch::roof(&$a.batch, Some(&$b.batch), out).unwrap()
        });
        comparison.bench_quatrack_variant(
            "slices",
            vec![Quat::IDENTITY; count],
            |out| batch::$function(&$a.slice, &$b.slice, $($t,)? out).unwrap(),
            |out| to_floats(out),
        );
        comparison.bench(
            "glam",
            vec![glam::Quat::IDENTITY; count],
            |out| map_pairs(&$a.glam, &$b.glam, out, $glam),
            |out| to_floats(out),
        );
        comparison.bench(
            "ultraviolet",
            vec![Rotor3x8::identity(); count / 8],
            |out| map_pairs(&$a.ultraviolet, &$b.ultraviolet, out, $ultraviolet),
            |out| simd_to_floats(out.iter().map(|rotor| rotor.into_quaternion_array())),
        );
        comparison.bench(
            "nalgebra",
            vec![UnitQuaternion::identity(); count],
            |out| map_pairs(&$a.nalgebra, &$b.nalgebra, out, $nalgebra),
            |out| out.iter().flat_map(|q| [q.i, q.j, q.k, q.w]).collect(),
        );
    }};
}

pub fn run(criterion: &mut Criterion) {
    for (count, suffix) in [(4096, ""), (16, "_16"), (256, "_256"), (4_000_000, "_4000000")] {
        let mut random = Random::new(1);
        let [a, b] = [(); 2]
            .map(|()| RotationArrays::new(repeating_input(&mut random, count, Random::rotation)));
        compare_interpolations(criterion, suffix, &a, &b);
        if suffix.is_empty() {
            compare_slerp_per_element_factor(
                criterion,
                &a,
                &b,
                &Random::new(7).generate(count, Random::fraction),
            );
            compare_slerp_strided(criterion, &a, &b);
        }
        compare_binary_operation!(
            criterion,
            &format!("multiply{suffix}"),
            a,
            b,
            quatrack: multiply(),
            reference: reference::multiply,
            glam: |a, b| a * b,
            ultraviolet: |a, b| a * b,
            nalgebra: |a, b| a * b
        );
        compare_rotate(
            criterion,
            &format!("rotate{suffix}"),
            &a,
            &repeating_input(&mut random, count, Random::vector),
        );
        compare_to_matrix(criterion, &format!("to_matrix{suffix}"), &a);
    }
}

/// Compares slerp, nlerp and corrected nlerp, with one interpolation factor for all elements.
fn compare_interpolations(
    criterion: &mut Criterion,
    suffix: &str,
    a: &RotationArrays,
    b: &RotationArrays,
) {
    let t = std::hint::black_box(INTERPOLATION_FACTOR);
    let t_x8 = f32x8::splat(t);
    let reference_slerp = |a, b| reference::slerp(a, b, INTERPOLATION_FACTOR.into());
    compare_binary_operation!(
        criterion,
        &format!("slerp{suffix}"),
        a,
        b,
        quatrack: slerp(t),
        reference: reference_slerp,
        glam: |a, b| a.slerp(b, t),
        ultraviolet: |a, b| {
            let (b, _) = align_sign(a, b);
            a.slerp(b, t_x8)
        },
        nalgebra: |a, b| a.slerp(&b, t)
    );

    let nalgebra_nlerp = |a: UnitQuaternion<f32>, b: UnitQuaternion<f32>, dot: f32, t: f32| {
        UnitQuaternion::new_normalize(a.into_inner() * (1.0 - t) + b.into_inner() * t.copysign(dot))
    };
    compare_binary_operation!(
        criterion,
        &format!("nlerp{suffix}"),
        a,
        b,
        quatrack: nlerp(t),
        reference: |a, b| reference::nlerp(a, b, INTERPOLATION_FACTOR.into()),
        glam: |a, b| a.lerp(b, t),
        ultraviolet: |a, b| {
            let (b, _) = align_sign(a, b);
            a.lerp(b, t_x8).normalized()
        },
        nalgebra: |a, b| nalgebra_nlerp(a, b, a.dot(&b), t)
    );

    // Corrected nlerp replaces `t` by `t - t (1-t) σ y K(y, σ²)`. Here `σ = 2t - 1`,
    // `y = 1 - |a·b|`, and `K` is the polynomial in `coefficients`. Only `y` differs between
    // elements, so `k` precomputes the coefficients of the powers of `y`.
    let sigma = 2.0 * t - 1.0;
    let k = coefficients::NLERP_CORRECTION.map(|row| {
        -t * (1.0 - t) * sigma * row.iter().rfold(0.0, |sum, c| sum * sigma * sigma + c)
    });
    let k_x8 = k.map(f32x8::splat);
    let corrected_t = |y: f32| t + y * (k[0] + y * (k[1] + y * (k[2] + y * k[3])));
    compare_binary_operation!(
        criterion,
        &format!("corrected_nlerp{suffix}"),
        a,
        b,
        quatrack: corrected_nlerp(t),
        reference: reference_slerp,
        glam: |a, b| a.lerp(b, corrected_t(1.0 - a.dot(b).abs())),
        ultraviolet: |a, b| {
            let (b, dot) = align_sign(a, b);
            let y = f32x8::ONE - dot;
            let correction = k_x8[3].mul_add(y, k_x8[2]).mul_add(y, k_x8[1]).mul_add(y, k_x8[0]);
            a.lerp(b, correction.mul_add(y, t_x8)).normalized()
        },
        nalgebra: |a, b| nalgebra_nlerp(a, b, a.dot(&b), corrected_t(1.0 - a.dot(&b).abs()))
    );
}

/// Compares slerp with a separate interpolation factor for each element.
fn compare_slerp_per_element_factor(
    criterion: &mut Criterion,
    a: &RotationArrays,
    b: &RotationArrays,
    t: &[f32],
) {
    let reference_slerp = |index: usize| {
        reference::slerp(
            to_reference(a.slice[index]),
            to_reference(b.slice[index]),
            t[index].into(),
        )
    };
    let expected = ExpectedResult::Rotations(flatten_to_f32((0..t.len()).map(reference_slerp)));
    let mut comparison = Comparison::new(criterion, "slerp_each", t.len(), expected);

    let t_batch = Batch::from_slice(t);
    let work = |out: &mut Batch<Quat>| batch::slerp(&a.batch, &b.batch, &t_batch, out).unwrap();
    comparison.bench_quatrack(a.batch.clone(), work, batch_to_floats);
    let work = |out: &mut Vec<Quat>| batch::slerp(&a.slice, &b.slice, t, out).unwrap();
    comparison.bench_quatrack_variant("slices", a.slice.clone(), work, |out| to_floats(out));
    let work = |out: &mut Vec<glam::Quat>| {
        for (((out, a), &b), &t) in out.iter_mut().zip(&a.glam).zip(&b.glam).zip(t) {
            *out = a.slerp(b, t);
        }
    };
    comparison.bench("glam", a.glam.clone(), work, |out| to_floats(out));
}

/// Compares slerp on the `rotation` fields of arrays of transforms. Consecutive rotations start ten
/// floats apart.
fn compare_slerp_strided(criterion: &mut Criterion, a: &RotationArrays, b: &RotationArrays) {
    let t = std::hint::black_box(INTERPOLATION_FACTOR);
    let pairs = a.slice.iter().zip(&b.slice);
    let expected = flatten_to_f32(pairs.map(|(&a, &b)| {
        reference::slerp(to_reference(a), to_reference(b), INTERPOLATION_FACTOR.into())
    }));
    let mut comparison = Comparison::new(
        criterion,
        "slerp_strided",
        a.slice.len(),
        ExpectedResult::Rotations(expected),
    );
    let [a, b] = [a, b].map(|rotations| {
        let to_transform = |&rotation: &Quat| Transform { rotation, ..Transform::IDENTITY };
        Vec::from_iter(rotations.slice.iter().map(to_transform))
    });
    let to_comparable = |out: &Vec<Transform>| {
        out.iter().flat_map(|transform| transform.rotation.to_xyzw()).collect()
    };
    let work = |out: &mut Vec<Transform>| {
        let [a, b] = [&a, &b]
            .map(|transforms| Strided::field(transforms, |transform| &transform.rotation).unwrap());
        batch::slerp(a, b, t, StridedMut::field(out, |transform| &transform.rotation).unwrap())
            .unwrap();
    };
    comparison.bench_quatrack_variant("slices", a.clone(), work, to_comparable);
    let work = |out: &mut Vec<Transform>| {
        for ((out, a), b) in out.iter_mut().zip(&a).zip(&b) {
            out.rotation = bytemuck::cast(to_glam(a.rotation).slerp(to_glam(b.rotation), t));
        }
    };
    comparison.bench("glam", a.clone(), work, to_comparable);
}

/// Compares rotating each vector by the quaternion with the same index.
fn compare_rotate(criterion: &mut Criterion, name: &str, q: &RotationArrays, vectors: &[Vec3]) {
    let count = vectors.len();
    let expected = flatten_to_f32(
        q.slice
            .iter()
            .zip(vectors)
            .take(MAX_DISTINCT_ELEMENTS)
            .map(|(&q, &v)| reference::rotate(to_reference(q), to_reference_vector(v))),
    );
    let mut comparison = Comparison::new(criterion, name, count, ExpectedResult::Numbers(expected));

    let batch_vectors = Batch::from_slice(vectors);
    comparison.bench_quatrack(
        batch_vectors.clone(),
        |out| batch::rotate(&q.batch, &batch_vectors, out).unwrap(),
        batch_to_floats,
    );
    comparison.bench_roof(batch_vectors.clone(), |out| {
        batch::roof(&q.batch, Some(&batch_vectors), out).unwrap()
    });
    comparison.bench_quatrack_variant(
        "slices",
        vectors.to_vec(),
        |out| batch::rotate(&q.slice, vectors, out).unwrap(),
        |out| to_floats(out),
    );

    let glam_vectors = Vec::from_iter(vectors.iter().copied().map(to_glam_vector));
    comparison.bench(
        "glam",
        glam_vectors.clone(),
        |out| map_pairs(&q.glam, &glam_vectors, out, |q, v| q * v),
        |out| out.iter().flat_map(|v| v.to_array()).collect(),
    );

    let ultraviolet_vectors = Vec::from_iter(vectors.chunks(8).map(|chunk| {
        Vec3x8::from(from_fn::<_, 8, _>(|lane| ultraviolet::Vec3::from(chunk[lane].to_array())))
    }));
    let to_comparable = |out: &Vec<Vec3x8>| simd_to_floats(out.iter().map(|v| [v.x, v.y, v.z]));
    comparison.bench(
        "ultraviolet",
        ultraviolet_vectors.clone(),
        |out| map_pairs(&q.ultraviolet, &ultraviolet_vectors, out, |q, v| q * v),
        to_comparable,
    );

    let nalgebra_vectors = Vec::from_iter(vectors.iter().map(|v| Vector3::from(v.to_array())));
    comparison.bench(
        "nalgebra",
        nalgebra_vectors.clone(),
        |out| map_pairs(&q.nalgebra, &nalgebra_vectors, out, |q, v| q * v),
        |out| out.iter().flatten().copied().collect(),
    );
}

/// Compares converting quaternions to 3x3 matrices.
fn compare_to_matrix(criterion: &mut Criterion, name: &str, q: &RotationArrays) {
    let count = q.slice.len();
    let to_column_major =
        |rows: reference::Mat3| from_fn::<_, 9, _>(|index| rows[index % 3][index / 3]);
    let expected = flatten_to_f32(
        q.slice
            .iter()
            .take(MAX_DISTINCT_ELEMENTS)
            .map(|&q| to_column_major(reference::to_matrix(to_reference(q)))),
    );
    let mut comparison = Comparison::new(criterion, name, count, ExpectedResult::Numbers(expected));

    comparison.bench_quatrack(
        Batch::new(count),
        |out| batch::to_matrix(&q.batch, out).unwrap(),
        batch_to_floats,
    );
    comparison.bench_roof(Batch::<Mat3>::new(count), |out| {
        batch::roof::<_, f32, _>(&q.batch, None, out).unwrap()
    });
    comparison.bench_quatrack_variant(
        "slices",
        vec![Mat3::IDENTITY; count],
        |out| batch::to_matrix(&q.slice, out).unwrap(),
        |out| to_floats(out),
    );
    comparison.bench(
        "glam",
        vec![glam::Mat3::IDENTITY; count],
        // The conversion has only one input, so the second array of `map_pairs` is ignored.
        |out| map_pairs(&q.glam, &q.glam, out, |q, _| glam::Mat3::from_quat(q)),
        |out| to_floats(out),
    );
    comparison.bench(
        "ultraviolet",
        vec![Mat3x8::identity(); count / 8],
        |out| map_pairs(&q.ultraviolet, &q.ultraviolet, out, |q, _| q.into_matrix()),
        |out| {
            simd_to_floats(
                out.iter().map(|m| from_fn::<_, 9, _>(|index| m.cols[index / 3][index % 3])),
            )
        },
    );
    comparison.bench(
        "nalgebra",
        vec![Matrix3::identity(); count],
        |out| map_pairs(&q.nalgebra, &q.nalgebra, out, |q, _| q.to_rotation_matrix().into_inner()),
        |out| out.iter().flatten().copied().collect(),
    );
}
