//! Runs a batch operation's inner loop, its kernel, on operands that are stored in different ways.
//! Large arrays are split over threads.
//!
//! A kernel needs all its operands in the same form: either ordinary slices, or rows. A row stores
//! sixteen elements as one [`Block`] of sixteen floats for each component. Any other operand is
//! converted a tile at a time. A tile is a part of a per-thread scratch buffer, which is small
//! enough to stay in the first-level cache.
//!
//! Throughout, an operand's `width` is the number of floats in one of its elements.

use std::cell::RefCell;

use bytemuck::{cast_slice, cast_slice_mut};

use super::Real;
use super::kernels::layout::{ElementLayout, RowSpan};
use super::order::{LaneOrder, RowIndex};
use super::simd::{Block, Engine, LANES};
use super::sink::{ChunkStorage, OutputChunk, OutputSink, OutputStorage};
use super::source::InputSource;
use crate::common::parallel::{self, WorkUnits};
use crate::error::Result;

/// The most inputs that an operation can have.
pub const MAX_INPUTS: usize = 3;

/// The number of blocks in the 8 KB scratch buffer.
pub const SCRATCH_BLOCKS: usize = 8192 / size_of::<Block>();

thread_local! {
    /// The buffer for tiles. A buffer on the stack would have to be zeroed on every call.
    pub static SCRATCH: RefCell<[Block; SCRATCH_BLOCKS]> = const { RefCell::new([Block([0.0; LANES]); SCRATCH_BLOCKS]) };
}

/// Identifies at run time the [`ArrayForm`](crate::kernels::form::Form) of a kernel's operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormKind {
    /// Rows of sixteen elements, stored component by component.
    Rows,
    /// Ordinary slices, with one element after another.
    Packed,
}

/// The arguments for one call of a kernel. Each input has at least as many elements as the output.
#[derive(Debug)]
pub struct KernelCall<'a> {
    pub engine: Engine,
    pub form: FormKind,
    /// The index of this call's first element within the whole operation.
    pub first: usize,
    pub inputs: &'a [&'a [Real]],
    pub out: &'a mut [Real],
}

/// An input's data, and the number of floats in each of its elements.
pub type DriverInput<'a> = (InputSource<'a>, usize);

/// A kernel with its inputs, ready to compute any part of the output.
struct KernelRunner<'a> {
    engine: Engine,
    inputs: &'a [DriverInput<'a>],
    kernel: &'a (dyn Fn(KernelCall) + Sync),
}

/// Runs `kernel` to compute every element of `out`.
///
/// `has_packed_loop` says whether the kernel accepts ordinary slices as well as rows. This function
/// can only fail if the output is a store of tracks, which validates its new keys.
#[inline(never)]
pub fn run_kernel(
    inputs: &[DriverInput],
    out: OutputSink,
    has_packed_loop: bool,
    kernel: &(dyn Fn(KernelCall) + Sync),
) -> Result<()> {
    let OutputSink { target, len, width, .. } = out;
    if len == 0 {
        return Ok(());
    }

    let runner = KernelRunner { engine: Engine::current(), inputs, kernel };
    let fits_packed_loop = |(source, _): &DriverInput| {
        matches!(source, InputSource::Packed(_) | InputSource::Single(_) | InputSource::InPlace)
    };
    let storage = match target {
        OutputStorage::Packed(floats) if has_packed_loop && inputs.iter().all(fits_packed_loop) => {
            parallel::for_each_chunk(floats, LANES * width, LANES, |row, floats| {
                runner.run_on_slices(row * LANES, width, floats)
            });
            return Ok(());
        }
        OutputStorage::Packed(floats) => ChunkStorage::Floats(floats, ElementLayout::packed(width)),
        OutputStorage::Strided(floats, layout) => ChunkStorage::Floats(floats, layout),
        OutputStorage::Rows(blocks, order) => ChunkStorage::Rows(blocks, order),
        OutputStorage::Keys(store) => {
            // The results go into new rows, so an in-place input must read the store's old keys.
            let mut groups = store.new_rows()?;
            let old_keys = store.source();
            let resolve_in_place = |&(source, width)| match source {
                InputSource::InPlace => (old_keys, width),
                _ => (source, width),
            };
            let inputs = Vec::from_iter(inputs.iter().map(resolve_in_place));
            let storage = ChunkStorage::Groups(
                groups.iter_mut().map(Vec::as_mut_slice).collect(),
                old_keys.order(),
            );
            KernelRunner { inputs: &inputs, ..runner }.run_on_rows(OutputChunk {
                storage,
                len,
                width,
            });
            return store.replace(groups);
        }
    };
    runner.run_on_rows(OutputChunk { storage, len, width });
    Ok(())
}

