//! Writes a table in its dialect, with digits enough to lose nothing.

use std::{borrow::Cow, io::Write, ops::Range};

use rayon::prelude::*;

use super::cells::{self, Cells, Syntax};
use super::contents::{Cell, Contents};
use super::dialect::{Heading, PLAIN};
use super::layout::{Kind, Layout};
use super::{restate, stamps::Stamp};
use crate::formats::file::{Destination, SaveOptions};
use crate::formats::spreadsheet::defused;
use crate::motion::rows::{Clock, Counts, Rows};
use crate::motion::{Direction, Error, Motion, Result, Setting, Warning};
use quatrack_core::internal::simd::Engine;

/// A time that is further than this from a frame, in frames, is not that frame's.
const ON_FRAME: f64 = 0.01;

/// A motion as a table, checked and ready to be written.
struct Output<'a> {
    rows: Rows,
    layout: Cow<'a, Layout>,
    up: Option<Direction>,
    keeps_formulas: bool,
}

/// A table keeps its dialect, unless the extension is that of another. Anything else gets a new one.
pub fn write(
    motion: &Motion,
    destination: Destination,
    options: &SaveOptions,
) -> Result<Vec<Warning>> {
    motion.check_names()?;
    let extension = destination.extension.as_str();
    let is_sto = extension == "sto";
    let suits = |layout: &Layout| match layout.dialect.heading {
        Heading::Packed(_) => !matches!(extension, "csv" | "tsv"),
        _ => !is_sto,
    };
    let (rows, layout, warnings) = match motion.table().filter(|(_, layout)| suits(layout)) {
        Some((rows, layout)) => {
            Contents::new(rows, layout)
                .check_edits()
                .and(check_countable(rows))
                .map_err(|error| motion.named(error))?;
            (rows.clone(), Cow::Borrowed(layout), Vec::new())
        }
        None => {
            let (rows, layout, warnings) =
                super::build::rows_of(motion, is_sto).map_err(|error| motion.named(error))?;
            (rows, Cow::Owned(layout), warnings)
        }
    };
    let mut layout = layout.with_separator_for(extension).map_or(layout, Cow::Owned);
    // Programs that parse a column of dates expect one spelling in all of it.
    for index in (0..layout.columns.len()).filter(|_| rows.is_resampled) {
        if let Kind::Clock(Stamp::Calendar(calendar)) = layout.columns[index].kind {
            let times = rows.times().iter().map(|&time| rows.clock.nanoseconds(time));
            layout.to_mut().columns[index].kind =
                Kind::Clock(Stamp::Calendar(calendar.widened(times)));
        }
    }
    let table =
        Output { rows, layout, up: motion.up().value(), keeps_formulas: options.keeps_formulas };
    destination.write(|out| table.write_to(out))?;
    Ok(warnings)
}

impl Layout {
    /// `None` if it suits the extension as it is. Only a plain table may change.
    fn with_separator_for(&self, extension: &str) -> Option<Self> {
        let separator = match (extension, self.syntax.separator) {
            _ if *self.dialect != PLAIN => return None,
            ("tsv", b',' | b';' | b'|' | b' ') => b'\t',
            ("csv", b'\t') if !self.syntax.has_decimal_comma => b',',
            _ => return None,
        };
        let mut layout = Self { syntax: Syntax { separator, ..self.syntax }, ..self.clone() };
        for lines in &mut layout.heading[1..] {
            let mut text = Vec::new();
            for record in cells::records(lines.as_bytes(), Some(self.syntax.separator)) {
                cells::push_row(
                    Cells::new(record.text, self.syntax.separator),
                    separator,
                    &mut text,
                );
                text.extend(self.line_ending());
            }
            *lines = String::from_utf8_lossy(&text).into_owned();
        }
        Some(layout)
    }

    pub(super) fn line_ending(&self) -> &'static [u8] {
        if self.has_crlf { b"\r\n" } else { b"\n" }
    }
}

impl Output<'_> {
    fn write_to(&self, mut out: impl Write) -> Result<()> {
        let layout = &*self.layout;
        let heading = restate::heading(&self.rows, layout, self.up);
        let heading = if self.keeps_formulas { heading } else { defused(&heading, true) };
        // Without a mark, a spreadsheet takes text to be in the encoding that it came in.
        if layout.is_recoded && !(heading.is_ascii() && layout.texts.is_ascii()) {
            out.write_all("\u{feff}".as_bytes())?;
        }
        out.write_all(heading.as_bytes())?;
        let windows = Vec::from_iter(self.rows.windows());
        let engine = Engine::current();
        if let [only] = &windows[..] {
            return Ok(out.write_all(&self.text_of(only.clone())?)?);
        }
        // The caller writes one batch while the pool makes the next.
        let mut made = Vec::<Result<Vec<u8>>>::new();
        for batch in windows.chunks(4 * rayon::current_num_threads()).chain([&[][..]]) {
            let done = std::mem::take(&mut made);
            rayon::in_place_scope(|scope| {
                let text_of = |rows: &Range<usize>| engine.install(|| self.text_of(rows.clone()));
                let made = &mut made;
                scope.spawn(move |_| *made = batch.par_iter().map(text_of).collect());
                done.into_iter()
                    .try_for_each(|text| Ok::<_, crate::motion::Error>(out.write_all(&text?)?))
            })?;
        }
        Ok(())
    }

    fn text_of(&self, window: Range<usize>) -> Result<Vec<u8>> {
        let layout = &*self.layout;
        let rows = &self.rows;
        let contents = Contents::new(rows, layout);
        let values = rows.values(window.clone())?;
        let mut printer = Printer::new(layout, 20 * values.len());
        for (&time, row) in rows.times()[window].iter().zip(values.chunks_exact(rows.plan.width)) {
            for line in (0..contents.part_count()).filter_map(|part| contents.line(time, row, part))
            {
                for column in &layout.columns {
                    match contents.cell(column, line) {
                        Cell::Number(number) => printer.push_number(number),
                        Cell::Ticks(ticks) => printer.push_time(&rows.clock, ticks),
                        Cell::Stamp(stamp, nanoseconds) => printer.push_stamp(stamp, nanoseconds),
                        Cell::Quaternion(parts) => printer.push_quaternion(parts),
                        Cell::Text(text) => printer.push_text(text, self.keeps_formulas),
                    }
                    printer.text.push(layout.syntax.separator);
                }
                printer.text.pop();
                printer.text.extend_from_slice(layout.line_ending());
            }
        }
        Ok(printer.text)
    }
}

