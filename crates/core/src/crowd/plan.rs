//! Works out, once for a crowd, the steps that compute the world matrices of a character's joints.
//!
//! A joint is *moving* if its rotation, translation or scale differs between any two keys of the
//! crowd's clips, which are called its *clip library*. Each moving joint gets one [`Step`]. The
//! matrices of all other joints are multiplied together in advance, so they cost nothing at run
//! time.
//!
//! A step keeps its matrix in a *slot* of temporary memory until the joint's children have used it.
//! Slots are reused, so even a large skeleton needs only a few.
//!
//! The steps are divided into [`Segment`]s, so that the sampled tracks of one segment fit in a
//! buffer of fixed size. A typical character has a single segment. A *block* stores one component,
//! such as x, of sixteen tracks.

use std::ops::Range;

use super::Real;
use super::kernels::{Interpolable, Vector};
use super::math::{Affine, Lanewise, Quat, Transform, Vec3};
use super::rig::{Clip, Mesh, Skeleton};
use super::simd::LANES;
use super::tracks::{Key, Tracks};

/// The largest number of slots that a skeleton can need. See [`order_steps`] for the reason.
pub const MAX_SLOTS: usize = Mesh::MAX_JOINTS.ilog2() as usize + 2;

/// The slot that contains the character's world transform before the first step.
pub const WORLD_SLOT: usize = 0;

/// The most rotation tracks in one segment.
pub const MAX_ROTATION_TRACKS: usize = 4 * LANES;

/// The most translation tracks, and the most scale tracks, in one segment.
pub const MAX_VECTOR_TRACKS: usize = LANES;

/// Keys that differ by at most this fraction of their size count as equal. Exporters often leave
/// rounding noise in tracks that are meant to be constant.
const CONSTANT_TOLERANCE: Real = 4.0 * Real::EPSILON;

/// The source of a joint's rotation, translation or scale.
#[derive(Clone, Copy, Debug)]
pub enum Source<T> {
    /// The value is the same in all keys of all clips.
    Constant(T),
    /// The value is sampled. This is the track's index in its segment's [`TrackList`].
    Track(usize),
}

/// Computes the world matrix of one moving joint.
#[derive(Clone, Debug)]
pub struct Step {
    /// The slot with the matrix of the nearest moving ancestor, or with the world transform.
    pub parent_slot: usize,
    /// The slot for the result.
    pub slot: usize,
    /// The product of the constant joints between that ancestor and this joint, if there are any.
    pub parent_offset: Option<Affine>,
    pub rotation: Source<Quat>,
    pub translation: Source<Vec3>,
    /// The scale, or `None` if it is always 1.
    pub scale: Option<Source<Vec3>>,
}

/// The moving tracks of one property in one segment.
#[derive(Clone, Debug, Default)]
pub struct TrackList {
    /// The joint of each track.
    pub joints: Vec<usize>,
    /// The index of the list's first block within a frame of the clip library.
    pub first_block: usize,
    /// The index of the list's first block within a blend mask, which has a factor for each track.
    pub first_mask_block: usize,
}

impl TrackList {
    /// Returns the number of rows that the tracks fill, at sixteen tracks to a row.
    #[inline(always)]
    pub fn row_count(&self) -> usize {
        self.joints.len().div_ceil(LANES)
    }

    /// Returns the source of a joint's property: `constant` if it is set, and otherwise a new track
    /// that is added to this list.
    fn source<T>(&mut self, joint: usize, constant: Option<T>) -> Source<T> {
        constant.map(Source::Constant).unwrap_or_else(|| {
            self.joints.push(joint);
            Source::Track(self.joints.len() - 1)
        })
    }
}

/// A run of consecutive steps, with the tracks that they read.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    /// The index of the segment in its plan.
    pub index: usize,
    pub steps: Range<usize>,
    pub rotations: TrackList,
    pub translations: TrackList,
    pub scales: TrackList,
}

impl Segment {
    /// Returns whether the segment can take the moving tracks of another joint.
    fn has_room_for(&self, constants: &JointConstants) -> bool {
        (constants.rotation.is_some() || self.rotations.joints.len() < MAX_ROTATION_TRACKS)
            && (constants.translation.is_some()
                || self.translations.joints.len() < MAX_VECTOR_TRACKS)
            && (constants.scale.is_some() || self.scales.joints.len() < MAX_VECTOR_TRACKS)
    }
}

/// A joint's world matrix, as the result of a step times a constant matrix.
#[derive(Clone, Copy, Debug)]
struct JointMatrix {
    /// The step of the joint itself or of its nearest moving ancestor. `None` stands for the world
    /// transform.
    step: Option<usize>,
    /// The product of the constant joints below that step, if there are any.
    offset: Option<Affine>,
}

