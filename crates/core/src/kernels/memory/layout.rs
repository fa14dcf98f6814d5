//! Where elements lie in memory, and which of them some rows hold.

use super::record::{MAX_COMPONENTS, inlined};
use super::simd::LANES;

/// Where elements lie in a slice of floats.
#[derive(Clone, Copy, Debug)]
pub struct Layout<'a> {
    /// The first float of element 0.
    pub start: usize,
    /// Floats from one element to the next.
    pub step: isize,
    /// Each component's place, from its element's first float.
    pub offsets: &'a [usize],
}

impl Layout<'_> {
    pub const WXYZ: Self = Self { start: 0, step: 4, offsets: &[1, 2, 3, 0] };

    /// An ordinary slice of elements of `width` floats.
    #[inline(always)]
    pub fn packed(width: usize) -> Self {
        const IN_ORDER: [usize; MAX_COMPONENTS] =
            [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
        Self { start: 0, step: width as isize, offsets: &IN_ORDER[..width] }
    }

    #[inline(always)]
    pub fn width(self) -> usize {
        self.offsets.len()
    }

    #[inline(always)]
    pub fn start_of(self, element: usize) -> usize {
        self.start.wrapping_add_signed(self.step.wrapping_mul(element as isize))
    }

    /// `None` unless an element's floats are adjacent.
    #[inline(always)]
    pub fn components(self) -> Option<Components> {
        let (mut components, mut places) = (0, 0_u32);
        for (component, &offset) in self.offsets.iter().enumerate() {
            if offset >= MAX_COMPONENTS {
                return None;
            }
            components |= (component as u64) << (4 * offset);
            places |= 1 << offset;
        }
        (places + 1 == 1 << self.width()).then_some(Components(components))
    }
}

/// The component in each place of an element, four bits each.
#[derive(Clone, Copy, Debug)]
pub struct Components(u64);

impl Components {
    /// Those of four adjacent floats. A triple's fourth repeats its third.
    #[inline(always)]
    pub fn of_quad(self, first: usize, width: usize) -> [usize; 4] {
        let at = inlined!(|place: usize| {
            ((self.0 >> (4 * (first + place).min(width - 1))) as usize % 16).min(width - 1)
        });
        [at(0), at(1), at(2), at(3)]
    }
}

/// Which elements some rows hold: lane `l` of row `r` has `first + r * row_step + l * lane_step`.
#[derive(Clone, Copy, Debug)]
pub struct Span {
    pub first: usize,
    pub row_step: usize,
    pub lane_step: usize,
    pub rows: usize,
    /// Lanes in use, unless the elements end sooner. The rest hold anything.
    pub lanes: usize,
    /// Where the elements end.
    pub end: usize,
}

impl Span {
    /// These elements, sixteen to a row.
    #[inline(always)]
    pub fn flat(elements: std::ops::Range<usize>) -> Self {
        let (first, end, rows) = (elements.start, elements.end, elements.len().div_ceil(LANES));
        Self { first, row_step: LANES, lane_step: 1, rows, lanes: LANES, end }
    }

    #[inline(always)]
    pub fn element(self, row: usize, lane: usize) -> usize {
        self.first + row * self.row_step + lane * self.lane_step
    }

    #[inline(always)]
    pub fn lanes_in(self, row: usize) -> usize {
        self.lanes.min(self.end - self.element(row, 0))
    }
}