impl KernelRunner<'_> {
    /// Runs the kernel on ordinary slices. `first` is the index of the first element of `out`.
    ///
    /// Input slices are read directly. A single value or an in-place input is copied to a tile.
    fn run_on_slices(&self, first: usize, width: usize, out: &mut [Real]) {
        let scratch_width = |&(source, width): &DriverInput| {
            if matches!(source, InputSource::Packed(_)) { 0 } else { width }
        };
        let blocks_per_row = self.inputs.iter().map(scratch_width).sum();
        let tile_len =
            SCRATCH_BLOCKS.checked_div(blocks_per_row).map_or(out.len(), |rows| rows * LANES);
        SCRATCH.with_borrow_mut(|scratch| {
            for (index, out) in out.chunks_mut(tile_len.saturating_mul(width)).enumerate() {
                let first = first + index * tile_len;
                let count = out.len() / width;
                let mut inputs = [&[][..]; MAX_INPUTS];
                let mut free_scratch = cast_slice_mut(scratch);
                for (floats, input @ &(source, input_width)) in inputs.iter_mut().zip(self.inputs) {
                    let tile: &mut [Real];
                    (tile, free_scratch) =
                        free_scratch.split_at_mut(scratch_width(input) * tile_len);
                    match source {
                        InputSource::InPlace => tile[..out.len()].copy_from_slice(out),
                        // The copies stay in the tile for the later iterations.
                        InputSource::Single(value) if index == 0 => {
                            fill_with_copies(value, &mut tile[..count * input_width])
                        }
                        _ => {}
                    }
                    *floats = if let InputSource::Packed(slice) = source {
                        &slice[first * input_width..]
                    } else {
                        tile
                    };
                }
                (self.kernel)(KernelCall {
                    engine: self.engine,
                    form: FormKind::Packed,
                    first,
                    inputs: &inputs,
                    out,
                });
            }
        });
    }

    /// Runs the kernel on rows, and splits the work over threads if there is enough of it.
    ///
    /// The rows use the lane order of the first operand that stores poses or tracks, starting with
    /// the output. That operand then needs no transposing.
    fn run_on_rows(&self, out: OutputChunk) {
        let output_order = match out.storage {
            ChunkStorage::Floats(..) => LaneOrder::Flat,
            ChunkStorage::Rows(_, order) | ChunkStorage::Groups(_, order) => order,
        };
        let input_orders = self.inputs.iter().map(|(source, _)| source.order());
        let mut orders = [output_order].into_iter().chain(input_orders);
        let order = orders.find(|&order| order != LaneOrder::Flat).unwrap_or(output_order);

        let unit = order.split_unit();
        // If the output cannot be split, report zero work so that it stays on one thread.
        let work_each = if out.can_split() { unit } else { 0 };
        let units = WorkUnits { count: out.len.div_ceil(unit), work_per_unit: work_each };
        let _ = parallel::try_split(
            out,
            units,
            &|out, count| out.split_at(count * unit),
            &|first, out| {
                SCRATCH
                    .with_borrow_mut(|scratch| self.run_chunk(order, first * unit, out, scratch));
                Ok(())
            },
        );
    }

    /// Computes one chunk of the output, a tile at a time. Its first element is `chunk_start`.
    fn run_chunk(
        &self,
        order: LaneOrder,
        chunk_start: usize,
        mut out: OutputChunk,
        scratch: &mut [Block],
    ) {
        // An operand needs scratch blocks unless it is already stored as rows in this order.
        let scratch_width = |&(source, width): &DriverInput| {
            if matches!(source, InputSource::Rows(_, input_order) if input_order == order) {
                0
            } else {
                width
            }
        };
        let writes_directly = match out.storage {
            ChunkStorage::Rows(_, output_order) | ChunkStorage::Groups(_, output_order) => {
                output_order == order
            }
            ChunkStorage::Floats(..) => false,
        };
        let blocks_per_row = self.inputs.iter().map(scratch_width).sum::<usize>()
            + if writes_directly { 0 } else { out.width };
        let max_rows = SCRATCH_BLOCKS.checked_div(blocks_per_row).unwrap_or(out.len);
        let engine = self.engine;
        let first_row = order.rows_in(chunk_start);
        let mut filled_rows = 0;

        order.for_each_span(out.len, max_rows, |row_index, span| {
            let absolute_row = RowIndex { row: first_row + row_index.row, ..row_index };
            let absolute_span =
                RowSpan { first: chunk_start + span.first, end: chunk_start + span.end, ..span };
            let mut inputs = [&[][..]; MAX_INPUTS];
            let mut free_scratch = &mut *scratch;
            for (floats, input @ &(source, width)) in inputs.iter_mut().zip(self.inputs) {
                let tile;
                (tile, free_scratch) = free_scratch.split_at_mut(scratch_width(input) * max_rows);
                let stored_rows = source.stored_rows(width, order, absolute_row);
                match source {
                    _ if stored_rows.is_some() => {}
                    // The tile still contains enough copies from an earlier span.
                    InputSource::Single(_) if span.rows <= filled_rows => {}
                    InputSource::InPlace => match out.source().stored_rows(width, order, row_index)
                    {
                        Some(output_rows) => tile[..span.rows * width]
                            .copy_from_slice(&output_rows[..span.rows * width]),
                        None => out.source().fill(engine, width, order, span, tile),
                    },
                    _ => source.fill(engine, width, order, absolute_span, tile),
                }
                *floats = cast_slice(stored_rows.unwrap_or(tile));
            }
            filled_rows = filled_rows.max(span.rows);
            out.write(engine, order, row_index, span, free_scratch, |rows| {
                let first = absolute_span.first;
                let out = cast_slice_mut(rows);
                (self.kernel)(KernelCall {
                    engine,
                    form: FormKind::Rows,
                    first,
                    inputs: &inputs,
                    out,
                });
            });
        });
    }
}

