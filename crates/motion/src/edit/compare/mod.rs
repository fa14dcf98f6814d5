//! How far two motions differ at equal times.

mod alignment;
mod errors;
mod pairs;

use crate::motion::{AnimationKeys, Error, ErrorKind, Motion, ResampleOptions, Result, Warning};
use crate::text::{printable, widen};
pub use errors::ErrorStats;
use quatrack_core::{FrameRate, batch};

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
    /// Distances between world positions, in the first motion's unit.
    pub world_distance: ErrorStats,
    /// What the second motion's lengths were multiplied by, to bring them to the first one's unit.
    pub scale: f32,
    /// What only one of the two has, and the figures therefore leave out: animations, time, and joints that move.
    pub missing: Vec<String>,
    /// What else the figures may mislead about.
    pub warnings: Vec<Warning>,
}

impl Comparison {
    /// Returns the result with the largest rotation error, with what is missing in any and all their warnings.
    ///
    /// # Panics
    ///
    /// If there is no result.
    pub fn worst_of(all: &[Self]) -> Self {
        let error = |result: &Self| result.rotation_degrees.max;
        let worst = all
            .iter()
            .rev()
            .max_by(|a, b| error(a).total_cmp(&error(b)))
            .expect("at least one result");
        let mut missing = Vec::from_iter(all.iter().flat_map(|result| result.missing.clone()));
        let mut warnings = Vec::from_iter(all.iter().flat_map(|result| result.warnings.clone()));
        missing.dedup();
        warnings.dedup();
        Self { missing, warnings, ..worst.clone() }
    }

    /// Checks that no rotation differs by more than `degrees`, and that nothing is [`missing`](Self::missing).
    pub fn check(&self, degrees: f32) -> Result<()> {
        let ErrorStats { max, worst_joint, worst_time, .. } = &self.rotation_degrees;
        if *max > degrees {
            let joint = printable(worst_joint);
            return Err(Error::argument(format!(
                "`{joint}` differs by {max} degrees at {worst_time:.3} s, above the tolerance of {degrees}"
            )));
        }
        match &self.missing[..] {
            [] => Ok(()),
            missing => Err(Error::argument(format!(
                "the two differ beyond any tolerance: {}",
                missing.join("; ")
            ))),
        }
    }
}

impl Motion {
    /// Compares two motions by slerp at the frames of `rate`, or else of the faster one, and returns the animation
    /// with the largest rotation error. It lists all that is missing in any.
    ///
    /// Joints pair by name. The comparison allows for different units and up axes, and for joints whose axes were
    /// aligned to the rest pose. Fails if no joint pairs up, and past 2^29 joints times frames.
    pub fn compare(&self, other: &Self, rate: impl Into<Option<FrameRate>>) -> Result<Comparison> {
        Ok(Comparison::worst_of(&self.compare_animations(other, rate)?))
    }

    /// As [`compare`](Self::compare), with a result for each animation that both have, or for the one that was
    /// [selected](Self::select_animation). Animations pair by name, and those of one name, or of none, in their
    /// order. The first result lists those that are missing.
    pub fn compare_animations(
        &self,
        other: &Self,
        rate: impl Into<Option<FrameRate>>,
    ) -> Result<Vec<Comparison>> {
        self.compare_with_progress(other, rate.into(), &|_, _| {})
    }

