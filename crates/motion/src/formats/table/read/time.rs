//! The time column: its clock, and its cells to the last digit.

use super::{names, sample::Sample};
use crate::formats::table::cells::{self, Syntax};
use crate::formats::table::dialect::{Dialect, RENUMBERED, value_after};
use crate::formats::table::{ReadOptions, TimeUnit, layout::RateSource};
use crate::motion::Setting;
use crate::motion::rows::{Clock, Counts};
use crate::motion::{Error, Result, Warning, period::nearest_rate};
use crate::text::printable;
use quatrack_core::FrameRate;

/// From so many seconds on, times are counted from an origin of their own.
const FAR: f64 = 1e6;

/// Where a table's times come from.
pub struct Timing {
    pub column: Option<usize>,
    pub clock: Clock,
    /// The rate that the file or the caller states.
    pub rate: Option<(FrameRate, RateSource)>,
    /// Whether nothing says that its times are seconds.
    pub is_unit_assumed: bool,
}

impl Timing {
    /// `units` are the cells of a line below the header.
    pub fn find(
        names: &[String],
        (dialect, above): (&Dialect, &str),
        units: &[String],
        sample: &Sample,
        options: &ReadOptions,
    ) -> Result<Self> {
        let stated = value_after(above, dialect.rate_key)
            .and_then(|place| nearest_rate(above[place].replace(',', ".").parse().ok()?, 1e-5));
        let stated = stated.map(|rate| (rate, RateSource::Header));
        let rate = options.rate.map(|rate| (rate, RateSource::Given)).or(stated);
        let timed = |column: usize, ticks: Option<FrameRate>, wrap: Option<f64>| {
            let own = options.time_unit.map(TimeUnit::ticks).or(ticks);
            let clock = Clock {
                wrap,
                device: own_clock_of(above),
                ..Clock::new(Counts::Time, own.unwrap_or(TimeUnit::Seconds.ticks()))
            };
            Self {
                column: Some(column),
                clock,
                rate: stated,
                is_unit_assumed: own.is_none() && stated.is_none(),
            }
        };
        let counted = |column: Option<usize>, counts: Counts, wrap: Option<f64>| {
            // Only a sensor's packets, which wrap, are numbered in step with another's.
            let is_shared = wrap.is_some() && !above.contains(RENUMBERED);
            let clock = Clock { wrap, is_shared, ..Clock::new(counts, rate?.0) };
            Some(Self { column, clock, rate, is_unit_assumed: false })
        };

        let own = dialect.clocks.iter().find_map(|clock| {
            let column = names.iter().position(|name| names::key(name) == clock.name)?;
            let wrap = clock.bits.map(|bits| 2_f64.powi(bits));
            sample.cells(column).next()?;
            match clock.ticks {
                Some(ticks) => Some(timed(column, FrameRate::whole(ticks).ok(), wrap)),
                None => counted(Some(column), Counts::Packets, wrap),
            }
        });
        // With a rate, a column of dates, or of nothing, is one more to carry.
        let is_usable =
            |own: &(usize, _)| rate.is_none() || sample.cells(own.0).any(cells::is_number);
        let usual = || {
            let (column, unit) = names::find_time(names).filter(is_usable)?;
            let below = || units.get(column)?.trim_matches(['[', ']', '(', ')']).parse().ok();
            Some(timed(column, unit.or_else(below).map(TimeUnit::ticks), None))
        };
        let numbered = || {
            let column = names.iter().position(|name| dialect.counter == Some(&names::key(name)));
            counted(
                column.filter(|&own| sample.cells(own).next().is_some_and(cells::is_number)),
                Counts::Packets,
                None,
            )
            .filter(|own| own.column.is_some())
        };
        own.or_else(usual)
            .or_else(numbered)
            .or_else(|| counted(None, Counts::Rows, None))
            .ok_or_else(|| {
                let cause = match dialect.clocks {
                    [] => "it has no time column, such as `time`",
                    _ => "it has no times and states no rate",
                };
                Error::missing_rate(cause)
            })
    }

