//! Tests that results are reproducible bit for bit. They must not depend on the number of threads.
//! All SIMD back ends with fused multiply-add (FMA) must agree with each other, and so must all
//! back ends without it. The tests run a list of computations in each configuration, and compare
//! the digests (hashes) of their results.
//!
//! The helpers come from `tests/core/support`. `widen()` converts a value to `f64`. A SIMD block
//! has `BLOCK_LEN` (16) elements.

use std::fmt::Write;

use crate::api::{
    Affine, AngleUnit, Backend, Batch, Clip, EulerAxes, EulerOrder, Interpolation, Keyframes,
    Layer, Notation, Pose, PoseBatch, Quat, Skin, Space, TimedTracks, TrackArray, Tracks, Vec3,
    batch,
};
use bytemuck::Pod;
use rayon::ThreadPoolBuilder;

use crate::kernels::{OperandForm, catalogue};
use crate::rig::{random_parents, skeleton_with_parents};
use crate::support::*;
use crate::tracks::random_tracks;

/// A computation on fixed inputs that can be repeated in different configurations.
pub struct DigestJob {
    /// The label of the job in failure messages and in the file of digests.
    name: String,
    /// Runs the computation, and returns a digest of its result.
    run: Box<dyn Fn() -> u64 + Sync>,
}

impl DigestJob {
    pub fn new(name: impl ToString, run: impl Fn() -> u64 + Sync + 'static) -> Self {
        Self { name: name.to_string(), run: Box::new(run) }
    }
}

/// Hashes the bits of `values` with a variant of FNV-1a that works on 32-bit words. Unlike the
/// standard library's hasher, it produces the same result with every compiler version.
pub fn digest<T: Pod>(values: &[T]) -> u64 {
    const FNV_OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const FNV_PRIME: u64 = 0x100_0000_01b3;
    let mix =
        |hash: u64, word: &u32| (hash ^ u64::from(*word)).wrapping_mul(FNV_PRIME).rotate_left(29);
    as_bits(values).iter().fold(FNV_OFFSET_BASIS, mix)
}

/// Returns one job for each batch operation that `kernels::catalogue` lists.
fn kernel_jobs() -> impl Iterator<Item = DigestJob> {
    const SEED: u64 = 120;
    const CASE_COUNT: usize = 500;
    catalogue().enumerate().map(|(index, kernel)| {
        let cases = kernel.random_cases(SEED, CASE_COUNT);
        DigestJob::new(format!("{index} {}", kernel.name), move || {
            digest(&kernel.run(OperandForm::Slices, &cases).unwrap().concat())
        })
    })
}

