//! How the clock of one table relates to another's.

use super::{Clock, Counts, Rows};

/// Start times are stated to the millisecond. Two of one device that agree this well, in seconds, are one clock.
const SAME_START: f64 = 2e-3;

impl Clock {
    fn is_same_as(&self, other: &Self) -> bool {
        let are_alike = self.counts == other.counts
            && (self.counts == Counts::Time || self.ticks == other.ticks);
        are_alike && self.is_shared && other.is_shared && self.device == other.device
    }

    /// The nanoseconds since 1970 at its tick 0, if that is known.
    fn calendar_origin(&self) -> Option<i128> {
        let counts_from_1970 = Self::CALENDAR_YEARS.contains(&(self.origin as f64));
        self.stated_origin.or(counts_from_1970.then(|| self.nanoseconds(0.0)))
    }

    /// The seconds from its tick 0 to the other's, by the dates that both state.
    fn seconds_to(&self, other: &Self) -> Option<f64> {
        let seconds = (other.calendar_origin()? - self.calendar_origin()?) as f64 / 1e9;
        Some(if self.is_same_as(other) && seconds.abs() < SAME_START { 0.0 } else { seconds })
    }
}

impl Rows {
    /// Returns the ticks of the rows' clock at which tick 0 of another clock lies. `ends` are the first and the last
    /// of that clock's ticks that matter. `None` if nothing relates the two.
    pub fn origin_of(&self, other: &Clock, ends: [f64; 2]) -> Option<f64> {
        let clock = &self.clock;
        let start = self.times()[0];
        let is_one_clock = clock.is_same_as(other);
        let are_alike =
            is_one_clock && clock.device.is_none() && clock.wrap.is_some() == other.wrap.is_some();
        if let Some(seconds) = clock.seconds_to(other).filter(|_| !are_alike) {
            return Some(seconds * clock.ticks.fps());
        }
        let shift = is_one_clock.then(|| {
            (i128::from(other.origin) - i128::from(clock.origin)) as f64 * clock.ticks.fps()
        })?;
        let scale = clock.ticks_of(1, other.ticks);
        // Only a log that runs past midnight shows that its sensor starts again each day.
        let wraps =
            clock.wrap.zip(other.wrap).filter(|(first, second)| first == second || scale == 1.0);
        let Some(wrap) = wraps.map(|(first, second)| first.min(second)) else { return Some(shift) };
        // Of the turns of the counter that are near, take that in which the two share the most time.
        let [first, last] = ends.map(|time| time * scale);
        let nearest = shift + ((start - first - shift) / wrap).round() * wrap;
        let shared =
            |shift: f64| (last + shift).min(start + self.span()) - (first + shift).max(start);
        let turns = [nearest - wrap, nearest + wrap].into_iter();
        Some(
            turns.fold(nearest, |best, turn| if shared(turn) > shared(best) { turn } else { best }),
        )
    }
}
