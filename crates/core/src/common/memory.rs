//! Buffers that grow with the input. Running out of memory for one is an error, and does not end the process.

use crate::error::{Error, Result};

fn too_large(bytes: u128) -> Error {
    Error::TooLarge { count: bytes, unit: "bytes" }
}

/// Returns an empty vector with room for `count` elements.
pub fn reserved<T>(count: usize) -> Result<Vec<T>> {
    let mut elements = Vec::new();
    elements
        .try_reserve_exact(count)
        .map_err(|_| too_large(count as u128 * size_of::<T>() as u128))?;
    Ok(elements)
}

/// Collects an iterator that yields at most `count` elements.
pub fn collected<T>(count: usize, elements: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut all = reserved(count)?;
    all.extend(elements);
    Ok(all)
}

/// Copies a slice.
pub fn copy_of<T: Copy>(elements: &[T]) -> Result<Vec<T>> {
    collected(elements.len(), elements.iter().copied())
}

/// Checks that this many bytes can be had, ahead of work that takes them as many buffers. It touches none of them.
pub fn check_room(bytes: u128) -> Result<()> {
    /// Less than this is not worth the two system calls.
    const SMALL: u128 = 1 << 20;
    if bytes > SMALL {
        let room = reserved::<u8>(usize::try_from(bytes).map_err(|_| too_large(bytes))?)?;
        // The compiler would otherwise leave out an allocation that is never used.
        std::hint::black_box(&room);
    }
    Ok(())
}
