//! JSON in about the memory of its text.

mod parse;
mod scan;
mod tree;

pub use tree::{Json, Ref, whole};
