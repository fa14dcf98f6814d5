//! Every way to pass an array, mixed with every other.

use crate::api::batch::{self, InPlace, Wxyz, Xyzw};
use crate::api::{Batch, Fault, Layer, Mat3, Place, PoseBatch, Quat, Transform, Vec3};
use rayon::prelude::*;

use crate::support::*;

fn xyzw(values: &[Quat]) -> Vec<[Real; 4]> {
    values.iter().map(|q| [q.x, q.y, q.z, q.w]).collect()
}

fn wxyz(values: &[Quat]) -> Vec<[Real; 4]> {
    values.iter().map(|q| [q.w, q.x, q.y, q.z]).collect()
}

/// Runs `$body` with `$name` as each form of the rotations `$values`.
macro_rules! with_each_input {
    ($name:ident = $values:expr => $body:expr) => {{
        let packed = Batch::from_slice($values);
        let xyzw = xyzw($values);
        let wxyz = wxyz($values);
        with_each_input!(@ $name, $body; &packed, &$values[..], Xyzw(&xyzw[..]), Wxyz(&wxyz[..]));
    }};
    (@ $name:ident, $body:expr; $($form:expr),+) => {$({
        let $name = $form;
        $body;
    })+};
}

/// Checks that `$call` turns `$before` into `$after` in each form of output.
macro_rules! with_each_output {
    ($name:ident: $before:expr => $after:expr, $call:expr) => {{
        let mut packed = Batch::from_slice($before);
        let mut plain = $before.to_vec();
        let mut as_xyzw = xyzw($before);
        let mut as_wxyz = wxyz($before);
        with_each_input!(@ $name, $call.unwrap();
            &mut packed, &mut plain[..], Xyzw(&mut as_xyzw[..]), Wxyz(&mut as_wxyz[..]));
        assert_eq!((&packed.to_vec()[..], &plain[..]), (&$after[..], &$after[..]));
        assert_eq!((as_xyzw, as_wxyz), (xyzw($after), wxyz($after)));
    }};
}

/// Calls `test` with rotations `a` and `b` and times `t`, at every length on every back end.
fn at_every_length(test: impl Fn(&[Quat], &[Quat], &[Real])) {
    let mut random = Random::new(7);
    on_every_backend(|| {
        for length in 0..=PAST_TWO_BLOCKS {
            let (a, b) =
                (random.many(length, Random::rotation), random.many(length, Random::rotation));
            test(&a, &b, &random.many(length, Random::fraction));
        }
    });
}

fn slerped(a: &[Quat], b: &[Quat], t: &[Real]) -> Vec<Quat> {
    let mut out = a.to_vec();
    batch::slerp(a, b, t, &mut out).unwrap();
    out
}

#[test]
fn copying_between_any_two_forms_changes_nothing() {
    at_every_length(|a, b, _| {
        with_each_input!(input = a => with_each_output!(out: b => a, batch::copy(input, out)));
        assert_eq!(Batch::from_xyzw(&xyzw(a)).to_vec(), a);
        assert_eq!(Batch::from_wxyz(&wxyz(a)).to_vec(), a);
    });
}

#[test]
fn forms_mix_freely() {
    at_every_length(|a, b, t| {
        let expected = slerped(a, b, t);
        let mut out = a.to_vec();
        let packed_t = Batch::from_slice(t);
        with_each_input!(from = a => with_each_input!(to = b => {
            out.fill(Quat::IDENTITY);
            batch::slerp(from, to, &packed_t, &mut out).unwrap();
            assert_eq!(out, expected);
        }));
    });
}

#[test]
fn one_value_stands_for_an_array_of_it() {
    let q = about_x(50.0);
    let fraction = 0.3;
    at_every_length(|a, b, t| {
        let qs = vec![q; a.len()];
        let fractions = vec![fraction; a.len()];
        let packed_a = Batch::from_slice(a);
        let packed_b = Batch::from_slice(b);
        with_each_output!(out: a => &slerped(&qs, b, t), batch::slerp(q, b, t, out));
        with_each_output!(out: a => &slerped(a, &qs, t), batch::slerp(&packed_a, q, t, out));
        with_each_output!(out: a => &slerped(a, b, &fractions), batch::slerp(&packed_a, &packed_b, fraction, out));
    });
}

/// One `t` for all takes a path of its own, which must give what a `t` for each element gives.
#[test]
fn one_time_gives_the_results_of_many_equal_ones() {
    macro_rules! check {
        ($($method:ident),+) => {$(
            at_every_length(|a, b, _| {
                let (a, b) = (Batch::from_slice(a), Batch::from_slice(b));
                let mut one = a.clone();
                let mut many = b.clone();
                for t in [-1.5, 0.0, 0.3, 1.0, 2.0] {
                    batch::$method(&a, &b, t, &mut one).unwrap();
                    batch::$method(&a, &b, &vec![t; a.len()], &mut many).unwrap();
                    assert_eq!(one.to_vec(), many.to_vec(), "{} at {t}", stringify!($method));
                }
            });
        )+};
    }
    check!(slerp, nlerp, corrected_nlerp);
}

