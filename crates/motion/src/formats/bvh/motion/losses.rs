//! Builds the warnings about data that is lost when a motion from another format is written as BVH.

use crate::motion::{
    AnimationKeys, ContentCount, CurveAnimation, CurveMode, ModelData, Warning, key_rate,
};
use crate::text::printable;
use quatrack_core::FrameRate;

/// A scale factor within this distance of 1 is treated as 1. Exporters write such factors because
/// of rounding errors.
const SCALE_TOLERANCE: f32 = 1e-4;

/// Returns a warning for each kind of content in `model` that BVH cannot store, such as meshes.
pub(super) fn model_losses(model: &ModelData) -> Vec<Warning> {
    model
        .content_counts
        .iter()
        .filter(|content| content.count > 0)
        .map(|ContentCount { kind, count }| {
            Warning::loss(format!("BVH cannot store {kind}; the output omits {count}")).at(kind)
        })
        .collect()
}

/// Returns warnings about what is lost when `animation` is sampled into `frame_count` frames at
/// `rate`.
pub(super) fn animation_losses(
    animation: &CurveAnimation,
    rate: FrameRate,
    frame_count: usize,
) -> Vec<Warning> {
    let mut messages = Vec::new();
    let (transform_channels, other_channels): (Vec<_>, Vec<_>) = animation
        .channels()
        .iter()
        .partition(|channel| channel.target.is_some_and(|target| !target.property.is_weight()));
    if let count @ 1.. = other_channels.len() {
        messages.push(format!(
            "BVH cannot store morph weights or other properties; the output omits {count} of the \
             channels"
        ));
    }

    let has_steps = transform_channels
        .iter()
        .flat_map(|channel| &channel.curve)
        .any(|curve| curve.mode == CurveMode::Step && !curve.is_constant());
    if has_steps {
        let message = "BVH cannot store STEP keys; a player blends each step over one frame";
        messages.push(message.to_owned());
    }

    // Evenly spaced keys all land on frames if `rate` is a whole multiple of the keys' rate.
    let are_keys_on_frames = animation.key_rate().is_some_and(|key_rate| {
        // `keys` key intervals last as long as `frames` frames.
        let (keys, frames) = key_rate.ratio_to(rate);
        frames % keys == 0
    });
    // The first and last key of each moving curve must be on frames too. The animation's very last
    // key is exempt, because the warning about the last frame, below, covers that key.
    // `actual_rate` is the real spacing of the frames. It differs from the nominal rate if the file
    // rounded its frame period.
    let mut end_times = animation
        .changing_curves()
        .flat_map(|curve| [curve.times[0], curve.times[curve.times.len() - 1]]);
    let are_ends_on_frames = end_times.all(|time| {
        f64::from(time) == animation.duration
            || key_rate::distance_to_nearest_frame(time, animation.actual_rate())
                <= key_rate::RATE_FIT_TOLERANCE
    });
    if frame_count > 1 && !(are_keys_on_frames && are_ends_on_frames) {
        messages.push(format!(
            "some keys lie between the frames at {rate} fps; a higher rate follows them more closely"
        ));
    }

    // The tolerance is a hundredth of a frame, plus the rounding error of a key's `f32` time.
    let last_frame_time = animation.actual_rate().time_of(frame_count - 1);
    let lost_frames = (animation.duration - last_frame_time) * rate.fps();
    let tolerance = 0.01 + last_frame_time * rate.fps() * f64::from(f32::EPSILON);
    if lost_frames > tolerance {
        messages.push(format!(
            "the last frame is at {} s, before the last key at {} s",
            last_frame_time as f32, animation.duration as f32
        ));
    }
    messages.into_iter().map(Warning::loss).collect()
}

/// Returns whether `scale` differs from 1 on any axis by more than a rounding error.
pub(super) fn is_scaled(scale: quatrack_core::Vec3) -> bool {
    scale.to_array().iter().any(|factor| (factor - 1.0).abs() > SCALE_TOLERANCE)
}

/// Returns the warning that the scale of `node` is applied to the joints' positions instead.
pub(super) fn scale_loss(node: usize) -> Warning {
    Warning::loss("BVH cannot store scale; it is applied to the joints' positions")
        .at(format!("nodes[{node}]"))
}

/// Returns a single warning for all joints that had to be renamed, if there are any.
///
/// The three slices have the node index, the old name and the new name of each joint.
pub(super) fn renaming_loss(
    nodes: &[usize],
    old_names: &[String],
    new_names: &[String],
) -> Option<Warning> {
    let mut renamed_joints = (0..nodes.len()).filter(|&joint| old_names[joint] != new_names[joint]);
    let first_joint = renamed_joints.next()?;
    let message = format!(
        "BVH names must be unique single words, so `{}` becomes `{}`; {} renamed in total",
        printable(&old_names[first_joint]),
        printable(&new_names[first_joint]),
        1 + renamed_joints.count()
    );
    Some(Warning::loss(message).at(format!("nodes[{}].name", nodes[first_joint])))
}
