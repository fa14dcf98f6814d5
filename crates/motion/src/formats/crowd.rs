//! Creates a [`Crowd`] from a motion. This code is among the file formats because a crowd needs a
//! skin, and the skin is read from the motion's glTF model.

use crate::motion::{Motion, Result};
use quatrack_core::{Affine, Clip, Crowd, Skin, Wrap};

impl Motion {
    /// Creates a [`Crowd`] of characters with this motion's skeleton, skin and animations.
    ///
    /// It uses [`to_skin`](Self::to_skin) and [`to_clips`](Self::to_clips). A clip's index is that
    /// of its animation in [`animation_names`](Self::animation_names). All clips loop, unless you
    /// change that with [`Crowd::set_wrap`].
    ///
    /// ```
    /// # std::env::set_current_dir("../..").unwrap();
    /// # #[cfg(feature = "gltf")] {
    /// use quatrack::{Affine, CrowdLayer, Mat4, Motion};
    ///
    /// let crowd = Motion::open("data/character.glb")?.to_crowd()?;
    /// let mut palette = vec![Mat4::IDENTITY; crowd.palette_len()];
    /// crowd.animate(&[CrowdLayer::new(1, 0.5, 1.0)], &[Affine::IDENTITY], &mut palette)?;
    /// # }
    /// # Ok::<(), quatrack::motion::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `to_skin` or `to_clips` fails, or if the keys do not fit in memory.
    pub fn to_crowd(&self) -> Result<Crowd> {
        let clips =
            Vec::from_iter(self.to_clips()?.into_iter().map(|clip| clip.with_wrap(Wrap::Loop)));
        Crowd::new(self.skeleton(), &self.to_skin()?, &clips)
            .map_err(|error| self.label_error(error.into()))
    }

    /// Converts every animation to a clip, as [`to_clip`](Self::to_clip) does for one.
    ///
    /// A model without animations gives one clip, which is its rest pose.
    ///
    /// # Errors
    ///
    /// Fails if `to_clip` fails for any animation.
    pub fn to_clips(&self) -> Result<Vec<Clip>> {
        let mut motion = self.clone();
        let to_clip = |index| {
            motion.chosen_index = index;
            motion.to_clip()
        };
        (0..self.animations.len()).map(to_clip).collect()
    }

    /// Returns the skin: the joint and the inverse bind matrix for each entry of a palette.
    ///
    /// For a glTF model, this is its skin. If the model has several different skins, their joints
    /// follow each other in the order of the file. [`skin_offsets`](Self::skin_offsets) says where
    /// each skin starts.
    ///
    /// A motion without a skin gets one entry for each of its [`joints`](Self::joints), with an
    /// identity matrix. A palette then consists of the joints' world matrices.
    ///
    /// # Errors
    ///
    /// Fails if a skin of the model is defective, or if the motion has no joints.
    pub fn to_skin(&self) -> Result<Skin> {
        let skins = self.palette_layout()?.distinct_skins;
        let skin = if skins.is_empty() {
            Skin::new(self.joints().to_vec(), vec![Affine::IDENTITY; self.joints().len()])
        } else {
            let joints = skins.iter().flat_map(Skin::joints).copied();
            let inverse_binds = skins.iter().flat_map(Skin::inverse_binds).copied();
            Skin::new(joints.collect(), inverse_binds.collect())
        };
        skin.map_err(|error| self.label_error(error.into()))
    }

    /// Returns, for each skin of a glTF model, the index of its first entry in a palette of
    /// [`to_skin`](Self::to_skin). Add it to the joint indices of the meshes that use that skin.
    ///
    /// Identical skins share their entries. The list is empty if the motion has no skin.
    ///
    /// # Errors
    ///
    /// Fails if a skin of the model is defective.
    pub fn skin_offsets(&self) -> Result<Vec<usize>> {
        Ok(self.palette_layout()?.offsets)
    }

    fn palette_layout(&self) -> Result<PaletteLayout> {
        let mut layout = PaletteLayout::default();
        for skin in self.model_skins().map_err(|error| self.label_error(error))? {
            let earlier_skins = layout.distinct_skins.iter().take_while(|&other| *other != skin);
            layout.offsets.push(earlier_skins.map(|other| other.joints().len()).sum());
            if !layout.distinct_skins.contains(&skin) {
                layout.distinct_skins.push(skin);
            }
        }
        Ok(layout)
    }

    /// Returns the skins of the motion's glTF model, if it has one.
    fn model_skins(&self) -> Result<Vec<Skin>> {
        #[cfg(feature = "gltf")]
        if let Some(model) = self.document() {
            return model.skins();
        }
        Ok(Vec::new())
    }
}

/// The way in which the skins of a model share one palette.
#[derive(Default)]
struct PaletteLayout {
    /// The skins in the order of the palette. A skin that equals an earlier one is left out.
    distinct_skins: Vec<Skin>,
    /// The index of the first palette entry of each of the model's skins.
    offsets: Vec<usize>,
}
