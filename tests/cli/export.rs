//! Tests `quatrack export`, which writes the positions or rotations of a motion as a NumPy array or
//! a CSV table.
//!
//! `arm_bvh` builds a BVH file at 1 fps with the joint `Base` and its child `Tip`. Each row has the
//! X position of `Base`, its Z rotation, and the X rotation of `Tip`.

use std::collections::HashSet;
use std::f32::consts::FRAC_1_SQRT_2;

use crate::support::*;

/// Exports to a `.npy` file, and returns the array's shape as text and its values.
fn export_array(folder: &ScratchFolder, arguments: &str) -> (String, Vec<f32>) {
    folder.run(&format!("export {arguments} -o out.npy"));
    folder.read_npy("out.npy")
}

/// Exports to a `.npy` file, and returns only the array's values.
fn export_values(folder: &ScratchFolder, arguments: &str) -> Vec<f32> {
    let (_, values) = export_array(folder, arguments);
    values
}

#[test]
fn each_kind_of_data_has_the_documented_shape_and_component_order() {
    /// The sine and cosine of 45°, which make up the quaternion of a 90° rotation.
    const S: f32 = FRAC_1_SQRT_2;

    let folder = ScratchFolder::new();
    // `Base` is at x = 5 and is rotated by 90° about Z. `Tip` is rotated by 90° about X.
    folder.write("arm.bvh", arm_bvh(&["5 90 90"]));
    // A shape starts with the counts of frames and joints. `6d` is a matrix's first two columns.
    for (data, expected_shape, expected_values) in [
        ("positions", "1, 2, 3", &[5., 0., 0., 4., 0., 0.][..]),
        ("quaternions", "1, 2, 4", &[0., 0., S, S, S, 0., 0., S]),
        ("quaternions --order wxyz", "1, 2, 4", &[S, 0., 0., S, S, S, 0., 0.]),
        ("quaternions --world", "1, 2, 4", &[0., 0., S, S, 0.5, 0.5, 0.5, 0.5]),
        (
            "matrices",
            "1, 2, 3, 3",
            &[0., -1., 0., 1., 0., 0., 0., 0., 1., 1., 0., 0., 0., 0., -1., 0., 1., 0.],
        ),
        ("6d", "1, 2, 6", &[0., 1., 0., -1., 0., 0., 1., 0., 0., 0., 0., 1.]),
    ] {
        let (shape, values) = export_array(&folder, &format!("arm.bvh --data {data}"));
        assert_eq!(shape, expected_shape);
        assert_close(&values, expected_values);
    }
}

#[test]
fn quaternions_never_flip_sign_in_a_long_animation() {
    let folder = ScratchFolder::new();
    folder.write("spin.bvh", arm_bvh(&["0 0 0", "0 120 0", "0 -120 0"].repeat(6000)));
    let values = export_values(&folder, "spin.bvh --data quaternions");

    // A frame has two quaternions of four values. The first quaternion belongs to `Base`, and only
    // its z and w components are not zero.
    let frames = values.chunks(2 * 4);
    let base_dot_product = |a: &[f32], b: &[f32]| a[2] * b[2] + a[3] * b[3];
    // Frames are 120° apart, and a quaternion stores half the angle. The dot product is therefore
    // cos 60° = 0.5, or -0.5 after a sign flip.
    assert!(frames.clone().zip(frames.skip(1)).all(|(a, b)| base_dot_product(a, b) > 0.49));
}

#[test]
fn csv_has_a_header_and_times_and_may_be_resampled() {
    let folder = ScratchFolder::new();
    let bvh = arm_bvh(&["0 0 0", "3 0 0"]);
    let run = folder.run_with_stdin(
        "export - --data positions --fps 2 -o -",
        bvh.as_bytes(),
        EXIT_SUCCESS,
    );
    let expected = "time,Base.x,Base.y,Base.z,Tip.x,Tip.y,Tip.z\n0,0,0,0,0,1,0\n0.5,1.5,0,0,1.5,1,0\n1,3,0,0,3,1,0\n";
    assert_eq!(run.stdout, expected);
}

