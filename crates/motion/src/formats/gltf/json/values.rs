//! Edits of the small parts that are handled as `serde_json` values.

use std::sync::Arc;

use serde_json::{Map, Value};

use crate::formats::json::{Json, whole};

pub fn as_whole(value: &Value) -> Option<usize> {
    whole(value.as_f64()?)
}

/// Removes members of an object and keeps the order of the rest.
pub fn remove(object: &mut Value, keys: &[&str]) {
    if let Some(object) = object.as_object_mut() {
        object.retain(|key, _| !keys.contains(&key.as_str()));
    }
}

/// Appends to an array, which is made if it is absent.
pub fn push(array: &mut Value, item: Value) {
    match array {
        Value::Array(items) => items.push(item),
        _ => *array = vec![item].into(),
    }
}

type Visitor<'a> = &'a mut dyn FnMut(&mut Map<String, Value>);

/// Calls `visit` on every object inside any `extensions`. `extras` belong to the user and are
/// not entered.
pub fn visit_extensions(json: &mut Json, visit: Visitor) {
    const KEY: &str = "\"extensions\"";
    const EXTRAS: &str = "\"extras\"";
    fn has_any(json: &Json) -> bool {
        match json {
            Json::Packed(text) => !text.starts_with('"') && text.contains(KEY),
            Json::Array(items) => items.iter().any(has_any),
            Json::Object(members) => members
                .iter()
                .any(|(key, value)| &**key == KEY || (&**key != EXTRAS && has_any(value))),
        }
    }
    // What has none stays shared.
    if !has_any(json) {
        return;
    }
    match json {
        Json::Packed(_) => json.edit(|value| visit_value(value, false, visit)),
        Json::Array(items) => {
            Arc::make_mut(items).iter_mut().for_each(|item| visit_extensions(item, visit))
        }
        Json::Object(members) => {
            for (key, member) in Arc::make_mut(members) {
                match &**key {
                    KEY => member.edit(|value| visit_value(value, true, visit)),
                    EXTRAS => {}
                    _ => visit_extensions(member, visit),
                }
            }
        }
    }
}

fn visit_value(value: &mut Value, is_inside: bool, visit: Visitor) {
    match value {
        Value::Array(items) => {
            items.iter_mut().for_each(|item| visit_value(item, is_inside, visit))
        }
        Value::Object(map) => {
            if is_inside {
                visit(map);
            }
            for (key, member) in map.iter_mut().filter(|(key, _)| *key != "extras") {
                visit_value(member, is_inside || key == "extensions", visit);
            }
        }
        _ => {}
    }
}
