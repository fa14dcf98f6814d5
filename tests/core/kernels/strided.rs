//! Operands that lie among other data.

use crate::api::batch::{self, InPlace, Strided, StridedMut};
use crate::api::{Element, Fault, Mat3, Place, Quat, Transform, Vec3};
use bytemuck::{Pod, Zeroable, cast_slice};

use crate::support::*;

/// What lies between the elements, and must stay.
const OTHER: Real = -7.0;

/// The first element's columns and the step, for `len` elements of `width` floats.
fn layouts(width: usize, len: usize) -> Vec<(Vec<usize>, isize)> {
    let from = |first: usize| Vec::from_iter(first..first + width);
    let last = len.saturating_sub(1);
    let wide = width + 3;
    let mut real_first = from(1);
    real_first.rotate_left(1);
    vec![
        (from(0), width as isize),
        (from(5), width as isize),
        (real_first.clone(), width as isize),
        (from(3), wide as isize),
        (real_first, wide as isize),
        (from(last * width), -(width as isize)),
        (from(last * wide + 1), -(wide as isize)),
        // Every other column, then tables stored by columns: forwards and backwards.
        ((0..width).map(|column| 2 * column).collect(), 2 * width as isize),
        ((0..width).map(|column| column * (len + 1)).collect(), 1),
        ((0..width).map(|column| column * len + last).collect(), -1),
    ]
}

/// The shortest data that holds `values` in a layout.
fn spread<T: Pod>(values: &[T], (columns, step): &(Vec<usize>, isize)) -> Vec<Real> {
    let mut data = Vec::new();
    for (index, value) in values.iter().enumerate() {
        for (column, &float) in columns.iter().zip(floats(&[*value])) {
            let place = column.checked_add_signed(step * index as isize).unwrap();
            data.resize(data.len().max(place + 1), OTHER);
            data[place] = float;
        }
    }
    data
}

fn check_copies<T: Element>(len: usize) {
    let width = size_of::<T>() / size_of::<Real>();
    let numbers = Vec::from_iter((0..len * width).map(|index| index as Real));
    let (values, zeros): (&[T], _) = (cast_slice(&numbers), vec![T::zeroed(); len]);
    for layout @ (columns, step) in &layouts(width, len) {
        let data = spread(values, layout);
        let mut read = zeros.clone();
        batch::copy(Strided::<T>::columns(&data, columns, *step, len).unwrap(), &mut read).unwrap();
        assert!(floats(&read) == numbers, "reading {len} from {layout:?}");

        let mut written = spread(&zeros, layout);
        let out = StridedMut::<T>::columns(&mut written, columns, *step, len).unwrap();
        batch::copy(values, out).unwrap();
        assert!(written == data, "writing {len} to {layout:?}");
    }
}

#[test]
fn every_layout_is_read_and_written_and_nothing_between() {
    on_every_backend(|| {
        for len in (0..=PAST_TWO_BLOCKS).chain([700]) {
            check_copies::<Real>(len);
            check_copies::<Vec3>(len);
            check_copies::<Quat>(len);
            check_copies::<Mat3>(len);
            check_copies::<Transform>(len);
        }
    });
}

#[test]
fn long_arrays_are_split_between_threads_in_any_layout() {
    const LEN: usize = 70_001;
    let a = Random::new(20).many(LEN, Random::rotation);
    let turn = about_x(40.0);
    let mut expected = a.clone();
    batch::multiply(&a, turn, &mut expected).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for layout @ (columns, step) in &layouts(4, LEN) {
        let mut data = spread(&a, layout);
        let out = StridedMut::<Quat>::columns(&mut data, columns, *step, LEN).unwrap();
        pool.install(|| batch::multiply(InPlace, turn, out)).unwrap();
        assert!(data == spread(&expected, layout), "{layout:?}");
    }
}

