//! Parses the two containers of glTF, JSON text and binary GLB, and writes GLB.
//!
//! A GLB file has a header (magic, version, total length) that is followed by chunks. Each chunk
//! has a header (length, type) and data. All numbers are little-endian `u32`.

use std::io::{self, Write};
use std::{borrow::Cow, ops::Range, sync::Arc};

use crate::formats::gltf::{document::GlbChunk, json::Json, limits};
use crate::formats::stream::encoding::{Encoding, decode_text};
use crate::formats::stream::{file_kinds, identify};
use crate::motion::{Error, ErrorKind, Result, Warning};

const GLB_MAGIC: &[u8] = b"glTF";
const JSON_CHUNK: [u8; 4] = *b"JSON";
const BINARY_CHUNK: [u8; 4] = *b"BIN\0";
const FILE_HEADER_SIZE: usize = 12;
const CHUNK_HEADER_SIZE: usize = 8;

/// The pieces of a glTF file. A file of JSON text has no chunks.
pub(crate) struct ContainerContents {
    pub json: Json,
    /// The data of the GLB's `BIN` chunk.
    pub binary_chunk: Option<Vec<u8>>,
    pub other_chunks: Vec<GlbChunk>,
}

/// The type of a GLB chunk, and the range of its data within the file.
struct ChunkLocation {
    kind: [u8; 4],
    data: Range<usize>,
}

/// Splits a `.gltf` or `.glb` file into its pieces, and parses the JSON.
pub(crate) fn parse(
    bytes: Cow<[u8]>,
    encoding: Option<Encoding>,
    warnings: &mut Vec<Warning>,
) -> Result<ContainerContents> {
    if !bytes.starts_with(GLB_MAGIC) {
        return Ok(ContainerContents {
            json: parse_json(&bytes, encoding, warnings)?,
            binary_chunk: None,
            other_chunks: Vec::new(),
        });
    }

    let mut chunks = locate_chunks(&bytes, warnings)?.into_iter().peekable();
    let Some(ChunkLocation { kind: JSON_CHUNK, data: json_range }) = chunks.next() else {
        return Err(Error::invalid("the first GLB chunk is not JSON"));
    };
    let json = parse_json(&bytes[json_range], encoding, warnings)?;
    let binary_location = chunks.next_if(|chunk| chunk.kind == BINARY_CHUNK);
    let other_chunks = chunks
        .map(|chunk| GlbChunk { kind: chunk.kind, data: bytes[chunk.data].to_vec().into() })
        .collect();

    // The binary chunk may be large. If the file's bytes are owned, they are therefore trimmed down
    // to that chunk, which avoids a second allocation.
    let binary_chunk = binary_location.map(|ChunkLocation { data, .. }| match bytes {
        Cow::Borrowed(bytes) => bytes[data].to_vec(),
        Cow::Owned(mut bytes) => {
            bytes.truncate(data.end);
            bytes.drain(..data.start);
            bytes.shrink_to_fit();
            bytes
        }
    });
    Ok(ContainerContents { json, binary_chunk, other_chunks })
}

/// Checks the header of a GLB file, and returns the location of each chunk.
fn locate_chunks(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<Vec<ChunkLocation>> {
    let truncated = |detail: String| Error::invalid(format!("the GLB is cut off: {detail}"));
    // The version and the total length follow the magic, at the byte offsets 4 and 8.
    let (Some(version), Some(length)) = (read_u32(bytes, 4), read_u32(bytes, 8)) else {
        return Err(truncated(format!(
            "its header has only {} of {FILE_HEADER_SIZE} bytes",
            bytes.len()
        )));
    };
    if version != 2 {
        let cause = format!("GLB version {version} is not supported, only version 2");
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }
    let Some((body, trailing)) = bytes.split_at_checked(length) else {
        return Err(truncated(format!(
            "its header declares {length} bytes, but the file has only {}",
            bytes.len()
        )));
    };
    if !trailing.is_empty() {
        let message = format!("{} bytes after the end of the GLB are ignored", trailing.len());
        warnings.push(Warning::oddity(message));
    }

    let mut chunks = Vec::new();
    let mut start = FILE_HEADER_SIZE;
    while start < body.len() {
        let chunk = read_u32(body, start).and_then(|length| {
            let (kind, rest) = body.get(start + size_of::<u32>()..)?.split_first_chunk::<4>()?;
            Some((*kind, rest.get(..length)?))
        });
        let (kind, data) = chunk.ok_or_else(|| {
            truncated(format!("chunk {} at byte {start} runs past the end", chunks.len()))
        })?;
        start += CHUNK_HEADER_SIZE + data.len();
        chunks.push(ChunkLocation { kind, data: start - data.len()..start });
    }
    Ok(chunks)
}

/// Reads a little-endian `u32`, or returns `None` if `bytes` is too short.
fn read_u32(bytes: &[u8], offset: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(offset..)?.first_chunk()?) as usize)
}