/// Fails if a table that only counts its rows cannot show their new times.
fn check_countable(rows: &Rows) -> Result<()> {
    let times = rows.times();
    let counts = rows.clock.counts;
    let frame = rows.clock.ticks_of(1, rows.rate);
    let fits = |(row, time): (usize, &f64)| {
        let frames = (time - times[0]) / frame;
        let meant = if counts == Counts::Rows { row as f64 } else { frames.round() };
        (frames - meant).abs() <= ON_FRAME.max(frames * 1e-4).min(0.25)
    };
    if counts == Counts::Time || !rows.is_resampled || times.iter().enumerate().all(fits) {
        return Ok(());
    }
    Err(Error::argument("it has no time column to hold its new, uneven times")
        .remedy(Setting::Fps, "save it as .sto, or resample it at an even rate with {}"))
}

struct Printer<'a> {
    layout: &'a Layout,
    missing: &'a [u8],
    digits: zmij::Buffer,
    stamp: Vec<u8>,
    text: Vec<u8>,
}

impl<'a> Printer<'a> {
    fn new(layout: &'a Layout, capacity: usize) -> Self {
        let can_be_empty = layout.syntax.separator != b' ';
        let own = layout.missing.as_deref().filter(|own| can_be_empty || !own.is_empty());
        let missing = own.unwrap_or(layout.dialect.missing).as_bytes();
        Self {
            layout,
            missing,
            digits: zmij::Buffer::new(),
            stamp: Vec::new(),
            text: Vec::with_capacity(capacity),
        }
    }

    #[inline(always)]
    fn push_digits(&mut self, number: f64, is_single: bool) {
        // Adding zero takes the sign from a negative one.
        let digits = match is_single {
            true => self.digits.format_finite(number as f32 + 0.0),
            false => self.digits.format_finite(number + 0.0),
        };
        self.text.extend_from_slice(digits.strip_suffix(".0").unwrap_or(digits).as_bytes());
    }

    /// Gives the number that starts at `start` the table's decimal mark.
    #[inline(always)]
    fn finish_number(&mut self, start: usize) {
        if self.layout.syntax.has_decimal_comma {
            self.text[start..]
                .iter_mut()
                .filter(|byte| **byte == b'.')
                .for_each(|byte| *byte = b',');
            self.quote_commas(start);
        }
    }

    fn quote_commas(&mut self, start: usize) {
        if self.layout.syntax.separator == b',' && self.text[start..].contains(&b',') {
            self.text.insert(start, b'"');
            self.text.push(b'"');
        }
    }

    #[inline(always)]
    fn push_number(&mut self, number: f64) {
        if !number.is_finite() {
            return self.text.extend_from_slice(self.missing);
        }
        let start = self.text.len();
        self.push_digits(number, self.layout.is_single);
        self.finish_number(start);
    }

    fn push_quaternion(&mut self, parts: &[f64]) {
        let start = self.text.len();
        for &part in parts {
            match part.is_finite() {
                true => self.push_digits(part, self.layout.is_single),
                false => self.text.extend_from_slice(self.layout.dialect.missing.as_bytes()),
            }
            self.text.push(b',');
        }
        self.text.pop();
        self.quote_commas(start);
    }

    fn push_text(&mut self, text: &[u8], keeps_formulas: bool) {
        let separator = self.layout.syntax.separator;
        match text {
            [] if separator == b' ' => self.text.extend_from_slice(self.missing),
            _ if text.iter().all(u8::is_ascii_alphanumeric) => self.text.extend_from_slice(text),
            _ if keeps_formulas => cells::push_cell(text, separator, &mut self.text),
            _ => cells::push_cell(
                defused(&String::from_utf8_lossy(text), true).as_bytes(),
                separator,
                &mut self.text,
            ),
        }
    }

    fn push_stamp(&mut self, stamp: Stamp, nanoseconds: i128) {
        self.stamp.clear();
        stamp.write(nanoseconds, &mut self.stamp);
        cells::push_cell(&self.stamp, self.layout.syntax.separator, &mut self.text);
    }

    fn push_time(&mut self, clock: &Clock, ticks: f64) {
        let start = self.text.len();
        if clock.origin == 0 {
            self.push_digits(ticks, false);
        } else {
            // No `f64` holds the sum, so it is made in billionths of a tick.
            let whole = clock.origin_ticks();
            let billionths = ((ticks - ticks.floor()) * 1e9).round() as i128;
            let sum = (whole + i128::from(ticks.floor() as i64)) * 1_000_000_000 + billionths;
            let digits = sum.to_string();
            let (whole, decimals) = digits.split_at(digits.len().saturating_sub(9));
            let decimals = decimals.trim_end_matches('0');
            let point = if decimals.is_empty() { "" } else { "." };
            [whole, point, decimals]
                .iter()
                .for_each(|part| self.text.extend_from_slice(part.as_bytes()));
        }
        self.finish_number(start);
    }
}
