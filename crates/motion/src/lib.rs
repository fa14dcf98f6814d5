//! Reads, edits and writes motion files, on top of quatrack's core of rotations and skeletons.
//!
//! The central type is [`Motion`]: a skeleton with one or more animations. Every file format is
//! read into a `Motion` and written from a `Motion`, so any format converts to any other, and
//! every edit works on all of them.
//!
//! The crate has four layers. Each layer in this list builds on the layers below it:
//!
//! - The format modules convert between bytes and a `Motion`. `file` opens and saves a file of any
//!   format, and modules such as `bvh`, `gltf`, `smpl` and `table` contain what is specific to one
//!   format. Each format has a Cargo feature.
//! - [`edit`] cuts, mirrors, scales, resamples, retargets and compares motions. The edits are
//!   methods of `Motion`.
//! - [`motion`] defines `Motion` itself, its builder and its poses. It also defines
//!   [`motion::Error`], the error type of this crate, and [`motion::Warning`], which reports a
//!   problem that a call worked around or data that it left out.
//! - [`text`] formats names from untrusted files for messages.
//!
//! Depend on the package `quatrack`, which re-exports this crate.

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
