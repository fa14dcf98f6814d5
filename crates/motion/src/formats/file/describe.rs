//! What a motion holds, in words and as JSON.

use serde_json::{Value, json};

use crate::motion::body::Body;
use crate::motion::coordinates::{rounded, unit_name};
use crate::motion::{Known, Motion, Remedy, Result, Spelling, Warning};
use crate::text::Safe;

/// The facts about a motion that `quatrack info` shows. It prints as that command does.
///
/// ```
/// # std::env::set_current_dir("../..").unwrap();
/// let walk = quatrack::Motion::open("data/walk.bvh")?;
/// let description = walk.describe()?;
/// assert!(description.to_string().contains("frames     481"));
/// assert_eq!(description.to_json(&ToString::to_string)["joints"], 21);
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Description<'a> {
    pub(crate) motion: &'a Motion,
    /// Each label with its text.
    lines: Vec<(&'static str, String)>,
    /// A JSON object.
    fields: Value,
    pub(crate) notes: Vec<Warning>,
}

impl Motion {
    /// Describes the motion as it is now, with its chosen animation.
    pub fn describe(&self) -> Result<Description<'_>> {
        let fields = json!({ "version": 1, "file": self.name });
        let mut facts = Description { motion: self, lines: Vec::new(), fields, notes: Vec::new() };
        if !self.name.is_empty() {
            facts.line("file", &self.name);
        }
        let describe = match self.format() {
            Some(format) => format.codec()?.describe,
            None => Description::add_basics,
        };
        describe(&mut facts).map_err(|error| self.named(error))?;
        facts.add_coordinates();
        // Keys that cannot be read have a note of their own.
        if let Ok(Some(leap)) = self.first_leap() {
            facts.notes.push(Warning::oddity(format!(
                "the first frame looks like a reference pose: a joint {leap} from it to the next"
            )));
        }
        Ok(facts)
    }
}

