//! Computes each joint's world rotation in every frame from the joints' positions.
//!
//! Joints are solved from the root down. Here a *track* is the world rotations of one joint in all
//! frames. A *neutral rotation* is a joint's local rotation in a T-pose or, for a non-humanoid, in
//! the first frame.
//!
//! A joint is *fitted* by finding the rotation that best matches the positions of several
//! descendants. It is *aimed* by pointing its bone at one descendant, which leaves the *twist*
//! about that bone undetermined. The `skeleton` module chooses either or both for each joint.

use super::skeleton::{DescendantOffset, SolverSkeleton};
use super::{JointPositions, twist};
use crate::motion::body::directions::{normalize_or_zero, shortest_arc};
use quatrack_core::{Mat3, Quat, Vec3, batch};

/// [`aim_axis`] falls back on the slower [`shortest_arc`] if 1 plus the cosine of the angle to the
/// goal is at most this. The goal is then within about 26° of the opposite direction.
const MIN_ONE_PLUS_COSINE: f32 = 0.1;

/// Returns the world rotation of each joint, frame after frame.
pub fn world_rotations(
    skeleton: &SolverSkeleton,
    positions: JointPositions,
    fps: f64,
) -> Vec<Quat> {
    let mut solved_rotations = RotationTable {
        rotations: vec![Quat::IDENTITY; positions.frame_count() * skeleton.joints.len()],
        joint_count: skeleton.joints.len(),
    };
    let mut parent_track = vec![Quat::IDENTITY; positions.frame_count()];
    let mut track = parent_track.clone();
    for &index in &skeleton.order {
        let joint = &skeleton.joints[index];

        // Start with the parent's world rotation times the joint's neutral rotation.
        solved_rotations.read_track(joint.parent, &mut parent_track);
        for (rotation, &parent_rotation) in track.iter_mut().zip(&parent_track) {
            *rotation = parent_rotation * joint.neutral_rotation;
        }
        if let Some(neck) = joint.parent.filter(|_| joint.is_head) {
            // People keep the head more level than the neck, so the head gets only half of the
            // neck's bend. `track` first receives the rotations of the neck's parent.
            let neck = &skeleton.joints[neck];
            solved_rotations.read_track(neck.parent, &mut track);
            for (rotation, &bent_neck) in track.iter_mut().zip(&parent_track) {
                let straight_neck = *rotation * neck.neutral_rotation;
                *rotation = straight_neck.nlerp(bent_neck, 0.5) * joint.neutral_rotation;
            }
        }

        if !joint.fit_targets.is_empty() {
            fit_track(&mut track, &joint.fit_targets, |frame, target| {
                positions.vector_between(frame, index, target)
            });
        }
        if let Some(target) = joint.aim_target {
            let axis = normalize_or_zero(target.offset);
            for (frame, rotation) in track.iter_mut().enumerate() {
                *rotation =
                    aim_axis(*rotation, axis, positions.vector_between(frame, index, target.joint));
            }
            // Aiming does not determine the twist, so a rule chooses it if the joint has one.
            if let Some(guide) = &joint.twist_guide {
                guide.apply(&mut track, axis, positions, fps);
            }
            twist::limit_twist_speed(
                &mut track,
                &parent_track,
                axis,
                twist::max_degrees_per_frame(fps),
            );
        }
        solved_rotations.write_track(index, &track);

        // A hand with fingers shows how its forearm is twisted, so the forearm is corrected now.
        if let Some(parent) = skeleton.parent_with_undetermined_twist(index) {
            let axis = normalize_or_zero(joint.offset);
            twist::add_half_of_child_twist(&mut parent_track, &track, joint.neutral_rotation, axis);
            // The joint's track has been stored, so its buffer can be reused.
            let grandparent_track = &mut track;
            solved_rotations.read_track(skeleton.joints[parent].parent, grandparent_track);
            let max_degrees = twist::MAX_CHILD_TWIST_DEGREES_PER_FRAME;
            twist::limit_twist_speed(&mut parent_track, grandparent_track, axis, max_degrees);
            solved_rotations.write_track(parent, &parent_track);
        }
    }
    solved_rotations.rotations
}

