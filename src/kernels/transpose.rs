//! Between interleaved elements and rows of blocks.
//!
//! An element is `width` adjacent floats, and a row is `width` blocks that hold 16 elements.

use super::record::{Record, inlined};
use crate::simd::{Block, LANES, Lanes, Quad};

/// How elements lie in a slice of floats.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    /// Floats in an element.
    pub width: usize,
    /// Whether quaternions are stored `w x y z`.
    pub w_first: bool,
}

impl Layout {
    pub const WXYZ: Self = Self { width: 4, w_first: true };

    #[inline(always)]
    pub const fn packed(width: usize) -> Self {
        Self { width, w_first: false }
    }

    /// The place in an element of a row's component.
    #[inline(always)]
    fn place_of(self, component: usize) -> usize {
        if self.w_first { (component + 1) % 4 } else { component }
    }
}

/// Where the quads that cover an element start. The last may overlap the one before.
#[inline(always)]
fn quad_start(quad: usize, width: usize) -> usize {
    (4 * quad).min(width - 4)
}

#[inline(always)]
fn quad_at(floats: &[f32], start: usize) -> Quad {
    floats[start..start + 4].as_chunks().0[0]
}

/// Fills `rows` with the first `count` elements. Lanes past them repeat the last element, so that
/// they pass whatever check it does.
#[inline(always)]
pub fn pack<L: Lanes>(floats: &[f32], layout: Layout, count: usize, rows: &mut [Block]) {
    let Layout { width, w_first } = layout;
    let full_rows = count / LANES;
    macro_rules! for_each_part {
        ($width:expr, |$floats:ident, $row:ident, $part:ident| $body:expr) => {
            for index in 0..full_rows {
                let $row = &mut rows[index * $width..][..$width];
                for $part in 0..L::PARTS {
                    let $floats = &floats[(index * LANES + $part * L::WIDTH) * $width..];
                    $body;
                }
            }
        };
    }
    macro_rules! by_quads {
        ($width:expr) => {
            for_each_part!($width, |floats, row, part| {
                let floats = &floats[..L::WIDTH * $width];
                for quad in 0..usize::div_ceil($width, 4) {
                    let start = quad_start(quad, $width);
                    L::gather_quads(inlined!(|lane: usize| quad_at(floats, lane * $width + start)))
                        .store(&mut row[start..], part);
                }
            })
        };
    }
    // The widths of matrices are spelt out, which unrolls the loop and removes its bounds checks.
    match width {
        1 => for_each_part!(1, |floats, row, part| L::read(floats).store(row, part)),
        3 => for_each_part!(3, |floats, row, part| L::read_triples(floats).store(row, part)),
        4 if w_first => for_each_part!(4, |floats, row, part| {
            let [w, x, y, z] = L::read_quads(floats);
            [x, y, z, w].store(row, part);
        }),
        4 => for_each_part!(4, |floats, row, part| L::read_quads(floats).store(row, part)),
        9 => by_quads!(9),
        12 => by_quads!(12),
        16 => by_quads!(16),
        5.. => by_quads!(width),
        _ => pack_by_lane(floats, layout, 0..full_rows * LANES, count, rows),
    }
    pack_by_lane(floats, layout, full_rows * LANES..count.next_multiple_of(LANES), count, rows);
}

fn pack_by_lane(
    floats: &[f32],
    layout: Layout,
    lanes: std::ops::Range<usize>,
    count: usize,
    rows: &mut [Block],
) {
    for index in lanes {
        let element = &floats[index.min(count - 1) * layout.width..][..layout.width];
        for (component, block) in
            rows[index / LANES * layout.width..][..layout.width].iter_mut().enumerate()
        {
            block.0[index % LANES] = element[layout.place_of(component)];
        }
    }
}

/// Writes the first `count` elements of `rows`.
#[inline(always)]
pub fn unpack<L: Lanes>(rows: &[Block], layout: Layout, count: usize, floats: &mut [f32]) {
    let Layout { width, w_first } = layout;
    let full_rows = count / LANES;
    macro_rules! for_each_part {
        ($width:expr, |$row:ident, $part:ident, $floats:ident| $body:expr) => {
            for index in 0..full_rows {
                let $row = &rows[index * $width..][..$width];
                for $part in 0..L::PARTS {
                    let $floats = &mut floats[(index * LANES + $part * L::WIDTH) * $width..];
                    $body;
                }
            }
        };
    }
    macro_rules! by_quads {
        ($width:expr) => {
            for_each_part!($width, |row, part, floats| {
                let floats = &mut floats[..L::WIDTH * $width];
                for quad in 0..usize::div_ceil($width, 4) {
                    let start = quad_start(quad, $width);
                    let put = inlined!(|lane: usize, quad: Quad| {
                        floats[lane * $width + start..][..4].copy_from_slice(&quad)
                    });
                    L::scatter_quads(Record::load(&row[start..], part), put);
                }
            })
        };
    }
    match width {
        1 => for_each_part!(1, |row, part, floats| L::load(row, part).write(floats)),
        3 => {
            for_each_part!(3, |row, part, floats| L::write_triples(Record::load(row, part), floats))
        }
        4 if w_first => for_each_part!(4, |row, part, floats| {
            let [x, y, z, w] = Record::load(row, part);
            L::write_quads([w, x, y, z], floats);
        }),
        4 => for_each_part!(4, |row, part, floats| L::write_quads(Record::load(row, part), floats)),
        9 => by_quads!(9),
        12 => by_quads!(12),
        16 => by_quads!(16),
        5.. => by_quads!(width),
        _ => unpack_by_lane(rows, layout, 0..full_rows * LANES, floats),
    }
    unpack_by_lane(rows, layout, full_rows * LANES..count, floats);
}

fn unpack_by_lane(
    rows: &[Block],
    layout: Layout,
    lanes: std::ops::Range<usize>,
    floats: &mut [f32],
) {
    for index in lanes {
        let element = &mut floats[index * layout.width..][..layout.width];
        for (component, block) in
            rows[index / LANES * layout.width..][..layout.width].iter().enumerate()
        {
            element[layout.place_of(component)] = block.0[index % LANES];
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
