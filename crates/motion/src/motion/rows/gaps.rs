//! The rows in which a track has no value.

use std::ops::Range;

use super::{Plan, Rows, sample::tracks};
use crate::motion::{Hole, Result};
use quatrack_core::internal::double::Quat;
use quatrack_core::{Interpolation, Notation};

/// A rotation or a single number, which is known or missing as a whole.
pub(super) struct Track {
    pub node: Option<usize>,
    pub notation: Option<Notation>,
    pub columns: Vec<usize>,
}

impl Plan {
    fn joint_tracks(&self) -> impl Iterator<Item = Track> {
        let rotations = self.rotations.iter().map(|own| Track {
            node: Some(own.node),
            notation: Some(own.notation),
            columns: own.columns.clone(),
        });
        let positions = self
            .positions
            .iter()
            .flat_map(|own| own.columns.map(|column| Track::of_number(Some(own.node), column)));
        rotations.chain(positions)
    }

    /// All but what is held.
    pub(super) fn tracks(&self) -> impl Iterator<Item = Track> {
        let carried = self.carried().into_iter().map(|column| Track::of_number(None, column));
        let others = self.other_rotations.iter().map(|(notation, columns)| Track {
            node: None,
            notation: Some(*notation),
            columns: columns.clone(),
        });
        self.joint_tracks().chain(others).chain(carried)
    }

    /// For each column, whether some row lacks it.
    pub(super) fn lacking(&self, values: &[f64]) -> Vec<bool> {
        let mut lacking = vec![false; self.width];
        for row in values.chunks_exact(self.width) {
            lacking.iter_mut().zip(row).for_each(|(lacks, number)| *lacks |= number.is_nan());
        }
        lacking
    }
}

impl Track {
    fn of_number(node: Option<usize>, column: usize) -> Self {
        Self { node, notation: None, columns: vec![column] }
    }

    pub fn is_among(&self, columns: &[bool]) -> bool {
        self.columns.iter().any(|&column| columns[column])
    }

    /// The runs of rows in which it is missing, or else those in which it is known.
    pub fn runs(&self, plan: &Plan, values: &[f64], is_missing: bool) -> Vec<Range<usize>> {
        let mut runs = Vec::<Range<usize>>::new();
        for (index, row) in values.chunks_exact(plan.width).enumerate() {
            if self.columns.iter().any(|&column| row[column].is_nan()) == is_missing {
                match runs.last_mut() {
                    Some(run) if run.end == index => run.end += 1,
                    _ => runs.push(index..index + 1),
                }
            }
        }
        runs
    }
}

impl Rows {
    pub(super) fn lacks_keys(&self) -> bool {
        let columns = Vec::from_iter(self.plan.joint_tracks().flat_map(|track| track.columns));
        let lacks = |row: &[f64]| columns.iter().any(|&column| row[column].is_nan());
        self.dropouts().next().is_some()
            || self.windows().any(|rows| {
                // Most tables have no NaN at all, and that is quick to see.
                let has_nan = |values: &[f64]| {
                    values.iter().fold(false, |found, number| found | number.is_nan())
                };
                self.values(rows).is_ok_and(|values| {
                    has_nan(&values) && values.chunks_exact(self.plan.width).any(lacks)
                })
            })
    }

    /// The steps from row to row that are too long to interpolate across. Each is a gap of the first node.
    fn dropouts(&self) -> impl Iterator<Item = Hole> {
        let times = self.times();
        // New rows that fall into a dropout are gaps themselves.
        let steps = times
            .windows(2)
            .filter(|pair| self.sampled.is_none() && pair[1] - pair[0] > self.longest_step);
        steps.map(|pair| {
            let span = [pair[0], pair[1]].map(|time| self.clock.seconds(time - times[0]));
            Hole { node: Some(0), span, has_keys: true }
        })
    }

    /// The gaps of the joints, each once, by joint and time.
    pub fn holes(&self) -> Result<Vec<Hole>> {
        let values = self.values(0..self.times().len())?;
        let lacking = self.plan.lacking(&values);
        let mut holes = Vec::from_iter(self.dropouts());
        for track in self.plan.joint_tracks().filter(|track| track.is_among(&lacking)) {
            let runs = track.runs(&self.plan, &values, true);
            holes.extend(runs.iter().map(|run| self.hole(&track, run)));
        }
        holes.sort_by(|a, b| a.node.cmp(&b.node).then(a.span[0].total_cmp(&b.span[0])));
        holes.dedup_by_key(|hole| (hole.node, hole.span));
        Ok(holes)
    }

