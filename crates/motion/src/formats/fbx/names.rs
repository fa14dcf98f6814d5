//! Decodes the names of an FBX file's nodes and takes (animations).
//!
//! FBX names should be UTF-8, but older programs write them in a legacy encoding.

use memchr::memmem;
use ufbx::Element;

use crate::formats::stream::encoding::{Encoding, decode_text, decoding_error};
use crate::motion::Result;
use crate::text::printable;

/// The settings for decoding the names in one file.
#[derive(Clone, Copy)]
pub struct NameDecoder {
    /// The encoding that the caller specified, if any.
    pub encoding: Option<Encoding>,
    /// Whether the file is text rather than binary.
    pub is_text_file: bool,
}

impl NameDecoder {
    /// Returns the name of `element`. Fails if the name cannot be decoded.
    ///
    /// This is called only for elements that the motion uses, so an invalid name elsewhere in the
    /// file is not an error.
    pub fn decode(self, element: &Element) -> Result<String> {
        // `ufbx` substitutes the replacement character for bytes that are not UTF-8.
        let is_invalid_utf8 = element.name.contains('\u{fffd}');
        let bytes = self.raw_name(element).filter(|bytes| is_invalid_utf8 || !bytes.is_ascii());
        let subject = format!("the name `{}`", printable(&element.name));
        match (bytes, self.encoding) {
            (Some(bytes), Some(encoding)) => decode_text(bytes, Some(encoding))
                .map(Into::into)
                .map_err(|_| decoding_error(&subject, &encoding.to_string())),
            _ if is_invalid_utf8 => Err(decoding_error(&subject, "UTF-8")),
            _ => Ok(element.name.to_string()),
        }
    }

    /// Returns the bytes of an element's name as the file stores them, or `None` if the scene was
    /// loaded without the file's raw records.
    ///
    /// The file stores the element's class, such as `Model`, with the name: as `Model::name` in a
    /// text file, and as `name\0\x01Model` in a binary file. The class is removed. Before FBX 7,
    /// the name of a take has no class.
    fn raw_name(self, element: &Element) -> Option<&[u8]> {
        let record = element.dom_node.as_ref()?;
        let first_string = record.values.iter().find(|value| !value.value_blob.is_empty())?;
        let full_name: &[u8] = &first_string.value_blob;
        Some(if self.is_text_file {
            memmem::find(full_name, b"::").map_or(full_name, |index| &full_name[index + 2..])
        } else {
            memmem::find(full_name, b"\0\x01").map_or(full_name, |index| &full_name[..index])
        })
    }
}
