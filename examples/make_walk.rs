//! Generates `data/walk.bvh`: four seconds of walking at 120 fps, in centimetres, Y up, along +Z.
//!
//! ```text
//! cargo run --example make_walk > data/walk.bvh
//! ```
//!
//! Each foot rolls from heel to toe about points fixed on the ground, and the legs reach the feet
//! by inverse kinematics, so nothing slides. The upper body follows sine waves.

use std::array::from_fn;
use std::f64::consts::{PI, TAU};

use quatrack::reference::{
    Quat, Vec3, conjugate, cross, distance, from_6d, from_axis_angle, hermite, multiply, rotate,
    to_euler,
};

const FPS: usize = 120;
const FRAMES: usize = 4 * FPS + 1;
/// One cycle is two steps. Phases are fractions of it, from the strike of a heel.
const CYCLE_SECONDS: f64 = 1.0;
const STRIDE: f64 = 132.0;
const FOOT_FLAT: f64 = 0.12;
const HEEL_OFF: f64 = 0.28;
const TOE_OFF: f64 = 0.61;

const THIGH: f64 = 44.0;
const SHIN: f64 = 42.0;
const HIP: Vec3 = [9.0, -5.0, 0.0];
/// The two points that a foot pivots on, from its ankle.
const HEEL: Vec3 = [0.0, -8.0, -6.0];
const BALL: Vec3 = [0.0, -8.0, 14.0];
/// The sign of X on the left and on the right, with how far that leg is into the cycle at first.
const SIDES: [(&str, f64, f64); 2] = [("Left", 1.0, 0.0), ("Right", -1.0, 0.5)];

struct Joint {
    name: String,
    parent: Option<usize>,
    offset: Vec3,
    end_site: Option<Vec3>,
}

/// The joints in file order: the hips, each leg, the spine, each arm, the neck.
fn skeleton() -> Vec<Joint> {
    let mut joints = Vec::new();
    let mut chain = |mut parent, side: &str, links: &[(&str, Vec3)], end_site| {
        for (index, &(name, offset)) in links.iter().enumerate() {
            let end_site = if index + 1 == links.len() { end_site } else { None };
            joints.push(Joint { name: format!("{side}{name}"), parent, offset, end_site });
            parent = Some(joints.len() - 1);
        }
        parent
    };
    let up = |length| [0.0, length, 0.0];
    let hips = chain(None, "", &[("Hips", [0.0; 3])], None);
    for (name, side, _) in SIDES {
        let hip = [side * HIP[0], HIP[1], HIP[2]];
        let leg = [("UpLeg", hip), ("Leg", up(-THIGH)), ("Foot", up(-SHIN)), ("Toe", BALL)];
        chain(hips, name, &leg, Some([0.0, 0.0, 6.0]));
    }
    let chest = chain(hips, "", &[("Spine", up(11.0)), ("Chest", up(17.0))], None);
    for (name, side, _) in SIDES {
        let arm = [
            ("Shoulder", [side * 3.0, 19.0, 0.0]),
            ("Arm", [side * 15.0, -1.0, 0.0]),
            ("ForeArm", up(-29.0)),
            ("Hand", up(-25.0)),
        ];
        chain(chest, name, &arm, Some(up(-15.0)));
    }
    chain(chest, "", &[("Neck", up(23.0)), ("Head", up(9.0))], Some(up(18.0)));
    joints
}

/// A bend about X, a turn about Y and a lean about Z, in degrees.
fn turn(pitch: f64, yaw: f64, roll: f64) -> Quat {
    let about = |axis, degrees: f64| from_axis_angle(axis, degrees.to_radians());
    let tilt = multiply(about([1.0, 0.0, 0.0], pitch), about([0.0, 0.0, 1.0], roll));
    multiply(about([0.0, 1.0, 0.0], yaw), tilt)
}

/// A cosine that peaks at the phase `peak`, `count` times a cycle.
fn wave(cycles: f64, count: f64, peak: f64) -> f64 {
    (TAU * count * (cycles - peak)).cos()
}

/// Toes point outwards a little.
fn foot_rotation(side: f64, pitch: f64) -> Quat {
    turn(pitch, side * 6.0, 0.0)
}

