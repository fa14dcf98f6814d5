//! Defines the joints of the SMPL, SMPL-H and SMPL-X body models.
//!
//! A motion of such a model is stored as a NumPy archive (`.npz`), whose named arrays are its
//! *members*. This file also defines which member stores the rotations of which joints.

use quatrack_core::Vec3;

/// The name and parent index of each joint that all models share. The pelvis's parent is ignored.
const BODY_JOINTS: [(&str, usize); 22] = [
    ("pelvis", 0),
    ("left_hip", 0),
    ("right_hip", 0),
    ("spine1", 0),
    ("left_knee", 1),
    ("right_knee", 2),
    ("spine2", 3),
    ("left_ankle", 4),
    ("right_ankle", 5),
    ("spine3", 6),
    ("left_foot", 7),
    ("right_foot", 8),
    ("neck", 9),
    ("left_collar", 9),
    ("right_collar", 9),
    ("head", 12),
    ("left_shoulder", 13),
    ("right_shoulder", 14),
    ("left_elbow", 16),
    ("right_elbow", 17),
    ("left_wrist", 18),
    ("right_wrist", 19),
];

/// The number of joints that all models share. They come first in every model.
pub const BODY_JOINT_COUNT: usize = BODY_JOINTS.len();

// Indices of joints, which are the same in every model.
pub const PELVIS: usize = 0;
pub const LEFT_HIP: usize = 1;
pub const RIGHT_HIP: usize = 2;
pub const HEAD: usize = 15;
pub const LEFT_SHOULDER: usize = 16;
pub const RIGHT_SHOULDER: usize = 17;
pub const LEFT_ELBOW: usize = 18;
pub const RIGHT_ELBOW: usize = 19;
const LEFT_WRIST: usize = 20;
const RIGHT_WRIST: usize = 21;

/// The fingers of one hand, in the order of their joints. Each finger has three joints.
pub const FINGERS: [&str; 5] = ["index", "middle", "pinky", "ring", "thumb"];

/// A body model of the SMPL family, which determines the list of joints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BodyModel {
    /// The 22 joints that all models share, without hands.
    BodyOnly,
    /// The body and one joint for each hand: 24 joints.
    Smpl,
    /// The body and the fingers: 52 joints.
    SmplH,
    /// The body, the jaw, the eyes and the fingers: 55 joints.
    SmplX,
}

/// One joint of a body model.
pub struct ModelJoint {
    pub name: String,
    /// The index of the parent among the model's joints, or `None` for the pelvis.
    pub parent: Option<usize>,
}

impl BodyModel {
    /// All models, from the most joints to the fewest.
    pub const ALL: [Self; 4] = [Self::SmplX, Self::SmplH, Self::Smpl, Self::BodyOnly];

    /// Returns the name that users know the model by.
    pub fn name(self) -> &'static str {
        match self {
            Self::BodyOnly | Self::Smpl => "SMPL",
            Self::SmplH => "SMPL-H",
            Self::SmplX => "SMPL-X",
        }
    }

    /// Returns the joints, in the order in which the member `poses` stores their rotations.
    pub fn joints(self) -> Vec<ModelJoint> {
        let joint = |name: String, parent: usize| ModelJoint { name, parent: Some(parent) };
        let mut joints = Vec::from(BODY_JOINTS.map(|(name, parent)| joint(name.into(), parent)));
        joints[PELVIS].parent = None;

        if self == Self::SmplX {
            // `smplhf` is part of the official names. It is SMPL-X's early name, SMPL+HF.
            let face = ["jaw", "left_eye_smplhf", "right_eye_smplhf"];
            joints.extend(face.map(|name| joint(name.into(), HEAD)));
        }
        for (side, wrist) in [("left", LEFT_WRIST), ("right", RIGHT_WRIST)] {
            match self {
                Self::BodyOnly => {}
                Self::Smpl => joints.push(joint(format!("{side}_hand"), wrist)),
                Self::SmplH | Self::SmplX => {
                    for finger in FINGERS {
                        let parents = [wrist, joints.len(), joints.len() + 1];
                        for (number, parent) in (1..).zip(parents) {
                            joints.push(joint(format!("{side}_{finger}{number}"), parent));
                        }
                    }
                }
            }
        }
        joints
    }

    /// Returns the index of the first joint whose rotation the member `member_name` stores, given
    /// that the member has `joint_count` rotations for each frame. Returns `None` if this model has
    /// no member of that name and size.
    pub fn first_joint_in_member(self, member_name: &str, joint_count: usize) -> Option<usize> {
        // In SMPL-X, the jaw (22) and the eyes (23 and 24) come before the fingers. Each hand has
        // 15 finger joints, and the left hand is first.
        let first_finger = match self {
            Self::SmplH => Some(22),
            Self::SmplX => Some(25),
            Self::BodyOnly | Self::Smpl => None,
        };
        let has_face = self == Self::SmplX;
        match (member_name, joint_count) {
            ("poses", _) | ("root_orient" | "global_orient", 1) | ("bodyPose", 22) => Some(0),
            ("bodyPose", 24) if self == Self::Smpl => Some(0),
            ("pose_body" | "body_pose", 21) => Some(1),
            ("pose_body" | "body_pose", 23) if self == Self::Smpl => Some(1),
            ("pose_hand" | "handPose", 2) if self == Self::Smpl => Some(22),
            ("pose_hand", 30) | ("left_hand_pose" | "leftHandPose", 15) => first_finger,
            ("right_hand_pose" | "rightHandPose", 15) => first_finger.map(|first| first + 15),
            ("pose_jaw" | "jaw_pose", 1) | ("headPose", 3) if has_face => Some(22),
            ("pose_eye", 2) | ("leye_pose", 1) if has_face => Some(23),
            ("reye_pose", 1) if has_face => Some(24),
            _ => None,
        }
    }

    /// Returns the position in metres of an average body's pelvis when the archive's translation
    /// (the member `trans`) is zero. SMPL-X has a different origin from the other models.
    pub fn pelvis_position(self) -> Vec3 {
        if self == Self::SmplX { Vec3::new(0.0, -0.35, 0.01) } else { Vec3::new(0.0, -0.23, 0.03) }
    }
}
