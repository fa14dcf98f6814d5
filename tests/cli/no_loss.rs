//! No command changes a file but the outputs that it names.

use std::collections::BTreeMap;
use std::fs::{self, File};

use fastrand::Rng;
use quatrack::Motion;

use crate::support::*;

type Contents = BTreeMap<String, Vec<u8>>;

fn contents(folder: &Folder) -> Contents {
    folder.files("").into_iter().map(|name| (name.clone(), folder.read(&name))).collect()
}

/// A short walk in every format, and as `hero.gltf` with its `hero.bin`.
fn samples() -> Contents {
    let folder = Folder::new();
    folder.run("resample walk.bvh --fps 2 --scale 0.01 -o hero.bvh");
    for extension in ["glb", "gltf", "csv"] {
        folder.run(&format!("convert hero.bvh --mirror -o hero.{extension}"));
    }
    contents(&folder)
}

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    random.choice(choices).unwrap()
}

const FOLDERS: [&str; 3] = ["e", "e/sub", "out"];
const STEMS: [&str; 2] = ["hero", "red"];
const EXTENSIONS: [&str; 4] = ["bvh", "glb", "gltf", "csv"];

/// Few names, so that they collide. Every `.gltf` of a folder shares its `hero.bin`.
fn random_folder(random: &mut Rng, samples: &Contents) -> Folder {
    let folder = Folder::new();
    for place in FOLDERS {
        folder.write(&format!("{place}/hero.bin"), &samples["hero.bin"]);
        folder.write(&format!("{place}/red.bin"), "not a buffer");
        for stem in STEMS {
            for extension in EXTENSIONS.into_iter().filter(|_| random.bool()) {
                let sample = &samples[&format!("hero.{extension}")];
                folder.write(&format!("{place}/{stem}.{extension}"), sample);
            }
        }
    }
    folder
}

/// The command line, and which of the files that exist it may replace.
fn random_command(random: &mut Rng, files: &Contents) -> (String, Vec<String>) {
    let motions = files.keys().filter(|name| name.contains('/') && !name.ends_with(".bin"));
    let motions = Vec::from_iter(motions.map(String::as_str).chain(["e"]));
    let count = random.usize(1..3);
    let mut inputs = Vec::from_iter((0..count).map(|_| match random.u8(0..3) {
        0 => pick(random, &FOLDERS),
        _ => pick(random, &motions),
    }));
    let verbs = ["convert --scale 2", "resample --fps 3", "reduce", "export --data 6d", "retarget"];
    let verb = pick(random, &verbs);
    let takes = inputs.clone();
    if verb == "retarget" {
        inputs.push(pick(random, &motions));
    }
    let place = pick(random, &FOLDERS);
    let extension = pick(random, &EXTENSIONS);
    let mut line = format!("{verb} {}", inputs.join(" "));
    let is_input = |name: &str| inputs.contains(&name);
    if count == 1 && random.bool() {
        let output = format!("{place}/{}.{extension}", pick(random, &STEMS));
        line += &format!(" -o {}{output}", pick(random, &["", "./", "e/../", "absent/../"]));
        return (line, Vec::from_iter([output].into_iter().filter(|name| !is_input(name))));
    }
    line += &format!(" -o {}{place}", pick(random, &["", "", "", "e/../", "absent/../"]));
    let to = format!(" --to {extension}");
    for (option, chance) in [(&to[..], 0.7), (" --include *.bvh", 0.3), (" --skip-existing", 0.1)] {
        line += if random.f64() < chance { option } else { "" };
    }
    // Earlier results may be replaced, but only in a folder that holds no input.
    let parent = |name: &str| name.rsplit_once('/').map_or("", |parts| parts.0).to_owned();
    let is_source = |folder: &str| {
        takes.iter().any(|take| match FOLDERS.contains(take) {
            true => *take == folder || (*take == "e" && folder == "e/sub" && place != "e/sub"),
            false => parent(take) == folder,
        })
    };
    let results = files.keys().filter(|name| {
        name.starts_with(&format!("{place}/"))
            && !(name.ends_with(".bin") || is_input(name) || is_source(&parent(name)))
            && !line.contains("--skip-existing")
    });
    let results = results.cloned().collect();
    (line, results)
}

