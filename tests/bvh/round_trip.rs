//! Generated skeletons and motions survive being written and read.

use proptest::{collection::vec, prelude::*, sample::subsequence, test_runner::RngSeed};
use quatrack::{
    Axis, FrameRate, Vec3,
    bvh::{Channel, Joint, Take},
};

use crate::support::*;

fn number() -> impl Strategy<Value = f32> {
    use proptest::num::f32::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![
        -360.0_f32..360.0,
        (-1_000_000..1_000_000).prop_map(|steps| steps as f32 / 1e4),
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO,
    ]
}

fn offset() -> impl Strategy<Value = Vec3> {
    [number(), number(), number()].prop_map(Vec3::from)
}

fn channels() -> impl Strategy<Value = Vec<Channel>> {
    let of_axis = |axis| [Channel::Position(axis), Channel::Rotation(axis), Channel::Scale(axis)];
    let all: Vec<_> = [Axis::X, Axis::Y, Axis::Z].into_iter().flat_map(of_axis).collect();
    subsequence(all, 0..=9).prop_shuffle()
}

fn name() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        "([A-Za-z{}:#é]([A-Za-z0-9 {}:_.]{0,4}[a-z{}])?)?".prop_map(String::into_bytes),
        vec(0x21..=0xff_u8, 1..6),
    ]
}

fn skeleton() -> impl Strategy<Value = Vec<Joint>> {
    let joint = (name(), 0..3_usize, offset(), channels(), vec(offset(), 0..3));
    vec(joint, 1..24).prop_map(|parts| {
        let mut ancestors: Vec<usize> = Vec::new();
        let joints = parts.into_iter().enumerate().map(|(index, parts)| {
            let (name, levels_up, offset, channels, end_sites) = parts;
            ancestors.truncate(ancestors.len().saturating_sub(levels_up));
            let joint = Joint::new(name, ancestors.last().copied(), offset).with_channels(channels);
            ancestors.push(index);
            end_sites.into_iter().fold(joint, Joint::with_end_site)
        });
        joints.collect()
    })
}

fn take() -> impl Strategy<Value = Take> {
    (skeleton(), 0..12_usize, 1..500_u32, 1..8_u32).prop_flat_map(
        |(joints, frames, top, bottom)| {
            let width: usize = joints.iter().map(|joint| joint.channels().len()).sum();
            let rate = FrameRate::new(top, bottom).unwrap();
            vec(number(), frames * width)
                .prop_map(move |values| Take::new(joints.clone(), rate, values).unwrap())
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn what_is_written_reads_back_the_same(take in take()) {
        let bytes = take.to_bytes();
        assert_same_motion(&read(&bytes), &take);
        let text = String::from_utf8_lossy(&bytes);
        let rows = text.rsplit_once("Frame Time:").unwrap().1;
        prop_assert!(rows.bytes().all(|byte| b"0123456789.- \n".contains(&byte)));
    }
}

#[test]
fn another_reader_finds_the_same_numbers() {
    let take = walk();
    let theirs = bvh_anim::from_bytes(take.to_bytes()).unwrap();
    assert_eq!(theirs.joints().count(), take.joints().len());
    let values: Vec<f32> = theirs.frames().flat_map(|frame| frame.as_slice().to_vec()).collect();
    assert_eq!(values, take.values());
}

#[test]
fn saving_makes_the_folder_and_a_failure_leaves_no_file() {
    let take = walk();
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("new");
    let motion = quatrack::Motion::try_from(take.clone()).unwrap();
    motion.save(folder.join("walk.bvh")).unwrap();
    assert_eq!(std::fs::read(folder.join("walk.bvh")).unwrap(), take.to_bytes());

    let below_a_file = motion.save(folder.join("walk.bvh/walk.bvh")).unwrap_err();
    assert!(matches!(below_a_file.kind(), quatrack::motion::ErrorKind::Io(_)));
    let counts = [root.path(), &folder].map(|folder| folder.read_dir().unwrap().count());
    assert_eq!(counts, [1, 1]);
}
