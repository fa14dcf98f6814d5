//! Tests how the program treats a file with several animations. No animation may be dropped or
//! ignored unless the user asks for that.
//!
//! The sample `character.glb` has two animations, `Walk` and `Wave`.

use crate::support::*;

#[test]
fn a_format_that_stores_only_one_animation_requires_the_animation_option() {
    let folder = ScratchFolder::new();
    for command in [
        "convert character.glb -o out.bvh",
        "resample character.glb --fps 10 -o out.csv",
        "export character.glb --data 6d -o out.npy",
        "retarget character.glb walk.bvh -o out.bvh",
    ] {
        folder.assert_fails(
            command,
            EXIT_FAILURE,
            "the model has 0 `Walk`, 1 `Wave`; choose one with --animation",
        );
        folder.run(&format!("{command} --animation Wave"));
    }
}

#[test]
fn an_output_folder_gets_one_file_for_each_animation() {
    let folder = ScratchFolder::new();
    folder.run("convert character.glb --to bvh -o captures/");
    assert_eq!(folder.list_files("captures"), ["character_Walk.bvh", "character_Wave.bvh"]);
    for name in ["Walk", "Wave"] {
        folder.run(&format!(
            "compare character.glb captures/character_{name}.bvh --animation {name} --tolerance 0.001"
        ));
    }

    folder.run("export character.glb --data 6d -o arrays/");
    assert_eq!(folder.list_files("arrays"), ["character_Walk.npy", "character_Wave.npy"]);

    folder.run("convert character.glb --animation Wave --to bvh -o one/");
    assert_eq!(folder.list_files("one"), ["character.bvh"]);
}

#[test]
fn a_file_named_after_an_animation_never_replaces_the_output_of_another_input() {
    let folder = ScratchFolder::new();
    // Both inputs need the output `hero_Wave.bvh`, because `hero.glb` has an animation `Wave`.
    folder.write("in/hero.glb", CHARACTER_GLB);
    folder.write("in/hero_Wave.bvh", WALK_BVH);
    assert_contains(
        &folder.run_with_stdin("convert in --to bvh -o out", b"", EXIT_FAILURE).stderr,
        "already the output of another input",
    );
    assert!(folder.read("out/hero_Wave.bvh") == WALK_BVH);
}

#[test]
fn the_only_animation_that_moves_is_chosen_automatically() {
    let folder = ScratchFolder::new();
    // Cutting `Walk` to one frame leaves `Wave` as the only animation that moves.
    folder.run("convert character.glb --animation Walk --frames :1 -o posed.glb");
    folder.run("convert posed.glb -o out.bvh");
    folder.run("compare character.glb out.bvh --animation Wave --tolerance 0.001");
}

#[test]
fn compare_fails_if_any_animation_differs_or_if_one_file_lacks_animations_frames_or_joints() {
    let folder = ScratchFolder::new();
    folder.run("convert character.glb --animation Wave --mirror -o changed.glb");
    folder.assert_fails(
        "compare character.glb changed.glb --tolerance 1",
        EXIT_FAILURE,
        "animation 1 `Wave`: `",
    );
    folder.run("compare character.glb changed.glb --animation Walk --tolerance 0");

    folder.run("convert character.glb --keep-animation Walk -o fewer.glb");
    folder.assert_fails(
        "compare character.glb fewer.glb --tolerance 1",
        EXIT_FAILURE,
        "1 animation that the other lacks: `Wave`",
    );

    folder.run("convert walk.bvh --frames :48 -o tenth.bvh");
    folder.assert_fails(
        "compare walk.bvh tenth.bvh --tolerance 1",
        EXIT_FAILURE,
        "lasts 4.000 s, but tenth.bvh lasts 0.392 s",
    );

    folder.write("renamed.bvh", folder.read_text("walk.bvh").replace("LeftFoot", "Paw"));
    folder.assert_fails(
        "compare walk.bvh renamed.bvh --tolerance 1",
        EXIT_FAILURE,
        "1 joint that the other lacks: `LeftFoot`",
    );

    // Resampling may shorten an animation by less than one frame, which is not a failure.
    folder.run("resample walk.bvh --fps 29.97 -o slower.bvh");
    folder.run("compare walk.bvh slower.bvh --tolerance 5");
}

#[test]
fn the_name_option_renames_the_animation_that_is_written() {
    let folder = ScratchFolder::new();
    folder.run("convert walk.bvh --name Stroll -o out.glb");
    assert_eq!(folder.run_json("info out.glb --json")["animations"][0], "Stroll");
    folder.assert_fails(
        "convert character.glb --name Stroll -o out.glb",
        EXIT_FAILURE,
        "--animation",
    );
    folder.assert_fails("convert walk.bvh --name Stroll -o out.bvh", EXIT_USAGE, "--name");
}
