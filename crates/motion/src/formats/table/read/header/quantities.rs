//! Classifies the columns of a table that store neither the time nor a body's pose.
//!
//! Columns such as `gyro_x gyro_y gyro_z` are grouped into one [`Quantity`], whose [`Role`] is
//! inferred from the names and units. The role decides how the values are interpolated, and how
//! they change when the table is scaled or its up axis is changed.

use std::collections::HashMap;

use super::name_syntax::normalise_name;
use super::quantity_name::{
    ACCELERATION_WORDS, ANGULAR_VELOCITY_WORDS, FORCE_WORDS, GYROSCOPE_WORDS, POSITION_WORDS,
    QuantityName, SENSED_FIELD_WORDS, VELOCITY_WORDS,
};
use crate::formats::table::role::{Quantity, Role};
use crate::formats::table::{dialect::Dialect, syntax::unit};

/// Words that mark a vector as being expressed along the world's axes. ENU, NED and NWU are compass
/// conventions, such as east-north-up. Xsens calls an acceleration without gravity "free".
const WORLD_AXES_WORDS: [&str; 9] =
    ["world", "global", "earth", "map", "enu", "ned", "nwu", "free", "freeacc"];

/// Words that mark a vector as being expressed along the sensor's own axes. A "twist" is ROS's
/// name for a linear and an angular velocity.
const SENSOR_AXES_WORDS: [&str; 5] = ["sensor", "body", "local", "imu", "twist"];

/// Words for attitude angles, which describe the orientation of a body in the world.
const ATTITUDE_WORDS: [&str; 13] = [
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

/// Words for other angles.
const ANGLE_WORDS: [&str; 5] = ["angle", "rotation", "longitude", "lon", "lng"];

/// Words for a rate or a statistic. A name such as `yaw_rate` mentions an angle, but is not one.
const RATE_OR_STATISTIC_WORDS: [&str; 11] = [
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

/// The facts about the whole table that help to classify a column.
pub struct QuantityContext<'a> {
    /// The conventions of the program that wrote the table.
    pub dialect: &'a Dialect,
    /// The name of every column of the table.
    pub names: &'a [String],
    /// The unit of every column of the table.
    pub units: &'a [Option<String>],
    /// Whether any body has a position.
    pub has_positions: bool,
}

/// A column index with the column's parsed name.
struct NamedColumn {
    column: usize,
    name: QuantityName,
}

/// Columns whose names differ only in their axis.
struct AxisGroup<'a> {
    /// The name of the first column that was found.
    name: &'a QuantityName,
    /// The column indices of x, y, z and w. A column without an axis is stored as x.
    columns: [Option<usize>; 4],
}

/// Groups `columns` into quantities. Columns that are not recognised are left out of the result.
pub fn find_quantities(
    columns: impl Iterator<Item = usize>,
    context: &QuantityContext,
) -> Vec<Quantity> {
    let mut named_columns =
        Vec::from_iter(columns.map(|column| NamedColumn {
            column,
            name: QuantityName::parse(&context.names[column]),
        }));
    assign_axes_to_arrays(&mut named_columns);
    let has_gyroscope = named_columns
        .iter()
        .any(|NamedColumn { name, .. }| name.axis.is_some() && is_angular_velocity(name));

    let classify = |group: AxisGroup| {
        let name = group.name;
        let [.., w_column] = group.columns;
        let columns = Vec::from_iter(group.columns.into_iter().flatten());
        let unit = context.units[columns[0]].as_deref();
        // Four components are a quaternion. An increment is a change since the previous row.
        match columns.len() {
            4 if name.is_increment() => Some(Quantity::new(Role::Increment, columns)),
            4 => Some(Quantity::new(Role::Rotation, columns)),
            2 | 3 if w_column.is_none() => {
                Some(classify_vector(name, unit, columns, context, has_gyroscope))
            }
            1 => classify_scalar(name, unit, columns[0], context),
            _ => None,
        }
    };
    group_by_name(&named_columns).into_iter().filter_map(classify).collect()
}

