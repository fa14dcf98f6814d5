//! Parses the numbers in a table's time column without losing digits.
//!
//! A timestamp in nanoseconds since 1970 has more digits than an `f64` can store. An origin near
//! the first row's time is therefore subtracted in integer arithmetic, and only the difference is
//! converted to `f64`.
//!
//! A *tick* is the file's unit of time, such as a millisecond or one packet of a sensor. A
//! [`TimeBase`] stores the length of a tick and the origin.

use crate::formats::table::syntax::cells::{self, CellSyntax};
use crate::motion::{Error, Result, Setting, rows::TimeBase};
use crate::text::printable;

/// The smallest time, in ticks, that is checked for rounding by a spreadsheet.
pub const MIN_TICKS_CHECKED_FOR_ROUNDING: f64 = 1e8;

/// The exclusive limit on the magnitude of a time, in ticks since the origin.
const MAX_TICKS: f64 = 1e30;

/// The longest mantissa, in characters, that is parsed exactly. It always fits an `i128`.
const MAX_MANTISSA_LENGTH: usize = 36;

/// The value of one cell of the time column.
pub struct ParsedTime {
    /// The time since the time base's origin, in the column's unit.
    pub ticks: f64,
    /// Whether the cell looks like a large number that a spreadsheet rounded, as `1.66625E+18`
    /// does.
    pub looks_rounded: bool,
}

/// Parses a time that is written as a plain number.
pub fn parse_time(cell: &[u8], time_base: &TimeBase, syntax: CellSyntax) -> Result<ParsedTime> {
    let origin = time_base.origin_ticks();
    let decimal = syntax.with_decimal_point(cell).and_then(|text| ExactDecimal::parse(&text));
    let exact_ticks = decimal.filter(|_| origin != 0).and_then(|decimal| decimal.minus(origin));
    let ticks = exact_ticks.or_else(|| Some(syntax.parse_number(cell)? - origin as f64));

    let Some(ticks) = ticks.filter(|ticks| ticks.abs() < MAX_TICKS) else {
        let looks_like_date = cell.contains(&b':') || cell.contains(&b'/');
        return Err(if cells::is_missing(cell) || looks_like_date {
            unreadable_time_error(cell)
        } else {
            Error::invalid(syntax.not_a_number_message(cell))
        });
    };

    // A large time looks rounded if at most eight digits are written, and the exponent adds at
    // least two zeros after them.
    let looks_rounded = decimal.is_some_and(|ExactDecimal { mantissa, exponent }| {
        mantissa < 100_000_000
            && exponent >= 2
            && ticks + origin as f64 >= MIN_TICKS_CHECKED_FOR_ROUNDING
    });
    Ok(ParsedTime { ticks, looks_rounded })
}

/// Creates the error for a time that is missing, or is a date or time in an unsupported format.
pub fn unreadable_time_error(cell: &[u8]) -> Error {
    if cells::is_missing(cell) {
        return Error::invalid("the row has no time");
    }
    let cause = format!(
        "`{}` is not a time in a supported format, such as 2024-03-05 12:00:59.5 or 12:00:59.5",
        printable(&String::from_utf8_lossy(cell))
    );
    // The front end replaces `{}` in a remedy with its name for the option.
    Error::invalid(cause)
        .remedy(Setting::InputFps, "to keep the column as text, give a rate with {}")
}

/// Creates the error for times that a spreadsheet has rounded.
pub fn rounded_time_error(cell: &[u8]) -> Error {
    Error::invalid(format!(
        "the time `{}` has too few digits to tell the rows apart, probably because a spreadsheet \
         rounded it; use the original file, or import that column into the spreadsheet as text",
        printable(&String::from_utf8_lossy(cell))
    ))
}

/// The number `mantissa * 10^exponent`, stored exactly.
#[derive(Clone, Copy)]
struct ExactDecimal {
    mantissa: i128,
    exponent: i32,
}

impl ExactDecimal {
    /// Parses an unsigned number such as `12.5` or `1.25e9`. Returns `None` for any other text, and
    /// for a mantissa longer than [`MAX_MANTISSA_LENGTH`].
    fn parse(text: &[u8]) -> Option<Self> {
        let mantissa_end =
            text.iter().position(|byte| matches!(byte, b'e' | b'E')).unwrap_or(text.len());
        let written_exponent = match text.get(mantissa_end + 1..) {
            Some(exponent_text) => str::from_utf8(exponent_text).ok()?.parse::<i16>().ok()?,
            None => 0,
        };

        let mut mantissa = 0;
        let mut fraction_digits = None;
        for (index, &byte) in text[..mantissa_end].iter().enumerate() {
            match byte {
                b'0'..=b'9' if index < MAX_MANTISSA_LENGTH => {
                    mantissa = mantissa * 10 + i128::from(byte - b'0');
                }
                b'.' if fraction_digits.is_none() && mantissa_end > 1 => {
                    fraction_digits = Some((mantissa_end - index - 1) as i32);
                }
                _ => return None,
            }
        }

        let exponent = i32::from(written_exponent) - fraction_digits.unwrap_or(0);
        (mantissa_end > 0).then_some(Self { mantissa, exponent })
    }

    /// Subtracts `integer` exactly, then converts to `f64`. Returns `None` if an `i128` overflows.
    fn minus(self, integer: i128) -> Option<f64> {
        let scale = 10_i128.checked_pow(self.exponent.unsigned_abs())?;
        Some(if self.exponent >= 0 {
            (self.mantissa.checked_mul(scale)? - integer) as f64
        } else {
            (self.mantissa - integer.checked_mul(scale)?) as f64 / scale as f64
        })
    }
}
