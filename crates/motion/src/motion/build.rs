//! Builds a [`Motion`] from a skeleton and keys in memory.

use std::sync::Arc;

use bytemuck::Pod;

use super::coordinates::Known;
use super::curves::animation::CurveAnimation;
use super::curves::channel::{CurveChannel, Property};
use super::curves::curve::Curve;
use super::definition::Motion;
use super::error::{Error, Result};
use super::rig::Rig;
use quatrack_core::internal::{KeyKind, Timeline};
use quatrack_core::{Error as CoreError, FrameRate, Key, Quat, Skeleton, Transform, Vec3};

/// Collects the keys of a [`Motion`]. A property that gets no keys stays at its rest value.
///
/// Times are seconds from 0, and are stored as `f32`. A key that contains a NaN counts as missing.
/// If two calls set the same property of a joint, the later call applies.
///
/// ```
/// use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};
///
/// let door = Skeleton::new(vec![Joint::new("Door", None, Transform::IDENTITY)])?;
/// let motion = Motion::builder(door)
///     .rotations(0, &[0.0, 2.0], &[Quat::IDENTITY, Quat::from_rotation_y(1.0)])?
///     .end_site(0, Vec3::X)?
///     .build()?;
/// assert_eq!((motion.duration(), motion.frame_count()?), (2.0, 61));
/// # Ok::<(), quatrack::motion::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Builder {
    rig: Rig,
    channels: Vec<CurveChannel>,
    /// The frame rate, if keys were added as evenly spaced poses.
    rate: Option<FrameRate>,
    metres_per_unit: Option<f64>,
}

impl Motion {
    /// Starts building a motion in which every joint of `skeleton` is at rest.
    pub fn builder(skeleton: Skeleton) -> Builder {
        Builder {
            rig: Rig::from_skeleton(skeleton),
            channels: Vec::new(),
            rate: None,
            metres_per_unit: None,
        }
    }
}

impl Builder {
    /// Adds a pose for each frame at `rate`. `poses` has every joint's transform relative to its
    /// parent, one frame after another.
    ///
    /// # Errors
    ///
    /// Fails unless `poses` contains one or more whole poses. Also fails if there are so many
    /// frames that two of them have the same time as an `f32`.
    pub fn poses(mut self, rate: FrameRate, poses: &[Transform]) -> Result<Self> {
        // The length must be a multiple of the number of nodes, and must not be zero.
        let expected_length = poses.len().max(1).next_multiple_of(self.rig.node_count());
        CoreError::check_length("poses", poses.len(), expected_length)?;
        self.channels.extend(CurveAnimation::from_poses(&self.rig, rate, poses)?.channels);
        Ok(Self { rate: Some(rate), ..self })
    }

    /// Sets a joint's rotation relative to its parent, with one key at each of `times`.
    ///
    /// # Errors
    ///
    /// Fails if the joint does not exist, or if `times` is empty or differs from `keys` in length.
    /// Also fails if a time is negative, not finite or earlier than the time before it, or if two
    /// different times become equal as `f32`.
    pub fn rotations(self, joint: usize, times: &[f64], keys: &[Quat]) -> Result<Self> {
        self.add_channel(joint, Property::Rotation, times, keys)
    }

    /// Sets a joint's translation relative to its parent, with one key at each of `times`.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`rotations`](Self::rotations).
    pub fn translations(self, joint: usize, times: &[f64], keys: &[Vec3]) -> Result<Self> {
        self.add_channel(joint, Property::Translation, times, keys)
    }

    /// Sets a joint's scale, with one key at each of `times`.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`rotations`](Self::rotations).
    pub fn scales(self, joint: usize, times: &[f64], keys: &[Vec3]) -> Result<Self> {
        self.add_channel(joint, Property::Scale, times, keys)
    }

    /// Adds an End Site, which marks the tip of a bone, at an offset from a joint.
    ///
    /// # Errors
    ///
    /// Fails if the joint does not exist or the offset is not finite.
    pub fn end_site(mut self, joint: usize, offset: Vec3) -> Result<Self> {
        CoreError::check_index("joint", joint, self.rig.node_count())?;
        if !offset.is_finite() {
            return Err(Error::argument("the offset of the End Site is not finite")
                .at(self.rig.node_label(joint)));
        }
        self.rig.end_sites.push((joint, offset));
        Ok(self)
    }

