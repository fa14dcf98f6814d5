//! The options `--method` and `--lowpass`, which control how a motion is resampled.

use quatrack_core::Interpolation;
use quatrack_motion::{Lowpass, ResampleOptions};

#[derive(clap::Args, Clone, Copy, Default)]
pub struct MethodArgs {
    /// How rotations are interpolated between frames [default: slerp]
    #[arg(long)]
    method: Option<Method>,
    /// Smooth the motion first, without delaying it; give a cutoff in hertz, or `auto` to suit the new rate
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
    /// The shortest arc, within 0.006 degrees of slerp
    CorrectedNlerp,
    /// A smooth curve through the frames; best for raising the rate
    Spline,
    /// The last frame at or before the time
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