    fn hole(&self, track: &Track, run: &Range<usize>) -> Hole {
        let times = self.times();
        let span = around(run, times.len()).map(|row| self.clock.seconds(times[row] - times[0]));
        Hole { node: track.node, span, has_keys: run.len() < times.len() }
    }

    /// Fills every gap of up to `longest` seconds, and returns the first that is left in a joint.
    pub(super) fn fill(&mut self, longest: f64) -> Result<Option<Hole>> {
        let plan = self.plan.clone();
        let lacking = plan.lacking(&self.settled()?.values);
        let longest = longest + super::NEAR / self.rate.fps();
        let mut left = None;
        let bridged = self.longest_step;
        self.longest_step = bridged.max(longest * self.clock.ticks.fps());
        for track in plan.tracks().filter(|track| track.is_among(&lacking)) {
            for run in track.runs(&plan, &self.stored.values, true) {
                let hole = self.hole(&track, &run);
                if hole.has_keys && hole.span[1] - hole.span[0] <= longest {
                    self.bridge(&track, run)?;
                } else if hole.node.is_some() {
                    left = left.or(Some(hole));
                }
            }
        }
        self.add_rows_in_steps_over(bridged)?;
        Ok(left.or(self.dropouts().next()))
    }

    /// Gives rows at the usual rate to each step that is longer than so many ticks, and no dropout.
    fn add_rows_in_steps_over(&mut self, ticks: f64) -> Result<()> {
        let times = self.times();
        let frame = self.clock.ticks_of(1, self.rate);
        let rows_in = |step: f64| {
            if step > ticks && step <= self.longest_step {
                (step / frame).round().max(1.0) as usize
            } else {
                1
            }
        };
        let count = times
            .windows(2)
            .fold(1_usize, |count, pair| count.saturating_add(rows_in(pair[1] - pair[0])));
        if count == times.len() {
            return Ok(());
        }
        super::check_held(count, self.plan.width)?;
        let mut all = Vec::with_capacity(count);
        for pair in times.windows(2) {
            all.push(pair[0]);
            all.extend(
                (1..rows_in(pair[1] - pair[0]))
                    .map(|row| self.clock.rounded(pair[0] + self.clock.ticks_of(row, self.rate))),
            );
        }
        all.extend(times.last());
        *self = self.at_times(all, self.rate, &Default::default())?;
        Ok(())
    }

    fn bridge(&mut self, track: &Track, run: Range<usize>) -> Result<()> {
        let plan = self.plan.clone();
        let width = self.plan.width;
        let stored = self.settled()?;
        let ends = around(&run, stored.times.len()).into_iter().filter(|row| !run.contains(row));
        let mut times = Vec::new();
        let mut keys = Vec::new();
        for row in ends {
            times.push(stored.times[row]);
            keys.extend(plan.gather(&stored.values[row * width..][..width], &track.columns));
        }
        let cycle = plan.cycles.iter().find(|cycle| track.columns == [cycle.column]);
        cycle.iter().for_each(|cycle| cycle.unwrap(keys.iter_mut()));
        let mut results = vec![0.0; run.len() * track.columns.len()];
        let between = &stored.times[run.clone()];
        tracks(&keys, track.notation, track.columns.len())?.interpolate(
            &times,
            between,
            Interpolation::Slerp,
            &mut results,
        )?;
        cycle.iter().for_each(|cycle| cycle.wrap(results.iter_mut()));
        plan.scatter(&results, &track.columns, &mut stored.values[run.start * width..]);
        Ok(())
    }

    /// Gives the rest pose to each part of a joint that no row has, and returns those nodes.
    pub(super) fn rest_where_unseen(&mut self) -> Result<Vec<usize>> {
        let plan = self.plan.clone();
        let mut nodes = Vec::new();
        let values = &mut self.settled()?.values;
        let is_unseen = |values: &[f64], columns: &[usize]| {
            values.chunks_exact(plan.width).all(|row| columns.iter().any(|&own| row[own].is_nan()))
        };
        for rotation in &plan.rotations {
            if is_unseen(values, &rotation.columns) {
                rotation.write(&plan, &vec![Quat::IDENTITY; values.len() / plan.width], values)?;
                nodes.push(rotation.node);
            }
        }
        for position in &plan.positions {
            for column in position.columns {
                if is_unseen(values, &[column]) {
                    values[column..].iter_mut().step_by(plan.width).for_each(|own| *own = 0.0);
                    nodes.push(position.node);
                }
            }
        }
        nodes.sort_unstable();
        Ok(nodes)
    }
}

/// The rows before and after a run, or the run's own at an end of all `count`.
fn around(run: &Range<usize>, count: usize) -> [usize; 2] {
    [run.start.saturating_sub(1), run.end.min(count - 1)]
}
