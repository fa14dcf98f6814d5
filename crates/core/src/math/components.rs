//! Values as their numbers: arrays, indices and text.

use std::fmt::{self, Display, Formatter};
use std::ops::{Index, IndexMut};

use bytemuck::{cast_mut, cast_ref};

use super::Real;
use super::affine::{Affine, Mat4};
use super::mat3::Mat3;
use super::quat::Quat;
use super::vec3::Vec3;

macro_rules! as_array {
    ($($value:ty: $count:literal),+) => {$(
        /// The numbers in the order in which they are stored.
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

as_array!(Affine: 12, Mat3: 9, Mat4: 16, Quat: 4, Vec3: 3);

/// Panics past 2.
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

/// `x y z w`. The way back is [`Quat::from_xyzw`], as an array does not say its order.
impl From<Quat> for [Real; 4] {
    #[inline]
    fn from(q: Quat) -> Self {
        q.to_xyzw()
    }
}

/// Items in brackets, each with the formatter's width and precision.
struct List<T, const N: usize>([T; N]);

impl<T: Display, const N: usize> Display for List<T, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (index, item) in self.0.iter().enumerate() {
            f.write_str(if index == 0 { "[" } else { ", " })?;
            item.fmt(f)?;
        }
        f.write_str("]")
    }
}

macro_rules! display {
    ($(#[$doc:meta] $value:ty: $items:expr;)+) => {$(
        #[$doc]
        impl Display for $value {
            fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
                List($items(*self)).fmt(f)
            }
        }
    )+};
}

display! {
    /// `[x, y, z]`.
    Vec3: Vec3::to_array;
    /// `[x, y, z, w]`.
    Quat: Quat::to_xyzw;
    /// A list of its columns.
    Mat3: |matrix: Mat3| matrix.columns;
    /// A list of its columns.
    Mat4: |matrix: Mat4| matrix.columns.map(List);
    /// A list of its rows.
    Affine: |matrix: Affine| matrix.rows.map(List);
}
