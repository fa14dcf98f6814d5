//! Applies the edits that move joints to an animation that is stored as rows of numbers, as a table
//! is. The edits are mirroring, scaling, changing the up axis, and replacing a node's positions.
//!
//! The edits are described in `f32`, but they are computed in `f64` so that the rows keep their
//! precision. A [`ColumnPlan`] says what each column of a row means. Its `points` are positions
//! that belong to no joint, such as motion-capture markers, and they are moved with the joints.

use super::{ColumnPlan, SpatialEdit, StaleColumn, TimedRows};
use crate::motion::{Curve, Error, NodeRemap, Result, Rig};
use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{Mat3, Vec3};

impl TimedRows {
    /// Transforms the keys of each node by its entry in `remaps`, which computes a new transform
    /// from an old one. The columns that belong to no joint are transformed by the
    /// `translation_matrix` of the first node.
    pub(super) fn apply_remaps(&mut self, remaps: &[NodeRemap]) -> Result<()> {
        let plan = self.plan.clone();
        let linear = remaps[0].translation_matrix;
        let scale_factor = uniform_scale_factor(linear);
        match scale_factor {
            Some(factor) => {
                self.length_scale *= factor;
                self.mark_stale(plan.uneditable_columns.scale, SpatialEdit::Scale);
            }
            None => {
                self.check_world_space()?;
                self.mark_stale(plan.uneditable_columns.rotation, SpatialEdit::Rotation);
            }
        }
        self.has_spatial_edits = true;
        self.is_mirrored |= remaps.iter().any(|remap| remap.translation_matrix.determinant() < 0.0);

        // A position is stored as an offset from an origin, which a uniform scale also multiplies.
        let mut new_plan = ColumnPlan::clone(&plan);
        for position in &mut new_plan.positions {
            if let Some(factor) = uniform_scale_factor(remaps[position.node].translation_matrix) {
                position.origin = position.origin.map(|component| component * factor);
            }
        }

        for values in self.materialise()?.values.chunks_mut(plan.rows_per_window() * plan.width) {
            let old_values = values.to_vec();
            remap_rotations(&plan, remaps, &old_values, values)?;
            remap_positions(&plan, &new_plan, remaps, &old_values, values)?;
            transform_vectors(&plan, &plan.points, linear, values);
            match scale_factor {
                Some(factor) => {
                    for row in values.chunks_mut(plan.width) {
                        plan.length_columns.iter().for_each(|&column| row[column] *= factor);
                    }
                }
                None => transform_vectors(&plan, &plan.world_vectors, linear, values),
            }
        }
        self.plan = new_plan.into();
        Ok(())
    }

    /// Records that `column` is out of date because `edit` cannot update it, unless another column
    /// is already recorded. Does nothing if `column` is `None`, which means that the edit can
    /// update every column.
    fn mark_stale(&mut self, column: Option<usize>, edit: SpatialEdit) {
        self.stale_column = self.stale_column.or(column.map(|column| StaleColumn { column, edit }));
    }

    /// Returns the time of each row as a [`Curve`] stores it: in seconds since the first row.
    pub(super) fn curve_times(&self) -> Vec<f32> {
        let start = self.times()[0];
        self.times()
            .iter()
            .map(|time| self.time_base.ticks_to_seconds(time - start) as f32)
            .collect()
    }

    /// Replaces the positions of `node` with those of `curve`, and moves the plan's `points` too.
    pub(super) fn set_position(&mut self, node: usize, curve: &Curve) -> Result<()> {
        let plan = self.plan.clone();
        let times = self.curve_times();
        let Some(position) = plan.position_of(node) else {
            return Err(Error::argument(
                "the file has no position columns for the joint that the edit moves",
            ));
        };
        let has_key_per_row = *curve.times == *times;
        let new_positions =
            if has_key_per_row { curve.values.clone() } else { curve.sample(&times)? };
        self.has_spatial_edits = true;
        self.mark_stale(plan.uneditable_columns.translation, SpatialEdit::Translation);

        // An edit may call this for several nodes, and displaces them all equally. The points
        // must move only once, so they move with the first of those nodes.
        let moves_points = *self.point_anchor_node.get_or_insert(node) == node;
        let points = if moves_points { &plan.points[..] } else { &[] };

        // If the edit keeps a coordinate at its starting value throughout, that coordinate gets the
        // exact `f64` value. The curve's `f32` would be inaccurate far from the origin.
        let values = &mut self.materialise()?.values;
        let start = position.in_row(values);
        let stays_at_start = [0, 1, 2]
            .map(|axis| new_positions.chunks(3).all(|xyz| xyz[axis] == start[axis] as f32));

        for (row, new_position) in values.chunks_mut(plan.width).zip(new_positions.chunks(3)) {
            for (axis, old_value) in position.in_row(row).into_iter().enumerate() {
                // A coordinate that the edit did not change keeps all its digits.
                if stays_at_start[axis] || old_value as f32 != new_position[axis] {
                    let new_value = if stays_at_start[axis] {
                        start[axis]
                    } else {
                        f32_to_f64_via_decimal(new_position[axis])
                    };
                    row[position.columns[axis]] = new_value - position.origin[axis];
                    let displacement = new_value - old_value;
                    points.iter().for_each(|columns| row[columns[axis]] += displacement);
                }
            }
        }
        Ok(())
    }
}

