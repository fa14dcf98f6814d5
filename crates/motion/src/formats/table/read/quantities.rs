//! What the columns that belong to no body hold, by their names and units.

use std::collections::HashMap;

use super::names;
use crate::formats::table::role::{Quantity, Role};
use crate::formats::table::{dialect::Dialect, unit};

const VELOCITY: [&str; 7] = ["v", "vel", "velocity", "velo", "speed", "twist", "linvel"];
const ACCELERATION: [&str; 6] = ["a", "acc", "accel", "acceleration", "accelerometer", "freeacc"];
const GYROSCOPE: [&str; 5] = ["g", "gyr", "gyro", "gyroscope", "rate"];
const ANGULAR: [&str; 4] = ["w", "omega", "angular", "angvel"];

/// Other things that only a sensor measures, and things that have no length.
const OF_SENSORS: [&str; 8] =
    ["m", "mag", "magn", "magnet", "magnetic", "magnetometer", "compass", "gravity"];
const WITHOUT_LENGTH: [&str; 4] = ["f", "force", "torque", "moment"];

const WORLD: [&str; 9] =
    ["world", "global", "earth", "map", "enu", "ned", "nwu", "free", "freeacc"];
const SENSOR: [&str; 5] = ["sensor", "body", "local", "imu", "twist"];
const PLACES: [&str; 8] =
    ["p", "pos", "position", "t", "trans", "translation", "location", "marker"];

/// Angles that say how a body lies in the world, and other angles.
const ATTITUDES: [&str; 13] = [
    "roll",
    "pitch",
    "yaw",
    "heading",
    "azimuth",
    "bearing",
    "course",
    "euler",
    "theta",
    "phi",
    "psi",
    "rot",
    "orientation",
];
const ANGLES: [&str; 5] = ["angle", "rotation", "longitude", "lon", "lng"];

/// With one of these words, a name is about an angle and is none.
const ABOUT_ANGLES: [&str; 11] = [
    "rate",
    "dot",
    "std",
    "stddev",
    "sigma",
    "var",
    "variance",
    "cov",
    "covariance",
    "accuracy",
    "dt",
];

/// The words of a name in lower case, without its axis, and that axis.
struct Label {
    words: Vec<String>,
    axis: Option<usize>,
    /// As in `gyro[0]`.
    index: Option<u16>,
}

impl Label {
    fn of(name: &str) -> Self {
        let (name, unit) = names::split_unit(name);
        let mut words = names::words(name);
        let axis_of = |word: &str| ["x", "y", "z", "w"].iter().position(|axis| *axis == word);
        let numbered = |word: &str| {
            ["q1", "q2", "q3", "q0", "q4"]
                .iter()
                .position(|part| *part == word)
                .map(|part| part.min(3))
        };
        let index = unit.and_then(|index| index.parse().ok());
        let mut axis = None;
        if let Some(place) =
            words.iter().rposition(|word| axis_of(word).is_some()).filter(|_| index.is_none())
        {
            axis = axis_of(&words.remove(place));
        } else if let Some(last) = words.last_mut().filter(|_| index.is_none()) {
            // The axis may also end a word, as in `vx`, `accx` and `q0`.
            let stem = last.get(..last.len() - 1).unwrap_or_default();
            let lists: [&[&str]; 7] = [
                &VELOCITY,
                &ACCELERATION,
                &GYROSCOPE,
                &ANGULAR,
                &OF_SENSORS,
                &WITHOUT_LENGTH,
                &PLACES,
            ];
            let is_known =
                ["r", "dq", "dv"].contains(&stem) || lists.iter().any(|list| list.contains(&stem));
            axis = numbered(last).or_else(|| axis_of(&last[stem.len()..]).filter(|_| is_known));
            last.truncate(last.len() - usize::from(axis.is_some()));
        }
        Self { words, axis, index }
    }

    /// A word of one letter counts only at the start of a name, as in `v_RS_R_x`, or at its end, as in `imu_ax`.
    fn says(&self, list: &[&str]) -> bool {
        let counts = |(place, word): &(usize, &String)| {
            word.len() > 1 || *place == 0 || place + 1 == self.words.len()
        };
        self.words.iter().enumerate().filter(counts).any(|(_, word)| {
            list.contains(&word.as_str())
                || (word.len() > 3 && list.contains(&word.trim_end_matches(char::is_numeric)))
        })
    }

