//! Tests that the program never destroys data: a command may change only the outputs that it names.
//!
//! One test runs random commands in random folders. The other tests cover specific risks, such as
//! shared glTF buffers and concurrent writers.
//!
//! A `ScratchFolder` is a temporary folder in which the program runs. It starts with the sample
//! files `walk.bvh` and `character.glb`.

use std::collections::BTreeMap;
use std::fs::{self, File};

use fastrand::Rng;
use quatrack::Motion;

use crate::support::*;

/// The bytes of each file, by its path relative to the scratch folder.
type FileContents = BTreeMap<String, Vec<u8>>;

fn read_all_files(folder: &ScratchFolder) -> FileContents {
    folder.list_files("").into_iter().map(|name| (name.clone(), folder.read(&name))).collect()
}

/// Returns a short walk as `hero.bvh`, `hero.glb`, `hero.csv`, and `hero.gltf` with its `hero.bin`.
fn sample_files() -> FileContents {
    let folder = ScratchFolder::new();
    folder.run("resample walk.bvh --fps 2 --scale 0.01 -o hero.bvh");
    for extension in ["glb", "gltf", "csv"] {
        folder.run(&format!("convert hero.bvh --mirror -o hero.{extension}"));
    }
    read_all_files(&folder)
}

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    rng.choice(choices).unwrap()
}

// The random tests use few names, so that inputs and outputs often collide. `e` is an arbitrary
// folder name.
const FOLDERS: [&str; 3] = ["e", "e/sub", "out"];
const FILE_STEMS: [&str; 2] = ["hero", "red"];
const EXTENSIONS: [&str; 4] = ["bvh", "glb", "gltf", "csv"];

/// Returns a folder whose subfolders each contain a random selection of the sample files.
///
/// All `.gltf` files of a subfolder share its `hero.bin`. The file `red.bin` belongs to no model.
fn random_folder(rng: &mut Rng, samples: &FileContents) -> ScratchFolder {
    let folder = ScratchFolder::new();
    for subfolder in FOLDERS {
        folder.write(&format!("{subfolder}/hero.bin"), &samples["hero.bin"]);
        folder.write(&format!("{subfolder}/red.bin"), "not a buffer");
        for stem in FILE_STEMS {
            for extension in EXTENSIONS.into_iter().filter(|_| rng.bool()) {
                let sample = &samples[&format!("hero.{extension}")];
                folder.write(&format!("{subfolder}/{stem}.{extension}"), sample);
            }
        }
    }
    folder
}

/// A command line, with the files that it is allowed to change.
struct RandomCommand {
    arguments: String,
    /// The paths of the files that the command may replace, if they exist.
    replaceable: Vec<String>,
}

/// Generates a command with one or two sources, which are the motions that it processes. Each
/// source is one of `files`, or a folder.
fn random_command(rng: &mut Rng, files: &FileContents) -> RandomCommand {
    let motion_files = files.keys().filter(|name| name.contains('/') && !name.ends_with(".bin"));
    // The folder `e` is added so that there is a choice even if no motion file was created.
    let input_choices = Vec::from_iter(motion_files.map(String::as_str).chain(["e"]));
    let source_count = rng.usize(1..3);
    let sources = Vec::from_iter((0..source_count).map(|_| match rng.u8(0..3) {
        0 => pick(rng, &FOLDERS),
        _ => pick(rng, &input_choices),
    }));

    let subcommands =
        ["convert --scale 2", "resample --fps 3", "reduce", "export --data 6d", "retarget"];
    let subcommand = pick(rng, &subcommands);
    // `retarget` has one more input after the sources: the target character.
    let mut inputs = sources.clone();
    if subcommand == "retarget" {
        inputs.push(pick(rng, &input_choices));
    }
    let is_input = |name: &str| inputs.contains(&name);

    let output_folder = pick(rng, &FOLDERS);
    let extension = pick(rng, &EXTENSIONS);
    let mut arguments = format!("{subcommand} {}", inputs.join(" "));

    // A command with one output file may replace only that file, and only if it is not an input.
    if source_count == 1 && rng.bool() {
        let output = format!("{output_folder}/{}.{extension}", pick(rng, &FILE_STEMS));
        // The prefix writes the same path in another way, which must not defeat the overwrite
        // check.
        let path_prefix = pick(rng, &["", "./", "e/../", "absent/../"]);
        arguments += &format!(" -o {path_prefix}{output}");
        let replaceable = if is_input(&output) { Vec::new() } else { vec![output] };
        return RandomCommand { arguments, replaceable };
    }

    let path_prefix = pick(rng, &["", "", "", "e/../", "absent/../"]);
    arguments += &format!(" -o {path_prefix}{output_folder}");
    let to_option = format!(" --to {extension}");
    for (option, probability) in
        [(&to_option[..], 0.7), (" --include *.bvh", 0.3), (" --skip-existing", 0.1)]
    {
        if rng.f64() < probability {
            arguments += option;
        }
    }

    // A command with an output folder may replace earlier results, but only in a folder that
    // contains no source. The source `e` includes its subfolder `e/sub`, except when `e/sub` is the
    // output folder.
    let parent_of = |name: &str| name.rsplit_once('/').map_or("", |(parent, _)| parent).to_owned();
    let contains_source = |folder: &str| {
        sources.iter().any(|&source| {
            if FOLDERS.contains(&source) {
                source == folder || (source == "e" && folder == "e/sub" && output_folder != "e/sub")
            } else {
                parent_of(source) == folder
            }
        })
    };
    let is_replaceable = |name: &&String| {
        let is_protected =
            name.ends_with(".bin") || is_input(name) || contains_source(&parent_of(name));
        name.starts_with(&format!("{output_folder}/"))
            && !is_protected
            && !arguments.contains("--skip-existing")
    };
    let replaceable = files.keys().filter(is_replaceable).cloned().collect();
    RandomCommand { arguments, replaceable }
}