/// Assigns axes to the elements of short arrays, such as `gyro[0] gyro[1] gyro[2]`.
///
/// Two or three elements are a vector, and four are a quaternion with its real part first. The
/// indices can start at 0 or at 1.
fn assign_axes_to_arrays(columns: &mut [NamedColumn]) {
    let is_same_array = |previous: &NamedColumn, next: &NamedColumn| {
        previous.name.words == next.name.words
            && previous.name.array_index.is_some()
            && previous.name.array_index < next.name.array_index
    };
    for array in columns.chunk_by_mut(is_same_array) {
        let axes: &[usize] = match array.len() {
            2 | 3 => &[0, 1, 2],
            4 => &[3, 0, 1, 2],
            _ => &[],
        };
        for (element, &axis) in array.iter_mut().zip(axes) {
            element.name.axis = Some(axis);
        }
    }
}

/// Groups the columns that have the same words and different axes.
fn group_by_name(columns: &[NamedColumn]) -> Vec<AxisGroup<'_>> {
    let mut groups = Vec::<AxisGroup>::new();
    let mut latest_group_by_words = HashMap::new();
    for NamedColumn { column, name } in columns {
        let Some(axis) = name.axis else {
            groups.push(AxisGroup { name, columns: [Some(*column), None, None, None] });
            continue;
        };

        // A new name starts a group, and so does an axis that the name's group already has.
        let group_index = latest_group_by_words.entry(&name.words).or_insert(groups.len());
        if groups.get(*group_index).is_none_or(|group| group.columns[axis].is_some()) {
            *group_index = groups.len();
            groups.push(AxisGroup { name, columns: [None; 4] });
        }
        groups[*group_index].columns[axis] = Some(*column);
    }
    groups
}

fn is_angular_velocity(name: &QuantityName) -> bool {
    name.has_any(&GYROSCOPE_WORDS) || name.has_any(&ANGULAR_VELOCITY_WORDS)
}

/// Classifies the columns as angles if their unit says so or, without a unit, if their name does.
fn classify_angles(name: &QuantityName, unit: Option<&str>, columns: &[usize]) -> Option<Quantity> {
    // The first word of each list is a one-letter abbreviation, which is too weak as evidence here.
    let rate_word_lists = [&VELOCITY_WORDS[1..], &ACCELERATION_WORDS[1..], &GYROSCOPE_WORDS[1..]];
    if name.has_any(&RATE_OR_STATISTIC_WORDS)
        || rate_word_lists.iter().any(|words| name.has_any(words))
    {
        return None;
    }

    let angle_unit = unit.and_then(unit::parse_angle_unit);
    // The columns `rx ry rz` are angles too.
    let has_angle_name = name.has_any(&ATTITUDE_WORDS)
        || name.has_any(&ANGLE_WORDS)
        || (name.axis.is_some() && name.words == ["r"]);
    let is_angle = angle_unit.is_some() || (has_angle_name && unit.is_none());
    let is_attitude = name.has_any(&ATTITUDE_WORDS) || (name.axis.is_some() && columns.len() == 3);
    is_angle.then(|| Quantity {
        angle_unit,
        is_attitude,
        ..Quantity::new(Role::Angle, columns.to_vec())
    })
}

/// Classifies a single column as a wrapping counter, an angle or a number that scales with lengths.
fn classify_scalar(
    name: &QuantityName,
    unit: Option<&str>,
    column: usize,
    context: &QuantityContext,
) -> Option<Quantity> {
    let normalised = normalise_name(&context.names[column]);
    let is_wrapping_counter =
        context.dialect.time_columns.iter().any(|time_column| {
            time_column.counter_bits.is_some() && time_column.name == normalised
        });
    if is_wrapping_counter {
        return Some(Quantity::new(Role::Counter, vec![column]));
    }

    // OptiTrack Motive states one unit of length for the file, which also applies to marker errors.
    let is_length = unit.is_some_and(unit::starts_with_length)
        || (context.dialect.length_unit_key.is_some() && name.has_any(&["error"]));
    classify_angles(name, unit, &[column]).or_else(|| {
        is_length.then(|| Quantity {
            scales_with_length: Some(true),
            ..Quantity::new(Role::Number, vec![column])
        })
    })
}

