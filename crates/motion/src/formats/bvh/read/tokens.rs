//! The words of a file's header.

use std::io::Read;

use memchr::{memchr_iter, memchr2, memrchr};

use super::blanks::{self, trim_end};
use super::lines::Lines;
use crate::formats::bvh::{Cause, Error, Limit, Result, error::quoted};

/// Reads words across lines. Braces and colons are words of their own.
pub(super) struct Tokens<R> {
    lines: Lines<R>,
    text: Vec<u8>,
    position: usize,
    /// The line of the word that was taken last.
    pub line: usize,
}

impl<R: Read> Tokens<R> {
    pub fn new(lines: Lines<R>) -> Self {
        Self { lines, text: Vec::new(), position: 0, line: 0 }
    }

    /// The lines after the last word taken. Fails if more follows it on its own line.
    pub fn into_lines(mut self) -> Result<Lines<R>> {
        match self.is_at_line_end() {
            true => Ok(self.lines),
            false => Err(self.unexpected("the end of the line")),
        }
    }

    fn rest(&self) -> &[u8] {
        blanks::trim_start(&self.text[self.position..])
    }

    pub fn is_at_line_end(&self) -> bool {
        self.rest().is_empty()
    }

    /// The next word without taking it. It is empty at the end of the file.
    pub fn peek(&mut self) -> Result<&[u8]> {
        if self.is_at_line_end() {
            return Ok(first_word(self.lines.peek_text()?.unwrap_or_default()));
        }
        Ok(first_word(self.rest()))
    }

    /// Moves to the start of the next word.
    fn advance(&mut self) -> Result<()> {
        if self.is_at_line_end() {
            self.lines.peek_text()?;
            self.text.clear();
            self.text.extend_from_slice(self.lines.next_line()?.unwrap_or_default());
            (self.position, self.line) = (0, self.lines.count);
        }
        self.position = self.text.len() - self.rest().len();
        Ok(())
    }

    /// Takes the next word. It is empty at the end of the file.
    pub fn take(&mut self) -> Result<&[u8]> {
        self.advance()?;
        let start = self.position;
        self.position += first_word(self.rest()).len();
        Ok(&self.text[start..self.position])
    }

    /// Passes over the first lines of the file, and returns whether they held more than comments.
    pub fn skip_lines(&mut self, count: usize) -> Result<bool> {
        let mut has_text = false;
        while self.lines.peek_text()?.is_some() && self.lines.count < count {
            has_text |= self.lines.next_line()?.is_some();
        }
        Ok(has_text)
    }

    /// Takes the next word if it is `keyword`, in any letter case.
    pub fn accept(&mut self, keyword: &str) -> Result<bool> {
        let is_next = self.peek()?.eq_ignore_ascii_case(keyword.as_bytes());
        if is_next {
            self.take()?;
        }
        Ok(is_next)
    }

    /// Takes a name, which may be empty or hold spaces and braces, and the `{` after it.
    pub fn take_name_and_brace(&mut self) -> Result<Vec<u8>> {
        // A name may itself start or end with a no-break space, unless the line is laid out with them.
        let (before, after) = self.text.split_at(self.position);
        let has_odd_blanks = !before.is_ascii() || !after.first().is_some_and(u8::is_ascii);
        let plain = after.trim_ascii_start();
        match has_odd_blanks || plain.is_empty() {
            true => self.advance()?,
            false => self.position = self.text.len() - plain.len(),
        }
        let rest = &self.text[self.position..];
        let length = match brace_before_keyword(
            rest,
            if has_odd_blanks { blanks::trim_start } else { <[u8]>::trim_ascii_start },
        ) {
            Some(brace) => brace,
            None if self.lines.peek_text()?.is_some_and(|next| next.starts_with(b"{")) => {
                rest.len()
            }
            None => memrchr(b'{', rest).unwrap_or(rest.len()),
        };
        let name = trim_end(&rest[..length]);
        let name =
            if has_odd_blanks || length < rest.len() { blanks::trim_name(name) } else { name };
        Limit::NameLength.check(name.len()).map_err(|limit| Cause::Limit(limit).at(self.line))?;
        if !reads_back(name) {
            return Err(Cause::UnwritableName.at(self.line));
        }
        let name = name.to_vec();
        self.position += length;
        if self.accept("{")? { Ok(name) } else { Err(self.unexpected("`{`")) }
    }

    /// Takes the next word and says how a message names it.
    pub fn take_quoted(&mut self) -> Result<String> {
        Ok(match self.take()? {
            [] => "the end of the file".to_owned(),
            word => quoted(word),
        })
    }

    /// The error for a next word that is not what is `expected`.
    pub fn unexpected(&mut self, expected: &'static str) -> Error {
        match self.take_quoted() {
            Ok(found) => Cause::Unexpected { expected, found }.at(self.line),
            Err(error) => error,
        }
    }
}

/// Whether `name`, written on a line of its own after `JOINT`, is read as the same name.
pub fn reads_back(name: &[u8]) -> bool {
    trim_end(name.trim_ascii_start()) == name
        && memchr2(b'\n', b'\r', name).is_none()
        && brace_before_keyword(name, <[u8]>::trim_ascii_start).is_none()
}

/// Where a joint's body starts on the same line as its name.
fn brace_before_keyword(text: &[u8], trim: fn(&[u8]) -> &[u8]) -> Option<usize> {
    memchr_iter(b'{', text).find(|brace| {
        let next = first_word(trim(&text[brace + 1..]));
        [&b"OFFSET"[..], b"CHANNELS", b"JOINT"].iter().any(|word| next.eq_ignore_ascii_case(word))
    })
}

fn first_word(text: &[u8]) -> &[u8] {
    // After another byte that is not ASCII, 0xA0 is the end of a letter.
    let is_blank = |at: usize| {
        blanks::starts_blank(&text[at..])
            && (text[at] != 0xA0 || text[..at].last().is_none_or(u8::is_ascii))
    };
    let is_boundary = |&at: &usize| is_blank(at) || b"{}:".contains(&text[at]);
    &text[..(0..text.len()).find(is_boundary).map_or(text.len(), |length| length.max(1))]
}
