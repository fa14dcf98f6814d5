//! What the library allocates: nothing per frame, and little beyond a result.

use std::sync::atomic::{AtomicBool, Ordering};

use quatrack::batch::{self, InPlace, Strided, Wxyz};
use quatrack::{
    Affine, Backend, Batch, Clip, Deformed, EulerAxes, EulerOrder, FrameRate, Interpolation, Joint,
    Keyframes, Layer, Mesh, MorphTarget, Pose, PoseBatch, Quat, Result, Skeleton, Skin, Skinning,
    Tracks, Transform, Vec3,
};

const JOINTS: usize = 50;
/// What resampling may use beyond its input and its output.
const SMALL_CONSTANT: usize = 64 << 10;

/// The most bytes that `work` holds at once, on its own thread and on one that shares its tasks.
fn peak_bytes(work: impl FnMut() -> Result<()> + Send) -> usize {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    // A thread's first theft allocates inside rayon.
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
        let _done = SetOnDrop(&is_done);
        let mut work = work.lock().unwrap();
        allocation_counter::measure(|| work().unwrap())
    });
    peaks.iter().map(|counts| counts.bytes_max as usize).sum()
}

/// Releases the second thread even if the first panics.
struct SetOnDrop<'a>(&'a AtomicBool);

impl Drop for SetOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Ordering::Relaxed);
    }
}

#[track_caller]
fn assert_allocates_nothing(mut work: impl FnMut() -> Result<()> + Send) {
    for backend in Backend::supported() {
        assert_eq!(peak_bytes(|| backend.install(&mut work)?), 0, "bytes on {backend}");
    }
}

fn fps(rate: u32) -> FrameRate {
    FrameRate::whole(rate).unwrap()
}

fn rotations(count: usize) -> Vec<Quat> {
    let turn = |index: usize| Vec3::new((index % 7) as f32, (index % 11) as f32, 1.0) * 0.1;
    (0..count).map(|index| Quat::from_rotation_vector(turn(index))).collect()
}

fn transforms(count: usize) -> Vec<Transform> {
    let transform =
        |rotation| Transform { rotation, translation: Vec3::Y, scale: Vec3::new(1.0, 1.01, 1.0) };
    rotations(count).into_iter().map(transform).collect()
}

fn rig() -> (Clip, Skeleton, Skin) {
    let joint = |index: usize| {
        Joint::new("bone", index.checked_sub(1).map(|above| above / 2), Transform::IDENTITY)
    };
    (
        Clip::from_frames(fps(30), JOINTS, &transforms(JOINTS * 10)).unwrap(),
        Skeleton::new((0..JOINTS).map(joint).collect()).unwrap(),
        Skin::new((0..JOINTS).collect(), vec![Affine::IDENTITY; JOINTS]).unwrap(),
    )
}

fn mesh(vertices: usize) -> Mesh {
    let points = vec![Vec3::X; vertices];
    let tangents = vec![[0.0, 1.0, 0.0, 1.0]; vertices];
    let joints: Vec<_> = (0..vertices * 5).map(|slot| (slot % JOINTS) as u32).collect();
    let weights = vec![0.2; joints.len()];
    let builder = Mesh::builder(&points).normals(&points).tangents(&tangents);
    builder
        .influences(JOINTS, 5, &joints, &weights)
        .morph_target(MorphTarget::new(&points))
        .build()
        .unwrap()
}