/// Returns the factor by which `linear` scales, if it is a multiple of the identity.
fn uniform_scale_factor(linear: Mat3) -> Option<f64> {
    let factor = linear.columns[0].x;
    let is_uniform = linear.columns == Mat3::IDENTITY.columns.map(|axis| axis * factor);
    is_uniform.then(|| f32_to_f64_via_decimal(factor))
}

/// Writes the remapped rotation of each node to `values`. `old_values` are the same rows before the
/// edit, because a node may take its rotation from another node.
fn remap_rotations(
    plan: &ColumnPlan,
    remaps: &[NodeRemap],
    old_values: &[f64],
    values: &mut [f64],
) -> Result<()> {
    let mut rotation_of_node = vec![None; remaps.len()];
    plan.primary_rotations().for_each(|rotation| rotation_of_node[rotation.node] = Some(rotation));
    let to_f64_rotation = |rotation: quatrack_core::Quat| {
        Quat::from_xyzw(rotation.to_xyzw().map(f64::from)).normalize()
    };

    for rotation in &plan.rotations {
        let NodeRemap { source_node, pre_rotation, post_rotation, .. } = remaps[rotation.node];
        let is_unchanged = source_node == rotation.node
            && [pre_rotation, post_rotation] == [quatrack_core::Quat::IDENTITY; 2];
        let Some(source) = rotation_of_node[source_node].filter(|_| !is_unchanged) else {
            continue;
        };

        let mut keys = source.read(plan, old_values)?;
        let mut premultiplied = vec![Quat::IDENTITY; old_values.len() / plan.width];
        batch::multiply(to_f64_rotation(pre_rotation)?, &keys, &mut premultiplied)?;
        batch::multiply(&premultiplied, to_f64_rotation(post_rotation)?, &mut keys)?;
        rotation.write(plan, &keys, values)?;
    }
    Ok(())
}

/// Multiplies each of `vectors`, given by its `x y z` columns, by `linear` in every row.
fn transform_vectors(plan: &ColumnPlan, vectors: &[[usize; 3]], linear: Mat3, values: &mut [f64]) {
    let matrix = linear.to_rows().map(|matrix_row| matrix_row.map(f32_to_f64_via_decimal));
    for row in values.chunks_mut(plan.width) {
        for columns in vectors {
            let vector = columns.map(|column| row[column]);
            for (&column, matrix_row) in columns.iter().zip(matrix) {
                row[column] = dot_skipping_zeros(matrix_row, vector);
            }
        }
    }
}

/// Writes the remapped position of each node to `values`. `old_plan` and `old_values` describe the
/// same rows before the edit.
fn remap_positions(
    old_plan: &ColumnPlan,
    new_plan: &ColumnPlan,
    remaps: &[NodeRemap],
    old_values: &[f64],
    values: &mut [f64],
) -> Result<()> {
    let width = old_plan.width;
    for (old_position, position) in old_plan.positions.iter().zip(&new_plan.positions) {
        let NodeRemap { source_node, translation_matrix, translation_offset, .. } =
            remaps[position.node];
        let is_unchanged = source_node == position.node
            && translation_matrix == Mat3::IDENTITY
            && translation_offset == Vec3::ZERO;
        let source = if source_node == position.node {
            Some(old_position)
        } else {
            old_plan.position_of(source_node)
        };
        let Some(source) = source.filter(|_| !is_unchanged) else { continue };

        let matrix =
            translation_matrix.to_rows().map(|matrix_row| matrix_row.map(f32_to_f64_via_decimal));
        let translation = translation_offset.to_array().map(f32_to_f64_via_decimal);
        for (old_row, new_row) in old_values.chunks(width).zip(values.chunks_mut(width)) {
            for (axis, &column) in position.columns.iter().enumerate() {
                new_row[column] = dot_skipping_zeros(matrix[axis], source.in_row(old_row))
                    + translation[axis]
                    - position.origin[axis];
                if (new_row[column] as f32).is_infinite() {
                    return Err(Rig::overflow_error());
                }
            }
        }
    }
    Ok(())
}

/// Returns the dot product without the terms whose factor is zero. A missing (NaN) component of
/// `vector` thus only affects the results that depend on it.
fn dot_skipping_zeros(factors: [f64; 3], vector: [f64; 3]) -> f64 {
    let terms = factors.iter().zip(vector).filter(|(factor, _)| **factor != 0.0);
    terms.map(|(factor, component)| factor * component).sum()
}

/// Converts an `f32` to an `f64` through its shortest decimal form, so that 0.01 stays 0.01 instead
/// of becoming 0.009999999776.
fn f32_to_f64_via_decimal(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}