    fn is_increment(&self) -> bool {
        let is_change =
            self.says(&["delta"]) && self.says(&["q", "v", "vel", "velocity", "angle", "theta"]);
        (is_change && !self.says(&["reset"])) || self.says(&["inc", "velinc", "oriinc", "dq", "dv"])
    }
}

/// Whether columns `x y z` under such a name and unit measure something else than a place.
pub fn is_measurement(name: &str, unit: Option<&str>) -> bool {
    let label = Label::of(name);
    let lists: [&[&str]; 6] =
        [&VELOCITY, &ACCELERATION, &GYROSCOPE, &ANGULAR, &OF_SENSORS, &WITHOUT_LENGTH];
    // A body or a marker may well be called `A`.
    let is_named =
        lists.iter().flat_map(|list| list.iter()).any(|word| word.len() > 1 && label.says(&[word]));
    match unit {
        Some(unit) => unit::metres_in(unit).is_none(),
        None => {
            (is_named && !label.says(&PLACES))
                || label.is_increment()
                || label.says(&["euler", "angle", "linear"])
        }
    }
}

pub fn is_inertial(name: &str) -> bool {
    Label::of(name).says(&["gyro", "gyroscope", "accelerometer", "magnetometer", "acceleration"])
}

/// Arrays of up to four numbers are vectors or, with the real part first, quaternions. They count from 0 or from 1.
fn give_axes_to_arrays(labels: &mut [(usize, Label)]) {
    for array in labels
        .chunk_by_mut(|(_, a), (_, b)| a.words == b.words && a.index.is_some() && a.index < b.index)
    {
        let axes: &[usize] = match array.len() {
            2 | 3 => &[0, 1, 2],
            4 => &[3, 0, 1, 2],
            _ => &[],
        };
        array.iter_mut().zip(axes).for_each(|((_, label), &axis)| label.axis = Some(axis));
    }
}

pub fn is_increment(name: &str) -> bool {
    Label::of(name).is_increment()
}

/// What is known of a table as a whole.
pub struct Context<'a> {
    pub dialect: &'a Dialect,
    pub names: &'a [String],
    pub units: &'a [Option<String>],
    pub has_positions: bool,
}

/// Groups these columns. Those that are left out hold nothing that is known.
pub fn find(columns: impl Iterator<Item = usize>, context: &Context) -> Vec<Quantity> {
    let mut labels =
        Vec::from_iter(columns.map(|column| (column, Label::of(&context.names[column]))));
    give_axes_to_arrays(&mut labels);
    let has_gyroscope = labels
        .iter()
        .any(|(_, label)| label.axis.is_some() && (label.says(&GYROSCOPE) || label.says(&ANGULAR)));
    let mut groups = Vec::<(&Label, [Option<usize>; 4])>::new();
    let mut places = HashMap::new();
    for (column, label) in &labels {
        let Some(axis) = label.axis else {
            groups.push((label, [Some(*column), None, None, None]));
            continue;
        };
        let place = places.entry(&label.words).or_insert(groups.len());
        // A name that comes again starts another vector.
        if groups.get(*place).is_none_or(|(_, parts)| parts[axis].is_some()) {
            *place = groups.len();
            groups.push((label, [None; 4]));
        }
        groups[*place].1[axis] = Some(*column);
    }
    let quantity = |(label, parts): (&Label, [Option<usize>; 4])| {
        let columns = Vec::from_iter(parts.into_iter().flatten());
        let unit = context.units[columns[0]].as_deref();
        match columns.len() {
            4 if label.is_increment() => Some(Quantity::new(Role::Increment, columns)),
            4 => Some(Quantity::new(Role::Rotation, columns)),
            2 | 3 if parts[3].is_none() => {
                Some(vector(label, unit, columns, context, has_gyroscope))
            }
            1 => scalar(label, unit, columns[0], context),
            _ => None,
        }
    };
    groups.into_iter().filter_map(quantity).collect()
}

