//! `quatrack._native`: passes NumPy's arrays to the core, and its errors back as exceptions.
//!
//! Signatures, defaults and documentation are in the Python package above it.

mod arguments;
mod arrays;
mod errors;
mod functions;
mod memory;
mod motion;
mod spline;
mod threads;

/// `numeric` in `f32`.
#[path = "."]
mod single {
    pub mod numeric;
    use quatrack as api;
    type Real = f32;
}

/// The same files in `f64`.
#[path = "."]
#[expect(clippy::duplicate_mod)]
mod double {
    pub mod numeric;
    use quatrack::double as api;
    type Real = f64;
}

#[pyo3::pymodule(gil_used = true)]
mod _native {
    use std::{ffi::OsString, io::Write};

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        functions::{
            angular_velocity, apply, as_floats, convert, fill_gaps, forward_kinematics, integrate,
            interpolate, mean, resample, skin, unflip,
        },
        motion::{Motion, Retargeter, Table},
        spline::Spline,
        threads::{get_num_threads, set_num_threads},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Makes what is otherwise made on first use, under a lock. A fork must never find such a lock held.
    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        quatrack::Backend::current();
        crate::arrays::prepare(module.py())
    }

    #[pyfunction]
    fn backend() -> &'static str {
        quatrack::Backend::current().name()
    }

    /// Runs the program as this process.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        let status = py.detach(|| quatrack::cli::main(arguments));
        // Python's exit knows nothing of this buffer. A closed pipe is the reader's choice.
        let _ = std::io::stdout().flush();
        status
    }
}
