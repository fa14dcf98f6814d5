//! Benchmarks two operations on tracks with evenly spaced keys, against loops over glam's types.
//! The first operation resamples more keys than fit in the CPU caches, and the second samples one
//! pose at a time. A third benchmark measures the speed-up from a second thread.
//!
//! `Comparison::bench` checks and times one implementation. It takes a name, an output buffer, the
//! work to time, and a function that converts the output to floats for the check.

use criterion::Criterion;
use quatrack::{
    Batch, Clip, FrameRate, Interpolation, Pose, Quat, Tracks, Transform, batch, reference,
};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{
    GlamTransform, Random, flatten_to_f32, to_floats, to_glam, to_reference, to_reference_transform,
};

/// The number of joints in each sampled pose.
const JOINT_COUNT: usize = 64;
/// The frame rate of the animation from which poses are sampled.
const SAMPLED_FPS: u32 = 30;
/// The duration of that animation.
const SAMPLED_SECONDS: u32 = 4;

/// Returns the keys of a joint that rotates by up to a few degrees per frame, as in motion capture.
fn random_track(random: &mut Random, frames: usize) -> Vec<Quat> {
    let mut rotation = random.rotation();
    let mut velocity = random.vector() * 0.02;
    random.generate(frames, |random| {
        velocity = velocity * 0.95 + random.vector() * 0.01;
        rotation = (rotation * Quat::from_rotation_vector(velocity)).normalize().unwrap();
        rotation
    })
}

fn fps(rate: u32) -> FrameRate {
    FrameRate::whole(rate).unwrap()
}

/// A time between two frames.
#[derive(Clone, Copy)]
struct FrameTime {
    /// The index of the earlier frame.
    frame: usize,
    /// The interpolation factor towards the next frame, in `0..1`.
    t: f32,
}

#[inline(always)]
fn split_frame_time(time_in_frames: f64) -> FrameTime {
    let frame = time_in_frames as i64;
    FrameTime { frame: frame as usize, t: (time_in_frames - frame as f64) as f32 }
}

pub fn run(criterion: &mut Criterion) {
    compare_resampling(criterion);
    compare_pose_sampling(criterion);
    compare_thread_counts(criterion);
}

/// Compares resampling 4,096 tracks of 1,000 frames from 120 fps to 50 fps.
fn compare_resampling(criterion: &mut Criterion) {
    const FRAME_COUNT: usize = 1000;
    let keys = Random::new(2).generate(4096, |random| random_track(random, FRAME_COUNT));
    let new_frame_count = fps(120).resampled_frame_count(FRAME_COUNT, fps(50)).unwrap();
    // Each new frame advances by 120 / 50 = 12 / 5 source frames.
    let source_times = Vec::from_iter(
        (0..new_frame_count).map(|frame| split_frame_time((frame * 12) as f64 / 5.0)),
    );
    let reference_slerp = |track: &[Quat], FrameTime { frame, t }| {
        reference::slerp(to_reference(track[frame]), to_reference(track[frame + 1]), t.into())
    };
    let expected = flatten_to_f32(keys.iter().flat_map(|track| {
        source_times.iter().map(|&source_time| reference_slerp(track, source_time))
    }));
    let new_key_count = keys.len() * new_frame_count;
    let mut comparison =
        Comparison::new(criterion, "resample", new_key_count, ExpectedResult::Rotations(expected));

    let tracks = Tracks::from_tracks(fps(120), &keys).unwrap();
    comparison.bench_quatrack(
        tracks.resample(fps(50), Interpolation::Step).unwrap(),
        |out| tracks.resample_into(fps(50), Interpolation::Slerp, out).unwrap(),
        |out| {
            (0..new_key_count)
                .flat_map(|index| {
                    out.key(index / new_frame_count, index % new_frame_count).unwrap().to_xyzw()
                })
                .collect()
        },
    );
    // The roof is a loop that moves as many bytes as resampling does, with almost no arithmetic. It
    // shows the speed limit that memory sets.
    let [from, to, out] = [(); 3].map(|()| Batch::<Quat>::new(new_key_count));
    comparison.bench_roof(out, |out| batch::roof(&from, Some(&to), out).unwrap());

    let glam_keys = Vec::from_iter(keys.iter().flatten().copied().map(to_glam));
    let work = |out: &mut Vec<glam::Quat>| {
        for (out, track) in
            out.chunks_exact_mut(new_frame_count).zip(glam_keys.chunks_exact(FRAME_COUNT))
        {
            for (out, &FrameTime { frame, t }) in out.iter_mut().zip(&source_times) {
                *out =
                    if t == 0.0 { track[frame] } else { track[frame].slerp(track[frame + 1], t) };
            }
        }
    };
    comparison.bench("glam", vec![glam::Quat::IDENTITY; new_key_count], work, |out| to_floats(out));
}

