//! Defines the Python class `_native.Table`, which gives access to the exact rows of a table such
//! as a sensor log. The package's `Table` wraps it, and adds defaults, warnings and documentation.

use std::path::PathBuf;

use bytemuck::cast_vec;
use pyo3::prelude::*;
use quatrack::table::{self, Column, Values};

use super::{Motion, file_options::TableKeywords, run_without_gil};
use crate::arguments::{self, is_truthy};
use crate::arrays::{ArrayArgument, Object, vec_to_array, vec_to_array_1d};
use crate::errors::motion_error;

/// The library's table, as a Python object.
#[pyclass(frozen, module = "quatrack._native")]
pub struct Table {
    inner: table::Table,
}

impl From<table::Table> for Table {
    fn from(inner: table::Table) -> Self {
        Self { inner }
    }
}

/// A column's name, role and values. The role says what the column measures, such as "angle".
type ColumnTuple<'py> = (String, String, Object<'py>);

/// Converts a column's values to a NumPy array of the matching dtype, and its role to text.
fn column_to_python(py: Python<'_>, column: Column) -> PyResult<ColumnTuple<'_>> {
    let values = match column.values {
        Values::Numbers(numbers) => vec_to_array_1d(py, numbers)?,
        Values::Integers(integers) => vec_to_array_1d(py, integers)?,
        Values::Dates(nanoseconds) => {
            vec_to_array_1d(py, nanoseconds)?.call_method1("view", ("datetime64[ns]",))?
        }
        Values::Texts(texts) => py.import("numpy")?.call_method1("array", (texts, "object"))?,
    };
    Ok((column.name, column.role.to_string(), values))
}

impl Table {
    /// Returns the shape of an array with `width` numbers for each tracked body in each row.
    fn per_body_shape(&self, width: usize) -> [usize; 3] {
        [self.inner.row_count(), self.inner.body_names().len(), width]
    }
}

#[pymethods]
impl Table {
    /// Converts a motion to a table. Fails unless the motion was read from a table.
    #[new]
    fn new(motion: &Motion) -> PyResult<Self> {
        table::Table::try_from(motion.inner.clone()).map(Self::from).map_err(motion_error)
    }

    /// Reads a table from a file.
    #[staticmethod]
    fn open(py: Python, path: PathBuf, options: TableKeywords) -> PyResult<Self> {
        let options = options.parse()?;
        run_without_gil(py, || table::Table::open_with(path, &options)).map(Self::from)
    }

    /// Parses a table from text, such as the CSV that pandas writes.
    #[staticmethod]
    fn from_text(py: Python, text: &str, options: TableKeywords) -> PyResult<Self> {
        let options = options.parse()?;
        run_without_gil(py, || table::Table::from_reader(text.as_bytes(), &options)).map(Self::from)
    }

    /// Returns the table as a motion.
    fn motion(&self) -> Motion {
        Motion { inner: self.inner.clone().into() }
    }

    /// Returns the timestamp of each row, in seconds.
    fn times<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        vec_to_array_1d(py, self.inner.times())
    }

    /// Returns the timestamp of each row, in exact nanoseconds.
    fn times_ns<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        vec_to_array_1d(py, run_without_gil(py, || self.inner.times_ns())?)
    }

    /// Returns quaternions of the shape `(rows, bodies, 4)`.
    fn rotations<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        vec_to_array::<f64>(
            py,
            cast_vec(run_without_gil(py, || self.inner.rotations())?),
            &self.per_body_shape(4),
        )
    }

    /// Returns positions of the shape `(rows, bodies, 3)`.
    fn positions<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        vec_to_array::<f64>(
            py,
            cast_vec(run_without_gil(py, || self.inner.positions())?),
            &self.per_body_shape(3),
        )
    }

    /// Returns the columns. The columns of times, rotations and positions are left out unless
    /// `include_all` is set.
    fn columns<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = is_truthy)] include_all: bool,
    ) -> PyResult<Vec<ColumnTuple<'py>>> {
        let columns = run_without_gil(py, || {
            if include_all { self.inner.all_columns() } else { self.inner.other_columns() }
        })?;
        columns.into_iter().map(|column| column_to_python(py, column)).collect()
    }

    /// Returns a table with a row at each of these timestamps, given as seconds in floats.
    fn resample_at(&self, seconds: &Object, method: &str, lowpass: &Object) -> PyResult<Self> {
        let times = ArrayArgument::new("times", seconds)?.to_vec_1d()?;
        let options = arguments::parse_resample_options(method, lowpass)?;
        run_without_gil(seconds.py(), || self.inner.resample_at(&times, &options)).map(Self::from)
    }

    /// Returns a table with a row at each of these timestamps, given as nanoseconds in integers.
    fn resample_at_ns(
        &self,
        nanoseconds: &Object,
        method: &str,
        lowpass: &Object,
    ) -> PyResult<Self> {
        let times = ArrayArgument::new("times", nanoseconds)?.to_vec_1d()?;
        let options = arguments::parse_resample_options(method, lowpass)?;
        run_without_gil(nanoseconds.py(), || self.inner.resample_at_ns(&times, &options))
            .map(Self::from)
    }
}