/// One matrix that is output for each character. It is an entry of the skinning palette, or the
/// matrix of a joint to which the caller attaches an object.
#[derive(Clone, Copy, Debug)]
pub struct MatrixOutput {
    /// The step whose result is multiplied by `factor`. `None` stands for the world transform.
    pub step: Option<usize>,
    pub factor: Affine,
    /// The index of the matrix among those of one character.
    pub index: usize,
}

/// The steps for one skeleton and one library of clips.
#[derive(Clone, Debug)]
pub struct CrowdPlan {
    /// The steps, in which a parent comes before its children.
    pub steps: Vec<Step>,
    /// The segments, in the order of their steps. There is at least one.
    pub segments: Vec<Segment>,
    /// The number of blocks in one frame of the clip library.
    pub blocks_per_frame: usize,
    joint_matrices: Vec<JointMatrix>,
}

impl CrowdPlan {
    /// Creates the plan. There must be at least one clip, and all clips must match the skeleton.
    pub fn new(skeleton: &Skeleton, clips: &[Clip]) -> Self {
        let constants = JointConstants::find_all(clips);
        let ancestry = find_moving_ancestors(skeleton, &constants);

        let mut steps = Vec::new();
        let mut segments = Vec::new();
        let mut segment = Segment::default();
        let mut step_of_joint = vec![None; skeleton.joint_count()];
        for OrderedJoint { joint, parent_slot, slot } in
            order_steps(skeleton, &constants, &ancestry)
        {
            let constants = &constants[joint];
            if !segment.has_room_for(constants) {
                let index = segment.index + 1;
                let next = Segment { index, steps: steps.len()..steps.len(), ..Segment::default() };
                segments.push(std::mem::replace(&mut segment, next));
            }
            let is_unscaled = constants.scale == Some(Vec3::ONE);
            step_of_joint[joint] = Some(steps.len());
            steps.push(Step {
                parent_slot,
                slot,
                parent_offset: ancestry[joint].offset,
                rotation: segment.rotations.source(joint, constants.rotation),
                translation: segment.translations.source(joint, constants.translation),
                scale: (!is_unscaled).then(|| segment.scales.source(joint, constants.scale)),
            });
            segment.steps.end = steps.len();
        }
        segments.push(segment);

        let joint_matrix = |joint: usize| match constants[joint].to_affine() {
            None => JointMatrix { step: step_of_joint[joint], offset: None },
            Some(local) => JointMatrix {
                step: ancestry[joint].ancestor.and_then(|ancestor| step_of_joint[ancestor]),
                offset: Some(apply_offset(ancestry[joint].offset, local)),
            },
        };
        let joint_matrices = Vec::from_iter((0..skeleton.joint_count()).map(joint_matrix));
        let blocks_per_frame = assign_blocks(&mut segments);
        Self { steps, segments, blocks_per_frame, joint_matrices }
    }

    pub fn joint_count(&self) -> usize {
        self.joint_matrices.len()
    }

    /// Lists the outputs for `entries`, sorted by step. Each entry is a joint, and a constant matrix
    /// by which the joint's world matrix is multiplied.
    pub fn outputs(&self, entries: impl Iterator<Item = (usize, Affine)>) -> Vec<MatrixOutput> {
        let mut outputs = Vec::from_iter(entries.enumerate().map(|(index, (joint, factor))| {
            let JointMatrix { step, offset } = self.joint_matrices[joint];
            MatrixOutput { step, factor: apply_offset(offset, factor), index }
        }));
        outputs.sort_by_key(|output| output.step);
        outputs
    }
}

/// Returns `offset * matrix`, or just `matrix` if there is no offset.
fn apply_offset(offset: Option<Affine>, matrix: Affine) -> Affine {
    offset.map_or(matrix, |offset| offset * matrix)
}

/// Places the track lists one after another in a frame and in a blend mask. Returns the number of
/// blocks in a frame.
fn assign_blocks(segments: &mut [Segment]) -> usize {
    let mut block_count = 0;
    let mut mask_block_count = 0;
    for Segment { rotations, translations, scales, .. } in segments {
        for (tracks, components) in [(rotations, 4), (translations, 3), (scales, 3)] {
            tracks.first_block = block_count;
            tracks.first_mask_block = mask_block_count;
            block_count += tracks.row_count() * components;
            mask_block_count += tracks.row_count();
        }
    }
    block_count
}

/// The properties of a joint that are the same in all keys of all clips. The others are `None`.
struct JointConstants {
    rotation: Option<Quat>,
    translation: Option<Vec3>,
    scale: Option<Vec3>,
}

