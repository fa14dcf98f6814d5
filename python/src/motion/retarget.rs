//! Defines the Python class `_native.Retargeter`, which transfers animations from one rig to
//! another. The package's `Retargeter` wraps it, and adds defaults, warnings and documentation.

use pyo3::prelude::*;
use quatrack::edit::{self, RetargetOptions};

use super::{Motion, run_without_gil};

/// Pairs of joint names: a target joint, and the source joint that it follows, if any.
type JointMap = Vec<(String, Option<String>)>;

/// The library's retargeter, as a Python object.
#[pyclass(frozen, module = "quatrack._native")]
pub struct Retargeter {
    inner: edit::Retargeter,
}

#[pymethods]
impl Retargeter {
    #[new]
    fn new(
        py: Python,
        source: &Motion,
        target: &Motion,
        map: JointMap,
        reference_frame: Option<usize>,
        pin_feet: Option<bool>,
        rest: Option<&Motion>,
    ) -> PyResult<Self> {
        let options = RetargetOptions::default()
            .map(map)
            .reference_frame(reference_frame)
            .pin_feet(pin_feet)
            .rest(rest.map(|rest| rest.inner.clone()));
        let inner =
            run_without_gil(py, || edit::Retargeter::new(&source.inner, &target.inner, &options))?;
        Ok(Self { inner })
    }

    /// Returns the number of target joints that follow a source joint.
    fn paired_joint_count(&self) -> usize {
        self.inner.pairing().joint_count
    }

    /// Returns the body parts, such as `fingers`, that only one of the rigs has.
    fn unpaired_parts(&self) -> Vec<&'static str> {
        self.inner.pairing().unpaired_parts.clone()
    }

    /// Returns the joint map that a retargeter would use. The pairs in `map` override the automatic
    /// pairing.
    #[staticmethod]
    fn find_map(py: Python, source: &Motion, target: &Motion, map: JointMap) -> PyResult<JointMap> {
        let options = RetargetOptions::default().map(map);
        run_without_gil(py, || edit::Retargeter::find_map(&source.inner, &target.inner, &options))
    }

    /// Transfers the chosen animation of `motion` to the target rig, and returns the animated
    /// target.
    fn apply(&self, py: Python, motion: &Motion) -> PyResult<Motion> {
        run_without_gil(py, || self.inner.apply(&motion.inner)).map(Motion::from)
    }
}