#[test]
fn any_input_can_be_the_output() {
    at_every_length(|a, b, t| {
        with_each_output!(out: a => &slerped(a, b, t), batch::slerp(InPlace, b, t, out));
        with_each_output!(out: b => &slerped(a, b, t), batch::slerp(a, InPlace, t, out));
        let mut squares = b.to_vec();
        batch::multiply(a, a, &mut squares).unwrap();
        with_each_output!(out: a => &squares, batch::multiply(InPlace, InPlace, out));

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
    let two = [about_z(9.0); 2];
    let three = [about_z(9.0); 3];
    let mut out = [Quat::IDENTITY; 3];
    assert_eq!(mismatch(batch::slerp(&two, &three, 0.5, &mut out)), ("from", 2, 3));
    assert_eq!(mismatch(batch::slerp(&three, &two, 0.5, &mut out)), ("to", 2, 3));
    assert_eq!(mismatch(batch::slerp(&three, &three, &[0.5; 4], &mut out)), ("t", 4, 3));
    assert_eq!(out, [Quat::IDENTITY; 3]);
}

#[test]
fn a_batch_gets_and_sets_its_elements_and_no_others() {
    at_every_length(|a, b, _| {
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
fn a_pose_batch_holds_pose_after_pose() {
    let mut random = Random::new(8);
    on_every_backend(|| {
        for (poses, joints) in
            (0..=PAST_TWO_BLOCKS).flat_map(|poses| [(poses, 1), (poses, 5), (poses, 18)])
        {
            let values = random.many(poses * joints, Random::transform);
            let mut batch = PoseBatch::from_poses(joints, &values).unwrap();
            assert_eq!((batch.pose_count(), batch.joint_count()), (poses, joints));
            assert!(
                (0..values.len()).all(|at| batch.get(at / joints, at % joints) == Some(values[at]))
            );
            assert_eq!((batch.get(poses, 0), batch.get(0, joints)), (None, None));
            assert!(batch.set(poses, 0, Transform::IDENTITY).is_err());
            assert_eq!(batch.to_vec(), values);

            let mut others = random.many(values.len(), Random::transform);
            let mut copy = values;
            batch.copy_from(&others).unwrap();
            batch.copy_to(&mut copy).unwrap();
            assert_eq!(copy, others);
            others.push(Transform::IDENTITY);
            assert!(batch.copy_from(&others).is_err() && batch.copy_to(&mut others).is_err());
        }
    });
    assert!(PoseBatch::from_poses(2, &[Quat::IDENTITY; 3]).is_err());
}

/// Long arrays are cut into tiles and tasks, and each piece must find its own inputs.
#[test]
fn long_arrays_give_what_their_elements_give() {
    const PERIOD: usize = 101;
    let mut random = Random::new(9);
    let [a, b] = [(); 2].map(|()| random.many(PERIOD, Random::rotation));
    let t = random.many(PERIOD, Random::fraction);
    on_every_backend(|| {
        for repeats in [11, 701] {
            let expected = slerped(&a, &b, &t).repeat(repeats);
            let (mut a, b, t) =
                (a.repeat(repeats), Batch::from_slice(&b.repeat(repeats)), t.repeat(repeats));
            with_each_output!(out: &a => &expected, batch::slerp(InPlace, &b, &t, out));

            let first = a.len() * 2 / 5;
            let last = a.len() - 1;
            (a[first], a[last]) = (Quat::from_xyzw([0.0; 4]), Quat::from_xyzw([Real::NAN; 4]));
            let mut out = expected.clone();
            let place = Place::Element { name: "q", index: first };
            with_each_input!(q = &a => assert_invalid(batch::normalize(q, &mut out), place, Fault::ZeroLength));
            assert!(out == expected);
        }
    });
}

#[test]
fn poses_without_joints_are_no_trouble() {
    let empty = PoseBatch::<Transform>::new(20, 0);
    let mut out = PoseBatch::new(20, 0);
    let layer = Layer::new(&empty, 1.0).masked(&[]).per_pose(&[1.0; 20]);
    batch::blend(&[layer], &mut out).unwrap();
    batch::add_layer(layer, &mut out).unwrap();
    out.copy_from(&[]).unwrap();
    assert_eq!((out.pose_count(), out.to_vec(), out.get(0, 0)), (20, vec![], None));
    assert!(PoseBatch::from_poses(0, &[Quat::IDENTITY]).is_err());
}

/// A thread that waits for one call's tasks takes up another call meanwhile.
#[test]
fn calls_from_inside_a_parallel_loop_do_not_disturb_each_other() {
    let mut random = Random::new(15);
    let arrays = random.many(12, |random| random.many(7, Random::rotation));
    arrays.par_iter().for_each(|values| {
        let mut long = values.repeat(10_000);
        batch::conjugate(InPlace, &mut long).unwrap();
        assert!(long.iter().zip(values.iter().cycle()).all(|(found, q)| *found == q.conjugate()));
    });
}

#[test]
fn a_short_slice_gives_the_same_bits_wherever_it_lies_in_a_page() {
    let random = &mut Random::new(77);
    let turns = random.many(7, Random::rotation);
    let vectors = random.many(1100, Random::vector);
    on_every_backend(|| {
        for count in 1..=7 {
            for window in vectors.windows(count) {
                let mut found = window.to_vec();
                let mut expected = Batch::from_slice(window);
                batch::rotate(&turns[..count], window, &mut found).unwrap();
                batch::rotate(&Batch::from_slice(&turns[..count]), InPlace, &mut expected).unwrap();
                assert_eq!(bits(&found), bits(&expected.to_vec()));
            }
        }
    });
}
