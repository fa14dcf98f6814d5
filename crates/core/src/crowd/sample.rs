//! Samples and blends the layers of one character. This is the first stage of a crowd's frame.
//!
//! A layer plays one clip of the crowd's library at some time and with some weight. The *blended*
//! layers are averaged, and the *additive* layers are then applied on top. Only the *moving* tracks
//! are sampled, which are those that are not constant throughout the library. A [`Segment`] is a
//! group of joints whose moving tracks fit in the scratch space. Most skeletons are one segment.
//!
//! Each SIMD lane contains a different joint. A block has one component of sixteen tracks, and a
//! row is one block for each component. `L` is the register type. A block consists of `L::PARTS`
//! registers, and `part` is the index of one of them. `inlined!` forces a closure to be inlined.

use super::kernels::blend::blend;
use super::kernels::{self, Interpolable, NlerpCorrection, Record, Slerp, inlined};
use super::plan::{MAX_ROTATION_TRACKS, MAX_VECTOR_TRACKS, Segment, TrackList};
use super::simd::{Block, LANES, Lanes};
use super::{Crowd, CrowdLayer, Real};
use crate::common::Interpolation;

/// The largest number of layers with a weight above zero that one character can have.
pub const MAX_ACTIVE_LAYERS: usize = 8;

/// The number of blocks in a [`SegmentPose`].
pub const POSE_BLOCKS: usize = Scale::FIRST_BLOCK + 3 * MAX_VECTOR_TRACKS / LANES;

/// The values of one segment's moving tracks for one character: the rows of rotations, then those
/// of translations, then those of scales.
pub type SegmentPose = [Block; POSE_BLOCKS];

/// Scratch space for the sampled poses of a character's blended layers. There is room for one more
/// layer than can be active, because the first layer may be needed even if its weight is zero.
pub type LayerPoses = [SegmentPose; MAX_ACTIVE_LAYERS + 1];

/// The rotation, the translation or the scale of a transform. Each is sampled separately.
///
/// The formulas for blending are written for whole transforms. A property is therefore wrapped in a
/// transform for them, and the compiler removes the work on the other two properties.
pub trait Property {
    type Value<L: Lanes>: Interpolable<L>;
    /// The index of the property's first block in a [`SegmentPose`].
    const FIRST_BLOCK: usize;

    fn tracks(segment: &Segment) -> &TrackList;
    fn to_transform<L: Lanes>(value: Self::Value<L>) -> kernels::Transform<L>;
    fn from_transform<L: Lanes>(transform: kernels::Transform<L>) -> Self::Value<L>;
}

/// Defines a marker type that implements [`Property`]. The arguments are the type's name, the value
/// type, the field of a transform, the field of a [`Segment`], and the first block.
macro_rules! property {
    ($name:ident: $value:ident, $field:ident, $tracks:ident, $first_block:expr) => {
        pub struct $name;

        impl Property for $name {
            type Value<L: Lanes> = kernels::$value<L>;
            const FIRST_BLOCK: usize = $first_block;

            #[inline(always)]
            fn tracks(segment: &Segment) -> &TrackList {
                &segment.$tracks
            }
            #[inline(always)]
            fn to_transform<L: Lanes>($field: Self::Value<L>) -> kernels::Transform<L> {
                kernels::Transform { $field, ..kernels::Transform::identity() }
            }
            #[inline(always)]
            fn from_transform<L: Lanes>(transform: kernels::Transform<L>) -> Self::Value<L> {
                transform.$field
            }
        }
    };
}

// A row of rotations has four blocks, and a row of vectors has three.
property!(Rotation: Quat, rotation, rotations, 0);
property!(Translation: Vec3, translation, translations, 4 * MAX_ROTATION_TRACKS / LANES);
property!(Scale: Vec3, scale, scales, Translation::FIRST_BLOCK + 3 * MAX_VECTOR_TRACKS / LANES);

/// The two frames around a layer's time.
#[derive(Clone, Copy)]
struct FramePair<'a> {
    from: &'a [Block],
    to: &'a [Block],
    /// The fraction of the way from the first frame to the second.
    t: Real,
}

/// A layer's weight, and its mask if it has one.
#[derive(Clone, Copy, Default)]
struct LayerWeight<'a> {
    weight: Real,
    mask: Option<&'a [Block]>,
}

impl LayerWeight<'_> {
    /// Returns the weights of one register of tracks.
    #[inline(always)]
    fn load<L: Lanes>(self, tracks: &TrackList, row: usize, part: usize) -> L {
        match self.mask {
            None => L::splat(self.weight),
            Some(mask) => {
                let factors = L::load(&mask[tracks.first_mask_block + row..], part);
                // The product may overflow, and a weight must be finite.
                (factors * self.weight).lane_min(L::splat(Real::MAX))
            }
        }
    }
}

