//! Tests the `f32` core library against the textbook `f64` implementations in
//! `quatrack::reference`, on every SIMD back end that this CPU supports.
//!
//! The tests import the library through the module `api`. `tests/double` compiles the same tests
//! again with an `f64` version of that module.
//!
//! Set `QUATRACK_EFFORT=100` to try 100 times as many random cases. Pass `--nocapture` to print the
//! largest error that each test measures.

mod api;
mod crowd;
mod interop;
mod kernels;
mod meshes;
mod operators;
mod rig;
mod same_bits;
mod single_values;
mod support;
mod tracks;
