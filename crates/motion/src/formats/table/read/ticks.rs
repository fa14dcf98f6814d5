//! The cells of a time column, to the last digit.

use crate::formats::table::cells::{self, Syntax};
use crate::motion::{Error, Result, Setting, rows::Clock};
use crate::text::printable;

/// The ticks since the clock's origin, and whether the cell looks as a spreadsheet rounds one.
pub fn parse(cell: &[u8], clock: &Clock, syntax: Syntax) -> Result<(f64, bool)> {
    let origin = clock.origin_ticks();
    let exact = syntax.with_point(cell).and_then(|text| Decimal::parse(&text));
    let since = exact.filter(|_| origin != 0).and_then(|decimal| decimal.minus(origin));
    let Some(ticks) = since
        .or_else(|| Some(syntax.number(cell)? - origin as f64))
        .filter(|ticks| ticks.abs() < 1e30)
    else {
        let is_no_number = cells::is_missing(cell) || cell.contains(&b':') || cell.contains(&b'/');
        return Err(if is_no_number {
            unreadable(cell)
        } else {
            Error::invalid(syntax.refusal(cell))
        });
    };
    let is_rounded = exact.is_some_and(|Decimal { digits, exponent }| {
        digits < 100_000_000 && exponent >= 2 && ticks + origin as f64 >= 1e8
    });
    Ok((ticks, is_rounded))
}

/// The error for a time that is missing, or in no spelling that is read.
pub fn unreadable(cell: &[u8]) -> Error {
    if cells::is_missing(cell) {
        return Error::invalid("the row has no time");
    }
    let cause = format!(
        "`{}` is no time such as 2024-03-05 12:00:59.5 or 12:00:59.5",
        printable(&String::from_utf8_lossy(cell))
    );
    Error::invalid(cause).remedy(Setting::InputFps, "to carry it as text, give a rate with {}")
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
        let power =
            text.get(end + 1..).map(|power| str::from_utf8(power).ok()?.parse::<i16>().ok());
        let mut digits = 0;
        let mut decimals = None;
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
