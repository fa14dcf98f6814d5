//! Animates a whole crowd in one pass, from clips to skinning palettes.
//!
//! [`Crowd`] has the data that all characters share. A [`CrowdLayer`] is a clip that one character
//! plays, with a time and a blend weight. Two modules do their work when a crowd is created:
//!
//! - `plan` finds the tracks that move in any clip. It combines all other tracks into constant
//!   matrices, and lists the steps that compute the hierarchy.
//! - `library` copies the keys of the moving tracks, so that each frame is contiguous in memory.
//!
//! Each frame is then computed for groups of characters, with one character for each SIMD lane.
//! A group goes through two stages, and the data between the stages stays in the CPU's cache:
//!
//! 1. `sample` samples and blends one character at a time, with a different *joint* in each lane.
//!    Keys can then be loaded without a gather, and each character can have its own clips.
//! 2. `hierarchy` transposes those poses to have a different *character* in each lane. It then
//!    multiplies the matrices from the roots down, and writes each palette entry as soon as it is
//!    known. A group with only one character goes through the module `single` instead.
//!
//! This module is compiled twice, with the type alias `Real` as `f32` and as `f64`. Its files
//! import through `super::` instead of `crate::`, so that each copy uses modules of the same
//! precision.

mod frame;
mod hierarchy;
mod layer;
mod library;
mod palette;
mod plan;
mod sample;
mod single;
mod validate;

use super::{Real, kernels, math, rig, simd, tracks};

pub use layer::CrowdLayer;
pub use palette::PaletteEntry;

use crate::common::{Interpolation, Wrap};
use crate::error::{Error, Result};
use kernels::check;
use library::ClipLibrary;
use math::{Affine, as_floats_mut};
use palette::{FrameOutput, PaletteFormat};
use plan::{CrowdPlan, MatrixOutput};
use rig::{Clip, Mesh, Skeleton, Skin};

/// Animates any number of characters that share a skeleton, a skin and a library of clips.
///
/// One call to [`animate`](Self::animate) samples and blends each character's
/// [layers](CrowdLayer), computes its hierarchy, and writes its palette of skinning matrices. The
/// crowd stores nothing about individual characters, so their number can change from frame to
/// frame.
///
/// ```
/// use quatrack::{Affine, Clip, Crowd, CrowdLayer, FrameRate, Joint, Quat, Skeleton, Skin, Transform, Vec3};
///
/// // The skeleton has one joint. The only clip moves it 2 m along X in one second.
/// let skeleton = Skeleton::new(vec![Joint::new("root", None, Transform::IDENTITY)])?;
/// let skin = Skin::new(vec![0], vec![Affine::IDENTITY])?;
/// let at_x = |x| Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X * x);
/// let clip = Clip::from_frames(FrameRate::whole(1)?, 1, &[at_x(0.0), at_x(2.0)])?;
/// let crowd = Crowd::new(&skeleton, &skin, &[clip])?;
///
/// // Two characters play that clip at different times.
/// let layers = [CrowdLayer::new(0, 0.25, 1.0), CrowdLayer::new(0, 0.75, 1.0)];
/// let mut palettes = [Affine::IDENTITY; 2];
/// crowd.animate(&layers, &[Affine::IDENTITY; 2], &mut palettes)?;
/// assert_eq!(palettes.map(|matrix| matrix.translation().x), [0.5, 1.5]);
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Crowd {
    skin: Skin,
    plan: CrowdPlan,
    library: ClipLibrary,
    interpolation: Interpolation,
    /// The entries of a palette, in the order in which `plan` computes their joints.
    palette_outputs: Vec<MatrixOutput>,
    /// The matrices of the joints chosen with `set_attachments`, sorted like `palette_outputs`.
    attachment_outputs: Vec<MatrixOutput>,
    /// One joint whose palette entry can contain scale, if there is any. Palettes of dual
    /// quaternions are then refused, because they cannot store scale.
    scaled_joint: Option<usize>,
}

impl Crowd {
    /// The largest number of layers with a weight above zero that one character can have.
    pub const MAX_ACTIVE_LAYERS: usize = sample::MAX_ACTIVE_LAYERS;

