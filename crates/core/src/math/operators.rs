//! The operators that work on each component, and those that follow from `+` and `*`, and all of them on references.

use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use bytemuck::{Pod, Zeroable};

use super::Real;
use super::affine::{Affine, Mat4};
use super::dual_quat::DualQuat;
use super::element::{floats, floats_mut};
use super::mat3::Mat3;
use super::planar::PlanarRotation;
use super::quat::Quat;
use super::vec3::Vec3;

#[inline(always)]
fn paired<T: Pod>(a: T, b: T, combine: impl Fn(Real, Real) -> Real) -> T {
    let mut result = [a];
    for (own, &other) in floats_mut(&mut result).iter_mut().zip(floats(&[b])) {
        *own = combine(*own, other);
    }
    result[0]
}

#[inline(always)]
fn mapped<T: Pod>(value: T, change: impl Fn(Real) -> Real) -> T {
    paired(value, value, |own, _| change(own))
}

/// Gives an operator on values its three forms on references.
macro_rules! on_references {
    ($trait:ident::$method:ident($left:ty, $right:ty) -> $output:ty) => {
        on_references!(@one $trait::$method(&$left, $right) -> $output);
        on_references!(@one $trait::$method($left, &$right) -> $output);
        on_references!(@one $trait::$method(&$left, &$right) -> $output);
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

macro_rules! binary {
    ($trait:ident::$method:ident($a:ident: $left:ty, $b:ident: $right:ty) -> $output:ty $body:block) => {
        impl $trait<$right> for $left {
            type Output = $output;
            #[inline]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $body
            }
        }
        on_references!($trait::$method($left, $right) -> $output);
    };
}

macro_rules! assigning {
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

macro_rules! folding {
    ($trait:ident::$method:ident($value:ty, $start:expr, $step:expr)) => {
        impl $trait for $value {
            fn $method<I: Iterator<Item = Self>>(values: I) -> Self {
                values.fold($start, $step)
            }
        }

        impl<'a> $trait<&'a Self> for $value {
            fn $method<I: Iterator<Item = &'a Self>>(values: I) -> Self {
                values.copied().$method()
            }
        }
    };
}

/// Sums, and multiples of a number.
macro_rules! linear {
    ($($value:ty),+) => {$(
        binary!(Add::add(a: $value, b: $value) -> $value { paired(a, b, Add::add) });
        binary!(Sub::sub(a: $value, b: $value) -> $value { paired(a, b, Sub::sub) });
        binary!(Mul::mul(a: $value, factor: Real) -> $value { mapped(a, |own| own * factor) });
        binary!(Mul::mul(factor: Real, a: $value) -> $value { a * factor });
        binary!(Div::div(a: $value, divisor: Real) -> $value { mapped(a, |own| own / divisor) });
        assigning!(AddAssign::add_assign($value, +, $value));
        assigning!(SubAssign::sub_assign($value, -, $value));
        assigning!(MulAssign::mul_assign($value, *, Real));
        assigning!(DivAssign::div_assign($value, /, Real));
        folding!(Sum::sum($value, Zeroable::zeroed(), Add::add));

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

/// `a *= b` is `a = a * b`, and a product applies its last factor first.
macro_rules! composing {
    ($($value:ty),+) => {$(
        on_references!(Mul::mul($value, $value) -> $value);
        assigning!(MulAssign::mul_assign($value, *, $value));
        folding!(Product::product($value, Self::IDENTITY, Mul::mul));
    )+};
}

linear!(Mat3, Mat4, Quat, Vec3);
composing!(Affine, DualQuat, Mat3, Mat4, PlanarRotation, Quat);

on_references!(Mul::mul(Mat3, Vec3) -> Vec3);
on_references!(Mul::mul(Quat, Vec3) -> Vec3);

binary!(Mul::mul(a: Vec3, b: Vec3) -> Vec3 { a.mul_components(b) });
binary!(Div::div(a: Vec3, b: Vec3) -> Vec3 { paired(a, b, Div::div) });
assigning!(MulAssign::mul_assign(Vec3, *, Vec3));
assigning!(DivAssign::div_assign(Vec3, /, Vec3));
folding!(Product::product(Vec3, Self::ONE, Self::mul_components));
