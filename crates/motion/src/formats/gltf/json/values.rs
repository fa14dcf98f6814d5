//! Provides helpers for editing small parts of a glTF model's JSON as `serde_json` values.

use std::sync::Arc;

use serde_json::{Map, Value};

use crate::formats::json::{Json, to_whole_number};

/// Returns the value as an index or a count, if it is a whole number that fits in a `u32`.
pub fn as_whole_number(value: &Value) -> Option<usize> {
    to_whole_number(value.as_f64()?)
}

/// Removes the members `keys` from an object, and keeps the order of the other members.
pub fn remove_members(object: &mut Value, keys: &[&str]) {
    if let Some(object) = object.as_object_mut() {
        object.retain(|key, _| !keys.contains(&key.as_str()));
    }
}

/// Appends an item to an array. If `array` is not an array yet, it becomes one.
pub fn push(array: &mut Value, item: Value) {
    match array {
        Value::Array(items) => items.push(item),
        _ => *array = vec![item].into(),
    }
}

/// A callback that may edit a JSON object.
type ObjectVisitor<'a> = &'a mut dyn FnMut(&mut Map<String, Value>);

/// Calls `visit` on every object inside any `extensions` member. The contents of `extras` are
/// skipped, because they are application data.
pub fn visit_extensions(json: &mut Json, visit: ObjectVisitor) {
    // The `Json` tree stores each key with its quotation marks.
    const EXTENSIONS_KEY: &str = "\"extensions\"";
    const EXTRAS_KEY: &str = "\"extras\"";

    fn may_contain_extensions(json: &Json) -> bool {
        match json {
            // A packed subtree is stored as JSON text, so the text is searched. Text that starts
            // with a quote is a single string, which has no members.
            Json::Packed(text) => !text.starts_with('"') && text.contains(EXTENSIONS_KEY),
            Json::Array(items) => items.iter().any(may_contain_extensions),
            Json::Object(members) => members.iter().any(|member| {
                let key = &*member.quoted_key;
                key == EXTENSIONS_KEY
                    || (key != EXTRAS_KEY && may_contain_extensions(&member.value))
            }),
        }
    }

    // Subtrees are shared between copies of a document, and editing one copies it. A subtree
    // without extensions is therefore skipped, so that it stays shared.
    if !may_contain_extensions(json) {
        return;
    }
    match json {
        Json::Packed(_) => json.edit(|value| visit_outside_extensions(value, visit)),
        Json::Array(items) => {
            Arc::make_mut(items).iter_mut().for_each(|item| visit_extensions(item, visit))
        }
        Json::Object(members) => {
            for member in Arc::make_mut(members) {
                match &*member.quoted_key {
                    EXTENSIONS_KEY => {
                        member.value.edit(|value| visit_inside_extensions(value, visit))
                    }
                    EXTRAS_KEY => {}
                    _ => visit_extensions(&mut member.value, visit),
                }
            }
        }
    }
}

/// Visits the objects inside any `extensions` member below `value`.
fn visit_outside_extensions(value: &mut Value, visit: ObjectVisitor) {
    let is_in_extension = false;
    visit_value(value, is_in_extension, visit);
}

/// Visits all objects in `value`, which is an `extensions` member.
fn visit_inside_extensions(value: &mut Value, visit: ObjectVisitor) {
    let is_in_extension = true;
    visit_value(value, is_in_extension, visit);
}

/// Does the work of [`visit_extensions`] for a `serde_json` value. `is_in_extension` tells whether
/// `value` is an `extensions` member or lies inside one.
fn visit_value(value: &mut Value, is_in_extension: bool, visit: ObjectVisitor) {
    match value {
        Value::Array(items) => {
            items.iter_mut().for_each(|item| visit_value(item, is_in_extension, visit))
        }
        Value::Object(map) => {
            if is_in_extension {
                visit(map);
            }
            for (key, member) in map.iter_mut().filter(|(key, _)| *key != "extras") {
                visit_value(member, is_in_extension || key == "extensions", visit);
            }
        }
        _ => {}
    }
}
