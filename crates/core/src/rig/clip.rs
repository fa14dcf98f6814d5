//! Defines [`Clip`], the animation of a whole skeleton at a fixed frame rate, and samples poses
//! from it.
//!
//! The sampler works on rows of sixteen transforms, one in each SIMD lane. A row has one `Block` of
//! sixteen floats for each component. A group is the sixteen joints or poses that share a row.

use super::batch::{OUT_DIMENSION_NAMES, PoseBatch};
use super::kernels::transpose::transpose_rows_and_lanes;
use super::math::{Quat, Transform, Vec3, as_floats, component_count};
use super::simd::{Block, Engine, LANES, dispatch};
use super::skeleton::Pose;
use super::tracks::{FramePosition, Key, Tracks};
use crate::common::parallel;
use crate::common::{FrameRate, Interpolation, SteppedTracks, Wrap};
use crate::error::{Error, Fault, Result};

/// The number of blocks in a row of sixteen transforms: one block for each component.
const ROW_LEN: usize = component_count::<Transform>();

/// An animation of a skeleton, with a rotation, a translation and a scale track for each joint.
///
/// ```
/// use quatrack::{Clip, FrameRate, Interpolation, Pose, Quat, Transform, Vec3, Wrap};
///
/// let at_x = |x| Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X * x);
/// let keys = [at_x(0.0), at_x(2.0), at_x(0.0)];
/// let clip = Clip::from_frames(FrameRate::whole(1)?, 1, &keys)?.with_wrap(Wrap::Loop);
/// let mut pose = Pose::new(clip.joint_count());
/// clip.sample(4.5, Interpolation::Slerp, &mut pose)?;
/// assert_eq!(pose.get(0), Some(at_x(1.0)));
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    rotations: Tracks<Quat>,
    translations: Tracks<Vec3>,
    scales: Tracks<Vec3>,
    stepped: SteppedTracks,
}

impl Clip {
    /// Creates a clip from its tracks. The clip uses the wrap mode of `rotations`.
    ///
    /// # Errors
    ///
    /// Fails unless all three arguments have the same frame rate, track count and frame count.
    pub fn new(
        rotations: Tracks<Quat>,
        translations: Tracks<Vec3>,
        scales: Tracks<Vec3>,
    ) -> Result<Self> {
        for (name, frame_count_name, tracks) in [
            ("translations", "translations (frames)", &translations),
            ("scales", "scales (frames)", &scales),
        ] {
            Error::check_length(name, tracks.track_count(), rotations.track_count())?;
            Error::check_length(frame_count_name, tracks.frame_count(), rotations.frame_count())?;
            if tracks.rate() != rotations.rate() {
                return Err(Error::argument(name, Fault::DifferentRate));
            }
        }
        let wrap = rotations.wrap();
        let stepped = SteppedTracks::default();
        Ok(Self { rotations, translations, scales, stepped }.with_wrap(wrap))
    }

    /// Creates a clip from transforms that are listed frame by frame, with `joint_count` transforms
    /// in each frame.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`Tracks::from_frames`].
    pub fn from_frames(rate: FrameRate, joint_count: usize, keys: &[Transform]) -> Result<Self> {
        Ok(Self {
            rotations: Tracks::from_frames(
                rate,
                joint_count,
                &Vec::from_iter(keys.iter().map(|key| key.rotation)),
            )?,
            translations: Tracks::from_frames(
                rate,
                joint_count,
                &Vec::from_iter(keys.iter().map(|key| key.translation)),
            )?,
            scales: Tracks::from_frames(
                rate,
                joint_count,
                &Vec::from_iter(keys.iter().map(|key| key.scale)),
            )?,
            stepped: SteppedTracks::default(),
        })
    }

    /// Sets the behaviour for times outside the clip. The default is [`Wrap::Clamp`].
    #[must_use]
    pub fn with_wrap(self, wrap: Wrap) -> Self {
        Self {
            rotations: self.rotations.with_wrap(wrap),
            translations: self.translations.with_wrap(wrap),
            scales: self.scales.with_wrap(wrap),
            stepped: self.stepped,
        }
    }

