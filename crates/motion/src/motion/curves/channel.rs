//! Defines [`CurveChannel`], which connects a curve to the node and the property that it animates.

use std::sync::Arc;

use super::curve::Curve;
use super::error::{Error, Result};

/// The property of a node that a channel animates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    /// The weights of all morph targets of the node's mesh.
    Weights,
    /// The weight of the morph target with this index.
    Weight(usize),
}

impl Property {
    /// Returns whether the property is a morph weight, and not a part of the node's transform.
    #[cfg(any(feature = "bvh", feature = "gltf"))]
    pub fn is_weight(self) -> bool {
        matches!(self, Self::Weights | Self::Weight(_))
    }
}

/// The node and the property that a channel animates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ChannelTarget {
    /// The index of the node in the rig.
    pub node: usize,
    pub property: Property,
}

/// A curve, together with the node and the property that it animates.
#[derive(Clone, Debug)]
pub struct CurveChannel {
    /// The animated node and property. It is `None` if the channel animates something else, such as
    /// the colour of a material.
    pub target: Option<ChannelTarget>,
    /// The keys, or the error from reading them. Storing the error means that only the operations
    /// which need these keys fail.
    pub curve: Result<Arc<Curve>>,
    /// The text that identifies the key values in error messages, such as a glTF JSON path.
    pub values_label: String,
    /// The text that identifies the key times in error messages. It may be empty.
    pub times_label: String,
    /// The index of the channel within its animation in the source file, if it came from a file.
    #[cfg_attr(not(feature = "gltf"), expect(dead_code))]
    pub source_index: Option<usize>,
    /// Whether the curve is new or was replaced, so that the source file's data cannot be reused.
    pub is_edited: bool,
    /// Whether resampling must leave the channel unchanged. This is set for a glTF channel that
    /// uses the extension `KHR_animation_pointer` or animates an unknown property. It is also set
    /// for a channel with step interpolation whose keys cannot be read.
    pub skips_resampling: bool,
}

impl CurveChannel {
    /// Creates a channel that does not come from a source file.
    pub fn new(node: usize, property: Property, curve: Curve) -> Self {
        Self {
            target: Some(ChannelTarget { node, property }),
            curve: Ok(curve.into()),
            values_label: format!("joint {node}"),
            times_label: String::new(),
            source_index: None,
            is_edited: true,
            skips_resampling: false,
        }
    }

    /// Creates a channel of the source file whose target could not be read. It might animate any
    /// node, so evaluating its animation fails with `error`.
    #[cfg(feature = "gltf")]
    pub fn unreadable(source_index: usize, error: Error) -> Self {
        Self {
            target: None,
            curve: Err(error),
            values_label: String::new(),
            times_label: String::new(),
            source_index: Some(source_index),
            is_edited: false,
            skips_resampling: false,
        }
    }

    /// Returns the curve, or the error from reading it.
    pub fn curve(&self) -> Result<&Arc<Curve>> {
        self.curve.as_ref().map_err(Error::clone)
    }

    /// Replaces the curve, and marks the channel as edited.
    pub fn replace_curve(&mut self, curve: Arc<Curve>) {
        self.curve = Ok(curve);
        self.is_edited = true;
    }
}
