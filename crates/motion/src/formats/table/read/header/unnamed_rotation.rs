//! Detects a rotation in table columns whose names were not recognised. It then builds an error
//! that suggests column names with which the table can be read.
//!
//! The reader never guesses the order of a quaternion or the convention of angles. Treating such
//! columns as plain numbers would interpolate them wrongly, so the user is asked to name them.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::name_syntax::{find_time_column, is_flag_name, split_unit, split_words};
use super::sample::RowSample;
use crate::formats::table::syntax::unit;
use crate::motion::{Error, Setting};
use crate::text::{listed, printable};

const EULER_NAMES: [&str; 3] = ["roll", "pitch", "yaw"];
const ROTATION_VECTOR_NAMES: [&str; 3] = ["rx", "ry", "rz"];

/// A way to store a matrix of three rows in consecutive columns, in row-major order.
struct MatrixFormat {
    /// The number of elements in one row of the matrix.
    row_length: usize,
    /// The column names to suggest.
    names: &'static str,
}

/// A 3 by 4 pose matrix, as in the KITTI dataset, and a 3 by 3 rotation matrix.
const MATRIX_FORMATS: [MatrixFormat; 2] = [
    MatrixFormat { row_length: 4, names: "m00,m01,m02,x,m10,m11,m12,y,m20,m21,m22,z" },
    MatrixFormat { row_length: 3, names: "m00,m01,m02,m10,m11,m12,m20,m21,m22" },
];

/// The names and the first rows of a table, which are searched for an unrecognised rotation.
pub struct UnnamedRotationSearch<'a> {
    /// The first rows of the table.
    pub sample: &'a RowSample<'a>,
    /// The name of each column. This is empty if the table has no header.
    pub names: &'a [String],
    /// The unit that each column states, if any.
    pub units: &'a [Option<String>],
}

