//! Tests the command-line program on glTF models, mainly its `skin` and `convert` commands.
//!
//! Each test runs in a `ScratchFolder`, a temporary folder that starts with the sample files
//! `walk.bvh` and `character.glb`.
//!
//! `TestModel::moving_along_x` builds a glTF model of one node from an interpolation mode, key
//! times and X positions.

use quatrack::{Skinning, bvh::Take, gltf::Document};
use serde_json::json;

use crate::program::{EXIT_FAILURE, EXIT_SUCCESS, EXIT_USAGE, ScratchFolder};
use crate::{convert::world_positions_in_take, model::*};

/// Returns the values of a `.npy` file, after checking that it has the expected shape.
///
/// The `items` of a frame are its vertices or its joints.
#[track_caller]
fn read_npy(
    folder: &ScratchFolder,
    name: &str,
    [frames, items, components]: [usize; 3],
) -> Vec<f32> {
    let (shape, values) = folder.read_npy(name);
    assert_eq!(shape, format!("{frames}, {items}, {components}"));
    values
}

#[test]
fn skin_writes_every_frame_of_an_animation() {
    let folder = ScratchFolder::new();
    let character = Document::open(CHARACTER_PATH).unwrap();
    assert_eq!(folder.run("skin character.glb --animation Walk --fps 12 -o walk.npy").stderr, "");
    // `Walk` lasts 1 s, so it has 13 frames at 12 fps. Each vertex has 3 coordinates.
    let expected: Vec<f32> = (0..=12)
        .flat_map(|frame| vertex_coordinates(&character, f64::from(frame) / 12.0))
        .collect();
    let vertex_count = expected.len() / (13 * 3);
    assert_eq!(read_npy(&folder, "walk.npy", [13, vertex_count, 3]), expected);
}

#[test]
fn skin_accepts_a_time_a_method_and_an_animation() {
    let folder = ScratchFolder::new();
    let character = Document::open(CHARACTER_PATH).unwrap();
    let expected = flatten_vectors(
        deformed_primitives(&character, 0.4, Skinning::DualQuaternion)[0].positions(),
    );
    let run_skin = |options: &str| {
        folder.run(&format!("skin character.glb --time 0.4 -o out.npy {options}"));
        read_npy(&folder, "out.npy", [1, expected.len() / 3, 3])
    };
    assert_eq!(run_skin("--method dual-quaternion"), expected);
    assert_ne!(run_skin("--method linear"), expected);
    assert_eq!(run_skin("--animation Wave"), run_skin("--animation 1"));
    assert_ne!(run_skin("--animation Wave"), run_skin("--animation Walk"));

    let past_the_end = folder.run("skin character.glb --time 9 -o out.npy");
    assert!(past_the_end.stderr.contains("the animation ends at 1 s"));
}

#[test]
fn obj_output_numbers_vertices_across_objects_and_keeps_mirrored_faces_outward() {
    let mut model =
        TestModel::new(json!([{ "name": "a #1\nv" }, { "mesh": 0, "scale": [-2, 1, 1] }]));
    model.add_point_mesh(0, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]);
    model.first_primitive()["mode"] = 4.into(); // Mode 4 means triangles.
    model.first_primitive()["attributes"]["NORMAL"] =
        model.add_float_accessor("VEC3", &[0.0, 0.0, 1.0].repeat(3)).into();
    model.first_primitive()["attributes"]["TEXCOORD_0"] =
        model.add_float_accessor("VEC2", &[0.5, 0.25].repeat(3)).into();
    let folder = ScratchFolder::new();
    folder.write("two.gltf", model.to_gltf_text(None));
    folder.run("skin two.gltf --time 0 -o two.obj");

    // OBJ measures the texture coordinate v from the other edge, so 0.25 becomes 0.75. The second
    // node is mirrored, so its face lists the vertices in the opposite order.
    let uv_and_normal_lines = "vt 0.5 0.75\n".repeat(3) + &"vn 0 0 1\n".repeat(3);
    let expected = format!(
        "o a__1_v\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{uv_and_normal_lines}f 1/1/1 2/2/2 3/3/3\n\
         o node1\nv 0 0 0\nv -2 0 0\nv 0 1 0\n{uv_and_normal_lines}f 4/4/4 6/6/6 5/5/5\n"
    );
    assert_eq!(folder.read_text("two.obj").replace("-0", "0"), expected);
}

