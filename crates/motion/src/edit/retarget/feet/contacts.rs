//! Finds when a foot of the source rig touches the ground during retargeting. The target rig's foot
//! is then *pinned*, which means held in position so that it does not slide.
//!
//! A *contact* is a range of consecutive frames in which the source's ankle moves slowly. Each
//! contact has one constant offset from the source's ankle to the target's, so the target's foot
//! slides only as much as the source's does. Distances in the constants are in leg lengths, from
//! hip to knee to ankle.

use std::ops::Range;

use super::foot::MAX_DEPTH_UNDER_FLOOR;
use crate::motion::body::directions::{perpendicular_part, smooth_step, vector_sum};
use quatrack_core::Vec3;

/// The fastest that an ankle moves during a contact, in leg lengths a second.
const MAX_CONTACT_SPEED: f32 = 0.7;

/// The speeds over which an ankle goes from stationary to moving, in leg lengths a second.
const STATIONARY_TO_MOVING_SPEEDS: Range<f32> = 0.15..0.4;

/// The time over which pinning fades in before a contact and fades out after it.
pub const FADE_SECONDS: f64 = 0.2;

/// The range of sole heights above the floor within which a contact is moved onto the floor. A
/// higher contact is on a stair or a box.
const ON_FLOOR_HEIGHTS: Range<f32> = -MAX_DEPTH_UNDER_FLOOR..0.08;

/// The movement of one foot of both rigs, in the target's world space. Each list has one entry for
/// each frame.
pub struct FootPaths {
    pub source_ankle: Vec<Vec3>,
    /// The position of the target's ankle before it is pinned.
    pub target_ankle: Vec<Vec3>,
    /// The height of the source's sole above the floor.
    pub clearance: Vec<f32>,
}

/// The pinning of one foot in one frame.
#[derive(Clone, Copy, Default)]
pub struct FootPin {
    /// The vector from the source's ankle to the pinned position. Its vertical part moves the
    /// contact onto the floor.
    pub offset: Vec3,
    /// The strength of the pin, from 0 for a free foot to 1 during a contact.
    pub weight: f32,
    /// How stationary the source's ankle is, from 0 if it is moving to 1 if it is at rest.
    pub stationary_weight: f32,
}

/// Returns the pin for each frame.
pub fn find_pins(paths: &FootPaths, up: Vec3, leg_length: f32, fps: f64) -> Vec<FootPin> {
    let frame_count = paths.source_ankle.len();
    let fade_frames = (FADE_SECONDS * fps).ceil() as usize;
    let speeds = speeds(&paths.source_ankle, fps);

    let mut contacts = Vec::<Range<usize>>::new();
    for range in frame_ranges_at_or_below(&speeds, MAX_CONTACT_SPEED * leg_length) {
        match contacts.last_mut() {
            // The time between two contacts is too short to fade out and in, so they are merged.
            Some(previous) if range.start - previous.end <= fade_frames / 2 => {
                previous.end = range.end
            }
            _ => contacts.push(range),
        }
    }

    let mut pins = vec![FootPin::default(); frame_count];
    for (index, contact) in contacts.iter().enumerate() {
        let offset = contact_offset(paths, contact.clone(), up, leg_length);

        // Shorten a fade that would otherwise reach into the previous or the next contact.
        let fade_in = match index.checked_sub(1) {
            Some(previous) => fade_frames.min(contact.start - contacts[previous].end + 1),
            None => fade_frames,
        };
        let fade_out = match contacts.get(index + 1) {
            Some(next) => fade_frames.min(next.start - contact.end + 1),
            None => fade_frames,
        };
        let frames = contact.start.saturating_sub(fade_in)..frame_count.min(contact.end + fade_out);
        for (frame, pin) in frames.clone().zip(&mut pins[frames]) {
            let fraction_before = contact.start.saturating_sub(frame) as f32 / fade_in as f32;
            let fraction_after = (frame + 1).saturating_sub(contact.end) as f32 / fade_out as f32;
            let weight = 1.0 - smooth_step(0.0..1.0, fraction_before.max(fraction_after));
            pin.offset += offset * weight;
            pin.weight += weight;
        }
    }

    for (pin, speed) in pins.iter_mut().zip(speeds) {
        pin.stationary_weight = 1.0 - smooth_step(STATIONARY_TO_MOVING_SPEEDS, speed / leg_length);
        // Where two fades overlap, the offset is their weighted mean. The 1e-9 avoids a division by
        // zero in frames without a pin.
        pin.offset *= 1.0 / pin.weight.max(1e-9);
        pin.weight = pin.weight.min(1.0);
    }
    pins
}

/// Returns the offset for one contact: the mean horizontal vector from the source's ankle to the
/// target's, plus the vertical movement that puts the contact on the floor.
fn contact_offset(paths: &FootPaths, contact: Range<usize>, up: Vec3, leg_length: f32) -> Vec3 {
    let differences =
        contact.clone().map(|frame| paths.target_ankle[frame] - paths.source_ankle[frame]);
    let horizontal = perpendicular_part(vector_sum(differences), up) * (1.0 / contact.len() as f32);
    let height_error = tenth_percentile(paths.clearance[contact].to_vec())
        .filter(|height| ON_FLOOR_HEIGHTS.contains(&(height / leg_length)));
    horizontal - up * height_error.unwrap_or(0.0)
}

