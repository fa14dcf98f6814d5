//! Finds the planes of limbs and hands, and uses them to turn a neutral pose into a T-pose. A
//! neutral pose stands upright with flat feet, but its arms may be at any angle.

use super::NeutralBody;
use crate::motion::body::directions::{
    aim_rotation, degrees_between, normalize_or_zero, perpendicular_part, shortest_arc, vector_sum,
};
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::Humanoid;
use quatrack_core::Vec3;

/// The sine of 25°. If a limb is bent by a smaller angle, the plane of its bones is unreliable.
const MIN_BEND_SINE: f32 = 0.42;

/// The sine of 30°. A straight limb's `usual_fold` must be at least this far from parallel to the
/// limb. See [`fold_direction`].
const MIN_ASSUMED_FOLD_SINE: f32 = 0.5;

/// The least width of a row of knuckles, as a fraction of its distance from the wrist.
const MIN_PALM_WIDTH: f32 = 0.15;

/// Returns the direction, perpendicular to a limb's upper bone, towards which its lower bone folds.
///
/// A nearly straight limb is assumed to fold towards `usual_fold`: forwards for an arm and
/// backwards for a leg. Returns `None` if the limb is nearly straight and also within 30° of being
/// parallel to `usual_fold`.
pub fn fold_direction([upper, lower]: [Vec3; 2], usual_fold: Vec3) -> Option<Vec3> {
    let measured = perpendicular_part(normalize_or_zero(lower), normalize_or_zero(upper));
    let assumed = perpendicular_part(usual_fold, normalize_or_zero(upper));
    if measured.length() > MIN_BEND_SINE {
        Some(measured)
    } else {
        (assumed.length() > MIN_ASSUMED_FOLD_SINE).then_some(assumed)
    }
}

/// The plane of a hand, as two perpendicular vectors in world space.
#[derive(Clone, Copy, Debug)]
pub struct Palm {
    /// The vector from the wrist to the middle of the knuckles.
    pub along: Vec3,
    /// The vector from the little finger's side of the hand to the index finger's side.
    pub across: Vec3,
}

impl Palm {
    /// Finds the palm of one hand. `roles` says which joints form the arms and the fingers, and
    /// `side` is 0 for the left hand and 1 for the right.
    ///
    /// Returns `None` unless the hand has at least three fingers side by side, besides the thumb.
    pub fn find(pose: &PosedRig, roles: &Humanoid, side: usize) -> Option<Self> {
        let wrist = roles.arms[side].end();
        let [_thumb, fingers @ ..] = &roles.fingers[side];
        let first_joints = fingers.iter().filter_map(|finger| finger.first());
        let knuckles = Vec::from_iter(first_joints.map(|&joint| pose.vector_between(wrist, joint)));
        let [index_knuckle, _, .., little_knuckle] = knuckles[..] else { return None };

        let along = vector_sum(knuckles.iter().copied()) * (1.0 / knuckles.len() as f32);
        let across = perpendicular_part(index_knuckle - little_knuckle, normalize_or_zero(along));
        (across.length() > MIN_PALM_WIDTH * along.length()).then_some(Self { along, across })
    }
}

impl NeutralBody {
    /// Stretches the arms out with the palms down, and straightens the legs and the fingers.
    ///
    /// A limb that is already within `tolerance` degrees of the T-pose is not changed. Hands and
    /// fingers get twice that tolerance.
    pub fn make_t_pose(&mut self, tolerance: f32) {
        let left = self.left();
        let front = self.front;
        for (side, outwards) in [left, -left].into_iter().enumerate() {
            self.straighten_limb(self.roles.arms[side].joints, outwards, front, tolerance);
            if let Some(palm) = Palm::find(&self.pose, &self.roles, side) {
                let correction = aim_rotation([palm.along, palm.across], [outwards, front]);
                if correction.angle().to_degrees() > 2.0 * tolerance {
                    self.pose.rotate(self.roles.arms[side].end(), correction);
                }
            }
            for (finger, joints) in self.roles.fingers[side].iter().enumerate() {
                let is_thumb = finger == 0;
                let goal = if is_thumb { outwards + front } else { outwards };
                for &joint in joints {
                    let bone = self.pose.finger_bone(joint);
                    if degrees_between(bone, goal) > 2.0 * tolerance {
                        self.pose.rotate(joint, shortest_arc(bone, goal));
                    }
                }
            }

            // The foot is flat already, so it keeps its world rotation.
            let ankle = self.roles.legs[side].end();
            let foot_rotation = self.pose.world[ankle].rotation;
            self.straighten_limb(self.roles.legs[side].joints, -self.up, -front, tolerance);
            self.pose.set_world_rotation(ankle, foot_rotation);
        }
    }

    /// Points both bones of a limb along `direction`. The limb is twisted so that bending its elbow
    /// or knee would move the lower bone towards `fold`.
    fn straighten_limb(&mut self, joints: [usize; 3], direction: Vec3, fold: Vec3, tolerance: f32) {
        let bones = self.pose.limb_bones(joints);
        if bones.iter().all(|&bone| degrees_between(bone, direction) <= tolerance) {
            return;
        }

        let [upper_joint, lower_joint, _] = joints;
        let [upper_bone, lower_bone] = bones;
        let upper_rotation = match fold_direction(bones, fold) {
            Some(current_fold) => aim_rotation([upper_bone, current_fold], [direction, fold]),
            None => shortest_arc(upper_bone, direction),
        };
        self.pose.rotate(upper_joint, upper_rotation);
        self.pose.rotate(lower_joint, shortest_arc(upper_rotation * lower_bone, direction));
    }
}
