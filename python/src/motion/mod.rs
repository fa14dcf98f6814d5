//! Defines the Python classes for whole files: `Motion`, `Table` and `Retargeter`.
//!
//! Each class wraps the library's type of the same name, and releases the GIL for long calls. The
//! Python package wraps these classes again, to add defaults, warnings and documentation.
//!
//! `methods` has the methods of `Motion` that Python calls. They use `from_arrays` and `to_arrays`
//! to convert NumPy arrays, `file_options` to parse keywords, and `reports` to return statistics.

mod file_options;
mod from_arrays;
mod methods;
mod reports;
mod retarget;
mod table;
mod to_arrays;

pub use retarget::Retargeter;
pub use table::Table;

use pyo3::prelude::*;
use quatrack::motion::{Result, Warning};

use crate::errors::{format_remedy, motion_error};
use crate::threads::run_in_pool;

/// The library's motion, a skeleton with its animations, as an immutable Python object.
#[pyclass(frozen, module = "quatrack._native")]
pub struct Motion {
    pub inner: quatrack::Motion,
}

impl From<quatrack::Motion> for Motion {
    fn from(inner: quatrack::Motion) -> Self {
        Self { inner }
    }
}

impl Motion {
    /// Applies `change` to a copy of this motion, without the GIL.
    fn edit(
        &self,
        py: Python,
        change: impl FnOnce(quatrack::Motion) -> Result<quatrack::Motion> + Send,
    ) -> PyResult<Self> {
        run_without_gil(py, || change(self.inner.clone())).map(Self::from)
    }
}

/// Runs `work` in the package's thread pool, and converts its error to a Python exception.
fn run_without_gil<R: Send>(py: Python, work: impl FnOnce() -> Result<R> + Send) -> PyResult<R> {
    run_in_pool(py, work)?.map_err(motion_error)
}

/// Formats warnings as messages, and writes any suggested option in Python syntax.
fn format_warnings(warnings: &[Warning]) -> Vec<String> {
    warnings.iter().map(|warning| warning.to_text(&format_remedy)).collect()
}
