//! Contains the public element-wise batch operations, grouped by subject.
//!
//! Each operation wraps a formula from `kernels` in the trait `Operation`. The module
//! `batch::operation` shows how to add an operation.

mod algebra;
mod checks;
mod convert;
mod ik;
mod interpolate;
mod notation;
mod transforms;

use super::{Real, driver, inputs, kernels, math, operand, operation, simd, source, validate};

pub use algebra::*;
pub use convert::*;
pub use ik::*;
pub use interpolate::*;
pub use notation::*;
pub use transforms::*;
