//! Exports a motion that was read from a table as an array.
//!
//! Unlike other motions, a table is exported in `f64` and may have gaps, which become NaN.

use std::io::Write;

use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{Notation, internal::try_with_capacity};

use super::{Export, options::Data};
use crate::formats::npy::header::NpyHeader;
use crate::motion::rows::TimedRows;
use crate::motion::{MAX_VALUES, Result};

impl Export<'_> {
    /// Computes the whole array in memory as `f64`, if the motion was read from a table.
    ///
    /// Returns `None` for any other motion, which is exported only as `f32`.
    ///
    /// # Errors
    ///
    /// Fails if the array is larger than 4 GiB or than the available memory, or if the table's
    /// rotations cannot be computed.
    pub fn to_doubles(&self) -> Result<Option<Vec<f64>>> {
        let Some((rows, _)) = self.motion.table() else { return Ok(None) };
        self.check_size(MAX_VALUES).map_err(|error| self.motion.label_error(error))?;
        let mut array = try_with_capacity(self.shape().iter().product())?;
        self.for_each_table_window(rows, |values| {
            array.extend_from_slice(values);
            Ok(())
        })?;
        Ok(Some(array))
    }

    /// Writes a NumPy array of little-endian `f64`.
    pub(super) fn write_table_npy(&self, rows: &TimedRows, mut out: impl Write) -> Result<()> {
        NpyHeader::new("<f8", &self.shape()).write(&mut out)?;
        self.for_each_table_window(rows, |values| {
            out.write_all(&Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes())))
        })
    }

    /// Writes the CSV rows that follow the header. `column_count` does not include the time.
    pub(super) fn write_table_csv_rows(
        &self,
        rows: &TimedRows,
        column_count: usize,
        mut out: impl Write,
    ) -> Result<()> {
        // The `zmij` crate formats a float with the fewest digits that read back exactly.
        let mut float_buffer = zmij::Buffer::new();
        let mut times = (0..).map(|row| self.motion.time_of(row));
        self.for_each_table_window(rows, |values| {
            let mut text = Vec::new();
            for (row, time) in values.chunks(column_count).zip(&mut times) {
                write!(text, "{time}")?;
                for &value in row {
                    // Adding zero turns -0 into 0.
                    let number = float_buffer.format(value + 0.0);
                    text.push(b',');
                    text.extend_from_slice(number.strip_suffix(".0").unwrap_or(number).as_bytes());
                }
                text.push(b'\n');
            }
            out.write_all(&text)
        })
    }

    /// Computes the array a window (a short range of rows) at a time, and passes each window's
    /// numbers to `write`.
    pub(super) fn for_each_table_window(
        &self,
        rows: &TimedRows,
        mut write: impl FnMut(&[f64]) -> std::io::Result<()>,
    ) -> Result<()> {
        let joint_count = self.motion.joints().len();
        let mut previous_quaternions = vec![[0.0, 0.0, 0.0, 1.0]; joint_count];
        for window in rows.windows() {
            (self.progress)(window.start);
            let value_count = window.len() * joint_count;
            let values = rows.values(window)?;
            // The array contains positions if the requested data has no rotation notation.
            let Some(notation) = self.options.data.notation() else {
                let mut positions = vec![[0.0; 3]; value_count];
                rows.plan.copy_positions_to(&values, joint_count, &mut positions);
                write(positions.as_flattened())?;
                continue;
            };

            let mut quaternions = vec![[0.0, 0.0, 0.0, 1.0]; value_count];
            let mut scratch = Vec::new();
            rows.plan.copy_rotations_to(&values, joint_count, &mut quaternions)?;
            if let Data::Quaternions(_) = self.options.data {
                quaternions
                    .chunks_mut(joint_count)
                    .for_each(|row| remove_sign_flips(row, &mut previous_quaternions));
            }
            let rotations: &[Quat] =
                batch::read_rotations(quaternions.as_flattened(), Notation::Xyzw, &mut scratch)?;
            let mut numbers = vec![0.0; value_count * notation.width()];
            batch::write_rotations(rotations, notation, &mut numbers)?;
            write(&numbers)?;
        }
        Ok(())
    }
}

/// Negates each quaternion in `row` if that brings it closer to its joint's previous quaternion.
///
/// `previous_quaternions` is updated with the result. A gap (NaN) leaves it unchanged.
fn remove_sign_flips(row: &mut [[f64; 4]], previous_quaternions: &mut [[f64; 4]]) {
    for (quaternion, previous) in row.iter_mut().zip(previous_quaternions) {
        let dot: f64 = quaternion.iter().zip(&*previous).map(|(a, b)| a * b).sum();
        if !dot.is_nan() {
            *quaternion =
                quaternion.map(|component| if dot < 0.0 { -component } else { component });
            *previous = *quaternion;
        }
    }
}
