//! Tests the forms in which an array can be passed to a batch operation, alone and mixed. The forms
//! are a `Batch`, a `PoseBatch`, a slice, plain arrays in `xyzw` or `wxyz` order, and one value for
//! all elements. An input may also be `InPlace`, which means that it is read from the output.
//!
//! The helpers come from `tests/core/support`. `Real` is the float type under test, `f32` or `f64`.
//! `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD blocks of 16 and part of a third. An error's
//! `Place` says which input is invalid, and its `Fault` says why.

use crate::api::batch::{self, InPlace, Wxyz, Xyzw};
use crate::api::{Batch, Fault, Layer, Mat3, Place, PoseBatch, Quat, Transform, Vec3};
use rayon::prelude::*;

use crate::support::*;

fn to_xyzw_arrays(values: &[Quat]) -> Vec<[Real; 4]> {
    values.iter().map(|q| [q.x, q.y, q.z, q.w]).collect()
}

fn to_wxyz_arrays(values: &[Quat]) -> Vec<[Real; 4]> {
    values.iter().map(|q| [q.w, q.x, q.y, q.z]).collect()
}

/// Runs `$body` four times, with `$name` bound to the rotations `$values` as a `Batch`, as a slice,
/// and as plain arrays in both component orders.
macro_rules! for_each_input_form {
    ($name:ident = $values:expr => $body:expr) => {{
        let as_batch = Batch::from_slice($values);
        let xyzw = to_xyzw_arrays($values);
        let wxyz = to_wxyz_arrays($values);
        for_each_value!(
            $name in [&as_batch, &$values[..], Xyzw(&xyzw[..]), Wxyz(&wxyz[..])],
            $body
        );
    }};
}

/// Runs `$body` with `$name` bound to each value in turn. Unlike in a loop, the types may differ.
macro_rules! for_each_value {
    ($name:ident in [$($value:expr),+], $body:expr) => {$({
        let $name = $value;
        $body;
    })+};
}

/// Runs `$call` four times, with `$name` bound to each form of output. Every output starts with the
/// rotations `$before`, and must contain the rotations `$after` at the end.
macro_rules! assert_for_each_output_form {
    ($name:ident: $before:expr => $after:expr, $call:expr) => {{
        let mut as_batch = Batch::from_slice($before);
        let mut as_slice = $before.to_vec();
        let mut xyzw = to_xyzw_arrays($before);
        let mut wxyz = to_wxyz_arrays($before);
        for_each_value!(
            $name in [&mut as_batch, &mut as_slice[..], Xyzw(&mut xyzw[..]), Wxyz(&mut wxyz[..])],
            $call.unwrap()
        );
        assert_eq!(&as_batch.to_vec()[..], &$after[..]);
        assert_eq!(&as_slice[..], &$after[..]);
        assert_eq!(xyzw, to_xyzw_arrays($after));
        assert_eq!(wxyz, to_wxyz_arrays($after));
    }};
}

/// Calls `test` with two arrays of random rotations and one of interpolation parameters. This is
/// repeated for every length up to a little over two SIMD blocks, on every back end.
fn for_each_array_length(test: impl Fn(&[Quat], &[Quat], &[Real])) {
    let mut random = Random::new(7);
    on_every_backend(|| {
        for length in 0..=TWO_BLOCKS_AND_A_TAIL {
            let a = random.vec_of(length, Random::rotation);
            let b = random.vec_of(length, Random::rotation);
            let t = random.vec_of(length, Random::fraction);
            test(&a, &b, &t);
        }
    });
}

/// Returns the slerp of plain slices, which is the expected result for the other forms.
fn slerp_slices(a: &[Quat], b: &[Quat], t: &[Real]) -> Vec<Quat> {
    let mut out = a.to_vec();
    batch::slerp(a, b, t, &mut out).unwrap();
    out
}

#[test]
fn copying_between_any_two_forms_changes_nothing() {
    for_each_array_length(|a, b, _| {
        for_each_input_form!(input = a => {
            assert_for_each_output_form!(out: b => a, batch::copy(input, out));
        });
        assert_eq!(Batch::from_xyzw(&to_xyzw_arrays(a)).to_vec(), a);
        assert_eq!(Batch::from_wxyz(&to_wxyz_arrays(a)).to_vec(), a);
    });
}

#[test]
fn inputs_of_different_forms_can_be_mixed() {
    for_each_array_length(|a, b, t| {
        let expected = slerp_slices(a, b, t);
        let mut out = a.to_vec();
        let t_batch = Batch::from_slice(t);
        for_each_input_form!(from = a => for_each_input_form!(to = b => {
            out.fill(Quat::IDENTITY);
            batch::slerp(from, to, &t_batch, &mut out).unwrap();
            assert_eq!(out, expected);
        }));
    });
}

