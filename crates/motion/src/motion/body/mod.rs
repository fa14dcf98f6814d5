//! Finds the human body in a rig, and measures it.
//!
//! The main types build on each other in this order:
//!
//! 1. A [`PosedRig`](posed_rig::PosedRig) is a rig in one pose, with the world transform of each
//!    node. `reparenting` first reattaches any body parts that the file stores as separate trees.
//! 2. A [`Humanoid`](roles::Humanoid) says which nodes are the hips, spine, limbs and fingers. It
//!    is found from the joints' names and the shape of the hierarchy.
//! 3. A [`NeutralBody`](neutral::NeutralBody) is that humanoid in its neutral pose: upright and
//!    symmetric, with its feet flat. Retargeting compares two rigs in this pose.
//! 4. [`Soles`](sole::Soles) are the outlines of its feet, with the height of the floor.
//!
//! [`BodyMeasurements`] are the humanoid's height and up direction, and need only the first two
//! steps. If a file does not state its unit and up axis, both are inferred from these measurements.

pub mod directions;
#[cfg(test)]
pub mod fixtures;
mod measure;
pub mod neutral;
pub mod posed_rig;
pub mod reparenting;
pub mod roles;
pub mod side;
pub mod sole;
pub mod stance;
pub mod world_transform;

pub use measure::{BodyMeasurements, BodySample};