impl Description<'_> {
    /// What is valid but may surprise.
    pub fn notes(&self) -> &[Warning] {
        &self.notes
    }

    /// A line for each fact and each note, safe to print on a terminal.
    pub fn to_text(&self, spell: Spelling) -> String {
        let notes = self.notes.iter().map(|note| ("note", note.to_text(spell)));
        let lines = self.lines.iter().cloned().chain(notes);
        lines.map(|(label, text)| format!("{label:<11}{}\n", Safe(text))).collect()
    }

    /// The same facts as an object, which also has the motion's warnings and lists every joint.
    pub fn to_json(&self, spell: Spelling) -> Value {
        let texts = |all: &[Warning]| all.iter().map(|warning| warning.to_text(spell)).collect();
        let mut json = self.fields.clone();
        json["warnings"] = texts(self.motion.warnings());
        json["notes"] = texts(&self.notes);
        if json["skeleton"].is_null() {
            let rig = &self.motion.rig;
            let describe = |(&node, parent): (&usize, &Option<usize>)| json!({ "name": rig.name(node), "parent": parent, "node": node });
            json["skeleton"] = rig.joints.iter().zip(&rig.parents).map(describe).collect();
        }
        json
    }

    pub(crate) fn line(&mut self, label: &'static str, text: impl ToString) {
        self.lines.push((label, text.to_string()));
    }

    /// Adds the members of a JSON object.
    pub(crate) fn add(&mut self, object: Value) {
        if let (Value::Object(fields), Value::Object(more)) = (&mut self.fields, object) {
            fields.extend(more);
        }
    }

    fn add_coordinates(&mut self) {
        let unit = self.motion.metres_per_unit();
        let up = self.motion.up();
        // A motion that states both is not measured, which would take posing it.
        let body = if unit.is_stated() && up.is_stated() { None } else { Body::of(self.motion) };
        let height = body.map(|body| rounded(body.height.into()));
        let size = height.map_or("it is no full human body".to_owned(), |height| {
            format!("the body is {height} tall")
        });
        self.line(
            "unit",
            match unit {
                Known::Stated(metres) => format!("{} (stated)", unit_name(metres)),
                Known::Found(metres) => format!("{} (found: {size})", unit_name(metres)),
                Known::Unknown => format!("unknown ({size})"),
            },
        );
        self.line(
            "up",
            match up {
                Known::Stated(up) => format!("{up} (stated)"),
                Known::Found(up) => format!("{up} (found from the body)"),
                Known::Unknown if body.is_some() => {
                    "unknown (the body leaves it in doubt)".to_owned()
                }
                Known::Unknown => "unknown (edits use y)".to_owned(),
            },
        );
        self.fields["coordinates"] = json!({
            "metres_per_unit": unit.value(),
            "unit_source": unit.source(),
            "up": up.value().map(|up| up.to_string()),
            "up_source": up.source(),
            "body_height": height,
        });
    }

    /// Adds the facts that every motion has, for a format that has no others.
    pub(crate) fn add_basics(facts: &mut Description) -> Result<()> {
        let motion = facts.motion;
        if let Some(format) = motion.format() {
            facts.line("format", format);
        }
        facts.line("joints", motion.joints().len());
        let format = motion.format().map(|format| format.extensions()[0]);
        facts.add(json!({ "format": format, "joints": motion.joints().len() }));
        facts.add_frames("keys", "that of its keys");
        Ok(())
    }

    /// Adds the frames, the rate and the duration. `source` says to programs where the rate comes from,
    /// and `words` says it to people.
    pub(crate) fn add_frames(&mut self, source: &str, words: &str) {
        let frames = self.motion.frame_count().ok();
        let rate = self.motion.rate();
        let duration = self.motion.duration();
        self.line("frames", frames.map_or("too many to count".into(), |count| count.to_string()));
        self.line("rate", format!("{rate} fps ({words})"));
        self.line("duration", format!("{duration:.3} s"));
        self.add(json!({
            "frames": frames,
            "fps": rate.fps(),
            "rate": rate.to_string(),
            "rate_source": source,
            "duration": duration,
        }));
    }

    /// Lists the animations, and returns the label of the chosen one if there are any.
    #[cfg(any(feature = "fbx", feature = "gltf"))]
    pub(crate) fn add_animations(&mut self) -> Option<String> {
        let names = self.motion.animation_names();
        let chosen = self.motion.chosen;
        let labels = Vec::from_iter(names.iter().enumerate().map(crate::motion::clip_label));
        self.line("animations", if names.is_empty() { "none".into() } else { labels.join(", ") });
        self.add(json!({ "animations": names, "animation": names.get(chosen).map(|_| chosen) }));
        labels.into_iter().nth(chosen)
    }

    #[cfg(any(feature = "smpl", feature = "tables"))]
    pub(crate) fn add_gaps(&mut self, rows: &crate::motion::rows::Rows) -> Result<()> {
        let holes = rows.holes()?;
        let names = self.motion.joint_names();
        let gaps = Vec::from_iter(holes.iter().filter_map(|hole| {
            Some((names.get(hole.node?).copied().unwrap_or("all columns"), hole.span))
        }));
        let length = |(_, [start, end]): &(&str, [f64; 2])| end - start;
        let text = gaps.iter().max_by(|a, b| length(a).total_cmp(&length(b))).map(|gap| {
            let count = crate::text::counted(gaps.len(), "gap");
            let name = crate::text::printable(gap.0);
            format!(
                "{count}; the longest is {:.3} s, from {:.3} s in `{name}`",
                length(gap),
                gap.1[0]
            )
        });
        if text.is_some() {
            self.notes.push(
                Warning::oddity("keys are missing")
                    .remedy(crate::motion::Setting::FillGaps, "see {}"),
            );
        }
        self.line("gaps", text.unwrap_or("none".to_owned()));
        let describe = |(joint, [start, end]): &(&str, [f64; 2])| json!({ "joint": joint, "start": start, "end": end });
        self.fields["gaps"] = gaps.iter().map(describe).collect();
        Ok(())
    }
}

impl std::fmt::Display for Description<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_text(&Remedy::to_string))
    }
}
