//! Converts an animation's curves into a run-time [`Clip`], which has evenly spaced frames.
//!
//! A clip interpolates linearly between its frames. Cubic curves, and keys that lie between frames,
//! therefore need more frames than the animation's own rate gives. The number of frames is doubled
//! until the clip follows the curves.

use super::animation::CurveAnimation;
use super::channel::Property;
use super::curve::CurveMode;
use super::error::{Error, Result};
use super::pose_sampler::PoseSampler;
use quatrack_core::{Clip, FrameRate, Interpolation, Pose, SteppedTracks, Tracks, Transform, Vec3};

/// The allowed difference between a clip and the curves. It is in radians for a rotation. For a
/// translation or a scale, it is a fraction of the length of that track's longest key.
const TOLERANCE: f32 = 1e-3;

/// The most times that the number of frames is doubled.
const MAX_DOUBLINGS: usize = 4;

/// The frames are not doubled if the clip would then have more transforms than this (160 MiB).
const MAX_TRANSFORMS_AFTER_DOUBLING: usize = 1 << 22;

/// The clip is compared with the curves at these fractions of the way from each frame to the next.
/// The middle would not do, because a symmetric ease crosses the straight line there.
const CHECKED_FRACTIONS: [f64; 2] = [1.0 / 3.0, 2.0 / 3.0];

/// The animation counts as ending on a frame if it ends less than this many frames after one.
const END_TOLERANCE_IN_FRAMES: f64 = 0.01;

impl CurveAnimation {
    /// Returns a clip that lasts as long as the animation, and follows its curves between frames.
    ///
    /// If the user has set a frame rate, the clip has exactly the frames of that rate instead.
    /// `rest` has the transform of each node that is not animated.
    pub fn to_clip(&self, rest: &[Transform]) -> Result<Clip> {
        let mut rate = self.sampling.rate.unwrap_or_else(|| self.playback_rate());
        let mut interval_count = self.frame_count_at(rate)? - 1;
        if self.sampling.rate.is_some() {
            return self.sample_clip(rest, rate, interval_count + 1);
        }

        // A clip ends on a frame. If the animation does not, add a frame and move the frames closer
        // together. Otherwise the end would be lost, and a loop would repeat too early.
        if self.duration * rate.fps() - interval_count as f64 > END_TOLERANCE_IN_FRAMES {
            interval_count += 1;
            rate = self.rate_for(interval_count)?;
        }

        let mut clip = self.sample_clip(rest, rate, interval_count + 1)?;
        for _ in 0..MAX_DOUBLINGS {
            interval_count *= 2;
            if interval_count * rest.len() > MAX_TRANSFORMS_AFTER_DOUBLING
                || self.is_followed_by(&clip, rest)?
            {
                break;
            }
            rate = rate_from_fraction(2 * u128::from(rate.numerator()), rate.denominator().into())?;
            clip = self.sample_clip(rest, rate, interval_count + 1)?;
        }
        Ok(clip)
    }

    /// Returns a clip with the animation's poses at the first `frame_count` frames of `rate`.
    pub fn sample_clip(
        &self,
        rest: &[Transform],
        rate: FrameRate,
        frame_count: usize,
    ) -> Result<Clip> {
        PoseSampler::check_size(frame_count, rest.len())?;
        let times = Vec::from_iter((0..frame_count).map(|frame| rate.time_of(frame)));
        let poses = self.pose_sampler()?.poses(rest, &times, self.sampling.interpolation)?;
        Ok(Clip::from_frames(rate, rest.len(), &poses)?
            .with_stepped_tracks(self.stepped_tracks())?)
    }

    /// Returns the rate at which this many frame intervals last as long as the animation.
    fn rate_for(&self, interval_count: usize) -> Result<FrameRate> {
        const PICOSECONDS_PER_SECOND: u128 = 1_000_000_000_000;
        let picoseconds = (self.duration * PICOSECONDS_PER_SECOND as f64).round() as u128;
        rate_from_fraction(interval_count as u128 * PICOSECONDS_PER_SECOND, picoseconds)
    }

    /// Returns the tracks whose curves step from one value to another.
    fn stepped_tracks(&self) -> SteppedTracks {
        let mut stepped = SteppedTracks::default();
        for channel in self.channels() {
            let (Some(target), Ok(curve)) = (channel.target, &channel.curve) else { continue };
            if curve.mode != CurveMode::Step || curve.is_constant() {
                continue;
            }
            match target.property {
                Property::Rotation => stepped.rotations.push(target.node),
                Property::Translation => stepped.translations.push(target.node),
                Property::Scale => stepped.scales.push(target.node),
                Property::Weights | Property::Weight(_) => {}
            }
        }
        stepped
    }

    /// Returns whether the clip is within [`TOLERANCE`] of the curves between its frames.
    fn is_followed_by(&self, clip: &Clip, rest: &[Transform]) -> Result<bool> {
        let longest_keys = |tracks: &Tracks<Vec3>| {
            Vec::from_iter((0..rest.len()).map(|node| {
                let keys = (0..clip.frame_count()).filter_map(|frame| tracks.key(node, frame));
                keys.map(Vec3::length).fold(0.0, f32::max)
            }))
        };
        let longest_translations = longest_keys(clip.translations());
        let longest_scales = longest_keys(clip.scales());
        let is_close = |node: usize, actual: Transform, expected: Transform| {
            let translation_error = (actual.translation - expected.translation).length();
            let scale_error = (actual.scale - expected.scale).length();
            actual.rotation.angle_between(expected.rotation) <= TOLERANCE
                && translation_error <= TOLERANCE * longest_translations[node]
                && scale_error <= TOLERANCE * longest_scales[node]
        };

        let mut pose = Pose::new(rest.len());
        for fraction in CHECKED_FRACTIONS {
            let time_after = |frame: usize| (frame as f64 + fraction) / clip.rate().fps();
            let times = Vec::from_iter((0..clip.frame_count() - 1).map(time_after));
            let expected_poses = self.pose_sampler()?.poses(rest, &times, Interpolation::Slerp)?;
            for (&time, expected_pose) in times.iter().zip(expected_poses.chunks(rest.len())) {
                clip.sample(time, Interpolation::Slerp, &mut pose)?;
                for (node, &expected) in expected_pose.iter().enumerate() {
                    if !pose.get(node).is_some_and(|actual| is_close(node, actual, expected)) {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}

fn rate_from_fraction(frames: u128, seconds: u128) -> Result<FrameRate> {
    FrameRate::from_fraction(frames, seconds).map_err(Error::invalid)
}
