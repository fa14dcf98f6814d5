//! Adjusts a [`Take`], a BVH file in memory, so that other programs all compute the same poses from
//! it. Warns about the differences that cannot be removed.
//!
//! The programs differ in two ways:
//!
//! - three.js adds position channels to a joint's `OFFSET`, whereas Blender and assimp replace the
//!   offset with them. They agree only where the offset is zero.
//! - three.js and assimp read only one `ROOT`.

use super::rebuild::DEFAULT_ROTATION_ORDER;
use super::write_options::RELATIVE_POSITION_TOLERANCE;
use super::{Translations, WriteOptions, names};
use crate::formats::bvh::columns::{self, ChannelColumn};
use crate::formats::bvh::{Channel, Joint, PositionChannels, Take};
use crate::motion::{Result, Setting, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{Axis, Vec3};

/// The greatest height at which a root counts as being on the ground, as a fraction of the
/// skeleton's size.
const MAX_GROUNDED_ROOT_HEIGHT: f32 = 0.05;

/// Changes the hierarchy of `take` so that three.js, Blender and assimp compute the same poses.
///
/// Returns warnings about the joints that were added, and about the differences that remain.
pub(super) fn make_portable(
    take: &mut Take,
    options: &WriteOptions,
    up_axis: Axis,
) -> Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    if take.position_channels() == PositionChannels::Replace {
        clear_redundant_offsets(take, up_axis);

        let tolerance = take.position_tolerance();
        let is_ambiguous = |joint: &Joint| replaced_offset(joint).length() > tolerance;
        let names = joint_names_where(take, is_ambiguous);
        let count = counted(names.len(), "joint");
        let list = listed(&names);
        if !names.is_empty() && options.translations == Some(Translations::All) {
            let cause = format!(
                "three.js adds position channels to OFFSET, and so misplaces {count}: {list}"
            );
            let remedy = Setting::Translations.with_text("moving");
            // The front end replaces `{}` in a remedy with its name for the option.
            warnings.push(Warning::caution(cause).remedy(remedy, "{} works in every reader"));
        } else if !names.is_empty() {
            add_offset_parents(take, is_ambiguous)?;
            warnings.push(Warning::caution(format!(
                "readers disagree on a joint with both an OFFSET and position channels, so a \
                 static parent is added to store the OFFSET of {count}: {list}"
            )));
        }
    }

    if let count @ 2.. = root_count(take) {
        let name = add_common_root(take)?;
        warnings.push(Warning::caution(format!(
            "most readers support only one ROOT, so a static joint `{name}` is added above the \
             {count} top-level joints"
        )));
    }

    let names = joint_names_where(take, has_three_js_path_syntax);
    if !names.is_empty() {
        warnings.push(Warning::caution(format!(
            "three.js treats `:`, `/`, brackets and a few suffixes in a name as parts of a path, \
             so {} must be renamed before three.js can play the animation: {}",
            counted(names.len(), "joint"),
            listed(&names)
        )));
    }
    Ok(warnings)
}

/// Returns a warning if `take` has more than one root.
pub(super) fn multiple_roots_warning(take: &Take) -> Option<Warning> {
    let count = root_count(take);
    (count > 1).then(|| {
        Warning::caution(format!(
            "the {count} ROOTs are kept, but three.js and assimp read only one"
        ))
        .remedy(Setting::Translations.with_text("moving"), "{} would add a single root above them")
    })
}

fn root_count(take: &Take) -> usize {
    take.joints.iter().filter(|joint| joint.parent.is_none()).count()
}

/// Returns the names of the joints that satisfy `predicate`, made safe for a message.
fn joint_names_where(take: &Take, predicate: impl Fn(&Joint) -> bool) -> Vec<String> {
    take.joints
        .iter()
        .filter(|joint| predicate(joint))
        .map(|joint| printable(&joint.name()))
        .collect()
}

/// Returns whether three.js would parse a joint's name as a path, and so fail to find the joint.
fn has_three_js_path_syntax(joint: &Joint) -> bool {
    let name = joint.name();
    let suffix = name.rsplit_once('.').map(|(_, suffix)| suffix);
    name.contains([':', '/', '[', ']'])
        || matches!(suffix, Some("bones" | "map" | "material" | "materials"))
}

/// Returns the components of a joint's offset that its position channels replace. The other
/// components are zero.
fn replaced_offset(joint: &Joint) -> Vec3 {
    let component = |axis: Axis| {
        let has_channel = joint.channels.contains(&Channel::Position(axis));
        if has_channel { joint.offset.to_array()[axis as usize] } else { 0.0 }
    };
    Axis::ALL.map(component).into()
}

