//! Replaces key data in place: no index is renumbered and the old bytes are dropped.
//!
//! New data takes over the accessor and the buffer view of the data it replaces wherever nothing
//! else refers to them, and is appended otherwise.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};

use crate::formats::gltf::{
    data::{
        accessor::Reader,
        cuts::Cuts,
        layout::{Component, Layout, Shape},
        meshopt,
        views::{self, set_offset},
    },
    document::Document,
    json::{
        At, as_whole,
        references::{self, REFERENCES},
        remove, visit_extensions,
    },
};
use crate::motion::Result;

/// The numbers of one animation accessor.
#[derive(PartialEq)]
pub(crate) struct KeyData<'a> {
    pub values: &'a [f32],
    pub shape: Shape,
    pub component: Component,
    /// Key times must state their range.
    pub is_time: bool,
}

impl<'a> KeyData<'a> {
    pub fn floats(values: &'a [f32], shape: Shape) -> Self {
        Self { values, shape, component: Component::F32, is_time: false }
    }

    pub fn times(values: &'a [f32]) -> Self {
        Self { is_time: true, ..Self::floats(values, Shape::SCALAR) }
    }

    /// Appends the numbers to a view's `bytes` and points `accessor` at them.
    pub fn store(self, accessor: &mut Value, view: usize, bytes: &mut Vec<u8>) {
        remove(accessor, &["normalized", "sparse", "min", "max"]);
        accessor["bufferView"] = view.into();
        set_offset(accessor, bytes.len());
        accessor["componentType"] = (self.component as u32).into();
        accessor["count"] = (self.values.len() / self.shape.width()).into();
        accessor["type"] = self.shape.name.into();
        if self.is_time {
            accessor["min"] = json!([self.values.first()]);
            accessor["max"] = json!([self.values.last()]);
        }
        match self.component {
            Component::F32 => {
                bytes.extend(self.values.iter().flat_map(|value| value.to_le_bytes()))
            }
            whole => {
                let bytes_of = |value: &f32| {
                    (value.round() as i64).to_le_bytes().into_iter().take(whole.size())
                };
                bytes.extend(self.values.iter().flat_map(bytes_of));
                bytes.resize(bytes.len().next_multiple_of(4), 0);
            }
        }
    }
}

/// Stores each item of `data`, as the successor of the accessor that it names if it can, and
/// returns its index. No sampler uses the `released` accessors any more.
pub(crate) fn replace_accessors(
    document: &mut Document,
    released: BTreeSet<usize>,
    data: Vec<(Option<usize>, KeyData)>,
) -> Result<Vec<usize>> {
    Ok(replace(document, released, data, |_| false)?.0)
}

/// Drops the data of the `released` accessors, and returns the accessors and the views that are left
/// without any. A view that `will_go` is left with no bytes at all.
pub(super) fn empty_accessors(
    document: &mut Document,
    released: BTreeSet<usize>,
    will_go: impl Fn(usize) -> bool,
) -> Result<[BTreeSet<usize>; 2]> {
    Ok(replace(document, released, Vec::new(), will_go)?.1)
}

fn replace(
    document: &mut Document,
    released: BTreeSet<usize>,
    data: Vec<(Option<usize>, KeyData)>,
    will_go: impl Fn(usize) -> bool,
) -> Result<(Vec<usize>, [BTreeSet<usize>; 2])> {
    let shared = used_outside_animations(document, "accessors", names_accessors);
    let layouts = Vec::from_iter(
        (0..document.at("accessors").len()).map(|index| Layout::parse(document, index).ok()),
    );
    let is_sound = |index: &usize| layouts.get(*index).is_some_and(Option::is_some);
    let freed: BTreeSet<usize> = released.difference(&shared).copied().filter(is_sound).collect();
    let runs = |index: usize| layouts.get(index).into_iter().flatten().flat_map(Layout::runs);
    let mut contents = drop_from_views(document, &layouts, &freed)?;
    let alignment = alignment(document, &layouts);
    let emptied: BTreeSet<usize> =
        contents.iter().filter(|(_, bytes)| bytes.is_empty()).map(|(view, _)| *view).collect();

    let named: BTreeSet<usize> = data.iter().flat_map(|item| item.0).collect();
    let mut spare = &freed - &named;
    let mut unclaimed = freed;
    let mut indices = Vec::new();
    let mut added_view = None;
    for (old, keys) in data {
        let old = old.or_else(|| spare.pop_first());
        let index = match old.filter(|old| unclaimed.remove(old)) {
            Some(old) => old,
            None => document.json.push("accessors", json!({})),
        };
        let mut own_views = old.into_iter().flat_map(runs).map(|run| run.view);
        let own_view = own_views.find(|view| emptied.contains(view));
        let view =
            own_view.unwrap_or_else(|| *added_view.get_or_insert_with(|| views::add(document)));
        document.json.update("accessors", index, |json| {
            keys.store(json, view, contents.entry(view).or_default())
        });
        indices.push(index);
    }
    // Removing these would renumber the rest, so each becomes one zero that takes no bytes.
    for &index in &unclaimed {
        let stub = json!({ "componentType": Component::F32 as u32, "count": 1, "type": "SCALAR" });
        document.json.update("accessors", index, |json| *json = stub);
    }
    for &view in emptied.iter().filter(|&&view| !will_go(view)) {
        document.json.update("bufferViews", view, |json| remove(json, &["byteStride", "target"]));
        // A view that is left over must keep its index, and may not be empty.
        contents.entry(view).and_modify(|bytes| bytes.resize(bytes.len().max(4), 0));
    }
    drop(layouts);
    views::replace(document, contents, alignment)?;
    Ok((indices, [unclaimed, emptied]))
}

