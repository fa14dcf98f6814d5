//! Writes a NumPy `.npy` file of little-endian `f32` to a stream.

use std::io::{self, Write};

use super::header::NpyHeader;

/// A writer for one `.npy` array of little-endian `f32` in C (row-major) order. The values may be
/// supplied in several calls.
///
/// ```
/// let mut writer = quatrack::npy::Writer::new(&[2, 3], Vec::new())?;
/// writer.write_values(&[0.0, 1.0, 2.0])?;
/// writer.write_values(&[3.0, 4.0, 5.0])?;
/// // The header takes 128 bytes, and each of the 6 values takes 4.
/// assert_eq!(writer.finish()?.len(), 128 + 6 * 4);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    /// The number of values that must still be written to fill the shape.
    values_remaining: usize,
}

impl<W: Write> Writer<W> {
    /// Writes the header of an array of this shape, and returns a writer for its values.
    ///
    /// # Errors
    ///
    /// Fails with [`io::ErrorKind::InvalidInput`] if the shape has too many elements or axes. Also
    /// fails if writing to `out` fails.
    pub fn new(shape: &[usize], mut out: W) -> io::Result<Self> {
        let count = shape.iter().try_fold(1_usize, |count, &size| count.checked_mul(size));
        let values_remaining =
            count.ok_or_else(|| invalid_input("the array's shape is too large"))?;
        NpyHeader::new("<f4", shape).write(&mut out)?;
        Ok(Self { out, values_remaining })
    }

    /// Writes the next values.
    ///
    /// # Errors
    ///
    /// Fails with [`io::ErrorKind::InvalidInput`] if the shape has no room for the values. Also
    /// fails if writing to the stream fails.
    pub fn write_values(&mut self, values: &[f32]) -> io::Result<()> {
        let values_remaining = self.values_remaining.checked_sub(values.len());
        self.values_remaining = values_remaining.ok_or_else(|| {
            invalid_input("more values were written than the array's shape requires")
        })?;
        if cfg!(target_endian = "little") {
            return self.out.write_all(bytemuck::cast_slice(values));
        }
        values.iter().try_for_each(|value| self.out.write_all(&value.to_le_bytes()))
    }

    /// Returns the underlying stream, without flushing it.
    ///
    /// # Errors
    ///
    /// Fails with [`io::ErrorKind::InvalidInput`] if too few values were written to fill the shape.
    pub fn finish(self) -> io::Result<W> {
        match self.values_remaining {
            0 => Ok(self.out),
            _ => Err(invalid_input("fewer values were written than the array's shape requires")),
        }
    }
}

fn invalid_input(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}
