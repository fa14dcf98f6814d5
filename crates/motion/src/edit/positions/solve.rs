//! Computes each joint's world rotation in every frame from the joints' positions.
//!
//! Joints are solved from the root down. A *track* is the world rotations of one joint in all
//! frames.

use super::skeleton::{CarriedJoint, SolverSkeleton};
use super::{JointPositions, twist};
use crate::motion::body::directions::{normalize_or_zero, shortest_arc};
use quatrack_core::{Mat3, Quat, Vec3, batch};

/// Returns the world rotation of each joint, frame after frame.
pub fn world_rotations(skeleton: &SolverSkeleton, points: JointPositions, fps: f64) -> Vec<Quat> {
    let mut solved = RotationTable {
        rotations: vec![Quat::IDENTITY; points.frame_count() * skeleton.joints.len()],
        joint_count: skeleton.joints.len(),
    };
    let mut parent_track = vec![Quat::IDENTITY; points.frame_count()];
    let mut track = parent_track.clone();
    for &index in &skeleton.order {
        let joint = &skeleton.joints[index];

        // The first guess is the neutral rotation relative to the parent.
        solved.read_track(joint.parent, &mut parent_track);
        for (rotation, &parent_rotation) in track.iter_mut().zip(&parent_track) {
            *rotation = parent_rotation * joint.neutral_rotation;
        }
        if let Some(neck) = joint.parent.filter(|_| joint.is_head) {
            // A head follows only half of the neck's bend.
            let neck = &skeleton.joints[neck];
            solved.read_track(neck.parent, &mut track);
            for (rotation, &bent_neck) in track.iter_mut().zip(&parent_track) {
                let straight_neck = *rotation * neck.neutral_rotation;
                *rotation = straight_neck.nlerp(bent_neck, 0.5) * joint.neutral_rotation;
            }
        }

        if !joint.fit_targets.is_empty() {
            fit_track(&mut track, &joint.fit_targets, |frame, target| {
                points.vector_between(frame, index, target)
            });
        }
        if let Some(target) = joint.aim_target {
            let axis = normalize_or_zero(target.offset);
            for (frame, rotation) in track.iter_mut().enumerate() {
                *rotation =
                    aim_axis(*rotation, axis, points.vector_between(frame, index, target.joint));
            }
            if let Some(guide) = &joint.twist_guide {
                guide.apply(&mut track, axis, points, fps);
            }
            twist::limit_speed(&mut track, &parent_track, axis, twist::max_degrees_per_frame(fps));
        }
        solved.write_track(index, &track);

        if let Some(parent) = skeleton.parent_with_free_twist(index) {
            let axis = normalize_or_zero(joint.offset);
            twist::add_half_of_child_twist(&mut parent_track, &track, joint.neutral_rotation, axis);
            // The joint's track has been stored, so its buffer can be reused.
            let grandparent_track = &mut track;
            solved.read_track(skeleton.joints[parent].parent, grandparent_track);
            let max_degrees = twist::MAX_CHILD_TWIST_DEGREES_PER_FRAME;
            twist::limit_speed(&mut parent_track, grandparent_track, axis, max_degrees);
            solved.write_track(parent, &parent_track);
        }
    }
    solved.rotations
}

/// The world rotations of all joints, stored frame after frame.
struct RotationTable {
    rotations: Vec<Quat>,
    joint_count: usize,
}

impl RotationTable {
    /// Copies a joint's rotations into `track`. `None`, the parent of a root, gives the identity.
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
    if w <= 0.1 * length {
        return rotation * shortest_arc(axis, goal);
    }
    let Vec3 { x, y, z } = axis.cross(goal);
    let aimed = rotation * Quat::from_xyzw([x, y, z, w]);
    let scale = 1.0 / aimed.dot(aimed).sqrt();
    Quat::from_xyzw(aimed.to_xyzw().map(|component| component * scale))
}

/// Sets each rotation to the one that best takes the targets' offsets to their world vectors, by
/// Kabsch's method. `vector_to(frame, joint)` returns such a world vector.
///
/// A rotation is not changed in a frame whose vectors lie on one line.
fn fit_track(
    track: &mut [Quat],
    targets: &[CarriedJoint],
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
        // The cofactor matrix has the same nearest rotation. Adding it gives the matrix full rank
        // when the joints lie in one plane.
        Mat3 { columns: [x + y.cross(z), y + z.cross(x), z + x.cross(y)] }
    };
    let matrices = Vec::from_iter((0..track.len()).map(covariance_at));

    // One degenerate matrix fails the whole batch, and each frame is then solved separately.
    let mut batch_results = track.to_vec();
    let batch_succeeded = batch::nearest_rotation(&matrices, &mut batch_results).is_ok();
    for ((rotation, batch_result), matrix) in track.iter_mut().zip(batch_results).zip(matrices) {
        let fitted =
            if batch_succeeded { Some(batch_result) } else { Quat::nearest_rotation(matrix).ok() };
        *rotation = fitted.filter(|fitted| fitted.is_finite()).unwrap_or(*rotation);
    }
}
