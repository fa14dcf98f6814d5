//! Rebuilds the channels and rows of a [`Take`], a BVH file in memory, for edits such as mirroring,
//! scaling and changing the rotation order. A row is one frame, and has a column for each channel.
//!
//! The caller describes each joint of the result with a [`JointPlan`]. Every new column then gets a
//! [`ColumnFormula`] that computes it from the old columns. Wherever possible the formula only
//! copies or negates one value, so no digits are lost. Rotations that cannot be copied in this way
//! are converted to quaternions and encoded as Euler angles again.
//!
//! [`PositionChannels`] is a mode, not a list of channels. It says whether the value of a position
//! channel is added to the joint's offset or replaces it.

use super::euler_encoder::EulerEncoder;
use crate::formats::bvh::columns::{self, ChannelColumn};
use crate::formats::bvh::{Channel, Joint, Limit, PositionChannels, Take};
use crate::motion::{NodeRemap, Result, Rig};
use quatrack_core::{Axis, EulerAxes, Mat3, Quat, Vec3};

/// The rotation order for a joint that needs three rotation channels and has no order yet.
pub const DEFAULT_ROTATION_ORDER: EulerAxes = EulerAxes::ZXY;

/// A rotation by a smaller angle is treated as no rotation.
pub const NEGLIGIBLE_RADIANS: f32 = 1e-6;

/// The number of values that are rewritten at a time: few enough to stay in cache.
const VALUES_PER_CHUNK: usize = 1 << 14;

/// The smallest number of frames that are rewritten at a time, however wide the rows are.
const MIN_FRAMES_PER_CHUNK: usize = 64;

/// The description of one joint of a rebuilt take.
pub struct JointPlan {
    /// The joint with its new offset and End Sites, but still with its old channels.
    pub joint: Joint,
    /// The index of the old joint that this joint is computed from, and the linear mapping from the
    /// old joint's transform to the new transform.
    pub remap: NodeRemap,
    /// If set, the joint gets three rotation channels in this order. Otherwise it keeps its
    /// rotation channels, provided that they can represent the result.
    pub rotation_order: Option<EulerAxes>,
    pub position_axes: PositionAxes,
}

/// The axes for which a rebuilt joint has position channels.
#[derive(Clone, Copy, PartialEq)]
pub enum PositionAxes {
    /// The joint gets a position channel for each axis whose flag is set, in the order X, Y, Z. It
    /// also keeps its existing position channels, and gains any that its new movement needs.
    AtLeast([bool; 3]),
    /// The joint has no position channels.
    None,
}

/// Computes a new column as a weighted sum of old columns plus a constant.
#[derive(Clone, Default)]
struct ColumnFormula {
    terms: Vec<WeightedColumn>,
    constant: f32,
}

/// An old column, and the factor that its value is multiplied by.
#[derive(Clone, Copy)]
struct WeightedColumn {
    column: usize,
    factor: f32,
}

impl ColumnFormula {
    /// Returns the new column's value for one old row.
    fn evaluate(&self, old_row: &[f32]) -> f32 {
        match self.terms[..] {
            // Adding zero keeps a negated zero from printing as `-0`.
            [WeightedColumn { column, factor }] if self.constant == 0.0 && factor < 0.0 => {
                old_row[column] * factor + 0.0
            }
            [WeightedColumn { column, factor }] if self.constant == 0.0 => old_row[column] * factor,
            _ => {
                let products = self
                    .terms
                    .iter()
                    .map(|term| f64::from(old_row[term.column]) * f64::from(term.factor));
                (products.sum::<f64>() + f64::from(self.constant)) as f32
            }
        }
    }
}

/// A channel of a rebuilt joint, and the formula for its values.
struct NewColumn {
    channel: Channel,
    formula: ColumnFormula,
}

impl NewColumn {
    /// Returns a column of zeros, which is replaced or filled in later.
    fn placeholder(channel: Channel) -> Self {
        Self { channel, formula: ColumnFormula::default() }
    }
}

/// The rotation channels of a rebuilt joint.
struct NewRotationColumns {
    columns: Vec<NewColumn>,
    /// Whether the columns are placeholders that an [`EulerEncoder`] has to fill.
    needs_encoding: bool,
}

/// A joint whose angles cannot be copied from the old rows, and are encoded from quaternions.
struct ReencodedJoint {
    remap: NodeRemap,
    encoder: EulerEncoder,
}

