//! The edits of a take, on its own rows.

use std::ops::Range;

use bytemuck::cast_slice;

use super::rebuild::{Positions, USUAL_ORDER};

use crate::formats::bvh::{Channel, Limit, PositionChannels, Take, columns};
use crate::motion::{
    AnimationKeys, AnimationStore, Curve, Error, Hole, Remap, ResampleOptions, Resampled, Result,
    Rig, TurnVisitor, fill_every, fill_track, key_rate::SAME_FRAME,
};
use quatrack_core::{Axis, FrameRate, Quat, Transform, Vec3};

impl Take {
    pub(crate) fn has_gaps(&self) -> bool {
        self.values.iter().any(|value| value.is_nan())
    }

    /// For each axis of a joint's position: its column, if any, and what is added to that.
    fn position_layout(&self, joint: usize) -> [(Option<usize>, f32); 3] {
        let first: usize = self.joints[..joint].iter().map(|joint| joint.channels.len()).sum();
        let own = &self.joints[joint];
        let adds = self.position_channels() == PositionChannels::Add;
        Axis::ALL.map(|axis| {
            let column =
                own.channels.iter().position(|&channel| channel == Channel::Position(axis));
            let offset =
                if column.is_none() || adds { own.offset.to_array()[axis as usize] } else { 0.0 };
            (column.map(|column| first + column), offset)
        })
    }

    /// A joint's position relative to its parent, at each frame.
    pub(super) fn translations(&self, joint: usize) -> impl Iterator<Item = Vec3> {
        let layout = self.position_layout(joint);
        let of = move |row: &[f32]| {
            layout.map(|(column, offset)| column.map_or(offset, |column| row[column] + offset))
        };
        self.rows(0..self.frame_count()).map(move |row| of(row).into())
    }

    /// The row of the rest pose.
    fn rest_row(&self) -> Vec<f32> {
        let adds = self.position_channels() == PositionChannels::Add;
        let at_rest = self.joints.iter().flat_map(|joint| {
            joint.channels.iter().map(move |channel| match channel {
                Channel::Position(axis) if !adds => joint.offset.to_array()[*axis as usize],
                Channel::Scale(_) => 1.0,
                _ => 0.0,
            })
        });
        at_rest.collect()
    }

    /// Fills one rotation's angles, each beside the angles of a neighbouring frame.
    fn fill_turn(
        &mut self,
        turn: (usize, Vec<(Axis, usize)>),
        times: &[f64],
        longest: f64,
    ) -> Result<Option<Hole>> {
        let group = columns::group([turn].into_iter()).remove(0);
        let width = self.channel_count;
        let mut degrees = group.degrees(self.rows(0..times.len()));
        let is_missing =
            Vec::from_iter(degrees.iter().map(|angles| angles.iter().any(|angle| angle.is_nan())));
        let rotation = |angles: &[f32; 3]| {
            Quat::from_euler(angles.map(|angle| (angle % 360.0).to_radians()), group.order)
        };
        let mut keys = Vec::from_iter(degrees.iter().map(rotation));
        if let hole @ Some(_) = fill_track(times, &mut keys, longest)? {
            return Ok(hole);
        }
        let mut near = degrees[is_missing.iter().position(|is_missing| !is_missing).unwrap_or(0)];
        for (frame, angles) in degrees.iter_mut().enumerate() {
            if is_missing[frame] {
                *angles = near;
                group.respell(&keys[frame..=frame], std::slice::from_mut(angles))?;
                let columns = group.turns[0].columns.iter().flatten();
                columns
                    .zip(*angles)
                    .for_each(|(column, angle)| self.values[frame * width + column] = angle);
            }
            near = *angles;
        }
        Ok(None)
    }
}

impl AnimationKeys for Take {
    fn rate(&self) -> FrameRate {
        self.rate
    }

    fn frame_count(&self) -> Result<usize> {
        Ok(self.frame_count())
    }

    fn duration(&self) -> f64 {
        self.duration()
    }

    fn poses(&self, _: &Rig, frames: Range<usize>) -> Result<Vec<Transform>> {
        self.poses(frames)
    }

    fn translation(&self, joint: usize) -> Result<Option<Curve>> {
        if !self.has_translation(joint) || self.values.is_empty() {
            return Ok(None);
        }
        let times = Curve::frame_times(self.rate, self.frame_count())?;
        Ok(Some(Curve::linear(times, &Vec::from_iter(self.translations(joint)))))
    }

    fn has_translation(&self, joint: usize) -> bool {
        self.joints[joint].channels.iter().any(|channel| matches!(channel, Channel::Position(_)))
    }

    fn set_translation(&mut self, joint: usize, curve: Curve) -> Result<()> {
        let times = Curve::frame_times(self.rate, self.frame_count())?;
        let is_dense = curve.times == times && curve.values.len() == 3 * times.len();
        let values = if is_dense { curve.values } else { curve.sample(&times)? };
        if values.iter().any(|value| value.is_infinite()) {
            return Err(Rig::overflow());
        }
        let (keys, layout): (&[[f32; 3]], _) = (cast_slice(&values), self.position_layout(joint));
        let lacks = [0, 1, 2].map(|axis| {
            layout[axis].0.is_none() && keys.iter().any(|key| key[axis] != layout[axis].1)
        });
        if lacks.contains(&true) {
            let mut plans = self.plans();
            plans[joint].positions = Positions::AtLeast(lacks);
            self.rebuild(plans, self.position_channels())?;
        }
        let layout = self.position_layout(joint);
        for (row, key) in self.values.chunks_mut(self.channel_count.max(1)).zip(keys) {
            for (&(column, offset), value) in layout.iter().zip(key) {
                column.into_iter().for_each(|column| row[column] = value - offset);
            }
        }
        Ok(())
    }

