//! The two containers: JSON text, and GLB chunks.

use std::borrow::Cow;

use serde_json::Value;

use crate::formats::gltf::{
    error::{Error, ErrorKind, Result, Warning},
    limits,
};

const MAGIC: &[u8] = b"glTF";
const JSON_CHUNK: [u8; 4] = *b"JSON";
const BINARY_CHUNK: [u8; 4] = *b"BIN\0";
const FILE_HEADER: usize = 12;
const CHUNK_HEADER: usize = 8;

/// A GLB chunk of a type that an extension defines.
#[derive(Clone, Debug)]
pub(crate) struct Chunk {
    kind: [u8; 4],
    data: Vec<u8>,
}

pub(crate) struct Contents<'a> {
    pub json: Value,
    pub binary: Option<&'a [u8]>,
    pub other_chunks: Vec<Chunk>,
}

/// Whether bytes start like a `.glb` or a `.gltf` file. The first few hundred are enough.
pub fn is_gltf(bytes: &[u8]) -> bool {
    let is_lead_in =
        |byte: &&u8| byte.is_ascii_whitespace() || b"\0\xEF\xBB\xBF\xFE\xFF".contains(byte);
    bytes.starts_with(MAGIC) || bytes.iter().find(|byte| !is_lead_in(byte)) == Some(&b'{')
}

pub(crate) fn split<'a>(bytes: &'a [u8], warnings: &mut Vec<Warning>) -> Result<Contents<'a>> {
    if !bytes.starts_with(MAGIC) {
        return Ok(Contents { json: parse_json(bytes)?, binary: None, other_chunks: Vec::new() });
    }
    let mut chunks = split_chunks(bytes, warnings)?.into_iter().peekable();
    let Some((JSON_CHUNK, text)) = chunks.next() else {
        return Err(Error::invalid("", "the first GLB chunk is not JSON"));
    };
    let binary = chunks.next_if(|(kind, _)| *kind == BINARY_CHUNK).map(|(_, data)| data);
    let other_chunks = chunks.map(|(kind, data)| Chunk { kind, data: data.to_vec() }).collect();
    Ok(Contents { json: parse_json(text)?, binary, other_chunks })
}

fn split_chunks<'a>(
    bytes: &'a [u8],
    warnings: &mut Vec<Warning>,
) -> Result<Vec<([u8; 4], &'a [u8])>> {
    let cut_off = |detail: String| Error::invalid("", format!("the GLB is cut off: {detail}"));
    let (Some(version), Some(length)) = (word(bytes, 4), word(bytes, 8)) else {
        return Err(cut_off(format!("its header has {} of {FILE_HEADER} bytes", bytes.len())));
    };
    if version != 2 {
        let cause = format!("GLB version {version} is not supported, only version 2");
        return Err(Error::new(ErrorKind::Unsupported, "", cause));
    }
    let Some((body, trailing)) = bytes.split_at_checked(length) else {
        return Err(cut_off(format!("it declares {length} bytes and has {}", bytes.len())));
    };
    if !trailing.is_empty() {
        let message = format!("{} bytes after the end of the GLB are ignored", trailing.len());
        warnings.push(Warning::new("", message));
    }
    let (mut chunks, mut start) = (Vec::new(), FILE_HEADER);
    while start < body.len() {
        let chunk = word(body, start).and_then(|length| {
            let (kind, rest) = body.get(start + 4..)?.split_first_chunk::<4>()?;
            Some((*kind, rest.get(..length)?))
        });
        let (kind, data) = chunk.ok_or_else(|| {
            cut_off(format!("chunk {} at byte {start} runs past the end", chunks.len()))
        })?;
        chunks.push((kind, data));
        start += CHUNK_HEADER + data.len();
    }
    Ok(chunks)
}

fn word(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize)
}

fn parse_json(bytes: &[u8]) -> Result<Value> {
    if !is_gltf(bytes) {
        let cause = match bytes.trim_ascii() {
            [] => "the file is empty",
            text if text.starts_with(b"version https://git-lfs") => {
                "the file is a Git LFS pointer; fetch the model with `git lfs pull`"
            }
            _ => "not glTF: the file starts with neither a JSON object nor a GLB header",
        };
        return Err(Error::invalid("", cause));
    }
    let text = to_utf8(bytes)?;
    // Some exporters pad the JSON chunk with zeros instead of spaces.
    let end = text.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1);
    serde_json::from_slice(&text[..end]).map_err(|error| {
        let hint = if str::from_utf8(&text).is_err() { "; save the file as UTF-8" } else { "" };
        Error::invalid("", format!("invalid JSON: {error}{hint}"))
    })
}

/// glTF is UTF-8 with no byte-order mark, but editors add one or save UTF-16, and neither is
/// ambiguous.
fn to_utf8(bytes: &[u8]) -> Result<Cow<'_, [u8]>> {
    let (units, decode): (_, fn([u8; 2]) -> u16) = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => return Ok(rest.into()),
        [0xFF, 0xFE, rest @ ..] => (rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => (rest, u16::from_be_bytes),
        [1..=255, 0, ..] => (bytes, u16::from_le_bytes),
        [0, 1..=255, ..] => (bytes, u16::from_be_bytes),
        _ => return Ok(bytes.into()),
    };
    let characters = char::decode_utf16(units.as_chunks().0.iter().copied().map(decode));
    match characters.collect::<Result<String, _>>() {
        Ok(text) => Ok(text.into_bytes().into()),
        Err(error) => Err(Error::invalid("", format!("invalid UTF-16: {error}"))),
    }
}

pub(crate) fn join_glb(json: &Value, binary: Option<&[u8]>, others: &[Chunk]) -> Result<Vec<u8>> {
    let text = json.to_string();
    let mut chunks = vec![(JSON_CHUNK, text.as_bytes())];
    chunks.extend(binary.map(|data| (BINARY_CHUNK, data)));
    chunks.extend(others.iter().map(|chunk| (chunk.kind, chunk.data.as_slice())));

    let padded = |data: &[u8]| data.len().next_multiple_of(4);
    let length = chunks.iter().map(|(_, data)| (CHUNK_HEADER + padded(data)) as u64).sum::<u64>()
        + FILE_HEADER as u64;
    limits::check("", length, limits::MAX_BYTES, "bytes of output")?;

    let mut glb = Vec::with_capacity(length as usize);
    glb.extend(MAGIC);
    glb.extend(2_u32.to_le_bytes());
    glb.extend((length as u32).to_le_bytes());
    for (kind, data) in chunks {
        glb.extend((padded(data) as u32).to_le_bytes());
        glb.extend(kind);
        glb.extend(data);
        glb.resize(padded(&glb), if kind == JSON_CHUNK { b' ' } else { 0 });
    }
    Ok(glb)
}
