//! An output without its type, and the pieces of it that tasks write.

use std::any::TypeId;

use super::Real;
use super::kernels::{
    layout::{Layout, Span},
    transpose,
};
use super::math::{Element, components};
use super::order::{Order, RowIndex};
use super::simd::{Block, Engine, dispatch};
use super::source::Source;
use crate::error::Result;

/// An output, as the caller holds it.
#[derive(Debug)]
pub struct Sink<'a> {
    pub target: Target<'a>,
    pub len: usize,
    pub width: usize,
    pub element: TypeId,
}

/// See [`Source`].
#[derive(Debug)]
pub enum Target<'a> {
    Packed(&'a mut [Real]),
    Strided(&'a mut [Real], Layout<'a>),
    Rows(&'a mut [Block], Order),
    Keys(&'a mut dyn KeyStore),
}

/// A store of tracks. Its keys obey rules, so results go to new rows, which it may refuse.
pub trait KeyStore: std::fmt::Debug {
    fn source(&self) -> Source<'_>;
    /// A row for every frame of each group.
    fn new_rows(&self) -> Result<Vec<Vec<Block>>>;
    fn replace(&mut self, groups: Vec<Vec<Block>>) -> Result<()>;
}

impl<'a> Sink<'a> {
    #[inline(always)]
    pub fn new<T: Element>(target: Target<'a>, len: usize) -> Self {
        Self { target, len, width: components::<T>(), element: TypeId::of::<T>() }
    }

    /// What it holds now.
    #[inline(always)]
    pub fn source(&self) -> Source<'_> {
        match &self.target {
            Target::Packed(floats) => Source::Packed(floats),
            Target::Strided(floats, layout) => Source::Strided(floats, *layout),
            Target::Rows(blocks, order) => Source::Rows(blocks, *order),
            Target::Keys(store) => store.source(),
        }
    }
}

/// Some neighbouring elements of an output, numbered from 0.
pub struct Piece<'a> {
    pub memory: Memory<'a>,
    pub len: usize,
    pub width: usize,
}

pub enum Memory<'a> {
    Floats(&'a mut [Real], Layout<'a>),
    Rows(&'a mut [Block], Order),
    Groups(Vec<&'a mut [Block]>, Order),
}

pub fn unpack(engine: Engine, rows: &[Block], layout: Layout, span: Span, floats: &mut [Real]) {
    dispatch!(engine, L => transpose::unpack::<L>(rows, layout, span, floats));
}

impl Piece<'_> {
    /// Not where elements lie among each other's components, as in a table stored by columns.
    pub fn can_split(&self) -> bool {
        match &self.memory {
            Memory::Floats(_, layout) => {
                layout.offsets.iter().all(|&offset| offset < layout.step.unsigned_abs())
            }
            _ => true,
        }
    }

    /// Cuts after `count` elements, which must be whole [units](Order::unit).
    pub fn split_at(self, count: usize) -> (Self, Self) {
        let Self { memory, len, width } = self;
        let (left, right) = match memory {
            Memory::Floats(floats, layout) if layout.step > 0 => {
                let (left, right) = floats.split_at_mut(layout.start_of(count));
                (Memory::Floats(left, layout), Memory::Floats(right, Layout { start: 0, ..layout }))
            }
            Memory::Floats(floats, layout) => {
                let cut = layout.start_of(count - 1);
                let (right, left) = floats.split_at_mut(cut);
                (
                    Memory::Floats(left, Layout { start: layout.start - cut, ..layout }),
                    Memory::Floats(right, Layout { start: layout.start_of(count), ..layout }),
                )
            }
            Memory::Rows(blocks, order) => {
                let (left, right) = blocks.split_at_mut(order.rows_in(count) * width);
                (Memory::Rows(left, order), Memory::Rows(right, order))
            }
            Memory::Groups(groups, order) => {
                let cut = order.rows_in(count) * width;
                let (left, right) = groups.into_iter().map(|rows| rows.split_at_mut(cut)).unzip();
                (Memory::Groups(left, order), Memory::Groups(right, order))
            }
        };
        (Self { memory: left, len: count, width }, Self { memory: right, len: len - count, width })
    }

    /// What it holds now. A store's new rows hold nothing yet.
    pub fn source(&self) -> Source<'_> {
        match &self.memory {
            Memory::Floats(floats, layout) => Source::Strided(floats, *layout),
            Memory::Rows(blocks, order) => Source::Rows(blocks, *order),
            Memory::Groups(..) => unreachable!("the store itself is read"),
        }
    }

    /// Has `compute` fill the rows of a span: where they are stored, or else in `tile`.
    #[inline]
    pub fn write(
        &mut self,
        engine: Engine,
        (order, at, span): (Order, RowIndex, Span),
        tile: &mut [Block],
        compute: impl FnOnce(&mut [Block]),
    ) {
        let width = self.width;
        let count = span.rows * self.width;
        match &mut self.memory {
            Memory::Groups(groups, _) => compute(&mut groups[at.group][at.row * width..][..count]),
            Memory::Rows(blocks, own) if *own == order => {
                compute(&mut blocks[at.row * width..][..count])
            }
            Memory::Rows(blocks, own) => {
                compute(&mut tile[..count]);
                for (index, row) in tile[..count].chunks_exact(width).enumerate() {
                    for lane in 0..span.lanes_in(index) {
                        let (at, own_lane) = own.place(span.element(index, lane));
                        let pairs = blocks[at.row * width..].iter_mut().zip(row);
                        pairs.for_each(|(to, from)| to.0[own_lane] = from.0[lane]);
                    }
                }
            }
            Memory::Floats(floats, layout) => {
                compute(&mut tile[..count]);
                unpack(engine, tile, *layout, span, floats);
            }
        }
    }
}