    /// Sets the length of one unit in metres. By default the unit is
    /// [inferred](Motion::metres_per_unit) from the height of the skeleton, if it is a human body.
    #[must_use]
    pub fn metres_per_unit(self, metres: f64) -> Self {
        Self { metres_per_unit: Some(metres), ..self }
    }

    /// Creates the motion, and normalises its rotations.
    ///
    /// # Errors
    ///
    /// Fails if a key contains an infinity, or if a rotation has length zero. The error names the
    /// joint and the key.
    pub fn build(mut self) -> Result<Motion> {
        // Keep only the last channel for each property of each joint.
        let mut seen_targets = std::collections::HashSet::new();
        self.channels.reverse();
        self.channels.retain(|channel| seen_targets.insert(channel.target));
        self.channels.reverse();

        for channel in &mut self.channels {
            let Ok(curve) = &mut channel.curve else { continue };
            // Messages about these keys name the joint, because there is no file to point to.
            channel.values_label =
                channel.target.map(|target| self.rig.node_label(target.node)).unwrap_or_default();
            check_and_normalize(Arc::make_mut(curve))
                .map_err(|error| error.at(&channel.values_label))?;
        }

        let animation = CurveAnimation::new(self.channels);
        let animation = match self.rate {
            Some(rate) => {
                CurveAnimation { declared_rate: Some(rate), ..animation.with_key_rate(rate) }
            }
            None => animation,
        };
        self.rig.end_sites.sort_by_key(|&(joint, _)| joint);
        let has_gaps = animation.curves().any(|curve| curve.has_gaps());
        let mut motion = Motion { has_gaps, ..Motion::new(self.rig, vec![animation.into()]) };
        motion.coordinates.metres_per_unit = Known::stated(self.metres_per_unit);
        motion.infer_coordinates();
        Ok(motion)
    }

    /// Checks the joint and the times, and adds a linear channel.
    fn add_channel<T: Key + Pod>(
        mut self,
        joint: usize,
        property: Property,
        times: &[f64],
        keys: &[T],
    ) -> Result<Self> {
        CoreError::check_index("joint", joint, self.rig.node_count())?;
        let at_joint = |error: Error| error.at(self.rig.node_label(joint));
        // The timeline is only built to check the times.
        Timeline::new(times)
            .and(CoreError::check_length("keys", keys.len(), times.len()))
            .map_err(|error| at_joint(error.into()))?;

        let rounded_times: Arc<[f32]> = times.iter().map(|&time| time as f32).collect();
        let merges_with_previous = |key: usize| {
            rounded_times[key - 1] == rounded_times[key] && times[key - 1] != times[key]
        };
        if times[0] < 0.0
            || rounded_times[times.len() - 1].is_infinite()
            || (1..times.len()).any(merges_with_previous)
        {
            let cause = "key times must not be negative, \
                         and must stay finite and distinct as 32-bit numbers";
            return Err(at_joint(Error::argument(cause)));
        }
        self.channels.push(CurveChannel::new(joint, property, Curve::linear(rounded_times, keys)));
        Ok(self)
    }
}

/// Rejects infinite keys. In a rotation curve, this also normalises each key. It negates a
/// quaternion if that brings it nearer to the previous key.
fn check_and_normalize(curve: &mut Curve) -> Result<()> {
    for (index, key) in curve.values.chunks_mut(curve.width).enumerate() {
        if key.iter().any(|number| number.is_infinite()) {
            return Err(Error::argument(format!("key {index} contains an infinity")));
        }
        if curve.kind == KeyKind::Rotation && !key.iter().any(|number| number.is_nan()) {
            let rotation = &mut bytemuck::cast_slice_mut::<f32, Quat>(key)[0];
            *rotation = rotation
                .normalize()
                .map_err(|_| Error::argument(format!("key {index} has length zero")))?;
        }
    }
    if curve.kind == KeyKind::Rotation {
        let track_count = 1;
        quatrack_core::batch::unflip(track_count, bytemuck::cast_slice_mut(&mut curve.values))?;
    }
    Ok(())
}
