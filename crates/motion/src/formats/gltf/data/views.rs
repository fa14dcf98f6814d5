//! Gives buffer views new bytes, and closes the gaps that the old ones leave in their buffers.

use std::{collections::BTreeMap, ops::Range};

use serde_json::{Map, Value, json};

use super::{cuts::Cuts, layout::View, meshopt};
use crate::formats::gltf::document::{Buffer, Document};
use crate::formats::gltf::json::{as_whole, remove, visit_extensions};
use crate::formats::gltf::limits;
use crate::motion::Result;

/// Appends an empty view.
pub fn add(document: &mut Document) -> usize {
    let buffer = document.buffer_with_data();
    document.json.push("bufferViews", json!({ "buffer": buffer, "byteLength": 0 }))
}

/// Cuts the old bytes of each view in `contents` out of its buffer, and appends the new ones.
/// What stays keeps its offset, modulo `alignment`.
pub fn replace(
    document: &mut Document,
    mut contents: BTreeMap<usize, Vec<u8>>,
    alignment: usize,
) -> Result<()> {
    let mut dead = BTreeMap::<usize, Vec<_>>::new();
    for &index in contents.keys() {
        for (buffer, bytes) in make_plain(document, index)? {
            dead.entry(buffer).or_default().push(bytes);
        }
    }
    let views = Vec::from_iter(
        (0..document.at("bufferViews").len()).map(|index| View::parse(document, index).ok()),
    );
    let mut live = BTreeMap::<usize, Vec<_>>::new();
    for (index, view) in
        views.iter().enumerate().filter_map(|(index, view)| Some((index, view.as_ref()?)))
    {
        let ranges = if contents.contains_key(&index) { &mut dead } else { &mut live };
        ranges.entry(view.buffer).or_default().push(view.bytes.clone());
    }
    visit_extensions(&mut document.json, &mut |object| {
        buffer_range(object)
            .into_iter()
            .for_each(|(buffer, bytes)| live.entry(buffer).or_default().push(bytes));
    });
    let mut rebuilt = BTreeMap::new();
    for (index, dead) in dead {
        if let Some(old) = document.buffers[index].data() {
            let cuts = Cuts::new(dead, live.remove(&index).unwrap_or_default(), alignment);
            rebuilt.insert(index, (cuts.apply(old), cuts));
        }
    }

    visit_extensions(&mut document.json, &mut |object| {
        if let Some((buffer, bytes)) = buffer_range(object)
            && let (Some((_, cuts)), Some(offset)) =
                (rebuilt.get(&buffer), object.get_mut("byteOffset"))
        {
            *offset = cuts.shift(bytes.start).into();
        }
    });
    for (index, view) in
        views.iter().enumerate().filter_map(|(index, view)| Some((index, view.as_ref()?)))
    {
        let Some((bytes, cuts)) = rebuilt.get_mut(&view.buffer) else { continue };
        if let Some(content) = contents.remove(&index) {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            document.json.update("bufferViews", index, |json| {
                set_offset(json, bytes.len());
                json["byteLength"] = content.len().into();
            });
            bytes.extend(content);
        } else if cuts.shift(view.bytes.start) != view.bytes.start {
            document.json.update("bufferViews", index, |json| {
                set_offset(json, cuts.shift(view.bytes.start))
            });
        }
    }
    for (index, (mut bytes, _)) in rebuilt {
        limits::check("", bytes.len() as u64, limits::MAX_BYTES, "bytes of output")?;
        // A buffer may not be empty.
        bytes.resize(bytes.len().max(4), 0);
        document.json.update("buffers", index, |json| json["byteLength"] = bytes.len().into());
        document.size += bytes.len() as u64;
        document.buffers[index] = Buffer::Data(bytes.into());
    }
    Ok(())
}

/// Turns a compressed view into an empty plain one, and returns the ranges that it gives up.
fn make_plain(document: &mut Document, index: usize) -> Result<Vec<(usize, Range<usize>)>> {
    let view = View::parse(document, index)?;
    let packed = meshopt::Packed::of(&document.at("bufferViews").item(index))
        .map(|own| own.source(document).ok());
    if packed.is_none() && document.buffers[view.buffer].data().is_some() {
        return Ok(Vec::new());
    }
    let own = packed
        .clone()
        .flatten()
        .map(|source| source.0)
        .filter(|&buffer| document.buffers[buffer].data().is_some());
    let buffer = own.unwrap_or_else(|| document.buffer_with_data());
    document.json.update("bufferViews", index, |json| {
        (json["buffer"], json["byteLength"]) = (buffer.into(), 0.into());
        set_offset(json, 0);
        remove(&mut json["extensions"], &meshopt::EXTENSIONS);
        if json["extensions"].as_object().is_none_or(Map::is_empty) {
            remove(json, &["extensions"]);
        }
    });
    Ok(packed.flatten().into_iter().chain([(view.buffer, view.bytes)]).collect())
}

/// An extension's own range of a buffer, as meshopt compression has.
fn buffer_range(object: &Map<String, Value>) -> Option<(usize, Range<usize>)> {
    let whole = |key| object.get(key).and_then(as_whole);
    let start = whole("byteOffset").unwrap_or(0);
    Some((whole("buffer")?, start..start.checked_add(whole("byteLength")?)?))
}

pub fn set_offset(object: &mut Value, offset: usize) {
    if offset != 0 || object.get("byteOffset").is_some() {
        object["byteOffset"] = offset.into();
    }
}
