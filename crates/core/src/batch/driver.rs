//! Runs the inner loop of a batch operation, called its kernel, on arrays that are stored in
//! different ways. The input and output arrays are called *operands*. Large arrays are split into
//! chunks, which separate threads compute.
//!
//! In one call of a kernel, all operands must have the same form. There are two forms:
//!
//! - *Packed* is an ordinary slice, with one element after another and no gaps.
//! - *Rows* is the SIMD form. A row stores sixteen elements, one in each lane. It has one [`Block`]
//!   of sixteen floats for each component. A [`LaneOrder`] says which elements share a row: sixteen
//!   consecutive ones, one joint of sixteen poses, or one frame of sixteen tracks.
//!
//! This module chooses the form for a call. An operand that is stored differently, such as a
//! strided view or one repeated value, is copied into that form a few rows at a time. The copy goes
//! to a *tile*, which is that operand's share of a small per-thread scratch buffer.
//!
//! Throughout, an operand's `width` is the number of floats in one of its elements. That is also
//! the number of blocks in one of its rows.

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

/// The number of blocks in the scratch buffer. Its 8 KB stay in the first-level cache.
pub const SCRATCH_BLOCKS: usize = 8192 / size_of::<Block>();

thread_local! {
    /// The buffer for tiles. A buffer on the stack would have to be zeroed on every call.
    pub static SCRATCH: RefCell<[Block; SCRATCH_BLOCKS]> = const { RefCell::new([Block([0.0; LANES]); SCRATCH_BLOCKS]) };
}

/// Says at run time which [`ArrayForm`](super::kernels::form::ArrayForm) a kernel's operands have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormKind {
    /// Rows of sixteen elements, stored component by component.
    Rows,
    /// Packed slices, with one element after another.
    Packed,
}

/// The arguments for one call of a kernel. Each input has at least as many elements as the output.
#[derive(Debug)]
pub struct KernelCall<'a> {
    /// The SIMD back end to run the kernel on.
    pub engine: Engine,
    pub form: FormKind,
    /// The index of this call's first element within the whole operation.
    pub first: usize,
    pub inputs: &'a [&'a [Real]],
    pub out: &'a mut [Real],
}

/// An input's data, and the number of floats in each of its elements.
pub type DriverInput<'a> = (InputSource<'a>, usize);

/// A kernel with its inputs, ready to compute any chunk of the output.
struct KernelRunner<'a> {
    engine: Engine,
    inputs: &'a [DriverInput<'a>],
    kernel: &'a (dyn Fn(KernelCall) + Sync),
}

/// Runs `kernel` to compute every element of `out`.
///
/// `has_packed_loop` says whether the kernel accepts packed slices as well as rows.
///
/// This function can only fail if the output is `Tracks`, which allocates memory for the results
/// and checks that they are valid keys.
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
    let is_usable_as_packed = |(source, _): &DriverInput| {
        matches!(source, InputSource::Packed(_) | InputSource::Repeated(_) | InputSource::InPlace)
    };
    let storage = match target {
        OutputStorage::Packed(floats)
            if has_packed_loop && inputs.iter().all(is_usable_as_packed) =>
        {
            let floats_per_row = LANES * width;
            parallel::for_each_chunk(floats, floats_per_row, LANES, |first_row, chunk| {
                runner.run_on_packed(first_row * LANES, width, chunk)
            });
            return Ok(());
        }
        OutputStorage::Packed(floats) => ChunkStorage::Floats(floats, ElementLayout::packed(width)),
        OutputStorage::Strided(floats, layout) => ChunkStorage::Floats(floats, layout),
        OutputStorage::Rows(blocks, order) => ChunkStorage::Rows(blocks, order),
        OutputStorage::Tracks(tracks) => {
            // `Tracks` keeps its old keys until the results have been validated. The results go
            // into newly allocated rows, so an in-place input is redirected to the old keys.
            // `new_keys` has one list of rows for each group of sixteen tracks.
            let mut new_keys = tracks.new_rows()?;
            let old_keys = tracks.source();
            let resolve_in_place = |&(source, width)| match source {
                InputSource::InPlace => (old_keys, width),
                _ => (source, width),
            };
            let inputs = Vec::from_iter(inputs.iter().map(resolve_in_place));
            let storage = ChunkStorage::TrackGroups(
                new_keys.iter_mut().map(Vec::as_mut_slice).collect(),
                old_keys.order(),
            );
            KernelRunner { inputs: &inputs, ..runner }.run_on_rows(OutputChunk {
                storage,
                len,
                width,
            });
            return tracks.replace(new_keys);
        }
    };
    runner.run_on_rows(OutputChunk { storage, len, width });
    Ok(())
}

