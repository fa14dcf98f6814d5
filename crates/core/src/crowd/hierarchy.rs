//! Turns the local poses of a group of characters into palettes. This is the second stage of a
//! crowd's frame.
//!
//! Each lane of the SIMD register type `L` contains a different character, so all lanes run the
//! same [`Step`] with the same constants.
//!
//! This file uses these terms:
//!
//! - A *moving* joint or track is one whose value differs between any two keys of the clips.
//! - A *step* computes the world matrix of one moving joint. The matrix stays in a *slot*, a
//!   reusable part of the scratch memory, until the joint's children have used it.
//! - A *segment* is a range of consecutive steps whose moving tracks fit in the scratch memory.
//! - A *record* is a value such as a vector or a matrix, with one register for each component.
//! - An *output* is a matrix that is written for each character. It is either a palette entry or an
//!   *attachment*, which is the world matrix of a joint that the caller asked for.

use bytemuck::Zeroable;

use super::kernels::{self, Record, inlined};
use super::math::{Affine, Lanewise, as_floats, as_floats_mut};
use super::palette::{FrameOutput, PaletteFormat};
use super::plan::{MAX_SLOTS, MatrixOutput, Segment, Source, Step, WORLD_SLOT};
use super::sample::{POSE_BLOCKS, Property, Rotation, Scale, SegmentPose, Translation};
use super::simd::{Block, LANES, Lanes};
use super::{Crowd, Real};

/// The values that a group of characters keeps between steps.
///
/// Both arrays are large enough for the widest registers. Narrower registers are stored without
/// padding, so they use only the start of each array.
#[derive(Clone, Copy, Zeroable)]
pub struct HierarchyScratch {
    /// The value of each moving track of the current segment.
    tracks: [[Block; POSE_BLOCKS]; LANES],
    /// The world matrices that later steps still need. Each has 3x4 components.
    slots: [[Block; 12]; MAX_SLOTS],
}

/// Loads record number `index` from an array of such records.
#[inline(always)]
fn load_record<L: Lanes, R: Record<L>>(floats: &[Real], index: usize) -> R {
    let len = R::COMPONENTS * L::WIDTH;
    let floats = &floats[index * len..][..len];
    R::gather(0, &inlined!(|component: usize| L::read(&floats[component * L::WIDTH..])))
}

/// Stores record number `index` in an array of such records.
#[inline(always)]
fn store_record<L: Lanes, R: Record<L>>(record: R, floats: &mut [Real], index: usize) {
    let len = R::COMPONENTS * L::WIDTH;
    let floats = &mut floats[index * len..][..len];
    record.scatter(0, &mut inlined!(|component: usize, value: L| value.write(&mut floats[component * L::WIDTH..])));
}

/// Returns a record with the same value in every lane.
#[inline(always)]
pub fn broadcast<L: Lanes, T: Lanewise>(value: &T) -> T::In<L> {
    Record::broadcast(as_floats(std::slice::from_ref(value)))
}

/// Returns the index in [`HierarchyScratch::tracks`], in floats, at which a property starts.
#[inline(always)]
fn first_float<L: Lanes, P: Property>() -> usize {
    P::FIRST_BLOCK * LANES * L::WIDTH
}

/// The sampled values of a segment's moving tracks.
pub trait TrackValues<L: Lanes> {
    /// Loads one track of the property `P`.
    fn load<P: Property, R: Record<L>>(&self, track: usize) -> R;

    /// Returns a joint's value of the property `P`, which is either constant or sampled.
    #[inline(always)]
    fn value<P: Property, T: Lanewise>(&self, source: &Source<T>) -> T::In<L> {
        match source {
            Source::Constant(value) => broadcast::<L, T>(value),
            Source::Track(track) => self.load::<P, _>(*track),
        }
    }
}

impl<L: Lanes> TrackValues<L> for HierarchyScratch {
    #[inline(always)]
    fn load<P: Property, R: Record<L>>(&self, track: usize) -> R {
        load_record(&as_floats(self.tracks.as_flattened())[first_float::<L, P>()..], track)
    }
}

/// Returns the matrix of a step's joint, relative to the joint's nearest moving ancestor.
#[inline(always)]
pub fn local_matrix<L: Lanes>(step: &Step, values: &impl TrackValues<L>) -> kernels::Affine<L> {
    let mut linear = values.value::<Rotation, _>(&step.rotation).to_matrix();
    if let Some(scale) = &step.scale {
        linear = linear.scaled_columns(values.value::<Scale, _>(scale));
    }
    let local = kernels::Affine::new(linear, values.value::<Translation, _>(&step.translation));
    match &step.parent_offset {
        Some(offset) => broadcast::<L, Affine>(offset) * local,
        None => local,
    }
}

impl HierarchyScratch {
    /// Transposes one property of the poses, from a joint in each lane to a character in each lane.
    #[inline(always)]
    fn transpose<L: Lanes, P: Property>(
        &mut self,
        segment: &Segment,
        poses: &[SegmentPose; LANES],
    ) {
        const QUADS_PER_BLOCK: usize = LANES / 4;
        let components = P::Value::<L>::COMPONENTS;
        let out = &mut as_floats_mut(self.tracks.as_flattened_mut())[first_float::<L, P>()..];
        // One transposition moves one component of four adjacent tracks.
        for quad in 0..P::tracks(segment).joints.len().div_ceil(4) {
            let first_block = P::FIRST_BLOCK + quad / QUADS_PER_BLOCK * components;
            let out = &mut out[4 * quad * components * L::WIDTH..][..4 * components * L::WIDTH];
            for component in 0..components {
                let tracks = L::gather_quads(inlined!(|lane: usize| {
                    let Block(floats) = &poses[lane][first_block + component];
                    floats.as_chunks().0[quad % QUADS_PER_BLOCK]
                }));
                tracks.scatter(
                    0,
                    &mut inlined!(|track: usize, values: L| {
                        values.write(&mut out[(track * components + component) * L::WIDTH..]);
                    }),
                );
            }
        }
    }

