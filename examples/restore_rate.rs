//! Cuts 120 fps takes down to 15 fps, restores them by each method, and measures what was lost.
//!
//!     cargo run --release --example restore_rate -- data/walk.bvh

use std::error::Error;
use std::process::ExitCode;

use quatrack::{FrameRate, Interpolation, Motion, Quat, Tracks};

const FULL_FPS: u32 = 120;
const LOW_FPS: u32 = 15;

/// The rotations of the joints that move. The first frame is left out: many takes, those of the
/// CMU database among them, begin with a T-pose that is no part of the motion.
fn moving_joints(path: &str) -> Result<Tracks<Quat>, Box<dyn Error>> {
    let take = Motion::open(path)?;
    if take.rate() != FrameRate::whole(FULL_FPS)? {
        return Err(format!("{path} is at {} fps, not {FULL_FPS}", take.rate()).into());
    }
    if take.frame_count()? < 2 + (FULL_FPS / LOW_FPS) as usize {
        return Err(format!("{path} is too short for two frames at {LOW_FPS} fps").into());
    }
    let poses = take.poses(1..take.frame_count()?)?.local_rotations()?;
    let joints = take.joints().len();
    let track = |joint: usize| poses.chunks(joints).map(|pose| pose[joint]).collect();
    let moves = |keys: &Vec<Quat>| keys.iter().any(|&key| key != keys[0]);
    let tracks: Vec<Vec<Quat>> = (0..joints).map(track).filter(moves).collect();
    if tracks.is_empty() {
        return Err(format!("no joint of {path} turns").into());
    }
    Ok(Tracks::from_tracks(take.rate(), &tracks)?)
}

/// The error in degrees of each joint in each frame that had to be restored, smallest first.
fn errors(original: &Tracks<Quat>, method: Interpolation) -> quatrack::Result<Vec<f64>> {
    let thinned = original.resample(FrameRate::whole(LOW_FPS)?, Interpolation::Step)?;
    let restored = thinned.resample(original.rate(), method)?;
    let keys = restored.to_frames().into_iter().zip(original.to_frames()).enumerate();
    let was_dropped =
        |key: usize| !(key / original.track_count()).is_multiple_of((FULL_FPS / LOW_FPS) as usize);
    let degrees = |(_, (a, b)): (_, (Quat, Quat))| f64::from(a.angle_between(b)).to_degrees();
    let mut errors: Vec<_> = keys.filter(|(key, _)| was_dropped(*key)).map(degrees).collect();
    errors.sort_by(f64::total_cmp);
    Ok(errors)
}

fn mean(errors: &[f64]) -> f64 {
    errors.iter().sum::<f64>() / errors.len() as f64
}

fn report(path: &str) -> Result<(), Box<dyn Error>> {
    let original = moving_joints(path)?;
    println!("{path}: {} moving joints, {} frames", original.track_count(), original.frame_count());
    println!("{:<17}{:>9}{:>9}{:>9}", "method", "mean", "99 %", "largest");
    for &method in Interpolation::ALL {
        let errors = errors(&original, method)?;
        let [high, largest] = [99, 100].map(|percent| errors[(errors.len() - 1) * percent / 100]);
        println!("{:<17}{:>8.3}°{high:>8.2}°{largest:>8.1}°", method.to_string(), mean(&errors));
    }
    Ok(())
}

fn main() -> ExitCode {
    let paths: Vec<_> = std::env::args().skip(1).collect();
    if paths.is_empty() {
        eprintln!("usage: restore_rate TAKE.bvh...");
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
        let walk = moving_joints(concat!(env!("CARGO_MANIFEST_DIR"), "/data/walk.bvh")).unwrap();
        let methods = [Interpolation::Spline, Interpolation::Slerp, Interpolation::Step];
        let [spline, slerp, step] = methods.map(|method| mean(&errors(&walk, method).unwrap()));
        assert!(0.0 < spline && spline < slerp && slerp < step, "{spline} {slerp} {step}");
    }
}
