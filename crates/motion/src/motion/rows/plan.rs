//! Describes what each column contains in an animation that is stored as rows of numbers, such as a
//! table or an SMPL archive. A column's contents decide how it is interpolated and edited. This
//! file also reads and writes the rotations and positions in the rows.
//!
//! A column is an index into one row. Wherever a function takes `values`, they are whole rows in
//! row-major order. A *notation* is a way to store a rotation as numbers, such as Euler angles.

use super::CyclicColumn;
use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{Notation, Result};

/// The count of numbers in a window, which is a range of rows that is processed in one go. As
/// `f64` values they take 256 KiB, which fits in a CPU cache.
const NUMBERS_PER_WINDOW: usize = 1 << 15;

/// The meaning of the columns of [`TimedRows`](super::TimedRows).
///
/// A column that no field lists is a plain number, which is interpolated and otherwise left alone.
///
/// An edit is a transform for each node, so it has no transform for the world-space columns that
/// belong to no node. Those columns use the transform of node 0, which stands in for the world.
#[derive(Clone, Debug, Default)]
pub struct ColumnPlan {
    /// The count of numbers in a row, which is at least one.
    pub width: usize,
    /// The rotations of the joints. A row may store one node's rotation several times, in different
    /// columns. The first of those is the node's *primary* rotation.
    pub rotations: Vec<RotationColumns>,
    /// The positions of the joints.
    pub positions: Vec<PositionColumns>,
    /// The rotations that belong to no joint. These are interpolated as rotations, but edits that
    /// move the joints do not change them.
    pub non_joint_rotations: Vec<RotationGroupColumns>,
    /// The `x y z` columns of points in world space, such as markers. They are rotated and scaled
    /// with node 0, and translated with the first node whose positions an edit replaces.
    pub points: Vec<[usize; 3]>,
    /// Columns that are never interpolated, such as flags and text. A new row copies their exact
    /// bits from the stored row before it.
    pub stepped_columns: Vec<usize>,
    /// The `x y z` columns of vectors in world space. An edit that rotates node 0 rotates them too.
    pub world_vectors: Vec<[usize; 3]>,
    /// The other columns that an edit scales together with node 0, such as speeds. The columns in
    /// `points` are not listed here.
    pub length_columns: Vec<usize>,
    /// Columns that wrap around, such as angles and counters.
    pub cyclic_columns: Vec<CyclicColumn>,
    /// Columns that contain the change since the previous row. Resampling sums them.
    pub scalar_increments: Vec<usize>,
    /// The `x y z w` columns of rotations since the previous row. Resampling composes them.
    pub rotation_increments: Vec<[usize; 4]>,
    pub uneditable_columns: UneditableColumns,
    /// Whether the nodes' transforms are relative to parents that the file does not name.
    pub has_unknown_parents: bool,
}

/// The columns that edits cannot update, because it is not known how their values should change.
/// Only the first such column is recorded for each kind of edit.
#[derive(Clone, Copy, Debug, Default)]
pub struct UneditableColumns {
    /// A column that cannot be updated when the axes are rotated or mirrored.
    pub rotation: Option<usize>,
    /// A column that cannot be updated when the lengths are scaled.
    pub scale: Option<usize>,
    /// A column that cannot be updated when the positions of a node are replaced.
    pub translation: Option<usize>,
}

/// The columns that contain the rotation of one node.
#[derive(Clone, Debug)]
pub struct RotationColumns {
    pub node: usize,
    pub notation: Notation,
    /// The column of each component, in the order of the notation.
    pub columns: Vec<usize>,
}

/// The columns of one or more rotations that have the same notation.
#[derive(Clone, Debug)]
pub struct RotationGroupColumns {
    pub notation: Notation,
    /// The column of each component, in the order of the notation, for one rotation after another.
    pub columns: Vec<usize>,
}

/// The columns that contain the position of one node.
#[derive(Clone, Debug)]
pub struct PositionColumns {
    pub node: usize,
    /// The columns of x, y and z.
    pub columns: [usize; 3],
    /// The position of the node when all three columns are zero.
    pub origin: [f64; 3],
}

