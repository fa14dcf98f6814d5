//! Text for messages and output. Names in files are not trusted, and are made safe here.

use std::fmt::{self, Display};

/// Controls, the marks that reorder or break a line, and the two characters that XML forbids.
pub fn is_unsafe(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Shows a value on one line, with unsafe characters spelt out as `\u{1b}`.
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

/// The first `length` characters of a text, made [`Safe`].
pub fn shortened(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}...", Safe(&text[..end])),
        None => Safe(text).to_string(),
    }
}

/// A name or a path from a file, made fit for a message.
pub fn printable(text: &str) -> String {
    shortened(text, 120)
}

/// `1 frame` or `2 frames`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The first few names in quotes, and a count of the rest.
pub fn listed(names: &[impl Display]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<_> = names.iter().take(SHOWN).map(|name| format!("`{name}`")).collect();
    match names.len() - shown.len() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// Widens a number to the `f64` that prints with the same digits, so that JSON shows no noise.
pub fn widen(value: f32) -> f64 {
    value.to_string().parse().unwrap_or(value.into())
}
