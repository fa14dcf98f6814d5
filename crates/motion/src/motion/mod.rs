//! Defines [`Motion`]: a skeleton with its animations, independent of any file format.
//!
//! A [`Builder`] creates a motion from keys in memory, and [`Poses`] evaluates a range of its
//! frames. Operations on motions fail with an [`Error`], and report lesser problems as a
//! [`Warning`]. Either may carry a [`Remedy`], which names the setting that would avoid it.
//!
//! Internally, a motion has a `Rig`, which is the skeleton with its list of joints, and an
//! `AnimationStore` for each animation. A store keeps the keys in a form that suits their file,
//! such as curves for glTF or rows for a table. Edits reach the keys through the trait
//! `AnimationKeys`, so that each edit is written once for all stores.

pub(crate) mod body;
mod build;
pub(crate) mod coordinates;
mod curves;
mod definition;
mod direction;
mod error;
pub(crate) mod fast_rotations;
mod folding;
mod gaps;
mod keys;
mod options;
mod poses;
mod reference_pose;
mod remedy;
mod rig;
#[cfg(any(feature = "smpl", feature = "tables"))]
pub(crate) mod rows;
mod selection;
mod store;
mod timing;

pub use build::Builder;
pub use coordinates::Known;
pub use definition::Motion;
pub use direction::Direction;
pub use error::{Error, ErrorKind, Result, Warning, WarningKind};
pub use options::{Lowpass, ResampleOptions};
pub use poses::Poses;
pub use remedy::{Remedy, Setting, Spelling, Value};

// These items are for the edits and the formats, and are not part of the public API.
#[cfg(any(feature = "fbx", feature = "gltf", feature = "tables"))]
pub(crate) use coordinates::Coordinates;
pub(crate) use curves::{
    animation::CurveAnimation, channel::*, curve::*, pose_sampler::PoseSampler,
    resample::ResampleCache,
};
#[cfg(feature = "bvh")]
pub(crate) use folding::{FoldedTransform, NodeFolding};
#[cfg(any(feature = "bvh", feature = "smpl", feature = "tables"))]
pub(crate) use gaps::*;
pub(crate) use {keys::*, rig::*, selection::*, store::AnimationStore, timing::*};
