//! Recognises and trims whitespace in the bytes of a BVH file.
//!
//! Besides ASCII whitespace, this covers the no-break space and the other Unicode spaces that web
//! pages and word processors substitute for an ordinary space.

/// Returns the length in bytes of the whitespace character that `text` starts with, or zero.
fn first_space_length(text: &[u8]) -> usize {
    match text {
        [byte, ..] if byte.is_ascii_whitespace() => 1,
        // The no-break space in Windows-1252, and in UTF-8.
        [0xA0, ..] => 1,
        [0xC2, 0xA0, ..] => 2,
        // The Unicode spaces U+2000 to U+200B, U+202F, U+205F and U+3000, and the byte-order mark
        // that is left in the middle of concatenated files.
        [0xE2, 0x80, 0x80..=0x8B | 0xAF, ..]
        | [0xE2, 0x81, 0x9F, ..]
        | [0xE3, 0x80, 0x80, ..]
        | [0xEF, 0xBB, 0xBF, ..] => 3,
        _ => 0,
    }
}

/// Returns whether `text` starts with a whitespace character of any kind.
pub fn starts_with_space(text: &[u8]) -> bool {
    first_space_length(text) > 0
}

/// Removes leading whitespace of any kind.
pub fn trim_start(mut text: &[u8]) -> &[u8] {
    while let length @ 1.. = first_space_length(text) {
        text = &text[length..];
    }
    text
}

/// Removes trailing ASCII whitespace, and the NUL and Ctrl-Z bytes with which old programs pad the
/// end of a file.
pub fn trim_end(text: &[u8]) -> &[u8] {
    let last =
        text.iter().rposition(|byte| !matches!(byte, b' ' | b'\t' | b'\n' | b'\r' | 0 | 0x1a));
    &text[..last.map_or(0, |last| last + 1)]
}

/// Removes trailing whitespace of any kind from a joint's name.
///
/// In a legacy encoding such as Shift JIS, the last bytes of a letter may look like a Unicode
/// space. Such bytes are therefore removed only if the text before them is valid UTF-8.
pub fn trim_name(mut name: &[u8]) -> &[u8] {
    /// The length of the longest whitespace character.
    const MAX_SPACE_BYTES: usize = 3;

    let is_final_space = |name: &[u8], start: usize| {
        first_space_length(&name[start..]) == name.len() - start
            && str::from_utf8(&name[..start]).is_ok()
    };
    while let Some(start) = (name.len().saturating_sub(MAX_SPACE_BYTES)..name.len())
        .find(|&start| is_final_space(name, start))
    {
        name = trim_end(&name[..start]);
    }
    name
}

/// Returns a copy of `text` in which each whitespace character is one ASCII space.
pub fn to_ascii_spaces(mut text: &[u8]) -> Vec<u8> {
    let mut converted = Vec::with_capacity(text.len());
    while let [first, ..] = text {
        let length = first_space_length(text);
        converted.push(if length > 0 { b' ' } else { *first });
        text = &text[length.max(1)..];
    }
    converted
}
