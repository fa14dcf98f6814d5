//! Extracts the words and the axis from a table column's name, such as `gyro_x`, and lists the
//! words that identify physical quantities such as velocity and acceleration.

use super::name_syntax::{NameWithUnit, split_unit, split_words};
use crate::formats::table::syntax::unit;

// Each of the next four lists starts with the quantity's one-letter abbreviation. `twist` is what
// ROS calls a velocity, and `freeacc` is acceleration without gravity.
pub const VELOCITY_WORDS: [&str; 7] = ["v", "vel", "velocity", "velo", "speed", "twist", "linvel"];
pub const ACCELERATION_WORDS: [&str; 6] =
    ["a", "acc", "accel", "acceleration", "accelerometer", "freeacc"];
pub const GYROSCOPE_WORDS: [&str; 5] = ["g", "gyr", "gyro", "gyroscope", "rate"];
pub const ANGULAR_VELOCITY_WORDS: [&str; 4] = ["w", "omega", "angular", "angvel"];

/// Words for the magnetic field and for gravity, which a sensor measures along its own axes.
pub const SENSED_FIELD_WORDS: [&str; 8] =
    ["m", "mag", "magn", "magnet", "magnetic", "magnetometer", "compass", "gravity"];

/// Words for forces and torques, which stay unchanged when the table's lengths are scaled.
pub const FORCE_WORDS: [&str; 4] = ["f", "force", "torque", "moment"];

pub const POSITION_WORDS: [&str; 8] =
    ["p", "pos", "position", "t", "trans", "translation", "location", "marker"];

/// The word lists of all vectors other than positions.
const NON_POSITION_WORD_LISTS: [&[&str]; 6] = [
    &VELOCITY_WORDS,
    &ACCELERATION_WORDS,
    &GYROSCOPE_WORDS,
    &ANGULAR_VELOCITY_WORDS,
    &SENSED_FIELD_WORDS,
    &FORCE_WORDS,
];

/// A column name, split into words and an axis.
pub struct QuantityName {
    /// The lower-case words, without the axis and the unit.
    pub words: Vec<String>,
    /// The axis, from 0 to 3 for x, y, z and w.
    pub axis: Option<usize>,
    /// The number in brackets, as in `gyro[0]`.
    pub array_index: Option<u16>,
}

impl QuantityName {
    pub fn parse(name: &str) -> Self {
        let NameWithUnit { base, unit } = split_unit(name);
        let mut words = split_words(base);
        let array_index = unit.and_then(|text| text.parse().ok());
        let axis = if array_index.is_none() { remove_axis(&mut words) } else { None };
        Self { words, axis, array_index }
    }

    /// Returns whether the name contains any of `keywords`.
    ///
    /// A one-letter word counts only as the first word, like `v` in `v_RS_R_x`, or as the last word
    /// once the axis is removed, like `a` in `imu_ax`. A word of four or more characters can have
    /// digits appended, as in `gyro2`.
    pub fn has_any(&self, keywords: &[&str]) -> bool {
        self.words.iter().enumerate().any(|(index, word)| {
            let is_significant = word.len() > 1 || index == 0 || index + 1 == self.words.len();
            let without_digits = word.trim_end_matches(char::is_numeric);
            is_significant
                && (keywords.contains(&word.as_str())
                    || (word.len() > 3 && keywords.contains(&without_digits)))
        })
    }

    /// Returns whether the name describes an increment: the change in velocity or orientation since
    /// the previous row.
    pub fn is_increment(&self) -> bool {
        let is_delta = self.has_any(&["delta"])
            && self.has_any(&["q", "v", "vel", "velocity", "angle", "theta"])
            && !self.has_any(&["reset"]);
        is_delta || self.has_any(&["inc", "velinc", "oriinc", "dq", "dv"])
    }
}

/// Removes the axis from the words of a name, and returns it as 0 to 3 for x, y, z and w.
fn remove_axis(words: &mut Vec<String>) -> Option<usize> {
    let axis_of = |word: &str| ["x", "y", "z", "w"].iter().position(|axis| *axis == word);
    if let Some(index) = words.iter().rposition(|word| axis_of(word).is_some()) {
        return axis_of(&words.remove(index));
    }

    // The axis can also be the last character of a known word, as in `vx`, `accx` and `q0`.
    let last_word = words.last_mut()?;
    let stem = last_word.get(..last_word.len() - 1).unwrap_or_default();
    let is_known_stem = ["r", "dq", "dv"].contains(&stem)
        || POSITION_WORDS.contains(&stem)
        || NON_POSITION_WORD_LISTS.iter().any(|list| list.contains(&stem));
    let axis = match last_word.as_str() {
        "q1" => 0,
        "q2" => 1,
        "q3" => 2,
        // The real part of a quaternion is `q0` if it comes first, and `q4` if it comes last.
        "q0" | "q4" => 3,
        _ if is_known_stem => axis_of(&last_word[stem.len()..])?,
        _ => return None,
    };
    last_word.pop();
    Some(axis)
}

/// Returns whether `x y z` columns with this name and unit measure something other than a position.
///
/// If there is a unit, the name is ignored, and only a unit of length means a position.
pub fn is_non_position_vector(name: &str, unit: Option<&str>) -> bool {
    if let Some(unit) = unit {
        return unit::length_unit_in_metres(unit).is_none();
    }

    // One-letter abbreviations are ignored, because a body or a marker may well be called `A`.
    let name = QuantityName::parse(name);
    let mut keywords = NON_POSITION_WORD_LISTS.into_iter().flatten();
    let has_keyword = keywords.any(|word| word.len() > 1 && name.has_any(&[word]));
    (has_keyword && !name.has_any(&POSITION_WORDS))
        || name.is_increment()
        || name.has_any(&["euler", "angle", "linear"])
}

/// Returns whether a name clearly refers to a gyroscope, an accelerometer or a magnetometer.
pub fn is_inertial_sensor_name(name: &str) -> bool {
    let keywords = ["gyro", "gyroscope", "accelerometer", "magnetometer", "acceleration"];
    QuantityName::parse(name).has_any(&keywords)
}

/// Returns whether a name describes a change since the previous row, as `delta_q` does.
pub fn is_increment_name(name: &str) -> bool {
    QuantityName::parse(name).is_increment()
}
