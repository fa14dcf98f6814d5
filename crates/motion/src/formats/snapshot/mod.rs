//! A motion's whole state as bytes, to carry it to another process.
//!
//! The bytes are [`MARK`], a version byte, a CRC-32 of the rest, and then in postcard's wire format a
//! [`Snapshot`] and, from version 2 on, its [`Additions`].

mod first_version;
mod layout;
mod restore;
mod store;

use crate::motion::{Error, ErrorKind, Motion, Result};
use layout::{Additions, Snapshot, damaged};

const MARK: &[u8] = b"quatrack";
const VERSION: u8 = 2;

impl Motion {
    /// Everything in the motion, to the bit, for [`from_snapshot`](Self::from_snapshot) in this or
    /// a later version. A model's images are taken along, and are from then on embedded. A table
    /// or an SMPL archive goes as it would be saved. Of the path that it was opened by, only the file's name is kept.
    ///
    /// It is for passing a motion between processes. For other programs, [`save`](Self::save) it.
    pub fn to_snapshot(&self) -> Result<Vec<u8>> {
        let snapshot = Snapshot::of(self).map_err(|error| self.named(error))?;
        let body = postcard::to_stdvec(&(snapshot, Additions::of(self))).map_err(Error::invalid)?;
        Ok([MARK, &[VERSION], &checksum(&body), &body].concat())
    }

    /// The way back. It notices damage, but trusts what is whole: read only your own snapshots.
    pub fn from_snapshot(bytes: &[u8]) -> Result<Self> {
        match bytes.strip_prefix(MARK).and_then(<[u8]>::split_first_chunk::<5>) {
            Some(([1, sum @ ..], body)) if *sum == checksum(body) => {
                postcard::from_bytes::<Snapshot>(body).map_err(|_| damaged())?.into_motion(None)
            }
            Some(([VERSION, sum @ ..], body)) if *sum == checksum(body) => {
                let (snapshot, additions): (Snapshot, Additions) =
                    postcard::from_bytes(body).map_err(|_| damaged())?;
                snapshot.into_motion(Some(additions))
            }
            Some(([version, ..], _)) if *version > VERSION => Err(Error::new(
                ErrorKind::Unsupported,
                format!("this snapshot has version {version}, which needs a later quatrack"),
            )),
            _ => Err(damaged()),
        }
    }
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    let mut crc = flate2::Crc::new();
    crc.update(bytes);
    crc.sum().to_le_bytes()
}
