//! Animates and skins a crowd of copies of the sample character, and prints the time of each stage.
//!
//! ```text
//! cargo run --release --example crowd [CHARACTERS] [linear|dual-quaternion]
//! ```
//!
//! Each character is at a different point of the walk cycle. A wave is blended into its upper body,
//! with a weight that varies from character to character.

use std::{
    error::Error,
    time::{Duration, Instant},
};

use quatrack::{
    Affine, Backend, Clip, Deformed, Interpolation, Layer, PoseBatch, Skeleton, Skinning,
    Transform, Wrap, batch,
    gltf::{Document, Part},
};

const MODEL: &[u8] = include_bytes!("../data/character.glb");
const FRAME_COUNT: usize = 61;
const STAGE_NAMES: [&str; 5] = ["sample", "blend", "kinematics", "palette", "skin"];

/// The assets that the characters share, and all the buffers that a frame needs, so that animating
/// a frame allocates nothing.
struct Crowd {
    skeleton: Skeleton,
    body: Part,
    walk: Clip,
    wave: Clip,
    /// The wave's weight for each joint: 1 for the chest and its descendants, and 0 elsewhere.
    upper_body_mask: Vec<f32>,
    /// The wave's weight for each character, relative to the walk's weight of 1.
    wave_weights: Vec<f32>,
    /// Each character's time in the clips, in seconds.
    times: Vec<f64>,
    walk_poses: PoseBatch<Transform>,
    wave_poses: PoseBatch<Transform>,
    blended_poses: PoseBatch<Transform>,
    model_matrices: PoseBatch<Affine>,
    /// The skinning matrices of all characters, one character after another.
    palettes: Vec<Affine>,
    /// The skinned vertices of each character.
    vertices: Vec<Deformed>,
}

impl Crowd {
    fn new(count: usize) -> Result<Self, Box<dyn Error>> {
        let model = Document::from_bytes(MODEL)?;
        let skeleton = model.skeleton()?;
        let body = model.parts()?.remove(0);
        let load_clip = |name| {
            let animation = model.animation(model.find_animation(name)?)?;
            animation.to_clip(animation.frame_rate()).map(|clip| clip.with_wrap(Wrap::Loop))
        };
        let chest = skeleton.find("Chest").ok_or("the character has no chest")?;
        let joints = skeleton.joint_count();
        Ok(Self {
            walk: load_clip("Walk")?,
            wave: load_clip("Wave")?,
            upper_body_mask: skeleton.mask_from(chest)?,
            wave_weights: (0..count).map(|character| (character % 5) as f32).collect(),
            times: vec![0.0; count],
            walk_poses: PoseBatch::new(count, joints),
            wave_poses: PoseBatch::new(count, joints),
            blended_poses: PoseBatch::new(count, joints),
            model_matrices: PoseBatch::new(count, joints),
            palettes: vec![Affine::IDENTITY; count * body.skin().joint_count()],
            vertices: vec![Deformed::new(body.mesh()); count],
            skeleton,
            body,
        })
    }

    /// Computes one frame, and returns the time of each stage in the order of [`STAGE_NAMES`].
    fn advance_to(&mut self, seconds: f64, skinning: Skinning) -> quatrack::Result<[Duration; 5]> {
        // The offset keeps the characters out of step with each other.
        for (character, time) in self.times.iter_mut().enumerate() {
            *time = seconds + 0.137 * character as f64;
        }
        let sample = timed(|| {
            self.walk.sample_many(&self.times, Interpolation::Slerp, &mut self.walk_poses)?;
            self.wave.sample_many(&self.times, Interpolation::Slerp, &mut self.wave_poses)
        })?;
        let blend = timed(|| {
            let wave = Layer::new(&self.wave_poses, 1.0)
                .masked(&self.upper_body_mask)
                .per_pose(&self.wave_weights);
            batch::blend(&[Layer::new(&self.walk_poses, 1.0), wave], &mut self.blended_poses)
        })?;
        let kinematics = timed(|| {
            self.skeleton.model_matrices_many(&self.blended_poses, &mut self.model_matrices)
        })?;
        let palette =
            timed(|| self.body.skin().palette_many(&self.model_matrices, &mut self.palettes))?;
        let skin = timed(|| {
            self.body.mesh().skin_many(&self.palettes, &[], skinning, &mut self.vertices)
        })?;
        Ok([sample, blend, kinematics, palette, skin])
    }
}

/// Runs one stage and returns the time that it took.
fn timed(stage: impl FnOnce() -> quatrack::Result<()>) -> quatrack::Result<Duration> {
    let start = Instant::now();
    stage().map(|()| start.elapsed())
}

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let count: usize = arguments.next().map_or(Ok(1000), |text| text.parse())?;
    let skinning = arguments.next().map_or(Ok(Skinning::Linear), |text| text.parse())?;
    let mut crowd = Crowd::new(count)?;
    println!(
        "{count} characters of {} joints and {} vertices; {skinning} skinning, {}, threads: {}",
        crowd.body.skin().joint_count(),
        crowd.body.mesh().vertex_count(),
        Backend::current(),
        rayon::current_num_threads(),
    );

    let stage_times = (0..FRAME_COUNT)
        .map(|frame| crowd.advance_to(frame as f64 / 60.0, skinning))
        .collect::<quatrack::Result<Vec<_>>>()?;
    let print_median = |name: &str, time_of: &dyn Fn(&[Duration; 5]) -> Duration| {
        let mut times: Vec<Duration> = stage_times.iter().map(time_of).collect();
        times.sort();
        println!("{name:<12}{:>8.3} ms", times[FRAME_COUNT / 2].as_secs_f64() * 1e3);
    };
    println!("median of {FRAME_COUNT} frames:");
    for (stage, name) in STAGE_NAMES.into_iter().enumerate() {
        print_median(name, &|frame| frame[stage]);
    }
    print_median("frame", &|frame| frame.iter().sum());
    Ok(())
}

#[test]
fn a_character_who_does_not_wave_matches_the_walk_played_alone() -> Result<(), Box<dyn Error>> {
    let mut crowd = Crowd::new(37)?;
    crowd.advance_to(0.3, Skinning::Linear)?;
    let skeleton = &crowd.skeleton;
    let body = &crowd.body;
    let mut pose = skeleton.rest_pose();
    let mut expected = Deformed::new(body.mesh());
    let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
    let mut palette = vec![Affine::IDENTITY; body.skin().joint_count()];
    for (character, vertices) in crowd.vertices.iter().enumerate() {
        crowd.walk.sample(crowd.times[character], Interpolation::Slerp, &mut pose)?;
        skeleton.model_matrices(&pose, &mut matrices)?;
        body.skin().palette(&matrices, &mut palette)?;
        body.mesh().skin(&palette, &[], Skinning::Linear, &mut expected)?;
        let distances =
            vertices.positions().iter().zip(expected.positions()).map(|(a, b)| (*a - *b).length());
        assert_eq!(distances.fold(0.0, f32::max) < 1e-5, crowd.wave_weights[character] == 0.0);
    }
    Ok(())
}
