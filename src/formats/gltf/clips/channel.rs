//! Animation channels and samplers as the JSON describes them.

use crate::formats::gltf::{
    data::accessor::{Accessor, Reader},
    data::layout::Shape,
    document::Document,
    error::{Error, Result},
    json::At,
};
use crate::motion::{Mode, Property};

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
            Self::Weights => "weights",
        }
    }

    pub(crate) fn shape(self) -> Shape {
        match self {
            Self::Translation | Self::Scale => Shape::VEC3,
            Self::Rotation => Shape::VEC4,
            Self::Weights => Shape::SCALAR,
        }
    }
}

impl Mode {
    pub(crate) fn parse(name: &At) -> Result<Self> {
        match name.value.as_str() {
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
    pub sampler: usize,
    pub node: Option<usize>,
    /// `None` for what only an extension understands, such as a material's colour.
    pub property: Option<Property>,
    /// The target is given by `KHR_animation_pointer`.
    pub is_pointer: bool,
}

impl Channel {
    pub fn parse_all(document: &Document, animation: &At) -> Result<Vec<Self>> {
        let (nodes, samplers) = (document.at("nodes"), animation.get("samplers"));
        let parse = |channel: &At| {
            let sampler = channel.get("sampler").index_into(&samplers)?;
            let target = channel.get("target").object()?;
            let node =
                target.get("node").present().map(|node| node.index_into(&nodes)).transpose()?;
            let name = target.get("path").text()?;
            if name != "pointer" {
                return Ok(Self {
                    sampler,
                    node,
                    property: Property::from_name(name),
                    is_pointer: false,
                });
            }
            let pointer = target.get("extensions").get("KHR_animation_pointer").get("pointer");
            let (node, property) = pointer.value.as_str().and_then(node_property).unzip();
            if node.is_some_and(|node| node >= nodes.len()) {
                return Err(pointer.expected(&format!("one of the {} nodes", nodes.len())));
            }
            Ok(Self { sampler, node, property, is_pointer: true })
        };
        animation.get("channels").objects()?.iter().map(parse).collect()
    }
}

/// Reads a pointer such as `/nodes/3/rotation`.
fn node_property(pointer: &str) -> Option<(usize, Property)> {
    let (node, property) = pointer.strip_prefix("/nodes/")?.split_once('/')?;
    Some((node.parse().ok()?, Property::from_name(property)?))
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
    pub fn parse(reader: &'a Reader<'a>, sampler: &At, property: Option<Property>) -> Result<Self> {
        let mode = Mode::parse(&sampler.get("interpolation"))?;
        let input = reader.accessor(&sampler.get("input"), Shape::SCALAR)?;
        let output = match property {
            Some(property) => reader.accessor(&sampler.get("output"), property.shape())?,
            None => reader.any_accessor(&sampler.get("output"))?,
        };
        let (keys, found) = (input.layout.count, output.layout.count);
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
        Ok(Self { input, output, mode, width })
    }

    /// The key times, which never go backwards.
    pub fn times(&self) -> Result<Vec<f32>> {
        let times = self.input.floats()?;
        if let Some(before) = times.windows(2).position(|pair| pair[1] < pair[0]) {
            return Err(Error::invalid(
                self.input.path(),
                format!(
                    "key times go backwards: key {} is at {} s, after a key at {} s",
                    before + 1,
                    times[before + 1],
                    times[before]
                ),
            ));
        }
        Ok(times)
    }
}