#[cfg(unix)]
#[test]
fn random_commands_change_only_the_outputs_that_they_name() {
    let samples = samples();
    let mut writing_runs = 0;
    for seed in 0..400 {
        let mut random = Rng::with_seed(seed);
        let folder = random_folder(&mut random, &samples);
        let before = contents(&folder);
        let (line, replaceable) = random_command(&mut random, &before);
        let run = folder.shell(&format!("set -f; \"$Q\" {line}; echo status $?"));
        let status = run.stdout.rsplit(' ').next().unwrap().trim();
        assert!(["0", "1", "2"].contains(&status), "seed {seed}: {line}\n{}", run.stderr);

        let after = contents(&folder);
        for (name, bytes) in before.iter().filter(|file| !replaceable.contains(file.0)) {
            assert!(after.get(name) == Some(bytes), "seed {seed}: `{line}` changed {name}");
        }
        for name in after.keys() {
            assert!(!name.ends_with(".tmp"), "seed {seed}: `{line}` left {name}");
            assert!(!name.ends_with(".gltf") || Motion::open(folder.path(name)).is_ok(), "{line}");
        }
        writing_runs += usize::from(after != before);
    }
    assert!(writing_runs > 100, "only {writing_runs} of the commands wrote anything");
}

#[test]
fn a_take_never_replaces_the_character_of_its_name() {
    let folder = Folder::new();
    folder.write("e/hero.bvh", WALK);
    folder.write("e/hero.glb", CHARACTER);
    for line in [
        "convert e --to glb -o e",
        "convert e --to glb --include *.bvh -o e",
        "convert e/hero.bvh --to glb -o e",
        "resample e --fps 30 --to glb -o e",
        "reduce e -o e",
        "retarget e character.glb -o e",
    ] {
        folder.fails(line, 1, "never overwritten");
    }
}

#[test]
fn a_buffer_that_another_model_shares_stays() {
    let folder = Folder::new();
    folder.run("convert character.glb -o hero.gltf");
    folder.write("hero_red.gltf", folder.read("hero.gltf"));
    let buffer = folder.read("hero.bin");
    for _ in 0..2 {
        folder.run("convert walk.bvh -o hero.gltf");
        assert_eq!(folder.files("").iter().filter(|name| name.ends_with(".bin")).count(), 2);
    }
    assert!(folder.read("hero.bin") == buffer);
    assert_eq!(folder.json("info hero.gltf --json")["frames"], 481);
    folder.run("compare hero_red.gltf character.glb --all-animations --tolerance 0");
}

#[test]
fn writers_that_race_leave_one_whole_model() {
    let folder = Folder::new();
    let walk = Motion::open(folder.path("walk.bvh")).unwrap().frames(..40).unwrap();
    // Their buffers are equally long, so a mix of the two would open without a complaint.
    let motions = [1.0, 2.0].map(|factor| walk.clone().scaled(factor).unwrap());
    for round in 0..150 {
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
fn a_resumed_run_removes_the_temporary_files_of_a_killed_one_only() {
    let folder = Folder::new();
    folder.write("out/.quatrack-living.tmp", "being written");
    let living = File::open(folder.path("out/.quatrack-living.tmp")).unwrap();
    living.lock().unwrap();
    folder.write("out/notes.tmp", "mine");
    for option in ["", "--skip-existing"] {
        fs::write(folder.path("out/.quatrack-killed.tmp"), "half").unwrap();
        folder.run(&format!("convert walk.bvh --to glb -o out {option}"));
        assert_eq!(folder.files("out"), [".quatrack-living.tmp", "notes.tmp", "walk.glb"]);
    }
}

#[test]
fn a_path_through_a_folder_that_does_not_exist_reaches_no_input() {
    let folder = Folder::new();
    folder.write("e/walk.bvh", folder.read("walk.bvh"));
    for output in ["build/../e/", "e/new/..", "a/b/../../e"] {
        folder.fails(&format!("resample e --fps 5 -o {output}"), 1, "there is no folder");
        assert!(folder.read("e/walk.bvh") == folder.read("walk.bvh"));
    }
}
