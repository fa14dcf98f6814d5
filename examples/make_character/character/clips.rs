//! The two clips. Both end as they start, so they loop.

use std::f64::consts::TAU;

use glam::{DQuat, DVec3, EulerRot};

use super::skeleton::{SIDES, index_of, joints};

const FPS: usize = 30;

pub struct Clip {
    pub name: &'static str,
    pub times: Vec<f64>,
    pub frames: Vec<Frame>,
}

pub struct Frame {
    pub rotations: Vec<DQuat>,
    pub hips: DVec3,
    pub breath: f64,
}

impl Frame {
    /// Standing, with the arms hanging.
    fn standing() -> Self {
        let skeleton = joints();
        let rotations = vec![DQuat::IDENTITY; skeleton.len()];
        let mut frame = Self { rotations, hips: skeleton[0].position, breath: 0.0 };
        for (side, sign) in SIDES {
            frame.turn(&format!("{side}Arm"), [0.0, 0.0, -78.0 * sign]);
            frame.turn(&format!("{side}Forearm"), [0.0, -12.0 * sign, 0.0]);
        }
        frame
    }

    /// Sets a joint from intrinsic XYZ angles in degrees.
    fn turn(&mut self, joint: &str, degrees: [f64; 3]) {
        let [x, y, z] = degrees.map(f64::to_radians);
        self.rotations[index_of(joint)] = DQuat::from_euler(EulerRot::XYZ, x, y, z);
    }
}

pub fn clips() -> [Clip; 2] {
    [clip("Walk", 1, walk), clip("Wave", 2, wave)]
}

fn clip(name: &'static str, seconds: usize, frame_at: fn(f64) -> Frame) -> Clip {
    let count = seconds * FPS;
    Clip {
        name,
        times: (0..=count).map(|frame| frame as f64 / FPS as f64).collect(),
        frames: (0..=count).map(|frame| frame_at(TAU * frame as f64 / count as f64)).collect(),
    }
}

/// Two steps on the spot. The left heel strikes at phase 0.
fn walk(phase: f64) -> Frame {
    let mut frame = Frame::standing();
    frame.hips += DVec3::new(0.015 * phase.sin(), -0.022 - 0.02 * (2.0 * phase).cos(), 0.0);
    frame.turn("Hips", [0.0, -6.0 * phase.cos(), 0.0]);
    frame.turn("Spine", [3.0, 5.0 * phase.cos(), 0.0]);
    frame.turn("Chest", [0.0, 6.0 * phase.cos(), 0.0]);
    frame.turn("Head", [-2.0, -5.0 * phase.cos(), 0.0]);
    for (side, sign) in SIDES {
        let forward = sign * phase.cos();
        let swing = (0.5 + 0.5 * sign * (phase + 0.27 * TAU).cos()).powi(3);
        frame.turn(&format!("{side}Thigh"), [-5.0 - 22.0 * forward - 12.0 * swing, 0.0, 0.0]);
        frame.turn(&format!("{side}Shin"), [8.0 + 55.0 * swing, 0.0, 0.0]);
        frame.turn(&format!("{side}Foot"), [-3.0 + 8.0 * forward - 12.0 * swing, 0.0, 0.0]);
        frame.turn(&format!("{side}Arm"), [22.0 * forward, 0.0, -78.0 * sign]);
        frame.turn(&format!("{side}Forearm"), [0.0, (12.0 * forward - 24.0) * sign, 0.0]);
    }
    frame
}

/// Raises the right hand, waves it and lowers it, over one breath.
fn wave(phase: f64) -> Frame {
    let mut frame = Frame::standing();
    frame.breath = 0.5 - 0.5 * phase.cos();
    let raised = 1.0 - (1.0 - frame.breath).powi(3);
    let sway = raised * (4.0 * phase).sin();
    frame.turn("RightArm", [0.0, 15.0 * raised, 78.0 - 90.0 * raised]);
    frame.turn("RightForearm", [0.0, 12.0 * (1.0 - raised), -75.0 * raised + 22.0 * sway]);
    frame.turn("RightHand", [-70.0 * raised, 0.0, 0.0]);
    frame.turn("Chest", [0.0, 0.0, -4.0 * raised]);
    frame.turn("Head", [0.0, -10.0 * raised, 6.0 * raised]);
    frame
}
