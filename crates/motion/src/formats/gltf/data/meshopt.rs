//! Decompresses and compresses glTF buffer views with meshopt, the codec of the meshoptimizer
//! library. Without the Cargo feature `meshopt`, both operations fail.

use super::layout::BufferRange;
use crate::formats::gltf::{document::Document, json::JsonCursor};
use crate::motion::Result;

/// The two meshopt extensions. The `KHR` one adds a newer vertex format and the `COLOR` filter.
pub const EXTENSIONS: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// A buffer view that is compressed with meshopt.
pub struct MeshoptView<'a> {
    /// The one of [`EXTENSIONS`] that the view uses.
    extension_name: &'static str,
    /// The view's JSON path, for messages.
    view_path: String,
    /// The extension's object in the view.
    json: JsonCursor<'a>,
}

impl<'a> MeshoptView<'a> {
    /// Returns the compression details of a buffer view, or `None` if it does not use meshopt.
    pub fn from_view(view: &JsonCursor<'a>) -> Option<Self> {
        let extensions = view.value.get("extensions");
        let extension_name = EXTENSIONS.into_iter().find(|name| extensions.has_member(name))?;
        let json = view.get("extensions").get(extension_name);
        Some(Self { extension_name, view_path: view.path.clone(), json })
    }

    /// Returns the location of the compressed data.
    pub fn compressed_range(&self, document: &Document) -> Result<BufferRange> {
        BufferRange::parse(document, &self.json)
    }

    /// Fails, because this build has no meshopt decoder.
    #[cfg(not(feature = "meshopt"))]
    pub fn decode(&self, _: &[u8], _: usize) -> Result<Vec<u8>> {
        Err(super::missing_decoder_error(&self.view_path, self.extension_name, Some("meshopt")))
    }

    /// Decompresses the view, and then decodes its *filter*, which is an optional encoding of the
    /// values, such as octahedral normals. `length` is the view's `byteLength`, which is the size
    /// of the result.
    #[cfg(feature = "meshopt")]
    pub fn decode(&self, compressed: &[u8], length: usize) -> Result<Vec<u8>> {
        use crate::formats::gltf::limits;
        use crate::motion::Error;
        use bytemuck::cast_slice_mut;
        use optimesh::{indexcodec, vertexcodec, vertexfilter};

        /// The codec needs at least two bits for 256 bytes, so a higher ratio means corrupt data.
        const MAX_COMPRESSION_RATIO: usize = 1024;

        let [count, stride, mode, filter] =
            ["count", "byteStride", "mode", "filter"].map(|key| self.json.get(key));
        let data_error = |cause: &str| {
            Error::invalid(format!("the {} data {cause}", self.extension_name)).at(&self.view_path)
        };
        let count = count.whole_number()?;
        let element_size = stride.whole_number()?;
        if count.checked_mul(element_size) != Some(length) {
            return Err(data_error(&format!(
                "has {count} elements of {element_size} bytes, \
                 but the view's byteLength is {length}"
            )));
        }
        if length / MAX_COMPRESSION_RATIO > compressed.len() {
            return Err(data_error(&format!(
                "has {} bytes, which is too few to decompress to {length} bytes",
                compressed.len()
            )));
        }

        // The output is allocated as `u32`, so that it is aligned for every type that the decoders
        // and filters cast it to.
        let mut words = limits::try_zeroed_vec::<u32>(&self.view_path, length.div_ceil(4))?;
        let is_decoded = match (&*mode.string()?, element_size) {
            ("ATTRIBUTES", 4..=256) if element_size % 4 == 0 => vertexcodec::decode_vertex_buffer(
                cast_slice_mut(&mut words),
                count,
                element_size,
                compressed,
            )
            .is_ok(),
            ("ATTRIBUTES", _) => return Err(stride.expected("a multiple of 4, up to 256")),
            ("TRIANGLES", _) if count % 3 != 0 => {
                return Err(self.json.get("count").expected("a multiple of 3"));
            }
            ("TRIANGLES", 2) => indexcodec::decode_index_buffer::<u16>(
                &mut cast_slice_mut(&mut words)[..count],
                compressed,
            )
            .is_ok(),
            ("TRIANGLES", 4) => indexcodec::decode_index_buffer(&mut words, compressed).is_ok(),
            ("INDICES", 2) => indexcodec::decode_index_sequence::<u16>(
                &mut cast_slice_mut(&mut words)[..count],
                compressed,
            )
            .is_ok(),
            ("INDICES", 4) => indexcodec::decode_index_sequence(&mut words, compressed).is_ok(),
            ("TRIANGLES" | "INDICES", _) => return Err(stride.expected("2 or 4")),
            _ => return Err(mode.expected("ATTRIBUTES, TRIANGLES or INDICES")),
        };
        if !is_decoded {
            return Err(data_error("is damaged"));
        }

        let filter_name = if filter.exists() { filter.string()? } else { "NONE".into() };
        match (&*filter_name, element_size) {
            ("NONE", _) => {}
            _ if !mode.value.equals_str("ATTRIBUTES") => {
                return Err(filter.expected("NONE, for indices"));
            }
            ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(cast_slice_mut(&mut words)),
            ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(cast_slice_mut(&mut words)),
            ("QUATERNION", 8) => vertexfilter::decode_filter_quat(cast_slice_mut(&mut words)),
            ("EXPONENTIAL", _) => vertexfilter::decode_filter_exp(&mut words),
            ("COLOR", 4) => vertexfilter::decode_filter_color8(cast_slice_mut(&mut words)),
            ("COLOR", 8) => vertexfilter::decode_filter_color16(cast_slice_mut(&mut words)),
            _ => {
                return Err(
                    filter.expected(&format!("a filter for elements of {element_size} bytes"))
                );
            }
        }

        let mut bytes = limits::try_zeroed_vec(&self.view_path, length)?;
        bytes.copy_from_slice(&cast_slice_mut(&mut words)[..length]);
        Ok(bytes)
    }
}

/// Compresses elements in the `ATTRIBUTES` mode, or returns `None` if the encoder fails. `stride`
/// is the element size in bytes, and must be a multiple of 4 up to 256.
#[cfg(feature = "meshopt")]
pub fn encode(elements: &[u8], stride: usize) -> Option<Vec<u8>> {
    use optimesh::vertexcodec::{encode_vertex_buffer_bound, encode_vertex_buffer_level};

    /// The default level of meshoptimizer.
    const COMPRESSION_LEVEL: i32 = 2;
    /// The only version of the vertex format that both extensions can read.
    const FORMAT_VERSION: i32 = 0;

    let count = elements.len() / stride;
    let mut compressed = vec![0; encode_vertex_buffer_bound(count, stride)];
    let length = encode_vertex_buffer_level(
        &mut compressed,
        elements,
        count,
        stride,
        COMPRESSION_LEVEL,
        FORMAT_VERSION,
    );
    compressed.truncate(length);
    (length > 0).then_some(compressed)
}

/// Returns `None`, because this build has no meshopt encoder.
#[cfg(not(feature = "meshopt"))]
pub fn encode(_: &[u8], _: usize) -> Option<Vec<u8>> {
    None
}
