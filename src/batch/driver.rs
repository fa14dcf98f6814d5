//! Feeds a kernel rows of blocks, whatever form its operands have.
//!
//! Operands lose their types here, so that each kernel is compiled once, inside this crate. Those
//! that are not rows already pass through tiles small enough to stay in the first-level cache.

use std::{any::TypeId, cell::RefCell};

use super::parallel::{self, Units};
use crate::error::{Error, Fault, Result};
use crate::kernels::transpose::{self, Layout};
use crate::math::{Element, components};
use crate::simd::{Block, Engine, LANES, dispatch};

const SCRATCH_BLOCKS: usize = 128;

thread_local! {
    /// Not on the stack, where it would be cleared on every call.
    static SCRATCH: RefCell<[Block; SCRATCH_BLOCKS]> = const { RefCell::new([Block([0.0; LANES]); SCRATCH_BLOCKS]) };
}

#[derive(Clone, Copy, Debug)]
pub enum Source<'a> {
    Rows(&'a [Block]),
    Interleaved(&'a [f32], Layout),
    One(&'a [f32]),
    Output,
}

/// An input that is known to fit its output.
#[derive(Clone, Copy, Debug)]
pub struct Operand<'a> {
    pub source: Source<'a>,
    width: usize,
}

#[derive(Debug)]
pub enum Form<'a> {
    Rows(&'a mut [Block]),
    Interleaved(&'a mut [f32]),
}

/// An output.
#[derive(Debug)]
pub struct Sink<'a> {
    pub form: Form<'a>,
    pub layout: Layout,
    pub len: usize,
}

/// An input as a kernel sees it: at least as many rows as the output has.
pub type Rows<'a> = &'a [Block];

/// Fills the rows of the output that start at the given row.
pub trait Kernel<const N: usize>: Fn(Engine, usize, [Rows; N], &mut [Block]) + Sync {}

impl<const N: usize, K: Fn(Engine, usize, [Rows; N], &mut [Block]) + Sync> Kernel<N> for K {}

/// Finds the first faulty element among a number of them.
pub type Inspector = fn(Engine, Rows, usize) -> Option<(usize, Fault)>;

pub fn pack(engine: Engine, floats: &[f32], layout: Layout, count: usize, rows: &mut [Block]) {
    dispatch!(engine, L => transpose::pack::<L>(floats, layout, count, rows));
}

pub fn unpack(engine: Engine, rows: &[Block], layout: Layout, count: usize, floats: &mut [f32]) {
    dispatch!(engine, L => transpose::unpack::<L>(rows, layout, count, floats));
}

impl<'a> Operand<'a> {
    #[inline(always)]
    pub fn new<T: Element, Out: Element>(
        name: &'static str,
        (source, len): (Source<'a>, Option<usize>),
        out: &Sink,
    ) -> Result<Self> {
        if matches!(source, Source::Output) && TypeId::of::<T>() != TypeId::of::<Out>() {
            return Err(Error::argument(name, Fault::NotInPlace));
        }
        Error::check_length(name, len.unwrap_or(out.len), out.len)?;
        Ok(Self { source, width: components::<T>() })
    }

    /// The rows of `count` elements from row `first` on, copied into `tile` if need be.
    fn tile<'t>(self, engine: Engine, first: usize, count: usize, tile: &'t mut [Block]) -> Rows<'t>
    where
        'a: 't,
    {
        match self.source {
            Source::Rows(blocks) => return &blocks[first * self.width..],
            Source::Interleaved(floats, layout) => {
                pack(engine, &floats[first * LANES * self.width..], layout, count, tile);
            }
            Source::One(floats) => {
                for row in tile.chunks_exact_mut(self.width).take(count.div_ceil(LANES)) {
                    row.iter_mut().zip(floats).for_each(|(block, &float)| block.0 = [float; LANES]);
                }
            }
            Source::Output => unreachable!("replaced by the output's own source"),
        }
        tile
    }

    /// Fails on the first element that `inspector` objects to.
    pub fn inspect(self, name: &'static str, out: &Sink, inspector: Inspector) -> Result<()> {
        let engine = Engine::current();
        let this = if matches!(self.source, Source::Output) { out.as_operand() } else { self };
        let is_one = matches!(self.source, Source::One(_));
        let (len, tile_rows) = (if is_one { 1 } else { out.len }, SCRATCH_BLOCKS / self.width);
        let units = Units { count: len.div_ceil(LANES), work_each: LANES };
        parallel::try_split(
            units.count,
            units,
            &|rows, left| (left, rows - left),
            &|start, rows| {
                SCRATCH.with_borrow_mut(|scratch| {
                    for first in (start..start + rows).step_by(tile_rows) {
                        let count =
                            len.min((first + tile_rows).min(start + rows) * LANES) - first * LANES;
                        match inspector(engine, this.tile(engine, first, count, scratch), count) {
                            Some((_, fault)) if is_one => return Err(Error::argument(name, fault)),
                            Some((index, fault)) => {
                                return Err(Error::element(name, first * LANES + index, fault));
                            }
                            None => {}
                        }
                    }
                    Ok(())
                })
            },
        )
    }
}

impl Sink<'_> {
    fn as_operand(&self) -> Operand<'_> {
        let source = match &self.form {
            Form::Rows(blocks) => Source::Rows(blocks),
            Form::Interleaved(floats) => Source::Interleaved(floats, self.layout),
        };
        Operand { source, width: self.layout.width }
    }

    fn split_at_row(self, row: usize) -> (Self, Self) {
        let (left, right) = match self.form {
            Form::Rows(blocks) => {
                let (left, right) = blocks.split_at_mut(row * self.layout.width);
                (Form::Rows(left), Form::Rows(right))
            }
            Form::Interleaved(floats) => {
                let (left, right) = floats.split_at_mut(row * LANES * self.layout.width);
                (Form::Interleaved(left), Form::Interleaved(right))
            }
        };
        let (layout, len) = (self.layout, row * LANES);
        (Self { form: left, layout, len }, Self { form: right, layout, len: self.len - len })
    }
}

