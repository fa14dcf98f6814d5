//! Recognises rotations and positions from the names of a table's columns.
//!
//! A name such as `Hips.qx` has three parts. `Hips` is the *body*, which is the tracked object. `q`
//! is the *group*, here a quaternion. `x` is the *component* within that group.

use std::collections::HashMap;

use super::name_syntax::{WORD_SEPARATORS, normalise_name, split_unit, strip_last_word};
use crate::formats::table::{dialect::Dialect, syntax::unit};
use crate::motion::{Error, ErrorKind, Result, Setting};
use crate::text::printable;
use quatrack_core::{AngleUnit, EulerAxes, EulerOrder, Notation};

/// The words that can come before `x`, `y`, `z` or `w`, and the group that they indicate.
const GROUP_WORDS: [(&[&str], ComponentGroup); 3] = [
    (&["quaternion", "quat", "q"], ComponentGroup::Quaternion),
    (&["orientation", "ori", "rotation", "rot", "attitude", "att"], ComponentGroup::Orientation),
    (
        &["position", "pos", "p", "translation", "trans", "t", "location", "loc"],
        ComponentGroup::Position,
    ),
];

/// The component indices of `x y z`, and of `x y z w`.
const XYZ: [usize; 3] = [0, 1, 2];
const XYZW: [usize; 4] = [0, 1, 2, 3];

/// The origin of a table's column names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NameSource {
    /// The names come from the file's header.
    Header,
    /// The user supplied the names, so they follow this library's conventions.
    User,
}

/// A set of columns that together store one rotation or position.
///
/// If a body has several rotations, they are listed in the order of these variants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum ComponentGroup {
    Quaternion,
    /// Names like `rot_x`: a quaternion if there is a `w`, and otherwise angles in an unknown
    /// order.
    Orientation,
    /// Plain `x y z`: a quaternion if there is a `w`, and otherwise a position.
    BareAxes,
    /// `m00` to `m22`.
    Matrix,
    /// `rx ry rz`: a quaternion if there is an `rw`, and otherwise a rotation vector.
    RotationVector,
    /// `roll pitch yaw`.
    Euler,
    Position,
}

/// The columns that store the rotation and the position of one body.
#[derive(Debug, Default)]
pub struct BodyPoseColumns {
    /// The prefix of the columns' names, which can be empty.
    pub name: String,
    /// A body can have several rotations, such as both a quaternion and a matrix.
    pub rotations: Vec<NamedRotation>,
    /// The column indices of x, y and z.
    pub position: Option<[usize; 3]>,
}

impl BodyPoseColumns {
    pub fn has_rotation(&self) -> bool {
        !self.rotations.is_empty()
    }
}

/// The columns that store one rotation.
#[derive(Debug, PartialEq)]
pub struct NamedRotation {
    pub notation: Notation,
    /// The column indices in the notation's order. If there is only one column, each of its cells
    /// contains a whole quaternion as `w,x,y,z`.
    pub columns: Vec<usize>,
}

/// The three parts of a column name.
struct ComponentName<'a> {
    body: &'a str,
    group: ComponentGroup,
    /// The index within the group: 0 to 3 for `x y z w`, or 0 to 8 for a matrix in row-major order.
    component: usize,
}

/// The columns that have been found for one group of one body.
struct GroupColumns {
    group: ComponentGroup,
    /// The column index of each component.
    columns: [Option<usize>; 9],
}

/// The groups that have been found for one body name.
struct BodyGroups {
    name: String,
    groups: Vec<GroupColumns>,
}

/// Returns whether a name ends in an axis that no word such as `pos` or `quat` qualifies. Examples
/// are `x` and `Hips.x`.
pub fn is_bare_axis(name: &str) -> bool {
    let accepts_angles = false;
    parse_component_name(split_unit(name).base, accepts_angles)
        .is_some_and(|parsed| parsed.group == ComponentGroup::BareAxes)
}

