//! Splits the header of a BVH file into words, and finds where a joint's name ends.

use std::io::Read;

use memchr::{memchr_iter, memchr2, memrchr};

use super::lines::LineReader;
use super::whitespace::{self, trim_end};
use crate::formats::bvh::{BvhProblem, Error, Limit, Result, error::quoted};

/// Reads a file word by word, skipping blank lines and comments.
///
/// Words are separated by whitespace. Each brace and each colon is a word by itself.
pub(super) struct TokenReader<R> {
    lines: LineReader<R>,
    /// The text of the current line.
    text: Vec<u8>,
    /// The index in `text` of the first byte that has not been consumed.
    position: usize,
    /// The line number of the word that was consumed last, counted from 1.
    pub line: usize,
}

impl<R: Read> TokenReader<R> {
    pub fn new(lines: LineReader<R>) -> Self {
        Self { lines, text: Vec::new(), position: 0, line: 0 }
    }

    /// Returns a reader for the lines after the current one. Fails if the current line has more
    /// words.
    pub fn into_lines(mut self) -> Result<LineReader<R>> {
        match self.is_at_line_end() {
            true => Ok(self.lines),
            false => Err(self.unexpected_word_error("the end of the line")),
        }
    }

    /// Returns the unconsumed part of the current line, without leading whitespace.
    fn rest_of_line(&self) -> &[u8] {
        whitespace::trim_start(&self.text[self.position..])
    }

    /// Returns whether the current line has no more words.
    pub fn is_at_line_end(&self) -> bool {
        self.rest_of_line().is_empty()
    }

    /// Returns the next word without consuming it. The word is empty at the end of the file.
    pub fn peek(&mut self) -> Result<&[u8]> {
        if self.is_at_line_end() {
            return Ok(first_word(self.lines.peek_content_line()?.unwrap_or_default()));
        }
        Ok(first_word(self.rest_of_line()))
    }

    /// Moves to the start of the next word, which may be on a later line.
    fn skip_to_next_word(&mut self) -> Result<()> {
        if self.is_at_line_end() {
            // Peeking skips the blank lines and comments.
            self.lines.peek_content_line()?;
            self.text.clear();
            self.text.extend_from_slice(self.lines.next_line()?.unwrap_or_default());
            self.position = 0;
            self.line = self.lines.line_count;
        }
        self.position = self.text.len() - self.rest_of_line().len();
        Ok(())
    }

    /// Consumes and returns the next word. The word is empty at the end of the file.
    pub fn consume(&mut self) -> Result<&[u8]> {
        self.skip_to_next_word()?;
        let start = self.position;
        self.position += first_word(self.rest_of_line()).len();
        Ok(&self.text[start..self.position])
    }

    /// Skips the first `line_count` lines of the file. Returns whether they contained anything
    /// other than comments and whitespace.
    pub fn skip_lines(&mut self, line_count: usize) -> Result<bool> {
        let mut has_text = false;
        while self.lines.peek_content_line()?.is_some() && self.lines.line_count < line_count {
            has_text |= self.lines.next_line()?.is_some();
        }
        Ok(has_text)
    }

    /// Consumes the next word if it is `keyword`, in any letter case, and returns whether it was.
    pub fn accept(&mut self, keyword: &str) -> Result<bool> {
        let is_next = self.peek()?.eq_ignore_ascii_case(keyword.as_bytes());
        if is_next {
            self.consume()?;
        }
        Ok(is_next)
    }

