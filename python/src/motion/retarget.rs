//! `Retargeter`, without the GIL.

use pyo3::prelude::*;
use quatrack::edit::{self, RetargetOptions};

use super::{Motion, run};
use crate::arguments::is_set;

type Pairs = Vec<(String, Option<String>)>;

#[pyclass(frozen, module = "quatrack._native")]
pub struct Retargeter(edit::Retargeter);

#[pymethods]
impl Retargeter {
    #[new]
    fn new(
        py: Python,
        source: &Motion,
        target: &Motion,
        map: Pairs,
        reference_frame: Option<usize>,
        #[pyo3(from_py_with = is_set)] pin_feet: bool,
    ) -> PyResult<Self> {
        let options = RetargetOptions::default().map(map).reference_frame(reference_frame);
        run(py, || edit::Retargeter::new(&source.0, &target.0, &options.pin_feet(pin_feet)))
            .map(Self)
    }

    #[staticmethod]
    fn find_map(py: Python, source: &Motion, target: &Motion, map: Pairs) -> PyResult<Pairs> {
        let options = RetargetOptions::default().map(map);
        run(py, || edit::Retargeter::find_map(&source.0, &target.0, &options))
    }

    fn apply(&self, py: Python, take: &Motion) -> PyResult<Motion> {
        run(py, || self.0.apply(&take.0)).map(Motion)
    }
}
