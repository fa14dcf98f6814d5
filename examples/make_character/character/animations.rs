//! Defines the sample character's two animations, `Walk` and `Wave`.
//!
//! Each animation is a function that computes a pose from a phase. The phase is the time within the
//! animation, scaled to run from 0 to 2π. Both animations end in their first pose, so they can
//! loop.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3, EulerRot};

use super::skeleton::{SIDES, joint_index, joints};

const FPS: usize = 30;

/// An animation with one pose for each frame.
pub struct SampledAnimation {
    pub name: &'static str,
    /// The time of each pose, in seconds.
    pub times: Vec<f64>,
    pub poses: Vec<CharacterPose>,
}

/// The values of all the animated properties at one time.
pub struct CharacterPose {
    /// The local rotation of each joint.
    pub rotations: Vec<DQuat>,
    pub hips_position: DVec3,
    /// The weight of the morph target, from 0 (exhaled) to 1 (inhaled).
    pub breath: f64,
}

impl CharacterPose {
    /// Returns a standing pose with the arms hanging down.
    fn standing() -> Self {
        let skeleton = joints();
        let rotations = vec![DQuat::IDENTITY; skeleton.len()];
        let mut pose = Self { rotations, hips_position: skeleton[0].position, breath: 0.0 };
        // `side` is "Left" or "Right", and `sign` is the sign of that side's X coordinates.
        for (side, sign) in SIDES {
            pose.set_rotation(&format!("{side}Arm"), [0.0, 0.0, -78.0 * sign]);
            pose.set_rotation(&format!("{side}Forearm"), [0.0, -12.0 * sign, 0.0]);
        }
        pose
    }

    /// Sets a joint's rotation from intrinsic XYZ Euler angles in degrees.
    fn set_rotation(&mut self, joint: &str, degrees: [f64; 3]) {
        let [x, y, z] = degrees.map(f64::to_radians);
        self.rotations[joint_index(joint)] = DQuat::from_euler(EulerRot::XYZ, x, y, z);
    }
}

pub fn animations() -> [SampledAnimation; 2] {
    [sample_loop("Walk", 1, walk), sample_loop("Wave", 2, wave)]
}

/// Samples one cycle of `pose_at`, including both its first and its last frame.
fn sample_loop(
    name: &'static str,
    seconds: usize,
    pose_at: fn(f64) -> CharacterPose,
) -> SampledAnimation {
    let last_frame = seconds * FPS;
    SampledAnimation {
        name,
        times: (0..=last_frame).map(|frame| frame as f64 / FPS as f64).collect(),
        poses: (0..=last_frame)
            .map(|frame| pose_at(TAU * frame as f64 / last_frame as f64))
            .collect(),
    }
}

/// Returns a pose of a walk on the spot, with two steps in a cycle. The left heel lands at phase 0.
fn walk(phase: f64) -> CharacterPose {
    let mut pose = CharacterPose::standing();
    pose.hips_position += DVec3::new(0.015 * phase.sin(), -0.022 - 0.02 * (2.0 * phase).cos(), 0.0);
    pose.set_rotation("Hips", [0.0, -6.0 * phase.cos(), 0.0]);
    pose.set_rotation("Spine", [3.0, 5.0 * phase.cos(), 0.0]);
    pose.set_rotation("Chest", [0.0, 6.0 * phase.cos(), 0.0]);
    pose.set_rotation("Head", [-2.0, -5.0 * phase.cos(), 0.0]);
    for (side, sign) in SIDES {
        // `forward` is 1 when this leg is in front, and -1 when it is behind. `swing` peaks at 1
        // while the foot is in the air.
        let forward = sign * phase.cos();
        let swing = (0.5 + 0.5 * sign * (phase + 0.27 * TAU).cos()).powi(3);
        pose.set_rotation(
            &format!("{side}Thigh"),
            [-5.0 - 22.0 * forward - 12.0 * swing, 0.0, 0.0],
        );
        pose.set_rotation(&format!("{side}Shin"), [8.0 + 55.0 * swing, 0.0, 0.0]);
        pose.set_rotation(&format!("{side}Foot"), [-3.0 + 8.0 * forward - 12.0 * swing, 0.0, 0.0]);
        pose.set_rotation(&format!("{side}Arm"), [22.0 * forward, 0.0, -78.0 * sign]);
        pose.set_rotation(&format!("{side}Forearm"), [0.0, (12.0 * forward - 24.0) * sign, 0.0]);
    }
    pose
}

/// Returns a pose of the wave: the right hand rises, waves and falls again, during one breath.
fn wave(phase: f64) -> CharacterPose {
    let mut pose = CharacterPose::standing();
    pose.breath = 0.5 - 0.5 * phase.cos();
    // `raised` is 0 when the arm hangs down, and 1 when the hand is highest.
    let raised = 1.0 - (1.0 - pose.breath).powi(3);
    let sway = raised * (4.0 * phase).sin();
    pose.set_rotation("RightArm", [0.0, 15.0 * raised, 78.0 - 90.0 * raised]);
    pose.set_rotation("RightForearm", [0.0, 12.0 * (1.0 - raised), -75.0 * raised + 22.0 * sway]);
    pose.set_rotation("RightHand", [-70.0 * raised, 0.0, 0.0]);
    pose.set_rotation("Chest", [0.0, 0.0, -4.0 * raised]);
    pose.set_rotation("Head", [0.0, -10.0 * raised, 6.0 * raised]);
    pose
}