    fn cut(&mut self, start: f64, end: f64) -> Result<()> {
        let first = (start * self.rate.fps() - SAME_FRAME).ceil() as usize;
        let last = ((end * self.rate.fps() + SAME_FRAME) as usize)
            .min(self.frame_count().saturating_sub(1));
        if first > last {
            let [before, after] = [last, first].map(|frame| self.rate.time_of(frame) as f32);
            return Err(Error::argument(format!(
                "seconds {start}:{end} hold no frame; the nearest are at {before} s and {after} s"
            )));
        }
        self.values.truncate((last + 1) * self.channel_count);
        self.values.drain(..first * self.channel_count);
        Ok(())
    }

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        _: &mut Resampled,
    ) -> Result<AnimationStore> {
        Ok(AnimationStore::Take(self.resample(rate, options)?.into()))
    }

    fn remap(&mut self, _: &Rig, new: &Rig, maps: &[Remap]) -> Result<()> {
        let mut plans = self.plans();
        let mut sites = new.end_sites.iter();
        for ((plan, &map), rest) in plans.iter_mut().zip(maps).zip(&new.rest) {
            (plan.map, plan.joint.offset) = (map, rest.translation);
            plan.joint
                .end_sites
                .iter_mut()
                .zip(&mut sites)
                .for_each(|(own, site)| own.offset = site.1);
        }
        self.rebuild(plans, self.position_channels())
    }

    fn with_rotations(
        &self,
        _: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore> {
        let count = self.joints.len();
        let rule = self.position_channels();
        let of_joint = |joint: usize| rotations[joint..].iter().step_by(count).copied();
        let first = self.row(0).map_or_else(|| self.rest_row(), <[f32]>::to_vec);
        let mut take = self.with_rows(rate, first);
        let mut plans = take.plans();
        for (joint, plan) in plans.iter_mut().enumerate() {
            let angles = plan.joint.channels.iter().filter(|channel| channel.is_rotation()).count();
            // A take needs a channel to have frames.
            let is_still = angles == 0
                && (joint > 0 || self.channel_count > 0)
                && of_joint(joint).all(|key| key.angle() < 1e-6);
            plan.order = (angles < 3 && !is_still).then_some(USUAL_ORDER);
        }
        take.rebuild(plans, rule)?;

        let frame_count = rotations.len() / count;
        let width = take.channel_count;
        Limit::Values.check(frame_count.saturating_mul(width))?;
        take.values = take.values.repeat(frame_count);
        take.write_rotations(rotations, None)?;
        Ok(AnimationStore::Take(take.into()))
    }

    fn rest_where_empty(&mut self, _: &Rig) -> Vec<usize> {
        let rest = self.rest_row();
        let width = self.channel_count;
        let mut joints = Vec::new();
        if self.values.is_empty() {
            return joints;
        }
        for (joint, channels) in columns::of_joints(&self.joints).enumerate() {
            for (_, column) in channels {
                if self.values[column..].iter().step_by(width).all(|value| value.is_nan()) {
                    self.values[column..]
                        .iter_mut()
                        .step_by(width)
                        .for_each(|value| *value = rest[column]);
                    joints.push(joint);
                }
            }
        }
        joints
    }

    fn visit_fast_turns(&self, speed: f64, visit: &mut TurnVisitor) -> Result<()> {
        let frames = 0..self.frame_count();
        let step = (speed / self.rate.fps()).to_degrees() as f32;
        if step > 180.0 {
            return Ok(());
        }
        // A joint turns by no more than its angles change.
        let mut largest = vec![0.0_f32; self.channel_count];
        for (before, row) in self.rows(frames.clone()).zip(self.rows(frames.clone()).skip(1)) {
            for ((largest, before), value) in largest.iter_mut().zip(before).zip(row) {
                let change = (value - before).abs();
                *largest = if change > *largest { change } else { *largest };
            }
        }
        let is_fast = |turn: &(usize, Vec<(Axis, usize)>)| {
            turn.1.iter().map(|angle| largest[angle.1]).sum::<f32>() >= step
        };
        for turn in columns::rotations(&self.joints).filter(is_fast) {
            let joint = turn.0;
            let mut keys = vec![Quat::IDENTITY; frames.len()];
            columns::group([turn].into_iter())[0]
                .rotations(self.rows(frames.clone()), &mut keys)?;
            visit(
                joint,
                &Vec::from_iter(frames.clone().map(|frame| self.rate.time_of(frame))),
                &keys,
            );
        }
        Ok(())
    }

    fn fill_gaps(&mut self, longest: f64) -> Result<Option<Hole>> {
        let width = self.channel_count;
        let times = Vec::from_iter((0..self.frame_count()).map(|frame| self.rate.time_of(frame)));
        let mut has_gap = vec![false; width];
        for row in self.rows(0..times.len()) {
            has_gap.iter_mut().zip(row).for_each(|(has_gap, value)| *has_gap |= value.is_nan());
        }
        let joints = self.joints.clone();
        for (joint, column) in columns::plain(&joints).filter(|own| has_gap[own.1]) {
            if let Some(hole) = fill_every(&times, &mut self.values[column..], width, longest)? {
                return Ok(Some(Hole { node: Some(joint), ..hole }));
            }
        }
        for turn in
            columns::turns(&joints).filter(|turn| turn.1.iter().any(|angle| has_gap[angle.1]))
        {
            let node = Some(turn.0);
            if let Some(hole) = self.fill_turn(turn, &times, longest)? {
                return Ok(Some(Hole { node, ..hole }));
            }
        }
        Ok(None)
    }

    fn unwrap_angles(&mut self) {
        self.unwrap_angles();
    }
}
