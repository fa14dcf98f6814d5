//! Defines a compact JSON tree, and the means to read and edit it.
//!
//! Small values are *packed*, which means kept as unparsed text. A tree of `serde_json` values
//! would need ten times as much memory as this tree.

use std::{borrow::Cow, fmt, sync::Arc};

use rayon::iter::Either;
use serde_json::Value;

use super::scan;

/// An owned JSON value.
///
/// Clones share all their data. An edit copies only the arrays and objects on the path to the value
/// that it changes.
#[derive(Clone, Debug, PartialEq)]
pub enum Json {
    /// A value of any type, stored as the compact text that `serde_json` would print.
    Packed(Arc<str>),
    /// An array that has been split into its items.
    Array(Arc<Vec<Json>>),
    /// An object that has been split into its members.
    Object(Arc<Vec<JsonMember>>),
}

/// One member of a JSON object.
#[derive(Clone, Debug, PartialEq)]
pub struct JsonMember {
    /// The key with its quotes and escapes.
    pub quoted_key: Box<str>,
    pub value: Json,
}

/// A borrowed view of a [`Json`] or of any value inside it, with the same variants.
///
/// Looking up a member or an item that does not exist returns `null`.
#[derive(Clone, Copy, Debug)]
pub enum JsonRef<'a> {
    Packed(&'a str),
    Array(&'a [Json]),
    Object(&'a [JsonMember]),
}

const NULL: JsonRef = JsonRef::Packed("null");

impl Json {
    /// Borrows the value for reading.
    pub fn view(&self) -> JsonRef<'_> {
        match self {
            Self::Packed(text) => JsonRef::Packed(text),
            Self::Array(items) => JsonRef::Array(items),
            Self::Object(members) => JsonRef::Object(members),
        }
    }

    /// Returns the member `key` of an object, or `null` if there is none.
    pub fn get(&self, key: &str) -> JsonRef<'_> {
        self.view().get(key)
    }

    /// Returns an array's items for editing. Any other value is first replaced by an empty array.
    pub fn items_mut(&mut self) -> &mut Vec<Self> {
        if !matches!(self, Self::Array(_)) {
            *self = Self::Array(Vec::from_iter(self.view().items().map(JsonRef::to_json)).into());
        }
        let Self::Array(items) = self else { unreachable!("the value was just made an array") };
        Arc::make_mut(items)
    }

    /// Returns an object's members for editing. Any other value is first replaced by an empty
    /// object.
    fn members_mut(&mut self) -> &mut Vec<JsonMember> {
        if !matches!(self, Self::Object(_)) {
            let members = self
                .view()
                .quoted_members()
                .map(|(key, value)| JsonMember { quoted_key: key.into(), value: value.to_json() });
            *self = Self::Object(Vec::from_iter(members).into());
        }
        let Self::Object(members) = self else { unreachable!("the value was just made an object") };
        Arc::make_mut(members)
    }

    /// Returns the member `key` for editing, and adds it as `null` if it does not exist.
    ///
    /// `key` must not contain characters that JSON escapes.
    pub fn member_mut(&mut self, key: &str) -> &mut Self {
        let members = self.members_mut();
        let existing = members.iter().rposition(|member| key_matches(&member.quoted_key, key));
        let index = existing.unwrap_or_else(|| {
            let quoted_key = format!("\"{key}\"").into();
            members.push(JsonMember { quoted_key, value: NULL.to_json() });
            members.len() - 1
        });
        &mut members[index].value
    }

    /// Sets the member `key`, and adds it if it does not exist.
    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        let needs_escape = |character| matches!(character, '"' | '\\' | ..' ');
        *self.member_mut(key) = match value.into() {
            // The string may be a data URI that makes up most of a model. A string that needs no
            // escapes is therefore quoted directly, which makes fewer copies than `serde_json`.
            Value::String(text) if !text.contains(needs_escape) => {
                let quoted = ["\"", &text, "\""].concat();
                drop(text);
                Self::Packed(quoted.into())
            }
            value => value.into(),
        };
    }

    /// Removes every member with this key.
    pub fn remove(&mut self, key: &str) {
        self.members_mut().retain(|member| !key_matches(&member.quoted_key, key));
    }

    /// Appends an item to the array in the member `array_key`, and returns the item's index. The
    /// array is created if it does not exist.
    pub fn push_to_array(&mut self, array_key: &str, item: impl Into<Self>) -> usize {
        let items = self.member_mut(array_key).items_mut();
        items.push(item.into());
        items.len() - 1
    }

    /// Calls [`edit`](Self::edit) on an item of the array in the member `array_key`. The item must
    /// exist.
    pub fn edit_array_item<R>(
        &mut self,
        array_key: &str,
        index: usize,
        edit: impl FnOnce(&mut Value) -> R,
    ) -> R {
        self.member_mut(array_key).items_mut()[index].edit(edit)
    }

    /// Converts the value to a `serde_json` tree, calls `edit` on that, and stores the result.
    ///
    /// The conversion is expensive, so this is meant for small values.
    pub fn edit<R>(&mut self, edit: impl FnOnce(&mut Value) -> R) -> R {
        let mut value = self.view().to_value();
        let result = edit(&mut value);
        *self = value.into();
        result
    }

    /// Passes the JSON text to `write` in pieces. The text is indented as `serde_json` would indent
    /// it, and ends with a line break.
    pub fn write_indented<E>(&self, write: &mut dyn FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        const INDENT: &str = "  ";
        // A line break, followed by the indentation of the current nesting level.
        let mut line_start = "\n".to_owned();
        let mut follows_opening_bracket = false;
        self.view().write_compact(&mut |text| {
            scan::tokens(text).try_for_each(|token| {
                let is_closing_bracket = matches!(token, "]" | "}");
                if is_closing_bracket {
                    line_start.truncate(line_start.len() - INDENT.len());
                }
                // A line ends after an opening bracket and before a closing one, except between
                // the brackets of an empty array or object.
                if is_closing_bracket != follows_opening_bracket {
                    write(&line_start)?;
                }
                follows_opening_bracket = matches!(token, "[" | "{");
                if follows_opening_bracket {
                    line_start.push_str(INDENT);
                }

                write(token)?;
                match token {
                    "," => write(&line_start),
                    ":" => write(" "),
                    _ => Ok(()),
                }
            })
        })?;
        write("\n")
    }
}

