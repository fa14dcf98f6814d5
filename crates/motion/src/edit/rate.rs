//! Changes the frame rate of a motion without changing its speed.
//!
//! The *chosen animation* is the one that a motion currently reads frames from.
//! `for_each_animation` makes each animation the chosen one in turn. *Extra keys* are source keys
//! that are kept between the new frames, so that a very fast rotation does not seem to reverse.

use crate::motion::fast_rotations::{self, ExtraKeys};
use crate::motion::{
    AnimationStore, Lowpass, Motion, ResampleCache, ResampleOptions, Result, Setting, Warning,
};
use quatrack_core::{FrameRate, Interpolation};

impl Motion {
    /// Resamples the motion so that its keys lie on the frames of `rate`, at the same speed.
    /// In formats where each curve has its own key times, such as glTF, stepped and constant curves
    /// are not changed.
    ///
    /// A [reference pose](Self::has_reference_pose) in the first frame is copied, and is excluded
    /// from interpolation and filtering. Any new frames between the old first and second frames are
    /// copies of the old second frame.
    ///
    /// If a joint rotates by 180 degrees or more between two new frames, the motion keeps extra
    /// keys that preserve the direction of the rotation. The glTF writer stores those keys. Saving
    /// in a format that has only whole frames drops them, with a warning.
    ///
    /// # Errors
    ///
    /// Fails if the result would exceed the size limit or the available memory, or if the low-pass
    /// cutoff is not a positive number. Also fails if the motion has [gaps](Self::has_gaps) or
    /// unreadable keys.
    pub fn resample(self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        self.run_edit(|motion| {
            // The cache identifies curves by their addresses, so the old curves must stay alive.
            let old_animations = motion.animations.clone();
            let mut cache = ResampleCache::default();
            motion.for_each_animation(|motion| {
                // Extra keys from an earlier call do not fit the new frames, and are lost.
                motion.add_animation_warnings(fast_rotations::reversal_warning(
                    motion,
                    &motion.extra_keys,
                ));
                motion.add_animation_warnings(motion.ineffective_filter_warning(options));

                let mut extra_keys = fast_rotations::find_extra_keys(motion.animation(), rate)?;
                let is_filtered = options.lowpass.cutoff(motion.rate(), rate).is_some();
                // A filtered or stepped result does not pass through the source keys between its
                // frames, so those keys cannot be kept.
                if is_filtered || options.interpolation == Interpolation::Step {
                    let lost_keys = std::mem::take(&mut extra_keys);
                    motion.add_animation_warnings(fast_rotations::reversal_warning(
                        motion, &lost_keys,
                    ));
                }

                let mut animation = motion.resampled_animation(rate, options, &mut cache)?;
                // Curves can store the extra keys directly. For other kinds of animation, they are
                // stored in `motion.extra_keys`.
                if let Some(curves) = animation.as_curves_mut() {
                    ExtraKeys::insert_into(&std::mem::take(&mut extra_keys), &motion.rig, curves)?;
                }
                motion.animations[motion.chosen_index] = animation;
                motion.extra_keys = extra_keys;
                Ok(())
            })?;
            drop(old_animations);
            Ok(())
        })
    }

    /// Changes the rate at which frames are read from the motion, at the same speed.
    ///
    /// Unlike [`resample`](Self::resample), this keeps the keys of curves that have their own key
    /// times, as in glTF, unless it must filter them or preserve a reference pose. It adds a
    /// [warning](Self::warnings) if a fast rotation would seem to go backwards at the new rate.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`resample`](Self::resample).
    pub fn at_rate(self, rate: FrameRate, options: &ResampleOptions) -> Result<Self> {
        let motion = self.run_edit(|motion| {
            motion.for_each_animation(|motion| {
                motion.add_animation_warnings(motion.ineffective_filter_warning(options));
                motion.add_animation_warnings(motion.rate_warnings(rate)?);
                Ok(())
            })
        })?;
        motion.at_rate_without_warnings(rate, options)
    }

