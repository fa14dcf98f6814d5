//! The structure-of-arrays container.

use std::{fmt, marker::PhantomData};

use super::Real;
use super::kernels::layout::{Layout, Span};
use super::math::{Element, Quat, components, floats, floats_mut};
use super::operand::sealed;
use super::order::Order;
use super::simd::{Block, Engine, LANES};
use super::sink::{Sink, Target, unpack};
use super::source::{Source, pack};
use crate::error::{Error, Result};

/// An array laid out for SIMD: sixteen `x`, then sixteen `y`, and so on.
///
/// It holds values as they are given. To move them from or to an existing slice without
/// allocating, use [`batch::copy`](super::copy).
///
/// ```
/// use quatrack::{Batch, Quat};
///
/// let batch = Batch::from_wxyz(&[[1.0, 0.0, 0.0, 0.0]; 20]);
/// assert_eq!(batch.get(19), Some(Quat::IDENTITY));
/// ```
#[derive(Clone, Default)]
pub struct Batch<T> {
    /// Lanes past `len` hold anything; nothing reads them back.
    rows: Vec<Block>,
    len: usize,
    element: PhantomData<T>,
}

/// `count` rows with the default value in every lane.
pub(super) fn default_rows<T: Element>(count: usize) -> Vec<Block> {
    Vec::from_iter(floats(&[T::default()]).iter().map(|&float| Block([float; LANES]))).repeat(count)
}

/// One lane of the row that `rows` starts with.
#[inline]
pub(crate) fn read_lane<T: Element>(rows: &[Block], lane: usize) -> T {
    let mut value = [T::zeroed()];
    for (float, block) in floats_mut(&mut value).iter_mut().zip(rows) {
        *float = block.0[lane];
    }
    value[0]
}

#[inline]
pub(super) fn write_lane<T: Element>(rows: &mut [Block], lane: usize, value: T) {
    for (float, block) in floats(&[value]).iter().zip(rows) {
        block.0[lane] = *float;
    }
}

impl<T: Element> Batch<T> {
    /// `len` default values: identities, or zeros for numbers and vectors.
    pub fn new(len: usize) -> Self {
        Self { rows: default_rows::<T>(len.div_ceil(LANES)), len, element: PhantomData }
    }

    /// A copy of `values`.
    pub fn from_slice(values: &[T]) -> Self {
        Self::from_floats(floats(values), Layout::packed(components::<T>()))
    }

    fn from_floats(floats: &[Real], layout: Layout) -> Self {
        let mut batch = Self::new(floats.len() / layout.width());
        pack(Engine::current(), floats, layout, Span::flat(0..batch.len), &mut batch.rows);
        batch
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The value at `index`, or `None` past the end.
    #[inline]
    pub fn get(&self, index: usize) -> Option<T> {
        (index < self.len).then(|| self.at(index))
    }

    #[inline]
    fn at(&self, index: usize) -> T {
        read_lane(&self.rows[index / LANES * components::<T>()..], index % LANES)
    }

    /// Replaces the value at `index`. Fails past the end.
    #[inline]
    pub fn set(&mut self, index: usize, value: T) -> Result<()> {
        Error::check_index("index", index, self.len)?;
        write_lane(&mut self.rows[index / LANES * components::<T>()..], index % LANES, value);
        Ok(())
    }

    /// The values one at a time. [`to_vec`](Self::to_vec) is faster for all of them.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> + DoubleEndedIterator + Clone + '_ {
        (0..self.len).map(|index| self.at(index))
    }

    /// The values as an ordinary array.
    pub fn to_vec(&self) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.len];
        unpack(
            Engine::current(),
            &self.rows,
            Layout::packed(components::<T>()),
            Span::flat(0..self.len),
            floats_mut(&mut values),
        );
        values
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn rows(&self) -> &[Block] {
        &self.rows
    }

    #[inline(always)]
    #[doc(hidden)]
    pub fn rows_mut(&mut self) -> &mut [Block] {
        &mut self.rows
    }
}

impl Batch<Quat> {
    /// From quaternions with the real part last. They are not normalised.
    pub fn from_xyzw(quaternions: &[[Real; 4]]) -> Self {
        Self::from_floats(quaternions.as_flattened(), Layout::packed(4))
    }

    /// From quaternions with the real part first. They are not normalised.
    pub fn from_wxyz(quaternions: &[[Real; 4]]) -> Self {
        Self::from_floats(quaternions.as_flattened(), Layout::WXYZ)
    }
}

impl<T: Element> sealed::Input<T> for &Batch<T> {
    #[inline(always)]
    fn source(&self) -> (Source<'_>, Option<usize>) {
        (Source::Rows(&self.rows, Order::Flat), Some(self.len))
    }
}

impl<T: Element> sealed::Output<T> for &mut Batch<T> {
    #[inline(always)]
    fn sink(&mut self) -> Sink<'_> {
        Sink::new::<T>(Target::Rows(&mut self.rows, Order::Flat), self.len)
    }
}

impl<T: Element> FromIterator<T> for Batch<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self::from_slice(&Vec::from_iter(values))
    }
}

impl<T: Element> PartialEq for Batch<T> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}

impl<T: Element> fmt::Debug for Batch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
