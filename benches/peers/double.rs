//! Benchmarks quatrack's `f64` operations against glam's `DQuat`. The operations are slerp,
//! multiplication and rotation on arrays, and sampling tracks with unevenly spaced keys.
//!
//! The main array length is 4,096. A benchmark group for another length has that length as a suffix
//! of its name.
//!
//! quatrack is timed on its SIMD container `Batch`, and on plain slices in the variant `slices`.
//! The roof is a loop that only moves the same bytes, and so shows the speed limit of memory.

use criterion::Criterion;
use quatrack::double::{Batch, Element, Quat, TimedTracks, Vec3, batch};
use quatrack::{Interpolation, reference};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{Random, flatten_to_f32, to_reference};
use super::kernels::{MAX_DISTINCT_ELEMENTS, map_pairs, repeating_input};

fn random_rotation(random: &mut Random) -> Quat {
    Quat::from_xyzw(to_reference(random.rotation()))
}

/// Returns the components of `f64` vectors or quaternions as one flat list of `f32`.
fn f64_to_floats<T: bytemuck::Pod>(values: &[T]) -> Vec<f32> {
    bytemuck::cast_slice::<T, f64>(values).iter().map(|&number| number as f32).collect()
}

/// Runs the comparison for an operation on `$a` and `$b` whose result has the same type as `$b`.
///
/// `$a` contains quaternions, and `$b` contains quaternions or vectors. `$function` is a function
/// of `quatrack::double::batch`, and `$t` is its interpolation factor, if it has one.
macro_rules! compare_binary_operation {
    (
        $criterion:ident, $name:expr, $a:ident, $b:ident, $expected:expr,
        quatrack: $function:ident($($t:expr)?),
        glam: $glam:expr
    ) => {{
        let mut comparison = Comparison::new($criterion, $name, $a.len(), $expected);

        let a_batch = Batch::from_slice(&$a);
        let b_batch = Batch::from_slice(&$b);
        comparison.bench_quatrack(
            b_batch.clone(),
            |out| batch::$function(&a_batch, &b_batch, $($t,)? out).unwrap(),
            batch_to_floats,
        );
        comparison.bench_roof(b_batch.clone(), |out| {
            batch::roof(&a_batch, Some(&b_batch), out).unwrap()
        });
        comparison.bench_quatrack_variant(
            "slices",
            $b.clone(),
            |out| batch::$function(&$a, &$b, $($t,)? out).unwrap(),
            |out| f64_to_floats(out),
        );

        let a_glam = bytemuck::cast_slice(&$a).to_vec();
        let b_glam = bytemuck::cast_slice(&$b).to_vec();
        comparison.bench(
            "glam",
            b_glam.clone(),
            |out| map_pairs(&a_glam, &b_glam, out, $glam),
            |out| f64_to_floats(out),
        );
    }};
}

fn batch_to_floats<T: Element>(batch: &Batch<T>) -> Vec<f32> {
    f64_to_floats(&batch.to_vec())
}

pub fn run(criterion: &mut Criterion) {
    for (count, suffix) in [(4096, ""), (16, "_16"), (256, "_256"), (4_000_000, "_4000000")] {
        let mut random = Random::new(8);
        let [a, b] = [(); 2].map(|()| repeating_input(&mut random, count, random_rotation));
        let pairs = || {
            a.iter().zip(&b).take(MAX_DISTINCT_ELEMENTS).map(|(a, b)| (a.to_xyzw(), b.to_xyzw()))
        };
        let t = std::hint::black_box(0.3);
        let expected = ExpectedResult::Rotations(flatten_to_f32(
            pairs().map(|(a, b)| reference::slerp(a, b, t)),
        ));
        compare_binary_operation!(
            criterion, &format!("slerp_f64{suffix}"), a, b, expected,
            quatrack: slerp(t),
            glam: |a: glam::DQuat, b| a.slerp(b, t)
        );

        let expected = ExpectedResult::Rotations(flatten_to_f32(
            pairs().map(|(a, b)| reference::multiply(a, b)),
        ));
        compare_binary_operation!(
            criterion, &format!("multiply_f64{suffix}"), a, b, expected,
            quatrack: multiply(),
            glam: |a: glam::DQuat, b: glam::DQuat| a * b
        );

        let vectors: Vec<Vec3> =
            repeating_input(&mut random, count, |random| random.vector().to_f64());
        let rotated = a
            .iter()
            .zip(&vectors)
            .take(MAX_DISTINCT_ELEMENTS)
            .map(|(q, v)| reference::rotate(q.to_xyzw(), v.to_array()));
        let expected = ExpectedResult::Numbers(flatten_to_f32(rotated));
        compare_binary_operation!(
            criterion, &format!("rotate_f64{suffix}"), a, vectors, expected,
            quatrack: rotate(),
            glam: |q: glam::DQuat, v: glam::DVec3| q * v
        );

        if suffix.is_empty() {
            compare_slerp_per_element_factor(
                criterion,
                &a,
                &b,
                &random.generate(count, |random| random.fraction().into()),
            );
        }
    }
    for (name, track_count, frame_count) in [("timed_f64_one", 1, 4096), ("timed_f64", 25, 256)] {
        compare_timed_tracks(criterion, name, track_count, frame_count);
    }
}