#[test]
fn skin_refuses_bad_input_and_leaves_existing_output_unchanged() {
    let folder = ScratchFolder::new();
    folder.write("out.npy", "earlier");
    folder.write("cut.glb", &folder.read("character.glb")[..5000]);
    let mut model = TestModel::moving_along_x("LINEAR", &[0.0, 1.0], &[0.0, 3e38]);
    folder.write("bare.gltf", model.to_gltf_text(None));
    // From 0.5 s on, the vertex's position plus the node's translation overflows `f32`.
    model.add_point_mesh(0, &[3e38, 0.0, 0.0]);
    folder.write("far.gltf", model.to_gltf_text(None));
    // `beside.gltf` stores its buffer in `data.npy`, so that file is an input too.
    folder.write("data.npy", &model.bytes);
    folder.write("beside.gltf", model.to_gltf_text(Some("data.npy")));

    for (command, exit_code, expected_message) in [
        ("skin character.glb -o out.npy", EXIT_USAGE, "--time"),
        ("skin character.glb -o out.npy --time 0 --fps 30", EXIT_USAGE, "cannot be used with"),
        ("skin character.glb -o out.npy --time nan", EXIT_USAGE, "seconds"),
        ("skin character.glb -o out.obj --fps 30", EXIT_USAGE, "one pose"),
        ("skin character.glb -o out.ply --time 0", EXIT_USAGE, ".npy or .obj"),
        (
            "skin character.glb -o out.npy --time 0 --animation Run",
            EXIT_FAILURE,
            "0 `Walk`, 1 `Wave`",
        ),
        ("skin character.glb -o out.npy --fps 1000000000", EXIT_FAILURE, "exceed the limit"),
        ("skin walk.bvh -o out.npy --time 0", EXIT_FAILURE, "walk.bvh: the file is BVH"),
        ("skin cut.glb -o out.npy --time 0", EXIT_FAILURE, "cut.glb: the GLB is cut off"),
        ("skin bare.gltf -o out.npy --time 0", EXIT_FAILURE, "has no mesh"),
        ("skin far.gltf -o out.npy --fps 2", EXIT_FAILURE, "nodes[0] at 0.5 s"),
        ("skin beside.gltf -o data.npy --time 0", EXIT_FAILURE, "never overwritten"),
    ] {
        folder.assert_fails(command, exit_code, expected_message);
    }
}

#[test]
fn convert_keeps_positions_from_bvh_through_glb_and_gltf_back_to_bvh() {
    let folder = ScratchFolder::new();
    for arguments in
        ["walk.bvh -o a.glb --scale 0.01", "a.glb -o b.gltf", "b.gltf -o back.bvh --scale 100"]
    {
        assert_eq!(folder.run(&format!("convert {arguments}")).stderr, "");
    }

    let [original, result] =
        ["walk.bvh", "back.bvh"].map(|name| Take::from_bytes(&folder.read(name)).unwrap());
    assert_eq!((result.rate(), result.frame_count()), (original.rate(), original.frame_count()));
    for frame in 0..original.frame_count() {
        let before = world_positions_in_take(&original, frame).joints_then_end_sites();
        let after = world_positions_in_take(&result, frame).joints_then_end_sites();
        assert_eq!(before.len(), after.len());
        assert!(before.iter().zip(after).all(|(before, after)| before.distance(after) < 1e-3));
    }

    let glb = Document::from_bytes(&folder.read("a.glb")).unwrap();
    let root_height_in_metres = f64::from(first_node_transform_at(&glb, 0.0).translation.y);
    let root_height_in_centimetres = world_positions_in_take(&original, 0).joints[0].y;
    assert!((root_height_in_metres - root_height_in_centimetres / 100.0).abs() < 1e-6);
}