/// What the views that stay must keep. Only an extension knows what a view without an accessor
/// or an image holds, and that may be 64-bit numbers or SIMD registers.
fn alignment(document: &Document, layouts: &[Option<Layout>]) -> usize {
    let of_accessors = layouts.iter().flatten().flat_map(Layout::runs).map(|run| run.view);
    let of_images =
        document.json.get("images").items().flat_map(|image| image.get("bufferView").as_whole());
    let known: BTreeSet<usize> = of_accessors.chain(of_images).collect();
    let views = document.json.get("bufferViews").items().enumerate();
    let is_wide =
        |length: Option<usize>| length.is_some_and(|length| length >= 8 && length % 8 == 0);
    let mut others = views.filter(|(index, _)| !known.contains(index));
    if others.any(|(_, view)| is_wide(view.get("byteLength").as_whole())) { 16 } else { 4 }
}

/// What is left of each view that held a `freed` accessor. The other accessors in it are moved.
fn drop_from_views(
    document: &mut Document,
    layouts: &[Option<Layout>],
    freed: &BTreeSet<usize>,
) -> Result<BTreeMap<usize, Vec<u8>>> {
    let mut pinned = used_outside_animations(document, "bufferViews", names_views);
    let views = document.at("bufferViews");
    let of_meshes = referred_to(document, "accessors", |pattern| pattern.starts_with("meshes"));
    for (index, layout) in layouts.iter().enumerate() {
        // What cannot be read cannot be moved, and a mesh stays compressed.
        let json = document.json.get("accessors").item(index);
        let holders = [json, json.get("sparse").get("indices"), json.get("sparse").get("values")];
        let own = holders.into_iter().flat_map(|holder| holder.get("bufferView").as_whole());
        let is_packed = |view: usize| meshopt::Packed::of(&views.item(view)).is_some();
        pinned.extend(
            own.filter(|&view| layout.is_none() || (of_meshes.contains(&index) && is_packed(view))),
        );
    }
    let mut live_runs: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for run in freed.iter().flat_map(|&index| &layouts[index]).flat_map(Layout::runs) {
        let mut extensions = views.value.item(run.view).get("extensions").members();
        let has_unknown_copy = extensions
            .any(|(name, own)| own.has("buffer") && !meshopt::EXTENSIONS.contains(&&*name));
        if !pinned.contains(&run.view) && !has_unknown_copy {
            live_runs.entry(run.view).or_default();
        }
    }
    for (index, layout) in layouts.iter().enumerate().filter(|(index, _)| !freed.contains(index)) {
        for run in layout.iter().flat_map(Layout::runs) {
            live_runs.entry(run.view).and_modify(|runs| runs.push((index, run)));
        }
    }

    let mut contents = BTreeMap::new();
    let mut moves = Vec::new();
    let reader = Reader::new(document);
    for (index, runs) in live_runs {
        let mut kept = Vec::new();
        if !runs.is_empty() {
            // Views may overlap, so their copies can outgrow the file.
            let Ok(view) = reader.view(index) else { continue };
            reader.spend(&format!("bufferViews[{index}]"), view.len() as u64 / 4)?;
            let cuts =
                Cuts::new(Some(0..view.len()), runs.iter().map(|(_, run)| run.bytes.clone()), 4);
            kept = cuts.apply(&view);
            moves.extend(
                runs.iter().map(|(index, run)| (*index, run.holder, cuts.shift(run.bytes.start))),
            );
        }
        contents.insert(index, kept);
    }
    for (index, holder, offset) in moves {
        document.json.update("accessors", index, |json| {
            json.pointer_mut(holder).map(|holder| set_offset(holder, offset))
        });
    }
    Ok(contents)
}

/// The indices into `array` at the chosen patterns of [`REFERENCES`].
fn referred_to(document: &Document, array: &str, is_chosen: fn(&str) -> bool) -> BTreeSet<usize> {
    let mut used = BTreeSet::new();
    for (pattern, _) in REFERENCES.into_iter().filter(|own| own.1 == array && is_chosen(own.0)) {
        references::visit(At::root(&document.json), pattern, &mut |at| {
            used.extend(at.ok().and_then(|at| at.value.as_whole()))
        });
    }
    used
}

/// The indices into `array` that anything but an animation or an accessor holds.
fn used_outside_animations(
    document: &Document,
    array: &str,
    looks_like: fn(&str) -> bool,
) -> BTreeSet<usize> {
    let used = referred_to(document, array, |pattern| !pattern.starts_with("animations"));
    &used | &used_by_extensions(document, looks_like)
}

/// An unknown extension is taken to hold an index in every member whose name `looks_like` it.
pub(super) fn used_by_extensions(
    document: &Document,
    looks_like: fn(&str) -> bool,
) -> BTreeSet<usize> {
    let mut used = BTreeSet::new();
    visit_extensions(&mut document.json.clone(), &mut |object| {
        // Draco's `attributes` are numbered within its own compressed stream.
        let is_draco = object.contains_key("bufferView");
        for (key, value) in &*object {
            if looks_like(&key.to_ascii_lowercase()) && !(is_draco && key == "attributes") {
                let items = value.as_array().into_iter().flatten();
                let members = value.as_object().into_iter().flat_map(Map::values);
                used.extend(items.chain(members).chain([value]).flat_map(as_whole));
            }
        }
    });
    used
}

pub(super) fn names_accessors(key: &str) -> bool {
    key.contains("accessor") || ["attributes", "indices", "input", "output"].contains(&key)
}

pub(super) fn names_views(key: &str) -> bool {
    key.contains("bufferview") || ["values", "arrayoffsets", "stringoffsets"].contains(&key)
}
