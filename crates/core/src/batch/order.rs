//! Which element a container keeps in which lane.

use super::kernels::layout::Span;
use super::simd::LANES;

/// Elements are always numbered as in an ordinary slice: frame after frame, or pose after pose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A row holds sixteen neighbouring elements.
    Flat,
    /// A row holds one joint of sixteen poses.
    Poses { joints: usize },
    /// A row holds one frame of sixteen tracks, and each such group has its own list of rows.
    Tracks { tracks: usize },
}

/// A row of a container.
#[derive(Clone, Copy, Debug)]
pub struct RowIndex {
    /// Zero, except in tracks.
    pub group: usize,
    pub row: usize,
}

impl Order {
    /// The joints or tracks in a frame.
    #[inline(always)]
    pub fn columns(self) -> Option<usize> {
        match self {
            Self::Flat => None,
            Self::Poses { joints: columns } | Self::Tracks { tracks: columns } => Some(columns),
        }
    }

    /// After a multiple of this many elements, every form of operand can be cut in two.
    pub fn unit(self) -> usize {
        LANES * self.columns().unwrap_or(1)
    }

    /// The rows that whole [units](Self::unit) of elements take in each group.
    pub fn rows_in(self, elements: usize) -> usize {
        elements / if let Self::Tracks { tracks } = self { tracks } else { LANES }
    }

    /// An element's row and lane.
    #[inline]
    pub fn place(self, element: usize) -> (RowIndex, usize) {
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

    /// Covers `len` elements, which must be some, with runs of at most `max_rows` adjacent rows.
    #[inline]
    pub fn for_spans(self, len: usize, max_rows: usize, mut visit: impl FnMut(RowIndex, Span)) {
        let columns = self.columns().unwrap_or(1);
        let end = len;
        let frames = len / columns;
        let (rows_each, groups) = match self {
            Self::Flat => (len.div_ceil(LANES), 1),
            Self::Poses { joints } => (joints, frames.div_ceil(LANES)),
            Self::Tracks { tracks } => (frames, tracks.div_ceil(LANES)),
        };
        let mut visit = |group: usize, row: usize| {
            let rows = max_rows.min(rows_each - row);
            let (at, span) = match self {
                Self::Flat => {
                    (RowIndex { group, row }, Span { rows, ..Span::flat(row * LANES..len) })
                }
                Self::Poses { joints } => {
                    let first = group * LANES * joints + row;
                    let lanes = LANES.min(frames - group * LANES);
                    let span = Span { first, row_step: 1, lane_step: joints, rows, lanes, end };
                    (RowIndex { group: 0, row: group * joints + row }, span)
                }
                Self::Tracks { tracks } => {
                    let first = row * tracks + group * LANES;
                    let lanes = LANES.min(tracks - group * LANES);
                    (
                        RowIndex { group, row },
                        Span { first, row_step: tracks, lane_step: 1, rows, lanes, end },
                    )
                }
            };
            visit(at, span);
        };
        // The frames go in the outer loop, so that a slice among the operands is read in order.
        let starts = (0..rows_each).step_by(max_rows);
        match self {
            Self::Tracks { .. } => {
                starts.for_each(|row| (0..groups).for_each(|group| visit(group, row)))
            }
            _ => (0..groups).for_each(|group| starts.clone().for_each(|row| visit(group, row))),
        }
    }
}
