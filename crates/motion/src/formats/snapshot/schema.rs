//! Defines the data that is serialised in a snapshot, the byte form of a motion's whole state.
//!
//! Users keep snapshots, so old ones must stay readable. The `postcard` crate, which encodes them,
//! stores fields and variants by position and not by name. Any change to their order or types
//! therefore requires a new snapshot version, and a reader for the old one.

use serde::{Deserialize, Serialize};

use crate::motion::{CurveMode, Error, Property};
use quatrack_core::internal::KeyKind;

/// The part of a snapshot that every version has.
#[derive(Serialize, Deserialize)]
pub struct Snapshot {
    /// The name of the motion's file, without its folder.
    pub name: String,
    pub hierarchy: StoredHierarchy,
    /// The rest transform of each node, as the ten floats of its rotation, translation and scale.
    pub rest_pose: Vec<[f32; 10]>,
    pub end_sites: Vec<StoredEndSite>,
    /// Lists of key times in seconds. Each list is stored once, however many curves share it.
    pub time_lists: Vec<Vec<f32>>,
    /// The edited curves. Each is stored once, however many channels share it.
    pub curves: Vec<StoredCurve>,
    pub animations: Vec<StoredAnimation>,
    /// The index in `animations` of the animation that is posed, exported and described.
    pub chosen_animation: usize,
    /// The up direction, as an index into [`Direction::all`](crate::motion::Direction::all).
    pub up_index: Option<usize>,
    /// Whether an edit chose the up axis.
    pub is_up_chosen: bool,
    pub metres_per_unit: Option<f64>,
    /// Whether any keys are missing.
    pub has_gaps: bool,
    pub warnings: Vec<StoredWarning>,
}

/// The fields that follow the [`Snapshot`] from version 2 on.
#[derive(Serialize, Deserialize)]
pub struct Version2Fields {
    /// Whether the caller picked [`Snapshot::chosen_animation`], as opposed to its being the
    /// default.
    pub is_animation_selected: bool,
    /// Whether the file or the caller stated the up axis, as opposed to its being inferred.
    pub is_up_stated: bool,
    /// Whether the file or the caller stated the unit, as opposed to its being inferred.
    pub is_unit_stated: bool,
    /// Whether an edit chose the scale.
    pub is_scale_chosen: bool,
    /// Whether an edit moved the joints of a table or an SMPL archive.
    pub are_rows_moved: bool,
    /// Whether an edit mirrored the joints of a table or an SMPL archive.
    pub are_rows_mirrored: bool,
    /// For a table or an SMPL archive, the longest interval between rows that is not a dropout, in
    /// the unit of the rows' timestamps.
    pub longest_step: f64,
    /// For each animation, the real rate of its keys if the file rounded its frame period. For
    /// example, keys that are 0.0333 s apart are nominally at 30 fps, but really at 30.03 fps.
    pub rounded_rates: Vec<Option<StoredRate>>,
    /// The names of a VRM animation's facial expressions.
    pub expression_names: Vec<String>,
    pub extra_keys: Vec<StoredExtraKeys>,
}

/// A frame rate, as a fraction of frames per second.
#[derive(Serialize, Deserialize)]
pub struct StoredRate {
    pub numerator: u32,
    pub denominator: u32,
}

/// The tip of a joint that has no child joints.
#[derive(Serialize, Deserialize)]
pub struct StoredEndSite {
    /// The index of the joint among the rig's joints.
    pub joint: usize,
    /// The offset from that joint.
    pub offset: [f32; 3],
}

/// A warning without its remedies. A remedy names an option, and the command-line program and the
/// Python package have different names for their options.
#[derive(Serialize, Deserialize)]
pub struct StoredWarning {
    /// The part of the file that the warning is about.
    pub location: String,
    pub cause: String,
}

/// The keys that a fast-rotating joint needs between the frames of an animation. Without them, a
/// rotation of 180 degrees or more from one frame to the next would be played backwards.
#[derive(Serialize, Deserialize)]
pub struct StoredExtraKeys {
    pub node: usize,
    /// The rate of the frames that the keys lie between.
    pub rate: StoredRate,
    /// The joint's highest speed, in radians per second.
    pub speed: f64,
    pub keys: Vec<StoredExtraKey>,
}

/// One key between two frames.
#[derive(Serialize, Deserialize)]
pub struct StoredExtraKey {
    /// The time in seconds.
    pub time: f64,
    /// A quaternion in the order x, y, z, w.
    pub rotation: [f32; 4],
    /// The angle in radians between the joint's rotations at the frames before and after this key.
    pub frame_angle: f64,
}

