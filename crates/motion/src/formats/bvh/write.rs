//! Writes the one plain dialect that other programs read.

use std::io::{self, Write};

use rayon::prelude::*;

use super::{Joint, PARALLEL_VALUES, Take, frame_time};
use crate::formats::decimal;

use quatrack_core::Vec3;

/// Values for one task: enough to outweigh handing it over, few enough to stay in cache.
const PIECE_SIZE: usize = 1 << 14;
const MAX_PIECES: usize = 64;

/// Without a bound, the size of a long chain's text would grow with the square of its length.
const MAX_INDENT: usize = 64;

impl Take {
    /// Writes the take as BVH. `out` needs no buffering, and is not flushed.
    ///
    /// Numbers are the shortest plain decimals that read back to the same `f32`. The rows of a
    /// long take are printed on the threads of the current rayon pool.
    pub fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        out.write_all(&self.header())?;
        let width = self.channel_count;
        if width == 0 {
            return out.write_all(b"\n");
        }
        let piece_size = PIECE_SIZE.next_multiple_of(width);
        let threads =
            if self.values.len() > PARALLEL_VALUES { rayon::current_num_threads() } else { 1 };
        let piece_count = if threads > 1 { (threads * 2).min(MAX_PIECES) } else { 1 };
        let mut texts = vec![Vec::new(); piece_count];
        for round in self.values.chunks(piece_size * piece_count) {
            if let [text] = &mut texts[..] {
                push_rows(round, width, text);
            } else {
                let tasks = round.par_chunks(piece_size).zip(&mut texts);
                tasks.for_each(|(rows, text)| push_rows(rows, width, text));
            }
            for text in &mut texts {
                out.write_all(text)?;
                text.clear();
            }
        }
        Ok(())
    }

    /// The take as the content of a BVH file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.values.len() * 8);
        self.write_to(&mut bytes).expect("writing to a Vec cannot fail");
        bytes
    }

    fn header(&self) -> Vec<u8> {
        let mut header = Header { text: b"HIERARCHY\n".to_vec(), open: Vec::new() };
        for (index, joint) in self.joints.iter().enumerate() {
            while header.open.last().map(|open| open.index) != joint.parent {
                header.close_joint();
            }
            header.open_joint(index, joint);
        }
        while !header.open.is_empty() {
            header.close_joint();
        }
        let frames = self.frame_count();
        let frame_time = frame_time::to_text(self.rate);
        header.text.extend(format!("MOTION\nFrames: {frames}\nFrame Time: {frame_time}\n").bytes());
        header.text
    }
}

fn push_rows(rows: &[f32], width: usize, text: &mut Vec<u8>) {
    decimal::Printer::new().push_rows(rows, width, b' ', text);
}

struct Header<'a> {
    text: Vec<u8>,
    open: Vec<Open<'a>>,
}

/// A joint whose closing brace is still to come.
struct Open<'a> {
    index: usize,
    joint: &'a Joint,
    children_written: usize,
    end_sites_written: usize,
}

impl<'a> Header<'a> {
    fn line(&mut self, extra_indent: usize, parts: &[&[u8]]) {
        let indent = self.open.len().min(MAX_INDENT) + extra_indent;
        self.text.resize(self.text.len() + indent, b'\t');
        self.text.extend(parts.concat());
        self.text.push(b'\n');
    }

    fn offset(&mut self, offset: Vec3) {
        let mut numbers = Vec::new();
        decimal::push_values(&offset.to_array(), b' ', &mut numbers);
        self.line(1, &[b"OFFSET ", &numbers]);
    }

    fn open_joint(&mut self, index: usize, joint: &'a Joint) {
        self.due_end_sites();
        if let Some(parent) = self.open.last_mut() {
            parent.children_written += 1;
        }
        self.line(0, &[if joint.parent.is_some() { b"JOINT " } else { b"ROOT " }, &joint.name]);
        self.line(0, &[b"{"]);
        self.offset(joint.offset);
        let names: String = joint.channels.iter().map(|channel| format!(" {channel}")).collect();
        self.line(1, &[format!("CHANNELS {}{names}", joint.channels.len()).as_bytes()]);
        self.open.push(Open { index, joint, children_written: 0, end_sites_written: 0 });
    }

    fn close_joint(&mut self) {
        self.due_end_sites();
        self.open.pop();
        self.line(0, &[b"}"]);
    }

    /// Writes the End Sites that come before the open joint's next child.
    fn due_end_sites(&mut self) {
        while let Some(open) = self.open.last_mut()
            && let Some(&site) = open.joint.end_sites.get(open.end_sites_written)
            && site.children_before <= open.children_written
        {
            open.end_sites_written += 1;
            self.line(0, &[b"End Site"]);
            self.line(0, &[b"{"]);
            self.offset(site.offset);
            self.line(0, &[b"}"]);
        }
    }
}
