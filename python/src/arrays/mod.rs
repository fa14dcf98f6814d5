//! NumPy's arrays: from whatever was given, as runs of elements, and for results.

mod given;
mod memory;
mod view;

pub use given::{Given, are_single, prepare};
pub use memory::{Array, Output, from_vec, is_writable};
pub use view::{View, broadcast, leading};

/// What messages call an argument.
type Name = std::borrow::Cow<'static, str>;
/// A value for each axis, or each number of an element. A call on one element can't afford the heap.
pub type Few<T> = smallvec::SmallVec<[T; 4]>;
pub type Object<'py> = pyo3::Bound<'py, pyo3::PyAny>;
type Untyped<'py> = pyo3::Bound<'py, numpy::PyUntypedArray>;
