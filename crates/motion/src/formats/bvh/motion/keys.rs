//! Implements [`AnimationKeys`] for a [`Take`], which is a BVH file in memory. That trait has the
//! basic operations that all edits are made of.
//!
//! The operations work directly on the take's rows, so values that an edit does not affect stay
//! exactly as they were in the file. An operation that changes the channels describes each new
//! joint with a *plan*, and [`Take::rebuild`] then rewrites the joints and rows from those plans.

use std::ops::Range;

use bytemuck::cast_slice;

use super::rebuild::{DEFAULT_ROTATION_ORDER, NEGLIGIBLE_RADIANS, PositionAxes};
use crate::formats::bvh::columns::{
    self, ChannelColumn, RotationChannels, RotationGroup, ScalarColumn,
};
use crate::formats::bvh::{Channel, Limit, PositionChannels, Take};
use crate::motion::{
    AnimationKeys, AnimationStore, Curve, Error, KeyGap, NodeRemap, ResampleCache, ResampleOptions,
    Result, Rig, RotationVisitor, fill_strided_track, fill_track, key_rate::SAME_FRAME_TOLERANCE,
};
use quatrack_core::{Axis, FrameRate, Quat, Transform, Vec3};

/// Where one component of a joint's translation comes from: a column plus a constant.
#[derive(Clone, Copy)]
struct TranslationComponent {
    /// The column of the joint's position channel for this axis, if it has one.
    column: Option<usize>,
    /// The joint's offset on this axis, or zero if the channel replaces the offset.
    offset: f32,
}

impl Take {
    /// Returns whether any value is missing, which is stored as NaN.
    pub(crate) fn has_gaps(&self) -> bool {
        self.values.iter().any(|value| value.is_nan())
    }

    /// Returns where the X, Y and Z components of a joint's translation come from.
    fn translation_components(&self, joint_index: usize) -> [TranslationComponent; 3] {
        let first_column: usize =
            self.joints[..joint_index].iter().map(|joint| joint.channels.len()).sum();
        let joint = &self.joints[joint_index];
        let adds_to_offset = self.position_channels() == PositionChannels::Add;
        Axis::ALL.map(|axis| {
            let channel_index =
                joint.channels.iter().position(|&channel| channel == Channel::Position(axis));
            let uses_offset = channel_index.is_none() || adds_to_offset;
            TranslationComponent {
                column: channel_index.map(|index| first_column + index),
                offset: if uses_offset { joint.offset.to_array()[axis as usize] } else { 0.0 },
            }
        })
    }

    /// Returns a joint's position relative to its parent at each frame.
    pub(super) fn translations(&self, joint: usize) -> impl Iterator<Item = Vec3> {
        let components = self.translation_components(joint);
        self.rows(0..self.frame_count()).map(move |row| {
            let value = |TranslationComponent { column, offset }| {
                column.map_or(offset, |column| row[column] + offset)
            };
            components.map(value).into()
        })
    }

    /// Returns the row that puts the skeleton in its rest pose.
    fn rest_row(&self) -> Vec<f32> {
        let adds_to_offset = self.position_channels() == PositionChannels::Add;
        let rest_values = self.joints.iter().flat_map(|joint| {
            joint.channels.iter().map(move |channel| match channel {
                Channel::Position(axis) if !adds_to_offset => {
                    joint.offset.to_array()[*axis as usize]
                }
                Channel::Scale(_) => 1.0,
                _ => 0.0,
            })
        });
        rest_values.collect()
    }

    /// Fills the gaps in one joint's rotation channels by interpolating quaternions. `times` has
    /// each frame's time in seconds.
    ///
    /// If a gap is longer than `max_gap_seconds`, returns that gap and fills nothing.
    fn fill_rotation_gaps(
        &mut self,
        rotation: RotationChannels,
        times: &[f64],
        max_gap_seconds: f64,
    ) -> Result<Option<KeyGap>> {
        // The conversions between angles and quaternions work on a group of joints. This group has
        // one member.
        let group = RotationGroup::from_one_rotation(rotation);
        let width = self.channel_count;
        let mut degrees = group.read_degrees(self.rows(0..times.len()));
        let is_missing =
            Vec::from_iter(degrees.iter().map(|angles| angles.iter().any(|angle| angle.is_nan())));

        let to_quaternion = |angles: &[f32; 3]| {
            Quat::from_euler(angles.map(|angle| (angle % 360.0).to_radians()), group.order)
        };
        let mut keys = Vec::from_iter(degrees.iter().map(to_quaternion));
        if let Some(long_gap) = fill_track(times, &mut keys, max_gap_seconds)? {
            return Ok(Some(long_gap));
        }

        // Each filled frame gets the angles nearest to those of the previous frame, so that no jump
        // appears. A gap at the very start uses the first known frame instead.
        let first_known_frame = is_missing.iter().position(|is_missing| !is_missing).unwrap_or(0);
        let mut previous_angles = degrees[first_known_frame];
        for (frame, angles) in degrees.iter_mut().enumerate() {
            if is_missing[frame] {
                *angles = previous_angles;
                group.encode_near(&keys[frame..=frame], std::slice::from_mut(angles))?;
                for (column, angle) in group.members[0].columns.iter().flatten().zip(*angles) {
                    self.values[frame * width + column] = angle;
                }
            }
            previous_angles = *angles;
        }
        Ok(None)
    }
}

