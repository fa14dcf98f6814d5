//! Stores the clips of a crowd in the layout that sampling reads, together with its blend masks.
//!
//! Only the *moving* tracks are stored, which are those whose value is not the same in all keys of
//! all clips. The [`CrowdPlan`] lists them, divided into *segments* that are sampled one at a time.
//!
//! A *block* stores one component, such as x, of sixteen tracks. A *row* is one block for each
//! component. A frame consists of the rows of every segment, and the frames of a clip follow each
//! other. The two frames around any time are therefore one contiguous piece of memory.

use super::Real;
use super::math::{as_floats, component_count};
use super::plan::{CrowdPlan, Segment, TrackList};
use super::rig::Clip;
use super::simd::{Block, LANES};
use super::tracks::{FrameTiming, Key, Tracks};
use crate::common::memory::try_with_capacity;
use crate::common::{SteppedTracks, Wrap};
use crate::error::Result;

/// The clips and masks of a crowd.
#[derive(Clone, Debug)]
pub struct ClipLibrary {
    pub clips: Vec<LibraryClip>,
    /// The blend masks. A mask has a factor for each moving track, in one block for each row of a
    /// frame.
    pub masks: Vec<Vec<Block>>,
}

/// The moving tracks of one clip.
#[derive(Clone, Debug)]
pub struct LibraryClip {
    /// The keys, with [`CrowdPlan::blocks_per_frame`] blocks for each frame.
    pub frames: Vec<Block>,
    pub timing: FrameTiming,
    /// The time of the last frame, in seconds.
    pub duration: f64,
    /// The clip's stepped tracks in each segment. This is empty if the clip has none.
    pub stepped: Vec<SteppedInSegment>,
}

/// The stepped tracks of one clip in one segment, as indices into the segment's track lists.
#[derive(Clone, Debug)]
pub struct SteppedInSegment {
    pub rotations: Vec<usize>,
    pub translations: Vec<usize>,
    pub scales: Vec<usize>,
}

impl SteppedInSegment {
    fn new(segment: &Segment, stepped: &SteppedTracks) -> Self {
        let track_indices = |list: &TrackList, stepped_joints: &[usize]| {
            let is_stepped = |&track: &usize| stepped_joints.contains(&list.joints[track]);
            (0..list.joints.len()).filter(is_stepped).collect()
        };
        Self {
            rotations: track_indices(&segment.rotations, &stepped.rotations),
            translations: track_indices(&segment.translations, &stepped.translations),
            scales: track_indices(&segment.scales, &stepped.scales),
        }
    }
}

impl ClipLibrary {
    /// Copies the moving tracks of the clips. Fails if they do not fit in memory.
    pub fn new(plan: &CrowdPlan, clips: &[Clip]) -> Result<Self> {
        let clips = clips.iter().map(|clip| LibraryClip::new(plan, clip));
        Ok(Self { clips: clips.collect::<Result<_>>()?, masks: Vec::new() })
    }

    /// Adds a mask with one factor for each joint, and returns its index.
    pub fn add_mask(&mut self, plan: &CrowdPlan, factors: &[Real]) -> usize {
        let mut mask = Vec::new();
        for Segment { rotations, translations, scales, .. } in &plan.segments {
            for joints in
                [rotations, translations, scales].iter().flat_map(|list| list.joints.chunks(LANES))
            {
                mask.push(to_block(joints, |joint| factors[joint]));
            }
        }
        self.masks.push(mask);
        self.masks.len() - 1
    }
}

impl LibraryClip {
    fn new(plan: &CrowdPlan, clip: &Clip) -> Result<Self> {
        let mut frames =
            try_with_capacity(clip.frame_count().saturating_mul(plan.blocks_per_frame))?;
        for frame in 0..clip.frame_count() {
            for segment in &plan.segments {
                push_rows(&mut frames, clip.rotations(), &segment.rotations, frame);
                push_rows(&mut frames, clip.translations(), &segment.translations, frame);
                push_rows(&mut frames, clip.scales(), &segment.scales, frame);
            }
        }
        let timing = FrameTiming::new(clip.rate(), clip.frame_count(), clip.wrap());
        let mut stepped = Vec::new();
        if *clip.stepped_tracks() != SteppedTracks::default() {
            let in_segment = |segment| SteppedInSegment::new(segment, clip.stepped_tracks());
            stepped.extend(plan.segments.iter().map(in_segment));
        }
        let mut library_clip = Self { frames, timing, duration: clip.duration(), stepped };
        library_clip.set_wrap(clip.wrap());
        Ok(library_clip)
    }

    /// Sets the wrap mode. [`Wrap::Nan`] becomes [`Wrap::Error`], so that a crowd never outputs NaN
    /// matrices.
    pub fn set_wrap(&mut self, wrap: Wrap) {
        self.timing.wrap = if wrap == Wrap::Nan { Wrap::Error } else { wrap };
    }
}

/// Appends the keys that the listed tracks have at one frame.
fn push_rows<T: Key>(out: &mut Vec<Block>, tracks: &Tracks<T>, list: &TrackList, frame: usize) {
    for joints in list.joints.chunks(LANES) {
        let keys: [T; LANES] = std::array::from_fn(|lane| {
            tracks.key(joint_of_lane(joints, lane), frame).unwrap_or_default()
        });
        let components = component_count::<T>();
        for component in 0..components {
            out.push(Block(std::array::from_fn(|lane| {
                as_floats(&keys)[lane * components + component]
            })));
        }
    }
}

/// Builds a block from one value for each of up to sixteen joints.
fn to_block(joints: &[usize], value_of_joint: impl Fn(usize) -> Real) -> Block {
    Block(std::array::from_fn(|lane| value_of_joint(joint_of_lane(joints, lane))))
}

/// Returns the joint in a lane. Unused lanes repeat the last joint, so that they contain valid keys.
fn joint_of_lane(joints: &[usize], lane: usize) -> usize {
    joints[lane.min(joints.len() - 1)]
}