/// The nodes of the motion's skeleton.
#[derive(Serialize, Deserialize)]
pub enum StoredHierarchy {
    /// A skeleton that did not come from a glTF model.
    Skeleton {
        nodes: Vec<StoredNode>,
        /// The indices of the nodes that are joints.
        joints: Vec<usize>,
        /// The first joint name that could not be decoded, with escapes such as `\x8d`.
        undecodable_name: Option<String>,
        /// Whether a sensor or a body model such as SMPL defines the joints' local axes, so that
        /// edits must not rotate those axes.
        keeps_axes: bool,
        /// Whether the bone lengths are unknown, and those of a generic figure are used instead.
        lacks_lengths: bool,
    },
    /// A glTF model.
    GltfModel {
        /// The model before any edit, as a self-contained `.glb` file.
        glb: Vec<u8>,
        /// The factor by which edits have scaled the model's root nodes.
        scale: f32,
    },
}

/// One node of a skeleton.
#[derive(Serialize, Deserialize)]
pub struct StoredNode {
    pub name: String,
    /// The index of the parent node, or `None` for a root.
    pub parent: Option<usize>,
}

/// One animation, in a form that depends on the format that it was read from.
#[derive(Serialize, Deserialize)]
pub enum StoredAnimation {
    Bvh {
        /// The text of a BVH file without any frames.
        hierarchy: Vec<u8>,
        /// The channel values of all frames, one frame after another.
        rows: Vec<f32>,
        rate: StoredRate,
        /// Whether position channels add to their joint's offset instead of replacing it.
        adds_positions: bool,
    },
    Curves(StoredCurveAnimation),
    /// A table as it would be saved, with the options that are needed to read it back.
    Table {
        text: Vec<u8>,
        /// The column names that the user supplied, if any.
        columns: Vec<String>,
        time_unit: Option<String>,
        rate: StoredRate,
    },
    Smpl {
        /// The archive as it would be saved.
        npz: Vec<u8>,
        rate: StoredRate,
        /// The position of the pelvis when its translation is zero.
        translation_origin: Option<[f64; 3]>,
    },
}

/// An animation that consists of curves with their own key times, as in glTF and FBX.
#[derive(Serialize, Deserialize)]
pub struct StoredCurveAnimation {
    pub name: Option<String>,
    /// The index of the animation in the file that it was read from.
    pub source_index: Option<usize>,
    /// The time of the last key, in seconds.
    pub duration: f64,
    /// The rate that the file claims to have.
    pub noted_rate: Option<StoredRate>,
    /// Whether the file's rounded key times were moved onto exact frames.
    pub is_retimed: bool,
    /// The rate on whose frames all keys lie, if there is one.
    pub key_rate: Option<StoredRate>,
    /// The rate at which frames are sampled from the keys by default.
    pub default_rate: StoredRate,
    /// The rate that was chosen for sampling frames instead of `default_rate`, if any.
    pub frame_rate: Option<StoredRate>,
    /// The name of the interpolation that frames are sampled with.
    pub interpolation: String,
    /// The time in seconds of an additional last frame that lies between two regular ones.
    pub last_frame_time: Option<f64>,
    pub channels: Vec<StoredChannel>,
}

/// A curve together with the property that it animates.
#[derive(Serialize, Deserialize)]
pub struct StoredChannel {
    /// The animated property, or `None` if it does not belong to a node.
    pub target: Option<StoredChannelTarget>,
    /// An index into [`Snapshot::curves`], or `None` if the curve is the glTF model's unedited one.
    pub curve_index: Option<usize>,
    /// The text that identifies the curve's values in messages.
    pub values_label: String,
    /// The text that identifies the curve's times in messages.
    pub times_label: String,
    /// The index of the channel in the animation that it was read from.
    pub source_index: Option<usize>,
    /// Whether resampling leaves the curve unchanged.
    pub keeps_times: bool,
}

/// The node and the property that a channel animates.
#[derive(Serialize, Deserialize)]
pub struct StoredChannelTarget {
    pub node: usize,
    /// An index into [`PROPERTIES`]. A larger number, `PROPERTIES.len() + n`, means the weight of
    /// morph target `n` alone.
    pub property_code: usize,
}

/// The keys of one curve.
#[derive(Serialize, Deserialize)]
pub struct StoredCurve {
    /// An index into [`Snapshot::time_lists`].
    pub times_index: usize,
    pub values: Vec<f32>,
    /// The number of floats in one value.
    pub width: usize,
    /// An index into [`VALUE_KINDS`].
    pub kind_index: usize,
    /// An index into [`INTERPOLATION_MODES`].
    pub mode_index: usize,
}

// Snapshots store indices into these arrays, so their order must not change.
pub const PROPERTIES: [Property; 4] =
    [Property::Translation, Property::Rotation, Property::Scale, Property::Weights];
pub const VALUE_KINDS: [KeyKind; 3] = [KeyKind::Number, KeyKind::Vector, KeyKind::Rotation];
pub const INTERPOLATION_MODES: [CurveMode; 3] =
    [CurveMode::Linear, CurveMode::Step, CurveMode::Cubic];

/// Creates the error for bytes that are not a valid snapshot.
pub fn invalid_snapshot() -> Error {
    Error::invalid("this is not a snapshot of a motion, or it is damaged")
}
