//! A motion at another frame rate.

use crate::motion::turns::{self, ExtraKeys};
use crate::motion::{
    AnimationStore, Lowpass, Motion, ResampleOptions, Resampled, Result, Setting, Warning,
};
use quatrack_core::{FrameRate, Interpolation};

impl Motion {
    /// The same speed with keys at the frames of another rate. Stepped and constant keys with their own times stay
    /// as they are.
    ///
    /// A [reference pose](Self::has_reference_pose) is copied, and takes no part in interpolation or filters: new
    /// frames before the old second frame hold that one. Where a joint turns by half a turn or more between two new
    /// frames, the motion keeps the extra keys that the direction needs. glTF output has them, and saving in a
    /// format of fixed frames gives a warning.
    pub fn resample(self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        self.edit(|motion| {
            // The old clips must outlive `done`, which knows their curves by address.
            let old_clips = motion.animations.clone();
            let mut done = Resampled::default();
            motion.for_each_animation(|motion| {
                // Extra keys from an earlier call do not lie between these frames.
                motion.warn_of_animation(turns::reversal_warning(motion, &motion.extra_keys));
                motion.warn_of_animation(motion.idle_filter_warning(options));
                let mut extra_keys = turns::extra_keys(motion.keys(), rate)?;
                let is_filtered = options.lowpass.cutoff(motion.rate(), rate).is_some();
                // The keys between the frames of a filtered or a stepped motion are not the source's.
                if is_filtered || options.interpolation == Interpolation::Step {
                    motion.warn_of_animation(turns::reversal_warning(
                        motion,
                        &std::mem::take(&mut extra_keys),
                    ));
                }
                let mut clip = motion.resampled_keys(rate, options, &mut done)?;
                if let Some(curves) = clip.curves_mut() {
                    ExtraKeys::add_to(&std::mem::take(&mut extra_keys), &motion.rig, curves)?;
                }
                motion.animations[motion.chosen] = clip;
                motion.extra_keys = extra_keys;
                Ok(())
            })?;
            drop(old_clips);
            Ok(())
        })
    }

    /// The same speed with its frames at another rate, for reading them. Unlike [`resample`](Self::resample) it
    /// leaves keys with their own times alone, unless it filters or there is a reference pose. The
    /// [`warnings`](Self::warnings) gain any turn that these frames reverse.
    pub fn at_rate(self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        let motion = self.edit(|motion| {
            motion.for_each_animation(|motion| {
                motion.warn_of_animation(motion.idle_filter_warning(options));
                motion.warn_of_animation(motion.rate_warnings(rate)?);
                Ok(())
            })
        })?;
        motion.reframed(rate, options)
    }

    /// Warns of any turn of the chosen animation that would seem to go backwards in frames at this rate.
    pub fn rate_warnings(&self, rate: FrameRate) -> Result<Vec<Warning>> {
        let reversed = [&self.extra_keys[..], &turns::extra_keys(self.keys(), rate)?].concat();
        Ok(Vec::from_iter(turns::reversal_warning(self, &reversed)))
    }

    /// As [`at_rate`](Self::at_rate), without its warnings.
    pub(crate) fn reframed(self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        self.edit(|motion| {
            let old_clips = motion.animations.clone();
            let mut done = Resampled::default();
            motion.for_each_animation(|motion| {
                let is_new_rate = rate != motion.rate() || !motion.keys().has_even_frames();
                if options.lowpass != Lowpass::Off
                    || (is_new_rate
                        && (motion.keys().curves().is_none() || motion.keeps_first_frame_apart()))
                {
                    motion.animations[motion.chosen] =
                        motion.resampled_keys(rate, options, &mut done)?;
                    motion.extra_keys.clear();
                }
                if let Some(clip) = motion.animations[motion.chosen].curves_mut() {
                    clip.frames.rate = Some(rate);
                    clip.frames.interpolation = options.interpolation;
                }
                Ok(())
            })?;
            drop(old_clips);
            Ok(())
        })
    }

    fn resampled_keys(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        done: &mut Resampled,
    ) -> Result<AnimationStore> {
        self.keys().resampled(rate, &self.options_for_animation(options), done)
    }

    /// Adds to the options what the chosen clip itself decides.
    pub(crate) fn options_for_animation(&self, options: &ResampleOptions) -> ResampleOptions {
        ResampleOptions { has_reference_pose: self.keeps_first_frame_apart(), ..options.clone() }
    }

    /// Keys that cannot be read are refused by what needs them. A log of a few bodies holds no skeleton's pose.
    fn keeps_first_frame_apart(&self) -> bool {
        const FEWEST_BODIES: usize = 10;
        let is_log = self.rig.keeps_axes && self.rig.joints.len() < FEWEST_BODIES;
        !is_log && self.has_reference_pose().unwrap_or(false)
    }

    fn warn_of_animation(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        let place = self.clip_place();
        self.warnings.extend(warnings.into_iter().map(|warning| warning.at(&place)));
    }

    pub(crate) fn idle_filter_warning(&self, options: &ResampleOptions) -> Option<Warning> {
        let Lowpass::Hz(hz) = options.lowpass else { return None };
        // Each curve of a model has a rate of its own.
        (self.keys().curves().is_none() && 2.0 * hz >= self.rate().fps()).then(|| {
            Warning::caution(format!("{} fps holds nothing above {hz} Hz", self.rate()))
                .remedy(Setting::Lowpass, "{} removes nothing")
        })
    }
}
