//! Fuzzes the reader and writer of SMPL motion files, which are NumPy `.npz` archives.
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

/// Builds a valid ZIP archive of `.npy` files from the fuzzer's bytes.
///
/// Random changes to a real archive would almost always fail its checksums. In `bytes`, the byte
/// 0xfe separates the members. Each member has its name, its data type and its shape on one line
/// each. Its remaining bytes are repeated to make about 4 kB of data.
fn build_archive(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for member in bytes.split(|&byte| byte == 0xfe).take(12) {
        let mut parts = member.splitn(4, |&byte| byte == b'\n');
        let [name, dtype, shape] =
            [parts.next()?, parts.next()?, parts.next()?].map(String::from_utf8_lossy);
        let fortran_order = if member.len() % 2 == 0 { "True" } else { "False" };
        let header =
            format!("{{'descr': '{dtype}', 'fortran_order': {fortran_order}, 'shape': ({shape})}}");
        let data = Vec::from_iter(parts.next()?.iter().copied().cycle().take(4032));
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
