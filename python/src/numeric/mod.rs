//! The array functions for one number type. These files are compiled for `f32` and for `f64`.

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

/// Turns quaternions that the core wrote into the order that the caller wants.
fn put_in_order(numbers: &mut [Real], order: quatrack::Notation) {
    if order == quatrack::Notation::Wxyz {
        let quaternions = numbers.as_chunks_mut().0.iter_mut();
        quaternions.for_each(|own| *own = api::Quat::from_xyzw(*own).to_wxyz());
    }
}
