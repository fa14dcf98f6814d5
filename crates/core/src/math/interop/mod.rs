//! Traits that let values pass to and from other libraries.

#[cfg(feature = "approx")]
mod approx;
#[cfg(feature = "mint")]
mod mint;
