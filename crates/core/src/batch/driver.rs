//! Feeds a kernel from operands of any forms, in parallel where that pays.
//!
//! A kernel takes all its operands in one form. Those in another pass through tiles that are small
//! enough to stay in the first-level cache.

use std::cell::RefCell;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::kernels::layout::{Layout, Span};
use super::order::{Order, RowIndex};
use super::simd::{Block, Engine, LANES};
use super::sink::{Memory, Piece, Sink, Target};
use super::source::Source;
use crate::common::parallel::{self, Units};
use crate::error::Result;

pub const MAX_INPUTS: usize = 3;

pub const SCRATCH_BLOCKS: usize = 8192 / size_of::<Block>();

thread_local! {
    /// Not on the stack, where it would be cleared on every call.
    pub static SCRATCH: RefCell<[Block; SCRATCH_BLOCKS]> = const { RefCell::new([Block([0.0; LANES]); SCRATCH_BLOCKS]) };
}

/// Which [`Form`](crate::kernels::form::Form) a kernel's operands have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormName {
    Rows,
    Packed,
}

/// One call of a kernel. The inputs are at least as long as the output.
#[derive(Debug)]
pub struct Call<'a> {
    pub engine: Engine,
    pub form: FormName,
    /// The number of the first element.
    pub first: usize,
    pub inputs: &'a [&'a [Real]],
    pub out: &'a mut [Real],
}

/// An input, and the floats in one of its elements.
pub type Feed<'a> = (Source<'a>, usize);

struct Job<'a> {
    engine: Engine,
    inputs: &'a [Feed<'a>],
    kernel: &'a (dyn Fn(Call) + Sync),
}

/// Runs `kernel` over every element of `out`. Only a store of tracks can refuse the result.
#[inline(never)]
pub fn drive(
    inputs: &[Feed],
    out: Sink,
    takes_packed: bool,
    kernel: &(dyn Fn(Call) + Sync),
) -> Result<()> {
    let Sink { target, len, width, .. } = out;
    if len == 0 {
        return Ok(());
    }
    let job = Job { engine: Engine::current(), inputs, kernel };
    let suits_packed =
        |(source, _): &Feed| matches!(source, Source::Packed(_) | Source::One(_) | Source::Output);
    let memory = match target {
        Target::Packed(floats) if takes_packed && inputs.iter().all(suits_packed) => {
            parallel::chunks(floats, LANES * width, LANES, |row, floats| {
                job.packed(row * LANES, width, floats)
            });
            return Ok(());
        }
        Target::Packed(floats) => Memory::Floats(floats, Layout::packed(width)),
        Target::Strided(floats, layout) => Memory::Floats(floats, layout),
        Target::Rows(blocks, order) => Memory::Rows(blocks, order),
        Target::Keys(store) => {
            let mut groups = store.new_rows()?;
            let old = store.source();
            let resolved = |&(source, width): &Feed<'_>| {
                matches!(source, Source::Output).then_some((old, width))
            };
            let inputs = Vec::from_iter(inputs.iter().map(|feed| resolved(feed).unwrap_or(*feed)));
            let memory =
                Memory::Groups(groups.iter_mut().map(Vec::as_mut_slice).collect(), old.order());
            Job { inputs: &inputs, ..job }.in_rows(Piece { memory, len, width });
            return store.replace(groups);
        }
    };
    job.in_rows(Piece { memory, len, width });
    Ok(())
}

