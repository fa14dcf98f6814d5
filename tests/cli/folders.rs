//! `resample` on several files and on folders.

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
