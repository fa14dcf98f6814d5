//! Validates the input of a crowd. All input for a frame is checked before any output is written.

use super::kernels::{Vector, check};
use super::math::{Affine, Lanewise, Vec3, as_floats};
use super::palette::PaletteFormat;
use super::rig::{Clip, Skeleton, Skin};
use super::sample::MAX_ACTIVE_LAYERS;
use super::{Crowd, CrowdLayer, Real};
use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Fault, Place, Result};

/// The largest relative variation of a scale that still counts as uniform and constant.
const UNIFORM_SCALE_TOLERANCE: Real = 1e-4;

/// Checks that `index` is less than `count`.
#[inline]
pub fn check_index(index: usize, count: usize) -> Result<(), Fault> {
    if index < count { Ok(()) } else { Err(Fault::OutOfRange { index, count }) }
}

/// Checks that there is at least one clip, and that every clip has `joint_count` joints.
pub fn check_clips(clips: &[Clip], joint_count: usize) -> Result<()> {
    if clips.is_empty() {
        return Err(Error::Empty { name: "clips" });
    }
    Error::check_each("clips", clips, |clip| match clip.joint_count() {
        found if found == joint_count => Ok(()),
        found => Err(Fault::JointCount { expected: joint_count, found }),
    })
}

/// Checks that the buffer called `name` has exactly `per_character` items for each character.
pub fn check_len(
    name: &'static str,
    found: usize,
    characters: usize,
    per_character: usize,
) -> Result<()> {
    if characters.checked_mul(per_character) == Some(found) {
        return Ok(());
    }
    Err(Error::CrowdLength { name, found, characters, per_character })
}

/// Returns a joint of the skin whose palette entry can contain scale, shear or a reflection. A dual
/// quaternion cannot store such an entry.
///
/// If all scales above a joint are uniform and constant, the joint's entry has the same scale in
/// every pose. It is then enough to look at one pose. That scale is often 1 even though the joints
/// are scaled, because the inverse bind matrix cancels it.
pub fn find_scaled_joint(
    skeleton: &Skeleton,
    skin: &Skin,
    clips: &[Clip],
) -> Result<Option<usize>> {
    let mut has_uniform_scale = vec![false; skeleton.joint_count()];
    for &(joint, parent) in skeleton.order() {
        has_uniform_scale[joint] = parent.is_none_or(|parent| has_uniform_scale[parent])
            && is_scale_uniform_and_constant(clips, joint);
    }

    let mut pose = skeleton.rest_pose();
    let mut matrices = vec![Affine::IDENTITY; skeleton.joint_count()];
    let mut palette = vec![Affine::IDENTITY; skin.joint_count()];
    clips[0].sample(0.0, Interpolation::Step, &mut pose)?;
    skeleton.model_matrices(&pose, &mut matrices)?;
    skin.palette(&matrices, &mut palette)?;

    let mut entries = skin.joints().iter().zip(palette);
    let scaled =
        entries.find(|&(&joint, entry)| !has_uniform_scale[joint] || check_rigid(entry).is_err());
    Ok(scaled.map(|(&joint, _)| joint))
}

fn is_scale_uniform_and_constant(clips: &[Clip], joint: usize) -> bool {
    let mut keys = clips.iter().flat_map(|clip| {
        (0..clip.frame_count()).filter_map(|frame| clip.scales().key(joint, frame))
    });
    let Some(first) = keys.next() else { return true };
    let matches_first_scale = |scale: Vec3| {
        (scale - Vec3::ONE * first.x).to_record().max_abs()
            <= UNIFORM_SCALE_TOLERANCE * first.x.abs()
    };
    matches_first_scale(first) && keys.all(matches_first_scale)
}

/// Checks that the matrix only rotates and translates, so that a dual quaternion can store it.
fn check_rigid(matrix: Affine) -> Result<(), Fault> {
    check::rotation_matrix(matrix.to_record().linear()).map_err(|_| Fault::NotDualQuaternion)
}

impl Crowd {
    /// Checks the layers and the world transform of every character.
    pub(super) fn check_characters(
        &self,
        layers: &[CrowdLayer],
        world: &[Affine],
        format: PaletteFormat,
    ) -> Result<()> {
        let layers_per_character = layers.len().div_ceil(world.len().max(1)).max(1);
        check_len("layers", layers.len(), world.len(), layers_per_character)?;
        for (character, layers) in layers.chunks(layers_per_character).enumerate() {
            self.check_layers(character, layers)?;
        }

        let check_world = |check_matrix: fn(Affine) -> Result<(), Fault>| {
            world.iter().enumerate().try_for_each(|(character, &matrix)| {
                check_matrix(matrix)
                    .map_err(|fault| Error::invalid(Place::WorldTransform(character), fault))
            })
        };
        // This scan has no early exit, so it is vectorised. The slower search for the invalid matrix
        // runs only if there is one.
        if !as_floats(world).iter().fold(true, |so_far, float| so_far & float.is_finite()) {
            check_world(|matrix| check::finite(matrix.to_record()))?;
        }
        if format == PaletteFormat::DualQuat {
            if let Some(joint) = self.scaled_joint {
                return Err(Error::invalid(Place::Joint(joint), Fault::NotDualQuaternion));
            }
            check_world(check_rigid)?;
        }
        Ok(())
    }

    /// Checks the layers of one character. A layer is either *additive*, or else *blended* with
    /// the other layers by weight. It is *active* if its weight is above zero.
    #[inline]
    fn check_layers(&self, character: usize, layers: &[CrowdLayer]) -> Result<()> {
        let mut active_count = 0;
        let mut has_blended_layer = false;
        for (layer_index, layer) in layers.iter().enumerate() {
            let in_field = |field: &'static str| {
                move |fault| {
                    Error::invalid(Place::Layer { character, layer: layer_index, field }, fault)
                }
            };
            check_index(layer.clip, self.clip_count()).map_err(in_field("clip"))?;
            check::finite(layer.weight).map_err(in_field("weight"))?;
            if layer.weight < 0.0 {
                return Err(in_field("weight")(Fault::BelowZero));
            }
            let timing = &self.library.clips[layer.clip].timing;
            // Any finite time is valid, except under `Wrap::Error`, where it must be inside the
            // clip. Layers of weight zero are exempt once a blended layer has been seen. The first
            // blended layer is always checked, as it is the fallback for joints without any weight.
            if !layer.time.is_finite()
                || (timing.wrap == Wrap::Error && (layer.weight > 0.0 || !has_blended_layer))
            {
                timing.position_of(layer.time).map_err(in_field("time"))?;
            }
            if let Some(mask) = layer.mask {
                check_index(mask, self.library.masks.len()).map_err(in_field("mask"))?;
            }
            match layer.additive_reference {
                Some(reference) => {
                    check_index(reference, self.clip_count()).map_err(in_field("reference clip"))?
                }
                None => has_blended_layer = true,
            }
            active_count += usize::from(layer.weight > 0.0);
        }

        let fault = match active_count {
            _ if !has_blended_layer => Fault::NoBlendedLayer,
            0..=MAX_ACTIVE_LAYERS => return Ok(()),
            found => Fault::TooManyLayers { found, limit: MAX_ACTIVE_LAYERS },
        };
        Err(Error::invalid(Place::Character(character), fault))
    }
}
