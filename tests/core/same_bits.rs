//! Results depend neither on the number of threads nor on which back end with FMA ran.

use std::fmt::Write;

use bytemuck::Pod;
use quatrack::{
    Affine, Backend, Batch, Clip, Deformed, EulerAxes, EulerOrder, Interpolation, Keyframes, Layer,
    Pose, PoseBatch, Quat, Skin, Space, Tracks, Vec3, batch,
};
use rayon::ThreadPoolBuilder;

use crate::kernels::{Form, catalogue};
use crate::rig::skinning::{METHODS, Source, draw_palette};
use crate::rig::{draw_parents, skeleton_of};
use crate::support::*;
use crate::tracks::draw_tracks;

/// Named work on inputs that are drawn once, giving a digest of its result.
type Job = (String, Box<dyn Fn() -> u64 + Sync>);

fn job(name: impl ToString, work: impl Fn() -> u64 + Sync + 'static) -> Job {
    (name.to_string(), Box::new(work))
}

/// FNV-1a over words, which unlike the standard hasher is the same with every compiler.
fn digest<T: Pod>(values: &[T]) -> u64 {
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
            let (from, to) = (Batch::from_slice(&rotations[1..]), &rotations[..size + 7]);
            let (mut between, mut blended, mut angles) =
                (from.clone(), from.clone(), vec![[0.0; 3]; to.len()]);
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

    let (key_times, keys) = (random.uneven_times(50), random.wandering(50, 0.3));
    let times = random.many(size / 2, |random| random.between(-2.0, 30.0));
    jobs.push(job("keyframes", move || {
        let (curve, mut out) =
            (Keyframes::new(&key_times, &keys).unwrap(), vec![Quat::IDENTITY; times.len()]);
        curve.sample_many(&times, Interpolation::Spline, &mut out).unwrap();
        let baked = Tracks::bake(&[curve], 0.0..=20.0, fps(30), Interpolation::Slerp).unwrap();
        digest(&[out, baked.lowpass(5.0).unwrap().to_frames()].concat())
    }));

    let (joints, characters) = (20, size / 40 + 1);
    let (frames, parents) =
        (random.many(5 * joints, Random::transform), draw_parents(random, joints));
    let times = random.many(characters, |random| random.between(0.0, 1.0));
    let binds = random.many(joints, |random| affine(random.transform().wide().to_affine()));
    jobs.push(job("crowd", move || {
        let (clip, skeleton) =
            (Clip::from_frames(fps(4), joints, &frames).unwrap(), skeleton_of(&parents).unwrap());
        let (mut local, mut model) =
            (PoseBatch::new(characters, joints), PoseBatch::new(characters, joints));
        let (mut pose, mut matrices) =
            (Pose::new(joints), vec![Affine::IDENTITY; (characters + 1) * joints]);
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

    for method in METHODS {
        let (source, palettes) =
            (Source::draw(random, size / 8, 5, 3, 1), random.many(4, draw_palette));
        jobs.push(job(format!("{method} skinning"), move || {
            let mesh = source.build();
            let mut out = vec![Deformed::new(&mesh); 4];
            mesh.skin(&palettes[0], &[0.5], method, &mut out[0]).unwrap();
            mesh.skin_many(&palettes[1..].concat(), &[], method, &mut out[1..]).unwrap();
            let parts = |out: &Deformed| {
                [digest(out.positions()), digest(out.normals()), digest(out.tangents())]
            };
            digest(&out.iter().map(parts).collect::<Vec<_>>())
        }));
    }
    jobs
}

#[test]
fn on_any_number_of_threads() {
    let pools =
        [1, 2, 5].map(|threads| ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    // On x86 the portable back end rounds unlike the default one, so a task that forgot it would show.
    for (name, work) in pipeline_jobs(160_000) {
        for backend in [Backend::Portable, Backend::detect()] {
            let digests =
                pools.each_ref().map(|pool| pool.install(|| backend.install(&work).unwrap()));
            assert_eq!(digests, [digests[0]; 3], "{name} on {backend}");
        }
    }
}

/// With `QUATRACK_BITS_FILE` set, also writes the digests there, to compare with another CPU's.
#[test]
fn on_every_back_end_that_rounds_alike() {
    let mut listing = String::new();
    for (name, work) in kernel_jobs().chain(pipeline_jobs(4000)) {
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
    if let Some(path) = std::env::var_os("QUATRACK_BITS_FILE") {
        assert!(!listing.is_empty(), "this CPU has no back end with FMA");
        std::fs::write(path, listing).unwrap();
    }
}
