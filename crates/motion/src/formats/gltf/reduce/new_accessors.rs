//! Collects the accessors for reduced keys, and appends them to a glTF document in as few buffer
//! views as possible, optionally compressed with meshopt (`EXT_meshopt_compression`).

use std::collections::{BTreeMap, HashMap};

use serde_json::{Value, json};

use crate::edit::reduce::QuantisationGrid;
use crate::formats::gltf::data::layout::{AccessorType, ComponentType};
use crate::formats::gltf::document::{BufferContents, Document};
use crate::formats::gltf::{data::meshopt, data::views::set_byte_offset};
use crate::motion::Result;

/// The approximate size in bytes of the JSON for one compressed buffer view.
const COMPRESSED_VIEW_JSON_BYTES: usize = 200;

/// The approximate size in bytes of the JSON that a file needs once if it uses meshopt at all.
const EXTENSION_JSON_BYTES: usize = 190;

/// The largest stride in bytes that meshopt supports. A stride must also be a multiple of 4.
const MAX_MESHOPT_STRIDE: usize = 256;

/// An accessor that is not yet in the document.
struct PendingAccessor {
    /// The accessor's JSON, without its buffer view and offset.
    json: Value,
    /// The uncompressed data, padded to a multiple of 4 bytes.
    bytes: Vec<u8>,
    /// The input for meshopt's compressor, which the stream's filter decodes to `bytes`.
    meshopt_codes: Vec<u8>,
    format: StreamFormat,
}

/// The settings that all accessors in one compressed buffer view must share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct StreamFormat {
    /// The size of one element in bytes.
    stride: usize,
    /// The name of the meshopt filter.
    filter: Option<&'static str>,
}

/// The compressed data of all accessors that have one [`StreamFormat`].
struct CompressedStream {
    bytes: Vec<u8>,
    uncompressed_len: usize,
}

/// A buffer view that accessors are being assigned to.
#[derive(Default)]
struct ViewCursor {
    /// The view's index in the document.
    view: usize,
    /// The byte offset in the view of the next accessor.
    next_offset: usize,
}

/// The accessors that a reduction adds to a document. Equal accessors are stored once.
#[derive(Default)]
pub struct NewAccessors {
    accessors: Vec<PendingAccessor>,
    /// The index of each accessor, by its JSON text and its bytes.
    indices_by_content: HashMap<(String, Vec<u8>), usize>,
}

impl NewAccessors {
    /// Adds an accessor for key times, and returns its index among the new accessors.
    pub fn add_times(&mut self, times: &[f32]) -> usize {
        let mut accessor =
            PendingAccessor::new(times, AccessorType::SCALAR, QuantisationGrid::Float, 1);
        // glTF requires the range of a sampler's times.
        accessor.json["min"] = json!([shortest_json_number(times[0])]);
        accessor.json["max"] = json!([shortest_json_number(times[times.len() - 1])]);
        self.add(accessor)
    }

    /// Adds an accessor for key values of `width` numbers each, which are rounded to `grid`.
    /// Returns its index among the new accessors.
    pub fn add_values(
        &mut self,
        values: &[f32],
        accessor_type: AccessorType,
        grid: QuantisationGrid,
        width: usize,
    ) -> usize {
        self.add(PendingAccessor::new(values, accessor_type, grid, width))
    }

    fn add(&mut self, accessor: PendingAccessor) -> usize {
        let content = (accessor.json.to_string(), accessor.bytes.clone());
        *self.indices_by_content.entry(content).or_insert_with(|| {
            self.accessors.push(accessor);
            self.accessors.len() - 1
        })
    }

    /// Appends the accessors to `document`, and returns the index there of the first accessor. If
    /// `uses_meshopt` is set, the data is compressed wherever that makes the file smaller.
    pub fn append_to(self, document: &mut Document, uses_meshopt: bool) -> Result<usize> {
        let compressed = if uses_meshopt { self.compress() } else { BTreeMap::new() };

        // All uncompressed accessors share one view.
        let uncompressed =
            self.accessors.iter().filter(|accessor| !compressed.contains_key(&accessor.format));
        let uncompressed_bytes =
            Vec::from_iter(uncompressed.flat_map(|accessor| &accessor.bytes).copied());
        let mut uncompressed_view = ViewCursor::default();
        if !uncompressed_bytes.is_empty() {
            uncompressed_view.view = document.append_view(&uncompressed_bytes)?;
        }
        let mut compressed_views = BTreeMap::new();
        if !compressed.is_empty() {
            compressed_views = append_compressed_views(document, compressed)?;
        }

        let first_index = document.top_level("accessors").len();
        for PendingAccessor { mut json, bytes, format, .. } in self.accessors {
            let cursor = compressed_views.get_mut(&format).unwrap_or(&mut uncompressed_view);
            json["bufferView"] = cursor.view.into();
            set_byte_offset(&mut json, cursor.next_offset);
            cursor.next_offset += bytes.len();
            document.json.push_to_array("accessors", json);
        }
        Ok(first_index)
    }

