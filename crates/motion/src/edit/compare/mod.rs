//! Measures how much two motions differ, by sampling both at the same times.
//!
//! `pairs` matches the animations and the joints of the two motions by name. `alignment`
//! compensates for different up axes, units and joint axes. The differences in local rotation and
//! in world position are then summarised as [`ErrorStats`] in a [`Comparison`].
//!
//! Throughout this module, `a` is the first motion and `b` is the second. A motion's *chosen
//! animation* is the one that it currently reads frames from. A *recording* is a motion that was
//! read from a table, such as a sensor's log. Two recordings are *on the same clock* if their
//! timestamps can be compared with each other.

mod alignment;
mod pairs;
mod stats;

use crate::motion::{AnimationKeys, Error, ErrorKind, Motion, ResampleOptions, Result, Warning};
use crate::text::{printable, widen};
use quatrack_core::{FrameRate, batch};
pub use stats::ErrorStats;

/// The limit on the number of joints times the number of frames. Each such sample needs eight
/// bytes, because an exact percentile requires keeping every error.
const MAX_SAMPLES: u128 = 1 << 29;

/// The result of [`Motion::compare`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The index of the compared animation in the first motion.
    pub animation: usize,
    /// The number of joints that both motions have.
    pub joint_count: usize,
    /// The number of frames that were compared.
    pub frame_count: usize,
    /// The rate of the compared frames.
    pub rate: FrameRate,
    /// The angles between corresponding local rotations, in degrees.
    pub rotation_degrees: ErrorStats,
    /// The distances between corresponding world positions, in the first motion's unit.
    pub world_distance: ErrorStats,
    /// The factor that converted the second motion's lengths to the first motion's unit.
    pub scale: f32,
    /// Descriptions of the animations, time ranges and moving joints that only one of the motions
    /// has. The statistics do not cover them.
    pub missing: Vec<String>,
    /// Warnings about other reasons why the statistics may be misleading.
    pub warnings: Vec<Warning>,
}

impl Comparison {
    /// Returns the comparison with the largest rotation error. Its `missing` and `warnings` are
    /// replaced by those of all the comparisons.
    ///
    /// # Panics
    ///
    /// Panics if `comparisons` is empty.
    pub fn worst_of(comparisons: &[Self]) -> Self {
        let max_error = |comparison: &Self| comparison.rotation_degrees.max;
        // Searching in reverse makes the first comparison win a tie.
        let worst = comparisons
            .iter()
            .rev()
            .max_by(|a, b| max_error(a).total_cmp(&max_error(b)))
            .expect("at least one result");

        let mut missing = Vec::new();
        let mut warnings = Vec::new();
        for comparison in comparisons {
            missing.extend_from_slice(&comparison.missing);
            warnings.extend_from_slice(&comparison.warnings);
        }
        missing.dedup();
        warnings.dedup();
        Self { missing, warnings, ..worst.clone() }
    }

    /// Checks that the two motions match to within a rotation tolerance.
    ///
    /// # Errors
    ///
    /// Fails if a rotation differs by more than `degrees`, or if anything is
    /// [`missing`](Self::missing) from one of the motions.
    pub fn check(&self, degrees: f32) -> Result<()> {
        let ErrorStats { max, worst_joint, worst_time, .. } = &self.rotation_degrees;
        if *max > degrees {
            let joint = printable(worst_joint);
            return Err(Error::argument(format!(
                "`{joint}` differs by {max} degrees at {worst_time:.3} s, \
                 above the tolerance of {degrees}"
            )));
        }
        match &self.missing[..] {
            [] => Ok(()),
            missing => Err(Error::argument(format!(
                "the motions differ regardless of the tolerance: {}",
                missing.join("; ")
            ))),
        }
    }
}

impl Motion {
    /// Compares two motions, and returns the result for the animation with the largest rotation
    /// error. That result also lists everything that is missing in any of the animations.
    ///
    /// Both motions are sampled with slerp at the frames of `rate`, which defaults to the higher of
    /// their two rates. Joints are paired by name. The comparison compensates for different units
    /// and up axes. It also compensates for the change that BVH output makes to a motion. That
    /// output rotates the joints' local axes, so that zero rotations produce the rest pose.
    ///
    /// # Errors
    ///
    /// Fails if the motions have no joint name or no animation name in common, or if it is unclear
    /// which animation to compare. Fails with [`ErrorKind::Limit`] if the number of joints times
    /// the number of frames exceeds 2^29. Also fails if either motion has no frames, or if its
    /// world positions cannot be computed.
    pub fn compare(&self, other: &Self, rate: impl Into<Option<FrameRate>>) -> Result<Comparison> {
        Ok(Comparison::worst_of(&self.compare_animations(other, rate)?))
    }

