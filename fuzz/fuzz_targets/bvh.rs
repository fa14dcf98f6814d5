//! Fuzzes the BVH reader and writer.
//!
//! Any input that the reader accepts must be valid, and must have the same content after it is
//! written and read again. Resampling or editing it must return a valid result or an error.
//!
//!     cargo fuzz run -s none bvh -- -dict=fuzz/bvh.dict -timeout=10 -max_total_time=600
#![no_main]

use libfuzzer_sys::fuzz_target;
use quatrack::{
    FrameRate, Interpolation, Lowpass, Motion, ResampleOptions,
    bvh::{ReadOptions, Take},
};

/// Panics if `take`, a BVH file in memory, violates a rule that its constructor enforces.
fn assert_valid(take: &Take) {
    Take::new(take.joints().to_vec(), take.rate(), take.values().to_vec()).unwrap();
}

fuzz_target!(|bytes: &[u8]| {
    quatrack_fuzz::edit_and_write(bytes);
    let _ = Take::from_reader(bytes, &ReadOptions::default().encoding("shift_jis".parse().ok()));
    let Ok(take) = Take::from_bytes(bytes) else { return };
    assert_valid(&take);

    let reopened = Take::from_bytes(&take.to_bytes()).unwrap();
    assert_eq!(reopened.joints(), take.joints());
    assert_eq!(reopened.values(), take.values());
    assert_eq!(reopened.warnings(), []);
    // The file stores a rounded frame time, so the rate may change slightly.
    assert!((reopened.rate().fps() / take.rate().fps() - 1.0).abs() < 2e-6);

    let Ok(poses) = take.poses(0..take.frame_count()) else { return };
    assert!(poses.iter().all(|joint| joint.rotation.is_finite()));

    // The input's length selects the resampling options, so that the fuzzer can reach all of them.
    // The new rate is 5/2 or 3/7 of the old rate. A product that overflows is replaced by 0, which
    // `FrameRate::new` rejects.
    let (multiplier, divisor) = [(5, 2), (3, 7)][bytes.len() % 2];
    let numerator = take.rate().numerator().checked_mul(multiplier).unwrap_or(0);
    let denominator = take.rate().denominator().checked_mul(divisor).unwrap_or(0);
    let Ok(rate) = FrameRate::new(numerator, denominator) else { return };
    let interpolation = Interpolation::ALL[bytes.len() % Interpolation::ALL.len()];
    let lowpass = if bytes.len().is_multiple_of(3) { Lowpass::Auto } else { Lowpass::Off };
    let options = ResampleOptions::default().interpolation(interpolation).lowpass(lowpass);
    let result = Motion::try_from(take).and_then(|motion| {
        motion.resample(rate, &options)?.unwrap_angles()?.to_take(&Default::default())
    });
    result.iter().for_each(|(take, _warnings)| assert_valid(take));
});
