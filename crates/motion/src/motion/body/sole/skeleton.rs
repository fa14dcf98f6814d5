//! Soles from the toe joints and the End Sites of a rig that has no mesh.

use super::outline::{Outline, Point};
use super::{Sole, Soles};
use crate::motion::body::measure::BELOW_ANKLES;
use crate::motion::body::neutral::{Evidence, Neutral};
use crate::motion::body::place::degrees_between;
use crate::motion::body::roles::Limb;
use quatrack_core::Vec3;

/// In leg lengths: a skeleton whose lowest point rests at such a height stands on the plane through its origin.
const ON_FLOOR: std::ops::Range<f32> = -0.05..0.35;

/// In leg lengths: how far the heel is behind the ankle, and the ball ahead of it if the rig does not say.
const HEEL: f32 = 0.05;
const BALL: f32 = 0.16;

impl Soles {
    /// The floor is the plane through the origin.
    pub fn of_skeleton(body: &Neutral) -> Self {
        let Neutral { figure, roles, up, leg, .. } = body;
        let ankles = roles.legs.each_ref().map(|leg| leg.joints[2]);
        let depth_below = |ankle: usize| {
            let depths = foot_points(body, ankle)
                .into_iter()
                .map(|point| (figure.at(ankle) - point).dot(*up));
            depths.fold(0.0, f32::max)
        };
        let depth = (depth_below(ankles[0]) + depth_below(ankles[1])) / 2.0;
        let above_origin = (figure.at(ankles[0]) + figure.at(ankles[1])).dot(*up) / 2.0;
        let rests_on_floor = matches!(body.evidence, Evidence::RestPose | Evidence::BindPose)
            && ON_FLOOR.contains(&((above_origin - depth) / leg));
        let ankle_height = match rests_on_floor {
            true => above_origin.max(depth),
            false if depth > 0.0 => depth,
            false => BELOW_ANKLES * leg,
        };

        let feet = roles.legs.each_ref().map(|leg| sole_of(body, leg, ankle_height));
        Self { feet, floor: 0.0, ankle_height, rests_on_floor, has_skin: false }
    }
}

/// Each point of the foot counts, and so does the point of the flat sole below it.
fn sole_of(body: &Neutral, leg: &Limb, ankle_height: f32) -> Sole {
    let Neutral { figure, up, front, .. } = body;
    let [_, knee, ankle] = leg.joints;
    let outline = |joints: [usize; 2], points: Vec<Vec3>| {
        let on_sole =
            |point: Vec3| point - *up * ((point - figure.at(ankle)).dot(*up) + ankle_height);
        let points = points.into_iter().flat_map(|point| [point, on_sole(point)]);
        let points = Vec::from_iter(points.map(|point| Point::new(figure, joints[1], point, 0.0)));
        Outline::new(figure, joints, &points, 0.0)
    };
    let mut foot = leg
        .extra
        .map_or_else(|| foot_points(body, ankle), |toes| vec![figure.at(ankle), figure.at(toes)]);
    if foot.len() == 1 {
        foot.push(figure.at(ankle) + *front * (BALL * body.leg));
    }
    foot.push(figure.at(ankle) - *front * (HEEL * body.leg));
    let toes = leg.extra.map(|toes| outline([ankle, toes], foot_points(body, toes)));
    Sole { foot: outline([knee, ankle], foot), toes: toes.unwrap_or_default() }
}

/// Returns the joints and End Sites at or below a joint of a foot. Some exporters give all End Sites one direction,
/// so one that does not lead forward is left out.
fn foot_points(body: &Neutral, top: usize) -> Vec<Vec3> {
    let figure = &body.figure;
    let of_joint = |joint: usize| {
        let leads_forward =
            move |&tip: &Vec3| degrees_between(tip - figure.at(joint), body.front) < 75.0;
        figure.tips(joint).filter(leads_forward).chain([figure.at(joint)])
    };
    figure.subtree(top).into_iter().flat_map(of_joint).collect()
}
