//! Reads an array of any floating-point type.

use std::io::{BufReader, Read};
use std::{fs::File, path::Path};

use super::header::{Header, count_of};
use crate::formats::stream::{foreign, gzip::Source};
use crate::motion::{Error, Result};
use crate::text::printable;

/// An array in C order, rounded to `f32`.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Vec<f32>,
}

impl Array {
    /// Fails unless the shape holds as many values.
    pub fn new(shape: Vec<usize>, values: Vec<f32>) -> Result<Self> {
        quatrack_core::Error::check_length("values", values.len(), count_of(&shape)?)?;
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
        if let Some(other) = foreign::kind_of(&source.head)
            .filter(|_| !matches!(source.head[..], [0x93, ..] | [b'P', b'K', ..]))
        {
            return Err(Error::invalid(format!("not a .npy file, but {other}")));
        }
        let mut stream = BufReader::new(source.into_reader());
        let header = Header::read(&mut stream)?;
        let Some(number) = header.number().filter(|number| number.is_float()) else {
            return Err(Error::invalid(format!(
                "its type is '{}'; save an array of float16, float32 or float64",
                printable(&header.kind)
            )));
        };

        let size = number.size;
        let count = count_of(&header.shape)?;
        let mut values = Vec::new();
        let mut block = Vec::new();
        while values.len() < count {
            block.clear();
            let wanted = (count - values.len()).min(1 << 16) * size;
            let found = stream.by_ref().take(wanted as u64).read_to_end(&mut block)?;
            values.try_reserve(found / size).map_err(std::io::Error::from)?;
            values.extend(block.chunks_exact(size).map(|bytes| number.read(bytes) as f32));
            if found < wanted {
                return Err(Error::invalid(format!(
                    "it is cut off after {} of its {count} numbers",
                    values.len()
                )));
            }
        }
        // gzip's checksum is tested only at the end of its stream.
        std::io::copy(&mut stream, &mut std::io::sink())?;
        if header.is_fortran {
            values = (0..count).map(|index| values[header.place_of(index)]).collect();
        }
        Ok(Self { values, shape: header.shape })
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
