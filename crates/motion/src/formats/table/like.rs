//! One table at the times of another.

use std::{io::Read, path::Path};

use super::read;
use crate::formats::stream::gzip::Source;
use crate::formats::table::ReadOptions;
use crate::motion::rows::{Clock, Counts, Rows};
use crate::motion::{AnimationStore, Setting};
use crate::motion::{Error, ErrorKind, Motion, ResampleOptions, Result, Warning};
use crate::text::counted;
use quatrack_core::FrameRate;

/// The times of a table's rows, for [`Motion::resample_like`].
#[derive(Clone, Debug)]
pub struct Times {
    name: String,
    clock: Clock,
    rate: FrameRate,
    ticks: Vec<f64>,
    offset: Option<f64>,
    warnings: Vec<Warning>,
}

impl Times {
    /// Reads a table, which needs no other column. Given columns name its first ones.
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

    /// Makes these times so many seconds later on the clock of the table that is resampled. If nothing else relates the
    /// two clocks, it is the seconds from that table's first row to the first of these times.
    #[must_use]
    pub fn offset(self, seconds: impl Into<Option<f64>>) -> Self {
        Self { offset: seconds.into(), ..self }
    }

    /// Only those from the first row of `motion` to its last, so that it gets no gaps at its ends.
    /// Fails if there are none, and unless it came from a table or an SMPL archive.
    pub fn overlap(&self, motion: &Motion) -> Result<Self> {
        let rows = rows_of(motion)?;
        let new = self
            .on_clock_of(rows)
            .and_then(|new| check_overlap(rows, &new, Some(self)).map(|()| new))
            .map_err(|error| motion.named(error))?;
        let kept = Vec::from_iter(
            self.ticks.iter().zip(new).filter(|time| rows.covers(time.1)).map(|time| *time.0),
        );
        // Between clocks that nothing else relates, the offset is that of the first time.
        let is_related = rows.origin_of(&self.clock, [kept[0]; 2]).is_some();
        let offset = self.offset.map(|offset| {
            if is_related { offset } else { offset + self.clock.seconds(kept[0] - self.ticks[0]) }
        });
        let name = self.name.clone();
        let warnings = self.warnings.clone();
        Ok(Self { ticks: kept, offset, name, warnings, ..*self })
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
        let table = read::table(source, options, read::Wanted::Times)?;
        Ok(Self::of_rows(&table.rows, "", table.warnings))
    }

    fn of_rows(rows: &Rows, name: &str, warnings: Vec<Warning>) -> Self {
        let name = if name.is_empty() { "the other table" } else { name }.to_owned();
        Self {
            name,
            clock: rows.clock,
            rate: rows.rate,
            ticks: rows.times().to_vec(),
            offset: None,
            warnings,
        }
    }

    /// In the ticks of other rows.
    fn on_clock_of(&self, rows: &Rows) -> Result<Vec<f64>> {
        let clock = rows.clock;
        let ends = [self.ticks[0], self.ticks[self.ticks.len() - 1]];
        let scale = clock.ticks_of(1, self.clock.ticks);
        let origin = match (rows.origin_of(&self.clock, ends), self.offset) {
            (_, Some(offset)) if !offset.is_finite() => {
                return Err(Error::argument(format!("an offset of {offset} s is no time")));
            }
            (Some(origin), _) => origin,
            (None, Some(_)) => rows.times()[0] - ends[0] * scale,
            (None, None) => {
                let error = Error::new(
                    ErrorKind::Ambiguous,
                    format!("it shares no clock with {}", self.name),
                );
                return Err(error.remedy(
                    Setting::Offset.number(0.0),
                    "give the seconds by which that starts later, as in {} if both start together",
                ));
            }
        };
        let shift = origin + clock.ticks_in(self.offset.unwrap_or(0.0), 1.0);
        Ok(self.ticks.iter().map(|time| clock.rounded(time * scale + shift)).collect())
    }
}

/// `new` are times on the clock of the rows. They are those of `other`, if that is given.
fn check_overlap(rows: &Rows, new: &[f64], other: Option<&Times>) -> Result<()> {
    if new.iter().any(|&time| rows.covers(time)) {
        return Ok(());
    }
    let seconds = |ticks: f64| rows.clock.seconds_from_zero(ticks);
    let span = |times: &[f64]| {
        format!("{:.3} s to {:.3} s", seconds(times[0]), seconds(times[times.len() - 1]))
    };
    let whose = other.map_or("the new ones".to_owned(), |other| format!("those of {}", other.name));
    let error = Error::argument(format!(
        "its times run from {}, and {whose} from {}, so they share none",
        span(rows.times()),
        span(new)
    ));
    let Some(other) = other else { return Err(error) };
    let together = other.offset.unwrap_or(0.0) + rows.clock.seconds(rows.times()[0] - new[0]);
    Err(error.remedy(
        Setting::Offset.number((together * 1e6).round() / 1e6),
        "if both start together, give {}",
    ))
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
    /// Fails on two clocks that nothing relates, unless an [offset](Times::offset) does. Fails too if no time is
    /// within its own, and unless it came from a table or an SMPL archive.
    pub fn resample_like(self, times: &Times, options: &ResampleOptions) -> Result<Self> {
        let new = times.on_clock_of(rows_of(&self)?).map_err(|error| self.named(error))?;
        self.with_rows_at(new, times.rate, Some(times), options)
    }

    /// `new` are ticks of its own clock, which come at about `rate`.
    pub(super) fn with_rows_at(
        self,
        new: Vec<f64>,
        rate: FrameRate,
        other: Option<&Times>,
        options: &ResampleOptions,
    ) -> Result<Self> {
        self.edit(|motion| {
            let rows = rows_of(motion)?;
            check_overlap(rows, &new, other)?;
            let outside = new.iter().filter(|&&time| !rows.covers(time)).count();
            let sampled = rows.at_times(new, rate, &motion.options_for_animation(options))?;
            motion.warnings.extend(motion.idle_filter_warning(options));
            motion.warnings.extend(motion.rate_warnings(rate)?);
            if outside > 0 {
                let count = counted(outside, "row");
                let place = "before its first or after its last";
                motion.warnings.push(match other {
                    Some(other) => Warning::caution(format!(
                        "it has nothing for {count} of {}, {place}",
                        other.name
                    ))
                    .remedy(Setting::Overlap, "those are gaps, which {} leaves out"),
                    None => Warning::caution(format!(
                        "it has nothing for {count}, {place}; those are gaps"
                    )),
                });
            }
            motion.extra_keys.clear();
            motion.animations = vec![AnimationStore::Rows(sampled.into())];
            motion.has_gaps = motion.keys().holds_a_gap();
            Ok(())
        })
    }
}
