//! Steps through JSON text without building anything.

use memchr::memchr2;

/// Strings, punctuation and bare words, without the blanks between them. Any text will do.
pub fn tokens(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_ascii_start();
        let bytes = text.as_bytes();
        let ends_word = |byte: &u8| byte.is_ascii_whitespace() || b"[]{},:\"".contains(byte);
        let length = match bytes.first()? {
            b'"' => string_length(bytes),
            _ => bytes.iter().position(ends_word).unwrap_or(bytes.len()).max(1),
        };
        let token;
        (token, text) = text.split_at(length);
        Some(token)
    })
}

/// The items of a valid array, or the keys and values of a valid object in turn.
pub fn pieces(container: &str) -> impl Iterator<Item = &str> {
    let mut rest = container[1..container.len() - 1].trim_ascii();
    std::iter::from_fn(move || {
        let bytes = rest.as_bytes();
        let mut end = 0;
        let mut depth = 0_usize;
        while let Some(byte) = bytes.get(end) {
            match byte {
                b'"' => end += string_length(&bytes[end..]) - 1,
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth -= 1,
                b',' | b':' if depth == 0 => break,
                _ => {}
            }
            end += 1;
        }
        let piece = rest[..end].trim_ascii();
        rest = rest.get(end + 1..).unwrap_or_default();
        (end > 0).then_some(piece)
    })
}

/// The members of a valid object, with their keys still in quotes.
pub fn members(object: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut pieces = pieces(object);
    std::iter::from_fn(move || Some((pieces.next()?, pieces.next()?)))
}

fn string_length(bytes: &[u8]) -> usize {
    let mut at = 1;
    while let Some(offset) = bytes.get(at..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        if bytes[at + offset] == b'"' {
            return at + offset + 1;
        }
        at += offset + 2;
    }
    bytes.len()
}
