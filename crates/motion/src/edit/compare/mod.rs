//! How far two motions differ at equal times.

mod errors;
mod pairs;

use crate::motion::Setting;
use crate::motion::{Error, ErrorKind, Motion, ResampleOptions, Result, Warning};
pub use errors::ErrorStats;
use quatrack_core::{FrameRate, Quat, batch};

/// The most joints times frames. Each takes eight bytes, for an exact percentile.
const MAX_SAMPLES: u128 = 1 << 29;

/// The result of [`Motion::compare`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The first motion's animation, by its index.
    pub animation: usize,
    /// The joints that both have.
    pub joint_count: usize,
    /// The frames that both have.
    pub frame_count: usize,
    /// The rate of those frames.
    pub rate: FrameRate,
    /// Degrees between local rotations.
    pub rotation_degrees: ErrorStats,
    /// Distances between world positions, in the motions' own unit.
    pub world_distance: ErrorStats,
    /// What the figures leave out.
    pub warnings: Vec<Warning>,
}

impl Motion {
    /// Compares the chosen animations by slerp at the frames of `rate`, or else of the faster one.
    /// Joints pair by name. Fails if none does, and past 2^29 joints times frames.
    pub fn compare(&self, other: &Self, rate: impl Into<Option<FrameRate>>) -> Result<Comparison> {
        self.compare_with_progress(other, rate.into(), &|_, _| {})
    }

    /// As [`compare`](Self::compare), for every animation that both have. Animations pair by name, and those of
    /// one name, or of none, in their order. The first result warns of any that are left out.
    pub fn compare_animations(
        &self,
        other: &Self,
        rate: impl Into<Option<FrameRate>>,
    ) -> Result<Vec<Comparison>> {
        let (rate, mut warnings) = (rate.into(), Vec::new());
        let compare = |[a, b]: [usize; 2]| {
            Self { chosen: a, ..self.clone() }.compare(&Self { chosen: b, ..other.clone() }, rate)
        };
        let mut all = pairs::of_clips(self, other, &mut warnings)?
            .into_iter()
            .map(compare)
            .collect::<Result<Vec<_>>>()?;
        all[0].warnings.splice(..0, warnings);
        Ok(all)
    }

    /// As [`compare`](Self::compare). `progress` is told the frames done and their total.
    pub fn compare_with_progress(
        &self,
        other: &Self,
        rate: Option<FrameRate>,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Comparison> {
        let rate = rate.unwrap_or(self.rate().max(other.rate()));
        let doubts =
            [unequal_axes(self, other), unequal_starts(self, other), unequal_lengths(self, other)];
        let mut warnings = Vec::from_iter(doubts.into_iter().flatten());
        let [a, b] =
            [(self, "the first motion"), (other, "the second motion")].map(|(motion, label)| {
                motion.posable_frames()?;
                let name = if motion.name.is_empty() { label } else { &motion.name };
                motion
                    .clone()
                    .with_name(name)
                    .keep_chosen_animation()
                    .reframed(rate, &ResampleOptions::default())
            });
        let (mut a, mut b) = (a?, b?);
        end_together(&mut a, &mut b);
        let pairs = pairs::of_joints(&a, &b, &mut warnings)?;

        let frame_count = a.frame_count()?.min(b.frame_count()?);
        let samples = frame_count as u128 * pairs.len() as u128;
        if samples > MAX_SAMPLES {
            let cause = format!(
                "{samples} joints times frames are past the limit of {MAX_SAMPLES} in a comparison; lower the rate"
            );
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        let (mut rotation, mut position) = (Vec::new(), Vec::new());
        let larger = if a.rig.rest.len() > b.rig.rest.len() { &a } else { &b };
        for frames in larger.windows(frame_count) {
            progress(frames.start, frame_count);
            let (poses_a, poses_b) = (a.poses(frames.clone())?, b.poses(frames)?);
            let from: Vec<Quat> = paired(&poses_a.local_rotations()?, &a, &pairs, 0);
            let to: Vec<Quat> = paired(&poses_b.local_rotations()?, &b, &pairs, 1);
            let mut angles = vec![0.0_f32; from.len()];
            batch::angle_between(&from, &to, &mut angles)?;
            rotation.extend(angles.into_iter().map(f32::to_degrees));

            let from = paired(&poses_a.world_positions()?, &a, &pairs, 0);
            let to = paired(&poses_b.world_positions()?, &b, &pairs, 1);
            position.extend(from.into_iter().zip(to).map(|(from, to)| (to - from).length()));
        }
        let names = paired(&a.joint_names(), &a, &pairs, 0);
        let [rotation, position] =
            [rotation, position].map(|values| ErrorStats::of(values, &names, &a));
        if !position.max.is_finite() {
            return Err(Error::invalid(format!(
                "a distance between {} and {} leaves the range of 32-bit numbers",
                a.name, b.name
            )));
        }
        Ok(Comparison {
            animation: self.chosen,
            joint_count: pairs.len(),
            frame_count,
            rate,
            rotation_degrees: rotation,
            world_distance: position,
            warnings,
        })
    }
}

fn unequal_axes(a: &Motion, b: &Motion) -> Option<Warning> {
    (a.up? != b.up?).then(|| {
        Warning::caution("the two have different up axes").remedy(Setting::ToUp, "turn one with {}")
    })
}

/// Two logs that each count from their own first row are not on one clock.
fn unequal_starts(a: &Motion, b: &Motion) -> Option<Warning> {
    let later = b.start_time()? - a.start_time()?;
    // Logs that do not overlap are plainly not meant to be on one.
    let (overlap, apart) = ((-b.duration()..=a.duration()).contains(&later), later.abs());
    (overlap && apart > 0.1 * a.rate().max(b.rate()).time_of(1)).then(|| {
        Warning::caution(format!(
            "the two start {apart:.3} s apart, and each is compared from its own start"
        ))
        .remedy(Setting::Like, "resample one with {} to put them on one clock")
    })
}

/// Resampling drops less than a frame at the end, which is not worth a warning.
fn unequal_lengths(a: &Motion, b: &Motion) -> Option<Warning> {
    let (first, second) = (a.duration(), b.duration());
    let [a_name, b_name] = [(a, "one"), (b, "the other")]
        .map(|(own, label)| if own.name.is_empty() { label } else { &own.name });
    ((first - second).abs() > a.rate().min(b.rate()).time_of(1) * 0.9999).then(|| {
        Warning::loss(format!("{a_name} lasts {first:.3} s and {b_name} {second:.3} s; only the time they share is compared"))
    })
}

/// Gives two clips of curves a last frame where the shorter ends, if that is between two frames.
fn end_together(a: &mut Motion, b: &mut Motion) {
    let end = a.duration().min(b.duration());
    let is_between = (1e-3..1.0 - 1e-3).contains(&(end * a.rate().fps()).fract());
    if let (Some(first), Some(second), true) =
        (a.clips[0].curves_mut(), b.clips[0].curves_mut(), is_between)
    {
        (first.frames.end, second.frames.end) = (Some(end), Some(end));
    }
}

/// The values of one side's paired joints, frame after frame.
fn paired<T: Copy>(values: &[T], motion: &Motion, pairs: &[[usize; 2]], side: usize) -> Vec<T> {
    let poses = values.chunks(motion.rig.joints.len());
    poses.flat_map(|pose| pairs.iter().map(move |pair| pose[pair[side]])).collect()
}
