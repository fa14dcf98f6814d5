//! The library against its `f64` reference, on every back end that this CPU has.
//!
//! `tests/double` compiles all but `meshes` again, with another `api`.
//! `QUATRACK_EFFORT=100` tries that many times more cases, and `--nocapture` prints the worst errors.

mod api;
mod interop;
mod kernels;
mod meshes;
mod operators;
mod rig;
mod same_bits;
mod single_values;
mod support;
mod tracks;
