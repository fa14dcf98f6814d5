//! Reads decimal numbers, with a point or a comma, to the nearest `f32`.

use crate::formats::bvh::{Cause, error::quoted};

/// Reads any number. Fails on other words, NaN, infinity, and magnitudes past `f32`.
pub fn parse(word: &[u8]) -> Result<f32, Cause> {
    let value = fast_float2::parse::<f32, _>(word).or_else(|_| {
        let pointed: Vec<u8> =
            word.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
        fast_float2::parse(pointed)
    });
    match value {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(Cause::NotFinite(quoted(word))),
        // How Microsoft's C library prints them: `1.#INF00`, `-1.#IND00`, `1.#QNAN0`.
        Err(_) if is_nan(word) || word.windows(2).any(|pair| pair == b".#") => {
            Err(Cause::NotFinite(quoted(word)))
        }
        Err(_) => Err(Cause::NotANumber(quoted(word))),
    }
}

/// Whether `word` is a number that was cut off before its digits or its exponent.
pub fn is_unfinished(word: &[u8]) -> bool {
    matches!(word.last(), Some(b'-' | b'+' | b'.' | b',' | b'e' | b'E'))
        && parse(&[word, b"0"].concat()).is_ok()
}

/// Whether `word` is how some program prints a NaN, or a value that is missing.
pub fn is_nan(word: &[u8]) -> bool {
    const WORDS: [&str; 11] =
        ["nan", "qnan", "snan", "nanq", "nans", "na", "n/a", "#n/a", "#num!", "null", "none"];
    // Microsoft's `1.#QNAN` and `1.#IND` are rounded to the width of a number like any other.
    const STARTS: [&str; 8] = ["nan(", "nan0x", "1.#ind", "1.#q", "1.#r", "1.#sn", "1.#so", "1.#t"];
    let word =
        String::from_utf8_lossy(&word[..word.len().min(32)]).to_ascii_lowercase().replace(',', ".");
    let word = word.strip_prefix(['-', '+']).unwrap_or(&word);
    WORDS.contains(&word) || STARTS.iter().any(|start| word.starts_with(start))
}

/// What a word that is no number, as a message quotes it, seems to be instead.
pub fn diagnosis(word: &str) -> &'static str {
    let digits = word.trim_matches('`').trim_end_matches("...");
    let is_list = |separator: char| {
        let mut parts = digits.split(separator).filter(|part| !part.is_empty());
        digits.contains(separator)
            && parts.next().is_none_or(|first| {
                fast_float2::parse::<f32, _>(first.trim_matches('"').replace(',', ".")).is_ok()
            })
    };
    match () {
        () if digits.contains(['\u{2212}', '\u{2013}']) => {
            "; its minus sign is typographic, and must be `-`"
        }
        () if is_list(';') => "; BVH separates values by spaces, not semicolons",
        () if is_list('|') => "; BVH separates values by spaces, not bars",
        () if is_list(',') => {
            "; BVH separates values by spaces, not commas, and does not group digits"
        }
        () if digits.starts_with('"') => "; BVH has no quotes",
        () => "",
    }
}
