//! Edits that move the joints. They keep the precision of `f64`.

use super::{Change, Plan, Rows};
use crate::motion::{Curve, Error, Remap, Result, Rig};
use quatrack_core::internal::double::{Quat, batch};
use quatrack_core::{Mat3, Vec3};

impl Rows {
    pub(super) fn apply_maps(&mut self, maps: &[Remap]) -> Result<()> {
        let plan = self.plan.clone();
        let linear = maps[0].linear;
        let factor = (linear.columns
            == Mat3::IDENTITY.columns.map(|axis| axis * linear.columns[0].x))
        .then(|| as_written(linear.columns[0].x));
        match factor {
            Some(factor) => {
                self.scale *= factor;
                self.leave_behind(plan.unknown.scale, Change::Scale);
            }
            None => {
                self.check_in_world()?;
                self.leave_behind(plan.unknown.turn, Change::Turn);
            }
        }
        self.is_moved = true;
        self.is_mirrored |= maps.iter().any(|map| map.linear.determinant() < 0.0);
        // A change of scale applies to where the positions count from, too.
        let mut new_plan = Plan::clone(&plan);
        for position in &mut new_plan.positions {
            let linear = maps[position.node].linear;
            if linear.columns == Mat3::IDENTITY.columns.map(|axis| axis * linear.columns[0].x) {
                position.origin =
                    position.origin.map(|part| part * as_written(linear.columns[0].x));
            }
        }
        for values in self.settled()?.values.chunks_mut(plan.window_size() * plan.width) {
            let old = values.to_vec();
            turn(&plan, maps, &old, values)?;
            place([&plan, &new_plan], maps, &old, values)?;
            map_vectors(&plan, &plan.points, linear, values);
            match factor {
                Some(factor) => values
                    .chunks_mut(plan.width)
                    .for_each(|row| plan.lengths.iter().for_each(|&column| row[column] *= factor)),
                None => map_vectors(&plan, &plan.vectors, linear, values),
            }
        }
        self.plan = new_plan.into();
        Ok(())
    }

    fn leave_behind(&mut self, column: Option<usize>, change: Change) {
        self.stale = self.stale.or(column.map(|column| (column, change)));
    }

    /// Each row's seconds since the first, as curves have them.
    pub(super) fn curve_times(&self) -> Vec<f32> {
        let start = self.times()[0];
        self.times().iter().map(|time| self.clock.seconds(time - start) as f32).collect()
    }

    pub(super) fn set_position(&mut self, node: usize, curve: &Curve) -> Result<()> {
        let plan = self.plan.clone();
        let times = self.curve_times();
        let Some(position) = plan.position_of(node) else {
            return Err(Error::argument("its file has no place for a position to be moved"));
        };
        let is_row_for_row = *curve.times == *times;
        let new = if is_row_for_row { curve.values.clone() } else { curve.sample(&times)? };
        self.is_moved = true;
        self.leave_behind(plan.unknown.travel, Change::Travel);
        // Every node that moves gets the same travel, and the points need it only once.
        let points =
            if *self.points_follow.get_or_insert(node) == node { &plan.points[..] } else { &[] };
        let values = &mut self.settled()?.values;
        // A node that is held where it starts stays there to the digit, however far from the origin.
        let start = position.in_row(values);
        let is_held =
            [0, 1, 2].map(|axis| new.chunks(3).all(|new| new[axis] == start[axis] as f32));
        for (row, new) in values.chunks_mut(plan.width).zip(new.chunks(3)) {
            for (axis, old) in position.in_row(row).into_iter().enumerate() {
                // What the edit left alone keeps its digits.
                if is_held[axis] || old as f32 != new[axis] {
                    let place = if is_held[axis] { start[axis] } else { as_written(new[axis]) };
                    row[position.columns[axis]] = place - position.origin[axis];
                    let travel = place - old;
                    points.iter().for_each(|columns| row[columns[axis]] += travel);
                }
            }
        }
        Ok(())
    }
}

fn turn(plan: &Plan, maps: &[Remap], old: &[f64], values: &mut [f64]) -> Result<()> {
    let mut own = vec![None; maps.len()];
    plan.own_rotations().for_each(|rotation| own[rotation.node] = Some(rotation));
    for rotation in &plan.rotations {
        let Remap { from, before, after, .. } = maps[rotation.node];
        let is_kept =
            from == rotation.node && [before, after] == [quatrack_core::Quat::IDENTITY; 2];
        let Some(source) = own[from].filter(|_| !is_kept) else { continue };
        let unit =
            |turn: quatrack_core::Quat| Quat::from_xyzw(turn.to_xyzw().map(f64::from)).normalize();
        let mut keys = source.read(plan, old)?;
        let mut turned = vec![Quat::IDENTITY; old.len() / plan.width];
        batch::multiply(unit(before)?, &keys, &mut turned)?;
        batch::multiply(&turned, unit(after)?, &mut keys)?;
        rotation.write(plan, &keys, values)?;
    }
    Ok(())
}

fn map_vectors(plan: &Plan, vectors: &[[usize; 3]], linear: Mat3, values: &mut [f64]) {
    let matrix = linear.to_rows().map(|row| row.map(as_written));
    for row in values.chunks_mut(plan.width) {
        for columns in vectors {
            let point = columns.map(|column| row[column]);
            for (&column, factors) in columns.iter().zip(matrix) {
                row[column] = factors
                    .iter()
                    .zip(point)
                    .filter(|(factor, _)| **factor != 0.0)
                    .map(|(factor, part)| factor * part)
                    .sum();
            }
        }
    }
}

fn place(
    [plan, new_plan]: [&Plan; 2],
    maps: &[Remap],
    old: &[f64],
    values: &mut [f64],
) -> Result<()> {
    for (old_position, position) in plan.positions.iter().zip(&new_plan.positions) {
        let Remap { from, linear, shift, .. } = maps[position.node];
        let is_kept = from == position.node && (linear, shift) == (Mat3::IDENTITY, Vec3::ZERO);
        let source =
            if from == position.node { Some(old_position) } else { plan.position_of(from) };
        let Some(source) = source.filter(|_| !is_kept) else { continue };
        let rows = linear.to_rows().map(|row| row.map(as_written));
        let shift = shift.to_array().map(as_written);
        for (old, new) in old.chunks(plan.width).zip(values.chunks_mut(plan.width)) {
            for (axis, &column) in position.columns.iter().enumerate() {
                // A missing component spoils only those that depend on it.
                let terms = rows[axis].iter().zip(source.in_row(old)).filter(|own| *own.0 != 0.0);
                new[column] = terms.map(|(factor, own)| factor * own).sum::<f64>() + shift[axis]
                    - position.origin[axis];
                if (new[column] as f32).is_infinite() {
                    return Err(Rig::overflow());
                }
            }
        }
    }
    Ok(())
}

/// The number that its shortest decimal form means, so that 0.01 stays 0.01.
fn as_written(number: f32) -> f64 {
    number.to_string().parse().unwrap_or(number.into())
}
