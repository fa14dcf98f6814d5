//! A figure of our own proportions, 1.7 m tall, that stands as SMPL does. It gives an archive without a skeleton
//! the shape that retargeting, previews and finding the up axis need.

use super::model::FINGERS;
use quatrack_core::Vec3;

/// Returns a joint's offset from its parent, in metres.
pub fn offset(name: &str) -> Vec3 {
    let part = name.trim_start_matches("left_").trim_start_matches("right_");
    let [x, y, z] = match part {
        "hip" => [0.07, -0.09, 0.0],
        "knee" => [0.03, -0.38, 0.0],
        "ankle" => [-0.01, -0.4, -0.04],
        "foot" => [0.03, -0.06, 0.12],
        "spine1" => [0.0, 0.11, -0.02],
        "spine2" => [0.0, 0.14, 0.0],
        "spine3" => [0.0, 0.05, 0.02],
        "neck" => [0.0, 0.21, -0.03],
        "head" => [0.0, 0.08, 0.04],
        "jaw" => [0.0, 0.0, 0.02],
        "eye_smplhf" => [0.03, 0.06, 0.07],
        "collar" => [0.08, 0.12, -0.02],
        "shoulder" => [0.1, 0.03, -0.01],
        "elbow" => [0.26, -0.01, -0.02],
        "wrist" => [0.25, 0.01, 0.0],
        "hand" => [0.08, -0.01, -0.01],
        finger => finger_offset(finger),
    };
    Vec3::new(if name.starts_with("right_") { -x } else { x }, y, z)
}

fn finger_offset(name: &str) -> [f32; 3] {
    /// In the order of [`FINGERS`].
    const KNUCKLES: [[f32; 3]; 5] = [
        [0.1, 0.0, 0.02],
        [0.105, 0.0, 0.0],
        [0.085, -0.01, -0.04],
        [0.1, 0.0, -0.02],
        [0.04, -0.02, 0.025],
    ];
    match FINGERS.iter().position(|finger| name.starts_with(finger)) {
        None => [0.0; 3],
        Some(finger) if name.ends_with('1') => KNUCKLES[finger],
        Some(_) if name.starts_with("thumb") => [0.02, 0.0, 0.02],
        Some(_) => [0.028, 0.0, 0.0],
    }
}
