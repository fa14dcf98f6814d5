//! Whatever opens as a motion must take every edit with a result or an error, and a result must
//! be written as files that open again.

use quatrack::bvh::{Take, Translations, WriteOptions};
use quatrack::{
    Axis, EulerAxes, FrameRate, Interpolation, Lowpass, Motion, ResampleOptions, file::OpenOptions,
    gltf::Document, motion::Result,
};

/// Longer clips are legal and merely slow.
const MAX_FRAMES: usize = 500;
const MAX_SECONDS: f64 = 60.0;

pub fn edit_and_write(bytes: &[u8]) {
    let Ok(motion) = Motion::from_reader(bytes, &OpenOptions::default().keep_gaps(true)) else {
        return;
    };
    // Filling a table's dropout gives it rows.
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
        let layout = WriteOptions::default()
            .rotation_order(EulerAxes::YZX)
            .translations(Translations::Moving);
        for (take, _) in
            [WriteOptions::default(), layout].iter().flat_map(|layout| edited.to_take(layout))
        {
            Take::from_bytes(&take.to_bytes()).expect("what is written can be read");
        }
        if let Ok((model, _)) = edited.to_document()
            && let Ok(glb) = model.to_bytes("glb")
        {
            Document::from_bytes(&glb).expect("what is written can be read");
        }
    }
}

/// For a format that is written back as it came. `seed` picks the rate, the method and the edit.
pub fn resample_and_reopen(motion: Motion, extension: &str, options: &OpenOptions, seed: usize) {
    let rate = FrameRate::whole([7, 50, 120][seed % 3]).expect("a rate");
    let frames = motion.duration() * rate.fps().max(motion.rate().fps());
    if frames > MAX_FRAMES as f64 {
        return;
    }
    let lowpass = if seed % 7 < 2 { Lowpass::Hz(3.0) } else { Lowpass::Off };
    let method = Interpolation::ALL[seed % Interpolation::ALL.len()];
    let how = ResampleOptions::default().interpolation(method).lowpass(lowpass);
    let edits: [fn(Motion) -> Result<Motion>; 4] =
        [Ok, |own| own.fill_gaps(0.1), |own| own.frames(1..), |own| own.to_up(Axis::Z)];
    let resampled = edits[seed % 4](motion.clone()).and_then(|own| own.resample(rate, &how));
    let path =
        std::env::temp_dir().join(format!("quatrack-fuzz-{}.{extension}", std::process::id()));
    for result in resampled.into_iter().chain([motion]) {
        if result.save(&path).is_ok() {
            let again = match Motion::open_with(&path, options) {
                // Four columns of no known name may have the length 1 in the new rows, and then look like a quaternion.
                Err(error) if error.cause().starts_with("no rotation is among its columns") => {
                    continue;
                }
                // A table without a body may be nearly all text, and a row of that may spell another header.
                _ if result.joints().is_empty() => continue,
                again => again.expect("what is written can be read"),
            };
            // A body that a column names has no line at times outside its own, and so may have none at all.
            let may_lose_bodies =
                result.describe().is_ok_and(|facts| facts.to_string().contains("body name: "));
            assert!(may_lose_bodies || again.joints().len() == result.joints().len());
            std::fs::remove_file(&path).expect("its own file");
        }
    }
}
