//! Contains the checks that the fuzz targets in `fuzz_targets/` share.
//!
//! If an input opens as a `Motion`, every edit of it must return a result or an error, without a
//! panic or a hang. Every file that is then written must open again.

use quatrack::bvh::{Take, Translations, WriteOptions};
use quatrack::{
    Axis, EulerAxes, FrameRate, Interpolation, Lowpass, Motion, ResampleOptions, file::OpenOptions,
    gltf::Document, motion::Result,
};

// Animations that exceed these limits are skipped. They are valid, but so slow that the fuzzer
// would report them as hangs.
const MAX_FRAMES: usize = 500;
const MAX_SECONDS: f64 = 60.0;

/// Opens `bytes` in any format, applies each edit, and writes each result as BVH and as glTF.
///
/// # Panics
///
/// Panics if a written file cannot be read back.
pub fn edit_and_write(bytes: &[u8]) {
    let Ok(motion) = Motion::from_reader(bytes, &OpenOptions::default().keep_gaps(true)) else {
        return;
    };
    // Filling gaps adds a row for each frame that a table lacks, which is slow for a long table.
    // Only a table has a row count.
    if motion.row_count().is_some() && motion.duration() * motion.rate().fps() > 1e5 {
        return;
    }
    let Ok(motion) = motion.fill_gaps(5.0) else { return };
    if motion.duration() > MAX_SECONDS
        || !motion.frame_count().is_ok_and(|count| count <= MAX_FRAMES)
    {
        return;
    }

    let edits: [fn(Motion) -> Result<Motion>; 9] = [
        |motion| motion.at_rate(FrameRate::whole(7)?, &ResampleOptions::default()),
        Motion::drop_reference_pose,
        Motion::keyed,
        |motion| motion.frames(1..),
        |motion| motion.seconds(0.13..=0.71),
        Motion::mirrored,
        Motion::in_place,
        |motion| motion.scaled(100.0),
        |motion| motion.to_up(Axis::Z),
    ];
    for edited in edits.into_iter().flat_map(|edit| edit(motion.clone())) {
        let custom_channels = WriteOptions::default()
            .rotation_order(EulerAxes::YZX)
            .translations(Translations::Moving);
        for options in [WriteOptions::default(), custom_channels] {
            if let Ok((take, _warnings)) = edited.to_take(&options) {
                Take::from_bytes(&take.to_bytes()).expect("a written BVH file should open again");
            }
        }
        if let Ok((model, _)) = edited.to_document()
            && let Ok(glb) = model.to_bytes("glb")
        {
            Document::from_bytes(&glb).expect("a written glTF file should open again");
        }
    }
}

/// Edits and resamples a table or an SMPL archive. Saves both the result and the original in the
/// format of `extension`, and opens them again.
///
/// `seed` selects the frame rate, the filter, the interpolation method and the edit.
///
/// # Panics
///
/// Panics if a saved file does not open again, or has a different number of joints.
pub fn resample_and_reopen(motion: Motion, extension: &str, options: &OpenOptions, seed: usize) {
    let rate = FrameRate::whole([7, 50, 120][seed % 3]).expect("the rate is positive");
    let frames = motion.duration() * rate.fps().max(motion.rate().fps());
    if frames > MAX_FRAMES as f64 {
        return;
    }
    let lowpass = if seed % 7 < 2 { Lowpass::Hz(3.0) } else { Lowpass::Off };
    let method = Interpolation::ALL[seed % Interpolation::ALL.len()];
    let resample_options = ResampleOptions::default().interpolation(method).lowpass(lowpass);
    let edits: [fn(Motion) -> Result<Motion>; 4] = [
        Ok,
        |motion| motion.fill_gaps(0.1),
        |motion| motion.frames(1..),
        |motion| motion.to_up(Axis::Z),
    ];
    let resampled =
        edits[seed % 4](motion.clone()).and_then(|motion| motion.resample(rate, &resample_options));
    let path =
        std::env::temp_dir().join(format!("quatrack-fuzz-{}.{extension}", std::process::id()));
    for result in resampled.into_iter().chain([motion]) {
        if result.save(&path).is_ok() {
            let reopened = match Motion::open_with(&path, options) {
                // Four columns with unrecognised names can happen to have unit length in the new
                // rows. The reader then suspects that they are a quaternion, and fails.
                Err(error)
                    if error.cause().starts_with("no rotation is among the table's columns") =>
                {
                    continue;
                }
                // A table without rotations can consist almost entirely of text, and the reader can
                // then mistake one of its rows for the header. Such a table is not checked.
                _ if result.joints().is_empty() => continue,
                reopened => reopened.expect("a saved file should open again"),
            };
            // Some tables have a row for each tracked object, with its name in a column. An object
            // gets no rows outside its own time range, so resampling can remove it completely.
            let may_lose_bodies = result
                .describe()
                .is_ok_and(|description| description.to_string().contains("body name: "));
            assert!(may_lose_bodies || reopened.joints().len() == result.joints().len());
            std::fs::remove_file(&path).expect("the temporary file should be removable");
        }
    }
}
