//! What a snapshot holds. Any change here needs a new version, and a reader for the old.

use serde::{Deserialize, Serialize};

use crate::motion::{Error, Mode, Property};
use quatrack_core::internal::Kind;

/// A numerator and a denominator.
pub type Rate = [u32; 2];

#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    pub name: String,
    pub hierarchy: Hierarchy,
    pub rest: Vec<[f32; 10]>,
    pub end_sites: Vec<(usize, [f32; 3])>,
    /// Each once, however many curves or channels share it.
    pub times: Vec<Vec<f32>>,
    pub curves: Vec<StoredCurve>,
    pub clips: Vec<Clip>,
    pub chosen: usize,
    /// A place in [`Direction::all`](crate::motion::Direction::all).
    pub up: Option<usize>,
    pub is_up_chosen: bool,
    pub metres_per_unit: Option<f64>,
    pub has_gaps: bool,
    pub warnings: Vec<[String; 2]>,
}

/// What version 2 adds.
#[derive(Serialize, Deserialize)]
pub struct Additions {
    pub is_animation_selected: bool,
    pub is_up_stated: bool,
    pub is_unit_stated: bool,
    pub is_scale_chosen: bool,
    pub are_rows_moved: bool,
    pub are_rows_mirrored: bool,
    /// The ticks from one row to the next past which there is a dropout.
    pub longest_step: f64,
    /// For each clip.
    pub rounded_rates: Vec<Option<Rate>>,
    pub expression_names: Vec<String>,
    pub extra_keys: Vec<StoredExtraKeys>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredExtraKeys {
    pub node: usize,
    pub rate: Rate,
    pub speed: f64,
    /// Each key's time, its rotation, and the angle between the frames around it.
    pub keys: Vec<(f64, [f32; 4], f64)>,
}

#[derive(Serialize, Deserialize)]
pub enum Hierarchy {
    Joints {
        nodes: Vec<(String, Option<usize>)>,
        joints: Vec<usize>,
        recoded_name: Option<String>,
        keeps_axes: bool,
        lacks_lengths: bool,
    },
    /// The model before any edit.
    Model { glb: Vec<u8>, scale: f32 },
}

#[derive(Serialize, Deserialize)]
pub enum Clip {
    Take {
        hierarchy: Vec<u8>,
        rows: Vec<f32>,
        rate: Rate,
        adds_positions: bool,
    },
    Curves(StoredClip),
    /// As it would be saved, and what is needed to read that.
    Table {
        text: Vec<u8>,
        columns: Vec<String>,
        time_unit: Option<String>,
        rate: Rate,
    },
    Smpl {
        npz: Vec<u8>,
        rate: Rate,
        pelvis: Option<[f64; 3]>,
    },
}

#[derive(Serialize, Deserialize)]
pub struct StoredClip {
    pub name: Option<String>,
    pub source: Option<usize>,
    pub duration: f64,
    pub noted_rate: Option<Rate>,
    pub is_retimed: bool,
    pub rates: (Option<Rate>, Rate),
    pub frames: (Option<Rate>, String, Option<f64>),
    pub channels: Vec<StoredChannel>,
}

#[derive(Serialize, Deserialize)]
pub struct StoredChannel {
    /// A node, and the property's place in [`PROPERTIES`], or past those the one morph target.
    pub target: Option<(usize, usize)>,
    /// `None` where it is the model's own.
    pub curve: Option<usize>,
    pub places: [String; 2],
    pub source: Option<usize>,
    pub keeps_times: bool,
}

#[derive(Serialize, Deserialize)]
pub struct StoredCurve {
    pub times: usize,
    pub values: Vec<f32>,
    pub width: usize,
    /// Places in [`KINDS`] and [`MODES`].
    pub kind: usize,
    pub mode: usize,
}

pub const PROPERTIES: [Property; 4] =
    [Property::Translation, Property::Rotation, Property::Scale, Property::Weights];
pub const KINDS: [Kind; 3] = [Kind::Number, Kind::Vector, Kind::Rotation];
pub const MODES: [Mode; 3] = [Mode::Linear, Mode::Step, Mode::Cubic];

pub fn damaged() -> Error {
    Error::invalid("this is no snapshot of a motion, or it is damaged")
}
