//! NumPy `.npy` files of floating-point numbers.

mod read;
mod write;

pub use read::Array;
pub use write::Writer;
