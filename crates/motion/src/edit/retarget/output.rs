//! Stores retargeted keys as a new animation of the target motion.

use std::sync::Arc;

use super::keys::RetargetedKeys;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::{
    AnimationStore, Curve, CurveAnimation, CurveChannel, Motion, Property, Result,
};
use quatrack_core::{FrameRate, batch};

/// Returns `target` with the keys as its last animation, which is also selected. If the target is a
/// glTF model, it keeps its existing animations. Any other target loses them.
///
/// `neutral` is the target's neutral pose, which supplies the transforms that have no keys.
pub fn add_animation(
    mut target: Motion,
    neutral: &PosedRig,
    mut keys: RetargetedKeys,
    rate: FrameRate,
    name: String,
) -> Result<Motion> {
    for track in &mut keys.rotations {
        // Negate quaternions as needed so that consecutive keys have a positive dot product. Some
        // players do not check the signs, and would otherwise interpolate the long way round.
        let track_count = 1;
        batch::unflip(track_count, track)?;
    }
    // A target without curves, such as a BVH file, keeps its own form of storage. That is not
    // possible if retargeting gave any node another parent, which only `store_as_channels` undoes.
    let animation = match target.animation().as_curves() {
        None if neutral.reparented_nodes.is_empty() => {
            store_in_target_format(&target, neutral, &keys, rate)?
        }
        _ => store_as_channels(neutral, &keys, rate, name)?.into(),
    };

    let is_model = target.rig.model.is_some();
    target.animations.retain(|existing| is_model && !existing.is_placeholder());
    target.has_gaps &= is_model;
    target.chosen_index = target.animations.len();
    target.is_animation_selected = true;
    target.extra_keys.clear();
    target.animations.push(animation);
    Ok(target)
}

/// Stores the keys as channels with linear curves, as a glTF animation has them.
fn store_as_channels(
    neutral: &PosedRig,
    keys: &RetargetedKeys,
    rate: FrameRate,
    name: String,
) -> Result<CurveAnimation> {
    let times = Curve::frame_times(rate, keys.frame_count())?;
    let mut channels = Vec::new();
    for node in (0..neutral.local.len()).filter(|&node| !keys.translations(node).is_empty()) {
        let curve = Curve::linear(times.clone(), keys.translations(node));
        channels.push(CurveChannel::new(node, Property::Translation, curve));
    }
    for (&node, track) in keys.rotated_nodes.iter().zip(&keys.rotations) {
        channels.push(CurveChannel::new(
            node,
            Property::Rotation,
            Curve::linear(times.clone(), track),
        ));
    }

    // A property that is not animated gets one key if its neutral value is not its rest value.
    let first_time = || Arc::from(&times[..1]);
    for (node, (local, rest)) in
        neutral.local.iter().zip(&neutral.original_rig.rest_pose).enumerate()
    {
        if local.rotation != rest.rotation && !keys.rotated_nodes.contains(&node) {
            let curve = Curve::linear(first_time(), &[local.rotation]);
            channels.push(CurveChannel::new(node, Property::Rotation, curve));
        }
        if local.translation != rest.translation && keys.translations(node).is_empty() {
            let curve = Curve::linear(first_time(), &[local.translation]);
            channels.push(CurveChannel::new(node, Property::Translation, curve));
        }
        if local.scale != rest.scale {
            let curve = Curve::linear(first_time(), &[local.scale]);
            channels.push(CurveChannel::new(node, Property::Scale, curve));
        }
    }

    // Retargeting treats some nodes, such as IK controls, as children of another parent than they
    // have in the file. Replace such a node's channels by ones that give the same world transforms
    // under its parent in the file.
    for reparented in &neutral.reparented_nodes {
        let local_at = |frame: usize| {
            let local_transform_of_node = |node| keys.local_transform(neutral, node, frame);
            reparented.local_under_original_parent(|node| {
                neutral.world_transform_in(node, local_transform_of_node)
            })
        };
        let (translations, mut rotations): (Vec<_>, Vec<_>) =
            (0..times.len()).map(local_at).map(|local| (local.translation, local.rotation)).unzip();
        let track_count = 1;
        batch::unflip(track_count, &mut rotations)?;

        channels
            .retain(|channel| channel.target.is_none_or(|target| target.node != reparented.node));
        let translation_curve = Curve::linear(times.clone(), &translations);
        channels.push(CurveChannel::new(reparented.node, Property::Translation, translation_curve));
        let rotation_curve = Curve::linear(times.clone(), &rotations);
        channels.push(CurveChannel::new(reparented.node, Property::Rotation, rotation_curve));
    }

    let mut animation = CurveAnimation::new(channels).with_key_rate(rate);
    animation.name = Some(name);
    animation.declared_rate = Some(rate);
    Ok(animation)
}

/// Stores the keys in the same form as the target's current animation, so that a BVH target keeps
/// its channels and their order.
fn store_in_target_format(
    target: &Motion,
    neutral: &PosedRig,
    keys: &RetargetedKeys,
    rate: FrameRate,
) -> Result<AnimationStore> {
    let rig = &neutral.reparented_rig;
    let frame_count = keys.frame_count();
    let tracks = Vec::from_iter(rig.joints.iter().map(|&node| keys.rotation_track(node)));
    let mut rotations = Vec::with_capacity(frame_count * rig.joints.len());
    for frame in 0..frame_count {
        rotations.extend(rig.joints.iter().zip(&tracks).map(|(&node, track)| {
            track.map_or(neutral.local[node].rotation, |track| track[frame])
        }));
    }
    let mut animation = target.animation().with_rotations(rig, rate, &rotations)?;

    // `with_rotations` copies the translations of the target's first frame. Replace them by the
    // retargeted keys or, for a node without keys, by its neutral translation.
    let stored = animation.make_mut();
    let times = Curve::frame_times(rate, frame_count)?;
    for (node, first_frame) in stored.poses(rig, 0..1)?.into_iter().enumerate() {
        let neutral_translation = neutral.local[node].translation;
        if !keys.translations(node).is_empty() {
            stored.set_translation(node, Curve::linear(times.clone(), keys.translations(node)))?;
        } else if first_frame.translation != neutral_translation {
            stored
                .set_translation(node, Curve::linear(times[..1].into(), &[neutral_translation]))?;
        }
    }
    Ok(animation)
}
