//! Reads and creates the NumPy arrays that this crate exchanges with Python.
//!
//! An input goes through three types. An `ArrayArgument` is any Python value that contains real
//! numbers. Once the call has chosen `f32` or `f64`, the argument becomes a `TypedArray` of that
//! type. An `ElementView` then reads that array as a flat sequence of elements, whatever its
//! strides. Results are written to an `OutputArray`.
//!
//! An *element* is one quaternion, vector, matrix or number, and occupies the last axes of an
//! array. The axes before those are the *leading axes*.

mod argument;
mod memory;
mod view;

pub use argument::{ArrayArgument, cache_numpy_lookups, check_out_array, result_is_f32};
pub use memory::{OutputArray, TypedArray, vec_to_array, vec_to_array_1d};
pub use view::{ElementView, broadcast_shapes, can_broadcast_to, leading_shape};

/// The Python name of an argument, which error messages quote.
type ArgumentName = std::borrow::Cow<'static, str>;
/// A vector that stores up to four items without allocating. It is used for shapes and argument
/// lists, because allocation would dominate the time of a call on a single element.
pub type ShortVec<T> = smallvec::SmallVec<[T; 4]>;
/// Any Python object.
pub type Object<'py> = pyo3::Bound<'py, pyo3::PyAny>;
/// A NumPy array of any dtype.
type UntypedArray<'py> = pyo3::Bound<'py, numpy::PyUntypedArray>;
