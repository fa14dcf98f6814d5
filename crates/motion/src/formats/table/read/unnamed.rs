//! The error for a table whose rotation has no name that is known, with the names that would work.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::{names, sample::Sample};
use crate::formats::table::unit;
use crate::motion::{Error, Setting};
use crate::text::{listed, printable};

const EULER: [&str; 3] = ["roll", "pitch", "yaw"];
const ROTATION_VECTOR: [&str; 3] = ["rx", "ry", "rz"];

/// By the length of a row: a pose as KITTI has it, and a rotation.
const MATRICES: [(usize, &str); 2] =
    [(4, "m00,m01,m02,x,m10,m11,m12,y,m20,m21,m22,z"), (3, "m00,m01,m02,m10,m11,m12,m20,m21,m22")];

pub struct Unnamed<'a> {
    pub sample: &'a Sample<'a>,
    /// Empty without a header.
    pub names: &'a [String],
    pub units: &'a [Option<String>],
}

impl Unnamed<'_> {
    /// Whether some of the columns that are `free` seem to hold a rotation, which would be wrong as plain numbers.
    pub fn hides_rotation(&self, is_free: impl Fn(usize) -> bool) -> bool {
        // A column that the caller named `_` is called by its number.
        let is_flag = |column: usize| {
            names::is_flag(&self.names[column]) || self.names[column].starts_with("column ")
        };
        let has_quaternion = self.quaternion_starts().any(|first| {
            (first..first + 4).all(&is_free)
                && (self.has_fractions(first) || !(first..first + 4).any(&is_flag))
        });
        has_quaternion
            || self.has_all(EULER)
            || self.has_all(ROTATION_VECTOR)
            || self.matrix().is_some()
    }

    pub fn error(&self) -> Error {
        let cause = match self.names {
            [] => "it has no header, and the order of a quaternion is never guessed".to_owned(),
            names => format!(
                "no rotation is among its columns, {}",
                listed(&Vec::from_iter(names.iter().map(|name| printable(name))))
            ),
        };
        let (error, has_time) = self.with_columns(Error::argument(cause));
        if has_time { error } else { error.remedy(Setting::InputFps, "give the rate with {}") }
    }

    /// Adds the names to give, and returns whether there is a time among them.
    fn with_columns(&self, error: Error) -> (Error, bool) {
        let has_named_time = names::find_time(self.names).is_some();
        for (parts, advice) in [
            (EULER, "for angles about the fixed x, y and z, name the columns, as in {}"),
            (ROTATION_VECTOR, "for a rotation vector, as Vicon writes, name the columns, as in {}"),
        ] {
            if self.has_all(parts) {
                return (
                    error.remedy(Setting::Columns.word(self.with_angles(parts)), advice),
                    has_named_time,
                );
            }
        }
        if let Some((first, parts)) = self.matrix() {
            let before = self.before(first);
            let has_time = has_named_time || before.starts_with("time");
            return (
                error.remedy(
                    Setting::Columns.word(before + parts),
                    "for a matrix, row after row, give {}",
                ),
                has_time,
            );
        }
        let usual = [usize::from(self.sample.rises(0)) + 3]
            .into_iter()
            .find(|&first| self.quaternion_starts().any(|start| start == first));
        let before = match usual.or_else(|| self.quaternion_starts().next()) {
            None => "time,x,y,z,".to_owned(),
            Some(4) if self.names.is_empty() => "time,x,y,z,".to_owned(),
            Some(3) if self.names.is_empty() => "x,y,z,".to_owned(),
            Some(first) => self.before(first),
        };
        let named = |parts: &str| Setting::Columns.word(format!("{before}{parts}"));
        let error = error
            .remedy(named("qx,qy,qz,qw"), "name the columns, as in {} if the real part is last")
            .remedy(named("qw,qx,qy,qz"), "or {} if it is first");
        (error, has_named_time || before.starts_with("time"))
    }

    /// Where four columns have the length 1. Those that hold nothing but 0 and 1 come last, as they may be flags.
    fn quaternion_starts(&self) -> impl Iterator<Item = usize> {
        let time = names::find_time(self.names).map(|(column, _)| column);
        let all = (0..self.sample.width())
            .filter(|&first| time.is_none_or(|time| !four_from(first).contains(&time)))
            .filter(|&first| self.sample.has_unit_length(&four_from(first)));
        let (turned, still): (Vec<_>, Vec<_>) = all.partition(|&first| self.has_fractions(first));
        turned.into_iter().chain(still)
    }

    fn has_fractions(&self, first: usize) -> bool {
        self.sample.numbers(&four_from(first)).iter().flatten().any(|number| number.fract() != 0.0)
    }

    /// The first column of a matrix that fills all but perhaps one, and the names for it.
    fn matrix(&self) -> Option<(usize, &'static str)> {
        MATRICES.into_iter().find_map(|(width, parts)| {
            let first = self.sample.width().checked_sub(3 * width).filter(|first| *first <= 1)?;
            let is_unit = |row: usize| {
                self.sample.has_unit_length(&[0, 1, 2].map(|column| first + row * width + column))
            };
            (0..3).all(is_unit).then_some((first, parts))
        })
    }

    fn last_word(&self, column: usize) -> String {
        names::words(names::split_unit(&self.names[column]).0).pop().unwrap_or_default()
    }

    fn has_all(&self, parts: [&str; 3]) -> bool {
        parts.iter().all(|part| (0..self.names.len()).any(|column| self.last_word(column) == *part))
    }

    /// A column's name as it can be given, which keeps its meaning.
    fn kept_name(&self, column: usize) -> &str {
        let is_plain = |name: &&String| {
            !name.is_empty()
                && name
                    .chars()
                    .all(|character| character.is_ascii_alphanumeric() || "._".contains(character))
        };
        let is_time = names::find_time(self.names)
            .map_or(column == 0 && self.names.is_empty() && self.sample.rises(0), |(time, _)| {
                time == column
            });
        self.names
            .get(column)
            .filter(is_plain)
            .map_or(if is_time { "time" } else { "_" }, String::as_str)
    }

    /// The names of the columns before `first`, each with a comma.
    fn before(&self, first: usize) -> String {
        (0..first).map(|column| format!("{},", self.kept_name(column))).collect()
    }

    /// The header's names up to its last angle or position, with the units of those. Each further body gets a number.
    fn with_angles(&self, parts: [&str; 3]) -> String {
        let angles = Vec::from_iter(
            (0..self.names.len())
                .filter(|&column| parts.contains(&self.last_word(column).as_str())),
        );
        let exceeds_turn =
            self.sample.numbers(&angles).iter().flatten().any(|angle| angle.abs() > TAU);
        let mut counts = HashMap::<String, usize>::new();
        let mut last = 0;
        let mut all = Vec::from_iter((0..self.names.len()).map(|column| {
            let word = self.last_word(column);
            let unit = self.units[column]
                .as_deref()
                .filter(|unit| unit::metres_in(unit).is_some() || unit::angle_unit(unit).is_some());
            let unit = match angles.contains(&column) {
                true => Some(unit.unwrap_or(if exceeds_turn { "deg" } else { "rad" })),
                false if ["tx", "ty", "tz"].contains(&word.as_str()) => unit,
                false => return self.kept_name(column).to_owned(),
            };
            last = column;
            let count = counts.entry(word.clone()).and_modify(|count| *count += 1).or_insert(1);
            let body = if *count > 1 { format!("body{count}.") } else { String::new() };
            format!(
                "{body}{word}{}",
                unit.map(|unit| format!("_{}", short(unit))).unwrap_or_default()
            )
        }));
        all.truncate(last + 1);
        all.join(",")
    }
}

/// A unit as it can end a name.
fn short(unit: &str) -> &str {
    match unit::angle_unit(unit) {
        Some(quatrack_core::AngleUnit::Degrees) => "deg",
        Some(_) => "rad",
        None => unit,
    }
}

fn four_from(first: usize) -> [usize; 4] {
    [first, first + 1, first + 2, first + 3]
}
