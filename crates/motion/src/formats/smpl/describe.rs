//! What a description says about an SMPL archive.

use serde_json::json;

use super::archive::{Content, Member};
use crate::formats::file::Description;
use crate::motion::{Result, Setting, Warning};

pub fn describe(facts: &mut Description) -> Result<()> {
    let motion = facts.motion;
    let Some((rows, archive)) = motion.archive() else { return Description::add_basics(facts) };
    let role = |member: &Member| match member.content {
        Content::Numbers(..) => "resampled",
        Content::Held(_) => "held",
        Content::Fixed(_) | Content::Stated(..) => "kept",
    };
    let describe = |member: &Member| {
        let header = member.header.as_ref();
        let kind = header.map(|header| &header.kind);
        let shape = header.map(|header| &header.shape);
        json!({ "name": member.name(), "type": kind, "shape": shape, "role": role(member) })
    };
    let model = archive.model.name();
    let joints = motion.joints().len();
    facts.line("format", model);
    facts.line("joints", format!("{joints}, as rotation vectors in radians"));
    let members = Vec::from_iter(archive.members.iter().map(describe));
    facts.add(json!({ "format": "smpl", "model": model, "joints": joints, "members": members }));
    if motion.rig.lacks_lengths {
        facts
            .notes
            .push(Warning::oddity("it holds no bone lengths").remedy(Setting::Skeleton, "see {}"));
    }
    for label in ["resampled", "held", "kept"] {
        let names = Vec::from_iter(
            archive.members.iter().filter(|member| role(member) == label).map(Member::name),
        );
        if !names.is_empty() {
            facts.line(label, format!("`{}`", names.join("`, `")));
        }
    }
    match archive.stated_rate.filter(|&(_, rate)| rate == rows.rate) {
        Some((fps, rate)) if fps == rate.fps() => facts.add_frames("literal", "as it says"),
        Some((fps, _)) => facts.add_frames("rounded", &format!("it says {fps}")),
        None => facts.add_frames("given", "as given"),
    }
    facts.add_gaps(rows)
}
