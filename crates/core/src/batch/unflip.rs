//! Continuous signs along time.

use super::kernels::{Vector, check};
use super::math::{Lanewise, Quat};
use super::simd::LANES;
use crate::error::{Error, Result};

/// Negates each rotation that is nearer to the negative of its track's key before, so that the
/// components have no jumps. Nothing else changes, and the first frame stays.
///
/// `keys` holds `track_count` rotations for the first frame, then as many for the second, and so on.
/// A key that is zero or not finite is passed over. Fails unless the frames are whole.
pub fn unflip(track_count: usize, keys: &mut [Quat]) -> Result<()> {
    let whole = keys.len().checked_next_multiple_of(track_count).unwrap_or(0);
    Error::check_length("keys", keys.len(), whole)?;
    for first in (0..track_count.min(keys.len())).step_by(LANES) {
        let mut previous = [Quat::from_xyzw([0.0; 4]).lane(); LANES];
        for frame in keys.chunks_exact_mut(track_count) {
            for (key, previous) in frame[first..].iter_mut().zip(&mut previous) {
                if check::direction(key.lane()).is_ok() {
                    // Scaled, so that the dot product has a sign at any length.
                    let own = key.lane().scaled(key.lane().safe_scale());
                    let is_flipped = own.dot(*previous) < 0.0;
                    (*key, *previous) =
                        if is_flipped { (-*key, own.scaled(-1.0)) } else { (*key, own) };
                }
            }
        }
    }
    Ok(())
}
