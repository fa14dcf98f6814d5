//! The human body in a rig.
//!
//! A [`Figure`](figure::Figure) is a rig in one pose, and a [`Humanoid`](roles::Humanoid) says which of its joints
//! play which parts. A [`Body`] is what a whole take shows of it: its height, and which way is up. A motion's
//! unit and up axis come from that, and retargeting builds on the same parts: it compares two bodies in their
//! [`Neutral`](neutral::Neutral) poses, and stands each on its [`Soles`](sole::Soles).

pub mod figure;
pub mod grafts;
mod measure;
pub mod neutral;
pub mod place;
pub mod posture;
pub mod roles;
pub mod side;
pub mod sole;

pub use measure::{Body, Sample};
