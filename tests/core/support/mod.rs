//! What the tests share: inputs, measures of error, and ways to run on every back end.

mod measure;
mod random;

use std::fmt::Debug;

use crate::api::{Affine, Backend, Error, Fault, FrameRate, Place, Quat, Vec3, reference};
use bytemuck::Pod;

pub use crate::api::Real;
pub use measure::*;
pub use random::Random;

/// Elements in a block of a batch, and lanes in the widest back end.
pub const BLOCK: usize = 16;
/// Two whole blocks and a ragged end.
pub const PAST_TWO_BLOCKS: usize = 2 * BLOCK + 5;

/// `usual` cases, times the whole number in `QUATRACK_EFFORT` for a longer search.
pub fn effort(usual: usize) -> usize {
    let factor = std::env::var("QUATRACK_EFFORT");
    usual * factor.map_or(1, |text| text.parse().expect("QUATRACK_EFFORT is a whole number"))
}

pub fn on_every_backend(mut test: impl FnMut()) {
    for backend in Backend::supported() {
        backend.install(&mut test).unwrap();
    }
}

pub fn fps(rate: u32) -> FrameRate {
    FrameRate::whole(rate).unwrap()
}

pub fn quat(xyzw: reference::Quat) -> Quat {
    Quat::from_xyzw(xyzw.map(|component| component as Real))
}

pub fn vec3(xyz: reference::Vec3) -> Vec3 {
    xyz.map(|component| component as Real).into()
}

pub fn affine(rows: reference::Affine) -> Affine {
    Affine { rows: rows.map(|row| row.map(|entry| entry as Real)) }
}

pub fn about_x(degrees: f64) -> Quat {
    quat(reference::from_axis_angle([1.0, 0.0, 0.0], degrees.to_radians()))
}

pub fn about_z(degrees: f64) -> Quat {
    quat(reference::from_axis_angle([0.0, 0.0, 1.0], degrees.to_radians()))
}

pub fn floats<T: Pod>(values: &[T]) -> &[Real] {
    bytemuck::cast_slice(values)
}

pub fn bits<T: Pod>(values: &[T]) -> &[u32] {
    bytemuck::cast_slice(values)
}

#[track_caller]
pub fn assert_invalid<T: Debug>(result: crate::api::Result<T>, at: Place, why: Fault) {
    match result {
        Err(Error::Invalid { place, fault, .. }) => assert_eq!((place, fault), (at, why)),
        other => panic!("expected that {at} {why}, got {other:?}"),
    }
}

/// The argument that a length error names, the length it has and the one it should have.
#[track_caller]
pub fn mismatch<T: Debug>(result: crate::api::Result<T>) -> (&'static str, usize, usize) {
    match result {
        Err(Error::LengthMismatch { name, found, expected, .. }) => (name, found, expected),
        other => panic!("expected a length mismatch, got {other:?}"),
    }
}
