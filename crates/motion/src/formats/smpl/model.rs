//! The joints of the body models.

use quatrack_core::Vec3;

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
/// Of the left arm and the right: the shoulder, and the elbow.
pub const UPPER_ARMS: [[usize; 2]; 2] = [[16, 18], [17, 19]];
const WRISTS: [(&str, usize); 2] = [("left", 20), ("right", 21)];

pub const FINGERS: [&str; 5] = ["index", "middle", "pinky", "ring", "thumb"];

/// A file may hold several bodies, each with a prefix. Only the first few are tried.
const MAX_PREFIXES: usize = 8;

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

    /// The first joint of a member that holds the rotations of this many joints.
    pub fn slice_start(self, member: &str, count: usize) -> Option<usize> {
        let fingers = [(Self::SmplH, 22), (Self::SmplX, 25)].into_iter().find(|own| own.0 == self);
        let fingers = fingers.map(|own| own.1);
        let has_face = self == Self::SmplX;
        match (member, count) {
            ("poses", _) | ("root_orient" | "global_orient", 1) | ("bodyPose", 22) => Some(0),
            ("bodyPose", 24) if self == Self::Smpl => Some(0),
            ("pose_body" | "body_pose", 21) => Some(1),
            ("pose_body" | "body_pose", 23) if self == Self::Smpl => Some(1),
            ("pose_hand" | "handPose", 2) if self == Self::Smpl => Some(22),
            ("pose_hand", 30) | ("left_hand_pose" | "leftHandPose", 15) => fingers,
            ("right_hand_pose" | "rightHandPose", 15) => fingers.map(|first| first + 15),
            ("pose_jaw" | "jaw_pose", 1) | ("headPose", 3) if has_face => Some(22),
            ("pose_eye", 2) | ("leye_pose", 1) if has_face => Some(23),
            ("reye_pose", 1) if has_face => Some(24),
            _ => None,
        }
    }

    /// Where the body model has its pelvis when `trans` is zero, for an average body. SMPL-X has another origin.
    pub fn pelvis(self) -> Vec3 {
        if self == Self::SmplX { Vec3::new(0.0, -0.35, 0.01) } else { Vec3::new(0.0, -0.23, 0.03) }
    }

    /// For each joint, its place among `names`, which may be spelt as in `L_Hip`. Whatever stands before
    /// the name of the pelvis or the neck, such as `m_avg_`, may stand before the others too.
    pub fn find_among(self, names: &[&str]) -> Vec<Option<usize>> {
        let prefixes = names.iter().filter_map(|name| {
            let lowercase = name.to_ascii_lowercase();
            let prefix = lowercase.strip_suffix("pelvis").or(lowercase.strip_suffix("neck"))?;
            Some(&name[..prefix.len()])
        });
        let wanted = Vec::from_iter(self.joints().iter().map(|(name, _)| key(name)));
        let find_without = |prefix: &str| {
            let keys = Vec::from_iter(
                names.iter().map(|name| key(name.strip_prefix(prefix).unwrap_or(name))),
            );
            Vec::from_iter(wanted.iter().map(|joint| keys.iter().position(|key| key == joint)))
        };
        let tries = prefixes.take(MAX_PREFIXES).chain([""]).map(find_without);
        tries.max_by_key(|places| places.iter().flatten().count()).unwrap_or_default()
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
    if let Some(finger) = rigged_finger(&name) {
        return finger;
    }
    let sides = [("left", "l"), ("right", "r"), ("l_", "l"), ("r_", "r")];
    let sided = sides.iter().find_map(|(start, side)| Some((*side, name.strip_prefix(start)?)));
    let (side, rest) =
        sided.map_or(("", name.replace('_', "")), |own| (own.0, own.1.replace('_', "")));
    (side, ALIASES.iter().find(|alias| alias.0 == rest).map_or(rest, |alias| alias.1.to_owned()))
}
