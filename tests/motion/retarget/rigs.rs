//! Humanoids with the names and hierarchies of well-known rigs, all on one body in a T-pose.

use quatrack::{Joint, Motion, Quat, Skeleton, Transform, Vec3};

/// Where on the left half of the body a joint is, in metres.
fn place(spot: &str) -> Vec3 {
    if let Some((from, to)) = spot.split_once('-') {
        return place(from).lerp(place(to), 0.45);
    }
    let (word, number) =
        spot.split_at(spot.find(|own: char| own.is_ascii_digit()).unwrap_or(spot.len()));
    let number = number.parse::<f32>().unwrap_or(0.0);
    let finger = |z: f32| [0.74 + 0.03 * number + if number > 0.0 { 0.04 } else { 0.0 }, 1.45, z];
    Vec3::from(match word {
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
        _ => panic!("{spot}"),
    })
}

/// Each line is a parent, or `.`, and then a chain of `name@spot`. A `#` makes a left and a right one.
pub struct Family {
    pub name: &'static str,
    sides: [&'static str; 2],
    lines: &'static str,
    /// The hand, the names of the five fingers, and their joints, in which `%` is that name and `F` its spot.
    fingers: Option<(&'static str, [&'static str; 5], &'static str)>,
}

const LONG: [&str; 2] = ["Left", "Right"];
const LETTER: [&str; 2] = ["L", "R"];
const SMALL: [&str; 2] = ["l", "r"];
const USUAL: [&str; 5] = ["Thumb", "Index", "Middle", "Ring", "Pinky"];
const LOWER: [&str; 5] = ["thumb", "index", "middle", "ring", "pinky"];

const MIXAMO: &str = "
    . Hips@hips Spine@spine1 Spine1@spine3 Spine2@spine5 Neck@neck Head@head HeadTop_End@head1
    Spine2 #Shoulder@collar #Arm@shoulder #ForeArm@elbow #Hand@wrist
    Hips #UpLeg@hip #Leg@knee #Foot@ankle #ToeBase@toe #Toe_End@toe1";

pub const FAMILIES: [Family; 14] = [
    Family { name: "Mixamo", sides: LONG, lines: MIXAMO, fingers: Some(("#Hand", USUAL, "#Hand%1@F1 #Hand%2@F2 #Hand%3@F3 #Hand%4@F4")) },
    Family { name: "LAFAN1", sides: LONG, lines: MIXAMO, fingers: None },
    Family {
        name: "CMU",
        sides: LONG,
        lines: ". Hips@hips LowerBack@hips Spine@spine2 Spine1@spine5 Neck@spine5 Neck1@neck Head@head
            Spine1 #Shoulder@spine5 #Arm@shoulder #ForeArm@elbow #Hand@wrist #FingerBase@wrist #Fingers@middle1
            Hips #HipJoint@hips #UpLeg@hip #Leg@knee #Foot@ankle #ToeBase@toe",
        fingers: None,
    },
    Family {
        name: "Poser",
        sides: SMALL,
        lines: ". hip@hips abdomen@spine2 chest@spine5 neck@neck head@head
            chest #Collar@collar #Shldr@shoulder #ForeArm@elbow #Hand@wrist
            hip #Buttock@hips-hip #Thigh@hip #Shin@knee #Foot@ankle",
        fingers: Some(("#Hand", ["Thumb", "Index", "Mid", "Ring", "Pinky"], "#%1@F1 #%2@F2 #%3@F3")),
    },
    Family {
        name: "Daz",
        sides: SMALL,
        lines: ". hip@hips abdomenLower@spine1 abdomenUpper@spine2 chestLower@spine4 chestUpper@spine5 neckLower@neck neckUpper@neck1 head@head
            chestUpper #Collar@collar #ShldrBend@shoulder #ShldrTwist@shoulder-elbow #ForearmBend@elbow #ForearmTwist@elbow-wrist #Hand@wrist
            hip pelvis@hips
            pelvis #ThighBend@hip #ThighTwist@hip-knee #Shin@knee #Foot@ankle #Metatarsals@ankle-toe #Toe@toe",
        fingers: Some(("#Hand", ["Thumb", "Index", "Mid", "Ring", "Pinky"], "#%1@F1 #%2@F2 #%3@F3")),
    },
    Family {
        name: "Bandai Namco",
        sides: LETTER,
        lines: ". joint_Root@floor Hips@hips Spine@spine2 Chest@spine4 Neck@neck Head@head
            Chest Shoulder_#@collar UpperArm_#@shoulder LowerArm_#@elbow Hand_#@wrist
            Hips UpperLeg_#@hip LowerLeg_#@knee Foot_#@ankle Toes_#@toe",
        fingers: None,
    },
    Family {
        name: "Xsens",
        sides: LONG,
        lines: ". Hips@hips Chest@spine1 Chest2@spine2 Chest3@spine4 Chest4@spine5 Neck@neck Head@head
            Chest4 #Collar@collar #Shoulder@shoulder #Elbow@elbow #Wrist@wrist
            Hips #Hip@hip #Knee@knee #Ankle@ankle #Toe@toe",
        fingers: None,
    },
    Family {
        name: "Rokoko",
        sides: LONG,
        lines: ". Root@floor Hips@hips Spine1@spine1 Spine2@spine2 Spine3@spine4 Spine4@spine5 Neck@neck Head@head
            Spine4 #Shoulder@collar #Arm@shoulder #ForeArm@elbow #Hand@wrist
            Hips #Thigh@hip #Shin@knee #Foot@ankle #Toe@toe #ToeTip@toe1",
        fingers: Some(("#Hand", ["1", "2", "3", "4", "5"], "#Finger%Metacarpal@F0 #Finger%Proximal@F1 #Finger%Medial@F2 #Finger%Distal@F3 #Finger%Tip@F4")),
    },
    Family {
        name: "MakeHuman",
        sides: LETTER,
        lines: ". root@hips spine05@hips spine04@spine1 spine03@spine2 spine02@spine4 spine01@spine5 neck01@neck neck02@neck1 head@head
            spine01 clavicle.#@collar shoulder01.#@collar-shoulder upperarm01.#@shoulder upperarm02.#@shoulder-elbow lowerarm01.#@elbow lowerarm02.#@elbow-wrist wrist.#@wrist
            root pelvis.#@hips upperleg01.#@hip upperleg02.#@hip-knee lowerleg01.#@knee lowerleg02.#@knee-ankle foot.#@ankle",
        fingers: Some(("wrist.#", ["1", "2", "3", "4", "5"], "metacarpal%.#@F0 finger%-1.#@F1 finger%-2.#@F2 finger%-3.#@F3")),
    },
    Family {
        name: "Rigify",
        sides: LETTER,
        lines: ". DEF-spine@hips DEF-spine.001@spine1 DEF-spine.002@spine3 DEF-spine.003@spine5 DEF-spine.004@neck DEF-spine.005@neck1 DEF-spine.006@head
            DEF-spine.003 DEF-shoulder.#@collar DEF-upper_arm.#@shoulder DEF-upper_arm.#.001@shoulder-elbow DEF-forearm.#@elbow DEF-forearm.#.001@elbow-wrist DEF-hand.#@wrist
            DEF-spine.006 DEF-forehead.#@hair
            DEF-spine.003 DEF-breast.#@spine5-collar
            DEF-spine DEF-pelvis.#@hips-hip
            DEF-spine DEF-thigh.#@hip DEF-thigh.#.001@hip-knee DEF-shin.#@knee DEF-shin.#.001@knee-ankle DEF-foot.#@ankle DEF-toe.#@toe",
        fingers: Some(("DEF-hand.#", ["thumb", "f_index", "f_middle", "f_ring", "f_pinky"], "DEF-palm.%.#@F0 DEF-%.01.#@F1 DEF-%.02.#@F2 DEF-%.03.#@F3")),
    },
    Family {
        name: "Unreal",
        sides: SMALL,
        lines: ". root@floor pelvis@hips spine_01@spine1 spine_02@spine3 spine_03@spine5 neck_01@neck head@head
            spine_03 clavicle_#@collar upperarm_#@shoulder lowerarm_#@elbow hand_#@wrist
            upperarm_# upperarm_twist_01_#@shoulder-elbow
            lowerarm_# lowerarm_twist_01_#@elbow-wrist
            pelvis thigh_#@hip calf_#@knee foot_#@ankle ball_#@toe
            calf_# calf_twist_01_#@knee-ankle
            root ik_foot_root@floor
            ik_foot_root ik_foot_#@ankle
            root ik_hand_root@floor ik_hand_gun@floor
            ik_hand_gun ik_hand_#@wrist",
        fingers: Some(("hand_#", LOWER, "%_metacarpal_#@F0 %_01_#@F1 %_02_#@F2 %_03_#@F3")),
    },
    Family {
        name: "VRM",
        sides: LETTER,
        lines: ". Root@floor J_Bip_C_Hips@hips J_Bip_C_Spine@spine1 J_Bip_C_Chest@spine3 J_Bip_C_UpperChest@spine5 J_Bip_C_Neck@neck J_Bip_C_Head@head
            J_Bip_C_Head J_Sec_#_Hair1@hair J_Sec_#_Hair2@hair1 J_Sec_#_Hair3@hair2 J_Sec_#_Hair4@hair3
            J_Bip_C_UpperChest J_Bip_#_Shoulder@collar J_Bip_#_UpperArm@shoulder J_Bip_#_LowerArm@elbow J_Bip_#_Hand@wrist
            J_Bip_C_Hips J_Bip_#_UpperLeg@hip J_Bip_#_LowerLeg@knee J_Bip_#_Foot@ankle J_Bip_#_ToeBase@toe",
        fingers: Some(("J_Bip_#_Hand", ["Thumb", "Index", "Middle", "Ring", "Little"], "J_Bip_#_%1@F1 J_Bip_#_%2@F2 J_Bip_#_%3@F3")),
    },
    Family {
        name: "SMPL-H",
        sides: ["left", "right"],
        lines: ". pelvis@hips spine1@spine1 spine2@spine3 spine3@spine5 neck@neck head@head
            spine3 #_collar@collar #_shoulder@shoulder #_elbow@elbow #_wrist@wrist
            pelvis #_hip@hip #_knee@knee #_ankle@ankle #_foot@toe",
        fingers: Some(("#_wrist", LOWER, "#_%1@F1 #_%2@F2 #_%3@F3")),
    },
    Family {
        name: "one whose Hip is the pelvis",
        sides: LETTER,
        lines: ". Root@hips Back@spine2 Chest@spine5 Neck@neck Head@head
            Chest #_Shoulder@collar #_Arm@shoulder #_Elbow@elbow #_Hand@wrist
            Root #_Hip@hips-hip #_Leg@hip #_Knee@knee #_Foot@ankle",
        fingers: None,
    },
];

/// 3ds Max hangs the thighs from the spine, and the collarbones from the neck.
pub const BIPED: Family = Family {
    name: "Biped",
    sides: LETTER,
    lines: ". Bip01@hips Bip01_Pelvis@hips Bip01_Spine@spine1 Bip01_Spine1@spine1 Bip01_Spine2@spine3 Bip01_Spine3@spine5 Bip01_Neck@neck Bip01_Head@head
        Bip01_Neck Bip01_#_Clavicle@collar Bip01_#_UpperArm@shoulder Bip01_#_Forearm@elbow Bip01_#_Hand@wrist
        Bip01_Spine Bip01_#_Thigh@hip Bip01_#_Calf@knee Bip01_#_Foot@ankle Bip01_#_Toe0@toe Bip01_#_Toe0Nub@toe1",
    fingers: None,
};

/// MikuMikuDance, with twist joints, IK feet, and second legs that carry the skin.
pub const MIKU: Family = Family {
    name: "MikuMikuDance",
    sides: ["左", "右"],
    lines: ". 全ての親@floor センター@hips 上半身@spine1 上半身2@spine4 首@neck 頭@head
        上半身2 #肩@collar #腕@shoulder #腕捩@shoulder-elbow #ひじ@elbow #手捩@elbow-wrist #手首@wrist
        センター 下半身@spine1
        下半身 #足@hip #ひざ@knee #足首@ankle #つま先@toe
        下半身 #足D@hip #ひざD@knee #足首D@ankle #足先EX@toe
        全ての親 #足ＩＫ@ankle #つま先ＩＫ@toe",
    fingers: Some(("#手首", ["親指", "人指", "中指", "薬指", "小指"], "#%１@F1 #%２@F2 #%３@F3")),
};

/// A joint, where it is in the world, and what it is: its spot, with `L` or `R` in front if it has a side.
#[derive(Clone, Debug)]
pub struct Part {
    pub name: String,
    pub parent: Option<usize>,
    pub place: Vec3,
    pub spot: String,
}

impl Family {
    pub fn parts(&self) -> Vec<Part> {
        let mut lines = Vec::from_iter(self.lines.trim().lines().map(str::to_owned));
        if let Some((hand, names, joints)) = self.fingers {
            for (name, spot) in
                names.into_iter().zip(["thumb", "index", "middle", "ring", "little"])
            {
                // A thumb's first joint is its metacarpal.
                let joints =
                    joints.split(' ').filter(|own| spot != "thumb" || !own.ends_with("F0"));
                let joints = Vec::from_iter(joints).join(" ").replace("@F", &format!("@{spot}"));
                lines.push(format!("{hand} {}", joints.replace('%', name)));
            }
        }
        let mut parts = Vec::<Part>::new();
        for line in lines {
            let has_sides = line.contains('#');
            for (side, (mark, x)) in
                [("L", 1.0), ("R", -1.0)].into_iter().enumerate().take(1 + usize::from(has_sides))
            {
                let line = line.replace('#', self.sides[side]);
                let mut words = line.split_whitespace();
                let first = words.next().unwrap();
                let mut parent = parts.iter().position(|own| own.name == first);
                for (name, spot) in words.map(|word| word.split_once('@').unwrap()) {
                    let place = Vec3 { x: place(spot).x * x, ..place(spot) };
                    let spot = format!("{}{spot}", if has_sides { mark } else { "" });
                    parts.push(Part { name: name.into(), parent, place, spot });
                    parent = Some(parts.len() - 1);
                }
            }
        }
        parts
    }
}

/// With no rotation at rest, as in a BVH file.
pub fn skeleton_of(parts: &[Part]) -> Skeleton {
    let joint = |own: &Part| {
        let offset = own.place - own.parent.map_or(Vec3::ZERO, |parent| parts[parent].place);
        Joint::new(
            &own.name,
            own.parent,
            Transform::from_rotation_translation(Quat::IDENTITY, offset),
        )
    };
    Skeleton::new(parts.iter().map(joint).collect()).unwrap()
}

pub fn at_rest(parts: &[Part]) -> Motion {
    Motion::builder(skeleton_of(parts)).build().unwrap()
}
