//! `quatrack reduce`.

use crate::support::{Folder, WALK, assert_says};

#[test]
fn it_reports_bytes_keys_and_the_largest_error() {
    let folder = Folder::new();
    let report = folder.json("reduce walk.bvh --scale 0.01 --tolerance 0.002 -o small.glb --json");
    let number = |pointer: &str| report.pointer(pointer).unwrap().as_f64().unwrap();
    assert!(0.0018 < number("/error") && number("/error") <= 0.002);
    assert!(number("/after/keys") * 5.0 < number("/before/keys"));
    assert!(report["worst_joint"].is_string() && (0.0..=4.0).contains(&number("/worst_time")));

    folder.run("convert walk.bvh --scale 0.01 -o whole.glb");
    let saved = (folder.read("whole.glb").len() - folder.read("small.glb").len()) as f64;
    assert!((number("/before/bytes") - number("/after/bytes") - saved).abs() < 20.0);
    folder.run("convert small.glb -o small.bvh");
    assert_eq!(folder.take("small.bvh").frame_count(), 481, "it keeps its rate and length");

    folder.run("reduce character.glb -o small.gltf");
    assert_eq!(folder.text("small.gltf").lines().count(), 1, "blanks are bytes too");
    let run = folder.run("reduce character.glb -o small.glb");
    assert_says(&run.stdout, "bytes of animation");
    assert_says(&run.stdout, "largest error 0.000");
    assert_eq!(run.stderr, "");
}

#[test]
fn packed_keys_still_have_their_frame_rate() {
    let folder = Folder::new();
    folder.run("reduce walk.bvh --scale 0.01 --meshopt -o small.glb");
    folder.run("convert small.glb -o small.bvh");
    assert_eq!(folder.take("small.bvh").frame_count(), 481);
}

#[test]
fn a_folder_gives_a_report_for_each_file_that_could_be_read() {
    let folder = Folder::new();
    folder.write("takes/a/walk.bvh", WALK);
    folder.write("takes/bad.bvh", "HIERARCHY");
    folder.write("takes/c.bvh", WALK);
    let run = folder.run_with("reduce takes -o small --scale 0.01 --frames :60 --json", b"", 1);
    let reports: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(reports.as_array().unwrap().len(), 2);
    assert_eq!(folder.files("small"), ["a/walk.glb", "c.glb"]);
    assert_says(&run.stderr, "bad.bvh");
}

#[test]
fn bad_usage_writes_nothing() {
    let folder = Folder::new();
    for tolerance in ["0", "-0.001", "1mm", "nan", "inf"] {
        folder.fails(&format!("reduce walk.bvh -o a.glb --tolerance {tolerance}"), 2, "above zero");
    }
    folder.fails("reduce walk.bvh -o a.glb --shell -1", 2, "zero or more");
    folder.fails("reduce walk.bvh -o a.bvh", 2, "must end in .glb or .gltf");
    folder.fails("reduce walk.bvh -o -", 2, "a file or a folder");
    folder.fails("reduce character.glb -o a.glb --animation Wave", 2, "--keep-animation");
    folder.fails("reduce character.glb -o character.glb", 1, "input");
    assert_says(
        &folder.run("reduce walk.bvh --frames :9 --scale 1 -o a.glb").stderr,
        "--scale converts",
    );
}