impl UnnamedRotationSearch<'_> {
    /// Returns whether four consecutive columns seem to contain a quaternion. Only columns for
    /// which `is_unassigned` is true are considered, which are those with no other known meaning.
    pub fn finds_quaternion(&self, is_unassigned: impl Fn(usize) -> bool) -> bool {
        // The user names a column `_` to have it ignored. By now it has been renamed `column N`.
        let is_flag_or_ignored = |column: usize| {
            is_flag_name(&self.names[column]) || self.names[column].starts_with("column ")
        };
        self.quaternion_starts().any(|start| {
            (start..start + 4).all(&is_unassigned)
                && (self.has_fractions(start) || !(start..start + 4).any(&is_flag_or_ignored))
        })
    }

    /// Returns whether the table seems to contain Euler angles, a rotation vector or a matrix.
    pub fn finds_angles_or_matrix(&self) -> bool {
        self.has_angle_names(EULER_NAMES)
            || self.has_angle_names(ROTATION_VECTOR_NAMES)
            || self.find_matrix().is_some()
    }

    /// Builds the error that asks the user to name the rotation's columns, with names to try. The
    /// error also asks for a frame rate if the table has no times.
    pub fn error(&self) -> Error {
        let cause = match self.names {
            [] => {
                "the table has no header, and the order of a quaternion is never guessed".to_owned()
            }
            names => format!(
                "no rotation is among the table's columns, {}",
                listed(&Vec::from_iter(names.iter().map(|name| printable(name))))
            ),
        };
        let mut error = Error::argument(cause);
        let mut has_time = find_time_column(self.names).is_some();

        if self.has_angle_names(EULER_NAMES) {
            error = error.remedy(
                Setting::Columns.with_text(self.suggest_angle_names(EULER_NAMES)),
                // The front end replaces `{}` in a remedy with its name for the option.
                "for angles about the fixed x, y and z, name the columns, as in {}",
            );
        } else if self.has_angle_names(ROTATION_VECTOR_NAMES) {
            error = error.remedy(
                Setting::Columns.with_text(self.suggest_angle_names(ROTATION_VECTOR_NAMES)),
                "for a rotation vector, as Vicon writes, name the columns, as in {}",
            );
        } else if let Some((start, format)) = self.find_matrix() {
            let prefix = self.names_before(start);
            has_time |= prefix.starts_with("time");
            error = error.remedy(
                Setting::Columns.with_text(prefix + format.names),
                "for a matrix in row-major order, give {}",
            );
        } else {
            let prefix = self.names_before_quaternion();
            has_time |= prefix.starts_with("time");
            let suggest =
                |quaternion: &str| Setting::Columns.with_text(format!("{prefix}{quaternion}"));
            error = error
                .remedy(
                    suggest("qx,qy,qz,qw"),
                    "name the columns, as in {} if the real part is last",
                )
                .remedy(suggest("qw,qx,qy,qz"), "or {} if it is first");
        }

        if has_time { error } else { error.remedy(Setting::InputFps, "give the rate with {}") }
    }

    /// Suggests names for the columns before the most likely quaternion, each followed by a comma.
    fn names_before_quaternion(&self) -> String {
        // A quaternion usually follows `x y z`, which may follow a time column.
        let usual_start = usize::from(self.sample.is_increasing(0)) + 3;
        let start = self
            .quaternion_starts()
            .find(|&start| start == usual_start)
            .or_else(|| self.quaternion_starts().next());
        match start {
            None => "time,x,y,z,".to_owned(),
            Some(4) if self.names.is_empty() => "time,x,y,z,".to_owned(),
            Some(3) if self.names.is_empty() => "x,y,z,".to_owned(),
            Some(start) => self.names_before(start),
        }
    }

    /// Finds every four consecutive columns that form a vector of unit length, and returns the
    /// first column of each.
    ///
    /// Four columns that contain only whole numbers come last, because they may be flags.
    fn quaternion_starts(&self) -> impl Iterator<Item = usize> {
        let time_column = find_time_column(self.names).map(|time| time.column);
        let (with_fractions, whole_numbers): (Vec<_>, Vec<_>) = (0..self.sample.width())
            .filter(|&start| time_column.is_none_or(|time| !four_columns(start).contains(&time)))
            .filter(|&start| self.sample.has_unit_length(&four_columns(start)))
            .partition(|&start| self.has_fractions(start));
        with_fractions.into_iter().chain(whole_numbers)
    }

    /// Returns whether the four columns from `start` contain a number that is not whole.
    fn has_fractions(&self, start: usize) -> bool {
        let rows = self.sample.numbers(&four_columns(start));
        rows.iter().flatten().any(|number| number.fract() != 0.0)
    }

    /// Finds a matrix that fills all the columns, or all but the first. Returns the matrix's first
    /// column and its format.
    fn find_matrix(&self) -> Option<(usize, MatrixFormat)> {
        MATRIX_FORMATS.into_iter().find_map(|format| {
            let element_count = 3 * format.row_length;
            let start =
                self.sample.width().checked_sub(element_count).filter(|&start| start <= 1)?;
            let has_unit_rows = (0..3).all(|matrix_row| {
                let row_start = start + matrix_row * format.row_length;
                self.sample.has_unit_length(&[row_start, row_start + 1, row_start + 2])
            });
            has_unit_rows.then_some((start, format))
        })
    }

    /// Returns the last word of a column's name in lower case, ignoring its unit.
    fn last_word(&self, column: usize) -> String {
        split_words(split_unit(&self.names[column]).base).pop().unwrap_or_default()
    }

    /// Returns whether each of `angle_names` is the last word of some column's name.
    fn has_angle_names(&self, angle_names: [&str; 3]) -> bool {
        angle_names
            .iter()
            .all(|name| (0..self.names.len()).any(|column| self.last_word(column) == *name))
    }

    /// Suggests a name for a column outside the rotation, such that the column keeps its meaning.
    ///
    /// This is the header's name if that is safe to type on a command line. Otherwise it is `time`
    /// for the time column, and the placeholder `_` for any other column.
    fn suggest_name(&self, column: usize) -> &str {
        let is_safe =
            |character: char| character.is_ascii_alphanumeric() || "._".contains(character);
        if let Some(name) = self.names.get(column)
            && !name.is_empty()
            && name.chars().all(is_safe)
        {
            return name;
        }

        let is_time = match find_time_column(self.names) {
            Some(time) => time.column == column,
            None => column == 0 && self.names.is_empty() && self.sample.is_increasing(0),
        };
        if is_time { "time" } else { "_" }
    }

    /// Suggests names for the columns before `end`, each followed by a comma.
    fn names_before(&self, end: usize) -> String {
        (0..end).map(|column| format!("{},", self.suggest_name(column))).collect()
    }

    /// Suggests comma-separated names for all columns up to the last angle or translation.
    ///
    /// Angles and translations get a unit suffix, as in `roll_deg`. If their names repeat, the
    /// repeats get the prefixes `body2.`, `body3.` and so on.
    fn suggest_angle_names(&self, angle_names: [&str; 3]) -> String {
        let angle_columns = Vec::from_iter(
            (0..self.names.len())
                .filter(|&column| angle_names.contains(&self.last_word(column).as_str())),
        );
        // Angles without a unit are assumed to be degrees if any is larger than 2π.
        let exceeds_tau =
            self.sample.numbers(&angle_columns).iter().flatten().any(|angle| angle.abs() > TAU);
        let default_angle_unit = if exceeds_tau { "deg" } else { "rad" };

        let mut suggestions = Vec::new();
        let mut word_counts = HashMap::<String, usize>::new();
        let mut last_pose_column = 0;
        for column in 0..self.names.len() {
            let word = self.last_word(column);
            let stated_unit = self.units[column].as_deref().filter(|unit| {
                unit::length_unit_in_metres(unit).is_some()
                    || unit::parse_angle_unit(unit).is_some()
            });
            let unit = if angle_columns.contains(&column) {
                Some(stated_unit.unwrap_or(default_angle_unit))
            } else if ["tx", "ty", "tz"].contains(&word.as_str()) {
                stated_unit
            } else {
                suggestions.push(self.suggest_name(column).to_owned());
                continue;
            };
            last_pose_column = column;

            let count = word_counts.entry(word.clone()).or_insert(0);
            *count += 1;
            let prefix = if *count > 1 { format!("body{count}.") } else { String::new() };
            let suffix = unit.map(|unit| format!("_{}", abbreviate_unit(unit))).unwrap_or_default();
            suggestions.push(format!("{prefix}{word}{suffix}"));
        }
        suggestions.truncate(last_pose_column + 1);
        suggestions.join(",")
    }
}

/// Shortens a unit of angle to `deg` or `rad`. Other units are returned unchanged.
fn abbreviate_unit(unit: &str) -> &str {
    match unit::parse_angle_unit(unit) {
        Some(quatrack_core::AngleUnit::Degrees) => "deg",
        Some(_) => "rad",
        None => unit,
    }
}

fn four_columns(start: usize) -> [usize; 4] {
    [start, start + 1, start + 2, start + 3]
}
