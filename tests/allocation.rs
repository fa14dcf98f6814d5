//! Tests the library's heap allocations. Operations that run every frame must not allocate at all,
//! and resampling may allocate little more than its result.

use std::sync::atomic::{AtomicBool, Ordering};

use quatrack::batch::{self, InPlace, Strided, Wxyz};
use quatrack::{
    Affine, Backend, Batch, Clip, Crowd, CrowdLayer, Deformed, EulerAxes, EulerOrder, FrameRate,
    Interpolation, Joint, Keyframes, Layer, Mesh, MorphTarget, Pose, PoseBatch, Quat, Result,
    Skeleton, Skin, Skinning, Tracks, Transform, Vec3,
};

const JOINT_COUNT: usize = 50;
/// The memory that resampling may use in addition to its input and its output: 64 KiB.
const MAX_OVERHEAD_BYTES: usize = 64 << 10;

/// Runs `work` on a pool of two threads, and returns the sum of the threads' peak heap use.
///
/// Allocations are counted per thread. The first thread therefore measures `work` itself, and the
/// second measures the parallel tasks that it takes over through work stealing.
fn peak_allocated_bytes(work: impl FnMut() -> Result<()> + Send) -> usize {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // Rayon allocates when a thread first tries to steal a task, so trigger that before measuring.
    pool.broadcast(|_| rayon::yield_now());
    let work = std::sync::Mutex::new(work);
    let is_done = AtomicBool::new(false);
    let peaks = pool.broadcast(|thread| {
        if thread.index() == 1 {
            return allocation_counter::measure(|| {
                while !is_done.load(Ordering::Relaxed) {
                    rayon::yield_now();
                    std::thread::yield_now();
                }
            });
        }
        let _done_guard = SetOnDrop { flag: &is_done };
        let mut work = work.lock().unwrap();
        allocation_counter::measure(|| work().unwrap())
    });
    peaks.iter().map(|counts| counts.bytes_max as usize).sum()
}

/// Sets a flag when dropped. This stops the second thread's loop even if the first thread panics.
struct SetOnDrop<'a> {
    flag: &'a AtomicBool,
}

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.flag.store(true, Ordering::Relaxed);
    }
}

/// Asserts that `work` allocates nothing on any SIMD back end that this CPU supports.
#[track_caller]
fn assert_allocates_nothing(mut work: impl FnMut() -> Result<()> + Send) {
    for backend in Backend::supported() {
        assert_eq!(peak_allocated_bytes(|| backend.install(&mut work)?), 0, "bytes on {backend}");
    }
}

fn fps(rate: u32) -> FrameRate {
    FrameRate::whole(rate).unwrap()
}

/// Returns `count` arbitrary rotations.
fn make_rotations(count: usize) -> Vec<Quat> {
    let rotation_vector =
        |index: usize| Vec3::new((index % 7) as f32, (index % 11) as f32, 1.0) * 0.1;
    (0..count).map(|index| Quat::from_rotation_vector(rotation_vector(index))).collect()
}

/// Returns `count` arbitrary transforms with a slightly non-uniform scale.
fn make_transforms(count: usize) -> Vec<Transform> {
    let transform =
        |rotation| Transform { rotation, translation: Vec3::Y, scale: Vec3::new(1.0, 1.01, 1.0) };
    make_rotations(count).into_iter().map(transform).collect()
}

/// A skeleton with the clip that animates it and the skin that binds a mesh to it.
struct Character {
    clip: Clip,
    skeleton: Skeleton,
    skin: Skin,
}

/// Returns a character whose joints form a binary tree, with a clip of ten frames.
fn make_character() -> Character {
    let joint = |index: usize| {
        let parent = index.checked_sub(1).map(|previous| previous / 2);
        Joint::new("bone", parent, Transform::IDENTITY)
    };
    Character {
        clip: Clip::from_frames(fps(30), JOINT_COUNT, &make_transforms(JOINT_COUNT * 10)).unwrap(),
        skeleton: Skeleton::new((0..JOINT_COUNT).map(joint).collect()).unwrap(),
        skin: Skin::new((0..JOINT_COUNT).collect(), vec![Affine::IDENTITY; JOINT_COUNT]).unwrap(),
    }
}

