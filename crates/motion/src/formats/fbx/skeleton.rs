//! The nodes that make the skeleton.

use std::collections::BTreeSet;

use ufbx::{Matrix, Node, Scene};

use super::names::Names;
use super::takes::Take;
use crate::motion::{Error, Result, Rig};
use crate::text::printable;
use quatrack_core::{Joint, Quat, Skeleton, Transform, Vec3};

/// Exporters write scales a few rounding errors away from what they mean.
const SCALE_NOISE: f64 = 1e-5;

/// Radians by which a bind pose's matrices may miss the pose that they mean.
const POSE_NOISE: f32 = 1e-3;

pub struct Nodes {
    pub rig: Rig,
    /// By the file's number for each node.
    pub places: Vec<Option<Place>>,
}

/// A scale that is even and never changes, such as Blender's 100, goes into the bones below it.
#[derive(Clone, Copy)]
pub struct Place {
    /// In the rig.
    pub node: usize,
    /// What multiplies its translation.
    pub stretch: f64,
    /// Its own scale, if that is so taken out.
    pub folded: Option<f64>,
    /// Whether the file holds it turned away from its rest pose.
    pub is_posed: bool,
}

impl Nodes {
    /// The joints are the bones and what a skin follows; without those, what moves, or else all.
    /// The nodes above them are kept too.
    pub fn of(scene: &Scene, names: Names, takes: &[Take]) -> Result<Self> {
        let id = |node: &Node| node.element.typed_id as usize;
        let all = || scene.nodes.into_iter().filter(|node| !node.is_root);
        let followed = scene.skin_clusters.into_iter().filter_map(|own| own.bone_node.as_deref());
        let moved = takes.iter().flat_map(|take| take.nodes.keys().copied());
        let choices: [Vec<usize>; 3] = [
            all().filter(|node| node.bone.is_some()).chain(followed).map(id).collect(),
            moved.collect(),
            all().map(id).collect(),
        ];
        let chosen = choices.into_iter().find(|own| !own.is_empty()).unwrap_or_default();
        let mut is_kept = vec![false; scene.nodes.len()];
        for &first in &chosen {
            let mut node = Some(&scene.nodes[first]);
            while let Some(own) = node.filter(|own| !std::mem::replace(&mut is_kept[id(own)], true))
            {
                node = own.parent.as_deref();
            }
        }

        let mut joints = Vec::<Joint>::new();
        let mut places = vec![None::<Place>; scene.nodes.len()];
        let mut waiting = Vec::from_iter(scene.root_node.children.iter().rev().map(|own| &**own));
        while let Some(node) = waiting.pop() {
            if !is_kept[id(node)] {
                continue;
            }
            let above = node.parent.as_deref().and_then(|parent| places[id(parent)]);
            let stretch = above.map_or(1.0, |own| own.stretch * own.folded.unwrap_or(1.0));
            // Without a take, the pose that the file holds is all that it shows.
            let bound = bind_rotation(node).filter(|_| !takes.is_empty());
            let folded = even_scale(node, takes);
            let place = Place { node: joints.len(), stretch, folded, is_posed: bound.is_some() };
            let name = match (node.is_scale_helper, above) {
                (true, Some(above)) => format!("{}_Scale", joints[above.node].name),
                _ => names.of(&node.element)?,
            };
            let ufbx::Transform { translation, rotation, scale } = node.local_transform;
            let rest = Transform {
                translation: vector(translation, stretch),
                rotation: bound.unwrap_or(quaternion(rotation)),
                scale: if place.folded.is_some() { Vec3::splat(1.0) } else { vector(scale, 1.0) },
            };
            if !(rest.translation.is_finite()
                && rest.scale.is_finite()
                && rest.rotation.normalize().is_ok())
            {
                return Err(Error::invalid("its transform is not finite")
                    .at(format!("node `{}`", printable(&name))));
            }
            joints.push(Joint::new(name, above.map(|own| own.node), rest));
            places[id(node)] = Some(place);
            waiting.extend(node.children.iter().rev().map(|own| &**own));
        }
        // A helper holds the scale that a joint's children must not inherit, and takes over its bone.
        let owner = |own: usize| match &scene.nodes[own] {
            helper if helper.is_scale_helper => helper.parent.as_deref().map_or(own, id),
            _ => own,
        };
        let chosen = BTreeSet::from_iter(
            chosen.into_iter().filter_map(|own| Some(places[owner(own)]?.node)),
        );
        if chosen.is_empty() {
            return Err(Error::invalid("the FBX file has no nodes"));
        }
        let rest = joints.iter().map(|joint| joint.rest).collect();
        Ok(Self {
            rig: Rig::new(Skeleton::new(joints)?, rest, chosen.into_iter().collect()),
            places,
        })
    }
}

/// A node's own transform is its pose at the time of export. This is its rest, if that differs.
fn bind_rotation(node: &Node) -> Option<Quat> {
    let to_world = bound_to_world(node)?;
    let matrix =
        ufbx::matrix_mul(&ufbx::matrix_invert(&rest_to_world(node.parent.as_deref()?)), &to_world);
    let ufbx::Transform { rotation, scale, .. } = ufbx::matrix_to_transform(&matrix);
    // Where an axis is mirrored, a matrix does not say which.
    let mirrors = |own: ufbx::Vec3| own.x <= 0.0 || own.y <= 0.0 || own.z <= 0.0;
    let bound = quaternion(rotation).normalize().ok()?;
    let own = node.local_transform;
    let differs = bound.angle_between(quaternion(own.rotation)) > POSE_NOISE;
    (differs && !mirrors(scale) && !mirrors(own.scale)).then_some(bound)
}

fn bound_to_world(node: &Node) -> Option<Matrix> {
    Some(ufbx::get_bone_pose(node.bind_pose.as_deref()?, node)?.bone_to_world)
}

/// Where a node rests. One that the bind pose leaves out hangs from the nearest that it has. ufbx's own
/// `bone_to_parent` takes such a node as it is posed, which turns the bones below it.
fn rest_to_world(node: &Node) -> Matrix {
    match (bound_to_world(node), node.parent.as_deref()) {
        (Some(matrix), _) => matrix,
        (None, Some(parent)) => ufbx::matrix_mul(&rest_to_world(parent), &node.node_to_parent),
        (None, None) => node.node_to_world,
    }
}

fn even_scale(node: &Node, takes: &[Take]) -> Option<f64> {
    let factor = node.local_transform.scale.x;
    let is_same = |own: ufbx::Vec3| {
        [own.x, own.y, own.z].iter().all(|part| (part / factor - 1.0).abs() < SCALE_NOISE)
    };
    let mut keys = takes.iter().filter_map(|take| take.node(node)).flat_map(|keys| &keys.scales);
    (factor > 0.0 && is_same(node.local_transform.scale) && keys.all(|key| is_same(key.1)))
        .then_some(factor)
}

pub fn vector(own: ufbx::Vec3, factor: f64) -> Vec3 {
    [own.x, own.y, own.z].map(|part| (part * factor) as f32).into()
}

pub fn quaternion(own: ufbx::Quat) -> Quat {
    Quat::from_xyzw([own.x, own.y, own.z, own.w].map(|part| part as f32))
}
