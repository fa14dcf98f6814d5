//! Defines the skeleton of the sample character.
//!
//! The figure stands in a T-pose, with Y up, and faces +Z. Lengths are in metres.

use glam::DVec3;

/// A joint in the rest pose.
pub struct Joint {
    pub name: String,
    /// The parent's index in the result of [`joints`].
    pub parent: Option<usize>,
    /// The position in world space.
    pub position: DVec3,
}

/// The name of each side of the body, and the sign of its X coordinates.
pub const SIDES: [(&str, f64); 2] = [("Left", 1.0), ("Right", -1.0)];

/// The name and height of each joint on the centre line. Each is the parent of the next.
const TRUNK_HEIGHTS: [(&str, f64); 5] =
    [("Hips", 0.95), ("Spine", 1.08), ("Chest", 1.26), ("Neck", 1.48), ("Head", 1.56)];

/// A joint that exists on both sides of the body. `name` and `parent` omit the side. `x` and `y`
/// are the world position of the left joint.
struct LimbJoint {
    name: &'static str,
    parent: &'static str,
    x: f64,
    y: f64,
}

const LIMB_JOINTS: [LimbJoint; 6] = [
    LimbJoint { name: "Arm", parent: "Chest", x: 0.19, y: 1.41 },
    LimbJoint { name: "Forearm", parent: "Arm", x: 0.46, y: 1.41 },
    LimbJoint { name: "Hand", parent: "Forearm", x: 0.70, y: 1.41 },
    LimbJoint { name: "Thigh", parent: "Hips", x: 0.09, y: 0.91 },
    LimbJoint { name: "Shin", parent: "Thigh", x: 0.09, y: 0.50 },
    LimbJoint { name: "Foot", parent: "Shin", x: 0.09, y: 0.08 },
];

/// Returns all joints, with the hips first and each parent before its children.
pub fn joints() -> Vec<Joint> {
    let mut joints = Vec::new();
    for (index, (name, y)) in TRUNK_HEIGHTS.into_iter().enumerate() {
        joints.push(Joint {
            name: name.into(),
            parent: index.checked_sub(1),
            position: DVec3::Y * y,
        });
    }
    for (side, sign) in SIDES {
        for LimbJoint { name, parent, x, y } in LIMB_JOINTS {
            // The parent is either a joint of the trunk, or a joint on the same side.
            let parent_names = [parent.to_owned(), format!("{side}{parent}")];
            let parent = joints.iter().position(|joint| parent_names.contains(&joint.name));
            let position = DVec3::new(sign * x, y, 0.0);
            joints.push(Joint { name: format!("{side}{name}"), parent, position });
        }
    }
    joints
}

/// Returns the index of the joint with this name. Panics if there is none.
pub fn joint_index(name: &str) -> usize {
    joints()
        .iter()
        .position(|joint| joint.name == name)
        .expect("the skeleton has a joint of this name")
}
