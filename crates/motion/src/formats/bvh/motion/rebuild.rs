//! Rewrites a take's channels and rows. A number is copied, or only negated, wherever it can be.

use super::spell::Speller;
use crate::formats::bvh::{Channel, Joint, Limit, PositionChannels, Take, columns};
use crate::motion::{Remap, Result, Rig};
use quatrack_core::{Axis, EulerAxes, Mat3, Quat, Vec3};

/// The order for a joint that has none of its own.
pub const USUAL_ORDER: EulerAxes = EulerAxes::ZXY;

/// Values rewritten at a time: few enough to stay in cache.
const WINDOW_VALUES: usize = 1 << 14;

/// What becomes of one joint.
pub struct Plan {
    /// With its new offset and End Sites, and its old channels.
    pub joint: Joint,
    pub map: Remap,
    /// Three rotation channels in this order. Default: its own, as far as they can hold the result.
    pub order: Option<EulerAxes>,
    pub positions: Positions,
}

/// Which position channels a joint has afterwards.
#[derive(Clone, Copy, PartialEq)]
pub enum Positions {
    /// Its own, those that the result needs, and those of these axes.
    AtLeast([bool; 3]),
    None,
}

/// A new column: a constant, and old columns with their factors.
#[derive(Clone, Default)]
struct Sum {
    terms: Vec<(usize, f32)>,
    constant: f32,
}

impl Sum {
    fn of(&self, row: &[f32]) -> f32 {
        match self.terms[..] {
            // Adding zero keeps a negated zero from printing as `-0`.
            [(column, factor)] if self.constant == 0.0 && factor < 0.0 => {
                row[column] * factor + 0.0
            }
            [(column, factor)] if self.constant == 0.0 => row[column] * factor,
            _ => {
                let terms = self
                    .terms
                    .iter()
                    .map(|&(column, factor)| f64::from(row[column]) * f64::from(factor));
                (terms.sum::<f64>() + f64::from(self.constant)) as f32
            }
        }
    }
}

type Columns = Vec<(Channel, Sum)>;

impl Take {
    /// Plans that change nothing.
    pub(super) fn plans(&self) -> Vec<Plan> {
        let plan = |(index, joint): (usize, &Joint)| Plan {
            joint: joint.clone(),
            map: Remap::identity(index),
            order: None,
            positions: Positions::AtLeast([false; 3]),
        };
        self.joints.iter().enumerate().map(plan).collect()
    }

    /// Carries out a plan for each joint. `rule` is what position channels mean afterwards.
    pub(super) fn rebuild(&mut self, plans: Vec<Plan>, rule: PositionChannels) -> Result<()> {
        let old_columns = Vec::from_iter(columns::of_joints(&self.joints).map(Vec::from_iter));
        let mut joints = Vec::new();
        let mut sums = Vec::new();
        let mut respelt = Vec::new();
        for plan in plans {
            let source = &old_columns[plan.map.from];
            let (rotations, is_respelt) = rotation_columns(&plan, source);
            let mut own = Vec::from_iter(
                plan.joint.channels.iter().map(|&channel| (channel, Sum::default())),
            );
            substitute(&mut own, Channel::Rotation, rotations, usize::MAX);
            substitute(&mut own, Channel::Position, self.position_columns(&plan, source, rule), 0);
            substitute(&mut own, Channel::Scale, scale_columns(&plan, source), usize::MAX);
            let (channels, own_sums): (Vec<_>, Vec<_>) = own.into_iter().unzip();
            respelt.push(is_respelt.then_some(plan.map));
            joints.push(Joint { channels, ..plan.joint });
            sums.extend(own_sums);
        }
        self.rewrite_rows(
            &sums,
            Speller::all(&joints).filter_map(|own| Some((respelt[own.joint]?, own))).collect(),
        )?;
        (self.joints, self.channel_count) = (joints, sums.len());
        self.rule = rule;
        Ok(())
    }

    /// Rows that do not grow are rewritten where they lie.
    fn rewrite_rows(&mut self, sums: &[Sum], mut spellers: Vec<(Remap, Speller)>) -> Result<()> {
        let frame_count = self.frame_count();
        let width = sums.len();
        Limit::Values.check(frame_count.saturating_mul(width))?;
        let mut grown = (width > self.channel_count).then(|| vec![0.0; frame_count * width]);
        let window = WINDOW_VALUES.div_ceil(width.max(1)).max(64);
        let mut rows = Vec::new();
        for start in (0..frame_count).step_by(window) {
            let frames = start..frame_count.min(start + window);
            rows.clear();
            self.rows(frames.clone())
                .for_each(|old| rows.extend(sums.iter().map(|sum| sum.of(old))));
            if rows.iter().any(|value| value.is_infinite()) {
                return Err(Rig::overflow());
            }
            let poses = if spellers.is_empty() { Vec::new() } else { self.poses(frames)? };
            for (map, speller) in &mut spellers {
                let old = poses[map.from..].iter().step_by(self.joints.len());
                speller.write(old.map(|joint| map.rotation(joint.rotation)), &mut rows, width)?;
            }
            grown.as_mut().unwrap_or(&mut self.values)[start * width..][..rows.len()]
                .copy_from_slice(&rows);
        }
        self.values = grown.unwrap_or(std::mem::take(&mut self.values));
        self.values.truncate(frame_count * width);
        Ok(())
    }

