//! Buffer views that are compressed with meshopt.

use std::ops::Range;

use crate::formats::gltf::{document::Document, json::At};
use crate::motion::Result;

/// The second is the first with a newer vertex format and one more filter.
pub const EXTENSIONS: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

/// The extension's object in a view.
pub struct Packed<'a> {
    name: &'static str,
    view_path: String,
    json: At<'a>,
}

impl<'a> Packed<'a> {
    pub fn of(view: &At<'a>) -> Option<Self> {
        let name = EXTENSIONS.into_iter().find(|name| view.value.get("extensions").has(name))?;
        Some(Self { name, view_path: view.path.clone(), json: view.get("extensions").get(name) })
    }

    /// The buffer and the bytes in it that hold the compressed data.
    pub fn source(&self, document: &Document) -> Result<(usize, Range<usize>)> {
        super::layout::buffer_range(document, &self.json)
    }

    #[cfg(not(feature = "meshopt"))]
    pub fn decode(&self, _: &[u8], _: usize) -> Result<Vec<u8>> {
        Err(super::lacks_decoder(&self.view_path, self.name, Some("meshopt")))
    }

    /// `length` is the view's.
    #[cfg(feature = "meshopt")]
    pub fn decode(&self, source: &[u8], length: usize) -> Result<Vec<u8>> {
        use crate::formats::gltf::limits;
        use crate::motion::Error;
        use bytemuck::cast_slice_mut as numbers;
        use optimesh::{indexcodec, vertexcodec, vertexfilter};

        /// The format takes at least two bits for 256 bytes.
        const MAX_RATIO: usize = 1024;

        let [count, stride, mode, filter] =
            ["count", "byteStride", "mode", "filter"].map(|key| self.json.get(key));
        let damaged = |cause: &str| {
            Error::invalid(format!("its {} data {cause}", self.name)).at(&self.view_path)
        };
        let count = count.whole()?;
        let size = stride.whole()?;
        if count.checked_mul(size) != Some(length) {
            return Err(damaged(&format!(
                "has {count} elements of {size} bytes, but its byteLength is {length}"
            )));
        }
        if length / MAX_RATIO > source.len() {
            return Err(damaged(&format!(
                "has {} bytes, which cannot hold {length}",
                source.len()
            )));
        }
        // Words, so that the decoders may see it as any type.
        let mut words = limits::zeros::<u32>(&self.view_path, length.div_ceil(4))?;
        let is_sound = match (&*mode.text()?, size) {
            ("ATTRIBUTES", 4..=256) if size % 4 == 0 => {
                vertexcodec::decode_vertex_buffer(numbers(&mut words), count, size, source).is_ok()
            }
            ("ATTRIBUTES", _) => return Err(stride.expected("a multiple of 4, up to 256")),
            ("TRIANGLES", _) if count % 3 != 0 => {
                return Err(self.json.get("count").expected("a multiple of 3"));
            }
            ("TRIANGLES", 2) => {
                indexcodec::decode_index_buffer::<u16>(&mut numbers(&mut words)[..count], source)
                    .is_ok()
            }
            ("TRIANGLES", 4) => indexcodec::decode_index_buffer(&mut words, source).is_ok(),
            ("INDICES", 2) => {
                indexcodec::decode_index_sequence::<u16>(&mut numbers(&mut words)[..count], source)
                    .is_ok()
            }
            ("INDICES", 4) => indexcodec::decode_index_sequence(&mut words, source).is_ok(),
            ("TRIANGLES" | "INDICES", _) => return Err(stride.expected("2 or 4")),
            _ => return Err(mode.expected("ATTRIBUTES, TRIANGLES or INDICES")),
        };
        if !is_sound {
            return Err(damaged("is damaged"));
        }
        match (&*if filter.exists() { filter.text()? } else { "NONE".into() }, size) {
            ("NONE", _) => {}
            _ if !mode.value.is("ATTRIBUTES") => return Err(filter.expected("NONE, for indices")),
            ("OCTAHEDRAL", 4) => vertexfilter::decode_filter_oct8(numbers(&mut words)),
            ("OCTAHEDRAL", 8) => vertexfilter::decode_filter_oct16(numbers(&mut words)),
            ("QUATERNION", 8) => vertexfilter::decode_filter_quat(numbers(&mut words)),
            ("EXPONENTIAL", _) => vertexfilter::decode_filter_exp(&mut words),
            ("COLOR", 4) => vertexfilter::decode_filter_color8(numbers(&mut words)),
            ("COLOR", 8) => vertexfilter::decode_filter_color16(numbers(&mut words)),
            _ => return Err(filter.expected(&format!("a filter for elements of {size} bytes"))),
        }
        let mut bytes = limits::zeros(&self.view_path, length)?;
        bytes.copy_from_slice(&numbers(&mut words)[..length]);
        Ok(bytes)
    }
}

/// Elements of `stride` bytes, a multiple of 4 up to 256, in the format that both extensions read.
#[cfg(feature = "meshopt")]
pub fn encode(elements: &[u8], stride: usize) -> Option<Vec<u8>> {
    use optimesh::vertexcodec::{encode_vertex_buffer_bound, encode_vertex_buffer_level};

    let count = elements.len() / stride;
    let mut packed = vec![0; encode_vertex_buffer_bound(count, stride)];
    let length = encode_vertex_buffer_level(&mut packed, elements, count, stride, 2, 0);
    packed.truncate(length);
    (length > 0).then_some(packed)
}

#[cfg(not(feature = "meshopt"))]
pub fn encode(_: &[u8], _: usize) -> Option<Vec<u8>> {
    None
}
