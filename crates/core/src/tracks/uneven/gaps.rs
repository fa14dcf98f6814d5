//! Finds and fills the gaps in unevenly timed tracks.
//!
//! There are two kinds of gap. One is a sequence of missing (NaN) keys in one track. The other is a
//! dropout, which affects every track: two consecutive frames are further apart than the timeline's
//! `max_gap`.

use super::Real;
use super::batch::sink::OutputStorage;
use super::keys::{TimedKeys, zeroed_key_floats};
use super::queries::SampleTimes;
use crate::common::memory::{check_available_memory, try_to_vec};
use crate::common::timeline::{Timeline, check_duration};
use crate::common::{Gap, Interpolation};
use crate::error::Result;

impl TimedKeys<'_> {
    /// Returns all gaps, sorted by track and then by time.
    pub fn gaps(&self) -> Vec<Gap> {
        let times = &self.timeline.times;
        let mut gaps = Vec::new();
        let make_gap = |track, frames: std::ops::Range<usize>| {
            let start = frames.start.saturating_sub(1);
            let end = frames.end.min(times.len() - 1);
            Gap { track, frames, start: times[start], end: times[end] }
        };

        // For each track, this is the frame after the last known key so far. The loop runs one
        // frame past the end, to close any gap that is still open.
        let mut gap_starts = vec![0; self.track_count];
        for frame in 0..=times.len() {
            let is_after_dropout = self.timeline.is_after_gap(frame);
            for (track, gap_start) in gap_starts.iter_mut().enumerate() {
                if frame == times.len() || !self.is_missing(track, frame) {
                    if is_after_dropout || *gap_start < frame {
                        gaps.push(make_gap(track, *gap_start..frame));
                    }
                    *gap_start = frame + 1;
                }
            }
        }
        gaps.sort_by_key(|gap| gap.track);
        gaps
    }

    /// Fills the gaps of at most `max_gap` seconds that have a known key on each side, and returns
    /// the gaps that remain.
    pub fn fill_gaps(&mut self, max_gap: f64, interpolation: Interpolation) -> Result<Vec<Gap>> {
        check_duration("max_gap", max_gap)?;
        let max_duration = max_gap + self.timeline.rounding_tolerance();
        let frame_count = self.frame_count();
        let is_fillable = |gap: &Gap| {
            let has_key_on_each_side = 0 < gap.frames.start && gap.frames.end < frame_count;
            has_key_on_each_side && !gap.frames.is_empty() && gap.end - gap.start <= max_duration
        };

        let mut values = try_to_vec(&self.values)?;
        self.check_memory_for_gap_list()?;
        let gaps = self.gaps();
        for (index, gap) in gaps.iter().enumerate().filter(|(_, gap)| is_fillable(gap)) {
            let before = gap.frames.start - 1;
            let after = gap.frames.end;

            // A spline needs a second known key on each side of the gap. If another gap lies
            // between the first and the second key, the second is used only if that gap is
            // fillable.
            let same_track_gap =
                |index: usize| gaps.get(index).filter(|other| other.track == gap.track);
            let previous_gap = same_track_gap(index.wrapping_sub(1));
            let second_before = match previous_gap.filter(|other| other.frames.end == before) {
                Some(other) => is_fillable(other).then(|| other.frames.start - 1),
                None => before.checked_sub(1),
            };
            let next_gap = same_track_gap(index + 1);
            let second_after = match next_gap.filter(|other| other.frames.start == after + 1) {
                Some(other) => is_fillable(other).then_some(other.frames.end),
                None => Some(after + 1).filter(|&frame| frame < frame_count),
            };

            let known_frames = Vec::from_iter(
                [second_before, Some(before), Some(after), second_after].into_iter().flatten(),
            );
            let filled_keys = self.interpolate_gap(gap, &known_frames, interpolation)?;
            for (frame, key) in gap.frames.clone().zip(filled_keys.chunks(self.kind.width())) {
                values[self.key_range(gap.track, frame)].copy_from_slice(key);
            }
        }

        *self =
            Self::new_normalized(self.kind, self.timeline.try_clone()?, self.track_count, values)?;
        self.timeline.set_max_gap(max_gap.max(self.timeline.max_gap()))?;
        self.check_memory_for_gap_list()?;
        Ok(self.gaps())
    }

    /// Checks that there is enough memory for the list that [`gaps`](Self::gaps) builds.
    fn check_memory_for_gap_list(&self) -> Result<()> {
        let missing_key_count =
            self.values.iter().step_by(self.kind.width()).filter(|number| number.is_nan()).count();
        let dropout_count =
            (0..self.frame_count()).filter(|&frame| self.timeline.is_after_gap(frame)).count();
        // Each track has at most one gap for each missing key and each dropout. One more for each
        // track is a margin.
        let max_gap_count =
            missing_key_count as u128 + (dropout_count as u128 + 1) * self.track_count as u128;
        // Allow four times the list's size, because it grows by doubling and sorting copies it.
        check_available_memory(4 * max_gap_count * size_of::<Gap>() as u128)
    }

    /// Returns the keys that fill `gap`, by interpolating between the keys at `known_frames` in the
    /// gap's track.
    fn interpolate_gap(
        &self,
        gap: &Gap,
        known_frames: &[usize],
        interpolation: Interpolation,
    ) -> Result<Vec<Real>> {
        let times = &self.timeline.times;
        let key = |&frame: &usize| &self.values[self.key_range(gap.track, frame)];
        let curve = Self {
            timeline: Timeline::new(&Vec::from_iter(
                known_frames.iter().map(|&frame| times[frame]),
            ))?,
            track_count: 1,
            values: known_frames.iter().flat_map(key).copied().collect(),
            tangents: None,
            ..*self
        };
        let mut filled_keys =
            zeroed_key_floats(gap.frames.len(), curve.track_count, self.kind.width())?;
        let out = self.kind.sink(OutputStorage::Packed(&mut filled_keys), gap.frames.len());
        curve.sample_many(SampleTimes::Seconds(&times[gap.frames.clone()]), interpolation, out)?;
        Ok(filled_keys)
    }
}
