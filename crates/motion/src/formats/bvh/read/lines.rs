//! Splits the bytes of a BVH file into lines, which can be read one at a time or in large blocks.
//!
//! A line ends with LF, CRLF or CR.

use std::{io::Read, ops::Range};

use memchr::{memchr2, memrchr2};

use super::{number, whitespace};
use crate::formats::bvh::{BvhProblem, Limit, Result};

/// The number of bytes that may be read past the last line of a [`LineBlock`]. SIMD loads then need
/// no special case for the end of the text.
pub(super) const PADDING_BYTES: usize = 64;

/// The number of bytes that are read from the source at once when lines are requested one by one.
const SMALL_READ_BYTES: usize = 1 << 14;

/// Several consecutive complete lines, each with its line break.
#[derive(Clone, Copy)]
pub(super) struct LineBlock<'a> {
    /// The lines, followed by at least [`PADDING_BYTES`] arbitrary bytes.
    pub padded: &'a [u8],
    /// The length of the lines in bytes, without the padding.
    pub len: usize,
}

/// One line of a [`LineBlock`].
pub(super) struct BlockLine<'a> {
    /// The line without its line break and trailing whitespace.
    pub text: &'a [u8],
    /// The length in bytes, including the trailing whitespace and the line break.
    pub full_length: usize,
}

impl<'a> LineBlock<'a> {
    pub fn first_line(self) -> BlockLine<'a> {
        let text = &self.padded[..self.len];
        let end = memchr2(b'\n', b'\r', text).unwrap_or(text.len());
        let break_length = if text[end..].starts_with(b"\r\n") { 2 } else { 1 };
        BlockLine {
            text: whitespace::trim_end(&text[..end]),
            full_length: (end + break_length).min(text.len()),
        }
    }

    /// Returns the block without its first `length` bytes.
    pub fn skip(self, length: usize) -> Self {
        Self { padded: &self.padded[length..], len: self.len - length }
    }

    /// Splits the block in two after the line that contains the byte at `index`.
    pub fn split_after_line_at(self, index: usize) -> (Self, Self) {
        let index = index.min(self.len);
        let len = index + self.skip(index).first_line().full_length;
        (Self { len, ..self }, self.skip(len))
    }
}

/// Returns whether `text` starts with `#` or `//`. A spreadsheet's error code, such as `#N/A`, is a
/// missing value and not a comment.
pub(super) fn is_comment(text: &[u8]) -> bool {
    let word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    (text.starts_with(b"#") && !number::is_spreadsheet_error(word)) || text.starts_with(b"//")
}

/// A buffered reader of lines.
///
/// The source must use an encoding that is compatible with ASCII. Bytes outside ASCII are passed
/// through unchanged.
pub(super) struct LineReader<R> {
    source: R,
    /// The total number of bytes read from `source`.
    bytes_read: u64,
    /// Whether `source` has no more bytes.
    is_at_end: bool,
    /// Complete lines, then the start of the next line, then the padding.
    buffer: Vec<u8>,
    /// The range of `buffer` with the complete lines that have not been consumed.
    unread: Range<usize>,
    /// The number of lines consumed so far.
    pub line_count: usize,
}

impl<R: Read> LineReader<R> {
    pub fn new(source: R) -> Self {
        let buffer = vec![0; PADDING_BYTES];
        Self { source, bytes_read: 0, is_at_end: false, buffer, unread: 0..0, line_count: 0 }
    }

    /// Consumes the next line, and returns it without its line break and trailing whitespace.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        let Some(block) = self.peek_block(SMALL_READ_BYTES)? else { return Ok(None) };
        let line = block.first_line();
        let text_length = line.text.len();
        let full_length = line.full_length;
        let start = self.unread.start;
        self.unread.start += full_length;
        self.line_count += 1;
        Ok(Some(&self.buffer[start..][..text_length]))
    }

    /// Skips blank lines and comments, then returns the next line, trimmed, without consuming it.
    pub fn peek_content_line(&mut self) -> Result<Option<&[u8]>> {
        while let Some(block) = self.peek_block(SMALL_READ_BYTES)? {
            let text = whitespace::trim_start(block.first_line().text);
            if !(text.is_empty() || is_comment(text)) {
                break;
            }
            self.next_line()?;
        }
        let block = self.peek_block(SMALL_READ_BYTES)?;
        Ok(block.map(|block| whitespace::trim_start(block.first_line().text)))
    }

    /// Returns the buffered lines without consuming them, or `None` at the end of the file.
    ///
    /// If no lines are buffered, about `size` more bytes are read first.
    pub fn peek_block(&mut self, size: usize) -> Result<Option<LineBlock<'_>>> {
        if self.unread.is_empty() && !self.is_at_end {
            self.refill(size)?;
        }
        let block = LineBlock { padded: &self.buffer[self.unread.start..], len: self.unread.len() };
        Ok(Some(block).filter(|block| block.len > 0))
    }

    /// Consumes the whole block that was last peeked at, which contains `line_count` lines.
    pub fn consume_block(&mut self, line_count: usize) {
        self.unread.start = self.unread.end;
        self.line_count += line_count;
    }

    /// Consumes the first `length` bytes of the block that was last peeked at. Those bytes contain
    /// `line_count` lines.
    pub fn consume_lines(&mut self, length: usize, line_count: usize) {
        self.unread.start += length;
        self.line_count += line_count;
    }

    /// Discards the consumed lines, then reads `size` bytes at a time until the buffer contains a
    /// complete line or the source ends.
    fn refill(&mut self, size: usize) -> Result<()> {
        self.buffer.truncate(self.buffer.len() - PADDING_BYTES);
        self.buffer.drain(..self.unread.end);

        let mut searched_length = 0;
        let end = loop {
            self.read_more(size)?;
            if self.is_at_end {
                if !matches!(self.buffer.last(), None | Some(b'\n' | b'\r')) {
                    self.buffer.push(b'\n');
                }
                break self.buffer.len();
            }
            // A CR at the very end may be the first half of a CRLF, so it does not end a line yet.
            let searchable = self.buffer.strip_suffix(b"\r").unwrap_or(&self.buffer);
            if let Some(last_break) = memrchr2(b'\n', b'\r', &searchable[searched_length..]) {
                break searched_length + last_break + 1;
            }
            searched_length = searchable.len();
            Limit::LineLength
                .check(searched_length)
                .map_err(|limit| BvhProblem::Limit(limit).at_line(self.line_count + 1))?;
        };

        self.unread = 0..end;
        self.buffer.extend([0; PADDING_BYTES]);
        Ok(())
    }

    /// Appends up to `size` bytes from the source to the buffer.
    fn read_more(&mut self, size: usize) -> Result<()> {
        // `refill` may still append a final line break and the padding.
        self.buffer.reserve(size + PADDING_BYTES + 1);
        let byte_count = self.source.by_ref().take(size as u64).read_to_end(&mut self.buffer)?;
        self.is_at_end = byte_count < size;
        self.bytes_read += byte_count as u64;
        if self.bytes_read > Limit::InputSize.max() {
            return Err(Limit::InputSize.into());
        }
        Ok(())
    }
}
