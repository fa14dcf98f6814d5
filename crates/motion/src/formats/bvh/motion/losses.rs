//! What a motion has and a take cannot hold.

use crate::motion::{AnimationKeys, Channels, Mode, Model, Warning, key_rate};
use crate::text::printable;
use quatrack_core::FrameRate;

/// Exporters write scales a few rounding errors away from 1.
const SCALE_NOISE: f32 = 1e-4;

pub(super) fn of_model(model: &Model) -> Vec<Warning> {
    let contents = model.contents.iter().filter(|own| own.1 > 0);
    contents
        .map(|(name, count)| Warning::loss(format!("BVH holds none; {count} left out")).at(name))
        .collect()
}

pub(super) fn of_clip(clip: &Channels, rate: FrameRate, frame_count: usize) -> Vec<Warning> {
    let mut messages = Vec::new();
    let (placing, others): (Vec<_>, Vec<_>) = clip
        .channels()
        .iter()
        .partition(|channel| channel.target.is_some_and(|target| !target.1.is_weight()));
    if let count @ 1.. = others.len() {
        messages.push(format!(
            "BVH holds no morph weights or other properties; {count} of the channels left out"
        ));
    }
    if placing
        .iter()
        .flat_map(|channel| &channel.curve)
        .any(|curve| curve.mode == Mode::Step && !curve.is_constant())
    {
        messages
            .push("BVH holds no STEP keys; a player blends each step over one frame".to_owned());
    }
    let hits_keys = clip.rates().0.is_some_and(|keys| {
        let (key_frames, frames) = keys.ratio_to(rate);
        frames % key_frames == 0
    });
    // The very last key has a warning of its own.
    let mut end_times = clip
        .node_curves(false)
        .flat_map(|curve| [curve.times[0], curve.times[curve.times.len() - 1]]);
    let hits_ends = end_times.all(|time| {
        f64::from(time) == clip.duration
            || key_rate::off_grid(time, clip.clock()) <= key_rate::TOLERANCE
    });
    if frame_count > 1 && !(hits_keys && hits_ends) {
        messages.push(format!("some keys lie between the frames at {rate} fps; a higher rate follows them more closely"));
    }
    let end = clip.clock().time_of(frame_count - 1);
    let duration = clip.duration;
    if (duration - end) * rate.fps() > 0.01 + end * rate.fps() * f64::from(f32::EPSILON) {
        let end = end as f32;
        let duration = duration as f32;
        messages.push(format!("the last frame is at {end} s, before the last key at {duration} s"));
    }
    messages.into_iter().map(Warning::loss).collect()
}

pub(super) fn is_scaled(scale: quatrack_core::Vec3) -> bool {
    scale.to_array().iter().any(|factor| (factor - 1.0).abs() > SCALE_NOISE)
}

pub(super) fn of_scale(node: usize) -> Warning {
    Warning::loss("BVH holds no scale; it is applied to the joints' positions")
        .at(format!("nodes[{node}]"))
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
    Some(Warning::loss(message).at(format!("nodes[{}].name", nodes[first])))
}