    fn position_columns(
        &self,
        plan: &Plan,
        source: &[(Channel, usize)],
        rule: PositionChannels,
    ) -> Columns {
        let Positions::AtLeast(wanted) = plan.positions else { return Vec::new() };
        let adds = self.position_channels() == PositionChannels::Add;
        let old = self.joints[plan.map.from].offset.to_array();
        let new = plan.joint.offset.to_array();
        let fixed = Axis::ALL.map(|axis| match column_of(source, Channel::Position(axis)) {
            Some(_) if !adds => 0.0,
            _ => old[axis as usize],
        });
        let fixed = plan.map.vector(fixed.into()).to_array();
        let noise = 1e-6 * (plan.joint.offset.length() + plan.map.shift.length());
        let column = |axis: Axis| {
            let index = axis as usize;
            let channel = Channel::Position(axis);
            let terms = terms(Channel::Position, plan.map.linear, axis, source);
            let is_needed = !terms.is_empty() || (fixed[index] - new[index]).abs() > noise;
            let constant =
                fixed[index] - if rule == PositionChannels::Add { new[index] } else { 0.0 };
            (is_needed || wanted[index] || plan.joint.channels.contains(&channel))
                .then_some((channel, Sum { terms, constant }))
        };
        in_own_order(&plan.joint, Axis::ALL.into_iter().filter_map(column).collect())
    }
}

fn scale_columns(plan: &Plan, source: &[(Channel, usize)]) -> Columns {
    let column = |axis: Axis| {
        let channel = Channel::Scale(axis);
        let terms = terms(Channel::Scale, plan.map.stretch, axis, source);
        let constant = if terms.is_empty() { 1.0 } else { 0.0 };
        (!terms.is_empty() || plan.joint.channels.contains(&channel))
            .then_some((channel, Sum { terms, constant }))
    };
    in_own_order(&plan.joint, Axis::ALL.into_iter().filter_map(column).collect())
}

/// The columns, and whether they must be spelt from the rotation.
fn rotation_columns(plan: &Plan, source: &[(Channel, usize)]) -> (Columns, bool) {
    let own = Vec::from_iter(
        plan.joint
            .channels
            .iter()
            .filter(|channel| channel.is_rotation())
            .map(|channel| channel.axis()),
    );
    let own_order = <[Axis; 3]>::try_from(own).ok().and_then(EulerAxes::from_axes);
    let order = plan.order.or(own_order).map(|order| order.to_axes().map(Channel::Rotation));

    // A change of axes turns each angle's axis, and nothing more.
    let is_change_of_axes = (plan.map.before * plan.map.after).angle() < 1e-6;
    let copy = |&(channel, column): &(Channel, usize)| {
        let (axis, sign) = axis_image(plan.map.before, channel.axis())?;
        Some((Channel::Rotation(axis), Sum { terms: vec![(column, sign)], constant: 0.0 }))
    };
    let copied: Option<Columns> =
        source.iter().filter(|own| own.0.is_rotation()).map(copy).collect();
    let fits =
        |copied: &Columns| order.is_none_or(|order| copied.iter().map(|own| own.0).eq(order));
    match copied.filter(|copied| is_change_of_axes && fits(copied)) {
        Some(copied) => (copied, false),
        None => {
            let order = order.unwrap_or(USUAL_ORDER.to_axes().map(Channel::Rotation));
            (order.map(|channel| (channel, Sum::default())).into(), true)
        }
    }
}

/// The axis that `turn` takes `axis` to and the sign along it, if it is one.
fn axis_image(turn: Quat, axis: Axis) -> Option<(Axis, f32)> {
    let image = turn * Mat3::IDENTITY.columns[axis as usize];
    let along = |other: Axis| image.to_array()[other as usize].signum();
    let is_along = |&other: &Axis| {
        (image - Mat3::IDENTITY.columns[other as usize] * along(other)).length() < 1e-6
    };
    Axis::ALL.into_iter().find(is_along).map(|other| (other, along(other)))
}

fn column_of(source: &[(Channel, usize)], channel: Channel) -> Option<usize> {
    source.iter().find(|own| own.0 == channel).map(|own| own.1)
}

/// The source's columns of one kind that `matrix` sends to `axis`.
fn terms(
    kind: fn(Axis) -> Channel,
    matrix: Mat3,
    axis: Axis,
    source: &[(Channel, usize)],
) -> Vec<(usize, f32)> {
    let factors = matrix.columns.map(|column: Vec3| column.to_array()[axis as usize]);
    let term = |from: Axis| Some((column_of(source, kind(from))?, factors[from as usize]));
    Axis::ALL.into_iter().filter_map(term).filter(|term| term.1 != 0.0).collect()
}

/// In the joint's own order if it has all of these channels.
fn in_own_order(joint: &Joint, mut columns: Columns) -> Columns {
    if columns.iter().all(|own| joint.channels.contains(&own.0)) {
        columns.sort_by_key(|own| joint.channels.iter().position(|&channel| channel == own.0));
    }
    columns
}

/// Puts `new` where the channels of its kind were, or else at `otherwise`.
fn substitute(all: &mut Columns, kind: fn(Axis) -> Channel, new: Columns, otherwise: usize) {
    let is_of_kind = |own: &(Channel, Sum)| own.0 == kind(own.0.axis());
    if all.iter().filter(|own| is_of_kind(own)).count() == new.len() {
        all.iter_mut().filter(|own| is_of_kind(own)).zip(new).for_each(|(old, new)| *old = new);
    } else {
        let at = all.iter().position(is_of_kind).unwrap_or(otherwise.min(all.len()));
        all.retain(|own| !is_of_kind(own));
        all.splice(at..at, new);
    }
}