/// Compares slerp with a separate interpolation factor for each element.
fn compare_slerp_per_element_factor(criterion: &mut Criterion, a: &[Quat], b: &[Quat], t: &[f64]) {
    let reference_slerp =
        |index: usize| reference::slerp(a[index].to_xyzw(), b[index].to_xyzw(), t[index]);
    let expected = ExpectedResult::Rotations(flatten_to_f32((0..t.len()).map(reference_slerp)));
    let mut comparison = Comparison::new(criterion, "slerp_each_f64", t.len(), expected);
    let a_batch = Batch::from_slice(a);
    let b_batch = Batch::from_slice(b);
    let t_batch = Batch::from_slice(t);
    comparison.bench_quatrack(
        a_batch.clone(),
        |out| batch::slerp(&a_batch, &b_batch, &t_batch, out).unwrap(),
        batch_to_floats,
    );
    comparison.bench_quatrack_variant(
        "slices",
        a.to_vec(),
        |out| batch::slerp(a, b, t, out).unwrap(),
        |out| f64_to_floats(out),
    );
    let [a, b]: [&[glam::DQuat]; 2] = [a, b].map(bytemuck::cast_slice);
    let work = |out: &mut Vec<glam::DQuat>| {
        for (((out, a), &b), &t) in out.iter_mut().zip(a).zip(b).zip(t) {
            *out = a.slerp(b, t);
        }
    };
    comparison.bench("glam", a.to_vec(), work, |out| f64_to_floats(out));
}

/// Compares slerp on tracks with unevenly spaced keys.
///
/// The tracks are sampled at `frame_count` evenly spaced times, in increasing order.
fn compare_timed_tracks(
    criterion: &mut Criterion,
    name: &str,
    track_count: usize,
    frame_count: usize,
) {
    let mut random = Random::new(9);
    // The keys have Unix timestamps, which are 5 to 15 ms apart.
    let mut last_time = 1.3e9;
    let times = random.generate(frame_count, |random| {
        last_time += 0.005 + 0.01 * f64::from(random.fraction());
        last_time
    });
    let keys = random.generate(track_count * frame_count, random_rotation);
    let sample_times = Vec::from_iter(
        (0..frame_count)
            .map(|index| times[0] + (last_time - times[0]) * index as f64 / frame_count as f64),
    );

    // This advances `frame` to the last frame that is not after `time`. It returns the index of
    // that frame's first key, and the interpolation factor towards the next frame.
    let seek = |frame: &mut usize, time: f64| {
        *frame += times[*frame + 1..].iter().take_while(|&&next| next <= time).count();
        (*frame * track_count, (time - times[*frame]) / (times[*frame + 1] - times[*frame]))
    };
    let keys_from = |first_key: usize| keys[first_key..].iter().map(|key| key.to_xyzw());
    let mut frame = 0;
    let expected = flatten_to_f32(sample_times.iter().flat_map(|&time| {
        let (first_key, t) = seek(&mut frame, time);
        keys_from(first_key)
            .zip(keys_from(first_key + track_count))
            .take(track_count)
            .map(move |(a, b)| reference::slerp(a, b, t))
    }));
    let mut comparison =
        Comparison::new(criterion, name, keys.len(), ExpectedResult::Rotations(expected));

    let tracks = TimedTracks::from_frames(&times, track_count, &keys).unwrap();
    let work =
        |out: &mut Vec<Quat>| tracks.sample_many(&sample_times, Interpolation::Slerp, out).unwrap();
    comparison.bench_quatrack(keys.clone(), work, |out| f64_to_floats(out));
    let keys: &[glam::DQuat] = bytemuck::cast_slice(&keys);
    let work = |out: &mut Vec<glam::DQuat>| {
        let mut frame = 0;
        for (out, &time) in out.chunks_mut(track_count).zip(&sample_times) {
            let (first_key, t) = seek(&mut frame, time);
            map_pairs(&keys[first_key..], &keys[first_key + track_count..], out, |a, b| {
                a.slerp(b, t)
            });
        }
    };
    comparison.bench("glam", keys.to_vec(), work, |out| f64_to_floats(out));
}
