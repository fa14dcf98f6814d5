//! Defines [`OutputSink`], the type-erased output of a batch operation, and splits it into chunks
//! that separate threads can write.
//!
//! A row is the SIMD storage for up to sixteen elements, one in each lane. It has one [`Block`] for
//! each component. A tile is a scratch buffer of a few rows.
//!
//! A [`LaneOrder`] is the rule for which elements share a row. A [`RowSpan`] says which elements
//! belong in a range of consecutive rows.
//!
//! The public containers `Batch` (of values), `PoseBatch` (of poses) and `Tracks` (of keys) all
//! store their elements in rows.

use std::any::TypeId;

use super::Real;
use super::kernels::{
    layout::{ElementLayout, RowSpan},
    transpose,
};
use super::math::{Element, component_count};
use super::order::{LaneOrder, RowIndex};
use super::simd::{Block, Engine, dispatch};
use super::source::InputSource;
use crate::error::Result;

/// The whole output of an operation, without its element type.
#[derive(Debug)]
pub struct OutputSink<'a> {
    /// The memory that the results are written to.
    pub target: OutputStorage<'a>,
    /// The number of elements.
    pub len: usize,
    /// The number of floats in an element.
    pub width: usize,
    pub element_type: TypeId,
}

/// The storage of an output. It is the writable counterpart of [`InputSource`].
#[derive(Debug)]
pub enum OutputStorage<'a> {
    /// An ordinary slice, with one element after another and no gaps.
    Packed(&'a mut [Real]),
    /// Evenly spaced elements with other data between them.
    Strided(&'a mut [Real], ElementLayout<'a>),
    /// The rows of a `Batch` or a `PoseBatch`.
    Rows(&'a mut [Block], LaneOrder),
    /// The keys of `Tracks`.
    Tracks(&'a mut dyn KeyStore),
}

/// The storage of `Tracks`, as the output of an operation.
///
/// Tracks may only contain valid keys. Results are therefore written to new rows, which
/// [`Self::replace`] validates before it accepts them.
pub trait KeyStore: std::fmt::Debug {
    /// Returns the current keys as an input.
    fn source(&self) -> InputSource<'_>;
    /// Allocates one row per frame for each group of sixteen tracks.
    fn new_rows(&self) -> Result<Vec<Vec<Block>>>;
    /// Replaces the keys with `groups`, the rows from [`Self::new_rows`] after they were filled.
    ///
    /// If a new key is invalid, this fails and keeps the old keys.
    fn replace(&mut self, groups: Vec<Vec<Block>>) -> Result<()>;
}

impl<'a> OutputSink<'a> {
    #[inline(always)]
    pub fn new<T: Element>(target: OutputStorage<'a>, len: usize) -> Self {
        Self { target, len, width: component_count::<T>(), element_type: TypeId::of::<T>() }
    }

    /// Returns the output's current values as an input.
    #[inline(always)]
    pub fn source(&self) -> InputSource<'_> {
        match &self.target {
            OutputStorage::Packed(floats) => InputSource::Packed(floats),
            OutputStorage::Strided(floats, layout) => InputSource::Strided(floats, *layout),
            OutputStorage::Rows(blocks, order) => InputSource::Rows(blocks, *order),
            OutputStorage::Tracks(store) => store.source(),
        }
    }
}

/// A range of consecutive elements of an output, which one thread writes.
///
/// Indices count from the start of the chunk, not from the start of the output.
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
    Floats(&'a mut [Real], ElementLayout<'a>),
    /// Rows of a `Batch` or a `PoseBatch`.
    Rows(&'a mut [Block], LaneOrder),
    /// The newly allocated rows of `Tracks`, as one slice for each group of sixteen tracks.
    TrackGroups(Vec<&'a mut [Block]>, LaneOrder),
}

/// Copies the elements of `span` from `rows` into `floats`, using the given back end.
pub fn copy_from_rows(
    engine: Engine,
    rows: &[Block],
    layout: ElementLayout,
    span: RowSpan,
    floats: &mut [Real],
) {
    dispatch!(engine, L => transpose::copy_from_rows::<L>(rows, layout, span, floats));
}

impl OutputChunk<'_> {
    /// Returns whether the chunk can be split into two separate slices.
    ///
    /// It cannot if the components of different elements are interleaved, for example if all `x`
    /// values come before all `y` values.
    pub fn can_split(&self) -> bool {
        match &self.storage {
            ChunkStorage::Floats(_, layout) => {
                layout.offsets.iter().all(|&offset| offset < layout.step.unsigned_abs())
            }
            _ => true,
        }
    }

    /// Splits the chunk after `count` elements, which must be a multiple of
    /// [`LaneOrder::elements_per_work_unit`].
    pub fn split_at(self, count: usize) -> (Self, Self) {
        let Self { storage, len, width } = self;
        let (left, right) = match storage {
            ChunkStorage::Floats(floats, layout) if layout.step > 0 => {
                let (left, right) = floats.split_at_mut(layout.start_of(count));
                (
                    ChunkStorage::Floats(left, layout),
                    ChunkStorage::Floats(right, ElementLayout { start: 0, ..layout }),
                )
            }
            ChunkStorage::Floats(floats, layout) => {
                // The step is negative, so the first elements are at the end of the slice.
                let split_index = layout.start_of(count - 1);
                let (right, left) = floats.split_at_mut(split_index);
                (
                    ChunkStorage::Floats(
                        left,
                        ElementLayout { start: layout.start - split_index, ..layout },
                    ),
                    ChunkStorage::Floats(
                        right,
                        ElementLayout { start: layout.start_of(count), ..layout },
                    ),
                )
            }
            ChunkStorage::Rows(blocks, order) => {
                let (left, right) = blocks.split_at_mut(order.rows_before(count) * width);
                (ChunkStorage::Rows(left, order), ChunkStorage::Rows(right, order))
            }
            ChunkStorage::TrackGroups(groups, order) => {
                let split_index = order.rows_before(count) * width;
                let (left, right) =
                    groups.into_iter().map(|rows| rows.split_at_mut(split_index)).unzip();
                (ChunkStorage::TrackGroups(left, order), ChunkStorage::TrackGroups(right, order))
            }
        };
        (
            Self { storage: left, len: count, width },
            Self { storage: right, len: len - count, width },
        )
    }

    /// Returns the chunk's current values as an input. The storage must not be `TrackGroups`,
    /// whose rows have no values yet.
    pub fn source(&self) -> InputSource<'_> {
        match &self.storage {
            ChunkStorage::Floats(floats, layout) => InputSource::Strided(floats, *layout),
            ChunkStorage::Rows(blocks, order) => InputSource::Rows(blocks, *order),
            ChunkStorage::TrackGroups(..) => {
                unreachable!("in-place tracks are read from their store")
            }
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
        order: LaneOrder,
        row_index: RowIndex,
        span: RowSpan,
        tile: &mut [Block],
        compute: impl FnOnce(&mut [Block]),
    ) {
        let width = self.width;
        let block_count = span.rows * self.width;
        match &mut self.storage {
            ChunkStorage::TrackGroups(groups, _) => {
                compute(&mut groups[row_index.group][row_index.row * width..][..block_count])
            }
            ChunkStorage::Rows(blocks, output_order) if *output_order == order => {
                compute(&mut blocks[row_index.row * width..][..block_count])
            }
            ChunkStorage::Rows(blocks, output_order) => {
                // The output has another lane order, so each element is moved separately.
                compute(&mut tile[..block_count]);
                for (index, row) in tile[..block_count].chunks_exact(width).enumerate() {
                    for lane in 0..span.lanes_in(index) {
                        let (row_index, output_lane) =
                            output_order.locate(span.element(index, lane));
                        let pairs = blocks[row_index.row * width..].iter_mut().zip(row);
                        pairs.for_each(|(to, from)| to.0[output_lane] = from.0[lane]);
                    }
                }
            }
            ChunkStorage::Floats(floats, layout) => {
                compute(&mut tile[..block_count]);
                copy_from_rows(engine, tile, *layout, span, floats);
            }
        }
    }
}
