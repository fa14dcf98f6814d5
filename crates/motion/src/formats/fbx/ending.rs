//! Notices a file that is cut off. `ufbx` reads some as far as they go, and so loses takes silently.

use memchr::memmem;

use crate::motion::{Error, Result};

const BINARY: &[u8] = b"Kaydara FBX Binary";

pub fn cut_off() -> Error {
    Error::invalid("the FBX file is cut off")
}

pub fn check(bytes: &[u8]) -> Result<()> {
    let is_whole = if bytes.starts_with(BINARY) {
        ends_its_records(bytes).is_some()
    } else {
        ends_its_text(bytes)
    };
    if is_whole { Ok(()) } else { Err(cut_off()) }
}

/// Each record at the top starts with the place of the next, and an empty one ends them.
fn ends_its_records(bytes: &[u8]) -> Option<()> {
    let is_big_endian = *bytes.get(22)? != 0;
    let number = |at: usize, size: usize| {
        let (own, push) = (bytes.get(at..at.checked_add(size)?)?, |sum: u64, &byte: &u8| {
            sum << 8 | u64::from(byte)
        });
        usize::try_from(if is_big_endian {
            own.iter().fold(0, push)
        } else {
            own.iter().rfold(0, push)
        })
        .ok()
    };
    let size = if number(23, 4)? >= 7500 { 8 } else { 4 };
    let mut at = 27;
    loop {
        match number(at, size)? {
            // Damage is for the reader to name.
            next if next <= at => return Some(()),
            next => at = next,
        }
    }
}

/// Its braces close, and it gets as far as the last section that holds motion.
fn ends_its_text(bytes: &[u8]) -> bool {
    let mut depth = 0_isize;
    let mut is_quoted = false;
    let mut is_comment = false;
    for byte in bytes {
        match byte {
            b'\n' => (is_quoted, is_comment) = (false, false),
            b'"' if !is_comment => is_quoted = !is_quoted,
            _ if is_quoted || is_comment => {}
            b';' => is_comment = true,
            b'{' => depth += 1,
            b'}' => depth -= 1,
            _ => {}
        }
    }
    // Before version 7 the keys are in the takes.
    let is_old = memmem::find(bytes, b"FBXVersion: 7").is_none();
    // Such a file without takes goes straight on to its settings.
    let last: &[&[u8]] = if is_old { &[b"Takes:", b"Version5:"] } else { &[b"Connections:"] };
    depth == 0
        && last.iter().any(|section| {
            memmem::rfind(bytes, section).is_some_and(|at| bytes[at..].contains(&b'}'))
        })
}
