//! Arguments that hold numbers, in whatever form they come.

use std::borrow::Cow;

use bytemuck::Pod;
use numpy::{Element, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt};
use pyo3::{intern, prelude::*};

use super::memory::{Array, Output};
use super::{Name, Object, Untyped};

use crate::errors::{refuse, wrong_shape};
use crate::memory::collected;

/// An argument that holds numbers, before its precision is settled.
#[derive(Clone)]
pub struct Given<'py> {
    pub name: Name,
    array: Untyped<'py>,
    /// Whether it makes the result `float64`, and whether it would keep it `float32`. A Python
    /// number does neither.
    widens: bool,
    is_single: bool,
}

impl<'py> Given<'py> {
    pub fn new(name: impl Into<Name>, value: &Object<'py>) -> PyResult<Self> {
        let name = name.into();
        let array = match value.cast_exact::<PyUntypedArray>() {
            Ok(array) => array.clone(),
            Err(_) if value.is_exact_instance_of::<PyFloat>() => {
                let mut array = Output::<f64>::new(value.py(), &[])?;
                array.numbers()[0] = value.extract()?;
                array.into_object().cast_into()?
            }
            Err(_) => converted(&name, value)?,
        };
        let dtype = array.dtype();
        if !b"fiub".contains(&dtype.kind()) {
            let found = if dtype.kind() == b'O' && array.ndim() == 0 {
                value.get_type().name()?
            } else {
                dtype.str()?
            };
            return Err(PyTypeError::new_err(format!(
                "`{name}` must hold real numbers, not {found}"
            )));
        }
        let is_single = dtype.kind() == b'f' && dtype.itemsize() == 4;
        let is_number = value.is_exact_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>();
        Ok(Self { name, array, widens: !is_single && !is_number, is_single })
    }

    pub fn optional(name: &'static str, value: &Object<'py>) -> PyResult<Option<Self>> {
        (!value.is_none()).then(|| Self::new(name, value)).transpose()
    }

    pub fn py(&self) -> Python<'py> {
        self.array.py()
    }

    pub fn shape(&self) -> &[usize] {
        self.array.shape()
    }

    /// Itself if it has aligned numbers of this type in the machine's byte order, or else a copy.
    pub fn typed<T: Element + Pod>(&self) -> PyResult<Array<'py, T>> {
        let array = match Array::<T>::exactly(self.name.clone(), &self.array) {
            Some(array) => return Ok(array),
            None => {
                self.array.call_method1(intern!(self.py(), "astype"), (T::get_dtype(self.py()),))?
            }
        };
        Ok(Array::of(self.name.clone(), array.cast_into()?))
    }

    /// A copy of one axis of numbers.
    pub fn to_list<T: Element + Pod>(&self) -> PyResult<Vec<T>> {
        if self.shape().len() != 1 {
            return Err(wrong_shape(&self.name, self.shape(), "one axis"));
        }
        self.to_vec()
    }

    /// A copy of all numbers, with the last axis changing fastest.
    pub fn to_vec<T: Element + Pod>(&self) -> PyResult<Vec<T>> {
        match self.typed()?.view(&[])?.all()? {
            Cow::Owned(numbers) => Ok(numbers),
            Cow::Borrowed(numbers) => collected(numbers.iter().copied()),
        }
    }

    /// Fails unless its numbers are whole by their type. An empty list has no type of its own.
    pub fn whole(self) -> PyResult<Self> {
        if self.array.dtype().kind() == b'f' && !self.array.is_empty() {
            let name = &self.name;
            let found = self.array.dtype();
            return Err(PyTypeError::new_err(format!("`{name}` must hold integers, not {found}")));
        }
        Ok(self)
    }
}

/// Whether a result from these is `float32`.
pub fn are_single<'a, 'py: 'a>(all: impl IntoIterator<Item = &'a Given<'py>> + Clone) -> bool {
    all.clone().into_iter().any(|own| own.is_single) && !all.into_iter().any(|own| own.widens)
}

static AS_ARRAY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
static MASKED: PyOnceLock<Py<PyAny>> = PyOnceLock::new();

/// Looks up all that is needed of NumPy, by converting one array.
pub fn prepare(py: Python) -> PyResult<()> {
    let array = AS_ARRAY.import(py, "numpy", "asarray")?.call1(([0.0],))?;
    converted("array", &array).map(drop)
}

fn converted<'py>(name: &str, value: &Object<'py>) -> PyResult<Untyped<'py>> {
    let py = value.py();
    let mut value = value.clone();
    // Without its mask, an array's missing values would count as known.
    if value.is_instance_of::<PyUntypedArray>()
        && value.is_instance(MASKED.import(py, "numpy.ma", "MaskedArray")?)?
        && value.getattr("mask")?.call_method0("any")?.is_truthy()?
    {
        if b"iu".contains(&value.cast::<PyUntypedArray>()?.dtype().kind()) {
            value = value.call_method1("astype", ("float64",))?;
        }
        value = value.call_method1("filled", (f64::NAN,))?;
    }
    match AS_ARRAY.import(py, "numpy", "asarray")?.call1((value,)) {
        Ok(array) => Ok(array.cast_into()?),
        Err(error) if error.is_instance_of::<PyValueError>(py) => {
            Err(refuse(format!("`{name}` is no array: {}", error.value(py))))
        }
        Err(error) => Err(error),
    }
}