impl Take {
    /// Returns a plan for each joint that leaves the joint as it is.
    pub(super) fn unchanged_joint_plans(&self) -> Vec<JointPlan> {
        let unchanged_plan = |(index, joint): (usize, &Joint)| JointPlan {
            joint: joint.clone(),
            remap: NodeRemap::identity(index),
            rotation_order: None,
            position_axes: PositionAxes::AtLeast([false; 3]),
        };
        self.joints.iter().enumerate().map(unchanged_plan).collect()
    }

    /// Replaces the joints and rows according to `plans`, which has one plan for each joint.
    ///
    /// `convention` says whether the new position channels replace a joint's offset or add to it.
    pub(super) fn rebuild(
        &mut self,
        plans: Vec<JointPlan>,
        convention: PositionChannels,
    ) -> Result<()> {
        let old_columns_by_joint =
            Vec::from_iter(columns::channels_by_joint(&self.joints).map(Vec::from_iter));
        let mut joints = Vec::new();
        let mut formulas = Vec::new();
        // For each joint, its remap if its angles have to be encoded again.
        let mut remaps_to_encode = Vec::new();
        for plan in plans {
            let old_columns = &old_columns_by_joint[plan.remap.source_node];
            let rotations = rotation_columns(&plan, old_columns);
            let positions = self.position_columns(&plan, old_columns, convention);
            let scales = scale_columns(&plan, old_columns);

            // Start from the joint's old channels, so that they keep their order. New position
            // channels go first, and other new channels go last.
            let mut new_columns =
                Vec::from_iter(plan.joint.channels.iter().copied().map(NewColumn::placeholder));
            let at_start = 0;
            let at_end = usize::MAX;
            replace_columns_of_kind(&mut new_columns, Channel::Rotation, rotations.columns, at_end);
            replace_columns_of_kind(&mut new_columns, Channel::Position, positions, at_start);
            replace_columns_of_kind(&mut new_columns, Channel::Scale, scales, at_end);

            let channels = new_columns.iter().map(|column| column.channel).collect();
            remaps_to_encode.push(rotations.needs_encoding.then_some(plan.remap));
            joints.push(Joint { channels, ..plan.joint });
            formulas.extend(new_columns.into_iter().map(|column| column.formula));
        }

        let reencoded_joints = EulerEncoder::for_joints(&joints).filter_map(|encoder| {
            let remap = remaps_to_encode[encoder.joint()]?;
            Some(ReencodedJoint { remap, encoder })
        });
        self.rewrite_rows(&formulas, reencoded_joints.collect())?;
        self.joints = joints;
        self.channel_count = formulas.len();
        self.position_channels = convention;
        Ok(())
    }

    /// Replaces each row with a new row that has one column for each of `formulas`.
    ///
    /// The rows are rewritten in place unless they become wider.
    fn rewrite_rows(
        &mut self,
        formulas: &[ColumnFormula],
        mut reencoded_joints: Vec<ReencodedJoint>,
    ) -> Result<()> {
        let frame_count = self.frame_count();
        let width = formulas.len();
        Limit::Values.check(frame_count.saturating_mul(width))?;
        let mut wider_values = (width > self.channel_count).then(|| vec![0.0; frame_count * width]);

        let frames_per_chunk = VALUES_PER_CHUNK.div_ceil(width.max(1)).max(MIN_FRAMES_PER_CHUNK);
        let mut new_rows = Vec::new();
        for first_frame in (0..frame_count).step_by(frames_per_chunk) {
            let frames = first_frame..frame_count.min(first_frame + frames_per_chunk);
            new_rows.clear();
            for old_row in self.rows(frames.clone()) {
                new_rows.extend(formulas.iter().map(|formula| formula.evaluate(old_row)));
            }
            if new_rows.iter().any(|value| value.is_infinite()) {
                return Err(Rig::overflow_error());
            }

            let old_poses =
                if reencoded_joints.is_empty() { Vec::new() } else { self.poses(frames)? };
            for ReencodedJoint { remap, encoder } in &mut reencoded_joints {
                let old_transforms =
                    old_poses[remap.source_node..].iter().step_by(self.joints.len());
                let rotations =
                    old_transforms.map(|transform| remap.map_rotation(transform.rotation));
                encoder.write(rotations, &mut new_rows, width)?;
            }

            let destination = wider_values.as_mut().unwrap_or(&mut self.values);
            destination[first_frame * width..][..new_rows.len()].copy_from_slice(&new_rows);
        }

        if let Some(values) = wider_values {
            self.values = values;
        }
        self.values.truncate(frame_count * width);
        Ok(())
    }

