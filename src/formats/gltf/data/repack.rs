//! Replaces key data in place: no index is renumbered and the old bytes are dropped.
//!
//! New data takes over the accessor and the buffer view of the data it replaces wherever nothing
//! else refers to them, and is appended otherwise.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

use serde_json::{Map, Value, json};

use crate::formats::gltf::{
    data::accessor::Reader,
    data::cuts::Cuts,
    data::layout::{Component, Layout, Shape, View},
    document::Document,
    error::Result,
    file::validate::{REFERENCES, matches},
    json::{as_whole, push, remove, visit_extensions},
    limits,
};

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
    let freed = &released - &used_outside_animations(document, "accessors", names_accessors)?;
    let layouts = (0..document.at("accessors").len())
        .map(|index| Layout::parse(document, index))
        .collect::<Result<Vec<_>>>()?;
    let mut contents = drop_from_views(document, &layouts, &freed)?;
    let emptied: BTreeSet<usize> =
        contents.iter().filter(|(_, bytes)| bytes.is_empty()).map(|(view, _)| *view).collect();

    let named: BTreeSet<usize> = data.iter().flat_map(|item| item.0).collect();
    let mut spare = &freed - &named;
    let (mut unclaimed, mut indices, mut added_view) = (freed, Vec::new(), None);
    for (old, keys) in data {
        let old = old.or_else(|| spare.pop_first());
        let index = match old.filter(|old| unclaimed.remove(old)) {
            Some(old) => old,
            None => push(&mut document.json["accessors"], json!({})),
        };
        let mut own_views = old.into_iter().flat_map(|old| layouts[old].runs()).map(|run| run.view);
        let own_view = own_views.find(|view| emptied.contains(view));
        let view =
            own_view.unwrap_or_else(|| *added_view.get_or_insert_with(|| add_view(document)));
        keys.store(&mut document.json["accessors"][index], view, contents.entry(view).or_default());
        indices.push(index);
    }
    // Removing these would renumber the rest, so each becomes one zero that takes no bytes.
    for index in unclaimed {
        document.json["accessors"][index] =
            json!({ "componentType": Component::F32 as u32, "count": 1, "type": "SCALAR" });
    }
    for view in emptied {
        remove(&mut document.json["bufferViews"][view], &["byteStride", "target"]);
        // A view that is left over must keep its index, and may not be empty.
        contents.entry(view).and_modify(|bytes| bytes.resize(bytes.len().max(4), 0));
    }
    replace_views(document, contents)?;
    Ok(indices)
}

/// What is left of each view that held a `freed` accessor. The other accessors in it are moved.
fn drop_from_views(
    document: &mut Document,
    layouts: &[Layout],
    freed: &BTreeSet<usize>,
) -> Result<BTreeMap<usize, Vec<u8>>> {
    let pinned = used_outside_animations(document, "bufferViews", names_views)?;
    let mut live_runs: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for run in freed.iter().flat_map(|&index| layouts[index].runs()) {
        let extensions = document.at("bufferViews").item(run.view).get("extensions").members()?;
        let has_compressed_copy = extensions.iter().any(|(_, at)| at.get("buffer").exists());
        if !pinned.contains(&run.view) && !has_compressed_copy {
            live_runs.entry(run.view).or_default();
        }
    }
    for (index, layout) in layouts.iter().enumerate().filter(|(index, _)| !freed.contains(index)) {
        for run in layout.runs() {
            live_runs.entry(run.view).and_modify(|runs| runs.push((index, run)));
        }
    }

    let (mut contents, mut moves) = (BTreeMap::new(), Vec::new());
    let reader = Reader::new(document);
    for (index, runs) in live_runs {
        let view = View::parse(document, index)?;
        let mut kept = Vec::new();
        if let (Some(buffer), false) = (&document.buffers[view.buffer], runs.is_empty()) {
            // Views may overlap, so their copies can outgrow the file.
            reader.spend(&format!("bufferViews[{index}]"), view.bytes.len() as u64 / 4)?;
            let live = runs.iter().map(|(_, run)| run.bytes.clone());
            let cuts = Cuts::new(Some(0..view.bytes.len()), live);
            kept = cuts.apply(&buffer[view.bytes]);
            moves.extend(
                runs.iter().map(|(index, run)| (*index, run.holder, cuts.shift(run.bytes.start))),
            );
        }
        contents.insert(index, kept);
    }
    for (index, holder, offset) in moves {
        if let Some(holder) = document.json["accessors"][index].pointer_mut(holder) {
            set_offset(holder, offset);
        }
    }
    Ok(contents)
}

