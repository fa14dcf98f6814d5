//! Reads an array of any floating-point type.
//!
//! `npyz` would bring a C compiler into the build, for the sake of a header with three fields.

use std::{
    fs::File,
    io::{BufReader, Read},
    path::Path,
};

use crate::formats::stream::{gzip::Source, identify};
use crate::motion::{Error, Result};
use crate::text::printable;

const MAX_HEADER_BYTES: u64 = 1 << 16;

/// An array in C order, rounded to `f32`.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Vec<f32>,
}

impl Array {
    /// Fails unless the shape holds as many values.
    pub fn new(shape: Vec<usize>, values: Vec<f32>) -> Result<Self> {
        crate::error::Error::check_length("values", values.len(), count_of(&shape)?)?;
        Ok(Self { shape, values })
    }

    /// Reads a `.npy` file of `float16`, `float32` or `float64`, in either byte order, and in C or
    /// Fortran order.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let read = File::open(&path).map_err(Error::from).and_then(Self::from_reader);
        read.map_err(|error| error.in_file(path.as_ref().display()))
    }

    /// As [`open`](Self::open), for a stream. No allocation is sized by the header alone.
    pub fn from_reader(stream: impl Read) -> Result<Self> {
        let source = Source::new(stream, 0)?;
        if let Some(other) = identify::kind_of(&source.head)
            .filter(|_| !matches!(source.head[..], [0x93, ..] | [b'P', b'K', ..]))
        {
            return Err(Error::invalid(format!("not a .npy file, but {other}")));
        }
        let mut stream = BufReader::new(source.into_reader());
        let header = read_header(&mut stream)?;
        let damaged =
            || Error::invalid(format!("the header is damaged: {}", printable(header.trim())));
        let shape = field(&header, "shape").and_then(parse_shape).ok_or_else(damaged)?;
        let is_fortran = field(&header, "fortran_order").ok_or_else(damaged)?.starts_with("True");
        let kind = field(&header, "descr").ok_or_else(damaged)?;
        let (size, is_big_endian) = match kind.as_bytes() {
            [
                b'\'' | b'"',
                order @ (b'<' | b'>'),
                b'f',
                size @ (b'2' | b'4' | b'8'),
                b'\'' | b'"',
                ..,
            ] => (usize::from(size - b'0'), *order == b'>'),
            _ => {
                let kind = printable(kind.split(',').next().unwrap_or_default());
                return Err(Error::invalid(format!(
                    "its type is {kind}; save an array of float16, float32 or float64"
                )));
            }
        };

        let (count, mut values, mut block) = (count_of(&shape)?, Vec::new(), Vec::new());
        while values.len() < count {
            block.clear();
            let wanted = (count - values.len()).min(1 << 16) * size;
            let found = stream.by_ref().take(wanted as u64).read_to_end(&mut block)?;
            values.try_reserve(found / size).map_err(std::io::Error::from)?;
            values.extend(block.chunks_exact_mut(size).map(|bytes| to_f32(bytes, is_big_endian)));
            if found < wanted {
                return Err(Error::invalid(format!(
                    "it is cut off after {} of its {count} numbers",
                    values.len()
                )));
            }
        }
        Ok(Self { values: if is_fortran { in_c_order(&values, &shape) } else { values }, shape })
    }

    /// The length along each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Its [`values`](Self::values), without a copy.
    pub fn into_values(self) -> Vec<f32> {
        self.values
    }

    /// The numbers, with the last axis changing fastest.
    pub fn values(&self) -> &[f32] {
        &self.values
    }
}

fn count_of(shape: &[usize]) -> Result<usize> {
    let count = shape.iter().try_fold(1_usize, |count, &size| count.checked_mul(size));
    count.ok_or_else(|| Error::invalid("the array's shape is too large"))
}

fn read_header(stream: &mut impl Read) -> Result<String> {
    let mut next = |length: u64| {
        let mut bytes = Vec::new();
        stream.by_ref().take(length).read_to_end(&mut bytes).map(|_| bytes)
    };
    let length_size = match next(8)?[..] {
        [0x93, b'N', b'U', b'M', b'P', b'Y', 1, _] => 2,
        [0x93, b'N', b'U', b'M', b'P', b'Y', 2 | 3, _] => 4,
        [b'P', b'K', ..] => {
            return Err(Error::invalid(
                "this is an archive, such as .npz; save one array with numpy.save",
            ));
        }
        _ => return Err(Error::invalid("not a .npy file; save the array with numpy.save")),
    };
    let length =
        next(length_size)?.iter().rev().fold(0, |length, &byte| length << 8 | u64::from(byte));
    let header = next(length.min(MAX_HEADER_BYTES))?;
    match header.len() as u64 == length {
        true => Ok(String::from_utf8_lossy(&header).into_owned()),
        false => Err(Error::invalid("the header is cut off, or too long")),
    }
}

/// The header from the value of one key on.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let rest = header.split_once(key)?.1.strip_prefix(['\'', '"'])?;
    Some(rest.trim_start().strip_prefix(':')?.trim_start())
}

fn parse_shape(text: &str) -> Option<Vec<usize>> {
    let sizes = text.strip_prefix('(')?.split_once(')')?.0.split(',').map(str::trim);
    // Python 2 wrote `3L`.
    sizes
        .filter(|size| !size.is_empty())
        .map(|size| size.trim_end_matches('L').parse().ok())
        .collect()
}

fn to_f32(bytes: &mut [u8], is_big_endian: bool) -> f32 {
    if is_big_endian {
        bytes.reverse();
    }
    let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
    match bytes.len() {
        8 => f64::from_bits(bits) as f32,
        4 => f32::from_bits(bits as u32),
        _ => {
            // Moved into place, a half's exponent is too small by 112, unless it is all ones.
            let (sign, rest) = ((bits as u32 & 0x8000) << 16, (bits as u32 & 0x7fff) << 13);
            match bits & 0x7c00 == 0x7c00 {
                true => f32::from_bits(sign | rest | 0x7f80_0000),
                false => f32::from_bits(sign | rest) * 2.0_f32.powi(112),
            }
        }
    }
}

fn in_c_order(values: &[f32], shape: &[usize]) -> Vec<f32> {
    let source = |mut index: usize| {
        shape.iter().rev().fold(0, |source, &size| {
            let along = index % size;
            index /= size;
            source * size + along
        })
    };
    (0..values.len()).map(|index| values[source(index)]).collect()
}
