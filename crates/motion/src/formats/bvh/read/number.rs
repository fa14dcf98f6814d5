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
    const WORDS: [&str; 7] = ["na", "n/a", "<na>", "null", "none", "undefined", "\u{fffd}"];
    // Microsoft's `1.#QNAN` and `1.#IND` are rounded to the width of a number like any other.
    const STARTS: [&str; 6] = ["1.#ind", "1.#q", "1.#r", "1.#sn", "1.#so", "1.#t"];
    let text =
        String::from_utf8_lossy(&word[..word.len().min(32)]).to_ascii_lowercase().replace(',', ".");
    let text = text.strip_prefix(['-', '+']).unwrap_or(&text);
    // Such as `nan(ind)`, `NaNQ`, `np.nan` and `+nan.0`. A list that holds one is no single value.
    let is_spelt_out = text.matches("nan").count() == 1
        && text.matches(['.', ';']).count() < 2
        && !word.contains(&b',');
    is_spelt_out
        || is_sheet_error(word)
        || (WORDS.contains(&text) && str::from_utf8(word).is_ok())
        || STARTS.iter().any(|start| text.starts_with(start))
}

/// What a spreadsheet shows in place of a number.
pub fn is_sheet_error(word: &[u8]) -> bool {
    matches!(word, b"#N/A" | b"#NUM!" | b"#VALUE!" | b"#DIV/0!")
}
