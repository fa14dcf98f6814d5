//! Tests that `Crowd` refuses invalid input, names the character, and writes nothing.
//!
//! `arm()` returns a crowd of arms with three joints, so each palette has three entries. `RAISE`
//! and `BEND` are the indices of its two clips, which each last one second. `CrowdLayer::new` takes
//! a clip, a time in seconds and a weight.

use bytemuck::Zeroable;

use super::cases::{BEND, RAISE, arm, scaled_arm};
use crate::api::{
    Affine, Clip, Crowd, CrowdLayer, DualQuat, Interpolation, Mat3, PaletteEntry, Real, Skin,
    Transform, Vec3, Wrap,
};
use crate::rig::skeleton_with_parents;
use crate::support::*;

const CHARACTER_COUNT: usize = 40;

/// Returns two valid layers for each character.
fn valid_layers() -> Vec<CrowdLayer> {
    vec![CrowdLayer::new(RAISE, 0.5, 1.0); 2 * CHARACTER_COUNT]
}

/// Asserts that `Crowd::animate` fails without writing anything, and returns the error's message.
/// `palette_len` is the length of the output buffer, which is for the palettes of all characters.
#[track_caller]
fn error_of<T: PaletteEntry + bytemuck::Pod>(
    crowd: &Crowd,
    layers: &[CrowdLayer],
    world: &[Affine],
    palette_len: usize,
) -> String {
    let mut palettes = vec![T::zeroed(); palette_len];
    let error = crowd.animate(layers, world, &mut palettes).unwrap_err();
    assert!(as_bits(&palettes).iter().all(|&bits| bits == 0));
    error.to_string()
}

#[test]
fn an_invalid_layer_is_named_with_its_character() {
    let mut crowd = arm();
    crowd.set_wrap(BEND, Wrap::Nan).unwrap();
    let valid = CrowdLayer::new(RAISE, 0.5, 1.0);
    // Each case has a layer, the field that is wrong, and the problem.
    for (layer, field, problem) in [
        (CrowdLayer::new(2, 0.0, 0.0), "clip", "refers to index 2, but only 2 exist"),
        (CrowdLayer::new(RAISE, f64::NAN, 0.0), "time", "contains a NaN or an infinity"),
        (CrowdLayer::new(RAISE, f64::INFINITY, 1.0), "time", "contains a NaN or an infinity"),
        (CrowdLayer::new(BEND, 1.5, 1.0), "time", "is before the first key or after the last"),
        (CrowdLayer::new(RAISE, 0.0, Real::NAN), "weight", "contains a NaN or an infinity"),
        (CrowdLayer::new(RAISE, 0.0, -1.0), "weight", "is negative"),
        (valid.masked(0), "mask", "refers to index 0, but only 0 exist"),
        (valid.additive_from(5), "reference clip", "refers to index 5, but only 2 exist"),
    ] {
        let mut layers = valid_layers();
        // This replaces the second layer of the last character.
        layers[2 * 39 + 1] = layer;
        let message = error_of::<Affine>(
            &crowd,
            &layers,
            &[Affine::IDENTITY; CHARACTER_COUNT],
            3 * CHARACTER_COUNT,
        );
        assert_eq!(message, format!("the {field} in layer 1 of character 39 {problem}"));
    }
}

#[test]
fn a_character_needs_a_blended_layer_and_may_not_have_too_many_layers() {
    let layer = CrowdLayer::new(RAISE, 0.5, 1.0);
    let message = error_of::<Affine>(&arm(), &[layer, layer.additive()], &[Affine::IDENTITY; 2], 6);
    assert!(message.starts_with("character 1 has only additive layers"), "{message}");
    let message = error_of::<Affine>(&arm(), &[layer; 9], &[Affine::IDENTITY], 3);
    assert_eq!(message, "character 0 has 9 layers with a weight above zero, but the limit is 8");
}