    /// Loads record number `index` from the slots, which are treated as an array of such records.
    #[inline(always)]
    pub fn load_slot<L: Lanes, R: Record<L>>(&self, index: usize) -> R {
        load_record(as_floats(self.slots.as_flattened()), index)
    }

    /// Stores a record where [`load_slot`](Self::load_slot) finds it.
    #[inline(always)]
    pub fn store_slot<L: Lanes, R: Record<L>>(&mut self, record: R, index: usize) {
        store_record(record, as_floats_mut(self.slots.as_flattened_mut()), index);
    }

    /// Computes the world matrix of a step's joint, and stores it in the step's slot.
    #[inline(always)]
    fn run_step<L: Lanes>(&mut self, step: &Step) {
        let local = local_matrix::<L>(step, self);
        // The product is computed one row at a time, because the CPU's registers have room for the
        // local matrix and one more row. A slot contains three rows.
        for row in 0..3 {
            let parent_row = self.load_slot(3 * step.parent_slot + row);
            self.store_slot(local.premultiplied_row(parent_row), 3 * step.slot + row);
        }
    }

    /// Returns the world matrix in a slot, multiplied by an output's constant factor. For a palette
    /// entry, that factor includes the inverse bind matrix.
    #[inline(always)]
    fn output_matrix<L: Lanes>(&self, slot: usize, output: &MatrixOutput) -> kernels::Affine<L> {
        let matrix: kernels::Affine<L> = self.load_slot(slot);
        matrix * broadcast::<L, Affine>(&output.factor)
    }
}

/// The outputs that remain to be written for a group of characters, sorted by step.
pub struct PendingOutputs<'a> {
    palette: &'a [MatrixOutput],
    attachments: &'a [MatrixOutput],
}

impl<'a> PendingOutputs<'a> {
    /// Lists all outputs of a crowd. Attachments are left out if `out` has no buffer for them.
    pub fn new(crowd: &'a Crowd, out: &FrameOutput) -> Self {
        let attachments =
            if out.attachments.is_empty() { &[] } else { &crowd.attachment_outputs[..] };
        Self { palette: &crowd.palette_outputs, attachments }
    }

    /// Removes and returns the next palette entry, if it depends on `step`.
    #[inline(always)]
    pub fn next_palette_entry(&mut self, step: Option<usize>) -> Option<&'a MatrixOutput> {
        take_first_of_step(&mut self.palette, step)
    }

    /// Removes and returns the next attachment, if it depends on `step`.
    #[inline(always)]
    pub fn next_attachment(&mut self, step: Option<usize>) -> Option<&'a MatrixOutput> {
        take_first_of_step(&mut self.attachments, step)
    }
}

#[inline(always)]
fn take_first_of_step<'a>(
    outputs: &mut &'a [MatrixOutput],
    step: Option<usize>,
) -> Option<&'a MatrixOutput> {
    if outputs.first()?.step == step { outputs.split_off_first() } else { None }
}

impl Crowd {
    /// Starts a group of up to `L::WIDTH` characters. It loads their world transforms, and writes
    /// the outputs of the joints that have no moving ancestor.
    #[inline(always)]
    pub(super) fn start_group<L: Lanes>(
        &self,
        world: &[Affine],
        scratch: &mut HierarchyScratch,
        pending: &mut PendingOutputs,
        out: &mut FrameOutput,
    ) {
        // Unused lanes repeat the last character.
        let last = world.len() - 1;
        let row = inlined!(|row: usize| L::gather_quads(inlined!(|lane: usize| world
            [lane.min(last)]
        .rows[row])));
        let world = kernels::Affine { rows: [row(0), row(1), row(2)] };
        scratch.store_slot(world, WORLD_SLOT);
        self.write_outputs::<L>(None, WORLD_SLOT, scratch, pending, out);
    }

    /// Runs the steps of one segment for a group of characters, and writes their outputs.
    #[inline(always)]
    pub(super) fn run_segment<L: Lanes>(
        &self,
        segment: &Segment,
        poses: &[SegmentPose; LANES],
        scratch: &mut HierarchyScratch,
        pending: &mut PendingOutputs,
        out: &mut FrameOutput,
    ) {
        scratch.transpose::<L, Rotation>(segment, poses);
        scratch.transpose::<L, Translation>(segment, poses);
        scratch.transpose::<L, Scale>(segment, poses);
        for index in segment.steps.clone() {
            let step = &self.plan.steps[index];
            scratch.run_step::<L>(step);
            self.write_outputs::<L>(Some(index), step.slot, scratch, pending, out);
        }
    }

    /// Writes the outputs that depend on `step`, whose result is in `slot`. A `step` of `None`
    /// stands for the characters' world transforms.
    #[inline(always)]
    fn write_outputs<L: Lanes>(
        &self,
        step: Option<usize>,
        slot: usize,
        scratch: &HierarchyScratch,
        pending: &mut PendingOutputs,
        out: &mut FrameOutput,
    ) {
        while let Some(output) = pending.next_palette_entry(step) {
            let entry = scratch.output_matrix::<L>(slot, output);
            out.format.store(entry, output.index, self.palette_len(), out.palettes);
        }
        while let Some(output) = pending.next_attachment(step) {
            let entry = scratch.output_matrix::<L>(slot, output);
            PaletteFormat::Affine.store(
                entry,
                output.index,
                self.attachment_count(),
                out.attachments,
            );
        }
    }
}
