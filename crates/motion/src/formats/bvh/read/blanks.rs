//! The blanks that web pages and word processors put in place of a space.

/// The length of the blank that `text` starts with, or zero.
fn blank_length(text: &[u8]) -> usize {
    match text {
        [byte, ..] if byte.is_ascii_whitespace() => 1,
        // The no-break space in Windows-1252, and in UTF-8.
        [0xA0, ..] => 1,
        [0xC2, 0xA0, ..] => 2,
        // U+2000 to U+200B, U+202F, U+205F, U+3000, and a byte-order mark left by joining files.
        [0xE2, 0x80, 0x80..=0x8B | 0xAF, ..]
        | [0xE2, 0x81, 0x9F, ..]
        | [0xE3, 0x80, 0x80, ..]
        | [0xEF, 0xBB, 0xBF, ..] => 3,
        _ => 0,
    }
}

pub fn starts_blank(text: &[u8]) -> bool {
    blank_length(text) > 0
}

pub fn trim_start(mut text: &[u8]) -> &[u8] {
    while let length @ 1.. = blank_length(text) {
        text = &text[length..];
    }
    text
}

/// Removes blanks, and the NUL and Ctrl-Z bytes with which old programs pad a file's end.
pub fn trim_end(text: &[u8]) -> &[u8] {
    let last =
        text.iter().rposition(|byte| !matches!(byte, b' ' | b'\t' | b'\n' | b'\r' | 0 | 0x1a));
    &text[..last.map_or(0, |last| last + 1)]
}

/// In other encodings the same bytes may be the end of a letter, so only UTF-8 before them counts.
pub fn trim_name(mut name: &[u8]) -> &[u8] {
    let is_blank_from = |name: &[u8], at: usize| {
        blank_length(&name[at..]) == name.len() - at && str::from_utf8(&name[..at]).is_ok()
    };
    while let Some(at) =
        (name.len().saturating_sub(3)..name.len()).find(|&at| is_blank_from(name, at))
    {
        name = trim_end(&name[..at]);
    }
    name
}

/// The text with a space for each blank.
pub fn as_spaces(mut text: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(text.len());
    while let [first, ..] = text {
        let length = blank_length(text);
        plain.push(if length > 0 { b' ' } else { *first });
        text = &text[length.max(1)..];
    }
    plain
}
