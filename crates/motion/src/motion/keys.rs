//! Defines the operations that edits need from an animation, however it stores its keys.
//!
//! Each edit is written once in terms of the trait [`AnimationKeys`]. Mirroring, scaling and
//! changing the up axis are all expressed as a [`NodeRemap`] for each node.

use std::{fmt::Debug, ops::Range};

use super::curves::curve::Curve;
use super::curves::resample::ResampleCache;
use super::error::Result;
use super::gaps::KeyGap;
use super::options::ResampleOptions;
use super::rig::Rig;
use super::store::AnimationStore;
use quatrack_core::{FrameRate, Mat3, Quat, Transform, Vec3};

/// A callback that receives a node, the times of its rotation keys in seconds, and those keys.
pub type RotationVisitor<'a> = dyn FnMut(usize, &[f64], &[Quat]) + 'a;

/// The keys of one animation. Every variant of [`AnimationStore`] implements this trait.
///
/// Unless a method says otherwise, times are seconds from the start of the animation.
pub trait AnimationKeys {
    /// Returns the name of the animation, if it has one.
    fn name(&self) -> Option<&str> {
        None
    }

    /// Returns whether this is the empty animation that a motion gets when its file has none.
    fn is_placeholder(&self) -> bool {
        false
    }

    /// Returns the time of a frame.
    fn time_of(&self, frame: usize) -> f64 {
        self.rate().time_of(frame)
    }

    /// Returns the rate that corresponds to the real spacing of the keys.
    ///
    /// It differs from the nominal [`rate`](Self::rate) only if the file rounded its frame period.
    /// For example, keys that are 0.0333 s apart are nominally at 30 fps, but really at 30.03 fps.
    fn actual_rate(&self) -> FrameRate {
        self.rate()
    }

    /// Returns the nominal frame rate.
    fn rate(&self) -> FrameRate;

    /// Returns the number of frames. Fails if it exceeds [`FrameRate::MAX_FRAMES`].
    fn frame_count(&self) -> Result<usize>;

    /// Returns the time of the last frame or key.
    fn duration(&self) -> f64;

    /// Returns the timestamp of the first frame in seconds, if the animation was recorded on a
    /// clock that other files may share.
    fn start_time(&self) -> Option<f64> {
        None
    }

    /// Returns the seconds from this animation's start to the start of `_other`, which may be
    /// negative. Returns `None` unless both were recorded on the same clock and overlap in time.
    fn seconds_until(&self, _other: &AnimationStore) -> Option<f64> {
        None
    }

    /// Returns the earliest known position of the first node that has positions. Returns `None`
    /// unless the animation stores its positions as `f64`, as a table does.
    fn first_position(&self) -> Option<[f64; 3]> {
        None
    }

    /// Sets an origin that [`poses`](Self::poses) subtracts from every `f64` position. Poses are
    /// `f32`, so very large coordinates would otherwise lose precision. Does nothing if the
    /// positions are stored as `f32`.
    fn move_origin(&mut self, _origin: [f64; 3]) {}

    /// Skips the first `seconds` of a recording with timestamps, and resamples the remainder at
    /// `rate`. Does nothing to an animation without timestamps.
    fn skip_start(&mut self, _seconds: f64, _rate: FrameRate) -> Result<()> {
        Ok(())
    }

    /// Returns every node's transform relative to its parent, one frame after another.
    fn poses(&self, rig: &Rig, frames: Range<usize>) -> Result<Vec<Transform>>;

    /// Returns whether the frames are evenly spaced at the frame rate. The frames of a table are
    /// its rows, which may have any times.
    fn has_even_frames(&self) -> bool {
        true
    }

    /// Returns a node's translation as a curve, or `None` if the node has no translation keys.
    fn translation(&self, node: usize) -> Result<Option<Curve>>;

    /// Returns whether a node has translation keys.
    fn has_translation(&self, node: usize) -> bool;

    /// Replaces or adds the translation keys of a node.
    fn set_translation(&mut self, node: usize, curve: Curve) -> Result<()>;

    /// Keeps the part from `start` to `end`, and moves it to start at time 0. Both times must lie
    /// within the animation.
    fn cut(&mut self, start: f64, end: f64) -> Result<()>;

