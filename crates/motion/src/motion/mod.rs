//! [`Motion`]: a skeleton and its keys, whatever file they came from.
//!
//! A [`Builder`] makes one from keys in memory, and [`Poses`] are some of its frames. Every call above the
//! core fails with an [`Error`] or reports a [`Warning`], and a [`Remedy`] says what would avoid either.

pub(crate) mod body;
mod build;
mod channel_keys;
mod choice;
pub(crate) mod coordinates;
mod curves;
mod direction;
mod error;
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
mod state;
mod store;
mod timing;
pub(crate) mod turns;

pub use build::Builder;
pub use coordinates::Known;
pub use direction::Direction;
pub use error::{Error, ErrorKind, Result, Warning, WarningKind};
pub use options::{Lowpass, ResampleOptions};
pub use poses::Poses;
pub use remedy::{Remedy, Setting, Spelling, Value};
pub use state::Motion;

// What edits and formats build on.
#[cfg(any(feature = "fbx", feature = "gltf", feature = "tables"))]
pub(crate) use coordinates::Coordinates;
pub(crate) use curves::{
    channel::*, channels::Channels, curve::*, player::Player, resample::Resampled,
};
#[cfg(feature = "bvh")]
pub(crate) use folding::{Folding, Placement};
#[cfg(any(feature = "bvh", feature = "smpl", feature = "tables"))]
pub(crate) use gaps::*;
pub(crate) use {choice::*, keys::*, rig::*, store::AnimationStore, timing::*};
