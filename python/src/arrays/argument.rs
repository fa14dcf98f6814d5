//! Converts a Python argument, such as an array, a list or a number, to a NumPy array of real
//! numbers, and decides whether a call computes in `f32` or `f64`.

use std::borrow::Cow;

use bytemuck::Pod;
use numpy::{Element, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt};
use pyo3::{intern, prelude::*};

use super::memory::{OutputArray, TypedArray, is_writable};
use super::{ArgumentName, Object, UntypedArray};

use crate::allocation::try_collect;
use crate::errors::{shape_error, value_error};

/// An argument that contains real numbers, and still has its original dtype.
#[derive(Clone)]
pub struct ArrayArgument<'py> {
    pub name: ArgumentName,
    array: UntypedArray<'py>,
    /// Whether this argument makes the result `float64`. This is false only for `float32` data and
    /// for a plain Python number, which adopts the precision of the other arguments.
    forces_f64: bool,
    /// Whether the dtype is `float32`.
    is_f32: bool,
}

impl<'py> ArrayArgument<'py> {
    /// Converts `value` to an array. Raises `TypeError` unless it contains real numbers.
    pub fn new(name: impl Into<ArgumentName>, value: &Object<'py>) -> PyResult<Self> {
        let name = name.into();
        let array = match value.cast_exact::<PyUntypedArray>() {
            Ok(array) => array.clone(),
            // A Python float becomes an array with no axes, without a call to `numpy.asarray`.
            Err(_) if value.is_exact_instance_of::<PyFloat>() => {
                let mut array = OutputArray::<f64>::new(value.py(), &[])?;
                array.numbers()[0] = value.extract()?;
                array.into_object().cast_into()?
            }
            Err(_) => convert_to_array(&name, value)?,
        };

        // NumPy's dtype kinds are `f` for floats, `i` and `u` for integers, `b` for booleans and
        // `O` for Python objects.
        let dtype = array.dtype();
        if !b"fiub".contains(&dtype.kind()) {
            let type_name = if dtype.kind() == b'O' && array.ndim() == 0 {
                value.get_type().name()?
            } else {
                dtype.str()?
            };
            return Err(PyTypeError::new_err(format!(
                "`{name}` must contain real numbers, not {type_name}"
            )));
        }

        let is_f32 = dtype.kind() == b'f' && dtype.itemsize() == size_of::<f32>();
        let is_python_number =
            value.is_exact_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>();
        Ok(Self { name, array, forces_f64: !is_f32 && !is_python_number, is_f32 })
    }

    /// Converts an argument that may be `None`.
    pub fn optional(name: &'static str, value: &Object<'py>) -> PyResult<Option<Self>> {
        (!value.is_none()).then(|| Self::new(name, value)).transpose()
    }

    pub fn py(&self) -> Python<'py> {
        self.array.py()
    }

    pub fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// Returns the array with the number type `T`.
    ///
    /// The array is copied unless it already contains aligned `T` in the machine's byte order.
    pub fn to_typed<T: Element + Pod>(&self) -> PyResult<TypedArray<'py, T>> {
        if let Some(array) = TypedArray::<T>::try_new(self.name.clone(), &self.array) {
            return Ok(array);
        }
        let py = self.py();
        let copy = self.array.call_method1(intern!(py, "astype"), (T::get_dtype(py),))?;
        Ok(TypedArray::new_unchecked(self.name.clone(), copy.cast_into()?))
    }

    /// Copies the numbers into a vector. Fails unless the array is one-dimensional.
    pub fn to_vec_1d<T: Element + Pod>(&self) -> PyResult<Vec<T>> {
        if self.shape().len() != 1 {
            return Err(shape_error(&self.name, self.shape(), "one axis"));
        }
        self.to_vec()
    }

    /// Copies all numbers into a vector, in row-major order.
    pub fn to_vec<T: Element + Pod>(&self) -> PyResult<Vec<T>> {
        // The empty element shape makes each number an element of the view.
        match self.to_typed()?.view(&[])?.read_all()? {
            Cow::Owned(numbers) => Ok(numbers),
            Cow::Borrowed(numbers) => try_collect(numbers.iter().copied()),
        }
    }

    /// Raises `TypeError` if the dtype is a float. An empty array is accepted, because NumPy
    /// converts an empty list to floats.
    pub fn require_integers(self) -> PyResult<Self> {
        if self.array.dtype().kind() == b'f' && !self.array.is_empty() {
            let name = &self.name;
            let dtype = self.array.dtype();
            return Err(PyTypeError::new_err(format!(
                "`{name}` must contain integers, not {dtype}"
            )));
        }
        Ok(self)
    }
}

/// Returns whether a call with these arguments computes in `f32`. It does if at least one argument
/// is `float32` and all others are `float32` or plain Python numbers.
pub fn result_is_f32<'a, 'py: 'a>(
    arguments: impl IntoIterator<Item = &'a ArrayArgument<'py>> + Clone,
) -> bool {
    arguments.clone().into_iter().any(|argument| argument.is_f32)
        && !arguments.into_iter().any(|argument| argument.forces_f64)
}

/// Checks that the argument `out` is a writable NumPy array of floats.
pub fn check_out_array<'a, 'py>(out: &'a Object<'py>) -> PyResult<&'a Bound<'py, PyUntypedArray>> {
    match out.cast::<PyUntypedArray>() {
        Ok(array) if array.dtype().kind() != b'f' => {
            Err(PyTypeError::new_err(format!("`out` must contain floats, not {}", array.dtype())))
        }
        Ok(array) if !is_writable(array) => Err(value_error("`out` is read-only")),
        Ok(array) => Ok(array),
        Err(_) => {
            let type_name = out.get_type().name()?;
            Err(PyTypeError::new_err(format!("`out` must be a NumPy array, not {type_name}")))
        }
    }
}

static ASARRAY_FUNCTION: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static MASKED_ARRAY_CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

/// Converts one small array, so that everything this crate needs from NumPy is imported and cached.
pub fn cache_numpy_lookups(py: Python) -> PyResult<()> {
    let array = ASARRAY_FUNCTION.import(py, "numpy", "asarray")?.call1(([0.0],))?;
    convert_to_array("array", &array).map(drop)
}

/// Converts `value` with `numpy.asarray`. The masked values of a masked array become NaN.
fn convert_to_array<'py>(name: &str, value: &Object<'py>) -> PyResult<UntypedArray<'py>> {
    let py = value.py();
    let mut value = value.clone();

    // Replace masked values by NaN first. `asarray` drops the mask, so they would look valid.
    if value.is_instance_of::<PyUntypedArray>()
        && value.is_instance(MASKED_ARRAY_CLASS.import(py, "numpy.ma", "MaskedArray")?)?
        && value.getattr("mask")?.call_method0("any")?.is_truthy()?
    {
        // Convert integers to floats, because an integer array cannot store NaN.
        if b"iu".contains(&value.cast::<PyUntypedArray>()?.dtype().kind()) {
            value = value.call_method1("astype", ("float64",))?;
        }
        value = value.call_method1("filled", (f64::NAN,))?;
    }

    match ASARRAY_FUNCTION.import(py, "numpy", "asarray")?.call1((value,)) {
        Ok(array) => Ok(array.cast_into()?),
        Err(error) if error.is_instance_of::<PyValueError>(py) => Err(value_error(format!(
            "`{name}` cannot be converted to an array: {}",
            error.value(py)
        ))),
        Err(error) => Err(error),
    }
}
