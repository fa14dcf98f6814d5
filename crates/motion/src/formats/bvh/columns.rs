//! Which columns of a row make up which rotation, and the way between their degrees and the
//! core's quaternions.

use super::{Channel, Joint};
use quatrack_core::batch::{self, Input, Output};
use quatrack_core::{Axis, EulerAxes, EulerOrder, Quat, Result};

/// One rotation of a joint.
pub(super) struct Turn {
    pub joint: usize,
    /// The column of each angle. An angle without one is zero.
    pub columns: [Option<usize>; 3],
}

/// The turns that share an Euler order, and so convert in one batch.
pub(super) struct TurnGroup {
    pub order: EulerOrder,
    pub turns: Vec<Turn>,
}

/// Each joint's channels with their columns.
pub(super) fn of_joints(
    joints: &[Joint],
) -> impl Iterator<Item = impl Iterator<Item = (Channel, usize)>> {
    joints.iter().scan(0, |next, joint| {
        let first = std::mem::replace(next, *next + joint.channels.len());
        Some(joint.channels.iter().copied().zip(first..))
    })
}

/// The rotation channels of each joint that has any: its index, their axes and their columns.
pub(super) fn rotations(joints: &[Joint]) -> impl Iterator<Item = (usize, Vec<(Axis, usize)>)> {
    let rotation = |(channel, column)| match channel {
        Channel::Rotation(axis) => Some((axis, column)),
        _ => None,
    };
    let all = of_joints(joints).map(move |channels| channels.filter_map(rotation).collect());
    all.enumerate().filter(|(_, angles): &(_, Vec<_>)| !angles.is_empty())
}

/// The [`rotations`] as they are interpolated. The arc between two rotations about two axes leaves
/// those axes, so each of them turns alone.
pub(super) fn turns(joints: &[Joint]) -> impl Iterator<Item = (usize, Vec<(Axis, usize)>)> {
    rotations(joints).flat_map(|(joint, angles)| match angles[..] {
        [first, second] => vec![(joint, vec![first]), (joint, vec![second])],
        _ => vec![(joint, angles)],
    })
}

/// The joint and column of each position and scale channel.
pub(super) fn plain(joints: &[Joint]) -> impl Iterator<Item = (usize, usize)> {
    of_joints(joints).enumerate().flat_map(|(joint, channels)| {
        channels.filter(|pair| !pair.0.is_rotation()).map(move |(_, column)| (joint, column))
    })
}

/// Groups turns, each given as a joint and one to three angles about changing axes.
pub(super) fn group(turns: impl Iterator<Item = (usize, Vec<(Axis, usize)>)>) -> Vec<TurnGroup> {
    let mut groups: Vec<TurnGroup> = Vec::new();
    for (joint, angles) in turns {
        // Sequences of three different axes come first, so they complete a short list.
        let starts_so = |axes: &EulerAxes| {
            axes.to_axes().iter().zip(&angles).all(|(axis, angle)| *axis == angle.0)
        };
        let axes = EulerAxes::ALL.into_iter().find(starts_so).expect("channels were checked");
        let order = EulerOrder::Intrinsic(axes);
        let columns = std::array::from_fn(|index| angles.get(index).map(|angle| angle.1));
        match groups.iter_mut().find(|group| group.order == order) {
            Some(group) => group.turns.push(Turn { joint, columns }),
            None => groups.push(TurnGroup { order, turns: vec![Turn { joint, columns }] }),
        }
    }
    groups
}

impl TurnGroup {
    /// Each turn's angles in degrees, row after row.
    pub fn degrees<'a>(&self, rows: impl ExactSizeIterator<Item = &'a [f32]>) -> Vec<[f32; 3]> {
        let mut degrees = Vec::with_capacity(rows.len() * self.turns.len());
        for row in rows {
            let angle = |column: Option<usize>| column.map_or(0.0, |column| row[column]);
            degrees.extend(self.turns.iter().map(|turn| turn.columns.map(angle)));
        }
        degrees
    }

    /// Each turn's rotation, row after row.
    pub fn rotations<'a>(
        &self,
        rows: impl ExactSizeIterator<Item = &'a [f32]>,
        out: impl Output<Quat>,
    ) -> Result<()> {
        let mut angles = self.degrees(rows);
        to_radians(&mut angles);
        batch::from_euler(&angles, self.order, out)
    }

    /// Replaces the angles in `degrees` by the nearest ones that spell `rotations`.
    pub fn respell(&self, rotations: impl Input<Quat>, degrees: &mut [[f32; 3]]) -> Result<()> {
        let mut near = degrees.to_vec();
        to_radians(&mut near);
        let mut found = vec![[0.0; 3]; near.len()];
        batch::to_euler_near(rotations, &near, self.order, &mut found)?;
        let changes = found.as_flattened().iter().zip(near.as_flattened());
        for (angle, (&found, &near)) in degrees.as_flattened_mut().iter_mut().zip(changes) {
            *angle = without_noise(f64::from(*angle) + f64::from(found - near).to_degrees()) as f32;
        }
        Ok(())
    }
}

/// Digits past the fifth decimal are the rounding noise of a conversion.
#[inline]
pub(super) fn without_noise(degrees: f64) -> f64 {
    const STEPS_PER_DEGREE: f64 = 1e5;
    /// Adding this rounds to a whole number. `round` is a call without SSE4.
    const WHOLE: f64 = (3_u64 << 51) as f64;
    (degrees * STEPS_PER_DEGREE + WHOLE - WHOLE) / STEPS_PER_DEGREE
}

/// Whole turns are removed first, while that is exact: a wheel at 36,000° keeps its precision.
fn to_radians(angles: &mut [[f32; 3]]) {
    let angles = angles.as_flattened_mut();
    if angles.iter().fold(false, |any, angle| any | (angle.abs() > 360.0)) {
        angles.iter_mut().filter(|angle| angle.abs() > 360.0).for_each(|angle| *angle %= 360.0);
    }
    angles.iter_mut().for_each(|angle| *angle = angle.to_radians());
}
