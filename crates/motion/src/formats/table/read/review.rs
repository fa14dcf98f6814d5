//! What only all rows can tell: their rate, the columns to hold, and what was odd.

use super::order::{Log, Repairs};
use super::time::{Timing, ask_for_unit};
use super::{joined::Joined, tally::Tally};
use crate::formats::table::layout::{Kind, Layout, RateSource};
use crate::formats::table::{role::Role, steps::Steps};
use crate::motion::{
    Error, Result, Setting, Warning,
    rows::{Counts, Plan},
};
use crate::text::{counted, printable};
use quatrack_core::{FrameRate, internal::double::Quat};

/// The rate of a single row.
const USUAL_RATE: u32 = 30;

/// Rows that are closer than this in seconds are likelier counted in days, as a spreadsheet's dates are.
const SHORTEST_STEP: f64 = 5e-5;

/// Warns of all that was worked around.
pub fn warnings(all: &Joined, repairs: &Repairs) -> Vec<Warning> {
    let notes = [
        (all.cut_off, "row", "cut off, and left out"),
        (repairs.unsorted, "row", "out of order, and sorted by time"),
        (repairs.repeated, "row", "left out, as a later one repeats the time"),
        (all.zeros, "rotation", "all zeros, and read as a gap"),
        (all.stretched, "quaternion", "not of unit length, and normalised"),
    ];
    let warning = |(tally, noun, what): (Tally, &str, &str)| {
        Warning::oddity(format!("{} {what}", some_are(tally.count, noun))).at_line(tally.line)
    };
    notes.into_iter().filter(|(tally, ..)| tally.count > 0).map(warning).collect()
}

fn some_are(count: usize, noun: &str) -> String {
    format!("{} {}", counted(count, noun), if count == 1 { "is" } else { "are" })
}

/// Corrects the kinds that the first rows suggested. A little text among numbers is a gap in each place.
pub fn settle_kinds(layout: &mut Layout, late_texts: &[Tally], log: &Log) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for column in layout.columns.iter_mut().filter(|column| column.kind.is_other()) {
        let numbers = log.cells(column.slot).filter(|number| !number.is_nan());
        let texts = late_texts[column.slot];
        let kind = match column.kind {
            Kind::Flag | Kind::Counter if numbers.clone().any(|number| number.fract() != 0.0) => {
                Kind::Number
            }
            Kind::Switch if numbers.clone().any(|number| ![0.0, 1.0].contains(&number)) => {
                Kind::Number
            }
            kind => kind,
        };

        let is_text = texts.count > 0
            && (kind.is_held() || (kind == Kind::Number && texts.count > numbers.count()));
        if texts.count > 0 && !is_text {
            let place = format!("line {}, column `{}`", texts.line, printable(&column.name));
            warnings.push(
                Warning::oddity(format!(
                    "{} text among numbers, and read as a gap",
                    some_are(texts.count, "cell")
                ))
                .at(place),
            );
        }
        let kind = if is_text { Kind::Text } else { kind };
        if kind != column.kind {
            column.kind = kind;
            column.role = if column.role == Role::Time { Role::Time } else { kind.role() };
        }
    }
    warnings
}

/// What the steps between some rows show.
pub struct Pace {
    pub rate: FrameRate,
    pub source: RateSource,
    /// In seconds. A longer step is a dropout.
    pub longest_step: f64,
    pub warning: Option<Warning>,
}

pub fn pace(timing: &Timing, times: &[f64]) -> Result<Pace> {
    let steps = Steps::of(times, &timing.clock);
    if timing.is_unit_assumed {
        check_seconds(timing.clock.origin as f64 + times[0], steps, times.len())?;
    }
    let is_counted = timing.clock.counts != Counts::Time;
    let stated =
        timing.rate.filter(|(rate, _)| is_counted || steps.is_none_or(|steps| steps.suit(*rate)));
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
    let longest_step = steps.map_or(f64::INFINITY, |steps| steps.longest_bridged());
    let warning = steps.filter(|steps| steps.longest > longest_step).map(dropout_warning);
    Ok(Pace { rate, source, longest_step, warning })
}

fn dropout_warning(Steps { longest, longest_at, median, .. }: Steps) -> Warning {
    let cause = format!(
        "rows are missing for up to {longest:.3} s, from {longest_at:.3} s on, \
         where {median:.4} s is usual"
    );
    let advice = "such a dropout stays a gap unless {} covers it";
    Warning::oddity(cause).remedy(Setting::FillGaps, advice)
}

/// Whether rows that are 1 to 4 apart must be so many seconds apart, as a body would otherwise keep turning at over
/// 3,000 degrees a second.
pub fn is_too_fast_for_milliseconds(plan: &Plan, log: &Log) -> bool {
    const DEGREES_A_TICK: f64 = 3.0;
    let count = log.times.len().min(100);
    let is_fast = |keys: Vec<Quat>| {
        let steps = keys
            .windows(2)
            .zip(log.times.windows(2))
            .map(|(keys, times)| (keys[0].angle_between(keys[1]), times[1] - times[0]));
        2 * steps
            .filter(|(angle, step)| {
                (0.9..4.0).contains(step) && angle.to_degrees() > DEGREES_A_TICK * step
            })
            .count()
            >= count
    };
    log.times[0].abs() < 1e11
        && plan
            .own_rotations()
            .flat_map(|rotation| rotation.read(plan, &log.values[..count * log.width]))
            .any(is_fast)
}

/// Fails if times that nothing says to be seconds may well be in another unit.
fn check_seconds(start: f64, steps: Option<Steps>, count: usize) -> Result<()> {
    let step = steps.map(|steps| steps.median);
    let doubt = match step {
        _ if start.abs() > 1e11 => {
            format!("its times start at {start:.3e}, which is too late for seconds")
        }
        Some(step)
            if (step >= 1.0 && count > 10) || (step >= 4.0 && count > 2) || step >= 1000.0 =>
        {
            format!("its rows are {step} apart, which is unusually far for seconds")
        }
        Some(step) if step < SHORTEST_STEP && count > 2 => {
            format!("its rows are {step:.3e} apart, which is too near for seconds")
        }
        _ => return Ok(()),
    };
    Err(ask_for_unit(doubt))
}