/// Calls `visit(row, part)` for each register that contains at least one of the listed tracks.
#[inline(always)]
fn for_each_register<L: Lanes>(tracks: &TrackList, mut visit: impl FnMut(usize, usize)) {
    for register in 0..tracks.joints.len().div_ceil(L::WIDTH) {
        visit(register / L::PARTS, register % L::PARTS);
    }
}

/// Loads one register of a property from a pose.
#[inline(always)]
fn load<L: Lanes, P: Property>(pose: &SegmentPose, row: usize, part: usize) -> P::Value<L> {
    Record::load(&pose[P::FIRST_BLOCK + row * P::Value::<L>::COMPONENTS..], part)
}

/// Stores one register of a property in a pose.
#[inline(always)]
fn store<L: Lanes, P: Property>(
    value: P::Value<L>,
    pose: &mut SegmentPose,
    row: usize,
    part: usize,
) {
    value.store(&mut pose[P::FIRST_BLOCK + row * P::Value::<L>::COMPONENTS..], part);
}

/// Loads one register of a property from a frame of the clip library.
#[inline(always)]
fn load_key<L: Lanes, P: Property>(
    frame: &[Block],
    tracks: &TrackList,
    row: usize,
    part: usize,
) -> P::Value<L> {
    Record::load(&frame[tracks.first_block + row * P::Value::<L>::COMPONENTS..], part)
}

impl Crowd {
    /// Computes the local pose of one segment for a character whose layers have been validated.
    #[inline(always)]
    pub(super) fn sample_character<L: Lanes>(
        &self,
        segment: &Segment,
        layers: &[CrowdLayer],
        layer_poses: &mut LayerPoses,
        out: &mut SegmentPose,
    ) {
        let blended = || layers.iter().filter(|layer| layer.additive_reference.is_none());
        // The first blended layer is the fallback for joints that have no weight in any layer.
        let needs_fallback = !blended().any(|layer| layer.weight > 0.0 && layer.mask.is_none());

        let mut weights = [LayerWeight::default(); MAX_ACTIVE_LAYERS + 1];
        let mut count = 0;
        for layer in blended() {
            if layer.weight > 0.0 || (needs_fallback && count == 0) {
                self.sample_layer::<L>(segment, layer, &mut layer_poses[count]);
                weights[count] = self.weight_of(layer);
                count += 1;
            }
        }
        match weights[..count] {
            // Two layers without masks are the common case. Stating that here lets the compiler
            // move all work on the weights out of the loops.
            [
                LayerWeight { weight: first, mask: None },
                LayerWeight { weight: second, mask: None },
            ] => {
                let weights = [first, second].map(|weight| LayerWeight { weight, mask: None });
                blend_layers::<L>(segment, layer_poses, &weights, out);
            }
            _ => blend_layers::<L>(segment, layer_poses, &weights[..count], out),
        }

        for layer in layers {
            if let Some(reference) = layer.additive_reference
                && layer.weight > 0.0
            {
                let pose = &mut layer_poses[0];
                self.sample_layer::<L>(segment, layer, pose);
                let reference = &self.library.clips[reference].frames;
                let weight = self.weight_of(layer);
                add_property::<L, Rotation>(segment, pose, reference, weight, out);
                add_property::<L, Translation>(segment, pose, reference, weight, out);
                add_property::<L, Scale>(segment, pose, reference, weight, out);
            }
        }
    }

