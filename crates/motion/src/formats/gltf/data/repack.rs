//! Replaces the accessor data of a glTF model's animations without renumbering any index.
//!
//! The caller names the *obsolete* accessors, which no animation sampler uses any more. An obsolete
//! accessor is *removable* if it is valid and nothing else in the model refers to it. The bytes of
//! the removable accessors are deleted. New data takes over their indices and their buffer views
//! where possible, and is appended to the model otherwise.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::json;

use super::accessor::AccessorReader;
use super::accessor_data::AccessorData;
use super::layout::{AccessorLayout, ComponentType, ElementRange};
use super::removed_ranges::RemovedRanges;
use super::views::{self, set_byte_offset};
use super::{meshopt, usage};
use crate::formats::gltf::{document::Document, json::remove_members};
use crate::motion::Result;

/// The alignment in bytes that glTF requires for accessor data.
const ACCESSOR_ALIGNMENT: usize = 4;

/// The alignment in bytes that is enough for 64-bit numbers and for SIMD vectors.
const WIDE_ALIGNMENT: usize = 16;

/// The length in bytes of a view that has no data left. glTF forbids a length of zero.
const PLACEHOLDER_VIEW_LENGTH: usize = 4;

/// The data for an accessor that is to be added to the model.
pub(crate) struct NewAccessor<'a> {
    /// The index of the old accessor that this one replaces. If the old accessor is removable, the
    /// new accessor takes over its index.
    pub replaces: Option<usize>,
    pub data: AccessorData<'a>,
}

/// The accessors and buffer views that lost all their old data.
pub(super) struct EmptiedItems {
    /// The removable accessors that were not reused. Each has become a placeholder.
    pub accessors: BTreeSet<usize>,
    /// The buffer views that contained only the data of removable accessors.
    pub views: BTreeSet<usize>,
}

/// The result of [`repack`].
struct RepackOutcome {
    /// The accessor index that each new accessor was given.
    new_indices: Vec<usize>,
    emptied: EmptiedItems,
}

/// The elements of a remaining accessor, in a buffer view from which other data is removed.
struct RemainingElements<'a> {
    /// The accessor's index.
    accessor: usize,
    /// The location of the elements before the removal.
    elements: &'a ElementRange,
}

/// Drops the data of the `obsolete` accessors and stores `new_accessors`. Returns the index that
/// each new accessor was given.
pub(crate) fn replace_accessors(
    document: &mut Document,
    obsolete: BTreeSet<usize>,
    new_accessors: Vec<NewAccessor>,
) -> Result<Vec<usize>> {
    let will_delete_view = |_view| false;
    Ok(repack(document, obsolete, new_accessors, will_delete_view)?.new_indices)
}

/// Drops the data of the `obsolete` accessors, and returns the accessors and buffer views that
/// become empty. glTF forbids empty views, so an emptied view keeps a few bytes, unless
/// `will_delete_view` says that the caller is going to delete it.
pub(super) fn drop_accessor_data(
    document: &mut Document,
    obsolete: BTreeSet<usize>,
    will_delete_view: impl Fn(usize) -> bool,
) -> Result<EmptiedItems> {
    Ok(repack(document, obsolete, Vec::new(), will_delete_view)?.emptied)
}

/// Does the work of both [`replace_accessors`] and [`drop_accessor_data`].
fn repack(
    document: &mut Document,
    obsolete: BTreeSet<usize>,
    new_accessors: Vec<NewAccessor>,
    will_delete_view: impl Fn(usize) -> bool,
) -> Result<RepackOutcome> {
    // Find the removable accessors, and remove their bytes from their views.
    let used_elsewhere =
        usage::indices_used_outside_animations(document, "accessors", usage::may_refer_to_accessor);
    let layouts = Vec::from_iter(
        (0..document.top_level("accessors").len())
            .map(|index| AccessorLayout::parse(document, index).ok()),
    );
    let is_valid = |index: &usize| layouts.get(*index).is_some_and(Option::is_some);
    let removable: BTreeSet<usize> =
        obsolete.difference(&used_elsewhere).copied().filter(is_valid).collect();
    let mut view_contents = compact_views(document, &layouts, &removable)?;
    let alignment = required_alignment(document, &layouts);
    let emptied_views: BTreeSet<usize> =
        view_contents.iter().filter(|(_, bytes)| bytes.is_empty()).map(|(view, _)| *view).collect();

    // Store the new accessors. One whose `replaces` is `None` takes over the index of a removable
    // accessor, if there is one that no other new accessor asks for.
    let replaced: BTreeSet<usize> =
        new_accessors.iter().flat_map(|accessor| accessor.replaces).collect();
    let mut removable_without_replacement = &removable - &replaced;
    let mut unused_accessors = removable;
    let mut new_indices = Vec::new();
    let mut added_view = None;
    let element_ranges_of = |index: usize| {
        layouts.get(index).into_iter().flatten().flat_map(AccessorLayout::element_ranges)
    };
    for NewAccessor { replaces, data } in new_accessors {
        let old_accessor = replaces.or_else(|| removable_without_replacement.pop_first());
        let index = match old_accessor.filter(|index| unused_accessors.remove(index)) {
            Some(index) => index,
            None => document.json.push_to_array("accessors", json!({})),
        };

        // The data goes into the old accessor's view if that view has been emptied. All other new
        // data shares one added view.
        let mut old_views =
            old_accessor.into_iter().flat_map(element_ranges_of).map(|elements| elements.view);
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
        // A view that received no new data stays too, so that later views are not renumbered. It
        // is padded, because glTF forbids empty views.
        view_contents
            .entry(view)
            .and_modify(|bytes| bytes.resize(bytes.len().max(PLACEHOLDER_VIEW_LENGTH), 0));
    }

    // The next step copies the buffers, so the layouts are dropped first to lower peak memory use.
    drop(layouts);
    views::replace_contents(document, view_contents, alignment)?;
    let emptied = EmptiedItems { accessors: unused_accessors, views: emptied_views };
    Ok(RepackOutcome { new_indices, emptied })
}

