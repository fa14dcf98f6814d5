//! Implements the traits of the crates `approx` and `mint` for value types such as `Quat` and
//! `Vec3`. Each crate has a Cargo feature of the same name.

#[cfg(feature = "approx")]
mod approx;
#[cfg(feature = "mint")]
mod mint;
