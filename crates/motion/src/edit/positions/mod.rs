//! Rotations from joint positions, which are all that motion generators and pose estimators give.
//!
//! Each joint is solved for all frames at once, from the root down. `bones` says which joints it carries. One that
//! carries several is fitted to them by Kabsch's method, and one that carries a single bone is aimed along it. That
//! leaves its twist open, which `twist` takes from the plane of a limb or from the lines of the hips and shoulders.

mod bones;
mod check;
mod solve;
mod twist;

use std::borrow::Cow;

use crate::motion::body::figure::Figure;
use crate::motion::body::place::degrees_between;
use crate::motion::{Channels, Error, Motion, Result, Rig};
use bones::Bones;
use quatrack_core::{FrameRate, Space, Transform, Vec3};

/// The most frames in which lengths and turns are measured.
const SAMPLE_COUNT: usize = 32;

/// The world position of each joint, frame after frame.
#[derive(Clone, Copy)]
pub(crate) struct Points<'a> {
    all: &'a [Vec3],
    joint_count: usize,
}

impl<'a> Points<'a> {
    /// Fails unless there are whole frames, and every position is finite.
    pub fn new(rig: &Rig, all: &'a [Vec3]) -> Result<Self> {
        let joint_count = rig.joints.len();
        rig.whole_frames(all.len(), "position")?;
        if let Some(index) = all.iter().position(|point| !point.dot(*point).is_finite()) {
            let frame = index / joint_count;
            let joint = rig.place(rig.joints[index % joint_count]);
            let cause =
                format!("at frame {frame}, the position of {joint} is missing or out of range");
            return Err(Error::invalid(cause));
        }
        Ok(Self { all, joint_count })
    }

    pub fn frame_count(self) -> usize {
        self.all.len() / self.joint_count
    }

    /// The step from one joint to another in a frame.
    pub fn step(self, frame: usize, from: usize, to: usize) -> Vec3 {
        self.all[frame * self.joint_count + to] - self.all[frame * self.joint_count + from]
    }

    /// Frames from all parts of the take.
    fn sampled_frames(self) -> impl Iterator<Item = usize> {
        (0..self.frame_count()).step_by(self.frame_count().div_ceil(SAMPLE_COUNT))
    }

    /// The distance between two joints in those frames, from the least to the most.
    fn distances(self, from: usize, to: usize) -> Vec<f32> {
        let frames = self.sampled_frames();
        let mut distances = Vec::from_iter(frames.map(|frame| self.step(frame, from, to).length()));
        distances.sort_by(f32::total_cmp);
        distances
    }
}

impl Motion {
    /// This skeleton with one new animation that takes its joints to `positions`, in place of its own.
    ///
    /// There is a world position for each of the [`joints`](Self::joints), frame after frame. The bones keep their
    /// lengths, so positions in another unit or of a larger body are scaled to suit. Only the roots, the hips and the
    /// joints that the chosen animation moves get translations. A joint with none below it follows its parent.
    ///
    /// Fails on a position that is not finite, and if the distances between the joints are not like the skeleton's.
    ///
    /// ```
    /// # std::env::set_current_dir("../..").unwrap();
    /// # #[cfg(feature = "bvh")] {
    /// let walk = quatrack::Motion::open("data/walk.bvh")?;
    /// let positions = walk.poses(0..481)?.world_positions()?;
    /// let again = walk.clone().with_positions(walk.rate(), &positions)?;
    /// assert!(again.poses(480..481)?.world_positions()?[9].distance(positions[480 * 21 + 9]) < 0.01);
    /// # }
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    pub fn with_positions(self, rate: FrameRate, positions: &[Vec3]) -> Result<Self> {
        self.edit(|motion| {
            motion.rig.check_lengths()?;
            let points = Points::new(&motion.rig, positions)?;
            let body = bones::t_pose_of(motion)?;
            let bones = Bones::of(motion, body.as_ref(), points)?;
            let scale = check::scale_of(&bones, points)?;
            body.iter().try_for_each(|body| check::handedness(body, points))?;
            let rotations = solve::world_rotations(&bones, points, rate.fps());
            let positions = match scale {
                1.0 => Cow::Borrowed(positions),
                scale => positions.iter().map(|&position| position * scale).collect(),
            };
            let mut placed = vec![None; motion.rig.rest.len()];
            for (joint, bone) in bones.joints.iter().enumerate() {
                placed[motion.rig.joints[joint]] = bone.is_placed.then_some(joint);
            }
            motion.set_rotations(rate, rotations, Space::World, &positions, placed)
        })
    }

    /// Returns a take whose joints move by translation alone with rotations that do the same, and any other as it is.
    pub(super) fn with_turning_limbs(&self) -> Result<Cow<'_, Self>> {
        if !self.moves_by_translation()? {
            return Ok(Cow::Borrowed(self));
        }
        let positions = self.poses(0..self.frame_count()?)?.world_positions()?;
        let figure = Figure::at_rest(self)?;
        let rest = if figure.grafts.is_empty() { &figure.local } else { &self.rig.rest };
        let at_rest = Channels::from_poses(&self.rig, self.rate(), rest)?;
        let still = Self { animations: vec![at_rest.into()], chosen: 0, ..self.clone() };
        still.with_positions(self.rate(), &positions).map(Cow::Owned)
    }

    /// Whether several bones swing, though no joint below a root ever turns.
    fn moves_by_translation(&self) -> Result<bool> {
        let rig = &self.rig;
        let count = self.frame_count()?;
        let below_roots =
            rig.joints.iter().zip(&rig.parents).filter(|(_, parent)| parent.is_some());
        let nodes = Vec::from_iter(below_roots.map(|(&node, _)| node));
        let mut swings = vec![false; nodes.len()];
        let mut first = None;
        for frame in (0..count).step_by(count.div_ceil(SAMPLE_COUNT).max(1)) {
            let pose = self.poses(frame..frame + 1)?.transforms().to_vec();
            let first = first.get_or_insert_with(|| pose.clone());
            for (&node, swings) in nodes.iter().zip(&mut swings) {
                if pose[node].rotation.angle_between(rig.rest[node].rotation) > 1e-3 {
                    return Ok(false);
                }
                let is_turned = |other: Transform| {
                    degrees_between(pose[node].translation, other.translation) > 5.0
                };
                *swings |= is_turned(first[node]) || is_turned(rig.rest[node]);
            }
        }
        Ok(swings.into_iter().filter(|&swings| swings).count() >= 2)
    }
}
