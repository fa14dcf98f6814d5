//! Resampling a store that is far larger than the caches, and sampling single poses.

use criterion::Criterion;
use quatrack::{
    Batch, Clip, FrameRate, Interpolation, Pose, Quat, Tracks, Transform, batch, reference,
};

use super::contest::{Contest, Expected};
use super::data::{GlamTransform, Random, floats, narrow, to_glam, wide, wide_vector};

/// A joint that turns by up to a few degrees a frame, as in motion capture.
fn wander(random: &mut Random, frames: usize) -> Vec<Quat> {
    let mut rotation = random.rotation();
    let mut turn = random.vector() * 0.02;
    random.many(frames, |random| {
        turn = turn * 0.95 + random.vector() * 0.01;
        rotation = (rotation * Quat::from_rotation_vector(turn)).normalize().unwrap();
        rotation
    })
}

fn fps(rate: u32) -> FrameRate {
    FrameRate::whole(rate).unwrap()
}

#[inline(always)]
fn split(frames: f64) -> (usize, f32) {
    let frame = frames as i64;
    (frame as usize, (frames - frame as f64) as f32)
}

pub fn run(criterion: &mut Criterion) {
    resample(criterion);
    sample(criterion);
    threads(criterion);
}

fn resample(criterion: &mut Criterion) {
    let keys = Random(2).many(4096, |random| wander(random, 1000));
    let frames = fps(120).resampled_frame_count(1000, fps(50)).unwrap();
    let places = Vec::from_iter((0..frames).map(|frame| split((frame * 12) as f64 / 5.0)));
    let exact = |track: &[Quat], (frame, t): (usize, f32)| {
        reference::slerp(wide(track[frame]), wide(track[frame + 1]), t.into())
    };
    let expected =
        narrow(keys.iter().flat_map(|track| places.iter().map(|&place| exact(track, place))));
    let count = keys.len() * frames;
    let mut contest = Contest::new(criterion, "resample", count, Expected::Rotations(expected));

    let tracks = Tracks::from_tracks(fps(120), &keys).unwrap();
    contest.quatrack(
        tracks.resample(fps(50), Interpolation::Step).unwrap(),
        |out| tracks.resample_into(fps(50), Interpolation::Slerp, out).unwrap(),
        |out| {
            (0..count)
                .flat_map(|index| out.key(index / frames, index % frames).unwrap().to_xyzw())
                .collect()
        },
    );
    let [from, to, out] = [(); 3].map(|()| Batch::<Quat>::new(count));
    contest.roof(out, |out| batch::roof(&from, Some(&to), out).unwrap());

    let glam_keys = Vec::from_iter(keys.iter().flatten().copied().map(to_glam));
    let work = |out: &mut Vec<glam::Quat>| {
        for (out, track) in out.chunks_exact_mut(frames).zip(glam_keys.chunks_exact(1000)) {
            for (out, &(frame, t)) in out.iter_mut().zip(&places) {
                *out =
                    if t == 0.0 { track[frame] } else { track[frame].slerp(track[frame + 1], t) };
            }
        }
    };
    contest.enter("glam", vec![glam::Quat::IDENTITY; count], work, |out| floats(out));
}

const JOINTS: usize = 64;

