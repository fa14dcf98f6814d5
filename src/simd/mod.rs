//! The [`Lanes`] trait, its four implementations and run-time dispatch between them.
//!
//! This is the only module that may use `unsafe`.

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
mod backend;
mod dispatch;
#[cfg(any(feature = "f64", feature = "smpl", feature = "tables"))]
pub(crate) mod double;
mod lanes;
mod portable;
mod prefetch;
mod scalar;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::Backend;
pub(crate) use backend::Engine;
pub(crate) use dispatch::dispatch;
pub(crate) use lanes::{Block, LANES, Lanes, Quad};
pub(crate) use prefetch::prefetch;

pub(crate) use crate::precisions::single::Portable;
use crate::precisions::single::Real;
