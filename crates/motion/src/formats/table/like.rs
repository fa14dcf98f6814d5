//! One table at the times of another.

use std::{io::Read, path::Path};

use super::read;
use crate::formats::stream::gzip::Source;
use crate::formats::table::ReadOptions;
use crate::motion::rows::{Clock, Counts, Rows};
use crate::motion::{Error, Motion, ResampleOptions, Result, Warning};
use crate::motion::{Setting, Store};
use crate::text::counted;
use quatrack_core::FrameRate;

/// A time that is further than this from a frame, in frames, is not that frame's.
const ON_FRAME: f64 = 0.01;

/// The times of a table's rows, for [`Motion::resample_like`].
#[derive(Clone, Debug)]
pub struct Times {
    name: String,
    clock: Clock,
    rate: FrameRate,
    ticks: Vec<f64>,
    warnings: Vec<Warning>,
}

impl Times {
    /// Reads a table, which needs no other column. Given columns count only if it has no header.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let source = Source::open(path.as_ref()).map_err(Error::from);
        let times = source.and_then(|source| Self::read(source, options));
        Ok(Self { name: name.clone(), ..times.map_err(|error| error.in_file(&name))? })
    }

    /// As [`open`](Self::open), for a stream.
    pub fn from_reader(stream: impl Read, options: &ReadOptions) -> Result<Self> {
        Self::read(Source::new(stream, 0)?, options)
    }

    /// Those of a motion that came from a table or an SMPL archive. Fails on any other.
    pub fn of(motion: &Motion) -> Result<Self> {
        Ok(Self::of_rows(rows_of(motion)?, motion.name(), Vec::new()))
    }

    /// Only those from the first row of `motion` to its last, so that it gets no gaps at its ends.
    /// Fails if there are none, and unless it came from a table or an SMPL archive.
    pub fn overlap(&self, motion: &Motion) -> Result<Self> {
        let rows = rows_of(motion)?;
        let own = self.on_clock_of(rows);
        self.check_overlap(&own, rows).map_err(|error| motion.named(error))?;
        let kept = self.ticks.iter().zip(own).filter(|time| rows.covers(time.1));
        let (name, warnings) = (self.name.clone(), self.warnings.clone());
        Ok(Self { ticks: kept.map(|time| *time.0).collect(), name, warnings, ..*self })
    }

    /// What reading had to work around.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether its times were taken as seconds, and are a second or more apart.
    pub fn is_slow(&self) -> bool {
        self.clock.counts == Counts::Time && self.clock.ticks.fps() == 1.0 && self.rate.fps() <= 1.0
    }

    fn read(source: Source, options: &ReadOptions) -> Result<Self> {
        let table = read::table(source, options, false)?;
        Ok(Self::of_rows(&table.rows, "", table.warnings))
    }

    fn of_rows(rows: &Rows, name: &str, warnings: Vec<Warning>) -> Self {
        let name = if name.is_empty() { "the other table" } else { name }.to_owned();
        Self { name, clock: rows.clock, rate: rows.rate, ticks: rows.times().to_vec(), warnings }
    }

    fn shares_clock(&self, clock: &Clock) -> bool {
        let are_alike = self.clock.counts == clock.counts
            && (clock.counts == Counts::Time || self.clock.ticks == clock.ticks);
        are_alike && self.clock.is_shared && clock.is_shared && self.clock.device == clock.device
    }

    /// In the ticks of other rows.
    fn on_clock_of(&self, rows: &Rows) -> Vec<f64> {
        let (clock, own_start, start) = (rows.clock, rows.times()[0], self.ticks[0]);
        let scale = clock.ticks_of(1, self.clock.ticks);
        let mut shift = match self.shares_clock(&clock) {
            true => (self.clock.origin - clock.origin) as f64 * clock.ticks.fps(),
            false => own_start - start * scale,
        };
        // Only a log that runs past midnight shows that its sensor starts again each day.
        let is_alike =
            |wraps: &(f64, f64)| wraps.0 == wraps.1 || (self.shares_clock(&clock) && scale == 1.0);
        if let Some(wrap) =
            clock.wrap.zip(self.clock.wrap).filter(is_alike).map(|own| own.0.min(own.1))
        {
            // Of the turns of the counter that are near, that in which the two share the most time.
            let nearest = shift + ((own_start - start * scale - shift) / wrap).round() * wrap;
            let [first, last] = [start, self.ticks[self.ticks.len() - 1]].map(|time| time * scale);
            let shared = |shift: f64| {
                (last + shift).min(own_start + rows.span()) - (first + shift).max(own_start)
            };
            let turns = [nearest - wrap, nearest + wrap].into_iter();
            shift = turns
                .fold(nearest, |best, own| if shared(own) > shared(best) { own } else { best });
        }
        self.ticks.iter().map(|time| clock.rounded(time * scale + shift)).collect()
    }

    /// `own` are these times on the clock of the rows.
    fn check_overlap(&self, own: &[f64], rows: &Rows) -> Result<()> {
        if own.iter().any(|&time| rows.covers(time)) {
            return Ok(());
        }
        let seconds = |ticks: f64| rows.clock.origin as f64 + rows.clock.seconds(ticks);
        let span = |own: &[f64]| {
            format!("{:.3} s to {:.3} s", seconds(own[0]), seconds(own[own.len() - 1]))
        };
        Err(Error::argument(format!(
            "its times run from {}, and those of {} from {}, so they share none",
            span(rows.times()),
            self.name,
            span(own)
        )))
    }

    /// Fails if a clock that only counts cannot show these times.
    fn check_countable(&self, counts: Counts) -> Result<()> {
        let frame = self.clock.ticks_of(1, self.rate);
        let fits = |(row, time): (usize, &f64)| {
            let frames = (time - self.ticks[0]) / frame;
            let meant = if counts == Counts::Rows { row as f64 } else { frames.round() };
            (frames - meant).abs() <= ON_FRAME.max(frames * 1e-4).min(0.25)
        };
        if counts == Counts::Time || self.ticks.iter().enumerate().all(fits) {
            return Ok(());
        }
        let cause = format!("it has no time column to hold the uneven times of {}", self.name);
        Err(Error::argument(cause)
            .remedy(Setting::Fps, "convert it to .sto, or resample both at one rate with {}"))
    }
}

