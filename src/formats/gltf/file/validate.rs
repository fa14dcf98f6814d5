//! The checks that every model passes when it is opened.

use std::collections::HashSet;

use crate::formats::gltf::{
    clips::channel::{Channel, Sampler},
    data::accessor::Reader,
    data::layout::{Layout, View},
    document::{Document, Hierarchy},
    error::{Error, ErrorKind, Result, Warning, printable},
    json::At,
    limits,
};
use crate::{common::hierarchy, motion::Property};

/// Where the core specification puts an index, and the array it points into. `[]` is every item
/// of an array and `{}` every member of an object.
pub(crate) const REFERENCES: [(&str, &str); 23] = [
    ("scene", "scenes"),
    ("scenes.[].nodes.[]", "nodes"),
    ("nodes.[].children.[]", "nodes"),
    ("nodes.[].mesh", "meshes"),
    ("nodes.[].skin", "skins"),
    ("nodes.[].camera", "cameras"),
    ("skins.[].joints.[]", "nodes"),
    ("skins.[].skeleton", "nodes"),
    ("skins.[].inverseBindMatrices", "accessors"),
    ("meshes.[].primitives.[].attributes.{}", "accessors"),
    ("meshes.[].primitives.[].targets.[].{}", "accessors"),
    ("meshes.[].primitives.[].indices", "accessors"),
    ("meshes.[].primitives.[].material", "materials"),
    ("materials.[].pbrMetallicRoughness.baseColorTexture.index", "textures"),
    ("materials.[].pbrMetallicRoughness.metallicRoughnessTexture.index", "textures"),
    ("materials.[].normalTexture.index", "textures"),
    ("materials.[].occlusionTexture.index", "textures"),
    ("materials.[].emissiveTexture.index", "textures"),
    ("textures.[].source", "images"),
    ("textures.[].sampler", "samplers"),
    ("images.[].bufferView", "bufferViews"),
    ("animations.[].samplers.[].input", "accessors"),
    ("animations.[].samplers.[].output", "accessors"),
];

/// Required extensions that are understood, or that cannot change a pose or a vertex.
const HARMLESS_EXTENSIONS: [&str; 9] = [
    "KHR_animation_pointer",
    "KHR_draco_mesh_compression",
    "KHR_mesh_quantization",
    "_meshopt_compression",
    "_materials_",
    "_texture_",
    "_lights_",
    "_techniques_",
    "_xmp",
];

/// A fault in an exporter tends to repeat for every joint.
const MAX_WARNINGS: usize = 20;

pub(crate) fn version(root: &At) -> Result<()> {
    let asset = root.get("asset").object()?;
    let (version, needed) = (asset.get("version"), asset.get("minVersion"));
    let unsupported = |at: &At| {
        let cause = format!("glTF {} is not supported, only 2.0", printable(at.text()?));
        Err(Error::new(ErrorKind::Unsupported, &at.path, cause))
    };
    if version.text()?.split('.').next() != Some("2") {
        return unsupported(&version);
    }
    if needed.exists() && needed.text()? != "2.0" { unsupported(&needed) } else { Ok(()) }
}

/// Checks indices, byte ranges, the hierarchy and key times.
pub(crate) fn structure(document: &Document) -> Result<(Hierarchy, Vec<Warning>)> {
    limits::check("nodes", document.at("nodes").len() as u64, limits::MAX_NODES as u64, "nodes")?;
    for (pattern, array) in REFERENCES {
        let array = document.at(array);
        for reference in matches(document, pattern)? {
            reference.index_into(&array)?;
        }
    }
    for index in 0..document.at("bufferViews").objects()?.len() {
        View::parse(document, index)?;
    }
    for index in 0..document.at("accessors").objects()?.len() {
        Layout::parse(document, index)?;
    }
    let hierarchy = hierarchy_of(document)?;

    let mut warnings = Vec::new();
    for name in document.at("extensionsRequired").items()? {
        let text = name.text()?;
        if !HARMLESS_EXTENSIONS.iter().any(|part| text.contains(part)) {
            let message = format!("{} is kept when writing, but not applied", printable(text));
            warnings.push(Warning::new(name.path, message));
        }
    }
    for node in document.at("nodes").items()? {
        let has = |key| node.value.get(key).is_some_and(|value| !value.is_null());
        if has("matrix") && ["translation", "rotation", "scale"].into_iter().any(has) {
            let message = "is ignored, since the node also has a translation, rotation or scale";
            warnings.push(Warning::new(node.get("matrix").path, message));
        }
    }
    animations(document, &mut warnings)?;
    if warnings.len() > MAX_WARNINGS {
        let left_out = warnings.drain(MAX_WARNINGS..).count();
        warnings.push(Warning::new("", format!("{left_out} more warnings are left out")));
    }
    Ok((hierarchy, warnings))
}

