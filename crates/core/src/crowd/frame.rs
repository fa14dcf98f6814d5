//! Computes the palettes of a crowd for one frame. It divides the characters among threads, and
//! processes them in *groups*, with one character for each lane of the SIMD register type `L`.
//!
//! A group goes through two stages. The first samples and blends each character's clips into a
//! local pose. The second multiplies the poses down the hierarchy, and writes the palettes. Both
//! stages handle one *segment* at a time, which is a set of joints whose tracks fit in the scratch
//! space. A typical skeleton is a single segment.
//!
//! The output is counted in *quads* of four floats. It may include *attachments*, which are the
//! matrices of joints that the caller has asked for in addition to the palette.

use std::cell::RefCell;

use bytemuck::Zeroable;

use super::hierarchy::{HierarchyScratch, PendingOutputs};
use super::math::Affine;
use super::palette::{FrameOutput, PaletteFormat};
use super::sample::{LayerPoses, SegmentPose};
use super::simd::{Engine, LANES, Lanes, dispatch, prefetch_slice};
use super::{Crowd, CrowdLayer, single};
use crate::common::parallel::{self, WorkUnits};

/// The estimated time for one joint of one character, as a multiple of the time for one slerp.
/// [`parallel`] uses it to divide the work among threads.
const WORK_PER_JOINT: usize = 4;

/// All intermediate results of a frame. Its size does not depend on the crowd.
#[derive(Clone, Copy, Zeroable)]
struct FrameScratch {
    layer_poses: LayerPoses,
    /// The blended pose of each character of the current group.
    poses: [SegmentPose; LANES],
    hierarchy: HierarchyScratch,
}

thread_local! {
    /// Each thread's scratch space. On the stack, it would have to be zeroed on every call.
    static SCRATCH: RefCell<FrameScratch> = const { RefCell::new(bytemuck::zeroed()) };
}

impl Crowd {
    /// Animates one character for each transform in `world`. `layers` has the same number of layers
    /// for each character, one character after another. The input has already been validated.
    pub(super) fn run_frame(&self, layers: &[CrowdLayer], world: &[Affine], out: FrameOutput) {
        let Some(layers_per_character) = layers.len().checked_div(world.len()) else { return };
        let engine = Engine::current();
        // A task gets a multiple of sixteen characters, which fills the registers of any back end.
        let units = WorkUnits {
            count: world.len().div_ceil(LANES),
            work_per_unit: LANES * WORK_PER_JOINT * self.plan.steps.len().max(self.palette_len()),
        };
        // The task cannot fail, so the result is always `Ok`.
        let _ = parallel::try_split(
            out,
            units,
            &|mut out, unit_count| (self.take_characters(&mut out, unit_count * LANES), out),
            &|first_unit, out| {
                let first = first_unit * LANES;
                let count =
                    out.palettes.len() / (self.palette_len() * out.format.quads_per_entry());
                let layers = &layers[first * layers_per_character..];
                SCRATCH.with_borrow_mut(|scratch| {
                    let world = &world[first..first + count];
                    self.run_characters(engine, layers, layers_per_character, world, scratch, out);
                });
                Ok(())
            },
        );
    }

    /// Animates one character for each entry of `world`, on this thread.
    fn run_characters(
        &self,
        engine: Engine,
        layers: &[CrowdLayer],
        layers_per_character: usize,
        world: &[Affine],
        FrameScratch { layer_poses, poses, hierarchy }: &mut FrameScratch,
        mut remaining_out: FrameOutput,
    ) {
        let group_len = dispatch!(engine, L => <L as Lanes>::WIDTH);
        for (world, layers) in
            world.chunks(group_len).zip(layers.chunks(group_len * layers_per_character))
        {
            let out = &mut self.take_characters(&mut remaining_out, group_len);
            let pending = &mut PendingOutputs::new(self, out);
            // A group of one character has its own code, which uses the lanes for the rows of a
            // matrix instead.
            let is_single = world.len() == 1 && group_len >= single::MIN_LANES;
            if is_single {
                dispatch!(engine, L => self.start_single::<L>(&world[0], hierarchy, pending, out));
            } else {
                dispatch!(engine, L => self.start_group::<L>(world, hierarchy, pending, out));
            }
            for (index, segment) in self.plan.segments.iter().enumerate() {
                let palettes = if index == 0 { &*out.palettes } else { &[] };
                let mut palettes =
                    palettes.chunks(self.palette_len() * out.format.quads_per_entry());
                let characters = layers.chunks(layers_per_character).zip(&mut poses[..world.len()]);
                dispatch!(engine, L => for (layers, pose) in characters {
                    // The second stage writes to many palettes at once, in a pattern that the CPU
                    // cannot predict. So the palettes are prefetched into the cache during
                    // sampling.
                    prefetch_slice(palettes.next().unwrap_or_default());
                    self.sample_character::<L>(segment, layers, layer_poses, pose);
                });
                if is_single {
                    dispatch!(engine, L => {
                        self.run_segment_single::<L>(segment, &poses[0], hierarchy, pending, out)
                    });
                } else {
                    dispatch!(engine, L => {
                        self.run_segment::<L>(segment, poses, hierarchy, pending, out)
                    });
                }
            }
        }
    }

    /// Removes and returns the output of the first `count` characters, or of all if there are fewer.
    fn take_characters<'a>(&self, out: &mut FrameOutput<'a>, count: usize) -> FrameOutput<'a> {
        fn take_front<'a, T>(slice: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            slice.split_off_mut(..len.min(slice.len())).unwrap_or_default()
        }
        let palette_quads = self.palette_len() * out.format.quads_per_entry();
        let attachment_quads = self.attachment_count() * PaletteFormat::Affine.quads_per_entry();
        FrameOutput {
            format: out.format,
            palettes: take_front(&mut out.palettes, count * palette_quads),
            attachments: take_front(&mut out.attachments, count * attachment_quads),
        }
    }
}
