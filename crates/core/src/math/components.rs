//! Gives access to the components of vectors, quaternions and matrices: conversions to arrays and
//! tuples, indexing, and `Display`.
//!
//! `Real` is `f32` or `f64`, because this file is compiled once for each.

use std::fmt::{self, Display, Formatter};
use std::ops::{Index, IndexMut};

use bytemuck::{cast_mut, cast_ref};

use super::Real;
use super::affine::{Affine, Mat4};
use super::mat3::Mat3;
use super::quat::Quat;
use super::vec3::Vec3;

/// Implements `AsRef` and `AsMut` to an array for each type, given its number of components.
macro_rules! impl_as_array {
    ($($value:ty: $count:literal),+) => {$(
        /// Borrows the components in the order in which they are stored.
        impl AsRef<[Real; $count]> for $value {
            #[inline]
            fn as_ref(&self) -> &[Real; $count] {
                cast_ref(self)
            }
        }

        impl AsMut<[Real; $count]> for $value {
            #[inline]
            fn as_mut(&mut self) -> &mut [Real; $count] {
                cast_mut(self)
            }
        }
    )+};
}

impl_as_array!(Affine: 12, Mat3: 9, Mat4: 16, Quat: 4, Vec3: 3);

/// Indexes the components in the order `x`, `y`, `z`. Panics if the index is greater than 2.
impl Index<usize> for Vec3 {
    type Output = Real;
    #[inline]
    fn index(&self, axis: usize) -> &Real {
        &self.as_ref()[axis]
    }
}

impl IndexMut<usize> for Vec3 {
    #[inline]
    fn index_mut(&mut self, axis: usize) -> &mut Real {
        &mut self.as_mut()[axis]
    }
}

impl From<(Real, Real, Real)> for Vec3 {
    #[inline]
    fn from((x, y, z): (Real, Real, Real)) -> Self {
        Self { x, y, z }
    }
}

impl From<Vec3> for (Real, Real, Real) {
    #[inline]
    fn from(Vec3 { x, y, z }: Vec3) -> Self {
        (x, y, z)
    }
}

/// Returns `[x, y, z, w]`. There is no `From` in the other direction, because an array does not
/// state its component order. Use [`Quat::from_xyzw`] instead.
impl From<Quat> for [Real; 4] {
    #[inline]
    fn from(rotation: Quat) -> Self {
        rotation.to_xyzw()
    }
}

/// Formats an array as `[a, b, c]`, and applies the formatter's width and precision to each item.
struct BracketedList<T, const N: usize>([T; N]);

impl<T: Display, const N: usize> Display for BracketedList<T, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Self(items) = self;
        for (index, item) in items.iter().enumerate() {
            f.write_str(if index == 0 { "[" } else { ", " })?;
            item.fmt(f)?;
        }
        f.write_str("]")
    }
}

/// Implements `Display` for each type, given a function that returns the items to list.
macro_rules! impl_display {
    ($(#[$doc:meta] $value:ty: $items:expr;)+) => {$(
        #[$doc]
        impl Display for $value {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                BracketedList($items(*self)).fmt(f)
            }
        }
    )+};
}

impl_display! {
    /// Formats the vector as `[x, y, z]`.
    Vec3: Vec3::to_array;
    /// Formats the quaternion as `[x, y, z, w]`.
    Quat: Quat::to_xyzw;
    /// Formats the matrix as a list of columns.
    Mat3: |matrix: Mat3| matrix.columns;
    /// Formats the matrix as a list of columns.
    Mat4: |matrix: Mat4| matrix.columns.map(BracketedList);
    /// Formats the matrix as a list of rows.
    Affine: |matrix: Affine| matrix.rows.map(BracketedList);
}
