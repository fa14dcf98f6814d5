//! Builds a [`Rig`] from the nodes of an FBX scene: chooses the joints and finds their rest pose.
//!
//! A scale that is uniform and never changes, such as the 100 of a Blender armature, is *folded*:
//! it is removed from its node, and multiplies the translations of the nodes below instead.
//!
//! A *scale helper* is a child that the `ufbx` parser inserts below a joint whose animated scale
//! must not reach some of its children. The helper carries that part of the scale instead.
//!
//! A *take* is FBX's word for an animation. A [`BakedTake`] has been converted to plain keys.

use std::collections::BTreeSet;

use ufbx::{Matrix, Node, Scene};

use super::bake::BakedTake;
use super::names::NameDecoder;
use crate::motion::{Error, Result, Rig};
use crate::text::printable;
use quatrack_core::{Joint, Quat, Skeleton, Transform, Vec3};

/// Scale factors whose relative difference is smaller than this are treated as equal. Exporters
/// write scales with small rounding errors.
const SCALE_TOLERANCE: f64 = 1e-5;

/// A bind pose that is within this many radians of a node's rotation is treated as equal to it.
/// The matrices of a bind pose have rounding errors.
const BIND_POSE_TOLERANCE: f32 = 1e-3;

/// A rig, and the mapping from the nodes of the FBX scene to the rig's nodes.
pub struct FbxRig {
    pub rig: Rig,
    /// One entry for each node in `Scene::nodes`. It is `None` if the node is not in the rig.
    pub mappings: Vec<Option<NodeMapping>>,
}

/// How a node of the FBX scene appears in the rig.
#[derive(Clone, Copy)]
pub struct NodeMapping {
    /// The node's index in the rig.
    pub rig_node: usize,
    /// The factor for the node's translation, which is the product of its ancestors' folded scales.
    pub translation_scale: f64,
    /// The node's own scale, if that scale is folded.
    pub folded_scale: Option<f64>,
    /// Whether the rest rotation comes from the bind pose, and so differs from the rotation that
    /// the file stores in the node.
    pub rests_in_bind_pose: bool,
}

impl FbxRig {
    /// Builds the rig from the scene's joints and all their ancestors, in depth-first order.
    pub fn from_scene(scene: &Scene, names: NameDecoder, takes: &[BakedTake]) -> Result<Self> {
        let joint_nodes = choose_joints(scene, takes);
        let is_in_rig = mark_with_ancestors(scene, &joint_nodes);

        let mut rig_nodes = Vec::<Joint>::new();
        let mut mappings = vec![None::<NodeMapping>; scene.nodes.len()];
        let mut stack = Vec::from_iter(scene.root_node.children.iter().rev().map(|child| &**child));
        while let Some(node) = stack.pop() {
            if !is_in_rig[scene_index(node)] {
                continue;
            }
            let parent = node.parent.as_deref().and_then(|parent| mappings[scene_index(parent)]);
            let translation_scale = parent.map_or(1.0, |parent| {
                parent.translation_scale * parent.folded_scale.unwrap_or(1.0)
            });
            let folded_scale = constant_uniform_scale(node, takes);
            // The bind pose is normally the better rest pose. But a file without animations is
            // displayed in the pose that its nodes store, so such a file keeps that pose.
            let bind_rotation = differing_bind_rotation(node).filter(|_| !takes.is_empty());
            let name = match parent {
                Some(parent) if node.is_scale_helper => {
                    format!("{}_Scale", rig_nodes[parent.rig_node].name)
                }
                _ => names.decode(&node.element)?,
            };

            let ufbx::Transform { translation, rotation, scale } = node.local_transform;
            let rest = Transform {
                translation: to_scaled_vec3(translation, translation_scale),
                rotation: bind_rotation.unwrap_or(to_quat(rotation)),
                scale: match folded_scale {
                    Some(_) => Vec3::splat(1.0),
                    None => to_scaled_vec3(scale, 1.0),
                },
            };
            let is_valid = rest.translation.is_finite()
                && rest.scale.is_finite()
                && rest.rotation.normalize().is_ok();
            if !is_valid {
                return Err(Error::invalid("the node's transform is not finite")
                    .at(format!("node `{}`", printable(&name))));
            }

            mappings[scene_index(node)] = Some(NodeMapping {
                rig_node: rig_nodes.len(),
                translation_scale,
                folded_scale,
                rests_in_bind_pose: bind_rotation.is_some(),
            });
            rig_nodes.push(Joint::new(name, parent.map(|parent| parent.rig_node), rest));
            stack.extend(node.children.iter().rev().map(|child| &**child));
        }

        // `ufbx` moves the attribute that marks a node as a bone to the node's scale helper. The
        // helper is therefore replaced by its parent, which is the real joint.
        let resolve_helper = |index: usize| match &scene.nodes[index] {
            helper if helper.is_scale_helper => helper.parent.as_deref().map_or(index, scene_index),
            _ => index,
        };
        let joints = BTreeSet::from_iter(
            joint_nodes
                .into_iter()
                .filter_map(|index| Some(mappings[resolve_helper(index)]?.rig_node)),
        );
        if joints.is_empty() {
            return Err(Error::invalid("the FBX file has no nodes"));
        }

        let rest_pose = rig_nodes.iter().map(|node| node.rest).collect();
        let rig = Rig::new(Skeleton::new(rig_nodes)?, rest_pose, joints.into_iter().collect());
        Ok(Self { rig, mappings })
    }
}