impl JointConstants {
    fn find_all(clips: &[Clip]) -> Vec<Self> {
        let find = |joint| {
            let scale = constant_value(clips.iter().map(Clip::scales), joint);
            Self {
                rotation: constant_value(clips.iter().map(Clip::rotations), joint),
                translation: constant_value(clips.iter().map(Clip::translations), joint),
                scale: scale
                    .map(|scale| if is_same_key(Vec3::ONE, scale) { Vec3::ONE } else { scale }),
            }
        };
        (0..clips[0].joint_count()).map(find).collect()
    }

    /// Returns the joint's local matrix, or `None` if the joint is moving.
    fn to_affine(&self) -> Option<Affine> {
        let transform = Transform {
            rotation: self.rotation?,
            translation: self.translation?,
            scale: self.scale?,
        };
        Some(transform.to_affine())
    }

    fn is_moving(&self) -> bool {
        self.rotation.is_none() || self.translation.is_none() || self.scale.is_none()
    }
}

/// Returns the value of a joint's track if it is the same in all keys of all clips.
fn constant_value<'a, T>(clips: impl Iterator<Item = &'a Tracks<T>>, joint: usize) -> Option<T>
where
    T: Key + Lanewise<In<Real>: Interpolable<Real>>,
{
    let mut keys = clips
        .flat_map(|tracks| (0..tracks.frame_count()).filter_map(|frame| tracks.key(joint, frame)));
    let first = keys.next()?;
    keys.all(|key| is_same_key(first, key)).then_some(first)
}

/// Returns whether two keys differ only by rounding. The quaternions `q` and `-q` count as equal.
fn is_same_key<T: Lanewise<In<Real>: Interpolable<Real>>>(first: T, other: T) -> bool {
    let first = first.to_record();
    let difference = other.to_record().nearest_equivalent(first) - first;
    difference.max_abs() <= CONSTANT_TOLERANCE * first.max_abs()
}

/// A joint's nearest moving ancestor, and the constant transform between the two.
#[derive(Clone, Copy, Default)]
struct Ancestry {
    /// That ancestor, or `None` if no ancestor moves.
    ancestor: Option<usize>,
    /// The product of the constant joints in between, if there are any.
    offset: Option<Affine>,
}

fn find_moving_ancestors(skeleton: &Skeleton, constants: &[JointConstants]) -> Vec<Ancestry> {
    let mut ancestry = vec![Ancestry::default(); skeleton.joint_count()];
    for &(joint, parent) in skeleton.order() {
        let Some(parent) = parent else { continue };
        let above_parent = ancestry[parent];
        ancestry[joint] = match constants[parent].to_affine() {
            None => Ancestry { ancestor: Some(parent), offset: None },
            Some(local) => {
                Ancestry { offset: Some(apply_offset(above_parent.offset, local)), ..above_parent }
            }
        };
    }
    ancestry
}

/// A moving joint, with the slots of its [`Step`].
struct OrderedJoint {
    joint: usize,
    parent_slot: usize,
    slot: usize,
}

/// Orders the moving joints depth first, and assigns their slots.
///
/// The child with the largest subtree comes last, and takes over its parent's slot. Any other child
/// needs a new slot, but its subtree is at most half the size of its parent's. The number of slots
/// therefore grows only with the logarithm of the number of joints.
fn order_steps(
    skeleton: &Skeleton,
    constants: &[JointConstants],
    ancestry: &[Ancestry],
) -> Vec<OrderedJoint> {
    // An extra entry, after those of the joints, stands for the world as the parent of the roots.
    let world = skeleton.joint_count();
    let mut children = vec![Vec::new(); world + 1];
    let mut subtree_sizes = vec![1_usize; world + 1];
    for &(joint, _) in skeleton.order().iter().rev() {
        if constants[joint].is_moving() {
            let parent = ancestry[joint].ancestor.unwrap_or(world);
            children[parent].push(joint);
            subtree_sizes[parent] += subtree_sizes[joint];
        }
    }
    for children in &mut children {
        children.sort_by_key(|&child| std::cmp::Reverse(subtree_sizes[child]));
    }

    // The largest child is pushed first, so it leaves the stack last.
    let push_children = |stack: &mut Vec<OrderedJoint>, parent: usize, parent_slot: usize| {
        stack.extend(children[parent].iter().enumerate().map(|(rank, &joint)| {
            let slot = if rank == 0 { parent_slot } else { parent_slot + 1 };
            OrderedJoint { joint, parent_slot, slot }
        }));
    };
    let mut ordered = Vec::new();
    let mut stack = Vec::new();
    push_children(&mut stack, world, WORLD_SLOT);
    while let Some(next) = stack.pop() {
        push_children(&mut stack, next.joint, next.slot);
        ordered.push(next);
    }
    ordered
}
