//! Generates the sample file `data/walk.bvh`, which has four seconds of walking at 120 fps.
//!
//! ```text
//! cargo run --example make_walk > data/walk.bvh
//! ```
//!
//! Lengths are in centimetres. Y is up, and the figure walks along +Z.
//!
//! Each foot rolls from heel to toe, pivoting on points that are fixed on the ground, so it never
//! slides. Inverse kinematics then makes the legs reach the feet. The upper body follows sine
//! waves.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use quatrack::reference::{
    Quat, Vec3, conjugate, cross, distance, from_6d, from_axis_angle, hermite, multiply, rotate,
    to_euler,
};

const FPS: usize = 120;
const FRAME_COUNT: usize = 4 * FPS + 1;

/// The duration of one walk cycle, which is two steps.
const CYCLE_SECONDS: f64 = 1.0;
/// The distance covered in one cycle.
const STRIDE_LENGTH: f64 = 132.0;

// A foot's phase is the fraction of a cycle since its heel landed. At these three phases, the foot
// becomes flat on the ground, the heel lifts, and the toes lift.
const FOOT_FLAT_PHASE: f64 = 0.12;
const HEEL_OFF_PHASE: f64 = 0.28;
const TOE_OFF_PHASE: f64 = 0.61;

const THIGH_LENGTH: f64 = 44.0;
const SHIN_LENGTH: f64 = 42.0;
/// The left hip joint's offset from the root.
const LEFT_HIP: Vec3 = [9.0, -5.0, 0.0];
// A foot pivots first on its heel, and then on its ball, where the toes join it. These are the two
// pivots' offsets from the ankle.
const HEEL: Vec3 = [0.0, -8.0, -6.0];
const BALL: Vec3 = [0.0, -8.0, 14.0];

/// The left or right side of the body.
#[derive(Clone, Copy)]
struct Side {
    name: &'static str,
    /// The sign of this side's X coordinates.
    sign: f64,
    /// The phase of this side's foot in the first frame.
    start_phase: f64,
}

const SIDES: [Side; 2] = [
    Side { name: "Left", sign: 1.0, start_phase: 0.0 },
    Side { name: "Right", sign: -1.0, start_phase: 0.5 },
];

/// A joint of the BVH hierarchy.
struct Joint {
    name: String,
    parent: Option<usize>,
    offset: Vec3,
    /// The offset of the bone's tip, for a joint without children.
    end_site: Option<Vec3>,
}

/// The position and angles of one foot. The angles are in degrees.
struct FootPose {
    ankle: Vec3,
    /// The foot's rotation about X. A positive pitch raises the heel.
    pitch: f64,
    /// The toes' rotation about X, relative to the foot.
    toe_bend: f64,
}

impl FootPose {
    /// Returns the fields as one vector, so that they can be interpolated together.
    fn to_array(&self) -> [f64; 5] {
        let [x, y, z] = self.ankle;
        [x, y, z, self.pitch, self.toe_bend]
    }
}

/// The pose of the whole figure in one frame.
struct WalkPose {
    root_position: Vec3,
    /// The local rotation of each joint, in the order of [`skeleton`].
    rotations: Vec<Quat>,
}

/// Returns the joints in file order: the hips, each leg, the spine, each arm, and the neck.
fn skeleton() -> Vec<Joint> {
    let mut joints = Vec::new();
    // This adds joints that are each the parent of the next, and returns the index of the last.
    let mut add_chain = |mut parent, prefix: &str, links: &[(&str, Vec3)], end_site| {
        for (index, &(name, offset)) in links.iter().enumerate() {
            let end_site = if index + 1 == links.len() { end_site } else { None };
            joints.push(Joint { name: format!("{prefix}{name}"), parent, offset, end_site });
            parent = Some(joints.len() - 1);
        }
        parent
    };
    let along_y = |length| [0.0, length, 0.0];
    let hips = add_chain(None, "", &[("Hips", [0.0; 3])], None);
    for Side { name, sign, .. } in SIDES {
        let hip = [sign * LEFT_HIP[0], LEFT_HIP[1], LEFT_HIP[2]];
        let leg = [
            ("UpLeg", hip),
            ("Leg", along_y(-THIGH_LENGTH)),
            ("Foot", along_y(-SHIN_LENGTH)),
            ("Toe", BALL),
        ];
        add_chain(hips, name, &leg, Some([0.0, 0.0, 6.0]));
    }
    let chest = add_chain(hips, "", &[("Spine", along_y(11.0)), ("Chest", along_y(17.0))], None);
    for Side { name, sign, .. } in SIDES {
        let arm = [
            ("Shoulder", [sign * 3.0, 19.0, 0.0]),
            ("Arm", [sign * 15.0, -1.0, 0.0]),
            ("ForeArm", along_y(-29.0)),
            ("Hand", along_y(-25.0)),
        ];
        add_chain(chest, name, &arm, Some(along_y(-15.0)));
    }
    add_chain(chest, "", &[("Neck", along_y(23.0)), ("Head", along_y(9.0))], Some(along_y(18.0)));
    joints
}

