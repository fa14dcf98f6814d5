//! `preview`.

use crate::support::*;

/// The points of each frame of the first figure that moves.
fn frames(svg: &str) -> Vec<Vec<[f64; 2]>> {
    let values =
        svg.split_once(r#"attributeName="d""#).unwrap().1.split_once("values=\"").unwrap().1;
    let points = |frame: &str| {
        let numbers: Vec<f64> =
            frame.split(['M', ' ']).skip(1).map(|word| word.parse().unwrap()).collect();
        numbers.as_chunks().0.to_vec()
    };
    values.split_once('"').unwrap().0.split(';').map(points).collect()
}

fn draw(folder: &Folder, arguments: &str) -> String {
    folder.run(&format!("preview {arguments} -o -")).stdout
}

fn height(pose: &[[f64; 2]]) -> f64 {
    let ys = || pose.iter().map(|point| point[1]);
    ys().fold(f64::MIN, f64::max) - ys().fold(f64::MAX, f64::min)
}

/// An arm that bends as it travels a long way, in some unit.
fn travelling(unit: f64) -> String {
    let rows: Vec<_> =
        (0..50).map(|frame| format!("{} 0 {frame}", f64::from(frame) * unit)).collect();
    arm(&rows.iter().map(String::as_str).collect::<Vec<_>>())
        .replace("OFFSET 0 1 0", &format!("OFFSET 0 {unit} 0"))
}

#[test]
fn a_figure_stays_in_the_picture_and_fills_it_in_any_unit_and_format() {
    let folder = Folder::new();
    folder.write("tiny.bvh", travelling(1e-6));
    folder.write("huge.bvh", travelling(1e9));
    for file in ["walk.bvh", "character.glb", "tiny.bvh", "huge.bvh"] {
        let frames = frames(&draw(&folder, file));
        let is_inside = |[x, y]: &[f64; 2]| (0.0..3200.0).contains(x) && (0.0..2000.0).contains(y);
        assert!(frames.iter().flatten().all(is_inside) && height(&frames[0]) > 1000.0, "{file}");
    }
}

#[test]
fn it_plays_at_the_takes_speed_and_needs_nothing_else() {
    let svg = draw(&Folder::new(), "walk.bvh");
    assert_eq!(frames(&svg).len(), 121);
    assert_says(&svg, r#"dur="4.000000s""#);
    assert!(!svg.contains("<script") && !svg.contains("href"));
}

#[test]
fn takes_are_overlaid_in_one_unit_under_escaped_names() {
    let folder = Folder::new();
    folder.write("metres.bvh", travelling(1.0));
    folder.write("R&D.bvh", travelling(100.0));
    let svg = draw(&folder, "metres.bvh R&D.bvh");
    assert_eq!(svg.matches(r#"attributeName="d""#).count(), 2);
    assert_says(&svg, ">R&amp;D.bvh, scaled by 0.01");
}

#[test]
fn a_take_that_stands_along_z_is_stood_up() {
    let folder = Folder::new();
    folder.write("z.bvh", arm(&["0 0 0", "0 0 10"]).replace("OFFSET 0 1 0", "OFFSET 0 0 1"));
    let svg = draw(&folder, "z.bvh --up z");
    let [base, _, tip] = frames(&svg)[0][1..] else { panic!("{svg}") };
    assert!(base[0] == tip[0] && tip[1] < base[1]);
    assert!(!draw(&folder, "z.bvh --up y").contains("Z up"));
}

#[test]
fn one_frame_of_one_point_is_a_still_picture() {
    let folder = Folder::new();
    folder.write("dot.bvh", "HIERARCHY ROOT A { OFFSET 1 2 3 } MOTION\nFrames: 1\nFrame Time: 1\n");
    let svg = draw(&folder, "dot.bvh");
    assert!(svg.contains("M1600 1000 1600 1000") && !svg.contains("<animate"));
}

#[test]
fn a_long_take_gets_fewer_frames_and_too_many_are_refused() {
    let folder = Folder::new();
    folder.write("long.bvh", arm(&["0 0 0", "0 9 0"]).replace("Time: 1", "Time: 1000000.00"));
    assert!(draw(&folder, "long.bvh walk.bvh").len() < 6 << 20);
    folder.fails("preview long.bvh --fps 30 -o out.svg", 1, "past the limit");
}
