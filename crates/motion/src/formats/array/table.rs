//! A table's bodies as arrays, which keep its `f64` and its gaps.

use std::io::Write;

use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{Notation, internal::reserved};

use super::{Export, options::Data};
use crate::formats::npy::header::Header;
use crate::motion::rows::Rows;
use crate::motion::{MAX_VALUES, Result};

impl Export<'_> {
    /// The whole array in memory, up to 4 GiB, if the motion came from a table. Any other has only `f32`.
    pub fn to_doubles(&self) -> Result<Option<Vec<f64>>> {
        let Some((rows, _)) = self.motion.table() else { return Ok(None) };
        self.check_size(MAX_VALUES).map_err(|error| self.motion.named(error))?;
        let mut all = reserved(self.shape().iter().product())?;
        self.for_each_window_of(rows, |values| {
            all.extend_from_slice(values);
            Ok(())
        })?;
        Ok(Some(all))
    }

    pub(super) fn write_npy_of(&self, rows: &Rows, mut out: impl Write) -> Result<()> {
        Header::new("<f8", &self.shape()).write(&mut out)?;
        self.for_each_window_of(rows, |values| {
            out.write_all(&Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes())))
        })
    }

    /// Writes the rows below the header.
    pub(super) fn write_csv_rows_of(
        &self,
        rows: &Rows,
        width: usize,
        mut out: impl Write,
    ) -> Result<()> {
        let mut digits = zmij::Buffer::new();
        let mut times = (0..).map(|row| self.motion.time_of(row));
        self.for_each_window_of(rows, |values| {
            let mut text = Vec::new();
            for (row, time) in values.chunks(width).zip(&mut times) {
                write!(text, "{time}")?;
                for &value in row {
                    // Adding zero takes the sign from a negative one.
                    let number = digits.format(value + 0.0);
                    text.push(b',');
                    text.extend_from_slice(number.strip_suffix(".0").unwrap_or(number).as_bytes());
                }
                text.push(b'\n');
            }
            out.write_all(&text)
        })
    }

    pub(super) fn for_each_window_of(
        &self,
        rows: &Rows,
        mut write: impl FnMut(&[f64]) -> std::io::Result<()>,
    ) -> Result<()> {
        let count = self.motion.joints().len();
        let mut previous = vec![[0.0, 0.0, 0.0, 1.0]; count];
        for window in rows.windows() {
            (self.progress)(window.start);
            let length = window.len() * count;
            let values = rows.values(window)?;
            let Some(notation) = self.options.data.notation() else {
                let mut positions = vec![[0.0; 3]; length];
                rows.plan.fill_positions(&values, count, &mut positions);
                write(positions.as_flattened())?;
                continue;
            };
            let mut written = vec![[0.0, 0.0, 0.0, 1.0]; length];
            let mut spare = Vec::new();
            rows.plan.fill_rotations(&values, count, &mut written)?;
            if let Data::Quaternions(_) = self.options.data {
                written.chunks_mut(count).for_each(|row| unflip(row, &mut previous));
            }
            let rotations: &[Quat] =
                batch::read_rotations(written.as_flattened(), Notation::Xyzw, &mut spare)?;
            let mut numbers = vec![0.0; length * notation.width()];
            batch::write_rotations(rotations, notation, &mut numbers)?;
            write(&numbers)?;
        }
        Ok(())
    }
}

/// Gives each quaternion the sign that is nearer to the last one of its body that was no gap.
fn unflip(row: &mut [[f64; 4]], previous: &mut [[f64; 4]]) {
    for (key, previous) in row.iter_mut().zip(previous) {
        let dot: f64 = key.iter().zip(&*previous).map(|(a, b)| a * b).sum();
        if !dot.is_nan() {
            *key = key.map(|part| if dot < 0.0 { -part } else { part });
            *previous = *key;
        }
    }
}