/// Returns the alignment in bytes that buffer views must keep when they move.
///
/// A view that neither an accessor nor an image uses belongs to an extension, and its contents are
/// unknown. If such a view may contain 64-bit numbers or SIMD vectors, the wider alignment is used.
fn required_alignment(document: &Document, layouts: &[Option<AccessorLayout>]) -> usize {
    let accessor_views = layouts
        .iter()
        .flatten()
        .flat_map(AccessorLayout::element_ranges)
        .map(|elements| elements.view);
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
    let may_contain_wide_values =
        |length: usize| length >= size_of::<u64>() && length.is_multiple_of(size_of::<u64>());
    if unknown_view_lengths.any(may_contain_wide_values) {
        WIDE_ALIGNMENT
    } else {
        ACCESSOR_ALIGNMENT
    }
}

/// Returns the *pinned* buffer views, whose contents must not be changed. A view is pinned if:
///
/// - an image or an extension refers to it;
/// - an invalid accessor uses it, because that accessor's data cannot be located;
/// - it contains compressed mesh data, which should stay compressed.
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

/// Removes the bytes of the `removable` accessors from their buffer views, and returns the
/// remaining bytes of each such view by index. The offsets of the other accessors in these views
/// are updated in the JSON. Views that are pinned or unreadable are skipped.
fn compact_views(
    document: &mut Document,
    layouts: &[Option<AccessorLayout>],
    removable: &BTreeSet<usize>,
) -> Result<BTreeMap<usize, Vec<u8>>> {
    // Choose the views to compact, and list the data that stays in each.
    let pinned = pinned_views(document, layouts);
    let mut remaining_by_view: BTreeMap<usize, Vec<RemainingElements>> = BTreeMap::new();
    for elements in
        removable.iter().flat_map(|&index| &layouts[index]).flat_map(AccessorLayout::element_ranges)
    {
        // An unknown extension with a `buffer` may store a second copy of the view. That copy could
        // not be updated, so the view is left alone.
        let view = document.json.get("bufferViews").item(elements.view);
        let has_unknown_copy = view.get("extensions").members().any(|(name, extension)| {
            extension.has_member("buffer") && !meshopt::EXTENSIONS.contains(&&*name)
        });
        if !pinned.contains(&elements.view) && !has_unknown_copy {
            remaining_by_view.entry(elements.view).or_default();
        }
    }
    for (accessor, layout) in
        layouts.iter().enumerate().filter(|(index, _)| !removable.contains(index))
    {
        for elements in layout.iter().flat_map(AccessorLayout::element_ranges) {
            if let Some(remaining_in_view) = remaining_by_view.get_mut(&elements.view) {
                remaining_in_view.push(RemainingElements { accessor, elements });
            }
        }
    }

    // Copy the remaining bytes of each view.
    let mut view_contents = BTreeMap::new();
    let mut new_offsets = Vec::new();
    let reader = AccessorReader::new(document);
    for (view, remaining_in_view) in remaining_by_view {
        if remaining_in_view.is_empty() {
            view_contents.insert(view, Vec::new());
            continue;
        }
        let Ok(bytes) = reader.view(view) else { continue };
        // Views may overlap, so their copies could be much larger than the file. Counting each copy
        // towards the reader's limit makes such a model fail before it exhausts memory.
        reader.count_bytes_towards_decode_limit(&format!("bufferViews[{view}]"), bytes.len())?;

        let used_ranges =
            remaining_in_view.iter().map(|remaining| remaining.elements.bytes.clone());
        let whole_view = std::iter::once(0..bytes.len());
        let removed = RemovedRanges::new(whole_view, used_ranges, ACCESSOR_ALIGNMENT);
        view_contents.insert(view, removed.remove_from(&bytes));
        for remaining in remaining_in_view {
            let offset = removed.new_offset(remaining.elements.bytes.start);
            new_offsets.push((remaining, offset));
        }
    }

    for (RemainingElements { accessor, elements }, offset) in new_offsets {
        document.json.edit_array_item("accessors", accessor, |json| {
            json.pointer_mut(elements.json_pointer).map(|object| set_byte_offset(object, offset))
        });
    }
    Ok(view_contents)
}
