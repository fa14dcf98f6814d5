//! Animates any humanoid from the world positions of the joints of SMPL, a standard model of the
//! human body. Many machine-learning models that generate motion produce such positions.

use super::model::{BODY_JOINT_COUNT, BodyModel};
use super::rest_pose::mannequin_rig;
use crate::edit::positions::JointPositions;
use crate::edit::{RetargetOptions, Retargeter};
use crate::motion::body::directions::vector_sum;
use crate::motion::{Direction, Error, ErrorKind, Motion, Result, Setting};
use quatrack_core::{FrameRate, Space, Transform, Vec3};

impl Motion {
    /// Replaces this humanoid's animations with one made from the world positions of SMPL's joints.
    ///
    /// `positions` contains SMPL's first `joint_count` joints (22 or 24) for each frame in turn.
    /// The positions are [converted to rotations](Self::with_positions) on an SMPL skeleton whose
    /// bone lengths are measured from them. That animation is then [retargeted](Retargeter) to this
    /// motion's skeleton, so the positions may have any unit and any up axis. If `up` is `None`,
    /// the up axis is inferred from the body.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Argument`] if `joint_count` is not 22 or 24, or if the positions are
    /// not whole frames of an SMPL body. Fails with [`ErrorKind::Ambiguous`] if the up axis cannot
    /// be inferred. Also fails if the result cannot be retargeted to this skeleton.
    pub fn with_smpl_positions(
        self,
        rate: FrameRate,
        positions: &[Vec3],
        joint_count: usize,
        up: Option<Direction>,
    ) -> Result<Self> {
        let source = solve_smpl_motion(rate, positions, joint_count)
            .map_err(|error| self.label_error(error))?;
        let Some(up) = up.or(source.up().value()) else {
            let error = Error::new(ErrorKind::Ambiguous, "the up axis of the positions is unclear");
            return Err(
                // The front end replaces `{}` in a remedy with its name for the option.
                self.label_error(error.remedy(Setting::UpOfPositions, "name the axis with {}")),
            );
        };
        let source = source.with_up(up).with_name(self.name());
        let retargeter = Retargeter::new(&source, &self, &RetargetOptions::default())?;
        Ok(retargeter.apply(&source)?.keep_chosen_animation())
    }
}

/// Returns a motion that reproduces `positions` on an SMPL skeleton with matching proportions.
fn solve_smpl_motion(rate: FrameRate, positions: &[Vec3], joint_count: usize) -> Result<Motion> {
    let model = match joint_count {
        BODY_JOINT_COUNT => BodyModel::BodyOnly,
        24 => BodyModel::Smpl,
        _ => {
            return Err(Error::argument(format!(
                "the positions have {joint_count} joints, but SMPL has 22 or 24"
            )));
        }
    };

    // Solve for the rotations on the mannequin, a generic figure with approximate proportions.
    let rig = mannequin_rig(model, Vec3::ZERO)?;
    let joint_positions = JointPositions::new(&rig, positions)?;
    let frames = 0..joint_positions.frame_count();
    let mannequin = Motion::builder(rig.skeleton.clone()).build()?.with_positions(rate, positions);
    let mannequin = mannequin.map_err(|error| match error.kind() {
        ErrorKind::Argument => Error::argument(
            "the distances between the positions do not fit an SMPL body; \
             check that the joints are in SMPL's order",
        ),
        _ => error,
    })?;
    let rotations = mannequin.poses(frames.clone())?.world_rotations()?;

    // Replace each bone of the mannequin with the measured bone: the offset from the parent to the
    // joint, in the parent's local space, averaged over all frames.
    let mean_offset = |(joint, parent): (usize, &Option<usize>)| {
        let offsets = parent.iter().flat_map(|&parent| {
            let rotations = &rotations;
            let offset_in_parent_space = move |frame: usize| {
                rotations[frame * joint_count + parent].conjugate()
                    * joint_positions.vector_between(frame, parent, joint)
            };
            frames.clone().map(offset_in_parent_space)
        });
        Transform {
            translation: vector_sum(offsets) * (1.0 / frames.len() as f32),
            ..Transform::IDENTITY
        }
    };
    let rig = rig.with_rest_pose(
        rig.joint_parents.iter().enumerate().map(mean_offset).collect(),
        Vec::new(),
    )?;

    let mut body = Motion::builder(rig.skeleton).build()?;
    // The rest pose has SMPL's axes, which say nothing about the unit and the up axis of the
    // positions. Both are therefore reset to unknown.
    body.rig.has_fixed_axes = true;
    body.coordinates = Default::default();
    body.with_rotations(rate, &rotations, Space::World, positions)
}
