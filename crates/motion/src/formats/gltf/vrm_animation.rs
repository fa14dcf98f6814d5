//! Any humanoid's motion as a VRM animation: a skeleton in VRM's T-pose with one animation, which any avatar can play.

use serde_json::{Map, json};

use super::document::Document;
use super::vrm::ANIMATION;
use crate::edit::{RetargetOptions, Retargeter};
use crate::motion::body::figure::Figure;
use crate::motion::body::neutral::Neutral;
use crate::motion::body::place::aim;
use crate::motion::body::roles::{Humanoid, middle, vrm};
use crate::motion::{Error, Motion, Result, Warning};
use quatrack_core::{Joint, Skeleton, Transform, Vec3};

/// In degrees: an avatar whose limbs are this near to a T-pose keeps its own, which players take to be one.
const AVATAR_TOLERANCE: f32 = 15.0;

/// In metres: the legs that an avatar may have, and those that any other body gets. Players scale the travel to the avatar's hips in any case.
const LEGS: std::ops::Range<f32> = 0.1..2.0;
const USUAL_LEG: f32 = 0.85;

impl Motion {
    /// Returns what is written to a `.vrma` file, and warnings about what that cannot hold.
    pub(super) fn to_vrm_animation(&self) -> Result<(Self, Vec<Warning>)> {
        if self.document().is_some_and(Document::is_vrm_animation) {
            // Players use the first animation.
            let motion = self.clone();
            return Ok((
                if self.is_animation_selected { motion.keep_chosen_animation() } else { motion },
                Vec::new(),
            ));
        }
        self.check_one_animation()?;
        let skeleton = t_pose_model(self).map_err(|error| self.named(error))?;
        let options = RetargetOptions::default().pin_feet(false);
        let mut result = Retargeter::new(self, &skeleton, &options)?.apply(self)?;
        if let Some(name) = self.keys().name() {
            result = result.with_animation_name(name);
        }
        let mut warnings = result.take_warnings();
        let mut targets = self
            .keys()
            .curves()
            .into_iter()
            .flat_map(|clip| clip.channels())
            .flat_map(|channel| channel.target);
        if targets.any(|(_, property)| property.is_weight()) {
            warnings.push(Warning::loss(
                "a VRM animation has no morph targets, so their weights are left out",
            ));
        }
        Ok((result, warnings))
    }
}

/// Returns a VRM animation with the body's proportions and no keys.
fn t_pose_model(motion: &Motion) -> Result<Motion> {
    let refuse = |cause: String| {
        Error::argument(format!("a VRM animation needs a humanoid, but {cause}; write .glb"))
    };
    let rest = Figure::at_rest(motion)?;
    let roles = Humanoid::find(&rest)
        .and_then(|roles| if roles.neck.is_empty() { Err(vec!["head".into()]) } else { Ok(roles) })
        .map_err(|missing| refuse(format!("no joints were found for {}", missing.join(", "))))?;
    let mut body = Neutral::find(motion, &rest, &roles)?
        .ok_or_else(|| refuse("it never stands upright".into()))?;
    let soles = body.refine(motion, &rest)?;
    body.make_t_pose(if motion.rig.is_vrm() { AVATAR_TOLERANCE } else { 0.0 });

    let turn = aim([body.up, body.front], [Vec3::Y, Vec3::Z]);
    let metres = motion.metres_per_unit().value().map(|metres| metres as f32);
    let scale =
        metres.filter(|metres| LEGS.contains(&(metres * body.leg))).unwrap_or(USUAL_LEG / body.leg);
    // In some rigs the legs hang from a root on the floor. VRM's hips must be between them.
    let between_legs = middle(&body.figure, &roles.legs, 0);
    let hips = Some(body.figure.at(roles.hips))
        .filter(|hips| hips.distance(between_legs) < 0.5 * body.leg);
    let hips = hips.unwrap_or(between_legs);
    let place_of = |node: usize| if node == roles.hips { hips } else { body.figure.at(node) };
    // Players scale the travel by the height of an avatar's hips above its origin, so that must be exact.
    let hips_height = match motion.rig.is_vrm()
        && soles.floor.abs() < 0.1 * body.leg
        && soles.rests_on_floor
    {
        true => hips.dot(body.up),
        false => soles.ankle_height + (hips - middle(&body.figure, &roles.legs, 2)).dot(body.up),
    };
    let bones = vrm::human_bones(&roles);
    let joints = bones.iter().map(|bone| {
        let step = bone.parent.map_or(body.up * hips_height, |parent| {
            place_of(bone.node) - place_of(bones[parent].node)
        });
        Joint::new(
            &bone.name,
            bone.parent,
            Transform { translation: turn * step * scale, ..Transform::IDENTITY },
        )
    });
    let skeleton =
        Motion::builder(Skeleton::new(joints.collect())?).metres_per_unit(1.0).build()?;
    let (mut model, _) = skeleton.with_up(quatrack_core::Axis::Y).to_document()?;

    let table =
        bones.iter().enumerate().map(|(node, bone)| (bone.name.clone(), json!({ "node": node })));
    let extension =
        json!({ "specVersion": "1.0", "humanoid": { "humanBones": Map::from_iter(table) } });
    model.json.set("extensions", json!({ ANIMATION: extension }));
    model.json.set("extensionsUsed", json!([ANIMATION]));
    model.extensions_used = vec![ANIMATION.to_owned()];
    Motion::try_from(model)
}
