//! Tests `Strided` and `StridedMut`, which let a batch operation read and write elements that are
//! interleaved with other data, such as columns of a table or one field of an array of structs.
//!
//! The helpers come from `tests/core/support`. `TWO_BLOCKS_AND_A_TAIL` is 37 elements: two SIMD
//! blocks of 16 and part of a third.
//!
//! `Real` is the floating-point type under test, `f32` or `f64`.

use crate::api::batch::{self, InPlace, Strided, StridedMut};
use crate::api::{Element, Fault, Mat3, Place, Quat, Transform, Vec3};
use bytemuck::{Pod, Zeroable, cast_slice};

use crate::support::*;

/// The value of the floats between the elements, which an operation must not change.
const FILLER: Real = -7.0;

/// The location of every element in a flat array of floats.
#[derive(Debug)]
struct StridedLayout {
    /// For each component of the first element, its index in the array.
    columns: Vec<usize>,
    /// The distance in floats from one element to the next, which may be negative.
    step: isize,
}

/// Returns a variety of layouts for `len` elements.
fn layouts(floats_per_element: usize, len: usize) -> Vec<StridedLayout> {
    let layout = |columns, step| StridedLayout { columns, step };
    let columns_from = |first: usize| Vec::from_iter(first..first + floats_per_element);
    let last_index = len.saturating_sub(1);
    let padded_step = floats_per_element + 3;
    // This stores the last component first, as in a `wxyz` quaternion, after one unused float.
    let mut rotated_columns = columns_from(1);
    rotated_columns.rotate_left(1);
    vec![
        // The elements are adjacent.
        layout(columns_from(0), floats_per_element as isize),
        layout(columns_from(5), floats_per_element as isize),
        layout(rotated_columns.clone(), floats_per_element as isize),
        // The elements have padding between them.
        layout(columns_from(3), padded_step as isize),
        layout(rotated_columns, padded_step as isize),
        // The elements are in reverse order.
        layout(columns_from(last_index * floats_per_element), -(floats_per_element as isize)),
        layout(columns_from(last_index * padded_step + 1), -(padded_step as isize)),
        // The components are in every other float.
        layout(
            (0..floats_per_element).map(|column| 2 * column).collect(),
            2 * floats_per_element as isize,
        ),
        // The table is stored by columns, forwards and then backwards.
        layout((0..floats_per_element).map(|column| column * (len + 1)).collect(), 1),
        layout((0..floats_per_element).map(|column| column * len + last_index).collect(), -1),
    ]
}

/// Returns the shortest array that contains `values` in `layout`, with `FILLER` everywhere else.
fn store_in_layout<T: Pod>(values: &[T], layout: &StridedLayout) -> Vec<Real> {
    let mut data = Vec::new();
    for (index, value) in values.iter().enumerate() {
        for (column, &float) in layout.columns.iter().zip(as_floats(&[*value])) {
            let offset = column.checked_add_signed(layout.step * index as isize).unwrap();
            data.resize(data.len().max(offset + 1), FILLER);
            data[offset] = float;
        }
    }
    data
}

/// Asserts that `len` elements of type `T` can be copied out of and into every layout.
fn check_copies<T: Element>(len: usize) {
    let floats_per_element = size_of::<T>() / size_of::<Real>();
    let numbers = Vec::from_iter((0..len * floats_per_element).map(|index| index as Real));
    let values: &[T] = cast_slice(&numbers);
    let zeros = vec![T::zeroed(); len];
    for layout in &layouts(floats_per_element, len) {
        let StridedLayout { columns, step } = layout;
        let data = store_in_layout(values, layout);
        let mut read_values = zeros.clone();
        batch::copy(Strided::<T>::columns(&data, columns, *step, len).unwrap(), &mut read_values)
            .unwrap();
        assert!(as_floats(&read_values) == numbers, "reading {len} from {layout:?}");

        let mut written_floats = store_in_layout(&zeros, layout);
        let out = StridedMut::<T>::columns(&mut written_floats, columns, *step, len).unwrap();
        batch::copy(values, out).unwrap();
        assert!(written_floats == data, "writing {len} to {layout:?}");
    }
}