#[test]
fn one_value_acts_as_an_array_filled_with_that_value() {
    let q = degrees_about_x(50.0);
    let shared_t = 0.3;
    for_each_array_length(|a, b, t| {
        let repeated_q = vec![q; a.len()];
        let repeated_t = vec![shared_t; a.len()];
        let a_batch = Batch::from_slice(a);
        let b_batch = Batch::from_slice(b);

        let expected = slerp_slices(&repeated_q, b, t);
        assert_for_each_output_form!(out: a => &expected, batch::slerp(q, b, t, out));

        let expected = slerp_slices(a, &repeated_q, t);
        assert_for_each_output_form!(out: a => &expected, batch::slerp(&a_batch, q, t, out));

        let expected = slerp_slices(a, b, &repeated_t);
        assert_for_each_output_form!(
            out: a => &expected,
            batch::slerp(&a_batch, &b_batch, shared_t, out)
        );
    });
}

/// The library has a separate code path for one `t` that applies to all elements.
#[test]
fn one_t_for_all_elements_has_the_same_results_as_an_array_of_equal_values() {
    macro_rules! check_methods {
        ($($method:ident),+) => {$(
            for_each_array_length(|a, b, _| {
                let a = Batch::from_slice(a);
                let b = Batch::from_slice(b);
                let mut with_shared_t = a.clone();
                let mut with_array = b.clone();
                for t in [-1.5, 0.0, 0.3, 1.0, 2.0] {
                    batch::$method(&a, &b, t, &mut with_shared_t).unwrap();
                    batch::$method(&a, &b, &vec![t; a.len()], &mut with_array).unwrap();
                    let name = stringify!($method);
                    assert_eq!(with_shared_t.to_vec(), with_array.to_vec(), "{name} at {t}");
                }
            });
        )+};
    }
    check_methods!(slerp, nlerp, corrected_nlerp);
}

#[test]
fn any_input_can_be_the_output() {
    for_each_array_length(|a, b, t| {
        let expected = slerp_slices(a, b, t);
        assert_for_each_output_form!(out: a => &expected, batch::slerp(InPlace, b, t, out));
        assert_for_each_output_form!(out: b => &expected, batch::slerp(a, InPlace, t, out));

        let mut squares = b.to_vec();
        batch::multiply(a, a, &mut squares).unwrap();
        assert_for_each_output_form!(out: a => &squares, batch::multiply(InPlace, InPlace, out));

        let mut points: Vec<_> = t.iter().map(|&t| Vec3::new(t, 1.0, -t)).collect();
        let mut expected = vec![Vec3::ZERO; a.len()];
        batch::rotate(a, &points, &mut expected).unwrap();
        batch::rotate(a, InPlace, &mut points).unwrap();
        assert_eq!(points, expected);
    });
}

#[test]
fn an_output_of_another_type_cannot_be_the_input() {
    let mut out = [Mat3::IDENTITY; 3];
    assert_invalid(batch::to_matrix(InPlace, &mut out), Place::Argument("q"), Fault::NotInPlace);
}

#[test]
fn a_length_error_names_its_argument() {
    let two = [degrees_about_z(9.0); 2];
    let three = [degrees_about_z(9.0); 3];
    let mut out = [Quat::IDENTITY; 3];
    assert_eq!(
        expect_length_mismatch(batch::slerp(&two, &three, 0.5, &mut out)),
        LengthMismatch { name: "from", found: 2, expected: 3 }
    );
    assert_eq!(
        expect_length_mismatch(batch::slerp(&three, &two, 0.5, &mut out)),
        LengthMismatch { name: "to", found: 2, expected: 3 }
    );
    assert_eq!(
        expect_length_mismatch(batch::slerp(&three, &three, &[0.5; 4], &mut out)),
        LengthMismatch { name: "t", found: 4, expected: 3 }
    );
    assert_eq!(out, [Quat::IDENTITY; 3]);
}

#[test]
fn a_batch_gets_and_sets_elements_and_refuses_indices_out_of_range() {
    for_each_array_length(|a, b, _| {
        let mut batch = Batch::<Quat>::new(a.len());
        assert_eq!((batch.len(), batch.is_empty()), (a.len(), a.is_empty()));
        assert_eq!(batch.to_vec(), vec![Quat::IDENTITY; a.len()]);
        batch::copy(a, &mut batch).unwrap();
        for index in 0..a.len() {
            assert_eq!(batch.get(index), Some(a[index]));
            batch.set(index, b[index]).unwrap();
        }
        for index in [a.len(), usize::MAX] {
            assert!(batch.get(index).is_none() && batch.set(index, Quat::IDENTITY).is_err());
        }
        assert_eq!(batch.to_vec(), b);
    });
}

