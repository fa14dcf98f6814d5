//! Between elements in any layout and rows of blocks.
//!
//! A row is one block for each component, and holds up to sixteen elements.

use super::Real;
use super::form::{Form, Packed, quad_start};
use super::record::{MAX_COMPONENTS, Record, inlined};
use super::simd::{Block, LANES, Lanes, Quad};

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
    fn components(self) -> Option<Components> {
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
#[derive(Clone, Copy)]
struct Components(u64);

impl Components {
    /// Those of four adjacent floats. A triple's fourth repeats its third.
    #[inline(always)]
    fn of_quad(self, first: usize, width: usize) -> [usize; 4] {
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

/// How the lanes of a row are best reached.
enum Access {
    /// They are an ordinary slice, of elements that registers can transpose by themselves.
    Packed(Components),
    /// Each is a few adjacent floats.
    Quads(Components),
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

/// How far each lane's element lies from the first lane's.
#[inline(always)]
fn lane_offsets(step: isize) -> [usize; LANES] {
    std::array::from_fn(|lane| step.wrapping_mul(lane as isize) as usize)
}

#[inline(always)]
fn quad_at(floats: &[Real], start: usize) -> Quad {
    floats[start..start + 4].as_chunks().0[0]
}

/// Fills `rows` with the elements of `span`.
#[inline(always)]
pub fn pack<L: Lanes>(floats: &[Real], layout: Layout, span: Span, rows: &mut [Block]) {
    let (width, step) = (layout.width(), layout.step.wrapping_mul(span.lane_step as isize));
    let rows = &mut rows[..span.rows * width];
    let start_of = inlined!(|row: usize| layout.start_of(span.element(row, 0)));
    match Access::of(layout, step) {
        Access::Packed(order) if width == 3 => pack_adjacent::<L, 3>(floats, order, start_of, rows),
        Access::Packed(order) => pack_adjacent::<L, 4>(floats, order, start_of, rows),
        Access::Quads(order) => {
            let offsets = lane_offsets(step);
            for first in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
                let blocks = order.of_quad(first, width);
                for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                    let start = start_of(index) + first;
                    for part in 0..L::PARTS {
                        let columns = L::gather_quads(inlined!(|lane: usize| {
                            let at = start.wrapping_add(offsets[part * L::WIDTH + lane]);
                            let quad = floats.get(at..at.wrapping_add(4));
                            quad.map_or_else(|| last_triple(floats, at), |quad| quad_at(quad, 0))
                        }));
                        for place in [3, 2, 1, 0] {
                            columns[place].store(&mut row[blocks[place]..], part);
                        }
                    }
                }
            }
        }
        Access::Planes => {
            for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    let plane = &floats[start_of(index) + offset..];
                    match plane.first_chunk() {
                        Some(whole) => block.0 = *whole,
                        None => block.0[..plane.len()].copy_from_slice(plane),
                    }
                }
            }
        }
        Access::Floats => {
            let offsets = lane_offsets(step);
            for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    let start = start_of(index) + offset;
                    for (float, lane) in block.0[..span.lanes_in(index)].iter_mut().zip(offsets) {
                        *float = floats[start.wrapping_add(lane)];
                    }
                }
            }
        }
    }
}

/// Zero for a lane that is not in use and lies outside `floats`.
#[cold]
fn last_triple(floats: &[Real], start: usize) -> Quad {
    match floats.get(start..) {
        Some(&[x, y, z]) => [x, y, z, 0.0],
        _ => [0.0; 4],
    }
}

/// Lanes that are not in use take whatever follows, which is faster than a mask.
#[inline(always)]
fn pack_adjacent<L: Lanes, const WIDTH: usize>(
    floats: &[Real],
    order: Components,
    start_of: impl Fn(usize) -> usize,
    rows: &mut [Block],
) where
    [L; WIDTH]: Record<L>,
{
    let blocks = order.of_quad(0, WIDTH);
    for (index, row) in rows.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let floats = &floats[start_of(index)..];
        let mut put = inlined!(|place: usize, column: L, part: usize| {
            column.store(&mut row[blocks[place]..], part);
        });
        match floats.get(..LANES * WIDTH) {
            // Loading each quad into its slot leaves no lanes to reorder.
            Some(whole) if WIDTH == 4 => {
                for part in 0..L::PARTS {
                    let quad = inlined!(|lane: usize| quad_at(whole, 4 * (part * L::WIDTH + lane)));
                    L::gather_quads(quad)
                        .scatter(0, &mut inlined!(|place, column| put(place, column, part)));
                }
            }
            whole => {
                for part in 0..L::PARTS {
                    let columns: [L; WIDTH] = match whole {
                        Some(whole) => <Packed>::load(whole, part),
                        None if floats.len() > part * L::WIDTH * WIDTH => {
                            Packed::<true>::load(floats, part)
                        }
                        None => break,
                    };
                    columns.scatter(
                        0,
                        &mut inlined!(|place, column: L| put(
                            place,
                            column.to_element_order(),
                            part
                        )),
                    );
                }
            }
        }
    }
}

