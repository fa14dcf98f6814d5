//! Reads and writes NumPy `.npy` files of floating-point numbers.
//!
//! [`Array`] reads a whole file into memory. [`Writer`] writes a file piece by piece, so that the
//! array never has to be in memory at once.

pub(crate) mod header;
pub(crate) mod number_type;
mod read;
mod write;

pub use read::Array;
pub use write::Writer;
