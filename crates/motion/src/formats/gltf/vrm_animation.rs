//! Converts the motion of any humanoid to a VRM animation, which every VRM avatar can play.
//!
//! VRM is a glTF format for humanoid avatars. A VRM animation is a glTF model with one animation
//! and a skeleton in VRM's T-pose. This module builds that skeleton with the proportions of the
//! *source*, the motion that is converted, and retargets the source to it.

use serde_json::{Map, json};

use super::document::Document;
use super::vrm::VRM_ANIMATION_EXTENSION;
use crate::edit::{RetargetOptions, Retargeter};
use crate::motion::body::directions::aim_rotation;
use crate::motion::body::neutral::NeutralBody;
use crate::motion::body::posed_rig::PosedRig;
use crate::motion::body::roles::{Humanoid, HumanoidLimb, limb_midpoint, vrm};
use crate::motion::{Error, Motion, Result, Warning};
use quatrack_core::{Joint, Skeleton, Transform, Vec3};

/// If the source is a VRM avatar, a limb within this many degrees of a T-pose is not corrected.
/// Programs that play VRM animations assume that an avatar's rest pose is a T-pose.
const AVATAR_T_POSE_TOLERANCE: f32 = 15.0;

/// The range of leg lengths, in metres, for which the new skeleton has the source's real size.
const PLAUSIBLE_LEG_LENGTHS: std::ops::Range<f32> = 0.1..2.0;

/// A skeleton with an implausible leg length is scaled to this leg length, in metres. The size
/// hardly matters, because playback scales the root motion to the height of the avatar's hips.
const DEFAULT_LEG_LENGTH: f32 = 0.85;

impl Motion {
    /// Returns the motion to write to a `.vrma` file, with warnings about anything that is lost.
    pub(super) fn to_vrm_animation(&self) -> Result<(Self, Vec<Warning>)> {
        if self.document().is_some_and(Document::is_vrm_animation) {
            // Other programs play only the first animation. So if the user selected an animation,
            // the others are removed.
            let motion = self.clone();
            let motion =
                if self.is_animation_selected { motion.keep_chosen_animation() } else { motion };
            return Ok((motion, Vec::new()));
        }

        self.check_one_animation()?;
        let skeleton = build_t_pose_skeleton(self).map_err(|error| self.label_error(error))?;
        let options = RetargetOptions::default().pin_feet(false);
        let mut result = Retargeter::new(self, &skeleton, &options)?.apply(self)?;
        if let Some(name) = self.animation().name() {
            result = result.with_animation_name(name);
        }

        let mut warnings = result.take_warnings();
        let mut targets = self
            .animation()
            .as_curves()
            .into_iter()
            .flat_map(|curves| curves.channels())
            .flat_map(|channel| channel.target);
        if targets.any(|target| target.property.is_weight()) {
            warnings.push(Warning::loss(
                "a VRM animation has no morph targets, so their weights are left out",
            ));
        }
        Ok((result, warnings))
    }
}

/// Returns a VRM animation without keys, whose skeleton has the proportions of the motion's body.
fn build_t_pose_skeleton(motion: &Motion) -> Result<Motion> {
    let not_humanoid = |cause: String| {
        Error::argument(format!(
            "a VRM animation needs a humanoid, but {cause}; save it as .glb instead"
        ))
    };
    let rest = PosedRig::at_rest(motion)?;
    // The roles say which joints are the hips, the spine, the limbs and so on.
    let roles = Humanoid::find(&rest)
        .and_then(|roles| if roles.neck.is_empty() { Err(vec!["head".into()]) } else { Ok(roles) })
        .map_err(|missing| {
            not_humanoid(format!("no joints were found for {}", missing.join(", ")))
        })?;
    let mut body = NeutralBody::find(motion, &rest, &roles)?
        .ok_or_else(|| not_humanoid("the skeleton never stands upright".into()))?;
    let soles = body.refine_and_find_soles(motion, &rest)?;
    body.make_t_pose(if motion.rig.is_vrm() { AVATAR_T_POSE_TOLERANCE } else { 0.0 });

    // A VRM skeleton has Y up, faces +Z and is measured in metres.
    let to_vrm_axes = aim_rotation([body.up, body.front], [Vec3::Y, Vec3::Z]);
    let metres_per_unit = motion.metres_per_unit().value().map(|metres| metres as f32);
    let scale = metres_per_unit
        .filter(|metres| PLAUSIBLE_LEG_LENGTHS.contains(&(metres * body.leg_length)))
        .unwrap_or(DEFAULT_LEG_LENGTH / body.leg_length);

    // In some rigs the parent of the legs is a root on the floor, but VRM's hips must be between
    // the legs. Hips that are half a leg length or more from there are therefore moved between
    // them.
    let between_legs = limb_midpoint(&body.pose, &roles.legs, HumanoidLimb::UPPER);
    let source_hips = body.pose.position(roles.hips);
    let hips = if source_hips.distance(between_legs) < 0.5 * body.leg_length {
        source_hips
    } else {
        between_legs
    };
    let position_of =
        |node: usize| if node == roles.hips { hips } else { body.pose.position(node) };

    // A player scales the root motion by the ratio of two hip heights: the avatar's and the
    // animation's. It measures both from the origin. If the source is an avatar that stands at its
    // origin, that height is kept exactly, so that the avatar plays the motion unscaled. Otherwise
    // the height is measured from the soles of the feet.
    let is_avatar_at_origin = motion.rig.is_vrm()
        && soles.floor_height.abs() < 0.1 * body.leg_length
        && soles.is_rest_pose_on_floor;
    let hips_height = if is_avatar_at_origin {
        hips.dot(body.up)
    } else {
        let between_ankles = limb_midpoint(&body.pose, &roles.legs, HumanoidLimb::END);
        soles.ankle_height + (hips - between_ankles).dot(body.up)
    };

    let bones = vrm::human_bones(&roles);
    let joints = bones.iter().map(|bone| {
        let offset = bone.parent.map_or(body.up * hips_height, |parent| {
            position_of(bone.node) - position_of(bones[parent].node)
        });
        Joint::new(
            &bone.name,
            bone.parent,
            Transform { translation: to_vrm_axes * offset * scale, ..Transform::IDENTITY },
        )
    });
    let skeleton =
        Motion::builder(Skeleton::new(joints.collect())?).metres_per_unit(1.0).build()?;
    let (mut model, _) = skeleton.with_up(quatrack_core::Axis::Y).to_document()?;

    // Add the extension, which maps each humanoid bone to its node.
    let human_bones =
        bones.iter().enumerate().map(|(node, bone)| (bone.name.clone(), json!({ "node": node })));
    let extension =
        json!({ "specVersion": "1.0", "humanoid": { "humanBones": Map::from_iter(human_bones) } });
    model.json.set("extensions", json!({ VRM_ANIMATION_EXTENSION: extension }));
    model.json.set("extensionsUsed", json!([VRM_ANIMATION_EXTENSION]));
    model.extensions_used = vec![VRM_ANIMATION_EXTENSION.to_owned()];
    Motion::try_from(model)
}
