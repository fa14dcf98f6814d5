//! Tests `quatrack preview`, which draws a motion as a stick figure in an animated SVG image.
//!
//! `arm_bvh` builds a BVH file at 1 fps with the joint `Base` and its child `Tip`. Each row has the
//! X position of `Base`, its Z rotation, and the X rotation of `Tip`.

use crate::support::*;

/// Parses the first animated figure of an SVG image, and returns its `[x, y]` points in each frame.
///
/// The figure's `values` attribute has one path for each frame, with `;` between the paths. A path
/// consists of coordinates, each preceded by a space or by the command `M`.
fn animated_points(svg: &str) -> Vec<Vec<[f64; 2]>> {
    let (_, animation) = svg.split_once(r#"attributeName="d""#).unwrap();
    let (_, values_onwards) = animation.split_once("values=\"").unwrap();
    let (paths, _) = values_onwards.split_once('"').unwrap();

    let parse_path = |path: &str| {
        let numbers: Vec<f64> =
            path.split(['M', ' ']).skip(1).map(|word| word.parse().unwrap()).collect();
        let (points, _) = numbers.as_chunks();
        points.to_vec()
    };
    paths.split(';').map(parse_path).collect()
}

fn preview_svg(folder: &ScratchFolder, arguments: &str) -> String {
    folder.run(&format!("preview {arguments} -o -")).stdout
}

/// Returns the vertical extent of the points of one frame.
fn figure_height(pose: &[[f64; 2]]) -> f64 {
    let y_values = || pose.iter().map(|&[_, y]| y);
    y_values().fold(f64::MIN, f64::max) - y_values().fold(f64::MAX, f64::min)
}

/// Returns a BVH file of an arm that bends while it travels far. All lengths are multiplied by
/// `unit`.
fn travelling_arm_bvh(unit: f64) -> String {
    let rows: Vec<_> =
        (0..50).map(|frame| format!("{} 0 {frame}", f64::from(frame) * unit)).collect();
    arm_bvh(&rows.iter().map(String::as_str).collect::<Vec<_>>())
        .replace("OFFSET 0 1 0", &format!("OFFSET 0 {unit} 0"))
}

#[test]
fn a_figure_stays_in_the_picture_and_fills_it_in_any_unit_and_format() {
    let folder = ScratchFolder::new();
    folder.write("tiny.bvh", travelling_arm_bvh(1e-6));
    folder.write("huge.bvh", travelling_arm_bvh(1e9));
    for file in ["walk.bvh", "character.glb", "tiny.bvh", "huge.bvh"] {
        let frames = animated_points(&preview_svg(&folder, file));
        // The picture is 3200 units wide and 2000 units high.
        let is_inside = |[x, y]: &[f64; 2]| (0.0..3200.0).contains(x) && (0.0..2000.0).contains(y);
        assert!(
            frames.iter().flatten().all(is_inside) && figure_height(&frames[0]) > 1000.0,
            "{file}"
        );
    }
}

#[test]
fn the_preview_plays_in_real_time_and_needs_no_script_or_external_file() {
    let svg = preview_svg(&ScratchFolder::new(), "walk.bvh");
    assert_eq!(animated_points(&svg).len(), 121);
    assert_contains(&svg, r#"dur="4.000000s""#);
    assert!(!svg.contains("<script") && !svg.contains("href"));
}

#[test]
fn several_motions_are_overlaid_in_one_unit_and_their_names_are_escaped() {
    let folder = ScratchFolder::new();
    folder.write("metres.bvh", travelling_arm_bvh(1.0));
    folder.write("R&D.bvh", travelling_arm_bvh(100.0));
    let svg = preview_svg(&folder, "metres.bvh R&D.bvh");
    assert_eq!(svg.matches(r#"attributeName="d""#).count(), 2);
    assert_contains(&svg, ">R&amp;D.bvh, scaled by 0.01");
}

#[test]
fn a_motion_with_z_up_is_drawn_upright() {
    let folder = ScratchFolder::new();
    folder.write("z.bvh", arm_bvh(&["0 0 0", "0 0 10"]).replace("OFFSET 0 1 0", "OFFSET 0 0 1"));
    let svg = preview_svg(&folder, "z.bvh --up z");
    let [base, _, tip] = animated_points(&svg)[0][1..] else { panic!("{svg}") };
    // The tip must be directly above the base. In SVG, y grows downwards, so its y is smaller.
    assert!(base[0] == tip[0] && tip[1] < base[1]);
    assert!(!preview_svg(&folder, "z.bvh --up y").contains("Z up"));
}

#[test]
fn a_single_joint_with_a_single_frame_is_a_static_dot_in_the_centre() {
    let folder = ScratchFolder::new();
    folder.write("dot.bvh", "HIERARCHY ROOT A { OFFSET 1 2 3 } MOTION\nFrames: 1\nFrame Time: 1\n");
    let svg = preview_svg(&folder, "dot.bvh");
    assert!(svg.contains("M1600 1000 1600 1000") && !svg.contains("<animate"));
}

#[test]
fn a_long_motion_is_drawn_with_fewer_frames_and_too_high_a_rate_is_refused() {
    let folder = ScratchFolder::new();
    folder.write("long.bvh", arm_bvh(&["0 0 0", "0 9 0"]).replace("Time: 1", "Time: 1000000.00"));
    // The image must stay below 6 MiB.
    assert!(preview_svg(&folder, "long.bvh walk.bvh").len() < 6 << 20);
    folder.assert_fails("preview long.bvh --fps 30 -o out.svg", EXIT_FAILURE, "exceed the limit");
}
