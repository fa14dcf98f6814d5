//! Writes quaternions into the rows of a [`Take`], a BVH file in memory, as Euler angles that do
//! not jump between frames.

use crate::formats::bvh::columns::{self, AngleColumn, RotationChannels};
use crate::formats::bvh::{Joint, Take};
use crate::motion::Result;
use quatrack_core::{EulerAxes, EulerOrder, Quat, batch};

/// Encodes the rotations of one joint as Euler angles, frame after frame.
///
/// Many sets of angles describe the same rotation. The encoder chooses the set that is nearest to
/// the previous frame's angles. The joint must have three rotation channels.
pub struct EulerEncoder {
    channels: RotationChannels,
    order: EulerOrder,
    /// The angles that were written last, in degrees.
    previous_angles: Option<[f64; 3]>,
}

impl EulerEncoder {
    /// Returns an encoder for each joint that has three rotation channels.
    pub fn for_joints(joints: &[Joint]) -> impl Iterator<Item = Self> {
        columns::rotation_channels(joints).filter_map(|channels| {
            let angles: [AngleColumn; 3] = channels.angles[..].try_into().ok()?;
            let axes = EulerAxes::from_axes(angles.map(|angle| angle.axis))?;
            Some(Self { channels, order: EulerOrder::Intrinsic(axes), previous_angles: None })
        })
    }

    /// Returns the index of the joint whose angles this encoder writes.
    pub fn joint(&self) -> usize {
        self.channels.joint
    }

    /// Writes one rotation into each row of `rows`. `width` is the number of values in a row.
    ///
    /// A rotation that is not finite is a gap, and is written as NaN angles.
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
            let mut degrees = [f64::NAN; 3];
            if rotation.is_finite() {
                degrees = radians.map(|angle| columns::round_angle(f64::from(angle).to_degrees()));
                if let Some(previous) = self.previous_angles {
                    degrees = self.channels.nearest_equivalent(degrees, previous);
                }
                self.previous_angles = Some(degrees);
            }
            self.channels.write_angles(degrees, row);
        }
        Ok(())
    }
}

impl Take {
    /// Overwrites the angles of every joint that has three rotation channels.
    ///
    /// `rotations` contains one rotation for each joint of the take, one frame after another. The
    /// first frame gets the angles nearest to `initial_degrees`. If that is `None`, it gets the
    /// angles that [`batch::to_euler`] returns.
    pub(super) fn write_rotations(
        &mut self,
        rotations: &[Quat],
        initial_degrees: Option<[f64; 3]>,
    ) -> Result<()> {
        /// The number of frames that are encoded at a time, so that their rows stay in cache.
        const FRAMES_PER_WINDOW: usize = 256;

        let joint_count = self.joints.len();
        let width = self.channel_count;
        let mut encoders = Vec::from_iter(
            EulerEncoder::for_joints(&self.joints)
                .map(|encoder| EulerEncoder { previous_angles: initial_degrees, ..encoder }),
        );

        let row_windows = self.values.chunks_mut(FRAMES_PER_WINDOW * width);
        let rotation_windows = rotations.chunks(FRAMES_PER_WINDOW * joint_count);
        for (rows, rotations) in row_windows.zip(rotation_windows) {
            for encoder in &mut encoders {
                let joint_rotations = rotations[encoder.joint()..].iter().step_by(joint_count);
                encoder.write(joint_rotations.copied(), rows, width)?;
            }
        }
        Ok(())
    }
}