/// Splits a column name into body, group and component, if it names a rotation or a position.
///
/// Conventions for angles vary, so `roll pitch yaw` and `rx ry rz` are recognised only if
/// `accepts_angles` is true. The exception is `NAME.rx`, which this library's own export writes.
fn parse_component_name(name: &str, accepts_angles: bool) -> Option<ComponentName<'_>> {
    let match_suffix = |suffixes: &[&str], group| {
        suffixes.iter().enumerate().find_map(|(component, suffix)| {
            Some(ComponentName { body: strip_last_word(name, suffix)?, group, component })
        })
    };
    let matrix_suffixes = ["m00", "m01", "m02", "m10", "m11", "m12", "m20", "m21", "m22"];
    // An exported name ends in a dot and two letters, as `Hips.rx` does.
    let is_export_name = name.len() > 3 && name.as_bytes()[name.len() - 3] == b'.';
    let suffix_match = match_suffix(&matrix_suffixes, ComponentGroup::Matrix)
        .or_else(|| {
            match_suffix(&["rx", "ry", "rz", "rw"], ComponentGroup::RotationVector)
                .filter(|_| accepts_angles || is_export_name)
        })
        .or_else(|| {
            match_suffix(&["roll", "pitch", "yaw"], ComponentGroup::Euler)
                .filter(|_| accepts_angles)
        });
    if suffix_match.is_some() {
        return suffix_match;
    }

    // Any other name must end in an axis letter.
    let component = "xyzw".find(name.chars().next_back()?.to_ascii_lowercase())?;
    let before_axis = &name[..name.len() - 1];
    let stem = before_axis.trim_end_matches(WORD_SEPARATORS);
    for (words, group) in GROUP_WORDS {
        if let Some(body) = words.iter().find_map(|word| strip_last_word(stem, word)) {
            return Some(ComponentName { body, group, component });
        }
    }

    // Without a group word, the letter must stand alone. The `x` of `index` is not an axis.
    let is_separate = before_axis.is_empty() || stem != before_axis;
    is_separate.then_some(ComponentName { body: stem, group: ComponentGroup::BareAxes, component })
}

/// Returns every body that the column names mention, in order of first appearance. A body in the
/// result can lack a rotation, a position or both.
///
/// `dialect` describes the program that wrote the table. Its aliases translate that program's
/// column names to standard ones, and apply only to names from the header.
pub fn find_named_bodies(
    names: &[String],
    dialect: &Dialect,
    name_source: NameSource,
) -> Result<Vec<BodyPoseColumns>> {
    let has_user_names = name_source == NameSource::User;
    let uses_aliases = !has_user_names && !dialect.body_column_aliases.is_empty();
    let renamed_axes = rename_repeated_axes(names)?;

    let mut bodies = Vec::<BodyGroups>::new();
    let mut body_indices = HashMap::new();
    for (column, name) in names.iter().enumerate() {
        let standard_name = if uses_aliases {
            let normalised = normalise_name(name);
            let entry = dialect.body_column_aliases.iter().find(|(alias, _)| *alias == normalised);
            entry.map_or("", |(_, standard_name)| standard_name)
        } else {
            renamed_axes.get(&column).copied().unwrap_or(split_unit(name).base)
        };
        let Some(ComponentName { body, group, component }) =
            parse_component_name(standard_name, has_user_names || uses_aliases)
        else {
            continue;
        };

        let body_index = *body_indices.entry(body.to_lowercase()).or_insert_with(|| {
            bodies.push(BodyGroups { name: body.to_owned(), groups: Vec::new() });
            bodies.len() - 1
        });
        let groups = &mut bodies[body_index].groups;
        let group_index =
            groups.iter().position(|entry| entry.group == group).unwrap_or_else(|| {
                groups.push(GroupColumns { group, columns: [None; 9] });
                groups.len() - 1
            });

        let earlier_column = groups[group_index].columns[component].replace(column);
        if let Some(earlier_column) = earlier_column
            && group != ComponentGroup::BareAxes
        {
            let cause = format!(
                "columns `{}` and `{}` name the same component",
                printable(&names[earlier_column]),
                printable(name)
            );
            return Err(
                // The front end replaces `{}` in a remedy with its name for the option.
                Error::invalid(cause).remedy(Setting::Columns, "name all the columns with {}"),
            );
        }
    }
    bodies.into_iter().map(|body| assemble_body(body, names, name_source)).collect()
}

/// Returns unambiguous names, by column index, for a header that has a bare `x y z` twice.
///
/// The three columns next to `w` belong to a quaternion, and the other three are a position. The
/// second set can also be `x.1 y.1 z.1`, which is how pandas renames duplicates.
fn rename_repeated_axes(names: &[String]) -> Result<HashMap<usize, &'static str>> {
    let normalised = Vec::from_iter(
        names.iter().map(|name| normalise_name(name).trim_end_matches(".1").to_owned()),
    );
    let xyz_starts = Vec::from_iter((0..normalised.len()).filter(|&start| {
        normalised.get(start..start + 3).is_some_and(|triple| triple == ["x", "y", "z"])
    }));
    if xyz_starts.len() < 2 {
        return Ok(HashMap::new());
    }

    let is_w = |column: &usize| normalised.get(*column).is_some_and(|name| name == "w");
    let adjacent_w = |&start: &usize| [start + 3, start.wrapping_sub(1)].into_iter().find(is_w);
    let w_columns = Vec::from_iter(xyz_starts.iter().map(adjacent_w));
    match (&xyz_starts[..], &w_columns[..]) {
        (&[position_start, rotation_start], &[None, Some(w_column)])
        | (&[rotation_start, position_start], &[Some(w_column), None]) => {
            let position = (position_start..).zip(["px", "py", "pz"]);
            let rotation = (rotation_start..).zip(["qx", "qy", "qz"]);
            Ok(position.chain(rotation).chain([(w_column, "qw")]).collect())
        }
        _ => {
            let cause = "the header has `x`, `y` and `z` more than once, \
                         so their meaning is ambiguous";
            Err(Error::new(ErrorKind::Ambiguous, cause)
                .remedy(Setting::Columns, "name all the columns with {}"))
        }
    }
}

