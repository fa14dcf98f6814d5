//! Moves elements, such as quaternions, between arrays in memory and SIMD registers.
//!
//! - `form` defines the two array formats that a kernel can read and write directly. One is the
//!   ordinary slice. The other consists of *rows*, each of which stores sixteen elements component
//!   by component: sixteen `x` values, then sixteen `y` values, and so on.
//! - `layout` describes arrays whose elements have any other spacing.
//! - `transpose` copies such arrays to and from rows.

pub mod form;
pub mod layout;
pub mod transpose;

use super::{Real, algebra, interpolation, record, simd};