/// The values at a pattern of [`REFERENCES`].
pub(crate) fn matches<'a>(document: &'a Document, pattern: &str) -> Result<Vec<At<'a>>> {
    let mut found = vec![At::root(&document.json)];
    for step in pattern.split('.') {
        let mut next = Vec::new();
        for at in found {
            match step {
                "[]" => next.extend(at.items()?),
                "{}" => next.extend(at.members()?.into_iter().map(|(_, member)| member)),
                key => next.extend(at.object()?.get(key).present()),
            }
        }
        found = next;
    }
    Ok(found)
}

fn hierarchy_of(document: &Document) -> Result<Hierarchy> {
    let nodes = document.at("nodes").items()?;
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        for reference in node.get("children").items()? {
            let child = reference.whole()?;
            if let Some(other) = parents[child].replace(index).filter(|other| *other != index) {
                let cause = format!(
                    "nodes[{child}] is already a child of nodes[{other}]; \
                     a second parent or a cycle is not allowed"
                );
                return Err(reference.invalid(cause));
            }
        }
    }
    let order = hierarchy::depth_first(&parents)
        .map_err(|node| nodes[node].invalid("is its own ancestor: the hierarchy has a cycle"))?;
    Ok(Hierarchy { parents, order })
}

fn animations(document: &Document, warnings: &mut Vec<Warning>) -> Result<()> {
    let reader = Reader::new(document);
    let mut inputs_seen = HashSet::new();
    for animation in document.at("animations").items()? {
        let mut targets_seen = HashSet::new();
        for (index, channel) in Channel::parse_all(document, &animation)?.iter().enumerate() {
            let path = animation.get("channels").item(index).path;
            let mut warn = |message: String| warnings.push(Warning::new(&path, message));
            let Some(property) = channel.property else {
                if !channel.is_pointer {
                    warn("its target path is unknown; it is kept, but not applied".into());
                }
                continue;
            };
            let sampler = animation.get("samplers").item(channel.sampler);
            let sampler = Sampler::parse(&reader, &sampler, Some(property))?;
            if let Some(node) = channel.node {
                if !targets_seen.insert((node, property)) {
                    let name = property.name();
                    warn(format!("the {name} of nodes[{node}] is animated twice; the last wins"));
                }
                if property == Property::Weights {
                    match morph_target_count(document, node)? {
                        0 => warn(format!("nodes[{node}] has no morph targets to animate")),
                        count if count == sampler.width => {}
                        count => {
                            let width = sampler.width;
                            return Err(Error::invalid(
                                path,
                                format!(
                                    "has {width} weights a key, but nodes[{node}] has {count} morph targets"
                                ),
                            ));
                        }
                    }
                } else if document.at("nodes").item(node).get("matrix").exists() {
                    warn(format!(
                        "nodes[{node}] is animated but has a matrix, which is decomposed"
                    ));
                }
            }
            if inputs_seen.insert(sampler.input.index) {
                key_times(&sampler, warnings)?;
            }
        }
    }
    Ok(())
}

fn key_times(sampler: &Sampler, warnings: &mut Vec<Warning>) -> Result<()> {
    let times = match sampler.times() {
        // Compressed keys are refused only by what needs them.
        Err(error) if error.kind() == ErrorKind::Unsupported => return Ok(()),
        times => times?,
    };
    let mut warn = |message| warnings.push(Warning::new(sampler.input.path(), message));
    if let Some(key) = times.windows(2).position(|pair| pair[0] == pair[1]) {
        let (next, time) = (key + 1, times[key]);
        warn(format!("keys {key} and {next} have the same time, {time} s; read as a jump"));
    }
    if times[0] < 0.0 {
        warn(format!("the first key is at {} s, before the animation starts at 0", times[0]));
    }
    Ok(())
}

/// The number of morph weights that a node takes. Its first primitive speaks for all.
pub(crate) fn morph_target_count(document: &Document, node: usize) -> Result<usize> {
    let Some(mesh) = document.at("nodes").item(node).get("mesh").present() else {
        return Ok(0);
    };
    let primitives = document.at("meshes").item(mesh.whole()?).get("primitives");
    Ok(primitives.item(0).get("targets").len())
}
