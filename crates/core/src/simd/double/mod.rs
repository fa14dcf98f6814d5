//! The back ends for `f64`. Only the two wide ones have code of their own.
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
pub(crate) use prefetch::prefetch;

pub(crate) use super::{Engine, dispatch};
pub(crate) use crate::precisions::double::Portable;
use crate::precisions::double::Real;
