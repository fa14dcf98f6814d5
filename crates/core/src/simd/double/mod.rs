//! Provides the SIMD back ends for `f64`, under the names that the parent module uses for `f32`.
//!
//! Only AVX2 and AVX-512 need separate code. The other modules are the parent's source files,
//! compiled a second time with the type alias `Real` set to `f64`.
#![allow(clippy::duplicate_mod, dead_code)]

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
#[path = "../lanes.rs"]
mod lanes;
#[path = "../portable.rs"]
mod portable;
#[path = "../prefetch.rs"]
mod prefetch;
#[path = "../scalar.rs"]
mod scalar;

pub(crate) use lanes::{Block, LANES, Lanes, Quad};
pub(crate) use prefetch::{prefetch, prefetch_slice};

pub(crate) use super::{Engine, dispatch};
pub(crate) use crate::precisions::double::Portable;
use crate::precisions::double::Real;