#[test]
fn convert_warns_about_data_that_bvh_cannot_store() {
    let folder = ScratchFolder::new();
    let warnings = folder.run("convert character.glb --animation Wave --fps 60 -o wave.bvh").stderr;
    assert!(
        warnings.contains("warning: character.glb: meshes: BVH cannot store meshes"),
        "{warnings}"
    );
    assert!(warnings.contains("morph weights"), "{warnings}");
    let take = Take::from_bytes(&folder.read("wave.bvh")).unwrap();
    // The character has 17 joints, and `Wave` lasts 2 s, which is 121 frames at 60 fps.
    assert_eq!((take.joints().len(), take.frame_count()), (17, 121));
    assert_eq!(
        folder.run("convert character.glb --animation Walk -o walk2.bvh --quiet").stderr,
        ""
    );
}

#[test]
fn convert_reads_and_writes_bvh_on_standard_streams() {
    let folder = ScratchFolder::new();
    folder.run_with_stdin("convert - -o a.glb", &folder.read("walk.bvh"), EXIT_SUCCESS);
    let printed = folder.run("convert a.glb -o -").stdout;
    folder.run("convert a.glb -o a.bvh");
    assert!(printed == folder.read_text("a.bvh"));
}

#[test]
fn convert_refuses_inapplicable_options_and_unusable_files() {
    let folder = ScratchFolder::new();
    for (command, exit_code, expected_message) in [
        ("convert walk.bvh -o out.fbx", EXIT_USAGE, "FBX cannot be written"),
        ("convert walk.bvh -o out.glb --translations all", EXIT_USAGE, "--translations"),
        ("convert walk.bvh -o out.glb --scale 0", EXIT_USAGE, "above zero"),
        ("convert walk.bvh -o out.glb --align-to-rest", EXIT_USAGE, "--align-to-rest"),
        ("convert character.glb -o out.gltf --rotation-order XYZ", EXIT_USAGE, "--rotation-order"),
        ("convert character.glb -o out.vrm", EXIT_FAILURE, "has no VRM data"),
        ("convert character.glb -o character.glb", EXIT_FAILURE, "never overwritten"),
        (
            "convert walk.bvh --animation Wave -o out.glb",
            EXIT_USAGE,
            "--animation applies only to glTF and FBX input",
        ),
        (
            "convert character.glb --position-channels add -o out.bvh",
            EXIT_USAGE,
            "applies only to BVH input",
        ),
        ("convert missing.bvh -o out.glb", EXIT_FAILURE, "missing.bvh"),
    ] {
        folder.assert_fails(command, exit_code, expected_message);
    }
}

#[test]
fn processing_a_folder_does_not_overwrite_an_inputs_buffer_in_the_output_folder() {
    let folder = ScratchFolder::new();
    let model = TestModel::moving_along_x("LINEAR", &[0.0, 1.0], &[0.0, 7.0]);
    // The output for `in/a.gltf` would normally put its buffer in `in/out/a.bin`. That file must be
    // kept, because it is the buffer of the input `in/b.gltf`.
    for (name, uri) in
        [("in/a.gltf", "a.bin"), ("in/b.gltf", "out/a.bin"), ("in/out/a.gltf", "a.bin")]
    {
        folder.write(name, model.to_gltf_text(Some(uri)));
    }
    folder.write("in/a.bin", &model.bytes);
    folder.write("in/out/a.bin", &model.bytes);
    folder.run("resample in --fps 4 -o in/out");
    assert_eq!(folder.read("in/out/a.bin"), model.bytes);
}