/// Decodes and parses the JSON text. Each repair of malformed JSON is added to `warnings`.
fn parse_json(
    bytes: &[u8],
    encoding: Option<Encoding>,
    warnings: &mut Vec<Warning>,
) -> Result<Json> {
    if let Some(description) = file_kinds::describe_file_kind(bytes) {
        return Err(Error::invalid(format!("not glTF: the file is {description}")));
    }
    if !identify::is_gltf(bytes) {
        let cause = match bytes.trim_ascii() {
            [] => "the file is empty",
            _ => "not glTF: the file starts with neither a JSON object nor a GLB header",
        };
        return Err(Error::invalid(cause));
    }

    // UTF-8 is tried first, because glTF requires it. An encoding that the user gave for other
    // input files must not garble a valid model.
    let text = decode_text(bytes, None).or_else(|_| decode_text(bytes, encoding))?;
    // Some exporters pad the JSON chunk with zeros instead of spaces.
    let (json, repairs) = Json::parse(text.trim_end_matches('\0'))
        .map_err(|cause| Error::invalid(format!("invalid JSON: {cause}")))?;
    warnings.extend(repairs.into_iter().map(Warning::oddity));
    Ok(json)
}

/// A GLB file whose size is known and that is ready to be written.
pub(crate) struct Glb {
    json: Json,
    /// The length of the JSON text in bytes.
    json_length: usize,
    /// The number of spaces after the JSON text, which align the binary data.
    json_padding: usize,
    /// The chunks that follow the JSON chunk.
    chunks: Vec<GlbChunk>,
}

impl Glb {
    /// Lays out a GLB whose binary data starts at a multiple of `alignment` bytes in the file.
    /// Fails if the file would exceed the size limit.
    pub fn new(
        json: Json,
        binary_data: Option<Arc<Vec<u8>>>,
        other_chunks: &[GlbChunk],
        alignment: usize,
    ) -> Result<Self> {
        let json_length = json.view().text_length();
        // The binary data follows the headers of both the JSON chunk and the binary chunk.
        let unpadded_binary_start = FILE_HEADER_SIZE + 2 * CHUNK_HEADER_SIZE + json_length;
        let json_padding =
            unpadded_binary_start.next_multiple_of(alignment) - unpadded_binary_start;
        let binary_chunk = binary_data.map(|data| GlbChunk { kind: BINARY_CHUNK, data });
        let chunks = binary_chunk.into_iter().chain(other_chunks.iter().cloned()).collect();

        let glb = Self { json, json_length, json_padding, chunks };
        limits::check_output_size(glb.size())?;
        Ok(glb)
    }

    /// Returns the size of the file in bytes. Each chunk is padded to a multiple of 4 bytes.
    pub fn size(&self) -> u64 {
        let data_lengths = self.chunks.iter().map(|chunk| chunk.data.len().next_multiple_of(4));
        let chunk_sizes = data_lengths
            .chain([self.json_length + self.json_padding])
            .map(|length| (CHUNK_HEADER_SIZE + length) as u64);
        FILE_HEADER_SIZE as u64 + chunk_sizes.sum::<u64>()
    }

    pub fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let encode_u32 = |number: usize| (number as u32).to_le_bytes();
        let version = encode_u32(2);
        let file_length = encode_u32(self.size() as usize);
        let json_chunk_length = encode_u32(self.json_length + self.json_padding);
        out.write_all(GLB_MAGIC)?;
        out.write_all([version, file_length, json_chunk_length, JSON_CHUNK].as_flattened())?;
        write!(out, "{}{:padding$}", self.json.view(), "", padding = self.json_padding)?;

        for GlbChunk { kind, data } in &self.chunks {
            let padded_length = data.len().next_multiple_of(4);
            out.write_all([encode_u32(padded_length), *kind].as_flattened())?;
            out.write_all(data)?;
            out.write_all(&[0; 3][..padded_length - data.len()])?;
        }
        Ok(())
    }
}
