//! Defines the size limits for glTF models, which keep a malformed file from exhausting memory.

use crate::motion::{Error, ErrorKind, Result};

/// The maximum size in bytes of a model with its buffers, for both reading and writing. It is the
/// largest length that a GLB header can state.
pub const MAX_BYTES: u64 = u32::MAX as u64;

/// The maximum number of nodes in a model. The depth of the hierarchy has no separate limit.
pub const MAX_NODES: usize = 1_000_000;

/// The fixed part of the limit on the values that one operation may decode from accessors. An
/// operation is, for example, reading all meshes or all animations.
pub const DECODED_VALUES_BASE: u64 = 1 << 23;

/// The number of additional values that one operation may decode for each byte of the model.
///
/// Sparse accessors and shared data make a model decode to more than it stores, so this number is
/// generous. It still keeps a file of a few bytes from allocating gigabytes.
pub const DECODED_VALUES_PER_BYTE: u64 = 256;

/// The maximum number of values that one operation may decode, even for the largest model.
pub const MAX_DECODED_VALUES: u64 = MAX_BYTES;

/// Returns a `Limit` error if `count` exceeds `limit`. `unit` names the counted things.
pub(crate) fn check(json_path: &str, count: u64, limit: u64, unit: &str) -> Result<()> {
    if count <= limit {
        return Ok(());
    }
    Err(Error::new(ErrorKind::Limit, format!("{count} {unit} exceed the limit of {limit}"))
        .at(json_path))
}

/// Returns a `Limit` error if an input of `size` bytes exceeds [`MAX_BYTES`].
pub(crate) fn check_input_size(json_path: &str, size: u64) -> Result<()> {
    check(json_path, size, MAX_BYTES, "bytes of input")
}

/// Returns a `Limit` error if an output of `size` bytes exceeds [`MAX_BYTES`].
pub(crate) fn check_output_size(size: u64) -> Result<()> {
    check("", size, MAX_BYTES, "bytes of output")
}

/// Allocates a vector of zeros, or returns a `Limit` error if there is not enough memory.
pub(crate) fn try_zeroed_vec<T: bytemuck::Zeroable>(
    json_path: &str,
    count: usize,
) -> Result<Vec<T>> {
    bytemuck::allocation::try_zeroed_vec(count).map_err(|()| {
        let size = count as u128 * size_of::<T>() as u128;
        Error::new(
            ErrorKind::Limit,
            format!("the {size} bytes of decoded data exceed the limit of available memory"),
        )
        .at(json_path)
    })
}
