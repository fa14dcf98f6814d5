//! Estimates the soles of a rig that has no mesh, from its toe joints and End Sites.
//!
//! Distances in the constants are in leg lengths. A leg length is measured from hip to knee to
//! ankle.

use super::outline::{OutlinePoint, SoleOutline};
use super::{Sole, Soles};
use crate::motion::body::directions::degrees_between;
use crate::motion::body::measure::USUAL_ANKLE_HEIGHT;
use crate::motion::body::neutral::{NeutralBody, NeutralPoseKind};
use crate::motion::body::roles::HumanoidLimb;
use quatrack_core::Vec3;

/// A skeleton counts as standing on the floor if the lowest point of its feet is within this range
/// of heights.
const ON_FLOOR_HEIGHTS: std::ops::Range<f32> = -0.05..0.35;

/// The distance of the heel behind the ankle.
const HEEL_DISTANCE: f32 = 0.05;

/// The distance of the ball of the foot ahead of the ankle, for a rig that ends at the ankle.
const BALL_DISTANCE: f32 = 0.16;

/// An End Site of a foot is ignored if its direction is further than this from the body's front.
const MAX_END_SITE_DEGREES: f32 = 75.0;

impl Soles {
    /// Estimates the soles from the joints. The floor is the plane through the origin.
    pub fn from_skeleton(body: &NeutralBody) -> Self {
        let pose = &body.pose;
        let [left_ankle, right_ankle] = body.roles.legs.each_ref().map(HumanoidLimb::end);
        let depth_below = |ankle: usize| {
            let depth = |point: Vec3| (pose.position(ankle) - point).dot(body.up);
            foot_points(body, ankle).into_iter().map(depth).fold(0.0, f32::max)
        };
        let foot_depth = (depth_below(left_ankle) + depth_below(right_ankle)) / 2.0;
        let ankles_above_origin =
            (pose.position(left_ankle) + pose.position(right_ankle)).dot(body.up) / 2.0;

        let rests_on_floor =
            matches!(body.kind, NeutralPoseKind::RestPose | NeutralPoseKind::BindPose)
                && ON_FLOOR_HEIGHTS
                    .contains(&((ankles_above_origin - foot_depth) / body.leg_length));
        let ankle_height = if rests_on_floor {
            ankles_above_origin.max(foot_depth)
        } else if foot_depth > 0.0 {
            foot_depth
        } else {
            USUAL_ANKLE_HEIGHT * body.leg_length
        };

        let feet = body.roles.legs.each_ref().map(|leg| build_sole(body, leg, ankle_height));
        Self {
            feet,
            floor_height: 0.0,
            ankle_height,
            is_rest_pose_on_floor: rests_on_floor,
            has_skin: false,
        }
    }
}

/// Builds a sole from the points of a foot and their projections onto a flat sole, which lies
/// `ankle_height` below the ankle.
fn build_sole(body: &NeutralBody, leg: &HumanoidLimb, ankle_height: f32) -> Sole {
    let pose = &body.pose;
    let [_, knee, ankle] = leg.joints;
    let project_onto_sole = |point: Vec3| {
        point - body.up * ((point - pose.position(ankle)).dot(body.up) + ankle_height)
    };
    let build_outline = |parent: usize, joint: usize, positions: Vec<Vec3>| {
        let points = positions
            .into_iter()
            .flat_map(|position| [position, project_onto_sole(position)])
            .map(|position| OutlinePoint::new(pose, joint, position, 0.0));
        SoleOutline::new(pose, parent, joint, &Vec::from_iter(points), 0.0)
    };

    let mut foot = match leg.toes {
        Some(toes) => vec![pose.position(ankle), pose.position(toes)],
        None => foot_points(body, ankle),
    };
    // If the ankle is the only known point, the ball of the foot is put at a fixed distance ahead.
    if foot.len() == 1 {
        foot.push(pose.position(ankle) + body.front * (BALL_DISTANCE * body.leg_length));
    }
    foot.push(pose.position(ankle) - body.front * (HEEL_DISTANCE * body.leg_length));

    let toes = leg.toes.map(|toes| build_outline(ankle, toes, foot_points(body, toes)));
    Sole { foot: build_outline(knee, ankle, foot), toes: toes.unwrap_or_default() }
}

/// Returns the positions of the joints and End Sites at or below the foot joint `top`.
///
/// Some exporters give all End Sites the same direction, so an End Site that does not point
/// forwards is left out.
fn foot_points(body: &NeutralBody, top: usize) -> Vec<Vec3> {
    let pose = &body.pose;
    let positions_of_joint = |joint: usize| {
        let is_ahead_of_joint = move |&end_site: &Vec3| {
            degrees_between(end_site - pose.position(joint), body.front) < MAX_END_SITE_DEGREES
        };
        pose.end_site_positions(joint).filter(is_ahead_of_joint).chain([pose.position(joint)])
    };
    pose.subtree(top).into_iter().flat_map(positions_of_joint).collect()
}
