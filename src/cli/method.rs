//! The options that say how motion is taken to another rate.

use anyhow::Result;

use super::messages;
use crate::{FrameRate, Interpolation, Lowpass, Motion, ResampleOptions};

#[derive(clap::Args, Clone, Copy, Default)]
pub struct MethodArgs {
    /// How rotations are interpolated between frames
    #[arg(long, default_value = "slerp")]
    method: Method,
    /// Smooth the motion first, with no delay: a cutoff in hertz, or `auto` to fit the new rate
    #[arg(long, value_name = "HZ|auto")]
    lowpass: Option<Lowpass>,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Method {
    /// The shortest arc, at even speed
    #[default]
    Slerp,
    /// The shortest arc, at uneven speed
    Nlerp,
    /// The shortest arc, within 0.006 degrees of slerp
    CorrectedNlerp,
    /// A smooth curve through the frames; best for raising the rate
    Spline,
    /// The last frame at or before the time
    Step,
}

impl MethodArgs {
    pub fn interpolation(self) -> Interpolation {
        match self.method {
            Method::Slerp => Interpolation::Slerp,
            Method::Nlerp => Interpolation::Nlerp,
            Method::CorrectedNlerp => Interpolation::CorrectedNlerp,
            Method::Spline => Interpolation::Spline,
            Method::Step => Interpolation::Step,
        }
    }

    pub fn lowpass(self) -> Lowpass {
        self.lowpass.unwrap_or_default()
    }

    /// Warns where filtering a take for `rate` will not do what is hoped.
    pub fn warn_about_filter(self, motion: &Motion, rate: FrameRate) -> Result<()> {
        let (name, own) = (motion.name(), motion.rate());
        match self.lowpass() {
            Lowpass::Off => {}
            // Each curve of a model has a rate of its own.
            _ if motion.keys().as_channels().is_some() => {}
            Lowpass::Auto if rate >= own => {}
            Lowpass::Hz(hz) if 2.0 * hz >= own.fps() => messages::warn(format_args!(
                "{name}: {own} fps holds nothing above {hz} Hz, so --lowpass removes nothing"
            )),
            _ if motion.reference_pose_leap()?.is_some() => messages::warn(format_args!(
                "{name}: the first frame looks like a reference pose, which --lowpass smears into the frames after it; see --drop-reference-pose"
            )),
            _ => {}
        }
        Ok(())
    }

    pub fn options(self) -> ResampleOptions {
        ResampleOptions::default().interpolation(self.interpolation()).lowpass(self.lowpass())
    }
}