/// Writes the elements of `span` from `rows`, and no other float.
#[inline(always)]
pub fn unpack<L: Lanes>(rows: &[Block], layout: Layout, span: Span, floats: &mut [Real]) {
    let (width, step) = (layout.width(), layout.step.wrapping_mul(span.lane_step as isize));
    let rows = &rows[..span.rows * width];
    let place_of =
        inlined!(|row: usize| (layout.start_of(span.element(row, 0)), span.lanes_in(row)));
    match Access::of(layout, step) {
        Access::Packed(order) if width == 3 => {
            unpack_adjacent::<L, 3>(rows, order, place_of, floats)
        }
        Access::Packed(order) => unpack_adjacent::<L, 4>(rows, order, place_of, floats),
        Access::Quads(order) if width == 3 => {
            unpack_quads::<L, 3>((rows, width), (order, lane_offsets(step)), place_of, floats);
        }
        Access::Quads(order) => {
            unpack_quads::<L, 4>((rows, width), (order, lane_offsets(step)), place_of, floats);
        }
        Access::Planes => {
            for (index, row) in rows.chunks_exact(width).enumerate() {
                let (start, lanes) = place_of(index);
                for (block, offset) in row.iter().zip(layout.offsets) {
                    match &mut floats[start + offset..][..lanes] {
                        whole if lanes == LANES => whole.copy_from_slice(&block.0),
                        some => some.copy_from_slice(&block.0[..lanes]),
                    }
                }
            }
        }
        Access::Floats => {
            let offsets = lane_offsets(step);
            for (index, row) in rows.chunks_exact(width).enumerate() {
                let (start, lanes) = place_of(index);
                for (block, offset) in row.iter().zip(layout.offsets) {
                    for (&float, lane) in block.0[..lanes].iter().zip(offsets) {
                        floats[(start + offset).wrapping_add(lane)] = float;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn unpack_adjacent<L: Lanes, const WIDTH: usize>(
    rows: &[Block],
    order: Components,
    place_of: impl Fn(usize) -> (usize, usize),
    floats: &mut [Real],
) where
    [L; WIDTH]: Record<L>,
{
    let blocks = order.of_quad(0, WIDTH);
    for (index, row) in rows.as_chunks::<WIDTH>().0.iter().enumerate() {
        let columns = inlined!(|part: usize| {
            let column =
                inlined!(|place: usize| L::load(&row[blocks[place]..], part).to_slot_order());
            <[L; WIDTH]>::gather(0, &column)
        });
        let (start, lanes) = place_of(index);
        let floats = &mut floats[start..start + lanes * WIDTH];
        if lanes == LANES && WIDTH == 4 {
            for (part, quads) in
                floats.as_chunks_mut().0[..LANES].chunks_exact_mut(L::WIDTH).enumerate()
            {
                let column = inlined!(|place: usize| L::load(&row[blocks[place]..], part));
                L::scatter_quads(
                    Record::gather(0, &column),
                    inlined!(|lane: usize, quad| quads[lane] = quad),
                );
            }
        } else if lanes == LANES {
            for part in 0..L::PARTS {
                <Packed>::store(columns(part), floats, part);
            }
        } else {
            for part in 0..lanes.div_ceil(L::WIDTH) {
                Packed::<true>::store(columns(part), floats, part);
            }
        }
    }
}

/// Writes `LEN` floats of each quad.
#[inline(always)]
fn unpack_quads<L: Lanes, const LEN: usize>(
    (rows, width): (&[Block], usize),
    (order, offsets): (Components, [usize; LANES]),
    place_of: impl Fn(usize) -> (usize, usize),
    floats: &mut [Real],
) {
    for first in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
        let blocks = order.of_quad(first, width);
        for (index, row) in rows.chunks_exact(width).enumerate() {
            let (start, lanes) = place_of(index);
            for part in 0..L::PARTS {
                let column = inlined!(|place: usize| L::load(&row[blocks[place]..], part));
                let put = inlined!(|lane: usize, quad: Quad| {
                    let lane = part * L::WIDTH + lane;
                    if lane < lanes {
                        let at = (start + first).wrapping_add(offsets[lane]);
                        floats[at..at + LEN].copy_from_slice(&quad[..LEN]);
                    }
                });
                L::scatter_quads(Record::gather(0, &column), put);
            }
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
