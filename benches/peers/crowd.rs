//! Benchmarks one frame of a crowd, from clips to palettes, against a loop over glam's types.
//!
//! The rig is a humanoid with 67 joints. 52 of them rotate, and only the root also translates. Each
//! character samples two clips by nlerp at its own times, blends them, and has its own world
//! transform.

use criterion::{Criterion, Throughput};
use glam::Affine3A;
use quatrack::{
    Affine, Clip, Crowd, CrowdLayer, FrameRate, Interpolation, Joint, Quat, Skeleton, Skin,
    Transform, Vec3, Wrap,
};

use super::comparison::{Comparison, ExpectedResult};
use super::data::{GlamTransform, Random, to_floats, to_glam_affine};

const FPS: u32 = 30;
const FRAME_COUNT: usize = 61;

/// A chain of joints: the index of its first joint's parent, and its number of joints. If `has_tip`
/// is true, the last joint only marks the end of a bone, and does not rotate.
struct Chain {
    parent: Option<usize>,
    len: usize,
    has_tip: bool,
}

/// The skeleton and skin of the benchmark's character.
struct Rig {
    parents: Vec<Option<usize>>,
    is_rotating: Vec<bool>,
    offsets: Vec<Vec3>,
    inverse_binds: Vec<Affine>,
}

impl Rig {
    /// Creates a rig with the hierarchy of a Mixamo character that has eyes.
    fn new(random: &mut Random) -> Self {
        let mut parents = Vec::new();
        let mut is_rotating = Vec::new();
        let mut add_chain = |Chain { parent, len, has_tip }| {
            for link in 0..len {
                parents.push(if link == 0 { parent } else { Some(parents.len() - 1) });
                is_rotating.push(!has_tip || link + 1 < len);
            }
            Some(parents.len() - 1)
        };
        let hips = add_chain(Chain { parent: None, len: 1, has_tip: false });
        let chest = add_chain(Chain { parent: hips, len: 3, has_tip: false });
        let head = add_chain(Chain { parent: chest, len: 2, has_tip: false });
        // These are the top of the head and the two eyes.
        for _ in 0..3 {
            add_chain(Chain { parent: head, len: 1, has_tip: true });
        }
        for _side in 0..2 {
            let hand = add_chain(Chain { parent: chest, len: 4, has_tip: false });
            for _finger in 0..5 {
                add_chain(Chain { parent: hand, len: 4, has_tip: true });
            }
            add_chain(Chain { parent: hips, len: 5, has_tip: true });
        }
        let offsets = random.generate(parents.len(), |random| random.vector() * 0.2);
        let inverse_binds = random.generate(parents.len(), |random| random.transform().to_affine());
        Self { parents, is_rotating, offsets, inverse_binds }
    }

    /// Returns the frames of a clip in which each rotating joint swings about an axis of its own.
    fn random_frames(&self, random: &mut Random) -> Vec<Transform> {
        let swings =
            random.generate(self.parents.len(), |random| (random.rotation(), random.vector()));
        let mut frames = Vec::new();
        for frame in 0..FRAME_COUNT {
            let phase = (frame as f32 / (FRAME_COUNT - 1) as f32 * std::f32::consts::TAU).sin();
            for (joint, &(centre, axis)) in swings.iter().enumerate() {
                let rotation = match self.is_rotating[joint] {
                    true => centre * Quat::from_rotation_vector(axis * phase),
                    false => Quat::IDENTITY,
                };
                let travel = if joint == 0 { axis * phase } else { Vec3::ZERO };
                frames.push(Transform::from_rotation_translation(
                    rotation,
                    self.offsets[joint] + travel,
                ));
            }
        }
        frames
    }

    fn to_crowd(&self, clip_frames: &[Vec<Transform>]) -> Crowd {
        let joint_count = self.parents.len();
        let joints = self.parents.iter().map(|&parent| Joint::new("", parent, Transform::IDENTITY));
        let skeleton = Skeleton::new(joints.collect()).unwrap();
        let skin = Skin::new((0..joint_count).collect(), self.inverse_binds.clone()).unwrap();
        let rate = FrameRate::whole(FPS).unwrap();
        let to_clip = |frames: &Vec<Transform>| {
            Clip::from_frames(rate, joint_count, frames).unwrap().with_wrap(Wrap::Loop)
        };
        let mut crowd =
            Crowd::new(&skeleton, &skin, &Vec::from_iter(clip_frames.iter().map(to_clip))).unwrap();
        crowd.set_interpolation(Interpolation::Nlerp).unwrap();
        crowd
    }
}

/// The same rig and clips in glam's types.
struct GlamCrowd {
    parents: Vec<Option<usize>>,
    inverse_binds: Vec<Affine3A>,
    /// The frames of each clip, one after another.
    clips: Vec<Vec<GlamTransform>>,
}

#[inline(always)]
fn glam_nlerp(from: &GlamTransform, to: &GlamTransform, t: f32) -> GlamTransform {
    GlamTransform {
        rotation: from.rotation.lerp(to.rotation, t),
        translation: from.translation.lerp(to.translation, t),
        scale: from.scale.lerp(to.scale, t),
    }
}