    /// Sets the tracks that keep each key until the next frame, whichever interpolation is used to
    /// sample the clip. By default there are none.
    ///
    /// # Errors
    ///
    /// Fails if a joint index is out of range.
    pub fn with_stepped_tracks(self, stepped: SteppedTracks) -> Result<Self> {
        for &joint in stepped.rotations.iter().chain(&stepped.translations).chain(&stepped.scales) {
            Error::check_index("stepped", joint, self.joint_count())?;
        }
        Ok(Self { stepped, ..self })
    }

    /// Returns the tracks that keep each key until the next frame.
    pub fn stepped_tracks(&self) -> &SteppedTracks {
        &self.stepped
    }

    /// Returns the behaviour for times outside the clip.
    pub fn wrap(&self) -> Wrap {
        self.rotations.wrap()
    }

    /// Returns the rotation tracks, one for each joint.
    pub fn rotations(&self) -> &Tracks<Quat> {
        &self.rotations
    }

    /// Returns the translation tracks, one for each joint.
    pub fn translations(&self) -> &Tracks<Vec3> {
        &self.translations
    }

    /// Returns the scale tracks, one for each joint.
    pub fn scales(&self) -> &Tracks<Vec3> {
        &self.scales
    }

    /// Returns the frame rate.
    pub fn rate(&self) -> FrameRate {
        self.rotations.rate()
    }

    /// Returns the number of joints.
    pub fn joint_count(&self) -> usize {
        self.rotations.track_count()
    }

    /// Returns the number of frames.
    pub fn frame_count(&self) -> usize {
        self.rotations.frame_count()
    }

    /// Returns the time of the last frame in seconds. The first frame is at 0.
    pub fn duration(&self) -> f64 {
        self.rotations.duration()
    }

    /// Returns the clip resampled to another frame rate. See [`Tracks::resample`].
    ///
    /// # Errors
    ///
    /// Returns [`Error::TooLarge`] if the result has too many frames or would not fit in memory.
    pub fn resample(&self, rate: FrameRate, interpolation: Interpolation) -> Result<Self> {
        let Self { rotations, translations, scales, stepped } = self;
        Ok(Self {
            rotations: resample_tracks(rotations, &stepped.rotations, rate, interpolation)?,
            translations: resample_tracks(
                translations,
                &stepped.translations,
                rate,
                interpolation,
            )?,
            scales: resample_tracks(scales, &stepped.scales, rate, interpolation)?,
            stepped: stepped.clone(),
        })
    }

