//! Measures how well each interpolation method restores frames that were dropped from a capture.
//!
//! ```text
//! cargo run --release --example restore_rate -- data/walk.bvh
//! ```
//!
//! Each input must be at 120 fps. It is reduced to 15 fps, resampled back to 120 fps, and compared
//! with the original.

use std::error::Error;
use std::process::ExitCode;

use quatrack::{FrameRate, Interpolation, Motion, Quat, Tracks};

const FULL_FPS: u32 = 120;
const LOW_FPS: u32 = 15;
/// One frame in this many is kept at the low rate.
const FRAME_STEP: usize = (FULL_FPS / LOW_FPS) as usize;

/// Returns the rotation tracks of the joints that move.
///
/// The first frame is left out. Many captures, including those of the CMU database, start with a
/// T-pose that is not part of the movement.
fn load_moving_tracks(path: &str) -> Result<Tracks<Quat>, Box<dyn Error>> {
    let motion = Motion::open(path)?;
    if motion.rate() != FrameRate::whole(FULL_FPS)? {
        return Err(format!("{path} is at {} fps, not {FULL_FPS}", motion.rate()).into());
    }
    // Two frames at the low rate span `FRAME_STEP + 1` frames of the capture. One more is needed,
    // because the first frame is left out.
    if motion.frame_count()? < 2 + FRAME_STEP {
        return Err(format!("{path} is too short for two frames at {LOW_FPS} fps").into());
    }

    let rotations = motion.poses(1..motion.frame_count()?)?.local_rotations()?;
    let joint_count = motion.joints().len();
    let track_of = |joint: usize| rotations.chunks(joint_count).map(|pose| pose[joint]).collect();
    let is_moving = |keys: &Vec<Quat>| keys.iter().any(|&key| key != keys[0]);
    let tracks: Vec<Vec<Quat>> = (0..joint_count).map(track_of).filter(is_moving).collect();
    if tracks.is_empty() {
        return Err(format!("no joint of {path} rotates").into());
    }
    Ok(Tracks::from_tracks(motion.rate(), &tracks)?)
}

/// Returns the error of each joint in each dropped frame, in degrees and in increasing order.
fn restoration_errors(
    original: &Tracks<Quat>,
    method: Interpolation,
) -> quatrack::Result<Vec<f64>> {
    let low_rate_tracks = original.resample(FrameRate::whole(LOW_FPS)?, Interpolation::Step)?;
    let restored = low_rate_tracks.resample(original.rate(), method)?;

    let mut errors = Vec::new();
    let key_pairs = restored.to_frames().into_iter().zip(original.to_frames());
    for (index, (restored_key, original_key)) in key_pairs.enumerate() {
        let frame = index / original.track_count();
        if !frame.is_multiple_of(FRAME_STEP) {
            errors.push(f64::from(restored_key.angle_between(original_key)).to_degrees());
        }
    }
    errors.sort_by(f64::total_cmp);
    Ok(errors)
}

fn mean(errors: &[f64]) -> f64 {
    errors.iter().sum::<f64>() / errors.len() as f64
}

/// Prints a table of the errors of each method for one file.
fn report(path: &str) -> Result<(), Box<dyn Error>> {
    let original = load_moving_tracks(path)?;
    println!("{path}: {} moving joints, {} frames", original.track_count(), original.frame_count());
    println!("{:<17}{:>9}{:>9}{:>9}", "method", "mean", "99 %", "largest");
    for &method in Interpolation::ALL {
        let errors = restoration_errors(&original, method)?;
        let percentile = |percent: usize| errors[(errors.len() - 1) * percent / 100];
        println!(
            "{:<17}{:>8.3}°{:>8.2}°{:>8.1}°",
            method.to_string(),
            mean(&errors),
            percentile(99),
            percentile(100)
        );
    }
    Ok(())
}

fn main() -> ExitCode {
    let paths: Vec<_> = std::env::args().skip(1).collect();
    if paths.is_empty() {
        eprintln!("usage: restore_rate CAPTURE.bvh...");
        return ExitCode::from(2);
    }
    match paths.iter().try_for_each(|path| report(path)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spline_restores_a_walk_best_and_steps_restore_it_worst() {
        let walk =
            load_moving_tracks(concat!(env!("CARGO_MANIFEST_DIR"), "/data/walk.bvh")).unwrap();
        let methods = [Interpolation::Spline, Interpolation::Slerp, Interpolation::Step];
        let [spline, slerp, step] =
            methods.map(|method| mean(&restoration_errors(&walk, method).unwrap()));
        assert!(0.0 < spline && spline < slerp && slerp < step, "{spline} {slerp} {step}");
    }
}
