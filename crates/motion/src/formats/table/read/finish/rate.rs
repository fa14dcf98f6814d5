//! Finds a table's frame rate from its steps, which are the time intervals between consecutive
//! rows. Also checks whether times without a stated unit are plausible as seconds.

use crate::formats::table::layout::TableRateSource;
use crate::formats::table::read::header::{StatedRate, TableTiming, ambiguous_unit_error};
use crate::formats::table::read::rows::RawRows;
use crate::formats::table::time_steps::StepStatistics;
use crate::motion::{
    Error, Result, Setting, Warning,
    rows::{ColumnPlan, TickKind},
};
use quatrack_core::{FrameRate, internal::double::Quat};

/// The frame rate of a table that has a single row and states no rate.
const DEFAULT_FPS: u32 = 30;

/// The shortest plausible step in seconds. If the steps are smaller numbers, the times are more
/// likely in days, as the dates of a spreadsheet are.
const MIN_STEP_SECONDS: f64 = 5e-5;

/// The largest plausible first time in seconds, which is over 3,000 years.
const MAX_START_SECONDS: f64 = 1e11;

/// The frame rate of a set of rows, and whether it has dropouts. A dropout is an unusually long
/// interval without rows, across which values are not interpolated.
pub struct RowSpacing {
    pub rate: FrameRate,
    pub rate_source: TableRateSource,
    /// The longest step, in seconds, that is not a dropout.
    pub dropout_threshold: f64,
    pub dropout_warning: Option<Warning>,
}

/// Finds the frame rate and the dropouts of `times`, which must be sorted and not empty.
///
/// A rate that the file or the caller states is used if the times agree with it. It is also used if
/// the times are only row numbers or a sensor's packet numbers, which imply no rate.
pub fn measure_spacing(timing: &TableTiming, times: &[f64]) -> Result<RowSpacing> {
    let steps = StepStatistics::measure(times, &timing.time_base);
    if timing.is_unit_assumed {
        check_plausible_seconds(timing.time_base.origin as f64 + times[0], steps, times.len())?;
    }

    let is_counter = timing.time_base.tick_kind != TickKind::Time;
    let stated_rate = timing
        .stated_rate
        .filter(|stated| is_counter || steps.is_none_or(|steps| steps.fits_rate(stated.rate)));
    let (rate, rate_source) = match (stated_rate, steps) {
        (Some(StatedRate { rate, source }), _) => (rate, source),
        (None, None) => (FrameRate::whole(DEFAULT_FPS)?, TableRateSource::Times),
        (None, Some(steps)) => {
            let rate = steps.rate().ok_or_else(|| {
                let cause = format!(
                    "the rows are {:e} s apart, which does not correspond to a valid frame rate",
                    steps.median
                );
                // The front end replaces `{}` in a remedy with its name for the option.
                Error::invalid(cause)
                    .remedy(Setting::TimeUnit, "check the unit of the times, which {} sets")
            })?;
            (rate, TableRateSource::Times)
        }
    };

    let dropout_threshold = steps.map_or(f64::INFINITY, |steps| steps.dropout_threshold());
    let dropout_warning =
        steps.filter(|steps| steps.longest > dropout_threshold).map(describe_dropout);
    Ok(RowSpacing { rate, rate_source, dropout_threshold, dropout_warning })
}

/// Creates the warning for the longest dropout.
fn describe_dropout(
    StepStatistics { longest, longest_start, median, .. }: StepStatistics,
) -> Warning {
    let cause = format!(
        "rows are missing for up to {longest:.3} s, starting at {longest_start:.3} s, \
         while the usual step is {median:.4} s"
    );
    let advice = "such a dropout stays a gap unless {} is at least that long";
    Warning::oddity(cause).remedy(Setting::FillGaps, advice)
}

/// Returns whether a body rotates so far between rows that the times cannot be milliseconds.
///
/// Rows whose times differ by about 1 to 4 could be in either seconds or milliseconds. Suppose that
/// they are milliseconds. If a body then rotates at over 3,000 degrees per second in at least half
/// of the first 100 rows, the times must be seconds.
pub fn rotates_too_fast_for_milliseconds(plan: &ColumnPlan, rows: &RawRows) -> bool {
    const MAX_DEGREES_PER_MILLISECOND: f64 = 3.0;
    const AMBIGUOUS_STEPS: std::ops::Range<f64> = 0.9..4.0;
    const MAX_ROWS_CHECKED: usize = 100;

    let row_count = rows.times.len().min(MAX_ROWS_CHECKED);
    let is_too_fast = |rotations: Vec<Quat>| {
        let fast_steps = (1..rotations.len()).filter(|&row| {
            let step = rows.times[row] - rows.times[row - 1];
            let degrees = rotations[row - 1].angle_between(rotations[row]).to_degrees();
            AMBIGUOUS_STEPS.contains(&step) && degrees > MAX_DEGREES_PER_MILLISECOND * step
        });
        2 * fast_steps.count() >= row_count
    };

    let first_values = &rows.values[..row_count * rows.width];
    rows.times[0].abs() < MAX_START_SECONDS
        && plan
            .primary_rotations()
            .filter_map(|rotation| rotation.read(plan, first_values).ok())
            .any(is_too_fast)
}

/// Checks that times without a stated unit are plausible as seconds, and asks for the unit if not.
fn check_plausible_seconds(
    start_time: f64,
    steps: Option<StepStatistics>,
    row_count: usize,
) -> Result<()> {
    // A step of 1 or more suggests a smaller unit. A table with few rows may well have steps of
    // several seconds, so the fewer rows there are, the longer the step must be.
    let is_too_long = |step: f64| {
        (step >= 1.0 && row_count > 10) || (step >= 4.0 && row_count > 2) || step >= 1000.0
    };
    let cause = match steps.map(|steps| steps.median) {
        _ if start_time.abs() > MAX_START_SECONDS => {
            format!("the times start at {start_time:.3e}, which is too large to be seconds")
        }
        Some(step) if is_too_long(step) => {
            format!("the rows are {step} time units apart, which is unusually far for seconds")
        }
        Some(step) if step < MIN_STEP_SECONDS && row_count > 2 => {
            format!("the rows are {step:.3e} time units apart, which is too close for seconds")
        }
        _ => return Ok(()),
    };
    Err(ambiguous_unit_error(cause))
}
