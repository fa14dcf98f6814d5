//! Copies elements between a slice of floats with any [`ElementLayout`] and the rows that SIMD
//! kernels use.
//!
//! A row stores up to sixteen elements, one in each lane. It has one [`Block`] of sixteen floats
//! for each component. A block fills `L::PARTS` registers of type `L`, and `part` is the index of
//! one of those registers. A [`RowSpan`] says which elements belong in a range of rows.
//!
//! An element's `width` is its number of components, and a *quad* is four adjacent floats. A
//! *column* is a register that has one float of each lane's element, all from the same offset
//! within their elements. `block_at_offset` maps such an offset to the row's block for that
//! component. The offset equals the block's index, except for a quaternion that is stored with `w`
//! first, because the blocks are always in the order `x y z w`.
//!
//! `Record::gather(0, f)` builds an array of registers by calling `f` with each index, counting up
//! from the first argument, 0. `scatter(0, f)` passes each index and its register to `f`.
//! `inlined!` forces a closure to be inlined.

use std::ops::Range;

use super::Real;
use super::form::{ArrayForm, Packed, quad_start};
use super::layout::{ComponentOrder, ElementLayout, RowSpan};
use super::record::{Record, inlined};
use super::simd::{Block, LANES, Lanes, Quad};

/// The fastest way to access the elements of one row in a slice of floats.
enum AccessPattern {
    /// The elements have three or four floats each and no gaps between them. Whole registers are
    /// loaded or stored, and transposed by shuffles.
    Consecutive(ComponentOrder),
    /// Each element is three or more adjacent floats, which are copied a quad at a time.
    Quads(ComponentOrder),
    /// Each component is a contiguous array, which is copied a block at a time.
    ComponentArrays,
    /// The floats are copied one at a time.
    Scattered,
}

impl AccessPattern {
    /// Chooses the pattern for a layout, given the distance in floats from one lane to the next.
    #[inline(always)]
    fn choose(layout: ElementLayout, step: isize) -> Self {
        match (layout.component_order(), layout.width()) {
            _ if step == 1 => Self::ComponentArrays,
            (Some(order), width @ (3 | 4)) if step == width as isize => Self::Consecutive(order),
            (Some(order), 3..) => Self::Quads(order),
            _ => Self::Scattered,
        }
    }
}

/// Returns an endless iterator over the index at which each lane's element starts. The element of
/// lane 0 starts at `first`, and each further element starts `step` floats later.
#[inline(always)]
fn lane_starts(first: usize, step: isize) -> impl Iterator<Item = usize> {
    (0..).map(move |lane| first.wrapping_add_signed(step.wrapping_mul(lane)))
}

#[inline(always)]
fn quad_at(floats: &[Real], start: usize) -> Quad {
    floats[start..start + 4].as_chunks().0[0]
}

/// Returns the range of floats that a full row covers, and the step as an unsigned number.
///
/// The caller slices by this range once, instead of checking bounds for each lane. Returns `None`
/// unless all sixteen lanes are in use and each element starts at least four floats after the
/// previous one.
#[inline(always)]
fn full_row_range(first: usize, step: isize, lanes: usize) -> Option<(Range<usize>, usize)> {
    let step = usize::try_from(step).ok().filter(|&step| step >= 4 && lanes == LANES)?;
    Some((first..first.checked_add(step.checked_mul(LANES)?)?, step))
}

/// Reads one quad for each lane, starting at index `first` and advancing by `step` floats.
///
/// The last element of `floats` may have only three floats.
#[inline(always)]
fn read_quads(floats: &[Real], first: usize, step: isize, quads: &mut [Quad]) {
    if let Some((range, step)) = full_row_range(first, step, quads.len())
        && let Some(row) = floats.get(range)
    {
        return quads
            .iter_mut()
            .zip(row.chunks_exact(step))
            .for_each(|(quad, element)| *quad = quad_at(element, 0));
    }
    for (quad, index_in_floats) in quads.iter_mut().zip(lane_starts(first, step)) {
        match floats[index_in_floats..].first_chunk() {
            Some(full) => *quad = *full,
            None => quad[..3].copy_from_slice(&floats[index_in_floats..]),
        }
    }
}

/// Writes the first `LEN` floats of each quad, starting at index `first` and advancing by `step`.
#[inline(always)]
fn write_quads<const LEN: usize>(quads: &[Quad], first: usize, step: isize, floats: &mut [Real]) {
    if let Some((range, step)) = full_row_range(first, step, quads.len())
        && let Some(row) = floats.get_mut(range)
    {
        let pairs = quads.iter().zip(row.chunks_exact_mut(step));
        return pairs.for_each(|(quad, element)| element[..LEN].copy_from_slice(&quad[..LEN]));
    }
    for (quad, index_in_floats) in quads.iter().zip(lane_starts(first, step)) {
        floats[index_in_floats..][..LEN].copy_from_slice(&quad[..LEN]);
    }
}

