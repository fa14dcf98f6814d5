//! Provides typed access to a glTF model's JSON. Each value carries its JSON path, such as
//! `nodes[3].rotation`, so that every error can name its location.

use std::{borrow::Cow, fmt};

use crate::formats::json::{Json, JsonRef};
use crate::motion::{Error, Result};
use crate::text::printable;

/// A JSON value together with its path from the root. A missing member reads as `null`.
#[derive(Clone, Debug)]
pub(crate) struct JsonCursor<'a> {
    pub value: JsonRef<'a>,
    /// The path for messages, such as `nodes[3].rotation`. It is empty for the root.
    pub path: String,
}

impl<'a> JsonCursor<'a> {
    /// Returns a cursor at the root of a JSON document.
    pub fn root(json: &'a Json) -> Self {
        Self { value: json.view(), path: String::new() }
    }

    /// Returns the member `key` of an object.
    pub fn get(&self, key: &str) -> Self {
        self.child(key, self.value.get(key))
    }

    /// Returns a cursor for `value`, whose path is this path followed by `key`.
    fn child(&self, key: &str, value: JsonRef<'a>) -> Self {
        let separator = if self.path.is_empty() { "" } else { "." };
        Self { value, path: [self.path.as_str(), separator, key].concat() }
    }

    /// Returns the item at `index` of an array.
    pub fn item(&self, index: usize) -> Self {
        Self { value: self.value.item(index), path: format!("{}[{index}]", self.path) }
    }

    /// Reads this value as an index into `array`, and returns the index and the object there.
    pub fn follow_index(&self, array: &Self) -> Result<(usize, Self)> {
        let index = self.index_into(array)?;
        Ok((index, array.item(index).require_object()?))
    }

    /// Returns `false` if the value is missing or `null`.
    pub fn exists(&self) -> bool {
        !self.value.is_null()
    }

    /// Returns this cursor, or `None` if the value is missing or `null`.
    pub fn if_present(self) -> Option<Self> {
        self.exists().then_some(self)
    }

    /// Returns the number of items, or 0 if the value is not an array.
    pub fn len(&self) -> usize {
        self.value.len()
    }

    /// Creates an `Invalid` error that is located at this value.
    pub fn invalid(&self, cause: impl fmt::Display) -> Error {
        Error::invalid(cause).at(&self.path)
    }

    /// Creates an error that says what was expected here and what was found instead.
    pub fn expected(&self, expectation: &str) -> Error {
        let actual = match self.value {
            value if value.is_null() => {
                return self.invalid(format!("is missing; expected {expectation}"));
            }
            value if value.is_array() => format!("an array of {}", value.len()),
            value if value.is_object() => "an object".to_owned(),
            scalar => printable(&scalar.to_string()),
        };
        self.invalid(format!("expected {expectation}, found {actual}"))
    }

    /// Returns the items of an array. A missing array has no items.
    pub fn items(&self) -> Result<impl Iterator<Item = Self> + use<'a>> {
        if self.exists() && !self.value.is_array() {
            return Err(self.expected("an array"));
        }
        let items = self.value.items().enumerate();
        let path = self.path.clone();
        Ok(items.map(move |(index, value)| Self { value, path: format!("{path}[{index}]") }))
    }

    /// Returns the items of an array, and fails unless all are objects. A missing array has no
    /// items.
    pub fn objects(&self) -> Result<impl Iterator<Item = Self> + use<'a>> {
        match self.value.items().position(|item| !item.is_object()) {
            Some(index) => Err(self.item(index).expected("an object")),
            None => self.items(),
        }
    }

    /// Returns this cursor, and fails unless the value is an object.
    pub fn require_object(self) -> Result<Self> {
        if self.value.is_object() { Ok(self) } else { Err(self.expected("an object")) }
    }

    /// Returns the key and the value of each member of an object. A missing object has no members.
    pub fn members(&self) -> Result<Vec<(Cow<'a, str>, Self)>> {
        if self.exists() && !self.value.is_object() {
            return Err(self.expected("an object"));
        }
        Ok(self
            .value
            .members()
            .map(|(key, value)| (key.clone(), self.child(&printable(&key), value)))
            .collect())
    }

    /// Reads a required string.
    pub fn string(&self) -> Result<Cow<'a, str>> {
        self.value.as_str().ok_or_else(|| self.expected("a string"))
    }

    /// Reads a required whole number that fits in a `u32`.
    pub fn whole_number(&self) -> Result<usize> {
        self.value
            .as_whole_number()
            .ok_or_else(|| self.expected("a whole number from 0 to 4294967295"))
    }

    /// Reads a whole number, or returns `default` if the value is missing.
    pub fn whole_number_or(&self, default: usize) -> Result<usize> {
        if self.exists() { self.whole_number() } else { Ok(default) }
    }

    /// Reads this value as an index into `array`, and fails if the index is out of range.
    pub fn index_into(&self, array: &Self) -> Result<usize> {
        let index = self.whole_number()?;
        let count = array.len();
        if index >= count {
            return Err(self.invalid(format!(
                "refers to {}[{index}], but that array has length {count}",
                array.path
            )));
        }
        Ok(index)
    }

    /// Reads an array of numbers that are finite as `f32`. A missing array has no numbers.
    pub fn numbers(&self) -> Result<Vec<f32>> {
        let read_number = |item: Self| {
            let value = item.value.as_f64().map(|value| value as f32);
            value.filter(|value| value.is_finite()).ok_or_else(|| item.expected("a 32-bit number"))
        };
        self.items()?.map(read_number).collect()
    }

    /// Reads an array of exactly `N` numbers, or returns `default` if the array is missing.
    pub fn numbers_or<const N: usize>(&self, default: [f32; N]) -> Result<[f32; N]> {
        if !self.exists() {
            return Ok(default);
        }
        self.numbers()?.try_into().map_err(|_| self.expected(&format!("{N} numbers")))
    }
}