/// Classifies two or three columns that have the axes x, y and z.
///
/// `has_gyroscope` is true if the table has an angular velocity in any of its columns.
fn classify_vector(
    name: &QuantityName,
    unit: Option<&str>,
    columns: Vec<usize>,
    context: &QuantityContext,
    has_gyroscope: bool,
) -> Quantity {
    if name.is_increment() {
        // An increment is a change since the previous row. The PX4 autopilot instead logs each
        // change over its own interval, in a column that ends in `_dt`. That interval can differ
        // from the time between rows, so resampling must not sum those values.
        let has_interval = context.names.contains(&format!("{}_dt", name.words.join("_")));
        let role = if has_interval { Role::SensorVector } else { Role::Increment };
        return Quantity::new(role, columns);
    }
    if name.words.is_empty() && context.dialect.is_sensor_log {
        return Quantity::new(Role::SensorVector, columns);
    }
    if let Some(angles) = classify_angles(name, unit, &columns) {
        return angles;
    }

    let has_position_name = name.words.is_empty()
        || name.words.last().is_some_and(|word| POSITION_WORDS.contains(&word.as_str()))
        || name.has_any(&["marker"]);
    if unit.map_or(has_position_name, |unit| unit::length_unit_in_metres(unit).is_some()) {
        return Quantity {
            scales_with_length: Some(true),
            ..Quantity::new(Role::Position, columns)
        };
    }

    let is_angular = is_angular_velocity(name);
    let is_acceleration = name.has_any(&ACCELERATION_WORDS) && !is_angular;
    // A lone letter, as in `wx`, is not enough to indicate an inertial measurement unit (IMU).
    let is_single_letter = matches!(&name.words[..], [word] if word.len() == 1);
    let is_imu_reading = is_acceleration || (is_angular && !is_single_letter);
    let is_probably_sensor_vector = (is_acceleration && has_gyroscope)
        || (is_imu_reading && !context.has_positions)
        || (is_angular && context.dialect.is_z_up);
    let default_role = if is_probably_sensor_vector { Role::SensorVector } else { Role::Vector };
    let role = vector_role_from_name(name, context.dialect).unwrap_or(default_role);

    // Decide whether the values scale with the table's lengths. `None` means that this is unknown.
    let scales_with_length = match unit {
        // An accelerometer's readings stay in their original unit.
        _ if is_acceleration && (role == Role::SensorVector || context.dialect.is_sensor_log) => {
            Some(false)
        }
        Some(unit) => Some(unit::starts_with_length(unit)),
        None if is_angular || name.has_any(&SENSED_FIELD_WORDS) || name.has_any(&FORCE_WORDS) => {
            Some(false)
        }
        None => (is_acceleration || name.has_any(&VELOCITY_WORDS)).then_some(true),
    };
    Quantity { scales_with_length, ..Quantity::new(role, columns) }
}

/// Returns whether a vector uses the world's axes or the sensor's axes, if its name shows which.
fn vector_role_from_name(name: &QuantityName, dialect: &Dialect) -> Option<Role> {
    // In a EuRoC dataset name such as `v_RS_R_x`, the letter before the axis is the coordinate
    // frame: `R` for the world and `S` for the sensor.
    let is_euroc_name = name.words.iter().any(|word| word == "rs");
    let frame_letter = name.words.last().filter(|_| is_euroc_name).map(String::as_str);

    if frame_letter == Some("r") || (name.has_any(&WORLD_AXES_WORDS) && !name.has_any(&["twist"])) {
        Some(Role::WorldVector)
    } else if frame_letter == Some("s")
        || name.has_any(&SENSOR_AXES_WORDS)
        || name.has_any(&GYROSCOPE_WORDS)
        || name.has_any(&SENSED_FIELD_WORDS)
    {
        Some(Role::SensorVector)
    } else if dialect.is_sensor_log && name.has_any(&VELOCITY_WORDS) {
        Some(Role::WorldVector)
    } else {
        None
    }
}
