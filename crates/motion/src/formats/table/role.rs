//! Defines the roles that the columns of a table can have, and derives from each column's role how
//! it is interpolated and edited.
//!
//! A column's [`Role`] is its meaning, such as an angle, and is shown to users. Its [`ColumnKind`]
//! says how its cells are parsed. A parsed row is a list of `f64` values, and a *slot* is an index
//! into that list. A [`ColumnPlan`] lists the slots by the way in which they are interpolated and
//! edited, and its `column` fields are slots too.

use std::f64::consts::{PI, TAU};
use std::fmt;

use super::layout::{ColumnKind, FileColumn};
use crate::motion::rows::{ColumnPlan, CyclicColumn, RotationGroupColumns};
use quatrack_core::{AngleUnit, Notation};

/// The meaning of a column of a table. It is inferred from the table's dialect and from the
/// column's name and unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The time of the row, or a secondary timestamp.
    Time,
    /// A component of a rotation.
    Rotation,
    /// A component of the position of a body or a marker.
    Position,
    /// A component of a vector along the world's axes, such as a velocity.
    WorldVector,
    /// A component of a vector along a sensor's axes, such as a gyroscope's reading.
    SensorVector,
    /// A component of a vector whose axes are not known.
    Vector,
    /// An angle. If its values wrap around, it is interpolated along the shorter arc.
    Angle,
    /// The change of a quantity since the previous row.
    Increment,
    /// The number of the row, or the tick count of a sensor.
    Counter,
    /// The name of the body that a line of the file is about.
    BodyName,
    /// An integer that stands for a state.
    Flag,
    /// Any other number.
    Number,
    /// Any other text.
    Text,
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Time => "time",
            Self::Rotation => "rotation",
            Self::Position => "position",
            Self::WorldVector => "world vector",
            Self::SensorVector => "sensor vector",
            Self::Vector => "vector",
            Self::Angle => "angle",
            Self::Increment => "increment",
            Self::Counter => "counter",
            Self::BodyName => "body name",
            Self::Flag => "flag",
            Self::Number => "number",
            Self::Text => "text",
        })
    }
}

/// A group of numeric columns that together contain one physical quantity, such as the three axes
/// of a velocity. The rotations and positions of the bodies are not included.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub role: Role,
    /// The indices of the components among the file's columns, in the order `x y z w`.
    pub columns: Vec<usize>,
    /// Whether the quantity scales with lengths, as a velocity does, or `None` if that is unknown.
    pub scales_with_length: Option<bool>,
    /// The unit of an angle, if the file states it.
    pub angle_unit: Option<AngleUnit>,
    /// Whether the quantity is an angle that describes a body's orientation, such as its yaw.
    pub is_attitude: bool,
}

impl Quantity {
    /// Creates a quantity that does not scale with lengths.
    pub fn new(role: Role, columns: Vec<usize>) -> Self {
        Self {
            role,
            columns,
            scales_with_length: Some(false),
            angle_unit: None,
            is_attitude: false,
        }
    }
}

/// Adds the columns that belong to no body to `plan`, which already lists the bodies' columns.
///
/// `values` are all rows of the table. They show which angles and counters wrap around.
pub fn complete_plan(
    plan: &mut ColumnPlan,
    columns: &[FileColumn],
    quantities: &[Quantity],
    values: &[f64],
) {
    let width = plan.width;
    let statistics_of =
        |slot: usize| ColumnStatistics::measure(numbers_without_gaps(values, width, slot));
    let slots_of = |quantity: &Quantity| {
        Vec::from_iter(quantity.columns.iter().map(|&column| columns[column].slot))
    };

    plan.stepped_columns = columns
        .iter()
        .filter(|column| column.kind.is_stepped())
        .map(|column| column.slot)
        .collect();
    mark_covariances_uneditable(plan, columns, values);

    // Angles without a stated unit are treated as radians if each fits within a range of 2π.
    let assumes_radians = quantities
        .iter()
        .filter(|quantity| quantity.role == Role::Angle && quantity.angle_unit.is_none())
        .flat_map(slots_of)
        .all(|slot| statistics_of(slot).wrapped_range_start(TAU).is_some());

    let is_numeric = |quantity: &&Quantity| {
        quantity.columns.iter().all(|&column| columns[column].kind == ColumnKind::Number)
    };
    for quantity in quantities.iter().filter(is_numeric) {
        let slots = slots_of(quantity);
        let first_slot = slots[0];
        // Record the first column that each kind of edit cannot update. After such an edit, saving
        // the table fails with an error that names the column.
        let uneditable = &mut plan.uneditable_columns;
        match (quantity.role, &slots[..]) {
            (Role::Position, &[x, y, z]) => plan.points.push([x, y, z]),
            (Role::WorldVector, &[x, y, z]) => plan.world_vectors.push([x, y, z]),
            // A vector cannot be rotated if it lacks a component or its axes are unknown.
            (Role::Position | Role::WorldVector | Role::Vector, _) => {
                uneditable.rotation.get_or_insert(first_slot);
            }
            (Role::Rotation, _) => {
                plan.non_joint_rotations.push(RotationGroupColumns {
                    notation: Notation::Xyzw,
                    columns: slots.clone(),
                });
                uneditable.rotation.get_or_insert(first_slot);
            }
            (Role::Increment, &[x, y, z, w]) => plan.rotation_increments.push([x, y, z, w]),
            (Role::Increment, _) => plan.scalar_increments.extend(&slots),
            (Role::Angle, _) => {
                let is_radians =
                    quantity.angle_unit.map_or(assumes_radians, |unit| unit == AngleUnit::Radians);
                let period = if is_radians { TAU } else { 360.0 };
                for &column in &slots {
                    // An angle only counts as wrapped if it jumps by over half a period somewhere.
                    let statistics = statistics_of(column);
                    if let Some(lowest) = statistics.wrapped_range_start(period)
                        && statistics.largest_step > period / 2.0
                    {
                        let cyclic = CyclicColumn { column, lowest, period, is_integer: false };
                        plan.cyclic_columns.push(cyclic);
                    }
                }
                if quantity.is_attitude {
                    uneditable.rotation.get_or_insert(first_slot);
                }
            }
            (Role::Counter, &[column]) => {
                let period = counter_period(statistics_of(column));
                let cyclic = CyclicColumn { column, lowest: 0.0, period, is_integer: true };
                plan.cyclic_columns.push(cyclic);
            }
            _ => {}
        }

        // A 3D position was added to `plan.points` above, which already scales and translates it.
        if quantity.role == Role::Position && slots.len() == 3 {
            continue;
        }
        match quantity.scales_with_length {
            Some(false) => {}
            Some(true) => plan.length_columns.extend(&slots),
            None => {
                uneditable.scale.get_or_insert(first_slot);
            }
        }

        // Removing a body's root motion changes its velocity and acceleration, and these columns
        // would not be updated. So any vector that may involve lengths blocks that edit.
        let is_vector = matches!(
            quantity.role,
            Role::Position | Role::WorldVector | Role::SensorVector | Role::Vector
        );
        if is_vector && quantity.scales_with_length != Some(false) {
            uneditable.translation.get_or_insert(first_slot);
        }
    }
}

