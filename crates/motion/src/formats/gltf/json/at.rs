//! Typed access to JSON that remembers its path, so that every error can name it.

use std::{borrow::Cow, fmt};

use crate::formats::json::{Json, Ref};
use crate::motion::{Error, Result};
use crate::text::printable;

/// A value and its path. A member that is absent reads as `null`.
#[derive(Clone, Debug)]
pub(crate) struct At<'a> {
    pub value: Ref<'a>,
    pub path: String,
}

impl<'a> At<'a> {
    pub fn root(json: &'a Json) -> Self {
        Self { value: json.view(), path: String::new() }
    }

    pub fn get(&self, key: &str) -> Self {
        self.named(key, self.value.get(key))
    }

    fn named(&self, key: &str, value: Ref<'a>) -> Self {
        Self {
            value,
            path: [self.path.as_str(), if self.path.is_empty() { "" } else { "." }, key].concat(),
        }
    }

    pub fn item(&self, index: usize) -> Self {
        Self { value: self.value.item(index), path: format!("{}[{index}]", self.path) }
    }

    /// The item of `array` that this index refers to.
    pub fn follow(&self, array: &Self) -> Result<(usize, Self)> {
        let index = self.index_into(array)?;
        Ok((index, array.item(index).object()?))
    }

    pub fn exists(&self) -> bool {
        !self.value.is_null()
    }

    pub fn present(self) -> Option<Self> {
        self.exists().then_some(self)
    }

    /// The number of items, or 0 for anything but an array.
    pub fn len(&self) -> usize {
        self.value.len()
    }

    pub fn invalid(&self, cause: impl fmt::Display) -> Error {
        Error::invalid(cause).at(&self.path)
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.value {
            value if value.is_null() => {
                return self.invalid(format!("is missing; expected {what}"));
            }
            value if value.is_array() => format!("an array of {}", value.len()),
            value if value.is_object() => "an object".to_owned(),
            scalar => printable(&scalar.to_string()),
        };
        self.invalid(format!("expected {what}, found {found}"))
    }

    /// The items of an optional array.
    pub fn items(&self) -> Result<impl Iterator<Item = Self> + use<'a>> {
        if self.exists() && !self.value.is_array() {
            return Err(self.expected("an array"));
        }
        let items = self.value.items().enumerate();
        let path = self.path.clone();
        Ok(items.map(move |(index, value)| Self { value, path: format!("{path}[{index}]") }))
    }

    /// The items of an optional array of objects.
    pub fn objects(&self) -> Result<impl Iterator<Item = Self> + use<'a>> {
        match self.value.items().position(|item| !item.is_object()) {
            Some(index) => Err(self.item(index).expected("an object")),
            None => self.items(),
        }
    }

    pub fn object(self) -> Result<Self> {
        if self.value.is_object() { Ok(self) } else { Err(self.expected("an object")) }
    }

    /// The members of an optional object.
    pub fn members(&self) -> Result<Vec<(Cow<'a, str>, Self)>> {
        if self.exists() && !self.value.is_object() {
            return Err(self.expected("an object"));
        }
        Ok(self
            .value
            .members()
            .map(|(key, value)| (key.clone(), self.named(&printable(&key), value)))
            .collect())
    }

    pub fn text(&self) -> Result<Cow<'a, str>> {
        self.value.as_str().ok_or_else(|| self.expected("a string"))
    }

    pub fn whole(&self) -> Result<usize> {
        self.value.as_whole().ok_or_else(|| self.expected("a whole number from 0 to 4294967295"))
    }

    pub fn whole_or(&self, default: usize) -> Result<usize> {
        if self.exists() { self.whole() } else { Ok(default) }
    }

    /// An index into `array`.
    pub fn index_into(&self, array: &Self) -> Result<usize> {
        let index = self.whole()?;
        let count = array.len();
        if index >= count {
            return Err(
                self.invalid(format!("refers to {}[{index}], but there are {count}", array.path))
            );
        }
        Ok(index)
    }

    /// An optional array of numbers that are finite as `f32`.
    pub fn numbers(&self) -> Result<Vec<f32>> {
        let number = |item: Self| {
            let value = item.value.as_f64().map(|value| value as f32);
            value.filter(|value| value.is_finite()).ok_or_else(|| item.expected("a 32-bit number"))
        };
        self.items()?.map(number).collect()
    }

    pub fn numbers_or<const N: usize>(&self, default: [f32; N]) -> Result<[f32; N]> {
        if !self.exists() {
            return Ok(default);
        }
        self.numbers()?.try_into().map_err(|_| self.expected(&format!("{N} numbers")))
    }
}
