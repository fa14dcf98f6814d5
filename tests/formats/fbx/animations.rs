//! Tests how the animations of an FBX file are chosen and evaluated: layers, time ranges,
//! interpolation, extrapolation and constraints.
//!
//! Most tests edit the text of `arm_fbx`, and then check the wrist's position. In that file, the
//! animation `Bend` rotates the elbow by 360° from 1 s to 3 s, at 30 fps. `mod.rs` describes the
//! file and the FBX syntax. A tick is FBX's unit of time, and a layer is one of the sets of curves
//! that are blended into an animation. `wrist_x_by_frame` returns the wrist's world X coordinate in
//! each frame of `Bend`.

use super::*;
use crate::support::*;

#[test]
fn scaling_a_bone_moves_its_child_at_the_right_time_in_an_animation_that_starts_late() {
    let folder = folder_with_arm();
    // `Grow` starts at 1 s, and stretches the forearm from 0.5 m to 1.5 m along -Z.
    folder.run("export arm.fbx --animation Grow --fps 1 --data positions -o out.npy");
    // A frame has x, y and z for three joints, so its last value is the wrist's z.
    let wrist_z = Vec::from_iter(folder.read_npy_values("out.npy").chunks(9).map(|pose| pose[8]));
    assert_close(&wrist_z, &[-1.0, -1.5, -2.0]);
}

#[test]
fn animations_are_chosen_with_the_same_options_as_in_gltf() {
    let folder = folder_with_arm();
    let info = folder.run_json("info arm.fbx --json --animation 1");
    assert_eq!(
        (&info["animations"], &info["animation"]),
        (&serde_json::json!(["Bend", "Grow"]), &1.into())
    );
    assert_eq!(
        (&info["up"], &info["fps"], &info["duration"]),
        (&"+z".into(), &30.0.into(), &2.0.into())
    );

    folder.run("resample arm.fbx --fps 10 --keep-animation Grow -o out.glb");
    assert_eq!(folder.run_json("info out.glb --json")["animations"], serde_json::json!(["Grow"]));
    folder.assert_fails(
        "resample arm.fbx --fps 10 -o out.bvh",
        EXIT_FAILURE,
        "the model has 0 `Bend`, 1 `Grow`",
    );
    folder.assert_fails(
        "resample arm.fbx --fps 10 -o out.fbx",
        EXIT_USAGE,
        "FBX cannot be written",
    );
    folder.run("convert arm.fbx -o out/");
    assert_eq!(folder.list_files("out"), ["arm.glb"]);
    folder.assert_fails("info arm.fbx --input-fps 10", EXIT_USAGE, "--input-fps");
}

#[test]
fn a_muted_layer_is_not_played() {
    // This builds an animation (ID 300) that sets the X translation of the shoulder to 40. Only the
    // text of its layer is used.
    let shoulder_x = AnimatedComponent { node_id: 2, property: "Lcl Translation", axis: 'X' };
    let AnimationText { objects, connections } =
        linear_animation(300, "Other", shoulder_x, [40, 40]);
    let layer = &objects[objects.find("AnimationLayer").unwrap()..];

    // This adds the layer (ID 301) to the animation `Bend` (ID 100), as its second layer. `mute` is
    // 1 to mute the layer and 0 to play it.
    let with_second_layer = |mute: u8| {
        let layer_with_mute_flag = format!(
            "Base\", \"\" {{\nProperties70: {{\nP: \"Mute\", \"bool\", \"\", \"\",{mute}\n}}"
        );
        let text = arm_fbx_with(&layer.replace("Base\", \"\" {", &layer_with_mute_flag), "");
        format!("{}{}}}", &text[..text.len() - 1], connections.replace("301,300", "301,100"))
    };
    assert_close(&wrist_x_by_frame(with_second_layer(1), ""), &wrist_x_by_frame(arm_fbx(), ""));
    // The layer moves the shoulder by 40 cm, which the root node's scale doubles.
    assert_close(&wrist_x_by_frame(with_second_layer(0), "")[..1], &[0.8]);

    let with_muted_base = with_second_layer(0).replacen(
        "Base\", \"\" {",
        "Base\", \"\" {\nProperties70: {\nP: \"Mute\", \"bool\", \"\", \"\",1\n}",
        1,
    );
    let error =
        Motion::from_reader(with_muted_base.as_bytes(), &OpenOptions::default()).unwrap_err();
    assert_contains(
        &error.to_string(),
        "take `Bend`: the base layer is muted, but a layer above it blends with it",
    );
}

#[test]
fn nothing_moves_in_an_animation_whose_only_layer_is_muted() {
    let muted = "Base\", \"\" {\nProperties70: {\nP: \"Mute\", \"bool\", \"\", \"\",1\n}";
    assert_close(&wrist_x_by_frame(arm_fbx().replacen("Base\", \"\" {", muted, 1), ""), &[0.0; 61]);
}

#[test]
fn an_animation_without_a_time_range_starts_at_its_first_key() {
    // Renaming these two properties removes the time range.
    let text = arm_fbx().replace("LocalStart", "Start").replace("LocalStop", "Stop");
    assert_close(&wrist_x_by_frame(text, ""), &wrist_x_by_frame(arm_fbx(), ""));
}

