//! Between arrays and registers.

pub mod form;
pub mod layout;
pub mod transpose;

use super::{Real, algebra, between, record, simd};
