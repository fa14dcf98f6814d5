//! Defines `quatrack._native`, the private extension module of the Python package.
//!
//! This crate passes NumPy arrays to the quatrack library, and converts the library's errors to
//! Python exceptions. `functions` has the array functions, `motion` has the classes `Motion`,
//! `Table` and `Retargeter`, `spline` has the class `Spline`, and `crowd` has the class `Crowd`.
//! The signatures, defaults and documentation that users see are in the Python package,
//! `python/quatrack`.

mod allocation;
mod arguments;
mod arrays;
mod crowd;
mod crowd_input;
mod errors;
mod functions;
mod motion;
mod spline;
mod threads;

/// Contains the module `numeric`, compiled for `f32`. That module uses `Real` as its number type,
/// and `api` as the matching version of the quatrack library.
#[path = "."]
mod float32 {
    pub mod numeric;
    use quatrack as api;
    type Real = f32;
}

/// Contains the module `numeric`, compiled again from the same files for `f64`.
#[path = "."]
#[expect(clippy::duplicate_mod)]
mod float64 {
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
        crowd::Crowd,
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

    /// Chooses the SIMD back end and looks up NumPy's functions, as soon as the module is imported.
    ///
    /// Both would otherwise happen on first use, under a lock. If the process forked while another
    /// thread had that lock, the child would wait for ever.
    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        quatrack::Backend::current();
        crate::arrays::cache_numpy_lookups(module.py())
    }

    /// Returns the name of the SIMD back end that is in use.
    #[pyfunction]
    fn backend() -> &'static str {
        quatrack::Backend::current().name()
    }

    /// Runs the `quatrack` command in this process, and returns its exit status.
    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        let status = py.detach(|| quatrack::cli::main(arguments));
        // Python does not flush Rust's output buffer when it exits. An error is ignored, because
        // the reader of a pipe is free to close it early.
        let _ = std::io::stdout().flush();
        status
    }
}