/// Copies the elements of `span` from `floats` into `rows`.
#[inline(always)]
pub fn copy_to_rows<L: Lanes>(
    floats: &[Real],
    layout: ElementLayout,
    span: RowSpan,
    rows: &mut [Block],
) {
    let width = layout.width();
    let step = layout.step.wrapping_mul(span.lane_step as isize);
    let rows = &mut rows[..span.rows * width];
    let start_of = inlined!(|row: usize| layout.start_of(span.element(row, 0)));
    match AccessPattern::choose(layout, step) {
        AccessPattern::Consecutive(order) if width == 3 => {
            copy_consecutive_to_rows::<L, 3>(floats, order, start_of, rows)
        }
        AccessPattern::Consecutive(order) => {
            copy_consecutive_to_rows::<L, 4>(floats, order, start_of, rows)
        }
        AccessPattern::Quads(order) => {
            let mut quads = [[0.0; 4]; LANES];
            for quad_offset in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
                let block_at_offset = order.components_in_quad(quad_offset, width);
                for (row_index, row) in rows.chunks_exact_mut(width).enumerate() {
                    let used_lanes = &mut quads[..span.lanes_in(row_index)];
                    read_quads(floats, start_of(row_index) + quad_offset, step, used_lanes);
                    for part in 0..L::PARTS {
                        let columns =
                            L::gather_quads(inlined!(|lane: usize| quads[part * L::WIDTH + lane]));
                        // If an element has three floats, offsets 2 and 3 have the same block. Go
                        // backwards, so that the real third float overwrites the unused fourth.
                        for offset in [3, 2, 1, 0] {
                            columns[offset].store(&mut row[block_at_offset[offset]..], part);
                        }
                    }
                }
            }
        }
        AccessPattern::ComponentArrays => {
            for (row_index, row) in rows.chunks_exact_mut(width).enumerate() {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    let component_floats = &floats[start_of(row_index) + offset..];
                    match component_floats.first_chunk() {
                        Some(full) => block.0 = *full,
                        None => block.0[..component_floats.len()].copy_from_slice(component_floats),
                    }
                }
            }
        }
        AccessPattern::Scattered => {
            for (row_index, row) in rows.chunks_exact_mut(width).enumerate() {
                for (block, offset) in row.iter_mut().zip(layout.offsets) {
                    let used_lanes = &mut block.0[..span.lanes_in(row_index)];
                    for (float, index_in_floats) in
                        used_lanes.iter_mut().zip(lane_starts(start_of(row_index) + offset, step))
                    {
                        *float = floats[index_in_floats];
                    }
                }
            }
        }
    }
}

/// Copies consecutive elements of `WIDTH` floats into `rows`.
///
/// `start_of(row)` returns the index in `floats` at which a row's first element starts.
///
/// Unused lanes receive the floats that follow in the slice, which is faster than a masked load.
#[inline(always)]
fn copy_consecutive_to_rows<L: Lanes, const WIDTH: usize>(
    floats: &[Real],
    order: ComponentOrder,
    start_of: impl Fn(usize) -> usize,
    rows: &mut [Block],
) where
    [L; WIDTH]: Record<L>,
{
    let block_at_offset = order.components_in_quad(0, WIDTH);
    for (row_index, row) in rows.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
        let floats = &floats[start_of(row_index)..];
        let mut store_column = inlined!(|offset: usize, column: L, part: usize| {
            column.store(&mut row[block_at_offset[offset]..], part);
        });
        match floats.get(..LANES * WIDTH) {
            // Loading one quad per lane puts element `i` in lane `i`. `Packed::load` would permute
            // the lanes, and need a further shuffle to undo that.
            Some(full) if WIDTH == 4 => {
                for part in 0..L::PARTS {
                    let quad = inlined!(|lane: usize| quad_at(full, 4 * (part * L::WIDTH + lane)));
                    L::gather_quads(quad).scatter(
                        0,
                        &mut inlined!(|offset, column| store_column(offset, column, part)),
                    );
                }
            }
            full => {
                for part in 0..L::PARTS {
                    let columns: [L; WIDTH] = match full {
                        Some(full) => <Packed>::load(full, part),
                        // `Packed::<true>` loads from a slice that may end within the register.
                        None if floats.len() > part * L::WIDTH * WIDTH => {
                            Packed::<true>::load(floats, part)
                        }
                        None => break,
                    };
                    columns.scatter(
                        0,
                        &mut inlined!(|offset, column: L| store_column(
                            offset,
                            column.to_element_order(),
                            part
                        )),
                    );
                }
            }
        }
    }
}

