//! Implements the Python package's array functions for one floating-point type, `Real`.
//!
//! The crate root compiles this module twice, for `f32` and for `f64`, and `api` is the matching
//! version of the quatrack library. The functions here check shapes, allocate the result, and
//! divide the work between threads. The library does the arithmetic.
//!
//! The module `operations` lists the element-wise operations, and `elementwise` runs them. `series`
//! has the functions that work along a time axis. `kinematics`, `mean` and `skin` each have one
//! function.

mod elementwise;
mod kinematics;
mod mean;
mod operations;
mod series;
mod skin;

use super::api;

pub type Real = super::Real;

pub use kinematics::forward_kinematics;
pub use mean::mean;
pub use operations::{apply, convert};
pub use series::{angular_velocity, fill_gaps, integrate, interpolate, resample, unflip};
pub use skin::skin;

/// Reorders quaternions in place, from the library's `x y z w` to the `order` that the user chose.
fn reorder_components(numbers: &mut [Real], order: quatrack::Notation) {
    if order == quatrack::Notation::Wxyz {
        let quaternions = numbers.as_chunks_mut().0.iter_mut();
        quaternions
            .for_each(|quaternion| *quaternion = api::Quat::from_xyzw(*quaternion).to_wxyz());
    }
}
