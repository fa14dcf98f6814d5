//! What each column holds.

use super::Cycle;
use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{Notation, Result};

/// Numbers that are worked on at a time.
const WINDOW_SIZE: usize = 1 << 15;

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// Numbers in a row: at least one.
    pub width: usize,
    /// Of several for one node, the first is its own and the others repeat it.
    pub rotations: Vec<Rotation>,
    pub positions: Vec<Position>,
    /// Rotations that belong to no joint. They are interpolated as such, and no other edit reaches them.
    pub other_rotations: Vec<(Notation, Vec<usize>)>,
    /// Carried points in the world, such as markers, which turn, scale and travel with the first node.
    pub points: Vec<[usize; 3]>,
    /// Columns whose bits are copied from the row before, and never computed with.
    pub held: Vec<usize>,
    /// Vectors along the world's axes, which turn with the first node.
    pub vectors: Vec<[usize; 3]>,
    /// Numbers besides the points that scale with the first node.
    pub lengths: Vec<usize>,
    pub cycles: Vec<Cycle>,
    /// Increments: numbers that add up, and `x y z w` of turns that follow each other.
    pub summed: Vec<usize>,
    pub composed: Vec<[usize; 4]>,
    pub unknown: Unknown,
    /// Whether the nodes are relative to parents that the file does not name.
    pub lacks_parents: bool,
}

/// For each kind of edit, the first column that would have to follow it in a way that is not known.
#[derive(Clone, Copy, Debug, Default)]
pub struct Unknown {
    pub turn: Option<usize>,
    pub scale: Option<usize>,
    pub travel: Option<usize>,
}

#[derive(Clone, Debug)]
pub struct Rotation {
    pub node: usize,
    pub notation: Notation,
    /// In the notation's order.
    pub columns: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct Position {
    pub node: usize,
    pub columns: [usize; 3],
    /// Where the node is when those are zero.
    pub origin: [f64; 3],
}

impl Plan {
    /// In rows.
    pub fn window_size(&self) -> usize {
        (WINDOW_SIZE / self.width).max(8)
    }

    /// Each node's own rotation.
    pub fn own_rotations(&self) -> impl Iterator<Item = &Rotation> {
        let mut seen = std::collections::HashSet::new();
        self.rotations.iter().filter(move |rotation| seen.insert(rotation.node))
    }

    pub fn position_of(&self, node: usize) -> Option<&Position> {
        self.positions.iter().find(|position| position.node == node)
    }

    /// The columns of numbers that belong to no joint.
    pub fn carried(&self) -> Vec<usize> {
        let mut is_carried = vec![true; self.width];
        let rotations = self.rotations.iter().flat_map(|own| &own.columns);
        let positions = self.positions.iter().flat_map(|own| &own.columns);
        let others = self.other_rotations.iter().flat_map(|(_, columns)| columns);
        rotations
            .chain(positions)
            .chain(others)
            .chain(&self.held)
            .for_each(|&own| is_carried[own] = false);
        (0..self.width).filter(|&column| is_carried[column]).collect()
    }

    /// The columns of all rotations, in as few runs of one notation as their order allows.
    pub fn rotation_runs(&self) -> impl Iterator<Item = (Notation, Vec<usize>)> {
        let runs = self.rotations.chunk_by(|a, b| a.notation == b.notation);
        runs.map(|run| {
            (run[0].notation, run.iter().flat_map(|own| &own.columns).copied().collect())
        })
        .chain(self.other_rotations.iter().cloned())
    }

    pub(super) fn unwrap_cycles(&self, values: &mut [f64]) {
        self.cycles.iter().for_each(|cycle| {
            cycle.unwrap(values.iter_mut().skip(cycle.column).step_by(self.width))
        });
    }

    pub(super) fn wrap_cycles(&self, values: &mut [f64]) {
        self.cycles
            .iter()
            .for_each(|cycle| cycle.wrap(values.iter_mut().skip(cycle.column).step_by(self.width)));
    }

