//! One leg of the target: where it is at each frame, and bending it so that its ankle is somewhere else.

use super::smoothing::Smoothing;
use crate::edit::retarget::keys::Keys;
use crate::motion::Result;
use crate::motion::body::neutral::{Neutral, bent_side};
use crate::motion::body::place::{Place, across, smooth_step, unit};
use quatrack_core::{Limb, Quat, Vec3, batch};

/// A knee is not straightened past this share of the leg's length, near which it would snap.
const STRETCH: f32 = 0.995;

/// The seconds over which a change in a knee's bend is smoothed, and by how much that may shorten and lengthen
/// the leg, as shares of its length.
const KNEE_SMOOTHING: f64 = 0.07;
const SHORTER: f32 = 0.006;
const LONGER: f32 = 0.001;

/// The cosines of 25° and 12°. Within this range of bends, a leg stops showing the plane that it is in.
const NEARLY_STRAIGHT: std::ops::Range<f32> = 0.906..0.978;

/// As shares of its length: a leg whose ankle is this near to its hip would spin for a small step, and is let be.
const FOLDED: std::ops::Range<f32> = 0.1..0.25;

/// A leg at one frame.
#[derive(Clone, Copy)]
pub struct LegPose {
    /// The hip, the knee and the ankle, and the rotation of the parent of each.
    pub joints: [Place; 3],
    pub parents: [Quat; 3],
    /// For a leg that has no toes, this is the ankle.
    pub toes: Place,
    /// The length of the two bones, and the distance from the hip to the ankle.
    length: f32,
    extension: f32,
}

impl LegPose {
    /// Returns the leg at each frame.
    pub fn at_each_frame(keys: &Keys, body: &Neutral, side: usize) -> Vec<Self> {
        let leg = &body.roles.legs[side];
        let path = Vec::from_iter(body.figure.ancestry(leg.extra.unwrap_or(leg.joints[2])));
        let at_frame = |frame: usize| {
            let mut pose = Self {
                joints: [Place::WORLD; 3],
                parents: Default::default(),
                toes: Place::WORLD,
                length: 0.0,
                extension: 0.0,
            };
            for &node in path.iter().rev() {
                let parent = pose.toes;
                pose.toes = parent.then(keys.local(&body.figure, node, frame));
                if let Some(joint) = leg.joints.iter().position(|&joint| joint == node) {
                    pose.joints[joint] = pose.toes;
                    pose.parents[joint] = parent.rotation;
                }
            }
            let [upper, lower] = pose.bones();
            let length = |step: Vec3| step.dot(step).sqrt();
            Self { length: length(upper) + length(lower), extension: length(upper + lower), ..pose }
        };
        (0..keys.travel.len()).map(at_frame).collect()
    }

    pub fn ankle(&self) -> Place {
        self.joints[2]
    }

    pub fn local_rotations(&self) -> [Quat; 3] {
        [0, 1, 2].map(|joint| self.parents[joint].conjugate() * self.joints[joint].rotation)
    }

    /// How far the hip must come down for the ankle to reach `goal`.
    pub fn sinking(&self, goal: Vec3, up: Vec3) -> f32 {
        let step = self.joints[0].position - goal;
        let longest = self.longest();
        let height = (longest * longest - across(step, up).dot(across(step, up))).max(0.0).sqrt();
        (step.dot(up) - height).max(0.0)
    }

    /// The furthest that the ankle may be from the hip.
    fn longest(&self) -> f32 {
        (STRETCH * self.length).max(self.extension)
    }

    fn bones(&self) -> [Vec3; 2] {
        [0, 1].map(|bone| self.joints[bone + 1].position - self.joints[bone].position)
    }

    /// The knee bends in the plane that it is in, or about its own `hinge` where it is nearly straight.
    fn limb(&self, hinge: Vec3) -> Limb {
        let [upper, lower] = self.bones();
        let hinge = self.joints[0].rotation * hinge;
        let scale = 1.0 / (upper.dot(upper) * lower.dot(lower)).sqrt();
        let plane = upper.cross(lower) * scale;
        let straightness = smooth_step(NEARLY_STRAIGHT, upper.dot(lower) * scale);
        let share = straightness * (0.15 - plane.dot(hinge).min(0.0)) + 1e-4;
        Limb { upper, lower, hinge: plane + hinge * share }
    }
}

/// Moves the ankle by a step at each frame, relative to the hip. The foot keeps its rotation in the world.
pub fn move_ankle(
    keys: &mut Keys,
    body: &Neutral,
    side: usize,
    poses: &[LegPose],
    steps: &[Vec3],
    smoothing: Smoothing,
) -> Result<()> {
    let joints = body.roles.legs[side].joints;
    let bones = body.figure.bones(joints);
    let hinge = unit(bones[0].cross(bent_side(bones, -body.front).unwrap_or(-body.front)));
    let hinge = body.figure.places[joints[0]].rotation.conjugate() * hinge;

    let limbs = Vec::from_iter(poses.iter().map(|pose| pose.limb(hinge)));
    let mut reaches =
        Vec::from_iter(limbs.iter().zip(steps).map(|(limb, &step)| limb.upper + limb.lower + step));
    soften_knee(poses, &mut reaches, smoothing);
    // The plane of the leg turns with it, and the knee stays on its side.
    let poles =
        Vec::from_iter(limbs.iter().zip(&reaches).map(|(limb, reach)| reach.cross(limb.hinge)));
    let mut turns = vec![[Quat::IDENTITY; 2]; poses.len()];
    batch::two_bone_ik(&limbs, &reaches, &poles, &mut turns)?;

    for (joint, node) in joints.into_iter().enumerate() {
        let track = keys.track_mut(&body.figure, node);
        for frame in 0..poses.len() {
            let openness = smooth_step(FOLDED, poses[frame].extension / poses[frame].length);
            let [upper, lower] = turns[frame].map(|turn| {
                if openness < 1.0 { Quat::IDENTITY.nlerp(turn, openness) } else { turn }
            });
            let turns = [Quat::IDENTITY, upper, lower, Quat::IDENTITY];
            let parent = turns[joint] * poses[frame].parents[joint];
            track[frame] =
                parent.conjugate() * turns[joint + 1] * poses[frame].joints[joint].rotation;
        }
        batch::normalize(&track.to_vec(), track)?;
    }
    Ok(())
}

/// Changes the lengths of the steps from the hip to the ankle a little, so that the knee does not snap. In a leg that
/// is nearly straight, a few millimetres are ten degrees.
fn soften_knee(poses: &[LegPose], reaches: &mut [Vec3], smoothing: Smoothing) {
    // This grows in proportion to a small bend.
    let bend = |pose: &LegPose, extension: f32| (pose.length - extension).max(0.0).sqrt();
    let wanted = Vec::from_iter(
        poses.iter().zip(&*reaches).map(|(pose, reach)| reach.length().min(pose.longest())),
    );
    let changes = poses
        .iter()
        .zip(&wanted)
        .map(|(pose, &wanted)| bend(pose, wanted) - bend(pose, pose.extension));
    let changes = smoothing.mean(&Vec::from_iter(changes), KNEE_SMOOTHING);
    for (frame, (pose, reach)) in poses.iter().zip(reaches).enumerate() {
        let length = pose.length;
        let smooth = length - (bend(pose, pose.extension) + changes[frame]).max(0.0).powi(2);
        *reach = unit(*reach)
            * smooth.max(wanted[frame] - SHORTER * length).min(wanted[frame] + LONGER * length);
    }
}
