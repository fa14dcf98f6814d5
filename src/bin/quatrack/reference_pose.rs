//! Spots the T-pose that many BVH files start with. Filters smear it into the motion.

use anyhow::Result;
use quatrack::{Quat, batch, bvh::Take};

/// The largest turn from the first frame to the second in degrees, if it dwarfs the next few.
pub fn leap_from_first_frame(take: &Take) -> Result<Option<f32>> {
    const FRAMES: usize = 6;
    if take.frame_count() < FRAMES {
        return Ok(None);
    }
    let count = take.joints().len();
    let rotations: Vec<Quat> = take.poses(0..FRAMES)?.iter().map(|joint| joint.rotation).collect();
    let mut turns = vec![0.0_f32; rotations.len() - count];
    batch::angle_between(&rotations[..turns.len()], &rotations[count..], &mut turns)?;
    let largest = |turns: &[f32]| turns.iter().copied().fold(0.0, f32::max).to_degrees();
    let (first, later) = (largest(&turns[..count]), largest(&turns[count..]));
    Ok((first > 30.0 && first > 4.0 * later).then_some(first))
}
