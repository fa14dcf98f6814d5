//! Reads a NumPy `.npy` file of any floating-point type into an array of `f32`.

use std::io::{BufReader, Read};
use std::{fs::File, path::Path};

use super::header::{NpyHeader, element_count};
use crate::formats::stream::{file_kinds, gzip::InputSource};
use crate::motion::{Error, Result};
use crate::text::printable;

/// The number of elements that are read from the stream at a time.
const ELEMENTS_PER_BLOCK: usize = 1 << 16;

/// A multidimensional array of `f32` in C order, in which the last axis varies fastest.
#[derive(Clone, Debug, PartialEq)]
pub struct Array {
    shape: Vec<usize>,
    values: Vec<f32>,
}

impl Array {
    /// Creates an array from its shape and its values in C order.
    ///
    /// # Errors
    ///
    /// Fails if the number of values is not the product of the sizes in `shape`.
    pub fn new(shape: Vec<usize>, values: Vec<f32>) -> Result<Self> {
        quatrack_core::Error::check_length("values", values.len(), element_count(&shape)?)?;
        Ok(Self { shape, values })
    }

    /// Reads a `.npy` file, and rounds its values to `f32`.
    ///
    /// The file may contain `float16`, `float32` or `float64`, in either byte order, and in C or
    /// Fortran order. It may be compressed with gzip.
    ///
    /// # Errors
    ///
    /// Fails if the file cannot be read, is not a `.npy` file, has another element type, or is
    /// damaged or cut off.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let result = File::open(&path).map_err(Error::from).and_then(Self::from_reader);
        result.map_err(|error| error.in_file(path.as_ref().display()))
    }

    /// Reads a `.npy` file from a stream, like [`open`](Self::open).
    ///
    /// Memory is allocated as the data arrives, so a header that overstates the array's size cannot
    /// cause a large allocation.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`open`](Self::open).
    pub fn from_reader(stream: impl Read) -> Result<Self> {
        let source = InputSource::from_stream(stream)?;
        // Report other kinds of file by name. A ZIP archive is an exception, because
        // `NpyHeader::read` has a more useful message for it. Byte 0x93 starts a NumPy file.
        let is_numpy_or_zip = matches!(source.head[..], [0x93, ..] | [b'P', b'K', ..]);
        if let Some(file_kind) =
            file_kinds::describe_file_kind(&source.head).filter(|_| !is_numpy_or_zip)
        {
            return Err(Error::invalid(format!("not a .npy file, but {file_kind}")));
        }

        let mut stream = BufReader::new(source.into_reader());
        let header = NpyHeader::read(&mut stream)?;
        let Some(number_type) = header.number_type().filter(|number_type| number_type.is_float())
        else {
            return Err(Error::invalid(format!(
                "the array's type is '{}'; save an array of float16, float32 or float64",
                printable(&header.dtype)
            )));
        };

        let element_size = number_type.size;
        let count = element_count(&header.shape)?;
        let mut values = Vec::new();
        let mut block = Vec::new();
        while values.len() < count {
            block.clear();
            let bytes_requested = (count - values.len()).min(ELEMENTS_PER_BLOCK) * element_size;
            let bytes_read =
                stream.by_ref().take(bytes_requested as u64).read_to_end(&mut block)?;
            values.try_reserve(bytes_read / element_size).map_err(std::io::Error::from)?;
            values.extend(
                block.chunks_exact(element_size).map(|bytes| number_type.read(bytes) as f32),
            );
            if bytes_read < bytes_requested {
                return Err(Error::invalid(format!(
                    "the array is cut off after {} of its {count} numbers",
                    values.len()
                )));
            }
        }

        // Read to the end, because gzip's checksum is only verified there.
        std::io::copy(&mut stream, &mut std::io::sink())?;
        if header.is_fortran_order {
            values = (0..count).map(|index| values[header.stored_index(index)]).collect();
        }
        Ok(Self { values, shape: header.shape })
    }

    /// Returns the length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// Consumes the array and returns its [`values`](Self::values) without copying them.
    pub fn into_values(self) -> Vec<f32> {
        self.values
    }

    /// Returns the values in C order, in which the last axis varies fastest.
    pub fn values(&self) -> &[f32] {
        &self.values
    }
}
