//! Writes a [`Take`], a BVH file in memory, as text. The output uses only common BVH syntax, so
//! that other programs can read it.

use std::io::{self, Write};

use rayon::prelude::*;

use super::{Joint, MAX_SINGLE_THREADED_VALUES, Take, frame_time};
use crate::formats::decimal;

use quatrack_core::Vec3;

/// The number of values that one task formats: enough to outweigh the cost of scheduling the task,
/// and few enough to stay in cache.
const VALUES_PER_TASK: usize = 1 << 14;

/// The largest number of tasks whose text is buffered at once.
const MAX_TASKS: usize = 64;

/// The deepest indentation of a joint, in tabs. If it were unbounded, the text of a long chain of
/// joints would grow with the square of the chain's length.
const MAX_INDENT: usize = 64;

impl Take {
    /// Writes the take as BVH. `out` needs no buffering, and is not flushed.
    ///
    /// Numbers are the shortest plain decimals that read back to the same `f32`. The rows of a
    /// long take are formatted on the threads of the current rayon pool.
    ///
    /// # Errors
    ///
    /// Returns any error from writing to `out`.
    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(&self.header_text())?;
        let width = self.channel_count;
        if width == 0 {
            return out.write_all(b"\n");
        }

        // The tasks format one batch of rows in parallel, and their texts are written in order.
        let values_per_task = VALUES_PER_TASK.next_multiple_of(width);
        let thread_count = if self.values.len() > MAX_SINGLE_THREADED_VALUES {
            rayon::current_num_threads()
        } else {
            1
        };
        // Two tasks for each thread let the threads balance their load.
        let task_count = if thread_count > 1 { (thread_count * 2).min(MAX_TASKS) } else { 1 };
        let mut texts = vec![Vec::new(); task_count];
        for batch in self.values.chunks(values_per_task * task_count) {
            if let [text] = &mut texts[..] {
                push_rows(batch, width, text);
            } else {
                let tasks = batch.par_chunks(values_per_task).zip(&mut texts);
                tasks.for_each(|(rows, text)| push_rows(rows, width, text));
            }
            for text in &mut texts {
                out.write_all(text)?;
                text.clear();
            }
        }
        Ok(())
    }

    /// Returns the take as the contents of a BVH file.
    #[expect(clippy::missing_panics_doc, reason = "writing to a Vec cannot fail")]
    pub fn to_bytes(&self) -> Vec<u8> {
        // A value takes about eight bytes as text.
        let mut bytes = Vec::with_capacity(self.values.len() * 8);
        self.write_to(&mut bytes).expect("writing to a Vec cannot fail");
        bytes
    }

    /// Returns the text before the rows: the hierarchy, `Frames:` and `Frame Time:`.
    fn header_text(&self) -> Vec<u8> {
        let mut writer = HeaderWriter { text: b"HIERARCHY\n".to_vec(), open_joints: Vec::new() };
        for (index, joint) in self.joints.iter().enumerate() {
            while writer.open_joints.last().map(|open| open.index) != joint.parent {
                writer.close_joint();
            }
            writer.open_joint(index, joint);
        }
        while !writer.open_joints.is_empty() {
            writer.close_joint();
        }

        let frame_count = self.frame_count();
        let frame_time = frame_time::format_frame_time(self.rate);
        let motion_header = format!("MOTION\nFrames: {frame_count}\nFrame Time: {frame_time}\n");
        writer.text.extend(motion_header.bytes());
        writer.text
    }
}

/// Appends `rows` to `text`, with `width` values on each line.
fn push_rows(rows: &[f32], width: usize, text: &mut Vec<u8>) {
    decimal::DecimalPrinter::new().append_rows(rows, width, b' ', text);
}

/// Builds the text of the `HIERARCHY` section, one joint at a time.
struct HeaderWriter<'a> {
    text: Vec<u8>,
    /// The joints that enclose the next line, outermost first.
    open_joints: Vec<OpenJoint<'a>>,
}

/// A joint whose closing brace has not been written yet.
struct OpenJoint<'a> {
    /// The joint's index in the take.
    index: usize,
    joint: &'a Joint,
    children_written: usize,
    end_sites_written: usize,
}

impl<'a> HeaderWriter<'a> {
    /// Writes `parts` as one line, indented by the number of open joints plus `extra_indent`.
    fn write_line(&mut self, extra_indent: usize, parts: &[&[u8]]) {
        let indent = self.open_joints.len().min(MAX_INDENT) + extra_indent;
        self.text.resize(self.text.len() + indent, b'\t');
        self.text.extend(parts.concat());
        self.text.push(b'\n');
    }

    fn write_offset(&mut self, offset: Vec3) {
        let mut numbers = Vec::new();
        decimal::append_decimals(&offset.to_array(), b' ', &mut numbers);
        self.write_line(1, &[b"OFFSET ", &numbers]);
    }

    /// Writes a joint's name, opening brace, offset and channels.
    fn open_joint(&mut self, index: usize, joint: &'a Joint) {
        self.write_pending_end_sites();
        if let Some(parent) = self.open_joints.last_mut() {
            parent.children_written += 1;
        }

        let keyword: &[u8] = if joint.parent.is_some() { b"JOINT " } else { b"ROOT " };
        self.write_line(0, &[keyword, &joint.name]);
        self.write_line(0, &[b"{"]);
        self.write_offset(joint.offset);
        let names: String = joint.channels.iter().map(|channel| format!(" {channel}")).collect();
        self.write_line(1, &[format!("CHANNELS {}{names}", joint.channels.len()).as_bytes()]);
        self.open_joints.push(OpenJoint {
            index,
            joint,
            children_written: 0,
            end_sites_written: 0,
        });
    }

    /// Writes the remaining End Sites and the closing brace of the innermost open joint.
    fn close_joint(&mut self) {
        self.write_pending_end_sites();
        self.open_joints.pop();
        self.write_line(0, &[b"}"]);
    }

    /// Writes the End Sites of the innermost open joint that come before its next child.
    fn write_pending_end_sites(&mut self) {
        while let Some(open) = self.open_joints.last_mut()
            && let Some(&site) = open.joint.end_sites.get(open.end_sites_written)
            && site.children_before <= open.children_written
        {
            open.end_sites_written += 1;
            self.write_line(0, &[b"End Site"]);
            self.write_line(0, &[b"{"]);
            self.write_offset(site.offset);
            self.write_line(0, &[b"}"]);
        }
    }
}
