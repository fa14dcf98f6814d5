//! The start of a `.npy` file, which says what its bytes are.
//!
//! `npyz` would bring a C compiler into the build, for the sake of these three fields.

use std::io::{self, Read, Write};

use crate::motion::{Error, Result};
use crate::text::printable;

const MAX_BYTES: u64 = 1 << 16;

#[derive(Clone, Debug)]
pub struct Header {
    /// NumPy's name for the type, such as `<f4`. That of a record starts with `[`.
    pub kind: String,
    pub shape: Vec<usize>,
    pub is_fortran: bool,
}

/// A type of plain number.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    /// `f`, `i` or `u`.
    class: u8,
    pub size: usize,
    is_big_endian: bool,
}

impl Header {
    pub fn new(kind: &str, shape: &[usize]) -> Self {
        Self { kind: kind.to_owned(), shape: shape.to_vec(), is_fortran: false }
    }

    pub fn read(stream: &mut impl Read) -> Result<Self> {
        let text = read_text(stream)?;
        let damaged =
            || Error::invalid(format!("the header is damaged: {}", printable(text.trim())));
        let kind = field(&text, "descr").ok_or_else(damaged)?;
        let quoted = kind.strip_prefix(['\'', '"']).and_then(|rest| rest.split_once(['\'', '"']));
        Ok(Self {
            kind: quoted.map_or(kind.split(',').next().unwrap_or_default(), |own| own.0).to_owned(),
            shape: field(&text, "shape").and_then(parse_shape).ok_or_else(damaged)?,
            is_fortran: field(&text, "fortran_order").ok_or_else(damaged)?.starts_with("True"),
        })
    }

    /// For numbers in C order.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
        let kind = &self.kind;
        let sizes = String::from_iter(self.shape.iter().map(|size| format!("{size}, ")));
        let fields = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({sizes})}}");
        // The format asks for the data to start at a multiple of 64 bytes.
        let prefix = MAGIC.len() + 2;
        let length = (prefix + fields.len() + 1).next_multiple_of(64) - prefix;
        let stated = u16::try_from(length).map_err(|_| {
            io::Error::new(io::ErrorKind::InvalidInput, "the array has too many axes")
        })?;
        out.write_all(MAGIC)?;
        out.write_all(&stated.to_le_bytes())?;
        writeln!(out, "{fields:<width$}", width = length - 1)
    }

    pub fn number(&self) -> Option<Number> {
        match *self.kind.as_bytes() {
            [order @ (b'<' | b'>'), class @ (b'f' | b'i' | b'u'), size @ (b'2' | b'4' | b'8')]
            | [order @ b'|', class @ (b'i' | b'u'), size @ b'1'] => {
                Some(Number { class, size: usize::from(size - b'0'), is_big_endian: order == b'>' })
            }
            _ => None,
        }
    }

    /// For the place of an element in C order, its place in the file.
    pub fn place_of(&self, mut index: usize) -> usize {
        if !self.is_fortran {
            return index;
        }
        self.shape.iter().rev().fold(0, |place, &size| {
            let along = index % size;
            index /= size;
            place * size + along
        })
    }
}

pub fn count_of(shape: &[usize]) -> Result<usize> {
    let count = shape.iter().try_fold(1_usize, |count, &size| count.checked_mul(size));
    count.ok_or_else(|| Error::invalid("the array's shape is too large"))
}

impl Number {
    pub fn is_float(self) -> bool {
        self.class == b'f'
    }

    pub fn read(self, bytes: &[u8]) -> f64 {
        let push = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.is_big_endian {
            bytes.iter().fold(0, push)
        } else {
            bytes.iter().rfold(0, push)
        };
        let spare = 64 - 8 * self.size;
        match (self.class, self.size) {
            (b'u', _) => bits as f64,
            (b'i', _) => ((bits << spare) as i64 >> spare) as f64,
            (_, 8) => f64::from_bits(bits),
            (_, 4) => f32::from_bits(bits as u32).into(),
            _ => {
                // Moved into place, a half's exponent is too small by 112, unless it is all ones.
                let sign = (bits as u32 & 0x8000) << 16;
                let rest = (bits as u32 & 0x7fff) << 13;
                f64::from(match bits & 0x7c00 == 0x7c00 {
                    true => f32::from_bits(sign | rest | 0x7f80_0000),
                    false => f32::from_bits(sign | rest) * 2.0_f32.powi(112),
                })
            }
        }
    }

    /// Appends the nearest number that it can hold.
    #[cfg_attr(not(feature = "smpl"), allow(dead_code))]
    pub fn write(self, number: f64, out: &mut Vec<u8>) {
        let bits = match (self.class, self.size) {
            (b'f', 8) => number.to_bits(),
            (b'f', 4) => (number as f32).to_bits().into(),
            (b'f', _) => {
                let moved = (number.abs() as f32 * 2.0_f32.powi(-112)).to_bits();
                let rounded = ((moved + 0x0fff + (moved >> 13 & 1)) >> 13).min(0x7c00);
                u64::from(if number.is_nan() {
                    0x7e00
                } else {
                    rounded | u32::from(number < 0.0) << 15
                })
            }
            _ => number.round() as i64 as u64,
        };
        match self.is_big_endian {
            true => out.extend_from_slice(&bits.to_be_bytes()[8 - self.size..]),
            false => out.extend_from_slice(&bits.to_le_bytes()[..self.size]),
        }
    }
}

fn read_text(stream: &mut impl Read) -> Result<String> {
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
    let header = next(length.min(MAX_BYTES))?;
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
