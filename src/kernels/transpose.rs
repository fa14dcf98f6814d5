//! Between elements in any layout and rows of blocks.
//!
//! A row is one block for each component, and holds up to sixteen elements.

use super::form::{Form, Packed, quad_start};
use super::record::{MAX_COMPONENTS, Record, inlined};
use crate::simd::{Block, LANES, Lanes, Quad};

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

    /// The component in each place, if an element's floats are adjacent.
    #[inline(always)]
    fn components(self) -> Option<[u8; MAX_COMPONENTS]> {
        let (mut components, mut places) = ([0; MAX_COMPONENTS], 0_u32);
        for (component, &offset) in self.offsets.iter().enumerate() {
            *components.get_mut(offset)? = component as u8;
            places |= 1 << offset;
        }
        (places + 1 == 1 << self.width()).then_some(components)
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

/// How the lanes of a row are best reached.
enum Access {
    /// They are an ordinary slice, of elements that registers can transpose by themselves.
    Packed([u8; MAX_COMPONENTS]),
    /// Each is a few adjacent floats.
    Quads([u8; MAX_COMPONENTS]),
    /// Each component is an ordinary slice.
    Planes,
    Floats,
}

impl Access {
    #[inline(always)]
    fn of(layout: Layout, step: isize) -> Self {
        match (layout.components(), layout.width()) {
            _ if step == 1 => Self::Planes,
            (Some(components), width @ (3 | 4)) if step == width as isize => {
                Self::Packed(components)
            }
            (Some(components), 3..) => Self::Quads(components),
            _ => Self::Floats,
        }
    }
}

/// Where a lane's element starts. Lanes that are not in use stand for the last that is.
#[inline(always)]
fn lane_start(row_start: usize, step: isize, lane: usize, lanes: usize) -> usize {
    row_start.wrapping_add_signed(step.wrapping_mul(lane.min(lanes - 1) as isize))
}

#[inline(always)]
fn quad_at(floats: &[f32], start: usize) -> Quad {
    floats[start..start + 4].as_chunks().0[0]
}

/// Fills `rows` with the elements of `span`.
#[inline(always)]
pub fn pack<L: Lanes>(floats: &[f32], layout: Layout, span: Span, rows: &mut [Block]) {
    let (width, step) = (layout.width(), layout.step.wrapping_mul(span.lane_step as isize));
    let access = Access::of(layout, step);
    for (index, row) in rows[..span.rows * width].chunks_exact_mut(width).enumerate() {
        let (start, lanes) = (layout.start_of(span.element(index, 0)), span.lanes_in(index));
        match &access {
            Access::Packed(components) if width == 3 => {
                pack_adjacent::<L, 3>(&floats[start..start + 3 * lanes], components, row);
            }
            Access::Packed(components) => {
                pack_adjacent::<L, 4>(&floats[start..start + 4 * lanes], components, row);
            }
            Access::Quads(components) => {
                for first in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
                    for part in 0..L::PARTS {
                        let columns = L::gather_quads(inlined!(|lane: usize| {
                            let at = lane_start(start + first, step, part * L::WIDTH + lane, lanes);
                            match floats.get(at..at + 4) {
                                Some(quad) => quad.as_chunks().0[0],
                                None => last_triple(floats, at),
                            }
                        }));
                        for place in 0..4 {
                            if place < width {
                                columns[place]
                                    .store(&mut row[components[first + place].into()..], part);
                            }
                        }
                    }
                }
            }
            Access::Planes => {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    match floats[start + offset..].first_chunk() {
                        Some(whole) => block.0 = *whole,
                        None => {
                            block.0[..lanes].copy_from_slice(&floats[start + offset..][..lanes])
                        }
                    }
                }
            }
            Access::Floats => {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    for (lane, float) in block.0[..lanes].iter_mut().enumerate() {
                        *float = floats[lane_start(start + offset, step, lane, lanes)];
                    }
                }
            }
        }
    }
}

#[cold]
fn last_triple(floats: &[f32], start: usize) -> Quad {
    [floats[start], floats[start + 1], floats[start + 2], 0.0]
}

