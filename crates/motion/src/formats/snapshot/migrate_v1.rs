//! Upgrades a motion that was restored from a version 1 snapshot. A snapshot is the byte form in
//! which a motion is passed to another process.
//!
//! Version 1 lacks some of a motion's state, and differs from version 2 in how it treats rounded
//! glTF key times and SMPL archives without a skeleton.

use std::sync::Arc;

use crate::formats::file::OpenOptions;
use crate::motion::{AnimationStore, Curve, CurveAnimation, Motion, Result};

/// Infers the state that version 1 does not store, and converts what it stores differently.
///
/// If the motion is a glTF model, `original` contains that model's unedited animations.
pub fn migrate(motion: &mut Motion, original: &Motion) -> Result<()> {
    // Version 1 does not record what the caller chose. Any animation but the first, and any unit
    // but metres, is assumed to be the caller's choice.
    motion.is_animation_selected = motion.chosen_index != 0;
    motion.coordinates.is_scale_set_by_edit =
        motion.metres_per_unit().value().is_some_and(|metres| metres != 1.0);

    for animation in motion.animations.iter_mut().filter_map(AnimationStore::as_curves_mut) {
        if animation.is_retimed
            && let Some(source_index) = animation.source_index
            && let Some(unedited) = original.animations.get(source_index)
            && let Some(unedited) = unedited.as_curves()
        {
            reconcile_key_times(animation, unedited);
        }
    }

    // When an SMPL archive is read without a skeleton, it gets generic bone lengths. Version 1 does
    // not have those lengths, and stores the pelvis relative to the origin. Writing the archive and
    // reading it back corrects both.
    if motion.rig.lacks_bone_lengths && motion.smpl_archive().is_some() {
        let (bytes, _) = motion.to_bytes("npz", &Default::default())?;
        let options = OpenOptions::default().input_fps(motion.rate());
        let reread = Motion::from_reader(&bytes[..], &options)?;
        motion.rig = reread.rig;
        motion.animations = reread.animations;
    }
    motion.infer_coordinates();
    Ok(())
}

/// Puts the edited and unedited channels of an animation on the same time scale.
///
/// A glTF file may have keys at a rounded interval, such as 0.0333 s. The library that wrote
/// version 1 stretched those times onto a standard frame rate. Its snapshot has the stretched times
/// only for the edited channels, because the unedited channels are read from the glTF model. The
/// unedited channels are therefore stretched here. If no channel is edited, the model's animation
/// is used as it is.
fn reconcile_key_times(animation: &mut CurveAnimation, unedited: &CurveAnimation) {
    if animation.channels().iter().all(|channel| !channel.is_edited) {
        let name = animation.name.take();
        *animation = unedited.clone();
        animation.name = name;
        return;
    }

    let stretch = (animation.duration / unedited.duration) as f32;
    for channel in animation.channels_mut().iter_mut().filter(|channel| !channel.is_edited) {
        if let Ok(curve) = &mut channel.curve {
            let times = curve.times.iter().map(|time| time * stretch).collect();
            *curve = Arc::new(Curve { times, ..Curve::clone(curve) });
            channel.is_edited = true;
        }
    }
}
