//! Fuzzes the reader and writer of sensor tables, such as CSV files.
//!
//! If an input opens, resampling or editing it may return an error but must not panic or hang. The
//! table that is then written must open again, with the same number of tracked objects.
//!
//!     cargo fuzz run -s none table -- -dict=fuzz/table.dict -timeout=10 -max_total_time=600
#![no_main]

use libfuzzer_sys::fuzz_target;
use quatrack::table::{ReadOptions, Table, TimeUnit, Times};
use quatrack::{FrameRate, Motion, file::OpenOptions};

fuzz_target!(|bytes: &[u8]| {
    quatrack_fuzz::edit_and_write(bytes);
    let read_options =
        ReadOptions::default().rate(FrameRate::whole(50).ok()).time_unit(TimeUnit::Seconds);
    // A third of the inputs get their column names from the options instead of from a header.
    let is_headerless = bytes.len().is_multiple_of(3);
    let read_options = if is_headerless {
        read_options.columns(["time", "qx", "qy", "qz", "qw"])
    } else {
        read_options
    };

    // The first attempt reads the table without a frame rate, and the second without any options.
    if let Ok(table) = Table::from_reader(bytes, &read_options.clone().rate(None))
        .or_else(|_| Table::from_reader(bytes, &Default::default()))
    {
        let times = table.times();
        let resampled = table.resample_at(
            &[times[0], times[0].midpoint(times[times.len() - 1])],
            &Default::default(),
        );
        for table in [Ok(table), resampled].into_iter().flatten() {
            let _ = (table.times_ns(), table.rotations(), table.positions(), table.all_columns());
        }
    }

    // `allow_unused` makes an option that does not apply to the input a warning, not an error.
    let open_options = OpenOptions::default().table(read_options.clone()).allow_unused(true);
    let Ok(motion) = Motion::from_reader(bytes, &open_options) else { return };
    if let Ok(times) = Times::from_reader(bytes, &read_options) {
        let _ = motion.clone().resample_like(&times, &Default::default());
    }
    // Filling gaps, below, adds a row for each missing frame. A table that spans very many frames
    // is skipped, because filling it would look like a hang.
    if is_headerless && motion.duration() * motion.rate().fps() > 1e5 {
        return;
    }
    // If a table without a header were written with its gaps, a row with only empty cells and text
    // would be mistaken for text above the data and skipped. So the gaps are filled first.
    let Ok(motion) = (if is_headerless { motion.fill_gaps(f64::MAX) } else { Ok(motion) }) else {
        return;
    };
    // The input's length serves as the seed that selects the frame rate and the other options.
    quatrack_fuzz::resample_and_reopen(motion, "txt", &open_options, bytes.len());
});
