//! What only all rows can tell: their rate, the columns to hold, and what was odd.

use super::{joined::Joined, tally::Tally, time::Timing};
use crate::formats::table::layout::{Kind, Layout, RateSource};
use crate::formats::table::steps::Steps;
use crate::motion::Setting;
use crate::motion::{Error, Result, Warning, rows::Counts};
use crate::text::{counted, printable};
use quatrack_core::FrameRate;

/// The rate of a single row.
const USUAL_RATE: u32 = 30;

/// Sorts the rows, and warns of all that was worked around.
pub fn tidy(all: &mut Joined) -> Vec<Warning> {
    let (count, dropped) = (all.times.len(), all.put_in_order());
    let rounded =
        if dropped > count * 3 / 4 { "; a spreadsheet may have rounded the times" } else { "" };
    let repeated = Tally {
        count: dropped,
        line: if all.repeated.count > 0 { all.repeated.line } else { all.unsorted.line },
    };
    let notes = [
        (all.cut_off, "row", "cut off, and left out".to_owned()),
        (
            all.empty,
            "row",
            "empty, and left out, so that later ones come sooner; a gap must be NaN".to_owned(),
        ),
        (all.unsorted, "row", "out of order, and sorted by time".to_owned()),
        (repeated, "row", format!("left out, as a later one repeats the time{rounded}")),
        (all.zeros, "rotation", "all zeros, and read as a gap".to_owned()),
        (all.stretched, "quaternion", "not of unit length, and normalised".to_owned()),
    ];
    let warning = |(own, noun, what): (Tally, &str, String)| {
        let verb = if own.count == 1 { "is" } else { "are" };
        Warning::oddity(format!("{} {verb} {what}", counted(own.count, noun))).at_line(own.line)
    };
    notes.into_iter().filter(|note| note.0.count > 0).map(warning).collect()
}

/// Corrects the kinds that the first rows suggested.
pub fn settle_kinds(layout: &mut Layout, all: &Joined, width: usize) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for column in
        layout.columns.iter_mut().filter(|own| own.kind == Kind::Number || own.kind.is_held())
    {
        let mut numbers =
            all.values[column.slot..].iter().step_by(width).filter(|own| !own.is_nan());
        column.kind = match (column.kind, all.late_texts[column.slot]) {
            (_, Some(line)) => {
                let place = format!("line {line}, column `{}`", printable(&column.name));
                let message =
                    "text among numbers, so the whole column is held and not interpolated";
                warnings.extend(numbers.next().map(|_| Warning::oddity(message).at(place)));
                Kind::Text
            }
            (Kind::Flag | Kind::Counter, _) if numbers.clone().any(|own| own.fract() != 0.0) => {
                Kind::Number
            }
            (Kind::Switch, _) if numbers.any(|own| ![0.0, 1.0].contains(own)) => Kind::Number,
            (kind, _) => kind,
        };
    }
    warnings
}

/// The rate, where it comes from, and warnings about the steps.
pub fn rate(timing: &Timing, times: &[f64]) -> Result<(FrameRate, RateSource, Vec<Warning>)> {
    let (steps, mut warnings) = (Steps::of(times, &timing.clock), Vec::new());
    if timing.is_unit_assumed {
        warnings.extend(check_seconds(timing.clock.origin as f64 + times[0], steps, times.len())?);
    }
    if let Some(Steps { long_count: count @ 1.., longest, longest_at, median, .. }) = steps {
        warnings.push(Warning::oddity(format!(
            "{} unusually long, and will be interpolated across: up to {longest:.3} s, from \
             {longest_at:.3} s on, where {median:.4} s is usual",
            if count == 1 {
                "a step between rows is".to_owned()
            } else {
                format!("{count} steps between rows are")
            }
        )));
    }
    let is_counted = timing.clock.counts != Counts::Time;
    let stated =
        timing.rate.filter(|own| is_counted || steps.is_none_or(|steps| steps.suit(own.0)));
    let (rate, source) = match (stated, steps) {
        (Some(stated), _) => stated,
        (None, None) => (FrameRate::whole(USUAL_RATE)?, RateSource::Times),
        (None, Some(steps)) => {
            let error = Error::invalid(format!(
                "its rows are {:e} s apart, which is no rate",
                steps.median
            ));
            (steps.rate().ok_or(error.remedy(Setting::TimeUnit, "see {}"))?, RateSource::Times)
        }
    };
    Ok((rate, source, warnings))
}

/// Fails if times that are taken to be seconds are plainly not, and warns if they may not be.
fn check_seconds(start: f64, steps: Option<Steps>, count: usize) -> Result<Option<Warning>> {
    let step = steps.map_or(0.0, |steps| steps.median);
    let doubt = if start.abs() > 1e11 {
        format!("its times start at {start:.3e}, which is too late for seconds")
    } else if step >= 4.0 && (count > 2 || step >= 1000.0) {
        format!("its rows are {step} apart, which is too far for seconds")
    } else {
        let warning = Warning::assumption(format!("its rows are taken to be {step} s apart"))
            .remedy(
                Setting::TimeUnit,
                "if they are not, give their unit (s, ms, us or ns) with {}",
            );
        return Ok((step >= 1.0 && count > 10).then_some(warning));
    };
    Err(Error::argument(doubt)
        .remedy(Setting::TimeUnit, "give their unit (s, ms, us or ns) with {}"))
}
