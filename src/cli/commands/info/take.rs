//! What `info` says about a BVH take.

use std::collections::{BTreeMap, HashSet};

use serde_json::json;

use super::report::Report;
use crate::bvh::{Channel, Joint, RateSource, Take};
use crate::cli::messages::json_number;
use crate::text::{counted, listed};

pub fn describe(take: &Take) -> Report {
    let (joints, rate) = (take.joints(), take.rate());
    let end_sites: usize = joints.iter().map(|joint| joint.end_sites().len()).sum();
    let printed = take.frame_time().unwrap_or_default();
    let (source, how) = match take.rate_source() {
        RateSource::Literal => ("literal", format!("Frame Time {printed}, taken literally")),
        RateSource::Rounded => ("rounded", format!("Frame Time {printed} is its period, rounded")),
        _ => ("given", "from --input-fps".to_owned()),
    };
    let mut orders = BTreeMap::<String, usize>::new();
    for order in joints.iter().map(rotation_order).filter(|order| !order.is_empty()) {
        *orders.entry(order).or_default() += 1;
    }
    let order_texts: Vec<_> = orders
        .iter()
        .map(|(order, &count)| format!("{order} on {}", counted(count, "joint")))
        .collect();

    let lines = vec![
        ("format", "BVH".to_owned()),
        ("joints", format!("{}, and {}", joints.len(), counted(end_sites, "End Site"))),
        ("channels", take.channel_count().to_string()),
        ("rotations", if orders.is_empty() { "none".to_owned() } else { order_texts.join(", ") }),
        ("frames", take.frame_count().to_string()),
        ("rate", format!("{rate} fps ({how})")),
        ("duration", format!("{:.3} s", take.duration())),
    ];
    let describe_joint = |joint: &Joint| {
        json!({
            "name": joint.name(),
            "parent": joint.parent(),
            "offset": joint.offset().to_array().map(json_number),
            "channels": joint.channels().iter().map(Channel::to_string).collect::<Vec<_>>(),
        })
    };
    let fields = json!({
        "format": "bvh",
        "joints": joints.len(),
        "frames": take.frame_count(),
        "fps": rate.fps(),
        "rate": rate.to_string(),
        "rate_source": source,
        "frame_time": take.frame_time(),
        "duration": take.duration(),
        "channels": take.channel_count(),
        "end_sites": end_sites,
        "rotation_orders": orders,
        "skeleton": joints.iter().map(describe_joint).collect::<Vec<_>>(),
    });
    Report { lines, fields, notes: [skeleton_notes(joints), motion_notes(take)].concat() }
}

fn rotation_order(joint: &Joint) -> String {
    let rotations =
        joint.channels().iter().filter(|channel| matches!(channel, Channel::Rotation(_)));
    rotations.map(|channel| format!("{:?}", channel.axis())).collect()
}

fn skeleton_notes(joints: &[Joint]) -> Vec<String> {
    let mut notes = Vec::new();
    let mut note = |what: &str, applies: &mut dyn FnMut(&&Joint) -> bool| {
        let names: Vec<_> = joints.iter().filter(applies).map(Joint::name).collect();
        if !names.is_empty() {
            notes.push(format!("{} {what}: {}", counted(names.len(), "joint"), listed(&names)));
        }
    };
    let (mut seen, mut roots) = (HashSet::new(), 0);
    note("with a name already used", &mut |joint| !seen.insert(joint.name_bytes().to_vec()));
    note("with a name that is not UTF-8 (see --encoding)", &mut |joint| {
        str::from_utf8(joint.name_bytes()).is_err()
    });
    note("at the top besides the first root", &mut |joint| {
        roots += usize::from(joint.parent().is_none());
        joint.parent().is_none() && roots > 1
    });
    note("without channels", &mut |joint| joint.channels().is_empty());
    note("with one or two rotation channels", &mut |joint| {
        matches!(rotation_order(joint).len(), 1 | 2)
    });
    note("with scale channels", &mut |joint| {
        joint.channels().iter().any(|channel| matches!(channel, Channel::Scale(_)))
    });
    note("with both an OFFSET and position channels (see --position-channels)", &mut |joint| {
        let offset = joint.offset().to_array();
        joint.channels().iter().any(
            |channel| matches!(channel, Channel::Position(axis) if offset[*axis as usize] != 0.0),
        )
    });
    notes
}

fn motion_notes(take: &Take) -> Vec<String> {
    let mut notes = Vec::new();
    if take.frame_count() == 0 {
        notes.push("there are no frames".to_owned());
    }
    if let jumps @ 1.. = take.angle_jump_count() {
        notes.push(format!("{} in the Euler angles (see --unwrap)", counted(jumps, "jump")));
    }
    notes
}
