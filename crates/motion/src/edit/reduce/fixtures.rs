//! Builds the small rigs, curves and animations that the unit tests of key reduction share.

use std::collections::HashMap;

use super::StorageOptions;
use super::animated_tree::AnimatedTree;
use super::error_field::ErrorField;
use super::geometry::{ModelGeometry, WatchedPoints};
use super::key_window::SearchKey;
use super::quantisation::KeyValue;
use crate::motion::{Curve, CurveAnimation, CurveChannel, CurveMode, Property, Rig};
use quatrack_core::internal::KeyKind;
use quatrack_core::{Joint, Quat, Skeleton, Transform, Vec3};

/// Storage as uncompressed floats.
pub const FLOAT_STORAGE: StorageOptions =
    StorageOptions { allows_quantisation: false, uses_meshopt: false };

/// Returns a straight chain of joints in which joint `i` rests at (`i`, 0, 0).
pub fn chain(joint_count: usize) -> Rig {
    let joints = (0..joint_count).map(|index| {
        let bone = if index == 0 { Vec3::ZERO } else { Vec3::X };
        let rest = Transform::from_rotation_translation(Quat::IDENTITY, bone);
        Joint::new(format!("joint {index}"), index.checked_sub(1), rest)
    });
    Rig::from_skeleton(Skeleton::new(joints.collect()).unwrap())
}

/// Returns the geometry of a model without a mesh. Errors are measured at each node's origin, and
/// at six points that are `shell_radius` away from it.
pub fn shell_geometry(rig: &Rig, shell_radius: f32) -> ModelGeometry<'_> {
    let watched_points =
        vec![WatchedPoints { shell_radius, corners: Vec::new() }; rig.node_count()];
    ModelGeometry { rig, watched_points, morph_bounds: HashMap::new() }
}

/// Returns a channel that moves a node along the Y axis of its parent.
pub fn translation_along_y(node: usize, times: &[f32], distances: &[f32]) -> CurveChannel {
    let values = Vec::from_iter(distances.iter().map(|&distance| Vec3::new(0.0, distance, 0.0)));
    CurveChannel::new(node, Property::Translation, Curve::linear(times.into(), &values))
}

/// Returns a channel that rotates a node about Z by `angles` in radians.
pub fn rotation_about_z(node: usize, times: &[f32], angles: &[f32]) -> CurveChannel {
    let values = Vec::from_iter(angles.iter().map(|&angle| Quat::from_rotation_z(angle)));
    CurveChannel::new(node, Property::Rotation, Curve::linear(times.into(), &values))
}

/// Returns a curve of plain numbers, such as morph weights. `values` is divided evenly among the
/// keys.
pub fn number_curve(mode: CurveMode, times: &[f32], values: &[f32]) -> Curve {
    let width = values.len() / times.len() / mode.elements_per_key();
    Curve { times: times.into(), values: values.into(), width, kind: KeyKind::Number, mode }
}

/// Returns the channel with stepped interpolation.
pub fn stepped(mut channel: CurveChannel) -> CurveChannel {
    let curve = Curve { mode: CurveMode::Step, ..Curve::clone(channel.curve().unwrap()) };
    channel.replace_curve(curve.into());
    channel
}

/// Returns the nodes and tracks that key reduction works on, for an animation of a [`chain`].
pub fn chain_tree(
    joint_count: usize,
    shell_radius: f32,
    channels: Vec<CurveChannel>,
) -> AnimatedTree {
    let rig = chain(joint_count);
    AnimatedTree::new(&shell_geometry(&rig, shell_radius), &CurveAnimation::new(channels)).unwrap()
}

/// Returns the times 0, 1, 2 and so on.
pub fn whole_seconds(count: usize) -> Vec<f32> {
    (0..count).map(|second| second as f32).collect()
}

/// Returns a key at `second`. The search keeps one list of the times at which it checks errors
/// (`sample`), and one of the times at which it may put a key (`candidate`). Both are assumed to be
/// the [`whole_seconds`], so the key's index in each is `second`.
pub fn key_at(second: u32, value: KeyValue) -> SearchKey {
    SearchKey { time: second as f32, sample: second, candidate: second, unrounded: value, value }
}

/// Returns an [`ErrorField`], which measures how far changed keys move the model from the original
/// animation. It checks errors at the [`whole_seconds`], and all errors start at zero.
pub fn error_field(tree: &AnimatedTree, sample_count: usize) -> ErrorField<'_> {
    let times = whole_seconds(sample_count);
    let values = tree.tracks.iter().map(|track| track.curve.sample(&times).unwrap());
    ErrorField::new(tree, &times, &Vec::from_iter(values))
}

/// Returns a vector whose components lie between -1 and 1.
pub fn random_vector(random: &mut fastrand::Rng) -> Vec3 {
    let [x, y, z] = std::array::from_fn(|_| 2.0 * random.f32() - 1.0);
    Vec3::new(x, y, z)
}

#[track_caller]
pub fn assert_near(actual: f32, expected: f32, tolerance: f32) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}
