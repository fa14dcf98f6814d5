//! Removes sign flips from sequences of quaternions.
//!
//! The quaternions `q` and `-q` are the same rotation, so recorded data may jump between the two.

use super::kernels::{Vector, check};
use super::math::{Lanewise, Quat};
use super::simd::LANES;
use crate::error::{Error, Result};

/// Chooses the signs of quaternions so that their components do not jump from frame to frame.
///
/// A key is negated if that brings it nearer to the previous key of its track. The rotations that
/// the keys represent do not change, and the first frame keeps its signs.
///
/// `keys` contains `track_count` rotations for the first frame, then as many for the second, and so
/// on. A key that is zero or not finite is skipped.
///
/// # Errors
///
/// Returns [`Error::LengthMismatch`] if the length of `keys` is not a multiple of `track_count`.
pub fn unflip(track_count: usize, keys: &mut [Quat]) -> Result<()> {
    let expected_len = keys.len().checked_next_multiple_of(track_count).unwrap_or(0);
    Error::check_length("keys", keys.len(), expected_len)?;

    // Process sixteen tracks at a time, so that their previous keys fit in a fixed-size array.
    for first_track in (0..track_count.min(keys.len())).step_by(LANES) {
        // A zero quaternion stands for "no previous key", because it never causes a flip.
        // `to_record` converts a quaternion to the type that the `kernels` module computes with.
        let mut previous = [Quat::from_xyzw([0.0; 4]).to_record(); LANES];
        for frame in keys.chunks_exact_mut(track_count) {
            for (key, previous) in frame[first_track..].iter_mut().zip(&mut previous) {
                if check::normalizable(key.to_record()).is_ok() {
                    // Rescale the key, so that the dot product neither overflows nor underflows.
                    let scaled = key.to_record().scaled(key.to_record().safe_scale());
                    let is_flipped = scaled.dot(*previous) < 0.0;
                    (*key, *previous) =
                        if is_flipped { (-*key, scaled.scaled(-1.0)) } else { (*key, scaled) };
                }
            }
        }
    }
    Ok(())
}
