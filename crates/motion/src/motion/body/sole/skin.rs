//! Builds the soles of a character from the mesh vertices that are skinned to its feet.
//!
//! A sole consists of two *outlines*: the few outermost vertices of the foot, and of its toes.
//! A leg length is the distance from hip to knee to ankle.

use super::outline::{OutlinePoint, SoleOutline};
use super::{Sole, Soles};
use crate::motion::Motion;
use crate::motion::body::neutral::{NeutralBody, NeutralPoseKind};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::HumanoidLimb;
use quatrack_core::Vec3;

/// A vertex is added to an outline only if it sticks out by more than this, in leg lengths.
const OUTLINE_TOLERANCE: f32 = 0.001;

/// The fewest outline points that are enough to describe the shape of a foot.
const MIN_FOOT_POINTS: usize = 4;

/// If the feet are further below the origin than this many leg lengths, the floor cannot be at the
/// origin. The feet are then assumed to be on the floor, and not in the air.
const MAX_AIRBORNE_DEPTH: f32 = 0.25;

/// A skinned vertex in one pose.
pub struct SkinnedVertex {
    /// The vertex's world position.
    pub position: Vec3,
    /// The two nodes with the largest skin weights, the largest first. They may be the same node.
    pub nodes: [usize; 2],
    /// The second node's weight, as a fraction of the sum of the two weights.
    pub second_weight: f32,
}

impl Soles {
    /// Builds the soles from the motion's meshes. Returns `None` unless both feet have a mesh.
    pub fn from_skin(motion: &Motion, rest: &PosedRig, body: &NeutralBody) -> Option<Self> {
        let neutral = &body.pose;
        let legs = &body.roles.legs;
        let vertices = skinned_vertices(motion, neutral);
        let tolerance = OUTLINE_TOLERANCE * body.leg_length;
        let [left, right] =
            legs.each_ref().map(|leg| build_sole(neutral, leg, &vertices, tolerance));
        let feet = [left?, right?];

        let sole_heights = |pose: &PosedRig| {
            [0, 1].map(|side| lowest_point_height(pose, &legs[side], &feet[side], body.up))
        };
        let neutral_sole_heights = sole_heights(neutral);
        let [left_ankle_height, right_ankle_height] = [0, 1].map(|side| {
            neutral.position(legs[side].end()).dot(body.up) - neutral_sole_heights[side]
        });
        let [left_rest_height, right_rest_height] = sole_heights(rest);
        let lowest_at_rest = left_rest_height.min(right_rest_height);

        // If the rest pose is not the neutral standing pose, it may show a step or a jump. The
        // floor is then assumed to be at the origin, unless the feet are far below the origin.
        let may_be_in_air = body.kind != NeutralPoseKind::RestPose
            && lowest_at_rest > -MAX_AIRBORNE_DEPTH * body.leg_length;
        Some(Self {
            floor_height: if may_be_in_air { 0.0 } else { lowest_at_rest },
            ankle_height: (left_ankle_height + right_ankle_height) / 2.0,
            is_rest_pose_on_floor: true,
            has_skin: true,
            feet,
        })
    }
}

/// Builds the sole of one leg. Returns `None` if the foot has too few vertices to have a shape.
fn build_sole(
    pose: &PosedRig,
    leg: &HumanoidLimb,
    vertices: &[SkinnedVertex],
    tolerance: f32,
) -> Option<Sole> {
    let [_, knee, ankle] = leg.joints;
    // Each node of the foot is assigned to the ankle or the toe joint, whichever is its nearest
    // ancestor.
    let mut foot_joint_of = vec![None; pose.local.len()];
    for &(node, parent) in pose.reparented_rig.depth_first_order() {
        foot_joint_of[node] = if node == ankle || Some(node) == leg.toes {
            Some(node)
        } else {
            parent.and_then(|parent| foot_joint_of[parent])
        };
    }

    let outline = |parent: usize, joint: usize| {
        let mut points = Vec::new();
        for vertex in vertices {
            let [main_joint, second_joint] = vertex.nodes.map(|node| foot_joint_of[node]);
            if main_joint == Some(joint) {
                let follows_parent = second_joint.is_none_or(|second| second == parent);
                let parent_weight = if follows_parent { vertex.second_weight } else { 0.0 };
                points.push(OutlinePoint::new(pose, joint, vertex.position, parent_weight));
            }
        }
        SoleOutline::new(pose, parent, joint, &points, tolerance)
    };
    let toes = leg.toes.map(|toes| outline(ankle, toes)).unwrap_or_default();
    let foot = outline(knee, ankle);
    (foot.point_count() >= MIN_FOOT_POINTS).then_some(Sole { foot, toes })
}

/// Returns the height of a sole's lowest point in a pose.
fn lowest_point_height(pose: &PosedRig, leg: &HumanoidLimb, sole: &Sole, up: Vec3) -> f32 {
    let [_, knee, ankle] = leg.joints;
    let height = |outline: &SoleOutline, parent: usize, joint: usize| {
        let depth = outline.depth(pose.world[parent].rotation, pose.world[joint].rotation, up);
        pose.position(joint).dot(up) - depth
    };
    let toe_height = leg.toes.map_or(f32::MAX, |toes| height(&sole.toes, ankle, toes));
    height(&sole.foot, knee, ankle).min(toe_height)
}

/// Returns each vertex of the motion's meshes in a pose.
#[cfg(feature = "gltf")]
fn skinned_vertices(motion: &Motion, pose: &PosedRig) -> Vec<SkinnedVertex> {
    let to_world = |node: usize, point: Vec3| pose.world[node].transform_point(point);
    // An unreadable mesh is ignored, because the skeleton can be animated without it.
    motion.document().and_then(|model| model.skinned_vertices(to_world).ok()).unwrap_or_default()
}

/// Returns no vertices, because only glTF models have meshes.
#[cfg(not(feature = "gltf"))]
fn skinned_vertices(_: &Motion, _: &PosedRig) -> Vec<SkinnedVertex> {
    Vec::new()
}
