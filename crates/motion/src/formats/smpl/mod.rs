//! Reads and writes SMPL, SMPL-H and SMPL-X motion in `.npz` and `.smpl` archives.
//!
//! SMPL is a model of the human body. An archive is a ZIP file of NumPy arrays, called members. It
//! stores a rotation vector for each joint and frame, but no bone lengths. The member names of the
//! AMASS data set, the Python package `smplx` and the `.smpl` file format are all understood.
//!
//! [`Motion::open`](crate::Motion::open) reads an archive, and [`ReadOptions`] can supply its bone
//! lengths. The motion is resampled in `f64`, and is saved with all of the archive's members.
//! Python pickles are never loaded.

pub(crate) mod archive;
mod convert;
mod describe;
mod extra_members;
mod find_poses;
mod joint_names;
mod mannequin;
mod model;
mod options;
mod positions;
mod read;
mod rest_pose;
mod unzip;
mod write;

pub use options::ReadOptions;
pub(crate) use read::read;
#[cfg(feature = "snapshot")]
pub(crate) use write::encode_archive;

use crate::formats::file::{Codec, FileOrigin};
use crate::motion::{Motion, rows::TimedRows};

/// The functions that read, write and describe SMPL archives, for the table of file formats.
pub(crate) const CODEC: Codec =
    Codec { read, write: Some(write::write), describe: describe::describe };

impl Motion {
    /// Returns the per-frame numbers and the other data of the SMPL archive that the motion was
    /// read from, or `None` if it was not read from one.
    pub(crate) fn smpl_archive(&self) -> Option<(&TimedRows, &archive::SmplArchive)> {
        let Some(FileOrigin::Smpl(archive)) = &self.origin else { return None };
        Some((self.animation().as_rows()?, archive))
    }
}
