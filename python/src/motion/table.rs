//! `Table`, without the GIL. The Python class adds defaults, warnings and documentation.

use std::path::PathBuf;

use bytemuck::cast_vec;
use pyo3::prelude::*;
use quatrack::table::{self, Column, Values};

use super::{Motion, files::TableReading, run};
use crate::arguments::{self, is_set};
use crate::arrays::{Given, Object, from_vec};
use crate::errors::of_motion;

#[pyclass(frozen, module = "quatrack._native")]
pub struct Table(table::Table);

/// A column's name, its role, and its values.
type Named<'py> = (String, String, Object<'py>);

fn array<'py, T: numpy::Element>(py: Python<'py>, values: Vec<T>) -> PyResult<Object<'py>> {
    let shape = [values.len()];
    from_vec(py, values, &shape)
}

fn named(py: Python<'_>, column: Column) -> PyResult<Named<'_>> {
    let values = match column.values {
        Values::Numbers(numbers) => array(py, numbers)?,
        Values::Integers(integers) => array(py, integers)?,
        Values::Dates(nanoseconds) => {
            array(py, nanoseconds)?.call_method1("view", ("datetime64[ns]",))?
        }
        Values::Texts(texts) => py.import("numpy")?.call_method1("array", (texts, "object"))?,
    };
    Ok((column.name, column.role.to_string(), values))
}

impl Table {
    fn shape(&self, width: usize) -> [usize; 3] {
        [self.0.row_count(), self.0.body_names().len(), width]
    }
}

#[pymethods]
impl Table {
    #[new]
    fn new(motion: &Motion) -> PyResult<Self> {
        motion.0.clone().try_into().map(Self).map_err(of_motion)
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf, options: TableReading) -> PyResult<Self> {
        let options = options.parse()?;
        run(py, || table::Table::open_with(path, &options)).map(Self)
    }

    #[staticmethod]
    fn from_text(py: Python, text: &str, options: TableReading) -> PyResult<Self> {
        let options = options.parse()?;
        run(py, || table::Table::from_reader(text.as_bytes(), &options)).map(Self)
    }

    fn motion(&self) -> Motion {
        Motion(self.0.clone().into())
    }

    fn times<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        array(py, self.0.times())
    }

    fn times_ns<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        array(py, run(py, || self.0.times_ns())?)
    }

    fn rotations<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        from_vec::<f64>(py, cast_vec(run(py, || self.0.rotations())?), &self.shape(4))
    }

    fn positions<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        from_vec::<f64>(py, cast_vec(run(py, || self.0.positions())?), &self.shape(3))
    }

    fn columns<'py>(
        &self,
        py: Python<'py>,
        #[pyo3(from_py_with = is_set)] wants_all: bool,
    ) -> PyResult<Vec<Named<'py>>> {
        let columns =
            run(py, || if wants_all { self.0.all_columns() } else { self.0.other_columns() })?;
        columns.into_iter().map(|column| named(py, column)).collect()
    }

    fn resample_at(&self, seconds: &Object, method: &str, lowpass: &Object) -> PyResult<Self> {
        let times = Given::new("times", seconds)?.to_list()?;
        let options = arguments::resample_options(method, lowpass)?;
        run(seconds.py(), || self.0.resample_at(&times, &options)).map(Self)
    }

    fn resample_at_ns(
        &self,
        nanoseconds: &Object,
        method: &str,
        lowpass: &Object,
    ) -> PyResult<Self> {
        let times = Given::new("times", nanoseconds)?.to_list()?;
        let options = arguments::resample_options(method, lowpass)?;
        run(nanoseconds.py(), || self.0.resample_at_ns(&times, &options)).map(Self)
    }
}
