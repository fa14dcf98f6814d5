//! Joins what blocks parse to, and puts the rows in order.

use super::block::Block;
use super::tally::{Fault, Tally};
use crate::formats::table::texts::Texts;
use crate::motion::rows::{Clock, Plan, check_held};
use crate::motion::{Error, Result};

/// A counter that falls by less than this share of its range is out of order, and has not wrapped.
const STEP_BACK: f64 = 1.0 / 16.0;

/// All rows so far, in the file's order. Lines count from 1.
pub struct Joined {
    width: usize,
    pub wrap: Option<f64>,
    /// The ticks in a day, after which some sensors start again instead.
    day: f64,
    has_times: bool,
    /// The next block's first.
    line: usize,
    pub times: Vec<f64>,
    pub values: Vec<f64>,
    pub texts: Texts,
    /// For each slot that was not known to hold text, the line where it first does.
    pub late_texts: Vec<Option<usize>>,
    pub missing: Option<String>,
    pub zeros: Tally,
    pub stretched: Tally,
    pub cut_off: Tally,
    pub empty: Tally,
    pub repeated: Tally,
    pub unsorted: Tally,
}

impl Joined {
    pub fn new(plan: &Plan, clock: &Clock, has_times: bool, line: usize) -> Self {
        let [zeros, stretched, cut_off, empty, repeated, unsorted] = [Tally::default(); 6];
        Self {
            width: plan.width,
            wrap: clock.wrap,
            day: 86_400.0 * clock.ticks.fps(),
            has_times,
            line,
            times: Vec::new(),
            values: Vec::new(),
            texts: Texts::default(),
            late_texts: vec![None; plan.width],
            missing: None,
            zeros,
            stretched,
            cut_off,
            empty,
            repeated,
            unsorted,
        }
    }

    pub fn push(&mut self, block: Result<Result<Block, Fault>>) -> Result<()> {
        let first = self.line;
        let at_first = |error: Error| error.at_line(first);
        let mut block = block.map_err(at_first)?.map_err(|fault| fault.into_error(first))?;
        check_held(self.times.len() + block.times.len(), self.width).map_err(at_first)?;
        self.values.try_reserve(block.values.len()).map_err(std::io::Error::from)?;
        if !block.texts.is_empty() {
            self.texts.append(&block.texts, block.values.iter_mut());
        }
        self.values.extend_from_slice(&block.values);
        for (time, line) in block.times.into_iter().zip(block.lines) {
            self.push_time(time, first + line as usize);
        }
        for (slot, line) in block.late_texts {
            self.late_texts[slot].get_or_insert(first + line);
        }
        self.missing = self.missing.take().or(block.missing);
        let tallies = [&mut self.zeros, &mut self.stretched, &mut self.cut_off, &mut self.empty];
        for (all, own) in
            tallies.into_iter().zip([block.zeros, block.stretched, block.cut_off, block.empty])
        {
            all.add(own.count, first + own.line);
        }
        self.line += block.line_count;
        Ok(())
    }

    fn push_time(&mut self, mut time: f64, line: usize) {
        if !self.has_times {
            time = self.times.len() as f64;
        }
        if let Some(&last) = self.times.last() {
            let near = self.day * 1e-4;
            if self.wrap > Some(self.day)
                && (self.day - near..self.day).contains(&last)
                && time < near
            {
                self.wrap = Some(self.day);
            }
            if let Some(wrap) = self.wrap {
                time -= ((time - last) / wrap + STEP_BACK).floor() * wrap;
            }
            if time == last {
                self.repeated.add(1, line);
            } else if time < last {
                self.unsorted.add(1, line);
            }
        }
        self.times.push(time);
    }

    /// Sorts the rows where they lie. Of those with one time the last stays; returns how many go.
    pub fn put_in_order(&mut self) -> usize {
        let (width, count) = (self.width, self.times.len());
        if self.unsorted.count > 0 {
            let mut order = Vec::from_iter(0..count as u32);
            order.sort_by(|&a, &b| {
                (self.times[a as usize] + 0.0).total_cmp(&(self.times[b as usize] + 0.0))
            });
            for start in 0..count {
                let mut row = start;
                loop {
                    let source = std::mem::replace(&mut order[row], row as u32) as usize;
                    if source == start || source == row {
                        break;
                    }
                    self.times.swap(row, source);
                    (0..width).for_each(|slot| {
                        self.values.swap(row * width + slot, source * width + slot)
                    });
                    row = source;
                }
            }
        }
        let mut kept = 0;
        for row in 0..count {
            if self.times.get(row + 1) != Some(&self.times[row]) {
                if kept < row {
                    self.times[kept] = self.times[row];
                    self.values.copy_within(row * width..(row + 1) * width, kept * width);
                }
                kept += 1;
            }
        }
        self.times.truncate(kept);
        self.values.truncate(kept * width);
        count - kept
    }
}
