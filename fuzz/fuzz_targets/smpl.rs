//! Fuzzes the reader and writer of SMPL files: NumPy `.npz` archives with poses of a human body.
//!
//! If an input opens, resampling or editing it must return a result or an error. The archive that
//! is then written must open again.
//!
//!     cargo fuzz run -s none smpl -- -dict=fuzz/smpl.dict -timeout=10 -max_total_time=600
#![no_main]

use std::io::{Cursor, Write};

use libfuzzer_sys::fuzz_target;
use quatrack::{Motion, file::OpenOptions};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// This byte separates the archive's members in the fuzzer's input.
const MEMBER_SEPARATOR: u8 = 0xfe;
const MAX_MEMBERS: usize = 12;
/// The size of each member's array data.
const MEMBER_DATA_BYTES: usize = 4032;

/// Builds a valid ZIP archive from the fuzzer's bytes. Each of its members is a `.npy` file.
///
/// The archive is built here because random changes to a real archive would almost always fail its
/// checksums. In `bytes`, each member starts with three lines: its name, its data type and its
/// shape. The member's remaining bytes are repeated to fill its array.
fn build_archive(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for member in bytes.split(|&byte| byte == MEMBER_SEPARATOR).take(MAX_MEMBERS) {
        let mut fields = member.splitn(4, |&byte| byte == b'\n');
        let [name, dtype, shape] =
            [fields.next()?, fields.next()?, fields.next()?].map(String::from_utf8_lossy);
        let fortran_order = if member.len() % 2 == 0 { "True" } else { "False" };
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': {fortran_order}, 'shape': ({shape})}}");
        let data = Vec::from_iter(fields.next()?.iter().copied().cycle().take(MEMBER_DATA_BYTES));
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        zip.start_file(format!("{name}.npy"), options).ok()?;
        let header_length = (header.len() as u16).to_le_bytes();
        zip.write_all(
            &[b"\x93NUMPY\x01\x00", &header_length[..], header.as_bytes(), &data].concat(),
        )
        .ok()?;
    }
    Some(zip.finish().ok()?.into_inner())
}

fuzz_target!(|bytes: &[u8]| {
    let is_zip = bytes.starts_with(b"PK");
    let archive = if is_zip { Some(bytes.to_vec()) } else { build_archive(bytes) };
    let Some(archive) = archive else { return };
    quatrack_fuzz::edit_and_write(&archive);
    if let Ok(motion) = Motion::from_reader(&archive[..], &OpenOptions::default()) {
        quatrack_fuzz::resample_and_reopen(motion, "npz", &OpenOptions::default(), bytes.len());
    }
});
