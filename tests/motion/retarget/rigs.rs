//! Builds humanoid skeletons with the joint names and hierarchies of well-known rigs, for the
//! retargeting tests.
//!
//! All rigs are fitted to the same body, which stands in a T-pose with Y up and faces +Z. Each
//! joint sits at a landmark of that body, such as `elbow` or `spine3`, so a test can tell which
//! joints of two rigs correspond. A `RigFamily` describes a rig in a compact text notation, and
//! expands it to a list of `RigJoint`s that a test can modify.

use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};

/// Returns the position of a landmark on the left half of the body, in metres.
///
/// A number counts the joints along a chain, as in `spine3`. The landmark `a-b` is a point between
/// the landmarks `a` and `b`. `hips` is the centre of the pelvis, and `hip` is the top of a thigh.
fn landmark_position(landmark: &str) -> Vec3 {
    if let Some((from, to)) = landmark.split_once('-') {
        return landmark_position(from).lerp(landmark_position(to), 0.45);
    }
    let number_start =
        landmark.find(|letter: char| letter.is_ascii_digit()).unwrap_or(landmark.len());
    let (body_part, number) = landmark.split_at(number_start);
    let number = number.parse::<f32>().unwrap_or(0.0);
    // A finger's joint 0 is its metacarpal, in the palm. Joint 1 is 7 cm further out, and the later
    // joints are 3 cm apart.
    let finger = |z: f32| [0.74 + 0.03 * number + if number > 0.0 { 0.04 } else { 0.0 }, 1.45, z];
    Vec3::from(match body_part {
        "floor" => [0.0; 3],
        "hips" => [0.0, 0.98, 0.0],
        "spine" => [0.0, 0.98 + 0.07 * number, 0.0],
        "neck" => [0.0, 1.5 + 0.03 * number, 0.0],
        "head" => [0.0, 1.6 + 0.2 * number, 0.01],
        "collar" => [0.04, 1.44, 0.0],
        "shoulder" => [0.18, 1.45, 0.0],
        "elbow" => [0.46, 1.45, 0.0],
        "wrist" => [0.72, 1.45, 0.0],
        "thumb" => [0.72 + 0.025 * number, 1.44, 0.02 + 0.02 * number],
        "index" => finger(0.025),
        "middle" => finger(0.005),
        "ring" => finger(-0.015),
        "little" => finger(-0.035),
        "hip" => [0.09, 0.92, 0.0],
        "knee" => [0.09, 0.5, 0.01],
        "ankle" => [0.09, 0.08, 0.0],
        "toe" => [0.09, 0.02, 0.12 + 0.06 * number],
        "hair" => [0.1, 1.7 - 0.5 * number, -0.1],
        _ => panic!("unknown landmark `{landmark}`"),
    })
}

