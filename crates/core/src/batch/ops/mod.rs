//! The element-wise operations. `operation.rs` shows how to add one.

mod algebra;
mod checks;
mod convert;
mod ik;
mod interpolate;
mod notation;
mod transforms;

use super::{Real, driver, inputs, inspect, kernels, math, operand, operation, simd, source};

pub use algebra::*;
pub use convert::*;
pub use ik::*;
pub use interpolate::*;
pub use notation::*;
pub use transforms::*;
