//! Swaps the left and right of a face: morph targets and VRM expressions, which pair by name.

use std::collections::{BTreeMap, HashMap};

use crate::motion::body::side::opposite_name;
use crate::motion::{
    Channel, Channels, Curve, Error, Expression, Mode, MorphTarget, Property, Remap, Result, Rig,
};
use crate::text::printable;
use quatrack_core::internal::Kind;

/// Returns for each name the index of its opposite, or its own index if it has none.
fn partners<'a>(names: impl Iterator<Item = &'a str> + Clone) -> Vec<usize> {
    let mut indices = HashMap::new();
    names.clone().enumerate().for_each(|(index, name)| _ = indices.entry(name).or_insert(index));
    let partner = |(index, name): (usize, &str)| {
        let opposite = opposite_name(name).filter(|_| indices[name] == index);
        opposite.and_then(|opposite| indices.get(opposite.as_str()).copied()).unwrap_or(index)
    };
    names.enumerate().map(partner).collect()
}

/// Makes the node of each expression take the keys of its partner's.
pub fn swap_expressions(expressions: &[Expression], maps: &mut [Remap]) {
    let partners = partners(expressions.iter().map(|expression| expression.name.as_str()));
    for (expression, partner) in expressions.iter().zip(partners) {
        maps[expression.node] = Remap::identity(expressions[partner].node);
    }
}

/// Gives the other side's name to each expression that has no partner to swap its keys with.
pub fn rename_lone_expressions(expressions: &mut [Expression]) {
    let partners = partners(expressions.iter().map(|expression| expression.name.as_str()));
    for (index, expression) in expressions.iter_mut().enumerate() {
        if let Some(name) = opposite_name(&expression.name).filter(|_| partners[index] == index) {
            expression.name = name;
        }
    }
}

/// Swaps the weights of partner targets within each mesh, and those of partner meshes, such as two eyes.
pub fn swap_weights(rig: &Rig, clip: &mut Channels) -> Result<()> {
    let Some(model) = &rig.model else { return Ok(()) };
    let nodes = Vec::from_iter(model.morph_targets.keys().copied());
    let node_partners = partners(nodes.iter().map(|&node| rig.name(node)));
    let by_target = clip.by_target();
    let mut changes = Vec::new();
    for (&node, &partner) in nodes.iter().zip(&node_partners) {
        let targets = &model.morph_targets[&node];
        let from = if model.morph_targets[&nodes[partner]].len() == targets.len() {
            nodes[partner]
        } else {
            node
        };
        let order = source_targets(&model.morph_targets, node, from);
        if from == node && order.iter().copied().eq(0..order.len()) {
            continue;
        }
        let curve_of = |target: (usize, Property)| {
            by_target.get(&target).map(|&index| clip.channels()[index].curve()).transpose()
        };
        let own = by_target.get(&(node, Property::Weights)).copied();
        match curve_of((from, Property::Weights))? {
            Some(curve) => changes.push((own, node, reordered(curve, &order))),
            None if own.is_some() => {
                changes.push((own, node, at_rest(targets, clip.key_span()[0])))
            }
            None => {}
        }
        // `KHR_animation_pointer` animates single weights.
        for (target, &source) in order.iter().enumerate() {
            match (
                by_target.get(&(node, Property::Weight(target))),
                curve_of((from, Property::Weight(source)))?,
            ) {
                (Some(&own), Some(curve)) => changes.push((Some(own), node, Curve::clone(curve))),
                (None, None) => {}
                _ => {
                    let name = printable(&targets[target].name);
                    let cause = format!(
                        "cannot mirror: of morph target `{name}` and its partner, only one has a channel"
                    );
                    return Err(Error::argument(cause).at(rig.place(node)));
                }
            }
        }
    }
    for (channel, node, curve) in changes {
        match channel {
            Some(index) => clip.channels_mut()[index].replace(curve.into()),
            None => clip.channels_mut().push(Channel::new(node, Property::Weights, curve)),
        }
    }
    Ok(())
}

/// Returns for each target of `node` the target of `from` that is its mirror image.
fn source_targets(all: &BTreeMap<usize, Vec<MorphTarget>>, node: usize, from: usize) -> Vec<usize> {
    if node == from {
        return partners(all[&node].iter().map(|target| target.name.as_str()));
    }
    let source = |(index, target): (usize, &MorphTarget)| {
        let name = opposite_name(&target.name).unwrap_or_else(|| target.name.clone());
        all[&from].iter().position(|other| !name.is_empty() && other.name == name).unwrap_or(index)
    };
    all[&node].iter().enumerate().map(source).collect()
}

fn reordered(curve: &Curve, order: &[usize]) -> Curve {
    let values = curve
        .values
        .chunks(curve.width)
        .flat_map(|weights| order.iter().map(|&source| weights[source]));
    Curve { times: curve.times.clone(), values: values.collect(), ..*curve }
}

fn at_rest(targets: &[MorphTarget], time: f64) -> Curve {
    let values = targets.iter().map(|target| target.weight).collect();
    Curve {
        times: [time as f32].into(),
        values,
        width: targets.len(),
        kind: Kind::Number,
        mode: Mode::Linear,
    }
}