/// The joint names and hierarchy that the rigs of one program or data set share.
pub struct RigFamily {
    pub name: &'static str,
    /// The words for left and right in joint names.
    side_names: [&'static str; 2],
    /// The joints, as one chain on each line. In a chain, each joint is the parent of the next.
    ///
    /// A line starts with the name of the chain's parent, or `.` if there is none. It then lists
    /// each joint as `name@landmark`. A line that contains `#` is used once for each side, with the
    /// side's name in place of `#`.
    chains: &'static str,
    fingers: Option<Fingers>,
}

/// The finger joints of a [`RigFamily`].
struct Fingers {
    /// The name of the joint that the fingers are attached to.
    hand: &'static str,
    /// The names of the fingers, from the thumb to the little finger.
    names: [&'static str; 5],
    /// The joints of one finger, in the notation of [`RigFamily::chains`]. `%` stands for the
    /// finger's name. `F` stands for the finger's landmark, so `@F2` becomes `@index2`, for
    /// example.
    chain: &'static str,
}

const LEFT_RIGHT: [&str; 2] = ["Left", "Right"];
const UPPER_L_R: [&str; 2] = ["L", "R"];
const LOWER_L_R: [&str; 2] = ["l", "r"];
const CAPITALISED_FINGERS: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Pinky"];
const LOWER_CASE_FINGERS: [&str; 5] = ["thumb", "index", "middle", "ring", "pinky"];

const MIXAMO_CHAINS: &str = "
    . Hips@hips Spine@spine1 Spine1@spine3 Spine2@spine5 Neck@neck Head@head HeadTop_End@head1
    Spine2 #Shoulder@collar #Arm@shoulder #ForeArm@elbow #Hand@wrist
    Hips #UpLeg@hip #Leg@knee #Foot@ankle #ToeBase@toe #Toe_End@toe1";

/// The rig families whose joints retargeting must pair automatically, without being told which
/// joint corresponds to which.
pub const FAMILIES: [RigFamily; 14] = [
    RigFamily {
        name: "Mixamo",
        side_names: LEFT_RIGHT,
        chains: MIXAMO_CHAINS,
        fingers: Some(Fingers {
            hand: "#Hand",
            names: CAPITALISED_FINGERS,
            chain: "#Hand%1@F1 #Hand%2@F2 #Hand%3@F3 #Hand%4@F4",
        }),
    },
    RigFamily { name: "LAFAN1", side_names: LEFT_RIGHT, chains: MIXAMO_CHAINS, fingers: None },
    RigFamily {
        name: "CMU",
        side_names: LEFT_RIGHT,
        chains: ". Hips@hips LowerBack@hips Spine@spine2 Spine1@spine5 Neck@spine5 Neck1@neck Head@head
            Spine1 #Shoulder@spine5 #Arm@shoulder #ForeArm@elbow #Hand@wrist #FingerBase@wrist #Fingers@middle1
            Hips #HipJoint@hips #UpLeg@hip #Leg@knee #Foot@ankle #ToeBase@toe",
        fingers: None,
    },
    RigFamily {
        name: "Poser",
        side_names: LOWER_L_R,
        chains: ". hip@hips abdomen@spine2 chest@spine5 neck@neck head@head
            chest #Collar@collar #Shldr@shoulder #ForeArm@elbow #Hand@wrist
            hip #Buttock@hips-hip #Thigh@hip #Shin@knee #Foot@ankle",
        fingers: Some(Fingers {
            hand: "#Hand",
            names: ["Thumb", "Index", "Mid", "Ring", "Pinky"],
            chain: "#%1@F1 #%2@F2 #%3@F3",
        }),
    },
    RigFamily {
        name: "Daz",
        side_names: LOWER_L_R,
        chains: ". hip@hips abdomenLower@spine1 abdomenUpper@spine2 chestLower@spine4 chestUpper@spine5 neckLower@neck neckUpper@neck1 head@head
            chestUpper #Collar@collar #ShldrBend@shoulder #ShldrTwist@shoulder-elbow #ForearmBend@elbow #ForearmTwist@elbow-wrist #Hand@wrist
            hip pelvis@hips
            pelvis #ThighBend@hip #ThighTwist@hip-knee #Shin@knee #Foot@ankle #Metatarsals@ankle-toe #Toe@toe",
        fingers: Some(Fingers {
            hand: "#Hand",
            names: ["Thumb", "Index", "Mid", "Ring", "Pinky"],
            chain: "#%1@F1 #%2@F2 #%3@F3",
        }),
    },
    RigFamily {
        name: "Bandai Namco",
        side_names: UPPER_L_R,
        chains: ". joint_Root@floor Hips@hips Spine@spine2 Chest@spine4 Neck@neck Head@head
            Chest Shoulder_#@collar UpperArm_#@shoulder LowerArm_#@elbow Hand_#@wrist
            Hips UpperLeg_#@hip LowerLeg_#@knee Foot_#@ankle Toes_#@toe",
        fingers: None,
    },
    RigFamily {
        name: "Xsens",
        side_names: LEFT_RIGHT,
        chains: ". Hips@hips Chest@spine1 Chest2@spine2 Chest3@spine4 Chest4@spine5 Neck@neck Head@head
            Chest4 #Collar@collar #Shoulder@shoulder #Elbow@elbow #Wrist@wrist
            Hips #Hip@hip #Knee@knee #Ankle@ankle #Toe@toe",
        fingers: None,
    },
    RigFamily {
        name: "Rokoko",
        side_names: LEFT_RIGHT,
        chains: ". Root@floor Hips@hips Spine1@spine1 Spine2@spine2 Spine3@spine4 Spine4@spine5 Neck@neck Head@head
            Spine4 #Shoulder@collar #Arm@shoulder #ForeArm@elbow #Hand@wrist
            Hips #Thigh@hip #Shin@knee #Foot@ankle #Toe@toe #ToeTip@toe1",
        fingers: Some(Fingers {
            hand: "#Hand",
            names: ["1", "2", "3", "4", "5"],
            chain: "#Finger%Metacarpal@F0 #Finger%Proximal@F1 #Finger%Medial@F2 #Finger%Distal@F3 #Finger%Tip@F4",
        }),
    },
    RigFamily {
        name: "MakeHuman",
        side_names: UPPER_L_R,
        chains: ". root@hips spine05@hips spine04@spine1 spine03@spine2 spine02@spine4 spine01@spine5 neck01@neck neck02@neck1 head@head
            spine01 clavicle.#@collar shoulder01.#@collar-shoulder upperarm01.#@shoulder upperarm02.#@shoulder-elbow lowerarm01.#@elbow lowerarm02.#@elbow-wrist wrist.#@wrist
            root pelvis.#@hips upperleg01.#@hip upperleg02.#@hip-knee lowerleg01.#@knee lowerleg02.#@knee-ankle foot.#@ankle",
        fingers: Some(Fingers {
            hand: "wrist.#",
            names: ["1", "2", "3", "4", "5"],
            chain: "metacarpal%.#@F0 finger%-1.#@F1 finger%-2.#@F2 finger%-3.#@F3",
        }),
    },
    RigFamily {
        name: "Rigify",
        side_names: UPPER_L_R,
        chains: ". DEF-spine@hips DEF-spine.001@spine1 DEF-spine.002@spine3 DEF-spine.003@spine5 DEF-spine.004@neck DEF-spine.005@neck1 DEF-spine.006@head
            DEF-spine.003 DEF-shoulder.#@collar DEF-upper_arm.#@shoulder DEF-upper_arm.#.001@shoulder-elbow DEF-forearm.#@elbow DEF-forearm.#.001@elbow-wrist DEF-hand.#@wrist
            DEF-spine.006 DEF-forehead.#@hair
            DEF-spine.003 DEF-breast.#@spine5-collar
            DEF-spine DEF-pelvis.#@hips-hip
            DEF-spine DEF-thigh.#@hip DEF-thigh.#.001@hip-knee DEF-shin.#@knee DEF-shin.#.001@knee-ankle DEF-foot.#@ankle DEF-toe.#@toe",
        fingers: Some(Fingers {
            hand: "DEF-hand.#",
            names: ["thumb", "f_index", "f_middle", "f_ring", "f_pinky"],
            chain: "DEF-palm.%.#@F0 DEF-%.01.#@F1 DEF-%.02.#@F2 DEF-%.03.#@F3",
        }),
    },
    RigFamily {
        name: "Unreal",
        side_names: LOWER_L_R,
        chains: ". root@floor pelvis@hips spine_01@spine1 spine_02@spine3 spine_03@spine5 neck_01@neck head@head
            spine_03 clavicle_#@collar upperarm_#@shoulder lowerarm_#@elbow hand_#@wrist
            upperarm_# upperarm_twist_01_#@shoulder-elbow
            lowerarm_# lowerarm_twist_01_#@elbow-wrist
            pelvis thigh_#@hip calf_#@knee foot_#@ankle ball_#@toe
            calf_# calf_twist_01_#@knee-ankle
            root ik_foot_root@floor
            ik_foot_root ik_foot_#@ankle
            root ik_hand_root@floor ik_hand_gun@floor
            ik_hand_gun ik_hand_#@wrist",
        fingers: Some(Fingers {
            hand: "hand_#",
            names: LOWER_CASE_FINGERS,
            chain: "%_metacarpal_#@F0 %_01_#@F1 %_02_#@F2 %_03_#@F3",
        }),
    },
    RigFamily {
        name: "VRM",
        side_names: UPPER_L_R,
        chains: ". Root@floor J_Bip_C_Hips@hips J_Bip_C_Spine@spine1 J_Bip_C_Chest@spine3 J_Bip_C_UpperChest@spine5 J_Bip_C_Neck@neck J_Bip_C_Head@head
            J_Bip_C_Head J_Sec_#_Hair1@hair J_Sec_#_Hair2@hair1 J_Sec_#_Hair3@hair2 J_Sec_#_Hair4@hair3
            J_Bip_C_UpperChest J_Bip_#_Shoulder@collar J_Bip_#_UpperArm@shoulder J_Bip_#_LowerArm@elbow J_Bip_#_Hand@wrist
            J_Bip_C_Hips J_Bip_#_UpperLeg@hip J_Bip_#_LowerLeg@knee J_Bip_#_Foot@ankle J_Bip_#_ToeBase@toe",
        fingers: Some(Fingers {
            hand: "J_Bip_#_Hand",
            names: ["Thumb", "Index", "Middle", "Ring", "Little"],
            chain: "J_Bip_#_%1@F1 J_Bip_#_%2@F2 J_Bip_#_%3@F3",
        }),
    },
    RigFamily {
        name: "SMPL-H",
        side_names: ["left", "right"],
        chains: ". pelvis@hips spine1@spine1 spine2@spine3 spine3@spine5 neck@neck head@head
            spine3 #_collar@collar #_shoulder@shoulder #_elbow@elbow #_wrist@wrist
            pelvis #_hip@hip #_knee@knee #_ankle@ankle #_foot@toe",
        fingers: Some(Fingers {
            hand: "#_wrist",
            names: LOWER_CASE_FINGERS,
            chain: "#_%1@F1 #_%2@F2 #_%3@F3",
        }),
    },
    RigFamily {
        name: "a rig whose `Hip` joints belong to the pelvis",
        side_names: UPPER_L_R,
        chains: ". Root@hips Back@spine2 Chest@spine5 Neck@neck Head@head
            Chest #_Shoulder@collar #_Arm@shoulder #_Elbow@elbow #_Hand@wrist
            Root #_Hip@hips-hip #_Leg@hip #_Knee@knee #_Foot@ankle",
        fingers: None,
    },
];

/// The Biped of 3ds Max, whose thighs are children of the spine and whose collarbones are children
/// of the neck.
pub const BIPED_3DS_MAX: RigFamily = RigFamily {
    name: "Biped",
    side_names: UPPER_L_R,
    chains: ". Bip01@hips Bip01_Pelvis@hips Bip01_Spine@spine1 Bip01_Spine1@spine1 Bip01_Spine2@spine3 Bip01_Spine3@spine5 Bip01_Neck@neck Bip01_Head@head
        Bip01_Neck Bip01_#_Clavicle@collar Bip01_#_UpperArm@shoulder Bip01_#_Forearm@elbow Bip01_#_Hand@wrist
        Bip01_Spine Bip01_#_Thigh@hip Bip01_#_Calf@knee Bip01_#_Foot@ankle Bip01_#_Toe0@toe Bip01_#_Toe0Nub@toe1",
    fingers: None,
};

/// The rig of MikuMikuDance, with twist joints, inverse kinematics (IK) controls for the feet, and
/// a second pair of legs that the skin is bound to.
pub const MIKU_MIKU_DANCE: RigFamily = RigFamily {
    name: "MikuMikuDance",
    side_names: ["左", "右"],
    chains: ". 全ての親@floor センター@hips 上半身@spine1 上半身2@spine4 首@neck 頭@head
        上半身2 #肩@collar #腕@shoulder #腕捩@shoulder-elbow #ひじ@elbow #手捩@elbow-wrist #手首@wrist
        センター 下半身@spine1
        下半身 #足@hip #ひざ@knee #足首@ankle #つま先@toe
        下半身 #足D@hip #ひざD@knee #足首D@ankle #足先EX@toe
        全ての親 #足ＩＫ@ankle #つま先ＩＫ@toe",
    fingers: Some(Fingers {
            hand: "#手首",
            names: ["親指", "人指", "中指", "薬指", "小指"],
            chain: "#%１@F1 #%２@F2 #%３@F3",
        }),
};

/// A joint of a test rig in its rest pose.
#[derive(Clone, Debug)]
pub struct RigJoint {
    pub name: String,
    /// The index of the parent in the rig's list of joints.
    pub parent: Option<usize>,
    /// The world position, in metres.
    pub position: Vec3,
    /// The landmark that the joint is at, prefixed with `L` or `R` if the joint has a side.
    pub landmark: String,
}

impl RigJoint {
    /// Returns the landmark without its `L` or `R` prefix.
    pub fn landmark_without_side(&self) -> &str {
        self.landmark.trim_start_matches(['L', 'R'])
    }
}

impl RigFamily {
    /// Expands the family's description to a list of joints, with parents before their children.
    pub fn joints(&self) -> Vec<RigJoint> {
        let mut chains = Vec::from_iter(self.chains.trim().lines().map(str::to_owned));
        if let Some(fingers) = &self.fingers {
            chains.extend(fingers.chains());
        }

        let mut joints = Vec::new();
        let [left, right] = self.side_names;
        for chain in chains {
            if chain.contains('#') {
                push_chain(&mut joints, &chain.replace('#', left), "L", 1.0);
                push_chain(&mut joints, &chain.replace('#', right), "R", -1.0);
            } else {
                push_chain(&mut joints, &chain, "", 1.0);
            }
        }
        joints
    }
}

impl Fingers {
    /// Returns one line for each finger, in the notation of [`RigFamily::chains`].
    fn chains(&self) -> impl Iterator<Item = String> {
        let landmarks = ["thumb", "index", "middle", "ring", "little"];
        self.names.into_iter().zip(landmarks).map(|(name, landmark)| {
            // `F0` is a metacarpal. The thumb has no `F0`, because its metacarpal is joint 1.
            let joints =
                self.chain.split(' ').filter(|joint| landmark != "thumb" || !joint.ends_with("F0"));
            let chain = Vec::from_iter(joints).join(" ").replace("@F", &format!("@{landmark}"));
            format!("{} {}", self.hand, chain.replace('%', name))
        })
    }
}

/// Appends the joints of one line of [`RigFamily::chains`]. Any `#` must already be replaced.
///
/// `side_prefix` is put before each landmark. `x_sign` is -1 for the right side and otherwise 1.
fn push_chain(joints: &mut Vec<RigJoint>, chain: &str, side_prefix: &str, x_sign: f32) {
    let mut words = chain.split_whitespace();
    let parent_name = words.next().unwrap();
    let mut parent = joints.iter().position(|joint| joint.name == parent_name);
    for (name, landmark) in words.map(|word| word.split_once('@').unwrap()) {
        let mut position = landmark_position(landmark);
        position.x *= x_sign;
        let landmark = format!("{side_prefix}{landmark}");
        joints.push(RigJoint { name: name.into(), parent, position, landmark });
        parent = Some(joints.len() - 1);
    }
}

/// Returns the joints of the family in [`FAMILIES`] that has the given name.
pub fn rig_joints(family_name: &str) -> Vec<RigJoint> {
    FAMILIES.iter().find(|family| family.name == family_name).unwrap().joints()
}

/// Builds a skeleton whose rest pose has offsets but no rotations, as in a BVH file.
pub fn skeleton_of(joints: &[RigJoint]) -> Skeleton {
    let to_skeleton_joint = |joint: &RigJoint| {
        let parent_position = joint.parent.map_or(Vec3::ZERO, |parent| joints[parent].position);
        let rest =
            Transform::from_rotation_translation(Quat::IDENTITY, joint.position - parent_position);
        Joint::new(&joint.name, joint.parent, rest)
    };
    Skeleton::new(joints.iter().map(to_skeleton_joint).collect()).unwrap()
}

/// Builds a motion that has these joints and no keys.
pub fn motion_without_keys(joints: &[RigJoint]) -> Motion {
    Motion::builder(skeleton_of(joints)).build().unwrap()
}
