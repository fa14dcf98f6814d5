//! Little-endian `f32`, written as a stream.

use std::io::{self, Write};

use super::header::Header;

/// Writes one array of little-endian `f32` in C order, a part at a time.
///
/// ```
/// let mut writer = quatrack::npy::Writer::new(&[2, 3], Vec::new())?;
/// writer.write_values(&[0.0, 1.0, 2.0])?;
/// writer.write_values(&[3.0, 4.0, 5.0])?;
/// assert_eq!(writer.finish()?.len(), 128 + 6 * 4);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W> {
    out: W,
    missing: usize,
}

impl<W: Write> Writer<W> {
    /// Writes the header of an array of this shape.
    pub fn new(shape: &[usize], mut out: W) -> io::Result<Self> {
        let count = shape.iter().try_fold(1_usize, |count, &size| count.checked_mul(size));
        let missing = count.ok_or_else(|| invalid("the array's shape is too large"))?;
        Header::new("<f4", shape).write(&mut out)?;
        Ok(Self { out, missing })
    }

    /// Writes the next values. Fails if the shape has no room for them.
    pub fn write_values(&mut self, values: &[f32]) -> io::Result<()> {
        let missing = self.missing.checked_sub(values.len());
        self.missing =
            missing.ok_or_else(|| invalid("more values than the array's shape holds"))?;
        if cfg!(target_endian = "little") {
            return self.out.write_all(bytemuck::cast_slice(values));
        }
        values.iter().try_for_each(|value| self.out.write_all(&value.to_le_bytes()))
    }

    /// Returns the destination. Fails if values are missing.
    pub fn finish(self) -> io::Result<W> {
        match self.missing {
            0 => Ok(self.out),
            _ => Err(invalid("fewer values than the array's shape holds")),
        }
    }
}

fn invalid(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, reason)
}