    /// As [`compare_animations`](Self::compare_animations). `progress` is told the frames done and their total,
    /// for each animation in turn.
    pub fn compare_with_progress(
        &self,
        other: &Self,
        rate: Option<FrameRate>,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Vec<Comparison>> {
        let mut missing = Vec::new();
        let compare = |[a, b]: [usize; 2]| {
            Self { chosen: a, ..self.clone() }.compare_chosen(
                &Self { chosen: b, ..other.clone() },
                rate,
                progress,
            )
        };
        let mut all = pairs::of_clips(self, other, &mut missing)?
            .into_iter()
            .map(compare)
            .collect::<Result<Vec<_>>>()?;
        all[0].missing.splice(..0, missing);
        Ok(all)
    }

    fn compare_chosen(
        &self,
        other: &Self,
        rate: Option<FrameRate>,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Comparison> {
        let rate = rate.unwrap_or(self.rate().max(other.rate()));
        let mut warnings = Vec::new();
        let mut missing =
            Vec::from_iter(unequal_lengths(self, other).or_else(|| unequal_starts(self, other)));
        let [first, second] = from_shared_start([self, other], rate)?;
        let [a, b] =
            [(first, "the first motion"), (second, "the second motion")].map(|(motion, label)| {
                motion.posable_frames()?;
                let name = if motion.name.is_empty() { label } else { &motion.name };
                motion
                    .clone()
                    .with_name(name)
                    .keep_chosen_animation()
                    .reframed(rate, &ResampleOptions::default())
            });
        let [mut a, mut b] = alignment::with_one_up_axis([a?, b?])?;
        share_clock(&mut a, &mut b);
        let pairs = pairs::of_joints(&a, &b, &mut missing, &mut warnings)?;
        let scale = alignment::scale_between(&a, &b);
        count_from_start(&mut a, &mut b, scale);
        let rest_axes = alignment::rest_axes([&a, &b], &pairs, scale)?;

        let frame_count = a.frame_count()?.min(b.frame_count()?);
        let samples = frame_count as u128 * pairs.len() as u128;
        if samples > MAX_SAMPLES {
            let cause = format!(
                "{samples} joints times frames are past the limit of {MAX_SAMPLES} in a comparison; lower the rate"
            );
            return Err(Error::new(ErrorKind::Limit, cause));
        }
        let mut rotation = Vec::new();
        let mut position = Vec::new();
        let larger = if a.rig.rest.len() > b.rig.rest.len() { &a } else { &b };
        for frames in larger.windows(frame_count) {
            progress(frames.start, frame_count);
            let poses_a = a.poses(frames.clone())?;
            let poses_b = b.poses(frames)?;
            let from = paired(&rest_axes[0].local_rotations(&poses_a)?, &a, &pairs, 0);
            let to = paired(&rest_axes[1].local_rotations(&poses_b)?, &b, &pairs, 1);
            let mut angles = vec![0.0_f32; from.len()];
            batch::angle_between(&from, &to, &mut angles)?;
            rotation.extend(angles.into_iter().map(f32::to_degrees));

            let from = paired(&poses_a.world_positions()?, &a, &pairs, 0);
            let to = paired(&poses_b.world_positions()?, &b, &pairs, 1);
            position
                .extend(from.into_iter().zip(to).map(|(from, to)| (to * scale - from).length()));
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
            scale,
            missing,
            warnings,
        })
    }
}

/// Gives two logs on one clock rows at the same times, from where the later one starts.
fn from_shared_start(motions: [&Motion; 2], rate: FrameRate) -> Result<[Motion; 2]> {
    let later = motions[0].keys().seconds_until(motions[1].keys()).unwrap_or(0.0);
    let skipping = |motion: &Motion, seconds: f64| {
        let mut motion = motion.clone();
        if seconds > 0.0 {
            motion.keys_mut().start_later(seconds, rate).map_err(|error| motion.named(error))?;
        }
        Ok::<_, Error>(motion)
    };
    Ok([skipping(motions[0], later)?, skipping(motions[1], -later)?])
}

/// Keeps the distances between two logs exact, however far from the origin they are. `scale` is that of `b`.
fn count_from_start(a: &mut Motion, b: &mut Motion, scale: f32) {
    const FAR: f64 = 1000.0;
    let start = b.keys().first_position().and(a.keys().first_position());
    if let Some(start) = start.filter(|start| start.iter().any(|part| part.abs() > FAR)) {
        a.keys_mut().move_origin(start);
        b.keys_mut().move_origin(start.map(|part| part / widen(scale)));
    }
}

fn unequal_starts(a: &Motion, b: &Motion) -> Option<String> {
    let apart = a.keys().seconds_until(b.keys())?.abs();
    (apart > a.rate().min(b.rate()).time_of(1)).then(|| format!("the two start {apart:.3} s apart"))
}

/// Resampling drops less than a frame at the end, which does not count.
fn unequal_lengths(a: &Motion, b: &Motion) -> Option<String> {
    let first = a.duration();
    let second = b.duration();
    let [a_name, b_name] = [(a, "one"), (b, "the other")]
        .map(|(own, label)| if own.name.is_empty() { label } else { &own.name });
    ((first - second).abs() > a.rate().min(b.rate()).time_of(1) * 0.9999)
        .then(|| format!("{a_name} lasts {first:.3} s and {b_name} {second:.3} s"))
}

/// Samples two clips of curves at the same seconds, with a last frame where the shorter ends if that is between
/// two frames.
fn share_clock(a: &mut Motion, b: &mut Motion) {
    let end = a.duration().min(b.duration());
    let (Some(first), Some(second)) = (a.animations[0].curves_mut(), b.animations[0].curves_mut())
    else {
        return;
    };
    if first.clock() != second.clock() {
        (first.rounded_rate, second.rounded_rate) = (None, None);
    }
    if (1e-3..1.0 - 1e-3).contains(&(end * first.clock().fps()).fract()) {
        (first.frames.end, second.frames.end) = (Some(end), Some(end));
    }
}

/// The values of one side's paired joints, frame after frame.
fn paired<T: Copy>(values: &[T], motion: &Motion, pairs: &[[usize; 2]], side: usize) -> Vec<T> {
    let poses = values.chunks(motion.rig.joints.len());
    poses.flat_map(|pose| pairs.iter().map(move |pair| pose[pair[side]])).collect()
}
