//! Saves a motion's whole state as bytes, called a snapshot, so that it can be passed to another
//! process. Python's `pickle` uses this.
//!
//! A snapshot consists of [`SIGNATURE`], a version byte, a CRC-32 of the payload, and the payload.
//! The payload is a [`Snapshot`], serialised with the `postcard` crate. From version 2 on,
//! [`Version2Fields`] follows the `Snapshot`. The module `capture` builds those two types from a
//! motion, and `restore` turns them back into a motion.

mod capture;
mod migrate_v1;
mod restore;
mod schema;

use crate::motion::{Error, ErrorKind, Motion, Result};
use schema::{Snapshot, Version2Fields, invalid_snapshot};

/// The first bytes of every snapshot.
const SIGNATURE: &[u8] = b"quatrack";
const CURRENT_VERSION: u8 = 2;

impl Motion {
    /// Returns the motion's exact state as bytes, which [`from_snapshot`](Self::from_snapshot) can
    /// read in this or any later version of quatrack.
    ///
    /// A glTF model's images are included, and are embedded in the restored model. A table or an
    /// SMPL archive is stored as it would be saved. Of the path that the motion was opened from,
    /// only the file name is kept.
    ///
    /// A snapshot is meant for passing a motion between processes. Use [`save`](Self::save) to
    /// write a file for other programs.
    ///
    /// # Errors
    ///
    /// Fails if the motion's glTF model, table or SMPL archive cannot be encoded, for example
    /// because it exceeds a size limit.
    pub fn to_snapshot(&self) -> Result<Vec<u8>> {
        let snapshot = Snapshot::capture(self).map_err(|error| self.label_error(error))?;
        let version_2_fields = Version2Fields::capture(self);
        let payload = postcard::to_stdvec(&(snapshot, version_2_fields)).map_err(Error::invalid)?;
        Ok([SIGNATURE, &[CURRENT_VERSION], &checksum(&payload), &payload].concat())
    }

    /// Restores a motion from the bytes that [`to_snapshot`](Self::to_snapshot) returned.
    ///
    /// A checksum detects accidental damage, but the content is not fully validated. Read only
    /// snapshots from a source that you trust.
    ///
    /// # Errors
    ///
    /// Fails with [`ErrorKind::Invalid`] if the bytes are not a snapshot or are damaged, and with
    /// [`ErrorKind::Unsupported`] if the snapshot has a later version than this library can read.
    pub fn from_snapshot(bytes: &[u8]) -> Result<Self> {
        // The five bytes after the signature are the version and the checksum.
        match bytes.strip_prefix(SIGNATURE).and_then(<[u8]>::split_first_chunk::<5>) {
            Some(([1, crc @ ..], payload)) if *crc == checksum(payload) => {
                let snapshot: Snapshot =
                    postcard::from_bytes(payload).map_err(|_| invalid_snapshot())?;
                snapshot.into_motion(None)
            }
            Some(([CURRENT_VERSION, crc @ ..], payload)) if *crc == checksum(payload) => {
                let (snapshot, version_2_fields): (Snapshot, Version2Fields) =
                    postcard::from_bytes(payload).map_err(|_| invalid_snapshot())?;
                snapshot.into_motion(Some(version_2_fields))
            }
            Some(([version, ..], _)) if *version > CURRENT_VERSION => Err(Error::new(
                ErrorKind::Unsupported,
                format!("this snapshot has version {version}, which needs a later quatrack"),
            )),
            _ => Err(invalid_snapshot()),
        }
    }
}

/// Returns the CRC-32 of `bytes`, in little-endian order.
fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}