    /// Returns the position channels of a rebuilt joint.
    ///
    /// `old_columns` belongs to the old joint that this joint is computed from. `convention` says
    /// whether the new channels replace the new offset or add to it.
    fn position_columns(
        &self,
        plan: &JointPlan,
        old_columns: &[ChannelColumn],
        convention: PositionChannels,
    ) -> Vec<NewColumn> {
        let PositionAxes::AtLeast(is_requested) = plan.position_axes else { return Vec::new() };
        let old_offset = self.joints[plan.remap.source_node].offset.to_array();
        let new_offset = plan.joint.offset.to_array();

        // The constant part of a translation is the part that does not come from a channel.
        let adds_to_offset = self.position_channels() == PositionChannels::Add;
        let old_constant =
            Axis::ALL.map(|axis| match find_column(old_columns, Channel::Position(axis)) {
                Some(_) if !adds_to_offset => 0.0,
                _ => old_offset[axis as usize],
            });
        let new_constant = plan.remap.map_translation(old_constant.into()).to_array();
        // If the constant part differs from the offset by less than this, the difference is only
        // rounding error and needs no channel.
        let tolerance =
            1e-6 * (plan.joint.offset.length() + plan.remap.translation_offset.length());

        let column_for = |axis: Axis| {
            let index = axis as usize;
            let channel = Channel::Position(axis);
            let terms = matrix_row_terms(
                Channel::Position,
                plan.remap.translation_matrix,
                axis,
                old_columns,
            );
            let is_needed =
                !terms.is_empty() || (new_constant[index] - new_offset[index]).abs() > tolerance;
            let added_offset =
                if convention == PositionChannels::Add { new_offset[index] } else { 0.0 };
            let formula = ColumnFormula { terms, constant: new_constant[index] - added_offset };
            (is_needed || is_requested[index] || plan.joint.channels.contains(&channel))
                .then_some(NewColumn { channel, formula })
        };
        sort_in_channel_order(&plan.joint, Axis::ALL.into_iter().filter_map(column_for).collect())
    }
}

/// Returns the scale channels of a rebuilt joint. An axis that no old channel maps to has scale 1.
fn scale_columns(plan: &JointPlan, old_columns: &[ChannelColumn]) -> Vec<NewColumn> {
    let column_for = |axis: Axis| {
        let channel = Channel::Scale(axis);
        let terms = matrix_row_terms(Channel::Scale, plan.remap.scale_matrix, axis, old_columns);
        let constant = if terms.is_empty() { 1.0 } else { 0.0 };
        (!terms.is_empty() || plan.joint.channels.contains(&channel))
            .then_some(NewColumn { channel, formula: ColumnFormula { terms, constant } })
    };
    sort_in_channel_order(&plan.joint, Axis::ALL.into_iter().filter_map(column_for).collect())
}

/// Returns the rotation channels of a rebuilt joint, which copy the old angles if that is possible.
fn rotation_columns(plan: &JointPlan, old_columns: &[ChannelColumn]) -> NewRotationColumns {
    // If the plan sets a rotation order, the result must have that order. Otherwise a joint with
    // three rotation channels keeps its order, and a joint with fewer may get any channels.
    let current_channels = plan.joint.channels.iter().filter(|channel| channel.is_rotation());
    let current_axes = Vec::from_iter(current_channels.map(|channel| channel.axis()));
    let current_order = <[Axis; 3]>::try_from(current_axes).ok().and_then(EulerAxes::from_axes);
    let required_channels =
        plan.rotation_order.or(current_order).map(|order| order.to_axes().map(Channel::Rotation));

    // A remap of the form `q * rotation * inverse(q)` is a change of basis. It rotates the axis of
    // each Euler angle and leaves the angle unchanged. If each axis lands on a coordinate axis, the
    // angles can be copied, with a change of sign where the axis is reversed.
    let is_change_of_basis =
        (plan.remap.pre_rotation * plan.remap.post_rotation).angle() < NEGLIGIBLE_RADIANS;
    let copy_angle = |&ChannelColumn { channel, column }: &ChannelColumn| {
        let RotatedAxis { axis, sign } = rotate_axis(plan.remap.pre_rotation, channel.axis())?;
        let terms = vec![WeightedColumn { column, factor: sign }];
        let formula = ColumnFormula { terms, constant: 0.0 };
        Some(NewColumn { channel: Channel::Rotation(axis), formula })
    };
    let copied_columns: Option<Vec<NewColumn>> =
        old_columns.iter().filter(|old| old.channel.is_rotation()).map(copy_angle).collect();
    let has_required_order = |columns: &[NewColumn]| {
        required_channels
            .is_none_or(|required| columns.iter().map(|column| column.channel).eq(required))
    };

    match copied_columns {
        Some(columns) if is_change_of_basis && has_required_order(&columns) => {
            NewRotationColumns { columns, needs_encoding: false }
        }
        _ => {
            let channels = required_channels
                .unwrap_or(DEFAULT_ROTATION_ORDER.to_axes().map(Channel::Rotation));
            let columns = channels.map(NewColumn::placeholder).into();
            NewRotationColumns { columns, needs_encoding: true }
        }
    }
}

