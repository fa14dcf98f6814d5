//! Implements the arithmetic operators that the vector, quaternion and matrix types share.
//!
//! These are the component-wise operators, the assigning forms such as `*=`, `Sum` and `Product`,
//! and the forms that take references. Quaternion and matrix products are defined beside each type.
//!
//! `Real` is `f32` or `f64`, because this file is compiled once for each.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::affine::{Affine, Mat4};
use super::dual_quat::DualQuat;
use super::element::{as_floats, as_floats_mut};
use super::mat3::Mat3;
use super::planar::PlanarRotation;
use super::quat::Quat;
use super::vec3::Vec3;

/// Applies `combine` to each pair of corresponding components.
#[inline(always)]
fn zip_components<T: Pod>(a: T, b: T, combine: impl Fn(Real, Real) -> Real) -> T {
    let mut result = [a];
    for (component, &other) in as_floats_mut(&mut result).iter_mut().zip(as_floats(&[b])) {
        *component = combine(*component, other);
    }
    result[0]
}

/// Applies `map` to each component.
#[inline(always)]
fn map_components<T: Pod>(value: T, map: impl Fn(Real) -> Real) -> T {
    zip_components(value, value, |component, _| map(component))
}

/// Implements `&a op b`, `a op &b` and `&a op &b` for an existing operator `a op b`.
macro_rules! impl_for_references {
    ($trait:ident::$method:ident($left:ty, $right:ty) -> $output:ty) => {
        impl_for_references!(@one $trait::$method(&$left, $right) -> $output);
        impl_for_references!(@one $trait::$method($left, &$right) -> $output);
        impl_for_references!(@one $trait::$method(&$left, &$right) -> $output);
    };
    (@one $trait:ident::$method:ident($left:ty, $right:ty) -> $output:ty) => {
        impl $trait<$right> for $left {
            type Output = $output;
            #[inline]
            fn $method(self, other: $right) -> $output {
                $trait::$method(self.to_owned(), other.to_owned())
            }
        }
    };
}

/// Implements a binary operator from its body, for values and for references.
macro_rules! impl_binary_op {
    ($trait:ident::$method:ident($a:ident: $left:ty, $b:ident: $right:ty) -> $output:ty $body:block) => {
        impl $trait<$right> for $left {
            type Output = $output;
            #[inline]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $body
            }
        }
        impl_for_references!($trait::$method($left, $right) -> $output);
    };
}

/// Implements `a op= b` as `a = a op b`.
macro_rules! impl_assign_op {
    ($trait:ident::$method:ident($left:ty, $operator:tt, $right:ty)) => {
        impl $trait<$right> for $left {
            #[inline]
            fn $method(&mut self, other: $right) {
                *self = *self $operator other;
            }
        }

        impl $trait<&$right> for $left {
            #[inline]
            fn $method(&mut self, other: &$right) {
                *self = *self $operator *other;
            }
        }
    };
}

/// Implements `Sum` or `Product` for iterators of values and of references.
macro_rules! impl_fold {
    ($trait:ident::$method:ident($value:ty, $identity:expr, $combine:expr)) => {
        impl $trait for $value {
            fn $method<I: Iterator<Item = Self>>(values: I) -> Self {
                values.fold($identity, $combine)
            }
        }

        impl<'a> $trait<&'a Self> for $value {
            fn $method<I: Iterator<Item = &'a Self>>(values: I) -> Self {
                values.copied().$method()
            }
        }
    };
}

/// Implements addition, subtraction, negation, and multiplication and division by a scalar.
macro_rules! impl_linear_ops {
    ($($value:ty),+) => {$(
        impl_binary_op!(Add::add(a: $value, b: $value) -> $value {
            zip_components(a, b, Add::add)
        });
        impl_binary_op!(Sub::sub(a: $value, b: $value) -> $value {
            zip_components(a, b, Sub::sub)
        });
        impl_binary_op!(Mul::mul(a: $value, factor: Real) -> $value {
            map_components(a, |component| component * factor)
        });
        impl_binary_op!(Mul::mul(factor: Real, a: $value) -> $value { a * factor });
        impl_binary_op!(Div::div(a: $value, divisor: Real) -> $value {
            map_components(a, |component| component / divisor)
        });
        impl_assign_op!(AddAssign::add_assign($value, +, $value));
        impl_assign_op!(SubAssign::sub_assign($value, -, $value));
        impl_assign_op!(MulAssign::mul_assign($value, *, Real));
        impl_assign_op!(DivAssign::div_assign($value, /, Real));
        impl_fold!(Sum::sum($value, Zeroable::zeroed(), Add::add));

        impl Neg for $value {
            type Output = Self;
            #[inline]
            fn neg(self) -> Self {
                self * -1.0
            }
        }

        impl Neg for &$value {
            type Output = $value;
            #[inline]
            fn neg(self) -> $value {
                -*self
            }
        }
    )+};
}

/// Implements `*=`, `Product` and `*` on references, for types that already have `a * b`. `Product`
/// multiplies from left to right, so the resulting transform applies the last item first.
macro_rules! impl_product_ops {
    ($($value:ty),+) => {$(
        impl_for_references!(Mul::mul($value, $value) -> $value);
        impl_assign_op!(MulAssign::mul_assign($value, *, $value));
        impl_fold!(Product::product($value, Self::IDENTITY, Mul::mul));
    )+};
}

impl_linear_ops!(Mat3, Mat4, Quat, Vec3);
impl_product_ops!(Affine, DualQuat, Mat3, Mat4, PlanarRotation, Quat);

impl_for_references!(Mul::mul(Mat3, Vec3) -> Vec3);
impl_for_references!(Mul::mul(Quat, Vec3) -> Vec3);

impl_binary_op!(Mul::mul(a: Vec3, b: Vec3) -> Vec3 { a.mul_components(b) });
impl_binary_op!(Div::div(a: Vec3, b: Vec3) -> Vec3 { zip_components(a, b, Div::div) });
impl_assign_op!(MulAssign::mul_assign(Vec3, *, Vec3));
impl_assign_op!(DivAssign::div_assign(Vec3, /, Vec3));
impl_fold!(Product::product(Vec3, Self::ONE, Self::mul_components));
