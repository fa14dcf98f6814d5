//! Finds and removes jumps in Euler angles.
//!
//! This works in degrees, where half and whole turns are exact, so a frame that has no jump keeps
//! its numbers.

use super::{Take, columns};
use quatrack_core::Axis;

impl Take {
    /// Replaces each frame's angles by the equivalent ones nearest the frame before, so that
    /// `170, -170` becomes `170, 190`. No rotation changes, and the first frame stays.
    pub(super) fn unwrap_angles(&mut self) {
        let spellings = self.spellings();
        for frame in 1..self.frame_count() {
            let (earlier, later) = self.values.split_at_mut(frame * self.channel_count);
            let previous = &earlier[earlier.len() - self.channel_count..];
            for spelling in &spellings {
                let nearest = spelling.nearest(spelling.angles(later), spelling.angles(previous));
                for (&(_, column), angle) in spelling.0.iter().zip(nearest) {
                    later[column] = angle as f32;
                }
            }
        }
    }

    /// How often a joint's angles jump between two frames while its rotation does not.
    /// [`Motion::unwrap_angles`](crate::Motion::unwrap_angles) removes these jumps.
    pub fn angle_jump_count(&self) -> usize {
        /// Where two spellings are about as near as each other, neither is a jump.
        const SMALLEST_JUMP: f64 = 1.0;
        let spellings = self.spellings();
        let rows = || self.rows(0..self.frame_count());
        let jumps = rows().zip(rows().skip(1)).map(|(previous, row)| {
            let is_jump = |spelling: &&Spelling| {
                let angles = spelling.angles(row);
                let near = spelling.angles(previous);
                distance(angles, near) - distance(spelling.nearest(angles, near), near)
                    > SMALLEST_JUMP
            };
            spellings.iter().filter(is_jump).count()
        });
        jumps.sum()
    }

    fn spellings(&self) -> Vec<Spelling> {
        columns::rotations(&self.joints).map(|(_, angles)| Spelling(angles)).collect()
    }
}

/// The axes and columns of one joint's angles.
pub(super) struct Spelling(pub Vec<(Axis, usize)>);

impl Spelling {
    pub fn angles(&self, row: &[f32]) -> [f64; 3] {
        std::array::from_fn(|index| self.0.get(index).map_or(0.0, |angle| row[angle.1].into()))
    }

    /// The angles of the same rotation with the least sum of absolute differences from `near`.
    pub fn nearest(&self, angles: [f64; 3], near: [f64; 3]) -> [f64; 3] {
        let [(first_axis, _), (middle_axis, _), (last_axis, _)] = self.0[..] else {
            return with_nearest_turns(angles, near);
        };
        let [first, middle, last] = angles;
        let is_cyclic = (first_axis as usize + 1) % 3 == middle_axis as usize;
        // The middle angle at which the outer axes coincide, so that only their sum counts.
        let lock = match (first_axis == last_axis, is_cyclic) {
            (true, _) => 0.0,
            (false, true) => 90.0,
            (false, false) => -90.0,
        };
        // Away from lock, any other spelling is at least a whole turn from this one.
        let is_locked = middle == f64::from(middle as i32) && (middle - lock) % 180.0 == 0.0;
        if !is_locked && distance(angles, near) <= 180.0 {
            return angles;
        }
        let other = if is_locked {
            let coupling = if (middle - lock) % 360.0 == 0.0 { 1.0 } else { -1.0 };
            [first + coupling * (last - near[2]), middle, near[2]]
        } else {
            [first + 180.0, 2.0 * lock - middle, last + 180.0]
        };
        let [plain, other] = [angles, other].map(|angles| with_nearest_turns(angles, near));
        if distance(other, near) < distance(plain, near) - 1e-3 { other } else { plain }
    }
}

fn with_nearest_turns(angles: [f64; 3], near: [f64; 3]) -> [f64; 3] {
    std::array::from_fn(|index| match angles[index] - near[index] {
        // Past this an `f32` cannot take a whole turn more without changing the rotation.
        _ if angles[index].abs().max(near[index].abs()) > f64::from(1 << 23) => angles[index],
        gap if gap.abs() <= 180.0 => angles[index],
        gap => angles[index] - 360.0 * (gap / 360.0).round(),
    })
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).sum()
}
