//! The library against its `f64` reference, on every back end that this CPU has.
//!
//! `QUATRACK_EFFORT=100` tries that many times more cases, and `--nocapture` prints the worst errors.

mod interop;
mod kernels;
mod rig;
mod same_bits;
mod single_values;
mod support;
mod tracks;
