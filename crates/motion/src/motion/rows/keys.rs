//! Rows as a clip.

use std::ops::Range;

use super::{Rows, Stored};
use crate::motion::{
    AnimationKeys, AnimationStore, Channels, Curve, Error, Hole, Player, Remap, ResampleOptions,
    Resampled, Result, Rig, TurnVisitor, may_turn_by,
};
use quatrack_core::internal::double;
use quatrack_core::{FrameRate, Quat, Transform, Vec3};

/// A cut keeps a row that jitter has put this far outside it, in steps.
const JITTER: f64 = 0.05;

/// In seconds.
const SAME_TIME: f64 = 2e-9;

fn narrowed(rotation: double::Quat) -> Quat {
    Quat::from_xyzw(rotation.to_xyzw().map(|part| part as f32))
}

impl Rows {
    /// Poses every node in these rows.
    fn poses_of(&self, rig: &Rig, rows: Range<usize>) -> Result<Vec<Transform>> {
        self.check_in_world()?;
        Player::check_size(rows.len(), rig.rest.len())?;
        let plan = &self.plan;
        let count = rig.rest.len();
        let mut poses = rig.rest.repeat(rows.len());
        let size = plan.window_size();
        for (first, poses) in rows.clone().step_by(size).zip(poses.chunks_mut(size * count)) {
            let values = self.values(first..rows.end.min(first + size))?;
            for rotation in plan.own_rotations() {
                let own = poses[rotation.node..].iter_mut().step_by(count);
                own.zip(rotation.read(plan, &values)?)
                    .for_each(|(own, key)| own.rotation = narrowed(key));
            }
            for position in &plan.positions {
                let own = poses[position.node..].iter_mut().step_by(count);
                for (own, row) in own.zip(values.chunks_exact(plan.width)) {
                    own.translation = position.in_row(row).map(|part| part as f32).into();
                }
            }
        }
        Ok(poses)
    }

    /// Whether each rotation somewhere turns at about this many radians a second.
    fn are_fast(&self, speed: f64) -> Result<Vec<bool>> {
        let mut are_fast = vec![false; self.plan.rotations.len()];
        for rows in self.windows().map(|rows| rows.start.saturating_sub(1)..rows.end) {
            let times = &self.times()[rows.clone()];
            let values = self.values(rows)?;
            let turn_a_tick = speed * self.clock.seconds(1.0);
            for (rotation, is_fast) in self.plan.rotations.iter().zip(&mut are_fast) {
                let keys = rotation.read(&self.plan, &values)?;
                *is_fast |= keys.windows(2).zip(times.windows(2)).any(|(keys, times)| {
                    let [a, b] = [keys[0], keys[1]].map(double::Quat::to_xyzw);
                    may_turn_by(a, b, turn_a_tick * (times[1] - times[0]))
                });
            }
        }
        Ok(are_fast)
    }
}

impl AnimationKeys for Rows {
    fn rate(&self) -> FrameRate {
        self.rate
    }

    fn frame_count(&self) -> Result<usize> {
        Ok(self.times().len())
    }

    fn has_even_frames(&self) -> bool {
        self.are_even()
    }

    /// To the nanosecond, which takes the noise out of a difference of two times.
    fn time_of(&self, frame: usize) -> f64 {
        let even = self.rate.time_of(frame);
        let seconds =
            self.times().get(frame).map_or(even, |time| self.clock.seconds(time - self.times()[0]));
        if (seconds - even).abs() < 1e-9 { even } else { (seconds * 1e9).round() / 1e9 }
    }

    fn duration(&self) -> f64 {
        self.clock.seconds(self.span())
    }

    fn start_time(&self) -> Option<f64> {
        let Self { clock, .. } = self;
        clock.is_shared.then(|| clock.seconds_from_zero(self.times()[0]))
    }

    fn seconds_until(&self, other: &AnimationStore) -> Option<f64> {
        let other = other.rows()?;
        let ends = [other.times()[0], other.times()[0] + other.span()];
        let origin = self.clock.seconds(self.origin_of(&other.clock, ends)? - self.times()[0]);
        let [first, last] = ends.map(|time| origin + other.clock.seconds(time));
        (last >= 0.0 && first <= self.duration()).then_some(first)
    }

    fn start_later(&mut self, seconds: f64, rate: FrameRate) -> Result<()> {
        *self = self.at_rate(rate, seconds, &ResampleOptions::default())?;
        Ok(())
    }

