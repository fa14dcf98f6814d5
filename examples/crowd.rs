//! Animates and skins a crowd of the sample character, and prints the time of each stage.
//!
//!     cargo run --release --example crowd [CHARACTERS] [linear|dual-quaternion]
//!
//! Everyone walks in a step of their own, and waves more or less with the upper body.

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
const FRAMES: usize = 61;
const STAGES: [&str; 5] = ["sample", "blend", "kinematics", "palette", "skin"];

/// What the characters share, and every buffer that a frame needs. A frame allocates nothing.
struct Crowd {
    skeleton: Skeleton,
    body: Part,
    walk: Clip,
    wave: Clip,
    /// By joint: 1 from the chest up.
    upper_body: Vec<f32>,
    /// By character.
    eagerness: Vec<f32>,
    times: Vec<f64>,
    walking: PoseBatch<Transform>,
    waving: PoseBatch<Transform>,
    blended: PoseBatch<Transform>,
    matrices: PoseBatch<Affine>,
    palettes: Vec<Affine>,
    vertices: Vec<Deformed>,
}

impl Crowd {
    fn new(count: usize) -> Result<Self, Box<dyn Error>> {
        let model = Document::from_bytes(MODEL)?;
        let skeleton = model.skeleton()?;
        let body = model.parts()?.remove(0);
        let clip = |name| {
            let animation = model.animation(model.find_animation(name)?)?;
            animation.to_clip(animation.frame_rate()).map(|clip| clip.with_wrap(Wrap::Loop))
        };
        let chest = skeleton.find("Chest").ok_or("the character has no chest")?;
        let joints = skeleton.joint_count();
        Ok(Self {
            walk: clip("Walk")?,
            wave: clip("Wave")?,
            upper_body: skeleton.mask_from(chest)?,
            eagerness: (0..count).map(|character| (character % 5) as f32).collect(),
            times: vec![0.0; count],
            walking: PoseBatch::new(count, joints),
            waving: PoseBatch::new(count, joints),
            blended: PoseBatch::new(count, joints),
            matrices: PoseBatch::new(count, joints),
            palettes: vec![Affine::IDENTITY; count * body.skin().joint_count()],
            vertices: vec![Deformed::new(body.mesh()); count],
            skeleton,
            body,
        })
    }

    /// Returns the time that each of the [`STAGES`] took.
    fn advance_to(&mut self, seconds: f64, skinning: Skinning) -> quatrack::Result<[Duration; 5]> {
        for (character, time) in self.times.iter_mut().enumerate() {
            *time = seconds + 0.137 * character as f64;
        }
        let sample = timed(|| {
            self.walk.sample_many(&self.times, Interpolation::Slerp, &mut self.walking)?;
            self.wave.sample_many(&self.times, Interpolation::Slerp, &mut self.waving)
        })?;
        let blend = timed(|| {
            let wave =
                Layer::new(&self.waving, 1.0).masked(&self.upper_body).per_pose(&self.eagerness);
            batch::blend(&[Layer::new(&self.walking, 1.0), wave], &mut self.blended)
        })?;
        let kinematics =
            timed(|| self.skeleton.model_matrices_many(&self.blended, &mut self.matrices))?;
        let palette = timed(|| self.body.skin().palette_many(&self.matrices, &mut self.palettes))?;
        let skin = timed(|| {
            self.body.mesh().skin_many(&self.palettes, &[], skinning, &mut self.vertices)
        })?;
        Ok([sample, blend, kinematics, palette, skin])
    }
}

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

    let frames = (0..FRAMES).map(|frame| crowd.advance_to(frame as f64 / 60.0, skinning));
    let frames = frames.collect::<quatrack::Result<Vec<_>>>()?;
    let print_median = |name: &str, time_of: &dyn Fn(&[Duration; 5]) -> Duration| {
        let mut times: Vec<Duration> = frames.iter().map(time_of).collect();
        times.sort();
        println!("{name:<12}{:>8.3} ms", times[FRAMES / 2].as_secs_f64() * 1e3);
    };
    println!("median of {FRAMES} frames:");
    for (stage, name) in STAGES.into_iter().enumerate() {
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
    let mut alone = Deformed::new(body.mesh());
    let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
    let mut palette = vec![Affine::IDENTITY; body.skin().joint_count()];
    for (character, vertices) in crowd.vertices.iter().enumerate() {
        crowd.walk.sample(crowd.times[character], Interpolation::Slerp, &mut pose)?;
        skeleton.model_matrices(&pose, &mut matrices)?;
        body.skin().palette(&matrices, &mut palette)?;
        body.mesh().skin(&palette, &[], Skinning::Linear, &mut alone)?;
        let gaps =
            vertices.positions().iter().zip(alone.positions()).map(|(a, b)| (*a - *b).length());
        assert_eq!(gaps.fold(0.0, f32::max) < 1e-5, crowd.eagerness[character] == 0.0);
    }
    Ok(())
}
