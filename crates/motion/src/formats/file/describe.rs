//! Summarises a motion as text and as JSON, for `quatrack info`.
//!
//! This file adds the facts that all motions share. Each format adds more through the `describe`
//! function in its [`Codec`](super::format::Codec), which is the format's table of functions.

use serde_json::{Value, json};

use crate::motion::body::BodyMeasurements;
use crate::motion::coordinates::{round_to_three_digits, unit_name};
use crate::motion::{Known, Motion, Remedy, Result, Spelling, Warning};
use crate::text::Safe;

/// A summary of a motion. It is displayed as the text that `quatrack info` prints.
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
    /// The facts for people to read, in the order in which they are printed.
    lines: Vec<DescriptionLine>,
    /// The facts for programs to read, as a JSON object.
    fields: Value,
    /// Remarks about properties of the motion that are valid but may be unexpected.
    pub(crate) notes: Vec<Warning>,
}

/// One line of a description's text, such as `frames     481`.
#[derive(Clone, Debug)]
struct DescriptionLine {
    label: &'static str,
    text: String,
}

/// A stretch of time in which a joint has no keys.
#[cfg(any(feature = "smpl", feature = "tables"))]
struct JointGap<'a> {
    joint_name: &'a str,
    /// The time of the last key before the gap, in seconds.
    start: f64,
    /// The time of the first key after the gap, in seconds.
    end: f64,
}

impl Motion {
    /// Describes the motion, including the effect of any edits. If it has several animations, the
    /// frames are those of the one that is currently chosen.
    ///
    /// # Errors
    ///
    /// Fails if data that the description needs cannot be read, such as the keys of a damaged glTF
    /// animation.
    pub fn describe(&self) -> Result<Description<'_>> {
        let fields = json!({ "version": 1, "file": self.name });
        let mut description =
            Description { motion: self, lines: Vec::new(), fields, notes: Vec::new() };
        if !self.name.is_empty() {
            description.add_line("file", &self.name);
        }

        let describe = match self.format() {
            Some(format) => format.codec()?.describe,
            None => Description::add_basics,
        };
        describe(&mut description).map_err(|error| self.label_error(error))?;
        description.add_coordinates();

        // An error is ignored here, because unreadable keys are reported in a separate note.
        if let Ok(Some(jump)) = self.reference_pose_jump() {
            description.notes.push(Warning::oddity(format!(
                "the first frame looks like a reference pose: a joint {jump} between the first two \
                 frames"
            )));
        }
        Ok(description)
    }
}