impl ColumnPlan {
    /// Returns the number of rows in a window, which is a range of rows that fits in a cache.
    pub fn rows_per_window(&self) -> usize {
        (NUMBERS_PER_WINDOW / self.width).max(8)
    }

    /// Returns the primary rotation of each node that has one.
    pub fn primary_rotations(&self) -> impl Iterator<Item = &RotationColumns> {
        let mut visited_nodes = std::collections::HashSet::new();
        self.rotations.iter().filter(move |rotation| visited_nodes.insert(rotation.node))
    }

    /// Returns the position columns of `node`, if it has any.
    pub fn position_of(&self, node: usize) -> Option<&PositionColumns> {
        self.positions.iter().find(|position| position.node == node)
    }

    /// Returns the columns that are interpolated as scalars and belong to no joint.
    pub fn non_joint_scalar_columns(&self) -> Vec<usize> {
        let rotations = self.rotations.iter().flat_map(|rotation| &rotation.columns);
        let positions = self.positions.iter().flat_map(|position| &position.columns);
        let non_joint_rotations =
            self.non_joint_rotations.iter().flat_map(|rotation| &rotation.columns);

        let mut is_non_joint_scalar = vec![true; self.width];
        for &column in
            rotations.chain(positions).chain(non_joint_rotations).chain(&self.stepped_columns)
        {
            is_non_joint_scalar[column] = false;
        }
        (0..self.width).filter(|&column| is_non_joint_scalar[column]).collect()
    }

    /// Returns the columns of all rotations with their notation. Consecutive joint rotations with
    /// the same notation form one group, so that they can be interpolated in one pass.
    pub fn rotation_groups(&self) -> impl Iterator<Item = RotationGroupColumns> {
        let joint_groups = self.rotations.chunk_by(|a, b| a.notation == b.notation).map(|group| {
            let columns = group.iter().flat_map(|rotation| &rotation.columns).copied().collect();
            RotationGroupColumns { notation: group[0].notation, columns }
        });
        joint_groups.chain(self.non_joint_rotations.iter().cloned())
    }

    /// Removes the jumps where a cyclic column wraps around, as from 359° to 0°, so that the column
    /// can be interpolated or filtered.
    pub(super) fn unwrap_cycles(&self, values: &mut [f64]) {
        for cyclic in &self.cyclic_columns {
            cyclic.unwrap(values.iter_mut().skip(cyclic.column).step_by(self.width));
        }
    }

    /// Brings every cyclic column back into its range.
    pub(super) fn wrap_cycles(&self, values: &mut [f64]) {
        for cyclic in &self.cyclic_columns {
            cyclic.wrap(values.iter_mut().skip(cyclic.column).step_by(self.width));
        }
    }

    /// Returns the plan for wider rows, each of which is `count` of this plan's rows side by side.
    /// Each copy describes its own `node_count` nodes.
    #[cfg(feature = "tables")]
    pub fn repeated(&self, count: usize, node_count: usize) -> Self {
        let mut combined = Self {
            width: count * self.width,
            uneditable_columns: self.uneditable_columns,
            ..Self::default()
        };
        for copy in 0..count {
            let offset_column = |column: usize| column + copy * self.width;
            let offset_columns =
                |columns: &[usize]| Vec::from_iter(columns.iter().copied().map(offset_column));
            combined.rotations.extend(self.rotations.iter().map(|rotation| RotationColumns {
                node: rotation.node + copy * node_count,
                notation: rotation.notation,
                columns: offset_columns(&rotation.columns),
            }));
            combined.positions.extend(self.positions.iter().map(|position| PositionColumns {
                node: position.node + copy * node_count,
                columns: position.columns.map(offset_column),
                ..*position
            }));
            combined.non_joint_rotations.extend(self.non_joint_rotations.iter().map(|rotation| {
                RotationGroupColumns {
                    notation: rotation.notation,
                    columns: offset_columns(&rotation.columns),
                }
            }));
            combined.points.extend(self.points.iter().map(|columns| columns.map(offset_column)));
            combined
                .world_vectors
                .extend(self.world_vectors.iter().map(|columns| columns.map(offset_column)));
            combined
                .rotation_increments
                .extend(self.rotation_increments.iter().map(|columns| columns.map(offset_column)));
            combined.cyclic_columns.extend(
                self.cyclic_columns
                    .iter()
                    .map(|cyclic| CyclicColumn { column: offset_column(cyclic.column), ..*cyclic }),
            );
            combined.stepped_columns.extend(offset_columns(&self.stepped_columns));
            combined.length_columns.extend(offset_columns(&self.length_columns));
            combined.scalar_increments.extend(offset_columns(&self.scalar_increments));
        }
        combined
    }

