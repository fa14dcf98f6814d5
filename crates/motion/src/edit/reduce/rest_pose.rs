//! Decides which channels key reduction may drop, leaving their property at its rest value.
//!
//! A channel must stay if another animation moves the same property. Suppose that a program plays
//! the other animation first. Without the channel, nothing would reset the property afterwards, so
//! it would keep its last animated value.
//!
//! Whether a channel is close enough to the rest pose is decided later, in the module `search`.

use std::collections::HashMap;

use super::animated_tree::property_value;
use crate::motion::{ChannelTarget, Curve, CurveAnimation, CurveChannel, Rig};

/// Returns, for each channel of each animation, whether it may be dropped.
///
/// A channel's *target* is the node and the property that it animates. The channel may be dropped
/// if no other channel of its animation has the same target, and no other animation moves the
/// target away from its rest value.
pub fn droppable_channels(rig: &Rig, animations: &[CurveAnimation]) -> Vec<Vec<bool>> {
    let is_moving_by_animation = Vec::from_iter(animations.iter().map(|animation| {
        Vec::from_iter(
            animation.channels().iter().map(|channel| moves_from_rest_pose(rig, channel)),
        )
    }));

    // Count the channels, over all animations, that move each target away from its rest value.
    let mut moving_counts = HashMap::<_, usize>::new();
    let all_channels = animations.iter().flat_map(CurveAnimation::channels);
    for (channel, &is_moving) in all_channels.zip(is_moving_by_animation.iter().flatten()) {
        *moving_counts.entry(channel.target).or_default() += usize::from(is_moving);
    }

    let mut droppable = Vec::new();
    for (animation, is_moving) in animations.iter().zip(&is_moving_by_animation) {
        let mut channel_counts = HashMap::<_, usize>::new();
        for channel in animation.channels() {
            *channel_counts.entry(channel.target).or_default() += 1;
        }
        let is_droppable = |(channel, &is_moving): (&CurveChannel, &bool)| {
            let other_moving_count = moving_counts[&channel.target] - usize::from(is_moving);
            channel_counts[&channel.target] == 1 && other_moving_count == 0
        };
        droppable.push(animation.channels().iter().zip(is_moving).map(is_droppable).collect());
    }
    droppable
}

/// Returns whether a channel moves its target away from the rest value. Morph weights, unreadable
/// channels and channels that do not animate a node are assumed to do so.
fn moves_from_rest_pose(rig: &Rig, channel: &CurveChannel) -> bool {
    let (Some(ChannelTarget { node, property }), Ok(curve)) = (channel.target, &channel.curve)
    else {
        return true;
    };
    property.is_weight() || !stays_at_value(curve, &property_value(rig.rest_pose[node], property))
}

/// Returns whether a curve has `value` throughout, apart from an exporter's rounding errors.
fn stays_at_value(curve: &Curve, value: &[f32]) -> bool {
    let tolerance = 1e-5 * value.iter().map(|component| component.abs()).sum::<f32>() + 1e-8;
    let starts_at_value = |sign: f32| {
        let mut components = curve.value(0).iter().zip(value);
        components.all(|(actual, expected)| (actual - sign * expected).abs() <= tolerance)
    };
    // The quaternions `q` and `-q` are the same rotation.
    let is_rotation = value.len() == 4;
    curve.is_nearly_constant(tolerance)
        && (starts_at_value(1.0) || (is_rotation && starts_at_value(-1.0)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{chain, rotation_about_z};
    use std::f32::consts::TAU;

    fn rotation(node: usize, start_angle: f32, end_angle: f32) -> CurveChannel {
        rotation_about_z(node, &[0.0, 1.0], &[start_angle, end_angle])
    }

    fn droppable<const N: usize>(channels_by_animation: [Vec<CurveChannel>; N]) -> Vec<Vec<bool>> {
        droppable_channels(&chain(2), &channels_by_animation.map(CurveAnimation::new))
    }

    #[test]
    fn a_channel_must_stay_if_another_animation_moves_its_target() {
        let at_rest = vec![rotation(0, 0.0, 0.0), rotation(1, 0.0, 0.0)];
        let moves_the_root = vec![rotation(0, 0.0, 0.5), rotation(1, 0.0, 0.0)];
        assert_eq!(droppable([at_rest, moves_the_root]), [[false, true], [true, true]]);
    }

    #[test]
    fn a_constant_value_away_from_the_rest_pose_counts_as_moving() {
        let animations = [vec![rotation(0, 0.0, 0.0)], vec![rotation(0, 0.001, 0.001)]];
        assert_eq!(droppable(animations), [[false], [true]]);
    }

    #[test]
    fn rounding_noise_and_a_negated_quaternion_count_as_the_rest_pose() {
        // A full turn negates a quaternion.
        let animations = [vec![rotation(0, 1e-6, -1e-6)], vec![rotation(0, TAU, TAU)]];
        assert_eq!(droppable(animations), [[true], [true]]);
    }

    #[test]
    fn two_channels_with_the_same_target_in_one_animation_both_stay() {
        assert_eq!(
            droppable([vec![rotation(0, 0.0, 0.0), rotation(0, 0.0, 0.0)]]),
            [[false, false]]
        );
    }
}
