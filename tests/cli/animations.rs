//! Every animation of a model counts, and none is left out unasked.

use crate::support::*;

#[test]
fn a_result_that_holds_one_animation_needs_a_choice() {
    let folder = Folder::new();
    for job in [
        "convert character.glb -o out.bvh",
        "resample character.glb --fps 10 -o out.csv",
        "export character.glb --data 6d -o out.npy",
        "retarget character.glb walk.bvh -o out.bvh",
    ] {
        folder.fails(job, 1, "it has 0 `Walk`, 1 `Wave`; choose one with --animation");
        folder.run(&format!("{job} --animation Wave"));
    }
}

#[test]
fn a_folder_gets_a_file_for_each_animation() {
    let folder = Folder::new();
    folder.run("convert character.glb --to bvh -o takes/");
    assert_eq!(folder.files("takes"), ["character_Walk.bvh", "character_Wave.bvh"]);
    for name in ["Walk", "Wave"] {
        folder.run(&format!(
            "compare character.glb takes/character_{name}.bvh --animation {name} --tolerance 0.001"
        ));
    }
    folder.run("export character.glb --data 6d -o arrays/");
    assert_eq!(folder.files("arrays"), ["character_Walk.npy", "character_Wave.npy"]);
    folder.run("convert character.glb --animation Wave --to bvh -o one/");
    assert_eq!(folder.files("one"), ["character.bvh"]);
}

#[test]
fn the_file_of_an_animation_never_replaces_another_inputs_result() {
    let folder = Folder::new();
    folder.write("in/hero.glb", CHARACTER);
    folder.write("in/hero_Wave.bvh", WALK);
    assert_says(
        &folder.run_with("convert in --to bvh -o out", b"", 1).stderr,
        "already the output of another input",
    );
    assert!(folder.read("out/hero_Wave.bvh") == WALK);
}

#[test]
fn the_only_animation_that_moves_needs_no_choice() {
    let folder = Folder::new();
    folder.run("convert character.glb --animation Walk --frames :1 -o posed.glb");
    folder.run("convert posed.glb -o out.bvh");
    folder.run("compare character.glb out.bvh --animation Wave --tolerance 0.001");
}

#[test]
fn compare_fails_on_any_animation_and_on_what_is_missing() {
    let folder = Folder::new();
    folder.run("convert character.glb --animation Wave --mirror -o changed.glb");
    folder.fails("compare character.glb changed.glb --tolerance 1", 1, "animation 1 `Wave`: `");
    folder.run("compare character.glb changed.glb --animation Walk --tolerance 0");

    folder.run("convert character.glb --keep-animation Walk -o fewer.glb");
    folder.fails(
        "compare character.glb fewer.glb --tolerance 1",
        1,
        "1 animation that the other lacks: `Wave`",
    );
    folder.run("convert walk.bvh --frames :48 -o tenth.bvh");
    folder.fails(
        "compare walk.bvh tenth.bvh --tolerance 1",
        1,
        "lasts 4.000 s and tenth.bvh 0.392 s",
    );
    folder.write("renamed.bvh", folder.text("walk.bvh").replace("LeftFoot", "Paw"));
    folder.fails(
        "compare walk.bvh renamed.bvh --tolerance 1",
        1,
        "1 joint that the other lacks: `LeftFoot`",
    );
    // Resampling may drop less than a frame at the end.
    folder.run("resample walk.bvh --fps 29.97 -o slower.bvh");
    folder.run("compare walk.bvh slower.bvh --tolerance 5");
}

#[test]
fn name_names_the_animation_that_is_written() {
    let folder = Folder::new();
    folder.run("convert walk.bvh --name Stroll -o out.glb");
    assert_eq!(folder.json("info out.glb --json")["animations"][0], "Stroll");
    folder.fails("convert character.glb --name Stroll -o out.glb", 1, "--animation");
    folder.fails("convert walk.bvh --name Stroll -o out.bvh", 2, "--name");
}
