//! Whatever the BVH reader accepts must be a valid take that reads back the same once written, and
//! that resamples and edits to a valid take or to an error.
//!
//!     cargo fuzz run -s none bvh -- -dict=fuzz/bvh.dict -timeout=10 -max_total_time=600
#![no_main]

use libfuzzer_sys::fuzz_target;
use quatrack::{
    FrameRate, Interpolation, Lowpass, Motion, ResampleOptions,
    bvh::{ReadOptions, Take},
};

fn assert_valid(take: &Take) {
    Take::new(take.joints().to_vec(), take.rate(), take.values().to_vec()).unwrap();
}

fuzz_target!(|bytes: &[u8]| {
    quatrack_fuzz::edit_and_write(bytes);
    let _ = Take::from_reader(bytes, &ReadOptions::default().encoding("shift_jis".parse().ok()));
    let Ok(take) = Take::from_bytes(bytes) else { return };
    assert_valid(&take);

    let again = Take::from_bytes(&take.to_bytes()).unwrap();
    assert_eq!(again.joints(), take.joints());
    assert_eq!(again.values(), take.values());
    assert_eq!(again.warnings(), []);
    assert!((again.rate().fps() / take.rate().fps() - 1.0).abs() < 2e-6);

    let Ok(poses) = take.poses(0..take.frame_count()) else { return };
    assert!(poses.iter().all(|joint| joint.rotation.is_finite()));

    let (up, down) = [(5, 2), (3, 7)][bytes.len() % 2];
    let top = take.rate().numerator().checked_mul(up).unwrap_or(0);
    let bottom = take.rate().denominator().checked_mul(down).unwrap_or(0);
    let Ok(rate) = FrameRate::new(top, bottom) else { return };
    let interpolation = Interpolation::ALL[bytes.len() % Interpolation::ALL.len()];
    let lowpass = if bytes.len().is_multiple_of(3) { Lowpass::Auto } else { Lowpass::Off };
    let options = ResampleOptions::default().interpolation(interpolation).lowpass(lowpass);
    let result = Motion::try_from(take).and_then(|motion| {
        motion.resample(rate, &options)?.unwrap_angles()?.to_take(&Default::default())
    });
    result.iter().for_each(|(take, _)| assert_valid(take));
});
