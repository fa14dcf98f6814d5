//! Tests reading and writing rotations as flat arrays of numbers, in each `Notation`: quaternions,
//! matrices, Euler angles, rotation vectors and 6D forms. A 6D form is two columns or two rows of
//! the rotation matrix.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! An error has a `Place`, which locates the invalid value, and a `Fault`, which is the cause.
//! `widen()` converts a value to `f64`, for the textbook formulas in `reference`. A SIMD block has
//! `BLOCK_LEN` (16) elements, and `TWO_BLOCKS_AND_A_TAIL` is 37.

use crate::api::batch::{self, OrMissing};
use crate::api::{AngleUnit, EulerOrder, Fault, Notation, Place, Quat, reference};
use crate::support::*;

const ROTATION_VECTOR: Notation = Notation::RotationVector(AngleUnit::Radians);

/// Returns every notation in every angle unit, but only every fifth Euler order.
fn notations_under_test() -> impl Iterator<Item = Notation> {
    let angle_units = [AngleUnit::Radians, AngleUnit::Degrees];
    let with_angles = angle_units.into_iter().flat_map(|angle_unit| {
        let euler_notations =
            EulerOrder::all().step_by(5).map(move |order| Notation::Euler(order, angle_unit));
        euler_notations.chain([Notation::RotationVector(angle_unit)])
    });
    let without_angles =
        [Notation::Xyzw, Notation::Wxyz, Notation::Matrix, Notation::TwoColumns, Notation::TwoRows];
    without_angles.into_iter().chain(with_angles)
}

/// Reads rotations, and asserts that `check_rotations` reports the same error, if there is one.
fn read_rotations(numbers: &[Real], notation: Notation) -> crate::api::Result<Vec<Quat>> {
    let result = batch::read_rotations(numbers, notation, &mut Vec::new()).map(<[Quat]>::to_vec);
    assert_eq!(batch::check_rotations(numbers, notation).err(), result.clone().err());
    result
}

/// Returns the numbers that represent `rotations` in `notation`.
fn write_rotations(rotations: &[Quat], notation: Notation) -> Vec<Real> {
    let mut numbers = vec![0.0; rotations.len() * notation.width()];
    batch::write_rotations(rotations, notation, &mut numbers).unwrap();
    numbers
}