    #[inline(always)]
    fn weight_of(&self, layer: &CrowdLayer) -> LayerWeight<'_> {
        LayerWeight {
            weight: layer.weight,
            mask: layer.mask.map(|mask| &self.library.masks[mask][..]),
        }
    }

    /// Finds the frames around a layer's time.
    #[inline(always)]
    fn frames_of(&self, layer: &CrowdLayer) -> FramePair<'_> {
        let clip = &self.library.clips[layer.clip];
        let position = clip.timing.position_of(layer.time).unwrap_or_default();
        let t = if self.interpolation == Interpolation::Step { 0.0 } else { position.t };
        let from = &clip.frames[position.frame * self.plan.blocks_per_frame..];
        // The last frame has no successor, but `t` is zero there.
        let to = if t == 0.0 { from } else { &from[self.plan.blocks_per_frame..] };
        FramePair { from, to, t }
    }

    /// Samples all tracks of a segment for one layer.
    #[inline(always)]
    fn sample_layer<L: Lanes>(&self, segment: &Segment, layer: &CrowdLayer, out: &mut SegmentPose) {
        let frames = self.frames_of(layer);
        let t = L::splat(frames.t);
        match self.interpolation {
            Interpolation::Slerp => {
                let slerp = Slerp::new(t);
                let interpolate = inlined!(|from, to| slerp.between(from, to));
                sample_property::<L, Rotation>(segment, frames, interpolate, out);
            }
            Interpolation::CorrectedNlerp => {
                let correction = NlerpCorrection::new(t);
                let interpolate = inlined!(|from, to| correction.between(from, to));
                sample_property::<L, Rotation>(segment, frames, interpolate, out);
            }
            // Stepping is nlerp at `t = 0`.
            _ => {
                let interpolate = inlined!(|from: kernels::Quat<L>, to| from.nlerp_between(to, t));
                sample_property::<L, Rotation>(segment, frames, interpolate, out);
            }
        }
        // For vectors, `interpolate_nlerp` is plain linear interpolation.
        let lerp = inlined!(|from: kernels::Vec3<L>, to| from.interpolate_nlerp(to, t));
        sample_property::<L, Translation>(segment, frames, lerp, out);
        sample_property::<L, Scale>(segment, frames, lerp, out);

        if let Some(stepped) = self.library.clips[layer.clip].stepped.get(segment.index) {
            copy_keys::<Rotation>(segment, &stepped.rotations, frames.from, out);
            copy_keys::<Translation>(segment, &stepped.translations, frames.from, out);
            copy_keys::<Scale>(segment, &stepped.scales, frames.from, out);
        }
    }
}

/// Copies the keys of some tracks of one property from a frame of the clip library into a pose.
fn copy_keys<P: Property>(
    segment: &Segment,
    tracks: &[usize],
    frame: &[Block],
    out: &mut SegmentPose,
) {
    let components = P::Value::<Real>::COMPONENTS;
    let keys = &frame[P::tracks(segment).first_block..];
    for track in tracks {
        let first_block = track / LANES * components;
        let lane = track % LANES;
        for block in first_block..first_block + components {
            out[P::FIRST_BLOCK + block].0[lane] = keys[block].0[lane];
        }
    }
}

/// Interpolates the tracks of one property between two frames.
#[inline(always)]
fn sample_property<L: Lanes, P: Property>(
    segment: &Segment,
    frames: FramePair,
    interpolate: impl Fn(P::Value<L>, P::Value<L>) -> P::Value<L>,
    out: &mut SegmentPose,
) {
    let tracks = P::tracks(segment);
    for_each_register::<L>(
        tracks,
        inlined!(|row: usize, part: usize| {
            let from = load_key::<L, P>(frames.from, tracks, row, part);
            let to = load_key::<L, P>(frames.to, tracks, row, part);
            store::<L, P>(interpolate(from, to), out, row, part);
        }),
    );
}

/// Blends the poses of the layers. `weights` has an entry for each pose that is in use.
#[inline(always)]
fn blend_layers<L: Lanes>(
    segment: &Segment,
    poses: &LayerPoses,
    weights: &[LayerWeight],
    out: &mut SegmentPose,
) {
    blend_property::<L, Rotation>(segment, poses, weights, out);
    blend_property::<L, Translation>(segment, poses, weights, out);
    blend_property::<L, Scale>(segment, poses, weights, out);
}

#[inline(always)]
fn blend_property<L: Lanes, P: Property>(
    segment: &Segment,
    poses: &LayerPoses,
    weights: &[LayerWeight],
    out: &mut SegmentPose,
) {
    let tracks = P::tracks(segment);
    for_each_register::<L>(
        tracks,
        inlined!(|row: usize, part: usize| {
            let read_layer = inlined!(|index: usize| {
                let value = P::to_transform(load::<L, P>(&poses[index], row, part));
                (value, weights[index].load::<L>(tracks, row, part))
            });
            store::<L, P>(P::from_transform(blend(weights.len(), read_layer)), out, row, part);
        }),
    );
}

/// Adds the weighted difference between `pose` and the frame `reference` to `base`.
#[inline(always)]
fn add_property<L: Lanes, P: Property>(
    segment: &Segment,
    pose: &SegmentPose,
    reference: &[Block],
    weight: LayerWeight,
    base: &mut SegmentPose,
) {
    let tracks = P::tracks(segment);
    for_each_register::<L>(
        tracks,
        inlined!(|row: usize, part: usize| {
            let reference = P::to_transform(load_key::<L, P>(reference, tracks, row, part));
            let delta = reference.delta_to(P::to_transform(load::<L, P>(pose, row, part)));
            let sum = P::to_transform(load::<L, P>(base, row, part))
                .with_added(delta, weight.load::<L>(tracks, row, part));
            store::<L, P>(P::from_transform(sum), base, row, part);
        }),
    );
}
