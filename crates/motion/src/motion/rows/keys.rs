//! Implements [`AnimationKeys`] for [`TimedRows`], so that every edit of a motion works on tables
//! and SMPL archives too. Each row is one frame.
//!
//! The *column plan* says which columns contain each node's rotation and position. A *window* is a
//! range of rows that are processed together. A tick is the file's unit of time, such as a
//! millisecond or a packet.

use std::ops::Range;

use super::{StoredRows, TimedRows};
use crate::motion::{
    AnimationKeys, AnimationStore, Curve, CurveAnimation, Error, KeyGap, NodeRemap, PoseSampler,
    ResampleCache, ResampleOptions, Result, Rig, RotationVisitor, may_rotate_by,
};
use quatrack_core::internal::double;
use quatrack_core::{FrameRate, Quat, Transform, Vec3};

/// When only a time range of the animation is kept, a row this far outside the range is kept too.
/// The distance is a fraction of the usual time between rows, and allows for jitter in their times.
const CUT_JITTER_TOLERANCE: f64 = 0.05;

/// The difference within which two times are treated as equal, in seconds.
const SAME_TIME_TOLERANCE: f64 = 2e-9;

fn rotation_to_f32(rotation: double::Quat) -> Quat {
    Quat::from_xyzw(rotation.to_xyzw().map(|component| component as f32))
}

impl TimedRows {
    /// Returns the local transform of every node in each of `rows`, one pose after another.
    fn local_poses(&self, rig: &Rig, rows: Range<usize>) -> Result<Vec<Transform>> {
        self.check_world_space()?;
        PoseSampler::check_size(rows.len(), rig.node_count())?;
        let plan = &self.plan;
        let node_count = rig.node_count();
        let window_size = plan.rows_per_window();

        let mut poses = rig.rest_pose.repeat(rows.len());
        let window_starts = rows.clone().step_by(window_size);
        for (start, window_poses) in window_starts.zip(poses.chunks_mut(window_size * node_count)) {
            let values = self.values(start..rows.end.min(start + window_size))?;
            for rotation in plan.primary_rotations() {
                let transforms = window_poses[rotation.node..].iter_mut().step_by(node_count);
                for (transform, key) in transforms.zip(rotation.read(plan, &values)?) {
                    transform.rotation = rotation_to_f32(key);
                }
            }
            for position in &plan.positions {
                let transforms = window_poses[position.node..].iter_mut().step_by(node_count);
                for (transform, row) in transforms.zip(values.chunks_exact(plan.width)) {
                    transform.translation =
                        position.in_row(row).map(|component| component as f32).into();
                }
            }
        }
        Ok(poses)
    }

    /// Returns, for each rotation in the column plan, whether its angular speed may reach `speed`
    /// radians per second between two rows. The test is cheap, and returns `true` when in doubt.
    fn find_fast_rotations(&self, speed: f64) -> Result<Vec<bool>> {
        let radians_per_tick = speed * self.time_base.ticks_to_seconds(1.0);
        let mut rotation_is_fast = vec![false; self.plan.rotations.len()];
        // The rows are read in cache-sized windows. Each window starts one row early, to include
        // the step from the window before it.
        for rows in self.windows().map(|rows| rows.start.saturating_sub(1)..rows.end) {
            let times = &self.times()[rows.clone()];
            let values = self.values(rows)?;
            for (rotation, is_fast) in self.plan.rotations.iter().zip(&mut rotation_is_fast) {
                let keys = rotation.read(&self.plan, &values)?;
                *is_fast |= keys.windows(2).zip(times.windows(2)).any(|(keys, times)| {
                    let [a, b] = [keys[0], keys[1]].map(double::Quat::to_xyzw);
                    may_rotate_by(a, b, radians_per_tick * (times[1] - times[0]))
                });
            }
        }
        Ok(rotation_is_fast)
    }
}

impl AnimationKeys for TimedRows {
    fn rate(&self) -> FrameRate {
        self.rate
    }

    fn frame_count(&self) -> Result<usize> {
        Ok(self.times().len())
    }

    fn has_even_frames(&self) -> bool {
        self.are_evenly_spaced()
    }

    /// Returns the seconds from the first row to `frame`. The result is rounded to the nanosecond,
    /// which removes the floating-point noise from the difference of two times.
    fn time_of(&self, frame: usize) -> f64 {
        let nominal = self.rate.time_of(frame);
        let seconds = self
            .times()
            .get(frame)
            .map_or(nominal, |time| self.time_base.ticks_to_seconds(time - self.times()[0]));
        if (seconds - nominal).abs() < 1e-9 { nominal } else { (seconds * 1e9).round() / 1e9 }
    }

    fn duration(&self) -> f64 {
        self.time_base.ticks_to_seconds(self.duration_in_ticks())
    }

    fn start_time(&self) -> Option<f64> {
        let Self { time_base, .. } = self;
        time_base.may_share_clock.then(|| time_base.seconds_from_zero(self.times()[0]))
    }

    fn seconds_until(&self, other: &AnimationStore) -> Option<f64> {
        let other = other.as_rows()?;
        let other_time_range = [other.times()[0], other.times()[0] + other.duration_in_ticks()];
        let other_origin = self.time_base.ticks_to_seconds(
            self.ticks_to_origin_of(&other.time_base, other_time_range)? - self.times()[0],
        );
        let [other_start, other_end] =
            other_time_range.map(|time| other_origin + other.time_base.ticks_to_seconds(time));
        (other_end >= 0.0 && other_start <= self.duration()).then_some(other_start)
    }

