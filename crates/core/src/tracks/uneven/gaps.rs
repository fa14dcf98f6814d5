//! Finding and filling the holes in tracks.

use super::Real;
use super::batch::sink::Target;
use super::keys::{Keys, zeroed};
use super::queries::Times;
use crate::common::memory::{check_room, copy_of};
use crate::common::timeline::{Timeline, check_duration};
use crate::common::{Gap, Interpolation};
use crate::error::Result;

impl Keys<'_> {
    /// By track, then by time.
    pub fn gaps(&self) -> Vec<Gap> {
        let times = &self.timeline.times;
        let mut gaps = Vec::new();
        let gap = |track, frames: std::ops::Range<usize>| {
            let start = frames.start.saturating_sub(1);
            let end = frames.end.min(times.len() - 1);
            Gap { track, frames, start: times[start], end: times[end] }
        };
        // For each track, the frame after its last known key.
        let mut firsts = vec![0; self.track_count];
        for frame in 0..=times.len() {
            let is_far = self.timeline.is_after_gap(frame);
            for (track, first) in firsts.iter_mut().enumerate() {
                if frame == times.len() || !self.is_missing(track, frame) {
                    if is_far || *first < frame {
                        gaps.push(gap(track, *first..frame));
                    }
                    *first = frame + 1;
                }
            }
        }
        gaps.sort_by_key(|gap| gap.track);
        gaps
    }

    /// Returns the gaps that remain.
    pub fn fill_gaps(&mut self, longest: f64, interpolation: Interpolation) -> Result<Vec<Gap>> {
        check_duration("longest", longest)?;
        let reach = longest + self.timeline.slack();
        let frame_count = self.frame_count();
        let is_fillable = |gap: &Gap| {
            let is_inside = 0 < gap.frames.start && gap.frames.end < frame_count;
            is_inside && !gap.frames.is_empty() && gap.end - gap.start <= reach
        };
        let mut values = copy_of(&self.values)?;
        self.check_room_for_gaps()?;
        let gaps = self.gaps();
        for (index, gap) in gaps.iter().enumerate().filter(|own| is_fillable(own.1)) {
            // A spline also needs the key beyond each side, unless a gap that stays lies between.
            let beside = |index: usize| gaps.get(index).filter(|other| other.track == gap.track);
            let before = gap.frames.start - 1;
            let after = gap.frames.end;
            let earlier =
                match beside(index.wrapping_sub(1)).filter(|other| other.frames.end == before) {
                    Some(other) => is_fillable(other).then(|| other.frames.start - 1),
                    None => before.checked_sub(1),
                };
            let later = match beside(index + 1).filter(|other| other.frames.start == after + 1) {
                Some(other) => is_fillable(other).then_some(other.frames.end),
                None => Some(after + 1).filter(|&frame| frame < frame_count),
            };
            let known =
                Vec::from_iter([earlier, Some(before), Some(after), later].into_iter().flatten());
            let filling = self.interpolate(gap, &known, interpolation)?;
            for (frame, key) in gap.frames.clone().zip(filling.chunks(self.kind.width())) {
                values[self.range_of(gap.track, frame)].copy_from_slice(key);
            }
        }
        *self = Self::admitted(self.kind, self.timeline.try_clone()?, self.track_count, values)?;
        self.timeline.set_max_gap(longest.max(self.timeline.max_gap()))?;
        self.check_room_for_gaps()?;
        Ok(self.gaps())
    }

    /// The list of gaps grows by doubling, and is sorted through a copy.
    fn check_room_for_gaps(&self) -> Result<()> {
        let missing =
            self.values.iter().step_by(self.kind.width()).filter(|number| number.is_nan()).count();
        let dropouts =
            (0..self.frame_count()).filter(|&frame| self.timeline.is_after_gap(frame)).count();
        let count = missing as u128 + (dropouts as u128 + 1) * self.track_count as u128;
        check_room(4 * count * size_of::<Gap>() as u128)
    }

    /// The keys of a gap, on the curve through some known frames of its track.
    fn interpolate(
        &self,
        gap: &Gap,
        known: &[usize],
        interpolation: Interpolation,
    ) -> Result<Vec<Real>> {
        let times = &self.timeline.times;
        let key = |&frame: &usize| &self.values[self.range_of(gap.track, frame)];
        let curve = Self {
            timeline: Timeline::new(&Vec::from_iter(known.iter().map(|&frame| times[frame])))?,
            track_count: 1,
            values: known.iter().flat_map(key).copied().collect(),
            tangents: None,
            ..*self
        };
        let mut filling = zeroed(gap.frames.len(), 1, self.kind.width())?;
        let out = self.kind.sink(Target::Packed(&mut filling), gap.frames.len());
        curve.sample_many(Times::Seconds(&times[gap.frames.clone()]), interpolation, out)?;
        Ok(filling)
    }
}