    fn first_position(&self) -> Option<[f64; 3]> {
        let position = self.plan.positions.first()?;
        let mut places = self.stored.values.chunks(self.plan.width).map(|row| position.in_row(row));
        places.find(|place| place.iter().all(|part| part.is_finite()))
    }

    fn move_origin(&mut self, place: [f64; 3]) {
        for position in &mut std::sync::Arc::make_mut(&mut self.plan).positions {
            position.origin = [0, 1, 2].map(|axis| position.origin[axis] - place[axis]);
        }
    }

    fn poses(&self, rig: &Rig, frames: Range<usize>) -> Result<Vec<Transform>> {
        self.poses_of(rig, frames)
    }

    fn translation(&self, node: usize) -> Result<Option<Curve>> {
        let Some(position) = self.plan.position_of(node) else { return Ok(None) };
        let mut keys = Vec::<Vec3>::new();
        for rows in self.windows() {
            let of_row = |row: &[f64]| Vec3::from(position.in_row(row).map(|part| part as f32));
            keys.extend(self.values(rows)?.chunks_exact(self.plan.width).map(of_row));
        }
        Ok(Some(Curve::linear(self.curve_times().into(), &keys)))
    }

    fn has_translation(&self, node: usize) -> bool {
        self.plan.position_of(node).is_some()
    }

    fn set_translation(&mut self, node: usize, curve: Curve) -> Result<()> {
        self.set_position(node, &curve)
    }

    /// The rows keep their times, which may be all that ties them to another sensor's.
    fn cut(&mut self, start: f64, end: f64) -> Result<()> {
        let times = self.times();
        let count_before = |seconds: f64| {
            times.partition_point(|time| self.clock.seconds(time - times[0]) < seconds)
        };
        // An end that is a row's own time takes no neighbour along, however near.
        let slack = |seconds: f64| match count_before(seconds - SAME_TIME)
            < count_before(seconds + SAME_TIME)
        {
            true => SAME_TIME,
            false => JITTER / self.rate.fps(),
        };
        let rows = count_before(start - slack(start))..count_before(end + slack(end));
        if rows.is_empty() {
            return Err(Error::argument(format!("it has no row from {start:.3} s to {end:.3} s")));
        }
        let kept = times[rows.clone()].to_vec();
        match &mut self.sampled {
            Some(sampled) => sampled.0 = kept.into(),
            None => {
                let values = self.values(rows)?.into_owned();
                self.stored = Stored { times: kept, values, step: self.stored.step }.into();
                self.has_reference_pose = false;
            }
        }
        Ok(())
    }

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        _: &mut Resampled,
    ) -> Result<AnimationStore> {
        Ok(AnimationStore::Rows(self.at_rate(rate, 0.0, options)?.into()))
    }

    fn remap(&mut self, _: &Rig, _: &Rig, maps: &[Remap]) -> Result<()> {
        self.apply_maps(maps)
    }

    /// The carried columns belong to the old motion, so the result is a clip of curves.
    fn with_rotations(
        &self,
        rig: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore> {
        Channels::from_poses(rig, rate, &self.poses(rig, 0..1)?)?
            .with_rotations(rig, rate, rotations)
    }

    fn rest_where_empty(&mut self, _: &Rig) -> Vec<usize> {
        // Rows that are too many to hold are refused by the filling that follows.
        self.rest_where_unseen().unwrap_or_default()
    }

    fn visit_fast_turns(&self, speed: f64, visit: &mut TurnVisitor) -> Result<()> {
        let mut seen = std::collections::HashSet::new();
        let start = self.times()[0];
        for (rotation, is_fast) in self.plan.rotations.iter().zip(self.are_fast(speed)?) {
            if seen.insert(rotation.node) && is_fast {
                let mut keys = Vec::new();
                for rows in self.windows() {
                    keys.extend(
                        rotation.read(&self.plan, &self.values(rows)?)?.into_iter().map(narrowed),
                    );
                }
                let times = self.times().iter().map(|time| self.clock.seconds(time - start));
                visit(rotation.node, &Vec::from_iter(times), &keys);
            }
        }
        Ok(())
    }

    fn fill_gaps(&mut self, longest: f64) -> Result<Option<Hole>> {
        self.fill(longest)
    }

    fn holds_gaps(&self) -> bool {
        true
    }

    fn holds_a_gap(&self) -> bool {
        self.lacks_keys()
    }
}