#[test]
fn batch_operations_allocate_nothing_in_any_form_or_size() {
    for count in [5, 1000, 100_000] {
        let slice = rotations(count);
        let packed = Batch::from_slice(&slice);
        let mut out = Batch::new(count);
        let mut arrays = vec![[1.0; 4]; count];
        let mut angles = vec![[0.0; 3]; count];
        let joints = transforms(count);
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
    let tracks = Tracks::from_frames(fps(30), JOINTS, &rotations(JOINTS * 10)).unwrap();
    let curve = Keyframes::new(&[0.0, 0.1, 0.5, 0.6], &rotations(4)).unwrap();
    let mut out = [Quat::IDENTITY; JOINTS];
    let mut packed = Batch::new(JOINTS);
    let timed = tracks.to_timed().unwrap();
    let spline = quatrack::RotationSpline::new(&timed).unwrap();
    for &method in Interpolation::ALL {
        assert_allocates_nothing(|| {
            tracks.sample(0.11, method, &mut out)?;
            tracks.sample(0.11, method, &mut packed)?;
            timed.sample_many(&[0.11], method, &mut out)?;
            spline.sample_many(&[0.11], &mut out)?;
            curve.sample_many(&[0.3; JOINTS], method, &mut out)?;
            curve.sample(0.3, method).map(drop)
        });
    }
}

#[test]
fn a_frame_of_one_character_allocates_nothing() {
    let (clip, skeleton, skin) = rig();
    let [mut walk, mut wave, mut pose] = [(); 3].map(|()| Pose::new(JOINTS));
    let mut model = [Affine::IDENTITY; JOINTS];
    let mut palette = [Affine::IDENTITY; JOINTS];
    for (vertices, method) in [100, 40_000]
        .into_iter()
        .flat_map(|count| [(count, Skinning::Linear), (count, Skinning::DualQuaternion)])
    {
        let mesh = mesh(vertices);
        let mut deformed = Deformed::new(&mesh);
        assert_allocates_nothing(|| {
            clip.sample(0.11, Interpolation::Slerp, &mut walk)?;
            clip.sample(0.21, Interpolation::Spline, &mut wave)?;
            batch::blend(
                &[Layer::new(&walk, 0.7), Layer::new(&wave, 0.3).masked(&[0.5; JOINTS])],
                &mut pose,
            )?;
            batch::add_layer(Layer::new(&wave, 0.1), &mut pose)?;
            skeleton.model_matrices(&pose, &mut model)?;
            skin.palette(&model, &mut palette)?;
            mesh.skin(&palette, &[0.5], method, &mut deformed)
        });
    }
}

#[test]
fn a_frame_of_a_crowd_allocates_nothing() {
    const CROWD: usize = 1500;
    let (clip, skeleton, skin) = rig();
    let mesh = mesh(40);
    let [mut walk, mut local] = [(); 2].map(|()| PoseBatch::new(CROWD, JOINTS));
    let mut model = PoseBatch::new(CROWD, JOINTS);
    let mut turns = PoseBatch::new(CROWD, JOINTS);
    let mut palettes = vec![Affine::IDENTITY; CROWD * JOINTS];
    let mut deformed = vec![Deformed::new(&mesh); CROWD];
    assert_allocates_nothing(|| {
        clip.sample_many(&[0.11; CROWD], Interpolation::Slerp, &mut walk)?;
        batch::blend(&[Layer::new(&walk, 0.7).per_pose(&[0.5; CROWD])], &mut local)?;
        skeleton.model_matrices_many(&local, &mut model)?;
        skeleton.model_rotations_many(&local, &mut turns)?;
        skin.palette_many(&model, &mut palettes)?;
        mesh.skin_many(&palettes, &[], Skinning::Linear, &mut deformed)?;
        mesh.skin_many(&palettes, &[], Skinning::DualQuaternion, &mut deformed)
    });
}

#[test]
fn resampling_needs_only_its_output() {
    for (track_count, frames) in [(16, 30_000), (1600, 300)] {
        let tracks =
            Tracks::from_frames(fps(120), track_count, &rotations(track_count * frames)).unwrap();
        for &method in Interpolation::ALL {
            let mut store = tracks.resample(fps(50), method).unwrap();
            let output = store.frame_count() * track_count * size_of::<Quat>();
            let fresh = peak_bytes(|| tracks.resample(fps(50), method).map(drop));
            assert!(
                (output..output + SMALL_CONSTANT).contains(&fresh),
                "{method}: {fresh} bytes for {output}"
            );
            let reused = peak_bytes(|| tracks.resample_into(fps(50), method, &mut store));
            assert!(reused < SMALL_CONSTANT, "{method}: {reused} bytes for a reused store");
        }
    }
}

#[test]
fn constant_tracks_cost_no_key_per_frame() {
    let keys = rotations(JOINTS).repeat(10_000);
    let bytes = peak_bytes(|| {
        Tracks::from_frames(fps(120), JOINTS, &keys)?
            .resample(fps(50), Interpolation::Slerp)
            .map(drop)
    });
    assert!(bytes < SMALL_CONSTANT, "{bytes} bytes");
}
