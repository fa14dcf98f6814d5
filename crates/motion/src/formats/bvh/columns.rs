//! Finds the columns of a BVH row that belong to each joint, and converts between the Euler angles
//! in those columns and quaternions.
//!
//! A row contains the values of one frame, and a column is an index into a row. Angles are in
//! degrees. A *take* is a BVH file in memory: see [`Take`](super::Take).

use super::{Channel, Joint};
use quatrack_core::batch::{self, Input, Output};
use quatrack_core::{Axis, EulerAxes, EulerOrder, Quat, Result};

/// A channel and the column that stores its values.
#[derive(Clone, Copy)]
pub(super) struct ChannelColumn {
    pub channel: Channel,
    pub column: usize,
}

/// The column of a position or scale channel, whose values are interpolated as plain numbers.
#[derive(Clone, Copy)]
pub(super) struct ScalarColumn {
    /// The index of the joint that has the channel.
    pub joint: usize,
    pub column: usize,
}

/// The axis and the column of a rotation channel.
#[derive(Clone, Copy)]
pub(super) struct AngleColumn {
    pub axis: Axis,
    pub column: usize,
}

/// The rotation channels that together describe one rotation of a joint.
pub(super) struct RotationChannels {
    /// The joint's index in the take.
    pub joint: usize,
    /// One to three channels, in file order. Consecutive channels have different axes.
    pub angles: Vec<AngleColumn>,
}

/// Rotations that share an Euler order, and can therefore be converted in one batch.
pub(super) struct RotationGroup {
    pub order: EulerOrder,
    pub members: Vec<GroupedRotation>,
}

/// One rotation in a [`RotationGroup`].
pub(super) struct GroupedRotation {
    /// The joint's index in the take.
    pub joint: usize,
    /// The column of each Euler angle. An angle without a column is zero.
    pub columns: [Option<usize>; 3],
}

/// Returns, for each joint, its channels with their columns.
pub(super) fn channels_by_joint(
    joints: &[Joint],
) -> impl Iterator<Item = impl Iterator<Item = ChannelColumn>> {
    joints.iter().scan(0, |next_column, joint| {
        let first_column = *next_column;
        *next_column += joint.channels.len();
        let channels = joint.channels.iter().zip(first_column..);
        Some(channels.map(|(&channel, column)| ChannelColumn { channel, column }))
    })
}

/// Returns the rotation channels of each joint that has any.
pub(super) fn rotation_channels(joints: &[Joint]) -> impl Iterator<Item = RotationChannels> {
    let as_angle = |ChannelColumn { channel, column }| match channel {
        Channel::Rotation(axis) => Some(AngleColumn { axis, column }),
        _ => None,
    };
    channels_by_joint(joints)
        .enumerate()
        .map(move |(joint, channels)| RotationChannels {
            joint,
            angles: channels.filter_map(as_angle).collect(),
        })
        .filter(|rotation| !rotation.angles.is_empty())
}

/// Returns the [`rotation_channels`], split into the sets that are interpolated as one rotation.
///
/// A joint with exactly two channels yields each channel separately. The shortest arc between two
/// of its rotations would in general need a third axis, which the joint has no channel for.
pub(super) fn interpolated_rotations(joints: &[Joint]) -> impl Iterator<Item = RotationChannels> {
    rotation_channels(joints).flat_map(|rotation| match rotation.angles[..] {
        [first, second] => vec![
            RotationChannels { joint: rotation.joint, angles: vec![first] },
            RotationChannels { joint: rotation.joint, angles: vec![second] },
        ],
        _ => vec![rotation],
    })
}

/// Returns the columns of all position and scale channels.
pub(super) fn scalar_columns(joints: &[Joint]) -> impl Iterator<Item = ScalarColumn> {
    channels_by_joint(joints).enumerate().flat_map(|(joint, channels)| {
        channels
            .filter(|entry| !entry.channel.is_rotation())
            .map(move |entry| ScalarColumn { joint, column: entry.column })
    })
}

