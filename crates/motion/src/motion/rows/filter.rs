//! Low-pass filtering of rows that may be uneven and have gaps.

use super::{Plan, Rows, gaps::Track, sample::tracks};
use crate::motion::Result;
use crate::motion::timing::even::{are_even, even_times};
use quatrack_core::{FrameRate, Interpolation};

/// A filter holds sixteen tracks even for one, so a long run is filtered so many rows at a time.
const PIECE: usize = 1 << 14;

/// More than the filter reaches, in periods of its cutoff.
const REACH: f64 = 6.0;

/// A row that is further than this from even, in steps, makes the filter run on new rows.
const UNEVEN: f64 = 0.005;

impl Rows {
    /// Each run of known values is filtered by itself, so gaps stay as they are.
    pub(super) fn lowpass(&mut self, cutoff: f64, interpolation: Interpolation) -> Result<()> {
        if 2.0 * cutoff >= self.rate.fps() || self.times().len() < 3 {
            return Ok(());
        }
        self.make_even(interpolation)?;
        let plan = self.plan.clone();
        let rate = self.rate;
        let skipped = usize::from(self.has_reference_pose) * plan.width;
        let values = &mut self.settled()?.values[skipped..];
        plan.unwrap_cycles(values);
        let lacking = plan.lacking(values);
        let filter = Filter { plan: &plan, rate, cutoff };
        let (broken, mut whole): (Vec<_>, Vec<_>) =
            plan.tracks().partition(|track| track.is_among(&lacking));
        whole.dedup_by(|next, joined| {
            let joins = next.notation == joined.notation;
            joined.columns.extend(next.columns.iter().filter(|_| joins));
            joins
        });
        for track in whole.iter().chain(&broken) {
            for run in track.runs(&plan, values, false) {
                filter.apply(track, &mut values[run.start * plan.width..run.end * plan.width])?;
            }
        }
        plan.wrap_cycles(values);
        Ok(())
    }

    /// The first and last times stay.
    fn make_even(&mut self, interpolation: Interpolation) -> Result<()> {
        let step = self.stored.step;
        let steps = (self.span() / step).round().max(1.0) as usize;
        if !are_even(self.times(), steps, |_| UNEVEN * step) {
            super::check_held(steps, self.plan.width)?;
            self.sampled =
                Some((Vec::from_iter(even_times(self.times(), steps)).into(), interpolation));
        }
        Ok(())
    }
}

struct Filter<'a> {
    plan: &'a Plan,
    rate: FrameRate,
    cutoff: f64,
}

impl Filter<'_> {
    fn apply(&self, track: &Track, values: &mut [f64]) -> Result<()> {
        let numbers = self.plan.gather(values, &track.columns);
        let width = track.columns.len();
        let count = numbers.len() / width;
        let margin = ((REACH * self.rate.fps() / self.cutoff) as usize).min(count);
        let size = PIECE.max(4 * margin);
        for start in (0..count).step_by(size) {
            let end = count.min(start + size);
            let first = start.saturating_sub(margin);
            let after = count.min(end + margin);
            let mut results = vec![0.0; (after - first) * width];
            tracks(&numbers[first * width..after * width], track.notation, width)?
                .lowpass(self.rate, self.cutoff)?
                .resample(self.rate, self.rate, Interpolation::Step, &mut results)?;
            let own = &results[(start - first) * width..(end - first) * width];
            self.plan.scatter(own, &track.columns, &mut values[start * self.plan.width..]);
        }
        Ok(())
    }
}