fn rows_of(motion: &Motion) -> Result<&Rows> {
    motion.keys().rows().ok_or_else(|| {
        let error =
            Error::argument("it has no rows with times").remedy(Setting::Like, "{} is for tables");
        motion.named(error.remedy(Setting::Fps, "give a rate with {}"))
    })
}

impl Motion {
    /// A table with a row at each of `times`, which puts several sensors on one clock. Rows before
    /// its own first and after its last are gaps, with a warning.
    ///
    /// Clocks of two kinds, such as packet numbers and seconds, are taken to start together, with a
    /// warning. Fails if no time is within its own, and unless it came from a table or an SMPL archive.
    pub fn resample_like(self, times: &Times, options: &ResampleOptions) -> Result<Self> {
        rows_of(&self)?;
        let mut motion = self;
        motion.warnings.extend(motion.idle_filter_warning(options));
        motion.warnings.extend(motion.rate_warnings(times.rate)?);
        motion.extra_keys.clear();
        let options = &motion.options_for_clip(options);
        let (rows, warnings) =
            rows_like(rows_of(&motion)?, times, options).map_err(|error| motion.named(error))?;
        motion.warnings.extend(warnings);
        motion.clips = vec![Store::Rows(rows.into())];
        motion.has_gaps = motion.keys().holds_a_gap();
        Ok(motion)
    }
}

fn rows_like(
    rows: &Rows,
    times: &Times,
    options: &ResampleOptions,
) -> Result<(Rows, Vec<Warning>)> {
    times.check_countable(rows.clock.counts)?;
    let (new, name, mut warnings) = (times.on_clock_of(rows), &times.name, Vec::new());
    if !times.shares_clock(&rows.clock) {
        let message =
            format!("it shares no clock with {name}, so both are taken to start together");
        warnings.push(Warning::assumption(message));
    }
    times.check_overlap(&new, rows)?;
    let outside = new.iter().filter(|&&time| !rows.covers(time)).count();
    if outside > 0 {
        let rows = counted(outside, "row");
        let cause =
            format!("it has nothing for {rows} of {name}, before its first or after its last");
        warnings.push(
            Warning::caution(cause).remedy(Setting::Overlap, "those are gaps, which {} leaves out"),
        );
    }
    Ok((rows.at_times(new, times.rate, options)?, warnings))
}
