//! The rotations and positions that the names of columns spell.

use std::collections::HashMap;

use super::names::{JOINERS, before_word, key, split_unit};
use crate::formats::table::{dialect::Dialect, unit};
use crate::motion::{Error, ErrorKind, Result, Setting};
use crate::text::printable;
use quatrack_core::{AngleUnit, EulerAxes, EulerOrder, Notation};

/// What stands before `x`, `y`, `z` or `w`.
const WORDS: [(&[&str], Group); 3] = [
    (&["quaternion", "quat", "q"], Group::Quaternion),
    (&["orientation", "ori", "rotation", "rot", "attitude", "att"], Group::Turn),
    (&["position", "pos", "p", "translation", "trans", "t", "location", "loc"], Group::Position),
];

/// Columns that belong together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Group {
    Quaternion,
    /// A quaternion if it has a `w`, and otherwise angles of no known order.
    Turn,
    /// Just `x y z`: a quaternion if it has a `w`, and otherwise a position.
    Bare,
    Matrix,
    /// A quaternion if it has a `w`, and otherwise a rotation vector.
    Vector,
    Euler,
    Position,
}

/// With the places of its columns in a row.
#[derive(Debug, Default)]
pub struct Body {
    pub name: String,
    pub rotations: Vec<(Notation, Vec<usize>)>,
    pub position: Option<[usize; 3]>,
}

/// Whether a name is an axis with nothing before it that says of what, as `x` and `Hips.x` are.
pub fn is_bare(name: &str) -> bool {
    meaning(split_unit(name).0, false).is_some_and(|(_, group, _)| group == Group::Bare)
}

/// A column's body, its group, and its place in that. Angles mean something only if `has_angles`.
fn meaning(name: &str, has_angles: bool) -> Option<(&str, Group, usize)> {
    let among = |words: &[&str], group| {
        let mut places = words.iter().enumerate();
        places.find_map(|(place, word)| Some((before_word(name, word)?, group, place)))
    };
    let matrix = ["m00", "m01", "m02", "m10", "m11", "m12", "m20", "m21", "m22"];
    let is_exported = name.len() > 3 && name.as_bytes()[name.len() - 3] == b'.';
    let whole = among(&matrix, Group::Matrix)
        .or_else(|| {
            among(&["rx", "ry", "rz", "rw"], Group::Vector).filter(|_| has_angles || is_exported)
        })
        .or_else(|| among(&["roll", "pitch", "yaw"], Group::Euler).filter(|_| has_angles));
    if whole.is_some() {
        return whole;
    }
    let place = "xyzw".find(name.chars().next_back()?.to_ascii_lowercase())?;
    let stem = &name[..name.len() - 1];
    let trimmed = stem.trim_end_matches(JOINERS);
    let named = WORDS.iter().find_map(|(words, group)| {
        words.iter().find_map(|word| Some((before_word(trimmed, word)?, *group, place)))
    });
    named.or((stem.is_empty() || trimmed != stem).then_some((trimmed, Group::Bare, place)))
}

/// The columns of one group of one body, by their place in it.
type Parts = [Option<usize>; 9];

/// The bodies that columns name, in their order. Some may have only a position.
pub fn find(names: &[String], dialect: &Dialect, is_given: bool) -> Result<Vec<Body>> {
    let mut found = Vec::<(String, Vec<(Group, Parts)>)>::new();
    let mut places = HashMap::new();
    let has_aliases = !is_given && !dialect.aliases.is_empty();
    let spelt_out = repeated_axes(names)?;
    for (column, name) in names.iter().enumerate() {
        let alias = || {
            let key = key(name);
            dialect
                .aliases
                .iter()
                .find(|(written, _)| *written == key)
                .map_or("", |(_, usual)| usual)
        };
        let usual = || spelt_out.get(&column).copied().unwrap_or(split_unit(name).0);
        let spelling = if has_aliases { alias() } else { usual() };
        let Some((body, group, place)) = meaning(spelling, is_given || has_aliases) else {
            continue;
        };
        let index = *places.entry(body.to_lowercase()).or_insert(found.len());
        found.resize_with(found.len().max(index + 1), || (body.to_owned(), Vec::new()));
        let groups = &mut found[index].1;
        let entry = groups.iter().position(|(other, _)| *other == group).unwrap_or(groups.len());
        groups.resize(groups.len().max(entry + 1), (group, Parts::default()));
        if let (Some(first), false) = (groups[entry].1[place].replace(column), group == Group::Bare)
        {
            let first = printable(&names[first]);
            let name = printable(name);
            return Err(Error::invalid(format!("columns `{first}` and `{name}` mean the same"))
                .remedy(Setting::Columns, "name them all with {}"));
        }
    }
    found.into_iter().map(|(name, groups)| body(name, groups, names, is_given)).collect()
}

