//! quatrack beside glam, ultraviolet, nalgebra and bvh_anim, on one thread.
//!
//! Every contender's answer is checked before it is timed. `docs/performance.md` describes the
//! work, and `tools/measures/compare_peers.py` turns a run into ratios.

mod peers {
    pub mod bvh;
    pub mod contest;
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
    rayon::ThreadPoolBuilder::new().num_threads(1).build_global().expect("the first pool");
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
    peers::skinning::run(&mut criterion);
    peers::models::run(&mut criterion);
    peers::retarget::run(&mut criterion);
    peers::bvh::run(&mut criterion);
    criterion.final_summary();
}
