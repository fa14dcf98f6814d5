//! The joints of the body models.

const BODY: [(&str, usize); 22] = [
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

pub const BODY_JOINTS: usize = BODY.len();
pub const LEFT_HIP: usize = 1;
pub const RIGHT_HIP: usize = 2;
pub const HEAD: usize = 15;
const WRISTS: [(&str, usize); 2] = [("left", 20), ("right", 21)];

const FINGERS: [&str; 5] = ["index", "middle", "pinky", "ring", "thumb"];

/// Other names for the same joints, as [`key`] spells them and without their side.
const ALIASES: [(&str, &str); 6] = [
    ("torso", "spine1"),
    ("spine", "spine2"),
    ("chest", "spine3"),
    ("thorax", "collar"),
    ("toe", "foot"),
    ("eyesmplhf", "eye"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// What all share, without hands.
    Body,
    Smpl,
    SmplH,
    SmplX,
}

impl Model {
    /// The largest first.
    pub const ALL: [Self; 4] = [Self::SmplX, Self::SmplH, Self::Smpl, Self::Body];

    pub fn name(self) -> &'static str {
        match self {
            Self::Body | Self::Smpl => "SMPL",
            Self::SmplH => "SMPL-H",
            Self::SmplX => "SMPL-X",
        }
    }

    /// Each joint's name and parent, in the order of `poses`.
    pub fn joints(self) -> Vec<(String, Option<usize>)> {
        let mut joints = Vec::from_iter(BODY.map(|(name, parent)| (name.to_owned(), Some(parent))));
        joints[0].1 = None;
        if self == Self::SmplX {
            let face = ["jaw", "left_eye_smplhf", "right_eye_smplhf"];
            joints.extend(face.map(|name| (name.to_owned(), Some(HEAD))));
        }
        for (side, wrist) in WRISTS {
            match self {
                Self::Body => {}
                Self::Smpl => joints.push((format!("{side}_hand"), Some(wrist))),
                Self::SmplH | Self::SmplX => {
                    for finger in FINGERS {
                        let parents = [wrist, joints.len(), joints.len() + 1];
                        let link =
                            |(link, parent)| (format!("{side}_{finger}{link}"), Some(parent));
                        joints.extend((1..).zip(parents).map(link));
                    }
                }
            }
        }
        joints
    }

    /// The first joint of a member that repeats this many of the joints in `poses`.
    pub fn slice_start(self, member: &str, count: usize) -> Option<usize> {
        let fingers = [(Self::SmplH, 22), (Self::SmplX, 25)].into_iter().find(|own| own.0 == self);
        let (fingers, has_face) = (fingers.map(|own| own.1), self == Self::SmplX);
        match (member, count) {
            ("root_orient" | "global_orient", 1) => Some(0),
            ("pose_body" | "body_pose", 21) => Some(1),
            ("pose_body" | "body_pose", 23) if self == Self::Smpl => Some(1),
            ("pose_hand", 2) if self == Self::Smpl => Some(22),
            ("pose_hand", 30) | ("left_hand_pose", 15) => fingers,
            ("right_hand_pose", 15) => fingers.map(|first| first + 15),
            ("pose_jaw" | "jaw_pose", 1) if has_face => Some(22),
            ("pose_eye", 2) | ("leye_pose", 1) if has_face => Some(23),
            ("reye_pose", 1) if has_face => Some(24),
            _ => None,
        }
    }

    /// For each joint, its place among `names`, which may be spelt as in `m_avg_L_Hip`.
    pub fn find_among(self, names: &[&str]) -> Vec<Option<usize>> {
        let keys = Vec::from_iter(names.iter().map(|name| key(name)));
        let find = |own: (&str, String)| keys.iter().position(|key| *key == own);
        self.joints().iter().map(|joint| find(key(&joint.0))).collect()
    }
}

/// The rigs that come with SMPL-H count from `lindex0`.
fn rigged_finger(name: &str) -> Option<(&'static str, String)> {
    let side = ["l", "r"].into_iter().find(|side| name.starts_with(side))?;
    let finger = FINGERS.into_iter().find(|finger| name[1..].starts_with(finger))?;
    let link = ["0", "1", "2"].into_iter().position(|link| name[1 + finger.len()..] == *link)?;
    Some((side, format!("{finger}{}", link + 1)))
}

/// A name's side, and the rest without case, joiners or a prefix.
fn key(name: &str) -> (&'static str, String) {
    let name = name.rsplit(':').next().unwrap_or(name).to_lowercase().replace([' ', '.'], "_");
    let name = name.rsplit("_avg_").next().unwrap_or(&name);
    if let Some(finger) = rigged_finger(name) {
        return finger;
    }
    let sides = [("left", "l"), ("right", "r"), ("l_", "l"), ("r_", "r")];
    let sided = sides.iter().find_map(|(start, side)| Some((*side, name.strip_prefix(start)?)));
    let (side, rest) =
        sided.map_or(("", name.replace('_', "")), |own| (own.0, own.1.replace('_', "")));
    (side, ALIASES.iter().find(|alias| alias.0 == rest).map_or(rest, |alias| alias.1.to_owned()))
}
