//! The two containers: JSON text, and GLB chunks.

use std::io::{self, Write};
use std::{borrow::Cow, ops::Range, sync::Arc};

use crate::formats::gltf::{document::Chunk, json::Json, limits};
use crate::formats::stream::encoding::{Encoding, decode_text};
use crate::formats::stream::{foreign, identify};
use crate::motion::{Error, ErrorKind, Result, Warning};

const MAGIC: &[u8] = b"glTF";
const JSON_CHUNK: [u8; 4] = *b"JSON";
const BINARY_CHUNK: [u8; 4] = *b"BIN\0";
const FILE_HEADER: usize = 12;
const CHUNK_HEADER: usize = 8;

pub(crate) struct Contents {
    pub json: Json,
    pub binary: Option<Vec<u8>>,
    pub other_chunks: Vec<Chunk>,
}

pub(crate) fn split(
    bytes: Cow<[u8]>,
    encoding: Option<Encoding>,
    warnings: &mut Vec<Warning>,
) -> Result<Contents> {
    if !bytes.starts_with(MAGIC) {
        return Ok(Contents {
            json: parse_json(&bytes, encoding, warnings)?,
            binary: None,
            other_chunks: Vec::new(),
        });
    }
    let mut chunks = split_chunks(&bytes, warnings)?.into_iter().peekable();
    let Some((JSON_CHUNK, text)) = chunks.next() else {
        return Err(Error::invalid("the first GLB chunk is not JSON"));
    };
    let json = parse_json(&bytes[text], encoding, warnings)?;
    let binary = chunks.next_if(|(kind, _)| *kind == BINARY_CHUNK);
    let other_chunks =
        chunks.map(|(kind, data)| Chunk { kind, data: bytes[data].to_vec().into() }).collect();
    let binary = binary.map(|(_, data)| match bytes {
        Cow::Borrowed(bytes) => bytes[data].to_vec(),
        Cow::Owned(mut bytes) => {
            bytes.truncate(data.end);
            bytes.drain(..data.start);
            bytes.shrink_to_fit();
            bytes
        }
    });
    Ok(Contents { json, binary, other_chunks })
}

fn split_chunks(bytes: &[u8], warnings: &mut Vec<Warning>) -> Result<Vec<([u8; 4], Range<usize>)>> {
    let cut_off = |detail: String| Error::invalid(format!("the GLB is cut off: {detail}"));
    let (Some(version), Some(length)) = (word(bytes, 4), word(bytes, 8)) else {
        return Err(cut_off(format!("its header has {} of {FILE_HEADER} bytes", bytes.len())));
    };
    if version != 2 {
        let cause = format!("GLB version {version} is not supported, only version 2");
        return Err(Error::new(ErrorKind::Unsupported, cause));
    }
    let Some((body, trailing)) = bytes.split_at_checked(length) else {
        return Err(cut_off(format!("it declares {length} bytes and has {}", bytes.len())));
    };
    if !trailing.is_empty() {
        let message = format!("{} bytes after the end of the GLB are ignored", trailing.len());
        warnings.push(Warning::oddity(message));
    }
    let mut chunks = Vec::new();
    let mut start = FILE_HEADER;
    while start < body.len() {
        let chunk = word(body, start).and_then(|length| {
            let (kind, rest) = body.get(start + 4..)?.split_first_chunk::<4>()?;
            Some((*kind, rest.get(..length)?))
        });
        let (kind, data) = chunk.ok_or_else(|| {
            cut_off(format!("chunk {} at byte {start} runs past the end", chunks.len()))
        })?;
        start += CHUNK_HEADER + data.len();
        chunks.push((kind, start - data.len()..start));
    }
    Ok(chunks)
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn parse_json(
    bytes: &[u8],
    encoding: Option<Encoding>,
    warnings: &mut Vec<Warning>,
) -> Result<Json> {
    if let Some(other) = foreign::kind_of(bytes) {
        return Err(Error::invalid(format!("not glTF: the file is {other}")));
    }
    if !identify::is_gltf(bytes) {
        let cause = match bytes.trim_ascii() {
            [] => "the file is empty",
            _ => "not glTF: the file starts with neither a JSON object nor a GLB header",
        };
        return Err(Error::invalid(cause));
    }
    // glTF must be UTF-8, so an encoding that is given for the takes beside it does not garble a valid model.
    let text = decode_text(bytes, None).or_else(|_| decode_text(bytes, encoding))?;
    // Some exporters pad the JSON chunk with zeros instead of spaces.
    let (json, repairs) = Json::parse(text.trim_end_matches('\0'))
        .map_err(|cause| Error::invalid(format!("invalid JSON: {cause}")))?;
    warnings.extend(repairs.into_iter().map(Warning::oddity));
    Ok(json)
}

/// A GLB that is ready to be written.
pub(crate) struct Glb {
    json: Json,
    /// The length of its text, and of the blanks after it.
    text: [usize; 2],
    chunks: Vec<Chunk>,
}

impl Glb {
    /// The binary data starts at a multiple of `alignment` in the file.
    pub fn new(
        json: Json,
        binary: Option<Arc<Vec<u8>>>,
        others: &[Chunk],
        alignment: usize,
    ) -> Result<Self> {
        let size = json.view().size();
        let headers = FILE_HEADER + 2 * CHUNK_HEADER;
        let blanks = (headers + size).next_multiple_of(alignment) - headers - size;
        let binary = binary.map(|data| Chunk { kind: BINARY_CHUNK, data });
        let glb = Self {
            json,
            text: [size, blanks],
            chunks: binary.into_iter().chain(others.iter().cloned()).collect(),
        };
        limits::check("", glb.size(), limits::MAX_BYTES, "bytes of output")?;
        Ok(glb)
    }

    pub fn size(&self) -> u64 {
        let lengths = self.chunks.iter().map(|chunk| chunk.data.len().next_multiple_of(4));
        let chunks =
            lengths.chain([self.text.iter().sum()]).map(|length| (CHUNK_HEADER + length) as u64);
        FILE_HEADER as u64 + chunks.sum::<u64>()
    }

    pub fn write_to(&self, out: &mut dyn Write) -> io::Result<()> {
        let [size, blanks] = self.text;
        let word = |number: usize| (number as u32).to_le_bytes();
        out.write_all(MAGIC)?;
        out.write_all(
            [word(2), word(self.size() as usize), word(size + blanks), JSON_CHUNK].as_flattened(),
        )?;
        write!(out, "{}{:blanks$}", self.json.view(), "")?;
        for Chunk { kind, data } in &self.chunks {
            let padded = data.len().next_multiple_of(4);
            out.write_all([word(padded), *kind].as_flattened())?;
            out.write_all(data)?;
            out.write_all(&[0; 3][..padded - data.len()])?;
        }
        Ok(())
    }
}
