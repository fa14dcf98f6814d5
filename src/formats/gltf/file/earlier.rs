//! The files of a model that is about to be replaced.

use std::{
    collections::HashSet,
    fs,
    io::Read,
    path::{Path, PathBuf},
};

use memchr::memmem;

use super::{container, uri};
use crate::formats::stream::{gzip::Source, links::folder_of};

const BLOCK_SIZE: u64 = 1 << 18;

/// No file's name is longer, with its key and its escapes.
const MAX_MEMBER_SIZE: usize = 1 << 12;

/// The canonical paths of the files that the model at this path refers to. It is only searched for
/// URIs, a block at a time, so that replacing a large model costs no memory.
pub fn files_of(model: &Path) -> HashSet<PathBuf> {
    let source = model.is_file().then(|| Source::open(model).ok()).flatten();
    let Some(source) = source.filter(|source| container::is_gltf(&source.head)) else {
        return HashSet::new();
    };
    let length = container::json_length(&source.head).map_or(u64::MAX, |length| length as u64);
    let (mut text, mut block, mut uris) =
        (source.into_reader().take(length), Vec::new(), HashSet::new());
    while text.by_ref().take(BLOCK_SIZE).read_to_end(&mut block).is_ok_and(|count| count > 0) {
        for key in ["\"uri\"", "\"schemaUri\""] {
            uris.extend(
                memmem::find_iter(&block, key).filter_map(|at| value(&block[at + key.len()..])),
            );
        }
        block.drain(..block.len().saturating_sub(MAX_MEMBER_SIZE));
    }
    let relative = uris.iter().flat_map(|text| uri::relative_path(text, ""));
    relative.flat_map(|path| fs::canonicalize(folder_of(model).join(path))).collect()
}

/// The string that follows a key.
fn value(text: &[u8]) -> Option<String> {
    let text = text[..text.len().min(MAX_MEMBER_SIZE)].trim_ascii_start().strip_prefix(b":")?;
    serde_json::Deserializer::from_slice(text).into_iter().next()?.ok()
}
