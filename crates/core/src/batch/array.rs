//! Defines [`Batch`], an array that is stored in the layout that SIMD code processes fastest.
//!
//! The values are stored in *rows* of sixteen. A row has one [`Block`] of sixteen floats for each
//! component, and a value's *lane* is its index within those blocks.

use std::{fmt, marker::PhantomData};

use super::Real;
use super::kernels::layout::{ElementLayout, RowSpan};
use super::math::{Element, Quat, as_floats, as_floats_mut, component_count};
use super::operand::sealed;
use super::order::LaneOrder;
use super::simd::{Block, Engine, LANES};
use super::sink::{OutputSink, OutputStorage, copy_from_rows};
use super::source::{InputSource, copy_to_rows};
use crate::error::{Error, Result};

/// An array in structure-of-arrays layout: sixteen `x`, then sixteen `y`, and so on.
///
/// Values are stored unchanged, so quaternions are not normalised. To copy values from or to an
/// existing slice without allocating, use [`batch::copy`](super::copy).
///
/// ```
/// use quatrack::{Batch, Quat};
///
/// let batch = Batch::from_wxyz(&[[1.0, 0.0, 0.0, 0.0]; 20]);
/// assert_eq!(batch.get(19), Some(Quat::IDENTITY));
/// ```
#[derive(Clone, Default)]
pub struct Batch<T> {
    /// The blocks, indexed by `[row][component]`. Lanes past `len` contain arbitrary values, which
    /// never reach the caller.
    rows: Vec<Block>,
    len: usize,
    element: PhantomData<T>,
}

/// Returns `count` rows with the default value in every lane.
pub(super) fn default_rows<T: Element>(count: usize) -> Vec<Block> {
    Vec::from_iter(as_floats(&[T::default()]).iter().map(|&float| Block([float; LANES])))
        .repeat(count)
}

/// Reads the value in one lane of the first row of `rows`.
#[inline]
pub(crate) fn read_lane<T: Element>(rows: &[Block], lane: usize) -> T {
    let mut value = [T::zeroed()];
    for (float, block) in as_floats_mut(&mut value).iter_mut().zip(rows) {
        *float = block.0[lane];
    }
    value[0]
}

/// Writes a value to one lane of the first row of `rows`.
#[inline]
pub(super) fn write_lane<T: Element>(rows: &mut [Block], lane: usize, value: T) {
    for (float, block) in as_floats(&[value]).iter().zip(rows) {
        block.0[lane] = *float;
    }
}

impl<T: Element> Batch<T> {
    /// Creates a batch of `len` default values: identities, or zeros for numbers and vectors.
    pub fn new(len: usize) -> Self {
        Self { rows: default_rows::<T>(len.div_ceil(LANES)), len, element: PhantomData }
    }

    /// Creates a batch with a copy of `values`.
    pub fn from_slice(values: &[T]) -> Self {
        Self::from_floats(as_floats(values), ElementLayout::packed(component_count::<T>()))
    }

    fn from_floats(floats: &[Real], layout: ElementLayout) -> Self {
        let mut batch = Self::new(floats.len() / layout.width());
        copy_to_rows(
            Engine::current(),
            floats,
            layout,
            RowSpan::flat(0..batch.len),
            &mut batch.rows,
        );
        batch
    }

    /// Returns the number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.len
    }

    /// Returns whether the batch has no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Returns the value at `index`, or `None` if the index is out of range.
    #[inline]
    pub fn get(&self, index: usize) -> Option<T> {
        (index < self.len).then(|| self.read_value(index))
    }

    #[inline]
    fn read_value(&self, index: usize) -> T {
        read_lane(&self.rows[index / LANES * component_count::<T>()..], index % LANES)
    }

    /// Replaces the value at `index`.
    ///
    /// # Errors
    ///
    /// Returns [`Error::Invalid`] if `index` is out of range.
    #[inline]
    pub fn set(&mut self, index: usize, value: T) -> Result<()> {
        Error::check_index("index", index, self.len)?;
        write_lane(&mut self.rows[index / LANES * component_count::<T>()..], index % LANES, value);
        Ok(())
    }

    /// Returns an iterator over the values. To read all of them, [`Self::to_vec`] is faster.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = T> + DoubleEndedIterator + Clone + '_ {
        (0..self.len).map(|index| self.read_value(index))
    }

    /// Copies the values into an ordinary `Vec`.
    pub fn to_vec(&self) -> Vec<T> {
        let mut values = vec![T::zeroed(); self.len];
        copy_from_rows(
            Engine::current(),
            &self.rows,
            ElementLayout::packed(component_count::<T>()),
            RowSpan::flat(0..self.len),
            as_floats_mut(&mut values),
        );
        values
    }

    /// Returns the underlying blocks, indexed by `[row][component]`.
    #[inline(always)]
    #[doc(hidden)]
    pub fn rows(&self) -> &[Block] {
        &self.rows
    }

    /// Returns the underlying blocks for writing.
    #[inline(always)]
    #[doc(hidden)]
    pub fn rows_mut(&mut self) -> &mut [Block] {
        &mut self.rows
    }
}

impl Batch<Quat> {
    /// Creates a batch from quaternions with the real part last. They are not normalised.
    pub fn from_xyzw(quaternions: &[[Real; 4]]) -> Self {
        Self::from_floats(quaternions.as_flattened(), ElementLayout::packed(4))
    }

    /// Creates a batch from quaternions with the real part first. They are not normalised.
    pub fn from_wxyz(quaternions: &[[Real; 4]]) -> Self {
        Self::from_floats(quaternions.as_flattened(), ElementLayout::WXYZ)
    }
}

// The next two impls let a batch be an input or the output of a batch operation. `LaneOrder::Flat`
// means that a row contains sixteen consecutive values.
impl<T: Element> sealed::Input<T> for &Batch<T> {
    #[inline(always)]
    fn source(&self) -> (InputSource<'_>, Option<usize>) {
        (InputSource::Rows(&self.rows, LaneOrder::Flat), Some(self.len))
    }
}

impl<T: Element> sealed::Output<T> for &mut Batch<T> {
    #[inline(always)]
    fn sink(&mut self) -> OutputSink<'_> {
        OutputSink::new::<T>(OutputStorage::Rows(&mut self.rows, LaneOrder::Flat), self.len)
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