impl Job<'_> {
    /// Ordinary slices need no tile. One value, and the output as an input, are copied to one.
    fn packed(&self, first: usize, width: usize, out: &mut [Real]) {
        let needs =
            |&(source, width): &Feed| if matches!(source, Source::Packed(_)) { 0 } else { width };
        let row_needs = self.inputs.iter().map(needs).sum();
        let tile_len = SCRATCH_BLOCKS.checked_div(row_needs).map_or(out.len(), |rows| rows * LANES);
        SCRATCH.with_borrow_mut(|scratch| {
            for (index, out) in out.chunks_mut(tile_len.saturating_mul(width)).enumerate() {
                let first = first + index * tile_len;
                let count = out.len() / width;
                let mut inputs = [&[][..]; MAX_INPUTS];
                let mut free = cast_slice_mut(scratch);
                for (floats, feed) in inputs.iter_mut().zip(self.inputs) {
                    let tile: &mut [Real];
                    (tile, free) = free.split_at_mut(needs(feed) * tile_len);
                    match feed.0 {
                        Source::Output => tile[..out.len()].copy_from_slice(out),
                        // After the first time the tile still holds it.
                        Source::One(value) if index == 0 => {
                            repeat(value, &mut tile[..count * feed.1])
                        }
                        _ => {}
                    }
                    *floats = if let Source::Packed(all) = feed.0 {
                        &all[first * feed.1..]
                    } else {
                        tile
                    };
                }
                (self.kernel)(Call {
                    engine: self.engine,
                    form: FormName::Packed,
                    first,
                    inputs: &inputs,
                    out,
                });
            }
        });
    }

    /// Works in the order of the first container of poses or tracks, so that it is not transposed.
    fn in_rows(&self, out: Piece) {
        let own = match out.memory {
            Memory::Floats(..) => Order::Flat,
            Memory::Rows(_, order) | Memory::Groups(_, order) => order,
        };
        let mut orders = [own].into_iter().chain(self.inputs.iter().map(|feed| feed.0.order()));
        let order = orders.find(|&order| order != Order::Flat).unwrap_or(own);
        let unit = order.unit();
        let work_each = if out.can_split() { unit } else { 0 };
        let units = Units { count: out.len.div_ceil(unit), work_each };
        let _ = parallel::try_split(
            out,
            units,
            &|out, count| out.split_at(count * unit),
            &|first, out| {
                SCRATCH.with_borrow_mut(|scratch| self.tiles(order, first * unit, out, scratch));
                Ok(())
            },
        );
    }

    /// Computes the piece that starts at element `origin`.
    fn tiles(&self, order: Order, origin: usize, mut out: Piece, scratch: &mut [Block]) {
        // The blocks of scratch that an operand needs for each row of a tile.
        let needs = |&(source, width): &Feed| {
            if matches!(source, Source::Rows(_, own) if own == order) { 0 } else { width }
        };
        let is_stored =
            matches!(out.memory, Memory::Rows(_, own) | Memory::Groups(_, own) if own == order);
        let row_needs =
            self.inputs.iter().map(needs).sum::<usize>() + if is_stored { 0 } else { out.width };
        let max_rows = SCRATCH_BLOCKS.checked_div(row_needs).unwrap_or(out.len);
        let engine = self.engine;
        let first_row = order.rows_in(origin);
        let mut filled_rows = 0;

        order.for_spans(out.len, max_rows, |at, span| {
            let whole_at = RowIndex { row: first_row + at.row, ..at };
            let whole_span = Span { first: origin + span.first, end: origin + span.end, ..span };
            let mut inputs = [&[][..]; MAX_INPUTS];
            let mut free = &mut *scratch;
            for (floats, feed @ &(source, width)) in inputs.iter_mut().zip(self.inputs) {
                let tile;
                (tile, free) = free.split_at_mut(needs(feed) * max_rows);
                let stored = source.rows(width, order, whole_at);
                match source {
                    _ if stored.is_some() => {}
                    // The tile still holds it.
                    Source::One(_) if span.rows <= filled_rows => {}
                    Source::Output => match out.source().rows(width, order, at) {
                        Some(own) => {
                            tile[..span.rows * width].copy_from_slice(&own[..span.rows * width])
                        }
                        None => out.source().fill(engine, width, order, span, tile),
                    },
                    _ => source.fill(engine, width, order, whole_span, tile),
                }
                *floats = cast_slice(stored.unwrap_or(tile));
            }
            filled_rows = filled_rows.max(span.rows);
            out.write(engine, (order, at, span), free, |rows| {
                let first = whole_span.first;
                let out = cast_slice_mut(rows);
                (self.kernel)(Call { engine, form: FormName::Rows, first, inputs: &inputs, out });
            });
        });
    }
}

/// Fills `out` with copies of `value`, twice as many at each step.
fn repeat(value: &[Real], out: &mut [Real]) {
    out[..value.len()].copy_from_slice(value);
    let mut filled = value.len();
    while filled < out.len() {
        out.copy_within(..filled.min(out.len() - filled), filled);
        filled *= 2;
    }
}

/// Fills `out` with the rows of sixteen neighbours that `compute(engine, first_row, rows)` makes.
#[inline(always)]
pub fn generate(out: Sink, compute: &(impl Fn(Engine, usize, &mut [Block]) + Sync)) -> Result<()> {
    match out.target {
        Target::Rows(blocks, Order::Flat) if parallel::is_small(out.len) => {
            compute(Engine::current(), 0, blocks);
            Ok(())
        }
        _ => generate_in_pieces(out, compute),
    }
}

fn generate_in_pieces(
    out: Sink,
    compute: &(dyn Fn(Engine, usize, &mut [Block]) + Sync),
) -> Result<()> {
    if out.source().order() == Order::Flat {
        return drive(&[], out, false, &|call| {
            compute(call.engine, call.first / LANES, cast_slice_mut(call.out))
        });
    }
    let mut rows = vec![Block::default(); out.len.div_ceil(LANES) * out.width];
    compute(Engine::current(), 0, &mut rows);
    drive(&[(Source::Rows(&rows, Order::Flat), out.width)], out, false, &copy)
}

/// The kernel that changes nothing.
pub fn copy(call: Call) {
    call.out.copy_from_slice(&call.inputs[0][..call.out.len()]);
}
