//! Parses text into a [`Json`] tree, and repairs the invalid JSON that some exporters write.

use std::{borrow::Cow, collections::BTreeSet, sync::Arc};

use serde::de::IgnoredAny;
use serde_json::{Number, Value};

use super::{
    scan,
    tree::{Json, JsonMember},
};

/// The longest array or object that is *packed*, which means stored as one piece of text. A longer
/// one is split into a tree, so that a value in it can be found without scanning all the text.
const MAX_PACKED_BYTES: usize = 1024;

/// The deepest nesting that `serde_json` can read.
const MAX_DEPTH: usize = 127;

// The warning for each kind of repair.
const NON_FINITE_NUMBER: &str = "JSON has no NaN or infinity; each is read as null";
const UNESCAPED_CONTROL_CHARACTER: &str =
    "a string contains an unescaped control character, which is read as if it were escaped";
const LONE_SURROGATE: &str = "a string contains half of a UTF-16 pair, which is read as U+FFFD";

/// The warnings for the kinds of repair that were made to a document.
pub type Repairs = BTreeSet<&'static str>;

impl From<Value> for Json {
    fn from(value: Value) -> Self {
        build_tree(&value.to_string(), &mut Repairs::new())
    }
}

impl Json {
    /// Parses a document, and reports the repairs that it needed. The error is a message.
    pub fn parse(text: &str) -> Result<(Self, Repairs), String> {
        let mut repairs = Repairs::new();
        let text = repair_tokens(text, &mut repairs)?;
        serde_json::from_str::<IgnoredAny>(&text).map_err(|error| error.to_string())?;
        Ok((build_tree(text.trim_ascii(), &mut repairs), repairs))
    }
}

/// Replaces the tokens that JSON forbids but some exporters write, and checks the nesting depth.
fn repair_tokens<'a>(text: &'a str, repairs: &mut Repairs) -> Result<Cow<'a, str>, String> {
    let mut depth = 0_usize;
    let mut repaired = String::new();
    // The number of bytes of `text` that `repaired` covers so far.
    let mut copied_length = 0;
    for token in scan::tokens(text) {
        match token {
            "[" | "{" if depth == MAX_DEPTH => {
                return Err(format!(
                    "arrays and objects are nested deeper than the recursion limit of {MAX_DEPTH}"
                ));
            }
            "[" | "{" => depth += 1,
            "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }

        let Some(TokenRepair { replacement, warning }) = repair_token(token) else { continue };
        let start = token.as_ptr().addr() - text.as_ptr().addr();
        repaired.extend([&text[copied_length..start], &replacement]);
        copied_length = start + token.len();
        repairs.insert(warning);
    }
    Ok(if copied_length == 0 { text.into() } else { (repaired + &text[copied_length..]).into() })
}

/// The valid text for an invalid token, and the warning that reports the change.
struct TokenRepair {
    replacement: String,
    warning: &'static str,
}

/// Repairs a non-finite number, or a string with control characters. Returns `None` for any other
/// token.
fn repair_token(token: &str) -> Option<TokenRepair> {
    if matches!(token, "NaN" | "Infinity" | "-Infinity") {
        return Some(TokenRepair { replacement: "null".to_owned(), warning: NON_FINITE_NUMBER });
    }

    // Unlike `any`, `fold` has no early exit, so the scan of a long data URI can vectorise.
    let has_control_character = token.starts_with('"')
        && token.bytes().fold(false, |has_control, byte| has_control | (byte < b' '));
    // A line break in a string more likely means that a quote is missing, so it is not repaired.
    if !has_control_character || token.contains('\n') {
        return None;
    }
    let escape = |character: char| match character {
        ..' ' => format!("\\u{:04x}", character as u32),
        _ => character.into(),
    };
    let replacement = token.chars().map(escape).collect();
    Some(TokenRepair { replacement, warning: UNESCAPED_CONTROL_CHARACTER })
}

/// Converts the valid JSON text of one value to a tree, splitting only long arrays and objects.
fn build_tree(text: &str, repairs: &mut Repairs) -> Json {
    let is_long = text.len() > MAX_PACKED_BYTES;
    match text.as_bytes()[0] {
        b'{' if is_long => {
            let members = scan::members(text).map(|(quoted_key, value_text)| {
                let key = normalise_token(quoted_key, repairs).into();
                // glTF's `extras` contain application data, which is read once at most. They are
                // therefore not worth splitting.
                let value = match quoted_key {
                    "\"extras\"" => pack(value_text, repairs),
                    _ => build_tree(value_text, repairs),
                };
                JsonMember { quoted_key: key, value }
            });
            Json::Object(collect_without_spare_capacity(members))
        }
        // An array of plain numbers, which contains no `"` or `{`, stays packed. It is only ever
        // read in order, and a tree node for each number would need far more memory than the text.
        b'[' if is_long && text.contains(['"', '{']) => {
            Json::Array(collect_without_spare_capacity(
                scan::elements(text).map(|item| build_tree(item, repairs)),
            ))
        }
        _ => pack(text, repairs),
    }
}

/// Stores a value as one piece of text, normalised and without whitespace between its tokens.
fn pack(text: &str, repairs: &mut Repairs) -> Json {
    if !text.starts_with(['[', '{']) {
        return Json::Packed(normalise_token(text, repairs).into());
    }
    let mut compact = String::with_capacity(text.len());
    compact.extend(scan::tokens(text).map(|token| normalise_token(token, repairs)));
    Json::Packed(compact.into())
}

fn collect_without_spare_capacity<T>(items: impl Iterator<Item = T>) -> Arc<Vec<T>> {
    let mut items = Vec::from_iter(items);
    items.shrink_to_fit();
    items.into()
}

/// Returns a token in the form in which `serde_json` would print its value.
fn normalise_token<'a>(token: &'a str, repairs: &mut Repairs) -> Cow<'a, str> {
    match token.as_bytes()[0] {
        b'"' if token.contains('\\') => {
            let text = serde_json::from_str(token).unwrap_or_else(|_| {
                repairs.insert(LONE_SURROGATE);
                decode_with_lone_surrogates(token)
            });
            Value::String(text).to_string().into()
        }
        // A token of up to 18 digits fits an integer type, and so is already in normal form. Only
        // other numbers need to be parsed and printed again.
        b'-' | b'0'..=b'9'
            if token.len() > 18 || !token.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            token.parse::<Number>().map(|number| number.to_string().into()).unwrap_or_else(|_| {
                repairs.insert(NON_FINITE_NUMBER);
                "null".into()
            })
        }
        _ => token.into(),
    }
}

/// Decodes a string token, replacing each unpaired UTF-16 surrogate with U+FFFD.
fn decode_with_lone_surrogates(token: &str) -> String {
    let mut code_units = Vec::new();
    let mut rest = &token[1..token.len() - 1];
    while let Some(escape_start) = rest.find('\\') {
        code_units.extend(rest[..escape_start].encode_utf16());

        // An escape is either `\uXXXX`, or a backslash and one character.
        let escape_length = if rest[escape_start..].starts_with("\\u") { 6 } else { 2 };
        let (escape, after_escape) = rest[escape_start..].split_at(escape_length);
        rest = after_escape;
        match u16::from_str_radix(&escape[2..], 16) {
            Ok(code_unit) => code_units.push(code_unit),
            Err(_) => code_units.extend(
                serde_json::from_str::<String>(&format!("\"{escape}\""))
                    .unwrap_or_default()
                    .encode_utf16(),
            ),
        }
    }
    code_units.extend(rest.encode_utf16());
    String::from_utf16_lossy(&code_units)
}
