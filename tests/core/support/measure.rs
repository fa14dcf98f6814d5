//! Measures how far a result is from the answer of `quatrack::reference`, the library's textbook
//! `f64` implementation, and checks that error against a bound.

use std::fmt::{Debug, Display};

use crate::api::Real;
use crate::api::{Affine, Backend, DualQuat, EulerOrder, Mat3, Quat, Transform, Vec3, reference};

pub use crate::api::{CONVERSION_BOUND, TIGHT_BOUND};

/// The error bound for corrected nlerp, which is a fast approximation of slerp. It is in radians
/// from the result of an exact slerp.
pub const CORRECTED_NLERP_BOUND: f64 = 1e-4;

/// Converts a value from `Real`, the floating-point type under test, to `f64`. The result has the
/// type that the reference implementation uses, which is usually a plain array.
pub trait Widen: Copy {
    /// The corresponding type of the reference implementation.
    type Wide;

    /// Returns the value in `f64`. The rotation of a `Transform` is also normalised.
    fn widen(self) -> Self::Wide;
}

/// Implements [`Widen`] for each entry of the form `Type => WideType: |value| conversion;`.
macro_rules! impl_widen {
    ($($type:ty => $wide:ty: |$value:ident| $body:expr;)+) => {$(
        impl Widen for $type {
            type Wide = $wide;
            fn widen(self) -> $wide {
                let $value = self;
                $body
            }
        }
    )+};
}

impl_widen! {
    Real => f64: |x| x.into();
    Vec3 => reference::Vec3: |v| v.to_array().widen();
    Quat => reference::Quat: |q| q.to_xyzw().widen();
    Mat3 => reference::Mat3: |m| m.to_rows().widen();
    Affine => reference::Affine: |m| m.rows.widen();
    DualQuat => reference::DualQuat: |q| [q.real, q.dual].widen();
    Transform => reference::Transform: |t| reference::Transform {
        rotation: normalized_f64(t.rotation),
        translation: t.translation.widen(),
        scale: t.scale.widen(),
    };
}

impl<T: Widen, const N: usize> Widen for [T; N] {
    type Wide = [T::Wide; N];
    fn widen(self) -> Self::Wide {
        self.map(T::widen)
    }
}

/// Converts `q` to `f64` and normalises it, which yields the exact rotation that `q` represents.
pub fn normalized_f64(q: Quat) -> reference::Quat {
    reference::normalize(q.widen())
}

/// Converts Euler angles in radians to a quaternion with the reference implementation.
pub fn reference_from_euler(angles: [f64; 3], order: EulerOrder) -> reference::Quat {
    let (EulerOrder::Intrinsic(axes) | EulerOrder::Extrinsic(axes)) = order;
    let [a, b, c] = angles;
    let [i, j, k] = axes.to_axes().map(|axis| axis as usize);
    match order {
        EulerOrder::Intrinsic(_) => reference::from_euler([i, j, k], [a, b, c]).unwrap(),
        EulerOrder::Extrinsic(_) => reference::from_euler([k, j, i], [c, b, a]).unwrap(),
    }
}

/// Returns the largest absolute value among `errors`. Unlike `f64::max`, this propagates a NaN.
pub fn max_abs(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("there is at least one error")
}

/// Returns `error` if `condition` is true, and otherwise infinity, which exceeds every bound.
pub fn infinite_unless(condition: bool, error: f64) -> f64 {
    if condition { error } else { f64::INFINITY }
}

/// Returns the angle in radians between two rotations, or infinity if `actual` is not a unit
/// quaternion.
pub fn rotation_error(actual: Quat, expected: reference::Quat) -> f64 {
    let is_unit = (reference::length(actual.widen()) - 1.0).abs() <= TIGHT_BOUND;
    infinite_unless(is_unit, reference::angle_between(actual.widen(), expected))
}

/// Returns the distance between two vectors, divided by `size`.
pub fn relative_error<const N: usize>(actual: [f64; N], expected: [f64; N], size: f64) -> f64 {
    reference::distance(actual, expected) / size.max(f64::MIN_POSITIVE)
}

/// Returns the largest difference between corresponding entries of two matrices.
pub fn max_entry_error<const N: usize>(actual: [[f64; N]; 3], expected: [[f64; N]; 3]) -> f64 {
    max_abs(actual.as_flattened().iter().zip(expected.as_flattened()).map(|(a, b)| a - b))
}

/// Returns the length of a matrix's longest row. The tests divide an error by this length to make
/// the error relative to the size of the matrix.
pub fn longest_row_length(matrix: reference::Affine) -> f64 {
    max_abs(matrix.map(reference::length))
}

/// Returns the largest of the errors in rotation, translation and scale. The errors in translation
/// and scale are divided by `size`, which is the typical length of those vectors.
pub fn transform_error(actual: Transform, expected: reference::Transform, size: f64) -> f64 {
    max_abs([
        rotation_error(actual.rotation, expected.rotation),
        relative_error(actual.translation.widen(), expected.translation, size),
        relative_error(actual.scale.widen(), expected.scale, size),
    ])
}

/// Asserts that `actual` is a unit quaternion within `bound` radians of `expected`.
#[track_caller]
pub fn assert_rotation(actual: Quat, expected: Quat, bound: f64) {
    let error = rotation_error(actual, normalized_f64(expected));
    let backend = Backend::current();
    assert!(error <= bound, "{actual:?} is {error:.2e} rad from {expected:?} on {backend}");
}

/// Asserts that the distance between two vectors is at most `bound`.
#[track_caller]
pub fn assert_near(actual: Vec3, expected: reference::Vec3, bound: f64) {
    let error = reference::distance(actual.widen(), expected);
    let backend = Backend::current();
    assert!(error <= bound, "{actual:?} is {error:.2e} from {expected:?} on {backend}");
}

/// Checks a series of errors against one bound, and records the largest.
///
/// Dropping the gauge prints the largest error, which `--nocapture` shows. Dropping a gauge that
/// has checked nothing fails the test.
pub struct ErrorGauge {
    /// The label of the measured quantity in messages.
    name: String,
    bound: f64,
    /// The largest error so far, or `None` before the first check.
    worst: Option<f64>,
}

impl ErrorGauge {
    pub fn new(name: impl Display, bound: f64) -> Self {
        Self { name: name.to_string(), bound, worst: None }
    }

    /// Asserts that `error` is within the bound. `case` identifies the input in a failure message.
    #[track_caller]
    pub fn check(&mut self, error: f64, case: impl Debug) {
        let Self { name, bound, worst } = self;
        let backend = Backend::current();
        assert!(error <= *bound, "{name} on {backend}: {error:.2e} exceeds {bound:e} for {case:?}");
        *worst = Some(worst.unwrap_or(0.0).max(error));
    }
}

impl Drop for ErrorGauge {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let worst = self.worst.unwrap_or_else(|| panic!("{} checked nothing", self.name));
            println!("worst error {worst:.1e}, bound {:.0e}: {}", self.bound, self.name);
        }
    }
}
