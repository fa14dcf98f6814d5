//! Animation channels and samplers as the JSON describes them.

use crate::formats::gltf::data::accessor::{Accessor, Reader};
use crate::formats::gltf::{data::layout::Shape, document::Document, json::At};
use crate::motion::{Error, Mode, Property, Result};

impl Property {
    fn from_name(name: &str) -> Option<Self> {
        [Self::Translation, Self::Rotation, Self::Scale, Self::Weights]
            .into_iter()
            .find(|property| property.name() == name)
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Translation => "translation",
            Self::Rotation => "rotation",
            Self::Scale => "scale",
            Self::Weights | Self::Weight(_) => "weights",
        }
    }

    pub(crate) fn shape(self) -> Shape {
        match self {
            Self::Translation | Self::Scale => Shape::VEC3,
            Self::Rotation => Shape::VEC4,
            Self::Weights | Self::Weight(_) => Shape::SCALAR,
        }
    }
}

impl Mode {
    pub(crate) fn parse(name: &At) -> Result<Self> {
        match name.value.as_str().as_deref() {
            _ if !name.exists() => Ok(Self::Linear),
            Some("LINEAR") => Ok(Self::Linear),
            Some("STEP") => Ok(Self::Step),
            Some("CUBICSPLINE") => Ok(Self::Cubic),
            _ => Err(name.expected("LINEAR, STEP or CUBICSPLINE")),
        }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Linear => "LINEAR",
            Self::Step => "STEP",
            Self::Cubic => "CUBICSPLINE",
        }
    }
}

pub(crate) struct Channel {
    /// Its own JSON path.
    pub path: String,
    pub sampler: usize,
    pub node: Option<usize>,
    /// `None` for what only an extension understands, such as a material's colour.
    pub property: Option<Property>,
    /// The target, if `KHR_animation_pointer` gives it.
    pub pointer: Option<String>,
}

impl Channel {
    /// Each channel or its fault; or a single fault, if there is no list of channels.
    pub fn parse_all<'a>(
        document: &'a Document,
        animation: &At<'a>,
    ) -> impl Iterator<Item = Result<Self>> + use<'a> {
        let nodes = document.at("nodes");
        let samplers = animation.get("samplers");
        let channels =
            animation.clone().object().and_then(|animation| animation.get("channels").items());
        let fault = channels.as_ref().err().cloned().map(Err);
        let parsed = channels
            .into_iter()
            .flatten()
            .map(move |channel| Self::parse(channel.object()?, &nodes, &samplers));
        fault.into_iter().chain(parsed)
    }

    fn parse(channel: At, nodes: &At, samplers: &At) -> Result<Self> {
        let sampler = channel.get("sampler").index_into(samplers)?;
        let target = channel.get("target").object()?;
        let path = channel.path;
        let node = target.get("node").present().map(|node| node.index_into(nodes)).transpose()?;
        let name = target.get("path").text()?;
        if name != "pointer" {
            return Ok(Self {
                path,
                sampler,
                node,
                property: Property::from_name(&name),
                pointer: None,
            });
        }
        let pointer = target.get("extensions").get("KHR_animation_pointer").get("pointer");
        let text = pointer.value.as_str().unwrap_or_default().into_owned();
        let (node, property) = node_property(&text).unzip();
        if node.is_some_and(|node| node >= nodes.len()) {
            return Err(pointer.expected(&format!("one of the {} nodes", nodes.len())));
        }
        Ok(Self { path, sampler, node, property, pointer: Some(text) })
    }

    /// The node that it shows and hides.
    pub fn toggled_node(&self) -> Option<usize> {
        let rest = self.pointer.as_ref()?.strip_prefix("/nodes/")?;
        rest.strip_suffix("/extensions/KHR_node_visibility/visible")?.parse().ok()
    }
}

impl Document {
    /// The sound channels of all animations.
    pub(crate) fn channels(&self) -> impl Iterator<Item = Channel> {
        let animations = self.at("animations").items().into_iter().flatten();
        animations.flat_map(|animation| Channel::parse_all(self, &animation)).flatten()
    }
}

/// Reads a pointer such as `/nodes/3/rotation` or `/nodes/3/weights/0`.
fn node_property(pointer: &str) -> Option<(usize, Property)> {
    let (node, property) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    let property = match property.strip_prefix("weights/") {
        Some(target) => Property::Weight(target.parse().ok()?),
        None => Property::from_name(property)?,
    };
    Some((node.parse().ok()?, property))
}

/// The number of morph weights that a node takes. Its first primitive speaks for all.
pub(crate) fn morph_target_count(document: &Document, node: usize) -> usize {
    let mesh = document.json.get("nodes").item(node).get("mesh").as_whole();
    mesh.map_or(0, |mesh| {
        document.json.get("meshes").item(mesh).get("primitives").item(0).get("targets").len()
    })
}

/// A sampler whose input and output agree in length.
pub(crate) struct Sampler<'a> {
    pub input: Accessor<'a>,
    pub output: Accessor<'a>,
    pub mode: Mode,
    /// Numbers in one value: 3, 4, or one for each morph target.
    pub width: usize,
}

impl<'a> Sampler<'a> {
    /// Without a property, the output may be of any type.
    pub fn of(reader: &'a Reader<'a>, animation: &At, channel: &Channel) -> Result<Self> {
        let sampler = animation.get("samplers").item(channel.sampler);
        let property = channel.property;
        let mode = Mode::parse(&sampler.get("interpolation"))?;
        let input = reader.accessor(&sampler.get("input"), Shape::SCALAR)?;
        let output = match property {
            Some(property) => reader.accessor(&sampler.get("output"), property.shape())?,
            None => reader.any_accessor(&sampler.get("output"))?,
        };
        let keys = input.layout.count;
        let found = output.layout.count;
        let values = keys.saturating_mul(mode.values_per_key());
        let (fits, width, expected) = match property {
            Some(Property::Weights) | None => (
                found % values == 0,
                found / values * output.layout.shape.width(),
                "a multiple of ",
            ),
            Some(property) => (found == values, property.shape().width(), ""),
        };
        if !fits {
            return Err(sampler.get("output").invalid(format!(
                "{} has {found} elements, but {keys} key times need {expected}{values}",
                output.path()
            )));
        }
        if let (Some(node), Some(Property::Weights)) = (channel.node, property)
            && let count @ 1.. = morph_target_count(reader.document, node)
            && count != width
        {
            let cause =
                format!("has {width} weights a key, but nodes[{node}] has {count} morph targets");
            return Err(Error::invalid(cause).at(&channel.path));
        }
        Ok(Self { input, output, mode, width })
    }
}

/// The numbers of a sampler's input, which never go backwards.
pub(crate) fn key_times(input: &Accessor) -> Result<Vec<f32>> {
    let times = input.floats()?;
    if let Some(before) = times.windows(2).position(|pair| pair[1] < pair[0]) {
        let key = before + 1;
        let time = times[before + 1];
        let earlier = times[before];
        let cause =
            format!("key times go backwards: key {key} is at {time} s, after a key at {earlier} s");
        return Err(Error::invalid(cause).at(input.path()));
    }
    Ok(times)
}
