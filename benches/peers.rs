//! Benchmarks quatrack against its peers: other libraries that do the same work, such as glam,
//! ultraviolet, nalgebra and bvh_anim.
//!
//! ```text
//! cargo bench --bench peers
//! ```
//!
//! Each module defines some benchmark groups. Most groups are a `Comparison`, which checks the
//! result of each implementation before timing it. Everything runs on one thread, except for the
//! groups `threads` and `crowd_threads`. `docs/performance.md` describes each group, and
//! `tools/measures/compare_peers.py` runs the benchmarks and prints the tables of that page.

mod peers {
    pub mod bvh;
    pub mod comparison;
    pub mod crowd;
    pub mod data;
    pub mod double;
    pub mod kernels;
    pub mod kinematics;
    pub mod models;
    pub mod retarget;
    pub mod skinning;
    pub mod tracks;
}

use std::time::Duration;

use criterion::Criterion;

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build_global()
        .expect("the global thread pool has not been started yet");
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(1))
        .sample_size(20)
        .nresamples(2000)
        .configure_from_args();
    peers::kernels::run(&mut criterion);
    peers::double::run(&mut criterion);
    peers::tracks::run(&mut criterion);
    peers::kinematics::run(&mut criterion);
    peers::crowd::run(&mut criterion);
    peers::skinning::run(&mut criterion);
    peers::models::run(&mut criterion);
    peers::retarget::run(&mut criterion);
    peers::bvh::run(&mut criterion);
    criterion.final_summary();
}