#[test]
fn compare_includes_a_last_key_that_lies_between_frames() {
    let folder = ScratchFolder::new();
    for (name, degrees) in [("a.gltf", 0.0), ("b.gltf", 90.0)] {
        let mut model = TestModel::new(json!([{ "name": "Joint" }]));
        let keys = [0.0, 0.0, degrees].map(rotation_about_z);
        model.animate(0, "rotation", "LINEAR", &[0.0, 1.5, 1.52], keys.as_flattened());
        folder.write(name, model.to_gltf_text(None));
    }
    folder.assert_fails(
        "compare a.gltf b.gltf --fps 30 --tolerance 89",
        EXIT_FAILURE,
        "degrees at 1.520 s",
    );
}

#[test]
fn exported_local_rotations_include_the_rotations_of_nodes_that_are_not_joints() {
    let folder = ScratchFolder::new();
    let quarter_turn = rotation_about_z(90.0);
    let mut model = TestModel::new(json!([
        { "rotation": quarter_turn, "children": [1] },
        { "name": "A", "children": [2] },
        { "rotation": quarter_turn, "children": [3] },
        { "name": "B" },
    ]));
    model.push("skins", json!({ "joints": [1, 3] }));
    model.animate(1, "translation", "LINEAR", &[0.0], &[0.0; 3]);
    folder.write("m.gltf", model.to_gltf_text(None));
    folder.run("export m.gltf --data quaternions -o local.npy");
    assert_close(
        &read_npy(&folder, "local.npy", [1, 2, 4]),
        [quarter_turn; 2].as_flattened(),
        1e-6,
    );
    folder.run("convert m.gltf -o m.bvh");
    folder.run("compare m.gltf m.bvh --tolerance 0.001");
}

#[test]
fn convert_warns_if_a_short_channel_has_keys_between_frames() {
    let folder = ScratchFolder::new();
    let times = [0.0, 0.5, 1.0, 1.5, 2.0];
    let mut model = TestModel::moving_along_x("LINEAR", &times, &times);
    model.animate(
        0,
        "rotation",
        "LINEAR",
        &[0.51, 0.71],
        [0.0, 90.0].map(rotation_about_z).as_flattened(),
    );
    folder.write("m.gltf", model.to_gltf_text(None));
    assert!(folder.run("convert m.gltf --fps 30 -o m.bvh").stderr.contains("between the frames"));
    assert!(!folder.run("convert m.gltf --fps 100 -o m.bvh").stderr.contains("between the frames"));
}

#[test]
fn the_error_for_an_animation_with_too_many_frames_names_the_limit() {
    let folder = ScratchFolder::new();
    folder.write(
        "m.gltf",
        TestModel::moving_along_x("LINEAR", &[0.0, 3e38], &[0.0, 1.0]).to_gltf_text(None),
    );
    folder.assert_fails(
        "info m.gltf",
        EXIT_FAILURE,
        "the last key, at 3e38 s, is past the limit of 4294967295 frames",
    );
}

#[test]
fn skin_and_convert_warn_if_sampling_reverses_a_fast_rotation() {
    let folder = ScratchFolder::new();
    let mut model = TestModel::new(json!([{ "name": "Blade" }]));
    model.add_point_mesh(0, &[1.0, 0.0, 0.0]);
    // The blade rotates by 120 degrees between unevenly spaced keys about 4 ms apart. That is more
    // than half a turn per frame, so the frames cannot show the direction.
    let times = Vec::from_iter(
        (0..99_u8).map(|key| 0.00371 * f32::from(key) + 0.0007 * f32::from(key % 3)),
    );
    let keys = Vec::from_iter((0..99).flat_map(|key| rotation_about_z(120.0 * f64::from(key))));
    model.animate(0, "rotation", "LINEAR", &times, &keys);
    folder.write("m.gltf", model.to_gltf_text(None));
    for command in ["skin m.gltf --fps 60 -o out.npy", "convert m.gltf -o out.bvh"] {
        assert!(folder.run(command).stderr.contains("joint `Blade` turns"), "{command}");
    }
}
