//! The members of a ZIP archive, within limits.

use std::io::{Cursor, Read};

use zip::{CompressionMethod, ZipArchive};

use super::archive::{Content, Member};
use crate::formats::npy::header::Header;
use crate::formats::stream::gzip::{FREE_BYTES, MAX_RATIO, Source};
use crate::motion::{Error, Result};
use crate::text::printable;

/// For the file, and for all its members unpacked.
const MAX_BYTES: u64 = 1 << 32;
const MAX_MEMBERS: u128 = 4096;

/// The sizes that the archive claims are checked first, and no member may exceed its claim.
pub fn unpack(source: Source) -> Result<Vec<Member>> {
    let bytes = &source.into_bytes(MAX_BYTES)?;
    let damaged = |error: &dyn std::fmt::Display| {
        Error::invalid(format!("the ZIP archive is cut off or damaged: {error}"))
    };
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
    Error::check_limit(zip.len() as u128, MAX_MEMBERS, "members")?;
    let claimed = (0..zip.len()).map(|index| Ok(u128::from(zip.by_index_raw(index)?.size())));
    let claimed = claimed.sum::<zip::result::ZipResult<u128>>().map_err(|error| damaged(&error))?;
    let limit = MAX_BYTES.min(FREE_BYTES + MAX_RATIO * bytes.len() as u64);
    Error::check_limit(claimed, limit.into(), "unpacked bytes")?;

    let count = zip.len();
    let member = |index: usize| {
        let mut file = zip.by_index(index).map_err(|error| damaged(&error))?;
        let file_name = String::from_utf8_lossy(file.name_raw()).into_owned();
        let place = format!("member `{}`", printable(&file_name));
        let size = file.size();
        let mut bytes = Vec::new();
        match file.by_ref().take(size + 1).read_to_end(&mut bytes) {
            Err(error) => return Err(damaged(&error).at(place)),
            Ok(found) if found as u64 != size => {
                return Err(damaged(&"its size is wrong").at(place));
            }
            Ok(_) => {}
        }
        let header = bytes.starts_with(b"\x93NUMPY").then(|| Header::read(&mut &bytes[..]));
        let header = header.transpose().map_err(|error| error.at(place))?;
        let is_deflated = file.compression() != CompressionMethod::Stored;
        Ok(Member { file_name, is_deflated, header, content: Content::Fixed(bytes) })
    };
    (0..count).map(member).collect()
}
