//! Headers that have `x y z` several times, and say elsewhere what each three are.

use super::{heading::names_in, names, sample::Sample};
use crate::formats::table::cells;

/// Puts each group's label before its names. It stands in the line above the header, as Vicon has it, or in an empty
/// column before the group, as converters of ROS bags have it. `above` are the lines above the header.
pub fn add(names: &mut [String], above: &str, separator: u8, sample: &Sample) {
    let is_axis = |name: &String| ["x", "y", "z", "w"].contains(&names::key(name).as_str());
    if names.iter().filter(|name| names::key(name) == "x").count() < 2 {
        return;
    }
    let line = cells::records(above.as_bytes(), None)
        .last()
        .filter(|line| cells::comment(line.text).is_none());
    let upper = line.map(|line| names_in(line.text, separator)).unwrap_or_default();
    let label_above =
        |column: usize| upper.get(column).filter(|label| !label.is_empty() && upper.len() > 3);
    let mut labelled = names.to_vec();
    let mut label = None;
    for (column, name) in names.iter().enumerate() {
        if is_axis(name) {
            label = label_above(column).or(label);
            let Some(label) = label else { continue };
            labelled[column] = format!("{label}.{name}");
        } else {
            label =
                Some(name).filter(|name| !name.is_empty() && sample.cells(column).next().is_none());
            if let Some(upper) = label_above(column).filter(|_| name.is_empty()) {
                labelled[column].clone_from(upper);
            }
        }
    }
    // Labels that do not tell the groups apart are none.
    let mut seen = std::collections::HashSet::new();
    if names
        .iter()
        .zip(&labelled)
        .filter(|(name, _)| is_axis(name))
        .all(|(_, labelled)| seen.insert(labelled))
    {
        names.clone_from_slice(&labelled);
    }
}
