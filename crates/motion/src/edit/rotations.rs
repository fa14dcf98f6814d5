//! New rotations on an existing skeleton, such as those that a model predicted.

use crate::motion::{Curve, Error, Known, Motion, Result, Rig};
use crate::text::counted;
use quatrack_core::{Affine, FrameRate, Quat, Space, Transform, Vec3};

impl Motion {
    /// This skeleton with one new animation in place of its own. All but the rotations stay as in the
    /// chosen animation's first frame.
    ///
    /// `rotations` has one for each of the [`joints`](Self::joints), frame after frame: relative to the
    /// joint above, or to the world. A NaN is a missing key.
    ///
    /// `positions` are in the world. They may be none; the top joint's at each frame; or every
    /// joint's, of which those are used that are roots or that the chosen animation moves.
    pub fn with_rotations(
        self,
        rate: FrameRate,
        rotations: &[Quat],
        space: Space,
        positions: &[Vec3],
    ) -> Result<Self> {
        self.edit(|motion| {
            let frame_count = motion.rig.whole_frames(rotations.len(), "rotation")?;
            let placed = motion.placed_nodes(positions.len(), frame_count)?;
            motion.set_rotations(rate, rotations.to_vec(), space, positions, placed)
        })
    }

    /// The first frame of the chosen animation, or else the rest pose.
    pub(super) fn first_pose(&self) -> Result<Vec<Transform>> {
        Ok(match self.frame_count()? {
            0 => self.rig.rest.clone(),
            _ => self.poses(0..1)?.transforms().to_vec(),
        })
    }

    /// Replaces the animations. `placed` says for each node which of a frame's positions is its own.
    pub(super) fn set_rotations(
        &mut self,
        rate: FrameRate,
        mut rotations: Vec<Quat>,
        space: Space,
        positions: &[Vec3],
        placed: Vec<Option<usize>>,
    ) -> Result<()> {
        let rig = self.rig.clone();
        let count = rig.joints.len();
        let frame_count = rotations.len() / count;
        let mut pose = self.first_pose()?;

        let mut translations = vec![Vec::new(); pose.len()];
        let moving = Vec::from_iter((0..placed.len()).filter(|&node| placed[node].is_some()));
        let mut poser = Poser::new(&rig, space, placed);
        for (frame, rotations) in rotations.chunks_mut(count).enumerate() {
            let per_frame = positions.len() / frame_count;
            poser
                .pose(rotations, &positions[frame * per_frame..][..per_frame], &mut pose)
                .map_err(|(node, cause)| {
                    Error::argument(format!("at frame {frame}, {} {cause}", rig.place(node)))
                })?;
            rotations
                .iter_mut()
                .zip(&rig.joints)
                .for_each(|(local, &node)| *local = pose[node].rotation);
            for &node in &moving {
                translations[node].push(pose[node].translation);
            }
        }
        self.has_gaps = !(rotations.iter().all(|key| key.is_finite())
            && translations.iter().flatten().all(|key| key.is_finite()));
        (self.animations, self.chosen) =
            (vec![self.keys().with_rotations(&rig, rate, &rotations)?], 0);
        let times = Curve::frame_times(rate, frame_count)?;
        for node in moving {
            self.keys_mut()
                .set_translation(node, Curve::linear(times.clone(), &translations[node]))?;
        }
        self.extra_keys.clear();
        // The new rotations may stand along another axis than the old ones did.
        let old_up = self.coordinates.up;
        if !old_up.is_stated() {
            self.coordinates.up = Known::Unknown;
            self.find_coordinates();
            if self.coordinates.up == Known::Unknown {
                self.coordinates.up = old_up;
            }
        }
        Ok(())
    }

    /// For each node, which of a frame's positions is its own.
    fn placed_nodes(
        &self,
        position_count: usize,
        frame_count: usize,
    ) -> Result<Vec<Option<usize>>> {
        let rig = &self.rig;
        let mut placed = vec![None; self.rig.rest.len()];
        if position_count == frame_count {
            placed[rig.top_joint()] = Some(0);
        } else if position_count == frame_count * rig.joints.len() {
            for (joint, &node) in rig.joints.iter().enumerate() {
                let moves =
                    self.keys().translation(node)?.is_some_and(|curve| !curve.is_constant());
                placed[node] = (moves || rig.parents[joint].is_none()).then_some(joint);
            }
        } else if position_count != 0 {
            let found = counted(position_count, "position");
            let frames = counted(frame_count, "frame");
            return Err(Error::argument(format!(
                "{found} do not fit {frames}; give one a frame, or one for each joint"
            )));
        }
        Ok(placed)
    }
}

/// Turns one frame's rotations and positions into transforms relative to each node's parent.
struct Poser<'a> {
    rig: &'a Rig,
    space: Space,
    /// By node: its place among the joints, and among the positions.
    joints: Vec<Option<usize>>,
    placed: Vec<Option<usize>>,
    /// By node: its rotation in `space` as its children see it, and its world matrix if one below it is placed.
    turns: Vec<Quat>,
    matrices: Vec<Option<Affine>>,
}

impl<'a> Poser<'a> {
    fn new(rig: &'a Rig, space: Space, placed: Vec<Option<usize>>) -> Self {
        let mut joints = vec![None; placed.len()];
        rig.joints.iter().enumerate().for_each(|(joint, &node)| joints[node] = Some(joint));
        let counts = rig.count_below((0..placed.len()).filter(|&node| placed[node].is_some()));
        let needs_matrix = |node: usize| counts[node] > usize::from(placed[node].is_some());
        let matrices =
            (0..placed.len()).map(|node| needs_matrix(node).then_some(Affine::IDENTITY)).collect();
        Self { rig, space, joints, turns: vec![Quat::IDENTITY; placed.len()], matrices, placed }
    }

    fn pose(
        &mut self,
        rotations: &[Quat],
        positions: &[Vec3],
        pose: &mut [Transform],
    ) -> Result<(), (usize, &'static str)> {
        for &(node, parent) in self.rig.order() {
            let turn = parent.map_or(Quat::IDENTITY, |parent| self.turns[parent]);
            if let Some(joint) = self.joints[node] {
                let given = match rotations[joint] {
                    unit if (unit.dot(unit) - 1.0).abs() < 4.0 * f32::EPSILON => unit,
                    missing if missing.to_xyzw().iter().any(|part| part.is_nan()) => missing,
                    given => given
                        .normalize()
                        .map_err(|_| (node, "has a rotation that is zero or infinite"))?,
                };
                pose[node].rotation = turn.conjugate() * given;
                self.turns[node] = if self.space == Space::World { given } else { Quat::IDENTITY };
            } else {
                self.turns[node] = turn * pose[node].rotation;
            }
            if self.placed[node].is_none() && self.matrices[node].is_none() {
                continue;
            }
            let matrix = parent.and_then(|parent| self.matrices[parent]).unwrap_or_default();
            if let Some(index) = self.placed[node] {
                if positions[index].to_array().iter().any(|part| part.is_infinite()) {
                    return Err((node, "has an infinite position"));
                }
                pose[node].translation = match parent.map_or(Ok(matrix), |_| matrix.inverse()) {
                    Ok(inverse) => inverse.transform_point(positions[index]),
                    Err(_) if !matrix.linear().determinant().is_finite() => Vec3::splat(f32::NAN),
                    Err(_) => {
                        return Err((node, "cannot be placed: its parent is scaled to nothing"));
                    }
                };
            }
            if let Some(world) = &mut self.matrices[node] {
                *world = matrix * pose[node].to_affine();
            }
        }
        Ok(())
    }
}
