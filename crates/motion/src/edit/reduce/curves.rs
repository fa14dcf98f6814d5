//! Provides the operations of key reduction that look at a single curve and need no hierarchy:
//! removing repeated keys, making a cubic curve linear, and comparing values.

use super::sample_times::{MAX_PIECES_PER_INTERVAL, dividing_times, merge_times};
use crate::motion::{Curve, CurveMode, Result};
use quatrack_core::internal::KeyKind;

/// The distance between two unit quaternions that are almost 180° apart. At 180° it is √2.
const NEAR_HALF_TURN_DISTANCE: f32 = 1.41;

/// Returns the Euclidean distance between two vectors.
pub fn vector_distance(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f32>().sqrt()
}

/// Returns the Euclidean distance between two unit quaternions, which is about half of the angle
/// between them. `b` and `-b` are the same rotation, so the nearer of the two is used.
pub fn quaternion_distance(a: &[f32], b: &[f32]) -> f32 {
    let squared_distance =
        |sign: f32| a.iter().zip(b).map(|(a, b)| (a - sign * b).powi(2)).sum::<f32>();
    squared_distance(1.0).min(squared_distance(-1.0)).sqrt()
}

/// Returns whether two neighbouring linear keys are almost 180° apart. Rounding such keys could
/// make the rotation between them go the other way round.
pub fn has_half_turn(curve: &Curve) -> bool {
    let is_half_turn_from_previous = |key: usize| {
        quaternion_distance(curve.value(key - 1), curve.value(key)) > NEAR_HALF_TURN_DISTANCE
    };
    curve.width == 4
        && curve.mode == CurveMode::Linear
        && (1..curve.times.len()).any(is_half_turn_from_previous)
}

/// Returns a linear or stepped curve without the keys that have no effect on it. The first key and
/// the last key always stay.
pub fn without_repeated_keys(curve: &Curve) -> Curve {
    let last = curve.times.len() - 1;
    let repeats_previous = |key: usize| curve.value(key) == curve.value(key - 1);
    let is_redundant =
        |key| repeats_previous(key) && (curve.mode == CurveMode::Step || repeats_previous(key + 1));
    let needed_keys = (0..=last).filter(|&key| key == 0 || key == last || !is_redundant(key));
    curve.select_keys(&Vec::from_iter(needed_keys))
}

/// Converts a cubic curve to linear keys that stay well within `tolerance` of it, in radians or
/// units. The result is exact at `exact_times`, which must include the curve's key times.
///
/// Returns `None` if the curve is better left cubic. That is so if linear keys of `bytes_per_key`
/// bytes each would not save space, or if one interval between cubic keys would need more than
/// [`MAX_PIECES_PER_INTERVAL`] straight pieces.
pub fn cubic_to_linear(
    curve: &Curve,
    exact_times: &[f32],
    tolerance: f32,
    bytes_per_key: usize,
) -> Result<Option<Curve>> {
    let piece_counts = linear_pieces_needed(curve, tolerance)?;
    let linear_bytes = piece_counts.iter().sum::<f32>() * (bytes_per_key as f32);
    let cubic_bytes = size_of::<f32>() as f32 * (curve.values.len() + curve.times.len()) as f32;
    let is_smaller = linear_bytes < cubic_bytes;
    if !is_smaller || piece_counts.iter().any(|&pieces| pieces > MAX_PIECES_PER_INTERVAL) {
        return Ok(None);
    }

    // Use at least three times as many pieces as needed. That leaves most of the tolerance unused,
    // so that later steps of the reduction can choose which keys to remove.
    let added_times = curve.times.windows(2).zip(piece_counts).flat_map(|(interval, pieces)| {
        dividing_times(interval, ((3.0 * pieces).ceil() as usize).next_power_of_two())
    });
    let time_span = curve.times[0]..=curve.times[curve.times.len() - 1];
    let exact_times =
        Vec::from_iter(exact_times.iter().copied().filter(|time| time_span.contains(time)));
    let times = merge_times([&exact_times[..], &Vec::from_iter(added_times)]);
    let values = curve.sample(&times)?;
    Ok(Some(Curve { values, times: times.into(), mode: CurveMode::Linear, ..*curve }))
}

/// Estimates for each interval between the keys of a cubic curve how many straight pieces are
/// needed to stay within `tolerance` of the curve. The estimates are not rounded.
fn linear_pieces_needed(curve: &Curve, tolerance: f32) -> Result<Vec<f32>> {
    // Compare the curve with straight lines between its keys, at three times in each interval.
    let quarter_times =
        Vec::from_iter(curve.times.windows(2).flat_map(|interval| dividing_times(interval, 4)));
    let values = curve.sample(&curve.times)?;
    let linear = Curve { times: curve.times.clone(), values, mode: CurveMode::Linear, ..*curve };
    let cubic_values = curve.sample(&quarter_times)?;
    let linear_values = linear.sample(&quarter_times)?;

    let deviation = |a: &[f32], b: &[f32]| match curve.kind {
        // The angle is about twice the distance between the quaternions.
        KeyKind::Rotation => quaternion_distance(a, b) * 2.0,
        _ => vector_distance(a, b),
    };
    let value_pairs = cubic_values.chunks(curve.width).zip(linear_values.chunks(curve.width));
    let deviations = Vec::from_iter(value_pairs.map(|(a, b)| deviation(a, b)));

    // The deviation of a straight piece is proportional to the square of its length, so `n` pieces
    // divide an interval's deviation by `n²`.
    let pieces_needed =
        |deviations: &[f32]| (deviations.iter().copied().fold(0.0, f32::max) / tolerance).sqrt();
    Ok(deviations.chunks(3).map(pieces_needed).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::edit::reduce::fixtures::{assert_near, number_curve, whole_seconds};

    #[test]
    fn a_linear_curve_keeps_both_ends_of_a_plateau_and_a_stepped_curve_keeps_its_start() {
        let remaining_times = |mode| {
            let curve = number_curve(mode, &whole_seconds(6), &[1.0, 1.0, 1.0, 2.0, 2.0, 2.0]);
            without_repeated_keys(&curve).times.to_vec()
        };
        assert_eq!(remaining_times(CurveMode::Linear), [0.0, 2.0, 3.0, 5.0]);
        assert_eq!(remaining_times(CurveMode::Step), [0.0, 3.0, 5.0]);
    }

    #[test]
    fn a_cubic_curve_becomes_linear_only_if_that_can_be_smaller() {
        // Flat tangents from 0 to 1 make the curve 3t² - 2t³, which takes 32 bytes. The curve is
        // 0.094 away from a straight line, so it needs 3.1 pieces for a tolerance of 0.01, and 9.7
        // for 0.001. At 8 bytes for each piece, only the first case is below 32 bytes.
        let times = [0.0, 1.0];
        let cubic = number_curve(CurveMode::Cubic, &times, &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
        assert_eq!(cubic_to_linear(&cubic, &times, 0.001, 8).unwrap(), None);

        let linear = cubic_to_linear(&cubic, &times, 0.01, 8).unwrap().unwrap();
        assert_eq!(linear.mode, CurveMode::Linear);
        for t in (0..=100).map(|step| step as f32 / 100.0) {
            assert_near(linear.sample(&[t]).unwrap()[0], 3.0 * t * t - 2.0 * t * t * t, 0.005);
        }
    }
}
