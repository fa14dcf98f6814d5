//! Tests that a change of frame rate preserves the direction of a fast rotation, and keeps a
//! reference pose intact. A reference pose is a T-pose stored as the first frame. This file also
//! tests that implausible frame rates are refused.

use crate::support::*;

/// Returns a folder with `arm.bvh` and `arm.glb`, which both play `rows` at 60 fps. Each row has
/// the X position of the joint `Base`, its Z rotation, and the X rotation of its child `Tip`.
fn folder_with_arm_at_60_fps(rows: impl Iterator<Item = String>) -> ScratchFolder {
    let folder = ScratchFolder::new();
    let rows = Vec::from_iter(rows);
    let text = arm_bvh(&Vec::from_iter(rows.iter().map(String::as_str)));
    folder.write("arm.bvh", text.replace("Time: 1", "Time: 0.0166667"));
    folder.run("convert arm.bvh -o arm.glb");
    folder
}

#[test]
fn formats_with_evenly_spaced_frames_warn_if_a_lower_rate_reverses_a_fast_rotation() {
    // `Tip` rotates by 7200° a second. At 40 fps or less, that is at least 180° a frame, so
    // interpolation could go the wrong way round.
    let folder =
        folder_with_arm_at_60_fps((0..61).map(|frame| format!("0 0 {}", frame * 120 % 360)));
    for command in [
        "resample arm.bvh -o out.bvh",
        "convert arm.glb -o out.bvh",
        "convert arm.bvh -o out.csv",
        "preview arm.glb -o out.svg",
        "export arm.bvh --data 6d -o out.npy",
        "export arm.glb --data 6d -o out.npy",
    ] {
        // Each case is a rate and the degrees that `Tip` rotates per frame. At 20 fps the joint
        // seems not to move. At 39 fps the new frames fall between the keys.
        for (fps, degrees) in [(30, 240), (20, 360), (39, 185)] {
            let warnings = folder.run(&format!("{command} --fps {fps}")).stderr;
            assert_contains(
                &warnings,
                &format!("joint `Tip` turns {degrees} degrees between two frames"),
            );
            assert_contains(&warnings, "use --fps 41 or more");
        }
        for fps in [41, 60, 240] {
            assert!(!folder.run(&format!("{command} --fps {fps}")).stderr.contains("backwards"));
        }
    }
}

#[test]
fn gltf_keeps_the_direction_of_a_fast_rotation() {
    let folder =
        folder_with_arm_at_60_fps((0..61).map(|frame| format!("0 0 {}", frame * 120 % 360)));
    for input in ["arm.bvh", "arm.glb"] {
        for fps in [30, 20, 39, 7] {
            assert_eq!(folder.run(&format!("resample {input} --fps {fps} -o out.glb")).stderr, "");
            folder.run("compare arm.bvh out.glb --fps 240 --tolerance 0.01");
        }
    }
}

#[test]
fn a_fast_oscillation_is_not_reported_as_a_reversed_rotation() {
    let folder = folder_with_arm_at_60_fps((0..61).map(|frame| format!("0 0 {}", frame % 2 * 120)));
    assert_eq!(folder.run("resample arm.bvh --fps 20 -o out.bvh").stderr, "");
    assert_eq!(folder.run("resample arm.glb --fps 20 -o out.glb").stderr, "");
}

#[test]
fn a_reference_pose_is_copied_and_is_not_blended_into_other_frames() {
    // After the reference pose, `Base` moves from x = 200 at 100 units a second, with `Tip` at 80°.
    let row = |frame: u8| format!("{} 0 80", 200.0 + 100.0 * f64::from(frame) / 60.0);
    let folder =
        folder_with_arm_at_60_fps(["0 0 0".to_owned()].into_iter().chain((1..121).map(row)));
    for options in [
        "--fps 240",
        "--fps 240 --method spline",
        "--fps 30 --lowpass auto",
        "--fps 100 --lowpass 5",
    ] {
        for (input, output) in
            [("arm.bvh", "out.bvh"), ("arm.glb", "out.glb"), ("arm.glb", "out.bvh")]
        {
            let command = format!("resample {input} {options} -o {output}");
            assert_eq!(folder.run(&command).stderr, "");
            let fps =
                folder.run_json(&format!("info {output} --json"))["fps"].as_f64().unwrap() as f32;
            folder.run(&format!("export {output} --data positions --end-sites -o out.npy"));
            let positions = folder.read_npy_values("out.npy");

            // Each frame has nine values: the positions of `Base`, `Tip` and the end site.
            assert_close(&positions[..9], &[0.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 2.0, 0.0]);
            for (frame, pose) in positions.chunks(9).enumerate().skip(1) {
                // New frames that come before the source's second frame repeat that frame.
                let expected_x = 200.0 + 100.0 * (frame as f32 / fps).max(1.0 / 60.0);
                assert!(
                    (pose[0] - expected_x).abs() < 2e-3,
                    "{command}: frame {frame} is at {}, not {expected_x}",
                    pose[0]
                );
                // The end site's Z coordinate shows that `Tip` is at 80°.
                assert_close(&pose[8..], &[80_f32.to_radians().sin()]);
            }
        }
    }
}

#[test]
fn a_reference_pose_is_recognised_by_a_jump_in_position_alone() {
    let folder = folder_with_arm_at_60_fps(
        ["0 0 0".to_owned()]
            .into_iter()
            .chain((1..61).map(|frame| format!("{} 0 20", 200 + frame))),
    );
    let command = "resample arm.bvh --fps 30 --lowpass auto -o out.bvh";
    // This returns the X position of `Base` in the first two frames of the output.
    let first_two_positions =
        || [0, 1].map(|frame| folder.read_bvh("out.bvh").row(frame).unwrap()[0]);
    folder.run(command);
    assert_close(&first_two_positions(), &[0.0, 202.0]);
    folder.run(&format!("{command} --drop-reference-pose"));
    assert_close(&first_two_positions(), &[201.0, 203.0]);
}

#[test]
fn a_frame_rate_written_as_the_frame_time_is_refused() {
    let folder = ScratchFolder::new();
    folder.write("arm.bvh", arm_bvh(&["0 0 0"; 6]).replace("Time: 1", "Time: 30"));
    folder.assert_fails(
        "resample arm.bvh --fps 30 -o out.bvh",
        EXIT_FAILURE,
        "if that number is the rate, give --input-fps 30",
    );
    folder.run("resample arm.bvh --input-fps 30 --fps 30 -o out.bvh");
    assert_eq!(folder.read_bvh("out.bvh").frame_count(), 6);
}

#[test]
#[cfg(target_os = "linux")]
fn a_result_that_does_not_fit_in_memory_is_refused_without_aborting() {
    let folder = ScratchFolder::new();
    for command in [
        "resample character.glb --fps 7000000 -o out.glb",
        "resample walk.bvh --fps 2000000 -o out.bvh",
        "retarget walk.bvh character.glb --fps 1000000 -o out.glb",
    ] {
        // The shell limits the address space to about 1.5 GB, runs the program (`$Q`), and prints
        // its exit code.
        let run =
            folder.run_shell(&format!("ulimit -v 1500000; $Q {command} --threads 1; echo $?"));
        assert_eq!(run.stdout, "1\n", "{command}: {}", run.stderr);
        assert!(
            run.stderr.contains("too large") || run.stderr.contains("limit"),
            "{command}: {}",
            run.stderr
        );
    }
}
