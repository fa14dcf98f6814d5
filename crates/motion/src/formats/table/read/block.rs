//! Whole rows of text as numbers. Blocks do not depend on each other, so they run in parallel.

use super::tally::{Fault, Tally, check_decoded};
use super::{rotations, ticks};
use crate::formats::stream::encoding::Decoding;
use crate::formats::table::cells::{self, Cells, MAX_EXACT, Record, Syntax};
use crate::formats::table::layout::{Column, Kind, Layout};
use crate::formats::table::stamps::{SECOND, Stamp};
use crate::formats::table::{short, texts::Texts};
use crate::motion::Error;
use crate::motion::rows::{Clock, Counts, MAX_PART, Plan};
use crate::text::{counted, printable};

#[derive(Default)]
pub struct Block {
    /// For each row. In a table without times, it is NaN for a row of empty cells.
    pub times: Vec<f64>,
    pub lines: Vec<u32>,
    pub values: Vec<f64>,
    pub line_count: usize,
    pub texts: Texts,
    /// For each slot that was not known to hold text, the cells that do.
    pub late_texts: Vec<Tally>,
    pub missing: Option<String>,
    /// Quaternions that are zero, and others that are not of unit length.
    pub zeros: Tally,
    pub stretched: Tally,
    /// A last line that ends within its row.
    pub cut_off: Tally,
    /// For each slot, its last cell of text.
    last_texts: Vec<f64>,
    was_time_rounded: bool,
}

pub struct Parser<'a> {
    layout: &'a Layout,
    plan: &'a Plan,
    clock: &'a Clock,
    /// The cells that a row must have.
    needed: usize,
    /// For each column, the size below which a plain number needs no further look.
    limits: Vec<f64>,
    decoding: Decoding,
}

impl<'a> Parser<'a> {
    pub fn new(
        layout: &'a Layout,
        plan: &'a Plan,
        clock: &'a Clock,
        needed: usize,
        decoding: Decoding,
    ) -> Self {
        let limit = |column: &Column| match column.kind {
            _ if layout.syntax.has_decimal_comma => 0.0,
            Kind::Time if clock.origin == 0 => 1e8,
            Kind::Time | Kind::Clock(_) | Kind::Stamp(..) | Kind::Quaternion | Kind::Text => 0.0,
            _ => MAX_EXACT,
        };
        Self {
            layout,
            plan,
            clock,
            needed,
            decoding,
            limits: layout.columns.iter().map(limit).collect(),
        }
    }

    pub fn parse(&self, text: &[u8]) -> Result<Block, Fault> {
        check_decoded(self.decoding, text)?;
        let mut block = Block {
            last_texts: vec![f64::NAN; self.plan.width],
            late_texts: vec![Tally::default(); self.plan.width],
            ..Block::default()
        };
        block.values.reserve(text.len() / 8);

        let mut next = 0;
        let mut line = 0;
        let is_numeric = self.limits.iter().all(|&limit| limit > 0.0)
            && self.layout.columns.iter().any(|column| column.kind != Kind::Time);
        loop {
            while is_numeric && let Some(length) = self.plain_row(&text[next..], &mut block) {
                block.lines.push(line as u32);
                next += length;
                line += 1;
            }
            let Some(record) =
                cells::record_at(text, next, &mut line, Some(self.layout.syntax.separator))
            else {
                break;
            };
            next = record.end;
            if cells::is_empty(record.text) || self.is_comment(record.text) {
                // Where only its place says when a row is, an empty one is a gap.
                if self.clock.counts == Counts::Rows
                    && cells::is_empty(record.text)
                    && record.text.len() + 1 >= self.needed.max(2)
                {
                    block.values.resize(block.values.len() + self.plan.width, f64::NAN);
                    block.times.push(f64::NAN);
                    block.lines.push(record.line as u32);
                }
                continue;
            }
            let start = block.values.len();
            block.values.resize(start + self.plan.width, f64::NAN);
            match self.row(record, &mut block) {
                Ok(time) => {
                    block.times.push(time);
                    block.lines.push(record.line as u32);
                }
                Err(_) if !record.is_whole && self.is_cut_off(record.text) => {
                    block.values.truncate(start);
                    block.cut_off.add(1, record.line);
                }
                Err(fault) => return Err(fault),
            }
        }
        block.line_count = line;
        [block.zeros, block.stretched] =
            rotations::admit(self.layout, self.plan, &mut block.values, &block.lines)?;
        Ok(block)
    }

