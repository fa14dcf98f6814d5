//! Tests exporting a motion as an array, importing an array as an animation, and reading NumPy's
//! `.npy` files.
//!
//! `walk()` opens the sample BVH file, and `character()` opens the sample glTF model. `bvh_joint`
//! takes a name, an offset, channels and children. In the channels, `xyz` are positions and `XYZ`
//! are rotations. A take is a BVH file in memory.

use quatrack::array::{Data, Options, Order};
use quatrack::npy::Array;
use quatrack::{Motion, Vec3};

use crate::{model::*, support::*};

/// The array formats that store rotations. `SixD` stores two of a rotation matrix's three axes,
/// which is six numbers.
const ROTATION_FORMATS: [Data; 5] = [
    Data::Quaternions(Order::Xyzw),
    Data::Quaternions(Order::Wxyz),
    Data::Matrices,
    Data::SixD,
    Data::RotationVectors,
];

fn export(motion: &Motion, options: Options) -> Array {
    motion.export(&options).unwrap().to_array().unwrap()
}

/// Returns a motion whose root `A` has the children `B` and `C`.
///
/// Each row contains the X position of `A`, the Z angle of `A` and the X angle of `B`.
fn three_joint_motion(rows: &[&str]) -> Motion {
    bvh_motion(
        &bvh_joint(
            "A",
            "0 0 0",
            "xZ",
            &[bvh_joint("B", "0 2 0", "X", &[]), bvh_joint("C", "3 0 0", "", &[])],
        ),
        rows,
    )
}

#[test]
fn each_end_site_is_exported_directly_after_its_joint() {
    let motion = three_joint_motion(&["1 0 90"]);
    let options = Options::new(Data::Positions).end_sites(true);
    assert_eq!(motion.export(&options).unwrap().names(), ["A", "B", "B_End", "C", "C_End"]);
    // These are the x, y and z of each of the five names.
    let expected = [1., 0., 0., 1., 2., 0., 1., 2., 1., 4., 0., 0., 4., 1., 0.];
    assert_close(export(&motion, options).values(), &expected, 1e-6);
    assert_close(
        export(&to_gltf_document(&motion).try_into().unwrap(), options).values(),
        &expected,
        1e-6,
    );
    assert_error_contains(
        motion.export(&Options::new(Data::SixD).end_sites(true)),
        "only positions, not rotations",
    );
}

#[test]
fn exported_rotation_vectors_use_the_shorter_arc() {
    // The root's angle of 270 degrees is exported as -90 degrees.
    let rotation_vectors =
        export(&three_joint_motion(&["0 270 45"]), Options::new(Data::RotationVectors));
    assert_close(
        rotation_vectors.values(),
        &[0., 0., -90., 45., 0., 0., 0., 0., 0.].map(f32::to_radians),
        1e-6,
    );
}

#[test]
fn importing_an_exported_array_restores_the_world_positions() {
    // An array stores no scales, so an animated scale could not be restored. The second frame is
    // therefore a copy of the first, with the same scales but other positions and angles.
    let constant_scale = bvh_motion(
        &irregular_hierarchy(),
        &[
            IRREGULAR_ROWS[0],
            &IRREGULAR_ROWS[0].replace("10 20 30 1 2", "40 9 -7 3 5").replace("3.5", "4"),
        ],
    );
    for motion in
        [walk(), constant_scale, character(), character().to_up(quatrack::Axis::Z).unwrap()]
    {
        let root_positions = export(&motion, Options::new(Data::Positions));
        for options in ROTATION_FORMATS
            .into_iter()
            .flat_map(|data| [false, true].map(|world| Options::new(data).world(world)))
        {
            let imported = motion
                .clone()
                .import(&export(&motion, options), &options, motion.rate(), Some(&root_positions))
                .unwrap();
            assert_same_positions(&world_positions(&imported), &world_positions(&motion));
        }
    }
}

#[test]
fn an_imported_animation_keeps_the_bvh_channels_or_the_meshes_of_its_skeleton() {
    let options = Options::new(Data::SixD);
    let reimport = |motion: Motion| {
        motion.clone().import(&export(&motion, options), &options, motion.rate(), None).unwrap()
    };
    assert_eq!(to_bvh_take(&reimport(walk())).joints(), to_bvh_take(&walk()).joints());

    // No root positions are imported, so the root keeps its position from the first frame.
    let root_start = world_positions(&walk().frames(..1).unwrap())[0];
    assert!(
        world_positions(&reimport(walk())).chunks(WALK_JOINTS).all(|pose| pose[0] == root_start)
    );

    let model = to_gltf_document(&reimport(character()));
    assert_eq!(model.animation_count(), 1);
    assert_close(
        &vertex_coordinates(&model, 0.0),
        &vertex_coordinates(&to_gltf_document(&character()), 0.0),
        1e-5,
    );
}

