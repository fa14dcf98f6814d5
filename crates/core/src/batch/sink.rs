//! Defines [`Sink`], the type-erased output of a batch operation, and splits it into chunks that
//! separate threads can write.
//!
//! A row is the SIMD storage for up to sixteen elements, one in each lane. It has one [`Block`] for
//! each component. A tile is a scratch buffer of a few rows.

use std::any::TypeId;

use super::Real;
use super::kernels::{
    layout::{Layout, Span},
    transpose,
};
use super::math::{Element, components};
use super::order::{Order, RowIndex};
use super::simd::{Block, Engine, dispatch};
use super::source::Source;
use crate::error::Result;

/// The whole output of an operation, without its element type.
#[derive(Debug)]
pub struct Sink<'a> {
    pub target: Target<'a>,
    /// The number of elements.
    pub len: usize,
    /// The number of floats in an element.
    pub width: usize,
    pub element_type: TypeId,
}

/// The storage of an output. It is the writable counterpart of [`Source`].
#[derive(Debug)]
pub enum Target<'a> {
    /// An ordinary slice.
    Packed(&'a mut [Real]),
    /// Evenly spaced elements among other data.
    Strided(&'a mut [Real], Layout<'a>),
    /// The rows of a `Batch` or a `PoseBatch`.
    Rows(&'a mut [Block], Order),
    /// The keys of `Tracks`.
    Keys(&'a mut dyn KeyStore),
}

/// The storage of `Tracks`, as the output of an operation.
///
/// Tracks may only contain valid keys. Results are therefore written to new rows, which the store
/// validates before it accepts them.
pub trait KeyStore: std::fmt::Debug {
    /// Returns the current keys as an input.
    fn source(&self) -> Source<'_>;
    /// Allocates one row per frame for each group of sixteen tracks.
    fn new_rows(&self) -> Result<Vec<Vec<Block>>>;
    /// Replaces the keys with `groups`. If a key is invalid, fails and keeps the old keys.
    fn replace(&mut self, groups: Vec<Vec<Block>>) -> Result<()>;
}

impl<'a> Sink<'a> {
    #[inline(always)]
    pub fn new<T: Element>(target: Target<'a>, len: usize) -> Self {
        Self { target, len, width: components::<T>(), element_type: TypeId::of::<T>() }
    }

    /// Returns the output's current values as an input.
    #[inline(always)]
    pub fn source(&self) -> Source<'_> {
        match &self.target {
            Target::Packed(floats) => Source::Packed(floats),
            Target::Strided(floats, layout) => Source::Strided(floats, *layout),
            Target::Rows(blocks, order) => Source::Rows(blocks, *order),
            Target::Keys(store) => store.source(),
        }
    }
}

/// A range of consecutive elements of an output, which one task writes. They are indexed from 0.
pub struct OutputChunk<'a> {
    pub storage: ChunkStorage<'a>,
    /// The number of elements.
    pub len: usize,
    /// The number of floats in an element.
    pub width: usize,
}