    /// Returns a warning if a joint of the [chosen animation](Self::chosen_animation) rotates so
    /// fast that it would seem to go backwards in frames at `rate`.
    ///
    /// # Errors
    ///
    /// Fails if the animation's rotations cannot be evaluated.
    pub fn rate_warnings(&self, rate: FrameRate) -> Result<Vec<Warning>> {
        let new_extra_keys = fast_rotations::find_extra_keys(self.animation(), rate)?;
        let lost_keys = [&self.extra_keys[..], &new_extra_keys].concat();
        Ok(Vec::from_iter(fast_rotations::reversal_warning(self, &lost_keys)))
    }

    /// Does the work of [`at_rate`](Self::at_rate), but adds no warnings.
    pub(crate) fn at_rate_without_warnings(
        self,
        rate: FrameRate,
        options: &ResampleOptions,
    ) -> Result<Self> {
        self.run_edit(|motion| {
            // The cache identifies curves by their addresses, so the old curves must stay alive.
            let old_animations = motion.animations.clone();
            let mut cache = ResampleCache::default();
            motion.for_each_animation(|motion| {
                // Curves can be sampled at any rate, so they rarely need new keys.
                let has_curves = motion.animation().as_curves().is_some();
                let changes_frames = rate != motion.rate() || !motion.animation().has_even_frames();
                let needs_new_keys = options.lowpass != Lowpass::Off
                    || (changes_frames && (!has_curves || motion.must_preserve_reference_pose()));
                if needs_new_keys {
                    motion.animations[motion.chosen_index] =
                        motion.resampled_animation(rate, options, &mut cache)?;
                    motion.extra_keys.clear();
                }
                if let Some(animation) = motion.animations[motion.chosen_index].as_curves_mut() {
                    animation.sampling.rate = Some(rate);
                    animation.sampling.interpolation = options.interpolation;
                }
                Ok(())
            })?;
            drop(old_animations);
            Ok(())
        })
    }

    /// Returns a resampled copy of the chosen animation.
    fn resampled_animation(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        cache: &mut ResampleCache,
    ) -> Result<AnimationStore> {
        self.animation().resampled(rate, &self.options_for_animation(options), cache)
    }

    /// Returns a copy of `options` that also says whether the chosen animation starts with a
    /// reference pose.
    pub(crate) fn options_for_animation(&self, options: &ResampleOptions) -> ResampleOptions {
        ResampleOptions {
            has_reference_pose: self.must_preserve_reference_pose(),
            ..options.clone()
        }
    }

    /// Returns whether resampling must treat the first frame as a reference pose.
    fn must_preserve_reference_pose(&self) -> bool {
        // A recording of only a few rigid bodies is not a skeleton, so it has no reference pose.
        // `has_fixed_axes` means that a sensor or a body model defines the joints' axes.
        const MIN_SKELETON_JOINTS: usize = 10;
        let is_sensor_log = self.rig.has_fixed_axes && self.rig.joints.len() < MIN_SKELETON_JOINTS;
        // An error is ignored here, because the operation that needs the keys reports it.
        !is_sensor_log && self.has_reference_pose().unwrap_or(false)
    }

    /// Adds warnings about the chosen animation, and names that animation if there are several.
    fn add_animation_warnings(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        let location = self.animation_location();
        self.warnings.extend(warnings.into_iter().map(|warning| warning.at(&location)));
    }

    /// Returns a warning if the low-pass cutoff is so high that the filter removes nothing.
    pub(crate) fn ineffective_filter_warning(&self, options: &ResampleOptions) -> Option<Warning> {
        let Lowpass::Hz(hz) = options.lowpass else { return None };
        // An animation that is stored as curves is not checked, because each curve may have keys at
        // a different rate.
        (self.animation().as_curves().is_none() && 2.0 * hz >= self.rate().fps()).then(|| {
            let cause =
                format!("a motion at {} fps contains no frequency above {hz} Hz", self.rate());
            // The front end replaces `{}` in a remedy with its name for the option.
            Warning::caution(cause).remedy(Setting::Lowpass, "{} removes nothing")
        })
    }
}