/// Returns the value that a tenth of the values are below. It serves as a minimum that ignores
/// outliers.
pub fn tenth_percentile(mut values: Vec<f32>) -> Option<f32> {
    if values.is_empty() {
        return None;
    }
    let index = values.len() / 10;
    let (_, percentile, _) = values.select_nth_unstable_by(index, f32::total_cmp);
    Some(*percentile)
}

/// Returns a point's speed in each frame, in units a second.
pub fn speeds(path: &[Vec3], fps: f64) -> Vec<f32> {
    // At a high rate the movement in one frame is mostly noise, so the speed is measured from 1/40
    // s before the frame to 1/40 s after it.
    let radius = ((fps / 40.0) as usize).max(1);
    let speed_at = |frame: usize| {
        let first = frame.saturating_sub(radius);
        let last = (path.len() - 1).min(frame.saturating_add(radius));
        path[last].distance(path[first]) * fps as f32 / (last - first).max(1) as f32
    };
    (0..path.len()).map(speed_at).collect()
}

/// Returns the ranges of consecutive frames whose values are at most `limit`.
pub fn frame_ranges_at_or_below(values: &[f32], limit: f32) -> Vec<Range<usize>> {
    let mut ranges = Vec::<Range<usize>>::new();
    for frame in (0..values.len()).filter(|&frame| values[frame] <= limit) {
        match ranges.last_mut() {
            Some(range) if range.end == frame => range.end += 1,
            _ => ranges.push(frame..frame + 1),
        }
    }
    ranges
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::motion::body::fixtures::{assert_values_near, assert_vector_near};

    /// At this rate a fade takes 4 frames, and a speed is measured from 1 frame before to 1 after.
    const FPS: f64 = 20.0;

    /// Returns 30 frames of an ankle that moves along Z, but is stationary during the frames
    /// `planted`.
    fn stepping_paths(planted: Range<usize>, clearance: f32) -> FootPaths {
        let distance =
            |frame: usize| frame.min(planted.start) + frame.saturating_sub(planted.end - 1);
        let source_ankle = Vec::from_iter((0..30).map(|frame| Vec3::Z * distance(frame) as f32));
        FootPaths {
            target_ankle: source_ankle.clone(),
            source_ankle,
            clearance: vec![clearance; 30],
        }
    }

    fn weights(paths: &FootPaths) -> Vec<f32> {
        find_pins(paths, Vec3::Y, 1.0, FPS).iter().map(|pin| pin.weight).collect()
    }

    #[test]
    fn ranges_include_values_at_the_limit_and_at_both_ends() {
        assert_eq!(frame_ranges_at_or_below(&[0.0, 1.0, 2.0, 3.0, 0.5], 1.0), [0..2, 4..5]);
    }

    #[test]
    fn the_tenth_percentile_ignores_a_few_low_values() {
        let descending = Vec::from_iter((0..20).rev().map(|value| value as f32));
        assert_eq!(tenth_percentile(descending), Some(2.0));
        assert_eq!(tenth_percentile(Vec::new()), None);
    }

    #[test]
    fn a_speed_is_a_central_difference_that_is_one_sided_at_the_ends() {
        let path = [0.0, 1.0, 4.0, 9.0].map(|distance| Vec3::X * distance);
        assert_values_near(&speeds(&path, 10.0), &[10.0, 20.0, 40.0, 50.0]);
    }

    #[test]
    fn a_pin_fades_in_before_a_contact_and_out_after_it() {
        // The speed is zero in frames 11 to 18. The fade is 3t² - 2t³ at t = 1/4, 1/2 and 3/4.
        let weights = weights(&stepping_paths(10..20, 0.0));
        assert_values_near(&weights[7..12], &[0.0, 0.15625, 0.5, 0.84375, 1.0]);
        assert_values_near(&weights[18..23], &[1.0, 0.84375, 0.5, 0.15625, 0.0]);
    }

    #[test]
    fn a_brief_jolt_does_not_split_a_contact() {
        let mut paths = stepping_paths(0..30, 0.0);
        // The source jumps once, which makes frames 14 and 15 fast. The target does not follow.
        paths.source_ankle[15..].fill(Vec3::Z);
        let pins = find_pins(&paths, Vec3::Y, 1.0, FPS);
        for frame in [0, 14, 29] {
            assert_values_near(&[pins[frame].weight], &[1.0]);
            assert_vector_near(pins[frame].offset, [0.0, 0.0, -0.5]);
        }
    }

    #[test]
    fn a_sliding_target_is_pinned_at_its_mean_horizontal_position() {
        let mut paths = stepping_paths(10..20, 0.0);
        for (frame, ankle) in paths.target_ankle.iter_mut().enumerate() {
            *ankle += Vec3::new(0.01 * frame as f32, 0.3, 0.0);
        }
        // The mean of the contact's frames 11 to 18 is 14.5.
        for pin in &find_pins(&paths, Vec3::Y, 1.0, FPS)[11..19] {
            assert_vector_near(pin.offset, [0.145, 0.0, 0.0]);
        }
    }

    #[test]
    fn a_contact_near_the_floor_is_moved_onto_it_but_one_on_a_step_is_not() {
        let vertical_offsets = [-0.03, 0.05, 0.2].map(|clearance| {
            find_pins(&stepping_paths(10..20, clearance), Vec3::Y, 1.0, FPS)[15].offset.y
        });
        assert_values_near(&vertical_offsets, &[0.03, -0.05, 0.0]);
    }
}
