//! Allocates buffers whose size depends on the input.
//!
//! If memory runs out, these functions return an error instead of aborting the process.

use crate::error::{Error, Result};

fn too_large(bytes: u128) -> Error {
    Error::TooLarge { count: bytes, unit: "bytes" }
}

/// Returns an empty vector with capacity for `count` elements.
///
/// # Errors
///
/// Returns [`Error::TooLarge`] if the allocation fails.
pub fn try_with_capacity<T>(count: usize) -> Result<Vec<T>> {
    let mut elements = Vec::new();
    elements
        .try_reserve_exact(count)
        .map_err(|_| too_large(count as u128 * size_of::<T>() as u128))?;
    Ok(elements)
}

/// Collects an iterator that yields at most `count` elements.
///
/// # Errors
///
/// Returns [`Error::TooLarge`] if the allocation fails.
pub fn try_collect_vec<T>(count: usize, elements: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut buffer = try_with_capacity(count)?;
    buffer.extend(elements);
    Ok(buffer)
}

/// Copies a slice into a new vector.
///
/// # Errors
///
/// Returns [`Error::TooLarge`] if the allocation fails.
pub fn try_to_vec<T: Copy>(elements: &[T]) -> Result<Vec<T>> {
    try_collect_vec(elements.len(), elements.iter().copied())
}

/// Checks that `bytes` bytes can be allocated, by reserving and freeing them without writing to
/// them. Call it before work that makes many separate allocations of about this total size.
///
/// # Errors
///
/// Returns [`Error::TooLarge`] if the allocation fails.
pub fn check_available_memory(bytes: u128) -> Result<()> {
    /// Smaller requests are not checked, because the check costs two system calls.
    const MIN_CHECKED_BYTES: u128 = 1 << 20;
    if bytes > MIN_CHECKED_BYTES {
        let trial_buffer =
            try_with_capacity::<u8>(usize::try_from(bytes).map_err(|_| too_large(bytes))?)?;
        // Pretend to use the buffer, or the compiler would remove the allocation.
        std::hint::black_box(&trial_buffer);
    }
    Ok(())
}