/// Returns the rotation for a pitch about X, a yaw about Y and a roll about Z, in degrees.
fn from_degrees(pitch: f64, yaw: f64, roll: f64) -> Quat {
    let about = |axis, degrees: f64| from_axis_angle(axis, degrees.to_radians());
    let tilt = multiply(about([1.0, 0.0, 0.0], pitch), about([0.0, 0.0, 1.0], roll));
    multiply(about([0.0, 1.0, 0.0], yaw), tilt)
}

/// Evaluates a cosine that repeats `frequency` times in each cycle, and peaks at `peak_phase`.
///
/// Here and throughout this file, `cycles` is the time in units of one walk cycle.
fn wave(cycles: f64, frequency: f64, peak_phase: f64) -> f64 {
    (TAU * frequency * (cycles - peak_phase)).cos()
}

/// Returns a foot's world rotation. The toes point slightly outwards.
fn foot_rotation(side: Side, pitch: f64) -> Quat {
    from_degrees(pitch, side.sign * 6.0, 0.0)
}

/// Returns the pose of a foot that is on the ground. It pivots on its heel, and later on its ball.
fn planted_foot(side: Side, phase: f64) -> FootPose {
    let (pivot, pitch) = if phase < FOOT_FLAT_PHASE {
        (HEEL, -18.0 * (1.0 - phase / FOOT_FLAT_PHASE).powi(2))
    } else {
        let heel_lift = (phase - HEEL_OFF_PHASE).max(0.0) / (TOE_OFF_PHASE - HEEL_OFF_PHASE);
        (BALL, 56.0 * heel_lift.powi(3))
    };
    // The ankle is positioned so that the pivot does not move while the foot pitches.
    let flat_ankle = [side.sign * 6.5, -HEEL[1], 31.0];
    let flat_pivot = rotate(foot_rotation(side, 0.0), pivot);
    let pitched_pivot = rotate(foot_rotation(side, pitch), pivot);
    let ankle = from_fn(|axis| flat_ankle[axis] + flat_pivot[axis] - pitched_pivot[axis]);
    // The toes stay flat on the ground while the heel is raised.
    FootPose { ankle, pitch, toe_bend: -pitch.max(0.0) }
}

/// Returns the pose of a foot at any phase.
///
/// While the foot is in the air, a Hermite curve joins its take-off to its next landing, so that
/// its velocity never jumps.
fn foot_pose(side: Side, phase: f64) -> FootPose {
    if phase <= TOE_OFF_PHASE {
        return planted_foot(side, phase);
    }
    // This estimates the derivative by a central difference. The last factor converts it from a
    // rate per phase to a rate per `t`, which runs from 0 at take-off to 1 at landing.
    let slope = |phase: f64| {
        let before = planted_foot(side, phase - 1e-4).to_array();
        let after = planted_foot(side, phase + 1e-4).to_array();
        from_fn(|index| (after[index] - before[index]) / 2e-4 * (1.0 - TOE_OFF_PHASE))
    };
    let take_off = planted_foot(side, TOE_OFF_PHASE);
    let mut landing = planted_foot(side, 0.0);
    landing.ankle[2] += STRIDE_LENGTH;
    let t = (phase - TOE_OFF_PHASE) / (1.0 - TOE_OFF_PHASE);
    let [x, y, z, pitch, toe_bend] =
        hermite([take_off.to_array(), landing.to_array()], [slope(TOE_OFF_PHASE), slope(0.0)], t);

    // The ankle is highest early in the swing, and the toes straighten as they leave the ground.
    // `bump` is 0 at take-off and at landing, and 1 halfway between them.
    let bump = (PI * t).sin().powi(2);
    let lift = bump * (20.0 * (1.0 - t).powi(2) - 2.0);
    FootPose {
        ankle: [x + side.sign * bump, y + lift, z],
        pitch: pitch - 12.0 * bump,
        toe_bend: toe_bend * (1.0 - (t / 0.45).min(1.0).powi(2)).powi(2),
    }
}

/// Returns the angle between the sides `a` and `b` of a triangle, by the law of cosines.
fn triangle_angle(a: f64, b: f64, opposite: f64) -> f64 {
    ((a * a + b * b - opposite * opposite) / (2.0 * a * b)).acos()
}

