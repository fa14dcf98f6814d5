//! The soles of a body's feet, and the floor that they stand on.

use super::figure::Figure;
use super::measure::BELOW_ANKLES;
use super::neutral::{Evidence, Neutral};
use super::place::degrees_between;
use super::roles::Limb;
use crate::motion::Motion;
use quatrack_core::{Quat, Vec3};

/// The directions in which a foot's outermost vertices are looked for.
const DIRECTION_COUNT: usize = 200;

/// In leg lengths: a vertex is kept only if it sticks out this far beyond those that are kept already.
const DETAIL: f32 = 0.001;

/// In leg lengths: a skeleton whose lowest point rests at such a height stands on the plane through its origin.
const ON_FLOOR: std::ops::Range<f32> = -0.05..0.35;

/// In leg lengths: how far the heel is behind the ankle, and the ball ahead of it if the rig does not say.
const HEEL: f32 = 0.05;
const BALL: f32 = 0.16;

/// Points on the outside of a foot or its toes. Each is a step from the joint, along the joint's axes.
#[derive(Clone, Debug, Default)]
pub struct Outline(pub Vec<Vec3>);

impl Outline {
    /// Returns how far the lowest point is below the joint, when that has this rotation in the world.
    pub fn depth(&self, rotation: Quat, up: Vec3) -> f32 {
        let down = rotation.conjugate() * -up;
        let depths = self.0.iter().map(|point| point.dot(down));
        depths.fold(f32::MIN, |deepest, depth| if depth > deepest { depth } else { deepest })
    }
}

#[derive(Clone, Debug)]
pub struct Sole {
    pub foot: Outline,
    /// Empty without a joint for the toes.
    pub toes: Outline,
}

#[derive(Clone, Debug)]
pub struct Soles {
    /// The left one and the right one.
    pub feet: [Sole; 2],
    /// The height of the floor in the rig's world.
    pub floor: f32,
    /// How far the ankles are above the floor when the feet are flat on it.
    pub ankle_height: f32,
    /// Whether the rest pose shows the body on that floor.
    pub rests_on_floor: bool,
}

impl Soles {
    /// Takes the soles from a skin. Returns `None` if the motion has no mesh on its feet.
    pub fn of_skin(motion: &Motion, rest: &Figure, body: &Neutral) -> Option<Self> {
        let Neutral { figure, roles, up, leg, .. } = body;
        let vertices = skinned_vertices(motion, figure);
        let sole_of = |limb: &Limb| {
            let ankle = limb.joints[2];
            let mut joint_of = vec![None; figure.local.len()];
            for &(node, parent) in figure.rig.order() {
                let is_joint = node == ankle || Some(node) == limb.extra;
                joint_of[node] =
                    if is_joint { Some(node) } else { parent.and_then(|parent| joint_of[parent]) };
            }
            let outline = |joint: usize| {
                let bound = vertices.iter().filter(|vertex| joint_of[vertex.0] == Some(joint));
                let points = Vec::from_iter(bound.map(|vertex| step_to(figure, joint, vertex.1)));
                outermost(&points, DETAIL * leg)
            };
            let sole =
                Sole { foot: outline(ankle), toes: limb.extra.map(outline).unwrap_or_default() };
            (sole.foot.0.len() >= 4).then_some(sole)
        };
        let feet = [sole_of(&roles.legs[0])?, sole_of(&roles.legs[1])?];

        let lowest_in = |figure: &Figure, side: usize| {
            let Limb { joints, extra } = roles.legs[side];
            let parts = [(Some(joints[2]), &feet[side].foot), (extra, &feet[side].toes)];
            let heights = parts.into_iter().filter_map(|(joint, outline)| {
                let place = figure.places[joint?];
                Some(place.position.dot(*up) - outline.depth(place.rotation, *up))
            });
            heights.fold(f32::MAX, f32::min)
        };
        let height_of =
            |side: usize| figure.at(roles.legs[side].joints[2]).dot(*up) - lowest_in(figure, side);
        let lowest = lowest_in(rest, 0).min(lowest_in(rest, 1));
        // A rest pose that is not neutral may be in the middle of a step or a jump.
        let is_posed = body.evidence != Evidence::RestPose && lowest > -0.25 * leg;
        Some(Self {
            floor: if is_posed { 0.0 } else { lowest },
            ankle_height: (height_of(0) + height_of(1)) / 2.0,
            rests_on_floor: true,
            feet,
        })
    }

    /// Takes the soles from the toe joints and the End Sites. The floor is the plane through the origin.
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

        let sole_of = |limb: &Limb| {
            let ankle = limb.joints[2];
            let level = figure.at(ankle).dot(*up) - ankle_height;
            let outline = |joint: usize, points: Vec<Vec3>| {
                let on_floor = |point: Vec3| point - *up * (point.dot(*up) - level);
                let points = points.into_iter().flat_map(|point| [point, on_floor(point)]);
                Outline(points.map(|point| step_to(figure, joint, point)).collect())
            };
            let heel = figure.at(ankle) - body.front * (HEEL * leg);
            match limb.extra {
                Some(toes) => Sole {
                    foot: outline(ankle, vec![heel, figure.at(toes)]),
                    toes: outline(toes, foot_points(body, toes)),
                },
                None => {
                    let mut points = foot_points(body, ankle);
                    if points.len() == 1 {
                        points.push(figure.at(ankle) + body.front * (BALL * leg));
                    }
                    points.push(heel);
                    Sole { foot: outline(ankle, points), toes: Outline::default() }
                }
            }
        };
        Self { feet: roles.legs.each_ref().map(sole_of), floor: 0.0, ankle_height, rests_on_floor }
    }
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

/// Returns the step from a joint to a point, along the joint's axes and in the world's unit.
fn step_to(figure: &Figure, joint: usize, point: Vec3) -> Vec3 {
    figure.places[joint].rotation.conjugate() * (point - figure.at(joint))
}

/// Picks the few points that are the lowest, to within `detail`, whichever way they are all turned.
fn outermost(points: &[Vec3], detail: f32) -> Outline {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let mut kept = Vec::<Vec3>::new();
    for index in 0..DIRECTION_COUNT {
        // These directions cover the sphere evenly.
        let height = 1.0 - (2 * index + 1) as f32 / DIRECTION_COUNT as f32;
        let (sine, cosine) = (GOLDEN_ANGLE * index as f32).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        let direction = Vec3::new(radius * cosine, height, radius * sine);
        let farthest = points.iter().max_by(|a, b| a.dot(direction).total_cmp(&b.dot(direction)));
        let sticks_out =
            |point: &&Vec3| kept.iter().all(|other| (**point - *other).dot(direction) > detail);
        kept.extend(farthest.filter(sticks_out));
    }
    Outline(kept)
}

/// Returns each vertex of the motion's meshes in a pose, after the node that moves it most.
#[cfg(feature = "gltf")]
fn skinned_vertices(motion: &Motion, figure: &Figure) -> Vec<(usize, Vec3)> {
    let place = |node: usize, point: Vec3| figure.places[node].point(point);
    // A mesh that cannot be read does not stop its skeleton from moving.
    motion.document().and_then(|model| model.bound_vertices(place).ok()).unwrap_or_default()
}

#[cfg(not(feature = "gltf"))]
fn skinned_vertices(_: &Motion, _: &Figure) -> Vec<(usize, Vec3)> {
    Vec::new()
}