/// The world rotations of all joints, stored frame after frame.
struct RotationTable {
    rotations: Vec<Quat>,
    joint_count: usize,
}

impl RotationTable {
    /// Copies a joint's rotations into `track`. If `joint` is `None`, as for the parent of a root,
    /// `track` is filled with the identity.
    fn read_track(&self, joint: Option<usize>, track: &mut [Quat]) {
        let poses = self.rotations.chunks_exact(self.joint_count);
        for (rotation, pose) in track.iter_mut().zip(poses) {
            *rotation = joint.map_or(Quat::IDENTITY, |joint| pose[joint]);
        }
    }

    fn write_track(&mut self, joint: usize, track: &[Quat]) {
        let poses = self.rotations.chunks_exact_mut(self.joint_count);
        for (&rotation, pose) in track.iter().zip(poses) {
            pose[joint] = rotation;
        }
    }
}

/// Changes `rotation` as little as possible so that it points the local unit vector `axis` along
/// the world vector `direction`.
fn aim_axis(rotation: Quat, axis: Vec3, direction: Vec3) -> Quat {
    let goal = rotation.conjugate() * direction;
    let length = goal.dot(goal).sqrt();
    // The smallest rotation is (axis × goal, |goal| + axis · goal), normalised. That form is much
    // faster than `shortest_arc`, but loses precision when the two directions are nearly opposite.
    let w = length + axis.dot(goal);
    if w <= MIN_ONE_PLUS_COSINE * length {
        return rotation * shortest_arc(axis, goal);
    }
    let Vec3 { x, y, z } = axis.cross(goal);
    let aimed = rotation * Quat::from_xyzw([x, y, z, w]);
    let scale = 1.0 / aimed.dot(aimed).sqrt();
    Quat::from_xyzw(aimed.to_xyzw().map(|component| component * scale))
}

/// Fits a joint's rotation in each frame to the positions of its descendants, by Kabsch's method.
///
/// Each of `targets` has a descendant's offset in the joint's local axes. `vector_to(frame,
/// descendant)` returns the measured world vector from the joint to that descendant. The fitted
/// rotation minimises the squared distances between the rotated offsets and those vectors.
///
/// A rotation is not changed in a frame whose vectors lie on one line.
fn fit_track(
    track: &mut [Quat],
    targets: &[DescendantOffset],
    vector_to: impl Fn(usize, usize) -> Vec3,
) {
    let covariance_at = |frame: usize| {
        let mut columns = [Vec3::ZERO; 3];
        for target in targets {
            let vector = vector_to(frame, target.joint);
            for (column, component) in columns.iter_mut().zip(target.offset.to_array()) {
                *column += vector * component;
            }
        }
        let scale = 1.0 / columns.iter().map(|column| column.dot(*column)).sum::<f32>().sqrt();
        let [x, y, z] = columns.map(|column| column * scale);
        // The cross products are the cofactor matrix. Adding it does not change the nearest
        // rotation, and gives the matrix full rank even if the joints lie in one plane.
        Mat3 { columns: [x + y.cross(z), y + z.cross(x), z + x.cross(y)] }
    };
    let matrices = Vec::from_iter((0..track.len()).map(covariance_at));

    // The batch operation fails if any matrix is degenerate. Each frame is then solved separately.
    let mut batch_results = track.to_vec();
    let batch_succeeded = batch::nearest_rotation(&matrices, &mut batch_results).is_ok();
    for ((rotation, batch_result), matrix) in track.iter_mut().zip(batch_results).zip(matrices) {
        let fitted =
            if batch_succeeded { Some(batch_result) } else { Quat::nearest_rotation(matrix).ok() };
        *rotation = fitted.filter(|fitted| fitted.is_finite()).unwrap_or(*rotation);
    }
}
