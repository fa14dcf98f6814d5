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

/// A vertex of a mesh in some pose.
pub struct BoundVertex {
    pub position: Vec3,
    /// The two nodes that move it most, which may be the same, and the second's share of their weights.
    pub nodes: [usize; 2],
    pub share: f32,
}

/// A point on the outside of a foot or its toes.
#[derive(Clone, Copy, Debug)]
struct Point {
    /// The step from the joint, along the joint's axes.
    step: Vec3,
    /// How much it goes with the joint above, as the skin of a heel does with the shin.
    share: f32,
}

/// The outside of a foot or its toes.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    points: Vec<Point>,
    /// The joint's neutral rotation relative to the joint above.
    neutral: Quat,
}

impl Outline {
    pub fn is_empty(&self) -> bool {
        self.points.is_empty()
    }

    /// Returns how far the lowest point is below the joint, from the world rotations of the joint above and the joint.
    pub fn depth(&self, [above, rotation]: [Quat; 2], up: Vec3) -> f32 {
        let down = rotation.conjugate() * -up;
        let drag = (above * self.neutral).conjugate() * -up - down;
        let depths = self.points.iter().map(|point| point.step.dot(down + drag * point.share));
        depths.fold(f32::MIN, |deepest, depth| if depth > deepest { depth } else { deepest })
    }

    /// Returns it for a joint with other axes and in another size, and rigid.
    pub fn transformed(&self, turn: Quat, scale: f32) -> Self {
        let points =
            self.points.iter().map(|point| Point { step: turn * point.step * scale, share: 0.0 });
        Self { points: points.collect(), neutral: Quat::IDENTITY }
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
    pub has_skin: bool,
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
            let outline = |[above, joint]: [usize; 2]| {
                let bound =
                    vertices.iter().filter(|vertex| joint_of[vertex.nodes[0]] == Some(joint));
                let points = Vec::from_iter(bound.map(|vertex| {
                    let is_above = joint_of[vertex.nodes[1]].is_none_or(|other| other == above);
                    Point {
                        step: step_to(figure, joint, vertex.position),
                        share: if is_above { vertex.share } else { 0.0 },
                    }
                }));
                let neutral =
                    figure.places[above].rotation.conjugate() * figure.places[joint].rotation;
                Outline { points: outermost(&points, DETAIL * leg), neutral }
            };
            let toes = limb.extra.map(|toes| outline([ankle, toes])).unwrap_or_default();
            Some(Sole { foot: outline([limb.joints[1], ankle]), toes })
                .filter(|sole| sole.foot.points.len() >= 4)
        };
        let feet = [sole_of(&roles.legs[0])?, sole_of(&roles.legs[1])?];

        let lowest_in = |figure: &Figure, side: usize| {
            let Limb { joints, extra } = roles.legs[side];
            let parts = [
                (joints[1], Some(joints[2]), &feet[side].foot),
                (joints[2], extra, &feet[side].toes),
            ];
            let heights = parts.into_iter().filter_map(|(above, joint, outline)| {
                let place = figure.places[joint?];
                Some(
                    place.position.dot(*up)
                        - outline.depth([figure.places[above].rotation, place.rotation], *up),
                )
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
            has_skin: true,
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
                let points =
                    points.map(|point| Point { step: step_to(figure, joint, point), share: 0.0 });
                Outline { points: points.collect(), neutral: Quat::IDENTITY }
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
        Self {
            feet: roles.legs.each_ref().map(sole_of),
            floor: 0.0,
            ankle_height,
            rests_on_floor,
            has_skin: false,
        }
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
fn outermost(points: &[Point], detail: f32) -> Vec<Point> {
    const GOLDEN_ANGLE: f32 = 2.399_963;
    let mut kept = Vec::<Point>::new();
    for index in 0..DIRECTION_COUNT {
        // These directions cover the sphere evenly.
        let height = 1.0 - (2 * index + 1) as f32 / DIRECTION_COUNT as f32;
        let (sine, cosine) = (GOLDEN_ANGLE * index as f32).sin_cos();
        let radius = (1.0 - height * height).sqrt();
        let direction = Vec3::new(radius * cosine, height, radius * sine);
        let farthest =
            points.iter().max_by(|a, b| a.step.dot(direction).total_cmp(&b.step.dot(direction)));
        let sticks_out = |point: &&Point| {
            kept.iter().all(|other| (point.step - other.step).dot(direction) > detail)
        };
        kept.extend(farthest.filter(sticks_out));
    }
    kept
}

/// Returns each vertex of the motion's meshes in a pose.
#[cfg(feature = "gltf")]
fn skinned_vertices(motion: &Motion, figure: &Figure) -> Vec<BoundVertex> {
    let place = |node: usize, point: Vec3| figure.places[node].point(point);
    // A mesh that cannot be read does not stop its skeleton from moving.
    motion.document().and_then(|model| model.bound_vertices(place).ok()).unwrap_or_default()
}

#[cfg(not(feature = "gltf"))]
fn skinned_vertices(_: &Motion, _: &Figure) -> Vec<BoundVertex> {
    Vec::new()
}
