//! Benchmarks retargeting, and computing rotations from joint positions.
//!
//! None of the libraries that the other benchmarks compare with has these operations. As a point of
//! reference, each benchmark group also times the forward kinematics of the same skeletons and
//! frames, under the name `kinematics`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Affine, Motion, Pose};

fn open_sample(name: &str) -> Motion {
    Motion::open(format!("{}/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn run(criterion: &mut Criterion) {
    let walk = open_sample("walk.bvh");
    let character = open_sample("character.glb");
    let make_retargeter = |options| Retargeter::new(&walk, &character, &options).unwrap();
    let mut unpinned = make_retargeter(RetargetOptions::default().pin_feet(false));
    let pinned = make_retargeter(RetargetOptions::default());
    let retargeted = unpinned.apply(&walk).unwrap();
    let frame_count = walk.frame_count().unwrap();
    assert_eq!(retargeted.frame_count().unwrap(), frame_count);

    // This group retargets the whole animation, without and with pinning. Pinning holds a foot
    // still while it touches the floor.
    let mut group = criterion.benchmark_group("retarget_take");
    group.throughput(Throughput::Elements(frame_count as u64));
    group.bench_function("quatrack", |bencher| bencher.iter(|| unpinned.apply(&walk).unwrap()));
    group.bench_function("pinned", |bencher| bencher.iter(|| pinned.apply(&walk).unwrap()));
    group.bench_function("kinematics", |bencher| {
        bencher.iter(|| {
            [&walk, &retargeted]
                .map(|motion| motion.poses(0..frame_count).unwrap().world_matrices().unwrap())
        })
    });
    group.finish();

    // This group recovers the walk's rotations from its joint positions.
    let world_positions =
        |motion: &Motion| motion.poses(0..frame_count).unwrap().world_positions().unwrap();
    let positions = world_positions(&walk);
    let rotations_from_positions = || walk.clone().with_positions(walk.rate(), &positions).unwrap();
    let recovered_positions = world_positions(&rotations_from_positions());
    let max_error_cm = 0.01;
    assert!(recovered_positions.iter().zip(&positions).all(|(a, b)| a.distance(*b) < max_error_cm));
    let mut group = criterion.benchmark_group("from_positions");
    group.throughput(Throughput::Elements(frame_count as u64));
    group.bench_function("quatrack", |bencher| bencher.iter(rotations_from_positions));
    group.bench_function("kinematics", |bencher| {
        bencher.iter(|| walk.poses(0..frame_count).unwrap().world_matrices().unwrap())
    });
    group.finish();

    // This group retargets a single pose, from an arbitrary frame.
    let [source_pose, mut target_pose] = [&walk, &retargeted]
        .map(|motion| Pose::from_slice(motion.poses(9..10).unwrap().transforms()));
    let [mut source_matrices, mut target_matrices] =
        [&source_pose, &target_pose].map(|pose| vec![Affine::IDENTITY; pose.len()]);
    let mut group = criterion.benchmark_group("retarget_pose");
    group.throughput(Throughput::Elements(1));
    group.bench_function("quatrack", |bencher| {
        bencher.iter(|| unpinned.pose(black_box(&source_pose), &mut target_pose).unwrap())
    });
    group.bench_function("kinematics", |bencher| {
        bencher.iter(|| {
            walk.skeleton().model_matrices(black_box(&source_pose), &mut source_matrices).unwrap();
            retargeted
                .skeleton()
                .model_matrices(black_box(&target_pose), &mut target_matrices)
                .unwrap();
        })
    });
}
