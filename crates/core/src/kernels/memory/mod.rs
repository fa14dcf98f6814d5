//! Moves elements, such as quaternions, between arrays in memory and SIMD registers.
//!
//! `form` defines the two array formats that a kernel can read and write directly: ordinary slices,
//! and rows that store sixteen elements component by component. `layout` describes arrays with any
//! other spacing, and `transpose` copies such arrays to and from rows.

pub mod form;
pub mod layout;
pub mod transpose;

use super::{Real, algebra, interpolation, record, simd};