#[cfg(unix)]
#[test]
fn random_commands_change_only_the_outputs_that_they_name() {
    let samples = sample_files();
    let mut runs_that_wrote = 0;
    for seed in 0..400 {
        let mut rng = Rng::with_seed(seed);
        let folder = random_folder(&mut rng, &samples);
        let before = read_all_files(&folder);
        let RandomCommand { arguments, replaceable } = random_command(&mut rng, &before);

        // `$Q` is the program, and `set -f` keeps the shell from expanding `*.bvh`. The command may
        // fail with exit code 1 or 2, but must not crash.
        let run = folder.run_shell(&format!("set -f; \"$Q\" {arguments}; echo status $?"));
        let status = run.stdout.rsplit(' ').next().unwrap().trim();
        assert!(["0", "1", "2"].contains(&status), "seed {seed}: {arguments}\n{}", run.stderr);

        let after = read_all_files(&folder);
        for (name, bytes) in before.iter().filter(|(name, _)| !replaceable.contains(name)) {
            assert!(after.get(name) == Some(bytes), "seed {seed}: `{arguments}` changed {name}");
        }
        for name in after.keys() {
            assert!(!name.ends_with(".tmp"), "seed {seed}: `{arguments}` left {name}");
            assert!(
                !name.ends_with(".gltf") || Motion::open(folder.path(name)).is_ok(),
                "{arguments}"
            );
        }
        runs_that_wrote += usize::from(after != before);
    }
    assert!(runs_that_wrote > 100, "only {runs_that_wrote} of the commands wrote anything");
}

#[test]
fn a_converted_motion_never_replaces_a_character_with_the_same_file_stem() {
    let folder = ScratchFolder::new();
    folder.write("e/hero.bvh", WALK_BVH);
    folder.write("e/hero.glb", CHARACTER_GLB);
    for command in [
        "convert e --to glb -o e",
        "convert e --to glb --include *.bvh -o e",
        "convert e/hero.bvh --to glb -o e",
        "resample e --fps 30 --to glb -o e",
        "reduce e -o e",
        "retarget e character.glb -o e",
    ] {
        folder.assert_fails(command, EXIT_FAILURE, "never overwritten");
    }
}

#[test]
fn a_gltf_buffer_that_another_model_shares_is_not_overwritten() {
    let folder = ScratchFolder::new();
    folder.run("convert character.glb -o hero.gltf");
    folder.write("hero_red.gltf", folder.read("hero.gltf"));
    let buffer = folder.read("hero.bin");
    for _ in 0..2 {
        folder.run("convert walk.bvh -o hero.gltf");
        assert_eq!(folder.list_files("").iter().filter(|name| name.ends_with(".bin")).count(), 2);
    }
    assert!(folder.read("hero.bin") == buffer);
    assert_eq!(folder.run_json("info hero.gltf --json")["frames"], 481);
    folder.run("compare hero_red.gltf character.glb --all-animations --tolerance 0");
}

#[test]
fn concurrent_writers_leave_one_complete_model() {
    let folder = ScratchFolder::new();
    let walk = Motion::open(folder.path("walk.bvh")).unwrap().frames(..40).unwrap();
    // The two models have `.bin` files of the same length. One model's JSON with the other's `.bin`
    // would open without an error, so the test compares the positions.
    let motions = [1.0, 2.0].map(|factor| walk.clone().scaled(factor).unwrap());
    for round in 0..150 {
        // Each path is used twice: once as a new file, and once as a file to replace.
        let path = folder.path(&format!("{}.gltf", round / 2));
        std::thread::scope(|scope| {
            for motion in &motions {
                scope.spawn(|| motion.save(&path).unwrap());
            }
        });
        let result = Motion::open(&path).unwrap();
        let distance = |motion: &Motion| motion.compare(&result, None).unwrap().world_distance.max;
        assert!(motions.iter().any(|motion| distance(motion) < 1e-2), "round {round}");
    }
}

#[test]
fn temporary_files_are_removed_if_their_process_was_killed_but_not_if_it_is_running() {
    let folder = ScratchFolder::new();
    // A running process keeps its temporary file locked, so the test locks this file to imitate
    // one.
    folder.write("out/.quatrack-living.tmp", "being written");
    let locked_file = File::open(folder.path("out/.quatrack-living.tmp")).unwrap();
    locked_file.lock().unwrap();
    folder.write("out/notes.tmp", "mine");
    for option in ["", "--skip-existing"] {
        fs::write(folder.path("out/.quatrack-killed.tmp"), "half").unwrap();
        folder.run(&format!("convert walk.bvh --to glb -o out {option}"));
        assert_eq!(folder.list_files("out"), [".quatrack-living.tmp", "notes.tmp", "walk.glb"]);
    }
}

#[test]
fn an_output_path_through_a_missing_folder_cannot_overwrite_an_input() {
    let folder = ScratchFolder::new();
    folder.write("e/walk.bvh", folder.read("walk.bvh"));
    for output in ["build/../e/", "e/new/..", "a/b/../../e"] {
        folder.assert_fails(
            &format!("resample e --fps 5 -o {output}"),
            EXIT_FAILURE,
            "there is no folder",
        );
        assert!(folder.read("e/walk.bvh") == folder.read("walk.bvh"));
    }
}
