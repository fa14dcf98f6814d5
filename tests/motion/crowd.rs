//! Tests the crowds that `Motion::to_crowd` creates, against the motion's own poses.
//!
//! A crowd has one clip for each animation of the motion. Animating a character gives its palette,
//! which is the list of its skinning matrices.

use quatrack::{Affine, CrowdLayer, Motion, Skinning, gltf::Document};

use crate::{model::*, support::*};

/// Returns the palette of one character who plays a clip at the origin.
fn palette_at(motion: &Motion, clip: usize, seconds: f64) -> Vec<Affine> {
    let crowd = motion.to_crowd().unwrap();
    let mut palette = vec![Affine::IDENTITY; crowd.palette_len()];
    crowd
        .animate(&[CrowdLayer::new(clip, seconds, 1.0)], &[Affine::IDENTITY], &mut palette)
        .unwrap();
    palette
}

#[test]
fn a_model_gives_its_skin_and_loops_each_animation() {
    let model = Motion::open("data/character.glb").unwrap().scaled(2.0).unwrap();
    let parts = Document::open("data/character.glb").unwrap().parts().unwrap();
    assert_eq!(&model.to_skin().unwrap(), parts[0].skin());
    for (clip, name) in ["Walk", "Wave"].into_iter().enumerate() {
        let animation = model.clone().select_animation(name).unwrap();
        let palette = palette_at(&animation, clip, 0.31 + 3.0 * animation.duration());
        let mut expected = Vec::new();
        let mut scene = animation.to_scene(Skinning::Linear).unwrap();
        let keep_palette = |_: &_, palette: &[Affine], _: &_| {
            expected = palette.to_vec();
            Ok(())
        };
        scene.deform(0.31, keep_palette).unwrap();
        approx::assert_abs_diff_eq!(&palette[..], &expected[..], epsilon = 1e-5);
    }
}

#[test]
fn a_motion_without_a_skin_gives_the_world_matrices_of_its_joints() {
    let walk = Motion::open("data/walk.bvh").unwrap();
    let palette = palette_at(&walk, 0, walk.time_of(100));
    let expected = walk.poses(100..101).unwrap().world_positions().unwrap();
    let positions = Vec::from_iter(palette.iter().map(|matrix| matrix.translation()));
    approx::assert_abs_diff_eq!(&positions[..], &expected[..], epsilon = 1e-3);
}

#[test]
fn skinning_many_frames_at_once_gives_the_vertices_of_each_frame() {
    let model = Motion::open("data/character.glb").unwrap();
    let mut scene = model.to_scene(Skinning::Linear).unwrap();
    // Frames are skinned sixteen at a time, so 33 frames are two full batches and one left over.
    let times = Vec::from_iter((0..33).map(|frame| f64::from(frame) / 30.0));
    let mut file = Vec::new();
    scene.write_npy(times.iter().copied(), &mut file).unwrap();
    let expected = Vec::from_iter(times.iter().flat_map(|&time| scene.positions(time).unwrap()));
    let values = &file[file.len() - size_of_val(&expected[..])..];
    assert_eq!(bytemuck::pod_collect_to_vec::<u8, quatrack::Vec3>(values), expected);
}

/// Returns the x coordinate that a crowd gives to the only node of a model.
fn x_at(model: &TestModel, seconds: f64) -> f32 {
    palette_at(&motion_from_model(model), 0, seconds)[0].translation().x
}

#[test]
fn a_step_curve_keeps_its_value_until_the_next_key() {
    let model = TestModel::moving_along_x("STEP", &[0.0, 0.1, 0.2, 0.3], &[1.0, 5.0, 2.0, 7.0]);
    let expected = [(0.05, 1.0), (0.099, 1.0), (0.1, 5.0), (0.199, 5.0), (0.201, 2.0)];
    for (seconds, x) in expected {
        assert_eq!(x_at(&model, seconds), x, "at {seconds} s");
    }
}

#[test]
fn a_loop_repeats_after_the_last_key_even_if_that_is_between_frames() {
    let model = TestModel::moving_along_x("LINEAR", &[0.0, 0.3712, 1.01], &[0.0, 1.0, 0.5]);
    let duration = motion_from_model(&model).to_clip().unwrap().duration();
    assert!((duration - 1.01).abs() < 1e-7, "{duration}");
    // These are the middle key, and a point halfway to it in the 101st cycle.
    assert!((x_at(&model, 0.3712) - 1.0).abs() < 2e-3);
    assert!((x_at(&model, 101.0 + 0.3712 / 2.0) - 0.5).abs() < 1e-4);
}

#[test]
fn a_clip_follows_a_cubic_curve_between_the_frames() {
    // With zero tangents, x rises from 0 to 1 as 3t² - 2t³, where t is the time divided by 0.1 s.
    let model =
        TestModel::moving_along_x("CUBICSPLINE", &[0.0, 0.1], &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    for t in [0.01, 0.15, 0.27, 0.5, 0.85] {
        let x = f64::from(x_at(&model, 0.1 * t));
        assert!((x - (3.0 * t * t - 2.0 * t * t * t)).abs() < 3e-3, "{x} at {t}");
    }
}

#[test]
fn a_clip_has_the_frames_of_a_rate_that_the_user_sets() {
    let model =
        TestModel::moving_along_x("CUBICSPLINE", &[0.0, 0.1], &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    let motion = motion_from_model(&model).at_rate(rate("30"), &Default::default()).unwrap();
    assert_eq!(motion.to_clip().unwrap().frame_count(), 4);
}