impl KernelRunner<'_> {
    /// Runs the kernel on packed slices. `out` starts at element `first_element` of the output.
    ///
    /// A packed input is read directly. A repeated value is copied to a tile. So is an in-place
    /// input, which is the old content of the output.
    fn run_on_packed(&self, first_element: usize, width: usize, out: &mut [Real]) {
        // An input's tile needs this many floats for each element.
        let tile_width = |&(source, width): &DriverInput| {
            if matches!(source, InputSource::Packed(_)) { 0 } else { width }
        };
        // Make the tiles as long as the scratch buffer allows. If no input needs a tile, one call
        // of the kernel covers all of `out`.
        let blocks_per_row = self.inputs.iter().map(tile_width).sum();
        let elements_per_tile =
            SCRATCH_BLOCKS.checked_div(blocks_per_row).map_or(out.len(), |rows| rows * LANES);

        SCRATCH.with_borrow_mut(|scratch| {
            for (tile_index, out) in
                out.chunks_mut(elements_per_tile.saturating_mul(width)).enumerate()
            {
                let first_element = first_element + tile_index * elements_per_tile;
                let element_count = out.len() / width;
                let mut inputs = [&[][..]; MAX_INPUTS];
                let mut free_scratch = cast_slice_mut(scratch);
                for (floats, input @ &(source, input_width)) in inputs.iter_mut().zip(self.inputs) {
                    let tile: &mut [Real];
                    (tile, free_scratch) =
                        free_scratch.split_at_mut(tile_width(input) * elements_per_tile);
                    match source {
                        InputSource::InPlace => tile[..out.len()].copy_from_slice(out),
                        // Fill the tile only once, because later iterations need the same copies.
                        InputSource::Repeated(value) if tile_index == 0 => {
                            fill_with_copies(value, &mut tile[..element_count * input_width])
                        }
                        _ => {}
                    }
                    *floats = if let InputSource::Packed(slice) = source {
                        &slice[first_element * input_width..]
                    } else {
                        tile
                    };
                }
                (self.kernel)(KernelCall {
                    engine: self.engine,
                    form: FormKind::Packed,
                    first: first_element,
                    inputs: &inputs,
                    out,
                });
            }
        });
    }

    /// Runs the kernel on rows, and splits the work over threads if there is enough of it.
    ///
    /// All operands must be presented in one [`LaneOrder`]. If any operand stores poses or tracks,
    /// its order is used, so that it needs no transposing. The output has priority, and then the
    /// inputs from first to last.
    fn run_on_rows(&self, out: OutputChunk) {
        let output_order = match out.storage {
            ChunkStorage::Floats(..) => LaneOrder::Flat,
            ChunkStorage::Rows(_, order) | ChunkStorage::TrackGroups(_, order) => order,
        };
        let input_orders = self.inputs.iter().map(|(source, _)| source.order());
        let mut orders = [output_order].into_iter().chain(input_orders);
        let order = orders.find(|&order| order != LaneOrder::Flat).unwrap_or(output_order);

        // The output is split into chunks of whole units. The lane order determines a unit's size.
        let elements_per_unit = order.elements_per_work_unit();
        // If the output cannot be split, report zero work so that it stays on one thread.
        let work_per_unit = if out.can_split() { elements_per_unit } else { 0 };
        let units = WorkUnits { count: out.len.div_ceil(elements_per_unit), work_per_unit };
        // The result is ignored because the task never fails.
        let _ = parallel::try_split(
            out,
            units,
            &|chunk, unit_count| chunk.split_at(unit_count * elements_per_unit),
            &|first_unit, chunk| {
                let chunk_start = first_unit * elements_per_unit;
                SCRATCH
                    .with_borrow_mut(|scratch| self.run_chunk(order, chunk_start, chunk, scratch));
                Ok(())
            },
        );
    }

    /// Computes the chunk `out`, which starts at element `chunk_start` of the whole output.
    ///
    /// The kernel is called once for each span. A span is a range of consecutive rows that is short
    /// enough for the tiles of all operands to fit in `scratch`.
    fn run_chunk(
        &self,
        order: LaneOrder,
        chunk_start: usize,
        mut out: OutputChunk,
        scratch: &mut [Block],
    ) {
        // An input's tile needs this many blocks for each row. The input needs no tile if it is a
        // `Batch` or a `PoseBatch` whose rows already have the chosen order.
        let tile_width = |&(source, width): &DriverInput| {
            if matches!(source, InputSource::Rows(_, input_order) if input_order == order) {
                0
            } else {
                width
            }
        };
        let writes_directly = match out.storage {
            ChunkStorage::Rows(_, output_order) | ChunkStorage::TrackGroups(_, output_order) => {
                output_order == order
            }
            ChunkStorage::Floats(..) => false,
        };
        let blocks_per_row = self.inputs.iter().map(tile_width).sum::<usize>()
            + if writes_directly { 0 } else { out.width };
        // If no operand needs a tile, the length of a span is not limited.
        let max_rows = SCRATCH_BLOCKS.checked_div(blocks_per_row).unwrap_or(out.len);
        let engine = self.engine;
        let first_row = order.rows_before(chunk_start);
        // The longest span so far. A repeated value's tile has been filled for this many rows.
        let mut most_rows_filled = 0;

        order.for_each_span(out.len, max_rows, |row_index, span| {
            // `row_index` and `span` count from the start of the chunk. The inputs are not split
            // into chunks, so they need indices that count from the start of the whole array.
            let absolute_row = RowIndex { row: first_row + row_index.row, ..row_index };
            let absolute_span =
                RowSpan { first: chunk_start + span.first, end: chunk_start + span.end, ..span };

            let mut inputs = [&[][..]; MAX_INPUTS];
            let mut free_scratch = &mut *scratch;
            for (floats, input @ &(source, width)) in inputs.iter_mut().zip(self.inputs) {
                let tile;
                (tile, free_scratch) = free_scratch.split_at_mut(tile_width(input) * max_rows);
                let stored_rows = source.stored_rows(width, order, absolute_row);
                match source {
                    // The kernel can read these rows where they are.
                    _ if stored_rows.is_some() => {}
                    // The tile still contains enough copies of the value from an earlier span.
                    InputSource::Repeated(_) if span.rows <= most_rows_filled => {}
                    InputSource::InPlace => match out.source().stored_rows(width, order, row_index)
                    {
                        Some(output_rows) => tile[..span.rows * width]
                            .copy_from_slice(&output_rows[..span.rows * width]),
                        None => out.source().copy_to_tile(engine, width, order, span, tile),
                    },
                    _ => source.copy_to_tile(engine, width, order, absolute_span, tile),
                }
                *floats = cast_slice(stored_rows.unwrap_or(tile));
            }
            most_rows_filled = most_rows_filled.max(span.rows);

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

/// Implements [`generate`] for a large output, or for one that is not stored as rows of sixteen
/// consecutive elements ([`LaneOrder::Flat`]).
fn generate_through_tiles(
    out: OutputSink,
    compute: &(dyn Fn(Engine, usize, &mut [Block]) + Sync),
) -> Result<()> {
    if out.source().order() == LaneOrder::Flat {
        let has_packed_loop = false;
        return run_kernel(&[], out, has_packed_loop, &|call| {
            compute(call.engine, call.first / LANES, cast_slice_mut(call.out))
        });
    }

    // `compute` puts consecutive elements in a row, but poses and tracks do not. Therefore compute
    // all rows in a temporary buffer, and then copy them to the output.
    let mut rows = vec![Block::default(); out.len.div_ceil(LANES) * out.width];
    compute(Engine::current(), 0, &mut rows);
    let input = (InputSource::Rows(&rows, LaneOrder::Flat), out.width);
    let has_packed_loop = false;
    run_kernel(&[input], out, has_packed_loop, &copy)
}

/// Copies the first input to the output. This is the kernel for converting between storage forms.
pub fn copy(call: KernelCall) {
    call.out.copy_from_slice(&call.inputs[0][..call.out.len()]);
}
