//! NumPy `.npy` files of floating-point numbers.

pub(crate) mod header;
mod read;
mod write;

pub use read::Array;
pub use write::Writer;