    /// The plan of rows that hold `count` of these rows side by side, each with `node_count` nodes.
    #[cfg(feature = "tables")]
    pub fn repeated(&self, count: usize, node_count: usize) -> Self {
        let mut all = Self { width: count * self.width, unknown: self.unknown, ..Self::default() };
        for copy in 0..count {
            let moved = |column: usize| column + copy * self.width;
            let all_moved = |columns: &[usize]| Vec::from_iter(columns.iter().copied().map(moved));
            all.rotations.extend(self.rotations.iter().map(|rotation| Rotation {
                node: rotation.node + copy * node_count,
                notation: rotation.notation,
                columns: all_moved(&rotation.columns),
            }));
            all.positions.extend(self.positions.iter().map(|position| Position {
                node: position.node + copy * node_count,
                columns: position.columns.map(moved),
                ..*position
            }));
            all.other_rotations.extend(
                self.other_rotations
                    .iter()
                    .map(|(notation, columns)| (*notation, all_moved(columns))),
            );
            all.points.extend(self.points.iter().map(|columns| columns.map(moved)));
            all.vectors.extend(self.vectors.iter().map(|columns| columns.map(moved)));
            all.composed.extend(self.composed.iter().map(|columns| columns.map(moved)));
            all.cycles.extend(
                self.cycles.iter().map(|cycle| Cycle { column: moved(cycle.column), ..*cycle }),
            );
            all.held.extend(all_moved(&self.held));
            all.lengths.extend(all_moved(&self.lengths));
            all.summed.extend(all_moved(&self.summed));
        }
        all
    }

    /// Sets the `x y z w` of each node that has a rotation, for whole rows. Quaternions stay as they are written.
    #[cfg(feature = "tables")]
    pub fn fill_rotations(
        &self,
        values: &[f64],
        node_count: usize,
        out: &mut [[f64; 4]],
    ) -> crate::motion::Result<()> {
        for rotation in self.own_rotations() {
            let out = out[rotation.node..].iter_mut().step_by(node_count);
            match (rotation.notation, &rotation.columns[..]) {
                (Notation::Xyzw, &[x, y, z, w]) => out
                    .zip(values.chunks_exact(self.width))
                    .for_each(|(out, row)| *out = [row[x], row[y], row[z], row[w]]),
                _ => out
                    .zip(rotation.read(self, values)?)
                    .for_each(|(out, key)| *out = key.to_xyzw()),
            }
        }
        Ok(())
    }

    /// Sets the position of each node that has one, for whole rows.
    #[cfg(feature = "tables")]
    pub fn fill_positions(&self, values: &[f64], node_count: usize, out: &mut [[f64; 3]]) {
        for position in &self.positions {
            let out = out[position.node..].iter_mut().step_by(node_count);
            out.zip(values.chunks_exact(self.width))
                .for_each(|(out, row)| *out = position.columns.map(|column| row[column]));
        }
    }

    /// Some columns of whole rows.
    pub fn gather(&self, values: &[f64], columns: &[usize]) -> Vec<f64> {
        let mut numbers = Vec::with_capacity(values.len() / self.width * columns.len());
        for row in values.chunks_exact(self.width) {
            numbers.extend(columns.iter().map(|&column| row[column]));
        }
        numbers
    }

    /// The way back from [`gather`](Self::gather).
    pub fn scatter(&self, numbers: &[f64], columns: &[usize], values: &mut [f64]) {
        let rows = values.chunks_exact_mut(self.width);
        for (row, numbers) in rows.zip(numbers.chunks_exact(columns.len())) {
            columns.iter().zip(numbers).for_each(|(&column, &number)| row[column] = number);
        }
    }
}

impl Position {
    pub fn in_row(&self, row: &[f64]) -> [f64; 3] {
        [0, 1, 2].map(|axis| row[self.columns[axis]] + self.origin[axis])
    }
}

impl Rotation {
    /// Fails on what is no rotation, with its row as the element's index.
    #[cfg(feature = "tables")]
    pub fn check(&self, plan: &Plan, values: &[f64]) -> Result<()> {
        batch::check_rotations(&plan.gather(values, &self.columns), self.notation)
    }

    /// A unit quaternion for each row.
    pub fn read(&self, plan: &Plan, values: &[f64]) -> Result<Vec<Quat>> {
        let numbers = plan.gather(values, &self.columns);
        let mut spare = Vec::new();
        batch::read_rotations(&numbers, self.notation, &mut spare).map(<[Quat]>::to_vec)
    }

    pub fn write(&self, plan: &Plan, rotations: &[Quat], values: &mut [f64]) -> Result<()> {
        let mut numbers = vec![0.0; rotations.len() * self.columns.len()];
        batch::write_rotations(rotations, self.notation, &mut numbers)?;
        plan.scatter(&numbers, &self.columns, values);
        Ok(())
    }
}
