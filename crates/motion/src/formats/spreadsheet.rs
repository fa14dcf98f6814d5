//! Escapes the text of CSV tables so that a spreadsheet cannot run it as a formula.
//!
//! Joint and column names come from input files. A spreadsheet evaluates a cell that starts with
//! `=`, `+`, `-` or `@`, unless an apostrophe comes first.

use std::collections::HashSet;

use crate::text::is_unsafe;

/// The characters that start a formula, in their ASCII and full-width forms.
const FORMULA_PREFIXES: &str = "=+-@＝＋－＠";

/// Returns safe and unique names for the columns of a new table.
///
/// Semicolons, control characters and characters that change the direction of text become `_`, and
/// formulas are escaped. A name that is already in use has its index appended, as in `Hips#7`.
pub fn unique_column_names<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut used_names = HashSet::new();
    let make_unique = |(index, name): (usize, &str)| {
        let sanitised = name.replace(|character| character == ';' || is_unsafe(character), "_");
        let keeps_signed_numbers = false;
        let mut name = escape_formulas(&sanitised, keeps_signed_numbers);
        while !used_names.insert(name.clone()) {
            name = format!("{name}#{index}");
        }
        name
    };
    names.enumerate().map(make_unique).collect()
}

/// Returns `text` with a `'` inserted wherever a formula could start.
///
/// A formula could start after any common separator, even inside quotes: a spreadsheet that splits
/// lines at the wrong separator does not recognise the quotes.
///
/// If `keeps_signed_numbers` is set, a signed number at the end of a cell is left unescaped, since
/// it is not a formula.
pub fn escape_formulas(text: &str, keeps_signed_numbers: bool) -> String {
    let mut escaped = String::new();
    // Whether some spreadsheet might start a cell here: after whitespace or one of `,;|:`, with any
    // quotes in between. A formula prefix matters only in such a position.
    let mut is_after_possible_separator = true;
    // Whether a cell probably starts here: after a usual separator, such as a tab or a semicolon,
    // with only padding in between. Elsewhere a sign may be part of running text.
    let mut is_after_usual_separator = true;

    for (index, character) in text.char_indices() {
        if is_after_possible_separator && FORMULA_PREFIXES.contains(character) {
            let rest = &text[index + character.len_utf8()..];
            let after_digits =
                rest.trim_start_matches(|digit: char| digit.is_ascii_digit() || digit == '.');
            let is_number =
                after_digits.is_empty() || after_digits.starts_with([',', ';', '\t', '\r', '\n']);
            // A sign in running text, as in "left - right", is not a formula either.
            let is_between_words = !is_after_usual_separator && rest.starts_with(' ');
            let is_sign = matches!(character, '+' | '-');
            let is_harmless = is_sign && (is_between_words || (keeps_signed_numbers && is_number));
            if !is_harmless {
                escaped.push('\'');
            }
        }
        escaped.push(character);

        let is_usual_separator = matches!(character, ';' | '\t' | '\r' | '\n')
            || (keeps_signed_numbers && character == ',');
        let is_padding = character.is_whitespace() || (keeps_signed_numbers && character == '"');
        is_after_usual_separator = is_usual_separator || (is_after_usual_separator && is_padding);
        is_after_possible_separator = character.is_whitespace()
            || matches!(character, ',' | ';' | '|' | ':')
            || (is_after_possible_separator && character == '"');
    }
    escaped
}
