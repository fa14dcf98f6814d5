//! The animation of a whole skeleton.

use super::batch::{OUT_SHAPE, PoseBatch};
use super::kernels::transpose::swap_lanes;
use super::math::{Quat, Transform, Vec3, components};
use super::simd::{Block, Engine, LANES, dispatch};
use super::skeleton::Pose;
use super::tracks::{Position, Tracks};
use crate::common::parallel;
use crate::common::{FrameRate, Interpolation, Wrap};
use crate::error::{Error, Fault, Result};

const WIDTH: usize = components::<Transform>();

/// A rotation, a translation and a scale track for each joint of a skeleton.
///
/// ```
/// use quatrack::{Clip, FrameRate, Interpolation, Pose, Quat, Transform, Vec3, Wrap};
///
/// let at = |x| Transform::from_rotation_translation(Quat::IDENTITY, Vec3::X * x);
/// let clip = Clip::from_frames(FrameRate::whole(1)?, 1, &[at(0.0), at(2.0), at(0.0)])?.with_wrap(Wrap::Loop);
/// let mut pose = Pose::new(clip.joint_count());
/// clip.sample(4.5, Interpolation::Slerp, &mut pose)?;
/// assert_eq!(pose.get(0), Some(at(1.0)));
/// # Ok::<(), quatrack::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Clip {
    rotations: Tracks<Quat>,
    translations: Tracks<Vec3>,
    scales: Tracks<Vec3>,
}

impl Clip {
    /// From tracks of one rate and shape; fails otherwise. It wraps as `rotations` does.
    pub fn new(
        rotations: Tracks<Quat>,
        translations: Tracks<Vec3>,
        scales: Tracks<Vec3>,
    ) -> Result<Self> {
        for (name, frames, tracks) in [
            ("translations", "translations (frames)", &translations),
            ("scales", "scales (frames)", &scales),
        ] {
            Error::check_length(name, tracks.track_count(), rotations.track_count())?;
            Error::check_length(frames, tracks.frame_count(), rotations.frame_count())?;
            if tracks.rate() != rotations.rate() {
                return Err(Error::argument(name, Fault::DifferentRate));
            }
        }
        let wrap = rotations.wrap();
        Ok(Self { rotations, translations, scales }.with_wrap(wrap))
    }

    /// From one pose after another. Fails as [`Tracks::from_frames`] does.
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
        })
    }

    /// With this rule for times outside the clip. The default is to clamp.
    #[must_use]
    pub fn with_wrap(self, wrap: Wrap) -> Self {
        Self {
            rotations: self.rotations.with_wrap(wrap),
            translations: self.translations.with_wrap(wrap),
            scales: self.scales.with_wrap(wrap),
        }
    }

    /// The rule for times outside the clip.
    pub fn wrap(&self) -> Wrap {
        self.rotations.wrap()
    }

    /// Each joint's rotation.
    pub fn rotations(&self) -> &Tracks<Quat> {
        &self.rotations
    }

    /// Each joint's translation.
    pub fn translations(&self) -> &Tracks<Vec3> {
        &self.translations
    }

    /// Each joint's scale.
    pub fn scales(&self) -> &Tracks<Vec3> {
        &self.scales
    }

    /// Frames per second.
    pub fn rate(&self) -> FrameRate {
        self.rotations.rate()
    }

    /// The number of joints.
    pub fn joint_count(&self) -> usize {
        self.rotations.track_count()
    }

    /// The number of frames.
    pub fn frame_count(&self) -> usize {
        self.rotations.frame_count()
    }

    /// The time of the last frame in seconds. The first is at 0.
    pub fn duration(&self) -> f64 {
        self.rotations.duration()
    }

    /// The same motion at another rate. See [`Tracks::resample`].
    pub fn resample(&self, rate: FrameRate, interpolation: Interpolation) -> Result<Self> {
        Ok(Self {
            rotations: self.rotations.resample(rate, interpolation)?,
            translations: self.translations.resample(rate, interpolation)?,
            scales: self.scales.resample(rate, interpolation)?,
        })
    }

    /// The pose at one time. Allocates nothing.
    ///
    /// Fails if `seconds` is not finite, or unless `out` has one element per joint.
    pub fn sample(&self, seconds: f64, interpolation: Interpolation, out: &mut Pose) -> Result<()> {
        Error::check_length("out", out.len(), self.joint_count())?;
        let position = self
            .rotations
            .position_of(seconds)
            .map_err(|fault| Error::argument("seconds", fault))?;
        let engine = Engine::current();
        parallel::chunks(out.rows_mut(), WIDTH, 2 * LANES, |first, rows| {
            self.sample_groups(engine, position, interpolation, first, rows);
        });
        Ok(())
    }

    /// One pose for each of `times`, as for a crowd that shares the clip. Allocates nothing.
    ///
    /// Fails if a time is not finite, or unless `out` has this clip's joints and one pose per time.
    pub fn sample_many(
        &self,
        times: &[f64],
        interpolation: Interpolation,
        out: &mut PoseBatch<Transform>,
    ) -> Result<()> {
        out.check_shape(OUT_SHAPE, times.len(), self.joint_count())?;
        Error::check_each("times", times, |&time| self.rotations.position_of(time).map(drop))?;
        let engine = Engine::current();
        let group_len = out.group_len();
        out.for_groups(6, |first, rows| {
            // Sixteen joints lie together in the store, so sample those and then transpose.
            let mut tile = [[Block::default(); WIDTH]; LANES];
            for (times, rows) in times.chunks(LANES).skip(first).zip(rows.chunks_mut(group_len)) {
                let mut positions = [Position::default(); LANES];
                for (position, &time) in positions.iter_mut().zip(times) {
                    *position = self.rotations.position_of(time).unwrap_or_default();
                }
                for (group, rows) in rows.chunks_mut(LANES * WIDTH).enumerate() {
                    for (row, &position) in tile.iter_mut().zip(&positions) {
                        self.sample_groups(engine, position, interpolation, group, row);
                    }
                    dispatch!(engine, L => swap_lanes::<L, WIDTH>(&tile, rows.as_chunks_mut().0));
                }
            }
        });
        Ok(())
    }

    fn sample_groups(
        &self,
        engine: Engine,
        position: Position,
        interpolation: Interpolation,
        first: usize,
        rows: &mut [Block],
    ) {
        let Self { rotations, translations, scales } = self;
        rotations.sample_groups(engine, position, interpolation, first, rows, WIDTH);
        let rows = &mut rows[components::<Quat>()..];
        translations.sample_groups(engine, position, interpolation, first, rows, WIDTH);
        let rows = &mut rows[components::<Vec3>()..];
        scales.sample_groups(engine, position, interpolation, first, rows, WIDTH);
    }
}