#[test]
fn a_curve_is_evaluated_between_keys_that_are_only_a_few_frames_apart() {
    // The animation is shortened to 1/30 s, and `TimeMode` changes from 6 (30 fps) to 1 (120 fps).
    // The elbow then rotates by 360° in four frames.
    let end = (TICKS_PER_SECOND + TICKS_PER_SECOND / 30).to_string();
    let text = arm_fbx()
        .replace(&(3 * TICKS_PER_SECOND).to_string(), &end)
        .replace("\"\",6\n", "\"\",1\n");
    assert_close(&wrist_x_by_frame(text, ""), &[0.0, -0.4, 0.0, 0.4, 0.0]);
}

#[test]
fn a_stepped_key_stays_a_step_ten_hours_into_a_file() {
    let ticks_after_ten_hours = |seconds: i64| ((36_000 + seconds) * TICKS_PER_SECOND).to_string();
    let text = arm_fbx().replace(
        &format!(",{}\n", 3 * TICKS_PER_SECOND),
        &format!(",{}\n", ticks_after_ten_hours(1)),
    );
    // The two keys move to 10 hours and to one second after that. Changing `KeyAttrFlags` from 4 to
    // 2 changes the interpolation from linear to stepped.
    let text = text
        .replace(&TICKS_PER_SECOND.to_string(), &ticks_after_ten_hours(0))
        .replace("a: 4\n", "a: 2\n");
    let wrist_x = wrist_x_by_frame(text.replace("a: 0,360", "a: 0,90"), "--fps 200");
    // The step comes after one second, which is frame 200.
    assert_close(&wrist_x[199..], &[0.0, -0.4]);
}

#[test]
fn a_curve_with_repeating_extrapolation_repeats_after_its_last_key() {
    // The keys rotate the elbow by 90° in the first of the animation's two seconds.
    let text = arm_fbx()
        .replace(
            &format!(",{}\n}}\nKeyValue", 3 * TICKS_PER_SECOND),
            &format!(",{}\n}}\nKeyValue", 2 * TICKS_PER_SECOND),
        )
        .replace("a: 0,360", "a: 0,90");
    let not_repeated = wrist_x_by_frame(&text, "");
    let repeated = wrist_x_by_frame(
        text.replace("KeyTime:", "Post-Extrapolation: {\nType: R\nRepetition: -1\n}\nKeyTime:"),
        "",
    );

    // Frames 15 and 45 are in the middle of each second. The wrist is 0.4 m from the elbow's pivot,
    // so `x_at_45_degrees` is the wrist's X coordinate halfway through the rotation.
    let x_at_45_degrees = -0.4 * 45_f32.to_radians().sin();
    assert_close(
        &[not_repeated[15], not_repeated[45], repeated[15], repeated[45]],
        &[x_at_45_degrees, -0.4, x_at_45_degrees, x_at_45_degrees],
    );
}

#[test]
fn a_joint_that_only_a_constraint_moves_is_refused() {
    let with_constraint_on = |node: u32| {
        let constraint = "Constraint: 900, \"Constraint::Hold\", \"Aim\" {\nType: \"Aim\"\n}\n";
        arm_fbx_with(constraint, &format!("C: \"OP\",{node},900,\"Constrained Object\"\n"))
    };
    let folder = ScratchFolder::new();
    // Node 2 is the shoulder, which has no keys.
    folder.write("arm.fbx", with_constraint_on(2));
    folder.assert_fails(
        "convert arm.fbx -o out.glb",
        EXIT_FAILURE,
        "constraint `Hold` moves it; bake the animation",
    );
    // A constraint on the elbow (node 3) is accepted, because the elbow has keys in this animation.
    assert_close(&wrist_x_by_frame(with_constraint_on(3), ""), &wrist_x_by_frame(arm_fbx(), ""));
}

#[test]
fn a_few_keys_between_frames_do_not_change_the_frame_rate_of_the_scene() {
    // The key times are in tenths of a frame. Four of the 65 keys lie between frames.
    let tenths = (0..60).map(|frame| 10 * frame).chain([591, 592, 593, 594, 600]);
    let times = Vec::from_iter(
        tenths.clone().map(|tenth| (TICKS_PER_SECOND + tenth * TICKS_PER_SECOND / 300).to_string()),
    );
    // The values are arbitrary angles. The new keys replace the two keys of `Bend`. In FBX text,
    // `*N` starts a list of N values.
    let values = Vec::from_iter(tenths.map(|tenth| (tenth * tenth % 7).to_string()));
    let text = arm_fbx()
        .replacen(
            &format!("*2 {{\na: {TICKS_PER_SECOND},{}", 3 * TICKS_PER_SECOND),
            &format!("*65 {{\na: {}", times.join(",")),
            1,
        )
        .replacen("*2 {\na: 0,360", &format!("*65 {{\na: {}", values.join(",")), 1)
        .replacen("*1 {\na: 2\n", "*1 {\na: 65\n", 1);
    let motion = open_fbx(text);
    assert_eq!((motion.rate().fps(), motion.frame_count().unwrap()), (30.0, 61));
}