/// Compares sampling a pose at random times, first for rotations and then for whole transforms.
///
/// Each iteration overwrites the same pose 256 times, so only the last pose is checked.
fn compare_pose_sampling(criterion: &mut Criterion) {
    let mut random = Random::new(3);
    let frame_count = (SAMPLED_SECONDS * SAMPLED_FPS) as usize + 1;
    let tracks = Tracks::from_tracks(
        fps(SAMPLED_FPS),
        &random.generate(JOINT_COUNT, |random| random_track(random, frame_count)),
    )
    .unwrap();
    let keys = Vec::from_iter(
        tracks.to_frames().into_iter().map(|rotation| Transform { rotation, ..random.transform() }),
    );
    let times =
        random.generate(256, |random| f64::from(SAMPLED_SECONDS) * f64::from(random.fraction()));

    let FrameTime { frame: last_frame, t } =
        split_frame_time(times[times.len() - 1] * f64::from(SAMPLED_FPS));
    let last_pose =
        Vec::from_iter((last_frame * JOINT_COUNT..(last_frame + 1) * JOINT_COUNT).map(|index| {
            let from = to_reference_transform(keys[index]);
            let to = to_reference_transform(keys[index + JOINT_COUNT]);
            let t = f64::from(t);
            reference::Transform {
                rotation: reference::slerp(from.rotation, to.rotation, t),
                translation: reference::lerp(from.translation, to.translation, t),
                scale: reference::lerp(from.scale, to.scale, t),
            }
        }));

    let expected =
        ExpectedResult::Rotations(flatten_to_f32(last_pose.iter().map(|joint| joint.rotation)));
    let mut comparison = Comparison::new(criterion, "sample", times.len() * JOINT_COUNT, expected);
    let work = |out: &mut Batch<Quat>| {
        times.iter().for_each(|&time| {
            tracks.sample(time, Interpolation::Slerp, std::hint::black_box(&mut *out)).unwrap()
        })
    };
    comparison.bench_quatrack(Batch::new(JOINT_COUNT), work, |out| to_floats(&out.to_vec()));
    let rotations = Vec::from_iter(keys.iter().map(|key| to_glam(key.rotation)));
    comparison.bench(
        "glam",
        [glam::Quat::IDENTITY; JOINT_COUNT],
        |out| sample_at_each_time(&rotations, &times, out, glam::Quat::slerp),
        |out| to_floats(out),
    );
    drop(comparison);

    let components = |joint: &reference::Transform| {
        [&joint.rotation[..], &joint.translation, &joint.scale].concat()
    };
    let expected = ExpectedResult::Numbers(flatten_to_f32(last_pose.iter().map(components)));
    let mut comparison =
        Comparison::new(criterion, "sample_transforms", times.len() * JOINT_COUNT, expected);
    let clip = Clip::from_frames(fps(SAMPLED_FPS), JOINT_COUNT, &keys).unwrap();
    let work = |out: &mut Pose| {
        times.iter().for_each(|&time| {
            clip.sample(time, Interpolation::Slerp, std::hint::black_box(out)).unwrap()
        })
    };
    comparison.bench_quatrack(Pose::new(JOINT_COUNT), work, |out| to_floats(&out.to_vec()));
    let transforms = Vec::from_iter(keys.iter().map(GlamTransform::from));
    let interpolate = |from: GlamTransform, to: GlamTransform, t| GlamTransform {
        rotation: from.rotation.slerp(to.rotation, t),
        translation: from.translation.lerp(to.translation, t),
        scale: from.scale.lerp(to.scale, t),
    };
    comparison.bench(
        "glam",
        [GlamTransform::default(); JOINT_COUNT],
        |out| sample_at_each_time(&transforms, &times, out, interpolate),
        |out| {
            out.iter()
                .flat_map(|joint| {
                    [
                        &joint.rotation.to_array()[..],
                        &joint.translation.to_array(),
                        &joint.scale.to_array(),
                    ]
                    .concat()
                })
                .collect()
        },
    );
}

/// Interpolates a pose into `out` at each of `times`. `keys` are stored frame by frame.
#[inline(always)]
fn sample_at_each_time<T: Copy>(
    keys: &[T],
    times: &[f64],
    out: &mut [T; JOINT_COUNT],
    interpolate: impl Fn(T, T, f32) -> T,
) {
    for time in times {
        let FrameTime { frame, t } = split_frame_time(time * f64::from(SAMPLED_FPS));
        let (from, to) = keys[frame * JOINT_COUNT..][..2 * JOINT_COUNT].split_at(JOINT_COUNT);
        for ((out, &from), &to) in std::hint::black_box(&mut *out).iter_mut().zip(from).zip(to) {
            *out = interpolate(from, to, t);
        }
    }
}

/// Compares one thread with two threads, on spline resampling to four times the frame rate.
///
/// That work is limited by computation and not by memory, so a second thread can speed it up.
fn compare_thread_counts(criterion: &mut Criterion) {
    let track_count = 256;
    let frame_count = 500;
    let keys = Random::new(4).generate(track_count, |random| random_track(random, frame_count));
    let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
    let out = tracks.resample(fps(120), Interpolation::Step).unwrap();
    let times = Vec::from_iter((0..frame_count).map(|frame| fps(30).time_of(frame)));
    let keys = Vec::from_iter(
        keys.iter().map(|track| Vec::from_iter(track.iter().copied().map(to_reference))),
    );
    let curves =
        Vec::from_iter(keys.iter().map(|track| reference::Curve::new(&times, track).unwrap()));
    let expected =
        flatten_to_f32((0..out.frame_count()).flat_map(|frame| {
            curves.iter().map(move |curve| curve.spline(fps(120).time_of(frame)))
        }));
    let mut comparison = Comparison::new(
        criterion,
        "threads",
        track_count * out.frame_count(),
        ExpectedResult::Rotations(expected),
    );
    for (name, thread_count) in [("quatrack", 1), ("quatrack_two_threads", 2)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(thread_count).build().unwrap();
        let work = |out: &mut Tracks<Quat>| {
            pool.install(|| tracks.resample_into(fps(120), Interpolation::Spline, out).unwrap())
        };
        comparison.bench(name, out.clone(), work, |out| to_floats(&out.to_frames()));
    }
}
