//! Tests `Tracks` and `PoseBatch` as inputs and outputs of batch operations. Whatever its memory
//! layout, a container must behave like a slice with all joints of frame 0, then all joints of
//! frame 1, and so on.
//!
//! The helpers come from `tests/core/support`. A SIMD block has `BLOCK_LEN` (16) elements.
//! `assert_invalid` expects an error with a given location (`Place`) and problem (`Fault`).

use crate::api::batch::{self, InPlace};
use crate::api::{Batch, Error, Fault, Interpolation, Place, PoseBatch, Quat, Tracks, Vec3, Wrap};

use crate::support::*;

/// Pairs of a frame count and a joint count. They include partial SIMD blocks in both dimensions,
/// and sizes that the library processes in several pieces.
const SHAPES: [(usize, usize); 6] = [(1, 1), (1, 20), (37, 1), (16, 16), (19, 35), (150, 3)];

/// Runs `$body` four times, with `$name` bound to a `PoseBatch`, a `Tracks`, a `Batch` and a `Vec`.
/// Each contains `$values`, which are consecutive frames of `$joint_count` joints.
macro_rules! for_each_container {
    ($name:ident = $values:expr, $joint_count:expr => $body:expr) => {{
        let mut poses = PoseBatch::from_poses($joint_count, $values).unwrap();
        let mut tracks = Tracks::from_frames(fps(30), $joint_count, $values).unwrap();
        let mut as_batch = Batch::from_slice($values);
        let mut as_vec = $values.to_vec();
        for_each_container!(
            @repeat $name, $body; &mut poses, &mut tracks, &mut as_batch, &mut as_vec
        )
    }};
    (@repeat $name:ident, $body:expr; $($container:expr),+) => {{$({
        let $name = $container;
        $body;
    })+}};
}

/// Returns the `len` elements of any container, in the order that batch operations see them.
fn copy_to_vec(input: impl batch::Input<Vec3>, len: usize) -> Vec<Vec3> {
    let mut values = vec![Vec3::ZERO; len];
    batch::copy(input, &mut values).unwrap();
    values
}

/// Asserts that `lerp` has the same result on containers as on slices. Tries every combination of
/// containers for the two inputs and the output, and also each container in place.
fn check_lerp_with_every_mix_of_containers(
    random: &mut Random,
    frame_count: usize,
    joint_count: usize,
) {
    let len = frame_count * joint_count;
    let [from, to] = [(); 2].map(|()| random.vec_of(len, Random::vector));
    let t = random.vec_of(len, Random::fraction);
    let mut expected = from.clone();
    batch::lerp(&from, &to, &t, &mut expected).unwrap();
    for_each_container!(a = &from, joint_count => {
        for_each_container!(b = &to, joint_count => {
            for_each_container!(out = &to, joint_count => {
                batch::lerp(&*a, &*b, &t, &mut *out).unwrap();
                let is_correct = copy_to_vec(&*out, len) == expected;
                assert!(is_correct, "{frame_count} frames of {joint_count} joints");
            });
        });
        batch::lerp(InPlace, &to, &t, &mut *a).unwrap();
        let is_correct = copy_to_vec(&*a, len) == expected;
        assert!(is_correct, "{frame_count} frames of {joint_count} joints, in place");
    });
}

#[test]
fn containers_can_be_mixed_and_are_all_indexed_frame_by_frame() {
    let mut random = Random::new(30);
    on_every_backend(|| {
        for (frame_count, joint_count) in SHAPES {
            check_lerp_with_every_mix_of_containers(&mut random, frame_count, joint_count);
        }
    });
}

#[test]
fn large_containers_are_split_between_threads() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| check_lerp_with_every_mix_of_containers(&mut Random::new(31), 3503, 19));
}

