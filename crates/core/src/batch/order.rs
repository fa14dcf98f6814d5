//! Describes how the SIMD containers assign their elements to rows and lanes.
//!
//! A row stores up to sixteen elements that are processed together, one in each lane. A `Batch`, a
//! `PoseBatch` and `Tracks` each choose those sixteen elements differently.

use super::kernels::layout::RowSpan;
use super::simd::LANES;

/// The rule that decides which elements share a row.
///
/// Whatever the rule, elements are indexed as in an ordinary slice: frame after frame, or pose
/// after pose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LaneOrder {
    /// A row contains sixteen consecutive elements.
    Flat,
    /// A row contains one joint of sixteen poses.
    Poses { joints: usize },
    /// A row contains one frame of sixteen tracks. Each such group has a separate list of rows.
    Tracks { tracks: usize },
}

/// The location of a row in a container.
#[derive(Clone, Copy, Debug)]
pub struct RowIndex {
    /// The index of the group of sixteen tracks. It is zero in the other containers.
    pub group: usize,
    /// The index of the row within the group.
    pub row: usize,
}

impl LaneOrder {
    /// Returns the number of joints per pose or tracks per frame, or `None` for a flat array.
    #[inline(always)]
    pub fn values_per_frame(self) -> Option<usize> {
        match self {
            Self::Flat => None,
            Self::Poses { joints: columns } | Self::Tracks { tracks: columns } => Some(columns),
        }
    }

    /// Returns the number of elements in sixteen poses or frames, or in one row of a flat array.
    ///
    /// Every kind of operand can be split in two after a multiple of this number.
    pub fn split_unit(self) -> usize {
        LANES * self.values_per_frame().unwrap_or(1)
    }

    /// Returns the number of rows that `elements` elements occupy in each group.
    ///
    /// `elements` must be a multiple of [`Self::split_unit`].
    pub fn rows_in(self, elements: usize) -> usize {
        elements / if let Self::Tracks { tracks } = self { tracks } else { LANES }
    }

    /// Returns the row and the lane that contain an element.
    #[inline]
    pub fn locate(self, element: usize) -> (RowIndex, usize) {
        let (group, row, lane) = match self {
            Self::Flat => (0, element / LANES, element),
            Self::Poses { joints } => {
                (0, element / joints / LANES * joints + element % joints, element / joints)
            }
            Self::Tracks { tracks } => {
                (element % tracks / LANES, element / tracks, element % tracks)
            }
        };
        (RowIndex { group, row }, lane % LANES)
    }

    /// Divides `len` elements into spans of at most `max_rows` consecutive rows.
    ///
    /// Calls `visit` with each span's first row and the span itself. `len` must not be zero.
    #[inline]
    pub fn for_each_span(
        self,
        len: usize,
        max_rows: usize,
        mut visit: impl FnMut(RowIndex, RowSpan),
    ) {
        let columns = self.values_per_frame().unwrap_or(1);
        let end = len;
        let frames = len / columns;
        let (rows_per_group, groups) = match self {
            Self::Flat => (len.div_ceil(LANES), 1),
            Self::Poses { joints } => (joints, frames.div_ceil(LANES)),
            Self::Tracks { tracks } => (frames, tracks.div_ceil(LANES)),
        };
        let mut visit = |group: usize, row: usize| {
            let rows = max_rows.min(rows_per_group - row);
            let (row_index, span) = match self {
                Self::Flat => {
                    (RowIndex { group, row }, RowSpan { rows, ..RowSpan::flat(row * LANES..len) })
                }
                Self::Poses { joints } => {
                    let first = group * LANES * joints + row;
                    let lanes = LANES.min(frames - group * LANES);
                    let span = RowSpan { first, row_step: 1, lane_step: joints, rows, lanes, end };
                    (RowIndex { group: 0, row: group * joints + row }, span)
                }
                Self::Tracks { tracks } => {
                    let first = row * tracks + group * LANES;
                    let lanes = LANES.min(tracks - group * LANES);
                    (
                        RowIndex { group, row },
                        RowSpan { first, row_step: tracks, lane_step: 1, rows, lanes, end },
                    )
                }
            };
            visit(row_index, span);
        };
        // Frames or poses form the outer loop, so that an ordinary slice is read sequentially.
        let first_rows = (0..rows_per_group).step_by(max_rows);
        match self {
            Self::Tracks { .. } => {
                first_rows.for_each(|row| (0..groups).for_each(|group| visit(group, row)))
            }
            _ => (0..groups).for_each(|group| first_rows.clone().for_each(|row| visit(group, row))),
        }
    }
}
