//! A model as a motion.

use std::{collections::HashMap, sync::Arc};

use crate::formats::file::Origin;
use crate::formats::gltf::{
    clips::decode::Decoder, data::accessor::Reader, document::Document, meshes::part::read_skin,
};
use crate::motion::{Channels, Error, Model, Motion, Result, Rig, Store};
use quatrack_core::{Affine, Axis, Vec3};

impl TryFrom<Document> for Motion {
    type Error = Error;

    /// Every node keeps its index, and every animation is a clip.
    fn try_from(document: Document) -> Result<Self> {
        Self::from_document(document, false)
    }
}

impl Motion {
    pub(crate) fn from_document(document: Document, keeps_gaps: bool) -> Result<Self> {
        let (rig, mut clips) = (rig_of(&document)?, Decoder::new(&document, keeps_gaps).all());
        clips.resize_with(clips.len().max(1), Channels::default);
        Ok(Self {
            has_gaps: keeps_gaps
                && clips.iter().flat_map(Channels::curves).any(|curve| curve.has_gaps()),
            files: document.source_files(),
            up: Some(Axis::Y),
            metres_per_unit: Some(1.0),
            warnings: document.warnings.clone(),
            origin: Some(Origin::Gltf(Arc::new(document))),
            ..Self::new(rig, clips.into_iter().map(Store::from).collect())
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
    let (nodes, joints_below) =
        (document.json.get("nodes"), rig.count_below(rig.joints.iter().copied()));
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
    let roots =
        (0..rig.rest.len()).filter(|&node| rig.parent(node).is_none() && !follows_skin(node));
    rig.model = Some(Model {
        roots: roots.collect(),
        scale: 1.0,
        bind_pose: bind_pose(document),
        contents: ["meshes", "materials", "cameras"]
            .map(|name| (name, document.at(name).len()))
            .into(),
    });
    Ok(rig)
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
