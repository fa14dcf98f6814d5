//! JSON whose small parts stay text. A tree of `serde_json` values takes ten times the memory.

use std::{borrow::Cow, fmt, sync::Arc};

use rayon::iter::Either;
use serde_json::Value;

use super::scan;

/// A clone shares everything, and an edit copies only the way to what it changes.
#[derive(Clone, Debug, PartialEq)]
pub enum Json {
    /// Any value, as `serde_json` prints it.
    Packed(Arc<str>),
    Array(Arc<Vec<Json>>),
    /// The keys are in quotes.
    Object(Arc<Vec<(Box<str>, Json)>>),
}

/// A part of a [`Json`]. What is absent reads as `null`.
#[derive(Clone, Copy, Debug)]
pub enum Ref<'a> {
    Packed(&'a str),
    Array(&'a [Json]),
    Object(&'a [(Box<str>, Json)]),
}

const NULL: Ref = Ref::Packed("null");

impl Json {
    pub fn view(&self) -> Ref<'_> {
        match self {
            Self::Packed(text) => Ref::Packed(text),
            Self::Array(items) => Ref::Array(items),
            Self::Object(members) => Ref::Object(members),
        }
    }

    pub fn get(&self, key: &str) -> Ref<'_> {
        self.view().get(key)
    }

    /// Anything but an array becomes an empty one.
    pub fn items_mut(&mut self) -> &mut Vec<Self> {
        if !matches!(self, Self::Array(_)) {
            *self = Self::Array(Vec::from_iter(self.view().items().map(Ref::to_json)).into());
        }
        let Self::Array(items) = self else { unreachable!("it was just made an array") };
        Arc::make_mut(items)
    }

    /// Anything but an object becomes an empty one.
    fn members_mut(&mut self) -> &mut Vec<(Box<str>, Self)> {
        if !matches!(self, Self::Object(_)) {
            let members =
                self.view().quoted_members().map(|(key, value)| (key.into(), value.to_json()));
            *self = Self::Object(Vec::from_iter(members).into());
        }
        let Self::Object(members) = self else { unreachable!("it was just made an object") };
        Arc::make_mut(members)
    }

    /// A member, which is added as `null` if it is absent. `key` needs no escapes.
    pub fn member(&mut self, key: &str) -> &mut Self {
        let members = self.members_mut();
        let index =
            members.iter().rposition(|member| is_key(&member.0, key)).unwrap_or_else(|| {
                members.push((format!("\"{key}\"").into(), NULL.to_json()));
                members.len() - 1
            });
        &mut members[index].1
    }

    pub fn set(&mut self, key: &str, value: impl Into<Value>) {
        *self.member(key) = match value.into() {
            // A data URI may be most of a model, so it is copied no more than it must be.
            Value::String(text) if !text.contains(|c| matches!(c, '"' | '\\' | ..' ')) => {
                let quoted = ["\"", &text, "\""].concat();
                drop(text);
                Self::Packed(quoted.into())
            }
            value => value.into(),
        };
    }

    pub fn remove(&mut self, key: &str) {
        self.members_mut().retain(|member| !is_key(&member.0, key));
    }

    /// Appends to the member `array`, which is made if it is absent, and returns the new index.
    pub fn push(&mut self, array: &str, item: impl Into<Self>) -> usize {
        let items = self.member(array).items_mut();
        items.push(item.into());
        items.len() - 1
    }

    /// Edits an item of the member `array`, which must exist.
    pub fn update<R>(
        &mut self,
        array: &str,
        index: usize,
        edit: impl FnOnce(&mut Value) -> R,
    ) -> R {
        self.member(array).items_mut()[index].edit(edit)
    }

    /// Edits a small part, as a tree of values.
    pub fn edit<R>(&mut self, edit: impl FnOnce(&mut Value) -> R) -> R {
        let mut value = self.view().to_value();
        let result = edit(&mut value);
        *self = value.into();
        result
    }

    /// Hands its text to `write` as `serde_json` indents it, with a line break at the end.
    pub fn write_indented<E>(&self, write: &mut dyn FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let mut line_start = "\n".to_owned();
        let mut is_just_opened = false;
        self.view().write_with(&mut |text| {
            scan::tokens(text).try_for_each(|token| {
                let closes = matches!(token, "]" | "}");
                line_start.truncate(line_start.len() - 2 * usize::from(closes));
                if closes != is_just_opened {
                    write(&line_start)?;
                }
                is_just_opened = matches!(token, "[" | "{");
                line_start.push_str(if is_just_opened { "  " } else { "" });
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

/// JSON does not tell `1` from `1.0`, and some exporters write the second.
pub fn whole(number: f64) -> Option<usize> {
    (number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number))
        .then_some(number as usize)
}

fn is_key(quoted: &str, key: &str) -> bool {
    &quoted[1..quoted.len() - 1] == key
}

impl<'a> Ref<'a> {
    pub fn is_null(self) -> bool {
        matches!(self, Self::Packed("null"))
    }

    pub fn is_array(self) -> bool {
        matches!(self, Self::Array(_)) || self.packed('[').is_some()
    }

    pub fn is_object(self) -> bool {
        matches!(self, Self::Object(_)) || self.packed('{').is_some()
    }

    fn packed(self, first: char) -> Option<&'a str> {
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

    pub fn as_whole(self) -> Option<usize> {
        whole(self.as_f64()?)
    }

    pub fn as_str(self) -> Option<Cow<'a, str>> {
        let text = self.packed('"')?;
        match text.contains('\\') {
            true => serde_json::from_str::<String>(text).ok().map(Cow::Owned),
            false => Some(text[1..text.len() - 1].into()),
        }
    }

    /// Whether it is this string.
    pub fn is(self, text: &str) -> bool {
        self.as_str().is_some_and(|own| own == text)
    }

    /// Of two members with one key, the last counts. `key` needs no escapes.
    pub fn get(self, key: &str) -> Self {
        self.quoted_members()
            .filter(|member| is_key(member.0, key))
            .last()
            .map_or(NULL, |member| member.1)
    }

    pub fn has(self, key: &str) -> bool {
        !self.get(key).is_null()
    }

    pub fn item(self, index: usize) -> Self {
        match self {
            Self::Array(items) => items.get(index).map_or(NULL, Json::view),
            _ => self.items().nth(index).unwrap_or(NULL),
        }
    }

    /// The number of items, or 0 for anything but an array.
    pub fn len(self) -> usize {
        if let Self::Array(items) = self { items.len() } else { self.items().count() }
    }

    /// None for anything but an array.
    pub fn items(self) -> impl Iterator<Item = Self> {
        match self {
            Self::Array(items) => Either::Left(items.iter().map(Json::view)),
            _ => Either::Right(scan::pieces(self.packed('[').unwrap_or("[]")).map(Self::Packed)),
        }
    }

    /// None for anything but an object.
    pub fn members(self) -> impl Iterator<Item = (Cow<'a, str>, Self)> {
        self.quoted_members()
            .map(|(key, value)| (Self::Packed(key).as_str().unwrap_or_default(), value))
    }

    fn quoted_members(self) -> impl Iterator<Item = (&'a str, Self)> {
        match self {
            Self::Object(members) => {
                Either::Left(members.iter().map(|(key, value)| (&**key, value.view())))
            }
            _ => Either::Right(
                scan::members(self.packed('{').unwrap_or("{}"))
                    .map(|(key, value)| (key, Self::Packed(value))),
            ),
        }
    }

    pub fn to_json(self) -> Json {
        match self {
            Self::Packed(text) => Json::Packed(text.into()),
            Self::Array(items) => Json::Array(items.to_vec().into()),
            Self::Object(members) => Json::Object(members.to_vec().into()),
        }
    }

    pub fn to_value(self) -> Value {
        serde_json::from_str(&self.to_string()).expect("it was checked when it was parsed")
    }

    /// The length of its text.
    pub fn size(self) -> usize {
        let mut size = 0;
        let _ = self.write_with(&mut |text| {
            size += text.len();
            fmt::Result::Ok(())
        });
        size
    }

    fn write_with<E>(self, write: &mut dyn FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let separator = |index: usize| if index == 0 { "" } else { "," };
        match self {
            Self::Packed(text) => write(text),
            Self::Array(items) => {
                write("[")?;
                for (index, item) in items.iter().enumerate() {
                    write(separator(index))?;
                    item.view().write_with(write)?;
                }
                write("]")
            }
            Self::Object(members) => {
                write("{")?;
                for (index, (key, value)) in members.iter().enumerate() {
                    [separator(index), key, ":"].into_iter().try_for_each(&mut *write)?;
                    value.view().write_with(write)?;
                }
                write("}")
            }
        }
    }
}

impl fmt::Display for Ref<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_with(&mut |text| f.write_str(text))
    }
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    fn values() -> impl Strategy<Value = Value> {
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

    fn rebuilt(json: Ref) -> Value {
        match (json.is_array(), json.is_object()) {
            (true, _) => (0..json.len()).map(|index| rebuilt(json.item(index))).collect(),
            (_, true) => json.members().map(|(key, value)| (key, rebuilt(value))).collect(),
            _ => json.as_str().map_or(json.to_value(), Value::from),
        }
    }

    proptest! {
        #[test]
        fn it_reads_and_prints_as_serde_json_does(value in values()) {
            let indented = format!("{value:#}\n");
            let mut printed = String::new();
            let (json, repairs) = Json::parse(&indented).unwrap();
            json.write_indented(&mut |text| fmt::Write::write_str(&mut printed, text)).unwrap();
            prop_assert!(repairs.is_empty());
            prop_assert_eq!(printed, indented);
            prop_assert_eq!(json.view().to_string(), value.to_string());
            prop_assert_eq!(rebuilt(json.view()), value);
        }
    }
}