/// A planted foot: the ankle's position, the foot's pitch and the toe's bend.
fn stance(side: f64, phase: f64) -> [f64; 5] {
    let (pivot, pitch) = if phase < FOOT_FLAT {
        (HEEL, -18.0 * (1.0 - phase / FOOT_FLAT).powi(2))
    } else {
        (BALL, 56.0 * ((phase - HEEL_OFF).max(0.0) / (TOE_OFF - HEEL_OFF)).powi(3))
    };
    let flat_ankle = [side * 6.5, -HEEL[1], 31.0];
    let [flat, rolled] = [0.0, pitch].map(|pitch| rotate(foot_rotation(side, pitch), pivot));
    let [x, y, z] = from_fn(|i| flat_ankle[i] + flat[i] - rolled[i]);
    [x, y, z, pitch, -pitch.max(0.0)]
}

/// The same numbers at any phase. The swing joins two stances without a jump in velocity.
fn foot(side: f64, phase: f64) -> [f64; 5] {
    if phase <= TOE_OFF {
        return stance(side, phase);
    }
    let slope = |phase: f64| {
        let before = stance(side, phase - 1e-4);
        let after = stance(side, phase + 1e-4);
        from_fn(|i| (after[i] - before[i]) / 2e-4 * (1.0 - TOE_OFF))
    };
    let mut landing = stance(side, 0.0);
    landing[2] += STRIDE;
    let t = (phase - TOE_OFF) / (1.0 - TOE_OFF);
    let ends = [stance(side, TOE_OFF), landing];
    let [x, y, z, pitch, toe] = hermite(ends, [slope(TOE_OFF), slope(0.0)], t);
    let arch = (PI * t).sin().powi(2);
    // The ankle is highest early in the swing, and the toes straighten as they leave the ground.
    let lift = arch * (20.0 * (1.0 - t).powi(2) - 2.0);
    let toe = toe * (1.0 - (t / 0.45).min(1.0).powi(2)).powi(2);
    [x + side * arch, y + lift, z, pitch - 12.0 * arch, toe]
}

/// The local rotations of the thigh, shin, foot and toe.
fn leg(side: f64, head_start: f64, cycles: f64, root: Vec3, pelvis: Quat) -> [Quat; 4] {
    let own_cycles = cycles + head_start;
    let [x, y, z, pitch, toe] = foot(side, own_cycles.fract());
    let ankle = [x, y, z + STRIDE * (own_cycles.floor() - head_start)];
    let socket = rotate(pelvis, [side * HIP[0], HIP[1], HIP[2]]);
    let hip: Vec3 = from_fn(|i| root[i] + socket[i]);

    let reach = distance(hip, ankle);
    let corner = |a: f64, b: f64, c: f64| ((a * a + b * b - c * c) / (2.0 * a * b)).acos();
    let [at_hip, at_knee] = [corner(THIGH, reach, SHIN), corner(THIGH, SHIN, reach)];
    let along: Vec3 = from_fn(|i| hip[i] - ankle[i]);
    let hinge = cross(along, [side * 0.05, 0.0, 1.0]);
    let straight = from_6d(from_fn(|i| [hinge, along][i / 3][i % 3])).expect("legs are not level");
    let thigh = multiply(straight, turn(-at_hip.to_degrees(), 0.0, 0.0));
    let knee = turn(180.0 - at_knee.to_degrees(), 0.0, 0.0);
    let foot = multiply(conjugate(multiply(thigh, knee)), foot_rotation(side, pitch));
    [multiply(conjugate(pelvis), thigh), knee, foot, turn(toe, 0.0, 0.0)]
}

/// An arm swings against the leg on its side, and each joint lags the one above it.
fn arm(side: f64, cycles: f64) -> [Quat; 4] {
    let back = |lag| wave(cycles, 1.0, lag);
    [
        turn(0.0, side * 2.5 * back(0.0), side * 0.8 * wave(cycles, 2.0, 0.15)),
        turn(2.0 + 17.0 * back(0.01), -side * 8.0, side * (5.0 + 1.5 * back(0.0))),
        turn(-24.0 + 12.0 * back(0.06), 0.0, 0.0),
        turn(-4.0 + 5.0 * back(0.14), side * 4.0 * back(0.1), -side * 5.0),
    ]
}

