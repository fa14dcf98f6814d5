//! Retargeted keys as a clip of the target.

use std::sync::Arc;

use super::keys::Keys;
use crate::motion::body::figure::Figure;
use crate::motion::{AnimationStore, Channel, Channels, Curve, Motion, Property, Result};
use quatrack_core::{FrameRate, batch};

/// `target` with the new clip, which is chosen. Only a model keeps its own.
pub fn with_clip(
    mut target: Motion,
    figure: &Figure,
    mut keys: Keys,
    rate: FrameRate,
    name: String,
) -> Result<Motion> {
    for track in &mut keys.rotations {
        // Some players blend neighbouring keys without checking their signs.
        batch::unflip(1, track)?;
    }
    let clip = match target.keys().curves() {
        None if figure.grafts.is_empty() => in_own_format(&target, figure, &keys, rate)?,
        _ => as_channels(figure, &keys, rate, name)?.into(),
    };
    let is_model = target.rig.model.is_some();
    target.animations.retain(|clip| is_model && !clip.is_placeholder());
    target.has_gaps &= is_model;
    target.chosen = target.animations.len();
    target.is_animation_selected = true;
    target.extra_keys.clear();
    target.animations.push(clip);
    Ok(target)
}

fn as_channels(figure: &Figure, keys: &Keys, rate: FrameRate, name: String) -> Result<Channels> {
    let times = Curve::frame_times(rate, keys.travel.len())?;
    let moving = (0..figure.local.len()).filter(|&node| !keys.translations(node).is_empty());
    let mut channels = Vec::from_iter(moving.map(|node| {
        Channel::new(
            node,
            Property::Translation,
            Curve::linear(times.clone(), keys.translations(node)),
        )
    }));
    for (&node, track) in keys.nodes.iter().zip(&keys.rotations) {
        channels.push(Channel::new(node, Property::Rotation, Curve::linear(times.clone(), track)));
    }
    // What the neutral pose has in place of the rest pose.
    let start = || Arc::from(&times[..1]);
    for (node, (own, rest)) in figure.local.iter().zip(&figure.real.rest).enumerate() {
        if own.rotation != rest.rotation && !keys.nodes.contains(&node) {
            channels.push(Channel::new(
                node,
                Property::Rotation,
                Curve::linear(start(), &[own.rotation]),
            ));
        }
        if own.translation != rest.translation && keys.translations(node).is_empty() {
            channels.push(Channel::new(
                node,
                Property::Translation,
                Curve::linear(start(), &[own.translation]),
            ));
        }
        if own.scale != rest.scale {
            channels.push(Channel::new(
                node,
                Property::Scale,
                Curve::linear(start(), &[own.scale]),
            ));
        }
    }
    for graft in &figure.grafts {
        let at_frame = |frame: usize| {
            graft.local(|node| figure.place_in(node, |above| keys.local(figure, above, frame)))
        };
        let poses = (0..times.len()).map(at_frame);
        let (places, mut turns): (Vec<_>, Vec<_>) =
            poses.map(|own| (own.translation, own.rotation)).unzip();
        batch::unflip(1, &mut turns)?;
        channels.retain(|own| own.target.is_none_or(|own| own.0 != graft.node));
        channels.push(Channel::new(
            graft.node,
            Property::Translation,
            Curve::linear(times.clone(), &places),
        ));
        channels.push(Channel::new(
            graft.node,
            Property::Rotation,
            Curve::linear(times.clone(), &turns),
        ));
    }
    let mut clip = Channels::new(channels).with_key_rate(rate);
    (clip.name, clip.noted_rate) = (Some(name), Some(rate));
    Ok(clip)
}

/// So that a BVH target keeps its channels and their order.
fn in_own_format(
    target: &Motion,
    figure: &Figure,
    keys: &Keys,
    rate: FrameRate,
) -> Result<AnimationStore> {
    let rig = &figure.rig;
    let count = keys.travel.len();
    let tracks = Vec::from_iter(rig.joints.iter().map(|&joint| keys.track_of(joint)));
    let rotation = |frame: usize, (&node, track): (&usize, &Option<usize>)| {
        track.map_or(figure.local[node].rotation, |own| keys.rotations[own][frame])
    };
    let rotations = (0..count)
        .flat_map(|frame| rig.joints.iter().zip(&tracks).map(move |own| rotation(frame, own)));
    let mut clip = target.keys().with_rotations(rig, rate, &Vec::from_iter(rotations))?;
    let own = clip.make_mut();
    let times = Curve::frame_times(rate, count)?;
    // It has taken its other translations from the target's first frame.
    for (node, first) in own.poses(rig, 0..1)?.into_iter().enumerate() {
        let wanted = figure.local[node].translation;
        if !keys.translations(node).is_empty() {
            own.set_translation(node, Curve::linear(times.clone(), keys.translations(node)))?;
        } else if first.translation != wanted {
            own.set_translation(node, Curve::linear(times[..1].into(), &[wanted]))?;
        }
    }
    Ok(clip)
}
