//! Defines a generic mannequin, 1.7 m tall, that stands in SMPL's rest pose.
//!
//! An SMPL archive has no bone lengths. If the user supplies no skeleton, the mannequin provides
//! the body shape that is needed for retargeting, for previews and for finding the up axis. Its
//! proportions were chosen for quatrack, and are not taken from the SMPL body model.

use super::model::FINGERS;
use quatrack_core::Vec3;

/// Returns the offset in metres of the SMPL joint with this name from its parent.
///
/// The numbers below are for the left side. The right side is their mirror image in X.
pub fn joint_offset(name: &str) -> Vec3 {
    let body_part = name.trim_start_matches("left_").trim_start_matches("right_");
    let [x, y, z] = match body_part {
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
        // SMPL-X calls its eye joints `left_eye_smplhf` and `right_eye_smplhf`.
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

/// Returns the offset of a left finger joint such as `index1`, or zero for any other name.
fn finger_offset(name: &str) -> [f32; 3] {
    /// The offset of each finger's first joint from the wrist, in the order of [`FINGERS`].
    const KNUCKLE_OFFSETS: [[f32; 3]; 5] = [
        [0.1, 0.0, 0.02],
        [0.105, 0.0, 0.0],
        [0.085, -0.01, -0.04],
        [0.1, 0.0, -0.02],
        [0.04, -0.02, 0.025],
    ];
    match FINGERS.iter().position(|finger| name.starts_with(finger)) {
        None => [0.0; 3],
        Some(finger) if name.ends_with('1') => KNUCKLE_OFFSETS[finger],
        Some(_) if name.starts_with("thumb") => [0.02, 0.0, 0.02],
        Some(_) => [0.028, 0.0, 0.0],
    }
}
