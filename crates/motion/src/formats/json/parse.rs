//! From text to a [`Json`], with the slips of exporters repaired.

use std::{borrow::Cow, collections::BTreeSet, sync::Arc};

use serde::de::IgnoredAny;
use serde_json::{Number, Value};

use super::{scan, tree::Json};

/// A longer array or object is opened, so that its parts are found without reading it all.
const MAX_PACKED: usize = 1024;

/// The most that `serde_json` reads.
const MAX_DEPTH: usize = 127;

const NOT_FINITE: &str = "JSON has no NaN or infinity; each is read as null";
const RAW_CONTROL: &str = "a string holds a control character without an escape, which it is given";
const HALF_CHARACTER: &str = "a string holds half of a UTF-16 pair, which is read as U+FFFD";

/// What had to be changed, as messages.
pub type Repairs = BTreeSet<&'static str>;

impl From<Value> for Json {
    fn from(value: Value) -> Self {
        build(&value.to_string(), &mut Repairs::new())
    }
}

impl Json {
    pub fn parse(text: &str) -> Result<(Self, Repairs), String> {
        let mut repairs = Repairs::new();
        let text = checked_words(text, &mut repairs)?;
        serde_json::from_str::<IgnoredAny>(&text).map_err(|error| error.to_string())?;
        Ok((build(text.trim_ascii(), &mut repairs), repairs))
    }
}

/// Checks the depth, and replaces what JSON forbids and careless writers print.
fn checked_words<'a>(text: &'a str, repairs: &mut Repairs) -> Result<Cow<'a, str>, String> {
    let mut depth = 0_usize;
    let mut repaired = String::new();
    let mut copied = 0;
    for token in scan::tokens(text) {
        match token {
            "[" | "{" if depth == MAX_DEPTH => return Err("recursion limit exceeded".to_owned()),
            "[" | "{" => depth += 1,
            "]" | "}" => depth = depth.saturating_sub(1),
            _ => {}
        }
        let Some((new, repair)) = replacement(token) else { continue };
        let start = token.as_ptr().addr() - text.as_ptr().addr();
        repaired.extend([&text[copied..start], &new]);
        copied = start + token.len();
        repairs.insert(repair);
    }
    Ok(if copied == 0 { text.into() } else { (repaired + &text[copied..]).into() })
}

fn replacement(token: &str) -> Option<(String, &'static str)> {
    if matches!(token, "NaN" | "Infinity" | "-Infinity") {
        return Some(("null".to_owned(), NOT_FINITE));
    }
    // No early exit, so that the scan of a long data URI can vectorise.
    let has_control =
        token.starts_with('"') && token.bytes().fold(false, |any, byte| any | (byte < b' '));
    let escaped = |own: char| if own < ' ' { format!("\\u{:04x}", own as u32) } else { own.into() };
    // A line break more likely means a missing quote.
    (has_control && !token.contains('\n'))
        .then(|| (token.chars().map(escaped).collect(), RAW_CONTROL))
}

fn build(text: &str, repairs: &mut Repairs) -> Json {
    let is_long = text.len() > MAX_PACKED;
    match text.as_bytes()[0] {
        b'{' if is_long => {
            // Nothing looks into the user's own data more than once.
            let member = |(key, value)| {
                (
                    plain(key, repairs).into(),
                    if key == "\"extras\"" {
                        packed(value, repairs)
                    } else {
                        build(value, repairs)
                    },
                )
            };
            Json::Object(exact(scan::members(text).map(member)))
        }
        // Bare numbers are only ever read in order, and would cost the most apart.
        b'[' if is_long && text.contains(['"', '{']) => {
            Json::Array(exact(scan::pieces(text).map(|item| build(item, repairs))))
        }
        _ => packed(text, repairs),
    }
}

fn packed(text: &str, repairs: &mut Repairs) -> Json {
    if !text.starts_with(['[', '{']) {
        return Json::Packed(plain(text, repairs).into());
    }
    let mut packed = String::with_capacity(text.len());
    packed.extend(scan::tokens(text).map(|token| plain(token, repairs)));
    Json::Packed(packed.into())
}

fn exact<T>(items: impl Iterator<Item = T>) -> Arc<Vec<T>> {
    let mut items = Vec::from_iter(items);
    items.shrink_to_fit();
    items.into()
}

/// A token as `serde_json` would print its value.
fn plain<'a>(token: &'a str, repairs: &mut Repairs) -> Cow<'a, str> {
    match token.as_bytes()[0] {
        b'"' if token.contains('\\') => {
            let text = serde_json::from_str(token).unwrap_or_else(|_| {
                repairs.insert(HALF_CHARACTER);
                without_halves(token)
            });
            Value::String(text).to_string().into()
        }
        b'-' | b'0'..=b'9'
            if token.len() > 18 || !token.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            token.parse::<Number>().map(|number| number.to_string().into()).unwrap_or_else(|_| {
                repairs.insert(NOT_FINITE);
                "null".into()
            })
        }
        _ => token.into(),
    }
}

/// The text of a valid string token, with U+FFFD for each lone surrogate.
fn without_halves(token: &str) -> String {
    let mut units = Vec::new();
    let mut rest = &token[1..token.len() - 1];
    while let Some(at) = rest.find('\\') {
        units.extend(rest[..at].encode_utf16());
        let escape;
        (escape, rest) = rest[at..].split_at(if rest[at..].starts_with("\\u") { 6 } else { 2 });
        match u16::from_str_radix(&escape[2..], 16) {
            Ok(unit) => units.push(unit),
            Err(_) => units.extend(
                serde_json::from_str::<String>(&format!("\"{escape}\""))
                    .unwrap_or_default()
                    .encode_utf16(),
            ),
        }
    }
    units.extend(rest.encode_utf16());
    String::from_utf16_lossy(&units)
}