/// Groups rotations by their Euler order.
pub(super) fn group_by_order(
    rotations: impl Iterator<Item = RotationChannels>,
) -> Vec<RotationGroup> {
    let mut groups: Vec<RotationGroup> = Vec::new();
    for RotationChannels { joint, angles } in rotations {
        // One or two channels are completed to the first Euler order that starts with their axes.
        // `EulerAxes::ALL` lists orders such as XYZ before those such as XYX, so no axis is
        // repeated.
        let starts_with_angles = |axes: &EulerAxes| {
            axes.to_axes().iter().zip(&angles).all(|(axis, angle)| *axis == angle.axis)
        };
        let axes = EulerAxes::ALL.into_iter().find(starts_with_angles);
        let order = EulerOrder::Intrinsic(axes.expect("channels were checked"));

        let columns = std::array::from_fn(|index| angles.get(index).map(|angle| angle.column));
        let member = GroupedRotation { joint, columns };
        match groups.iter_mut().find(|group| group.order == order) {
            Some(group) => group.members.push(member),
            None => groups.push(RotationGroup { order, members: vec![member] }),
        }
    }
    groups
}

impl RotationGroup {
    /// Returns a group that contains only `rotation`.
    pub fn from_one_rotation(rotation: RotationChannels) -> Self {
        group_by_order(std::iter::once(rotation)).remove(0)
    }

    /// Returns the Euler angles of each member in degrees, one row after another.
    pub fn read_degrees<'a>(
        &self,
        rows: impl ExactSizeIterator<Item = &'a [f32]>,
    ) -> Vec<[f32; 3]> {
        let mut degrees = Vec::with_capacity(rows.len() * self.members.len());
        for row in rows {
            let angle = |column: Option<usize>| column.map_or(0.0, |column| row[column]);
            degrees.extend(self.members.iter().map(|member| member.columns.map(angle)));
        }
        degrees
    }

    /// Writes the rotation of each member to `out` as a quaternion, one row after another.
    pub fn read_rotations<'a>(
        &self,
        rows: impl ExactSizeIterator<Item = &'a [f32]>,
        out: impl Output<Quat>,
    ) -> Result<()> {
        let mut angles = self.read_degrees(rows);
        convert_to_radians(&mut angles);
        batch::from_euler(&angles, self.order, out)
    }

    /// Encodes `rotations` as Euler angles in `degrees`.
    ///
    /// Many sets of angles describe the same rotation. The set that is nearest to the previous
    /// contents of `degrees` is chosen.
    pub fn encode_near(&self, rotations: impl Input<Quat>, degrees: &mut [[f32; 3]]) -> Result<()> {
        let mut old_radians = degrees.to_vec();
        convert_to_radians(&mut old_radians);
        let mut new_radians = vec![[0.0; 3]; old_radians.len()];
        batch::to_euler_near(rotations, &old_radians, self.order, &mut new_radians)?;

        // Adding the change to each old angle restores the full turns that the conversion removed.
        let changes = new_radians.as_flattened().iter().zip(old_radians.as_flattened());
        for (angle, (&new, &old)) in degrees.as_flattened_mut().iter_mut().zip(changes) {
            *angle = round_angle(f64::from(*angle) + f64::from(new - old).to_degrees()) as f32;
        }
        Ok(())
    }
}

/// Rounds an angle to five decimals. Further digits are only the rounding error of a conversion.
#[inline]
pub(super) fn round_angle(degrees: f64) -> f64 {
    const STEPS_PER_DEGREE: f64 = 1e5;
    /// An `f64` of this size has no fractional bits, so adding and subtracting it rounds to a whole
    /// number. `f64::round` would be a function call on processors without SSE4.
    const ROUNDING_BIAS: f64 = (3_u64 << 51) as f64;
    (degrees * STEPS_PER_DEGREE + ROUNDING_BIAS - ROUNDING_BIAS) / STEPS_PER_DEGREE
}

/// Converts angles from degrees to radians in place.
///
/// Full turns are removed first, which is exact in degrees. A wheel that has rotated by 36,000°
/// therefore keeps its precision.
fn convert_to_radians(angles: &mut [[f32; 3]]) {
    let angles = angles.as_flattened_mut();
    // Unlike `any`, this fold has no early exit and can be vectorised.
    let has_full_turns = angles.iter().fold(false, |so_far, angle| so_far | (angle.abs() > 360.0));
    if has_full_turns {
        angles.iter_mut().filter(|angle| angle.abs() > 360.0).for_each(|angle| *angle %= 360.0);
    }
    angles.iter_mut().for_each(|angle| *angle = angle.to_radians());
}
