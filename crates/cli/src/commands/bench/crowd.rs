//! Times one frame of a crowd for `quatrack bench`, from clips to palettes, and measures its error.
//!
//! The work is that of `crowd_1000` in `benches/peers/crowd.rs`. The rig is a humanoid with 67
//! joints, of which 52 rotate and only the root translates. Each character samples two looping
//! clips by nlerp at its own times, blends them, and has its own world transform.
//!
//! The error is measured against `reference`, the library's simple `f64` implementation.

use std::array::from_fn;
use std::iter::{repeat_with, successors};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use fastrand::Rng;
use quatrack_core::{
    Affine, Backend, Clip, Crowd, CrowdLayer, FrameRate, Interpolation, Joint, Quat, Skeleton,
    Skin, Transform, Vec3, Wrap, reference,
};
use rayon::ThreadPoolBuilder;

use super::kernels::{
    Kernel, RANDOM_SEED, largest_magnitude, random_rotation, random_vector, to_unit_f64,
};
use super::timing::{RunSettings, Timing};

pub const CHARACTER_COUNT: usize = 1000;
pub const JOINT_COUNT: usize = 67;
const FPS: u32 = 30;
/// The number of frames in each clip. The last one repeats the first.
const FRAME_COUNT: usize = 61;
/// The characters' times span five loops of a clip.
const MAX_TIME_SECONDS: f64 = 10.0;
/// The error is measured for every 111th character. That selects the first, the last and eight
/// others, all in different SIMD lanes.
const CHECKED_CHARACTER_STEP: usize = 111;

/// The crowd's name and error bound in the report's table of errors.
///
/// Errors add up along the chain of matrix products from the root to a joint. A joint's error is
/// therefore divided by the number of matrices (*links*) in its chain, and by the largest entry of
/// the products along the chain. The world transform and the inverse bind matrix count as links.
pub const KERNEL: Kernel =
    Kernel { name: "crowd", bound: 2e-6, unit: "of the largest entry, per link" };

/// A crowd and the input of one frame, with the data that the `f64` reference needs.
pub struct CrowdFrame {
    crowd: Crowd,
    parents: Vec<Option<usize>>,
    /// The poses of each clip, one after another.
    clip_keys: [Vec<Transform>; 2],
    /// The two clips that each character blends, each with its time and weight.
    layers: Vec<[CrowdLayer; 2]>,
    /// The world transform of each character.
    world: Vec<Affine>,
}

impl CrowdFrame {
    /// Generates the rig, the clips and the characters, which are the same every time.
    pub fn new() -> Result<Self> {
        let rng = &mut Rng::with_seed(RANDOM_SEED);
        let rig = Rig::new(rng);
        let clip_keys = from_fn(|_| rig.random_keys(rng));

        let joints = rig.parents.iter().map(|&parent| Joint::new("", parent, Transform::IDENTITY));
        let skeleton = Skeleton::new(joints.collect())?;
        let skin = Skin::new((0..JOINT_COUNT).collect(), random_matrices(rng, JOINT_COUNT))?;
        let mut clips = Vec::new();
        for keys in clip_keys.each_ref().map(Vec::as_slice) {
            let clip = Clip::from_frames(FrameRate::whole(FPS)?, JOINT_COUNT, keys)?;
            clips.push(clip.with_wrap(Wrap::Loop));
        }
        let mut crowd = Crowd::new(&skeleton, &skin, &clips)?;
        crowd.set_interpolation(Interpolation::Nlerp)?;

        let layers = repeat_with(|| random_layers(rng)).take(CHARACTER_COUNT).collect();
        let world = random_matrices(rng, CHARACTER_COUNT);
        Ok(Self { crowd, parents: rig.parents, clip_keys, layers, world })
    }

    /// Times the frame on each back end, on a pool of `threads` threads. Each [`Timing`] is the
    /// time per joint of one character.
    ///
    /// The runs of the back ends are interleaved, so that a brief disturbance affects all equally.
    pub fn time(
        &self,
        threads: usize,
        backends: &[Backend],
        RunSettings { runs, run_time }: RunSettings,
    ) -> Result<Vec<Timing>> {
        let pool = ThreadPoolBuilder::new().num_threads(threads).build();
        pool.with_context(|| format!("cannot start {threads} threads"))?.install(|| {
            let mut palettes = new_palettes();
            let mut runs_by_backend = vec![Vec::new(); backends.len()];
            for _ in 0..runs {
                for (backend, times) in backends.iter().zip(&mut runs_by_backend) {
                    times.push(backend.install(|| self.ns_per_joint(&mut palettes, run_time))??);
                }
            }
            Ok(runs_by_backend.into_iter().map(Timing::from_runs).collect())
        })
    }

