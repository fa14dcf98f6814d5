//! Whatever opens as a table must resample and edit to a result or an error, and be written as a
//! table that opens again with as many bodies.
//!
//!     cargo fuzz run -s none table -- -dict=fuzz/table.dict -timeout=10 -max_total_time=600
#![no_main]

use libfuzzer_sys::fuzz_target;
use quatrack::table::{ReadOptions, Table, TimeUnit, Times};
use quatrack::{FrameRate, Motion, file::OpenOptions};

fuzz_target!(|bytes: &[u8]| {
    quatrack_fuzz::edit_and_write(bytes);
    let own = ReadOptions::default().rate(FrameRate::whole(50).ok()).time_unit(TimeUnit::Seconds);
    let is_named = bytes.len().is_multiple_of(3);
    let own = if is_named { own.columns(["time", "qx", "qy", "qz", "qw"]) } else { own };
    if let Ok(table) = Table::from_reader(bytes, &own.clone().rate(None))
        .or_else(|_| Table::from_reader(bytes, &Default::default()))
    {
        let times = table.times();
        let between = table.resample_at(
            &[times[0], times[0].midpoint(times[times.len() - 1])],
            &Default::default(),
        );
        for table in [Ok(table), between].into_iter().flatten() {
            let _ = (table.times_ns(), table.rotations(), table.positions(), table.all_columns());
        }
    }
    let options = OpenOptions::default().table(own.clone()).allow_unused(true);
    let Ok(motion) = Motion::from_reader(bytes, &options) else { return };
    if let Ok(times) = Times::from_reader(bytes, &own) {
        let _ = motion.clone().resample_like(&times, &Default::default());
    }
    // Filling a dropout gives it rows, and the time for those is no hang.
    if is_named && motion.duration() * motion.rate().fps() > 1e5 {
        return;
    }
    // Without a header, a row of nothing but gaps and text cannot be told from a title.
    let Ok(motion) = (if is_named { motion.fill_gaps(f64::MAX) } else { Ok(motion) }) else {
        return;
    };
    quatrack_fuzz::resample_and_reopen(motion, "txt", &options, bytes.len());
});