// Where `Take` has an inherent method of the same name, such as `duration`, the trait's method
// calls that one. It does not recurse.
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
        let has_key_per_frame =
            curve.times == times && curve.values.len() == Axis::ALL.len() * times.len();
        let values = if has_key_per_frame { curve.values } else { curve.sample(&times)? };
        if values.iter().any(|value| value.is_infinite()) {
            return Err(Rig::overflow_error());
        }
        let keys: &[[f32; 3]] = cast_slice(&values);

        // Add a position channel for each axis that has none, if the new keys move along that axis.
        let components = self.translation_components(joint);
        let needs_channel = [0, 1, 2].map(|axis| {
            let TranslationComponent { column, offset } = components[axis];
            column.is_none() && keys.iter().any(|key| key[axis] != offset)
        });
        if needs_channel.contains(&true) {
            let mut plans = self.unchanged_joint_plans();
            plans[joint].position_axes = PositionAxes::AtLeast(needs_channel);
            self.rebuild(plans, self.position_channels())?;
        }

        // Adding channels moves the columns, so they are looked up again.
        let components = self.translation_components(joint);
        for (row, key) in self.values.chunks_mut(self.channel_count.max(1)).zip(keys) {
            for (component, value) in components.iter().zip(key) {
                if let Some(column) = component.column {
                    row[column] = value - component.offset;
                }
            }
        }
        Ok(())
    }

    fn cut(&mut self, start: f64, end: f64) -> Result<()> {
        let first_frame = (start * self.rate.fps() - SAME_FRAME_TOLERANCE).ceil() as usize;
        let last_frame = ((end * self.rate.fps() + SAME_FRAME_TOLERANCE) as usize)
            .min(self.frame_count().saturating_sub(1));
        if first_frame > last_frame {
            let [before, after] =
                [last_frame, first_frame].map(|frame| self.rate.time_of(frame) as f32);
            return Err(Error::argument(format!(
                "the range {start}:{end} s contains no frame; the nearest frames are at {before} s \
                 and {after} s"
            )));
        }
        self.values.truncate((last_frame + 1) * self.channel_count);
        self.values.drain(..first_frame * self.channel_count);
        Ok(())
    }

    fn resampled(
        &self,
        rate: FrameRate,
        options: &ResampleOptions,
        _: &mut ResampleCache,
    ) -> Result<AnimationStore> {
        Ok(AnimationStore::Take(self.resample(rate, options)?.into()))
    }

    fn remap(&mut self, _: &Rig, new_rig: &Rig, remaps: &[NodeRemap]) -> Result<()> {
        let mut plans = self.unchanged_joint_plans();
        // The rig lists the End Sites in the same order as the take's joints do.
        let mut new_end_sites = new_rig.end_sites.iter();
        for ((plan, &remap), rest) in plans.iter_mut().zip(remaps).zip(&new_rig.rest_pose) {
            plan.remap = remap;
            plan.joint.offset = rest.translation;
            for (site, &(_, new_offset)) in plan.joint.end_sites.iter_mut().zip(&mut new_end_sites)
            {
                site.offset = new_offset;
            }
        }
        self.rebuild(plans, self.position_channels())
    }

    fn with_rotations(
        &self,
        _: &Rig,
        rate: FrameRate,
        rotations: &[Quat],
    ) -> Result<AnimationStore> {
        let joint_count = self.joints.len();
        let rotations_of = |joint: usize| rotations[joint..].iter().step_by(joint_count).copied();

        // Start from a single row, and give three rotation channels to each joint that needs them.
        let first_row = self.row(0).map_or_else(|| self.rest_row(), <[f32]>::to_vec);
        let mut take = self.with_rows(rate, first_row);
        let mut plans = take.unchanged_joint_plans();
        for (joint, plan) in plans.iter_mut().enumerate() {
            let angle_count =
                plan.joint.channels.iter().filter(|channel| channel.is_rotation()).count();
            // A joint that never rotates needs no rotation channels. The exception is the first
            // joint of a take without any channels, because empty rows could not store frames.
            let can_stay_without_angles = angle_count == 0
                && (joint > 0 || self.channel_count > 0)
                && rotations_of(joint).all(|key| key.angle() < NEGLIGIBLE_RADIANS);
            plan.rotation_order =
                (angle_count < 3 && !can_stay_without_angles).then_some(DEFAULT_ROTATION_ORDER);
        }
        take.rebuild(plans, self.position_channels())?;

        // Repeat that row for every frame, and overwrite its angles.
        let frame_count = rotations.len() / joint_count;
        Limit::Values.check(frame_count.saturating_mul(take.channel_count))?;
        take.values = take.values.repeat(frame_count);
        take.write_rotations(rotations, None)?;
        Ok(AnimationStore::Take(take.into()))
    }

    fn fill_empty_tracks_from_rest(&mut self, _: &Rig) -> Vec<usize> {
        let rest_row = self.rest_row();
        let width = self.channel_count;
        let mut filled_joints = Vec::new();
        if self.values.is_empty() {
            return filled_joints;
        }
        for (joint, channels) in columns::channels_by_joint(&self.joints).enumerate() {
            for ChannelColumn { column, .. } in channels {
                if self.values[column..].iter().step_by(width).all(|value| value.is_nan()) {
                    for value in self.values[column..].iter_mut().step_by(width) {
                        *value = rest_row[column];
                    }
                    filled_joints.push(joint);
                }
            }
        }
        filled_joints
    }

    /// Calls `visit` with the keys of each joint that may rotate as fast as `radians_per_second`.
    fn visit_fast_rotations(
        &self,
        radians_per_second: f64,
        visit: &mut RotationVisitor,
    ) -> Result<()> {
        let frames = 0..self.frame_count();
        let degrees_per_frame = (radians_per_second / self.rate.fps()).to_degrees() as f32;
        // No two rotations are more than 180° apart, so no joint can exceed a higher threshold.
        if degrees_per_frame > 180.0 {
            return Ok(());
        }

        // Find the largest change between consecutive frames in each column.
        let mut largest_changes = vec![0.0_f32; self.channel_count];
        for (previous_row, row) in self.rows(frames.clone()).zip(self.rows(frames.clone()).skip(1))
        {
            for ((largest, previous), value) in
                largest_changes.iter_mut().zip(previous_row).zip(row)
            {
                let change = (value - previous).abs();
                *largest = if change > *largest { change } else { *largest };
            }
        }

        // A joint rotates by at most the sum of the changes in its angles, so a joint with a small
        // sum is skipped without converting its angles to quaternions.
        let may_be_fast = |rotation: &RotationChannels| {
            let changes = rotation.angles.iter().map(|angle| largest_changes[angle.column]);
            changes.sum::<f32>() >= degrees_per_frame
        };
        for rotation in columns::rotation_channels(&self.joints).filter(may_be_fast) {
            let joint = rotation.joint;
            let mut keys = vec![Quat::IDENTITY; frames.len()];
            RotationGroup::from_one_rotation(rotation)
                .read_rotations(self.rows(frames.clone()), &mut keys)?;
            let times = Vec::from_iter(frames.clone().map(|frame| self.rate.time_of(frame)));
            visit(joint, &times, &keys);
        }
        Ok(())
    }

    fn fill_gaps(&mut self, max_gap_seconds: f64) -> Result<Option<KeyGap>> {
        let width = self.channel_count;
        let times = Vec::from_iter((0..self.frame_count()).map(|frame| self.rate.time_of(frame)));
        let mut column_has_gap = vec![false; width];
        for row in self.rows(0..times.len()) {
            for (has_gap, value) in column_has_gap.iter_mut().zip(row) {
                *has_gap |= value.is_nan();
            }
        }

        let joints = self.joints.clone();
        for ScalarColumn { joint, column } in columns::scalar_columns(&joints) {
            if column_has_gap[column]
                && let Some(long_gap) =
                    fill_strided_track(&times, &mut self.values[column..], width, max_gap_seconds)?
            {
                return Ok(Some(KeyGap { node: Some(joint), ..long_gap }));
            }
        }
        for rotation in columns::interpolated_rotations(&joints) {
            let joint = rotation.joint;
            if rotation.angles.iter().any(|angle| column_has_gap[angle.column])
                && let Some(long_gap) =
                    self.fill_rotation_gaps(rotation, &times, max_gap_seconds)?
            {
                return Ok(Some(KeyGap { node: Some(joint), ..long_gap }));
            }
        }
        Ok(None)
    }

    fn unwrap_angles(&mut self) {
        self.unwrap_angles();
    }
}
