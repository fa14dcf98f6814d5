//! Replaces the accessor data of a glTF model's animations without renumbering any index.
//!
//! The caller names the *released* accessors, which no animation sampler uses any more. A released
//! accessor is *freed*, and its bytes are dropped, if it is valid and nothing else refers to it.
//! New data reuses freed accessors and their buffer views where possible, and is appended to the
//! model otherwise.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::accessor::AccessorReader;
use super::accessor_data::AccessorData;
use super::layout::{AccessorLayout, ComponentType, ElementRun};
use super::removed_ranges::RemovedRanges;
use super::views::{self, set_byte_offset};
use super::{meshopt, usage};
use crate::formats::gltf::{document::Document, json::remove_members};
use crate::motion::Result;

/// The data for an accessor that is to be added to the model.
pub(crate) struct NewAccessor<'a> {
    /// The accessor that this one replaces. Its index is reused if it has been freed.
    pub replaces: Option<usize>,
    pub data: AccessorData<'a>,
}

/// The accessors and buffer views that lost all their old data.
pub(super) struct EmptiedItems {
    /// The freed accessors that were not reused, and are now placeholders.
    pub accessors: BTreeSet<usize>,
    /// The buffer views that contained only freed accessors.
    pub views: BTreeSet<usize>,
}

/// The result of [`repack`].
struct RepackOutcome {
    /// The accessor index that each new accessor was given.
    new_indices: Vec<usize>,
    emptied: EmptiedItems,
}

/// Data of an accessor that stays in a buffer view from which other data is removed.
struct RemainingRun<'a> {
    accessor: usize,
    run: &'a ElementRun,
}

/// Drops the data of the `released` accessors and stores `new_accessors`. Returns the index that
/// each new accessor was given.
pub(crate) fn replace_accessors(
    document: &mut Document,
    released: BTreeSet<usize>,
    new_accessors: Vec<NewAccessor>,
) -> Result<Vec<usize>> {
    Ok(repack(document, released, new_accessors, |_| false)?.new_indices)
}

/// Drops the data of the `released` accessors, and returns the accessors and buffer views that
/// become empty. An emptied view keeps four bytes so that it stays valid, unless `will_delete_view`
/// says that the caller is going to delete it.
pub(super) fn drop_accessor_data(
    document: &mut Document,
    released: BTreeSet<usize>,
    will_delete_view: impl Fn(usize) -> bool,
) -> Result<EmptiedItems> {
    Ok(repack(document, released, Vec::new(), will_delete_view)?.emptied)
}

/// Does the work of both [`replace_accessors`] and [`drop_accessor_data`].
fn repack(
    document: &mut Document,
    released: BTreeSet<usize>,
    new_accessors: Vec<NewAccessor>,
    will_delete_view: impl Fn(usize) -> bool,
) -> Result<RepackOutcome> {
    // Free the released accessors, and remove their bytes from their views.
    let used_elsewhere =
        usage::indices_used_outside_animations(document, "accessors", usage::may_refer_to_accessor);
    let layouts = Vec::from_iter(
        (0..document.top_level("accessors").len())
            .map(|index| AccessorLayout::parse(document, index).ok()),
    );
    let is_valid = |index: &usize| layouts.get(*index).is_some_and(Option::is_some);
    let freed: BTreeSet<usize> =
        released.difference(&used_elsewhere).copied().filter(is_valid).collect();
    let mut view_contents = compact_views(document, &layouts, &freed)?;
    let alignment = required_alignment(document, &layouts);
    let emptied_views: BTreeSet<usize> =
        view_contents.iter().filter(|(_, bytes)| bytes.is_empty()).map(|(view, _)| *view).collect();

    // Store the new accessors. One that replaces nothing may take any freed accessor that has no
    // designated replacement.
    let replaced: BTreeSet<usize> =
        new_accessors.iter().flat_map(|accessor| accessor.replaces).collect();
    let mut freed_without_replacement = &freed - &replaced;
    let mut unused_accessors = freed;
    let mut new_indices = Vec::new();
    let mut added_view = None;
    let runs_of =
        |index: usize| layouts.get(index).into_iter().flatten().flat_map(AccessorLayout::runs);
    for NewAccessor { replaces, data } in new_accessors {
        let old_accessor = replaces.or_else(|| freed_without_replacement.pop_first());
        let index = match old_accessor.filter(|index| unused_accessors.remove(index)) {
            Some(index) => index,
            None => document.json.push_to_array("accessors", json!({})),
        };

        // The data goes into the old accessor's view if that is empty, or else into one new view.
        let mut old_views = old_accessor.into_iter().flat_map(runs_of).map(|run| run.view);
        let view = match old_views.find(|view| emptied_views.contains(view)) {
            Some(view) => view,
            None => *added_view.get_or_insert_with(|| views::add_empty_view(document)),
        };
        document.json.edit_array_item("accessors", index, |json| {
            data.store(json, view, view_contents.entry(view).or_default())
        });
        new_indices.push(index);
    }

    // Deleting an unused accessor would renumber the later ones. So it becomes a placeholder
    // without a buffer view, which reads as a single zero.
    for &index in &unused_accessors {
        let placeholder =
            json!({ "componentType": ComponentType::F32 as u32, "count": 1, "type": "SCALAR" });
        document.json.edit_array_item("accessors", index, |json| *json = placeholder);
    }
    for &view in emptied_views.iter().filter(|&&view| !will_delete_view(view)) {
        document.json.edit_array_item("bufferViews", view, |json| {
            remove_members(json, &["byteStride", "target"])
        });
        // An unused view must keep its index too, and the specification forbids an empty view.
        view_contents.entry(view).and_modify(|bytes| bytes.resize(bytes.len().max(4), 0));
    }

    // Free this memory before the buffers are copied.
    drop(layouts);
    views::replace_contents(document, view_contents, alignment)?;
    let emptied = EmptiedItems { accessors: unused_accessors, views: emptied_views };
    Ok(RepackOutcome { new_indices, emptied })
}

