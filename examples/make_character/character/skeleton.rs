//! The joints, in metres. The figure stands in a T-pose with Y up and faces +Z.

use glam::DVec3;

pub struct Joint {
    pub name: String,
    pub parent: Option<usize>,
    pub position: DVec3,
}

/// Each side's name, and the sign of its X coordinates.
pub const SIDES: [(&str, f64); 2] = [("Left", 1.0), ("Right", -1.0)];

const TRUNK: [(&str, f64); 5] =
    [("Hips", 0.95), ("Spine", 1.08), ("Chest", 1.26), ("Neck", 1.48), ("Head", 1.56)];

/// Name, parent, X and Y of the left side's joints.
const LIMBS: [(&str, &str, f64, f64); 6] = [
    ("Arm", "Chest", 0.19, 1.41),
    ("Forearm", "Arm", 0.46, 1.41),
    ("Hand", "Forearm", 0.70, 1.41),
    ("Thigh", "Hips", 0.09, 0.91),
    ("Shin", "Thigh", 0.09, 0.50),
    ("Foot", "Shin", 0.09, 0.08),
];

pub fn joints() -> Vec<Joint> {
    let mut joints = Vec::new();
    for (index, (name, y)) in TRUNK.into_iter().enumerate() {
        joints.push(Joint {
            name: name.into(),
            parent: index.checked_sub(1),
            position: DVec3::Y * y,
        });
    }
    for (side, sign) in SIDES {
        for (name, parent, x, y) in LIMBS {
            let names = [parent.to_owned(), format!("{side}{parent}")];
            let parent = joints.iter().position(|joint| names.contains(&joint.name));
            let position = DVec3::new(sign * x, y, 0.0);
            joints.push(Joint { name: format!("{side}{name}"), parent, position });
        }
    }
    joints
}

pub fn index_of(name: &str) -> usize {
    joints().iter().position(|joint| joint.name == name).expect("a joint of the skeleton")
}
