//! Text that no spreadsheet takes for a formula.

use std::collections::HashSet;

use crate::text::is_unsafe;

/// Names for the columns of a new table. One that is taken gains its index.
pub fn distinct<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut taken = HashSet::new();
    let claim = |(index, name): (usize, &str)| {
        let mut name = defused(&name.replace(|own| own == ';' || is_unsafe(own), "_"), false);
        while !taken.insert(name.clone()) {
            name = format!("{name}#{index}");
        }
        name
    };
    names.enumerate().map(claim).collect()
}

/// With a `'` wherever a formula could start. A spreadsheet that splits at another character than
/// was meant sees no quotes, so that is after any separator. A signed number that ends its cell is
/// no formula, and is left alone if `keeps_numbers`.
pub fn defused(text: &str, keeps_numbers: bool) -> String {
    let mut safe = String::new();
    let mut may_start_cell = true;
    let mut is_first = true;
    for (index, character) in text.char_indices() {
        if may_start_cell && "=+-@＝＋－＠".contains(character) {
            let rest = &text[index + character.len_utf8()..];
            let after = rest.trim_start_matches(|own: char| own.is_ascii_digit() || own == '.');
            let is_number = after.is_empty() || after.starts_with([',', ';', '\t', '\r', '\n']);
            let is_harmless = matches!(character, '+' | '-')
                && ((!is_first && rest.starts_with(' ')) || (keeps_numbers && is_number));
            safe.extend((!is_harmless).then_some('\''));
        }
        safe.push(character);
        is_first = matches!(character, ';' | '\t' | '\r' | '\n')
            || (keeps_numbers && character == ',')
            || (is_first && (character.is_whitespace() || (keeps_numbers && character == '"')));
        may_start_cell = character.is_whitespace()
            || matches!(character, ',' | ';' | '|' | ':')
            || (may_start_cell && character == '"');
    }
    safe
}