    /// Animates the crowd on the current back end, and returns the largest error of a few
    /// characters, in the unit of [`KERNEL`].
    pub fn largest_error(&self) -> Result<f64> {
        let mut palettes = new_palettes();
        self.animate(&mut palettes)?;
        let checked = palettes.chunks(JOINT_COUNT).enumerate().step_by(CHECKED_CHARACTER_STEP);
        Ok(largest_magnitude(checked.map(|(character, palette)| {
            self.palette_error(character, palette).unwrap_or(f64::NAN)
        })))
    }

    fn animate(&self, palettes: &mut [Affine]) -> Result<()> {
        Ok(self.crowd.animate(self.layers.as_flattened(), &self.world, palettes)?)
    }

    /// Repeats the frame for `run_time`, and returns the nanoseconds per joint of one character.
    fn ns_per_joint(&self, palettes: &mut [Affine], run_time: Duration) -> Result<f64> {
        // This warm-up is not timed. It loads the code into the cache, and wakes the threads.
        self.animate(palettes)?;
        let started = Instant::now();
        let mut joints = 0;
        loop {
            self.animate(palettes)?;
            joints += palettes.len();
            let elapsed = started.elapsed();
            if elapsed >= run_time {
                return Ok(elapsed.as_nanos() as f64 / joints as f64);
            }
        }
    }

    /// Returns the largest error in one character's palette, or `None` if the reference fails.
    fn palette_error(&self, character: usize, palette: &[Affine]) -> Option<f64> {
        let blend = |joint| {
            let sample = |layer| (self.reference_sample(layer, joint), f64::from(layer.weight));
            reference::blend_transforms(&self.layers[character].map(sample))
        };
        let pose = (0..JOINT_COUNT).map(blend).collect::<Option<Vec<_>>>()?;
        let model_matrices = reference::model_matrices(&self.parents, &pose)?;
        let world = matrix_to_f64(self.world[character]);
        let matrices = Vec::from_iter(
            model_matrices.iter().map(|&model| reference::affine_multiply(world, model)),
        );

        let joint_error = |joint: usize| {
            let inverse_bind = matrix_to_f64(self.crowd.skin().inverse_binds()[joint]);
            let expected = reference::affine_multiply(matrices[joint], inverse_bind);
            let actual = matrix_to_f64(palette[joint]);
            let entries = actual.as_flattened().iter().zip(expected.as_flattened());
            let error = largest_magnitude(entries.map(|(actual, expected)| actual - expected));

            let chain = successors(Some(joint), |&joint| self.parents[joint]);
            // The two extra links are the world transform and the inverse bind matrix.
            let link_count = chain.clone().count() + 2;
            let chain_matrices = chain.map(|joint| matrices[joint]).chain([expected]);
            error / largest_magnitude(chain_matrices.flatten().flatten()) / link_count as f64
        };
        Some(largest_magnitude((0..JOINT_COUNT).map(joint_error)))
    }

    /// Samples one joint of a layer's clip in `f64`. The clips have no scale.
    fn reference_sample(&self, layer: CrowdLayer, joint: usize) -> reference::Transform {
        let exact_frame = (layer.time * f64::from(FPS)) % (FRAME_COUNT - 1) as f64;
        let frame = exact_frame as usize;
        let t = exact_frame.fract();
        let keys =
            [frame, frame + 1].map(|frame| self.clip_keys[layer.clip][frame * JOINT_COUNT + joint]);
        let rotations = keys.map(|key| to_unit_f64(key.rotation));
        let translations = keys.map(|key| key.translation.to_array().map(f64::from));
        reference::Transform {
            rotation: reference::nlerp(rotations[0], rotations[1], t),
            translation: reference::lerp(translations[0], translations[1], t),
            ..reference::Transform::IDENTITY
        }
    }
}

/// The joints of the generated character.
struct Rig {
    parents: Vec<Option<usize>>,
    offsets: Vec<Vec3>,
}