    /// Compares two motions like [`compare`](Self::compare), but returns a result for each
    /// animation that both have, or only for the [selected](Self::select_animation) animation.
    ///
    /// Animations are paired by name. If several animations of one motion share a name or are
    /// unnamed, they are paired in order: first with first, second with second, and so on. The
    /// first result lists the animations that only one motion has.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`compare`](Self::compare).
    pub fn compare_animations(
        &self,
        other: &Self,
        rate: impl Into<Option<FrameRate>>,
    ) -> Result<Vec<Comparison>> {
        self.compare_with_progress(other, rate.into(), &|_, _| {})
    }

    /// Compares two motions like [`compare_animations`](Self::compare_animations), and reports its
    /// progress. For each animation in turn, `progress` receives the number of finished frames and
    /// the total number of frames.
    ///
    /// # Errors
    ///
    /// Fails in the same cases as [`compare`](Self::compare).
    pub fn compare_with_progress(
        &self,
        other: &Self,
        rate: Option<FrameRate>,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Vec<Comparison>> {
        let mut missing_animations = Vec::new();
        let mut comparisons = Vec::new();
        for pair in pairs::pair_animations(self, other, &mut missing_animations)? {
            let a = Self { chosen_index: pair.a, ..self.clone() };
            let b = Self { chosen_index: pair.b, ..other.clone() };
            comparisons.push(a.compare_chosen_animations(&b, rate, progress)?);
        }
        comparisons[0].missing.splice(..0, missing_animations);
        Ok(comparisons)
    }

    /// Compares the chosen animation of this motion with the chosen animation of `other`.
    fn compare_chosen_animations(
        &self,
        other: &Self,
        rate: Option<FrameRate>,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Comparison> {
        let rate = rate.unwrap_or(self.rate().max(other.rate()));
        let mut warnings = Vec::new();
        let mut missing =
            Vec::from_iter(duration_mismatch(self, other).or_else(|| start_mismatch(self, other)));

        // Two recordings on the same clock are compared from the start of the later recording.
        let delay_of_b = self.animation().seconds_until(other.animation()).unwrap_or(0.0);
        let a = skip_start(self, delay_of_b, rate)?;
        let b = skip_start(other, -delay_of_b, rate)?;

        // Bring both motions to the same frames, up axis, unit and joint axes.
        let a = prepare_frames(&a, "the first motion", rate)?;
        let b = prepare_frames(&b, "the second motion", rate)?;
        let [mut a, mut b] = alignment::with_common_up_axis(a, b)?;
        align_sample_times(&mut a, &mut b);
        let joint_pairs = pairs::pair_joints(&a, &b, &mut missing, &mut warnings)?;
        let scale = alignment::scale_between(&a, &b);
        move_origin_to_start(&mut a, &mut b, scale);
        let [axes_a, axes_b] = alignment::choose_axes(&a, &b, &joint_pairs, scale)?;

        let frame_count = a.frame_count()?.min(b.frame_count()?);
        let sample_count = frame_count as u128 * joint_pairs.len() as u128;
        if sample_count > MAX_SAMPLES {
            let cause = format!(
                "the comparison needs {sample_count} samples (joints times frames), \
                 which is past the limit of {MAX_SAMPLES}; lower the rate"
            );
            return Err(Error::new(ErrorKind::Limit, cause));
        }

        let joints_a = Vec::from_iter(joint_pairs.iter().map(|pair| pair.a));
        let joints_b = Vec::from_iter(joint_pairs.iter().map(|pair| pair.b));
        let mut rotation_errors = Vec::new();
        let mut position_errors = Vec::new();
        let larger_motion = if a.rig.node_count() > b.rig.node_count() { &a } else { &b };
        for frames in larger_motion.frame_windows(frame_count) {
            progress(frames.start, frame_count);
            let poses_a = a.poses(frames.clone())?;
            let poses_b = b.poses(frames)?;

            let rotations_a = select_joints(&axes_a.local_rotations(&poses_a)?, &a, &joints_a);
            let rotations_b = select_joints(&axes_b.local_rotations(&poses_b)?, &b, &joints_b);
            let mut angles = vec![0.0_f32; rotations_a.len()];
            batch::angle_between(&rotations_a, &rotations_b, &mut angles)?;
            rotation_errors.extend(angles.into_iter().map(f32::to_degrees));

            let positions_a = select_joints(&poses_a.world_positions()?, &a, &joints_a);
            let positions_b = select_joints(&poses_b.world_positions()?, &b, &joints_b);
            let position_pairs = positions_a.into_iter().zip(positions_b);
            position_errors.extend(position_pairs.map(|(from, to)| (to * scale - from).length()));
        }

        let joint_names = select_joints(&a.joint_names(), &a, &joints_a);
        let rotation_degrees = ErrorStats::new(rotation_errors, &joint_names, &a);
        let world_distance = ErrorStats::new(position_errors, &joint_names, &a);
        if !world_distance.max.is_finite() {
            return Err(Error::invalid(format!(
                "a distance between {} and {} exceeds the range of 32-bit numbers",
                a.name, b.name
            )));
        }
        Ok(Comparison {
            animation: self.chosen_index,
            joint_count: joint_pairs.len(),
            frame_count,
            rate,
            rotation_degrees,
            world_distance,
            scale,
            missing,
            warnings,
        })
    }
}

/// Returns a copy of a recording without its first `seconds`, resampled at `rate`. The copy is
/// unchanged unless `seconds` is positive.
fn skip_start(motion: &Motion, seconds: f64, rate: FrameRate) -> Result<Motion> {
    let mut motion = motion.clone();
    if seconds > 0.0 {
        motion
            .animation_mut()
            .skip_start(seconds, rate)
            .map_err(|error| motion.label_error(error))?;
    }
    Ok(motion)
}

/// Returns a copy that has only the chosen animation, with frames at `rate`. An unnamed motion gets
/// `default_name` for messages.
fn prepare_frames(motion: &Motion, default_name: &str, rate: FrameRate) -> Result<Motion> {
    motion.checked_frame_count()?;
    let copy = motion.clone().with_name(name_or(motion, default_name));
    copy.keep_chosen_animation().at_rate_without_warnings(rate, &ResampleOptions::default())
}

/// Returns the name of a motion, or `default_name` if it has none.
fn name_or<'a>(motion: &'a Motion, default_name: &'a str) -> &'a str {
    if motion.name.is_empty() { default_name } else { &motion.name }
}

/// Moves the origin of two recordings to the first position of `a`, if that position has very large
/// coordinates. The distances between the two then stay precise as `f32`. `scale` converts the
/// lengths of `b` to the unit of `a`.
fn move_origin_to_start(a: &mut Motion, b: &mut Motion, scale: f32) {
    /// Coordinates up to this size are precise enough as they are.
    const MAX_PRECISE_COORDINATE: f64 = 1000.0;

    let (Some(start), Some(_)) = (a.animation().first_position(), b.animation().first_position())
    else {
        return;
    };
    if start.iter().any(|coordinate| coordinate.abs() > MAX_PRECISE_COORDINATE) {
        a.animation_mut().move_origin(start);
        // `widen` converts to the `f64` with the same decimal digits, so 0.01 stays 0.01.
        b.animation_mut().move_origin(start.map(|coordinate| coordinate / widen(scale)));
    }
}

/// Returns a message if two recordings on the same clock start more than one frame apart.
fn start_mismatch(a: &Motion, b: &Motion) -> Option<String> {
    let offset = a.animation().seconds_until(b.animation())?.abs();
    let frame_period = a.rate().min(b.rate()).time_of(1);
    (offset > frame_period).then(|| format!("the two recordings start {offset:.3} s apart"))
}

/// Returns a message if the durations differ by a frame or more. A smaller difference is ignored,
/// because resampling can drop part of a frame at the end.
fn duration_mismatch(a: &Motion, b: &Motion) -> Option<String> {
    let duration_a = a.duration();
    let duration_b = b.duration();
    let name_a = name_or(a, "the first motion");
    let name_b = name_or(b, "the second motion");
    // The limit is slightly less than one frame, so that a difference of exactly one frame is
    // reported in spite of rounding.
    let max_difference = a.rate().min(b.rate()).time_of(1) * 0.9999;
    ((duration_a - duration_b).abs() > max_difference)
        .then(|| format!("{name_a} lasts {duration_a:.3} s, but {name_b} lasts {duration_b:.3} s"))
}

/// Makes two animations that consist of curves sample their frames at the same times. If the
/// shorter animation ends between two frames, both get an additional frame at that end.
fn align_sample_times(a: &mut Motion, b: &mut Motion) {
    /// An end within this fraction of a frame counts as lying on the frame.
    const ON_FRAME_TOLERANCE: f64 = 1e-3;

    let end = a.duration().min(b.duration());
    let (Some(curves_a), Some(curves_b)) =
        (a.animations[0].as_curves_mut(), b.animations[0].as_curves_mut())
    else {
        return;
    };
    // A file may round its frame period, so that nominal 30 fps is really 30.03 fps. If the real
    // rates of the two animations differ, both use the nominal rate.
    if curves_a.actual_rate() != curves_b.actual_rate() {
        curves_a.rounded_period_rate = None;
        curves_b.rounded_period_rate = None;
    }
    let frame_fraction = (end * curves_a.actual_rate().fps()).fract();
    if (ON_FRAME_TOLERANCE..1.0 - ON_FRAME_TOLERANCE).contains(&frame_fraction) {
        curves_a.sampling.end = Some(end);
        curves_b.sampling.end = Some(end);
    }
}

/// Picks the values of `joints` from each frame. `values` has an entry for every joint of `motion`,
/// one frame after another.
fn select_joints<T: Copy>(values: &[T], motion: &Motion, joints: &[usize]) -> Vec<T> {
    let poses = values.chunks(motion.rig.joints.len());
    poses.flat_map(|pose| joints.iter().map(move |&joint| pose[joint])).collect()
}
