//! Which channels the rest pose may stand in for.

use std::collections::HashMap;

use super::tree::rest_value;
use crate::motion::{Channel, Channels, Curve, Rig};

/// By clip and channel, whether the rest pose may take its place. It may not if another channel moves
/// the same thing: a player that goes from that clip to this one would keep that clip's last value.
pub fn droppable(rig: &Rig, clips: &[Channels]) -> Vec<Vec<bool>> {
    let moves = |channel: &Channel| {
        let (Some((node, property)), Ok(curve)) = (channel.target, &channel.curve) else {
            return true;
        };
        property.is_weight() || !is_at(curve, &rest_value(rig.rest[node], property))
    };
    let moving =
        Vec::from_iter(clips.iter().map(|clip| Vec::from_iter(clip.channels().iter().map(moves))));
    let mut movers = HashMap::<_, usize>::new();
    for (channel, &moves) in clips.iter().flat_map(Channels::channels).zip(moving.iter().flatten())
    {
        *movers.entry(channel.target).or_default() += usize::from(moves);
    }
    let of_clip = |(clip, moving): (&Channels, &Vec<bool>)| {
        let mut twins = HashMap::<_, usize>::new();
        clip.channels().iter().for_each(|channel| *twins.entry(channel.target).or_default() += 1);
        let channels = clip.channels().iter().zip(moving);
        channels
            .map(|(own, &moves)| {
                twins[&own.target] == 1 && movers[&own.target] == usize::from(moves)
            })
            .collect()
    };
    clips.iter().zip(&moving).map(of_clip).collect()
}

/// Whether a curve has this value throughout, but for an exporter's rounding.
fn is_at(curve: &Curve, value: &[f32]) -> bool {
    let noise = 1e-5 * value.iter().map(|own| own.abs()).sum::<f32>() + 1e-8;
    let is_near = |sign: f32| {
        curve.value(0).iter().zip(value).all(|(own, rest)| (own - sign * rest).abs() <= noise)
    };
    curve.stays_within(noise) && (is_near(1.0) || (value.len() == 4 && is_near(-1.0)))
}