    /// Samples the pose at one time. This method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if `seconds` is not finite, if it is outside the clip under [`Wrap::Error`], or if
    /// `out` does not have one element for each joint.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation, out: &mut Pose) -> Result<()> {
        Error::check_length("out", out.len(), self.joint_count())?;
        let position = self
            .rotations
            .position_of(seconds)
            .map_err(|fault| Error::argument("seconds", fault))?;
        let engine = Engine::current();
        // This rough estimate of the cost decides whether the work is split over threads.
        let work_per_joint = 2;
        parallel::for_each_chunk(
            out.rows_mut(),
            ROW_LEN,
            work_per_joint * LANES,
            |first_group, rows| {
                self.sample_groups(engine, position, interpolation, first_group, rows);
            },
        );
        Ok(())
    }

    /// Samples one pose for each of `times`, for example for a crowd that shares the clip. This
    /// method does not allocate.
    ///
    /// # Errors
    ///
    /// Fails if a time is not finite, or is outside the clip under [`Wrap::Error`]. Also fails
    /// unless `out` has this clip's joint count and one pose for each time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        out: &mut PoseBatch<Transform>,
    ) -> Result<()> {
        out.check_shape(OUT_DIMENSION_NAMES, times.len(), self.joint_count())?;
        Error::check_each("times", times, |&time| self.rotations.position_of(time).map(drop))?;
        let engine = Engine::current();
        let group_len = out.group_len();
        // This rough estimate of the cost decides whether the work is split over threads.
        let work_per_joint = 6;
        // The closure fills consecutive groups of sixteen poses, from `first_group` on.
        out.for_each_group_run(work_per_joint, |first_group, rows| {
            // The tracks have one joint in each SIMD lane, but the output has one pose in each. So
            // sample sixteen joints at each of sixteen times into the buffer `tile`, and then
            // transpose that 16x16 buffer.
            let mut tile = [[Block::default(); ROW_LEN]; LANES];
            for (times, rows) in
                times.chunks(LANES).skip(first_group).zip(rows.chunks_mut(group_len))
            {
                let mut positions = [FramePosition::default(); LANES];
                for (position, &time) in positions.iter_mut().zip(times) {
                    // This cannot fail, because all times were checked above.
                    *position = self.rotations.position_of(time).unwrap_or_default();
                }
                for (joint_group, rows) in rows.chunks_mut(LANES * ROW_LEN).enumerate() {
                    for (row, &position) in tile.iter_mut().zip(&positions) {
                        self.sample_groups(engine, position, interpolation, joint_group, row);
                    }
                    let (out_rows, _) = rows.as_chunks_mut();
                    dispatch!(engine, L => transpose_rows_and_lanes::<L, ROW_LEN>(&tile, out_rows));
                }
            }
        });
        Ok(())
    }

    /// Samples one row of transforms for each group of sixteen joints, starting at `first_group`.
    ///
    /// A row consists of the rotation's blocks, then the translation's, then the scale's.
    fn sample_groups(
        &self,
        engine: Engine,
        position: FramePosition,
        interpolation: Interpolation,
        first_group: usize,
        rows: &mut [Block],
    ) {
        let Self { rotations, translations, scales, stepped } = self;
        rotations.sample_groups(engine, position, interpolation, first_group, rows, ROW_LEN);
        write_stepped_keys(rotations, &stepped.rotations, position, first_group, rows);
        let rows = &mut rows[component_count::<Quat>()..];
        translations.sample_groups(engine, position, interpolation, first_group, rows, ROW_LEN);
        write_stepped_keys(translations, &stepped.translations, position, first_group, rows);
        let rows = &mut rows[component_count::<Vec3>()..];
        scales.sample_groups(engine, position, interpolation, first_group, rows, ROW_LEN);
        write_stepped_keys(scales, &stepped.scales, position, first_group, rows);
    }
}

/// Replaces the interpolated value of each stepped track with its key at or before `position`.
///
/// `rows` has the samples of the groups from `first_group` on. Joints outside it are skipped.
#[inline]
fn write_stepped_keys<T: Key>(
    tracks: &Tracks<T>,
    stepped_joints: &[usize],
    position: FramePosition,
    first_group: usize,
    rows: &mut [Block],
) {
    // Under `Wrap::Nan`, a time outside the clip makes every track NaN.
    if position.t.is_nan() {
        return;
    }
    for &joint in stepped_joints {
        let Some(group) = (joint / LANES).checked_sub(first_group) else { continue };
        let Some(row) = rows.get_mut(group * ROW_LEN..) else { continue };
        let key = [tracks.key(joint, position.frame).unwrap_or_default()];
        for (block, &component) in row.iter_mut().zip(as_floats(&key)) {
            block.0[joint % LANES] = component;
        }
    }
}

/// Resamples the tracks of `stepped_joints` by stepping, and all others by `interpolation`.
fn resample_tracks<T: Key>(
    tracks: &Tracks<T>,
    stepped_joints: &[usize],
    rate: FrameRate,
    interpolation: Interpolation,
) -> Result<Tracks<T>> {
    let interpolated = tracks.resample(rate, interpolation)?;
    if stepped_joints.is_empty() {
        return Ok(interpolated);
    }
    let stepped = tracks.resample(rate, Interpolation::Step)?;
    let mut keys = interpolated.to_frames();
    for (frame, keys) in keys.chunks_mut(tracks.track_count()).enumerate() {
        for &joint in stepped_joints {
            keys[joint] = stepped.key(joint, frame).unwrap_or_default();
        }
    }
    Ok(Tracks::from_frames(rate, tracks.track_count(), &keys)?.with_wrap(tracks.wrap()))
}
