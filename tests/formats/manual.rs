//! Tests that the example commands in the manual and in `--help` succeed.

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::support::ScratchFolder;
use crate::{fbx, smpl};

/// The prefixes of the example commands that this file skips. Those commands build, install or
/// benchmark the project, so `.ci/run` or the benchmarks run them instead.
const SKIPPED_PREFIXES: [&str; 5] = ["cargo ", "node ", "pip ", "python3 ", "QUATRACK_"];

/// Returns a folder with the samples of `data/`, and with the other files that the examples read.
fn folder_with_example_files() -> ScratchFolder {
    let folder = smpl::folder_with_archive(&smpl::kick_members(24));
    for name in ["walk.bvh", "character.glb"] {
        folder.write(&format!("data/{name}"), folder.read(name));
    }

    // CI also runs the examples in the last release's manual, which read these three files.
    folder.write("take.npz", folder.read("in.npz"));
    folder.write("smpl.bvh", folder.read("bones.bvh"));
    folder.write("dance.fbx", fbx::arm_fbx().replace("Grow", "Spin"));
    folder
}

/// Runs each line in a shell and asserts that it succeeds. Returns how many lines start with
/// `quatrack`. `source` names the page or command in a failure message.
fn run_examples<'a>(
    folder: &ScratchFolder,
    source: &str,
    lines: impl Iterator<Item = &'a str>,
) -> usize {
    let mut quatrack_line_count = 0;
    for line in lines {
        let line = line.trim().replace("cargo run --release -- ", "quatrack ");
        if SKIPPED_PREFIXES.iter().any(|prefix| line.starts_with(prefix)) {
            continue;
        }

        // The script defines `quatrack` as a function that calls the program under test.
        let run = folder.run_shell(&format!(
            "set -e; quatrack() {{ \"$Q\" \"$@\"; }}\n{line}\necho; echo passed"
        ));
        assert!(run.stdout.ends_with("passed\n"), "{source}: {line}\n{}", run.stderr);
        quatrack_line_count += usize::from(line.starts_with("quatrack "));
    }
    quatrack_line_count
}

/// `.ci/run` selects this test by the text `every_page_runs`, so its name must keep that text.
#[test]
fn every_page_runs_its_examples_in_order_in_a_fresh_folder() {
    // CI also runs the manual of the last release, by setting `QUATRACK_MANUAL` to its folder.
    let root = std::env::var_os("QUATRACK_MANUAL")
        .map_or(env!("CARGO_MANIFEST_DIR").into(), PathBuf::from);
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|path| path.is_file()).chain([root.join("README.md")]);

    let run_page = |path: &Path| {
        let text = fs::read_to_string(path).unwrap();
        let shell_blocks =
            text.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
        let lines = shell_blocks.flat_map(str::lines);
        run_examples(&folder_with_example_files(), &path.display().to_string(), lines)
    };
    let example_count: usize = pages.map(|path| run_page(&path)).sum();
    assert!(example_count > 40);
}

#[test]
fn the_examples_in_the_help_run() {
    let folder = folder_with_example_files();
    // The examples in the help read these further inputs.
    folder.run("resample walk.bvh --fps 30 -o captures/");
    folder.write("dance.bvh", folder.read("captures/walk.bvh"));
    for command in [
        "convert dance.bvh -o thigh.csv",
        "convert walk.bvh -o pelvis.csv",
        "export dance.bvh --data 6d -o prediction.npy",
    ] {
        folder.run(command);
    }

    let commands = "resample info compare export preview convert reduce retarget skin";
    for command in commands.split(' ') {
        let help = folder.run(&format!("{command} --help")).stdout;
        let examples = help.lines().filter(|line| line.starts_with("  quatrack "));
        assert!(run_examples(&folder, command, examples) > 0, "{command}");
    }
}