/// The memory of an [`OutputChunk`].
pub enum ChunkStorage<'a> {
    /// An ordinary or strided slice.
    Floats(&'a mut [Real], Layout<'a>),
    /// Rows of a `Batch` or a `PoseBatch`.
    Rows(&'a mut [Block], Order),
    /// The new rows for each group of sixteen tracks.
    Groups(Vec<&'a mut [Block]>, Order),
}

/// Copies the elements of `span` from `rows` into `floats`, using the given back end.
pub fn unpack(engine: Engine, rows: &[Block], layout: Layout, span: Span, floats: &mut [Real]) {
    dispatch!(engine, L => transpose::unpack::<L>(rows, layout, span, floats));
}

impl OutputChunk<'_> {
    /// Returns whether the chunk can be split into two separate slices.
    ///
    /// It cannot if the components of different elements are interleaved, as in a table that is
    /// stored by columns.
    pub fn can_split(&self) -> bool {
        match &self.storage {
            ChunkStorage::Floats(_, layout) => {
                layout.offsets.iter().all(|&offset| offset < layout.step.unsigned_abs())
            }
            _ => true,
        }
    }

    /// Splits the chunk after `count` elements, which must be a multiple of [`Order::split_unit`].
    pub fn split_at(self, count: usize) -> (Self, Self) {
        let Self { storage, len, width } = self;
        let (left, right) = match storage {
            ChunkStorage::Floats(floats, layout) if layout.step > 0 => {
                let (left, right) = floats.split_at_mut(layout.start_of(count));
                (
                    ChunkStorage::Floats(left, layout),
                    ChunkStorage::Floats(right, Layout { start: 0, ..layout }),
                )
            }
            ChunkStorage::Floats(floats, layout) => {
                // The step is negative, so the first elements are at the end of the slice.
                let split_index = layout.start_of(count - 1);
                let (right, left) = floats.split_at_mut(split_index);
                (
                    ChunkStorage::Floats(
                        left,
                        Layout { start: layout.start - split_index, ..layout },
                    ),
                    ChunkStorage::Floats(right, Layout { start: layout.start_of(count), ..layout }),
                )
            }
            ChunkStorage::Rows(blocks, order) => {
                let (left, right) = blocks.split_at_mut(order.rows_in(count) * width);
                (ChunkStorage::Rows(left, order), ChunkStorage::Rows(right, order))
            }
            ChunkStorage::Groups(groups, order) => {
                let split_index = order.rows_in(count) * width;
                let (left, right) =
                    groups.into_iter().map(|rows| rows.split_at_mut(split_index)).unzip();
                (ChunkStorage::Groups(left, order), ChunkStorage::Groups(right, order))
            }
        };
        (
            Self { storage: left, len: count, width },
            Self { storage: right, len: len - count, width },
        )
    }

    /// Returns the chunk's current values as an input. It must not be the new rows of tracks, which
    /// have no values yet.
    pub fn source(&self) -> Source<'_> {
        match &self.storage {
            ChunkStorage::Floats(floats, layout) => Source::Strided(floats, *layout),
            ChunkStorage::Rows(blocks, order) => Source::Rows(blocks, *order),
            ChunkStorage::Groups(..) => unreachable!("in-place tracks are read from their store"),
        }
    }

    /// Calls `compute` to fill the rows of `span`, which start at `row_index`.
    ///
    /// If the output is stored as rows in `order`, they are filled directly. Otherwise `compute`
    /// fills `tile`, which is then copied to the output.
    #[inline]
    pub fn write(
        &mut self,
        engine: Engine,
        order: Order,
        row_index: RowIndex,
        span: Span,
        tile: &mut [Block],
        compute: impl FnOnce(&mut [Block]),
    ) {
        let width = self.width;
        let count = span.rows * self.width;
        match &mut self.storage {
            ChunkStorage::Groups(groups, _) => {
                compute(&mut groups[row_index.group][row_index.row * width..][..count])
            }
            ChunkStorage::Rows(blocks, output_order) if *output_order == order => {
                compute(&mut blocks[row_index.row * width..][..count])
            }
            ChunkStorage::Rows(blocks, output_order) => {
                compute(&mut tile[..count]);
                for (index, row) in tile[..count].chunks_exact(width).enumerate() {
                    for lane in 0..span.lanes_in(index) {
                        let (row_index, output_lane) =
                            output_order.locate(span.element(index, lane));
                        let pairs = blocks[row_index.row * width..].iter_mut().zip(row);
                        pairs.for_each(|(to, from)| to.0[output_lane] = from.0[lane]);
                    }
                }
            }
            ChunkStorage::Floats(floats, layout) => {
                compute(&mut tile[..count]);
                unpack(engine, tile, *layout, span, floats);
            }
        }
    }
}
