//! Motion files and their edits, on top of quatrack's core.
//!
//! [`Motion`] is the centre: a skeleton with its animations. Every format is read into one and written
//! from one, and every [`edit`] is a method of it. All calls fail with one [`motion::Error`], and report
//! what they worked around or left out as a [`motion::Warning`].
//!
//! Depend on the package `quatrack`, which re-exports all of this.

pub mod edit;
mod formats;
pub mod motion;
pub mod text;

#[cfg(feature = "bvh")]
pub use formats::bvh;
#[cfg(feature = "files")]
pub use formats::file;
#[cfg(feature = "gltf")]
pub use formats::gltf::{self, meshes::obj};
pub use formats::preview;
#[cfg(feature = "smpl")]
pub use formats::smpl;
#[cfg(feature = "tables")]
pub use formats::table;
#[cfg(feature = "arrays")]
pub use formats::{array, csv, npy};
#[doc(inline)]
pub use motion::{Lowpass, Motion, ResampleOptions};
