//! Finds the offset between the clocks of two tables, so that the times of one table can be
//! converted to the time base of the other.
//!
//! The offset can be found if the tables were timed by the same clock, or if the calendar time at
//! which each clock started is known.
//!
//! A tick is the unit in which a table counts time, such as a millisecond or one packet of a
//! sensor. A [`TimeBase`] says how long a table's ticks are, and when its tick 0 is.

use super::{TickKind, TimeBase, TimedRows};

/// The difference within which two start times of one clock are treated as equal, in seconds.
/// Headers state a start time only to the millisecond.
const START_TIME_TOLERANCE: f64 = 2e-3;

impl TimeBase {
    /// Returns whether both time bases are assumed to come from one physical clock.
    fn is_same_clock_as(&self, other: &Self) -> bool {
        let count_the_same_thing = self.tick_kind == other.tick_kind
            && (self.tick_kind == TickKind::Time || self.tick_rate == other.tick_rate);
        count_the_same_thing
            && self.may_share_clock
            && other.may_share_clock
            && self.device_hash == other.device_hash
    }

    /// Returns the time of tick 0 in nanoseconds since 1970, if it is known.
    fn calendar_origin(&self) -> Option<i128> {
        // If the header states no start time, the timestamps themselves may be Unix times. They are
        // treated as such if they fall in a plausible year.
        let counts_from_1970 = Self::CALENDAR_YEARS.contains(&(self.origin as f64));
        self.stated_origin_ns.or(counts_from_1970.then(|| self.nanoseconds_from_zero(0.0)))
    }

    /// Returns the seconds from this clock's tick 0 to tick 0 of `other`, if the calendar times of
    /// both are known.
    fn calendar_offset_to(&self, other: &Self) -> Option<f64> {
        let seconds = (other.calendar_origin()? - self.calendar_origin()?) as f64 / 1e9;
        let is_same_start = self.is_same_clock_as(other) && seconds.abs() < START_TIME_TOLERANCE;
        Some(if is_same_start { 0.0 } else { seconds })
    }
}

impl TimedRows {
    /// Returns the time of tick 0 of `other`, measured in the ticks of these rows. Returns `None`
    /// if the offset between the two clocks cannot be found.
    ///
    /// `other_time_range` has the first and last time of the other table, in that table's ticks. It
    /// decides between the possible offsets of two clocks that wrap around.
    pub fn ticks_to_origin_of(&self, other: &TimeBase, other_time_range: [f64; 2]) -> Option<f64> {
        let time_base = &self.time_base;
        let is_same_clock = time_base.is_same_clock_as(other);

        // The ticks of synchronised clocks are compared directly, whatever dates the headers state.
        // Only a device that was not synchronised has a `device_hash`.
        let are_synchronised = is_same_clock
            && time_base.device_hash.is_none()
            && time_base.wrap_period.is_some() == other.wrap_period.is_some();
        if let Some(seconds) = time_base.calendar_offset_to(other).filter(|_| !are_synchronised) {
            return Some(seconds * time_base.tick_rate.fps());
        }
        if !is_same_clock {
            return None;
        }
        let origin_offset = (i128::from(other.origin) - i128::from(time_base.origin)) as f64
            * time_base.tick_rate.fps();

        // A clock's wrap period is the number of ticks after which it restarts from 0. Some sensors
        // restart every day, but only a log that runs past midnight reveals this. Two logs with
        // the same tick rate may therefore have different periods, and the shorter is then used.
        let ticks_per_other_tick = time_base.frames_to_ticks(1, other.tick_rate);
        let period = match (time_base.wrap_period, other.wrap_period) {
            (Some(a), Some(b)) if a == b || ticks_per_other_tick == 1.0 => a.min(b),
            _ => return Some(origin_offset),
        };

        // The offset is only known up to whole periods. Take the offset that brings the two starts
        // closest, and those one period before and after. Choose the one with the most overlap.
        let start = self.times()[0];
        let [other_start, other_end] = other_time_range.map(|time| time * ticks_per_other_tick);
        let overlap_at = |offset: f64| {
            (other_end + offset).min(start + self.duration_in_ticks())
                - (other_start + offset).max(start)
        };
        let nearest =
            origin_offset + ((start - other_start - origin_offset) / period).round() * period;
        let mut best = nearest;
        for candidate in [nearest - period, nearest + period] {
            if overlap_at(candidate) > overlap_at(best) {
                best = candidate;
            }
        }
        Some(best)
    }
}
