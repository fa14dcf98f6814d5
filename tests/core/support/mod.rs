//! Provides the helpers that all tests of the core library share.
//!
//! [`Random`] generates seeded inputs. [`Widen`] converts values to the types of the `f64`
//! reference implementation, and [`ErrorGauge`] checks measured errors against a bound. This file
//! has short constructors, assertions about errors, and a loop over the SIMD back ends. The tests
//! run in two precisions, and `Real` is the one under test: `f32` or `f64`.

mod measure;
mod random;

use std::fmt::Debug;

use crate::api::{Affine, Backend, Error, Fault, FrameRate, Place, Quat, Vec3, reference};
use bytemuck::Pod;

pub use crate::api::Real;
pub use measure::*;
pub use random::Random;

/// The number of elements in a block, the unit in which a `Batch` stores its elements. The widest
/// SIMD back end processes one block at a time.
pub const BLOCK_LEN: usize = 16;
/// An array length that covers two whole blocks and part of a third.
pub const TWO_BLOCKS_AND_A_TAIL: usize = 2 * BLOCK_LEN + 5;

/// Returns the number of random cases to try. This is `default_count`, multiplied by the
/// environment variable `QUATRACK_EFFORT` if that is set.
pub fn scaled_by_effort(default_count: usize) -> usize {
    let parse = |text: String| text.parse().expect("QUATRACK_EFFORT is a whole number");
    default_count * std::env::var("QUATRACK_EFFORT").map_or(1, parse)
}

/// Runs `test` once on each SIMD back end that this CPU supports.
pub fn on_every_backend(mut test: impl FnMut()) {
    for backend in Backend::supported() {
        backend.install(&mut test).unwrap();
    }
}

/// Returns a rate of a whole number of frames per second.
pub fn fps(rate: u32) -> FrameRate {
    FrameRate::whole(rate).unwrap()
}

/// Rounds an `f64` quaternion to the precision under test.
pub fn quat(xyzw: reference::Quat) -> Quat {
    Quat::from_xyzw(xyzw.map(|component| component as Real))
}

/// Rounds an `f64` vector to the precision under test.
pub fn vec3(xyz: reference::Vec3) -> Vec3 {
    xyz.map(|component| component as Real).into()
}

/// Rounds an `f64` affine matrix to the precision under test.
pub fn affine(rows: reference::Affine) -> Affine {
    Affine { rows: rows.map(|row| row.map(|entry| entry as Real)) }
}

/// Returns a rotation about the X axis, computed with the reference implementation.
pub fn degrees_about_x(degrees: f64) -> Quat {
    quat(reference::from_axis_angle([1.0, 0.0, 0.0], degrees.to_radians()))
}

/// Returns a rotation about the Z axis, computed with the reference implementation.
pub fn degrees_about_z(degrees: f64) -> Quat {
    quat(reference::from_axis_angle([0.0, 0.0, 1.0], degrees.to_radians()))
}

/// Views the components of `values` as one flat slice.
pub fn as_floats<T: Pod>(values: &[T]) -> &[Real] {
    bytemuck::cast_slice(values)
}

/// Views `values` as raw 32-bit words, for a comparison that includes NaNs and the sign of zero.
pub fn as_bits<T: Pod>(values: &[T]) -> &[u32] {
    bytemuck::cast_slice(values)
}

/// Asserts that `result` is an `Error::Invalid` with the expected location (`Place`) and cause
/// (`Fault`).
#[track_caller]
pub fn assert_invalid<T: Debug>(
    result: crate::api::Result<T>,
    expected_place: Place,
    expected_fault: Fault,
) {
    match result {
        Err(Error::Invalid { place, fault, .. }) => {
            assert_eq!((place, fault), (expected_place, expected_fault))
        }
        other => panic!("expected the error \"{expected_place} {expected_fault}\", got {other:?}"),
    }
}

/// The fields of an `Error::LengthMismatch`, in a form that a test can construct and compare.
#[derive(Debug, PartialEq)]
pub struct LengthMismatch {
    /// The name of the argument that has the wrong length.
    pub name: &'static str,
    /// The length that the argument has.
    pub found: usize,
    /// The length that the argument should have.
    pub expected: usize,
}

/// Asserts that `result` is an `Error::LengthMismatch`, and returns its fields.
#[track_caller]
pub fn expect_length_mismatch<T: Debug>(result: crate::api::Result<T>) -> LengthMismatch {
    match result {
        Err(Error::LengthMismatch { name, found, expected, .. }) => {
            LengthMismatch { name, found, expected }
        }
        other => panic!("expected a length mismatch, got {other:?}"),
    }
}
