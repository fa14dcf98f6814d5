//! Tracks and batches of poses as operands.

use crate::api::batch::{self, InPlace};
use crate::api::{Batch, Error, Fault, Interpolation, Place, PoseBatch, Quat, Tracks, Vec3, Wrap};

use crate::support::*;

/// Frames and joints: ragged in both directions, and long enough for several tiles.
const SHAPES: [(usize, usize); 6] = [(1, 1), (1, 20), (37, 1), (16, 16), (19, 35), (150, 3)];

/// Runs `$body` with `$name` as each container of `$values`, which are frames of `$joints`.
macro_rules! with_each_container {
    ($name:ident = $values:expr, $joints:expr => $body:expr) => {{
        let mut poses = PoseBatch::from_poses($joints, $values).unwrap();
        let mut tracks = Tracks::from_frames(fps(30), $joints, $values).unwrap();
        let mut flat = Batch::from_slice($values);
        let mut plain = $values.to_vec();
        with_each_container!(@ $name, $body; &mut poses, &mut tracks, &mut flat, &mut plain)
    }};
    (@ $name:ident, $body:expr; $($form:expr),+) => {{$({
        let $name = $form;
        $body;
    })+}};
}

fn values_of(input: impl batch::Input<Vec3>, len: usize) -> Vec<Vec3> {
    let mut values = vec![Vec3::ZERO; len];
    batch::copy(input, &mut values).unwrap();
    values
}

fn check_mixes(random: &mut Random, frames: usize, joints: usize) {
    let len = frames * joints;
    let [from, to] = [(); 2].map(|()| random.many(len, Random::vector));
    let t = random.many(len, Random::fraction);
    let mut expected = from.clone();
    batch::lerp(&from, &to, &t, &mut expected).unwrap();
    with_each_container!(a = &from, joints => {
        with_each_container!(b = &to, joints => {
            with_each_container!(out = &to, joints => {
                batch::lerp(&*a, &*b, &t, &mut *out).unwrap();
                assert!(values_of(&*out, len) == expected, "{frames} frames of {joints}");
            });
        });
        batch::lerp(InPlace, &to, &t, &mut *a).unwrap();
        assert!(values_of(&*a, len) == expected, "{frames} frames of {joints} in place");
    });
}

#[test]
fn containers_mix_freely_and_count_frame_after_frame() {
    let mut random = Random::new(30);
    on_every_backend(|| {
        SHAPES.into_iter().for_each(|(frames, joints)| check_mixes(&mut random, frames, joints))
    });
}

#[test]
fn large_containers_are_split_between_threads() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    pool.install(|| check_mixes(&mut Random::new(31), 3503, 19));
}

#[test]
fn keys_written_to_tracks_are_admitted_as_any_others_are() {
    let mut random = Random::new(32);
    on_every_backend(|| {
        for (frames, joints) in SHAPES {
            let mut keys = random.many(frames * joints, Random::rotation);
            // The first sixteen tracks hold still, and are stored as one row.
            for index in (0..keys.len()).filter(|index| index % joints < BLOCK) {
                keys[index] = keys[index % joints];
            }
            let mut tracks = Tracks::new(fps(30), joints, frames).unwrap().with_wrap(Wrap::Loop);
            assert_eq!(tracks.to_frames(), vec![Quat::IDENTITY; keys.len()]);
            batch::copy(&keys, &mut tracks).unwrap();
            let expected = Tracks::from_frames(fps(30), joints, &keys).unwrap();
            assert_eq!(tracks, expected.with_wrap(Wrap::Loop));

            let mut found = vec![Vec3::X; keys.len()];
            let mut expected = vec![Vec3::Z; keys.len()];
            batch::rotate(&tracks, Vec3::Y, &mut found).unwrap();
            batch::rotate(&tracks.to_frames(), Vec3::Y, &mut expected).unwrap();
            assert_eq!(found, expected);
        }
    });
}

#[test]
fn tracks_refuse_a_bad_result_and_stay_as_they_were() {
    let mut keys = Random::new(33).many(5 * 20, Random::vector);
    let before = Tracks::from_frames(fps(30), 20, &keys).unwrap();
    keys[3 * 20 + 17].y = Real::NAN;
    let mut tracks = before.clone();
    let place = Place::Key { track: 17, frame: 3 };
    assert_invalid(batch::copy(&keys, &mut tracks), place, Fault::NotFinite);
    assert_eq!(tracks, before);
}

#[test]
fn an_error_names_the_first_bad_element_as_a_slice_would() {
    let mut keys = Random::new(34).many(40 * 20, Random::rotation);
    // In the rows of a batch of poses, the second of these comes first.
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
    let poses = PoseBatch::<Quat>::new(2, 3);
    let mut tracks = Tracks::new(fps(30), 2, 3).unwrap();
    let fault = Fault::JointCount { expected: 2, found: 3 };
    assert_invalid(batch::conjugate(&poses, &mut tracks), Place::Argument("q"), fault);
    let mut plain = [Quat::IDENTITY; 6];
    assert_invalid(batch::multiply(&tracks, &poses, &mut plain), Place::Argument("b"), fault);
}

#[test]
fn new_tracks_need_a_size_that_can_be_held() {
    let new = |tracks, frames| Tracks::<Quat>::new(fps(30), tracks, frames);
    assert!(matches!(new(0, 1), Err(Error::Empty { .. })));
    assert_invalid(new(1, 0), Place::Track(0), Fault::NoKeys);
    for (tracks, frames) in [(usize::MAX, 1), (1, usize::MAX), (usize::MAX, 2)] {
        assert!(matches!(new(tracks, frames), Err(Error::TooLarge { .. })));
    }
}

#[test]
fn a_sample_goes_into_any_container() {
    let keys = Random::new(35).many(2 * 36, Random::vector);
    let tracks = Tracks::from_frames(fps(1), 36, &keys).unwrap();
    let mut expected = [Vec3::ZERO; 36];
    tracks.sample(0.3, Interpolation::Slerp, &mut expected).unwrap();
    with_each_container!(out = &keys[..36], 18 => {
        tracks.sample(0.3, Interpolation::Slerp, &mut *out).unwrap();
        assert_eq!(values_of(&*out, 36), expected);
    });
}