/// Returns jobs that each chain several operations. The library splits their work between threads
/// if `element_count` is large.
///
/// A job that computes many values for each time, frame or character divides `element_count` by a
/// constant, so that all jobs do a similar amount of work.
fn pipeline_jobs(element_count: usize) -> Vec<DigestJob> {
    let random = &mut Random::new(121);
    // Repeating 1009 values is quicker than generating them all. 1009 is prime, so the repetitions
    // do not line up with SIMD blocks, and reading the wrong block still changes the result. With 8
    // extra rotations, the job can pair each of `element_count + 7` rotations with the next, and
    // ends on a partial SIMD block.
    let rotations: Vec<_> =
        random.vec_of(1009, Random::rotation).into_iter().cycle().take(element_count + 8).collect();
    let mut jobs = vec![DigestJob::new("batches", {
        let rotations = rotations.clone();
        move || {
            let from = Batch::from_slice(&rotations[1..]);
            let to = &rotations[..element_count + 7];
            let mut interpolated = from.clone();
            let mut blended = from.clone();
            let mut angles = vec![[0.0; 3]; to.len()];
            batch::slerp(&from, to, 0.3, &mut interpolated).unwrap();
            batch::blend(&[Layer::new(&from, 0.2), Layer::new(&interpolated, 0.5)], &mut blended)
                .unwrap();
            batch::to_euler(&blended, EulerOrder::Intrinsic(EulerAxes::ZXY), &mut angles).unwrap();
            digest(&angles)
        }
    })];

    for track_count in [3, 70] {
        let keys =
            random_tracks::<Quat>(random, track_count, element_count / track_count.max(BLOCK_LEN));
        jobs.push(DigestJob::new(format!("{track_count} tracks"), move || {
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
    let keys = random.random_walk(50, 0.3);
    let times = random.vec_of(element_count / 2, |random| random.between(-2.0, 30.0));
    jobs.push(DigestJob::new("keyframes", move || {
        let curve = Keyframes::new(&key_times, &keys).unwrap();
        let mut out = vec![Quat::IDENTITY; times.len()];
        curve.sample_many(&times, Interpolation::Spline, &mut out).unwrap();
        let baked = Tracks::bake(&[curve], 0.0..=20.0, fps(30), Interpolation::Slerp).unwrap();
        digest(&[out, baked.lowpass(5.0).unwrap().to_frames()].concat())
    }));

    const TIMED_TRACK_COUNT: usize = 7;
    let key_times = random.uneven_times(40);
    let mut keys = random.random_walk(key_times.len() * TIMED_TRACK_COUNT, 0.3);
    // The NaN marks this key as missing.
    keys[100].x = Real::NAN;
    let times = random.vec_of(element_count / 14, |random| random.between(-2.0, 25.0));
    jobs.push(DigestJob::new("timed tracks", move || {
        let tracks = TimedTracks::from_frames(&key_times, TIMED_TRACK_COUNT, &keys).unwrap();
        let mut out = vec![Quat::IDENTITY; TIMED_TRACK_COUNT * times.len()];
        let mut sample = |&method| {
            tracks.sample_many(&times, method, &mut out).unwrap();
            // The sign and payload of a NaN depend on the CPU, so NaNs must not reach the digest.
            let replace_nan = |&q: &Quat| if q.is_finite() { q } else { Quat::IDENTITY };
            digest(&Vec::from_iter(out.iter().map(replace_nan)))
        };
        digest(&Vec::from_iter(Interpolation::ALL.iter().map(&mut sample)))
    }));

    const ARRAY_TRACK_COUNT: usize = 25;
    // Any three Euler angles are also valid as a rotation vector, which is how the job reads them.
    let vectors = random.vec_of(element_count / 50 * ARRAY_TRACK_COUNT, Random::euler_angles);
    jobs.push(DigestJob::new("an array of tracks", move || {
        let notation = Notation::RotationVector(AngleUnit::Radians);
        let tracks =
            TrackArray::rotations(vectors.as_flattened(), notation, ARRAY_TRACK_COUNT).unwrap();
        // Tripling the rate adds two frames after every frame but the last.
        let new_frame_count = tracks.frame_count() * 3 - 2;
        let mut out = vec![0.0; new_frame_count * ARRAY_TRACK_COUNT * 3];
        tracks.resample(fps(10), fps(30), Interpolation::Slerp, &mut out).unwrap();
        digest(&out)
    }));

    let joint_count = 20;
    let character_count = element_count / 40 + 1;
    let frames = random.vec_of(5 * joint_count, Random::transform);
    let parents = random_parents(random, joint_count);
    let times = random.vec_of(character_count, |random| random.between(0.0, 1.0));
    let inverse_bind_matrices =
        random.vec_of(joint_count, |random| affine(random.transform().widen().to_affine()));
    jobs.push(DigestJob::new("crowd", move || {
        let clip = Clip::from_frames(fps(4), joint_count, &frames).unwrap();
        let skeleton = skeleton_with_parents(&parents).unwrap();
        let mut local_poses = PoseBatch::new(character_count, joint_count);
        let mut model_matrices = PoseBatch::new(character_count, joint_count);
        let mut pose = Pose::new(joint_count);
        // The buffer has room for the matrices of one pose, followed by each character's palette.
        let mut matrices = vec![Affine::IDENTITY; (character_count + 1) * joint_count];
        clip.sample_many(&times, Interpolation::Slerp, &mut local_poses).unwrap();
        batch::add_layer(Layer::new(&local_poses.clone(), 0.3), &mut local_poses).unwrap();
        skeleton.model_matrices_many(&local_poses, &mut model_matrices).unwrap();
        Skin::new((0..joint_count).collect(), inverse_bind_matrices.clone())
            .unwrap()
            .palette_many(&model_matrices, &mut matrices[joint_count..])
            .unwrap();
        clip.sample(0.4, Interpolation::Slerp, &mut pose).unwrap();
        skeleton.model_matrices(&pose, &mut matrices[..joint_count]).unwrap();
        digest(&matrices)
    }));

    jobs
}

#[test]
fn results_are_identical_on_any_number_of_threads() {
    check_thread_counts(pipeline_jobs(160_000));
}

#[test]
fn results_are_identical_on_back_ends_with_the_same_fma_support() {
    check_back_ends(env!("CARGO_CRATE_NAME"), kernel_jobs().chain(pipeline_jobs(4000)));
}

/// Asserts that each job has the same digest on 1, 2 and 5 threads.
pub fn check_thread_counts(jobs: Vec<DigestJob>) {
    let pools =
        [1, 2, 5].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    for DigestJob { name, run } in jobs {
        // On x86 the portable back end rounds differently from the default one. A worker thread
        // that ignored the caller's choice of back end would therefore change the digest.
        for backend in [Backend::Portable, Backend::detect()] {
            let digests =
                pools.each_ref().map(|pool| pool.install(|| backend.install(&run).unwrap()));
            assert_eq!(digests, [digests[0]; 3], "{name} on {backend}");
        }
    }
}

/// Asserts that each job has the same digest on all back ends with FMA, and likewise on all back
/// ends without it.
///
/// If `QUATRACK_BITS_FOLDER` is set, this also writes the FMA digests to `file_name` in that
/// folder, so that they can be compared with the digests from another CPU.
pub fn check_back_ends(file_name: &str, jobs: impl IntoIterator<Item = DigestJob>) {
    let mut listing = String::new();
    for DigestJob { name, run } in jobs {
        for has_fma in [false, true] {
            let backends = Backend::supported().filter(|backend| backend.has_fma() == has_fma);
            let digests: Vec<_> =
                backends.map(|backend| (backend, backend.install(&run).unwrap())).collect();
            let are_all_equal = digests.is_sorted_by(|(_, a), (_, b)| a == b);
            assert!(are_all_equal, "{name}: {digests:x?}");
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
