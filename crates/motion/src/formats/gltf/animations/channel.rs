//! Parses and validates the channels and samplers of a glTF animation.
//!
//! A channel connects a sampler to its target, which is usually a property of a node. A sampler has
//! an input accessor with key times, an output accessor with key values, and an interpolation mode.

use crate::formats::gltf::data::accessor::{Accessor, AccessorReader};
use crate::formats::gltf::{data::layout::AccessorType, document::Document, json::JsonCursor};
use crate::motion::{ChannelTarget, CurveMode, Error, Property, Result};

impl Property {
    /// Parses a channel's `target.path`.
    fn from_name(name: &str) -> Option<Self> {
        [Self::Translation, Self::Rotation, Self::Scale, Self::Weights]
            .into_iter()
            .find(|property| property.name() == name)
    }

    /// Returns the property's name in glTF, both as a `target.path` and as a member of a node.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Translation => "translation",
            Self::Rotation => "rotation",
            Self::Scale => "scale",
            Self::Weights | Self::Weight(_) => "weights",
        }
    }

    /// Returns the accessor type that a sampler's output must have for this property.
    pub(crate) fn accessor_type(self) -> AccessorType {
        match self {
            Self::Translation | Self::Scale => AccessorType::VEC3,
            Self::Rotation => AccessorType::VEC4,
            Self::Weights | Self::Weight(_) => AccessorType::SCALAR,
        }
    }
}

impl CurveMode {
    /// Parses a sampler's `interpolation`, which defaults to LINEAR.
    pub(crate) fn parse(name: &JsonCursor) -> Result<Self> {
        match name.value.as_str().as_deref() {
            _ if !name.exists() => Ok(Self::Linear),
            Some("LINEAR") => Ok(Self::Linear),
            Some("STEP") => Ok(Self::Step),
            Some("CUBICSPLINE") => Ok(Self::Cubic),
            _ => Err(name.expected("LINEAR, STEP or CUBICSPLINE")),
        }
    }

    /// Returns the mode's name in glTF.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Linear => "LINEAR",
            Self::Step => "STEP",
            Self::Cubic => "CUBICSPLINE",
        }
    }
}

/// An animation channel as the JSON describes it, with its indices checked.
pub(crate) struct GltfChannel {
    /// The channel's JSON path, for messages.
    pub path: String,
    /// The index in the animation's `samplers`.
    pub sampler: usize,
    /// The animated node, or `None` if the target is not a node.
    pub node: Option<usize>,
    /// The animated property, or `None` for a target that only an extension defines, such as a
    /// material's colour.
    pub property: Option<Property>,
    /// The JSON pointer to the target, if the channel uses `KHR_animation_pointer`.
    pub pointer: Option<String>,
}

impl GltfChannel {
    /// Parses each channel of an animation. If the list of channels itself is malformed, the
    /// iterator yields a single error.
    pub fn parse_all<'a>(
        document: &'a Document,
        animation: &JsonCursor<'a>,
    ) -> impl Iterator<Item = Result<Self>> + use<'a> {
        let nodes = document.top_level("nodes");
        let samplers = animation.get("samplers");
        let channels = animation
            .clone()
            .require_object()
            .and_then(|animation| animation.get("channels").items());
        let list_error = channels.as_ref().err().cloned().map(Err);
        let parsed = channels
            .into_iter()
            .flatten()
            .map(move |channel| Self::parse(channel.require_object()?, &nodes, &samplers));
        list_error.into_iter().chain(parsed)
    }

    /// Parses one channel, and checks its indices against `nodes` and `samplers`.
    fn parse(channel: JsonCursor, nodes: &JsonCursor, samplers: &JsonCursor) -> Result<Self> {
        let sampler = channel.get("sampler").index_into(samplers)?;
        let target = channel.get("target").require_object()?;
        let path = channel.path;
        let node =
            target.get("node").if_present().map(|node| node.index_into(nodes)).transpose()?;
        let target_path = target.get("path").string()?;
        if target_path != "pointer" {
            return Ok(Self {
                path,
                sampler,
                node,
                property: Property::from_name(&target_path),
                pointer: None,
            });
        }

        let pointer = target.get("extensions").get("KHR_animation_pointer").get("pointer");
        let pointer_text = pointer.value.as_str().unwrap_or_default().into_owned();
        let pointer_target = parse_node_pointer(&pointer_text);
        let node = pointer_target.map(|target| target.node);
        let property = pointer_target.map(|target| target.property);
        if node.is_some_and(|node| node >= nodes.len()) {
            return Err(pointer.expected(&format!("one of the {} nodes", nodes.len())));
        }
        Ok(Self { path, sampler, node, property, pointer: Some(pointer_text) })
    }

    /// Returns the node that this channel shows and hides through `KHR_node_visibility`, if any.
    pub fn visibility_target(&self) -> Option<usize> {
        let after_prefix = self.pointer.as_ref()?.strip_prefix("/nodes/")?;
        after_prefix.strip_suffix("/extensions/KHR_node_visibility/visible")?.parse().ok()
    }
}

