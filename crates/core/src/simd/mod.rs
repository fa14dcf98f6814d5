//! Abstracts over SIMD instruction sets, so that each formula is written only once.
//!
//! A lane is one of the numbers in a SIMD register. Formulas are generic over the [`Lanes`] trait,
//! which four back ends implement: scalar, portable, AVX2 and AVX-512. Users select one with
//! [`Backend`]. Internally, an [`Engine`] is a back end that this CPU is known to support, and the
//! `dispatch!` macro runs generic code with that engine's register type. The data is stored in
//! [`Block`]s of sixteen numbers.
//!
//! This module is for `f32`, and its submodule `double` provides the same names for `f64`. The
//! crate allows `unsafe` code only within `simd`.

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
pub(crate) use prefetch::{prefetch, prefetch_slice};

pub use crate::precisions::single::Portable;
use crate::precisions::single::Real;
