//! Reads the humanoid bones and the facial expressions of VRM models, and renames expressions.
//!
//! VRM is a set of glTF extensions for humanoid avatars (`.vrm`) and their animations (`.vrma`).

use std::collections::HashMap;

use serde_json::Value;

use super::document::Document;
use crate::motion::Expression;

/// The name of the extension that makes a model a VRM animation.
pub(super) const VRM_ANIMATION_EXTENSION: &str = "VRMC_vrm_animation";

/// The two members of that extension's `expressions` object. Each maps the names of facial
/// expressions to their definitions.
const EXPRESSION_GROUPS: [&str; 2] = ["preset", "custom"];

impl Document {
    /// Returns whether the model is an avatar or an animation of any version of VRM.
    pub(crate) fn is_vrm(&self) -> bool {
        self.extensions_used
            .iter()
            .any(|name| ["VRM", "VRMC_vrm", VRM_ANIMATION_EXTENSION].contains(&name.as_str()))
    }

    /// Returns whether the model is a VRM animation.
    pub(crate) fn is_vrm_animation(&self) -> bool {
        self.json.get("extensions").has_member(VRM_ANIMATION_EXTENSION)
    }

    /// Returns the node of each humanoid bone, by its VRM name, such as `leftUpperArm`.
    pub(crate) fn human_bones(&self) -> HashMap<String, usize> {
        let bone_table =
            |name| self.json.get("extensions").get(name).get("humanoid").get("humanBones");
        // VRM 1 stores the bones as the members of an object, and VRM 0 as an array.
        let vrm1_bones = ["VRMC_vrm", VRM_ANIMATION_EXTENSION]
            .into_iter()
            .flat_map(|name| bone_table(name).members());
        let vrm0_bones =
            bone_table("VRM").items().filter_map(|bone| Some((bone.get("bone").as_str()?, bone)));
        let bones = vrm0_bones.chain(vrm1_bones).filter_map(|(bone_name, bone)| {
            let node =
                bone.get("node").as_whole_number().filter(|&node| node < self.node_count())?;
            Some((bone_name.into_owned(), node))
        });
        bones.collect()
    }

    /// Returns the expressions of a VRM animation. Each has a node whose translation stores the
    /// expression's weight.
    pub(crate) fn expressions(&self) -> Vec<Expression> {
        let groups = self.json.get("extensions").get(VRM_ANIMATION_EXTENSION).get("expressions");
        let members = EXPRESSION_GROUPS.into_iter().flat_map(|group| groups.get(group).members());
        let expressions = members.filter_map(|(name, expression)| {
            let node = expression
                .get("node")
                .as_whole_number()
                .filter(|&node| node < self.node_count())?;
            Some(Expression { name: name.into_owned(), node })
        });
        expressions.collect()
    }

    /// Renames the expressions. `renamed` has the new name of each, in the order of
    /// [`expressions`](Self::expressions).
    pub(crate) fn rename_expressions(&mut self, renamed: &[Expression]) {
        let old = self.expressions();
        if old == renamed {
            return;
        }
        let new_name = |name: String| {
            let pair = old.iter().zip(renamed).find(|(old, _)| old.name == name);
            pair.map_or(name, |(_, new)| new.name.clone())
        };
        self.json.member_mut("extensions").edit(|extensions| {
            for group in EXPRESSION_GROUPS {
                if let Some(Value::Object(expressions)) = extensions
                    .pointer_mut(&format!("/{VRM_ANIMATION_EXTENSION}/expressions/{group}"))
                {
                    *expressions = std::mem::take(expressions)
                        .into_iter()
                        .map(|(name, value)| (new_name(name), value))
                        .collect();
                }
            }
        });
    }
}
