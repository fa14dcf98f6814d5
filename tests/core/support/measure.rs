//! The error bounds, and how far a result is from the `f64` reference.

use std::fmt::{Debug, Display};

use crate::api::Real;
use crate::api::{Affine, Backend, DualQuat, EulerOrder, Mat3, Quat, Transform, Vec3, reference};

pub use crate::api::{CONVERSION, TIGHT};

/// Corrected nlerp against true slerp.
pub const CORRECTED: f64 = 1e-4;

/// The same numbers in the reference's types.
pub trait Widen: Copy {
    type Wide;
    fn wide(self) -> Self::Wide;
}

macro_rules! widen {
    ($($narrow:ty => $wide:ty: |$value:ident| $body:expr;)+) => {$(
        impl Widen for $narrow {
            type Wide = $wide;
            fn wide(self) -> $wide {
                let $value = self;
                $body
            }
        }
    )+};
}

widen! {
    Real => f64: |x| x.into();
    Vec3 => reference::Vec3: |v| v.to_array().wide();
    Quat => reference::Quat: |q| q.to_xyzw().wide();
    Mat3 => reference::Mat3: |m| m.to_rows().wide();
    Affine => reference::Affine: |m| m.rows.wide();
    DualQuat => reference::DualQuat: |q| [q.real, q.dual].wide();
    Transform => reference::Transform: |t| reference::Transform {
        rotation: unit(t.rotation),
        translation: t.translation.wide(),
        scale: t.scale.wide(),
    };
}

impl<T: Widen, const N: usize> Widen for [T; N] {
    type Wide = [T::Wide; N];
    fn wide(self) -> Self::Wide {
        self.map(T::wide)
    }
}

/// The rotation that `q` stands for.
pub fn unit(q: Quat) -> reference::Quat {
    reference::normalize(q.wide())
}

/// The rotation of Euler angles.
pub fn composed(angles: [f64; 3], order: EulerOrder) -> reference::Quat {
    let (EulerOrder::Intrinsic(axes) | EulerOrder::Extrinsic(axes)) = order;
    let [a, b, c] = angles;
    let [i, j, k] = axes.to_axes().map(|axis| axis as usize);
    match order {
        EulerOrder::Intrinsic(_) => reference::from_euler([i, j, k], [a, b, c]).unwrap(),
        EulerOrder::Extrinsic(_) => reference::from_euler([k, j, i], [c, b, a]).unwrap(),
    }
}

/// The largest of some errors. Unlike `f64::max`, it keeps a NaN.
pub fn largest(errors: impl IntoIterator<Item = f64>) -> f64 {
    errors.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("something to compare")
}

/// `error`, or infinity where a condition of the result does not hold.
pub fn provided(condition: bool, error: f64) -> f64 {
    if condition { error } else { f64::INFINITY }
}

/// The angle between a result and the right rotation; infinite unless the result has unit length.
pub fn rotation_error(found: Quat, expected: reference::Quat) -> f64 {
    let is_unit = (reference::length(found.wide()) - 1.0).abs() <= TIGHT;
    provided(is_unit, reference::angle_between(found.wide(), expected))
}

/// The distance between two vectors as a share of `size`.
pub fn relative_error<const N: usize>(found: [f64; N], expected: [f64; N], size: f64) -> f64 {
    reference::distance(found, expected) / size.max(f64::MIN_POSITIVE)
}

/// The largest difference between the entries of two matrices.
pub fn entry_error<const N: usize>(found: [[f64; N]; 3], expected: [[f64; N]; 3]) -> f64 {
    largest(found.as_flattened().iter().zip(expected.as_flattened()).map(|(a, b)| a - b))
}

/// The size that errors in a matrix are measured against: its longest row.
pub fn size_of_matrix(m: reference::Affine) -> f64 {
    largest(m.map(reference::length))
}

/// The worst of the three parts, for translations and scales up to `size` long.
pub fn transform_error(found: Transform, expected: reference::Transform, size: f64) -> f64 {
    largest([
        rotation_error(found.rotation, expected.rotation),
        relative_error(found.translation.wide(), expected.translation, size),
        relative_error(found.scale.wide(), expected.scale, size),
    ])
}

#[track_caller]
pub fn assert_rotation(found: Quat, expected: Quat, bound: f64) {
    let error = rotation_error(found, unit(expected));
    let backend = Backend::current();
    assert!(error <= bound, "{found:?} is {error:.2e} rad from {expected:?} on {backend}");
}

#[track_caller]
pub fn assert_near(found: Vec3, expected: reference::Vec3, bound: f64) {
    let error = reference::distance(found.wide(), expected);
    let backend = Backend::current();
    assert!(error <= bound, "{found:?} is {error:.2e} from {expected:?} on {backend}");
}

/// Holds errors to a bound, and prints the worst when dropped: `--nocapture` shows it.
pub struct Gauge {
    name: String,
    bound: f64,
    worst: Option<f64>,
}

impl Gauge {
    pub fn new(name: impl Display, bound: f64) -> Self {
        Self { name: name.to_string(), bound, worst: None }
    }

    #[track_caller]
    pub fn check(&mut self, error: f64, case: impl Debug) {
        let Self { name, bound, worst } = self;
        let backend = Backend::current();
        assert!(error <= *bound, "{name} on {backend}: {error:.2e} is past {bound:e} for {case:?}");
        *worst = Some(worst.unwrap_or(0.0).max(error));
    }
}

impl Drop for Gauge {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let worst = self.worst.unwrap_or_else(|| panic!("{} checked nothing", self.name));
            println!("worst error {worst:.1e}, bound {:.0e}: {}", self.bound, self.name);
        }
    }
}
