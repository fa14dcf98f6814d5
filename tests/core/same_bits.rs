//! Results depend neither on the number of threads nor on which back end with FMA ran.

use std::fmt::Write;

use crate::api::{
    Affine, AngleUnit, Backend, Batch, Clip, EulerAxes, EulerOrder, Interpolation, Keyframes,
    Layer, Notation, Pose, PoseBatch, Quat, Skin, Space, TimedTracks, TrackArray, Tracks, Vec3,
    batch,
};
use bytemuck::Pod;
use rayon::ThreadPoolBuilder;

use crate::kernels::{Form, catalogue};
use crate::rig::{draw_parents, skeleton_of};
use crate::support::*;
use crate::tracks::draw_tracks;

/// Named work on inputs that are drawn once, giving a digest of its result.
pub type Job = (String, Box<dyn Fn() -> u64 + Sync>);

pub fn job(name: impl ToString, work: impl Fn() -> u64 + Sync + 'static) -> Job {
    (name.to_string(), Box::new(work))
}

/// FNV-1a over words, which unlike the standard hasher is the same with every compiler.
pub fn digest<T: Pod>(values: &[T]) -> u64 {
    let mix = |hash: u64, word: &u32| {
        (hash ^ u64::from(*word)).wrapping_mul(0x100_0000_01b3).rotate_left(29)
    };
    bits(values).iter().fold(0xcbf2_9ce4_8422_2325, mix)
}

fn kernel_jobs() -> impl Iterator<Item = Job> {
    catalogue().enumerate().map(|(index, kernel)| {
        let cases = kernel.cases(120, 500);
        job(format!("{index} {}", kernel.name), move || {
            digest(&kernel.run(Form::Slices, &cases).unwrap().concat())
        })
    })
}

/// Work that the library splits over threads once `size` is large.
fn pipeline_jobs(size: usize) -> Vec<Job> {
    let random = &mut Random::new(121);
    // Repeating a prime number of values is quicker than drawing them all, and hides no misplaced block.
    let rotations: Vec<_> =
        random.many(1009, Random::rotation).into_iter().cycle().take(size + 8).collect();
    let mut jobs = vec![job("batches", {
        let rotations = rotations.clone();
        move || {
            let from = Batch::from_slice(&rotations[1..]);
            let to = &rotations[..size + 7];
            let mut between = from.clone();
            let mut blended = from.clone();
            let mut angles = vec![[0.0; 3]; to.len()];
            batch::slerp(&from, to, 0.3, &mut between).unwrap();
            batch::blend(&[Layer::new(&from, 0.2), Layer::new(&between, 0.5)], &mut blended)
                .unwrap();
            batch::to_euler(&blended, EulerOrder::Intrinsic(EulerAxes::ZXY), &mut angles).unwrap();
            digest(&angles)
        }
    })];

    for track_count in [3, 70] {
        let keys = draw_tracks::<Quat>(random, track_count, size / track_count.max(BLOCK));
        jobs.push(job(format!("{track_count} tracks"), move || {
            let tracks = Tracks::from_tracks(fps(120), &keys).unwrap();
            let resample =
                |&method| digest(&tracks.resample(fps(144), method).unwrap().to_frames());
            let velocities = tracks.angular_velocity(Space::World).unwrap();
            let mut digests: Vec<_> = Interpolation::ALL.iter().map(resample).collect();
            digests.push(digest::<Vec3>(&velocities.lowpass(20.0).unwrap().to_frames()));
            digest(&digests)
        }));
    }

    let key_times = random.uneven_times(50);
    let keys = random.wandering(50, 0.3);
    let times = random.many(size / 2, |random| random.between(-2.0, 30.0));
    jobs.push(job("keyframes", move || {
        let curve = Keyframes::new(&key_times, &keys).unwrap();
        let mut out = vec![Quat::IDENTITY; times.len()];
        curve.sample_many(&times, Interpolation::Spline, &mut out).unwrap();
        let baked = Tracks::bake(&[curve], 0.0..=20.0, fps(30), Interpolation::Slerp).unwrap();
        digest(&[out, baked.lowpass(5.0).unwrap().to_frames()].concat())
    }));

    let key_times = random.uneven_times(40);
    let mut keys = random.wandering(40 * 7, 0.3);
    keys[100].x = Real::NAN;
    let times = random.many(size / 14, |random| random.between(-2.0, 25.0));
    jobs.push(job("timed tracks", move || {
        let tracks = TimedTracks::from_frames(&key_times, 7, &keys).unwrap();
        let mut out = vec![Quat::IDENTITY; 7 * times.len()];
        let mut sample = |&method| {
            tracks.sample_many(&times, method, &mut out).unwrap();
            // The sign and payload of a NaN are the CPU's own.
            digest(&Vec::from_iter(
                out.iter().map(|&q| if q.is_finite() { q } else { Quat::IDENTITY }),
            ))
        };
        digest(&Vec::from_iter(Interpolation::ALL.iter().map(&mut sample)))
    }));

    let vectors = random.many(size / 50 * 25, Random::euler_angles);
    jobs.push(job("an array of tracks", move || {
        let notation = Notation::RotationVector(AngleUnit::Radians);
        let tracks = TrackArray::rotations(vectors.as_flattened(), notation, 25).unwrap();
        let mut out = vec![0.0; (tracks.frame_count() * 3 - 2) * 25 * 3];
        tracks.resample(fps(10), fps(30), Interpolation::Slerp, &mut out).unwrap();
        digest(&out)
    }));

    let joints = 20;
    let characters = size / 40 + 1;
    let frames = random.many(5 * joints, Random::transform);
    let parents = draw_parents(random, joints);
    let times = random.many(characters, |random| random.between(0.0, 1.0));
    let binds = random.many(joints, |random| affine(random.transform().wide().to_affine()));
    jobs.push(job("crowd", move || {
        let clip = Clip::from_frames(fps(4), joints, &frames).unwrap();
        let skeleton = skeleton_of(&parents).unwrap();
        let mut local = PoseBatch::new(characters, joints);
        let mut model = PoseBatch::new(characters, joints);
        let mut pose = Pose::new(joints);
        let mut matrices = vec![Affine::IDENTITY; (characters + 1) * joints];
        clip.sample_many(&times, Interpolation::Slerp, &mut local).unwrap();
        batch::add_layer(Layer::new(&local.clone(), 0.3), &mut local).unwrap();
        skeleton.model_matrices_many(&local, &mut model).unwrap();
        Skin::new((0..joints).collect(), binds.clone())
            .unwrap()
            .palette_many(&model, &mut matrices[joints..])
            .unwrap();
        clip.sample(0.4, Interpolation::Slerp, &mut pose).unwrap();
        skeleton.model_matrices(&pose, &mut matrices[..joints]).unwrap();
        digest(&matrices)
    }));

    jobs
}