/// Returns a mesh with normals, tangents, one morph target and five joints per vertex.
fn make_mesh(vertex_count: usize) -> Mesh {
    let points = vec![Vec3::X; vertex_count];
    let tangents = vec![[0.0, 1.0, 0.0, 1.0]; vertex_count];
    let joints: Vec<_> = (0..vertex_count * 5).map(|slot| (slot % JOINT_COUNT) as u32).collect();
    let weights = vec![0.2; joints.len()];
    let builder = Mesh::builder(&points).normals(&points).tangents(&tangents);
    builder
        .influences(JOINT_COUNT, 5, &joints, &weights)
        .morph_target(MorphTarget::new(&points))
        .build()
        .unwrap()
}

#[test]
fn batch_operations_allocate_nothing_in_any_form_or_size() {
    for count in [5, 1000, 100_000] {
        let slice = make_rotations(count);
        let packed = Batch::from_slice(&slice);
        let mut out = Batch::new(count);
        let mut arrays = vec![[1.0; 4]; count];
        let mut angles = vec![[0.0; 3]; count];
        let joints = make_transforms(count);
        let mut poses = PoseBatch::new(count / 5, 5);
        let tracks = Tracks::from_frames(fps(30), 5, &slice).unwrap();
        assert_allocates_nothing(|| {
            batch::multiply(
                Strided::field(&joints, |joint| &joint.rotation)?,
                &tracks,
                &mut poses,
            )?;
            batch::slerp(&packed, &slice, 0.3, &mut out)?;
            batch::multiply(InPlace, slice[0], &mut out)?;
            batch::normalize(InPlace, Wxyz(&mut arrays))?;
            batch::to_euler(Wxyz(&arrays), EulerOrder::Intrinsic(EulerAxes::ZXY), &mut angles)
        });
    }
}

#[test]
fn sampling_allocates_nothing() {
    let tracks =
        Tracks::from_frames(fps(30), JOINT_COUNT, &make_rotations(JOINT_COUNT * 10)).unwrap();
    let curve = Keyframes::new(&[0.0, 0.1, 0.5, 0.6], &make_rotations(4)).unwrap();
    let mut out = [Quat::IDENTITY; JOINT_COUNT];
    let mut packed = Batch::new(JOINT_COUNT);
    let timed_tracks = tracks.to_timed().unwrap();
    let spline = quatrack::RotationSpline::new(&timed_tracks).unwrap();
    for &method in Interpolation::ALL {
        assert_allocates_nothing(|| {
            tracks.sample(0.11, method, &mut out)?;
            tracks.sample(0.11, method, &mut packed)?;
            timed_tracks.sample_many(&[0.11], method, &mut out)?;
            spline.sample_many(&[0.11], &mut out)?;
            curve.sample_many(&[0.3; JOINT_COUNT], method, &mut out)?;
            curve.sample(0.3, method).map(drop)
        });
    }
}

#[test]
fn animating_one_character_for_a_frame_allocates_nothing() {
    let Character { clip, skeleton, skin } = make_character();
    let [mut walk, mut wave, mut pose] = [(); 3].map(|()| Pose::new(JOINT_COUNT));
    let mut model_matrices = [Affine::IDENTITY; JOINT_COUNT];
    let mut palette = [Affine::IDENTITY; JOINT_COUNT];
    for (vertex_count, method) in [100, 40_000]
        .into_iter()
        .flat_map(|count| [(count, Skinning::Linear), (count, Skinning::DualQuaternion)])
    {
        let mesh = make_mesh(vertex_count);
        let mut deformed = Deformed::new(&mesh);
        assert_allocates_nothing(|| {
            clip.sample(0.11, Interpolation::Slerp, &mut walk)?;
            clip.sample(0.21, Interpolation::Spline, &mut wave)?;
            batch::blend(
                &[Layer::new(&walk, 0.7), Layer::new(&wave, 0.3).masked(&[0.5; JOINT_COUNT])],
                &mut pose,
            )?;
            batch::add_layer(Layer::new(&wave, 0.1), &mut pose)?;
            skeleton.model_matrices(&pose, &mut model_matrices)?;
            skin.palette(&model_matrices, &mut palette)?;
            mesh.skin(&palette, &[0.5], method, &mut deformed)
        });
    }
}