/// Converts a number to an integer if it is a whole number that fits a `u32`.
///
/// JSON does not distinguish `1` from `1.0`, and some exporters write integers in the second form.
pub fn to_whole_number(number: f64) -> Option<usize> {
    (number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number))
        .then_some(number as usize)
}

/// Returns whether `quoted_key` is `key` in quotes.
fn key_matches(quoted_key: &str, key: &str) -> bool {
    &quoted_key[1..quoted_key.len() - 1] == key
}

impl<'a> JsonRef<'a> {
    pub fn is_null(self) -> bool {
        matches!(self, Self::Packed("null"))
    }

    pub fn is_array(self) -> bool {
        matches!(self, Self::Array(_)) || self.packed_text_starting_with('[').is_some()
    }

    pub fn is_object(self) -> bool {
        matches!(self, Self::Object(_)) || self.packed_text_starting_with('{').is_some()
    }

    /// Returns the text of a packed value if it starts with `first`, which identifies its type.
    fn packed_text_starting_with(self, first: char) -> Option<&'a str> {
        match self {
            Self::Packed(text) if text.starts_with(first) => Some(text),
            _ => None,
        }
    }

    pub fn as_bool(self) -> Option<bool> {
        let Self::Packed(text) = self else { return None };
        text.parse().ok()
    }

    pub fn as_f64(self) -> Option<f64> {
        let Self::Packed(text) = self else { return None };
        text.parse().ok()
    }

    /// Returns the value as an integer if it is a whole number that fits a `u32`.
    pub fn as_whole_number(self) -> Option<usize> {
        to_whole_number(self.as_f64()?)
    }

    pub fn as_str(self) -> Option<Cow<'a, str>> {
        let text = self.packed_text_starting_with('"')?;
        match text.contains('\\') {
            true => serde_json::from_str::<String>(text).ok().map(Cow::Owned),
            false => Some(text[1..text.len() - 1].into()),
        }
    }

    /// Returns whether the value is a string equal to `text`.
    pub fn equals_str(self, text: &str) -> bool {
        self.as_str().is_some_and(|string| string == text)
    }

    /// Returns the member `key` of an object, or `null` if there is none.
    ///
    /// If the key is repeated, the last member is used. `key` must not contain characters that JSON
    /// escapes.
    pub fn get(self, key: &str) -> Self {
        self.quoted_members()
            .filter(|(quoted_key, _)| key_matches(quoted_key, key))
            .last()
            .map_or(NULL, |(_, value)| value)
    }

    /// Returns whether the object has a member `key` that is not `null`.
    pub fn has_member(self, key: &str) -> bool {
        !self.get(key).is_null()
    }

    /// Returns an item of an array, or `null` if there is none at `index`.
    pub fn item(self, index: usize) -> Self {
        match self {
            Self::Array(items) => items.get(index).map_or(NULL, Json::view),
            _ => self.items().nth(index).unwrap_or(NULL),
        }
    }

    /// Returns the number of items in an array, or 0 for any other value.
    pub fn len(self) -> usize {
        if let Self::Array(items) = self { items.len() } else { self.items().count() }
    }

    /// Returns the items of an array. Any other value has no items.
    pub fn items(self) -> impl Iterator<Item = Self> {
        match self {
            Self::Array(items) => Either::Left(items.iter().map(Json::view)),
            _ => Either::Right(
                scan::elements(self.packed_text_starting_with('[').unwrap_or("[]"))
                    .map(Self::Packed),
            ),
        }
    }

    /// Returns the keys and values of an object. Any other value has no members.
    pub fn members(self) -> impl Iterator<Item = (Cow<'a, str>, Self)> {
        self.quoted_members()
            .map(|(key, value)| (Self::Packed(key).as_str().unwrap_or_default(), value))
    }

    /// Returns the members of an object, with each key as a JSON string token.
    fn quoted_members(self) -> impl Iterator<Item = (&'a str, Self)> {
        match self {
            Self::Object(members) => Either::Left(
                members.iter().map(|member| (&*member.quoted_key, member.value.view())),
            ),
            _ => Either::Right(
                scan::members(self.packed_text_starting_with('{').unwrap_or("{}"))
                    .map(|(key, value)| (key, Self::Packed(value))),
            ),
        }
    }

    /// Copies the value into an owned [`Json`].
    pub fn to_json(self) -> Json {
        match self {
            Self::Packed(text) => Json::Packed(text.into()),
            Self::Array(items) => Json::Array(items.to_vec().into()),
            Self::Object(members) => Json::Object(members.to_vec().into()),
        }
    }

    /// Converts the value to a `serde_json` tree.
    pub fn to_value(self) -> Value {
        serde_json::from_str(&self.to_string()).expect("the text was validated when it was parsed")
    }

    /// Returns the length in bytes of the value's compact JSON text.
    pub fn text_length(self) -> usize {
        let mut size = 0;
        let _ = self.write_compact(&mut |text| {
            size += text.len();
            fmt::Result::Ok(())
        });
        size
    }

    /// Passes the JSON text to `write` in pieces, without any whitespace between tokens.
    fn write_compact<E>(self, write: &mut dyn FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let separator = |index: usize| if index == 0 { "" } else { "," };
        match self {
            Self::Packed(text) => write(text),
            Self::Array(items) => {
                write("[")?;
                for (index, item) in items.iter().enumerate() {
                    write(separator(index))?;
                    item.view().write_compact(write)?;
                }
                write("]")
            }
            Self::Object(members) => {
                write("{")?;
                for (index, JsonMember { quoted_key, value }) in members.iter().enumerate() {
                    [separator(index), quoted_key, ":"].into_iter().try_for_each(&mut *write)?;
                    value.view().write_compact(write)?;
                }
                write("}")
            }
        }
    }
}

