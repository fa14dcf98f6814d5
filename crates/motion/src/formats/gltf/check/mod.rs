//! Checks a glTF model when it is opened.
//!
//! Only a problem that would affect every operation is an error: an unsupported version, a broken
//! node hierarchy, or a missing joint in a skin that a node uses. Any other problem is a *defect*.
//! A defect affects only one object, such as a mesh, and is collected in a `CheckReport` as a
//! warning. The code that later reads that object finds the defect again, and fails then.

mod animations;
mod extensions;

use std::collections::BTreeSet;
use std::fmt::Display;

use super::json::references::{self, IndexReference, REFERENCES};
use crate::formats::gltf::data::layout::{AccessorLayout, BufferView};
use crate::formats::gltf::document::{Document, NodeHierarchy};
use crate::formats::gltf::{
    json::JsonCursor, limits, meshes::placement::INSTANCING_EXTENSION, nodes,
};
use crate::motion::{Error, ErrorKind, Result, Warning, WarningKind};
use crate::text::printable;
use quatrack_core::internal::depth_first_order;

/// At most this many warnings and this many defects are kept, because an exporter's mistake tends
/// to repeat for every joint.
const MAX_WARNINGS: usize = 20;

/// The problems that the checks have found in a model.
#[derive(Default)]
struct CheckReport {
    warnings: Vec<Warning>,
    /// Errors that affect only one object of the model. Each is also reported as a warning.
    defects: Vec<Error>,
    /// The number of warnings beyond [`MAX_WARNINGS`].
    omitted_warning_count: usize,
}

impl CheckReport {
    fn add_warning(&mut self, warning: Warning) {
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        } else {
            self.omitted_warning_count += 1;
        }
    }

    /// Adds a warning about the value at a JSON path.
    fn warn(&mut self, path: impl Display, message: impl Display) {
        self.add_warning(Warning::oddity(message).at(path));
    }

    /// Returns the value of a successful result. An error is recorded as a defect, unless it has
    /// been recorded before.
    fn ok_or_record<T>(&mut self, result: Result<T>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        if !self.defects.contains(&error) {
            let consequence = "only an operation that needs this data fails";
            self.add_warning(error.clone().into_warning(WarningKind::Oddity, consequence));
            if self.defects.len() < MAX_WARNINGS {
                self.defects.push(error);
            }
        }
        None
    }
}

/// Fails unless the JSON is a glTF model that a reader of version 2.0 can load.
pub(crate) fn check_version(root: &JsonCursor) -> Result<()> {
    if !root.value.has_member("asset") {
        let cause = "is missing, so this JSON is not a glTF model; \
                     if it came from a web page, download the raw file";
        return Err(Error::invalid(cause).at("asset"));
    }

    let asset = root.get("asset").require_object()?;
    let version = asset.get("version");
    let min_version = asset.get("minVersion");
    let unsupported = |version: &JsonCursor| {
        let cause = format!("glTF {} is not supported, only 2.0", printable(&version.string()?));
        Err(Error::new(ErrorKind::Unsupported, cause).at(&version.path))
    };
    if version.string()?.split('.').next() != Some("2") {
        return unsupported(&version);
    }
    if min_version.exists() && min_version.string()? != "2.0" {
        unsupported(&min_version)
    } else {
        Ok(())
    }
}

/// Checks the node hierarchy, the indices, the byte ranges and the key times. Returns the document
/// with its hierarchy, warnings and defects filled in.
pub(crate) fn check_structure(mut document: Document) -> Result<Document> {
    let node_count = document.top_level("nodes").len() as u64;
    let json_path = "nodes";
    limits::check(json_path, node_count, limits::MAX_NODES as u64, "nodes")?;
    document.hierarchy = read_hierarchy(&document)?;
    check_skin_joints(&document)?;

    // Start with the problems that were found while the file and its buffers were read.
    let mut report = CheckReport::default();
    for warning in std::mem::take(&mut document.warnings) {
        report.add_warning(warning);
    }
    for defect in std::mem::take(&mut document.defects) {
        report.ok_or_record::<()>(Err(defect));
    }
    extensions::check_extensions(&document, &mut report);

    // Check that every index in the JSON is in range. `REFERENCES` lists the JSON paths at which
    // glTF stores an index, each with the top-level array that the index refers to.
    for IndexReference { pattern, array } in REFERENCES {
        let array = document.top_level(array);
        references::visit(JsonCursor::root(&document.json), pattern, &mut |reference| {
            report.ok_or_record(reference.and_then(|reference| reference.index_into(&array)));
        });
    }
    for index in 0..document.top_level("bufferViews").len() {
        report.ok_or_record(BufferView::parse(&document, index));
    }
    for index in 0..document.top_level("accessors").len() {
        report.ok_or_record(AccessorLayout::parse(&document, index));
    }

    for node in document.top_level("nodes").items()? {
        let has_member = |key| node.value.has_member(key);
        if has_member("matrix") && ["translation", "rotation", "scale"].into_iter().any(has_member)
        {
            report.warn(
                node.get("matrix").path,
                "is ignored, since the node also has a translation, rotation or scale",
            );
        }
        if has_member("skin") && node.value.get("extensions").has_member(INSTANCING_EXTENSION) {
            report.warn(
                &node.path,
                format!("{INSTANCING_EXTENSION} is not applied to a skinned mesh"),
            );
        }
        report.ok_or_record(nodes::local_transform(&node));
    }
    animations::check_animations(&document, &mut report);

    if report.omitted_warning_count > 0 {
        let message = format!("{} more warnings are left out", report.omitted_warning_count);
        report.warnings.push(Warning::oddity(message));
    }
    Ok(Document { warnings: report.warnings, defects: report.defects, ..document })
}

/// Fails if a skin in use lists a joint that does not exist. This is not a mere defect, because the
/// skins in use decide which nodes are the motion's joints.
///
/// If no node uses a skin, the first skin counts as used. A missing joint in an unused skin does
/// not stop the model from opening.
fn check_skin_joints(document: &Document) -> Result<()> {
    let nodes = document.top_level("nodes");
    let used_skins = BTreeSet::from_iter(
        nodes.value.items().flat_map(|node| node.get("skin").as_whole_number()),
    );
    for (index, skin) in document.top_level("skins").objects()?.enumerate() {
        if used_skins.contains(&index) || (used_skins.is_empty() && index == 0) {
            for joint in skin.get("joints").items()? {
                joint.index_into(&nodes)?;
            }
        }
    }
    Ok(())
}

/// Finds the parent of each node. Fails if a node has two parents, or if there is a cycle.
fn read_hierarchy(document: &Document) -> Result<NodeHierarchy> {
    let nodes = document.top_level("nodes");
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

    let order = depth_first_order(&parents).map_err(|node| {
        nodes.item(node).invalid("is its own ancestor: the hierarchy has a cycle")
    })?;
    Ok(NodeHierarchy { parents, order })
}