/// Records that rotating the axes or scaling the lengths cannot update a covariance column. Those
/// edits would have to transform the covariance, which is not supported.
fn mark_covariances_uneditable(plan: &mut ColumnPlan, columns: &[FileColumn], values: &[f64]) {
    let width = plan.width;
    let uneditable = &mut plan.uneditable_columns;
    for column in columns {
        let name = column.name.to_lowercase();
        if column.kind.slot_count() != 1 || !name.contains("covariance") {
            continue;
        }

        // ROS fills a covariance that is not set with 0 or -1.
        let is_set = column.kind == ColumnKind::Text
            || numbers_without_gaps(values, width, column.slot)
                .any(|number| ![0.0, -1.0].contains(&number));
        if is_set && (name.contains("pos") || name.contains("orientation")) {
            uneditable.rotation.get_or_insert(column.slot);
        }
        // In ROS, a "twist" is a linear and an angular velocity.
        if is_set && (name.contains("pos") || name.contains("twist")) {
            uneditable.scale.get_or_insert(column.slot);
        }
    }
}

/// Returns the number at index `slot` of each row of `width` numbers, and skips the gaps.
fn numbers_without_gaps(values: &[f64], width: usize, slot: usize) -> impl Iterator<Item = f64> {
    values.iter().skip(slot).step_by(width).copied().filter(|number| !number.is_nan())
}

/// The extremes of a column's values, which show whether the column wraps around.
#[derive(Clone, Copy)]
struct ColumnStatistics {
    lowest: f64,
    highest: f64,
    /// The largest absolute difference between two consecutive values.
    largest_step: f64,
}

impl ColumnStatistics {
    fn measure(numbers: impl Iterator<Item = f64>) -> Self {
        let mut statistics = Self { lowest: f64::MAX, highest: f64::MIN, largest_step: 0.0 };
        let mut previous = f64::NAN;
        for number in numbers {
            statistics.lowest = statistics.lowest.min(number);
            statistics.highest = statistics.highest.max(number);
            statistics.largest_step = statistics.largest_step.max((number - previous).abs());
            previous = number;
        }
        statistics
    }

    /// Returns the lower end of the range within which the values may wrap around. The range is one
    /// period long and starts at `-period / 2` or at zero. Returns `None` if the values fit
    /// neither.
    fn wrapped_range_start(self, period: f64) -> Option<f64> {
        /// The amount by which values may exceed the range, as a fraction of the period. It allows
        /// for π rounded up to two decimals.
        const TOLERANCE: f64 = (3.15 - PI) / TAU;

        let contains_all = |start: &f64| {
            self.lowest >= start - TOLERANCE * period
                && self.highest <= start + (1.0 + TOLERANCE) * period
        };
        [-period / 2.0, 0.0].into_iter().find(contains_all)
    }
}

/// Returns the period after which a sensor's tick counter wraps around. It is one day of 0.1 ms
/// ticks if the values jump by about that much, and otherwise 2^32.
fn counter_period(statistics: ColumnStatistics) -> f64 {
    const TICKS_PER_DAY: f64 = 864_000_000.0;
    let wraps_daily =
        statistics.highest < TICKS_PER_DAY && statistics.largest_step > 0.9 * TICKS_PER_DAY;
    if wraps_daily { TICKS_PER_DAY } else { 2_f64.powi(32) }
}
