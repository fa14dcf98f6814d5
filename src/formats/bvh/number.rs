//! Reads decimal numbers, with a point or a comma, to the nearest `f32`.

use super::{Cause, error::quoted};

/// Reads any number. Fails on other words, NaN, infinity, and magnitudes past `f32`.
pub(super) fn parse(word: &[u8]) -> Result<f32, Cause> {
    let value = fast_float2::parse::<f32, _>(word).or_else(|_| {
        let pointed: Vec<u8> =
            word.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
        fast_float2::parse(pointed)
    });
    match value {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(Cause::NotFinite(quoted(word))),
        // How Microsoft's C library prints them: `1.#INF00`, `-1.#IND00`, `1.#QNAN0`.
        Err(_) if word.windows(2).any(|pair| pair == b".#") => Err(Cause::NotFinite(quoted(word))),
        Err(_) => Err(Cause::NotANumber(quoted(word))),
    }
}

/// Whether `word` is a number that was cut off before its digits or its exponent.
pub(super) fn is_unfinished(word: &[u8]) -> bool {
    matches!(word.last(), Some(b'-' | b'+' | b'.' | b',' | b'e' | b'E'))
        && parse(&[word, b"0"].concat()).is_ok()
}

/// Whether `word` is how some C library prints a NaN.
pub(super) fn is_nan(word: &[u8]) -> bool {
    let word = word.to_ascii_lowercase();
    let word = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(&word);
    word == b"nan"
        || [&b"nan("[..], b"1.#ind", b"1.#qnan"].iter().any(|start| word.starts_with(start))
}
