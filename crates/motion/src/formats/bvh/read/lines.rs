//! Turns a stream of bytes into whole lines, a block at a time.

use std::{io::Read, ops::Range};

use memchr::{memchr2, memrchr2};

use super::{blanks, number};
use crate::formats::bvh::{Cause, Limit, Result};

/// Bytes that may be read past the last line of a [`Block`], so that wide loads need no tail case.
const PADDING: usize = 64;

const HEADER_READ_SIZE: usize = 1 << 14;

/// Whole lines, each with its line break, followed by at least [`PADDING`] bytes of anything.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    pub padded: &'a [u8],
    pub len: usize,
}

impl<'a> Block<'a> {
    /// The first line without its break and trailing blanks, and the length with them.
    pub fn first_line(self) -> (&'a [u8], usize) {
        let text = &self.padded[..self.len];
        let end = memchr2(b'\n', b'\r', text).unwrap_or(text.len());
        let line_break = if text[end..].starts_with(b"\r\n") { 2 } else { 1 };
        (blanks::trim_end(&text[..end]), (end + line_break).min(text.len()))
    }

    pub fn skip(self, length: usize) -> Self {
        Self { padded: &self.padded[length..], len: self.len - length }
    }

    /// Splits after the line that holds byte `index`.
    pub fn split_near(self, index: usize) -> (Self, Self) {
        let index = index.min(self.len);
        let len = index + self.skip(index).first_line().1;
        (Self { len, ..self }, self.skip(len))
    }
}

/// A spreadsheet's `#N/A` is a missing value, and no comment.
pub(super) fn is_comment(text: &[u8]) -> bool {
    let word = text.split(u8::is_ascii_whitespace).next().unwrap_or_default();
    (text.starts_with(b"#") && !number::is_sheet_error(word)) || text.starts_with(b"//")
}

/// A source of lines in which ASCII is ASCII. Other bytes stay as they are.
pub(super) struct Lines<R> {
    source: R,

    bytes_read: u64,
    is_at_end: bool,
    /// Whole lines, the start of the next one, then padding.
    buffer: Vec<u8>,
    /// The whole lines that have not been handed out.
    unread: Range<usize>,
    /// How many lines [`next_line`](Self::next_line) has handed out.
    pub count: usize,
}

impl<R: Read> Lines<R> {
    pub fn new(source: R) -> Self {
        let buffer = vec![0; PADDING];
        Self { source, bytes_read: 0, is_at_end: false, buffer, unread: 0..0, count: 0 }
    }

    /// The next line, without its break and trailing blanks.
    pub fn next_line(&mut self) -> Result<Option<&[u8]>> {
        let Some(block) = self.peek_block(HEADER_READ_SIZE)? else { return Ok(None) };
        let (line, length) = block.first_line();
        let text_length = line.len();
        let start = self.unread.start;
        self.unread.start += length;
        self.count += 1;
        Ok(Some(&self.buffer[start..][..text_length]))
    }

    /// Skips blank lines and comments, then returns the next line's text without taking it.
    pub fn peek_text(&mut self) -> Result<Option<&[u8]>> {
        while let Some(block) = self.peek_block(HEADER_READ_SIZE)? {
            let text = blanks::trim_start(block.first_line().0);
            if !(text.is_empty() || is_comment(text)) {
                break;
            }
            self.next_line()?;
        }
        Ok(self.peek_block(HEADER_READ_SIZE)?.map(|block| blanks::trim_start(block.first_line().0)))
    }

    /// The lines that have been read but not taken, or else about `size` bytes of new ones.
    pub fn peek_block(&mut self, size: usize) -> Result<Option<Block<'_>>> {
        if self.unread.is_empty() && !self.is_at_end {
            self.refill(size)?;
        }
        let block = Block { padded: &self.buffer[self.unread.start..], len: self.unread.len() };
        Ok(Some(block).filter(|block| block.len > 0))
    }

    /// Takes the block that was last peeked at, which holds `line_count` lines.
    pub fn take_block(&mut self, line_count: usize) {
        self.unread.start = self.unread.end;
        self.count += line_count;
    }

    /// Takes the first `length` bytes of that block, which hold `line_count` lines.
    pub fn take_lines(&mut self, length: usize, line_count: usize) {
        self.unread.start += length;
        self.count += line_count;
    }

    fn refill(&mut self, size: usize) -> Result<()> {
        self.buffer.truncate(self.buffer.len() - PADDING);
        self.buffer.drain(..self.unread.end);
        let mut searched = 0;
        let end = loop {
            self.read_more(size)?;
            if self.is_at_end {
                if !matches!(self.buffer.last(), None | Some(b'\n' | b'\r')) {
                    self.buffer.push(b'\n');
                }
                break self.buffer.len();
            }
            // A CR at the very end may be the first half of a CRLF.
            let whole = self.buffer.strip_suffix(b"\r").unwrap_or(&self.buffer);
            if let Some(last) = memrchr2(b'\n', b'\r', &whole[searched..]) {
                break searched + last + 1;
            }
            searched = whole.len();
            Limit::LineLength
                .check(searched)
                .map_err(|limit| Cause::Limit(limit).at(self.count + 1))?;
        };
        self.unread = 0..end;
        self.buffer.extend([0; PADDING]);
        Ok(())
    }

    fn read_more(&mut self, size: usize) -> Result<()> {
        self.buffer.reserve(size + PADDING + 1);
        let count = self.source.by_ref().take(size as u64).read_to_end(&mut self.buffer)?;
        self.is_at_end = count < size;
        self.bytes_read += count as u64;
        if self.bytes_read > Limit::InputSize.max() {
            return Err(Limit::InputSize.into());
        }

        Ok(())
    }
}
