//! Stores a JSON document in about as much memory as its text. The glTF module is built on this.
//!
//! [`Json`] owns a document and can edit it, and [`JsonRef`] is a borrowed view of any value in the
//! document. Only large arrays and objects are split into a tree. A smaller value stays as compact
//! text, and is parsed again each time it is read.

mod parse;
mod scan;
mod tree;

pub use tree::{Json, JsonRef, to_whole_number};
