//! What a change of rate must not blend or lose: a reference pose, and the direction of a fast turn.

use crate::support::*;

/// [`arm`] at 60 fps, as `arm.bvh` and `arm.glb`.
fn at_60_fps(rows: impl Iterator<Item = String>) -> Folder {
    let folder = Folder::new();
    let rows = Vec::from_iter(rows);
    let text = arm(&Vec::from_iter(rows.iter().map(String::as_str)));
    folder.write("arm.bvh", text.replace("Time: 1", "Time: 0.0166667"));
    folder.run("convert arm.bvh -o arm.glb");
    folder
}

#[test]
fn a_turn_that_a_lower_rate_reverses_is_named_in_every_format_of_fixed_frames() {
    let folder = at_60_fps((0..61).map(|frame| format!("0 0 {}", frame * 120 % 360)));
    for job in [
        "resample arm.bvh -o out.bvh",
        "convert arm.glb -o out.bvh",
        "convert arm.bvh -o out.csv",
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
fn gltf_keeps_the_direction_of_a_fast_turn() {
    let folder = at_60_fps((0..61).map(|frame| format!("0 0 {}", frame * 120 % 360)));
    for input in ["arm.bvh", "arm.glb"] {
        for fps in [30, 20, 39, 7] {
            assert_eq!(folder.run(&format!("resample {input} --fps {fps} -o out.glb")).stderr, "");
            folder.run("compare arm.bvh out.glb --fps 240 --tolerance 0.01");
        }
    }
}

#[test]
fn a_fast_shake_is_no_reversal() {
    let folder = at_60_fps((0..61).map(|frame| format!("0 0 {}", frame % 2 * 120)));
    assert_eq!(folder.run("resample arm.bvh --fps 20 -o out.bvh").stderr, "");
    assert_eq!(folder.run("resample arm.glb --fps 20 -o out.glb").stderr, "");
}

#[test]
fn a_reference_pose_is_copied_and_reaches_no_other_frame() {
    let row = |frame: u8| format!("{} 0 80", 200.0 + 100.0 * f64::from(frame) / 60.0);
    let folder = at_60_fps(["0 0 0".to_owned()].into_iter().chain((1..121).map(row)));
    for options in [
        "--fps 240",
        "--fps 240 --method spline",
        "--fps 30 --lowpass auto",
        "--fps 100 --lowpass 5",
    ] {
        for (input, output) in
            [("arm.bvh", "out.bvh"), ("arm.glb", "out.glb"), ("arm.glb", "out.bvh")]
        {
            let job = format!("resample {input} {options} -o {output}");
            assert_eq!(folder.run(&job).stderr, "");
            let fps = folder.json(&format!("info {output} --json"))["fps"].as_f64().unwrap() as f32;
            folder.run(&format!("export {output} --data positions --end-sites -o out.npy"));
            let points = folder.array("out.npy").1;
            assert_close(&points[..9], &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0, 0.0]);
            for (frame, pose) in points.chunks(9).enumerate().skip(1) {
                // New frames before the source's second hold that one.
                let x = 200.0 + 100.0 * (frame as f32 / fps).max(1.0 / 60.0);
                assert!(
                    (pose[0] - x).abs() < 2e-3,
                    "{job}: frame {frame} is at {}, not {x}",
                    pose[0]
                );
                assert_close(&pose[8..], &[80_f32.to_radians().sin()]);
            }
        }
    }
}

#[test]
fn a_reference_pose_may_differ_only_in_its_place() {
    let folder = at_60_fps(
        ["0 0 0".to_owned()]
            .into_iter()
            .chain((1..61).map(|frame| format!("{} 0 20", 200 + frame))),
    );
    let job = "resample arm.bvh --fps 30 --lowpass auto -o out.bvh";
    let start = || [0, 1].map(|frame| folder.take("out.bvh").row(frame).unwrap()[0]);
    folder.run(job);
    assert_close(&start(), &[0.0, 202.0]);
    folder.run(&format!("{job} --drop-reference-pose"));
    assert_close(&start(), &[201.0, 203.0]);
}

#[test]
fn a_rate_in_place_of_the_frame_time_is_refused() {
    let folder = Folder::new();
    folder.write("arm.bvh", arm(&["0 0 0"; 6]).replace("Time: 1", "Time: 30"));
    folder.fails(
        "resample arm.bvh --fps 30 -o out.bvh",
        1,
        "if that is the rate, give --input-fps 30",
    );
    folder.run("resample arm.bvh --input-fps 30 --fps 30 -o out.bvh");
    assert_eq!(folder.take("out.bvh").frame_count(), 6);
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_memory_cannot_hold_is_refused_and_does_not_abort() {
    let folder = Folder::new();
    for job in [
        "resample character.glb --fps 7000000 -o out.glb",
        "resample walk.bvh --fps 2000000 -o out.bvh",
        "retarget walk.bvh character.glb --fps 1000000 -o out.glb",
    ] {
        let run = folder.shell(&format!("ulimit -v 1500000; $Q {job} --threads 1; echo $?"));
        assert_eq!(run.stdout, "1\n", "{job}: {}", run.stderr);
        assert!(
            run.stderr.contains("too large") || run.stderr.contains("limit"),
            "{job}: {}",
            run.stderr
        );
    }
}
