//! Implements the traits of other crates for the value types, each behind a Cargo feature.

#[cfg(feature = "approx")]
mod approx;
#[cfg(feature = "mint")]
mod mint;
