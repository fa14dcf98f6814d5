//! Animates and skins a crowd of the sample character, and prints the time that each step takes.
//!
//!     cargo run --release --example crowd [CHARACTERS]
//!
//! All characters walk, each at its own point of the cycle. Some also wave with the upper body.
//!
//! A layer is one animation that a character plays, with a time and a weight. Animating blends each
//! character's layers into its palette, the list of its skinning matrices.

use std::{error::Error, time::Instant};

use quatrack::{Affine, CrowdLayer, Deformed, Mat3, Motion, Skinning, Vec3};

const MODEL: &[u8] = include_bytes!("../data/character.glb");
// These are the indices of the model's two animations.
const WALK: usize = 0;
const WAVE: usize = 1;
const FRAME_COUNT: u32 = 60;

fn main() -> Result<(), Box<dyn Error>> {
    let count = std::env::args().nth(1).map_or(Ok(1000), |text| text.parse())?;
    run(count).map(drop)
}

/// Runs one second of animation, and returns the vertices of each character in the last frame.
fn run(count: usize) -> Result<Vec<Deformed>, Box<dyn Error>> {
    let model = Motion::from_reader(MODEL, &Default::default())?;
    let mut crowd = model.to_crowd()?;
    let chest = model.skeleton().find("Chest").ok_or("the character has no chest")?;
    // This mask restricts a layer to the chest and its descendants.
    let upper_body = crowd.add_mask(&model.skeleton().mask_from(chest)?)?;
    let scene = model.to_scene(Skinning::Linear)?;
    let mesh = scene.parts()[0].mesh();

    // The characters stand in a row, one metre apart.
    let world =
        Vec::from_iter((0..count).map(|index| Affine::new(Mat3::IDENTITY, Vec3::X * index as f32)));
    let mut layers = vec![[CrowdLayer::default(); 2]; count];
    let mut palettes = vec![Affine::IDENTITY; count * crowd.palette_len()];
    let mut vertices = vec![Deformed::new(mesh); count];

    let mut animation_seconds = 0.0;
    let mut skinning_seconds = 0.0;
    for frame in 0..FRAME_COUNT {
        for (index, layers) in layers.iter_mut().enumerate() {
            // The arbitrary offset puts the characters out of step. The weight of the wave is 0 to
            // 4, so every fifth character does not wave.
            let time = f64::from(frame) / 60.0 + 0.137 * index as f64;
            let wave = CrowdLayer::new(WAVE, time, (index % 5) as f32).masked(upper_body);
            *layers = [CrowdLayer::new(WALK, time, 1.0), wave];
        }
        let start = Instant::now();
        crowd.animate(layers.as_flattened(), &world, &mut palettes)?;
        animation_seconds += start.elapsed().as_secs_f64();

        // A game would upload the palettes to the GPU instead.
        let start = Instant::now();
        mesh.skin_many(&palettes, &[], Skinning::Linear, &mut vertices)?;
        skinning_seconds += start.elapsed().as_secs_f64();
    }

    let milliseconds_per_frame = |seconds: f64| seconds * 1e3 / f64::from(FRAME_COUNT);
    println!(
        "{count} characters of {} joints and {} vertices",
        crowd.palette_len(),
        mesh.vertex_count()
    );
    println!("animating: {:.3} ms per frame", milliseconds_per_frame(animation_seconds));
    println!("skinning:  {:.3} ms per frame", milliseconds_per_frame(skinning_seconds));
    Ok(vertices)
}

#[test]
fn a_character_who_does_not_wave_matches_the_walk_of_the_model() -> Result<(), Box<dyn Error>> {
    let model = Motion::from_reader(MODEL, &Default::default())?;
    let mut scene = model.to_scene(Skinning::Linear)?;
    for (index, vertices) in run(17)?.iter().enumerate() {
        let time = f64::from(FRAME_COUNT - 1) / 60.0 + 0.137 * index as f64;
        let walking = scene.positions(time % model.duration())?;
        let offset = Vec3::X * index as f32;
        let distances =
            vertices.positions().iter().zip(walking).map(|(&a, b)| (a - offset - b).length());
        assert_eq!(distances.fold(0.0, f32::max) < 1e-5, index % 5 == 0, "character {index}");
    }
    Ok(())
}