/// Each iteration samples many times into one pose; the last one is checked.
fn sample(criterion: &mut Criterion) {
    let mut random = Random(3);
    let tracks =
        Tracks::from_tracks(fps(30), &random.many(JOINTS, |random| wander(random, 121))).unwrap();
    let keys = Vec::from_iter(
        tracks.to_frames().into_iter().map(|rotation| Transform { rotation, ..random.transform() }),
    );
    let times = random.many(256, |random| 4.0 * f64::from(random.unit()));
    let (frame, t) = split(times[times.len() - 1] * 30.0);
    let exact = Vec::from_iter((frame * JOINTS..(frame + 1) * JOINTS).map(|index| {
        let (from, to, t) = (keys[index], keys[index + JOINTS], f64::from(t));
        let lerp = |from, to| reference::lerp(wide_vector(from), wide_vector(to), t).to_vec();
        [
            reference::slerp(wide(from.rotation), wide(to.rotation), t).to_vec(),
            lerp(from.translation, to.translation),
            lerp(from.scale, to.scale),
        ]
    }));

    let expected = Expected::Rotations(narrow(exact.iter().map(|parts| parts[0].clone())));
    let mut contest = Contest::new(criterion, "sample", times.len() * JOINTS, expected);
    let work = |out: &mut Batch<Quat>| {
        times.iter().for_each(|&time| {
            tracks.sample(time, Interpolation::Slerp, std::hint::black_box(&mut *out)).unwrap()
        })
    };
    contest.quatrack(Batch::new(JOINTS), work, |out| floats(&out.to_vec()));
    let rotations = Vec::from_iter(keys.iter().map(|key| to_glam(key.rotation)));
    contest.enter(
        "glam",
        [glam::Quat::IDENTITY; JOINTS],
        |out| sample_each(&rotations, &times, out, glam::Quat::slerp),
        |out| floats(out),
    );
    drop(contest);

    let expected = Expected::Numbers(narrow(exact.iter().map(|parts| parts.concat())));
    let mut contest = Contest::new(criterion, "sample_transforms", times.len() * JOINTS, expected);
    let clip = Clip::from_frames(fps(30), JOINTS, &keys).unwrap();
    let work = |out: &mut Pose| {
        times.iter().for_each(|&time| {
            clip.sample(time, Interpolation::Slerp, std::hint::black_box(out)).unwrap()
        })
    };
    contest.quatrack(Pose::new(JOINTS), work, |out| floats(&out.to_vec()));
    let transforms = Vec::from_iter(keys.iter().map(GlamTransform::from));
    let between = |from: GlamTransform, to: GlamTransform, t| GlamTransform {
        rotation: from.rotation.slerp(to.rotation, t),
        translation: from.translation.lerp(to.translation, t),
        scale: from.scale.lerp(to.scale, t),
    };
    contest.enter(
        "glam",
        [GlamTransform::default(); JOINTS],
        |out| sample_each(&transforms, &times, out, between),
        |out| {
            out.iter()
                .flat_map(|t| {
                    [&t.rotation.to_array()[..], &t.translation.to_array(), &t.scale.to_array()]
                        .concat()
                })
                .collect()
        },
    );
}

#[inline(always)]
fn sample_each<T: Copy>(
    keys: &[T],
    times: &[f64],
    out: &mut [T; JOINTS],
    between: impl Fn(T, T, f32) -> T,
) {
    for time in times {
        let (frame, t) = split(time * 30.0);
        let (from, to) = keys[frame * JOINTS..][..2 * JOINTS].split_at(JOINTS);
        for ((out, &from), &to) in std::hint::black_box(&mut *out).iter_mut().zip(from).zip(to) {
            *out = between(from, to, t);
        }
    }
}

/// Compute-bound work, a spline at four times the rate, on one thread and on two.
fn threads(criterion: &mut Criterion) {
    let keys = Random(4).many(256, |random| wander(random, 500));
    let tracks = Tracks::from_tracks(fps(30), &keys).unwrap();
    let out = tracks.resample(fps(120), Interpolation::Step).unwrap();
    let times = Vec::from_iter((0..500).map(|frame| fps(30).time_of(frame)));
    let keys =
        Vec::from_iter(keys.iter().map(|track| Vec::from_iter(track.iter().copied().map(wide))));
    let curves =
        Vec::from_iter(keys.iter().map(|track| reference::Curve::new(&times, track).unwrap()));
    let expected =
        narrow((0..out.frame_count()).flat_map(|frame| {
            curves.iter().map(move |curve| curve.spline(fps(120).time_of(frame)))
        }));
    let mut contest =
        Contest::new(criterion, "threads", 256 * out.frame_count(), Expected::Rotations(expected));
    for (name, count) in [("quatrack", 1), ("quatrack_two_threads", 2)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap();
        let work = |out: &mut Tracks<Quat>| {
            pool.install(|| tracks.resample_into(fps(120), Interpolation::Spline, out).unwrap())
        };
        contest.enter(name, out.clone(), work, |out| floats(&out.to_frames()));
    }
}
