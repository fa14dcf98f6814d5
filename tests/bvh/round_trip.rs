//! Tests writing a `Take`, which is a BVH file in memory. Random takes must read back unchanged,
//! and the independent reader of the `bvh_anim` crate must agree with quatrack.

use proptest::{collection::vec, prelude::*, sample::subsequence, test_runner::RngSeed};
use quatrack::{
    Axis, FrameRate, Vec3,
    bvh::{Channel, Joint, Take},
};

use crate::support::*;

/// Generates a typical angle, a number with four decimals, or any finite `f32`.
fn any_number() -> impl Strategy<Value = f32> {
    use proptest::num::f32::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
    prop_oneof![
        -360.0_f32..360.0,
        (-1_000_000..1_000_000).prop_map(|steps| steps as f32 / 1e4),
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO,
    ]
}

fn any_offset() -> impl Strategy<Value = Vec3> {
    [any_number(), any_number(), any_number()].prop_map(Vec3::from)
}

/// Generates any subset of the nine channels, in any order.
fn any_channels() -> impl Strategy<Value = Vec<Channel>> {
    let channels_of_axis =
        |axis| [Channel::Position(axis), Channel::Rotation(axis), Channel::Scale(axis)];
    let all_channels: Vec<_> =
        [Axis::X, Axis::Y, Axis::Z].into_iter().flat_map(channels_of_axis).collect();
    subsequence(all_channels, 0..=9).prop_shuffle()
}

/// Generates a joint name: either text with inner spaces and punctuation, or arbitrary bytes.
fn any_name() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![
        "([A-Za-z{}:#é]([A-Za-z0-9 {}:_.]{0,4}[a-z{}])?)?".prop_map(String::into_bytes),
        vec(0x21..=0xff_u8, 1..6),
    ]
}

/// Generates joints in depth-first order.
fn any_skeleton() -> impl Strategy<Value = Vec<Joint>> {
    // `levels_up` is 0 for a child of the previous joint, 1 for its sibling, and 2 for a sibling of
    // its parent.
    let levels_up = 0..3_usize;
    let joint = (any_name(), levels_up, any_offset(), any_channels(), vec(any_offset(), 0..3));
    vec(joint, 1..24).prop_map(|descriptions| {
        let mut ancestors: Vec<usize> = Vec::new();
        let joints = descriptions.into_iter().enumerate().map(|(index, description)| {
            let (name, levels_up, offset, channels, end_sites) = description;
            ancestors.truncate(ancestors.len().saturating_sub(levels_up));
            let joint = Joint::new(name, ancestors.last().copied(), offset).with_channels(channels);
            ancestors.push(index);
            end_sites.into_iter().fold(joint, Joint::with_end_site)
        });
        joints.collect()
    })
}

/// Generates a take with up to 11 frames, at a rate that is a random fraction.
fn any_take() -> impl Strategy<Value = Take> {
    (any_skeleton(), 0..12_usize, 1..500_u32, 1..8_u32).prop_flat_map(
        |(joints, frame_count, numerator, denominator)| {
            let channel_count: usize = joints.iter().map(|joint| joint.channels().len()).sum();
            let rate = FrameRate::new(numerator, denominator).unwrap();
            vec(any_number(), frame_count * channel_count)
                .prop_map(move |values| Take::new(joints.clone(), rate, values).unwrap())
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..ProptestConfig::default() })]

    #[test]
    fn any_take_reads_back_unchanged_and_is_written_without_exponents(take in any_take()) {
        let bytes = take.to_bytes();
        assert_same_contents(&read_take(&bytes), &take);
        let text = String::from_utf8_lossy(&bytes);
        let (_, rows) = text.rsplit_once("Frame Time:").unwrap();
        prop_assert!(rows.bytes().all(|byte| b"0123456789.- \n".contains(&byte)));
    }
}

#[test]
fn an_independent_reader_reads_the_same_values() {
    let take = sample_walk();
    let bvh_anim_file = bvh_anim::from_bytes(take.to_bytes()).unwrap();
    assert_eq!(bvh_anim_file.joints().count(), take.joints().len());
    let values: Vec<f32> =
        bvh_anim_file.frames().flat_map(|frame| frame.as_slice().to_vec()).collect();
    assert_eq!(values, take.values());
}

#[test]
fn saving_creates_the_folder_and_a_failed_save_leaves_no_file() {
    let take = sample_walk();
    let root = tempfile::tempdir().unwrap();
    let folder = root.path().join("new");
    let motion = quatrack::Motion::try_from(take.clone()).unwrap();
    motion.save(folder.join("walk.bvh")).unwrap();
    assert_eq!(std::fs::read(folder.join("walk.bvh")).unwrap(), take.to_bytes());

    // Saving must fail, because this path treats an existing file as a folder.
    let error = motion.save(folder.join("walk.bvh/walk.bvh")).unwrap_err();
    assert!(matches!(error.kind(), quatrack::motion::ErrorKind::Io(_)));
    let entry_counts = [root.path(), &folder].map(|folder| folder.read_dir().unwrap().count());
    assert_eq!(entry_counts, [1, 1]);
}
