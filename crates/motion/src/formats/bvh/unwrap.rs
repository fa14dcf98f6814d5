//! Finds and removes jumps in the Euler angles of a [`Take`], a BVH file in memory.
//!
//! A jump is a large change in a joint's angles, such as from 179° to -179°, without a matching
//! change in its rotation. The code works in degrees, because 180 and 360 are exact in floating
//! point and π is not. The angles of a frame that has no jump therefore stay exactly as they are.

use super::Take;
use super::columns::{self, RotationChannels};

impl Take {
    /// Replaces each frame's angles with the equivalent angles nearest to those of the previous
    /// frame, so that `170, -170` becomes `170, 190`.
    ///
    /// No rotation changes, and the first frame keeps its angles.
    pub(super) fn unwrap_angles(&mut self) {
        let rotations = Vec::from_iter(columns::rotation_channels(&self.joints));
        for frame in 1..self.frame_count() {
            let (earlier_rows, later_rows) = self.values.split_at_mut(frame * self.channel_count);
            let previous_row = &earlier_rows[earlier_rows.len() - self.channel_count..];
            let row = &mut later_rows[..self.channel_count];
            for rotation in &rotations {
                let angles = rotation.read_angles(row);
                let previous = rotation.read_angles(previous_row);
                rotation.write_angles(rotation.nearest_equivalent(angles, previous), row);
            }
        }
    }

    /// Counts how often a joint's angles jump between two frames while its rotation does not.
    ///
    /// [`Motion::unwrap_angles`](crate::Motion::unwrap_angles) removes these jumps.
    pub fn angle_jump_count(&self) -> usize {
        /// A change counts as a jump only if unwrapping would shrink it by more than this. The
        /// margin avoids counting a frame whose angles are almost as near as the best equivalent.
        const MIN_JUMP_DEGREES: f64 = 1.0;

        let rotations = Vec::from_iter(columns::rotation_channels(&self.joints));
        let rows = || self.rows(0..self.frame_count());
        let jumps_by_frame = rows().zip(rows().skip(1)).map(|(previous_row, row)| {
            let has_jump = |rotation: &&RotationChannels| {
                let angles = rotation.read_angles(row);
                let previous = rotation.read_angles(previous_row);
                let nearest = rotation.nearest_equivalent(angles, previous);
                distance(angles, previous) - distance(nearest, previous) > MIN_JUMP_DEGREES
            };
            rotations.iter().filter(has_jump).count()
        });
        jumps_by_frame.sum()
    }
}

impl RotationChannels {
    /// Returns the joint's angles in `row`, padded with zeros if it has fewer than three.
    pub fn read_angles(&self, row: &[f32]) -> [f64; 3] {
        std::array::from_fn(|index| {
            self.angles.get(index).map_or(0.0, |angle| row[angle.column].into())
        })
    }

    /// Stores `degrees` in the joint's columns of `row`.
    pub fn write_angles(&self, degrees: [f64; 3], row: &mut [f32]) {
        for (angle, value) in self.angles.iter().zip(degrees) {
            row[angle.column] = value as f32;
        }
    }

    /// Returns the angles that describe the same rotation as `angles` and have the smallest
    /// [`distance`] from `reference`.
    pub fn nearest_equivalent(&self, angles: [f64; 3], reference: [f64; 3]) -> [f64; 3] {
        /// The other Euler solution replaces `angles` only if it is nearer by this much, so that
        /// rounding cannot break a tie.
        const TIE_MARGIN_DEGREES: f64 = 1e-3;

        let [first_channel, middle_channel, last_channel] = self.angles[..] else {
            return wrap_towards(angles, reference);
        };
        let [first, middle, last] = angles;

        // At gimbal lock the first and last axes coincide, so only the sum or the difference of
        // their angles matters. The sum matters when the middle angle is `lock_angle`, and the
        // difference matters 180° from there.
        let repeats_first_axis = first_channel.axis == last_channel.axis;
        let is_cyclic = (first_channel.axis as usize + 1) % 3 == middle_channel.axis as usize;
        let lock_angle = match (repeats_first_axis, is_cyclic) {
            (true, _) => 0.0,
            (false, true) => 90.0,
            (false, false) => -90.0,
        };
        // `lock_angle` is a whole number, so a `middle` with a fraction cannot be locked. Testing
        // that first usually avoids the slower remainder.
        let is_locked = middle == f64::from(middle as i32) && (middle - lock_angle) % 180.0 == 0.0;

        // Away from gimbal lock, all other equivalent angles are at least 360° from `angles`, so
        // they cannot be nearer to a reference that is within 180°.
        if !is_locked && distance(angles, reference) <= 180.0 {
            return angles;
        }

        let alternative = if is_locked {
            // Keep the reference's last angle, and let the first angle make up the difference.
            let sign = if (middle - lock_angle) % 360.0 == 0.0 { 1.0 } else { -1.0 };
            let [_, _, reference_last] = reference;
            [first + sign * (last - reference_last), middle, reference_last]
        } else {
            // This is the second of the two Euler solutions that every rotation has.
            [first + 180.0, 2.0 * lock_angle - middle, last + 180.0]
        };
        let original = wrap_towards(angles, reference);
        let alternative = wrap_towards(alternative, reference);
        if distance(alternative, reference) < distance(original, reference) - TIE_MARGIN_DEGREES {
            alternative
        } else {
            original
        }
    }
}

/// Adds a multiple of 360° to each angle to bring it within 180° of its reference.
fn wrap_towards(angles: [f64; 3], reference: [f64; 3]) -> [f64; 3] {
    /// Angles beyond this size are left unchanged. Adding 360° to such an `f32` may round, which
    /// would change the rotation.
    const MAX_EXACT_DEGREES: f64 = (1 << 23) as f64;

    std::array::from_fn(|index| {
        let angle = angles[index];
        let difference = angle - reference[index];
        let is_too_large = angle.abs().max(reference[index].abs()) > MAX_EXACT_DEGREES;
        if is_too_large || difference.abs() <= 180.0 {
            angle
        } else {
            angle - 360.0 * (difference / 360.0).round()
        }
    })
}

/// Returns the sum of the absolute differences between two sets of angles.
fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}
