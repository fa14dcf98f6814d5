//! `export`.

use std::f32::consts::FRAC_1_SQRT_2 as S;

use crate::support::*;

/// Exports to `.npy`, and returns the text of the shape and the values.
fn array(folder: &Folder, arguments: &str) -> (String, Vec<f32>) {
    folder.run(&format!("export {arguments} -o out.npy"));
    folder.array("out.npy")
}

#[test]
fn each_kind_of_data_has_its_shape_and_order() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["5 90 90"]));
    for (data, shape, expected) in [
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
        let found = array(&folder, &format!("arm.bvh --data {data}"));
        assert_eq!(found.0, shape);
        assert_close(&found.1, expected);
    }
}

#[test]
fn quaternions_never_flip_sign_however_long_the_take() {
    let folder = Folder::new();
    folder.write("spin.bvh", arm(&["0 0 0", "0 120 0", "0 -120 0"].repeat(6000)));
    let (_, values) = array(&folder, "spin.bvh --data quaternions");
    let frames = values.chunks(8);
    assert!(frames.clone().zip(frames.skip(1)).all(|(a, b)| a[2] * b[2] + a[3] * b[3] > 0.49));
}

#[test]
fn csv_has_a_header_and_times_and_may_be_resampled() {
    let folder = Folder::new();
    let take = arm(&["0 0 0", "3 0 0"]);
    let run = folder.run_with("export - --data positions --fps 2 -o -", take.as_bytes(), 0);
    let expected = "time,Base.x,Base.y,Base.z,Tip.x,Tip.y,Tip.z\n0,0,0,0,0,1,0\n0.5,1.5,0,0,1.5,1,0\n1,3,0,0,3,1,0\n";
    assert_eq!(run.stdout, expected);
}

#[test]
fn column_names_are_distinct_and_never_formulas() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["0 0 0"]).replace("Base", "=A,B").replace("Tip", "=A,B"));
    folder.run("export arm.bvh --data positions -o out.csv");
    assert_says(&folder.text("out.csv"), r#""'=A,B.z","'=A,B#1.x""#);
}

#[test]
fn no_separator_makes_a_formula_or_two_columns_of_one_name() {
    let folder = Folder::new();
    for names in
        [["a;=1+1;b", "a_=1+1_b"], ["a|@b\t=c, +d", "x \"=1"], ["=a", "'=a"], ["a\u{1}", "a\u{2}"]]
    {
        folder.write("arm.bvh", arm(&["0 0 0"]).replace("Base", names[0]).replace("Tip", names[1]));
        let text = folder.run("export arm.bvh --data positions -o -").stdout;
        let header = text.lines().next().unwrap();
        for separator in [',', ';', '\t', '|', ' '] {
            let mut starts =
                header.split(separator).map(|cell| cell.trim_start_matches([' ', '"']));
            assert!(!starts.any(|cell| cell.starts_with(['=', '+', '-', '@'])), "{header}");
        }
        let mut reader = csv::Reader::from_reader(text.as_bytes());
        assert_eq!(
            std::collections::HashSet::<&str>::from_iter(reader.headers().unwrap()).len(),
            7,
            "{header}"
        );
    }
}

#[test]
fn position_channels_may_add_to_the_offset() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["5 0 0"]).replace("OFFSET 0 0 0", "OFFSET 2 0 0"));
    assert_eq!(array(&folder, "arm.bvh --data positions").1[0], 5.0);
    assert_eq!(array(&folder, "arm.bvh --data positions --position-channels add").1[0], 7.0);
}

#[test]
fn a_model_gives_the_joints_and_frames_that_info_lists() {
    let folder = Folder::new();
    let info = folder.json("info character.glb --json");
    let (shape, first) = array(&folder, "character.glb --data positions --animation 0");
    assert_eq!(shape, format!("{}, {}, 3", info["frames"], info["joints"]));
    assert_ne!(first, array(&folder, "character.glb --data positions --animation 1").1);
    assert_ne!(first, array(&folder, "character.glb --data positions --animation 0 --lowpass 2").1);
}

#[test]
fn what_cannot_be_exported_is_refused() {
    let folder = Folder::new();
    folder.fails("export walk.bvh --data positions -o out.txt", 2, ".npy or .csv");
    folder.fails("export walk.bvh --data 6d --order wxyz -o out.npy", 2, "--order");
    folder.fails(
        "export character.glb --animation 0 --data 6d --fps 1000000000 -o out.npy",
        1,
        "limit",
    );
    folder
        .write("far.bvh", arm(&["3e38 0 0"]).replace("{ OFFSET 0 1 0 CH", "{ OFFSET 3e38 0 0 CH"));
    folder.fails("export far.bvh --data positions -o out.npy", 1, "joint `Tip` leaves the range");
}
