//! Between elements in any layout and rows of blocks.
//!
//! A row is one block for each component, and holds up to sixteen elements.

use std::ops::Range;

use super::Real;
use super::form::{Form, Packed, quad_start};
use super::layout::{Components, Layout, Span};
use super::record::{Record, inlined};
use super::simd::{Block, LANES, Lanes, Quad};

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

/// Where the elements of a row's lanes start, and on without end.
#[inline(always)]
fn starts(first: usize, step: isize) -> impl Iterator<Item = usize> {
    (0..).map(move |lane| first.wrapping_add_signed(step.wrapping_mul(lane)))
}

#[inline(always)]
fn quad_at(floats: &[Real], start: usize) -> Quad {
    floats[start..start + 4].as_chunks().0[0]
}

/// The floats of a whole row that goes forwards, and their step. Its lanes need no checks of bounds.
#[inline(always)]
fn window(first: usize, step: isize, lanes: usize) -> Option<(Range<usize>, usize)> {
    let step = usize::try_from(step).ok().filter(|&step| step >= 4 && lanes == LANES)?;
    Some((first..first.checked_add(step.checked_mul(LANES)?)?, step))
}

/// The last element may be a triple.
#[inline(always)]
fn read_quads(floats: &[Real], (first, step): (usize, isize), quads: &mut [Quad]) {
    if let Some((range, step)) = window(first, step, quads.len())
        && let Some(row) = floats.get(range)
    {
        return quads
            .iter_mut()
            .zip(row.chunks_exact(step))
            .for_each(|(quad, own)| *quad = quad_at(own, 0));
    }
    for (quad, at) in quads.iter_mut().zip(starts(first, step)) {
        match floats[at..].first_chunk() {
            Some(whole) => *quad = *whole,
            None => quad[..3].copy_from_slice(&floats[at..]),
        }
    }
}

/// Writes `LEN` floats of each quad.
#[inline(always)]
fn write_quads<const LEN: usize>(
    quads: &[Quad],
    (first, step): (usize, isize),
    floats: &mut [Real],
) {
    if let Some((range, step)) = window(first, step, quads.len())
        && let Some(row) = floats.get_mut(range)
    {
        let pairs = quads.iter().zip(row.chunks_exact_mut(step));
        return pairs.for_each(|(quad, own)| own[..LEN].copy_from_slice(&quad[..LEN]));
    }
    for (quad, at) in quads.iter().zip(starts(first, step)) {
        floats[at..][..LEN].copy_from_slice(&quad[..LEN]);
    }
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
            let mut quads = [[0.0; 4]; LANES];
            for first in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
                let blocks = order.of_quad(first, width);
                for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                    let used = &mut quads[..span.lanes_in(index)];
                    read_quads(floats, (start_of(index) + first, step), used);
                    for part in 0..L::PARTS {
                        let columns =
                            L::gather_quads(inlined!(|lane: usize| quads[part * L::WIDTH + lane]));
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
            for (index, row) in rows.chunks_exact_mut(width).enumerate() {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    let used = &mut block.0[..span.lanes_in(index)];
                    for (float, at) in used.iter_mut().zip(starts(start_of(index) + offset, step)) {
                        *float = floats[at];
                    }
                }
            }
        }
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
            unpack_quads::<L, 3>((rows, width), (order, step), place_of, floats);
        }
        Access::Quads(order) => {
            unpack_quads::<L, 4>((rows, width), (order, step), place_of, floats);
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
            for (index, row) in rows.chunks_exact(width).enumerate() {
                let (start, lanes) = place_of(index);
                for (block, offset) in row.iter().zip(layout.offsets) {
                    for (&float, at) in block.0[..lanes].iter().zip(starts(start + offset, step)) {
                        floats[at] = float;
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

#[inline(always)]
fn unpack_quads<L: Lanes, const LEN: usize>(
    (rows, width): (&[Block], usize),
    (order, step): (Components, isize),
    place_of: impl Fn(usize) -> (usize, usize),
    floats: &mut [Real],
) {
    let mut quads = [[0.0; 4]; LANES];
    for first in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
        let blocks = order.of_quad(first, width);
        for (index, row) in rows.chunks_exact(width).enumerate() {
            let (start, lanes) = place_of(index);
            for part in 0..L::PARTS {
                let column = inlined!(|place: usize| L::load(&row[blocks[place]..], part));
                let put = inlined!(|lane: usize, quad: Quad| quads[part * L::WIDTH + lane] = quad);
                L::scatter_quads(Record::gather(0, &column), put);
            }
            write_quads::<LEN>(&quads[..lanes], (start + first, step), floats);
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