#[test]
fn import_accepts_inexact_rotations_flattened_frames_and_a_batch_of_one() {
    // Like a neural network's output, this pair of axes is neither of unit length nor orthogonal.
    // It is repeated for 2 frames of 3 joints.
    let inexact_rotations = [0.0, 2.0, 0.0, -3.0, 0.1, 0.0].repeat(6);
    let root_positions = Array::new(vec![2, 3], vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).unwrap();
    for shape in [vec![2, 3, 6], vec![2, 18], vec![1, 2, 3, 6]] {
        let array = Array::new(shape, inexact_rotations.clone()).unwrap();
        let motion = three_joint_motion(&[])
            .import(&array, &Options::new(Data::SixD), rate("30"), Some(&root_positions))
            .unwrap();
        // Positions 3 and 4 are those of `A` and `B` in the second frame.
        assert_same_positions(
            &world_positions(&motion)[3..5],
            &[Vec3::new(4.0, 5.0, 6.0), Vec3::new(2.0, 5.0, 6.0)],
        );
    }
}

#[test]
fn an_array_of_the_wrong_shape_is_refused_with_the_expected_shape() {
    let import = |shape: &[usize], value: f32, root_positions: Option<&Array>| {
        let array = Array::new(shape.to_vec(), vec![value; shape.iter().product()]).unwrap();
        three_joint_motion(&["0 0 0"]).import(
            &array,
            &Options::new(Data::Quaternions(Order::Xyzw)),
            rate("30"),
            root_positions,
        )
    };
    assert_error_contains(
        import(&[9, 4, 4], 1.0, None),
        "(9, 4, 4), but quaternions (xyzw) for a skeleton of 3 joints need (frames, 3, 4)",
    );
    assert_error_contains(import(&[0, 3, 4], 1.0, None), "need (frames, 3, 4)");
    assert_error_contains(
        import(&[9, 3, 4], 0.0, None),
        "at frame 0, the rotation of joint `A` has length zero",
    );
    assert_error_contains(
        import(&[9, 3, 4], 1.0, Some(&Array::new(vec![1, 3], vec![0.0; 3]).unwrap())),
        "must be (9, 3) or (9, 3, 3)",
    );
    assert!(import(&[9, 3, 4], f32::NAN, None).unwrap().has_gaps());
}

/// Parses a version 1.0 `.npy` file with the given header and data.
fn parse_npy(header: &str, data: &[u8]) -> quatrack::motion::Result<Array> {
    let magic_and_version = b"\x93NUMPY\x01\x00";
    let header_length = (header.len() as u16).to_le_bytes();
    let file = [magic_and_version, &header_length[..], header.as_bytes(), data].concat();
    Array::from_reader(&file[..])
}

#[test]
fn npy_files_of_any_float_type_and_memory_order_are_read() {
    let read = |dtype: &str, fortran_order: &str, shape: &str, data: &[u8]| {
        parse_npy(
            &format!(
                "{{'descr': '{dtype}', 'fortran_order': {fortran_order}, 'shape': {shape}, }}\n"
            ),
            data,
        )
    };
    let doubles = Vec::from_iter((0..12).flat_map(|value| f64::from(value).to_be_bytes()));
    let array = read(">f8", "True", "(2, 3, 2)", &doubles).unwrap();
    assert_eq!(array.shape(), [2, 3, 2]);
    assert_eq!(array.values(), [0., 6., 2., 8., 4., 10., 1., 7., 3., 9., 5., 11.]);

    // These are the bits of 16-bit floats. The third is the smallest subnormal number.
    let halves = [0x3c00_u16, 0xc100, 0x0001, 0x7c00].map(u16::to_le_bytes);
    assert_eq!(
        read("<f2", "False", "(4,)", halves.as_flattened()).unwrap().values(),
        [1.0, -2.5, 0.5_f32.powi(24), f32::INFINITY]
    );

    assert_error_contains(read("<i8", "False", "(1,)", &[0; 8]), "the array's type is '<i8'");
    assert_error_contains(read("<f4", "False", "(99999999999, 3)", &[0; 9]), "cut off after 2 of");
    assert_error_contains(read("<f4", "False", "(-1,)", &[]), "damaged");
    // `PK` is the signature of a ZIP archive, such as an `.npz` file.
    assert_error_contains(Array::from_reader(&b"PK\x03\x04"[..]), ".npz");
}
