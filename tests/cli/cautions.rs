//! Results that are right, but not what was hoped, get a warning with the remedy.

use crate::support::*;

/// [`arm`] at 60 fps, as `arm.bvh` and `arm.glb`.
fn at_60_fps(rows: impl Iterator<Item = String>) -> Folder {
    let (folder, rows) = (Folder::new(), Vec::from_iter(rows));
    let text = arm(&Vec::from_iter(rows.iter().map(String::as_str)));
    folder.write("arm.bvh", text.replace("Time: 1", "Time: 0.0166667"));
    folder.run("convert arm.bvh -o arm.glb");
    folder
}

#[test]
fn a_turn_that_a_lower_rate_reverses_is_named_in_every_format() {
    let folder = at_60_fps((0..61).map(|frame| format!("0 0 {}", frame * 120 % 360)));
    for job in [
        "resample arm.bvh -o out.bvh",
        "resample arm.glb -o out.glb",
        "convert arm.glb -o out.bvh",
        "preview arm.glb -o out.svg",
        "export arm.bvh --data 6d -o out.npy",
        "export arm.glb --data 6d -o out.npy",
    ] {
        // At 20 fps it seems to stand still, and at 39 the frames fall between the keys.
        for (fps, degrees) in [(30, 240), (20, 360), (39, 185)] {
            let said = folder.run(&format!("{job} --fps {fps}")).stderr;
            assert_says(&said, &format!("joint `Tip` turns {degrees} degrees between two frames"));
            assert_says(&said, "use --fps 41 or more");
        }
        assert!(
            [41, 60, 240]
                .iter()
                .all(|fps| !folder.run(&format!("{job} --fps {fps}")).stderr.contains("backwards"))
        );
    }
}

#[test]
fn a_fast_shake_is_no_reversal() {
    let folder = at_60_fps((0..61).map(|frame| format!("0 0 {}", frame % 2 * 120)));
    assert_eq!(folder.run("resample arm.bvh --fps 20 -o out.bvh").stderr, "");
    assert_eq!(folder.run("resample arm.glb --fps 20 -o out.glb").stderr, "");
}

#[test]
fn a_reference_pose_that_would_ring_is_named_and_can_be_dropped() {
    let row = |frame: u8| format!("{} 0 80", 200.0 + 100.0 * f64::from(frame) / 60.0);
    let folder = at_60_fps(["0 0 0".to_owned()].into_iter().chain((1..121).map(row)));
    for options in ["--fps 30 --lowpass auto", "--fps 240 --method spline"] {
        for job in [
            "resample arm.bvh -o out.bvh",
            "resample arm.glb -o out.glb",
            "export arm.glb --data 6d -o out.npy",
        ] {
            let said = folder.run(&format!("{job} {options}")).stderr;
            assert_says(&said, "joint `Tip` turns 80 degrees from it");
            assert_says(&said, "--drop-reference-pose");
            assert_eq!(folder.run(&format!("{job} {options} --drop-reference-pose")).stderr, "");
        }
        let take = folder.take("out.bvh");
        for frame in 0..take.frame_count() {
            let expected = 200.0 + 100.0 * (take.rate().time_of(frame) + 1.0 / 60.0);
            assert!((f64::from(take.row(frame).unwrap()[0]) - expected).abs() < 1e-3);
        }
    }
    assert_eq!(folder.run("resample arm.bvh --fps 30 -o out.bvh").stderr, "");
}

#[test]
fn a_reference_pose_may_differ_only_in_its_place() {
    let folder = at_60_fps(
        ["0 0 0".to_owned()]
            .into_iter()
            .chain((1..61).map(|frame| format!("{} 0 20", 200 + frame))),
    );
    let job = "resample arm.bvh --fps 30 --lowpass auto -o out.bvh";
    assert_says(&folder.run(job).stderr, "joint `Base` moves by 201.00 from it");
    assert_eq!(folder.run(&format!("{job} --drop-reference-pose")).stderr, "");
    assert_close(&folder.take("out.bvh").row(1).unwrap()[..1], &[203.0]);
}

#[test]
fn compare_names_its_clip_and_those_left_out() {
    let folder = Folder::new();
    folder.run("convert character.glb -o one.bvh");
    for files in ["character.glb one.bvh", "one.bvh character.glb"] {
        let run = folder.run(&format!("compare {files} --tolerance 1"));
        assert_says(&run.stdout, "animation 0 `Walk`");
        assert_says(&run.stderr, "leaves out `Wave`; see --all-animations");
    }
    assert_eq!(
        folder.json("compare character.glb character.glb --animation 1 --json")["name"],
        "Wave"
    );
}

#[test]
fn a_take_that_would_lie_down_in_gltf_gets_a_hint() {
    let folder = Folder::new();
    folder.run("convert walk.bvh --to-up z -o z.bvh");
    assert_says(
        &folder.run("convert z.bvh -o out.glb").stderr,
        "seems to stand along z; see --up z",
    );
    assert_eq!(folder.run("convert z.bvh --up z -o out.glb").stderr, "");
    assert!(
        folder.json("compare walk.bvh out.glb --json")["world_distance"]["max"].as_f64().unwrap()
            < 1e-3
    );
}

#[test]
fn names_in_another_encoding_are_refused_where_they_must_be_utf8() {
    let (folder, text) = (Folder::new(), arm(&["0 0 0"]));
    let (before, after) = text.split_once("Tip").unwrap();
    folder.write("arm.bvh", [before.as_bytes(), b"\x93\xaa", after.as_bytes()].concat());
    for (job, output) in [("export arm.bvh --data 6d", "out.csv"), ("convert arm.bvh", "out.gltf")]
    {
        folder.fails(
            &format!("{job} -o {output}"),
            1,
            r"line 6: the name `\x93\xaa` is not UTF-8; name the file's encoding with --encoding",
        );
        assert!(!folder.path(output).exists());
        assert_eq!(folder.run(&format!("{job} -o {output} --encoding shift_jis")).stderr, "");
        assert_says(&folder.text(output), "頭");
    }
    assert_eq!(folder.run("resample arm.bvh --fps 2 -o out.bvh").stderr, "");
    folder.fails("info arm.bvh --encoding klingon", 2, "unknown encoding");
}

#[test]
fn a_joint_without_any_value_keeps_its_rest_pose() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["1 10 nan", "nan 20 nan", "3 30 nan"]));
    folder.fails("info arm.bvh", 1, "joint `Tip`; `quatrack convert --fill-gaps");
    assert_says(
        &folder.run("convert arm.bvh --fill-gaps 2 -o out.bvh").stderr,
        "keeps its rest pose, in 1 joint: `Tip`",
    );
    assert_eq!(folder.take("out.bvh").row(1).unwrap(), [2.0, 20.0, 0.0]);
}