/// The coordinate axis that a rotation maps another coordinate axis onto.
struct RotatedAxis {
    axis: Axis,
    /// 1 for the positive direction of `axis`, and -1 for the negative direction.
    sign: f32,
}

/// Applies `rotation` to `axis`. Returns `None` if the result does not lie along a coordinate axis.
fn rotate_axis(rotation: Quat, axis: Axis) -> Option<RotatedAxis> {
    let unit_vector = |axis: Axis| Mat3::IDENTITY.columns[axis as usize];
    let direction = rotation * unit_vector(axis);
    Axis::ALL.into_iter().find_map(|candidate| {
        let sign = direction.to_array()[candidate as usize].signum();
        let is_parallel = (direction - unit_vector(candidate) * sign).length() < 1e-6;
        is_parallel.then_some(RotatedAxis { axis: candidate, sign })
    })
}

/// Returns the column of `channel` among one joint's columns.
fn find_column(columns: &[ChannelColumn], channel: Channel) -> Option<usize> {
    columns.iter().find(|entry| entry.channel == channel).map(|entry| entry.column)
}

/// Returns the non-zero terms of one component, `axis`, of `matrix * vector`.
///
/// The vector consists of the old X, Y and Z channels of one `kind`, which is
/// [`Channel::Position`] or [`Channel::Scale`].
fn matrix_row_terms(
    kind: fn(Axis) -> Channel,
    matrix: Mat3,
    axis: Axis,
    old_columns: &[ChannelColumn],
) -> Vec<WeightedColumn> {
    let matrix_row = matrix.columns.map(|column: Vec3| column.to_array()[axis as usize]);
    let term_for = |old_axis: Axis| {
        let column = find_column(old_columns, kind(old_axis))?;
        Some(WeightedColumn { column, factor: matrix_row[old_axis as usize] })
    };
    Axis::ALL.into_iter().filter_map(term_for).filter(|term| term.factor != 0.0).collect()
}

/// Sorts `columns` into the order of the joint's channels, if the joint has all of those channels.
fn sort_in_channel_order(joint: &Joint, mut columns: Vec<NewColumn>) -> Vec<NewColumn> {
    if columns.iter().all(|column| joint.channels.contains(&column.channel)) {
        columns.sort_by_key(|column| {
            joint.channels.iter().position(|&channel| channel == column.channel)
        });
    }
    columns
}

/// Replaces all of a joint's `columns` of one `kind`, such as [`Channel::Rotation`].
///
/// If there are as many replacements as old columns, they are exchanged one for one. Otherwise the
/// replacements are inserted together where the first old column of that kind was. If there is no
/// such column they go at `fallback_index`, or at the end if that index is too large.
fn replace_columns_of_kind(
    columns: &mut Vec<NewColumn>,
    kind: fn(Axis) -> Channel,
    replacements: Vec<NewColumn>,
    fallback_index: usize,
) {
    let is_of_kind = |column: &NewColumn| column.channel == kind(column.channel.axis());
    if columns.iter().filter(|column| is_of_kind(column)).count() == replacements.len() {
        let old_columns = columns.iter_mut().filter(|column| is_of_kind(column));
        old_columns.zip(replacements).for_each(|(old, new)| *old = new);
    } else {
        let index =
            columns.iter().position(is_of_kind).unwrap_or(fallback_index.min(columns.len()));
        columns.retain(|column| !is_of_kind(column));
        columns.splice(index..index, replacements);
    }
}
