//! `Retargeter`, without the GIL.

use pyo3::prelude::*;
use quatrack::edit::{self, RetargetOptions};

use super::{Motion, run};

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
        pin_feet: Option<bool>,
        rest: Option<&Motion>,
    ) -> PyResult<Self> {
        let options = RetargetOptions::default().map(map).reference_frame(reference_frame);
        let options = options.pin_feet(pin_feet).rest(rest.map(|rest| rest.0.clone()));
        run(py, || edit::Retargeter::new(&source.0, &target.0, &options)).map(Self)
    }

    fn pairing(&self) -> (usize, Vec<&'static str>) {
        let pairing = self.0.pairing();
        (pairing.joint_count, pairing.unpaired_parts.clone())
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