/// Appends an empty view of the first buffer that has data.
fn add_view(document: &mut Document) -> usize {
    let buffer = document.buffers.iter().position(Option::is_some).unwrap_or_else(|| {
        document.buffers.push(Some(Vec::new().into()));
        push(&mut document.json["buffers"], json!({ "byteLength": 0 }))
    });
    push(&mut document.json["bufferViews"], json!({ "buffer": buffer, "byteLength": 0 }))
}

/// Cuts the old bytes of each view in `contents` out of its buffer, and appends the new ones.
fn replace_views(document: &mut Document, contents: BTreeMap<usize, Vec<u8>>) -> Result<()> {
    let views = (0..document.at("bufferViews").len())
        .map(|index| View::parse(document, index))
        .collect::<Result<Vec<_>>>()?;
    let mut dead = vec![Vec::new(); document.buffers.len()];
    let mut live = dead.clone();
    for (index, view) in views.iter().enumerate() {
        let ranges = if contents.contains_key(&index) { &mut dead } else { &mut live };
        ranges[view.buffer].push(view.bytes.clone());
    }
    visit_extensions(&mut document.json, |object| {
        if let Some((buffer, bytes)) =
            buffer_range(object).filter(|(buffer, _)| *buffer < live.len())
        {
            live[buffer].push(bytes);
        }
    });
    let mut rebuilt = BTreeMap::new();
    for (index, (dead, live)) in dead.into_iter().zip(live).enumerate() {
        if let (Some(old), false) = (&document.buffers[index], dead.is_empty()) {
            let cuts = Cuts::new(dead, live);
            rebuilt.insert(index, (cuts.apply(old), cuts));
        }
    }

    visit_extensions(&mut document.json, |object| {
        if let Some((buffer, bytes)) = buffer_range(object)
            && let (Some((_, cuts)), Some(offset)) =
                (rebuilt.get(&buffer), object.get_mut("byteOffset"))
        {
            *offset = cuts.shift(bytes.start).into();
        }
    });
    for (index, view) in views.iter().enumerate() {
        let Some((bytes, cuts)) = rebuilt.get_mut(&view.buffer) else { continue };
        let json = &mut document.json["bufferViews"][index];
        if let Some(content) = contents.get(&index) {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            set_offset(json, bytes.len());
            json["byteLength"] = content.len().into();
            bytes.extend(content);
        } else {
            set_offset(json, cuts.shift(view.bytes.start));
        }
    }
    for (index, (bytes, _)) in rebuilt {
        limits::check("", bytes.len() as u64, limits::MAX_BYTES, "bytes of output")?;
        document.json["buffers"][index]["byteLength"] = bytes.len().into();
        document.size += bytes.len() as u64;
        document.buffers[index] = Some(bytes.into());
    }
    Ok(())
}

/// An extension's own range of a buffer, as meshopt compression has.
fn buffer_range(object: &Map<String, Value>) -> Option<(usize, Range<usize>)> {
    let whole = |key| object.get(key).and_then(as_whole);
    let start = whole("byteOffset").unwrap_or(0);
    Some((whole("buffer")?, start..start.checked_add(whole("byteLength")?)?))
}

fn set_offset(object: &mut Value, offset: usize) {
    if offset != 0 || object.get("byteOffset").is_some() {
        object["byteOffset"] = offset.into();
    }
}

/// The indices into `array` that anything but an animation or an accessor holds. An unknown
/// extension is taken to hold one in every member whose name `looks_like` it.
fn used_outside_animations(
    document: &mut Document,
    array: &str,
    looks_like: fn(&str) -> bool,
) -> Result<BTreeSet<usize>> {
    let mut used = BTreeSet::new();
    for (pattern, target) in REFERENCES {
        if target == array && !pattern.starts_with("animations") {
            used.extend(matches(document, pattern)?.iter().flat_map(|at| as_whole(at.value)));
        }
    }
    visit_extensions(&mut document.json, |object| {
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
    Ok(used)
}

fn names_accessors(key: &str) -> bool {
    key.contains("accessor") || ["attributes", "indices", "input", "output"].contains(&key)
}

fn names_views(key: &str) -> bool {
    key.contains("bufferview") || ["values", "arrayoffsets", "stringoffsets"].contains(&key)
}
