//! Defines the constants that depend on the floating-point type.
//!
//! The kernels are written for a type alias, `Real`, and are compiled once for `f32` and once for
//! `f64`. The modules `single` and `double` define the same names for the two builds: `Real`
//! itself, polynomial coefficients and rounding thresholds.

#[cfg(feature = "internal-f64")]
pub(crate) mod double;
pub(crate) mod single;
