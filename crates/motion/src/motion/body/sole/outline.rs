//! Reduces a foot to its *outline*: the few surface points that can be lowest as the foot rotates.
//! The outline tells how far the foot reaches below its joint in any pose.

use crate::motion::body::posed_rig::PosedRig;
use quatrack_core::{Quat, Vec3};

/// The number of directions in which a foot's outermost points are searched for.
const DIRECTION_COUNT: usize = 200;

/// A point on the surface of a foot or its toes.
#[derive(Clone, Copy, Debug)]
pub struct OutlinePoint {
    /// The vector from the joint to the point, in the joint's axes and in world units.
    offset: Vec3,
    /// The parent joint's skinning weight, from 0 to 1. A heel, say, partly follows the shin.
    parent_weight: f32,
}

/// The outermost points of a foot or its toes, which move with one joint.
#[derive(Clone, Debug, Default)]
pub struct SoleOutline {
    points: Vec<OutlinePoint>,
    /// The joint's rotation relative to its parent in the neutral pose.
    neutral_rotation: Quat,
}

impl OutlinePoint {
    /// Attaches the world position `position` to a joint of `pose`.
    pub fn new(pose: &PosedRig, joint: usize, position: Vec3, parent_weight: f32) -> Self {
        let offset = pose.world[joint].rotation.conjugate() * (position - pose.position(joint));
        Self { offset, parent_weight }
    }
}

impl SoleOutline {
    /// Builds an outline from points that are attached to `joint`. A point is kept only if it lies
    /// more than `tolerance` beyond the points kept so far, in some direction.
    pub fn new(
        pose: &PosedRig,
        parent: usize,
        joint: usize,
        points: &[OutlinePoint],
        tolerance: f32,
    ) -> Self {
        let neutral_rotation = pose.world[parent].rotation.conjugate() * pose.world[joint].rotation;
        Self { points: outermost_points(points, tolerance), neutral_rotation }
    }

    pub fn point_count(&self) -> usize {
        self.points.len()
    }

    /// Returns how far the lowest point is below the joint, given the world rotations of the parent
    /// and the joint.
    pub fn depth(&self, parent_rotation: Quat, joint_rotation: Quat, up: Vec3) -> f32 {
        let down = joint_rotation.conjugate() * -up;
        // `down` is in the joint's local axes. A point that is skinned only to the parent behaves
        // as if the joint still had its neutral rotation, so it has a different down direction.
        // Adding `down_change_for_parent` to `down` gives that direction.
        let down_change_for_parent =
            (parent_rotation * self.neutral_rotation).conjugate() * -up - down;
        self.points
            .iter()
            .map(|point| point.offset.dot(down + down_change_for_parent * point.parent_weight))
            .fold(f32::MIN, |deepest, depth| if depth > deepest { depth } else { deepest })
    }

    /// Returns a rotated and scaled copy for a joint of another rig. The copy is rigid: its points
    /// do not follow the parent joint.
    pub fn rigid_copy(&self, rotation: Quat, scale: f32) -> Self {
        let points = self.points.iter().map(|point| OutlinePoint {
            offset: rotation * point.offset * scale,
            parent_weight: 0.0,
        });
        Self { points: points.collect(), neutral_rotation: Quat::IDENTITY }
    }
}

/// Picks a few of the outermost points. However the foot is rotated, the lowest picked point is
/// within about `tolerance` of the lowest of all points.
fn outermost_points(points: &[OutlinePoint], tolerance: f32) -> Vec<OutlinePoint> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let mut outermost = Vec::<OutlinePoint>::new();
    for index in 0..DIRECTION_COUNT {
        // The directions form a Fibonacci spiral, which covers the sphere evenly.
        let height = 1.0 - (2 * index + 1) as f32 / DIRECTION_COUNT as f32;
        let (sine, cosine) = (GOLDEN_ANGLE * index as f32).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        let direction = Vec3::new(radius * cosine, height, radius * sine);

        let extent = |point: &OutlinePoint| point.offset.dot(direction);
        let farthest = points.iter().max_by(|a, b| extent(a).total_cmp(&extent(b)));
        let sticks_out = |point: &&OutlinePoint| {
            outermost.iter().all(|other| (point.offset - other.offset).dot(direction) > tolerance)
        };
        outermost.extend(farthest.filter(sticks_out));
    }
    outermost
}
