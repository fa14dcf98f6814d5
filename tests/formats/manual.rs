//! The program's examples in the manual and in `--help` run.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::support::Folder;
use crate::{fbx, smpl};

/// Commands that build, install or measure, which `.ci/run` or the benchmarks run instead.
const OTHER_PROGRAMS: [&str; 5] = ["cargo ", "node ", "pip ", "python3 ", "QUATRACK_"];

/// With `data/`, and the files that a reader is taken to have.
fn checkout() -> Folder {
    let folder = smpl::folder_with(&smpl::kick(24));
    for name in ["walk.bvh", "character.glb"] {
        folder.write(&format!("data/{name}"), folder.read(name));
    }
    folder.write("take.npz", folder.read("in.npz"));
    folder.write("smpl.bvh", folder.read("bones.bvh"));
    folder.write("dance.fbx", fbx::arm().replace("Grow", "Spin"));
    folder
}

/// Runs the lines in order, and returns how many are the program's.
fn run<'a>(folder: &Folder, place: &str, lines: impl Iterator<Item = &'a str>) -> usize {
    let lines = lines.map(|line| line.trim().replace("cargo run --release -- ", "quatrack "));
    let own = lines.filter(|line| !OTHER_PROGRAMS.iter().any(|name| line.starts_with(name)));
    let run_line = |line: &String| {
        let run = folder
            .shell(&format!("set -e; quatrack() {{ \"$Q\" \"$@\"; }}\n{line}\necho; echo passed"));
        assert!(run.stdout.ends_with("passed\n"), "{place}: {line}\n{}", run.stderr);
    };
    own.inspect(run_line).filter(|line| line.starts_with("quatrack ")).count()
}

#[test]
fn every_page_runs_from_its_top() {
    // CI also points this at the manual of the last release.
    let root = std::env::var_os("QUATRACK_MANUAL")
        .map_or(env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.is_file()).chain([root.join("README.md")]);
    let run_page = |path: &Path| {
        let text = fs::read_to_string(path).unwrap();
        let blocks = text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        run(&checkout(), &path.display().to_string(), blocks.flat_map(str::lines))
    };
    assert!(pages.map(|path| run_page(&path)).sum::<usize>() > 40);
}

#[test]
fn the_examples_in_the_help_run() {
    let folder = checkout();
    folder.run("resample walk.bvh --fps 30 -o takes/");
    folder.write("dance.bvh", folder.read("takes/walk.bvh"));
    for line in [
        "convert dance.bvh -o thigh.csv",
        "convert walk.bvh -o pelvis.csv",
        "export dance.bvh --data 6d -o guess.npy",
    ] {
        folder.run(line);
    }
    let commands = "resample info compare export preview convert reduce retarget skin";
    for command in commands.split(' ') {
        let help = folder.run(&format!("{command} --help")).stdout;
        let examples = help.lines().filter(|line| line.starts_with("  quatrack "));
        assert!(run(&folder, command, examples) > 0, "{command}");
    }
}
