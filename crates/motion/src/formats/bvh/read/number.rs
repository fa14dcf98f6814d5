//! Parses one number of a BVH file, and recognises the words that programs print for a missing
//! value.

use crate::formats::bvh::{BvhProblem, error::quoted};

/// Parses a decimal number to the nearest `f32`. The decimal separator may be a point or a comma.
///
/// Fails if `word` is not a number, is NaN or infinite, or is too large for an `f32`.
pub fn parse(word: &[u8]) -> Result<f32, BvhProblem> {
    let value = fast_float2::parse::<f32, _>(word).or_else(|_| {
        let with_point: Vec<u8> =
            word.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
        fast_float2::parse(with_point)
    });
    match value {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err(BvhProblem::NotFinite(quoted(word))),
        // Microsoft's C library prints non-finite values as `1.#INF00`, `-1.#IND00` or `1.#QNAN0`.
        Err(_) if is_nan(word) || word.windows(2).any(|pair| pair == b".#") => {
            Err(BvhProblem::NotFinite(quoted(word)))
        }
        Err(_) => Err(BvhProblem::UnparsableNumber(quoted(word))),
    }
}

/// Returns whether `word` looks like the start of a number that was cut off, such as `-` or `1.5e`.
pub fn is_truncated(word: &[u8]) -> bool {
    matches!(word.last(), Some(b'-' | b'+' | b'.' | b',' | b'e' | b'E'))
        && parse(&[word, b"0"].concat()).is_ok()
}

/// Returns whether `word` is one of the ways in which programs print NaN or a missing value.
pub fn is_nan(word: &[u8]) -> bool {
    // The last entry is the Unicode replacement character, which some programs print for NaN.
    const MISSING_VALUE_WORDS: [&str; 7] =
        ["na", "n/a", "<na>", "null", "none", "undefined", "\u{fffd}"];
    // Microsoft's C library rounds `1.#QNAN`, `1.#SNAN` and `1.#IND` as if the letters were digits.
    // Printed with two decimals, `1.#QNAN` becomes `1.#R`, so the rounded forms are listed too.
    const MICROSOFT_NAN_PREFIXES: [&str; 6] = ["1.#ind", "1.#q", "1.#r", "1.#sn", "1.#so", "1.#t"];
    /// Only the start of a word is examined, because all of these forms are short.
    const MAX_BYTES_EXAMINED: usize = 32;

    let start = &word[..word.len().min(MAX_BYTES_EXAMINED)];
    let text = String::from_utf8_lossy(start).to_ascii_lowercase().replace(',', ".");
    let text = text.strip_prefix(['-', '+']).unwrap_or(&text);

    // This matches words such as `nan(ind)`, `NaNQ`, `np.nan` and `+nan.0`. It excludes a list of
    // values that merely contains a NaN, such as `1.5;nan`.
    let is_single_nan = text.matches("nan").count() == 1
        && text.matches(['.', ';']).count() < 2
        && !word.contains(&b',');
    is_single_nan
        || is_spreadsheet_error(word)
        || (MISSING_VALUE_WORDS.contains(&text) && str::from_utf8(word).is_ok())
        || MICROSOFT_NAN_PREFIXES.iter().any(|prefix| text.starts_with(prefix))
}

/// Returns whether `word` is an error code that a spreadsheet shows in place of a number.
pub fn is_spreadsheet_error(word: &[u8]) -> bool {
    matches!(word, b"#N/A" | b"#NUM!" | b"#VALUE!" | b"#DIV/0!")
}