/// Fills `out` with copies of `value`, doubling the filled length at each step.
fn fill_with_copies(value: &[Real], out: &mut [Real]) {
    out[..value.len()].copy_from_slice(value);
    let mut filled = value.len();
    while filled < out.len() {
        out.copy_within(..filled.min(out.len() - filled), filled);
        filled *= 2;
    }
}

/// Fills `out` with values that are computed without any input operand.
///
/// `compute(engine, first_row, rows)` must fill `rows` with sixteen consecutive elements per row.
#[inline(always)]
pub fn generate(
    out: OutputSink,
    compute: &(impl Fn(Engine, usize, &mut [Block]) + Sync),
) -> Result<()> {
    match out.target {
        OutputStorage::Rows(blocks, LaneOrder::Flat) if parallel::is_small_job(out.len) => {
            compute(Engine::current(), 0, blocks);
            Ok(())
        }
        _ => generate_through_tiles(out, compute),
    }
}

/// Handles the outputs that [`generate`] cannot fill with a single direct call.
fn generate_through_tiles(
    out: OutputSink,
    compute: &(dyn Fn(Engine, usize, &mut [Block]) + Sync),
) -> Result<()> {
    if out.source().order() == LaneOrder::Flat {
        return run_kernel(&[], out, false, &|call| {
            compute(call.engine, call.first / LANES, cast_slice_mut(call.out))
        });
    }

    // Poses and tracks use another lane order, so compute all the rows first and then copy them.
    let mut rows = vec![Block::default(); out.len.div_ceil(LANES) * out.width];
    compute(Engine::current(), 0, &mut rows);
    run_kernel(&[(InputSource::Rows(&rows, LaneOrder::Flat), out.width)], out, false, &copy)
}

/// Copies the first input to the output. This is the kernel for converting between storage forms.
pub fn copy(call: KernelCall) {
    call.out.copy_from_slice(&call.inputs[0][..call.out.len()]);
}
