//! What `info` has to say about one file.

use anyhow::Result;
use serde_json::{Value, json};

use crate::text::{counted, printable};
use crate::{Motion, formats::rows::Rows};

/// The same facts for people and for programs.
pub struct Report {
    /// Labels and their texts.
    pub lines: Vec<(&'static str, String)>,
    /// A JSON object.
    pub fields: Value,
    /// What is valid but may surprise.
    pub notes: Vec<String>,
}

impl Report {
    /// `source` says where the rate comes from: to programs, and to people.
    pub fn add_frames(&mut self, motion: &Motion, source: (&str, &str)) {
        let (frames, rate, duration) =
            (motion.frame_count().ok(), motion.rate(), motion.duration());
        self.lines.extend([
            ("frames", frames.map_or("too many to count".to_owned(), |own| own.to_string())),
            ("rate", format!("{rate} fps ({})", source.1)),
            ("duration", format!("{duration:.3} s")),
        ]);
        let fields = &mut self.fields;
        (fields["frames"], fields["fps"], fields["rate"]) =
            (frames.into(), rate.fps().into(), rate.to_string().into());
        (fields["rate_source"], fields["duration"]) = (source.0.into(), duration.into());
    }

    pub fn add_gaps(&mut self, motion: &Motion, rows: &Rows) -> Result<()> {
        let (holes, names) = (rows.holes()?, motion.joint_names());
        let gaps =
            Vec::from_iter(holes.iter().filter_map(|hole| Some((names[hole.node?], hole.span))));
        let length = |gap: &(&str, [f64; 2])| gap.1[1] - gap.1[0];
        let text = gaps.iter().max_by(|a, b| length(a).total_cmp(&length(b))).map(|gap| {
            let (count, name) = (counted(gaps.len(), "gap"), printable(gap.0));
            let longest = format!("{:.3} s, from {:.3} s in `{name}`", length(gap), gap.1[0]);
            format!("{count}; the longest is {longest} (see --fill-gaps)")
        });
        self.lines.push(("gaps", text.unwrap_or("none".to_owned())));
        let describe = |(joint, span): &(&str, [f64; 2])| json!({ "joint": joint, "start": span[0], "end": span[1] });
        self.fields["gaps"] = gaps.iter().map(describe).collect();
        Ok(())
    }
}
