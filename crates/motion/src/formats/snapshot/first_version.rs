//! Brings a motion from a snapshot of version 1 up to date.

use std::sync::Arc;

use crate::formats::file::OpenOptions;
use crate::motion::{AnimationStore, Channels, Curve, Motion, Result};

/// `source` has the clips of the model before any edit, if there is one.
pub fn migrate(motion: &mut Motion, source: &Motion) -> Result<()> {
    // Only a caller chose another animation than the first, or left a motion in another unit than metres.
    motion.is_animation_selected = motion.chosen != 0;
    motion.coordinates.is_scale_chosen =
        motion.metres_per_unit().value().is_some_and(|metres| metres != 1.0);
    for clip in motion
        .animations
        .iter_mut()
        .filter_map(AnimationStore::curves_mut)
        .filter(|clip| clip.is_retimed)
    {
        if let Some(unedited) = clip.source.and_then(|index| source.animations.get(index)?.curves())
        {
            undo_stretch(clip, unedited);
        }
    }
    // An archive without a skeleton had no mannequin, and its pelvis counted from the origin.
    if motion.rig.lacks_lengths && motion.archive().is_some() {
        let (bytes, _) = motion.to_bytes("npz", &Default::default())?;
        let archive =
            Motion::from_reader(&bytes[..], &OpenOptions::default().input_fps(motion.rate()))?;
        (motion.rig, motion.animations) = (archive.rig, archive.animations);
    }
    motion.find_coordinates();
    Ok(())
}

/// Keys a rounded period apart were stretched onto a usual rate. The snapshot holds only the edited ones, and the
/// others are now read with the file's own seconds.
fn undo_stretch(clip: &mut Channels, unedited: &Channels) {
    if clip.channels().iter().all(|channel| !channel.is_edited) {
        let name = clip.name.take();
        *clip = unedited.clone();
        clip.name = name;
        return;
    }
    let stretch = (clip.duration / unedited.duration) as f32;
    for channel in clip.channels_mut().iter_mut().filter(|channel| !channel.is_edited) {
        if let Ok(curve) = &mut channel.curve {
            let times = curve.times.iter().map(|time| time * stretch).collect();
            *curve = Arc::new(Curve { times, ..Curve::clone(curve) });
            channel.is_edited = true;
        }
    }
}
