//! The names of nodes and takes, which FBX should hold in UTF-8 and older programs hold in their own encoding.

use memchr::memmem;
use ufbx::Element;

use crate::formats::stream::encoding::{Encoding, decode_text, undecoded};
use crate::motion::Result;
use crate::text::printable;

#[derive(Clone, Copy)]
pub struct Names {
    pub encoding: Option<Encoding>,
    pub is_text: bool,
}

impl Names {
    /// Returns the name of an element that the motion uses. Fails if it does not decode.
    pub fn of(self, element: &Element) -> Result<String> {
        // ufbx puts this character for bytes that are not UTF-8.
        let is_damaged = element.name.contains('\u{fffd}');
        let bytes = self.bytes_of(element).filter(|bytes| is_damaged || !bytes.is_ascii());
        let what = format!("the name `{}`", printable(&element.name));
        match (bytes, self.encoding) {
            (Some(bytes), Some(encoding)) => decode_text(bytes, Some(encoding))
                .map(Into::into)
                .map_err(|_| undecoded(&what, &encoding.to_string())),
            _ if is_damaged => Err(undecoded(&what, "UTF-8")),
            _ => Ok(element.name.to_string()),
        }
    }

    /// A text file has `Model::name`, and a binary one `name\0\x01Model`. A take before version 7 has only its name.
    fn bytes_of(self, element: &Element) -> Option<&[u8]> {
        let whole: &[u8] = &element
            .dom_node
            .as_ref()?
            .values
            .iter()
            .find(|value| !value.value_blob.is_empty())?
            .value_blob;
        Some(match self.is_text {
            true => memmem::find(whole, b"::").map_or(whole, |at| &whole[at + 2..]),
            false => memmem::find(whole, b"\0\x01").map_or(whole, |at| &whole[..at]),
        })
    }
}
