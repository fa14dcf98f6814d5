//! Computes the skinning matrices (the palette) of a single character of a crowd.
//!
//! `hierarchy.rs` normally computes them for a group of characters, one in each SIMD lane. For a
//! group of one, all lanes but one would be unused. Here the first three lanes of the register type
//! `L` contain the three rows of a matrix instead, so a product takes a third of the operations.
//! The formulas and their rounding are those of `hierarchy.rs`, so a character gets the same result
//! alone as in a group.
//!
//! `plan.rs` defines the terms. A *step* computes the world matrix of one moving joint, and keeps
//! it in a scratch *slot* for the joint's children. A *segment* is a range of steps. An *output* is
//! a matrix to write: a palette entry, or an attachment point.

use super::Crowd;
use super::hierarchy::{HierarchyScratch, PendingOutputs, TrackValues, broadcast, local_matrix};
use super::kernels::{Record, inlined};
use super::math::Affine;
use super::palette::{FrameOutput, PaletteFormat};
use super::plan::{MatrixOutput, Segment, WORLD_SLOT};
use super::sample::{Property, SegmentPose};
use super::simd::{LANES, Lanes, Quad};

/// The fewest lanes that a register needs for this file's functions: one for each matrix row.
pub const MIN_LANES: usize = 3;

/// A matrix with one register for each column. Lane `i` contains row `i`.
type RowsInLanes<L> = [L; 4];

impl<L: Lanes> TrackValues<L> for SegmentPose {
    /// Returns the value of a track in every lane.
    #[inline(always)]
    fn load<P: Property, R: Record<L>>(&self, track: usize) -> R {
        let row = &self[P::FIRST_BLOCK + track / LANES * R::COMPONENTS..][..R::COMPONENTS];
        R::gather(0, &inlined!(|component: usize| L::splat(row[component].0[track % LANES])))
    }
}

/// Multiplies `matrix` by the output's constant matrix, `factor`, and stores the product in `out`.
#[inline(always)]
fn write_output<L: Lanes>(
    matrix: RowsInLanes<L>,
    output: &MatrixOutput,
    format: PaletteFormat,
    out: &mut [Quad],
) {
    let product = broadcast::<L, Affine>(&output.factor).premultiplied_row(matrix);
    let mut entry = Affine::IDENTITY;
    L::scatter_quads(
        product,
        inlined!(|lane: usize, quad: Quad| {
            if let Some(row) = entry.rows.get_mut(lane) {
                *row = quad;
            }
        }),
    );
    match format {
        PaletteFormat::Affine => out.as_chunks_mut().0[output.index] = entry.rows,
        PaletteFormat::Mat4 => out.as_chunks_mut().0[output.index] = entry.to_mat4().columns,
        PaletteFormat::DualQuat => {
            let palette_len = out.len() / format.quads_per_entry();
            format.store(broadcast::<L, Affine>(&entry), output.index, palette_len, out);
        }
    }
}

/// Writes the outputs that depend on `step`, whose result is `matrix`. A `step` of `None` stands
/// for the character's world transform.
#[inline(always)]
fn write_outputs<L: Lanes>(
    step: Option<usize>,
    matrix: RowsInLanes<L>,
    pending: &mut PendingOutputs,
    out: &mut FrameOutput,
) {
    while let Some(output) = pending.next_palette_entry(step) {
        write_output(matrix, output, out.format, out.palettes);
    }
    while let Some(output) = pending.next_attachment(step) {
        write_output(matrix, output, PaletteFormat::Affine, out.attachments);
    }
}

impl Crowd {
    /// Loads the character's world transform, and writes the outputs of the joints that have no
    /// moving ancestor.
    #[inline(always)]
    pub(super) fn start_single<L: Lanes>(
        &self,
        world: &Affine,
        scratch: &mut HierarchyScratch,
        pending: &mut PendingOutputs,
        out: &mut FrameOutput,
    ) {
        let matrix = L::gather_quads(inlined!(|lane: usize| world.rows[lane.min(2)]));
        scratch.store_slot(matrix, WORLD_SLOT);
        write_outputs(None, matrix, pending, out);
    }

    /// Runs the steps of one segment for the character, and writes their outputs.
    #[inline(always)]
    pub(super) fn run_segment_single<L: Lanes>(
        &self,
        segment: &Segment,
        pose: &SegmentPose,
        scratch: &mut HierarchyScratch,
        pending: &mut PendingOutputs,
        out: &mut FrameOutput,
    ) {
        for index in segment.steps.clone() {
            let step = &self.plan.steps[index];
            let matrix = local_matrix::<L>(step, pose)
                .premultiplied_row(scratch.load_slot(step.parent_slot));
            scratch.store_slot(matrix, step.slot);
            write_outputs(Some(index), matrix, pending, out);
        }
    }
}