/// Converts the complete groups of one body into rotations and a position.
///
/// Incomplete groups are ignored, except that an incomplete quaternion is an error.
fn assemble_body(
    BodyGroups { name, mut groups }: BodyGroups,
    names: &[String],
    name_source: NameSource,
) -> Result<BodyPoseColumns> {
    let mut body = BodyPoseColumns { name, ..BodyPoseColumns::default() };
    groups.sort_by_key(|entry| entry.group as u8);
    for entry in groups {
        // Bare axes are a position if the body already has a rotation.
        let rotation = match entry.group {
            ComponentGroup::BareAxes if body.has_rotation() => None,
            _ => entry.to_rotation(names, name_source),
        };
        match (rotation, entry.group) {
            (Some(rotation), _) => body.rotations.push(rotation),
            (None, ComponentGroup::BareAxes | ComponentGroup::Position) => {
                let position = entry.select(&XYZ).and_then(|columns| columns.try_into().ok());
                body.position = position.or(body.position);
            }
            // An incomplete quaternion is an error. Its columns would otherwise be interpolated as
            // plain numbers, which would look plausible but be wrong.
            (None, ComponentGroup::Quaternion) if entry.columns.iter().flatten().count() > 1 => {
                return Err(entry.incomplete_quaternion_error(names));
            }
            (None, _) => {}
        }
    }
    Ok(body)
}

impl GroupColumns {
    /// Returns the column index of each listed component, or `None` if one is missing.
    fn select(&self, components: &[usize]) -> Option<Vec<usize>> {
        components.iter().map(|&component| self.columns[component]).collect()
    }

    /// Returns the rotation that the group stores, if it is a rotation and has all its columns.
    fn to_rotation(&self, names: &[String], name_source: NameSource) -> Option<NamedRotation> {
        let rotation = |notation, components: &[usize]| {
            Some(NamedRotation { notation, columns: self.select(components)? })
        };
        let angle_unit = self.columns[0]
            .and_then(|column| unit::parse_angle_unit(split_unit(&names[column]).unit?));
        let has_w = self.columns[3].is_some();

        match self.group {
            ComponentGroup::Quaternion | ComponentGroup::Orientation | ComponentGroup::BareAxes => {
                rotation(Notation::Xyzw, &XYZW)
            }
            // The table may omit the third column of the 3x3 matrix, because the matrix's first two
            // columns define the rotation.
            ComponentGroup::Matrix => rotation(Notation::Matrix, &[0, 1, 2, 3, 4, 5, 6, 7, 8])
                .or_else(|| rotation(Notation::TwoColumns, &[0, 3, 6, 1, 4, 7])),
            ComponentGroup::RotationVector if has_w => rotation(Notation::Xyzw, &XYZW),
            // In a header, `rx ry rz` in degrees could also be Euler angles in an unknown order, so
            // they are not recognised.
            ComponentGroup::RotationVector
                if angle_unit == Some(AngleUnit::Degrees) && name_source == NameSource::Header =>
            {
                None
            }
            ComponentGroup::RotationVector => {
                rotation(Notation::RotationVector(angle_unit.unwrap_or(AngleUnit::Radians)), &XYZ)
            }
            ComponentGroup::Euler => {
                let order = EulerOrder::Extrinsic(EulerAxes::XYZ);
                rotation(Notation::Euler(order, angle_unit.unwrap_or(AngleUnit::Degrees)), &XYZ)
            }
            ComponentGroup::Position => None,
        }
    }

    fn incomplete_quaternion_error(&self, names: &[String]) -> Error {
        let present_names =
            Vec::from_iter(self.columns.iter().flatten().map(|&column| printable(&names[column])));
        let missing_axis = "xyzw"
            .chars()
            .zip(self.columns)
            .find_map(|(axis, column)| column.is_none().then_some(axis));
        let cause = format!(
            "the quaternion in `{}` has no {} column",
            present_names.join("`, `"),
            missing_axis.unwrap_or_default()
        );
        Error::invalid(cause).remedy(Setting::Columns, "name the columns with {}")
    }
}
