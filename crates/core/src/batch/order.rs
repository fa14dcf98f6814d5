//! Describes how the SIMD containers assign their elements to rows and lanes.
//!
//! A row stores up to sixteen elements that are processed together, one in each lane. A `Batch`, a
//! `PoseBatch` and `Tracks` each choose those sixteen elements differently.

use super::kernels::layout::RowSpan;
use super::simd::LANES;

/// The rule that decides which elements share a row.
///
/// Whatever the rule, an element's index is the one that it would have in an ordinary slice. Such a
/// slice lists all tracks of one frame, or all joints of one pose, before those of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LaneOrder {
    /// A row contains sixteen consecutive elements.
    Flat,
    /// A row contains one joint of sixteen poses.
    Poses { joints: usize },
    /// A row contains one frame of a group of sixteen tracks. Each group has its own list of rows.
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
            Self::Poses { joints: count } | Self::Tracks { tracks: count } => Some(count),
        }
    }

    /// Returns the number of elements in the smallest piece of work that a thread can be given.
    ///
    /// That piece is sixteen poses, sixteen frames, or one row of a flat array. Every input and
    /// output of a batch operation can be split in two after a multiple of this number.
    pub fn elements_per_work_unit(self) -> usize {
        LANES * self.values_per_frame().unwrap_or(1)
    }

    /// Returns the number of rows that come before `element`. For tracks, it counts the rows of one
    /// group.
    ///
    /// `element` must be a multiple of [`Self::elements_per_work_unit`].
    pub fn rows_before(self, element: usize) -> usize {
        match self {
            Self::Tracks { tracks } => element / tracks,
            Self::Flat | Self::Poses { .. } => element / LANES,
        }
    }

    /// Returns the row and the lane that contain an element.
    #[inline]
    pub fn locate(self, element: usize) -> (RowIndex, usize) {
        match self {
            Self::Flat => (RowIndex { group: 0, row: element / LANES }, element % LANES),
            Self::Poses { joints } => {
                let pose = element / joints;
                let joint = element % joints;
                (RowIndex { group: 0, row: pose / LANES * joints + joint }, pose % LANES)
            }
            Self::Tracks { tracks } => {
                let frame = element / tracks;
                let track = element % tracks;
                (RowIndex { group: track / LANES, row: frame }, track % LANES)
            }
        }
    }

    /// Divides `len` elements into spans, which are ranges of at most `max_rows` consecutive rows.
    ///
    /// Calls `visit` with the location of each span's first row, and with a [`RowSpan`] that says
    /// which elements its rows contain. `len` must not be zero.
    #[inline]
    pub fn for_each_span(
        self,
        len: usize,
        max_rows: usize,
        mut visit: impl FnMut(RowIndex, RowSpan),
    ) {
        let values_per_frame = self.values_per_frame().unwrap_or(1);
        let end = len;
        let frame_or_pose_count = len / values_per_frame;
        // A bundle is sixteen poses, sixteen tracks, or a whole flat array. No span crosses into
        // the next bundle. Only a bundle of tracks is a separate group in a `RowIndex`.
        let (rows_per_bundle, bundle_count) = match self {
            Self::Flat => (len.div_ceil(LANES), 1),
            Self::Poses { joints } => (joints, frame_or_pose_count.div_ceil(LANES)),
            Self::Tracks { tracks } => (frame_or_pose_count, tracks.div_ceil(LANES)),
        };
        let mut visit_span = |bundle: usize, row: usize| {
            let rows = max_rows.min(rows_per_bundle - row);
            let (row_index, span) = match self {
                Self::Flat => (
                    RowIndex { group: bundle, row },
                    RowSpan { rows, ..RowSpan::flat(row * LANES..len) },
                ),
                Self::Poses { joints } => {
                    let first = bundle * LANES * joints + row;
                    let lanes = LANES.min(frame_or_pose_count - bundle * LANES);
                    let span = RowSpan { first, row_step: 1, lane_step: joints, rows, lanes, end };
                    (RowIndex { group: 0, row: bundle * joints + row }, span)
                }
                Self::Tracks { tracks } => {
                    let first = row * tracks + bundle * LANES;
                    let lanes = LANES.min(tracks - bundle * LANES);
                    (
                        RowIndex { group: bundle, row },
                        RowSpan { first, row_step: tracks, lane_step: 1, rows, lanes, end },
                    )
                }
            };
            visit(row_index, span);
        };

        // Frames or poses form the outer loop, so that an ordinary slice is read sequentially.
        let first_rows = (0..rows_per_bundle).step_by(max_rows);
        match self {
            Self::Tracks { .. } => first_rows
                .for_each(|row| (0..bundle_count).for_each(|bundle| visit_span(bundle, row))),
            _ => (0..bundle_count)
                .for_each(|bundle| first_rows.clone().for_each(|row| visit_span(bundle, row))),
        }
    }
}
