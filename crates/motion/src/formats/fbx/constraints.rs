//! Finds the joints that only a constraint moves. quatrack does not solve constraints, so their motion is unknown.

use ufbx::{AnimLayer, Constraint, ConstraintType, Node, Scene};

/// Returns each node that a constraint drives and that has no keys of its own for what is driven, with that
/// constraint. A node that has such keys was baked.
pub fn unbaked<'a>(scene: &'a Scene, layers: &[&AnimLayer]) -> Vec<(&'a Node, &'a Constraint)> {
    let has_keys = |node: &Node, properties: &[&str]| {
        let mut animated = layers.iter().flat_map(|layer| &layer.anim_props);
        animated.any(|property| {
            property.element.element_id == node.element.element_id
                && properties.contains(&&*property.prop_name)
                && property
                    .anim_value
                    .curves
                    .iter()
                    .flatten()
                    .any(|curve| !curve.keyframes.is_empty())
        })
    };
    let active = scene
        .constraints
        .iter()
        .map(|constraint| &**constraint)
        .filter(|constraint| constraint.active && constraint.weight != 0.0);
    let unbaked = active.filter_map(|constraint| {
        let node = constraint.node.as_deref()?;
        let properties: &[&str] = match constraint.type_ {
            ConstraintType::Position => &["Lcl Translation"],
            ConstraintType::Scale => &["Lcl Scaling"],
            ConstraintType::Aim | ConstraintType::Rotation | ConstraintType::SingleChainIk => {
                &["Lcl Rotation"]
            }
            ConstraintType::Parent | ConstraintType::Unknown => {
                &["Lcl Translation", "Lcl Rotation"]
            }
        };
        (!has_keys(node, properties)).then_some((node, constraint))
    });
    unbaked.collect()
}
