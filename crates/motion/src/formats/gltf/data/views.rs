//! Replaces the contents of glTF buffer views, and compacts the buffers that stored the old bytes.

use std::{collections::BTreeMap, ops::Range};

use serde_json::{Map, Value, json};

use super::layout::{BufferRange, BufferView};
use super::{meshopt, removed_ranges::RemovedRanges};
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::json::{as_whole_number, remove_members, visit_extensions};
use crate::formats::gltf::limits;
use crate::motion::Result;

/// Byte ranges, grouped by the index of their buffer.
type RangesByBuffer = BTreeMap<usize, Vec<Range<usize>>>;

/// A buffer from which obsolete bytes have been removed.
struct CompactedBuffer {
    bytes: Vec<u8>,
    /// The removed ranges, which map old offsets to new offsets.
    removed: RemovedRanges,
}

/// Adds an empty buffer view to the model, and returns its index.
pub fn add_empty_view(document: &mut Document) -> usize {
    let buffer = document.ensure_data_buffer();
    document.json.push_to_array("bufferViews", json!({ "buffer": buffer, "byteLength": 0 }))
}

/// Replaces the bytes of the buffer views in `new_contents`, which is keyed by view index.
///
/// The old bytes are removed from each buffer, and the new bytes are appended. All other data moves
/// only by a multiple of `alignment` bytes, so that it stays aligned.
pub fn replace_contents(
    document: &mut Document,
    mut new_contents: BTreeMap<usize, Vec<u8>>,
    alignment: usize,
) -> Result<()> {
    // Sort the ranges of all buffers into those that are obsolete and those that are still in use.
    let mut obsolete = RangesByBuffer::new();
    for &index in new_contents.keys() {
        for range in reset_compressed_view(document, index)? {
            obsolete.entry(range.buffer).or_default().push(range.bytes);
        }
    }
    let valid_views = Vec::from_iter(
        (0..document.top_level("bufferViews").len())
            .filter_map(|index| Some((index, BufferView::parse(document, index).ok()?))),
    );
    let mut in_use = RangesByBuffer::new();
    for (index, view) in &valid_views {
        let ranges = if new_contents.contains_key(index) { &mut obsolete } else { &mut in_use };
        ranges.entry(view.buffer).or_default().push(view.bytes.clone());
    }
    visit_extensions(&mut document.json, &mut |object| {
        if let Some(range) = extension_buffer_range(object) {
            in_use.entry(range.buffer).or_default().push(range.bytes);
        }
    });

    // Remove the obsolete bytes.
    let mut compacted_buffers = BTreeMap::new();
    for (index, obsolete_ranges) in obsolete {
        if let Some(old_bytes) = document.buffers[index].data() {
            let used_ranges = in_use.remove(&index).unwrap_or_default();
            let removed = RemovedRanges::new(obsolete_ranges, used_ranges, alignment);
            let bytes = removed.remove_from(old_bytes);
            compacted_buffers.insert(index, CompactedBuffer { bytes, removed });
        }
    }

    // Update the offsets in extensions and in views, and append the new contents.
    visit_extensions(&mut document.json, &mut |object| {
        if let Some(range) = extension_buffer_range(object)
            && let Some(compacted) = compacted_buffers.get(&range.buffer)
            && let Some(offset) = object.get_mut("byteOffset")
        {
            *offset = compacted.removed.new_offset(range.bytes.start).into();
        }
    });
    for &(index, ref view) in &valid_views {
        let Some(CompactedBuffer { bytes, removed }) = compacted_buffers.get_mut(&view.buffer)
        else {
            continue;
        };
        if let Some(contents) = new_contents.remove(&index) {
            // glTF requires accessor data to start at a multiple of 4 bytes.
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            document.json.edit_array_item("bufferViews", index, |json| {
                set_byte_offset(json, bytes.len());
                json["byteLength"] = contents.len().into();
            });
            bytes.extend(contents);
        } else {
            let offset = removed.new_offset(view.bytes.start);
            if offset != view.bytes.start {
                document
                    .json
                    .edit_array_item("bufferViews", index, |json| set_byte_offset(json, offset));
            }
        }
    }

    for (index, CompactedBuffer { mut bytes, .. }) in compacted_buffers {
        limits::check_output_size(bytes.len() as u64)?;
        // The specification does not allow an empty buffer, so at least 4 bytes are kept.
        bytes.resize(bytes.len().max(4), 0);
        document
            .json
            .edit_array_item("buffers", index, |json| json["byteLength"] = bytes.len().into());
        document.stored_size += bytes.len() as u64;
        document.buffers[index] = BufferContents::Data(bytes.into());
    }
    Ok(())
}

/// Prepares a view for new contents, if it is compressed or its buffer has no data. Such a view
/// becomes empty and uncompressed, and moves to a buffer that has data. Returns the ranges that the
/// view used before. Any other view is left unchanged, and no ranges are returned.
fn reset_compressed_view(document: &mut Document, index: usize) -> Result<Vec<BufferRange>> {
    let view = BufferView::parse(document, index)?;
    let compressed =
        meshopt::MeshoptView::from_view(&document.top_level("bufferViews").item(index));
    if compressed.is_none() && document.buffers[view.buffer].data().is_some() {
        return Ok(Vec::new());
    }
    let compressed_range =
        compressed.and_then(|compressed| compressed.compressed_range(document).ok());

    // The view moves to the buffer that stored its compressed data, if possible.
    let buffer = match &compressed_range {
        Some(range) if document.buffers[range.buffer].data().is_some() => range.buffer,
        _ => document.ensure_data_buffer(),
    };
    document.json.edit_array_item("bufferViews", index, |json| {
        json["buffer"] = buffer.into();
        json["byteLength"] = 0.into();
        set_byte_offset(json, 0);
        remove_members(&mut json["extensions"], &meshopt::EXTENSIONS);
        if json["extensions"].as_object().is_none_or(Map::is_empty) {
            remove_members(json, &["extensions"]);
        }
    });

    let uncompressed_range = BufferRange { buffer: view.buffer, bytes: view.bytes };
    Ok(compressed_range.into_iter().chain([uncompressed_range]).collect())
}

/// Returns the range of a buffer that an extension object refers to directly, as meshopt
/// compression does. The range is not checked against the buffer.
fn extension_buffer_range(object: &Map<String, Value>) -> Option<BufferRange> {
    let member = |key| object.get(key).and_then(as_whole_number);
    let start = member("byteOffset").unwrap_or(0);
    let end = start.checked_add(member("byteLength")?)?;
    Some(BufferRange { buffer: member("buffer")?, bytes: start..end })
}

/// Sets the `byteOffset` of a view or an accessor. The default of 0 is written only if the member
/// already exists.
pub fn set_byte_offset(object: &mut Value, offset: usize) {
    if offset != 0 || object.get("byteOffset").is_some() {
        object["byteOffset"] = offset.into();
    }
}