#[inline(always)]
fn pack_adjacent<L: Lanes, const WIDTH: usize>(floats: &[f32], components: &[u8], row: &mut [Block])
where
    [L; WIDTH]: Record<L>,
{
    for part in 0..L::PARTS {
        let columns: [L; WIDTH] = match floats.len().saturating_sub(part * L::WIDTH * WIDTH) {
            0 => [L::splat(0.0); WIDTH],
            left if left < L::WIDTH * WIDTH => Packed::<true>::load(floats, part),
            _ => Packed::<false>::load(floats, part),
        };
        columns.scatter(
            0,
            &mut inlined!(|place: usize, column: L| {
                column.to_element_order().store(&mut row[components[place].into()..], part);
            }),
        );
    }
}

/// Writes the elements of `span` from `rows`, and no other float.
#[inline(always)]
pub fn unpack<L: Lanes>(rows: &[Block], layout: Layout, span: Span, floats: &mut [f32]) {
    let (width, step) = (layout.width(), layout.step.wrapping_mul(span.lane_step as isize));
    let access = Access::of(layout, step);
    for (index, row) in rows[..span.rows * width].chunks_exact(width).enumerate() {
        let (start, lanes) = (layout.start_of(span.element(index, 0)), span.lanes_in(index));
        match &access {
            Access::Packed(components) if width == 3 => {
                unpack_adjacent::<L, 3>(row, components, &mut floats[start..start + 3 * lanes]);
            }
            Access::Packed(components) => {
                unpack_adjacent::<L, 4>(row, components, &mut floats[start..start + 4 * lanes]);
            }
            Access::Quads(components) => {
                for first in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
                    for part in 0..lanes.div_ceil(L::WIDTH) {
                        let column = inlined!(|place: usize| L::load(
                            &row[components[first + place].into()..],
                            part
                        ));
                        let put = inlined!(|lane: usize, quad: Quad| {
                            let lane = part * L::WIDTH + lane;
                            let at = lane_start(start + first, step, lane, LANES);
                            match width {
                                _ if lane >= lanes => {}
                                3 => floats[at..at + 3].copy_from_slice(&quad[..3]),
                                _ => floats[at..at + 4].copy_from_slice(&quad),
                            }
                        });
                        L::scatter_quads(Record::gather(0, &column), put);
                    }
                }
            }
            Access::Planes => {
                for (block, offset) in row.iter().zip(layout.offsets) {
                    match &mut floats[start + offset..][..lanes] {
                        whole if lanes == LANES => whole.copy_from_slice(&block.0),
                        some => some.copy_from_slice(&block.0[..lanes]),
                    }
                }
            }
            Access::Floats => {
                for (block, offset) in row.iter().zip(layout.offsets) {
                    for (lane, &float) in block.0[..lanes].iter().enumerate() {
                        floats[lane_start(start + offset, step, lane, lanes)] = float;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn unpack_adjacent<L: Lanes, const WIDTH: usize>(
    row: &[Block],
    components: &[u8],
    floats: &mut [f32],
) where
    [L; WIDTH]: Record<L>,
{
    for part in 0..L::PARTS {
        let column = inlined!(
            |place: usize| L::load(&row[components[place].into()..], part).to_slot_order()
        );
        let columns = <[L; WIDTH]>::gather(0, &column);
        match floats.len().saturating_sub(part * L::WIDTH * WIDTH) {
            0 => {}
            left if left < L::WIDTH * WIDTH => Packed::<true>::store(columns, floats, part),
            _ => Packed::<false>::store(columns, floats, part),
        }
    }
}

/// Exchanges rows and lanes: lane `j` of row `i` goes to lane `i` of row `j`, as far as `out` has rows.
#[inline(always)]
pub fn swap_lanes<L: Lanes, const WIDTH: usize>(
    rows: &[[Block; WIDTH]; LANES],
    out: &mut [[Block; WIDTH]],
) {
    for (quad, out) in out.chunks_mut(4).take(LANES / 4).enumerate() {
        for component in 0..WIDTH {
            for (part, rows) in rows.chunks_exact(L::WIDTH).enumerate() {
                let columns = L::gather_quads(inlined!(|lane: usize| quad_at(
                    &rows[lane][component].0,
                    4 * quad
                )));
                for (column, out) in columns.into_iter().zip(&mut *out) {
                    column.store(&mut out[component..], part);
                }
            }
        }
    }
}
