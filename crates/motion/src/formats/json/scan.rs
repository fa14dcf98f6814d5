//! Splits JSON text into tokens, array items and object members, without allocating.

use memchr::memchr2;

/// Returns the strings, punctuation and unquoted words of `text`, and skips whitespace.
///
/// The text does not have to be valid JSON.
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

/// Returns the text of each item of a valid array. For a valid object, returns keys and values
/// alternately.
pub fn elements(container: &str) -> impl Iterator<Item = &str> {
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
        let element = rest[..end].trim_ascii();
        rest = rest.get(end + 1..).unwrap_or_default();
        (end > 0).then_some(element)
    })
}

/// Returns the key and value of each member of a valid object. The keys keep their quotes.
pub fn members(object: &str) -> impl Iterator<Item = (&str, &str)> {
    let mut elements = elements(object);
    std::iter::from_fn(move || Some((elements.next()?, elements.next()?)))
}

/// Returns the length of the string token at the start of `bytes`, including both quotes.
///
/// An unterminated string extends to the end of `bytes`.
fn string_length(bytes: &[u8]) -> usize {
    let mut position = 1;
    while let Some(offset) = bytes.get(position..).and_then(|rest| memchr2(b'"', b'\\', rest)) {
        if bytes[position + offset] == b'"' {
            return position + offset + 1;
        }
        // Skip the backslash and the character that it escapes.
        position += offset + 2;
    }
    bytes.len()
}