    /// Writes each node's rotation to `out` as `x y z w`, with `node_count` entries for each row.
    ///
    /// Quaternions are copied as they are, without normalising. The entries of nodes that have no
    /// rotation are left unchanged.
    #[cfg(feature = "tables")]
    pub fn copy_rotations_to(
        &self,
        values: &[f64],
        node_count: usize,
        out: &mut [[f64; 4]],
    ) -> crate::motion::Result<()> {
        for rotation in self.primary_rotations() {
            let entries = out[rotation.node..].iter_mut().step_by(node_count);
            match (rotation.notation, &rotation.columns[..]) {
                (Notation::Xyzw, &[x, y, z, w]) => entries
                    .zip(values.chunks_exact(self.width))
                    .for_each(|(entry, row)| *entry = [row[x], row[y], row[z], row[w]]),
                _ => entries
                    .zip(rotation.read(self, values)?)
                    .for_each(|(entry, key)| *entry = key.to_xyzw()),
            }
        }
        Ok(())
    }

    /// Writes each node's position columns to `out`, with `node_count` entries for each row. The
    /// entries of nodes that have no position are left unchanged.
    #[cfg(feature = "tables")]
    pub fn copy_positions_to(&self, values: &[f64], node_count: usize, out: &mut [[f64; 3]]) {
        for position in &self.positions {
            let entries = out[position.node..].iter_mut().step_by(node_count);
            entries
                .zip(values.chunks_exact(self.width))
                .for_each(|(entry, row)| *entry = position.columns.map(|column| row[column]));
        }
    }

    /// Copies `columns` out of each row of `values`, and returns them in row-major order.
    pub fn gather(&self, values: &[f64], columns: &[usize]) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(values.len() / self.width * columns.len());
        for row in values.chunks_exact(self.width) {
            numbers.extend(columns.iter().map(|&column| row[column]));
        }
        numbers
    }

    /// Copies `numbers` into `columns` of each row of `values`. This is the inverse of
    /// [`gather`](Self::gather).
    pub fn scatter(&self, numbers: &[f64], columns: &[usize], values: &mut [f64]) {
        let rows = values.chunks_exact_mut(self.width);
        for (row, numbers) in rows.zip(numbers.chunks_exact(columns.len())) {
            columns.iter().zip(numbers).for_each(|(&column, &number)| row[column] = number);
        }
    }
}

impl PositionColumns {
    /// Returns the position of the node in `row`, with the origin added.
    pub fn in_row(&self, row: &[f64]) -> [f64; 3] {
        [0, 1, 2].map(|axis| row[self.columns[axis]] + self.origin[axis])
    }
}

impl RotationColumns {
    /// Checks that these columns contain a valid rotation in every row. An error reports the row's
    /// index as the index of the invalid element.
    #[cfg(feature = "tables")]
    pub fn check(&self, plan: &ColumnPlan, values: &[f64]) -> Result<()> {
        batch::check_rotations(&plan.gather(values, &self.columns), self.notation)
    }

    /// Returns the rotation in each row as a unit quaternion.
    pub fn read(&self, plan: &ColumnPlan, values: &[f64]) -> Result<Vec<Quat>> {
        let numbers = plan.gather(values, &self.columns);
        let mut scratch = Vec::new();
        batch::read_rotations(&numbers, self.notation, &mut scratch).map(<[Quat]>::to_vec)
    }

    /// Encodes one of `rotations` into each row of `values`, in this rotation's notation.
    pub fn write(&self, plan: &ColumnPlan, rotations: &[Quat], values: &mut [f64]) -> Result<()> {
        let mut numbers = vec![0.0; rotations.len() * self.columns.len()];
        batch::write_rotations(rotations, self.notation, &mut numbers)?;
        plan.scatter(&numbers, &self.columns, values);
        Ok(())
    }
}
