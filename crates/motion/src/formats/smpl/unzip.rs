//! Extracts the members (files) of an SMPL archive from its ZIP container, within size limits.

use std::io::{Cursor, Read};

use zip::{CompressionMethod, ZipArchive};

use super::archive::{ArchiveMember, MemberContent};
use crate::formats::npy::header::NpyHeader;
use crate::formats::stream::gzip::{
    DECOMPRESSION_ALLOWANCE_BYTES, InputSource, MAX_COMPRESSION_RATIO,
};
use crate::motion::{Error, Result};
use crate::text::printable;

/// The limit on the size of the archive, and also on the total size of its decompressed members.
const MAX_BYTES: u64 = 1 << 32;
const MAX_MEMBERS: u128 = 4096;

/// Decompresses every member, and returns its unparsed bytes as [`MemberContent::Verbatim`].
///
/// The sizes that the archive declares are checked against the limits before anything is
/// decompressed. A member that does not have its declared size is an error.
pub fn extract_members(source: InputSource) -> Result<Vec<ArchiveMember>> {
    let zip_bytes = &source.into_bytes(MAX_BYTES)?;
    let damaged = |error: &dyn std::fmt::Display| {
        Error::invalid(format!("the ZIP archive is cut off or damaged: {error}"))
    };
    let mut zip = ZipArchive::new(Cursor::new(zip_bytes)).map_err(|error| damaged(&error))?;
    let member_count = zip.len();
    Error::check_limit(member_count as u128, MAX_MEMBERS, "members")?;

    let declared_total = (0..member_count)
        .map(|index| Ok(u128::from(zip.by_index_raw(index)?.size())))
        .sum::<zip::result::ZipResult<u128>>()
        .map_err(|error| damaged(&error))?;
    let limit = MAX_BYTES
        .min(DECOMPRESSION_ALLOWANCE_BYTES + MAX_COMPRESSION_RATIO * zip_bytes.len() as u64);
    Error::check_limit(declared_total, limit.into(), "unpacked bytes")?;

    let extract_member = |index: usize| {
        let mut file = zip.by_index(index).map_err(|error| damaged(&error))?;
        let file_name = String::from_utf8_lossy(file.name_raw()).into_owned();
        let label = format!("member `{}`", printable(&file_name));

        // Asking for one byte more reveals a member that is longer than declared.
        let declared_size = file.size();
        let mut bytes = Vec::new();
        match file.by_ref().take(declared_size + 1).read_to_end(&mut bytes) {
            Err(error) => return Err(damaged(&error).at(label)),
            Ok(actual_size) if actual_size as u64 != declared_size => {
                return Err(damaged(&"the member does not have its declared size").at(label));
            }
            Ok(_) => {}
        }

        let header = bytes.starts_with(b"\x93NUMPY").then(|| NpyHeader::read(&mut &bytes[..]));
        let header = header.transpose().map_err(|error| error.at(label))?;
        let is_deflated = file.compression() != CompressionMethod::Stored;
        let content = MemberContent::Verbatim(bytes);
        Ok(ArchiveMember { file_name, is_deflated, header, content })
    };
    (0..member_count).map(extract_member).collect()
}