/// The position of the hips and the local rotation of each joint.
fn pose(frame: usize) -> (Vec3, Vec<Quat>) {
    let cycles = frame as f64 / FPS as f64 / CYCLE_SECONDS;
    let root = [
        2.2 * wave(cycles, 1.0, 0.28),
        96.2 + 1.6 * wave(cycles, 2.0, 0.28),
        STRIDE * cycles + 1.1 * wave(cycles, 2.0, 0.17),
    ];
    let twist = -5.5 * wave(cycles, 1.0, 0.0);
    let drop = 3.0 * wave(cycles, 1.0, 0.17);
    let nod = wave(cycles, 2.0, 0.1);
    let pelvis = turn(3.0 + 0.8 * nod, twist, drop);
    let spine = [turn(-0.5, -0.8 * twist, -0.8 * drop), turn(0.4 * nod, -0.9 * twist, -0.4 * drop)];
    // The head looks ahead, whatever the body does under it.
    let chest = spine.into_iter().fold(pelvis, multiply);
    let neck = turn(6.0 - 0.5 * nod, 0.3 * twist, 0.1 * drop);
    let head = multiply(conjugate(multiply(chest, neck)), turn(1.0 + 0.6 * nod, 0.0, 0.0));

    let mut rotations = vec![pelvis];
    rotations.extend(SIDES.iter().flat_map(|&(_, side, at)| leg(side, at, cycles, root, pelvis)));
    rotations.extend(spine);
    rotations.extend(SIDES.iter().flat_map(|&(_, side, at)| arm(side, cycles + at)));
    rotations.extend([neck, head]);
    (root, rotations)
}

fn numbers(values: impl IntoIterator<Item = f64>) -> String {
    // Adding zero turns a rounded -0 into 0.
    let print = |value: f64| ((value * 1e4).round() / 1e4 + 0.0).to_string();
    values.into_iter().map(print).collect::<Vec<_>>().join(" ")
}

fn hierarchy(joints: &[Joint], index: usize) -> Vec<String> {
    let Joint { name, parent, offset, end_site } = &joints[index];
    let (kind, channels) =
        if parent.is_some() { ("JOINT", "3") } else { ("ROOT", "6 Xposition Yposition Zposition") };
    let block = |title: String, offset: Vec3, body: Vec<String>| {
        let body = [format!("OFFSET {}", numbers(offset))].into_iter().chain(body);
        let lines = [title, "{".into()].into_iter().chain(body.map(|line| format!("\t{line}")));
        lines.chain(["}".into()]).collect::<Vec<_>>()
    };
    let mut body = vec![format!("CHANNELS {channels} Zrotation Yrotation Xrotation")];
    let children = (0..joints.len()).filter(|&child| joints[child].parent == Some(index));
    body.extend(children.flat_map(|child| hierarchy(joints, child)));
    body.extend(end_site.iter().flat_map(|&offset| block("End Site".into(), offset, Vec::new())));
    block(format!("{kind} {name}"), *offset, body)
}

fn bvh() -> String {
    let rows = (0..FRAMES).map(|frame| {
        let (root, rotations) = pose(frame);
        let angles = rotations.iter().flat_map(|&q| to_euler(q, [2, 1, 0]).expect("ZYX is valid"));
        numbers(root.into_iter().chain(angles.map(f64::to_degrees))) + "\n"
    });
    format!(
        "HIERARCHY\n{}\nMOTION\nFrames: {FRAMES}\nFrame Time: {:.11}\n{}",
        hierarchy(&skeleton(), 0).join("\n"),
        1.0 / FPS as f64,
        rows.collect::<String>()
    )
}

fn main() {
    print!("{}", bvh());
}

#[cfg(test)]
mod tests {
    use quatrack::reference::{Transform, model_matrices, transform_point};

    use super::*;

    #[test]
    fn the_committed_file_is_what_the_generator_prints() {
        let committed = include_str!("../data/walk.bvh");
        let generated = bvh();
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
            let (root, rotations) = pose(frame);
            let local = joints.iter().zip(rotations).map(|(joint, rotation)| {
                let translation = if joint.parent.is_some() { joint.offset } else { root };
                Transform { rotation, translation, ..Transform::IDENTITY }
            });
            let model = model_matrices(&parents, &local.collect::<Vec<_>>()).unwrap();
            transform_point(model[joints.iter().position(|j| j.name == name).unwrap()], point)
        };
        for (side, ..) in SIDES {
            for (part, point) in [("Foot", HEEL), ("Foot", BALL), ("Toe", [0.0, 0.0, 6.0])] {
                let name = format!("{side}{part}");
                let path: Vec<_> = (0..FRAMES).map(|k| world_point(k, &name, point)).collect();
                assert!(path.iter().all(|p| p[1] > -1e-9), "{name} {point:?} sinks");
                let planted: Vec<_> =
                    path.windows(2).filter(|p| p[0][1] + p[1][1] < 1e-9).collect();
                assert!(planted.len() > FRAMES / 5, "{name} {point:?} is hardly ever planted");
                assert!(planted.iter().all(|p| distance(p[0], p[1]) < 1e-9), "{name} slides");
            }
        }
    }
}
