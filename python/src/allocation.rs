//! Allocates buffers whose size depends on the user's input, so that running out of memory raises
//! a Python `MemoryError` instead of aborting the process.

use pyo3::{exceptions::PyMemoryError, prelude::*};

/// Collects an iterator into a vector, or raises `MemoryError` if the allocation fails.
pub fn try_collect<T>(elements: impl ExactSizeIterator<Item = T>) -> PyResult<Vec<T>> {
    let mut vector = Vec::new();
    vector.try_reserve_exact(elements.len()).map_err(|_| {
        PyMemoryError::new_err(format!("not enough memory to copy {} elements", elements.len()))
    })?;
    vector.extend(elements);
    Ok(vector)
}
