//! A motion from keys in memory.

use std::sync::Arc;

use bytemuck::Pod;

use super::coordinates::Known;
use super::curves::channel::{Channel, Property};
use super::curves::channels::Channels;
use super::curves::curve::Curve;
use super::error::{Error, Result};
use super::rig::Rig;
use super::state::Motion;
use quatrack_core::internal::{Kind, Timeline};
use quatrack_core::{Error as CoreError, FrameRate, Key, Quat, Skeleton, Transform, Vec3};

/// Collects the keys of a [`Motion`]. What gets none stays at rest.
///
/// Times are seconds from 0, and are held as `f32`. A key that holds a NaN is missing. Of two
/// calls for one property of a joint, the last wins.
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
    channels: Vec<Channel>,
    rate: Option<FrameRate>,
    metres_per_unit: Option<f64>,
}

impl Motion {
    /// Starts a motion in which every joint of `skeleton` is at rest.
    pub fn builder(skeleton: Skeleton) -> Builder {
        Builder { rig: Rig::of(skeleton), channels: Vec::new(), rate: None, metres_per_unit: None }
    }
}

impl Builder {
    /// Keys at the frames of `rate`: each joint's transform relative to its parent, one pose after
    /// another. Fails unless there are one or more whole poses.
    pub fn poses(mut self, rate: FrameRate, poses: &[Transform]) -> Result<Self> {
        CoreError::check_length(
            "poses",
            poses.len(),
            poses.len().max(1).next_multiple_of(self.rig.rest.len()),
        )?;
        self.channels.extend(Channels::from_poses(&self.rig, rate, poses)?.channels);
        Ok(Self { rate: Some(rate), ..self })
    }

    /// A joint's rotation at times of its own. Fails on times that are negative or go backwards.
    pub fn rotations(self, joint: usize, times: &[f64], keys: &[Quat]) -> Result<Self> {
        self.add(joint, Property::Rotation, times, keys)
    }

    /// As [`rotations`](Self::rotations), for the position relative to the parent.
    pub fn translations(self, joint: usize, times: &[f64], keys: &[Vec3]) -> Result<Self> {
        self.add(joint, Property::Translation, times, keys)
    }

    /// As [`rotations`](Self::rotations), for the scale.
    pub fn scales(self, joint: usize, times: &[f64], keys: &[Vec3]) -> Result<Self> {
        self.add(joint, Property::Scale, times, keys)
    }

    /// Marks the end of a bone, at an offset from a joint.
    pub fn end_site(mut self, joint: usize, offset: Vec3) -> Result<Self> {
        CoreError::check_index("joint", joint, self.rig.rest.len())?;
        if !offset.is_finite() {
            return Err(Error::argument("its End Site is not finite").at(self.rig.place(joint)));
        }
        self.rig.end_sites.push((joint, offset));
        Ok(self)
    }

    /// The length of one unit. Default: it is [found](Motion::metres_per_unit) from the body, if there is one.
    #[must_use]
    pub fn metres_per_unit(self, metres: f64) -> Self {
        Self { metres_per_unit: Some(metres), ..self }
    }

    /// Normalises the rotations. Fails, naming joint and key, on a zero one and on an infinity.
    pub fn build(mut self) -> Result<Motion> {
        let mut seen = std::collections::HashSet::new();
        self.channels.reverse();
        self.channels.retain(|channel| seen.insert(channel.target));
        self.channels.reverse();
        for channel in &mut self.channels {
            let Ok(curve) = &mut channel.curve else { continue };
            channel.place =
                channel.target.map(|target| self.rig.place(target.0)).unwrap_or_default();
            admit(Arc::make_mut(curve)).map_err(|error| error.at(&channel.place))?;
        }
        let clip = Channels::new(self.channels);
        let clip = match self.rate {
            Some(rate) => Channels { noted_rate: Some(rate), ..clip.with_key_rate(rate) },
            None => clip,
        };
        self.rig.end_sites.sort_by_key(|site| site.0);
        let has_gaps = clip.curves().any(|curve| curve.has_gaps());
        let mut motion = Motion { has_gaps, ..Motion::new(self.rig, vec![clip.into()]) };
        motion.coordinates.metres_per_unit = Known::stated(self.metres_per_unit);
        motion.find_coordinates();
        Ok(motion)
    }

    fn add<T: Key + Pod>(
        mut self,
        joint: usize,
        property: Property,
        times: &[f64],
        keys: &[T],
    ) -> Result<Self> {
        CoreError::check_index("joint", joint, self.rig.rest.len())?;
        let refuse = |error: Error| error.at(self.rig.place(joint));
        Timeline::new(times)
            .and(CoreError::check_length("keys", keys.len(), times.len()))
            .map_err(|error| refuse(error.into()))?;
        let rounded: Arc<[f32]> = times.iter().map(|&time| time as f32).collect();
        let merges = |key: usize| rounded[key - 1] == rounded[key] && times[key - 1] != times[key];
        if times[0] < 0.0 || rounded[times.len() - 1].is_infinite() || (1..times.len()).any(merges)
        {
            return Err(refuse(Error::argument(
                "its times must count from 0, and differ as 32-bit numbers",
            )));
        }
        self.channels.push(Channel::new(joint, property, Curve::linear(rounded, keys)));
        Ok(self)
    }
}

fn admit(curve: &mut Curve) -> Result<()> {
    for (index, key) in curve.values.chunks_mut(curve.width).enumerate() {
        if key.iter().any(|number| number.is_infinite()) {
            return Err(Error::argument(format!("key {index} holds an infinity")));
        }
        if curve.kind == Kind::Rotation && !key.iter().any(|number| number.is_nan()) {
            let rotation = &mut bytemuck::cast_slice_mut::<f32, Quat>(key)[0];
            *rotation = rotation
                .normalize()
                .map_err(|_| Error::argument(format!("key {index} has length zero")))?;
        }
    }
    if curve.kind == Kind::Rotation {
        quatrack_core::batch::unflip(1, bytemuck::cast_slice_mut(&mut curve.values))?;
    }
    Ok(())
}
