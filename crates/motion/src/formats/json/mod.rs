//! Stores a JSON document in about as much memory as its text. The glTF module is built on this.
//!
//! [`Json`] owns a document and can edit it, and [`JsonRef`] is a borrowed view for reading any
//! part. Only large arrays and objects are split into a tree. Smaller values stay as compact text,
//! which is scanned whenever it is read.

mod parse;
mod scan;
mod tree;

pub use tree::{Json, JsonRef, to_whole_number};
