//! Commands on several files and on folders.

use crate::support::*;

fn with_takes() -> Folder {
    let folder = Folder::new();
    folder.write("in/a.bvh", arm(&["0 0 0", "2 0 0"]));
    folder.write("in/deep/er/B.BVH", WALK);
    folder.write("in/deep/c.glb", CHARACTER);
    folder.write("in/notes.txt", "not a take");
    folder.write("in/._a.bvh", "what macOS leaves");
    folder
}

const MIRRORED: [&str; 3] = ["a.bvh", "deep/c.glb", "deep/er/B.BVH"];

#[test]
fn a_folder_is_mirrored_with_the_same_bytes_on_any_number_of_threads() {
    let folder = with_takes();
    assert_says(
        &folder.run("resample in --fps 50 -o one --threads 1").stdout,
        "resampled 3 of 3 files",
    );
    folder.run("resample in/ --fps 50 -o new/three --threads 3");
    assert_eq!(folder.files("one"), MIRRORED);
    assert_eq!(folder.take("one/a.bvh").frame_count(), 51);
    for name in MIRRORED {
        assert!(folder.read(&format!("one/{name}")) == folder.read(&format!("new/three/{name}")));
    }
}

#[test]
fn one_bad_file_does_not_stop_the_rest() {
    let folder = with_takes();
    folder.write("in/0/bad.bvh", "HIERARCHY\nROOT");
    let run = folder.run_with("resample in absent.bvh --fps 30 -o out", b"", 1);
    assert_eq!(folder.files("out"), MIRRORED);
    assert!(!folder.path("out/0").exists());
    for words in ["bad.bvh: line 2", "absent.bvh", "2 of 5 files failed"] {
        assert_says(&run.stderr, words);
    }
}

#[test]
fn several_folders_keep_their_names_and_files_go_straight_in() {
    let folder = Folder::new();
    ["01/walk.bvh", "02/walk.bvh"].iter().for_each(|name| folder.write(name, WALK));
    folder.run("resample 01 02 walk.bvh ./walk.bvh --fps 30 -o out");
    assert_eq!(folder.files("out"), ["01/walk.bvh", "02/walk.bvh", "walk.bvh"]);
    folder.run("resample walk.bvh --fps 30 -o single/");
    assert_eq!(folder.files("single"), ["walk.bvh"]);
}

#[test]
fn two_inputs_never_share_an_output() {
    let folder = Folder::new();
    folder.write("other/walk.bvh", arm(&["0 0 0"]));
    let run = folder.run_with("resample walk.bvh other/walk.bvh --fps 30 -o out", b"", 1);
    assert_says(&run.stderr, "is already the output of walk.bvh");
    assert_eq!(folder.take("out/walk.bvh").frame_count(), 121);
}

#[test]
fn an_output_folder_inside_the_input_is_not_read_again() {
    let folder = with_takes();
    for _ in 0..2 {
        folder.run("resample in --fps 30 -o in/out");
        assert_eq!(folder.files("in/out"), MIRRORED);
    }
    folder.fails("resample in --fps 30 -o in", 1, "never overwritten");
}

#[test]
fn what_cannot_be_a_batch_is_refused() {
    let folder = with_takes();
    folder.write("empty/notes.txt", "");
    folder.fails("resample empty --fps 30 -o out", 1, "holds no .bvh");
    folder.fails("resample in --fps 30 -o out.bvh", 2, "need a folder");
    folder.fails("resample walk.bvh in/a.bvh --fps 30 -o -", 2, "need a folder");
    folder.fails("resample walk.bvh - --fps 30 -o out", 2, "the only input");
}

#[cfg(unix)]
#[test]
fn links_are_followed_but_not_in_circles() {
    let folder = with_takes();
    std::os::unix::fs::symlink("..", folder.path("in/deep/up")).unwrap();
    std::os::unix::fs::symlink("../walk.bvh", folder.path("in/linked.bvh")).unwrap();
    folder.run("resample in --fps 30 -o out");
    assert_eq!(folder.files("out"), [&MIRRORED[..], &["linked.bvh"]].concat());
}

#[test]
fn a_folder_becomes_a_training_set() {
    let folder = with_takes();
    folder.write("in/0/bad.bvh", "HIERARCHY\nROOT");

    let command = "export in -o set --to npy --data 6d --fps 30 --drop-reference-pose --scale 0.01";
    let run = folder.run_with(command, b"", 1);
    assert_eq!(
        folder.files("set"),
        ["a.npy", "deep/c_Walk.npy", "deep/c_Wave.npy", "deep/er/B.npy"]
    );
    assert_eq!(folder.array("set/deep/er/B.npy").0, "121, 21, 6");
    assert_says(&run.stdout, "exported 3 of 4 files");

    assert_says(&run.stderr, "bad.bvh: line 2");
}

#[test]
fn to_names_the_format_and_include_the_files() {
    let folder = with_takes();
    folder.run("convert in --to glb --include *.bvh -o models");
    assert_eq!(folder.files("models"), ["a.glb", "deep/er/B.glb"]);
    folder.run("resample in --fps 10 --to bvh --include deep/* -o takes");
    assert_eq!(folder.files("takes"), ["deep/c_Walk.bvh", "deep/c_Wave.bvh"]);
    folder.run("convert in --scale 2 -o same");
    assert_eq!(folder.files("same"), MIRRORED);
    folder.run("export in --data positions --to csv -o in");
    assert_says(&folder.text("in/a.csv"), "time,Base.x");
    folder.run("export walk.bvh --data 6d --to npy -o one");
    assert_eq!(folder.files("one"), ["walk.npy"]);

    folder.fails("convert in --to npy -o out", 2, "writes bvh, glb, gltf");
    folder.fails("convert walk.bvh --to glb -o out.bvh", 2, "another format");
    folder.fails("convert in --include *.none -o out", 1, "that --include matches");
    folder.fails("convert in --include a.bvh --to bvh -o in", 1, "never overwritten");
}

#[test]
fn skip_existing_resumes_a_run() {
    let folder = with_takes();
    folder.write("out/a.bvh", "earlier");
    assert_says(&folder.run("convert in --skip-existing -o out").stdout, "converted 2 of 3 files");
    assert_eq!((folder.files("out").len(), folder.text("out/a.bvh").as_str()), (3, "earlier"));
}

#[test]
fn info_describes_each_file_of_a_folder() {
    let folder = with_takes();
    folder.write("in/0.bvh", "");
    let run = folder.run_with("info in --json", b"", 1);
    let all: Vec<serde_json::Value> = serde_json::from_str(&run.stdout).unwrap();
    assert_eq!(Vec::from_iter(all.iter().map(|own| own["joints"].clone())), [2, 17, 21]);
    assert_says(&run.stderr, "1 of 4 files failed");
    assert_eq!(folder.run("info walk.bvh character.glb").stdout.matches("\nformat ").count(), 2);
}

#[test]
fn a_run_that_writes_beside_its_inputs_resumes() {
    let folder = Folder::new();
    for summary in ["converted 1 of 2", "converted 0 of 3"] {
        assert_says(&folder.run("convert . --to glb --skip-existing -o .").stdout, summary);
    }
}

#[test]
fn an_option_that_suits_no_file_is_bad_usage_and_one_that_suits_some_names_the_rest() {
    let folder = with_takes();
    folder.fails("convert in --to bvh --embed -o out", 2, "--embed is for glTF output");
    let run = folder.run_with("convert in --rotation-order ZYX -o out", b"", 1);
    assert_says(&run.stderr, "c.glb: the output is glTF; --rotation-order is for BVH output");
}
