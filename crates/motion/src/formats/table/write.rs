//! Writes a table in its dialect, with digits enough to lose nothing.

use std::{borrow::Cow, io::Write, ops::Range};

use rayon::prelude::*;

use super::cells::{self, Cells, Syntax};
use super::dialect::{Heading, PLAIN, RENUMBERED, TURNED, value_after};
use super::layout::{Kind, Layout};
use crate::formats::file::{Destination, SaveOptions};
use crate::formats::spreadsheet::defused;
use crate::motion::rows::{Counts, Rows};
use crate::motion::{Motion, Result, Warning};
use quatrack_core::Axis;
use quatrack_core::internal::simd::Engine;

/// A motion as a table, checked and ready to be written.
struct Table<'a> {
    rows: Rows,
    layout: Cow<'a, Layout>,
    /// Whether an edit has left another axis up than Z.
    is_turned: bool,
}

/// A table keeps its dialect, unless the extension is that of another. Anything else gets a new one.
pub fn write(motion: &Motion, destination: Destination, _: &SaveOptions) -> Result<Vec<Warning>> {
    motion.check_names()?;
    let extension = destination.extension.as_str();
    let is_sto = extension == "sto";
    let suits = |layout: &Layout| match layout.dialect.heading {
        Heading::Packed(_) => !matches!(extension, "csv" | "tsv"),
        _ => !is_sto,
    };
    let (rows, layout, warnings) = match motion.table().filter(|(_, layout)| suits(layout)) {
        Some((rows, layout)) => {
            (rows.clone(), Cow::Borrowed(layout), Vec::from_iter(rows.stale_warning()))
        }
        None => {
            let (rows, layout, warnings) =
                super::build::rows_of(motion, is_sto).map_err(|error| motion.named(error))?;
            (rows, Cow::Owned(layout), warnings)
        }
    };
    let layout = layout.with_separator_for(extension).map_or(layout, Cow::Owned);
    let table = Table {
        is_turned: rows.is_moved && motion.up().value() != Some(Axis::Z.into()),
        rows,
        layout,
    };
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

    fn line_ending(&self) -> &'static [u8] {
        if self.has_crlf { b"\r\n" } else { b"\n" }
    }
}

impl Table<'_> {
    fn write_to(&self, mut out: impl Write) -> Result<()> {
        let (heading, layout) = (self.heading(), &*self.layout);
        // Without a mark, a spreadsheet takes text to be in the encoding that it came in.
        if layout.is_recoded && !(heading.is_ascii() && layout.texts.is_ascii()) {
            out.write_all("\u{feff}".as_bytes())?;
        }
        out.write_all(heading.as_bytes())?;
        let (windows, engine) = (Vec::from_iter(self.rows.windows()), Engine::current());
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

    /// With the rate and the number of rows that it states brought up to date.
    fn heading(&self) -> String {
        let (Layout { dialect, heading, syntax, .. }, rows) = (&*self.layout, &self.rows);
        let (mut above, rate) = (heading[0].clone(), rows.rate.fps().to_string());
        let is_counted = rows.clock.counts == Counts::Packets && dialect.rate_key.is_some();
        let ending = String::from_utf8_lossy(self.layout.line_ending());
        match value_after(&above, dialect.rate_key) {
            Some(place) if rows.is_resampled || is_counted => {
                let has_comma = syntax.separator != b',' && above[place.clone()].contains(',');
                above.replace_range(place, &rate.replace('.', if has_comma { "," } else { "." }))
            }
            // Its packets are numbered at this rate, which nothing else would tell.
            None if is_counted => above += &format!("// Update Rate: {rate}Hz{ending}"),
            _ => {}
        }
        if is_counted && rows.clock.is_shared && rows.rate != rows.clock.ticks {
            above += &format!("{RENUMBERED}{ending}");
        }
        if dialect.is_z_up && self.is_turned && !above.contains(TURNED) {
            above += &format!("{TURNED}{ending}");
        }
        if let Some(place) = value_after(&above, dialect.count_key) {
            above.replace_range(place, &rows.times().len().to_string());
        }
        defused(&[above.as_str(), &heading[1], &heading[2]].concat(), true)
    }

    fn text_of(&self, window: Range<usize>) -> Result<Vec<u8>> {
        let (layout, rows) = (&*self.layout, &self.rows);
        let values = rows.values(window.clone())?;
        let mut printer = Printer::new(layout, 20 * values.len());
        let firsts = rows.row_at_start();
        let frame = rows.clock.ticks_of(1, rows.rate);
        for (&time, row) in rows.times()[window].iter().zip(values.chunks_exact(rows.plan.width)) {
            let frames = || ((time - rows.times()[0]) / frame).round();
            for column in &layout.columns {
                match column.kind {
                    Kind::Time => printer.push_time(rows, time, frames),
                    Kind::Quaternion => printer.push_quaternion(&row[column.slot..][..4]),
                    Kind::Counter if rows.is_resampled => {
                        printer.push_number(firsts[column.slot] + frames())
                    }
                    Kind::Text => printer.push_text(row[column.slot]),
                    _ => printer.push_number(row[column.slot]),
                }
                printer.text.push(layout.syntax.separator);
            }
            printer.text.pop();
            printer.text.extend_from_slice(layout.line_ending());
        }
        Ok(printer.text)
    }
}

struct Printer<'a> {
    layout: &'a Layout,
    missing: &'a [u8],
    digits: zmij::Buffer,
    text: Vec<u8>,
}

impl<'a> Printer<'a> {
    fn new(layout: &'a Layout, capacity: usize) -> Self {
        let can_be_empty = layout.syntax.separator != b' ';
        let own = layout.missing.as_deref().filter(|own| can_be_empty || !own.is_empty());
        let missing = own.unwrap_or(layout.dialect.missing).as_bytes();
        Self { layout, missing, digits: zmij::Buffer::new(), text: Vec::with_capacity(capacity) }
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

    fn push_text(&mut self, cell: f64) {
        let separator = self.layout.syntax.separator;
        match self.layout.texts.get(cell) {
            Some(text) => cells::push_cell(text, separator, &mut self.text),
            None if cell.is_nan() && separator != b' ' => {}
            None => self.push_number(cell),
        }
    }

    fn push_time(&mut self, rows: &Rows, ticks: f64, frames: impl Fn() -> f64) {
        let (clock, start) = (rows.clock, self.text.len());
        let is_renumbered = clock.counts == Counts::Packets && rows.is_resampled;
        let ticks = if is_renumbered { rows.times()[0].round() + frames() } else { ticks };
        let ticks = clock.wrap.map_or(ticks, |wrap| ticks.rem_euclid(wrap));
        if clock.origin == 0 {
            self.push_digits(ticks, false);
        } else {
            // No `f64` holds the sum, so it is made in billionths of a tick.
            let whole = i128::from(clock.origin) * i128::from(clock.ticks.numerator());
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
