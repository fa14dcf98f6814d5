//! Cuts by frames and seconds, and the reference pose.

use quatrack::{Interpolation, Motion};
use serde_json::json;

use crate::{model::*, support::*};

#[test]
fn frames_are_as_in_a_python_slice_and_keep_their_numbers() {
    let whole = as_take(&walk());
    let rows =
        |motion: quatrack::motion::Result<Motion>| as_take(&motion.unwrap()).values().to_vec();
    let part = |first: usize, after: usize| &whole.values()[first * 66..after * 66];
    assert_eq!(rows(walk().frames(1..)), part(1, 481));
    assert_eq!(rows(walk().frames(..-10)), part(0, 471));
    assert_eq!(rows(walk().frames(-3..=-1)), part(478, 481));
    assert_eq!(rows(walk().frames(-9999..9999)), part(0, 481));
    assert_eq!(rows(walk().frames(7..=7)), part(7, 8));
    assert_eq!(rows(walk().seconds(0.1..=0.35)), part(12, 43));
    assert_eq!(rows(walk().seconds(0.101..=0.349)), part(13, 42));
    assert_eq!(rows(walk().seconds(3.0..=99.0)), part(360, 481));
    assert_eq!(rows(walk().keyed()), part(0, 481));
}

#[test]
fn an_edit_leaves_a_clone_alone() {
    let original = walk();
    assert_eq!(
        original.clone().frames(..5).unwrap().scaled(2.0).unwrap().frame_count().unwrap(),
        5
    );
    assert_eq!(as_take(&original), as_take(&walk()));
}

#[test]
#[expect(clippy::reversed_empty_ranges)]
fn a_range_that_keeps_nothing_says_what_would_work() {
    assert_refused(walk().frames(500..), "walk.bvh: frames 500: keep none of its 481 frames");
    assert_refused(walk().frames(9..3), "within 0:481");
    assert_refused(walk().seconds(3.0..=1.0), "within 0:4");
    assert_refused(walk().seconds(-1.0..), "within 0:4");
    assert_refused(walk().seconds(f64::NAN..), "within 0:4");
    assert_refused(walk().seconds(0.001..=0.002), "the nearest are at 0 s and 0.008333334 s");
    assert_refused(character().seconds(1.5..), "animation `Walk`: seconds 1.5:");
    assert_eq!(
        character().keep_animations(&["Wave"]).unwrap().seconds(1.5..).unwrap().duration(),
        0.5
    );
}

#[test]
fn sparse_keys_gain_keys_at_the_cuts() {
    let cut = |mode, start, end| {
        let motion = of_model(&Model::moving(mode, &[1.0, 2.0, 4.0], &[10.0, 20.0, 0.0]));
        written(&motion.seconds(start..=end).unwrap()).keys(0)
    };
    assert_eq!(cut("LINEAR", 1.5, 3.0), (vec![0.0, 0.5, 1.5], along_x(&[15.0, 20.0, 10.0])));
    assert_eq!(cut("STEP", 1.5, 3.0), (vec![0.0, 0.5, 1.5], along_x(&[10.0, 20.0, 20.0])));
    assert_eq!(cut("LINEAR", 0.5, 2.0), (vec![0.0, 0.5, 1.5], along_x(&[10.0, 10.0, 20.0])));
    assert_eq!(cut("STEP", 2.0, 4.0), (vec![0.0, 2.0], along_x(&[20.0, 0.0])));
    assert_eq!(cut("LINEAR", 3.0, 3.0), (vec![0.0], along_x(&[10.0])));
}

#[test]
fn a_late_clip_can_start_at_its_first_key() {
    let motion = of_model(&Model::moving("LINEAR", &[5.0, 6.0], &[1.0, 2.0]));
    assert_eq!(written(&motion.keyed().unwrap()).keys(0), (vec![0.0, 1.0], along_x(&[1.0, 2.0])));
}