    fn skip_start(&mut self, seconds: f64, rate: FrameRate) -> Result<()> {
        *self = self.resampled_at_rate(rate, seconds, &ResampleOptions::default())?;
        Ok(())
    }

    fn first_position(&self) -> Option<[f64; 3]> {
        let position = self.plan.positions.first()?;
        let rows = self.stored.values.chunks(self.plan.width);
        rows.map(|row| position.in_row(row)).find(|xyz| xyz.iter().all(|value| value.is_finite()))
    }

    fn move_origin(&mut self, new_origin: [f64; 3]) {
        for position in &mut std::sync::Arc::make_mut(&mut self.plan).positions {
            position.origin = [0, 1, 2].map(|axis| position.origin[axis] - new_origin[axis]);
        }
    }

    fn poses(&self, rig: &Rig, frames: Range<usize>) -> Result<Vec<Transform>> {
        self.local_poses(rig, frames)
    }

    fn translation(&self, node: usize) -> Result<Option<Curve>> {
        let Some(position) = self.plan.position_of(node) else { return Ok(None) };
        let mut keys = Vec::<Vec3>::new();
        for rows in self.windows() {
            let position_in =
                |row: &[f64]| Vec3::from(position.in_row(row).map(|component| component as f32));
            keys.extend(self.values(rows)?.chunks_exact(self.plan.width).map(position_in));
        }
        Ok(Some(Curve::linear(self.curve_times().into(), &keys)))
    }

    fn has_translation(&self, node: usize) -> bool {
        self.plan.position_of(node).is_some()
    }

    fn set_translation(&mut self, node: usize, curve: Curve) -> Result<()> {
        self.set_position(node, &curve)
    }

    /// Keeps the rows from `start` to `end` seconds. The rows keep their original timestamps, which
    /// may be needed to align them with the data of another sensor.
    fn cut(&mut self, start: f64, end: f64) -> Result<()> {
        let times = self.times();
        let count_before = |seconds: f64| {
            times.partition_point(|time| self.time_base.ticks_to_seconds(time - times[0]) < seconds)
        };
        // A boundary that lies exactly on a row gets no allowance for jitter, so that a
        // neighbouring row is not included by accident.
        let tolerance_at = |seconds: f64| {
            let is_on_row = count_before(seconds - SAME_TIME_TOLERANCE)
                < count_before(seconds + SAME_TIME_TOLERANCE);
            if is_on_row { SAME_TIME_TOLERANCE } else { CUT_JITTER_TOLERANCE / self.rate.fps() }
        };
        let rows = count_before(start - tolerance_at(start))..count_before(end + tolerance_at(end));
        if rows.is_empty() {
            return Err(Error::argument(format!(
                "the motion has no row from {start:.3} s to {end:.3} s"
            )));
        }

        let kept_times = times[rows.clone()].to_vec();
        match &mut self.pending_resample {
            Some(resample) => resample.times = kept_times.into(),
            None => {
                let values = self.values(rows)?.into_owned();
                let usual_step = self.stored.usual_step;
                self.stored = StoredRows { times: kept_times, values, usual_step }.into();
                self.has_reference_pose = false;
            }
        }
        Ok(())
    }

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        _: &mut ResampleCache,
    ) -> Result<AnimationStore> {
        Ok(AnimationStore::Rows(self.resampled_at_rate(rate, 0.0, options)?.into()))
    }

    fn remap(&mut self, _: &Rig, _: &Rig, remaps: &[NodeRemap]) -> Result<()> {
        self.apply_remaps(remaps)
    }

    /// Returns curves instead of rows. The rows' other columns, such as sensor readings, describe
    /// the old rotations and would not match the new ones.
    fn with_rotations(
        &self,
        rig: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore> {
        CurveAnimation::from_poses(rig, rate, &self.poses(rig, 0..1)?)?
            .with_rotations(rig, rate, rotations)
    }

    fn fill_empty_tracks_from_rest(&mut self, _: &Rig) -> Vec<usize> {
        // This can fail if the rows do not fit in memory. That error can be dropped, because the
        // caller fills the gaps next, which reports the same error.
        self.set_empty_tracks_to_rest().unwrap_or_default()
    }

    fn visit_fast_rotations(&self, speed: f64, visit: &mut RotationVisitor) -> Result<()> {
        let mut visited_nodes = std::collections::HashSet::new();
        let start = self.times()[0];
        for (rotation, is_fast) in self.plan.rotations.iter().zip(self.find_fast_rotations(speed)?)
        {
            // Only the first rotation of a node counts. Any others repeat it in other columns.
            if visited_nodes.insert(rotation.node) && is_fast {
                let mut keys = Vec::new();
                for rows in self.windows() {
                    keys.extend(
                        rotation
                            .read(&self.plan, &self.values(rows)?)?
                            .into_iter()
                            .map(rotation_to_f32),
                    );
                }
                let times =
                    self.times().iter().map(|time| self.time_base.ticks_to_seconds(time - start));
                visit(rotation.node, &Vec::from_iter(times), &keys);
            }
        }
        Ok(())
    }

    fn fill_gaps(&mut self, max_seconds: f64) -> Result<Option<KeyGap>> {
        self.fill_short_gaps(max_seconds)
    }

    fn can_be_edited_with_gaps(&self) -> bool {
        true
    }

    fn has_missing_keys(&self) -> bool {
        self.has_joint_gaps()
    }
}
