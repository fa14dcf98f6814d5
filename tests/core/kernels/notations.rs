//! Rotations from and to plain numbers.

use crate::api::batch::{self, OrMissing};
use crate::api::{AngleUnit, EulerOrder, Fault, Notation, Place, Quat, reference};
use crate::support::*;

const RADIANS: Notation = Notation::RotationVector(AngleUnit::Radians);

fn notations() -> impl Iterator<Item = Notation> {
    let units = [AngleUnit::Radians, AngleUnit::Degrees];
    let angles = units.into_iter().flat_map(|unit| {
        let eulers = EulerOrder::all().step_by(5).map(move |order| Notation::Euler(order, unit));
        eulers.chain([Notation::RotationVector(unit)])
    });
    let plain =
        [Notation::Xyzw, Notation::Wxyz, Notation::Matrix, Notation::TwoColumns, Notation::TwoRows];
    plain.into_iter().chain(angles)
}

fn read(numbers: &[Real], notation: Notation) -> crate::api::Result<Vec<Quat>> {
    let read = batch::read_rotations(numbers, notation, &mut Vec::new()).map(<[Quat]>::to_vec);
    assert_eq!(batch::check_rotations(numbers, notation).err(), read.clone().err());
    read
}

fn written(rotations: &[Quat], notation: Notation) -> Vec<Real> {
    let mut numbers = vec![0.0; rotations.len() * notation.width()];
    batch::write_rotations(rotations, notation, &mut numbers).unwrap();
    numbers
}

#[test]
fn a_third_of_a_turn_about_the_diagonal_is_spelt_as_known() {
    let turn = quat([0.5; 4]);
    let part = 120.0 / 3.0_f64.sqrt();
    let known: [(Notation, &[f64]); 4] = [
        (Notation::Matrix, &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0]),
        (Notation::TwoColumns, &[0.0, 1.0, 0.0, 0.0, 0.0, 1.0]),
        (Notation::TwoRows, &[0.0, 0.0, 1.0, 1.0, 0.0, 0.0]),
        (Notation::RotationVector(AngleUnit::Degrees), &[part; 3]),
    ];
    for (notation, expected) in known {
        let pairs = written(&[turn], notation).into_iter().zip(expected);
        assert!(
            largest(pairs.map(|(own, known)| (own.wide() - known).abs() / known.max(1.0))) < TIGHT
        );
    }
    assert_eq!(written(&[quat([0.0, 0.6, 0.0, 0.8])], Notation::Wxyz), [0.8, 0.0, 0.6, 0.0]);
}

#[test]
fn what_is_written_reads_back_at_every_length() {
    let mut random = Random::new(130);
    let mut gauge = Gauge::new("notations, there and back", CONVERSION);
    for count in (0..=PAST_TWO_BLOCKS).chain([600]) {
        let rotations = random.many(count, Random::rotation);
        for notation in notations() {
            on_every_backend(|| {
                let found = read(&written(&rotations, notation), notation).unwrap();
                assert_eq!(found.len(), count);
                for (&found, &given) in found.iter().zip(&rotations) {
                    gauge.check(rotation_error(found, unit(given)), (notation, given));
                }
            });
        }
    }
}

#[test]
fn unit_quaternions_are_borrowed_and_any_other_is_normalised() {
    let mut random = Random::new(131);
    let rotations = random.many(PAST_TWO_BLOCKS, Random::rotation);
    on_every_backend(|| {
        let mut spare = Vec::new();
        let found = batch::read_rotations(floats(&rotations), Notation::Xyzw, &mut spare).unwrap();
        assert!(std::ptr::eq(found, &rotations[..]));
        for index in 0..rotations.len() {
            let mut given = rotations.clone();
            given[index] = random.quaternion();
            let mut found = read(floats(&given), Notation::Xyzw).unwrap();
            assert!(
                rotation_error(found[index], reference::normalize(given[index].wide())) < TIGHT
            );
            found[index] = rotations[index];
            assert_eq!(found, rotations);
        }
    });
}

#[test]
fn a_drifted_matrix_becomes_the_nearest_rotation_and_leaves_its_neighbours_alone() {
    let rotations = Random::new(132).many(PAST_TWO_BLOCKS, Random::rotation);
    on_every_backend(|| {
        let mut numbers = written(&rotations, Notation::Matrix);
        let exact = read(&numbers, Notation::Matrix).unwrap();
        // Stretching one column keeps the nearest rotation.
        (0..3).for_each(|row| numbers[20 * 9 + 3 * row] *= 1.7);
        let mut found = read(&numbers, Notation::Matrix).unwrap();
        assert_rotation(found[20], exact[20], CONVERSION);
        found[20] = exact[20];
        assert_eq!(found, exact);
    });
}

#[test]
fn a_nan_is_missing_and_what_is_no_rotation_is_named() {
    let rotations = Random::new(133).many(PAST_TWO_BLOCKS, Random::rotation);
    for (notation, index) in
        notations().flat_map(|own| [0, BLOCK + 1, PAST_TWO_BLOCKS - 1].map(|at| (own, at)))
    {
        let width = notation.width();
        let place = Place::Element { name: "numbers", index };
        on_every_backend(|| {
            let mut numbers = written(&rotations, notation);
            let whole = read(&numbers, notation).unwrap();
            numbers[index * width + 1] = Real::NAN;
            let mut found = read(&numbers, notation).unwrap();
            assert!(found[index].to_xyzw().iter().all(|part| part.is_nan()), "{notation:?}");
            found[index] = whole[index];
            assert_eq!(found, whole);

            numbers[index * width + 1] = Real::INFINITY;
            assert_invalid(read(&numbers, notation), place, Fault::NotFinite);
            numbers[index * width..][..width].fill(0.0);
            match width {
                4 => assert_invalid(read(&numbers, notation), place, Fault::ZeroLength),
                6 => assert_invalid(read(&numbers, notation), place, Fault::Parallel),
                9 => assert_invalid(read(&numbers, notation), place, Fault::Singular),
                _ => assert_eq!(read(&numbers, notation).unwrap()[index], Quat::IDENTITY),
            }
        });
    }
    let mirror = [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, -1.0];
    assert_invalid(
        read(&mirror, Notation::Matrix),
        Place::Element { name: "numbers", index: 0 },
        Fault::Reflection,
    );
    assert_eq!(mismatch(read(&[0.0; 4], RADIANS)), ("numbers", 4, 6));
    assert_eq!(mismatch(batch::write_rotations(&rotations[..1], RADIANS, &mut [])), ("out", 0, 3));
}

#[test]
fn an_input_that_may_be_missing_is_still_refused_for_other_faults() {
    let given = [quat([f64::NAN; 4]), quat([0.0; 4])];
    let mut out = [Quat::IDENTITY; 2];
    let place = Place::Element { name: "q", index: 1 };
    assert_invalid(batch::normalize(OrMissing(&given), &mut out), place, Fault::ZeroLength);
    batch::normalize(OrMissing(given[0]), &mut out).unwrap();
    assert!(!out[1].is_finite());
}
