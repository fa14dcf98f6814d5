//! Whatever opens as a motion must take every edit with a result or an error, and a result must
//! be written as files that open again.

use quatrack::bvh::{Layout, Take, Translations};
use quatrack::{
    Axis, EulerAxes, FrameRate, Motion, ResampleOptions, file::OpenOptions, gltf::Document,
    motion::Result,
};

/// Longer clips are legal and merely slow.
const MAX_FRAMES: usize = 500;
const MAX_SECONDS: f64 = 60.0;

pub fn edit_and_write(bytes: &[u8]) {
    let Ok(motion) = Motion::from_reader(bytes, &OpenOptions::default().keep_gaps(true)) else {
        return;
    };
    let Ok(motion) = motion.keep_chosen_clip().fill_gaps(5.0) else { return };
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
        let layout =
            Layout::default().rotation_order(EulerAxes::YZX).translations(Translations::Moving);
        for (take, _) in
            [Layout::default(), layout].iter().flat_map(|layout| edited.to_take(layout))
        {
            Take::from_bytes(&take.to_bytes()).expect("what is written can be read");
        }
        if let Ok((model, _)) = edited.to_document()
            && let Ok([file]) = model.to_files("model.glb").as_deref()
        {
            Document::from_bytes(file.bytes()).expect("what is written can be read");
        }
    }
}