    /// Compresses the accessors of each format together. Returns only the streams that save more
    /// than the JSON they need, and none if the total saving does not pay for the extension.
    fn compress(&self) -> BTreeMap<StreamFormat, CompressedStream> {
        let mut codes_by_format = BTreeMap::<_, Vec<u8>>::new();
        for accessor in &self.accessors {
            codes_by_format.entry(accessor.format).or_default().extend(&accessor.meshopt_codes);
        }

        let mut streams = BTreeMap::new();
        let mut saved_bytes = 0;
        for (format, codes) in codes_by_format {
            let Some(bytes) = meshopt::encode(&codes, format.stride) else { continue };
            // A filter decodes in place, so the codes are as long as the uncompressed data.
            let uncompressed_len = codes.len();
            let stored_len = bytes.len() + COMPRESSED_VIEW_JSON_BYTES;
            if stored_len < uncompressed_len {
                saved_bytes += uncompressed_len - stored_len;
                streams.insert(format, CompressedStream { bytes, uncompressed_len });
            }
        }
        if saved_bytes > EXTENSION_JSON_BYTES { streams } else { BTreeMap::new() }
    }
}

impl PendingAccessor {
    /// Encodes `numbers`, of which each key has `width`.
    fn new(
        numbers: &[f32],
        accessor_type: AccessorType,
        grid: QuantisationGrid,
        width: usize,
    ) -> Self {
        let component_type =
            if grid.decodes_to_int16() { ComponentType::I16 } else { ComponentType::F32 };
        let count = numbers.len() / accessor_type.component_count();
        let mut json = json!({ "componentType": component_type as u32, "count": count, "type": accessor_type.name });
        if grid.decodes_to_int16() {
            json["normalized"] = true.into();
        }

        let key_size = width * component_type.size();
        let is_valid_stride = key_size.is_multiple_of(4) && key_size <= MAX_MESHOPT_STRIDE;
        let format = StreamFormat {
            stride: if is_valid_stride { key_size } else { 4 },
            filter: match grid {
                QuantisationGrid::SmallestThree { .. } => Some("QUATERNION"),
                QuantisationGrid::Exponential { .. } => Some("EXPONENTIAL"),
                QuantisationGrid::Float | QuantisationGrid::Int16 => None,
            },
        };

        let padded = |mut bytes: Vec<u8>| {
            bytes.resize(bytes.len().next_multiple_of(4), 0);
            bytes
        };
        let bytes = padded(grid.accessor_bytes(numbers));
        let meshopt_codes = padded(grid.meshopt_codes(numbers));
        Self { json, bytes, meshopt_codes, format }
    }
}

/// Adds a compressed buffer view for each stream, declares the extension, and returns the views.
///
/// A compressed view nominally lies in a fallback buffer that has no data. Its extension object
/// points to the compressed bytes.
fn append_compressed_views(
    document: &mut Document,
    streams: BTreeMap<StreamFormat, CompressedStream>,
) -> Result<BTreeMap<StreamFormat, ViewCursor>> {
    let extension = meshopt::EXTENSIONS[0];
    // The buffer for the compressed bytes must exist before the fallback buffer gets its index.
    document.ensure_data_buffer();
    let fallback_buffer = document.buffers.len();
    let mut fallback_len = 0;

    let mut views = BTreeMap::new();
    for (format, CompressedStream { bytes, uncompressed_len }) in streams {
        let view = document.append_view(&bytes)?;
        document.json.edit_array_item("bufferViews", view, |json| {
            let mut compression = json.take();
            compression["byteStride"] = format.stride.into();
            compression["count"] = (uncompressed_len / format.stride).into();
            compression["mode"] = "ATTRIBUTES".into();
            if let Some(filter) = format.filter {
                compression["filter"] = filter.into();
            }
            *json = json!({
                "buffer": fallback_buffer,
                "byteLength": uncompressed_len,
                "extensions": { extension: compression },
            });
            set_byte_offset(json, fallback_len);
        });
        views.insert(format, ViewCursor { view, next_offset: 0 });
        fallback_len += uncompressed_len;
    }

    document.buffers.push(BufferContents::Placeholder);
    document.json.push_to_array(
        "buffers",
        json!({ "byteLength": fallback_len, "extensions": { extension: { "fallback": true } } }),
    );

    for list in ["extensionsUsed", "extensionsRequired"] {
        if !document.json.get(list).items().any(|name| name.equals_str(extension)) {
            document.json.push_to_array(list, json!(extension));
        }
    }
    if !document.extensions_used.iter().any(|name| name == extension) {
        document.extensions_used.push(extension.into());
    }
    Ok(views)
}

/// Returns the JSON number with the fewest digits that reads back as the same `f32`.
fn shortest_json_number(number: f32) -> Value {
    serde_json::from_str(&number.to_string()).unwrap_or_else(|_| number.into())
}
