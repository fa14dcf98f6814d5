//! Buffers that grow with the input. Running out of memory for one is a `MemoryError`.

use pyo3::{exceptions::PyMemoryError, prelude::*};

/// Collects an iterator of known length.
pub fn collected<T>(elements: impl ExactSizeIterator<Item = T>) -> PyResult<Vec<T>> {
    let mut all = Vec::new();
    all.try_reserve_exact(elements.len()).map_err(|_| {
        PyMemoryError::new_err(format!("{} elements are too many to copy", elements.len()))
    })?;
    all.extend(elements);
    Ok(all)
}
