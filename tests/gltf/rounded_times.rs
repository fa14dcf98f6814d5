//! Keys whose times are rounded give one frame each, at the rate that was meant.

use quatrack::{Motion, ResampleOptions};

use crate::model::*;

/// A node that is at x = k at key k, and whose scale holds still from the first key to the last.
fn counting(times: &[f32]) -> Model {
    let mut model =
        Model::moving("LINEAR", times, &Vec::from_iter((0..times.len()).map(|key| key as f32)));
    model.animate(0, "scale", "LINEAR", &[times[0], times[times.len() - 1]], &[1.0; 6]);
    model
}

#[track_caller]
fn assert_a_frame_each(motion: &Motion, count: usize, fps: &str) {
    assert_eq!((motion.rate(), motion.frame_count().unwrap()), (rate(fps), count));
    let places = motion.poses(0..count).unwrap().world_positions().unwrap();
    assert!(
        places
            .iter()
            .enumerate()
            .all(|(frame, place)| (place.x - frame as f32).abs() <= 4e-7 * frame as f32 + 1e-4)
    );
}

fn multiples(period: f64, count: usize) -> Vec<f32> {
    (0..count).map(|key| (key as f64 * period) as f32).collect()
}

fn motion_of(model: &Model) -> Motion {
    model.open().try_into().unwrap()
}

#[test]
fn at_any_common_rate_number_of_digits_and_length() {
    let periods = [
        ("12", &[0.08333][..]),
        ("24", &[0.0417, 0.041667]),
        ("30", &[0.0333, 0.03333, 0.033333, 0.0333333, 0.03333333]),
        ("29.97", &[0.03337, 0.033367]),
        ("60", &[0.01666, 0.016667]),
        ("59.94", &[0.016683]),
        ("75", &[0.01333]),
        ("120", &[0.00833, 0.008333, 0.0083333]),
        ("144", &[0.006944]),
        ("240", &[0.004167]),
    ];
    for (fps, periods) in periods {
        for &period in periods {
            for count in [2, 3, 31, 901, 60_001] {
                println!("{count} keys, {period} s apart");
                assert_a_frame_each(&motion_of(&counting(&multiples(period, count))), count, fps);
            }
        }
    }
}

#[test]
fn running_sums_and_times_in_whole_milliseconds_too() {
    let sums = Vec::from_iter(
        std::iter::successors(Some(0.0_f32), |time| Some(time + 1.0 / 30.0)).take(20_000),
    );
    let rounded = |fps: &'static str, scale: f64| {
        (
            Vec::from_iter(
                (0..901)
                    .map(|key| ((rate(fps).time_of(key) * scale).round_ties_even() / scale) as f32),
            ),
            fps,
        )
    };
    let all = ["12", "23.976", "48", "60", "72", "85"]
        .into_iter()
        .flat_map(|fps| [rounded(fps, 1e3), rounded(fps, 1e4)]);
    for (times, fps) in all.chain([(sums, "30")]) {
        let model = Model::moving(
            "LINEAR",
            &times,
            &Vec::from_iter((0..times.len()).map(|key| key as f32)),
        );
        assert_a_frame_each(&motion_of(&model), times.len(), fps);
    }
}

#[test]
fn beside_exact_tracks_and_from_a_late_start_too() {
    let mut model = counting(&multiples(0.033333, 901));
    model.animate(
        0,
        "rotation",
        "LINEAR",
        &[0.0, 0.5, 20.0],
        [0.0, 9.0, 0.0].map(about_z).as_flattened(),
    );
    assert_a_frame_each(&motion_of(&model), 901, "30");

    let late = Vec::from_iter((0..901).map(|key| (1.0 + f64::from(key) * 0.033333) as f32));
    assert_a_frame_each(&motion_of(&counting(&late)).keyed().unwrap(), 901, "30");
}

#[test]
fn a_period_that_is_far_from_a_usual_rates_keeps_its_own() {
    for (period, fps) in
        [(0.017, "1000/17"), (0.033, "1000/33"), (0.042, "500/21"), (0.0166, "5000/83")]
    {
        assert_a_frame_each(&motion_of(&counting(&multiples(period, 601))), 601, fps);
    }
}

#[test]
fn every_track_keeps_the_files_seconds_through_an_edit() {
    for period in [0.017, 0.0333] {
        let times = multiples(period, 601);
        let edited = motion_of(&counting(&times)).in_place().unwrap().scaled(2.0).unwrap();
        let written = Written::new(&edited.to_document().unwrap().0);
        assert_eq!([0, 1].map(|channel| written.keys(channel).0.pop()), [times.last().copied(); 2]);
    }
}

#[test]
fn a_period_that_is_meant_as_it_stands_is_left_alone() {
    for (period, last) in [(0.015, 1.5), (0.008, 0.8), (0.016, 1.6), (0.33, 33.0)] {
        assert_eq!(motion_of(&counting(&multiples(period, 101))).duration() as f32, last);
    }
}

#[test]
fn the_frames_survive_every_way_back_into_a_model() {
    let motion = motion_of(&counting(&multiples(0.0333, 901)));
    let options = ResampleOptions::default();
    let again = |motion: Motion| {
        Motion::try_from(Written::new(&motion.to_document().unwrap().0).reopen()).unwrap()
    };
    assert_a_frame_each(&again(motion.clone()), 901, "30");
    let resampled = again(motion.clone().resample(rate("30"), &options).unwrap());
    assert_eq!((resampled.rate(), resampled.duration() as f32), (rate("30"), 29.97));
    assert_a_frame_each(
        &again(again(motion.clone().scaled(2.0).unwrap()).scaled(0.5).unwrap()),
        901,
        "30",
    );
    assert_a_frame_each(&again(motion.frames(..600).unwrap()), 600, "30");
}
