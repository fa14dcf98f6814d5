//! Mirrors facial animation by swapping the left and right morph targets and VRM expressions.
//!
//! Both are paired by name, and the two of a pair are *partners*. For example, the partner of
//! `eyeBlinkLeft` is `eyeBlinkRight`.
//!
//! VRM is a glTF format for avatars. A VRM animation stores the weight of each facial expression as
//! the X translation of a node.

use std::collections::{BTreeMap, HashMap};

use crate::motion::body::side::opposite_name;
use crate::motion::{
    ChannelTarget, Curve, CurveAnimation, CurveChannel, CurveMode, Error, Expression, MorphTarget,
    NodeRemap, Property, Result, Rig,
};
use crate::text::printable;
use quatrack_core::internal::KeyKind;

/// Returns, for each name, the index of the name for the opposite side. A name that has no
/// opposite, or that repeats an earlier name, gets its own index.
fn partner_indices<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<usize> {
    let mut first_indices = HashMap::new();
    for (index, name) in names.clone().enumerate() {
        first_indices.entry(name).or_insert(index);
    }
    let partner_index = |(index, name): (usize, &str)| {
        let opposite = opposite_name(name).filter(|_| first_indices[name] == index);
        opposite.and_then(|opposite| first_indices.get(opposite.as_str()).copied()).unwrap_or(index)
    };
    names.enumerate().map(partner_index).collect()
}

/// Changes `remaps` so that the node of each expression copies the keys of its partner.
///
/// `remaps` has, for each node, the rule that computes its mirrored keys. An expression's keys are
/// weights and not positions, so they are not reflected.
pub fn swap_expressions(expressions: &[Expression], remaps: &mut [NodeRemap]) {
    let partners = partner_indices(expressions.iter().map(|expression| expression.name.as_str()));
    for (expression, partner) in expressions.iter().zip(partners) {
        remaps[expression.node] = NodeRemap::identity(expressions[partner].node);
    }
}

/// Renames each one-sided expression to the opposite side, if it has no partner to swap keys with.
pub fn rename_unpaired_expressions(expressions: &mut [Expression]) {
    let partners = partner_indices(expressions.iter().map(|expression| expression.name.as_str()));
    for (index, expression) in expressions.iter_mut().enumerate() {
        if let Some(name) = opposite_name(&expression.name).filter(|_| partners[index] == index) {
            expression.name = name;
        }
    }
}

/// A new curve for the morph weights of a node.
struct WeightChange {
    /// The index of the channel to replace, or `None` if a channel must be added.
    channel: Option<usize>,
    node: usize,
    curve: Curve,
}

/// Swaps the weights of partner morph targets within each mesh. It also swaps the weights between
/// partner meshes, such as a left and a right eye.
pub fn swap_weights(rig: &Rig, animation: &mut CurveAnimation) -> Result<()> {
    let Some(model) = &rig.model else { return Ok(()) };
    let mesh_nodes = Vec::from_iter(model.morph_targets.keys().copied());
    let mesh_partners = partner_indices(mesh_nodes.iter().map(|&node| rig.name(node)));
    let channel_indices = animation.channel_indices_by_target();
    let find_channel =
        |node: usize, property| channel_indices.get(&ChannelTarget { node, property }).copied();
    let find_curve = |node: usize, property| {
        find_channel(node, property).map(|index| animation.channels()[index].curve()).transpose()
    };

    // One mesh may take its weights from another mesh's old curve, so all curves are computed
    // before any is replaced.
    let mut changes = Vec::new();
    for (&node, &partner) in mesh_nodes.iter().zip(&mesh_partners) {
        let targets = &model.morph_targets[&node];
        let partner_node = mesh_nodes[partner];
        // Two meshes can swap their weights only if they have the same number of targets.
        let can_swap_meshes = model.morph_targets[&partner_node].len() == targets.len();
        let source_node = if can_swap_meshes { partner_node } else { node };
        let source_targets = source_targets(&model.morph_targets, node, source_node);
        if source_node == node && source_targets.iter().copied().eq(0..source_targets.len()) {
            continue;
        }

        // Handle the channel that animates all weights of the mesh.
        let channel = find_channel(node, Property::Weights);
        if let Some(source_curve) = find_curve(source_node, Property::Weights)? {
            let curve = reorder_weights(source_curve, &source_targets);
            changes.push(WeightChange { channel, node, curve });
        } else if channel.is_some() {
            let curve = default_weights_curve(targets, animation.first_key_time());
            changes.push(WeightChange { channel, node, curve });
        }

        // Handle the channels that each animate one weight, as glTF's `KHR_animation_pointer`
        // allows.
        for (target, &source_target) in source_targets.iter().enumerate() {
            let channel = find_channel(node, Property::Weight(target));
            match (channel, find_curve(source_node, Property::Weight(source_target))?) {
                (Some(_), Some(source_curve)) => {
                    changes.push(WeightChange { channel, node, curve: Curve::clone(source_curve) })
                }
                (None, None) => {}
                _ => {
                    let name = printable(&targets[target].name);
                    let cause = format!(
                        "cannot mirror: the morph target `{name}` and its counterpart on the other \
                         side must both have an animation channel, but only one has a channel"
                    );
                    return Err(Error::argument(cause).at(rig.node_label(node)));
                }
            }
        }
    }

    for WeightChange { channel, node, curve } in changes {
        match channel {
            Some(index) => animation.channels_mut()[index].replace_curve(curve.into()),
            None => {
                animation.channels_mut().push(CurveChannel::new(node, Property::Weights, curve))
            }
        }
    }
    Ok(())
}

/// Returns, for each morph target of `node`, the index of its mirror image among the targets of
/// `source_node`. A target that has no match by name keeps its index.
fn source_targets(
    targets_by_node: &BTreeMap<usize, Vec<MorphTarget>>,
    node: usize,
    source_node: usize,
) -> Vec<usize> {
    let targets = &targets_by_node[&node];
    if node == source_node {
        return partner_indices(targets.iter().map(|target| target.name.as_str()));
    }
    let source_index = |(index, target): (usize, &MorphTarget)| {
        let name = opposite_name(&target.name).unwrap_or_else(|| target.name.clone());
        let mut candidates = targets_by_node[&source_node].iter();
        candidates.position(|candidate| !name.is_empty() && candidate.name == name).unwrap_or(index)
    };
    targets.iter().enumerate().map(source_index).collect()
}

/// Returns a curve in which weight `i` is the weight `source_targets[i]` of `curve`.
fn reorder_weights(curve: &Curve, source_targets: &[usize]) -> Curve {
    let values = curve
        .values
        .chunks(curve.width)
        .flat_map(|weights| source_targets.iter().map(|&source| weights[source]));
    Curve { times: curve.times.clone(), values: values.collect(), ..*curve }
}

/// Returns a curve with a single key at `time`, in which every target has its default weight.
fn default_weights_curve(targets: &[MorphTarget], time: f64) -> Curve {
    let values = targets.iter().map(|target| target.weight).collect();
    Curve {
        times: [time as f32].into(),
        values,
        width: targets.len(),
        kind: KeyKind::Number,
        mode: CurveMode::Linear,
    }
}