    /// Consumes a joint's name and the `{` after it, and returns the name.
    ///
    /// The name may be empty, and may contain spaces and braces.
    pub fn consume_name_and_brace(&mut self) -> Result<Vec<u8>> {
        // A non-ASCII space, such as a no-break space, at either end of the name is normally part
        // of the name. It is trimmed if the line also uses such spaces as separators: for
        // indentation, or after the keyword `ROOT` or `JOINT`.
        let (consumed, remaining) = self.text.split_at(self.position);
        let uses_unicode_spaces =
            !consumed.is_ascii() || !remaining.first().is_some_and(u8::is_ascii);
        let remaining = remaining.trim_ascii_start();
        if uses_unicode_spaces || remaining.is_empty() {
            self.skip_to_next_word()?;
        } else {
            self.position = self.text.len() - remaining.len();
        }

        // The name ends at a brace that is followed by a keyword. If there is no such brace and the
        // next line starts with a brace, the name is the rest of this line. Otherwise the name ends
        // at this line's last brace.
        let rest = &self.text[self.position..];
        let trim_start =
            if uses_unicode_spaces { whitespace::trim_start } else { <[u8]>::trim_ascii_start };
        let length = match find_brace_before_keyword(rest, trim_start) {
            Some(brace) => brace,
            None if self.lines.peek_content_line()?.is_some_and(|next| next.starts_with(b"{")) => {
                rest.len()
            }
            None => memrchr(b'{', rest).unwrap_or(rest.len()),
        };
        let mut name = trim_end(&rest[..length]);
        let is_brace_on_same_line = length < rest.len();
        if uses_unicode_spaces || is_brace_on_same_line {
            name = whitespace::trim_name(name);
        }

        Limit::NameLength
            .check(name.len())
            .map_err(|limit| BvhProblem::Limit(limit).at_line(self.line))?;
        if !is_writable_name(name) {
            return Err(BvhProblem::UnwritableName.at_line(self.line));
        }

        let name = name.to_vec();
        self.position += length;
        if self.accept("{")? { Ok(name) } else { Err(self.unexpected_word_error("`{`")) }
    }

    /// Consumes the next word and returns it quoted for an error message.
    pub fn consume_for_message(&mut self) -> Result<String> {
        Ok(match self.consume()? {
            [] => "the end of the file".to_owned(),
            word => quoted(word),
        })
    }

    /// Consumes the next word and returns an error that says what was `expected` instead.
    pub fn unexpected_word_error(&mut self, expected: &'static str) -> Error {
        match self.consume_for_message() {
            Ok(found) => BvhProblem::Unexpected { expected, found }.at_line(self.line),
            Err(error) => error,
        }
    }
}

/// Returns whether `name` is read back unchanged after it is written as the line `JOINT name`.
pub fn is_writable_name(name: &[u8]) -> bool {
    trim_end(name.trim_ascii_start()) == name
        && memchr2(b'\n', b'\r', name).is_none()
        && find_brace_before_keyword(name, <[u8]>::trim_ascii_start).is_none()
}

/// Returns the index of the first `{` that is followed by `OFFSET`, `CHANNELS` or `JOINT`.
///
/// Such a brace opens a joint's block on the same line as its name. `trim_start` removes the
/// whitespace between the brace and the keyword.
fn find_brace_before_keyword(text: &[u8], trim_start: fn(&[u8]) -> &[u8]) -> Option<usize> {
    const KEYWORDS: [&[u8]; 3] = [b"OFFSET", b"CHANNELS", b"JOINT"];
    memchr_iter(b'{', text).find(|brace| {
        let next_word = first_word(trim_start(&text[brace + 1..]));
        KEYWORDS.iter().any(|keyword| next_word.eq_ignore_ascii_case(keyword))
    })
}

/// Returns the word that `text` starts with. A brace or a colon is a word by itself.
fn first_word(text: &[u8]) -> &[u8] {
    // 0xA0 is the no-break space of Windows-1252. After another non-ASCII byte, 0xA0 belongs to a
    // multi-byte character instead, and does not count as a space.
    let is_space = |index: usize| {
        whitespace::starts_with_space(&text[index..])
            && (text[index] != 0xA0 || text[..index].last().is_none_or(u8::is_ascii))
    };
    let is_boundary = |&index: &usize| is_space(index) || b"{}:".contains(&text[index]);
    let length = (0..text.len()).find(is_boundary).map_or(text.len(), |index| index.max(1));
    &text[..length]
}
