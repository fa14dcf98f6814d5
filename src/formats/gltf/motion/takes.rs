//! Conversion between BVH takes and glTF skeletons.

use std::sync::Arc;

use super::read::rig_of;
use crate::common::FrameRate;
use crate::error::{Error as CoreError, Fault};
use crate::formats::bvh::{Take, WriteOptions};
use crate::formats::gltf::{
    clips::animation::Animation,
    document::Document,
    error::{Error, Result, Warning},
};
use crate::motion::{Motion, ResampleOptions};

/// How [`Document::from_take`] and
/// [`Document::to_take`] convert.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConvertOptions {
    scale: f32,
    rate: Option<FrameRate>,
    align_to_rest: bool,
}

impl Default for ConvertOptions {
    fn default() -> Self {
        Self { scale: 1.0, rate: None, align_to_rest: false }
    }
}

impl ConvertOptions {
    /// Multiplies every length by a positive factor: 0.01 turns centimetres into glTF's metres.
    /// Default: 1.
    #[must_use]
    pub fn scale(mut self, factor: f32) -> Self {
        self.scale = factor;
        self
    }

    /// The rate of a take that is written. Default: the animation's
    /// [`frame_rate`](Animation::frame_rate).
    #[must_use]
    pub fn rate(mut self, rate: impl Into<Option<FrameRate>>) -> Self {
        self.rate = rate.into();
        self
    }

    /// Turns the axes of a written take's joints so that zero angles give the model's rest pose,
    /// as retargeting expects. Default: off, and each joint keeps its node's axes.
    #[must_use]
    pub fn align_to_rest(mut self, align: bool) -> Self {
        self.align_to_rest = align;
        self
    }

    fn checked_scale(&self) -> Result<f32> {
        match self.scale {
            scale if !scale.is_finite() => {
                Err(CoreError::argument("scale", Fault::NotFinite).into())
            }
            scale if scale <= 0.0 => Err(CoreError::argument("scale", Fault::NotPositive).into()),
            scale => Ok(scale),
        }
    }
}

impl Document {
    /// A take as a model without meshes, with warnings about what glTF cannot hold. One animation
    /// has a LINEAR key for every frame; [`Motion::to_document`] describes the rest.
    pub fn from_take(take: &Take, options: &ConvertOptions) -> Result<(Self, Vec<Warning>)> {
        let (model, warnings) =
            Motion::try_from(take.clone())?.scaled(options.checked_scale()?)?.to_document()?;
        Ok((model, warnings.into_iter().map(Into::into).collect()))
    }

    /// One of this model's animations as a BVH take, with warnings about what BVH cannot hold. Its
    /// joints are the [`joint_nodes`](Self::joint_nodes), as [`Motion::to_take`] describes.
    pub fn to_take(
        &self,
        animation: &Animation,
        options: &ConvertOptions,
    ) -> Result<(Take, Vec<Warning>)> {
        if animation.rest.len() != self.node_count() {
            return Err(Error::argument("the animation is not this model's"));
        }
        let (scale, rate) =
            (options.checked_scale()?, options.rate.unwrap_or(animation.frame_rate()));
        if self.joint_nodes().is_empty() {
            return Err(self.at("nodes").invalid("the model has no joints"));
        }
        let motion = Motion::new(rig_of(self)?, vec![Arc::new(animation.clip.clone())]);
        let motion = motion.scaled(scale)?.at_rate(rate, &ResampleOptions::default())?;
        let (take, warnings) =
            motion.to_take(&WriteOptions::default().align_to_rest(options.align_to_rest))?;
        Ok((take, motion.warnings.iter().cloned().chain(warnings).map(Into::into).collect()))
    }
}
