//! Makes a take one that every reader poses alike, or says why it is not.
//!
//! three.js adds position channels to `OFFSET`, and Blender and assimp replace it. They agree where
//! the `OFFSET` is zero. three.js and assimp read one `ROOT`.

use super::{Translations, WriteOptions, layout::NOISE, names, rebuild::USUAL_ORDER};
use crate::formats::bvh::{Channel, Joint, PositionChannels, Take, columns};
use crate::motion::Setting;
use crate::motion::{Result, Warning};
use crate::text::{counted, listed, printable};
use quatrack_core::{Axis, Vec3};

/// A root that starts below this share of the skeleton's size is on the ground.
const LOW: f32 = 0.05;

pub(super) fn suit_all(take: &mut Take, layout: &WriteOptions, up: Axis) -> Result<Vec<Warning>> {
    let mut messages = Vec::new();
    let mut warnings = Vec::new();
    if take.position_channels() == PositionChannels::Replace {
        move_offsets_into_channels(take, up);
        let noise = take.noise();
        let is_disputed = |joint: &Joint| replaced_offset(joint).length() > noise;
        let names = names_where(take, is_disputed);
        let count = counted(names.len(), "joint");
        let list = listed(&names);
        if !names.is_empty() && layout.translations == Some(Translations::All) {
            let cause = format!(
                "three.js adds position channels to OFFSET, and so misplaces {count}: {list}"
            );
            let remedy = Setting::Translations.word("moving");
            warnings.push(Warning::caution(cause).remedy(remedy, "{} suits every reader"));
        } else if !names.is_empty() {
            add_offset_parents(take, is_disputed)?;
            messages.push(format!(
                "readers disagree on a joint with both an OFFSET and position channels, so a \
                 still parent holds the OFFSET of {count}: {list}"
            ));
        }
    }
    if let count @ 2.. = root_count(take) {
        let name = join_roots(take)?;
        messages.push(format!(
            "most readers take one ROOT, so a still joint `{name}` is put above the \
             {count} top joints"
        ));
    }
    let names = names_where(take, |joint| {
        let last_part = joint.name().rsplit_once('.').map(|parts| parts.1.to_owned());
        joint.name().contains([':', '/', '[', ']'])
            || matches!(last_part.as_deref(), Some("bones" | "map" | "material" | "materials"))
    });
    messages.extend((!names.is_empty()).then(|| {
        format!(
            "three.js reads `:`, `/`, brackets and a few endings as parts of a path, \
             so it plays {} only once renamed: {}",
            counted(names.len(), "joint"),
            listed(&names)
        )
    }));
    warnings.extend(messages.into_iter().map(Warning::caution));
    Ok(warnings)
}

pub(super) fn several_roots(take: &Take) -> Option<Warning> {
    let count = root_count(take);
    (count > 1).then(|| {
        Warning::caution(format!(
            "the {count} ROOTs are kept, but three.js and assimp read only one"
        ))
        .remedy(Setting::Translations.word("moving"), "{} would put one above them")
    })
}

fn root_count(take: &Take) -> usize {
    take.joints.iter().filter(|joint| joint.parent.is_none()).count()
}

fn names_where(take: &Take, applies: impl Fn(&Joint) -> bool) -> Vec<String> {
    take.joints
        .iter()
        .filter(|joint| applies(joint))
        .map(|joint| printable(&joint.name()))
        .collect()
}

/// The part of a joint's offset that its channels replace.
fn replaced_offset(joint: &Joint) -> Vec3 {
    let part = |axis: Axis| {
        joint
            .channels
            .contains(&Channel::Position(axis))
            .then(|| joint.offset.to_array()[axis as usize])
    };
    Axis::ALL.map(|axis| part(axis).unwrap_or(0.0)).into()
}

