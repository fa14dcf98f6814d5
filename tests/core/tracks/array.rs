//! Tracks in a plain array, against the stores that hold their own keys.

use crate::api::{AngleUnit, Fault, Notation, Place, TrackArray};

use super::*;

fn draw(random: &mut Random, tracks: usize, frames: usize) -> Vec<Quat> {
    let keys = random.many(tracks, |random| random.wandering(frames, 1.0));
    (0..frames * tracks).map(|index| keys[index % tracks][index / tracks]).collect()
}

fn resampled(tracks: &TrackArray, method: Interpolation, each: usize) -> Vec<Real> {
    let frames = fps(30).resampled_frame_count(tracks.frame_count(), fps(70)).unwrap();
    let mut out = vec![0.0; frames * each];
    tracks.resample(fps(30), fps(70), method, &mut out).unwrap();
    out
}

#[test]
fn it_resamples_and_filters_as_tracks_do_at_every_width() {
    let mut random = Random::new(140);
    for count in 1..=PAST_TWO_BLOCKS {
        let keys = draw(&mut random, count, 12);
        let method = Interpolation::ALL[count % 5];
        let cutoff = random.pick(&[9.0, 99.0]);
        on_every_backend(|| {
            for method in [Interpolation::Slerp, method] {
                let own = TrackArray::rotations(floats(&keys), Notation::Xyzw, count).unwrap();
                let found = resampled(&own.lowpass(fps(30), cutoff).unwrap(), method, 4 * count);
                let store =
                    Tracks::from_frames(fps(30), count, &keys).unwrap().lowpass(cutoff).unwrap();
                let expected = store.resample(fps(70), method).unwrap().to_frames();
                for (&found, expected) in bytemuck::cast_slice(&found).iter().zip(expected) {
                    assert_rotation(found, expected, CONVERSION);
                }

                let numbers = &floats(&keys)[..12 * count];
                let found = resampled(&TrackArray::numbers(numbers, count).unwrap(), method, count);
                let expected =
                    Tracks::from_frames(fps(30), count, numbers).unwrap().resample(fps(70), method);
                let pairs = found.iter().zip(expected.unwrap().to_frames());
                assert!(largest(pairs.map(|(a, b)| (a - b).abs().wide())) < CONVERSION);
            }
        });
    }
}

/// Many tracks are loaded side by side, and few are gathered.
#[test]
fn a_track_has_the_same_bits_alone_as_among_many() {
    let mut random = Random::new(141);
    let count = PAST_TWO_BLOCKS;
    let mut keys = draw(&mut random, count, 9);
    keys[4 * count + 3].y = Real::NAN;
    on_every_backend(|| {
        let all = TrackArray::rotations(floats(&keys), Notation::Xyzw, count).unwrap();
        let all = resampled(&all, Interpolation::Slerp, 4 * count);
        for track in 0..count {
            let own = Vec::from_iter(keys[track..].iter().step_by(count).copied());
            let own = TrackArray::rotations(floats(&own), Notation::Xyzw, 1).unwrap();
            let among = all.chunks(4).skip(track).step_by(count).flatten();
            let alone = resampled(&own, Interpolation::Slerp, 4);
            assert!(among.zip(&alone).all(|(a, b)| a == b || (a.is_nan() && b.is_nan())));
            assert_eq!(
                alone.iter().filter(|part| part.is_nan()).count(),
                if track == 3 { 4 * 4 } else { 0 }
            );
        }
    });
}

#[test]
fn uneven_times_and_gaps_keep_the_notation() {
    let degrees = Notation::RotationVector(AngleUnit::Degrees);
    let times = [0.0, 1.0, 2.0, 10.0];
    let numbers = [170.0, Real::NAN, -150.0, 0.0].map(|angle| [0.0, 0.0, angle]);
    let tracks = TrackArray::rotations(numbers.as_flattened(), degrees, 1).unwrap();
    let tracks = tracks.with_max_gap(2.0).unwrap();
    let mut out = [0.0; 12];
    tracks.fill_gaps(&times, Interpolation::Slerp, &mut out).unwrap();
    assert!((out[5] + 170.0).abs() < 1e-3);
    tracks.interpolate(&times, &[-1.0, 0.5, 2.0, 6.0], Interpolation::Slerp, &mut out).unwrap();
    assert_eq!(
        [2, 5, 8, 11].map(|index| out[index].round().to_string()),
        ["170", "NaN", "-150", "NaN"]
    );

    let outside = tracks.clone().with_wrap(Wrap::Error).interpolate(
        &times,
        &[11.0],
        Interpolation::Step,
        &mut out[..3],
    );
    assert_invalid(outside, Place::Element { name: "new_times", index: 0 }, Fault::OutsideKeys);
    assert_invalid(tracks.lowpass(fps(30), 5.0), Place::Key { track: 0, frame: 1 }, Fault::Missing);
}

#[test]
fn what_does_not_fit_is_refused() {
    let mut numbers = [1.0; 24];
    let tracks = TrackArray::numbers(&numbers, 4).unwrap();
    assert_eq!(
        mismatch(tracks.resample(fps(1), fps(1), Interpolation::Slerp, &mut [0.0; 23])),
        ("out", 23, 24)
    );
    assert_eq!(
        mismatch(tracks.fill_gaps(&[0.0], Interpolation::Slerp, &mut [0.0; 24])),
        ("times", 1, 6)
    );
    assert_eq!(mismatch(TrackArray::rotations(&numbers, Notation::Xyzw, 4)), ("numbers", 24, 32));
    assert!(TrackArray::numbers(&numbers, 0).is_err() && TrackArray::numbers(&[], 1).is_err());
    assert!(TrackArray::rotations(&numbers, Notation::Xyzw, usize::MAX).is_err());
    numbers[20..].fill(0.0);
    let zero = TrackArray::rotations(&numbers, Notation::Wxyz, 2);
    assert_invalid(zero, Place::Key { track: 1, frame: 2 }, Fault::ZeroLength);
}
