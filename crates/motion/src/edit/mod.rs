//! The everyday edits, each a method of [`Motion`](crate::Motion), and the comparison of two motions.

mod axes;
mod cautions;
mod clips;
mod compare;
mod everyday;
mod mirror;
#[cfg(feature = "gltf")]
pub(crate) mod reduce;
mod reference_pose;
mod retarget;
mod root_motion;
mod rotations;
mod time;
mod upright;

pub use compare::{Comparison, ErrorStats};
pub use everyday::{Cut, Edits, RetargetEdits};
pub use retarget::{RetargetOptions, Retargeter};
pub use root_motion::RootMotion;