/// Copies the elements of `span` from `rows` into `floats`, and leaves all other floats unchanged.
#[inline(always)]
pub fn copy_from_rows<L: Lanes>(
    rows: &[Block],
    layout: ElementLayout,
    span: RowSpan,
    floats: &mut [Real],
) {
    let width = layout.width();
    let step = layout.step.wrapping_mul(span.lane_step as isize);
    let rows = &rows[..span.rows * width];
    let start_and_lane_count =
        inlined!(|row: usize| (layout.start_of(span.element(row, 0)), span.lanes_in(row)));
    match AccessPattern::choose(layout, step) {
        AccessPattern::Consecutive(order) if width == 3 => {
            copy_rows_to_consecutive::<L, 3>(rows, order, start_and_lane_count, floats)
        }
        AccessPattern::Consecutive(order) => {
            copy_rows_to_consecutive::<L, 4>(rows, order, start_and_lane_count, floats)
        }
        AccessPattern::Quads(order) if width == 3 => {
            copy_rows_to_quads::<L, 3>(rows, width, order, step, start_and_lane_count, floats);
        }
        AccessPattern::Quads(order) => {
            copy_rows_to_quads::<L, 4>(rows, width, order, step, start_and_lane_count, floats);
        }
        AccessPattern::ComponentArrays => {
            for (row_index, row) in rows.chunks_exact(width).enumerate() {
                let (start, lanes) = start_and_lane_count(row_index);
                for (block, offset) in row.iter().zip(layout.offsets) {
                    match &mut floats[start + offset..][..lanes] {
                        full if lanes == LANES => full.copy_from_slice(&block.0),
                        partial => partial.copy_from_slice(&block.0[..lanes]),
                    }
                }
            }
        }
        AccessPattern::Scattered => {
            for (row_index, row) in rows.chunks_exact(width).enumerate() {
                let (start, lanes) = start_and_lane_count(row_index);
                for (block, offset) in row.iter().zip(layout.offsets) {
                    for (&float, index_in_floats) in
                        block.0[..lanes].iter().zip(lane_starts(start + offset, step))
                    {
                        floats[index_in_floats] = float;
                    }
                }
            }
        }
    }
}

/// Copies `rows` into consecutive elements of `WIDTH` floats.
///
/// `start_and_lane_count(row)` returns the index of a row's first float and its number of elements.
#[inline(always)]
fn copy_rows_to_consecutive<L: Lanes, const WIDTH: usize>(
    rows: &[Block],
    order: ComponentOrder,
    start_and_lane_count: impl Fn(usize) -> (usize, usize),
    floats: &mut [Real],
) where
    [L; WIDTH]: Record<L>,
{
    let block_at_offset = order.components_in_quad(0, WIDTH);
    for (row_index, row) in rows.as_chunks::<WIDTH>().0.iter().enumerate() {
        // `Packed::store` expects the lanes in slot order, which is the order that transposing each
        // group of four lanes produces: 0, 2, 4, 6, 1, 3, 5, 7 for eight lanes. See
        // `Lanes::element_in_lane`.
        let columns = inlined!(|part: usize| {
            let column = inlined!(
                |offset: usize| L::load(&row[block_at_offset[offset]..], part).to_slot_order()
            );
            <[L; WIDTH]>::gather(0, &column)
        });
        let (start, lanes) = start_and_lane_count(row_index);
        let floats = &mut floats[start..start + lanes * WIDTH];
        if lanes == LANES && WIDTH == 4 {
            for (part, quads) in
                floats.as_chunks_mut().0[..LANES].chunks_exact_mut(L::WIDTH).enumerate()
            {
                let column =
                    inlined!(|offset: usize| L::load(&row[block_at_offset[offset]..], part));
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

/// Copies `rows` into elements that are `step` floats apart, writing `LEN` floats at a time.
#[inline(always)]
fn copy_rows_to_quads<L: Lanes, const LEN: usize>(
    rows: &[Block],
    width: usize,
    order: ComponentOrder,
    step: isize,
    start_and_lane_count: impl Fn(usize) -> (usize, usize),
    floats: &mut [Real],
) {
    let mut quads = [[0.0; 4]; LANES];
    for quad_offset in (0..width.div_ceil(4)).map(|quad| quad_start(quad, width)) {
        let block_at_offset = order.components_in_quad(quad_offset, width);
        for (row_index, row) in rows.chunks_exact(width).enumerate() {
            let (start, lanes) = start_and_lane_count(row_index);
            for part in 0..L::PARTS {
                let column =
                    inlined!(|offset: usize| L::load(&row[block_at_offset[offset]..], part));
                let write_quad =
                    inlined!(|lane: usize, quad: Quad| quads[part * L::WIDTH + lane] = quad);
                L::scatter_quads(Record::gather(0, &column), write_quad);
            }
            write_quads::<LEN>(&quads[..lanes], start + quad_offset, step, floats);
        }
    }
}

/// Transposes sixteen rows, so that lane `j` of row `i` becomes lane `i` of row `j` in `out`.
///
/// `out` may have fewer than sixteen rows.
#[inline(always)]
pub fn transpose_rows_and_lanes<L: Lanes, const WIDTH: usize>(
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
