//! Detects FBX files that are cut off.
//!
//! `ufbx`, the library that parses FBX, reads some truncated files without an error. Their missing
//! animations would then go unnoticed.

use memchr::memmem;

use crate::motion::{Error, Result};

/// The text that a binary FBX file starts with.
const BINARY_SIGNATURE: &[u8] = b"Kaydara FBX Binary";

/// The offset of the byte in a binary file that is non-zero if numbers are big-endian.
const ENDIANNESS_OFFSET: usize = 22;

/// The offset of a binary file's four-byte version number, such as 7400 for FBX 7.4.
const VERSION_OFFSET: usize = 23;

/// The offset of a binary file's first record.
const FIRST_RECORD_OFFSET: usize = 27;

/// The first version in which offsets have eight bytes rather than four.
const FIRST_64_BIT_VERSION: usize = 7500;

/// Returns the error for a file that is cut off.
pub fn cut_off_error() -> Error {
    Error::invalid("the FBX file is cut off")
}

/// Fails if `bytes`, the contents of a binary or text FBX file, are cut off.
pub fn check(bytes: &[u8]) -> Result<()> {
    let is_complete = if bytes.starts_with(BINARY_SIGNATURE) {
        find_last_record(bytes).is_some()
    } else {
        is_complete_text(bytes)
    };
    if is_complete { Ok(()) } else { Err(cut_off_error()) }
}

/// Returns the offset of the last top-level record of a binary file, or `None` if the file ends
/// before that record.
///
/// Each record starts with the offset of the next record. The last record is empty, and has zero in
/// place of that offset.
fn find_last_record(bytes: &[u8]) -> Option<usize> {
    let is_big_endian = *bytes.get(ENDIANNESS_OFFSET)? != 0;
    let read_number = |offset: usize, size: usize| {
        let number_bytes = bytes.get(offset..offset.checked_add(size)?)?;
        let append_byte = |number: u64, &byte: &u8| number << 8 | u64::from(byte);
        let number = if is_big_endian {
            number_bytes.iter().fold(0, append_byte)
        } else {
            number_bytes.iter().rfold(0, append_byte)
        };
        usize::try_from(number).ok()
    };

    let offset_size = if read_number(VERSION_OFFSET, 4)? >= FIRST_64_BIT_VERSION { 8 } else { 4 };
    let mut offset = FIRST_RECORD_OFFSET;
    loop {
        let next_offset = read_number(offset, offset_size)?;
        // A non-zero offset that does not lead forwards is damage, which `ufbx` reports later.
        if next_offset <= offset {
            return Some(offset);
        }
        offset = next_offset;
    }
}

/// Returns whether a text file has balanced braces and reaches the last section that animations
/// depend on.
fn is_complete_text(bytes: &[u8]) -> bool {
    let mut brace_depth = 0_isize;
    let mut is_in_string = false;
    let mut is_in_comment = false;
    for byte in bytes {
        match byte {
            b'\n' => {
                is_in_string = false;
                is_in_comment = false;
            }
            b'"' if !is_in_comment => is_in_string = !is_in_string,
            _ if is_in_string || is_in_comment => {}
            b';' => is_in_comment = true,
            b'{' => brace_depth += 1,
            b'}' => brace_depth -= 1,
            _ => {}
        }
    }

    // Before version 7, the keys are in the section `Takes`. An old file without animations omits
    // that section and continues with its settings, in `Version5`.
    let is_before_version_7 = memmem::find(bytes, b"FBXVersion: 7").is_none();
    let final_sections: &[&[u8]] =
        if is_before_version_7 { &[b"Takes:", b"Version5:"] } else { &[b"Connections:"] };
    brace_depth == 0
        && final_sections.iter().any(|section| {
            memmem::rfind(bytes, section).is_some_and(|start| bytes[start..].contains(&b'}'))
        })
}