/// Returns the alignment in bytes that buffer views must keep when they move.
///
/// Accessors and images need 4 bytes. Any other view belongs to an extension, and needs 16 bytes if
/// its length suggests that it may contain 64-bit numbers or SIMD vectors.
fn required_alignment(document: &Document, layouts: &[Option<AccessorLayout>]) -> usize {
    let accessor_views =
        layouts.iter().flatten().flat_map(AccessorLayout::runs).map(|run| run.view);
    let image_views = document
        .json
        .get("images")
        .items()
        .flat_map(|image| image.get("bufferView").as_whole_number());
    let known_views: BTreeSet<usize> = accessor_views.chain(image_views).collect();

    let views = document.json.get("bufferViews").items().enumerate();
    let mut unknown_view_lengths = views
        .filter(|(index, _)| !known_views.contains(index))
        .filter_map(|(_, view)| view.get("byteLength").as_whole_number());
    if unknown_view_lengths.any(|length| length >= 8 && length % 8 == 0) { 16 } else { 4 }
}

/// Returns the buffer views whose contents must not be changed.
///
/// These are the views that an image or an extension refers to, the views of invalid accessors,
/// whose data cannot be located, and the compressed views of meshes, which should stay compressed.
fn pinned_views(document: &Document, layouts: &[Option<AccessorLayout>]) -> BTreeSet<usize> {
    let mut pinned =
        usage::indices_used_outside_animations(document, "bufferViews", usage::may_refer_to_view);
    let mesh_accessors =
        usage::referenced_indices(document, "accessors", |pattern| pattern.starts_with("meshes"));
    let views = document.top_level("bufferViews");
    let is_compressed = |view: usize| meshopt::MeshoptView::from_view(&views.item(view)).is_some();

    for (index, layout) in layouts.iter().enumerate() {
        let accessor = document.json.get("accessors").item(index);
        let sparse = accessor.get("sparse");
        let accessor_views = [accessor, sparse.get("indices"), sparse.get("values")]
            .into_iter()
            .flat_map(|object| object.get("bufferView").as_whole_number());
        pinned.extend(accessor_views.filter(|&view| {
            layout.is_none() || (mesh_accessors.contains(&index) && is_compressed(view))
        }));
    }
    pinned
}

/// Removes the bytes of the `freed` accessors from their buffer views, and returns the remaining
/// bytes of each such view by index. The offsets of the other accessors in these views are updated
/// in the JSON. Views that are pinned or unreadable are skipped.
fn compact_views(
    document: &mut Document,
    layouts: &[Option<AccessorLayout>],
    freed: &BTreeSet<usize>,
) -> Result<BTreeMap<usize, Vec<u8>>> {
    // Choose the views to compact, and list the data that stays in each.
    let pinned = pinned_views(document, layouts);
    let mut remaining_by_view: BTreeMap<usize, Vec<RemainingRun>> = BTreeMap::new();
    for run in freed.iter().flat_map(|&index| &layouts[index]).flat_map(AccessorLayout::runs) {
        // An unknown extension with a `buffer` may store a second copy of the view, which could not
        // be updated.
        let view = document.json.get("bufferViews").item(run.view);
        let has_unknown_copy = view.get("extensions").members().any(|(name, extension)| {
            extension.has_member("buffer") && !meshopt::EXTENSIONS.contains(&&*name)
        });
        if !pinned.contains(&run.view) && !has_unknown_copy {
            remaining_by_view.entry(run.view).or_default();
        }
    }
    for (accessor, layout) in layouts.iter().enumerate().filter(|(index, _)| !freed.contains(index))
    {
        for run in layout.iter().flat_map(AccessorLayout::runs) {
            if let Some(remaining_runs) = remaining_by_view.get_mut(&run.view) {
                remaining_runs.push(RemainingRun { accessor, run });
            }
        }
    }

    // Copy the remaining bytes of each view.
    let mut view_contents = BTreeMap::new();
    let mut new_offsets = Vec::new();
    let reader = AccessorReader::new(document);
    for (view, remaining_runs) in remaining_by_view {
        if remaining_runs.is_empty() {
            view_contents.insert(view, Vec::new());
            continue;
        }
        let Ok(bytes) = reader.view(view) else { continue };
        // Views may overlap, so their copies can be much larger than the file.
        reader.charge_budget(&format!("bufferViews[{view}]"), bytes.len() as u64 / 4)?;

        let used_ranges = remaining_runs.iter().map(|remaining| remaining.run.bytes.clone());
        let removed = RemovedRanges::new(Some(0..bytes.len()), used_ranges, 4);
        view_contents.insert(view, removed.remove_from(&bytes));
        for remaining in remaining_runs {
            let offset = removed.new_offset(remaining.run.bytes.start);
            new_offsets.push((remaining, offset));
        }
    }

    for (RemainingRun { accessor, run }, offset) in new_offsets {
        document.json.edit_array_item("accessors", accessor, |json| {
            json.pointer_mut(run.json_pointer).map(|object| set_byte_offset(object, offset))
        });
    }
    Ok(view_contents)
}
