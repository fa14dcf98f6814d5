//! What a model has and a take cannot hold.

use super::super::{
    animation::Animation,
    document::Document,
    error::{Warning, printable},
    key_rate,
};
use crate::common::FrameRate;

/// Exporters write scales a few rounding errors away from 1.
const SCALE_NOISE: f32 = 1e-4;

pub(super) fn of_model(document: &Document) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for array in ["meshes", "materials", "cameras"] {
        if let count @ 1.. = document.at(array).len() {
            warnings.push(Warning::new(array, format!("BVH holds none; {count} left out")));
        }
    }
    if let count @ 2.. = document.animation_count() {
        let message = format!("BVH holds one; {} left out", count - 1);
        warnings.push(Warning::new("animations", message));
    }
    warnings
}

pub(super) fn of_animation(
    animation: &Animation,
    rate: FrameRate,
    frame_count: usize,
) -> Vec<Warning> {
    let mut messages = Vec::new();
    if let count @ 1.. = animation.other_channel_count() {
        messages.push(format!(
            "BVH holds no morph weights or other properties; {count} of the channels left out"
        ));
    }
    if animation.has_steps() {
        messages
            .push("BVH holds no STEP keys; a player blends each step over one frame".to_owned());
    }
    let hits_keys = animation.key_rate().is_some_and(|keys| {
        let (key_frames, frames) = keys.ratio_to(rate);
        frames % key_frames == 0
    });
    // The very last key has a warning of its own.
    let hits_ends = animation.end_times.iter().all(|&time| {
        f64::from(time) == animation.duration()
            || key_rate::off_grid(time, rate) <= key_rate::TOLERANCE
    });
    if frame_count > 1 && !(hits_keys && hits_ends) {
        messages.push(format!("some keys lie between the frames at {rate} fps; a higher rate follows them more closely"));
    }
    let (end, duration) = (rate.time_of(frame_count - 1), animation.duration());
    if (duration - end) * rate.fps() > 0.01 + end * rate.fps() * f64::from(f32::EPSILON) {
        let (end, duration) = (end as f32, duration as f32);
        messages.push(format!("the last frame is at {end} s, before the last key at {duration} s"));
    }
    messages.into_iter().map(|message| Warning::new("", message)).collect()
}

pub(super) fn is_scaled(scale: crate::math::Vec3) -> bool {
    scale.to_array().iter().any(|factor| (factor - 1.0).abs() > SCALE_NOISE)
}

pub(super) fn of_scale(node: usize) -> Warning {
    Warning::new(
        format!("nodes[{node}]"),
        "BVH holds no scale; it is applied to the joints' positions",
    )
}

/// One warning for all joints whose name had to change.
pub(super) fn of_names(nodes: &[usize], old: &[String], new: &[String]) -> Option<Warning> {
    let mut renamed = (0..nodes.len()).filter(|&joint| old[joint] != new[joint]);
    let first = renamed.next()?;
    let message = format!(
        "BVH names are unique single words, so `{}` becomes `{}`; {} renamed in all",
        printable(&old[first]),
        printable(&new[first]),
        1 + renamed.count()
    );
    Some(Warning::new(format!("nodes[{}].name", nodes[first]), message))
}
