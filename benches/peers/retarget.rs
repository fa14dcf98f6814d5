//! Retargeting and rotations from positions, beside the forward kinematics of their rigs.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use quatrack::edit::{RetargetOptions, Retargeter};
use quatrack::{Affine, Motion, Pose};

fn open(name: &str) -> Motion {
    Motion::open(format!("{}/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn run(criterion: &mut Criterion) {
    let walk = open("walk.bvh");
    let character = open("character.glb");
    let with = |options| Retargeter::new(&walk, &character, &options).unwrap();
    let mut loose = with(RetargetOptions::default().pin_feet(false));
    let pinned = with(RetargetOptions::default());
    let walking = loose.apply(&walk).unwrap();
    let frames = walk.frame_count().unwrap();
    assert_eq!(walking.frame_count().unwrap(), frames);

    let mut group = criterion.benchmark_group("retarget_take");
    group.throughput(Throughput::Elements(frames as u64));
    group.bench_function("quatrack", |bencher| bencher.iter(|| loose.apply(&walk).unwrap()));
    group.bench_function("pinned", |bencher| bencher.iter(|| pinned.apply(&walk).unwrap()));
    group.bench_function("kinematics", |bencher| {
        bencher.iter(|| {
            [&walk, &walking].map(|own| own.poses(0..frames).unwrap().world_matrices().unwrap())
        })
    });
    group.finish();

    let positions_of =
        |motion: &Motion| motion.poses(0..frames).unwrap().world_positions().unwrap();
    let positions = positions_of(&walk);
    let solve = || walk.clone().with_positions(walk.rate(), &positions).unwrap();
    assert!(positions_of(&solve()).iter().zip(&positions).all(|(a, b)| a.distance(*b) < 0.01));
    let mut group = criterion.benchmark_group("from_positions");
    group.throughput(Throughput::Elements(frames as u64));
    group.bench_function("quatrack", |bencher| bencher.iter(solve));
    group.bench_function("kinematics", |bencher| {
        bencher.iter(|| walk.poses(0..frames).unwrap().world_matrices().unwrap())
    });
    group.finish();

    let [source, mut target] =
        [&walk, &walking].map(|own| Pose::from_slice(own.poses(9..10).unwrap().transforms()));
    let mut matrices = [&source, &target].map(|pose| vec![Affine::IDENTITY; pose.len()]);
    let mut group = criterion.benchmark_group("retarget_pose");
    group.throughput(Throughput::Elements(1));
    group.bench_function("quatrack", |bencher| {
        bencher.iter(|| loose.pose(black_box(&source), &mut target).unwrap())
    });
    group.bench_function("kinematics", |bencher| {
        bencher.iter(|| {
            walk.skeleton().model_matrices(black_box(&source), &mut matrices[0]).unwrap();
            walking.skeleton().model_matrices(black_box(&target), &mut matrices[1]).unwrap();
        })
    });
}