#[test]
fn column_names_are_distinct_and_never_spreadsheet_formulas() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["0 0 0"]).replace("Base", "=A,B").replace("Tip", "=A,B"));
    folder.run("export arm.bvh --data positions -o out.csv");
    assert_contains(&folder.read_text("out.csv"), r#""'=A,B.z","'=A,B#1.x""#);
}

#[test]
fn column_names_are_distinct_and_contain_no_formula_whichever_separator_splits_them() {
    let folder = ScratchFolder::new();
    // These names contain formulas, or could become equal when they are escaped.
    for [base_name, tip_name] in
        [["a;=1+1;b", "a_=1+1_b"], ["a|@b\t=c, +d", "x \"=1"], ["=a", "'=a"], ["a\u{1}", "a\u{2}"]]
    {
        folder.write(
            "arm.bvh",
            arm_bvh(&["0 0 0"]).replace("Base", base_name).replace("Tip", tip_name),
        );
        let text = folder.run("export arm.bvh --data positions -o -").stdout;
        let header = text.lines().next().unwrap();

        // A spreadsheet treats a cell that starts with `=`, `+`, `-` or `@` as a formula. No cell
        // may start that way, even if the spreadsheet splits the line at the wrong separator.
        for separator in [',', ';', '\t', '|', ' '] {
            let mut cells = header.split(separator).map(|cell| cell.trim_start_matches([' ', '"']));
            assert!(!cells.any(|cell| cell.starts_with(['=', '+', '-', '@'])), "{header}");
        }

        // There is one time column, and there are three columns for each joint.
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        let distinct_names = HashSet::<&str>::from_iter(reader.headers().unwrap());
        assert_eq!(distinct_names.len(), 7, "{header}");
    }
}

#[test]
fn position_channels_may_add_to_the_offset() {
    let folder = ScratchFolder::new();
    // The root has an X offset of 2 and an X position channel of 5.
    folder.write("arm.bvh", arm_bvh(&["5 0 0"]).replace("OFFSET 0 0 0", "OFFSET 2 0 0"));
    assert_eq!(export_values(&folder, "arm.bvh --data positions")[0], 5.0);
    assert_eq!(export_values(&folder, "arm.bvh --data positions --position-channels add")[0], 7.0);
}

#[test]
fn a_model_exports_the_joints_and_frames_that_info_lists() {
    let folder = ScratchFolder::new();
    let info = folder.run_json("info character.glb --json");
    let (shape, walk) = export_array(&folder, "character.glb --data positions --animation 0");
    assert_eq!(shape, format!("{}, {}, 3", info["frames"], info["joints"]));
    assert_ne!(walk, export_values(&folder, "character.glb --data positions --animation 1"));
    assert_ne!(
        walk,
        export_values(&folder, "character.glb --data positions --animation 0 --lowpass 2")
    );
}

#[test]
fn an_invalid_or_oversized_export_is_refused() {
    let folder = ScratchFolder::new();
    folder.assert_fails("export walk.bvh --data positions -o out.txt", EXIT_USAGE, ".npy or .csv");
    folder.assert_fails("export walk.bvh --data 6d --order wxyz -o out.npy", EXIT_USAGE, "--order");
    folder.assert_fails(
        "export character.glb --animation 0 --data 6d --fps 1000000000 -o out.npy",
        EXIT_FAILURE,
        "limit",
    );

    // The two translations add up to 6e38, which overflows an `f32`.
    folder.write(
        "far.bvh",
        arm_bvh(&["3e38 0 0"]).replace("{ OFFSET 0 1 0 CH", "{ OFFSET 3e38 0 0 CH"),
    );
    folder.assert_fails(
        "export far.bvh --data positions -o out.npy",
        EXIT_FAILURE,
        "joint `Tip` exceeds the range",
    );
}