/// Returns the local rotations of the thigh, shin, foot and toe, by two-bone inverse kinematics.
fn leg_rotations(side: Side, cycles: f64, root_position: Vec3, pelvis: Quat) -> [Quat; 4] {
    let leg_cycles = cycles + side.start_phase;
    let FootPose { mut ankle, pitch, toe_bend } = foot_pose(side, leg_cycles.fract());
    // `foot_pose` describes a single stride, so the distance of the earlier strides is added.
    ankle[2] += STRIDE_LENGTH * (leg_cycles.floor() - side.start_phase);
    let hip_offset = rotate(pelvis, [side.sign * LEFT_HIP[0], LEFT_HIP[1], LEFT_HIP[2]]);
    let hip: Vec3 = from_fn(|axis| root_position[axis] + hip_offset[axis]);

    // The hip, the knee and the ankle form a triangle whose sides are all known.
    let hip_to_ankle = distance(hip, ankle);
    let hip_angle = triangle_angle(THIGH_LENGTH, hip_to_ankle, SHIN_LENGTH);
    let knee_angle = triangle_angle(THIGH_LENGTH, SHIN_LENGTH, hip_to_ankle);

    // A straight leg's Y axis points from the ankle to the hip. Its X axis is the knee's hinge.
    // `from_6d` builds a rotation from the six components of these two axes.
    let y_axis: Vec3 = from_fn(|axis| hip[axis] - ankle[axis]);
    let x_axis = cross(y_axis, [side.sign * 0.05, 0.0, 1.0]);
    let straight_leg = from_6d([x_axis[0], x_axis[1], x_axis[2], y_axis[0], y_axis[1], y_axis[2]])
        .expect("a leg is never horizontal");

    let thigh = multiply(straight_leg, from_degrees(-hip_angle.to_degrees(), 0.0, 0.0));
    let knee = from_degrees(180.0 - knee_angle.to_degrees(), 0.0, 0.0);
    let foot = multiply(conjugate(multiply(thigh, knee)), foot_rotation(side, pitch));
    [multiply(conjugate(pelvis), thigh), knee, foot, from_degrees(toe_bend, 0.0, 0.0)]
}

/// Returns the local rotations of the shoulder, upper arm, forearm and hand.
///
/// An arm swings back when the leg on its side swings forward. Each joint lags behind its parent.
fn arm_rotations(side: Side, cycles: f64) -> [Quat; 4] {
    let sign = side.sign;
    let arm_cycles = cycles + side.start_phase;
    let backswing = |lag| wave(arm_cycles, 1.0, lag);
    [
        from_degrees(0.0, sign * 2.5 * backswing(0.0), sign * 0.8 * wave(arm_cycles, 2.0, 0.15)),
        from_degrees(
            2.0 + 17.0 * backswing(0.01),
            -sign * 8.0,
            sign * (5.0 + 1.5 * backswing(0.0)),
        ),
        from_degrees(-24.0 + 12.0 * backswing(0.06), 0.0, 0.0),
        from_degrees(-4.0 + 5.0 * backswing(0.14), sign * 4.0 * backswing(0.1), -sign * 5.0),
    ]
}

/// Returns the pose in one frame.
fn pose(frame: usize) -> WalkPose {
    let cycles = frame as f64 / FPS as f64 / CYCLE_SECONDS;
    let root_position = [
        2.2 * wave(cycles, 1.0, 0.28),
        96.2 + 1.6 * wave(cycles, 2.0, 0.28),
        STRIDE_LENGTH * cycles + 1.1 * wave(cycles, 2.0, 0.17),
    ];
    let hip_yaw = -5.5 * wave(cycles, 1.0, 0.0);
    let hip_roll = 3.0 * wave(cycles, 1.0, 0.17);
    let nod = wave(cycles, 2.0, 0.1);
    let pelvis = from_degrees(3.0 + 0.8 * nod, hip_yaw, hip_roll);
    let spine = [
        from_degrees(-0.5, -0.8 * hip_yaw, -0.8 * hip_roll),
        from_degrees(0.4 * nod, -0.9 * hip_yaw, -0.4 * hip_roll),
    ];
    // The head cancels the rotations of its ancestors, so that it always looks ahead.
    let chest = spine.into_iter().fold(pelvis, multiply);
    let neck = from_degrees(6.0 - 0.5 * nod, 0.3 * hip_yaw, 0.1 * hip_roll);
    let head = multiply(conjugate(multiply(chest, neck)), from_degrees(1.0 + 0.6 * nod, 0.0, 0.0));

    let mut rotations = vec![pelvis];
    rotations
        .extend(SIDES.iter().flat_map(|&side| leg_rotations(side, cycles, root_position, pelvis)));
    rotations.extend(spine);
    rotations.extend(SIDES.iter().flat_map(|&side| arm_rotations(side, cycles)));
    rotations.extend([neck, head]);
    WalkPose { root_position, rotations }
}

