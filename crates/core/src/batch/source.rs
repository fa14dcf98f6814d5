//! An input without its type, and how it reaches a kernel.

use super::Real;
use super::kernels::{
    layout::{Layout, Span},
    transpose,
};
use super::order::{Order, RowIndex};
use super::simd::{Block, Engine, LANES, dispatch};

#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    /// An ordinary slice.
    Packed(&'a [Real]),
    Strided(&'a [Real], Layout<'a>),
    /// A batch or a batch of poses.
    Rows(&'a [Block], Order),
    /// The groups of a store of tracks. One that never moves has a single row.
    Groups(&'a [Vec<Block>], Order),
    /// The same value for every element.
    One(&'a [Real]),
    /// What the output holds.
    Output,
}

pub fn pack(engine: Engine, floats: &[Real], layout: Layout, span: Span, rows: &mut [Block]) {
    dispatch!(engine, L => transpose::pack::<L>(floats, layout, span, rows));
}

impl<'a> Source<'a> {
    #[inline(always)]
    pub fn order(self) -> Order {
        match self {
            Self::Rows(_, order) | Self::Groups(_, order) => order,
            _ => Order::Flat,
        }
    }

    /// The rows from `at` on, if they are stored as `order` needs them.
    pub fn rows(self, width: usize, order: Order, at: RowIndex) -> Option<&'a [Block]> {
        match self {
            _ if self.order() != order => None,
            Self::Rows(blocks, _) => Some(&blocks[at.row * width..]),
            Self::Groups(groups, _) if groups[at.group].len() > width => {
                Some(&groups[at.group][at.row * width..])
            }
            _ => None,
        }
    }

    /// Copies the elements of a span, whose rows are in `order`, into `tile`.
    pub fn fill(self, engine: Engine, width: usize, order: Order, span: Span, tile: &mut [Block]) {
        let tile = &mut tile[..span.rows * width];
        match self {
            Self::Packed(floats) => pack(engine, floats, Layout::packed(width), span, tile),
            Self::Strided(floats, layout) => pack(engine, floats, layout, span, tile),
            Self::One(floats) => {
                for (block, &float) in tile.iter_mut().zip(floats.iter().cycle()) {
                    block.0 = [float; LANES];
                }
            }
            Self::Rows(..) | Self::Groups(..) => {
                for (index, row) in tile.chunks_exact_mut(width).enumerate() {
                    if self.order() == order {
                        row.copy_from_slice(self.row_of(width, span.element(index, 0)).0);
                        continue;
                    }
                    for lane in 0..span.lanes_in(index) {
                        let (own, own_lane) = self.row_of(width, span.element(index, lane));
                        row.iter_mut()
                            .zip(own)
                            .for_each(|(to, from)| to.0[lane] = from.0[own_lane]);
                    }
                }
            }
            Self::Output => unreachable!("replaced by the output's own source"),
        }
    }

    /// The row and lane of an element of a container.
    #[inline(always)]
    fn row_of(self, width: usize, element: usize) -> (&'a [Block], usize) {
        let (at, lane) = self.order().place(element);
        let blocks = match self {
            Self::Groups(groups, _) => &groups[at.group],
            Self::Rows(blocks, _) => blocks,
            _ => unreachable!("only containers have rows"),
        };
        (&blocks[(at.row * width).min(blocks.len() - width)..][..width], lane)
    }
}
