//! Whatever opens as an archive must resample and edit to a result or an error, and be written as
//! an archive that opens again.
//!
//!     cargo fuzz run -s none smpl -- -dict=fuzz/smpl.dict -timeout=10 -max_total_time=600
#![no_main]

use std::io::{Cursor, Write};

use libfuzzer_sys::fuzz_target;
use quatrack::{Motion, file::OpenOptions};
use zip::{CompressionMethod, ZipWriter, write::SimpleFileOptions};

/// Chance would never get past the checksums, so any other input is packed: members end at 0xfe,
/// and are a name, a type and a shape on a line each, then bytes that repeat to fill 4 kB.
fn packed(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    for member in bytes.split(|&byte| byte == 0xfe).take(12) {
        let mut parts = member.splitn(4, |&byte| byte == b'\n');
        let [name, kind, shape] =
            [parts.next()?, parts.next()?, parts.next()?].map(String::from_utf8_lossy);
        let order = if member.len() % 2 == 0 { "True" } else { "False" };
        let header = format!("{{'descr': '{kind}', 'fortran_order': {order}, 'shape': ({shape})}}");
        let data = Vec::from_iter(parts.next()?.iter().copied().cycle().take(4032));
        let options = SimpleFileOptions::default().compression_method(CompressionMethod::Stored);
        zip.start_file(format!("{name}.npy"), options).ok()?;
        let length = (header.len() as u16).to_le_bytes();
        zip.write_all(&[b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), &data].concat())
            .ok()?;
    }
    Some(zip.finish().ok()?.into_inner())
}

fuzz_target!(|bytes: &[u8]| {
    let Some(archive) =
        (if bytes.starts_with(b"PK") { Some(bytes.to_vec()) } else { packed(bytes) })
    else {
        return;
    };
    quatrack_fuzz::edit_and_write(&archive);
    if let Ok(motion) = Motion::from_reader(&archive[..], &OpenOptions::default()) {
        quatrack_fuzz::resample_and_reopen(motion, "npz", &OpenOptions::default(), bytes.len());
    }
});
