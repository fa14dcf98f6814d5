//! The checks when a model is opened. Only a fault in what every job needs is an error.

mod animations;
mod extensions;

use std::collections::BTreeSet;
use std::fmt::Display;

use super::json::references::{self, REFERENCES};
use crate::formats::gltf::data::layout::{Layout, View};
use crate::formats::gltf::document::{Document, Hierarchy};
use crate::formats::gltf::{json::At, limits, meshes::placement::INSTANCING, nodes};
use crate::motion::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::text::printable;
use quatrack_core::internal::depth_first;

/// A fault in an exporter tends to repeat for every joint.
const MAX_WARNINGS: usize = 20;

/// What is odd about a model.
#[derive(Default)]
struct Findings {
    warnings: Vec<Warning>,
    flaws: Vec<Error>,
    left_out: usize,
}

impl Findings {
    fn push(&mut self, warning: Warning) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        } else {
            self.left_out += 1;
        }
    }

    fn warn(&mut self, path: impl Display, message: impl Display) {
        self.push(Warning::oddity(message).at(path));
    }

    /// Keeps an error as a flaw, once.
    fn note<T>(&mut self, result: Result<T>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        if !self.flaws.contains(&error) {
            self.push(
                error
                    .clone()
                    .into_warning(WarningKind::Oddity, "only a job that needs this part fails"),
            );
            self.flaws.extend((self.flaws.len() < MAX_WARNINGS).then_some(error));
        }
        None
    }
}

pub(crate) fn version(root: &At) -> Result<()> {
    if !root.value.has("asset") {
        return Err(Error::invalid("is missing, so this JSON is not a glTF model; if it is a web page's, download the raw file").at("asset"));
    }
    let asset = root.get("asset").object()?;
    let version = asset.get("version");
    let needed = asset.get("minVersion");
    let unsupported = |at: &At| {
        let cause = format!("glTF {} is not supported, only 2.0", printable(&at.text()?));
        Err(Error::new(ErrorKind::Unsupported, cause).at(&at.path))
    };
    if version.text()?.split('.').next() != Some("2") {
        return unsupported(&version);
    }
    if needed.exists() && needed.text()? != "2.0" { unsupported(&needed) } else { Ok(()) }
}

/// Checks indices, byte ranges, the hierarchy and key times.
pub(crate) fn structure(mut document: Document) -> Result<Document> {
    limits::check("nodes", document.at("nodes").len() as u64, limits::MAX_NODES as u64, "nodes")?;
    document.hierarchy = hierarchy_of(&document)?;
    // A skin says which nodes are joints, unless it is a leftover beside those in use.
    let used = BTreeSet::from_iter(
        document.json.get("nodes").items().flat_map(|node| node.get("skin").as_whole()),
    );
    for (_, skin) in document
        .at("skins")
        .objects()?
        .enumerate()
        .filter(|skin| used.contains(&skin.0) || (used.is_empty() && skin.0 == 0))
    {
        let nodes = document.at("nodes");
        skin.get("joints").items()?.try_for_each(|joint| joint.index_into(&nodes).map(drop))?;
    }

    let mut findings = Findings::default();
    std::mem::take(&mut document.warnings).into_iter().for_each(|warning| findings.push(warning));
    for flaw in std::mem::take(&mut document.flaws) {
        findings.note::<()>(Err(flaw));
    }
    extensions::check(&document, &mut findings);
    for (pattern, array) in REFERENCES {
        let array = document.at(array);
        references::visit(At::root(&document.json), pattern, &mut |reference| {
            findings.note(reference.and_then(|reference| reference.index_into(&array)));
        });
    }
    for index in 0..document.at("bufferViews").len() {
        findings.note(View::parse(&document, index));
    }
    for index in 0..document.at("accessors").len() {
        findings.note(Layout::parse(&document, index));
    }
    for node in document.at("nodes").items()? {
        let has = |key| node.value.has(key);
        if has("matrix") && ["translation", "rotation", "scale"].into_iter().any(has) {
            findings.warn(
                node.get("matrix").path,
                "is ignored, since the node also has a translation, rotation or scale",
            );
        }
        if has("skin") && node.value.get("extensions").has(INSTANCING) {
            findings.warn(&node.path, format!("{INSTANCING} is not applied to a skinned mesh"));
        }
        findings.note(nodes::local_transform(&node));
    }
    animations::check(&document, &mut findings);

    if findings.left_out > 0 {
        findings
            .warnings
            .push(Warning::oddity(format!("{} more warnings are left out", findings.left_out)));
    }
    Ok(Document { warnings: findings.warnings, flaws: findings.flaws, ..document })
}

fn hierarchy_of(document: &Document) -> Result<Hierarchy> {
    let nodes = document.at("nodes");
    let mut parents = vec![None; nodes.len()];
    for (index, node) in nodes.objects()?.enumerate() {
        for reference in node.get("children").items()? {
            let child = reference.index_into(&nodes)?;
            if let Some(other) = parents[child].replace(index).filter(|other| *other != index) {
                let cause = format!(
                    "nodes[{child}] is already a child of nodes[{other}]; \
                     a second parent or a cycle is not allowed"
                );
                return Err(reference.invalid(cause));
            }
        }
    }
    let order = depth_first(&parents).map_err(|node| {
        nodes.item(node).invalid("is its own ancestor: the hierarchy has a cycle")
    })?;
    Ok(Hierarchy { parents, order })
}