    /// Returns a copy with keys at the frames of `rate`. `cache` is shared by all animations of
    /// the motion, so that a curve which several of them use is resampled only once.
    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        cache: &mut ResampleCache,
    ) -> Result<AnimationStore>;

    /// Converts the keys from `old_rig` to `new_rig`, which must have the same hierarchy. `remaps`
    /// has the conversion rule for each node.
    fn remap(&mut self, old_rig: &Rig, new_rig: &Rig, remaps: &[NodeRemap]) -> Result<()>;

    /// Returns a new animation with these rotations, and with the translations and scales of this
    /// animation's first frame. `rotations` has an entry for each joint, one frame after another.
    fn with_rotations(
        &self,
        rig: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore>;

    /// Fills each component that is missing in every key with its value in the rest pose. Returns
    /// the nodes that were changed.
    fn fill_empty_tracks_from_rest(&mut self, rig: &Rig) -> Vec<usize>;

    /// Calls `visit` for each joint whose angular speed reaches `min_speed`, in radians per
    /// second. It may call `visit` for slower joints as well.
    fn visit_fast_rotations(&self, min_speed: f64, visit: &mut RotationVisitor) -> Result<()>;

    /// Fills gaps of up to `max_gap` seconds. Returns the first gap that could not be filled.
    fn fill_gaps(&mut self, max_gap: f64) -> Result<Option<KeyGap>>;

    /// Returns whether this kind of animation can be edited and saved while keys are missing. That
    /// is true only for the rows of a table or an SMPL archive.
    fn can_be_edited_with_gaps(&self) -> bool {
        false
    }

    /// Returns whether a key is missing. This always returns `false` unless
    /// [`can_be_edited_with_gaps`](Self::can_be_edited_with_gaps) is true.
    fn has_missing_keys(&self) -> bool {
        false
    }

    /// Removes jumps from the Euler angles. Does nothing if rotations are stored in another form.
    fn unwrap_angles(&mut self) {}
}

/// The rule that computes a node's new transform from the old transform of a source node.
///
/// Rotation, translation and scale are each mapped linearly. The rule therefore applies to keys and
/// to tangents, and is also exact between the keys, so no curve has to be sampled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NodeRemap {
    /// The node whose old transform is read. It is the node itself, except that mirroring reads the
    /// corresponding node on the other side of the body.
    pub source_node: usize,
    /// The rotation that multiplies the old rotation from the left.
    pub pre_rotation: Quat,
    /// The rotation that multiplies the old rotation from the right.
    pub post_rotation: Quat,
    /// The matrix that multiplies the old translation.
    pub translation_matrix: Mat3,
    /// The offset that is added to the translation after that multiplication.
    pub translation_offset: Vec3,
    /// The matrix that multiplies the old scale.
    pub scale_matrix: Mat3,
}

impl NodeRemap {
    /// Returns the rule that copies the transform of `source_node` unchanged.
    pub fn identity(source_node: usize) -> Self {
        Self {
            source_node,
            pre_rotation: Quat::IDENTITY,
            post_rotation: Quat::IDENTITY,
            translation_matrix: Mat3::IDENTITY,
            translation_offset: Vec3::ZERO,
            scale_matrix: Mat3::IDENTITY,
        }
    }

    /// Returns the new value of a rotation. To avoid rounding, the multiplication is skipped if it
    /// cannot change anything. That is the case if both factors are the identity, or if the
    /// rotation is the identity and the factors are inverses of each other.
    pub fn map_rotation(&self, rotation: Quat) -> Quat {
        let is_identity_map =
            self.pre_rotation == Quat::IDENTITY && self.post_rotation == Quat::IDENTITY;
        let factors_cancel =
            rotation == Quat::IDENTITY && self.post_rotation == self.pre_rotation.conjugate();
        if is_identity_map || factors_cancel {
            rotation
        } else {
            self.pre_rotation * rotation * self.post_rotation
        }
    }

    /// Returns the new value of a translation. If the matrix is a uniform scale, the translation is
    /// multiplied by a scalar instead, so that `-0.0` does not become `0.0`.
    pub fn map_translation(&self, translation: Vec3) -> Vec3 {
        let factor = self.translation_matrix.columns[0].x;
        let is_uniform_scale =
            self.translation_matrix.columns == Mat3::IDENTITY.columns.map(|axis| axis * factor);
        if is_uniform_scale && self.translation_offset == Vec3::ZERO {
            translation * factor
        } else {
            self.translation_matrix * translation + self.translation_offset
        }
    }

    /// Returns the new value of a whole transform.
    pub fn map_transform(&self, old: Transform) -> Transform {
        Transform {
            rotation: self.map_rotation(old.rotation),
            translation: self.map_translation(old.translation),
            scale: self.scale_matrix * old.scale,
        }
    }
}

/// Returns whether the rotation between two unit quaternions may be `radians` or more.
///
/// This cheap test uses the chord, which is the straight distance between the quaternions. It can
/// return `true` for a slightly smaller angle, but never returns `false` for a larger angle.
pub fn may_rotate_by(a: [f64; 4], b: [f64; 4], radians: f64) -> bool {
    /// The ratio of the angle to the chord peaks at 180 degrees, where it is π / √2.
    const MAX_ANGLE_PER_CHORD: f64 = 2.23;

    // `b` and `-b` are the same rotation, so the nearer of the two counts.
    let squared_chord = |sign: f64| (0..4).map(|i| (a[i] - sign * b[i]).powi(2)).sum::<f64>();
    squared_chord(1.0).min(squared_chord(-1.0)) >= (radians / MAX_ANGLE_PER_CHORD).powi(2)
}