    /// Adds a row of nothing but plain numbers, as most are, and returns its length. Any other row is left alone.
    #[inline(always)]
    fn plain_row(&self, text: &[u8], block: &mut Block) -> Option<usize> {
        let start = block.values.len();
        block.values.resize(start + self.plan.width, 0.0);
        let Some((time, length)) = self.read_plain(text, &mut block.values[start..]) else {
            block.values.truncate(start);
            return None;
        };
        block.times.push(time);
        Some(length)
    }

    #[inline(always)]
    fn read_plain(&self, text: &[u8], row: &mut [f64]) -> Option<(f64, usize)> {
        let mut time = 0.0;
        let mut next = 0;
        let mut follower = self.layout.syntax.separator;
        for (column, &limit) in self.layout.columns.iter().zip(&self.limits) {
            if follower != self.layout.syntax.separator {
                return None;
            }
            let (number, length) = short::leading_number(text.get(next..)?)
                .filter(|(number, _)| number.abs() < limit)?;
            match column.kind {
                Kind::Time => time = number,
                _ => row[column.slot] = number,
            }
            follower = *text.get(next + length)?;
            next += length + 1;
        }
        match (follower, text.get(next)) {
            (b'\n', _) => Some((time, next)),
            (b'\r', Some(b'\n')) => Some((time, next + 1)),
            _ => None,
        }
    }

    fn width_of(&self, text: &[u8]) -> usize {
        Cells::new(text, self.layout.syntax.separator).count()
    }

    fn is_comment(&self, text: &[u8]) -> bool {
        let may_be_text =
            || self.layout.columns[0].kind == Kind::Text && self.width_of(text) >= self.needed;
        !text[0].is_ascii_digit() && cells::comment(text).is_some() && !may_be_text()
    }

    fn is_cut_off(&self, text: &[u8]) -> bool {
        let is_packed = self.layout.columns.last().is_some_and(|own| own.kind == Kind::Quaternion);
        let last = Cells::new(text, self.layout.syntax.separator).last().unwrap_or_default();
        let is_partial =
            last.ends_with(b"-") || (is_packed && last.split(|&own| own == b',').count() < 4);
        let width = self.width_of(text) - usize::from(is_partial);
        width < self.needed && !text.contains(&b'\n')
    }

    /// Fills the block's last row, and returns its time.
    fn row(&self, record: Record, block: &mut Block) -> Result<f64, Fault> {
        let fault = |column: Option<&Column>, error: Error| Fault {
            line: record.line,
            column: column.map(|column| column.name.clone()),
            error,
        };
        let uneven = || fault(None, Error::invalid(self.uneven(record)));
        let mut cells = Cells::new(record.text, self.layout.syntax.separator);
        let mut time = 0.0;
        let start = block.values.len() - self.plan.width;
        // The parts of a stamp add up to its nanoseconds since the origin.
        let mut nanoseconds = -i128::from(self.clock.origin) * SECOND;
        for (index, (column, &limit)) in self.layout.columns.iter().zip(&self.limits).enumerate() {
            if limit > 0.0
                && let Some(number) = cells.next_number(limit)
            {
                match column.kind {
                    Kind::Time => time = number,
                    _ => block.values[start + column.slot] = number,
                }
                continue;
            }
            let Some(cell) = cells.next() else {
                return if index < self.needed { Err(uneven()) } else { Ok(time) };
            };
            let read = match column.kind {
                Kind::Time => self.time(&cell, block).map(|own| time = own),
                Kind::Clock(stamp) => {
                    stamp.parse(&cell).ok_or_else(|| self.bad_stamp(stamp, &cell)).map(|part| {
                        nanoseconds += part;
                        time = nanoseconds as f64;
                    })
                }
                _ => self.cell(&cell, column, record.line, block).map_err(Error::invalid),
            };
            let is_even =
                || (self.needed..=self.layout.columns.len()).contains(&self.width_of(record.text));
            read.map_err(|error| if is_even() { fault(Some(column), error) } else { uneven() })?;
        }
        let is_open =
            !record.is_whole && record.text.contains(&b'\n') && !record.text.ends_with(b"\"");
        if is_open || cells.any(|cell| !cell.is_empty()) { Err(uneven()) } else { Ok(time) }
    }

