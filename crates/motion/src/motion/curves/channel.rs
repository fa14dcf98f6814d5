//! A curve, and what it animates.

use std::sync::Arc;

use super::curve::Curve;
use super::error::{Error, Result};

/// What a channel animates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Property {
    Translation,
    Rotation,
    Scale,
    /// Of all morph targets.
    Weights,
    /// Of one morph target.
    Weight(usize),
}

impl Property {
    #[cfg(any(feature = "bvh", feature = "gltf"))]
    pub fn is_weight(self) -> bool {
        matches!(self, Self::Weights | Self::Weight(_))
    }
}

#[derive(Clone, Debug)]
pub struct Channel {
    /// A node and its property; `None` for what moves no node, such as a material's colour.
    pub target: Option<(usize, Property)>,
    /// Keys that cannot be read, such as damaged ones, are refused only by what needs them.
    pub curve: Result<Arc<Curve>>,
    /// What messages call its values and its times.
    pub place: String,
    pub times_place: String,
    /// Its index in the clip of the file that it was read from.
    #[cfg_attr(not(feature = "gltf"), expect(dead_code))]
    pub source: Option<usize>,
    /// Whether the curve is no longer that file's.
    pub is_edited: bool,
    /// Whether resampling leaves it as it is.
    pub keeps_times: bool,
}

impl Channel {
    pub fn new(node: usize, property: Property, curve: Curve) -> Self {
        Self {
            target: Some((node, property)),
            curve: Ok(curve.into()),
            place: format!("joint {node}"),
            times_place: String::new(),
            source: None,
            is_edited: true,
            keeps_times: false,
        }
    }

    /// One whose very target is unknown, so that no pose of its clip can be trusted.
    #[cfg(feature = "gltf")]
    pub fn unreadable(source: usize, error: Error) -> Self {
        let (place, times_place) = Default::default();
        Self {
            target: None,
            curve: Err(error),
            place,
            times_place,
            source: Some(source),
            is_edited: false,
            keeps_times: false,
        }
    }

    pub fn curve(&self) -> Result<&Arc<Curve>> {
        self.curve.as_ref().map_err(Error::clone)
    }

    pub fn replace(&mut self, curve: Arc<Curve>) {
        (self.curve, self.is_edited) = (Ok(curve), true);
    }
}
