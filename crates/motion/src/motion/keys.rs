//! What edits need of a clip, however it holds its keys.

use std::{fmt::Debug, ops::Range};

use super::curves::curve::Curve;
use super::curves::resample::Resampled;
use super::error::Result;
use super::gaps::Hole;
use super::options::ResampleOptions;
use super::rig::Rig;
use super::store::AnimationStore;
use quatrack_core::{FrameRate, Mat3, Quat, Transform, Vec3};

pub type TurnVisitor<'a> = dyn FnMut(usize, &[f64], &[Quat]) + 'a;

/// One clip, in any [`AnimationStore`].
pub trait AnimationKeys {
    fn name(&self) -> Option<&str> {
        None
    }

    /// Whether it only stands in for the clip that a motion at rest lacks.
    fn is_placeholder(&self) -> bool {
        false
    }

    fn time_of(&self, frame: usize) -> f64 {
        self.rate().time_of(frame)
    }

    /// The rate at which the frames lie on the keys' own seconds. It differs from [`rate`](Self::rate) only where
    /// a file's period is a rounded one.
    fn clock(&self) -> FrameRate {
        self.rate()
    }

    fn rate(&self) -> FrameRate;

    fn frame_count(&self) -> Result<usize>;

    /// Seconds from the start to the last frame or key.
    fn duration(&self) -> f64;

    /// When the first frame is, if its clock may be that of other files.
    fn start_time(&self) -> Option<f64> {
        None
    }

    /// The seconds by which another clip starts later, if both are on one clock and overlap.
    fn seconds_until(&self, _: &AnimationStore) -> Option<f64> {
        None
    }

    /// Where its first moving node starts, if it holds its positions in `f64`.
    fn first_position(&self) -> Option<[f64; 3]> {
        None
    }

    /// Makes such positions count from this place in its poses, which are `f32`.
    fn move_origin(&mut self, _place: [f64; 3]) {}

    /// Gives a clip with a clock its frames at `rate` from so many seconds after its start on.
    fn start_later(&mut self, _seconds: f64, _: FrameRate) -> Result<()> {
        Ok(())
    }

    /// Every node's transform relative to its parent, one pose after another.
    fn poses(&self, rig: &Rig, frames: Range<usize>) -> Result<Vec<Transform>>;

    /// Whether its frames come at its rate. Those of a table are its rows, which need not.
    fn has_even_frames(&self) -> bool {
        true
    }

    /// `None` if the node has no keys for it.
    fn translation(&self, node: usize) -> Result<Option<Curve>>;

    fn has_translation(&self, node: usize) -> bool;

    fn set_translation(&mut self, node: usize, curve: Curve) -> Result<()>;

    /// Keeps these seconds, which lie within the clip, and moves them to start at 0.
    fn cut(&mut self, start: f64, end: f64) -> Result<()>;

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        done: &mut Resampled,
    ) -> Result<AnimationStore>;

    /// Moves from one rig to another of the same hierarchy. There is a map for each node.
    fn remap(&mut self, old: &Rig, new: &Rig, maps: &[Remap]) -> Result<()>;

    /// A clip that holds this one's first pose, but for the rotation of each joint at each frame.
    fn with_rotations(
        &self,
        rig: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore>;

    /// Gives the rest pose's value to what has none in any key, and returns those nodes.
    fn rest_where_empty(&mut self, rig: &Rig) -> Vec<usize>;

    /// Shows the node, times and rotations of at least those joints that somewhere turn at this
    /// many radians a second.
    fn visit_fast_turns(&self, speed: f64, visit: &mut TurnVisitor) -> Result<()>;

    /// Returns the first gap that is longer than `longest` seconds.
    fn fill_gaps(&mut self, longest: f64) -> Result<Option<Hole>>;

    /// Whether its edits and its format can do with missing keys.
    fn holds_gaps(&self) -> bool {
        false
    }

    /// Whether it [can](Self::holds_gaps), and a key is missing.
    fn holds_a_gap(&self) -> bool {
        false
    }

    /// Removes jumps from Euler angles, if it has any.
    fn unwrap_angles(&mut self) {}
}

/// How a node's new transform follows from the old one of some node. Each part is linear, so it
/// applies to keys and tangents, and holds between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Remap {
    pub from: usize,
    /// The rotation becomes `before * rotation * after`.
    pub before: Quat,
    pub after: Quat,
    /// The translation becomes `linear * translation + shift`.
    pub linear: Mat3,
    pub shift: Vec3,
    /// The scale becomes `stretch * scale`.
    pub stretch: Mat3,
}

impl Remap {
    pub fn identity(from: usize) -> Self {
        let turn = Quat::IDENTITY;
        let matrix = Mat3::IDENTITY;
        Self { from, before: turn, after: turn, linear: matrix, shift: Vec3::ZERO, stretch: matrix }
    }

    pub fn rotation(&self, rotation: Quat) -> Quat {
        let is_unturned = (self.before, self.after) == (Quat::IDENTITY, Quat::IDENTITY)
            || (rotation, self.after) == (Quat::IDENTITY, self.before.conjugate());
        if is_unturned { rotation } else { self.before * rotation * self.after }
    }

    /// A vector's new value. A factor alone leaves even the sign of a zero as it is.
    pub fn vector(&self, vector: Vec3) -> Vec3 {
        let factor = self.linear.columns[0].x;
        let is_factor = self.linear.columns == Mat3::IDENTITY.columns.map(|axis| axis * factor);
        if is_factor && self.shift == Vec3::ZERO {
            vector * factor
        } else {
            self.linear * vector + self.shift
        }
    }

    pub fn transform(&self, old: Transform) -> Transform {
        Transform {
            rotation: self.rotation(old.rotation),
            translation: self.vector(old.translation),
            scale: self.stretch * old.scale,
        }
    }
}

/// Whether the angle between two unit quaternions may be this large. It is cheap, and never wrongly false.
pub fn may_turn_by(a: [f64; 4], b: [f64; 4], radians: f64) -> bool {
    /// No angle is more than this many times its chord.
    const STEEPEST: f64 = 2.23;
    let squared_chord =
        |sign: f64| (0..4).map(|part| (a[part] - sign * b[part]).powi(2)).sum::<f64>();
    squared_chord(1.0).min(squared_chord(-1.0)) >= (radians / STEEPEST).powi(2)
}