    fn uneven(&self, record: Record) -> String {
        let found = self.width_of(record.text);
        let expected = self.layout.columns.len();
        let hint = match self.layout.syntax.separator {
            _ if !record.is_whole && record.text.contains(&b'\n') => {
                return "a quote is not closed".to_owned();
            }
            b',' if found > expected => {
                "; decimal commas need quotes, or semicolons between the cells"
            }
            _ => "",
        };
        format!(
            "the row has {}, but the table has {}{hint}",
            counted(found, "cell"),
            counted(expected, "column")
        )
    }

    fn bad_stamp(&self, stamp: Stamp, cell: &[u8]) -> Error {
        match stamp {
            Stamp::Calendar(_) => ticks::unreadable(cell),
            _ => Error::invalid(format!(
                "`{}` is no whole number of seconds, or of parts of one",
                printable(&String::from_utf8_lossy(cell))
            )),
        }
    }

    fn time(&self, cell: &[u8], block: &mut Block) -> Result<f64, Error> {
        let (time, is_rounded) = ticks::parse(cell, self.clock, self.layout.syntax)?;
        let was_rounded = std::mem::replace(&mut block.was_time_rounded, is_rounded);
        if is_rounded && was_rounded { Err(Error::invalid(ticks::ruined(cell))) } else { Ok(time) }
    }

    fn cell(
        &self,
        cell: &[u8],
        column: &Column,
        line: usize,
        block: &mut Block,
    ) -> Result<(), String> {
        let syntax = self.layout.syntax;
        let at = block.values.len() - self.plan.width + column.slot;
        let part = |cell: &[u8], syntax: Syntax| match syntax.number(cell) {
            Some(number) if number.abs() < MAX_PART => Ok(number),
            Some(_) => Err(format!("`{}` is too large", printable(&String::from_utf8_lossy(cell)))),
            None if cells::is_missing(cell) => Ok(f64::NAN),
            None => Err(syntax.refusal(cell)),
        };
        match column.kind {
            Kind::Text if cell.is_empty() => {}
            Kind::Text => block.values[at] = block.text(cell, column.slot),
            _ if cells::is_missing(cell) => {
                block
                    .missing
                    .get_or_insert_with(|| String::from_utf8_lossy(cell).trim().replace('-', ""));
            }
            Kind::Body => block.values[at] = part(cell, syntax)?,
            Kind::Quaternion => {
                let parts = || cell.split(|&byte| byte == b',');
                if parts().count() != 4 {
                    let cell = printable(&String::from_utf8_lossy(cell));
                    return Err(format!("`{cell}` is not the four numbers of w,x,y,z"));
                }
                for (value, own) in block.values[at..].iter_mut().zip(parts()) {
                    *value = part(own, Syntax { has_decimal_comma: false, ..syntax })?;
                }
            }
            kind => {
                let number = match kind {
                    Kind::Stamp(stamp, origin) => {
                        stamp.parse(cell).map(|time| (time - i128::from(origin)) as f64)
                    }
                    Kind::Number => syntax.number(cell),
                    _ => syntax.exact_number(cell),
                };
                // Such a number must not turn into a gap.
                if number.is_none()
                    && kind == Kind::Number
                    && (cells::is_number(cell) || cells::has_thousands(cell))
                {
                    return Err(syntax.refusal(cell));
                }
                block.late_texts[column.slot].add(number.is_none().into(), line);
                block.values[at] = number.unwrap_or_else(|| block.text(cell, column.slot));
            }
        }
        Ok(())
    }
}

impl Block {
    /// A label that fills many rows is kept once.
    fn text(&mut self, cell: &[u8], slot: usize) -> f64 {
        let last = &mut self.last_texts[slot];
        if self.texts.get(*last) != Some(cell) {
            *last = self.texts.push(cell);
        }
        *last
    }
}