#[test]
fn writing_keys_to_tracks_is_the_same_as_building_tracks_from_them() {
    let mut random = Random::new(32);
    on_every_backend(|| {
        for (frame_count, joint_count) in SHAPES {
            let mut keys = random.vec_of(frame_count * joint_count, Random::rotation);
            // Make the first 16 tracks constant. They form one SIMD block, for which `Tracks` then
            // stores only one frame.
            for index in (0..keys.len()).filter(|index| index % joint_count < BLOCK_LEN) {
                keys[index] = keys[index % joint_count];
            }
            let mut tracks =
                Tracks::new(fps(30), joint_count, frame_count).unwrap().with_wrap(Wrap::Loop);
            assert_eq!(tracks.to_frames(), vec![Quat::IDENTITY; keys.len()]);
            batch::copy(&keys, &mut tracks).unwrap();
            let expected = Tracks::from_frames(fps(30), joint_count, &keys).unwrap();
            assert_eq!(tracks, expected.with_wrap(Wrap::Loop));

            let mut actual = vec![Vec3::X; keys.len()];
            let mut expected = vec![Vec3::Z; keys.len()];
            batch::rotate(&tracks, Vec3::Y, &mut actual).unwrap();
            batch::rotate(&tracks.to_frames(), Vec3::Y, &mut expected).unwrap();
            assert_eq!(actual, expected);
        }
    });
}

#[test]
fn tracks_refuse_an_invalid_result_and_stay_unchanged() {
    // There are 5 frames of 20 tracks. The NaN is in frame 3 of track 17.
    let mut keys = Random::new(33).vec_of(5 * 20, Random::vector);
    let before = Tracks::from_frames(fps(30), 20, &keys).unwrap();
    keys[3 * 20 + 17].y = Real::NAN;
    let mut tracks = before.clone();
    let place = Place::Key { track: 17, frame: 3 };
    assert_invalid(batch::copy(&keys, &mut tracks), place, Fault::NotFinite);
    assert_eq!(tracks, before);
}

#[test]
fn an_error_names_the_first_invalid_element_in_slice_order() {
    let mut keys = Random::new(34).vec_of(40 * 20, Random::rotation);
    // There are 40 poses of 20 joints, and two keys are zero. Joint 19 of pose 2 (index 59) comes
    // first in a slice. Joint 0 of pose 5 comes first in the memory of a `PoseBatch`.
    for index in [2 * 20 + 19, 5 * 20] {
        keys[index] = Quat::from_xyzw([0.0; 4]);
    }
    let poses = PoseBatch::from_poses(20, &keys).unwrap();
    let place = Place::Element { name: "q", index: 59 };
    on_every_backend(|| {
        assert_invalid(batch::normalize(&poses, &mut keys), place, Fault::ZeroLength)
    });
}

#[test]
fn containers_of_one_size_and_different_shapes_are_refused() {
    // Both have six elements: 2 poses of 3 joints, and 3 frames of 2 tracks.
    let poses = PoseBatch::<Quat>::new(2, 3);
    let mut tracks = Tracks::new(fps(30), 2, 3).unwrap();
    let fault = Fault::JointCount { expected: 2, found: 3 };
    assert_invalid(batch::conjugate(&poses, &mut tracks), Place::Argument("q"), fault);
    let mut as_vec = [Quat::IDENTITY; 6];
    assert_invalid(batch::multiply(&tracks, &poses, &mut as_vec), Place::Argument("b"), fault);
}

#[test]
fn new_tracks_must_be_neither_empty_nor_too_large() {
    let new_tracks =
        |track_count, frame_count| Tracks::<Quat>::new(fps(30), track_count, frame_count);
    assert!(matches!(new_tracks(0, 1), Err(Error::Empty { .. })));
    assert_invalid(new_tracks(1, 0), Place::Track(0), Fault::NoKeys);
    for (track_count, frame_count) in [(usize::MAX, 1), (1, usize::MAX), (usize::MAX, 2)] {
        assert!(matches!(new_tracks(track_count, frame_count), Err(Error::TooLarge { .. })));
    }
}

#[test]
fn tracks_can_be_sampled_into_any_container() {
    let keys = Random::new(35).vec_of(2 * 36, Random::vector);
    let tracks = Tracks::from_frames(fps(1), 36, &keys).unwrap();
    let mut expected = [Vec3::ZERO; 36];
    tracks.sample(0.3, Interpolation::Slerp, &mut expected).unwrap();
    // The 36 samples fill containers of 2 frames with 18 joints each.
    for_each_container!(out = &keys[..36], 18 => {
        tracks.sample(0.3, Interpolation::Slerp, &mut *out).unwrap();
        assert_eq!(copy_to_vec(&*out, 36), expected);
    });
}
