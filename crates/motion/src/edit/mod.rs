//! Edits, retargets and compares motions.
//!
//! Each edit is a method of [`Motion`](crate::Motion) that consumes the motion and returns the
//! result. This module contains the types that those methods use:
//!
//! - [`Edits`] collects the common edits as options, and applies them in a fixed order.
//! - [`RootMotion`] is a character's travel over the ground, which can be removed and added again.
//! - [`Retargeter`] transfers animations to another skeleton, according to [`RetargetOptions`].
//! - [`Comparison`] reports how much two motions differ.

mod animations;
mod axes;
mod compare;
mod mirror;
mod options;
pub(crate) mod positions;
mod rate;
#[cfg(feature = "gltf")]
pub(crate) mod reduce;
mod retarget;
mod root_motion;
mod rotations;
mod time;

pub use compare::{Comparison, ErrorStats};
pub use options::{Cut, Edits, RetargetEdits};
pub use retarget::{Pairing, RetargetOptions, Retargeter};
pub use root_motion::RootMotion;