impl Document {
    /// Returns the valid channels of all animations.
    pub(crate) fn channels(&self) -> impl Iterator<Item = GltfChannel> {
        let animations = self.top_level("animations").items().into_iter().flatten();
        animations.flat_map(|animation| GltfChannel::parse_all(self, &animation)).flatten()
    }
}

/// Parses a JSON pointer such as `/nodes/3/rotation` or `/nodes/3/weights/0` into a node and a
/// property.
fn parse_node_pointer(pointer: &str) -> Option<ChannelTarget> {
    let (node, property) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    let property = match property.strip_prefix("weights/") {
        Some(target) => Property::Weight(target.parse().ok()?),
        None => Property::from_name(property)?,
    };
    Some(ChannelTarget { node: node.parse().ok()?, property })
}

/// Returns the number of morph targets of a node's mesh. Only the first primitive is counted,
/// because the specification requires the same number in all primitives.
pub(crate) fn morph_target_count(document: &Document, node: usize) -> usize {
    let mesh = document.json.get("nodes").item(node).get("mesh").as_whole_number();
    mesh.map_or(0, |mesh| {
        document.json.get("meshes").item(mesh).get("primitives").item(0).get("targets").len()
    })
}

/// An animation sampler whose input and output accessors have matching lengths.
pub(crate) struct GltfSampler<'a> {
    /// The accessor of the key times.
    pub input: Accessor<'a>,
    /// The accessor of the key values.
    pub output: Accessor<'a>,
    pub mode: CurveMode,
    /// The number of components in one key value. It is 3 for a vector and 4 for a rotation. For
    /// morph weights, it is the number of morph targets.
    pub width: usize,
}

impl<'a> GltfSampler<'a> {
    /// Parses the sampler of a channel, and checks it against the channel's target. If the target
    /// has no known property, the output accessor may have any type.
    pub fn parse(
        reader: &'a AccessorReader<'a>,
        animation: &JsonCursor,
        channel: &GltfChannel,
    ) -> Result<Self> {
        let sampler = animation.get("samplers").item(channel.sampler);
        let property = channel.property;
        let mode = CurveMode::parse(&sampler.get("interpolation"))?;
        let input = reader.accessor(&sampler.get("input"), AccessorType::SCALAR)?;
        let output = match property {
            Some(property) => reader.accessor(&sampler.get("output"), property.accessor_type())?,
            None => reader.any_accessor(&sampler.get("output"))?,
        };

        // A CUBICSPLINE key has three values: the in-tangent, the value and the out-tangent.
        let key_count = input.layout.count;
        let value_count = key_count.saturating_mul(mode.elements_per_key());
        let element_count = output.layout.count;
        let length_error = |qualifier: &str| {
            sampler.get("output").invalid(format!(
                "{} has {element_count} elements, but {key_count} key times need \
                 {qualifier}{value_count}",
                output.path()
            ))
        };
        let width = match property {
            // One key's value may span several elements here, such as one for each morph target.
            Some(Property::Weights) | None => {
                if element_count % value_count != 0 {
                    return Err(length_error("a multiple of "));
                }
                element_count / value_count * output.layout.accessor_type.component_count()
            }
            Some(property) => {
                if element_count != value_count {
                    return Err(length_error(""));
                }
                property.accessor_type().component_count()
            }
        };

        if let (Some(node), Some(Property::Weights)) = (channel.node, property) {
            let target_count = morph_target_count(reader.document, node);
            if target_count > 0 && target_count != width {
                let cause = format!(
                    "the channel has {width} weights per key, \
                     but nodes[{node}] has {target_count} morph targets"
                );
                return Err(Error::invalid(cause).at(&channel.path));
            }
        }
        Ok(Self { input, output, mode, width })
    }
}

/// Decodes the key times in a sampler's input accessor. Fails if a time is less than the one
/// before.
pub(crate) fn read_key_times(input: &Accessor) -> Result<Vec<f32>> {
    let times = input.read_floats()?;
    if let Some(previous_key) = times.windows(2).position(|pair| pair[1] < pair[0]) {
        let key = previous_key + 1;
        let time = times[previous_key + 1];
        let previous_time = times[previous_key];
        let cause = format!(
            "key times go backwards: key {key} is at {time} s, after a key at {previous_time} s"
        );
        return Err(Error::invalid(cause).at(input.path()));
    }
    Ok(times)
}
