//! Describes where elements, such as quaternions, are stored in memory.
//!
//! An [`ElementLayout`] locates the elements in a slice of floats. A [`RowSpan`] says which
//! elements belong in a range of consecutive rows. A row is the SIMD storage for up to sixteen
//! elements, one in each lane.

use super::record::{MAX_COMPONENTS, inlined};
use super::simd::LANES;

/// The locations of evenly spaced elements in a slice of floats.
#[derive(Clone, Copy, Debug)]
pub struct ElementLayout<'a> {
    /// The index of the first float of element 0.
    pub start: usize,
    /// The distance in floats from one element to the next. It may be zero or negative.
    pub step: isize,
    /// The offset of each component from its element's first float.
    pub offsets: &'a [usize],
}

impl ElementLayout<'_> {
    /// The layout of consecutive quaternions that are stored with the real part first.
    pub const WXYZ: Self = Self { start: 0, step: 4, offsets: &[1, 2, 3, 0] };

    /// Returns the layout of a packed slice: an ordinary slice with no gaps between its elements.
    /// Each element has `width` floats.
    #[inline(always)]
    pub fn packed(width: usize) -> Self {
        const IN_ORDER: [usize; MAX_COMPONENTS] =
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        Self { start: 0, step: width as isize, offsets: &IN_ORDER[..width] }
    }

    /// Returns the number of components in an element.
    #[inline(always)]
    pub fn width(self) -> usize {
        self.offsets.len()
    }

    /// Returns the index of the first float of an element.
    #[inline(always)]
    pub fn start_of(self, element: usize) -> usize {
        self.start.wrapping_add_signed(self.step.wrapping_mul(element as isize))
    }

    /// Returns the order of an element's components, or `None` if there are gaps between them in
    /// memory.
    #[inline(always)]
    pub fn component_order(self) -> Option<ComponentOrder> {
        // `components` becomes the `ComponentOrder`, and `used_offsets` has a bit for each offset.
        let mut components = 0;
        let mut used_offsets = 0_u32;
        for (component, &offset) in self.offsets.iter().enumerate() {
            if offset >= MAX_COMPONENTS {
                return None;
            }
            components |= (component as u64) << (4 * offset);
            used_offsets |= 1 << offset;
        }
        // The components are adjacent if exactly the lowest `width` bits are set.
        let is_contiguous = used_offsets + 1 == 1 << self.width();
        is_contiguous.then_some(ComponentOrder(components))
    }
}

/// Says which component is stored at each offset within an element.
///
/// Each offset has four bits for its component's index, with offset 0 in the lowest bits.
#[derive(Clone, Copy, Debug)]
pub struct ComponentOrder(u64);

impl ComponentOrder {
    /// Returns the component index of each float in a *quad*, which is four adjacent floats. The
    /// quad starts at offset `first` within an element of `width` floats.
    ///
    /// For an element of three floats, the fourth entry repeats the third.
    #[inline(always)]
    pub fn components_in_quad(self, first: usize, width: usize) -> [usize; 4] {
        let component_at = inlined!(|index: usize| {
            let offset = (first + index).min(width - 1);
            ((self.0 >> (4 * offset)) as usize % 16).min(width - 1)
        });
        [component_at(0), component_at(1), component_at(2), component_at(3)]
    }
}

/// Describes which elements a range of consecutive rows contains.
///
/// Each lane of each row contains the element `first + row * row_step + lane * lane_step`.
#[derive(Clone, Copy, Debug)]
pub struct RowSpan {
    /// The index of the element in lane 0 of row 0.
    pub first: usize,
    /// The difference in element index from one row to the next.
    pub row_step: usize,
    /// The difference in element index from one lane to the next.
    pub lane_step: usize,
    /// The number of rows.
    pub rows: usize,
    /// The number of lanes in use. A row that reaches `end` uses fewer. Unused lanes contain
    /// arbitrary values.
    pub lanes: usize,
    /// The index one past the last element that exists.
    pub end: usize,
}

impl RowSpan {
    /// Returns the span that stores a range of elements in order, sixteen to a row.
    #[inline(always)]
    pub fn flat(elements: std::ops::Range<usize>) -> Self {
        let first = elements.start;
        let end = elements.end;
        let rows = elements.len().div_ceil(LANES);
        Self { first, row_step: LANES, lane_step: 1, rows, lanes: LANES, end }
    }

    /// Returns the index of the element in the given row and lane.
    #[inline(always)]
    pub fn element(self, row: usize, lane: usize) -> usize {
        self.first + row * self.row_step + lane * self.lane_step
    }

    /// Returns the number of lanes in use in the given row.
    #[inline(always)]
    pub fn lanes_in(self, row: usize) -> usize {
        self.lanes.min(self.end - self.element(row, 0))
    }
}