/// Zeroes the offsets that only say where the character stands. Only the components that position
/// channels replace are zeroed.
///
/// This applies to roots, and to joints whose ancestors are all *ground markers*. A ground marker
/// is a joint that has almost no offset and starts on the ground, such as a root below the hips.
/// Every other offset is kept, because it is a bone that programs need for the rest pose.
fn clear_redundant_offsets(take: &mut Take, up_axis: Axis) {
    let tolerance = take.position_tolerance();
    let mut child_counts = vec![0; take.joints.len()];
    for parent in take.joints.iter().flat_map(Joint::parent) {
        child_counts[parent] += 1;
    }

    let mut is_ground_marker = vec![false; take.joints.len()];
    for index in 0..take.joints.len() {
        let parent = take.joints[index].parent;
        // A leaf without siblings keeps its offset, because that is its parent's only bone.
        let is_offset_redundant = parent.is_none_or(|parent| {
            is_ground_marker[parent] && (child_counts[index] > 0 || child_counts[parent] > 1)
        });
        if !is_offset_redundant {
            continue;
        }

        // A root that marks the ground may hover or hop a little, so it gets a looser limit than
        // other joints. `tolerance / RELATIVE_POSITION_TOLERANCE` is the skeleton's size, the
        // length of its longest chain of bones.
        let max_distance = match parent {
            None => MAX_GROUNDED_ROOT_HEIGHT * tolerance / RELATIVE_POSITION_TOLERANCE,
            Some(_) => tolerance,
        };
        let first_position = take.translations(index).next();
        let height = first_position.map_or(0.0, |position| position.to_array()[up_axis as usize]);
        let joint = &mut take.joints[index];
        is_ground_marker[index] =
            joint.offset.length() <= max_distance && height.abs() <= max_distance;
        joint.offset -= replaced_offset(joint);
    }
}

/// Where a column's values come from after [`add_offset_parents`] has inserted joints.
#[derive(Clone, Copy)]
enum ColumnOrigin {
    /// The column belongs to an inserted parent, and is always zero.
    Inserted,
    /// The column is an old column, minus the part of the offset that moved to the new parent.
    Old { column: usize, moved_offset: f32 },
}

/// Moves the offset of each joint that satisfies `needs_parent` to a new, static parent.
///
/// The parent of a joint `Arm` is named `Arm_Offset`.
fn add_offset_parents(take: &mut Take, needs_parent: impl Fn(&Joint) -> bool) -> Result<()> {
    // Of two equal names, the later is renamed. The existing names go first so that they are kept.
    let old_names = take.joints.iter().map(|joint| joint.name().into_owned());
    let all_names = Vec::from_iter(old_names.clone().chain(old_names.map(|name| name + "_Offset")));
    let parent_names = names::sanitise_and_deduplicate(&all_names).split_off(take.joints.len());

    let mut joints = Vec::new();
    // The new index of each old joint.
    let mut new_indices = Vec::new();
    let mut column_origins = Vec::new();
    let old_joints = take.joints.iter().zip(columns::channels_by_joint(&take.joints));
    for ((old_joint, channels), parent_name) in old_joints.zip(parent_names) {
        let mut joint = Joint {
            parent: old_joint.parent.map(|parent| new_indices[parent]),
            ..old_joint.clone()
        };
        let mut moved_offset = Vec3::ZERO;
        if needs_parent(old_joint) {
            moved_offset = std::mem::take(&mut joint.offset);
            let grandparent = joint.parent.replace(joints.len());
            let parent = Joint::new(parent_name, grandparent, moved_offset);
            joints.push(
                parent.with_channels(DEFAULT_ROTATION_ORDER.to_axes().map(Channel::Rotation)),
            );
            column_origins.extend([ColumnOrigin::Inserted; 3]);
        }

        for ChannelColumn { channel, column } in channels {
            let moved_offset = match channel {
                Channel::Position(axis) => moved_offset.to_array()[axis as usize],
                _ => 0.0,
            };
            column_origins.push(ColumnOrigin::Old { column, moved_offset });
        }
        new_indices.push(joints.len());
        joints.push(joint);
    }

    let values = take.rows(0..take.frame_count()).flat_map(|row| {
        column_origins.iter().map(|&origin| match origin {
            ColumnOrigin::Inserted => 0.0,
            ColumnOrigin::Old { column, moved_offset } => row[column] - moved_offset,
        })
    });
    *take = Take::new(joints, take.rate, values.collect())?;
    Ok(())
}

/// Adds a static root above all existing roots, and returns its name.
///
/// The new root has three position and three rotation channels, because some programs require that
/// of a root. All six are zero in every frame.
fn add_common_root(take: &mut Take) -> Result<String> {
    let is_unused = |name: &String| take.joints.iter().all(|joint| joint.name != name.as_bytes());
    let name = (1..)
        .map(|number| if number == 1 { "Root".to_owned() } else { format!("Root_{number}") })
        .find(is_unused)
        .unwrap_or_default();
    let channels = Axis::ALL
        .map(Channel::Position)
        .into_iter()
        .chain(DEFAULT_ROTATION_ORDER.to_axes().map(Channel::Rotation));
    let root = Joint::new(name.as_str(), None, Vec3::ZERO).with_channels(channels);

    // The new root is joint 0, so every other index grows by one.
    let descendants = take.joints.iter().map(|joint| Joint {
        parent: Some(joint.parent.map_or(0, |parent| parent + 1)),
        ..joint.clone()
    });
    let joints = std::iter::once(root).chain(descendants).collect();
    let values = take
        .rows(0..take.frame_count())
        .flat_map(|row| [0.0; 6].iter().chain(row))
        .copied()
        .collect();
    *take =
        Take { position_channels: take.position_channels, ..Take::new(joints, take.rate, values)? };
    Ok(name)
}