/// Formats numbers with up to four decimals, separated by spaces.
fn format_numbers(values: impl IntoIterator<Item = f64>) -> String {
    // Adding zero turns a rounded -0 into 0.
    let print = |value: f64| ((value * 1e4).round() / 1e4 + 0.0).to_string();
    values.into_iter().map(print).collect::<Vec<_>>().join(" ")
}

/// Returns the lines of the BVH hierarchy for the joint `index` and its descendants.
fn hierarchy_lines(joints: &[Joint], index: usize) -> Vec<String> {
    let Joint { name, parent, offset, end_site } = &joints[index];
    let (kind, channels) =
        if parent.is_some() { ("JOINT", "3") } else { ("ROOT", "6 Xposition Yposition Zposition") };
    // This builds a title, followed by an offset and an indented body in braces.
    let block = |title: String, offset: Vec3, body: Vec<String>| {
        let body = [format!("OFFSET {}", format_numbers(offset))].into_iter().chain(body);
        let lines = [title, "{".into()].into_iter().chain(body.map(|line| format!("\t{line}")));
        lines.chain(["}".into()]).collect::<Vec<_>>()
    };
    let mut body = vec![format!("CHANNELS {channels} Zrotation Yrotation Xrotation")];
    let children = (0..joints.len()).filter(|&child| joints[child].parent == Some(index));
    body.extend(children.flat_map(|child| hierarchy_lines(joints, child)));
    body.extend(end_site.iter().flat_map(|&offset| block("End Site".into(), offset, Vec::new())));
    block(format!("{kind} {name}"), *offset, body)
}

/// Returns the text of the whole BVH file.
fn generate_bvh() -> String {
    let zyx_axes = [2, 1, 0];
    let rows = (0..FRAME_COUNT).map(|frame| {
        let WalkPose { root_position, rotations } = pose(frame);
        let angles = rotations.iter().flat_map(|&q| to_euler(q, zyx_axes).expect("ZYX is valid"));
        format_numbers(root_position.into_iter().chain(angles.map(f64::to_degrees))) + "\n"
    });
    format!(
        "HIERARCHY\n{}\nMOTION\nFrames: {FRAME_COUNT}\nFrame Time: {:.11}\n{}",
        hierarchy_lines(&skeleton(), 0).join("\n"),
        1.0 / FPS as f64,
        rows.collect::<String>()
    )
}

fn main() {
    print!("{}", generate_bvh());
}

#[cfg(test)]
mod tests {
    use quatrack::reference::{Transform, model_matrices, transform_point};

    use super::*;

    #[test]
    fn the_committed_file_is_what_the_generator_prints() {
        let committed = include_str!("../data/walk.bvh");
        let generated = generate_bvh();
        assert_eq!(committed.split_whitespace().count(), generated.split_whitespace().count());
        for (old, new) in committed.split_whitespace().zip(generated.split_whitespace()) {
            match (old.parse::<f64>(), new.parse::<f64>()) {
                // Another maths library may round the last digit the other way.
                (Ok(old), Ok(new)) => assert!((old - new).abs() < 1.5e-4, "{old} became {new}"),
                _ => assert_eq!(old, new),
            }
        }
    }

    #[test]
    fn feet_neither_slide_on_the_ground_nor_sink_into_it() {
        let joints = skeleton();
        let parents: Vec<_> = joints.iter().map(|joint| joint.parent).collect();
        let world_point = |frame, name: &str, point| {
            let WalkPose { root_position, rotations } = pose(frame);
            let local = joints.iter().zip(rotations).map(|(joint, rotation)| {
                let translation = if joint.parent.is_some() { joint.offset } else { root_position };
                Transform { rotation, translation, ..Transform::IDENTITY }
            });
            let matrices = model_matrices(&parents, &local.collect::<Vec<_>>()).unwrap();
            let joint = joints.iter().position(|joint| joint.name == name).unwrap();
            transform_point(matrices[joint], point)
        };
        let height = |[_, y, _]: Vec3| y;
        for side in SIDES {
            for (joint, point) in [("Foot", HEEL), ("Foot", BALL), ("Toe", [0.0, 0.0, 6.0])] {
                let name = format!("{}{joint}", side.name);
                let path: Vec<_> =
                    (0..FRAME_COUNT).map(|frame| world_point(frame, &name, point)).collect();
                assert!(
                    path.iter().all(|&position| height(position) > -1e-9),
                    "{name} {point:?} sinks"
                );

                // These are the pairs of consecutive positions that are both on the ground.
                let planted: Vec<_> = path
                    .windows(2)
                    .filter(|pair| height(pair[0]) + height(pair[1]) < 1e-9)
                    .collect();
                assert!(
                    planted.len() > FRAME_COUNT / 5,
                    "{name} {point:?} rarely touches the ground"
                );
                assert!(
                    planted.iter().all(|pair| distance(pair[0], pair[1]) < 1e-9),
                    "{name} slides"
                );
            }
        }
    }
}
