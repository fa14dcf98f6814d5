//! Cuts a stream into blocks of whole rows, and has them parsed.

use std::io::Read;

use memchr::{memchr, memrchr2};
use rayon::prelude::*;

use super::{block::Parser, joined::Joined};
use crate::formats::table::cells;
use crate::motion::{Error, ErrorKind, Result};
use quatrack_core::internal::simd::Engine;

const BLOCK_SIZE: usize = 1 << 19;

/// The most bytes in a row, and before the first.
pub const MAX_LINE: usize = 1 << 22;

pub struct Blocks<R> {
    pub stream: R,
    /// What was read and is not yet in a block.
    pub rest: Vec<u8>,
    pub separator: u8,
}

impl<R: Read> Blocks<R> {
    /// Empty at the end.
    fn next(&mut self) -> Result<Vec<u8>> {
        let mut wanted = BLOCK_SIZE;
        loop {
            let lacking = wanted.saturating_sub(self.rest.len());
            self.rest.reserve(lacking);
            if self.stream.by_ref().take(lacking as u64).read_to_end(&mut self.rest)? < lacking {
                return Ok(std::mem::take(&mut self.rest));
            }
            // The last byte is left, as it may be half of a line ending.
            let text = &self.rest[..wanted - 1];
            let end = match memchr(b'"', text) {
                None => memrchr2(b'\n', b'\r', text).map(|at| at + 1),
                Some(_) => {
                    let records = cells::records(text, Some(self.separator));
                    records.filter(|own| own.is_whole).last().map(|own| own.end)
                }
            };
            if let Some(end) = end {
                let rest =
                    self.rest.split_off(end + usize::from(self.rest[end - 1..=end] == *b"\r\n"));
                return Ok(std::mem::replace(&mut self.rest, rest));
            }
            if wanted >= MAX_LINE {
                let cause = format!(
                    "a row is past the limit of {MAX_LINE} bytes, or a quote is not closed"
                );
                return Err(Error::new(ErrorKind::Limit, cause));
            }
            wanted *= 2;
        }
    }

    /// Up to `count` blocks. An error comes last, so that it is met after the lines before it.
    fn batch(&mut self, count: usize) -> Vec<Result<Vec<u8>>> {
        let mut batch = Vec::new();
        while batch.len() < count && batch.last().is_none_or(Result::is_ok) {
            match self.next() {
                Ok(text) if text.is_empty() => break,
                text => batch.push(text),
            }
        }
        batch
    }

    /// The caller reads the next batch and joins the last while the pool parses.
    pub fn read_into(mut self, parser: &Parser, all: &mut Joined) -> Result<()> {
        let engine = Engine::current();
        let mut texts = self.batch(2);
        let parse = |text: Result<Vec<u8>>| text.map(|text| engine.install(|| parser.parse(&text)));
        if texts.len() < 2 {
            return texts.into_iter().try_for_each(|text| all.push(parse(text)));
        }
        let mut parsed = Vec::new();
        while !(texts.is_empty() && parsed.is_empty()) {
            let done = std::mem::take(&mut parsed);
            let is_last = !texts.last().is_some_and(Result::is_ok);
            texts = rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = texts.into_par_iter().map(parse).collect());
                done.into_iter().try_for_each(|block| all.push(block))?;
                let count = if is_last { 0 } else { (2 * rayon::current_num_threads()).min(16) };
                Ok::<_, Error>(self.batch(count))
            })?;
        }
        Ok(())
    }
}
