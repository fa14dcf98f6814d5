//! Completes the column names of a table whose header repeats `x y z` for each body, and has the
//! names of the bodies elsewhere. A *group* is one such run of axis columns.

use std::collections::HashSet;

use super::{column_names::split_header_line, name_syntax::normalise_name, sample::RowSample};
use crate::formats::table::syntax::cells;

/// Prefixes each repeated axis name with the label of its group, so that `x` becomes `Hips.x`.
///
/// Vicon writes the label in the line above the header. Converters of ROS bags write it as the name
/// of an empty column before the group. `names` is left unchanged if the labels would not make the
/// axis names unique.
pub fn add_group_labels(
    names: &mut [String],
    above_header: &str,
    separator: u8,
    sample: &RowSample,
) {
    if names.iter().filter(|name| normalise_name(name) == "x").count() < 2 {
        return;
    }
    let is_axis = |name: &String| ["x", "y", "z", "w"].contains(&normalise_name(name).as_str());

    let line_above = cells::records(above_header.as_bytes(), None)
        .last()
        .filter(|line| cells::comment_text(line.text).is_none());
    let cells_above =
        line_above.map(|line| split_header_line(line.text, separator)).unwrap_or_default();
    // A line of up to three cells is too short to label two groups.
    let label_above = |column: usize| {
        cells_above.get(column).filter(|label| !label.is_empty() && cells_above.len() > 3)
    };

    let mut labelled_names = names.to_vec();
    let mut group_label = None;
    for (column, name) in names.iter().enumerate() {
        if is_axis(name) {
            group_label = label_above(column).or(group_label);
            if let Some(label) = group_label {
                labelled_names[column] = format!("{label}.{name}");
            }
        } else {
            // Any other column ends the group. If it has a name but no values, its name is the
            // label of the next group.
            let is_label = !name.is_empty() && sample.cells(column).next().is_none();
            group_label = is_label.then_some(name);
            if let Some(label) = label_above(column).filter(|_| name.is_empty()) {
                labelled_names[column].clone_from(label);
            }
        }
    }

    let mut seen_names = HashSet::new();
    let are_unique = names
        .iter()
        .zip(&labelled_names)
        .filter(|(name, _)| is_axis(name))
        .all(|(_, labelled_name)| seen_names.insert(labelled_name));
    if are_unique {
        names.clone_from_slice(&labelled_names);
    }
}
