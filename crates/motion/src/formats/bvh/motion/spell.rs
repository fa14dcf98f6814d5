//! Writes rotations into rows as Euler angles without jumps.

use crate::formats::bvh::{Joint, Take, columns, unwrap::Spelling};
use crate::motion::Result;
use quatrack_core::{Axis, EulerAxes, EulerOrder, Quat, batch};

/// Spells the rotations of one joint that has three rotation channels, frame after frame.
pub struct Speller {
    pub joint: usize,
    order: EulerOrder,
    spelling: Spelling,
    previous: Option<[f64; 3]>,
}

impl Speller {
    /// One for each joint that has three rotation channels.
    pub fn all(joints: &[Joint]) -> impl Iterator<Item = Self> {
        columns::rotations(joints).filter_map(|(joint, angles)| {
            let axes: [(Axis, usize); 3] = angles[..].try_into().ok()?;
            let order = EulerOrder::Intrinsic(EulerAxes::from_axes(axes.map(|angle| angle.0))?);
            Some(Self { joint, order, spelling: Spelling(angles), previous: None })
        })
    }

    /// Writes one rotation into each row. A missing one gives missing angles.
    pub fn write(
        &mut self,
        rotations: impl Iterator<Item = Quat>,
        rows: &mut [f32],
        width: usize,
    ) -> Result<()> {
        let rotations = Vec::from_iter(rotations);
        let mut radians = vec![[0.0_f32; 3]; rotations.len()];
        batch::to_euler(&rotations, self.order, &mut radians)?;
        for ((row, radians), rotation) in rows.chunks_mut(width).zip(radians).zip(rotations) {
            let mut angles = [f64::NAN; 3];
            if rotation.is_finite() {
                angles = radians.map(|angle| columns::without_noise(f64::from(angle).to_degrees()));
                angles = self.previous.map_or(angles, |near| self.spelling.nearest(angles, near));
                self.previous = Some(angles);
            }
            self.spelling
                .0
                .iter()
                .zip(angles)
                .for_each(|(&(_, column), angle)| row[column] = angle as f32);
        }
        Ok(())
    }
}

impl Take {
    /// Writes a rotation for each joint at each frame into the joints that have three rotation channels.
    /// The first frame's angles are those nearest `start`, or else the usual ones.
    pub(super) fn write_rotations(
        &mut self,
        rotations: &[Quat],
        start: Option<[f64; 3]>,
    ) -> Result<()> {
        const WINDOW: usize = 256;
        let count = self.joints.len();
        let width = self.channel_count;
        let mut spellers = Vec::from_iter(
            Speller::all(&self.joints).map(|speller| Speller { previous: start, ..speller }),
        );
        for (rows, rotations) in
            self.values.chunks_mut(WINDOW * width).zip(rotations.chunks(WINDOW * count))
        {
            for speller in &mut spellers {
                speller.write(
                    rotations[speller.joint..].iter().step_by(count).copied(),
                    rows,
                    width,
                )?;
            }
        }
        Ok(())
    }
}
