//! A model as a motion.

use std::{collections::HashMap, sync::Arc};

use crate::common::Axis;
use crate::formats::gltf::{
    clips::decode::Decoder, data::accessor::Reader, document::Document, error::Result,
    meshes::part::read_skin,
};
use crate::math::{Affine, Vec3};
use crate::motion::{self, Channels, Keys, Model, Motion, Rig};

impl TryFrom<Document> for Motion {
    type Error = motion::Error;

    /// Every node keeps its index, and every animation is a clip. Fails if there are no nodes.
    fn try_from(document: Document) -> motion::Result<Self> {
        Self::from_document(document, false)
    }
}

impl Motion {
    pub(crate) fn from_document(document: Document, keeps_gaps: bool) -> motion::Result<Self> {
        let (rig, mut clips) = (rig_of(&document)?, Decoder::new(&document, keeps_gaps).all());
        clips.resize_with(clips.len().max(1), Channels::default);
        Ok(Self {
            has_gaps: keeps_gaps
                && clips.iter().flat_map(Channels::curves).any(|curve| curve.has_gaps()),
            files: document.source_files(),
            up: Some(Axis::Y),
            metres_per_unit: Some(1.0),
            warnings: document.warnings.iter().map(Into::into).collect(),
            origin: Some(Arc::new(document)),
            ..Self::new(
                rig,
                clips.into_iter().map(|clip| Arc::new(clip) as Arc<dyn Keys>).collect(),
            )
        })
    }
}

pub(crate) fn rig_of(document: &Document) -> Result<Rig> {
    let rest = document.rest_pose()?;
    let mut rig = Rig::new(document.skeleton_at(&rest)?, rest, document.joint_nodes());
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
        clip_count: document.animation_count(),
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
