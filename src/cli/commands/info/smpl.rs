//! What `info` says about an SMPL archive.

use anyhow::Result;
use serde_json::json;

use super::report::Report;
use crate::Motion;
use crate::formats::rows::Rows;
use crate::formats::smpl::archive::{Archive, Content, Member};

pub fn describe(motion: &Motion, rows: &Rows, archive: &Archive) -> Result<Report> {
    let role = |member: &Member| match member.content {
        Content::Numbers(..) => "resampled",
        Content::Held(_) => "held",
        Content::Fixed(_) | Content::Stated(..) => "kept",
    };
    let describe = |member: &Member| {
        let header = member.header.as_ref();
        let (kind, shape) = (header.map(|own| &own.kind), header.map(|own| &own.shape));
        json!({ "name": member.name(), "type": kind, "shape": shape, "role": role(member) })
    };
    let (model, joints) = (archive.model.name(), motion.joints().len());
    let mut report = Report {
        lines: vec![
            ("format", model.to_owned()),
            ("joints", format!("{joints}, as rotation vectors in radians")),
        ],
        fields: json!({
            "format": "smpl",
            "model": model,
            "joints": joints,
            "members": Vec::from_iter(archive.members.iter().map(describe)),
        }),
        notes: Vec::from_iter(
            motion
                .rig
                .lacks_lengths
                .then(|| "it holds no bone lengths (see --skeleton)".to_owned()),
        ),
    };
    for label in ["resampled", "held", "kept"] {
        let names = Vec::from_iter(
            archive.members.iter().filter(|own| role(own) == label).map(Member::name),
        );
        report
            .lines
            .extend((!names.is_empty()).then(|| (label, format!("`{}`", names.join("`, `")))));
    }
    match archive.stated_rate.filter(|own| own.1 == rows.rate) {
        Some((fps, rate)) if fps == rate.fps() => {
            report.add_frames(motion, ("literal", "as it says"))
        }
        Some((fps, _)) => report.add_frames(motion, ("rounded", &format!("it says {fps}"))),
        None => report.add_frames(motion, ("given", "from --input-fps")),
    }
    report.add_gaps(motion, rows)?;
    Ok(report)
}
