//! What VRM adds to a model that matters to its motion.

use std::collections::HashMap;

use serde_json::Value;

use super::document::Document;
use crate::motion::Expression;

pub(super) const ANIMATION: &str = "VRMC_vrm_animation";

/// The two lists of an animation's expressions.
const KINDS: [&str; 2] = ["preset", "custom"];

impl Document {
    /// Whether it is an avatar or an animation of any version of VRM.
    pub(crate) fn is_vrm(&self) -> bool {
        self.extensions_used
            .iter()
            .any(|name| ["VRM", "VRMC_vrm", ANIMATION].contains(&name.as_str()))
    }

    /// Whether it is a VRM animation.
    pub(crate) fn is_vrm_animation(&self) -> bool {
        self.json.get("extensions").has(ANIMATION)
    }

    /// Returns the table from roles to nodes of an avatar or an animation.
    pub(crate) fn human_bones(&self) -> HashMap<String, usize> {
        let table = |name| self.json.get("extensions").get(name).get("humanoid").get("humanBones");
        // VRM 1 has an object, and VRM 0 a list.
        let members = ["VRMC_vrm", ANIMATION].into_iter().flat_map(|name| table(name).members());
        let items =
            table("VRM").items().filter_map(|bone| Some((bone.get("bone").as_str()?, bone)));
        let bones = items.chain(members).filter_map(|(role, bone)| {
            let node = bone.get("node").as_whole().filter(|&node| node < self.node_count())?;
            Some((role.into_owned(), node))
        });
        bones.collect()
    }

    /// Returns the expressions of a VRM animation.
    pub(crate) fn expressions(&self) -> Vec<Expression> {
        let lists = self.json.get("extensions").get(ANIMATION).get("expressions");
        let members = KINDS.into_iter().flat_map(|kind| lists.get(kind).members());
        let expressions = members.filter_map(|(name, expression)| {
            let node =
                expression.get("node").as_whole().filter(|&node| node < self.node_count())?;
            Some(Expression { name: name.into_owned(), node })
        });
        expressions.collect()
    }

    /// Gives the [`expressions`](Self::expressions) these names, in their order.
    pub(crate) fn rename_expressions(&mut self, renamed: &[Expression]) {
        let old = self.expressions();
        if old == renamed {
            return;
        }
        let new_name = |name: String| {
            let pair = old.iter().zip(renamed).find(|(old, _)| old.name == name);
            pair.map_or(name, |(_, new)| new.name.clone())
        };
        self.json.member("extensions").edit(|extensions| {
            for kind in KINDS {
                if let Some(Value::Object(list)) =
                    extensions.pointer_mut(&format!("/{ANIMATION}/expressions/{kind}"))
                {
                    *list = std::mem::take(list)
                        .into_iter()
                        .map(|(name, value)| (new_name(name), value))
                        .collect();
                }
            }
        });
    }
}