impl GlamCrowd {
    /// Animates each character in a single pass over its joints. `models` is scratch space for the
    /// world matrices of one character's joints.
    fn animate(
        &self,
        layers: &[[CrowdLayer; 2]],
        world: &[Affine3A],
        models: &mut [Affine3A],
        out: &mut [Affine3A],
    ) {
        let joint_count = self.parents.len();
        for ((layers, world), palette) in layers.iter().zip(world).zip(out.chunks_mut(joint_count))
        {
            let [(from_a, to_a, t_a), (from_b, to_b, t_b)] = layers.map(|layer| {
                let exact_frame = layer.time * f64::from(FPS);
                let frame = exact_frame as usize;
                let keys = &self.clips[layer.clip][frame % (FRAME_COUNT - 1) * joint_count..];
                (
                    &keys[..joint_count],
                    &keys[joint_count..2 * joint_count],
                    (exact_frame - frame as f64) as f32,
                )
            });
            let blend = layers[1].weight / (layers[0].weight + layers[1].weight);
            for joint in 0..joint_count {
                let a = glam_nlerp(&from_a[joint], &to_a[joint], t_a);
                let b = glam_nlerp(&from_b[joint], &to_b[joint], t_b);
                let GlamTransform { rotation, translation, scale } = glam_nlerp(&a, &b, blend);
                let local = Affine3A::from_scale_rotation_translation(
                    scale.into(),
                    rotation,
                    translation.into(),
                );
                models[joint] = self.parents[joint].map_or(*world, |parent| models[parent]) * local;
                palette[joint] = models[joint] * self.inverse_binds[joint];
            }
        }
    }
}

/// The layers and the world transform of each character.
struct Characters {
    layers: Vec<[CrowdLayer; 2]>,
    world: Vec<Affine>,
}

impl Characters {
    fn new(random: &mut Random, count: usize, clip_count: usize) -> Self {
        let layers = random.generate(count, |random| {
            let first_clip = random.index_below(clip_count);
            let second_clip = (first_clip + 1 + random.index_below(clip_count - 1)) % clip_count;
            let weight = random.fraction();
            // The times span five loops of a clip.
            let [first_time, second_time] = [(); 2].map(|()| 10.0 * f64::from(random.fraction()));
            [
                CrowdLayer::new(first_clip, first_time, 1.0 - weight),
                CrowdLayer::new(second_clip, second_time, weight),
            ]
        });
        Self { layers, world: random.generate(count, |random| random.transform().to_affine()) }
    }
}

pub fn run(criterion: &mut Criterion) {
    for count in [1, 8, 1000, 10_000] {
        compare(criterion, &format!("crowd_{count}"), count, 2);
    }
    compare(criterion, "crowd_library", 1000, 100);
    compare_thread_counts(criterion, 10_000);
}

/// Times one frame of a crowd in quatrack and in glam. Each character plays two of the `clip_count`
/// clips.
fn compare(criterion: &mut Criterion, name: &str, character_count: usize, clip_count: usize) {
    let random = &mut Random::new(29);
    let rig = Rig::new(random);
    let clip_frames = random.generate(clip_count, |random| rig.random_frames(random));
    let Characters { layers, world } = Characters::new(random, character_count, clip_count);
    let crowd = rig.to_crowd(&clip_frames);
    let entry_count = character_count * crowd.palette_len();

    let glam_crowd = GlamCrowd {
        parents: rig.parents.clone(),
        inverse_binds: rig.inverse_binds.iter().copied().map(to_glam_affine).collect(),
        clips: clip_frames
            .iter()
            .map(|frames| frames.iter().map(GlamTransform::from).collect())
            .collect(),
    };
    let glam_world = Vec::from_iter(world.iter().copied().map(to_glam_affine));
    let mut models = vec![Affine3A::IDENTITY; rig.parents.len()];
    let mut glam_palettes = vec![Affine3A::IDENTITY; entry_count];
    let glam_to_floats = |palettes: &Vec<Affine3A>| {
        let rows =
            |&matrix| glam::Mat4::from(matrix).transpose().to_cols_array().into_iter().take(12);
        Vec::from_iter(palettes.iter().flat_map(rows))
    };

    // The two implementations share no code, so each checks the other.
    glam_crowd.animate(&layers, &glam_world, &mut models, &mut glam_palettes);
    let expected = ExpectedResult::Numbers(glam_to_floats(&glam_palettes));
    let mut comparison = Comparison::new(criterion, name, entry_count, expected);
    comparison.bench_quatrack(
        vec![Affine::IDENTITY; entry_count],
        |out| crowd.animate(layers.as_flattened(), &world, out).unwrap(),
        |out| to_floats(out),
    );
    let animate =
        |out: &mut Vec<Affine3A>| glam_crowd.animate(&layers, &glam_world, &mut models, out);
    comparison.bench("glam", glam_palettes, animate, glam_to_floats);
    // The roof measures the speed limit that memory sets, by only writing the palettes.
    comparison.bench_roof(vec![[0.0_f32; 12]; entry_count], |out| out.fill([1.0; 12]));
}

/// Times one frame on one thread and on two.
fn compare_thread_counts(criterion: &mut Criterion, character_count: usize) {
    let random = &mut Random::new(29);
    let rig = Rig::new(random);
    let crowd = rig.to_crowd(&random.generate(2, |random| rig.random_frames(random)));
    let Characters { layers, world } = Characters::new(random, character_count, 2);
    let mut palettes = vec![Affine::IDENTITY; character_count * crowd.palette_len()];

    let mut group = criterion.benchmark_group("crowd_threads");
    group.throughput(Throughput::Elements(palettes.len() as u64));
    for (name, thread_count) in [("quatrack", 1), ("quatrack_two_threads", 2)] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(thread_count).build().unwrap();
        group.bench_function(name, |bencher| {
            pool.install(|| {
                bencher
                    .iter(|| crowd.animate(layers.as_flattened(), &world, &mut palettes).unwrap())
            });
        });
    }
}
