//! A model as a motion.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use crate::formats::file::Origin;
use crate::formats::gltf::{
    clips::{channel::morph_target_count, decode::Decoder},
    data::accessor::Reader,
    document::Document,
    json::Ref,
    meshes::part::read_skin,
};
use crate::motion::{
    AnimationStore, Channels, Coordinates, Error, Model, MorphTarget, Motion, Result, Rig,
};
use quatrack_core::{Affine, Vec3};

impl TryFrom<Document> for Motion {
    type Error = Error;

    /// Every node keeps its index, and every animation is a clip.
    fn try_from(document: Document) -> Result<Self> {
        Self::from_document(document, false)
    }
}

impl Motion {
    pub(crate) fn from_document(document: Document, keeps_gaps: bool) -> Result<Self> {
        let rig = rig_of(&document)?;
        let mut clips = Decoder::new(&document, keeps_gaps).all();
        clips.resize_with(clips.len().max(1), Channels::default);
        Ok(Self {
            has_gaps: keeps_gaps
                && clips.iter().flat_map(Channels::curves).any(|curve| curve.has_gaps()),
            files: document.source_files(),
            coordinates: Coordinates::METRES_WITH_Y_UP,
            warnings: document.warnings.clone(),
            origin: Some(Origin::Gltf(Arc::new(document))),
            ..Self::new(rig, clips.into_iter().map(AnimationStore::from).collect())
        })
    }
}

/// A model without a usable rest pose can still be described, resampled and saved as glTF. So its rig
/// only notes the flaw, for the calls that need that pose.
pub(crate) fn rig_of(document: &Document) -> Result<Rig> {
    let (mut rest, flaw) = document.rest_pose_and_flaw()?;
    rest.resize(rest.len().max(1), Default::default());
    let mut rig = Rig::new(document.skeleton_at(&rest)?, rest, document.joint_nodes());
    rig.rest_flaw = flaw.or(document.check_has_nodes().err());
    let nodes = document.json.get("nodes");
    let joints_below = rig.count_below(rig.joints.iter().copied());
    let has = |node: usize, key: &str| nodes.item(node).has(key);

    // Exporters mark the end of a bone with a child that holds nothing.
    let tip = |node: usize| -> Option<Vec3> {
        let mut children =
            nodes.item(node).get("children").items().flat_map(|child| child.as_whole());
        Some(
            rig.rest[children.find(|&child| !has(child, "mesh") && !has(child, "camera"))?]
                .translation,
        )
    };
    let leaves = rig.joints.iter().enumerate().filter(|&(_, &node)| joints_below[node] == 1);
    rig.end_sites = leaves.filter_map(|(joint, &node)| Some((joint, tip(node)?))).collect();

    // A skinned mesh follows its joints, and not its own node.
    let follows_skin =
        |node: usize| has(node, "skin") && !has(node, "children") && joints_below[node] == 0;
    let expressions = document.expressions();
    let is_place = |node: usize| expressions.iter().all(|expression| expression.node != node);
    let roots = (0..rig.rest.len())
        .filter(|&node| rig.parent(node).is_none() && !follows_skin(node) && is_place(node));
    rig.model = Some(Model {
        roots: roots.collect(),
        scale: 1.0,
        bind_pose: bind_pose(document),
        contents: ["meshes", "materials", "cameras"]
            .map(|name| (name, document.at(name).len()))
            .into(),
        morph_targets: morph_targets(document),
        expressions,
        human_bones: document.human_bones(),
    });
    Ok(rig)
}

/// Exporters agree to name morph targets in the `extras` of the mesh, or of its primitives.
fn morph_targets(document: &Document) -> BTreeMap<usize, Vec<MorphTarget>> {
    let has_targets = |mesh: Ref| mesh.get("primitives").item(0).has("targets");
    if !document.json.get("meshes").items().any(has_targets) {
        return BTreeMap::new();
    }
    let of_node = |(index, node): (usize, Ref)| {
        let mesh = document.json.get("meshes").item(node.get("mesh").as_whole()?);
        let holders = [mesh, mesh.get("primitives").item(0)];
        let names = holders
            .into_iter()
            .map(|holder| holder.get("extras").get("targetNames"))
            .find(|names| names.is_array());
        let mut names =
            names.into_iter().flat_map(Ref::items).map(|name| name.as_str().unwrap_or_default());
        let mut weights = if node.has("weights") { node } else { mesh }.get("weights").items();
        let targets = (0..morph_target_count(document, index)).map(|_| MorphTarget {
            name: names.next().unwrap_or_default().into_owned(),
            weight: weights.next().and_then(Ref::as_f64).unwrap_or(0.0) as f32,
        });
        has_targets(mesh).then(|| (index, targets.collect()))
    };
    document.json.get("nodes").items().enumerate().filter_map(of_node).collect()
}

/// That of the skin with the most joints, as skins need not agree. It is only a hint, so a skin
/// that cannot be read gives none.
fn bind_pose(document: &Document) -> HashMap<usize, Affine> {
    let mut pose = HashMap::new();
    let largest = document
        .at("skins")
        .items()
        .into_iter()
        .flatten()
        .filter(|skin| skin.get("inverseBindMatrices").exists())
        .max_by_key(|skin| skin.get("joints").len());
    if let Some(Ok(skin)) = largest.map(|skin| read_skin(&Reader::new(document), &skin)) {
        let binds = skin.joints().iter().zip(skin.inverse_binds());
        pose.extend(binds.filter_map(|(&node, inverse)| Some((node, inverse.inverse().ok()?))));
    }
    pose
}
