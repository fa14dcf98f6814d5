//! Export, import, and reading `.npy` files.

use quatrack::array::{Data, Options, Order};
use quatrack::npy::Array;
use quatrack::{Motion, Vec3};

use crate::{model::*, support::*};

const ROTATIONS: [Data; 5] = [
    Data::Quaternions(Order::Xyzw),
    Data::Quaternions(Order::Wxyz),
    Data::Matrices,
    Data::SixD,
    Data::RotationVectors,
];

fn export(motion: &Motion, options: Options) -> Array {
    motion.export(&options).unwrap().to_array().unwrap()
}

fn arm(rows: &[&str]) -> Motion {
    take(
        &joint("A", "0 0 0", "xZ", &[joint("B", "0 2 0", "X", &[]), joint("C", "3 0 0", "", &[])]),
        rows,
    )
}

#[test]
fn end_sites_follow_their_joints() {
    let motion = arm(&["1 0 90"]);
    let options = Options::new(Data::Positions).end_sites(true);
    assert_eq!(motion.export(&options).unwrap().names(), ["A", "B", "B_End", "C", "C_End"]);
    let expected = [1., 0., 0., 1., 2., 0., 1., 2., 1., 4., 0., 0., 4., 1., 0.];
    assert_close(export(&motion, options).values(), &expected, 1e-6);
    assert_close(export(&as_model(&motion).try_into().unwrap(), options).values(), &expected, 1e-6);
    assert_refused(motion.export(&Options::new(Data::SixD).end_sites(true)), "no rotations");
}

#[test]
fn rotation_vectors_take_the_short_way() {
    let found = export(&arm(&["0 270 45"]), Options::new(Data::RotationVectors));
    assert_close(
        found.values(),
        &[0., 0., -90., 45., 0., 0., 0., 0., 0.].map(f32::to_radians),
        1e-6,
    );
}

#[test]
fn import_undoes_export() {
    let unscaled = take(
        &odd_hierarchy(),
        &[ODD_ROWS[0], &ODD_ROWS[0].replace("10 20 30 1 2", "40 9 -7 3 5").replace("3.5", "4")],
    );
    for motion in [walk(), unscaled, character(), character().to_up(quatrack::Axis::Z).unwrap()] {
        let root = export(&motion, Options::new(Data::Positions));
        for options in ROTATIONS
            .into_iter()
            .flat_map(|data| [false, true].map(|world| Options::new(data).world(world)))
        {
            let back = motion
                .clone()
                .import(&export(&motion, options), &options, motion.rate(), Some(&root))
                .unwrap();
            assert_same_places(&positions(&back), &positions(&motion));
        }
    }
}

#[test]
fn an_imported_clip_keeps_the_skeletons_channels_or_meshes() {
    let options = Options::new(Data::SixD);
    let back = |motion: Motion| {
        motion.clone().import(&export(&motion, options), &options, motion.rate(), None).unwrap()
    };
    assert_eq!(as_take(&back(walk())).joints(), as_take(&walk()).joints());
    assert!(
        positions(&back(walk()))
            .chunks(21)
            .all(|pose| pose[0] == positions(&walk().frames(..1).unwrap())[0])
    );
    let model = as_model(&back(character()));
    assert_eq!(model.animation_count(), 1);
    assert_close(&vertices(&model, 0.0), &vertices(&as_model(&character()), 0.0), 1e-5);
}

#[test]
fn predictions_may_be_inexact_flat_or_in_a_batch_of_one() {
    let drifted = [0.0, 2.0, 0.0, -3.0, 0.1, 0.0].repeat(6);
    let root = Array::new(vec![2, 3], vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]).unwrap();
    for shape in [vec![2, 3, 6], vec![2, 18], vec![1, 2, 3, 6]] {
        let array = Array::new(shape, drifted.clone()).unwrap();
        let motion =
            arm(&[]).import(&array, &Options::new(Data::SixD), rate("30"), Some(&root)).unwrap();
        assert_same_places(
            &positions(&motion)[3..5],
            &[Vec3::new(4.0, 5.0, 6.0), Vec3::new(2.0, 5.0, 6.0)],
        );
    }
}

#[test]
fn an_array_that_does_not_fit_says_what_would() {
    let import = |shape: &[usize], value: f32, root: Option<&Array>| {
        let array = Array::new(shape.to_vec(), vec![value; shape.iter().product()]).unwrap();
        arm(&["0 0 0"]).import(
            &array,
            &Options::new(Data::Quaternions(Order::Xyzw)),
            rate("30"),
            root,
        )
    };
    assert_refused(
        import(&[9, 4, 4], 1.0, None),
        "(9, 4, 4), but quaternions (xyzw) for a skeleton of 3 joints need (frames, 3, 4)",
    );
    assert_refused(import(&[0, 3, 4], 1.0, None), "need (frames, 3, 4)");
    assert_refused(
        import(&[9, 3, 4], 0.0, None),
        "at frame 0, the rotation of joint `A` has length zero",
    );
    assert_refused(
        import(&[9, 3, 4], 1.0, Some(&Array::new(vec![1, 3], vec![0.0; 3]).unwrap())),
        "must be (9, 3) or (9, 3, 3)",
    );
    assert!(import(&[9, 3, 4], f32::NAN, None).unwrap().has_gaps());
}

fn npy(header: &str, data: &[u8]) -> quatrack::motion::Result<Array> {
    Array::from_reader(
        &[b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data]
            .concat()[..],
    )
}

#[test]
fn arrays_of_any_float_type_and_order_are_read() {
    let read = |kind: &str, fortran: &str, shape: &str, data: &[u8]| {
        npy(
            &format!("{{'descr': '{kind}', 'fortran_order': {fortran}, 'shape': {shape}, }}\n"),
            data,
        )
    };
    let doubles = Vec::from_iter((0..12).flat_map(|value| f64::from(value).to_be_bytes()));
    let array = read(">f8", "True", "(2, 3, 2)", &doubles).unwrap();
    assert_eq!(
        (array.shape(), array.values()),
        (&[2, 3, 2][..], &[0., 6., 2., 8., 4., 10., 1., 7., 3., 9., 5., 11.][..])
    );
    let halves = [0x3c00_u16, 0xc100, 0x0001, 0x7c00].map(u16::to_le_bytes);
    assert_eq!(
        read("<f2", "False", "(4,)", halves.as_flattened()).unwrap().values(),
        [1.0, -2.5, 0.5_f32.powi(24), f32::INFINITY]
    );

    assert_refused(read("<i8", "False", "(1,)", &[0; 8]), "its type is '<i8'");
    assert_refused(read("<f4", "False", "(99999999999, 3)", &[0; 9]), "cut off after 2 of");
    assert_refused(read("<f4", "False", "(-1,)", &[]), "damaged");
    assert_refused(Array::from_reader(&b"PK\x03\x04"[..]), ".npz");
}
