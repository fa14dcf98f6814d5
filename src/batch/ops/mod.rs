//! The element-wise operations. `operation.rs` shows how to add one.

mod algebra;
mod checks;
mod convert;
mod interpolate;
mod transforms;

pub use algebra::*;
pub use convert::*;
pub use interpolate::*;
pub use transforms::*;