#[test]
fn on_any_number_of_threads() {
    check_thread_counts(pipeline_jobs(160_000));
}

#[test]
fn on_every_back_end_that_rounds_alike() {
    check_back_ends(env!("CARGO_CRATE_NAME"), kernel_jobs().chain(pipeline_jobs(4000)));
}

pub fn check_thread_counts(jobs: Vec<Job>) {
    let pools =
        [1, 2, 5].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    // On x86 the portable back end rounds unlike the default one, so a task that forgot it would show.
    for (name, work) in jobs {
        for backend in [Backend::Portable, Backend::detect()] {
            let digests =
                pools.each_ref().map(|pool| pool.install(|| backend.install(&work).unwrap()));
            assert_eq!(digests, [digests[0]; 3], "{name} on {backend}");
        }
    }
}

/// With `QUATRACK_BITS_FOLDER` set, also writes the digests there, to compare with another CPU's.
pub fn check_back_ends(file_name: &str, jobs: impl IntoIterator<Item = Job>) {
    let mut listing = String::new();
    for (name, work) in jobs {
        for has_fma in [false, true] {
            let alike = Backend::supported().filter(|backend| backend.has_fma() == has_fma);
            let digests: Vec<_> =
                alike.map(|backend| (backend, backend.install(&work).unwrap())).collect();
            assert!(
                digests.iter().all(|(_, digest)| *digest == digests[0].1),
                "{name}: {digests:x?}"
            );
            if let Some((_, digest)) = digests.first().filter(|_| has_fma) {
                writeln!(listing, "{digest:016x} {name}").unwrap();
            }
        }
    }
    if let Some(folder) = std::env::var_os("QUATRACK_BITS_FOLDER") {
        assert!(!listing.is_empty(), "this CPU has no back end with FMA");
        std::fs::write(std::path::Path::new(&folder).join(file_name), listing).unwrap();
    }
}