impl fmt::Display for JsonRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_compact(&mut |text| f.write_str(text))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    fn arbitrary_values() -> impl Strategy<Value = Value> {
        let text = || "[a-c\"\\\\,:\\[\\]{} \n/é🚶]{0,12}";
        let leaf = prop_oneof![
            Just(Value::Null),
            any::<bool>().prop_map(Value::from),
            any::<i64>().prop_map(Value::from),
            any::<f64>().prop_map(Value::from),
            text().prop_map(Value::from),
        ];
        leaf.prop_recursive(4, 400, 12, move |inner| {
            prop_oneof![
                vec(inner.clone(), 0..12).prop_map(Value::from),
                vec((text(), inner), 0..12).prop_map(Value::from_iter),
            ]
        })
    }

    fn rebuild_through_accessors(json: JsonRef) -> Value {
        match (json.is_array(), json.is_object()) {
            (true, _) => {
                (0..json.len()).map(|index| rebuild_through_accessors(json.item(index))).collect()
            }
            (_, true) => {
                json.members().map(|(key, value)| (key, rebuild_through_accessors(value))).collect()
            }
            _ => json.as_str().map_or(json.to_value(), Value::from),
        }
    }

    proptest! {
        #[test]
        fn parsing_and_printing_match_serde_json(value in arbitrary_values()) {
            let indented = format!("{value:#}\n");
            let mut printed = String::new();
            let (json, repairs) = Json::parse(&indented).unwrap();
            json.write_indented(&mut |text| fmt::Write::write_str(&mut printed, text)).unwrap();
            prop_assert!(repairs.is_empty());
            prop_assert_eq!(printed, indented);
            prop_assert_eq!(json.view().to_string(), value.to_string());
            prop_assert_eq!(rebuild_through_accessors(json.view()), value);
        }
    }
}