#[test]
fn a_120_degree_rotation_about_the_diagonal_is_written_as_the_known_numbers() {
    let rotation = quat([0.5; 4]);
    let degrees_per_axis = 120.0 / 3.0_f64.sqrt();
    let cases: [(Notation, &[f64]); 4] = [
        (Notation::Matrix, &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
        (Notation::TwoColumns, &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        (Notation::TwoRows, &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0]),
        (Notation::RotationVector(AngleUnit::Degrees), &[degrees_per_axis; 3]),
    ];
    for (notation, expected) in cases {
        let pairs = write_rotations(&[rotation], notation).into_iter().zip(expected);
        let errors =
            pairs.map(|(actual, expected)| (actual.widen() - expected).abs() / expected.max(1.0));
        assert!(max_abs(errors) < TIGHT_BOUND);
    }

    assert_eq!(
        write_rotations(&[quat([0.0, 0.6, 0.0, 0.8])], Notation::Wxyz),
        [0.8, 0.0, 0.6, 0.0]
    );
}

#[test]
fn written_rotations_read_back_at_every_length() {
    let mut random = Random::new(130);
    let mut gauge = ErrorGauge::new("notations, there and back", CONVERSION_BOUND);
    for count in (0..=TWO_BLOCKS_AND_A_TAIL).chain([600]) {
        let rotations = random.vec_of(count, Random::rotation);
        for notation in notations_under_test() {
            on_every_backend(|| {
                let read_back =
                    read_rotations(&write_rotations(&rotations, notation), notation).unwrap();
                assert_eq!(read_back.len(), count);
                for (&actual, &original) in read_back.iter().zip(&rotations) {
                    gauge.check(
                        rotation_error(actual, normalized_f64(original)),
                        (notation, original),
                    );
                }
            });
        }
    }
}

#[test]
fn unit_quaternions_are_borrowed_and_other_quaternions_are_normalised() {
    let mut random = Random::new(131);
    let rotations = random.vec_of(TWO_BLOCKS_AND_A_TAIL, Random::rotation);
    on_every_backend(|| {
        let mut buffer = Vec::new();
        let actual =
            batch::read_rotations(as_floats(&rotations), Notation::Xyzw, &mut buffer).unwrap();
        assert!(std::ptr::eq(actual, &rotations[..]));

        // Only the one quaternion that is not of unit length may change.
        for index in 0..rotations.len() {
            let mut input = rotations.clone();
            input[index] = random.unnormalized_quat();
            let mut actual = read_rotations(as_floats(&input), Notation::Xyzw).unwrap();
            assert!(
                rotation_error(actual[index], reference::normalize(input[index].widen()))
                    < TIGHT_BOUND
            );
            actual[index] = rotations[index];
            assert_eq!(actual, rotations);
        }
    });
}

#[test]
fn a_distorted_matrix_becomes_the_nearest_rotation_without_affecting_its_neighbours() {
    const DISTORTED_INDEX: usize = 20;
    let rotations = Random::new(132).vec_of(TWO_BLOCKS_AND_A_TAIL, Random::rotation);
    on_every_backend(|| {
        let mut numbers = write_rotations(&rotations, Notation::Matrix);
        let undistorted = read_rotations(&numbers, Notation::Matrix).unwrap();

        // Stretch the first column of one matrix, which does not change its nearest rotation. Each
        // matrix is 9 numbers, stored as 3 rows.
        for row in 0..3 {
            numbers[DISTORTED_INDEX * 9 + 3 * row] *= 1.7;
        }
        let mut actual = read_rotations(&numbers, Notation::Matrix).unwrap();
        assert_rotation(actual[DISTORTED_INDEX], undistorted[DISTORTED_INDEX], CONVERSION_BOUND);
        actual[DISTORTED_INDEX] = undistorted[DISTORTED_INDEX];
        assert_eq!(actual, undistorted);
    });
}

#[test]
fn a_nan_marks_a_missing_rotation_and_other_invalid_numbers_are_refused_by_index() {
    let rotations = Random::new(133).vec_of(TWO_BLOCKS_AND_A_TAIL, Random::rotation);
    let indices = [0, BLOCK_LEN + 1, TWO_BLOCKS_AND_A_TAIL - 1];
    for (notation, index) in
        notations_under_test().flat_map(|notation| indices.map(|index| (notation, index)))
    {
        let numbers_per_rotation = notation.width();
        let place = Place::Element { name: "numbers", index };
        on_every_backend(|| {
            let mut numbers = write_rotations(&rotations, notation);
            let expected = read_rotations(&numbers, notation).unwrap();
            numbers[index * numbers_per_rotation + 1] = Real::NAN;
            let mut actual = read_rotations(&numbers, notation).unwrap();
            assert!(
                actual[index].to_xyzw().iter().all(|component| component.is_nan()),
                "{notation:?}"
            );
            actual[index] = expected[index];
            assert_eq!(actual, expected);

            numbers[index * numbers_per_rotation + 1] = Real::INFINITY;
            assert_invalid(read_rotations(&numbers, notation), place, Fault::NotFinite);

            // Zeros are invalid as a quaternion (4 numbers), a 6D form (6) and a matrix (9). As
            // Euler angles or a rotation vector, they are the identity.
            numbers[index * numbers_per_rotation..][..numbers_per_rotation].fill(0.0);
            match numbers_per_rotation {
                4 => assert_invalid(read_rotations(&numbers, notation), place, Fault::ZeroLength),
                6 => assert_invalid(read_rotations(&numbers, notation), place, Fault::Parallel),
                9 => assert_invalid(read_rotations(&numbers, notation), place, Fault::Singular),
                _ => assert_eq!(read_rotations(&numbers, notation).unwrap()[index], Quat::IDENTITY),
            }
        });
    }

    let mirror = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, -1.0];
    assert_invalid(
        read_rotations(&mirror, Notation::Matrix),
        Place::Element { name: "numbers", index: 0 },
        Fault::Reflection,
    );
    assert_eq!(
        expect_length_mismatch(read_rotations(&[0.0; 4], ROTATION_VECTOR)),
        LengthMismatch { name: "numbers", found: 4, expected: 6 }
    );
    assert_eq!(
        expect_length_mismatch(batch::write_rotations(&rotations[..1], ROTATION_VECTOR, &mut [])),
        LengthMismatch { name: "out", found: 0, expected: 3 }
    );
}

#[test]
fn the_or_missing_wrapper_accepts_nan_but_still_refuses_a_zero_quaternion() {
    let input = [quat([f64::NAN; 4]), quat([0.0; 4])];
    let mut out = [Quat::IDENTITY; 2];
    let place = Place::Element { name: "q", index: 1 };
    assert_invalid(batch::normalize(OrMissing(&input), &mut out), place, Fault::ZeroLength);
    batch::normalize(OrMissing(input[0]), &mut out).unwrap();
    assert!(!out[1].is_finite());
}
