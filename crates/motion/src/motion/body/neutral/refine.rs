//! Corrects a rest pose where the take shows better. A character was modelled in its neutral pose, but a capture's
//! rest pose often has its feet tilted or its arms twisted.

use std::ops::Range;

use super::feet::{flat_frames, is_planted};
use super::frames::{Frame, mean_direction};
use super::{Evidence, Neutral, bent_side};
use crate::motion::body::figure::Figure;
use crate::motion::body::place::{across, aim, arc, degrees_between, sum};
use crate::motion::body::sole::Soles;
use crate::motion::{Motion, Result};
use quatrack_core::Vec3;

/// The fewest frames with a planted foot that can correct a rest pose.
const ENOUGH: usize = 4;

/// In degrees: the tilts of a foot that are corrected. A smaller one is noise, and with a larger one a dancer who
/// stays on the toes would lose that.
const TILTS: Range<f32> = 2.0..25.0;

/// Legs that are spread by more degrees than this have their feet tilted with them, as in the CMU takes.
const SPREAD: f32 = 10.0;

/// In degrees: a limb that folds this far from the usual side is twisted at rest. Within the range only its upper bone
/// is, and beyond it the whole limb.
const TWISTS: Range<f32> = 20.0..90.0;

/// A limb shows its hinge if the weights of its planes add up to this much, and their mean has this share of that.
const LEAST_BENDING: f32 = 0.5;
const AGREEMENT: f32 = 0.9;

impl Neutral {
    /// Corrects the pose of a rig that has no skin, and returns the soles.
    pub fn refine(&mut self, motion: &Motion, rest: &Figure) -> Result<Soles> {
        if let Some(soles) = Soles::of_skin(motion, rest, self) {
            return Ok(soles);
        }
        if !motion.rig.is_vrm() && matches!(self.evidence, Evidence::RestPose | Evidence::OtherPose)
        {
            let frames = Frame::spread_over(motion, &self.figure)?;
            let up = motion.required_up().ok();
            for side in 0..2 {
                self.untwist_arm(side, &frames);
                self.close_leg(side);
                if let Some(up) = up {
                    self.flatten_foot(side, &frames, up.to_vec3());
                }
            }
        }
        Ok(Soles::of_skeleton(self))
    }

    /// Twists a straight arm so that it folds to the front.
    fn untwist_arm(&mut self, side: usize, frames: &[Frame]) {
        let joints @ [upper, lower, _] = self.roles.arms[side].joints;
        let normals =
            Vec::from_iter(frames.iter().map(|frame| frame.seen_from(upper, frame.plane(joints))));
        let weight: f32 = normals.iter().map(|normal| normal.length()).sum();
        let hinge = self.figure.places[upper].rotation * sum(normals);
        let bones = self.figure.bones(joints);
        let Some(fold) = bent_side(bones, self.front) else { return };
        let usual = bones[0].cross(fold);
        let twist = degrees_between(hinge, usual);
        if weight > LEAST_BENDING && hinge.length() > AGREEMENT * weight && twist > TWISTS.start {
            let forearm = self.figure.places[lower].rotation;
            self.figure.turn(upper, aim([bones[0], hinge], [bones[0], usual]));
            if TWISTS.contains(&twist) {
                self.figure.set_rotation(lower, forearm);
            }
        }
    }

    fn close_leg(&mut self, side: usize) {
        let [hip, _, ankle] = self.roles.legs[side].joints;
        let line = across(self.figure.bone(hip, ankle), self.front);
        if degrees_between(line, -self.up) > SPREAD {
            self.figure.turn(hip, arc(line, -self.up));
        }
    }

    /// `up` is that of the take.
    fn flatten_foot(&mut self, side: usize, frames: &[Frame], up: Vec3) {
        let leg = &self.roles.legs[side];
        let ankle = leg.joints[2];
        let mut flat = flat_frames(frames, &self.roles.legs, side, up);
        flat.retain(|frame| is_planted(frame, ankle, up));
        for joint in [ankle].into_iter().chain(leg.extra).filter(|_| flat.len() >= ENOUGH) {
            let found = self.figure.places[joint].rotation * mean_direction(&flat, joint, |_| up);
            if TILTS.contains(&degrees_between(found, self.up)) {
                self.figure.turn(joint, arc(found, self.up));
            }
        }
    }
}
