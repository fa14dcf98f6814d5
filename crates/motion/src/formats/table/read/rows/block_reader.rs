//! Cuts the text of a table into blocks of complete rows, and parses the blocks on the thread pool.

use std::io::Read;

use memchr::{memchr, memrchr2};
use rayon::prelude::*;

use super::{block_parser::BlockParser, collector::RowCollector};
use crate::formats::table::syntax::cells;
use crate::motion::{Error, ErrorKind, Result};
use quatrack_core::internal::simd::Engine;

/// The usual size of a block, 512 KiB. A block is larger only if one row does not fit.
const BLOCK_BYTES: usize = 1 << 19;

/// The size limit, 4 MiB, for one row and also for all the text before the first row.
pub const MAX_ROW_BYTES: usize = 1 << 22;

/// The largest number of blocks that are parsed together, which limits the memory in use.
const MAX_BLOCKS_PER_BATCH: usize = 16;

/// A stream of table rows that is read one block at a time.
pub struct BlockReader<R> {
    stream: R,
    /// The bytes that have been read but not yet returned in a block.
    buffer: Vec<u8>,
    separator: u8,
}

impl<R: Read> BlockReader<R> {
    /// Creates a reader for `stream`, which starts at the first data row.
    pub fn new(stream: R, separator: u8) -> Self {
        Self { stream, buffer: Vec::new(), separator }
    }

    /// Reads the next block of complete rows. The block is empty at the end of the stream.
    fn read_block(&mut self) -> Result<Vec<u8>> {
        let mut target_size = BLOCK_BYTES;
        loop {
            let bytes_needed = target_size.saturating_sub(self.buffer.len());
            self.buffer.reserve(bytes_needed);
            let bytes_read =
                self.stream.by_ref().take(bytes_needed as u64).read_to_end(&mut self.buffer)?;
            if bytes_read < bytes_needed {
                return Ok(std::mem::take(&mut self.buffer));
            }

            // The last byte is not searched, because it could be the first half of a CRLF.
            if let Some(row_end) = self.end_of_last_row(&self.buffer[..target_size - 1]) {
                let is_inside_crlf = self.buffer[row_end - 1..=row_end] == *b"\r\n";
                let remainder = self.buffer.split_off(row_end + usize::from(is_inside_crlf));
                return Ok(std::mem::replace(&mut self.buffer, remainder));
            }

            if target_size >= MAX_ROW_BYTES {
                let cause = format!(
                    "a row is longer than the limit of {MAX_ROW_BYTES} bytes, \
                     or a quote is not closed"
                );
                return Err(Error::new(ErrorKind::Limit, cause));
            }
            target_size *= 2;
        }
    }

    /// Returns the offset just after the last line ending in `text` that is not inside quotes.
    fn end_of_last_row(&self, text: &[u8]) -> Option<usize> {
        if memchr(b'"', text).is_none() {
            return memrchr2(b'\n', b'\r', text).map(|offset| offset + 1);
        }
        let records = cells::records(text, Some(self.separator));
        records.filter(|record| record.is_terminated).last().map(|record| record.end)
    }

    /// Reads a batch of up to `max_blocks` blocks.
    ///
    /// A read error ends the batch and becomes its last element. The blocks before it are still
    /// parsed, so that an error in their rows is reported first.
    fn read_batch(&mut self, max_blocks: usize) -> Vec<Result<Vec<u8>>> {
        let mut batch = Vec::new();
        while batch.len() < max_blocks && batch.last().is_none_or(Result::is_ok) {
            match self.read_block() {
                Ok(text) if text.is_empty() => break,
                block => batch.push(block),
            }
        }
        batch
    }

    /// Parses all the rows and appends them to `collector` in file order.
    ///
    /// While the thread pool parses one batch of blocks, the calling thread appends the previous
    /// batch and reads the next.
    pub fn parse_into(mut self, parser: &BlockParser, collector: &mut RowCollector) -> Result<()> {
        // The pool's threads must use the same SIMD back end as the calling thread.
        let engine = Engine::current();
        let parse = |text: Result<Vec<u8>>| text.map(|text| engine.install(|| parser.parse(&text)));

        // Reading two blocks shows whether the table fits in one. If so, the pool is not used.
        let mut unparsed = self.read_batch(2);
        if unparsed.len() < 2 {
            return unparsed.into_iter().try_for_each(|text| collector.push_block(parse(text)));
        }

        let mut parsed = Vec::new();
        while !(unparsed.is_empty() && parsed.is_empty()) {
            let previous_batch = std::mem::take(&mut parsed);
            let can_read_more = unparsed.last().is_some_and(Result::is_ok);
            unparsed = rayon::in_place_scope(|scope| {
                scope.spawn(|_| parsed = unparsed.into_par_iter().map(parse).collect());
                previous_batch.into_iter().try_for_each(|block| collector.push_block(block))?;

                let batch_size = (2 * rayon::current_num_threads()).min(MAX_BLOCKS_PER_BATCH);
                Ok::<_, Error>(if can_read_more { self.read_batch(batch_size) } else { Vec::new() })
            })?;
        }
        Ok(())
    }
}
