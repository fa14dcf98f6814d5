//! The options `--method` and `--lowpass`, which control how a motion is resampled.

use quatrack_core::Interpolation;
use quatrack_motion::{Lowpass, ResampleOptions};

#[derive(clap::Args, Clone, Copy, Default)]
pub struct MethodArgs {
    /// How rotations are interpolated between frames [default: slerp]
    #[arg(long)]
    method: Option<Method>,
    /// Smooth the motion before resampling, with a filter that adds no delay; give the cutoff in hertz, or `auto` to derive it from the new rate
    #[arg(long, value_name = "HZ|auto")]
    lowpass: Option<Lowpass>,
}

/// The values of `--method`.
#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Method {
    /// The shortest arc, at constant speed
    #[default]
    Slerp,
    /// The shortest arc, at a speed that is not constant
    Nlerp,
    /// Nlerp with a correction that keeps it within 0.006 degrees of slerp
    CorrectedNlerp,
    /// A smooth curve through the frames; best for raising the rate
    Spline,
    /// No interpolation: repeat the most recent input frame
    Step,
}

impl MethodArgs {
    /// Returns whether the user gave either option.
    pub fn is_given(self) -> bool {
        self.method.is_some() || self.lowpass.is_some()
    }

    pub fn interpolation(self) -> Interpolation {
        match self.method.unwrap_or_default() {
            Method::Slerp => Interpolation::Slerp,
            Method::Nlerp => Interpolation::Nlerp,
            Method::CorrectedNlerp => Interpolation::CorrectedNlerp,
            Method::Spline => Interpolation::Spline,
            Method::Step => Interpolation::Step,
        }
    }

    pub fn options(self) -> ResampleOptions {
        ResampleOptions::default()
            .interpolation(self.interpolation())
            .lowpass(self.lowpass.unwrap_or_default())
    }
}