#[test]
fn every_layout_is_read_and_written_without_touching_the_data_in_between() {
    on_every_backend(|| {
        for len in (0..=TWO_BLOCKS_AND_A_TAIL).chain([700]) {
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
    let a = Random::new(20).vec_of(LEN, Random::rotation);
    let rotation = degrees_about_x(40.0);
    let mut expected = a.clone();
    batch::multiply(&a, rotation, &mut expected).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
    for layout in &layouts(4, LEN) {
        let StridedLayout { columns, step } = layout;
        let mut data = store_in_layout(&a, layout);
        let out = StridedMut::<Quat>::columns(&mut data, columns, *step, LEN).unwrap();
        pool.install(|| batch::multiply(InPlace, rotation, out)).unwrap();
        assert!(data == store_in_layout(&expected, layout), "{layout:?}");
    }
}

#[test]
fn a_step_of_zero_repeats_one_value() {
    let q = degrees_about_z(30.0);
    let mut out = [Quat::IDENTITY; TWO_BLOCKS_AND_A_TAIL];
    for columns in [[1, 2, 3, 4], [2, 3, 4, 1]] {
        let data = store_in_layout(&[q], &StridedLayout { columns: columns.to_vec(), step: 0 });
        let repeated = Strided::<Quat>::columns(&data, &columns, 0, out.len()).unwrap();
        batch::conjugate(repeated, &mut out).unwrap();
        assert_eq!(out, [q.conjugate(); TWO_BLOCKS_AND_A_TAIL]);
        assert_eq!(
            expect_length_mismatch(batch::conjugate(repeated, &mut out[..3])),
            LengthMismatch { name: "q", found: TWO_BLOCKS_AND_A_TAIL, expected: 3 }
        );
    }
}

/// A struct that a user of the library might define, in which a rotation lies between other fields.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
struct RigidBody {
    id: [u32; 2],
    rotation: Quat,
    velocity: Vec3,
}

#[test]
fn writing_one_field_leaves_the_rest_of_each_struct_unchanged() {
    let mut random = Random::new(21);
    // Read as floats, these ids are signalling NaNs. Arithmetic would change their bits, so the
    // comparison below detects an operation that computes with them.
    let before = random.vec_of(TWO_BLOCKS_AND_A_TAIL, |random| RigidBody {
        id: [0x7f80_0001 + random.below(99) as u32, 0x7ff0_0001],
        rotation: random.rotation(),
        velocity: random.vector(),
    });
    let conjugate_body =
        |body: &RigidBody| RigidBody { rotation: body.rotation.conjugate(), ..*body };
    on_every_backend(|| {
        let mut bodies = before.clone();
        let mut out = StridedMut::field(&mut bodies, |body| &body.rotation).unwrap();
        batch::copy(Quat::IDENTITY, &mut out).unwrap();
        batch::conjugate(Strided::field(&before, |body| &body.rotation).unwrap(), out).unwrap();
        assert_eq!(bodies, Vec::from_iter(before.iter().map(conjugate_body)));
    });
    assert!(Strided::field(&before[..0], |body| &body.velocity).unwrap().is_empty());
    let outside_the_struct = Strided::field(&before, |_| &Vec3::X);
    assert_invalid(outside_the_struct, Place::Argument("field"), Fault::OutsideData);
}

#[test]
fn elements_outside_the_array_are_refused() {
    let data = [0.0; 20];
    let strided_vectors = |first, step, len| Strided::<Vec3>::new(&data, first, step, len);
    assert_eq!(strided_vectors(2, 5, 4).unwrap().len(), 4);
    // In each case the last element lies outside the 20 floats.
    for (first, step, len) in
        [(3, 5, 4), (4, -5, 2), (0, isize::MAX, 3), (0, isize::MIN, 3), (0, 4, usize::MAX)]
    {
        let last_element = Place::Element { name: "elements", index: len - 1 };
        assert_invalid(strided_vectors(first, step, len), last_element, Fault::OutsideData);
    }
    // The first element lies partly or wholly outside. The error names a float that is out of
    // range.
    for (first, index) in [(18, 20), (usize::MAX, usize::MAX)] {
        let fault = Fault::OutOfRange { index, count: 20 };
        assert_invalid(strided_vectors(first, 3, 1), Place::Argument("data"), fault);
    }
    assert_eq!(
        expect_length_mismatch(Strided::<Quat>::columns(&data, &[0, 1, 2], 4, 1)),
        LengthMismatch { name: "columns", found: 3, expected: 4 }
    );

    // Any step is valid if there is at most one element.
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
