//! Defines [`InputSource`], the type-erased input of a batch operation, and converts it to rows.
//!
//! A *row* is the SIMD storage for up to sixteen elements, one in each lane. An element consists of
//! `width` floats, and a row has one [`Block`] of sixteen lanes for each of those floats. A *tile*
//! is a scratch buffer of a few rows.
//!
//! A [`LaneOrder`] is the rule for which elements share a row. A [`RowSpan`] says which elements
//! belong in a range of consecutive rows.

use super::Real;
use super::kernels::{
    layout::{ElementLayout, RowSpan},
    transpose,
};
use super::order::{LaneOrder, RowIndex};
use super::simd::{Block, Engine, LANES, dispatch};

/// The data of an input, without its element type.
#[derive(Clone, Copy, Debug)]
pub enum InputSource<'a> {
    /// An ordinary slice, with one element after another and no gaps.
    Packed(&'a [Real]),
    /// Evenly spaced elements among other data.
    Strided(&'a [Real], ElementLayout<'a>),
    /// The rows of a `Batch` or a `PoseBatch`.
    Rows(&'a [Block], LaneOrder),
    /// The rows of `Tracks`, as one list for each group of sixteen tracks. Each frame has a row,
    /// but a group whose keys never change stores only one row.
    TrackGroups(&'a [Vec<Block>], LaneOrder),
    /// One value that is used for every element.
    Repeated(&'a [Real]),
    /// The values that the output contains before the operation.
    InPlace,
}

/// Copies the elements of `span` from `floats` into `rows`, using the SIMD back end `engine`.
pub fn copy_to_rows(
    engine: Engine,
    floats: &[Real],
    layout: ElementLayout,
    span: RowSpan,
    rows: &mut [Block],
) {
    dispatch!(engine, L => transpose::copy_to_rows::<L>(floats, layout, span, rows));
}

impl<'a> InputSource<'a> {
    /// Returns the rule by which this input assigns elements to lanes.
    #[inline(always)]
    pub fn order(self) -> LaneOrder {
        match self {
            Self::Rows(_, order) | Self::TrackGroups(_, order) => order,
            _ => LaneOrder::Flat,
        }
    }

    /// Returns the rows from `row_index` onwards, if they are already stored in `order`.
    ///
    /// Returns `None` if the caller must copy them with [`Self::copy_to_tile`] instead.
    pub fn stored_rows(
        self,
        width: usize,
        order: LaneOrder,
        row_index: RowIndex,
    ) -> Option<&'a [Block]> {
        match self {
            _ if self.order() != order => None,
            Self::Rows(blocks, _) => Some(&blocks[row_index.row * width..]),
            // A group with only one row is constant, so `copy_to_tile` must repeat that row.
            Self::TrackGroups(groups, _) if groups[row_index.group].len() > width => {
                Some(&groups[row_index.group][row_index.row * width..])
            }
            _ => None,
        }
    }

    /// Copies the elements of `span` into `tile`. `order` must be the lane order of `span`.
    pub fn copy_to_tile(
        self,
        engine: Engine,
        width: usize,
        order: LaneOrder,
        span: RowSpan,
        tile: &mut [Block],
    ) {
        let tile = &mut tile[..span.rows * width];
        match self {
            Self::Packed(floats) => {
                copy_to_rows(engine, floats, ElementLayout::packed(width), span, tile)
            }
            Self::Strided(floats, layout) => copy_to_rows(engine, floats, layout, span, tile),
            Self::Repeated(floats) => {
                for (block, &float) in tile.iter_mut().zip(floats.iter().cycle()) {
                    block.0 = [float; LANES];
                }
            }
            Self::Rows(..) | Self::TrackGroups(..) => {
                for (index, row) in tile.chunks_exact_mut(width).enumerate() {
                    if self.order() == order {
                        // The lanes already match, so copy the whole row.
                        let (source_row, _) = self.row_and_lane_of(width, span.element(index, 0));
                        row.copy_from_slice(source_row);
                        continue;
                    }
                    for lane in 0..span.lanes_in(index) {
                        let (source_row, source_lane) =
                            self.row_and_lane_of(width, span.element(index, lane));
                        row.iter_mut()
                            .zip(source_row)
                            .for_each(|(to, from)| to.0[lane] = from.0[source_lane]);
                    }
                }
            }
            Self::InPlace => unreachable!("an in-place input is read through the output's source"),
        }
    }

    /// Returns the row and the lane that contain an element. The input must be stored as rows.
    #[inline(always)]
    fn row_and_lane_of(self, width: usize, element: usize) -> (&'a [Block], usize) {
        let (row_index, lane) = self.order().locate(element);
        let blocks = match self {
            Self::TrackGroups(groups, _) => &groups[row_index.group],
            Self::Rows(blocks, _) => blocks,
            _ => unreachable!("only batches, poses and tracks are stored as rows"),
        };
        // The `min` maps every frame of a constant group of tracks to its only row.
        (&blocks[(row_index.row * width).min(blocks.len() - width)..][..width], lane)
    }
}
