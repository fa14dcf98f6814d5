//! Adds the facts about an SMPL archive to the description that `quatrack info` prints.

use serde_json::json;

use super::archive::{ArchiveMember, ArchiveRate, MemberContent};
use crate::formats::file::Description;
use crate::motion::{Result, Setting, Warning};

/// Adds the body model, the archive's members (the arrays in it), the frames and any gaps.
pub fn describe(description: &mut Description) -> Result<()> {
    let motion = description.motion;
    let Some((rows, archive)) = motion.smpl_archive() else {
        return Description::add_basics(description);
    };

    let model = archive.model.name();
    let joint_count = motion.joints().len();
    description.add_line("format", model);
    description.add_line("joints", format!("{joint_count}, as rotation vectors in radians"));
    let members = Vec::from_iter(archive.members.iter().map(member_to_json));
    description.add_json(
        json!({ "format": "smpl", "model": model, "joints": joint_count, "members": members }),
    );
    if motion.rig.lacks_bone_lengths {
        let note = Warning::oddity("the archive has no bone lengths");
        // The front end replaces `{}` in a remedy with its name for the option.
        description.notes.push(note.remedy(Setting::Skeleton, "see {}"));
    }

    // List the members by what resampling does to them. `resampling_treatment` explains the words.
    for treatment in ["resampled", "held", "kept"] {
        let members =
            archive.members.iter().filter(|member| resampling_treatment(member) == treatment);
        let names = Vec::from_iter(members.map(ArchiveMember::name));
        if !names.is_empty() {
            description.add_line(treatment, format!("`{}`", names.join("`, `")));
        }
    }

    // Add the frames, with the origin of the frame rate as a JSON keyword and as a phrase.
    match archive.stated_rate.filter(|stated| stated.rate == rows.rate) {
        Some(ArchiveRate { fps, rate }) if fps == rate.fps() => {
            description.add_frames("literal", "stated in the file");
        }
        Some(ArchiveRate { fps, .. }) => {
            description.add_frames("rounded", &format!("rounded from {fps} in the file"));
        }
        None => description.add_frames("given", "as given"),
    }
    description.add_gaps(rows)
}

fn member_to_json(member: &ArchiveMember) -> serde_json::Value {
    let header = member.header.as_ref();
    json!({
        "name": member.name(),
        "type": header.map(|header| &header.dtype),
        "shape": header.map(|header| &header.shape),
        "role": resampling_treatment(member),
    })
}

/// Returns the word that tells the user what resampling does to a member.
///
/// A "resampled" member is interpolated. A "held" member repeats the data of the preceding original
/// frame. A "kept" member does not vary from frame to frame.
fn resampling_treatment(member: &ArchiveMember) -> &'static str {
    match member.content {
        MemberContent::Interpolated { .. } => "resampled",
        MemberContent::NotInterpolated(_) => "held",
        MemberContent::Verbatim(_) | MemberContent::Timing { .. } => "kept",
    }
}
