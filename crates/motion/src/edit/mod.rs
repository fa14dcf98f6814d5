//! The everyday edits, each a method of [`Motion`](crate::Motion), and the comparison of two motions.

mod axes;

mod clips;
mod compare;
mod everyday;
mod mirror;
pub(crate) mod positions;
mod rate;
#[cfg(feature = "gltf")]
pub(crate) mod reduce;
mod retarget;
mod root_motion;
mod rotations;
mod time;

pub use compare::{Comparison, ErrorStats};
pub use everyday::{Cut, Edits, RetargetEdits};
pub use retarget::{Pairing, RetargetOptions, Retargeter};
pub use root_motion::RootMotion;
