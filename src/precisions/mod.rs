//! All that the formulas need to know of a number type.

#[cfg(any(feature = "f64", feature = "smpl", feature = "tables"))]
pub(crate) mod double;
pub(crate) mod single;
