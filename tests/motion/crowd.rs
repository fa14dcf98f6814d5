//! Tests the crowds that `Motion::to_crowd` creates, against the motion's own poses.

use quatrack::{Affine, CrowdLayer, Motion, Skinning, gltf::Document};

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
    // 33 frames are two batches of sixteen, and one frame by itself.
    let times = Vec::from_iter((0..33).map(|frame| f64::from(frame) / 30.0));
    let mut file = Vec::new();
    scene.write_npy(times.iter().copied(), &mut file).unwrap();
    let expected = Vec::from_iter(times.iter().flat_map(|&time| scene.positions(time).unwrap()));
    let values = &file[file.len() - size_of_val(&expected[..])..];
    assert_eq!(bytemuck::pod_collect_to_vec::<u8, quatrack::Vec3>(values), expected);
}
