//! The numbers in buffers: where they lie, reading them and replacing them.

pub(super) mod accessor;
pub(super) mod cuts;
pub(super) mod draco;
pub(super) mod layout;
pub(super) mod meshopt;
pub(super) mod renumber;
pub(super) mod repack;
pub(super) mod views;

use crate::motion::{Error, ErrorKind};

/// The error for compressed data. `feature` is the one that would bring its decoder, if any.
pub(super) fn lacks_decoder(path: &str, extension: &str, feature: Option<&str>) -> Error {
    let remedy = feature.map_or("decompress the model first".to_owned(), |name| {
        format!("that needs quatrack's feature `{name}`")
    });
    let cause =
        format!("its data is compressed with {}; {remedy}", crate::text::printable(extension));
    Error::new(ErrorKind::Unsupported, cause).at(path)
}
