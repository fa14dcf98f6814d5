//! Reads and edits the JSON of a glTF model.
//!
//! The JSON is stored as a `Json` tree, and `JsonRef` is a borrowed view of one value in the tree.
//! `JsonCursor` adds the JSON path to a `JsonRef`, so that an error about a value of the wrong type
//! can say where the value is. An edit converts a small subtree to a `serde_json::Value`, and the
//! module `values` has helpers for such edits. The module `references` lists where one glTF object
//! refers to another by index.

mod cursor;
pub(super) mod references;
mod values;

pub(crate) use crate::formats::json::{Json, JsonRef};
pub(crate) use cursor::JsonCursor;
pub(crate) use values::{as_whole_number, push, remove_members, visit_extensions};
