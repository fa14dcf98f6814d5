//! What a column means, and what follows from that for new rows and for edits.

use std::f64::consts::{PI, TAU};
use std::fmt;

use super::layout::{Column, Kind};
use crate::motion::rows::{Cycle, Plan};
use quatrack_core::{AngleUnit, Notation};

/// What a column of a table holds. It is found from the table's dialect, and from the column's name and unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// The table's clock, or another clock beside it.
    Time,
    /// A part of a rotation.
    Rotation,
    /// A part of the place of a body or a marker.
    Position,
    /// A part of a vector along the world's axes, such as a velocity.
    WorldVector,
    /// A part of a vector along a sensor's own axes, such as a gyroscope's reading.
    SensorVector,
    /// A part of a vector whose axes are not known.
    Vector,
    /// An angle, which goes the short way round.
    Angle,
    /// The change since the row before.
    Increment,
    /// The number of a row, or a sensor's ticks.
    Counter,
    /// The name of the body that a row is about.
    BodyName,
    /// A whole number that stands for a state.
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

/// One or more columns of numbers that belong to no body, and hold one thing together.
#[derive(Clone, Debug)]
pub struct Quantity {
    pub role: Role,
    /// In the order `x y z w`.
    pub columns: Vec<usize>,
    /// Whether it grows with the lengths, as a velocity does; `None` if that is not known.
    pub has_length: Option<bool>,
    /// For an angle: its unit if that is stated, and whether it says how a body lies in the world.
    pub angle_unit: Option<AngleUnit>,
    pub is_attitude: bool,
}

impl Quantity {
    pub fn new(role: Role, columns: Vec<usize>) -> Self {
        Self { role, columns, has_length: Some(false), angle_unit: None, is_attitude: false }
    }
}

/// Adds to the plan of the bodies what is to become of every other column. `values` are all rows.
pub fn complete_plan(plan: &mut Plan, columns: &[Column], quantities: &[Quantity], values: &[f64]) {
    let width = plan.width;
    let numbers = |slot: usize| {
        values.iter().skip(slot).step_by(width).copied().filter(|number| !number.is_nan())
    };
    plan.held =
        columns.iter().filter(|column| column.kind.is_held()).map(|column| column.slot).collect();

    // The covariance of a pose would change with the axes and the lengths. ROS writes 0 or -1 where there is none.
    for column in columns.iter().filter(|column| {
        column.kind.width() == 1 && column.name.to_lowercase().contains("covariance")
    }) {
        let says = |word: &str| column.name.to_lowercase().contains(word);
        if column.kind == Kind::Text
            || numbers(column.slot).any(|number| ![0.0, -1.0].contains(&number))
        {
            plan.unknown.turn =
                plan.unknown.turn.or((says("pos") || says("orientation")).then_some(column.slot));
            plan.unknown.scale =
                plan.unknown.scale.or((says("pos") || says("twist")).then_some(column.slot));
        }
    }
    let is_numeric = |quantity: &&Quantity| {
        quantity.columns.iter().all(|&column| columns[column].kind == Kind::Number)
    };
    let slots_of = |quantity: &Quantity| {
        Vec::from_iter(quantity.columns.iter().map(|&column| columns[column].slot))
    };
    let unstated = quantities
        .iter()
        .filter(|quantity| quantity.role == Role::Angle && quantity.angle_unit.is_none());
    let may_be_radians = unstated
        .flat_map(slots_of)
        .all(|slot| Range::of(numbers(slot)).lowest_of_turn(TAU).is_some());

    for quantity in quantities.iter().filter(is_numeric) {
        let slots = slots_of(quantity);
        let first = Some(slots[0]);
        match (quantity.role, &slots[..]) {
            (Role::Position, &[x, y, z]) => plan.points.push([x, y, z]),
            (Role::WorldVector, &[x, y, z]) => plan.vectors.push([x, y, z]),
            (Role::Position | Role::WorldVector | Role::Vector, _) => {
                plan.unknown.turn = plan.unknown.turn.or(first)
            }
            (Role::Rotation, _) => {
                plan.other_rotations.push((Notation::Xyzw, slots.clone()));
                plan.unknown.turn = plan.unknown.turn.or(first);
            }
            (Role::Increment, &[x, y, z, w]) => plan.composed.push([x, y, z, w]),
            (Role::Increment, _) => plan.summed.extend(&slots),
            (Role::Angle, _) => {
                let is_radians =
                    quantity.angle_unit.map_or(may_be_radians, |unit| unit == AngleUnit::Radians);
                let period = if is_radians { TAU } else { 360.0 };
                plan.cycles.extend(slots.iter().filter_map(|&column| {
                    let range = Range::of(numbers(column));
                    let lowest = range
                        .lowest_of_turn(period)
                        .filter(|_| range.largest_step > period / 2.0)?;
                    Some(Cycle { column, lowest, period, is_whole: false })
                }));
                plan.unknown.turn = plan.unknown.turn.or(first.filter(|_| quantity.is_attitude));
            }
            (Role::Counter, &[column]) => {
                let period = counter_period(Range::of(numbers(column)));
                plan.cycles.push(Cycle { column, lowest: 0.0, period, is_whole: true });
            }
            _ => {}
        }
        let is_point = (quantity.role, slots.len()) == (Role::Position, 3);
        match quantity.has_length {
            _ if is_point => {}
            Some(false) => {}
            Some(true) => plan.lengths.extend(&slots),
            None => plan.unknown.scale = plan.unknown.scale.or(first),
        }
        // Without its travel, a body has another velocity and another acceleration.
        let is_vector = matches!(
            quantity.role,
            Role::Position | Role::WorldVector | Role::SensorVector | Role::Vector
        );
        if is_vector && !is_point && quantity.has_length != Some(false) {
            plan.unknown.travel = plan.unknown.travel.or(first);
        }
    }
}

#[derive(Clone, Copy)]
struct Range {
    lowest: f64,
    highest: f64,
    largest_step: f64,
}

impl Range {
    fn of(numbers: impl Iterator<Item = f64>) -> Self {
        let mut range = Self { lowest: f64::MAX, highest: f64::MIN, largest_step: 0.0 };
        let mut previous = f64::NAN;
        for number in numbers {
            range.lowest = range.lowest.min(number);
            range.highest = range.highest.max(number);
            range.largest_step = range.largest_step.max((number - previous).abs());
            previous = number;
        }
        range
    }

    /// Where the one turn starts that holds the numbers. `None` if they go past it, and so are not wrapped.
    fn lowest_of_turn(self, period: f64) -> Option<f64> {
        /// The rounding of π to two decimals, as a share of a turn.
        const SLACK: f64 = (3.15 - PI) / TAU;
        let holds = |lowest: &f64| {
            self.lowest >= lowest - SLACK * period
                && self.highest <= lowest + (1.0 + SLACK) * period
        };
        [-period / 2.0, 0.0].into_iter().find(holds)
    }
}

/// A sensor's ticks of 0.1 ms start again after a day, or else after 32 bits.
fn counter_period(range: Range) -> f64 {
    const DAY: f64 = 864_000_000.0;
    if range.highest < DAY && range.largest_step > 0.9 * DAY { DAY } else { 2_f64.powi(32) }
}
