//! SMPL, SMPL-H and SMPL-X motion in `.npz` archives, as AMASS has it.
//!
//! [`Motion::open`](crate::Motion::open) reads one. It is resampled in `f64`, and saved with all its
//! members. Nothing is ever unpickled.

pub(crate) mod archive;
mod build;
mod model;
mod options;
mod read;
mod skeleton;
mod unpack;
mod write;

pub use options::ReadOptions;
pub(crate) use read::read;