#[test]
fn a_step_of_zero_repeats_one_value() {
    let q = about_z(30.0);
    let mut out = [Quat::IDENTITY; PAST_TWO_BLOCKS];
    for columns in [[1, 2, 3, 4], [2, 3, 4, 1]] {
        let data = spread(&[q], &(columns.to_vec(), 0));
        let repeated = Strided::<Quat>::columns(&data, &columns, 0, out.len()).unwrap();
        batch::conjugate(repeated, &mut out).unwrap();
        assert_eq!(out, [q.conjugate(); PAST_TWO_BLOCKS]);
        assert_eq!(mismatch(batch::conjugate(repeated, &mut out[..3])), ("q", PAST_TWO_BLOCKS, 3));
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct Body {
    id: [u32; 2],
    rotation: Quat,
    velocity: Vec3,
}

#[test]
fn a_field_is_changed_and_the_rest_of_its_struct_is_not() {
    let mut random = Random::new(21);
    // As floats these ids are signalling NaNs, which arithmetic would change.
    let before = random.many(PAST_TWO_BLOCKS, |random| Body {
        id: [0x7f80_0001 + random.below(99) as u32, 0x7ff0_0001],
        rotation: random.rotation(),
        velocity: random.vector(),
    });
    let conjugated = |body: &Body| Body { rotation: body.rotation.conjugate(), ..*body };
    on_every_backend(|| {
        let mut bodies = before.clone();
        let mut out = StridedMut::field(&mut bodies, |body| &body.rotation).unwrap();
        batch::copy(Quat::IDENTITY, &mut out).unwrap();
        batch::conjugate(Strided::field(&before, |body| &body.rotation).unwrap(), out).unwrap();
        assert_eq!(bodies, Vec::from_iter(before.iter().map(conjugated)));
    });
    assert!(Strided::field(&before[..0], |body| &body.velocity).unwrap().is_empty());
    let elsewhere = Strided::field(&before, |_| &Vec3::X);
    assert_invalid(elsewhere, Place::Argument("field"), Fault::OutsideData);
}

#[test]
fn elements_outside_the_data_are_refused() {
    let data = [0.0; 20];
    let vectors = |first, step, len| Strided::<Vec3>::new(&data, first, step, len);
    assert_eq!(vectors(2, 5, 4).unwrap().len(), 4);
    for (first, step, len) in
        [(3, 5, 4), (4, -5, 2), (0, isize::MAX, 3), (0, isize::MIN, 3), (0, 4, usize::MAX)]
    {
        let last = Place::Element { name: "elements", index: len - 1 };
        assert_invalid(vectors(first, step, len), last, Fault::OutsideData);
    }
    for (first, index) in [(18, 20), (usize::MAX, usize::MAX)] {
        let fault = Fault::OutOfRange { index, count: 20 };
        assert_invalid(vectors(first, 3, 1), Place::Argument("data"), fault);
    }
    assert_eq!(mismatch(Strided::<Quat>::columns(&data, &[0, 1, 2], 4, 1)), ("columns", 3, 4));

    // With one element or none, any step will do.
    let mut data = [1.0; 3];
    for (step, len) in [(isize::MAX, 1), (isize::MIN, 1), (0, 1), (1, 1), (isize::MIN, 0)] {
        batch::copy(Vec3::Y, StridedMut::<Vec3>::new(&mut data, 0, step, len).unwrap()).unwrap();
        let mut out = vec![Vec3::ZERO; len];
        batch::copy(Strided::<Vec3>::new(&data, 0, step, len).unwrap(), &mut out).unwrap();
        assert_eq!(out, vec![Vec3::Y; len]);
    }
}

#[test]
fn an_output_may_not_overlap_itself_but_an_input_may() {
    let mut data: [Real; 20] = std::array::from_fn(|index| index as Real);
    for (columns, step) in [([0, 1, 2], 0), ([0, 1, 2], 2), ([0, 0, 1], 3), ([9, 10, 15], -3)] {
        let out = StridedMut::<Vec3>::columns(&mut data, &columns, step, 3);
        assert_invalid(out, Place::Argument("step"), Fault::Overlapping);
    }
    let mut windows = [[0.0; 3]; 18];
    batch::copy(Strided::<[Real; 3]>::new(&data, 0, 1, 18).unwrap(), &mut windows).unwrap();
    assert!(windows.iter().eq(data.windows(3)));
}