/// Names the columns of a header that has a bare `x y z` twice, or as pandas renames them, `x.1`. The three that stand
/// beside `w` are a quaternion's, and the others a position.
fn repeated_axes(names: &[String]) -> Result<HashMap<usize, &'static str>> {
    let keys = Vec::from_iter(names.iter().map(|name| key(name).trim_end_matches(".1").to_owned()));
    let starts =
        Vec::from_iter((0..keys.len()).filter(|&start| {
            keys.get(start..start + 3).is_some_and(|three| three == ["x", "y", "z"])
        }));
    if starts.len() < 2 {
        return Ok(HashMap::new());
    }
    let is_w = |column: usize| keys.get(column).is_some_and(|key| key == "w");
    let w_beside =
        |start: usize| [start + 3, start.wrapping_sub(1)].into_iter().find(|&column| is_w(column));
    let (position, rotation, w) = match (
        &starts[..],
        starts.iter().map(|&start| w_beside(start)).collect::<Vec<_>>().as_slice(),
    ) {
        (&[position, rotation], &[None, Some(w)]) | (&[rotation, position], &[Some(w), None]) => {
            (position, rotation, w)
        }
        _ => {
            let error = Error::new(
                ErrorKind::Ambiguous,
                "it has `x`, `y` and `z` more than once, and which are what is unclear",
            );
            return Err(error.remedy(Setting::Columns, "name them all with {}"));
        }
    };
    Ok((position..)
        .zip(["px", "py", "pz"])
        .chain((rotation..).zip(["qx", "qy", "qz"]))
        .chain([(w, "qw")])
        .collect())
}

fn body(
    name: String,
    mut groups: Vec<(Group, Parts)>,
    names: &[String],
    is_given: bool,
) -> Result<Body> {
    let mut body = Body { name, ..Body::default() };
    groups.sort_by_key(|(group, _)| *group as u8);
    for (group, parts) in groups {
        let columns = |places: &[usize]| -> Option<Vec<usize>> {
            places.iter().map(|&place| parts[place]).collect()
        };
        let with = |notation, places: &[usize]| columns(places).map(|columns| (notation, columns));
        let unit = parts[0].and_then(|column| unit::angle_unit(split_unit(&names[column]).1?));
        let euler = Notation::Euler(
            EulerOrder::Extrinsic(EulerAxes::XYZ),
            unit.unwrap_or(AngleUnit::Degrees),
        );
        let rotation = match group {
            Group::Bare if !body.rotations.is_empty() => None,
            Group::Quaternion | Group::Turn | Group::Bare => with(Notation::Xyzw, &[0, 1, 2, 3]),
            Group::Matrix => with(Notation::Matrix, &[0, 1, 2, 3, 4, 5, 6, 7, 8])
                .or_else(|| with(Notation::TwoColumns, &[0, 3, 6, 1, 4, 7])),
            Group::Vector if parts[3].is_some() => with(Notation::Xyzw, &[0, 1, 2, 3]),
            // In a header, degrees may as well be Euler angles of no known order.
            Group::Vector if unit == Some(AngleUnit::Degrees) && !is_given => None,
            Group::Vector => {
                with(Notation::RotationVector(unit.unwrap_or(AngleUnit::Radians)), &[0, 1, 2])
            }
            Group::Euler => with(euler, &[0, 1, 2]),
            Group::Position => None,
        };
        let known = Vec::from_iter(parts.iter().flatten().map(|&column| printable(&names[column])));
        match (rotation, group) {
            (Some(rotation), _) => body.rotations.push(rotation),
            (None, Group::Bare | Group::Position) => {
                let position = columns(&[0, 1, 2]).and_then(|three| three.try_into().ok());
                body.position = position.or(body.position);
            }
            // Interpolating the rest as plain numbers would be wrong, and look right.
            (None, Group::Quaternion) if known.len() > 1 => {
                let lacking = "xyzw"
                    .chars()
                    .zip(parts)
                    .find_map(|(axis, column)| column.is_none().then_some(axis));
                return Err(Error::invalid(format!(
                    "the quaternion of `{}` lacks its {}",
                    known.join("`, `"),
                    lacking.unwrap_or_default()
                ))
                .remedy(Setting::Columns, "name the columns with {}"));
            }
            (None, _) => {}
        }
    }
    Ok(body)
}
