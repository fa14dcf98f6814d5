//! The [`Lanes`] trait, its four implementations and run-time dispatch between them.
//!
//! This is the only module that may use `unsafe`.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
mod backend;
mod dispatch;
#[cfg(feature = "internal-f64")]
pub(crate) mod double;
mod lanes;
mod portable;
mod prefetch;
mod scalar;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::Backend;
pub use backend::Engine;
pub use dispatch::{dispatch, inlined};
pub use lanes::{Block, LANES, Lanes, Quad};
pub(crate) use prefetch::prefetch;

pub use crate::precisions::single::Portable;
use crate::precisions::single::Real;