fn angle(label: &Label, unit: Option<&str>, columns: &[usize]) -> Option<Quantity> {
    let angle_unit = unit.and_then(unit::angle_unit);
    let is_rate = label.says(&ABOUT_ANGLES)
        || [&VELOCITY[1..], &ACCELERATION[1..], &GYROSCOPE[1..]]
            .iter()
            .any(|list| label.says(list));
    let is_attitude = label.says(&ATTITUDES) || (label.axis.is_some() && columns.len() == 3);
    let is_named = label.says(&ATTITUDES)
        || label.says(&ANGLES)
        || (label.axis.is_some() && label.words == ["r"]);
    (!is_rate && (angle_unit.is_some() || (is_named && unit.is_none()))).then(|| Quantity {
        angle_unit,
        is_attitude,
        ..Quantity::new(Role::Angle, columns.to_vec())
    })
}

fn scalar(label: &Label, unit: Option<&str>, column: usize, context: &Context) -> Option<Quantity> {
    if context
        .dialect
        .clocks
        .iter()
        .any(|clock| clock.bits.is_some() && clock.name == names::key(&context.names[column]))
    {
        return Some(Quantity::new(Role::Counter, vec![column]));
    }
    let is_length = unit.is_some_and(unit::has_length)
        || (context.dialect.length_key.is_some() && label.says(&["error"]));
    angle(label, unit, &[column]).or_else(|| {
        is_length.then(|| Quantity {
            has_length: Some(true),
            ..Quantity::new(Role::Number, vec![column])
        })
    })
}

fn vector(
    label: &Label,
    unit: Option<&str>,
    columns: Vec<usize>,
    context: &Context,
    has_gyroscope: bool,
) -> Quantity {
    if label.is_increment() {
        // One that comes with its own interval, as PX4's do, need not cover the step from the row before.
        let has_interval = context.names.contains(&format!("{}_dt", label.words.join("_")));
        return Quantity::new(
            if has_interval { Role::SensorVector } else { Role::Increment },
            columns,
        );
    }
    if label.words.is_empty() && context.dialect.is_sensor {
        return Quantity::new(Role::SensorVector, columns);
    }
    if let Some(angles) = angle(label, unit, &columns) {
        return angles;
    }
    let is_place = label.words.is_empty()
        || label.words.last().is_some_and(|word| PLACES.contains(&word.as_str()))
        || label.says(&["marker"]);
    if unit.map_or(is_place, |unit| unit::metres_in(unit).is_some()) {
        return Quantity { has_length: Some(true), ..Quantity::new(Role::Position, columns) };
    }
    let is_angular = label.says(&GYROSCOPE) || label.says(&ANGULAR);
    let is_acceleration = label.says(&ACCELERATION) && !is_angular;
    // EuRoC names the frame by the letter before the axis.
    let frame = label
        .words
        .last()
        .filter(|_| label.words.iter().any(|word| word == "rs"))
        .map(String::as_str);
    let is_of_imu = is_acceleration || (is_angular && label.words.len() + label.words[0].len() > 2);
    let role = if frame == Some("r") || (label.says(&WORLD) && !label.says(&["twist"])) {
        Role::WorldVector
    } else if frame == Some("s")
        || label.says(&SENSOR)
        || label.says(&GYROSCOPE)
        || label.says(&OF_SENSORS)
    {
        Role::SensorVector
    } else if context.dialect.is_sensor && label.says(&VELOCITY) {
        Role::WorldVector
    } else if (is_acceleration && has_gyroscope)
        || (is_of_imu && !context.has_positions)
        || (is_angular && context.dialect.is_z_up)
    {
        Role::SensorVector
    } else {
        Role::Vector
    };
    let has_length = match unit {
        // What an accelerometer read stays in the unit that it states.
        _ if is_acceleration && (role == Role::SensorVector || context.dialect.is_sensor) => {
            Some(false)
        }
        Some(unit) => Some(unit::has_length(unit)),
        None if is_angular || label.says(&OF_SENSORS) || label.says(&WITHOUT_LENGTH) => Some(false),
        None => (is_acceleration || label.says(&VELOCITY)).then_some(true),
    };
    Quantity { has_length, ..Quantity::new(role, columns) }
}