#[test]
fn a_pose_batch_converts_to_and_from_a_slice_of_consecutive_poses() {
    let mut random = Random::new(8);
    on_every_backend(|| {
        for (pose_count, joint_count) in (0..=TWO_BLOCKS_AND_A_TAIL)
            .flat_map(|pose_count| [(pose_count, 1), (pose_count, 5), (pose_count, 18)])
        {
            let values = random.vec_of(pose_count * joint_count, Random::transform);
            let mut batch = PoseBatch::from_poses(joint_count, &values).unwrap();
            assert_eq!((batch.pose_count(), batch.joint_count()), (pose_count, joint_count));
            assert!(
                (0..values.len()).all(|index| batch.get(index / joint_count, index % joint_count)
                    == Some(values[index]))
            );
            assert_eq!((batch.get(pose_count, 0), batch.get(0, joint_count)), (None, None));
            assert!(batch.set(pose_count, 0, Transform::IDENTITY).is_err());
            assert_eq!(batch.to_vec(), values);

            let mut new_values = random.vec_of(values.len(), Random::transform);
            let mut copy = values;
            batch.copy_from(&new_values).unwrap();
            batch.copy_to(&mut copy).unwrap();
            assert_eq!(copy, new_values);

            // A slice that is one element too long is refused.
            new_values.push(Transform::IDENTITY);
            assert!(
                batch.copy_from(&new_values).is_err() && batch.copy_to(&mut new_values).is_err()
            );
        }
    });
    assert!(PoseBatch::from_poses(2, &[Quat::IDENTITY; 3]).is_err());
}

/// The library processes a long array in pieces, both on one thread and as parallel tasks. Each
/// piece must read its inputs from the right offset.
#[test]
fn long_arrays_have_the_same_results_as_short_ones() {
    const PERIOD: usize = 101;
    let mut random = Random::new(9);
    let [a, b] = [(); 2].map(|()| random.vec_of(PERIOD, Random::rotation));
    let t = random.vec_of(PERIOD, Random::fraction);
    on_every_backend(|| {
        for repeats in [11, 701] {
            let expected = slerp_slices(&a, &b, &t).repeat(repeats);
            let mut a = a.repeat(repeats);
            let b = Batch::from_slice(&b.repeat(repeats));
            let t = t.repeat(repeats);
            assert_for_each_output_form!(out: &a => &expected, batch::slerp(InPlace, &b, &t, out));

            // Of two invalid elements, the error must name the first. Nothing may be written.
            let first_invalid = a.len() * 2 / 5;
            let second_invalid = a.len() - 1;
            a[first_invalid] = Quat::from_xyzw([0.0; 4]);
            a[second_invalid] = Quat::from_xyzw([Real::NAN; 4]);
            let mut out = expected.clone();
            let place = Place::Element { name: "q", index: first_invalid };
            for_each_input_form!(q = &a => {
                assert_invalid(batch::normalize(q, &mut out), place, Fault::ZeroLength);
            });
            assert!(out == expected);
        }
    });
}

#[test]
fn poses_without_joints_are_accepted() {
    let empty = PoseBatch::<Transform>::new(20, 0);
    let mut out = PoseBatch::new(20, 0);
    let layer = Layer::new(&empty, 1.0).masked(&[]).per_pose(&[1.0; 20]);
    batch::blend(&[layer], &mut out).unwrap();
    batch::add_layer(layer, &mut out).unwrap();
    out.copy_from(&[]).unwrap();
    assert_eq!((out.pose_count(), out.to_vec(), out.get(0, 0)), (20, vec![], None));
    assert!(PoseBatch::from_poses(0, &[Quat::IDENTITY]).is_err());
}

/// While a thread waits for the tasks of one call, rayon may start another call on that thread. The
/// two calls must still return correct results.
#[test]
fn calls_from_inside_a_parallel_loop_do_not_disturb_each_other() {
    let mut random = Random::new(15);
    let arrays = random.vec_of(12, |random| random.vec_of(7, Random::rotation));
    arrays.par_iter().for_each(|values| {
        let mut long_array = values.repeat(10_000);
        batch::conjugate(InPlace, &mut long_array).unwrap();
        assert!(
            long_array
                .iter()
                .zip(values.iter().cycle())
                .all(|(actual, q)| *actual == q.conjugate())
        );
    });
}

/// Loading a slice that is shorter than a SIMD register must work even at the end of a memory page.
#[test]
fn a_short_slice_has_the_same_results_at_any_offset_in_a_memory_page() {
    let random = &mut Random::new(77);
    let rotations = random.vec_of(7, Random::rotation);
    // The vectors fill several 4 KiB pages, so some of the short slices cross a page boundary.
    let vectors = random.vec_of(1100, Random::vector);
    on_every_backend(|| {
        for count in 1..=7 {
            for short_slice in vectors.windows(count) {
                let mut actual = short_slice.to_vec();
                let mut expected = Batch::from_slice(short_slice);
                batch::rotate(&rotations[..count], short_slice, &mut actual).unwrap();
                batch::rotate(&Batch::from_slice(&rotations[..count]), InPlace, &mut expected)
                    .unwrap();
                assert_eq!(as_bits(&actual), as_bits(&expected.to_vec()));
            }
        }
    });
}