/// Returns the index of `node` in `Scene::nodes`.
fn scene_index(node: &Node) -> usize {
    node.element.typed_id as usize
}

/// Returns the scene indices of the nodes that become joints, possibly with duplicates.
///
/// The joints are the bones and the nodes that deform a skin. If there are none, they are the
/// animated nodes. If there are none of those either, every node is a joint.
fn choose_joints(scene: &Scene, takes: &[BakedTake]) -> Vec<usize> {
    let all_nodes = || scene.nodes.into_iter().filter(|node| !node.is_root);
    let bones = all_nodes().filter(|node| node.bone.is_some());
    let skin_nodes =
        scene.skin_clusters.into_iter().filter_map(|cluster| cluster.bone_node.as_deref());
    let animated_nodes = takes.iter().flat_map(|take| take.nodes.keys().copied());
    let candidates: [Vec<usize>; 3] = [
        bones.chain(skin_nodes).map(scene_index).collect(),
        animated_nodes.collect(),
        all_nodes().map(scene_index).collect(),
    ];
    candidates.into_iter().find(|nodes| !nodes.is_empty()).unwrap_or_default()
}

/// Returns, for each node of the scene, whether it is in `nodes` or is an ancestor of such a node.
fn mark_with_ancestors(scene: &Scene, nodes: &[usize]) -> Vec<bool> {
    let mut is_marked = vec![false; scene.nodes.len()];
    for &index in nodes {
        let mut next_node = Some(&scene.nodes[index]);
        while let Some(node) = next_node
            && !is_marked[scene_index(node)]
        {
            is_marked[scene_index(node)] = true;
            next_node = node.parent.as_deref();
        }
    }
    is_marked
}

/// Returns a node's local rotation in the bind pose, if it differs from the node's stored rotation.
///
/// The stored rotation is only the pose at the time of export, so the bind pose is the better rest
/// pose.
fn differing_bind_rotation(node: &Node) -> Option<Quat> {
    let node_to_world = bind_to_world(node)?;
    let world_to_parent = ufbx::matrix_invert(&rest_to_world(node.parent.as_deref()?));
    let bind_transform =
        ufbx::matrix_to_transform(&ufbx::matrix_mul(&world_to_parent, &node_to_world));
    let bind_rotation = to_quat(bind_transform.rotation).normalize().ok()?;

    let stored_transform = node.local_transform;
    let differs =
        bind_rotation.angle_between(to_quat(stored_transform.rotation)) > BIND_POSE_TOLERANCE;
    // A mirroring matrix does not say which axis is mirrored. Its rotation is ambiguous, so the
    // bind pose is not used for a mirrored node.
    let is_mirrored = |scale: ufbx::Vec3| scale.x <= 0.0 || scale.y <= 0.0 || scale.z <= 0.0;
    (differs && !is_mirrored(bind_transform.scale) && !is_mirrored(stored_transform.scale))
        .then_some(bind_rotation)
}

/// Returns a node's world matrix in the bind pose, or `None` if no bind pose includes the node.
fn bind_to_world(node: &Node) -> Option<Matrix> {
    Some(ufbx::get_bone_pose(node.bind_pose.as_deref()?, node)?.bone_to_world)
}

/// Returns a node's world matrix in the rest pose.
///
/// A node that the bind pose omits keeps its stored transform relative to the nearest ancestor that
/// the bind pose includes. The field `bone_to_parent` of `ufbx` is not used. It leaves an omitted
/// node at its stored world matrix, which wrongly rotates the bones below that node.
fn rest_to_world(node: &Node) -> Matrix {
    match (bind_to_world(node), node.parent.as_deref()) {
        (Some(matrix), _) => matrix,
        (None, Some(parent)) => ufbx::matrix_mul(&rest_to_world(parent), &node.node_to_parent),
        (None, None) => node.node_to_world,
    }
}

/// Returns a node's scale factor if it is positive, equal on all axes and the same in every key.
fn constant_uniform_scale(node: &Node, takes: &[BakedTake]) -> Option<f64> {
    let factor = node.local_transform.scale.x;
    let equals_factor = |scale: ufbx::Vec3| {
        [scale.x, scale.y, scale.z]
            .iter()
            .all(|component| (component / factor - 1.0).abs() < SCALE_TOLERANCE)
    };
    let mut scale_keys =
        takes.iter().filter_map(|take| take.keys_of(node)).flat_map(|keys| &keys.scales);
    let can_be_folded = factor > 0.0
        && equals_factor(node.local_transform.scale)
        && scale_keys.all(|key| equals_factor(key.value));
    can_be_folded.then_some(factor)
}

/// Multiplies a `ufbx` vector by `factor`, and rounds the result to `f32`.
pub fn to_scaled_vec3(vector: ufbx::Vec3, factor: f64) -> Vec3 {
    [vector.x, vector.y, vector.z].map(|component| (component * factor) as f32).into()
}

/// Rounds a `ufbx` quaternion to `f32`.
pub fn to_quat(rotation: ufbx::Quat) -> Quat {
    Quat::from_xyzw(
        [rotation.x, rotation.y, rotation.z, rotation.w].map(|component| component as f32),
    )
}