    /// For a time column whose name has something in brackets that is no unit of ours.
    pub fn unit_warning(&self, names: &[String]) -> Option<Warning> {
        let name = &names[self.column.filter(|_| self.is_unit_assumed)?];
        names::split_unit(name).1.filter(|unit| !unit.trim().is_empty())?;
        let cause = format!("`{}` is taken to be in seconds", printable(name));
        Some(Warning::assumption(cause).remedy(Setting::TimeUnit, "see {}"))
    }

    /// Moves the origin near the first time, if that is far from zero.
    pub fn start_at(&mut self, sample: &Sample, syntax: Syntax) {
        let first = self.column.and_then(|column| syntax.number(sample.cells(column).next()?));
        let seconds = first.map_or(0.0, |first| self.clock.seconds(first));
        if (FAR..1e19).contains(&seconds)
            && self.clock.counts == Counts::Time
            && self.clock.wrap.is_none()
        {
            self.clock.origin = seconds.min(9e18) as i64;
        }
    }
}

/// The ticks since the clock's origin, and whether the cell looks as a spreadsheet rounds one.
pub fn parse(cell: &[u8], clock: &Clock, syntax: Syntax) -> Result<(f64, bool)> {
    let origin = i128::from(clock.origin) * i128::from(clock.ticks.numerator());
    let exact = syntax.with_point(cell).and_then(|text| Decimal::parse(&text));
    let since = exact.filter(|_| origin != 0).and_then(|own| own.minus(origin));
    let Some(ticks) =
        since.or_else(|| Some(syntax.number(cell)? - origin as f64)).filter(|own| own.abs() < 1e30)
    else {
        return Err(match syntax.refusal(cell) {
            _ if cells::is_missing(cell) => Error::invalid("the row has no time"),
            cause if cell.contains(&b':') => Error::invalid(cause)
                .remedy(Setting::InputFps, "to carry dates, give a rate with {}"),
            cause => Error::invalid(cause),
        });
    };
    Ok((
        ticks,
        exact.is_some_and(|own| {
            own.digits < 100_000_000 && own.exponent >= 2 && ticks + origin as f64 >= 1e8
        }),
    ))
}

pub fn ruined(cell: &[u8]) -> String {
    format!(
        "`{}` has lost the digits that tell the times apart, as when a spreadsheet saves them; \
         use the original file, or import that column as text",
        printable(&String::from_utf8_lossy(cell))
    )
}

/// The digits times ten to the exponent.
#[derive(Clone, Copy)]
struct Decimal {
    digits: i128,
    exponent: i32,
}

impl Decimal {
    /// Without a sign, and of up to 36 digits.
    fn parse(text: &[u8]) -> Option<Self> {
        let end = text.iter().position(|byte| matches!(byte, b'e' | b'E')).unwrap_or(text.len());
        let power = text.get(end + 1..).map(|own| str::from_utf8(own).ok()?.parse::<i16>().ok());
        let (mut digits, mut decimals) = (0, None);
        for (index, &byte) in text[..end].iter().enumerate() {
            match byte {
                b'0'..=b'9' if index < 36 => digits = digits * 10 + i128::from(byte - b'0'),
                b'.' if decimals.is_none() && end > 1 => decimals = Some((end - index - 1) as i32),
                _ => return None,
            }
        }
        let exponent = i32::from(power.unwrap_or(Some(0))?) - decimals.unwrap_or(0);
        (end > 0).then_some(Self { digits, exponent })
    }

    fn minus(self, whole: i128) -> Option<f64> {
        let scale = 10_i128.checked_pow(self.exponent.unsigned_abs())?;
        Some(match self.exponent {
            0.. => (self.digits.checked_mul(scale)? - whole) as f64,
            _ => (self.digits - whole.checked_mul(scale)?) as f64 / scale as f64,
        })
    }
}

/// A sensor that was not synchronised counts from when it was switched on.
fn own_clock_of(above: &str) -> Option<u32> {
    let (above, mut hash) = (above.to_ascii_lowercase(), flate2::Crc::new());
    let names_it = |line: &&str| line.contains("devicetag") || line.contains("starttime");
    above.lines().filter(names_it).for_each(|line| hash.update(line.as_bytes()));
    above.contains("un-synced").then(|| hash.sum())
}
