//! Typed access to JSON that remembers its path, so that every error can name it.

use std::fmt;

use serde_json::{Map, Value};

use crate::formats::gltf::error::{Error, Result, printable};

/// A value and its path. A member that is absent reads as `null`.
#[derive(Clone, Debug)]
pub(crate) struct At<'a> {
    pub value: &'a Value,
    pub path: String,
}

impl<'a> At<'a> {
    pub fn root(value: &'a Value) -> Self {
        Self { value, path: String::new() }
    }

    pub fn get(&self, key: &str) -> Self {
        let dot = if self.path.is_empty() { "" } else { "." };
        Self { value: &self.value[key], path: format!("{}{dot}{}", self.path, printable(key)) }
    }

    pub fn item(&self, index: usize) -> Self {
        Self { value: &self.value[index], path: format!("{}[{index}]", self.path) }
    }

    pub fn exists(&self) -> bool {
        !self.value.is_null()
    }

    pub fn present(self) -> Option<Self> {
        self.exists().then_some(self)
    }

    /// The number of items, or 0 for anything but an array.
    pub fn len(&self) -> usize {
        self.value.as_array().map_or(0, Vec::len)
    }

    pub fn invalid(&self, cause: impl fmt::Display) -> Error {
        Error::invalid(&self.path, cause)
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.value {
            Value::Null => return self.invalid(format!("is missing; expected {what}")),
            Value::Array(items) => format!("an array of {}", items.len()),
            Value::Object(_) => "an object".to_owned(),
            scalar => printable(&scalar.to_string()),
        };
        self.invalid(format!("expected {what}, found {found}"))
    }

    /// The items of an optional array.
    pub fn items(&self) -> Result<Vec<Self>> {
        if self.exists() && !self.value.is_array() {
            return Err(self.expected("an array"));
        }
        Ok((0..self.len()).map(|index| self.item(index)).collect())
    }

    /// The items of an optional array of objects.
    pub fn objects(&self) -> Result<Vec<Self>> {
        self.items()?.into_iter().map(Self::object).collect()
    }

    pub fn object(self) -> Result<Self> {
        if self.value.is_object() { Ok(self) } else { Err(self.expected("an object")) }
    }

    /// The members of an optional object.
    pub fn members(&self) -> Result<Vec<(&'a str, Self)>> {
        match self.value {
            Value::Null => Ok(Vec::new()),
            Value::Object(map) => Ok(map.keys().map(|key| (key.as_str(), self.get(key))).collect()),
            _ => Err(self.expected("an object")),
        }
    }

    pub fn text(&self) -> Result<&'a str> {
        self.value.as_str().ok_or_else(|| self.expected("a string"))
    }

    pub fn whole(&self) -> Result<usize> {
        as_whole(self.value).ok_or_else(|| self.expected("a whole number from 0 to 4294967295"))
    }

    pub fn whole_or(&self, default: usize) -> Result<usize> {
        if self.exists() { self.whole() } else { Ok(default) }
    }

    /// An index into `array`.
    pub fn index_into(&self, array: &Self) -> Result<usize> {
        let (index, count) = (self.whole()?, array.len());
        if index >= count {
            return Err(
                self.invalid(format!("refers to {}[{index}], but there are {count}", array.path))
            );
        }
        Ok(index)
    }

    /// An optional array of numbers that are finite as `f32`.
    pub fn numbers(&self) -> Result<Vec<f32>> {
        let number = |item: &Self| {
            let value = item.value.as_f64().map(|value| value as f32);
            value.filter(|value| value.is_finite()).ok_or_else(|| item.expected("a 32-bit number"))
        };
        self.items()?.iter().map(number).collect()
    }

    pub fn numbers_or<const N: usize>(&self, default: [f32; N]) -> Result<[f32; N]> {
        if !self.exists() {
            return Ok(default);
        }
        self.numbers()?.try_into().map_err(|_| self.expected(&format!("{N} numbers")))
    }
}

/// JSON does not tell `1` from `1.0`, and some exporters write the second.
pub(crate) fn as_whole(value: &Value) -> Option<usize> {
    let number = value.as_f64()?;
    (number.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&number))
        .then_some(number as usize)
}

/// Removes members of an object and keeps the order of the rest.
pub(crate) fn remove(object: &mut Value, keys: &[&str]) {
    if let Some(object) = object.as_object_mut() {
        object.retain(|key, _| !keys.contains(&key.as_str()));
    }
}

/// Appends to an array, which is made if it is absent, and returns the new index.
pub(crate) fn push(array: &mut Value, item: Value) -> usize {
    let mut items = match array.take() {
        Value::Array(items) => items,
        _ => Vec::new(),
    };
    items.push(item);
    let index = items.len() - 1;
    *array = items.into();
    index
}

/// Calls `visit` on every object inside any `extensions`. `extras` belong to the user and are
/// not entered.
pub(crate) fn visit_extensions(root: &mut Value, mut visit: impl FnMut(&mut Map<String, Value>)) {
    let mut pending = vec![(root, false)];
    while let Some((value, inside)) = pending.pop() {
        match value {
            Value::Array(items) => {
                pending.extend(items.iter_mut().rev().map(|item| (item, inside)));
            }
            Value::Object(map) => {
                if inside {
                    visit(map);
                }
                let members = map.iter_mut().rev().filter(|(key, _)| *key != "extras");
                pending.extend(members.map(|(key, value)| (value, inside || key == "extensions")));
            }
            _ => {}
        }
    }
}
