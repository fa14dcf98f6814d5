//! The positions of SMPL's joints, as motion generators give them, on any humanoid.

use super::model::{BODY_JOINTS, Model};
use super::skeleton::mannequin_rig;
use crate::edit::positions::Points;
use crate::edit::{RetargetOptions, Retargeter};
use crate::motion::body::place::sum;
use crate::motion::{Direction, Error, ErrorKind, Motion, Result, Setting};
use quatrack_core::{FrameRate, Space, Transform, Vec3};

impl Motion {
    /// This humanoid with one new animation in place of its own, from the world positions of SMPL's joints.
    ///
    /// `positions` has SMPL's first `joint_count` joints, which are 22 or 24, frame after frame. They are
    /// [turned into rotations](Self::with_positions) on a body of their own proportions, which is then
    /// [retargeted](Retargeter). So their unit makes no difference, and neither does their up axis. That is found
    /// from the body, unless `up` states it.
    pub fn with_smpl_positions(
        self,
        rate: FrameRate,
        positions: &[Vec3],
        joint_count: usize,
        up: Option<Direction>,
    ) -> Result<Self> {
        let source = body_at(rate, positions, joint_count).map_err(|error| self.named(error))?;
        let Some(up) = up.or(source.up().value()) else {
            let error =
                Error::new(ErrorKind::Ambiguous, "which way is up in the positions is unclear");
            return Err(self.named(error.remedy(Setting::UpOfPositions, "name the axis with {}")));
        };
        let source = source.with_up(up).with_name(self.name());
        let retargeter = Retargeter::new(&source, &self, &RetargetOptions::default())?;
        Ok(retargeter.apply(&source)?.keep_chosen_animation())
    }
}

/// Returns a motion of an SMPL skeleton that has the proportions of these positions.
fn body_at(rate: FrameRate, positions: &[Vec3], joint_count: usize) -> Result<Motion> {
    let model = match joint_count {
        BODY_JOINTS => Model::Body,
        24 => Model::Smpl,
        _ => {
            return Err(Error::argument(format!(
                "it has {joint_count} joints, but SMPL's are 22 or 24"
            )));
        }
    };
    let rig = mannequin_rig(model, Vec3::ZERO)?;
    let points = Points::new(&rig, positions)?;
    let frames = 0..points.frame_count();
    let mannequin = Motion::builder(rig.skeleton.clone()).build()?.with_positions(rate, positions);
    let mannequin = mannequin.map_err(|error| match error.kind() {
        ErrorKind::Argument => Error::argument(
            "the distances between its joints are not like those of SMPL's joints, in SMPL's order",
        ),
        _ => error,
    })?;
    let rotations = mannequin.poses(frames.clone())?.world_rotations()?;

    let mean_offset = |(joint, parent): (usize, &Option<usize>)| {
        let offsets = parent.iter().flat_map(|&parent| {
            let rotations = &rotations;
            let turned_back = move |frame: usize| {
                rotations[frame * joint_count + parent].conjugate()
                    * points.step(frame, parent, joint)
            };
            frames.clone().map(turned_back)
        });
        Transform { translation: sum(offsets) * (1.0 / frames.len() as f32), ..Transform::IDENTITY }
    };
    let rig =
        rig.with_rest(rig.parents.iter().enumerate().map(mean_offset).collect(), Vec::new())?;
    let mut body = Motion::builder(rig.skeleton).build()?;
    // The rest pose says nothing of the world that the positions are in.
    body.rig.keeps_axes = true;
    body.coordinates = Default::default();
    body.with_rotations(rate, &rotations, Space::World, positions)
}
