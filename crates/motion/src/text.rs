//! Formats names, lists and numbers for messages and other output.
//!
//! Names that come from files are not trusted, so characters that could disturb a terminal or an
//! XML document are escaped.

use std::fmt::{self, Display};

/// Returns whether a character must be escaped in output. That applies to control characters, to
/// the Unicode marks that reorder or break a line, and to the two characters that XML forbids.
pub fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// A wrapper that displays a value on one line, with unsafe characters escaped as in `\u{1b}`.
#[derive(Clone, Copy, Debug)]
pub struct Safe<T>(pub T);

impl<T: Display> Display for Safe<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for character in self.0.to_string().chars() {
            if is_unsafe(character) {
                text.extend(character.escape_default());
            } else {
                text.push(character);
            }
        }
        f.pad(&text)
    }
}

/// Returns the first `max_chars` characters of `text`, escaped by [`Safe`]. If the text is longer,
/// `...` is appended.
pub fn shortened(text: &str, max_chars: usize) -> String {
    match text.char_indices().nth(max_chars) {
        Some((end, _)) => format!("{}...", Safe(&text[..end])),
        None => Safe(text).to_string(),
    }
}

/// Escapes a name or a path from a file for use in a message, and shortens it to 120 characters.
pub fn printable(text: &str) -> String {
    const MAX_CHARS: usize = 120;
    shortened(text, MAX_CHARS)
}

/// Formats a count followed by a noun, as in `1 frame` and `2 frames`. Pass the singular noun.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// Lists the first five names in backticks, followed by the number of names that were left out.
pub fn listed(names: &[impl Display]) -> String {
    const MAX_LISTED: usize = 5;
    let quoted: Vec<_> = names.iter().take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    match names.len() - quoted.len() {
        0 => quoted.join(", "),
        omitted_count => format!("{} and {omitted_count} more", quoted.join(", ")),
    }
}

/// Converts an `f32` to the `f64` that prints with the same decimal digits, so 0.1 stays 0.1. A
/// plain cast would give 0.10000000149, and JSON output would show those digits.
pub fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}
