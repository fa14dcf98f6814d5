//! Finds the nodes of an FBX scene that are moved only by a constraint, such as aim or IK.
//!
//! quatrack does not solve constraints, so it cannot compute the movement of these nodes.

use ufbx::{AnimLayer, Constraint, ConstraintType, Node, Scene};

use crate::text::printable;

/// A node that a constraint drives, and that has no keys for the driven properties.
pub struct UnbakedConstraint {
    /// The node's index in `Scene::nodes`.
    pub node: usize,
    /// The constraint's name, made safe for a message.
    pub name: String,
}

/// Returns the active constraints whose node has no keys in `layers` for the driven properties.
/// The layers are the sets of curves that make up one animation.
///
/// If the node does have such keys, the exporter is assumed to have baked the constraint into them.
pub fn find_unbaked(scene: &Scene, layers: &[&AnimLayer]) -> Vec<UnbakedConstraint> {
    let has_keys = |node: &Node, property_names: &[&str]| {
        let mut animated_properties = layers.iter().flat_map(|layer| &layer.anim_props);
        animated_properties.any(|property| {
            property.element.element_id == node.element.element_id
                && property_names.contains(&&*property.prop_name)
                && property
                    .anim_value
                    .curves
                    .iter()
                    .flatten()
                    .any(|curve| !curve.keyframes.is_empty())
        })
    };

    let active_constraints =
        scene.constraints.iter().filter(|constraint| constraint.active && constraint.weight != 0.0);
    let unbaked = active_constraints.filter_map(|constraint| {
        let node = constraint.node.as_deref()?;
        (!has_keys(node, driven_properties(constraint))).then(|| UnbakedConstraint {
            node: node.element.typed_id as usize,
            name: printable(&constraint.element.name),
        })
    });
    unbaked.collect()
}

/// Returns the FBX names of the properties that `constraint` drives. `Lcl` stands for "local".
fn driven_properties(constraint: &Constraint) -> &'static [&'static str] {
    match constraint.type_ {
        ConstraintType::Position => &["Lcl Translation"],
        ConstraintType::Scale => &["Lcl Scaling"],
        ConstraintType::Aim | ConstraintType::Rotation | ConstraintType::SingleChainIk => {
            &["Lcl Rotation"]
        }
        ConstraintType::Parent | ConstraintType::Unknown => &["Lcl Translation", "Lcl Rotation"],
    }
}
