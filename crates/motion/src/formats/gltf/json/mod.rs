//! A model's JSON, read with paths for errors and edited in small parts.

mod at;
pub(super) mod references;
mod values;

pub(crate) use crate::formats::json::{Json, Ref};
pub(crate) use at::At;
pub(crate) use values::{as_whole, push, remove, visit_extensions};