    /// Creates a crowd, and copies the keys that it needs from the clips.
    ///
    /// A layer refers to a clip by its index in `clips`. Each clip keeps its own frame rate and
    /// [wrap mode](Clip::with_wrap). Rotations are interpolated by slerp.
    ///
    /// # Errors
    ///
    /// Fails if `clips` is empty, if a clip does not have one track for each joint of the skeleton,
    /// or if the skin refers to a joint that the skeleton lacks. Returns [`Error::TooLarge`] if the
    /// skeleton has more than [`Mesh::MAX_JOINTS`] joints, or if the keys do not fit in memory.
    pub fn new(skeleton: &Skeleton, skin: &Skin, clips: &[Clip]) -> Result<Self> {
        let joint_count = skeleton.joint_count();
        if joint_count > Mesh::MAX_JOINTS {
            return Err(Error::TooLarge { count: joint_count as u128, unit: "joints" });
        }
        validate::check_clips(clips, joint_count)?;
        skin.check_joints(joint_count)?;

        let plan = CrowdPlan::new(skeleton, clips);
        let entries = skin.joints().iter().copied().zip(skin.inverse_binds().iter().copied());
        Ok(Self {
            skin: skin.clone(),
            library: ClipLibrary::new(&plan, clips)?,
            interpolation: Interpolation::Slerp,
            palette_outputs: plan.outputs(entries),
            attachment_outputs: Vec::new(),
            scaled_joint: validate::find_scaled_joint(skeleton, skin, clips)?,
            plan,
        })
    }

    /// Sets how rotations are interpolated between the frames of a clip. The default is slerp.
    ///
    /// Nlerp is faster, and differs from slerp by only 2.7e-6 radians for keys that are 5° apart.
    ///
    /// # Errors
    ///
    /// Fails for [`Interpolation::Spline`]. For the smoothness of a spline,
    /// [resample](Clip::resample) the clips with that method before you create the crowd.
    pub fn set_interpolation(&mut self, interpolation: Interpolation) -> Result<()> {
        if interpolation == Interpolation::Spline {
            return Err(Error::UnknownName {
                kind: "interpolation for a crowd",
                name: interpolation.to_string(),
                expected: "slerp, nlerp, corrected-nlerp or step",
            });
        }
        self.interpolation = interpolation;
        Ok(())
    }

    /// Sets what a clip does at times before its start and after its end.
    ///
    /// A crowd never writes NaN for such a time, so it treats [`Wrap::Nan`] as [`Wrap::Error`].
    ///
    /// # Errors
    ///
    /// Fails if `clip` is out of range.
    pub fn set_wrap(&mut self, clip: usize, wrap: Wrap) -> Result<()> {
        Error::check_index("clip", clip, self.clip_count())?;
        self.library.clips[clip].set_wrap(wrap);
        Ok(())
    }

    /// Adds a joint mask, and returns the index that [`CrowdLayer::masked`] takes.
    ///
    /// `factors` has one factor for each joint of the skeleton, by which a layer's weight is
    /// multiplied. [`Skeleton::mask_from`] creates such factors.
    ///
    /// # Errors
    ///
    /// Fails if `factors` has the wrong length, or if a factor is negative or not finite.
    pub fn add_mask(&mut self, factors: &[Real]) -> Result<usize> {
        Error::check_length("mask", factors.len(), self.joint_count())?;
        Error::check_each("mask", factors, |&factor| check::weight(factor))?;
        Ok(self.library.add_mask(&self.plan, factors))
    }

    /// Chooses the joints whose matrices [`animate_with_attachments`](Self::animate_with_attachments)
    /// writes. `joints` are indices into the skeleton, and need not be part of the skin.
    ///
    /// # Errors
    ///
    /// Fails if a joint is out of range.
    pub fn set_attachments(&mut self, joints: &[usize]) -> Result<()> {
        let joint_count = self.joint_count();
        Error::check_each("attachments", joints, |&joint| {
            validate::check_index(joint, joint_count)
        })?;
        let entries = joints.iter().map(|&joint| (joint, Affine::IDENTITY));
        self.attachment_outputs = self.plan.outputs(entries);
        Ok(())
    }

    /// Returns the skin. A palette has one entry for each of its joints.
    pub fn skin(&self) -> &Skin {
        &self.skin
    }