impl Description<'_> {
    /// Returns remarks about properties of the motion that are valid but may be unexpected.
    pub fn notes(&self) -> &[Warning] {
        &self.notes
    }

    /// Returns one line for each fact and each note. The text is safe to print on a terminal.
    ///
    /// A note may suggest an option. `format_remedy` converts that option to text, for example to a
    /// command-line flag.
    pub fn to_text(&self, format_remedy: Spelling) -> String {
        let notes = self
            .notes
            .iter()
            .map(|note| DescriptionLine { label: "note", text: note.to_text(format_remedy) });
        let lines = self.lines.iter().cloned().chain(notes);
        lines.map(|line| format!("{:<11}{}\n", line.label, Safe(line.text))).collect()
    }

    /// Returns the facts as a JSON object, which also lists the motion's warnings and every joint.
    ///
    /// `format_remedy` converts each option that a note or a warning suggests to text.
    pub fn to_json(&self, format_remedy: Spelling) -> Value {
        let to_texts = |warnings: &[Warning]| {
            warnings.iter().map(|warning| warning.to_text(format_remedy)).collect()
        };
        let mut json = self.fields.clone();
        json["warnings"] = to_texts(self.motion.warnings());
        json["notes"] = to_texts(&self.notes);

        // Some formats have already listed the joints, with more detail.
        if json["skeleton"].is_null() {
            let rig = &self.motion.rig;
            let joints = rig.joints.iter().zip(&rig.joint_parents);
            json["skeleton"] = joints
                .map(|(&node, parent)| {
                    json!({ "name": rig.name(node), "parent": parent, "node": node })
                })
                .collect();
        }
        json
    }

    /// Adds a line to the text form of the description.
    pub(crate) fn add_line(&mut self, label: &'static str, text: impl ToString) {
        self.lines.push(DescriptionLine { label, text: text.to_string() });
    }

    /// Adds the members of `object` to the JSON form of the description.
    pub(crate) fn add_json(&mut self, object: Value) {
        if let (Value::Object(fields), Value::Object(new_fields)) = (&mut self.fields, object) {
            fields.extend(new_fields);
        }
    }

    /// Adds the unit of length and the up axis, and says how each was determined.
    fn add_coordinates(&mut self) {
        let unit = self.motion.metres_per_unit();
        let up = self.motion.up();

        // The size of the human figure in the rig is shown as evidence for an inferred unit.
        // Measuring it requires posing it, so that is skipped if the unit and the up axis are both
        // stated.
        let body = if unit.is_stated() && up.is_stated() {
            None
        } else {
            BodyMeasurements::measure(self.motion)
        };
        let height = body.map(|body| round_to_three_digits(body.height.into()));
        let size = height
            .map_or("there is no complete human body to measure".to_owned(), |height| {
                format!("the body is {height} units tall")
            });

        self.add_line(
            "unit",
            match unit {
                Known::Stated(metres) => format!("{} (stated)", unit_name(metres)),
                Known::Found(metres) => format!("{} (found: {size})", unit_name(metres)),
                Known::Unknown => format!("unknown ({size})"),
            },
        );
        self.add_line(
            "up",
            match up {
                Known::Stated(up) => format!("{up} (stated)"),
                Known::Found(up) => format!("{up} (found from the body)"),
                Known::Unknown if body.is_some() => {
                    "unknown (the body's pose does not show which way is up)".to_owned()
                }
                Known::Unknown => "unknown (edits assume that y is up)".to_owned(),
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

    /// Adds the format, joint count and frames. This suits a format with no facts of its own.
    pub(crate) fn add_basics(description: &mut Description) -> Result<()> {
        let motion = description.motion;
        if let Some(format) = motion.format() {
            description.add_line("format", format);
        }
        description.add_line("joints", motion.joints().len());
        let format = motion.format().map(|format| format.extensions()[0]);
        description.add_json(json!({ "format": format, "joints": motion.joints().len() }));
        description.add_frames("keys", "the rate of the keys");
        Ok(())
    }

    /// Adds the frame count, the frame rate and the duration.
    ///
    /// The arguments say where the rate comes from: `rate_source` as a keyword for the JSON, and
    /// `rate_explanation` as a phrase for the text.
    pub(crate) fn add_frames(&mut self, rate_source: &str, rate_explanation: &str) {
        let frames = self.motion.frame_count().ok();
        let rate = self.motion.rate();
        let duration = self.motion.duration();
        self.add_line(
            "frames",
            frames.map_or("too many to count".into(), |count| count.to_string()),
        );
        self.add_line("rate", format!("{rate} fps ({rate_explanation})"));
        self.add_line("duration", format!("{duration:.3} s"));
        self.add_json(json!({
            "frames": frames,
            "fps": rate.fps(),
            "rate": rate.to_string(),
            "rate_source": rate_source,
            "duration": duration,
        }));
    }

    /// Adds the list of animations. Returns the text that the list shows for the chosen animation,
    /// or `None` if there are no animations.
    #[cfg(any(feature = "fbx", feature = "gltf"))]
    pub(crate) fn add_animations(&mut self) -> Option<String> {
        let names = self.motion.animation_names();
        let chosen_index = self.motion.chosen_index;
        let labels = Vec::from_iter(names.iter().enumerate().map(crate::motion::animation_label));
        self.add_line(
            "animations",
            if names.is_empty() { "none".into() } else { labels.join(", ") },
        );
        self.add_json(
            json!({ "animations": names, "animation": names.get(chosen_index).map(|_| chosen_index) }),
        );
        labels.into_iter().nth(chosen_index)
    }

    /// Adds the gaps in a table or an SMPL archive. The JSON lists every gap, and the text gives
    /// their number and the longest one.
    #[cfg(any(feature = "smpl", feature = "tables"))]
    pub(crate) fn add_gaps(&mut self, rows: &crate::motion::rows::TimedRows) -> Result<()> {
        let joint_names = self.motion.joint_names();
        let gaps = Vec::from_iter(rows.joint_gaps()?.iter().filter_map(|gap| {
            let joint_name = joint_names.get(gap.node?).copied().unwrap_or("all columns");
            Some(JointGap { joint_name, start: gap.start, end: gap.end })
        }));

        let duration = |gap: &JointGap| gap.end - gap.start;
        let longest_gap = gaps.iter().max_by(|a, b| duration(a).total_cmp(&duration(b)));
        let summary = longest_gap.map(|gap| {
            let count = crate::text::counted(gaps.len(), "gap");
            let name = crate::text::printable(gap.joint_name);
            format!(
                "{count}; the longest is {:.3} s, from {:.3} s in `{name}`",
                duration(gap),
                gap.start
            )
        });
        if summary.is_some() {
            self.notes.push(
                // The front end replaces `{}` in a remedy with its name for the option.
                Warning::oddity("keys are missing")
                    .remedy(crate::motion::Setting::FillGaps, "see {}"),
            );
        }

        self.add_line("gaps", summary.unwrap_or("none".to_owned()));
        self.fields["gaps"] = gaps
            .iter()
            .map(|gap| json!({ "joint": gap.joint_name, "start": gap.start, "end": gap.end }))
            .collect();
        Ok(())
    }
}

impl std::fmt::Display for Description<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.to_text(&Remedy::to_string))
    }
}
