//! Reads and replaces the binary data of a glTF model: its buffers, buffer views and accessors.
//!
//! For reading, `layout` parses and bounds-checks the JSON of buffer views and accessors, and
//! `accessor` decodes their values. It uses `meshopt` and `draco` for compressed data.
//!
//! For writing, `repack` replaces the accessors of edited animations with new `AccessorData`, and
//! `renumber` deletes accessors entirely. Both use `usage` to find the data that must stay, and
//! `views` and `removed_ranges` to compact the buffers.

pub(super) mod accessor;
pub(super) mod accessor_data;
pub(super) mod draco;
pub(super) mod layout;
pub(super) mod meshopt;
mod removed_ranges;
pub(super) mod renumber;
pub(super) mod repack;
mod usage;
pub(super) mod views;

use crate::motion::{Error, ErrorKind};

/// Creates the error for data that is compressed with an extension that this build cannot decode.
/// `feature` is the Cargo feature that adds the decoder, if there is one.
pub(super) fn missing_decoder_error(
    json_path: &str,
    extension: &str,
    feature: Option<&str>,
) -> Error {
    let remedy = feature.map_or("decompress the model first".to_owned(), |name| {
        format!("decompressing it needs a build of quatrack with the Cargo feature `{name}`")
    });
    let cause =
        format!("the data is compressed with {}; {remedy}", crate::text::printable(extension));
    Error::new(ErrorKind::Unsupported, cause).at(json_path)
}
