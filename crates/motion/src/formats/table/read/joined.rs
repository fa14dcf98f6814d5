//! Joins what blocks parse to.

use super::tally::{Fault, Tally};
use super::{block::Block, order::Log};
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
    /// Each row that does not start on the line after the row before, with its line.
    line_jumps: Vec<(usize, usize)>,
    /// The rows up to the last that is not empty.
    filled_count: usize,
    /// For each slot that was not known to hold text, the cells that do.
    pub late_texts: Vec<Tally>,
    pub missing: Option<String>,
    pub zeros: Tally,
    pub stretched: Tally,
    pub cut_off: Tally,
}

impl Joined {
    pub fn new(plan: &Plan, clock: &Clock, has_times: bool, line: usize) -> Self {
        let [zeros, stretched, cut_off] = [Tally::default(); 3];
        Self {
            width: plan.width,
            wrap: clock.wrap,
            day: 86_400.0 * clock.ticks.fps(),
            has_times,
            line,
            times: Vec::new(),
            values: Vec::new(),
            texts: Texts::default(),
            line_jumps: Vec::new(),
            filled_count: 0,
            late_texts: vec![Tally::default(); plan.width],
            missing: None,
            zeros,
            stretched,
            cut_off,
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
        self.missing = self.missing.take().or(block.missing);
        let tallies = [&mut self.zeros, &mut self.stretched, &mut self.cut_off]
            .into_iter()
            .chain(&mut self.late_texts);
        for (all, part) in tallies
            .zip([block.zeros, block.stretched, block.cut_off].into_iter().chain(block.late_texts))
        {
            all.add(part.count, first + part.line);
        }
        self.line += block.line_count;
        Ok(())
    }

    fn push_time(&mut self, mut time: f64, line: usize) {
        let row = self.times.len();
        if self
            .line_jumps
            .last()
            .is_none_or(|&(first_row, first_line)| first_line + row - first_row != line)
        {
            self.line_jumps.push((row, line));
        }
        if !time.is_nan() {
            self.filled_count = row + 1;
        }
        if !self.has_times {
            time = row as f64;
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
        }
        self.times.push(time);
    }

    /// Drops the empty rows at the end, and returns the rest.
    pub fn take_rows(&mut self) -> Log {
        self.times.truncate(self.filled_count);
        self.values.truncate(self.filled_count * self.width);
        Log {
            times: std::mem::take(&mut self.times),
            values: std::mem::take(&mut self.values),
            width: self.width,
        }
    }

    pub fn line_of(&self, row: usize) -> usize {
        let (first_row, line) = self.line_jumps
            [self.line_jumps.partition_point(|&(first_row, _)| first_row <= row) - 1];
        line + row - first_row
    }
}