#[test]
fn a_cut_cubic_is_the_same_curve_with_unit_rotations() {
    let mut model = Model::moving(
        "CUBICSPLINE",
        &[1.0, 2.0, 4.0],
        &[9.0, 1.0, 3.0, -2.0, 5.0, 4.0, 1.0, 0.0, 9.0],
    );
    let slope = [0.3, -0.2, 0.4, 0.1];
    let keys = [0.0, 80.0, 170.0].map(|degrees| [slope, about_z(degrees), slope]);
    model.animate(
        0,
        "rotation",
        "CUBICSPLINE",
        &[1.0, 2.0, 3.0],
        keys.as_flattened().as_flattened(),
    );
    for [start, end] in [[1.3, 2.6], [0.5, 3.5], [2.1, 2.4], [2.0, 3.0]] {
        let cut = written(&of_model(&model).seconds(start..=end).unwrap());
        assert!(
            cut.keys(1).1.chunks(12).all(|key| (key[4..8]
                .iter()
                .map(|part| part * part)
                .sum::<f32>()
                - 1.0)
                .abs()
                < 1e-6)
        );
        for step in 0..=50 {
            let time = (end - start) * f64::from(step) / 50.0;
            let found = first_node_at(&cut.reopen(), time);
            let expected = first_node_at(&model.open(), start + time);
            assert!((found.translation - expected.translation).length() < 1e-5, "{start} + {time}");
            assert!(found.rotation.angle_between(expected.rotation) < 2e-5, "{start} + {time}");
        }
    }
}

#[test]
fn keys_on_frames_stay_on_frames() {
    let model = as_model(&walk());
    let cut = as_model(&Motion::try_from(model.clone()).unwrap().frames(101..400).unwrap());
    let animation = cut.animation(0).unwrap();
    assert_eq!(
        (animation.key_rate(), animation.frame_count(rate("120")).unwrap()),
        (Some(rate("120")), 299)
    );
    let at = |model: &quatrack::gltf::Document, frame| {
        model
            .animation(0)
            .unwrap()
            .poses(&[rate("120").time_of(frame)], Interpolation::Slerp)
            .unwrap()
    };
    assert!((0..299).all(|frame| at(&cut, frame) == at(&model, frame + 101)));
}

#[test]
fn what_an_extension_animates_is_cut_too_and_keeps_its_type() {
    let mut model = Model::moving("LINEAR", &[0.0, 4.0], &[0.0, 4.0]);
    let pointer = |path: &str| json!({ "path": "pointer", "extensions": { "KHR_animation_pointer": { "pointer": path } } });
    let times = model.times(&[0.0, 2.0, 4.0]);
    let flags = model.accessor("SCALAR", 5121, &[0_u8, 1, 0]);
    let colours = model.floats("VEC2", &[0.0, 8.0, 2.0, 6.0, 4.0, 4.0]);
    model.channel(pointer("/nodes/0/extensions/KHR_node_visibility/visible"), "STEP", times, flags);
    model.channel(pointer("/materials/0/offset"), "LINEAR", times, colours);
    let cut = written(&of_model(&model).seconds(1.0..=3.0).unwrap());
    assert_eq!(cut.keys(2), (vec![0.0, 1.0, 2.0], vec![1.0, 7.0, 2.0, 6.0, 3.0, 5.0]));
    let accessor = &cut.json["accessors"][number(&cut.sampler(1)["output"])];
    assert_eq!(accessor["componentType"], 5121);
    assert_eq!(
        cut.view(number(&accessor["bufferView"]))[number(&accessor["byteOffset"])..][..3],
        [0, 1, 1]
    );
}

#[test]
fn only_a_reference_pose_is_dropped() {
    let hierarchy = joint("A", "0 0 0", "Z", &[]);
    let posed = take(&hierarchy, &["0", "80", "81", "82", "83", "84"]);
    assert!(posed.has_reference_pose().unwrap() && !walk().has_reference_pose().unwrap());
    let model = Motion::try_from(as_model(&posed)).unwrap();
    assert_eq!(
        as_take(&posed.drop_reference_pose().unwrap()).values(),
        [80.0, 81.0, 82.0, 83.0, 84.0]
    );
    assert_eq!(model.drop_reference_pose().unwrap().frame_count().unwrap(), 5);
    assert_eq!(walk().drop_reference_pose().unwrap().frame_count().unwrap(), 481);
}
