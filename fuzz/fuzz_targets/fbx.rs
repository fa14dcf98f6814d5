//! Fuzzes the FBX reader.
//!
//! If an input opens, the motion is edited in several ways, and each result is written as BVH and
//! glTF. An edit may return an error, but must not panic or hang. An invalid input must be rejected
//! quickly.
//!
//!     cargo fuzz run -s none fbx -- -dict=fuzz/fbx.dict -timeout=10 -max_total_time=600
#![no_main]

use libfuzzer_sys::fuzz_target;
use quatrack::{Motion, file::OpenOptions};

fuzz_target!(|bytes: &[u8]| {
    quatrack_fuzz::edit_and_write(bytes);
    // The input is opened a second time, with its names decoded as Shift JIS instead of UTF-8.
    let options = OpenOptions::default().encoding("shift_jis".parse().ok());
    if let Ok(motion) = Motion::from_reader(bytes, &options) {
        let _ = motion.describe();
    }
});
