//! Collects the accessors for the keys that remain after key reduction, and appends them to a glTF
//! document in as few buffer views as possible. The views may be compressed with meshopt
//! (`EXT_meshopt_compression`).
//!
//! A compressed view may name a meshopt *filter*. The view then stores its values in a more compact
//! encoding, and the reader applies the filter after decompression to get the accessor's values.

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

/// The alignment in bytes that glTF requires for accessors, and that meshopt requires for strides.
const ALIGNMENT: usize = 4;

/// The largest stride in bytes that meshopt supports.
const MAX_MESHOPT_STRIDE: usize = 256;

/// An accessor that is not yet in the document.
struct PendingAccessor {
    /// The accessor's JSON, without its buffer view and offset.
    json: Value,
    /// The data as it is stored without compression, padded to [`ALIGNMENT`].
    bytes: Vec<u8>,
    /// The same data in the encoding of the filter, ready to be compressed. Without a filter it
    /// equals `bytes`.
    compressor_input: Vec<u8>,
    format: CompressionFormat,
}

/// The settings that all accessors in one compressed buffer view must share.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct CompressionFormat {
    /// The size of one element in bytes.
    stride: usize,
    /// The name of the meshopt filter, if the view uses one.
    filter: Option<&'static str>,
}

/// The compressed data of all accessors that have the same [`CompressionFormat`].
struct CompressedView {
    bytes: Vec<u8>,
    uncompressed_len: usize,
}

/// The location at which the next accessor starts in a buffer view.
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
        let numbers_per_key = 1;
        let mut accessor = PendingAccessor::new(
            times,
            AccessorType::SCALAR,
            QuantisationGrid::Float,
            numbers_per_key,
        );
        // glTF requires the range of a sampler's times.
        accessor.json["min"] = json!([shortest_json_number(times[0])]);
        accessor.json["max"] = json!([shortest_json_number(times[times.len() - 1])]);
        self.add(accessor)
    }

    /// Adds an accessor for key values, and returns its index among the new accessors. `grid` says
    /// how the values are rounded and encoded.
    pub fn add_values(
        &mut self,
        values: &[f32],
        accessor_type: AccessorType,
        grid: QuantisationGrid,
        numbers_per_key: usize,
    ) -> usize {
        self.add(PendingAccessor::new(values, accessor_type, grid, numbers_per_key))
    }

    /// Adds an accessor unless an equal accessor exists, and returns its index either way.
    fn add(&mut self, accessor: PendingAccessor) -> usize {
        let content = (accessor.json.to_string(), accessor.bytes.clone());
        *self.indices_by_content.entry(content).or_insert_with(|| {
            self.accessors.push(accessor);
            self.accessors.len() - 1
        })
    }

    /// Appends the accessors to `document`, and returns the index that the first of them gets. If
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

    /// Compresses the accessors of each format into one view. A compressed view needs extra JSON,
    /// so the view is returned only if it saves more bytes than its JSON takes. No views are
    /// returned if their total saving is smaller than the JSON that declares the extension.
    fn compress(&self) -> BTreeMap<CompressionFormat, CompressedView> {
        let mut input_by_format = BTreeMap::<_, Vec<u8>>::new();
        for accessor in &self.accessors {
            input_by_format.entry(accessor.format).or_default().extend(&accessor.compressor_input);
        }

        let mut compressed_views = BTreeMap::new();
        let mut saved_bytes = 0;
        for (format, input) in input_by_format {
            let Some(bytes) = meshopt::encode(&input, format.stride) else { continue };
            // A filter does not change the length, so the input is as long as the accessors' data.
            let uncompressed_len = input.len();
            let stored_len = bytes.len() + COMPRESSED_VIEW_JSON_BYTES;
            if stored_len < uncompressed_len {
                saved_bytes += uncompressed_len - stored_len;
                compressed_views.insert(format, CompressedView { bytes, uncompressed_len });
            }
        }
        if saved_bytes > EXTENSION_JSON_BYTES { compressed_views } else { BTreeMap::new() }
    }
}

impl PendingAccessor {
    /// Rounds `numbers` to `grid` and encodes them. They are the values of all keys, key by key.
    fn new(
        numbers: &[f32],
        accessor_type: AccessorType,
        grid: QuantisationGrid,
        numbers_per_key: usize,
    ) -> Self {
        let component_type =
            if grid.decodes_to_int16() { ComponentType::I16 } else { ComponentType::F32 };
        let count = numbers.len() / accessor_type.component_count();
        let mut json = json!({
            "componentType": component_type as u32,
            "count": count,
            "type": accessor_type.name,
        });
        if grid.decodes_to_int16() {
            json["normalized"] = true.into();
        }

        let key_size = numbers_per_key * component_type.size();
        let is_valid_stride = key_size.is_multiple_of(ALIGNMENT) && key_size <= MAX_MESHOPT_STRIDE;
        let format = CompressionFormat {
            stride: if is_valid_stride { key_size } else { ALIGNMENT },
            filter: match grid {
                QuantisationGrid::SmallestThree { .. } => Some("QUATERNION"),
                QuantisationGrid::Exponential { .. } => Some("EXPONENTIAL"),
                QuantisationGrid::Float | QuantisationGrid::Int16 => None,
            },
        };

        let pad_to_alignment = |mut bytes: Vec<u8>| {
            bytes.resize(bytes.len().next_multiple_of(ALIGNMENT), 0);
            bytes
        };
        let bytes = pad_to_alignment(grid.accessor_bytes(numbers));
        let compressor_input = pad_to_alignment(grid.compressor_input(numbers));
        Self { json, bytes, compressor_input, format }
    }
}

/// Adds the compressed views to the document, declares the extension, and returns the start of each
/// view.
///
/// The extension requires a *fallback buffer*, which has a length but no data. A compressed view's
/// `buffer` is the fallback buffer, and the view's extension object points to the compressed bytes.
fn append_compressed_views(
    document: &mut Document,
    compressed_views: BTreeMap<CompressionFormat, CompressedView>,
) -> Result<BTreeMap<CompressionFormat, ViewCursor>> {
    // This is `EXT_meshopt_compression`, the older of the two meshopt extensions.
    let extension = meshopt::EXTENSIONS[0];
    // The buffer for the compressed bytes must exist before the fallback buffer gets its index.
    document.ensure_data_buffer();
    let fallback_buffer = document.buffers.len();
    let mut fallback_len = 0;

    let mut views = BTreeMap::new();
    for (format, CompressedView { bytes, uncompressed_len }) in compressed_views {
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
