//! All that the formulas need to know of a number type.

#[cfg(feature = "internal-f64")]
pub(crate) mod double;
pub(crate) mod single;
