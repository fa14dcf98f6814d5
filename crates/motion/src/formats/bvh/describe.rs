//! Builds the summary of a BVH file that `quatrack info` prints, as text and as JSON.

use std::collections::{BTreeMap, HashSet};

use serde_json::json;

use super::{Channel, Joint, PositionChannels, RateSource};
use crate::formats::file::Description;
use crate::motion::{Result, Setting, Warning};
use crate::text::{counted, listed, widen};

/// Adds a BVH file's joints, channels and frame rate to `description`, with notes on anything
/// unusual.
pub fn describe(description: &mut Description) -> Result<()> {
    // A `Take` is a BVH file in memory.
    let Some(take) = description.motion.animation().as_take() else {
        return Description::add_basics(description);
    };
    let joints = take.joints();
    let end_site_count: usize = joints.iter().map(|joint| joint.end_sites().len()).sum();
    let frame_time = take.frame_time().unwrap_or_default();
    let (rate_source, explanation) = match take.rate_source() {
        RateSource::Literal => ("literal", format!("Frame Time {frame_time}, taken literally")),
        RateSource::Rounded => {
            ("rounded", format!("Frame Time {frame_time} is its period, rounded"))
        }
        RateSource::Given => ("given", "as given".to_owned()),
    };

    let mut joints_by_order = BTreeMap::<String, usize>::new();
    for order in joints.iter().map(rotation_order).filter(|order| !order.is_empty()) {
        *joints_by_order.entry(order).or_default() += 1;
    }
    let order_texts: Vec<_> = joints_by_order
        .iter()
        .map(|(order, &count)| format!("{order} on {}", counted(count, "joint")))
        .collect();

    description.add_line("format", "BVH");
    description.add_line(
        "joints",
        format!("{}, and {}", joints.len(), counted(end_site_count, "End Site")),
    );
    description.add_line("channels", take.channel_count());
    description.add_line(
        "rotations",
        if joints_by_order.is_empty() { "none".to_owned() } else { order_texts.join(", ") },
    );
    let adds_to_offset = take.position_channels() == PositionChannels::Add;
    if adds_to_offset {
        description.add_line("positions", "channels are added to each OFFSET");
    }

    let position_channels = if adds_to_offset { "add" } else { "replace" };
    description.add_json(
        json!({ "format": "bvh", "joints": joints.len(), "position_channels": position_channels }),
    );
    description.add_frames(rate_source, &explanation);
    // `widen` converts an `f32` to the `f64` that prints with the same digits.
    let describe_joint = |joint: &Joint| {
        json!({
            "name": joint.name(),
            "parent": joint.parent(),
            "offset": joint.offset().to_array().map(widen),
            "channels": joint.channels().iter().map(Channel::to_string).collect::<Vec<_>>(),
        })
    };
    description.add_json(json!({
        "frame_time": take.frame_time(),
        "channels": take.channel_count(),
        "end_sites": end_site_count,
        "rotation_orders": joints_by_order,
        "skeleton": joints.iter().map(describe_joint).collect::<Vec<_>>(),
    }));

    description.notes.extend(skeleton_notes(joints));
    if take.frame_count() == 0 {
        description.notes.push(Warning::oddity("there are no frames"));
    }
    // A jump is a large change in a joint's angles between two frames, such as from 179° to -179°,
    // while the rotation itself hardly changes.
    if let jump_count @ 1.. = take.angle_jump_count() {
        let note = Warning::oddity(format!("{} in the Euler angles", counted(jump_count, "jump")));
        // The front end replaces `{}` in a remedy with its name for the option.
        description.notes.push(note.remedy(Setting::Unwrap, "see {}"));
    }
    Ok(())
}

/// Returns the axes of a joint's rotation channels, such as `ZXY`. The text is empty if there are
/// no such channels.
fn rotation_order(joint: &Joint) -> String {
    let rotations =
        joint.channels().iter().filter(|channel| matches!(channel, Channel::Rotation(_)));
    rotations.map(|channel| format!("{:?}", channel.axis())).collect()
}

/// Returns a note for each unusual feature of the hierarchy, with the joints that have it.
fn skeleton_notes(joints: &[Joint]) -> impl Iterator<Item = Warning> {
    let note = |feature: &str, has_feature: &mut dyn FnMut(&&Joint) -> bool| {
        let names: Vec<_> = joints.iter().filter(has_feature).map(Joint::name).collect();
        let cause = format!("{} {feature}: {}", counted(names.len(), "joint"), listed(&names));
        (!names.is_empty()).then(|| Warning::oddity(cause))
    };
    let mut seen_names = HashSet::new();
    let mut root_count = 0;
    let notes = [
        note("with a name already used", &mut |joint| {
            !seen_names.insert(joint.name_bytes().to_vec())
        }),
        note("with a name that is not UTF-8", &mut |joint| {
            str::from_utf8(joint.name_bytes()).is_err()
        })
        .map(|note| note.remedy(Setting::Encoding, "see {}")),
        note("at the top level, in addition to the first root", &mut |joint| {
            root_count += usize::from(joint.parent().is_none());
            joint.parent().is_none() && root_count > 1
        }),
        note("without channels", &mut |joint| joint.channels().is_empty()),
        note("with one or two rotation channels", &mut |joint| {
            matches!(rotation_order(joint).len(), 1 | 2)
        }),
        note("with scale channels", &mut |joint| {
            joint.channels().iter().any(|channel| matches!(channel, Channel::Scale(_)))
        }),
        note("with both an OFFSET and position channels", &mut |joint| {
            has_position_channel_on_offset_axis(joint)
        })
        .map(|note| note.remedy(Setting::PositionChannels, "see {}")),
    ];
    notes.into_iter().flatten()
}

/// Returns whether a joint has a position channel for an axis on which its offset is not zero.
/// Some programs add the channel to the offset and others replace the offset, so they put such a
/// joint at different positions.
fn has_position_channel_on_offset_axis(joint: &Joint) -> bool {
    let offset = joint.offset().to_array();
    joint
        .channels()
        .iter()
        .any(|channel| matches!(channel, Channel::Position(axis) if offset[*axis as usize] != 0.0))
}
