//! Converts a glTF model to a `Motion`: its nodes become the rig, and its animations are decoded.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use crate::formats::file::FileOrigin;
use crate::formats::gltf::{
    animations::{channel::morph_target_count, decode::AnimationDecoder},
    data::accessor::AccessorReader,
    document::Document,
    json::JsonRef,
    meshes::part::read_skin,
    nodes::LenientRestPose,
};
use crate::motion::{
    AnimationStore, ContentCount, Coordinates, CurveAnimation, Error, ModelData, MorphTarget,
    Motion, Result, Rig,
};
use quatrack_core::{Affine, Vec3};

impl TryFrom<Document> for Motion {
    type Error = Error;

    /// Converts a model to a motion. Every node and every animation keeps its index.
    fn try_from(document: Document) -> Result<Self> {
        let keeps_gaps = false;
        Self::from_document(document, keeps_gaps)
    }
}

impl Motion {
    /// Converts a model to a motion. If `keeps_gaps` is set, NaN keys are kept as gaps instead of
    /// making their channels unreadable.
    pub(crate) fn from_document(document: Document, keeps_gaps: bool) -> Result<Self> {
        let rig = read_rig(&document)?;
        let mut animations = AnimationDecoder::new(&document, keeps_gaps).decode_all();
        // A motion needs at least one animation, so a model without any gets an empty one.
        animations.resize_with(animations.len().max(1), CurveAnimation::default);
        Ok(Self {
            has_gaps: keeps_gaps
                && animations.iter().flat_map(CurveAnimation::curves).any(|curve| curve.has_gaps()),
            source_files: document.source_files(),
            coordinates: Coordinates::METRES_WITH_Y_UP,
            warnings: document.warnings.clone(),
            origin: Some(FileOrigin::Gltf(Arc::new(document))),
            ..Self::new(rig, animations.into_iter().map(AnimationStore::from).collect())
        })
    }
}

/// Builds the rig of a model.
///
/// A model without a usable rest pose can still be described, resampled and saved as glTF. So an
/// invalid rest pose does not fail this function. The error is stored in the rig, and is returned
/// later by any call that needs the rest pose.
pub(crate) fn read_rig(document: &Document) -> Result<Rig> {
    let LenientRestPose { transforms: mut rest_pose, joint_error } =
        document.lenient_rest_pose()?;
    // A skeleton needs at least one node.
    rest_pose.resize(rest_pose.len().max(1), Default::default());
    let mut rig =
        Rig::new(document.skeleton_with_rest(&rest_pose)?, rest_pose, document.joint_nodes());
    rig.rest_pose_error = joint_error.or(document.check_has_nodes().err());

    let nodes = document.json.get("nodes");
    let joints_in_subtree = rig.count_in_subtrees(rig.joints.iter().copied());
    let node_has = |node: usize, key: &str| nodes.item(node).has_member(key);

    // Exporters mark the end of a leaf joint's bone with a child that has no mesh and no camera.
    let end_site_offset = |node: usize| -> Option<Vec3> {
        let mut children =
            nodes.item(node).get("children").items().flat_map(|child| child.as_whole_number());
        let marker =
            children.find(|&child| !node_has(child, "mesh") && !node_has(child, "camera"))?;
        Some(rig.rest_pose[marker].translation)
    };
    let leaf_joints =
        rig.joints.iter().enumerate().filter(|&(_, &node)| joints_in_subtree[node] == 1);
    rig.end_sites =
        leaf_joints.filter_map(|(joint, &node)| Some((joint, end_site_offset(node)?))).collect();

    // Edits rotate and scale the whole model by changing its root nodes. Two kinds of root must not
    // be changed. One is the node of a skinned mesh, because the mesh follows only its joints. The
    // other is the node of a VRM facial expression, because its translation stores a weight.
    let is_only_skinned_mesh = |node: usize| {
        node_has(node, "skin") && !node_has(node, "children") && joints_in_subtree[node] == 0
    };
    let expressions = document.expressions();
    let is_expression = |node: usize| expressions.iter().any(|expression| expression.node == node);
    let roots = (0..rig.node_count()).filter(|&node| {
        rig.parent(node).is_none() && !is_only_skinned_mesh(node) && !is_expression(node)
    });
    rig.model = Some(ModelData {
        roots: roots.collect(),
        scale: 1.0,
        bind_pose: read_bind_pose(document),
        content_counts: ["meshes", "materials", "cameras"]
            .map(|kind| ContentCount { kind, count: document.top_level(kind).len() })
            .into(),
        morph_targets: read_morph_targets(document),
        expressions,
        human_bones: document.human_bones(),
    });
    Ok(rig)
}

/// Returns the names and default weights of the morph targets of each node that has any.
///
/// The specification has no names for morph targets. By convention, exporters store them as
/// `extras.targetNames` of the mesh or of its primitives.
fn read_morph_targets(document: &Document) -> BTreeMap<usize, Vec<MorphTarget>> {
    let has_targets = |mesh: JsonRef| mesh.get("primitives").item(0).has_member("targets");
    if !document.json.get("meshes").items().any(has_targets) {
        return BTreeMap::new();
    }

    let targets_of_node = |(index, node): (usize, JsonRef)| {
        let mesh = document.json.get("meshes").item(node.get("mesh").as_whole_number()?);
        let name_list = [mesh, mesh.get("primitives").item(0)]
            .into_iter()
            .map(|object| object.get("extras").get("targetNames"))
            .find(|names| names.is_array());
        let mut names = name_list
            .into_iter()
            .flat_map(JsonRef::items)
            .map(|name| name.as_str().unwrap_or_default());
        let weights_owner = if node.has_member("weights") { node } else { mesh };
        let mut weights = weights_owner.get("weights").items();
        let targets = (0..morph_target_count(document, index)).map(|_| MorphTarget {
            name: names.next().unwrap_or_default().into_owned(),
            weight: weights.next().and_then(JsonRef::as_f64).unwrap_or(0.0) as f32,
        });
        has_targets(mesh).then(|| (index, targets.collect()))
    };
    document.json.get("nodes").items().enumerate().filter_map(targets_of_node).collect()
}

/// Returns the bind matrix of each joint, by node index.
///
/// Skins need not agree on the bind pose, so only the skin with the most joints is used. A motion
/// can do without a bind pose, so an unreadable skin is not an error, and the result is empty.
fn read_bind_pose(document: &Document) -> HashMap<usize, Affine> {
    let mut pose = HashMap::new();
    let largest_skin = document
        .top_level("skins")
        .items()
        .into_iter()
        .flatten()
        .filter(|skin| skin.get("inverseBindMatrices").exists())
        .max_by_key(|skin| skin.get("joints").len());
    if let Some(Ok(skin)) =
        largest_skin.map(|skin| read_skin(&AccessorReader::new(document), &skin))
    {
        for (&node, inverse_bind) in skin.joints().iter().zip(skin.inverse_binds()) {
            if let Ok(bind_matrix) = inverse_bind.inverse() {
                pose.insert(node, bind_matrix);
            }
        }
    }
    pose
}
