//! Applies a low-pass filter to an animation that is stored as rows of numbers with a time for each
//! row, as in a table.
//!
//! The filter needs evenly spaced samples without gaps. Unevenly spaced rows are therefore
//! resampled first, and the rows between one gap and the next are filtered separately.

use super::{ColumnPlan, PendingResample, TimedRows, gaps::RowTrack, sample::track_array};
use crate::motion::Result;
use crate::motion::timing::even::{are_evenly_spaced, evenly_spaced_times};
use quatrack_core::{FrameRate, Interpolation};

/// The number of rows that are filtered at a time. The filter allocates memory for sixteen tracks
/// even if it is given only one, so a long table is filtered in chunks to limit that memory.
const ROWS_PER_CHUNK: usize = 1 << 14;

/// The overlap on each side of a chunk, in periods of the cutoff frequency. The filter's response
/// has died away within it, so the boundaries of the chunks do not show in the result.
const MARGIN_IN_CUTOFF_PERIODS: f64 = 6.0;

/// The distance that a row may lie from its evenly spaced time, as a fraction of the usual time
/// between rows. If any row lies further away, the rows are resampled before they are filtered.
const EVEN_SPACING_TOLERANCE: f64 = 0.005;

impl TimedRows {
    /// Removes the frequencies above `cutoff`, in hertz. Gaps are left as they are.
    pub(super) fn lowpass(&mut self, cutoff: f64, interpolation: Interpolation) -> Result<()> {
        if 2.0 * cutoff >= self.rate.fps() || self.times().len() < 3 {
            return Ok(());
        }
        self.space_evenly(interpolation)?;

        let plan = self.plan.clone();
        let filter = RowFilter { plan: &plan, rate: self.rate, cutoff };
        // A reference pose in the first row is not part of the movement, so it is not filtered.
        let first_filtered = usize::from(self.has_reference_pose) * plan.width;
        let values = &mut self.materialise()?.values[first_filtered..];
        // Columns that wrap around, such as headings, are made continuous while they are filtered.
        plan.unwrap_cycles(values);

        let column_has_gap = plan.columns_with_gaps(values);
        let (tracks_with_gaps, mut complete_tracks): (Vec<_>, Vec<_>) =
            plan.interpolated_tracks().partition(|track| track.has_gap(&column_has_gap));
        // Consecutive tracks without gaps are merged if they have the same notation for rotations,
        // or are both plain numbers. Merged tracks are filtered in one pass.
        complete_tracks.dedup_by(|next, merged| {
            let can_merge = next.notation == merged.notation;
            if can_merge {
                merged.columns.extend(&next.columns);
            }
            can_merge
        });

        for track in complete_tracks.iter().chain(&tracks_with_gaps) {
            for rows in track.rows_with_values(&plan, values) {
                filter.apply(track, &mut values[rows.start * plan.width..rows.end * plan.width])?;
            }
        }
        plan.wrap_cycles(values);
        Ok(())
    }

    /// Resamples the rows at evenly spaced times if necessary. The first and last times are kept.
    fn space_evenly(&mut self, interpolation: Interpolation) -> Result<()> {
        let step = self.stored.usual_step;
        let step_count = (self.duration_in_ticks() / step).round().max(1.0) as usize;
        if !are_evenly_spaced(self.times(), step_count, |_| EVEN_SPACING_TOLERANCE * step) {
            super::check_rows_fit_in_memory(step_count, self.plan.width)?;
            let times = Vec::from_iter(evenly_spaced_times(self.times(), step_count)).into();
            self.pending_resample = Some(PendingResample { times, interpolation });
        }
        Ok(())
    }
}

/// A low-pass filter for evenly spaced rows.
struct RowFilter<'a> {
    /// The meaning of the columns of a row.
    plan: &'a ColumnPlan,
    rate: FrameRate,
    /// The cutoff frequency, in hertz.
    cutoff: f64,
}

impl RowFilter<'_> {
    /// Filters the columns of `track` in `values`, which are whole rows without a gap in the track.
    fn apply(&self, track: &RowTrack, values: &mut [f64]) -> Result<()> {
        let numbers = self.plan.gather(values, &track.columns);
        let width = track.columns.len();
        let row_count = numbers.len() / width;
        let margin =
            ((MARGIN_IN_CUTOFF_PERIODS * self.rate.fps() / self.cutoff) as usize).min(row_count);
        // A chunk is at least four margins long, so that the overlap adds at most half to the work.
        let chunk_size = ROWS_PER_CHUNK.max(4 * margin);

        for start in (0..row_count).step_by(chunk_size) {
            let end = row_count.min(start + chunk_size);
            let padded_start = start.saturating_sub(margin);
            let padded_end = row_count.min(end + margin);

            let mut filtered = vec![0.0; (padded_end - padded_start) * width];
            // Resampling at the same rate only copies the filtered values out.
            track_array(&numbers[padded_start * width..padded_end * width], track.notation, width)?
                .lowpass(self.rate, self.cutoff)?
                .resample(self.rate, self.rate, Interpolation::Step, &mut filtered)?;

            let chunk = &filtered[(start - padded_start) * width..(end - padded_start) * width];
            self.plan.scatter(chunk, &track.columns, &mut values[start * self.plan.width..]);
        }
        Ok(())
    }
}
