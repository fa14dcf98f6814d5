//! Missing keys.

use quatrack::Motion;
use quatrack::file::OpenOptions;
use quatrack::motion::ErrorKind;

use crate::{model::*, support::*};

fn filled(channels: &str, rows: &[&str], seconds: f64) -> Vec<f32> {
    as_take(&take(&joint("A", "0 0 0", channels, &[]), rows).fill_gaps(seconds).unwrap())
        .values()
        .to_vec()
}

#[test]
fn a_gap_is_interpolated_or_held_and_the_rest_keeps_its_numbers() {
    assert_eq!(
        filled("x", &["nan", "1.25", "NaN", "-nan", "4.25", "-1.#IND00"], 3.0),
        [1.25, 1.25, 2.25, 3.25, 4.25, 4.25]
    );
    let angles = filled("ZXY", &["530 0 0", "nan 0 0", "550 0 0"], 2.0);
    assert_close(&angles, &[530.0, 0.0, 0.0, 540.0, 0.0, 0.0, 550.0, 0.0, 0.0], 1e-3);
    assert_eq!(angles[6], 550.0);
    assert_close(
        &filled("XZ", &["170 1", "nan 7", "-170 3"], 2.0),
        &[170.0, 1.0, 180.0, 7.0, -170.0, 3.0],
        1e-3,
    );
}

#[test]
fn a_longer_gap_names_its_joint_and_time() {
    let hierarchy = joint("A", "0 0 0", "x", &[joint("B", "0 1 0", "Z", &[])]);
    let motion = take(&hierarchy, &["0 0", "0 1", "0 nan", "0 nan", "0 4"]);
    assert_refused(
        motion.clone().fill_gaps(2.9),
        "joint `B` has a gap of 3.000 s, from 1.000 s to 4.000 s",
    );
    assert_refused(
        take(&joint("A", "0 0 0", "ZXY", &[]), &["nan 0 0", "0 nan 0"]).fill_gaps(9.0),
        "joint `A` lacks every key",
    );
    assert_refused(motion.fill_gaps(-1.0), "zero or more");
}

#[test]
fn nothing_works_on_a_gap_by_accident() {
    let motion = take(&joint("A", "0 0 0", "x", &[]), &["0", "nan", "2"]);
    assert!(motion.has_gaps() && !motion.clone().fill_gaps(2.0).unwrap().has_gaps());
    assert_eq!(motion.poses(0..1).unwrap_err().kind(), ErrorKind::Gap);
    assert_refused(motion.to_take(&Default::default()), "must be filled first");
    assert_refused(motion.to_document(), "must be filled first");
    assert_refused(motion.scaled(2.0), "joint `A` has a gap");
}

#[test]
fn a_models_gaps_are_filled_at_their_own_times() {
    let mut model = Model::moving("LINEAR", &[0.0, 0.025, 0.1], &[0.0, f32::NAN, 8.0]);
    model.animate(
        0,
        "rotation",
        "LINEAR",
        &[0.0, 0.05, 0.1],
        [about_z(0.0), [f32::NAN; 4], about_z(90.0)].as_flattened(),
    );
    let open = |keeps| {
        Motion::from_reader(model.text(None).as_bytes(), &OpenOptions::default().keep_gaps(keeps))
            .unwrap()
    };
    let filled = written(&open(true).fill_gaps(0.1).unwrap());
    assert_close(&filled.keys(0).1, &along_x(&[0.0, 2.0, 8.0]), 1e-6);
    assert_close(&filled.keys(1).1, [0.0, 45.0, 90.0].map(about_z).as_flattened(), 1e-6);
    assert_refused(open(false).poses(0..1), "holds a NaN");
}

#[test]
fn a_models_nan_names_its_joint_and_a_channel_without_values_rests() {
    let mut model =
        crate::model::Model::new(serde_json::json!([{ "name": "Hand", "translation": [7, 8, 9] }]));
    model.animate(
        0,
        "translation",
        "LINEAR",
        &[0.0, 1.0],
        &[1.0, f32::NAN, 0.0, 2.0, f32::NAN, 0.0],
    );
    model.animate(0, "rotation", "LINEAR", &[0.0, 1.0], &[f32::NAN; 8]);
    assert_refused(
        of_model(&model).poses(0..1),
        "holds a NaN, for joint `Hand`; `Motion::fill_gaps`",
    );

    let options = quatrack::file::OpenOptions::default().keep_gaps(true);
    let motion = quatrack::Motion::from_reader(model.text(None).as_bytes(), &options)
        .unwrap()
        .fill_gaps(0.0)
        .unwrap();
    assert_eq!(positions(&motion)[30].to_array(), [2.0, 8.0, 0.0]);
    assert!(motion.warnings()[0].to_string().ends_with("in 1 joint: `Hand`"));
}