#[test]
fn a_buffer_of_the_wrong_length_is_refused() {
    let world = [Affine::IDENTITY; CHARACTER_COUNT];
    let layers = valid_layers();
    assert_eq!(
        error_of::<Affine>(&arm(), &layers, &world, 100),
        "`palettes` has length 100, but needs 3 for each of 40 characters; it ends before character 33 is complete"
    );
    let message = error_of::<Affine>(&arm(), &layers, &world, 121);
    assert!(message.ends_with("it continues past the last character, 39"), "{message}");
    assert_eq!(
        error_of::<Affine>(&arm(), &layers[1..], &world, 120),
        "`layers` has length 79, but needs 2 for each of 40 characters; it ends before character 39 is complete"
    );
    assert!(error_of::<Affine>(&arm(), &[], &world, 120).starts_with("`layers` has length 0"));
    assert!(error_of::<Affine>(&arm(), &layers, &[], 0).ends_with("it must be empty"));

    let mut crowd = arm();
    // An attachment is a joint whose world transform is written to a separate buffer.
    crowd.set_attachments(&[2]).unwrap();
    let mut palettes = [Affine::zeroed(); 120];
    let error =
        crowd.animate_with_attachments(&layers, &world, &mut palettes, &mut []).unwrap_err();
    assert!(error.to_string().starts_with("`attachments` has length 0"), "{error}");
    assert_eq!(palettes, [Affine::zeroed(); 120]);
}

#[test]
fn a_world_transform_must_be_finite() {
    let mut world = [Affine::IDENTITY; CHARACTER_COUNT];
    world[21].rows[1][3] = Real::INFINITY;
    let message = error_of::<Affine>(&arm(), &valid_layers(), &world, 120);
    assert_eq!(message, "the world transform of character 21 contains a NaN or an infinity");
}

#[test]
fn dual_quaternions_are_refused_wherever_they_would_lose_a_scale() {
    let mut world = [Affine::IDENTITY; CHARACTER_COUNT];
    // The arguments of `scaled_arm` are the shoulder's scale and the inverse bind matrices' scale.
    for crowd in [
        scaled_arm(Vec3::ONE * 2.0, 1.0),
        scaled_arm(Vec3::ONE, 2.0),
        scaled_arm(Vec3::new(1.0, -1.0, 1.0), 1.0),
    ] {
        let message = error_of::<DualQuat>(&crowd, &valid_layers(), &world, 120);
        assert!(message.starts_with("joint 0 scales or mirrors"), "{message}");
    }
    world[7] = Affine::new(Mat3::IDENTITY * 1.1, Vec3::ZERO);
    let message = error_of::<DualQuat>(&arm(), &valid_layers(), &world, 120);
    assert!(
        message.starts_with("the world transform of character 7 scales or mirrors"),
        "{message}"
    );

    // This joint has a scale of 1 in its first frame, and grows afterwards.
    let keys =
        [1.0, 2.0].map(|scale| Transform { scale: Vec3::ONE * scale, ..Transform::IDENTITY });
    let clip = Clip::from_frames(fps(1), 1, &keys).unwrap();
    let skin = Skin::new(vec![0], vec![Affine::IDENTITY]).unwrap();
    let crowd = Crowd::new(&skeleton_with_parents(&[None]).unwrap(), &skin, &[clip]).unwrap();
    let message = error_of::<DualQuat>(&crowd, &valid_layers()[..1], &world[..1], 1);
    assert!(message.starts_with("joint 0 scales or mirrors"), "{message}");
}

#[test]
fn a_crowd_checks_its_clips_skin_and_settings() {
    let skeleton = skeleton_with_parents(&[None]).unwrap();
    let skin_of = |joint| Skin::new(vec![joint], vec![Affine::IDENTITY]).unwrap();
    let clip_of =
        |joints| Clip::from_frames(fps(1), joints, &vec![Transform::IDENTITY; joints]).unwrap();
    let message =
        |skin, clips: &[Clip]| Crowd::new(&skeleton, &skin, clips).unwrap_err().to_string();
    assert_eq!(message(skin_of(0), &[]), "`clips` is empty");
    assert_eq!(
        message(skin_of(0), &[clip_of(1), clip_of(2)]),
        "`clips[1]` has 2 joints or tracks, expected 1"
    );
    assert_eq!(
        message(skin_of(1), &[clip_of(1)]),
        "`joints[0]` refers to index 1, but only 1 exist"
    );

    let mut crowd = arm();
    assert!(crowd.set_interpolation(Interpolation::Spline).is_err());
    assert!(crowd.set_wrap(2, Wrap::Loop).is_err());
    assert!(crowd.set_attachments(&[3]).is_err());
    assert!(crowd.add_mask(&[1.0, 1.0]).is_err());
    assert!(crowd.add_mask(&[1.0, -1.0, 1.0]).is_err());
}