    /// Returns the number of entries in one character's palette.
    pub fn palette_len(&self) -> usize {
        self.palette_outputs.len()
    }

    /// Returns the number of attachment matrices for one character.
    pub fn attachment_count(&self) -> usize {
        self.attachment_outputs.len()
    }

    /// Returns the number of joints in the skeleton, which is the length of a mask.
    pub fn joint_count(&self) -> usize {
        self.plan.joint_count()
    }

    /// Returns the number of clips.
    pub fn clip_count(&self) -> usize {
        self.library.clips.len()
    }

    /// Returns the duration of a clip in seconds, or `None` if `clip` is out of range.
    pub fn duration(&self, clip: usize) -> Option<f64> {
        self.library.clips.get(clip).map(|clip| clip.duration)
    }

    /// Animates every character, and writes their palettes one after another.
    ///
    /// - `world` has one transform for each character, which places it in the world. Its length is
    ///   the number of characters.
    /// - `layers` has the layers of the first character, then those of the second, and so on. All
    ///   characters have the same number of layers. A layer with weight zero is skipped.
    /// - `palettes` gets [`palette_len`](Self::palette_len) entries for each character. An entry is
    ///   the world transform, times the joint's model matrix, times its inverse bind matrix. A
    ///   model matrix is a joint's transform relative to the whole character. The type `T` chooses
    ///   the format of an entry: see [`PaletteEntry`].
    ///
    /// This method does not allocate. A large crowd runs on the current rayon pool.
    ///
    /// # Errors
    ///
    /// Fails in the cases below, and leaves `palettes` unchanged. If a character is the cause, the
    /// error gives its index.
    ///
    /// - `layers` or `palettes` has a length that does not fit the number of characters.
    /// - A layer's clip or mask is out of range, its time is not finite, or its weight is negative
    ///   or not finite. A time outside a clip is an error under [`Wrap::Error`].
    /// - A character has only additive layers, or has more layers with a weight above zero than
    ///   [`MAX_ACTIVE_LAYERS`](Self::MAX_ACTIVE_LAYERS).
    /// - A world transform is not finite.
    ///
    /// Dual quaternions cannot store scale. They are refused if a world transform scales or
    /// mirrors, or if a joint's palette entry can contain scale.
    pub fn animate<T: PaletteEntry>(
        &self,
        layers: &[CrowdLayer],
        world: &[Affine],
        palettes: &mut [T],
    ) -> Result<()> {
        self.animate_into(layers, world, T::FORMAT, as_floats_mut(palettes), None)
    }

    /// Does the same as [`animate`](Self::animate), and also writes the matrices of the
    /// [attachment joints](Self::set_attachments).
    ///
    /// `attachments` gets [`attachment_count`](Self::attachment_count) matrices for each character.
    /// Each is the world transform times the joint's model matrix, so it places an object such as a
    /// sword at that joint.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`animate`](Self::animate), and if `attachments` has the wrong
    /// length. Neither output is changed then.
    pub fn animate_with_attachments<T: PaletteEntry>(
        &self,
        layers: &[CrowdLayer],
        world: &[Affine],
        palettes: &mut [T],
        attachments: &mut [Affine],
    ) -> Result<()> {
        self.animate_into(layers, world, T::FORMAT, as_floats_mut(palettes), Some(attachments))
    }

    /// Validates the input and computes one frame. This function is not generic, so that it is
    /// compiled once in this crate instead of in each caller's.
    fn animate_into(
        &self,
        layers: &[CrowdLayer],
        world: &[Affine],
        format: PaletteFormat,
        palettes: &mut [Real],
        attachments: Option<&mut [Affine]>,
    ) -> Result<()> {
        let entry_count = palettes.len() / format.floats_per_entry();
        validate::check_len("palettes", entry_count, world.len(), self.palette_len())?;
        if let Some(attachments) = &attachments {
            validate::check_len(
                "attachments",
                attachments.len(),
                world.len(),
                self.attachment_count(),
            )?;
        }
        self.check_characters(layers, world, format)?;

        let output = FrameOutput {
            format,
            palettes: palettes.as_chunks_mut().0,
            attachments: as_floats_mut(attachments.unwrap_or_default()).as_chunks_mut().0,
        };
        self.run_frame(layers, world, output);
        Ok(())
    }
}