/// The offset of a root, or of a joint below mere markers on the ground, is only a place to stand,
/// and its channels hold that too. Any other is a bone, which a reader builds its rest pose from.
fn move_offsets_into_channels(take: &mut Take, up: Axis) {
    let noise = take.noise();
    let mut child_counts = vec![0; take.joints.len()];
    take.joints.iter().flat_map(Joint::parent).for_each(|parent| child_counts[parent] += 1);
    let mut is_marker = vec![false; take.joints.len()];
    for index in 0..take.joints.len() {
        let parent = take.joints[index].parent;
        // A lone leaf is all the extent that its parent has.
        if parent.is_none_or(|parent| {
            is_marker[parent] && (child_counts[index] > 0 || child_counts[parent] > 1)
        }) {
            // A root bone may hover or hop, but not at the height of hips.
            let slack = if parent.is_none() { LOW * noise / NOISE } else { noise };
            let height =
                take.translations(index).next().map_or(0.0, |place| place.to_array()[up as usize]);
            is_marker[index] = take.joints[index].offset.length() <= slack && height.abs() <= slack;
            let joint = &mut take.joints[index];
            joint.offset -= replaced_offset(joint);
        }
    }
}

/// Moves the offset of each of these joints to a new parent, which is named `JOINT_Offset`.
fn add_offset_parents(take: &mut Take, needs_parent: impl Fn(&Joint) -> bool) -> Result<()> {
    let old_names = take.joints.iter().map(|joint| joint.name().into_owned());
    let wanted = old_names.clone().chain(old_names.map(|name| name + "_Offset"));
    let parent_names =
        names::plain_and_unique(&Vec::from_iter(wanted)).split_off(take.joints.len());
    let mut joints = Vec::new();
    let mut new_indices = Vec::new();
    // For each new column, the old one if there is any, and what is taken from its value.
    let mut sources = Vec::new();
    let all = take.joints.iter().zip(parent_names).zip(columns::of_joints(&take.joints));
    for ((old, parent_name), channels) in all {
        let mut joint =
            Joint { parent: old.parent.map(|parent| new_indices[parent]), ..old.clone() };
        let mut moved = Vec3::ZERO;
        if needs_parent(old) {
            moved = std::mem::take(&mut joint.offset);
            let parent = Joint::new(parent_name, joint.parent.replace(joints.len()), moved);
            joints.push(parent.with_channels(USUAL_ORDER.to_axes().map(Channel::Rotation)));
            sources.extend([(None, 0.0); 3]);
        }
        sources.extend(channels.map(|(channel, column)| match channel {
            Channel::Position(axis) => (Some(column), moved.to_array()[axis as usize]),
            _ => (Some(column), 0.0),
        }));
        new_indices.push(joints.len());
        joints.push(joint);
    }
    let values = take.rows(0..take.frame_count()).flat_map(|row| {
        sources.iter().map(|&(column, moved)| column.map_or(0.0, |column| row[column] - moved))
    });
    *take = Take::new(joints, take.rate, values.collect())?;
    Ok(())
}

/// Returns the new root's name. It has six channels, as some readers demand of a root.
fn join_roots(take: &mut Take) -> Result<String> {
    let is_free = |name: &String| take.joints.iter().all(|joint| joint.name != name.as_bytes());
    let name = (1..)
        .map(|number| if number == 1 { "Root".to_owned() } else { format!("Root_{number}") })
        .find(is_free)
        .unwrap_or_default();
    let channels = Axis::ALL
        .map(Channel::Position)
        .into_iter()
        .chain(USUAL_ORDER.to_axes().map(Channel::Rotation));
    let below = take.joints.iter().map(|joint| Joint {
        parent: Some(joint.parent.map_or(0, |parent| parent + 1)),
        ..joint.clone()
    });
    let joints = [Joint::new(name.as_str(), None, Vec3::ZERO).with_channels(channels)]
        .into_iter()
        .chain(below)
        .collect();
    let values = take
        .rows(0..take.frame_count())
        .flat_map(|row| [0.0; 6].iter().chain(row))
        .copied()
        .collect();
    *take = Take { rule: take.rule, ..Take::new(joints, take.rate, values)? };
    Ok(name)
}