impl Rig {
    /// Creates a rig with the hierarchy of a Mixamo character that has eyes.
    fn new(rng: &mut Rng) -> Self {
        let hips = 0;
        let mut parents = vec![None];
        // Adds a chain of joints below `parent`, and returns the last of them.
        let mut add_chain = |parent: usize, len: usize| {
            (0..len).fold(parent, |parent, _| {
                parents.push(Some(parent));
                parents.len() - 1
            })
        };
        let chest = add_chain(hips, 3);
        let head = add_chain(chest, 2);
        // These are the top of the head and the two eyes.
        for _ in 0..3 {
            add_chain(head, 1);
        }
        for _side in 0..2 {
            let hand = add_chain(chest, 4);
            for _finger in 0..5 {
                add_chain(hand, 4);
            }
            add_chain(hips, 5);
        }
        let offsets = parents.iter().map(|_| random_vector(rng, 0.2).into()).collect();
        Self { parents, offsets }
    }

    /// Returns whether a joint rotates, which it does if it has children.
    fn is_rotating(&self, joint: usize) -> bool {
        self.parents.contains(&Some(joint))
    }

    /// Returns the poses of a clip in which each rotating joint swings about an axis of its own.
    fn random_keys(&self, rng: &mut Rng) -> Vec<Transform> {
        let mut keys = vec![Transform::IDENTITY; FRAME_COUNT * JOINT_COUNT];
        for (joint, &offset) in self.offsets.iter().enumerate() {
            let centre = random_rotation(rng);
            let axis = Vec3::from(random_vector(rng, 1.0));
            let is_rotating = self.is_rotating(joint);
            for (frame, pose) in keys.chunks_mut(JOINT_COUNT).enumerate() {
                let phase = frame as f32 / (FRAME_COUNT - 1) as f32 * std::f32::consts::TAU;
                let swing = axis * phase.sin();
                if is_rotating {
                    pose[joint].rotation = centre * Quat::from_rotation_vector(swing);
                }
                pose[joint].translation = if joint == 0 { offset + swing } else { offset };
            }
        }
        keys
    }
}

/// Returns a layer for each of the two clips, in a random order.
fn random_layers(rng: &mut Rng) -> [CrowdLayer; 2] {
    let first_clip = usize::from(rng.bool());
    let weight = rng.f32();
    [(first_clip, 1.0 - weight), (1 - first_clip, weight)]
        .map(|(clip, weight)| CrowdLayer::new(clip, rng.f64() * MAX_TIME_SECONDS, weight))
}

/// Returns matrices with a slightly non-uniform scale.
fn random_matrices(rng: &mut Rng, count: usize) -> Vec<Affine> {
    let transforms = repeat_with(|| Transform {
        rotation: random_rotation(rng),
        translation: random_vector(rng, 1.0).into(),
        scale: Vec3::ONE + Vec3::from(random_vector(rng, 0.1)),
    });
    transforms.take(count).map(Transform::to_affine).collect()
}

fn new_palettes() -> Vec<Affine> {
    vec![Affine::IDENTITY; CHARACTER_COUNT * JOINT_COUNT]
}

fn matrix_to_f64(matrix: Affine) -> reference::Affine {
    matrix.rows.map(|row| row.map(f64::from))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rig_has_67_joints_of_which_52_rotate() {
        let rig = Rig::new(&mut Rng::with_seed(RANDOM_SEED));
        assert_eq!(rig.parents.len(), JOINT_COUNT);
        assert_eq!((0..JOINT_COUNT).filter(|&joint| rig.is_rotating(joint)).count(), 52);
    }

    #[test]
    fn the_crowd_passes_the_error_check_and_a_wrong_palette_fails_it() {
        let frame = CrowdFrame::new().unwrap();
        for backend in Backend::supported() {
            let error = backend.install(|| frame.largest_error()).unwrap().unwrap();
            assert!(error <= KERNEL.bound, "{error:e} on {backend}");
        }
        assert!(frame.palette_error(0, &[Affine::IDENTITY; JOINT_COUNT]).unwrap() > 0.01);
    }

    #[test]
    fn each_back_end_gets_a_timing() {
        let run_settings = RunSettings { runs: 1, run_time: Duration::from_millis(1) };
        let backends = [Backend::Scalar, Backend::detect()];
        let timings = CrowdFrame::new().unwrap().time(2, &backends, run_settings).unwrap();
        assert_eq!(timings.len(), backends.len());
        assert!(timings.iter().all(|timing| timing.ns_per_element > 0.0));
    }
}
