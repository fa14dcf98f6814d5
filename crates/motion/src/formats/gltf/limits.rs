//! The sizes past which a model is refused.

use crate::motion::{Error, ErrorKind, Result};

/// The most bytes in a model with its buffers, read or written: what a GLB header can state.
pub const MAX_BYTES: u64 = u32::MAX as u64;

/// The most nodes in a model. Their hierarchy may be as deep as it is large.
pub const MAX_NODES: usize = 1_000_000;

/// How many numbers one call may decode from accessors, however small the model.
pub const DECODED_VALUES_BASE: u64 = 1 << 23;

/// How many more numbers one call may decode for each byte of the model.
///
/// Sparse accessors and shared data make a model decode to more than it stores, but a few bytes
/// must not be able to claim gigabytes.
pub const DECODED_VALUES_PER_BYTE: u64 = 256;

/// How many numbers one call may decode, however large the model: one for each of [`MAX_BYTES`].
pub const MAX_DECODED_VALUES: u64 = MAX_BYTES;

pub(crate) fn check(path: &str, found: u64, limit: u64, unit: &str) -> Result<()> {
    if found <= limit {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Limit, format!("{found} {unit} exceed the limit of {limit}"))
        .at(path))
}

/// A vector of zeros, or an error if memory is short.
pub(crate) fn zeros<T: bytemuck::Zeroable>(path: &str, count: usize) -> Result<Vec<T>> {
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| {
        let size = count as u128 * size_of::<T>() as u128;
        Error::new(ErrorKind::Limit, format!("its {size} bytes are past the limit of memory"))
            .at(path)
    })
}
