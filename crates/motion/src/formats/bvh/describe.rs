//! What a description says about a BVH take.

use std::collections::{BTreeMap, HashSet};

use serde_json::json;

use super::{Channel, Joint, PositionChannels, RateSource};
use crate::formats::file::Description;
use crate::motion::{Result, Setting, Warning};
use crate::text::{counted, listed, widen};

pub fn describe(facts: &mut Description) -> Result<()> {
    let Some(take) = facts.motion.keys().take() else { return Description::add_basics(facts) };
    let joints = take.joints();
    let end_sites: usize = joints.iter().map(|joint| joint.end_sites().len()).sum();
    let printed = take.frame_time().unwrap_or_default();
    let (source, how) = match take.rate_source() {
        RateSource::Literal => ("literal", format!("Frame Time {printed}, taken literally")),
        RateSource::Rounded => ("rounded", format!("Frame Time {printed} is its period, rounded")),
        RateSource::Given => ("given", "as given".to_owned()),
    };
    let mut orders = BTreeMap::<String, usize>::new();
    for order in joints.iter().map(rotation_order).filter(|order| !order.is_empty()) {
        *orders.entry(order).or_default() += 1;
    }
    let order_texts: Vec<_> = orders
        .iter()
        .map(|(order, &count)| format!("{order} on {}", counted(count, "joint")))
        .collect();

    facts.line("format", "BVH");
    facts.line("joints", format!("{}, and {}", joints.len(), counted(end_sites, "End Site")));
    facts.line("channels", take.channel_count());
    facts.line(
        "rotations",
        if orders.is_empty() { "none".to_owned() } else { order_texts.join(", ") },
    );
    let adds = take.position_channels() == PositionChannels::Add;
    if adds {
        facts.line("positions", "channels are added to each OFFSET");
    }
    let rule = if adds { "add" } else { "replace" };
    facts.add(json!({ "format": "bvh", "joints": joints.len(), "position_channels": rule }));
    facts.add_frames(source, &how);
    let describe_joint = |joint: &Joint| {
        json!({
            "name": joint.name(),
            "parent": joint.parent(),
            "offset": joint.offset().to_array().map(widen),
            "channels": joint.channels().iter().map(Channel::to_string).collect::<Vec<_>>(),
        })
    };
    facts.add(json!({
        "frame_time": take.frame_time(),
        "channels": take.channel_count(),
        "end_sites": end_sites,
        "rotation_orders": orders,
        "skeleton": joints.iter().map(describe_joint).collect::<Vec<_>>(),
    }));
    facts.notes.extend(skeleton_notes(joints));
    if take.frame_count() == 0 {
        facts.notes.push(Warning::oddity("there are no frames"));
    }
    if let jumps @ 1.. = take.angle_jump_count() {
        let note = Warning::oddity(format!("{} in the Euler angles", counted(jumps, "jump")));
        facts.notes.push(note.remedy(Setting::Unwrap, "see {}"));
    }
    Ok(())
}

fn rotation_order(joint: &Joint) -> String {
    let rotations =
        joint.channels().iter().filter(|channel| matches!(channel, Channel::Rotation(_)));
    rotations.map(|channel| format!("{:?}", channel.axis())).collect()
}

fn skeleton_notes(joints: &[Joint]) -> impl Iterator<Item = Warning> {
    let note = |what: &str, applies: &mut dyn FnMut(&&Joint) -> bool| {
        let names: Vec<_> = joints.iter().filter(applies).map(Joint::name).collect();
        let cause = format!("{} {what}: {}", counted(names.len(), "joint"), listed(&names));
        (!names.is_empty()).then(|| Warning::oddity(cause))
    };
    let mut seen = HashSet::new();
    let mut roots = 0;
    let notes = [
        note("with a name already used", &mut |joint| !seen.insert(joint.name_bytes().to_vec())),
        note("with a name that is not UTF-8", &mut |joint| str::from_utf8(joint.name_bytes()).is_err())
            .map(|note| note.remedy(Setting::Encoding, "see {}")),
        note("at the top besides the first root", &mut |joint| {
            roots += usize::from(joint.parent().is_none());
            joint.parent().is_none() && roots > 1
        }),
        note("without channels", &mut |joint| joint.channels().is_empty()),
        note("with one or two rotation channels", &mut |joint| matches!(rotation_order(joint).len(), 1 | 2)),
        note("with scale channels", &mut |joint| {
            joint.channels().iter().any(|channel| matches!(channel, Channel::Scale(_)))
        }),
        note("with both an OFFSET and position channels", &mut |joint| {
            let offset = joint.offset().to_array();
            joint.channels().iter().any(
                |channel| matches!(channel, Channel::Position(axis) if offset[*axis as usize] != 0.0),
            )
        })
        .map(|note| note.remedy(Setting::PositionChannels, "see {}")),
    ];
    notes.into_iter().flatten()
}
