//! Conversion between BVH takes and glTF skeletons.

mod from_take;
mod losses;
mod names;
mod rigid;
mod to_take;

use crate::common::FrameRate;
use crate::error::{Error, Fault, Result};

/// How [`Document::from_take`](super::Document::from_take) and
/// [`Document::to_take`](super::Document::to_take) convert.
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
    /// [`frame_rate`](super::Animation::frame_rate).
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
            scale if !scale.is_finite() => Err(Error::argument("scale", Fault::NotFinite)),
            scale if scale <= 0.0 => Err(Error::argument("scale", Fault::NotPositive)),
            scale => Ok(scale),
        }
    }
}