/// Runs `kernel` over every row of `out`.
#[inline(always)]
pub fn drive<const N: usize>(
    inputs: [&Operand; N],
    out: Sink,
    kernel: &(impl Fn(Engine, usize, [Rows; N], &mut [Block]) + Sync),
) {
    let engine = Engine::current();
    let (mut rows, mut is_direct) = ([Rows::default(); N], parallel::is_small(out.len));
    for (rows, input) in rows.iter_mut().zip(&inputs) {
        match input.source {
            Source::Rows(blocks) => *rows = blocks,
            _ => is_direct = false,
        }
    }
    match out.form {
        Form::Rows(blocks) if is_direct => kernel(engine, 0, rows, blocks),
        _ => drive_in_pieces(engine, inputs, out, kernel),
    }
}

#[inline(never)]
fn drive_in_pieces<const N: usize>(
    engine: Engine,
    inputs: [&Operand; N],
    out: Sink,
    kernel: &dyn Kernel<N>,
) {
    let units = Units { count: out.len.div_ceil(LANES), work_each: LANES };
    let _ = parallel::try_split(out, units, &Sink::split_at_row, &|first, out| {
        SCRATCH.with_borrow_mut(|scratch| drive_tiles(engine, first, inputs, out, scratch, kernel));
        Ok(())
    });
}

fn drive_tiles<const N: usize>(
    engine: Engine,
    start: usize,
    inputs: [&Operand; N],
    mut out: Sink,
    scratch: &mut [Block],
    kernel: &dyn Kernel<N>,
) {
    let (width, row_count) = (out.layout.width, out.len.div_ceil(LANES));
    // The blocks of scratch that an operand needs for each row of a tile.
    let needs =
        |input: &Operand| if matches!(input.source, Source::Rows(_)) { 0 } else { input.width };
    let own_needs = if matches!(out.form, Form::Rows(_)) { 0 } else { width };
    let row_needs = own_needs + inputs.into_iter().map(needs).sum::<usize>();
    let tile_rows = SCRATCH_BLOCKS.checked_div(row_needs).unwrap_or(row_count.max(1));

    for first in (0..row_count).step_by(tile_rows) {
        let count = (out.len - first * LANES).min(tile_rows * LANES);
        let own = first * width..first * width + count.div_ceil(LANES) * width;
        let (mut rows, mut free) = ([Rows::default(); N], &mut *scratch);
        for (rows, input) in rows.iter_mut().zip(&inputs) {
            let tile;
            (tile, free) = free.split_at_mut(needs(input) * tile_rows);
            *rows = match (input.source, &out.form) {
                (Source::Output, Form::Rows(blocks)) => {
                    tile[..own.len()].copy_from_slice(&blocks[own.clone()]);
                    tile
                }
                (Source::Output, Form::Interleaved(floats)) => {
                    pack(engine, &floats[own.start * LANES..], out.layout, count, tile);
                    tile
                }
                // The tile still holds it.
                (Source::One(_), _) if first > 0 => tile,
                _ => input.tile(engine, start + first, count, tile),
            };
        }
        match &mut out.form {
            Form::Rows(blocks) => kernel(engine, start + first, rows, &mut blocks[own]),
            Form::Interleaved(floats) => {
                kernel(engine, start + first, rows, &mut free[..own.len()]);
                unpack(engine, free, out.layout, count, &mut floats[own.start * LANES..]);
            }
        }
    }
}
