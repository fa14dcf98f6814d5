//! Soles from the vertices of a mesh.

use super::outline::{Outline, Point};
use super::{Sole, Soles};
use crate::motion::Motion;
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::{Evidence, Neutral};
use crate::motion::body::roles::Limb;
use quatrack_core::Vec3;

/// In leg lengths: a vertex is kept only if it sticks out this far beyond those that are kept already.
const DETAIL: f32 = 0.001;

/// A vertex of a mesh in some pose.
pub struct BoundVertex {
    pub position: Vec3,
    /// The two nodes that move it most, which may be the same, and the second's share of their weights.
    pub nodes: [usize; 2],
    pub share: f32,
}

impl Soles {
    /// Returns `None` if the motion has no mesh on its feet.
    pub fn of_skin(motion: &Motion, rest: &Figure, body: &Neutral) -> Option<Self> {
        let Neutral { figure, roles, up, leg, .. } = body;
        let vertices = skinned_vertices(motion, figure);
        let [left, right] =
            roles.legs.each_ref().map(|limb| sole_of(figure, limb, &vertices, DETAIL * leg));
        let feet = [left?, right?];

        let lowest_in = |figure: &Figure, side: usize| {
            lowest_point(figure, &roles.legs[side], &feet[side], *up)
        };
        let ankle_height =
            |side: usize| figure.at(roles.legs[side].joints[2]).dot(*up) - lowest_in(figure, side);
        let lowest = lowest_in(rest, 0).min(lowest_in(rest, 1));
        // A rest pose that is not neutral may be in the middle of a step or a jump.
        let is_posed = body.evidence != Evidence::RestPose && lowest > -0.25 * leg;
        Some(Self {
            floor: if is_posed { 0.0 } else { lowest },
            ankle_height: (ankle_height(0) + ankle_height(1)) / 2.0,
            rests_on_floor: true,
            has_skin: true,
            feet,
        })
    }
}

/// Returns `None` if the foot has too few vertices to have a shape.
fn sole_of(figure: &Figure, leg: &Limb, vertices: &[BoundVertex], detail: f32) -> Option<Sole> {
    let [_, knee, ankle] = leg.joints;
    // By node: the ankle or the toes, if it is one of those or hangs from one.
    let mut part_of = vec![None; figure.local.len()];
    for &(node, parent) in figure.rig.order() {
        let is_part = node == ankle || Some(node) == leg.extra;
        part_of[node] =
            if is_part { Some(node) } else { parent.and_then(|parent| part_of[parent]) };
    }
    let outline = |[above, joint]: [usize; 2]| {
        let bound = vertices.iter().filter(|vertex| part_of[vertex.nodes[0]] == Some(joint));
        let points = Vec::from_iter(bound.map(|vertex| {
            let is_shared_upwards = part_of[vertex.nodes[1]].is_none_or(|other| other == above);
            Point::new(
                figure,
                joint,
                vertex.position,
                if is_shared_upwards { vertex.share } else { 0.0 },
            )
        }));
        Outline::new(figure, [above, joint], &points, detail)
    };
    let toes = leg.extra.map(|toes| outline([ankle, toes])).unwrap_or_default();
    Some(Sole { foot: outline([knee, ankle]), toes }).filter(|sole| sole.foot.point_count() >= 4)
}

/// Returns the height of a sole's lowest point in a pose.
fn lowest_point(figure: &Figure, leg: &Limb, sole: &Sole, up: Vec3) -> f32 {
    let [_, knee, ankle] = leg.joints;
    let height = |outline: &Outline, joints: [usize; 2]| {
        figure.at(joints[1]).dot(up)
            - outline.depth(joints.map(|joint| figure.places[joint].rotation), up)
    };
    let toes = leg.extra.map_or(f32::MAX, |toes| height(&sole.toes, [ankle, toes]));
    height(&sole.foot, [knee, ankle]).min(toes)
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