#[test]
fn animating_a_crowd_for_a_frame_allocates_nothing() {
    const CHARACTER_COUNT: usize = 1500;
    let Character { clip, skeleton, skin } = make_character();
    let mesh = make_mesh(40);
    let [mut walk, mut local_poses] =
        [(); 2].map(|()| PoseBatch::new(CHARACTER_COUNT, JOINT_COUNT));
    let mut model_matrices = PoseBatch::new(CHARACTER_COUNT, JOINT_COUNT);
    let mut model_rotations = PoseBatch::new(CHARACTER_COUNT, JOINT_COUNT);
    let mut palettes = vec![Affine::IDENTITY; CHARACTER_COUNT * JOINT_COUNT];
    let mut deformed = vec![Deformed::new(&mesh); CHARACTER_COUNT];
    assert_allocates_nothing(|| {
        clip.sample_many(&[0.11; CHARACTER_COUNT], Interpolation::Slerp, &mut walk)?;
        batch::blend(
            &[Layer::new(&walk, 0.7).per_pose(&[0.5; CHARACTER_COUNT])],
            &mut local_poses,
        )?;
        skeleton.model_matrices_many(&local_poses, &mut model_matrices)?;
        skeleton.model_rotations_many(&local_poses, &mut model_rotations)?;
        skin.palette_many(&model_matrices, &mut palettes)?;
        mesh.skin_many(&palettes, &[], Skinning::Linear, &mut deformed)?;
        mesh.skin_many(&palettes, &[], Skinning::DualQuaternion, &mut deformed)
    });
}

#[test]
fn a_crowd_and_the_skinning_of_many_poses_allocate_nothing() {
    const CHARACTER_COUNT: usize = 500;
    let Character { clip, skeleton, skin } = make_character();
    let mut crowd = Crowd::new(&skeleton, &skin, &[clip]).unwrap();
    crowd.set_attachments(&[3]).unwrap();
    let mask = crowd.add_mask(&skeleton.mask_from(1).unwrap()).unwrap();
    let layer = CrowdLayer::new(0, 0.11, 0.5);
    let layers = [layer, layer.masked(mask), layer.additive()].repeat(CHARACTER_COUNT);
    let world = vec![Affine::IDENTITY; CHARACTER_COUNT];
    let mut palettes = vec![Affine::IDENTITY; CHARACTER_COUNT * JOINT_COUNT];
    let mut attachments = world.clone();
    let mesh = make_mesh(2100);
    let mut deformed = vec![Deformed::new(&mesh); 20];
    assert_allocates_nothing(|| {
        crowd.animate_with_attachments(&layers, &world, &mut palettes, &mut attachments)?;
        mesh.skin_many(&palettes[..20 * JOINT_COUNT], &[], Skinning::Linear, &mut deformed)
    });
}

#[test]
fn resampling_allocates_little_more_than_its_output() {
    for (track_count, frame_count) in [(16, 30_000), (1600, 300)] {
        let tracks =
            Tracks::from_frames(fps(120), track_count, &make_rotations(track_count * frame_count))
                .unwrap();
        for &method in Interpolation::ALL {
            let mut destination = tracks.resample(fps(50), method).unwrap();
            let output_bytes = destination.frame_count() * track_count * size_of::<Quat>();
            let peak_with_new_output =
                peak_allocated_bytes(|| tracks.resample(fps(50), method).map(drop));
            assert!(
                (output_bytes..output_bytes + MAX_OVERHEAD_BYTES).contains(&peak_with_new_output),
                "{method}: {peak_with_new_output} bytes for {output_bytes}"
            );
            let peak_with_reused_output =
                peak_allocated_bytes(|| tracks.resample_into(fps(50), method, &mut destination));
            assert!(
                peak_with_reused_output < MAX_OVERHEAD_BYTES,
                "{method}: {peak_with_reused_output} bytes for a reused store"
            );
        }
    }
}

#[test]
fn constant_tracks_do_not_store_a_key_for_every_frame() {
    let keys = make_rotations(JOINT_COUNT).repeat(10_000);
    let bytes = peak_allocated_bytes(|| {
        Tracks::from_frames(fps(120), JOINT_COUNT, &keys)?
            .resample(fps(50), Interpolation::Slerp)
            .map(drop)
    });
    assert!(bytes < MAX_OVERHEAD_BYTES, "{bytes} bytes");
}
