//! SMPL, SMPL-H and SMPL-X motion in `.npz` archives, as AMASS, the `smplx` package and the `.smpl` codec
//! have it.
//!
//! [`Motion::open`](crate::Motion::open) reads one. It is resampled in `f64`, and saved with all its
//! members. Nothing is ever unpickled.

pub(crate) mod archive;
mod build;
mod describe;
mod extras;
mod mannequin;
mod model;
mod options;
mod positions;
mod read;
mod skeleton;
mod unpack;
mod write;

pub use options::ReadOptions;
pub(crate) use read::read;
#[cfg(feature = "snapshot")]
pub(crate) use write::pack;

use crate::formats::file::{Codec, Origin};
use crate::motion::{Motion, rows::Rows};

pub(crate) const CODEC: Codec =
    Codec { read, write: Some(write::write), describe: describe::describe };

impl Motion {
    /// Its rows and the rest of its archive, if it came from one.
    pub(crate) fn archive(&self) -> Option<(&Rows, &archive::Archive)> {
        let Some(Origin::Smpl(archive)) = &self.origin else { return None };
        Some((self.keys().rows()?, archive))
    }
}
