//! Reads and writes the header of a NumPy `.npy` file, which describes the array that follows it.
//!
//! The header is a Python dictionary with three entries: the element type, the memory order and the
//! shape. It is parsed here because the `npyz` crate would make the build need a C compiler.

use std::io::{self, Read, Write};

use super::number_type::NumberType;
use crate::motion::{Error, Result};
use crate::text::printable;

/// The longest header that is read.
const MAX_HEADER_BYTES: u64 = 1 << 16;

/// The element type, shape and memory order of the array in a `.npy` file.
#[derive(Clone, Debug)]
pub struct NpyHeader {
    /// NumPy's name for the element type, such as `<f4`. For a structured array, whose elements
    /// have named fields, it starts with `[`.
    pub dtype: String,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// Whether the first axis varies fastest (Fortran order) instead of the last (C order).
    pub is_fortran_order: bool,
}

impl NpyHeader {
    /// Creates the header of an array in C order.
    pub fn new(dtype: &str, shape: &[usize]) -> Self {
        Self { dtype: dtype.to_owned(), shape: shape.to_vec(), is_fortran_order: false }
    }

    /// Reads a header, and leaves `stream` at the first element of the array.
    pub fn read(stream: &mut impl Read) -> Result<Self> {
        let text = read_dictionary(stream)?;
        let damaged =
            || Error::invalid(format!("the header is damaged: {}", printable(text.trim())));

        let dtype = text_after_key(&text, "descr").map(parse_dtype).ok_or_else(damaged)?;
        let shape = text_after_key(&text, "shape").and_then(parse_shape).ok_or_else(damaged)?;
        let order = text_after_key(&text, "fortran_order").ok_or_else(damaged)?;
        Ok(Self { dtype: dtype.to_owned(), shape, is_fortran_order: order.starts_with("True") })
    }

    /// Writes the header in version 1.0 of the format. It always declares C order.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        const MAGIC_AND_VERSION: &[u8] = b"\x93NUMPY\x01\x00";
        let dtype = &self.dtype;
        let sizes = String::from_iter(self.shape.iter().map(|size| format!("{size}, ")));
        let dictionary =
            format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({sizes})}}");

        // The dictionary is padded with spaces and a line break, because the format requires the
        // elements to start at a multiple of 64 bytes.
        let prefix_length = MAGIC_AND_VERSION.len() + size_of::<u16>();
        let padded_length =
            (prefix_length + dictionary.len() + 1).next_multiple_of(64) - prefix_length;
        let length_field = u16::try_from(padded_length).map_err(|_| {
            io::Error::new(io::ErrorKind::InvalidInput, "the array has too many axes")
        })?;

        out.write_all(MAGIC_AND_VERSION)?;
        out.write_all(&length_field.to_le_bytes())?;
        writeln!(out, "{dictionary:<width$}", width = padded_length - 1)
    }

    /// Returns the element type, or `None` if the elements are not integers or floats.
    pub fn number_type(&self) -> Option<NumberType> {
        NumberType::parse(&self.dtype)
    }

    /// Converts an element's index in C order to its index in the file.
    pub fn stored_index(&self, c_order_index: usize) -> usize {
        if !self.is_fortran_order {
            return c_order_index;
        }
        let mut remaining = c_order_index;
        let mut stored_index = 0;
        for &axis_length in self.shape.iter().rev() {
            stored_index = stored_index * axis_length + remaining % axis_length;
            remaining /= axis_length;
        }
        stored_index
    }
}

/// Returns the number of elements in an array of this shape, or an error if that overflows.
pub fn element_count(shape: &[usize]) -> Result<usize> {
    let count = shape.iter().try_fold(1_usize, |count, &size| count.checked_mul(size));
    count.ok_or_else(|| Error::invalid("the array's shape is too large"))
}

/// Checks the file's signature and version, and returns the text of the header's dictionary.
fn read_dictionary(stream: &mut impl Read) -> Result<String> {
    let mut read_bytes = |count: u64| {
        let mut bytes = Vec::new();
        stream.by_ref().take(count).read_to_end(&mut bytes).map(|_| bytes)
    };

    // The byte after `NUMPY` is the major version, which determines the size of the length field.
    let length_field_size = match read_bytes(8)?[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _] => 2,
        [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _] => 4,
        [b'P', b'K', ..] => {
            return Err(Error::invalid(
                "the file is an archive, such as .npz; save one array with numpy.save",
            ));
        }
        _ => return Err(Error::invalid("not a .npy file; save the array with numpy.save")),
    };
    let length_field = read_bytes(length_field_size)?;
    let length = length_field.iter().rev().fold(0, |length, &byte| length << 8 | u64::from(byte));

    let dictionary = read_bytes(length.min(MAX_HEADER_BYTES))?;
    if dictionary.len() as u64 != length {
        return Err(Error::invalid("the header is cut off, or too long"));
    }
    Ok(String::from_utf8_lossy(&dictionary).into_owned())
}

/// Returns the rest of the dictionary's text, starting at the value of `key`.
fn text_after_key<'a>(dictionary: &'a str, key: &str) -> Option<&'a str> {
    let (_, after_key) = dictionary.split_once(key)?;
    let after_quote = after_key.strip_prefix(['\'', '"'])?;
    Some(after_quote.trim_start().strip_prefix(':')?.trim_start())
}

/// Returns the quoted type name at the start of `text`, without its quotes.
///
/// The type of a structured array is a list instead of a string. It is returned up to its first
/// comma.
fn parse_dtype(text: &str) -> &str {
    match text.strip_prefix(['\'', '"']).and_then(|rest| rest.split_once(['\'', '"'])) {
        Some((name, _)) => name,
        None => text.split(',').next().unwrap_or_default(),
    }
}

/// Parses the Python tuple at the start of `text`, such as `(120, 24, 3)`.
fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let (sizes, _) = text.strip_prefix('(')?.split_once(')')?;
    let sizes = sizes.split(',').map(str::trim).filter(|size| !size.is_empty());
    // Python 2 writes a long integer with a suffix, as in `3L`.
    sizes.map(|size| size.trim_end_matches('L').parse().ok()).collect()
}
