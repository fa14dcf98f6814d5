"""Tests every element-wise array function against SciPy or NumPy.

An element is one rotation, vector, matrix or number. An element-wise function computes each element of its result
independently. The 6D notation stores the first two columns or rows of a rotation matrix.

`CASES` lists the functions with their reference implementations. Most tests run each case with many shapes, float
types, memory layouts and `out` arrays.
"""

import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import (
    DTYPES,
    NOTATIONS,
    WRITABLE_LAYOUTS,
    assert_close,
    assert_identical,
    assert_same_rotations,
    broadcastable_shape,
    in_random_layout,
    random_rotations,
    random_shape,
    random_unnormalised_rotations,
    to_matrices,
    tolerance_for,
)

import quatrack as qt


class ArgumentKind(NamedTuple):
    """A kind of array argument, such as rotations or vectors."""

    # Returns random values. It takes a generator and a shape, which does not include the axes of one element.
    generate: Callable
    # The number of trailing axes that make up one element: 0 for a number, 1 for a vector and 2 for a matrix.
    element_ndim: int


def random_quaternions(rng, shape):
    """Returns quaternions with lengths from 0.5 to 2."""
    return random_rotations(rng, shape) * rng.uniform(0.5, 2, (*shape, 1))


def random_matrices(rng, shape):
    """Returns rotation matrices with no noise, with noise the size of rounding errors, or with much noise."""
    return to_matrices(random_rotations(rng, shape)) + rng.normal(0, rng.choice([0, 1e-7, 0.05]), (*shape, 3, 3))


def random_6d(rng, shape):
    """Returns rotations in 6D notation whose two vectors are neither of unit length nor orthogonal."""
    return NOTATIONS["columns"].encode(random_rotations(rng, shape)) * 2 + rng.normal(0, 0.1, (*shape, 6))


ARGUMENT_KINDS = {
    # A "rotation" is a quaternion that the function normalises, so its length may be anywhere from 0.001 to 1000.
    "rotation": ArgumentKind(random_unnormalised_rotations, 1),
    # A "quaternion" is used as it is, so its length affects the result. The lengths are from 0.5 to 2.
    "quaternion": ArgumentKind(random_quaternions, 1),
    "vector": ArgumentKind(lambda rng, shape: rng.uniform(-2, 2, (*shape, 3)), 1),
    "degrees": ArgumentKind(lambda rng, shape: rng.uniform(-200, 200, (*shape, 3)), 1),
    "two angles": ArgumentKind(lambda rng, shape: rng.uniform(-2, 2, (*shape, 2)), 1),
    # `t` is an interpolation parameter, which is 0 at the start and 1 at the end.
    "t": ArgumentKind(lambda rng, shape: rng.uniform(0, 1, shape), 0),
    "unbounded t": ArgumentKind(lambda rng, shape: rng.uniform(-1, 2, shape), 0),
    "matrix": ArgumentKind(random_matrices, 2),
    "6d": ArgumentKind(random_6d, 1),
}


def reference_multiply(a, b):
    """Returns the Hamilton product of two lists of quaternions."""
    vector = a[:, 3:] * b[:, :3] + b[:, 3:] * a[:, :3] + np.cross(a[:, :3], b[:, :3])
    return np.column_stack([vector, a[:, 3] * b[:, 3] - (a[:, :3] * b[:, :3]).sum(1)])


def reference_normalize(q):
    return q / np.linalg.norm(q, axis=-1, keepdims=True)


def reference_slerp(a, b, t):
    start = Rotation.from_quat(a)
    difference = start.inv() * Rotation.from_quat(b)
    return (start * Rotation.from_rotvec(difference.as_rotvec() * t[:, None])).as_quat()


def reference_nlerp(a, b, t):
    start = reference_normalize(a)
    end = reference_normalize(b)
    weight = t[:, None]
    shorter_arc_sign = np.sign((start * end).sum(1, keepdims=True))
    return reference_normalize(start * (1 - weight) + end * weight * shorter_arc_sign)


@dataclass
class Case:
    """A function under test, with the reference implementation that it must match."""

    function: Callable
    # The key in `ARGUMENT_KINDS` for each argument.
    argument_kinds: tuple
    # Computes the expected result from float64 arguments that have one leading axis.
    reference: Callable
    # "rotation" for quaternions whose sign does not matter, "quaternion" for other quaternions, or else "numbers".
    result_kind: str
    # The size of the result's values, by which the tolerance is multiplied.
    tolerance_scale: float = 1
    # The smallest tolerance to use, for a function that is an approximation.
    min_tolerance: float = 0
    # Converts the result to the form that `reference` returns.
    to_comparable: Callable = np.asarray


def euler_cases(seq):
    """Yields the cases for `from_euler` and then `as_euler`, with the axis sequence `seq`."""
    yield Case(
        partial(qt.from_euler, seq), ("vector",), lambda angles: Rotation.from_euler(seq, angles).as_quat(), "rotation"
    )
    # Different Euler angles can describe the same rotation, so the results are compared as matrices.
    yield Case(
        lambda q, **options: qt.as_euler(q, seq, **options),
        ("rotation",),
        to_matrices,
        "numbers",
        to_comparable=lambda angles: Rotation.from_euler(seq, angles).as_matrix(),
    )


CASES = {
    "multiply": Case(qt.multiply, ("quaternion", "quaternion"), reference_multiply, "quaternion"),
    "conjugate": Case(qt.conjugate, ("quaternion",), lambda q: q * [-1, -1, -1, 1], "quaternion"),
    "inverse": Case(qt.inverse, ("quaternion",), lambda q: q * [-1, -1, -1, 1] / (q * q).sum(1)[:, None], "quaternion"),
    "normalize": Case(qt.normalize, ("rotation",), reference_normalize, "quaternion"),
    "power": Case(
        qt.power,
        ("rotation", "unbounded t"),
        lambda q, n: Rotation.from_rotvec(Rotation.from_quat(q).as_rotvec() * n[:, None]).as_quat(),
        "rotation",
    ),
    "rotate": Case(qt.rotate, ("rotation", "vector"), lambda q, v: Rotation.from_quat(q).apply(v), "numbers"),
    "angle_between": Case(
        qt.angle_between,
        ("rotation",) * 2,
        lambda a, b: (Rotation.from_quat(a).inv() * Rotation.from_quat(b)).magnitude(),
        "numbers",
    ),
    "slerp": Case(qt.slerp, ("rotation", "rotation", "unbounded t"), reference_slerp, "rotation"),
    "nlerp": Case(qt.nlerp, ("rotation", "rotation", "t"), reference_nlerp, "rotation"),
    "corrected_nlerp": Case(
        qt.corrected_nlerp, ("rotation", "rotation", "t"), reference_slerp, "rotation", min_tolerance=1e-4
    ),
    "from_matrix": Case(qt.from_matrix, ("matrix",), NOTATIONS["matrix"].decode, "rotation"),
    "as_matrix": Case(qt.as_matrix, ("rotation",), to_matrices, "numbers"),
    "from_rotvec": Case(qt.from_rotvec, ("vector",), lambda v: Rotation.from_rotvec(v).as_quat(), "quaternion"),
    "as_rotvec": Case(qt.as_rotvec, ("rotation",), NOTATIONS["rotvec"].encode, "numbers"),
    "from_rotvec degrees": Case(
        partial(qt.from_rotvec, degrees=True),
        ("degrees",),
        lambda v: Rotation.from_rotvec(v, degrees=True).as_quat(),
        "quaternion",
    ),
    "as_rotvec degrees": Case(
        partial(qt.as_rotvec, degrees=True),
        ("rotation",),
        lambda q: Rotation.from_quat(q).as_rotvec(degrees=True),
        "numbers",
        tolerance_scale=57.3,  # Degrees per radian.
    ),
    "from_euler degrees": Case(
        partial(qt.from_euler, "ZXY", degrees=True),
        ("degrees",),
        lambda angles: Rotation.from_euler("ZXY", angles, degrees=True).as_quat(),
        "quaternion",
    ),
    "from_euler two": Case(
        partial(qt.from_euler, "zx"),
        ("two angles",),
        lambda angles: Rotation.from_euler("zx", angles).as_quat(),
        "quaternion",
    ),
    **{
        f"{name} {seq}": case
        for seq in ["ZXY", "xyz", "YXY", "zyz"]
        for name, case in zip(["from_euler", "as_euler"], euler_cases(seq))
    },
    **{
        f"from_6d {layout}": Case(partial(qt.from_6d, layout=layout), ("6d",), NOTATIONS[layout].decode, "rotation")
        for layout in ["columns", "rows"]
    },
    **{
        f"as_6d {layout}": Case(partial(qt.as_6d, layout=layout), ("rotation",), NOTATIONS[layout].encode, "numbers")
        for layout in ["columns", "rows"]
    },
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
each_dtype = pytest.mark.parametrize("dtype", DTYPES)


def random_arguments(rng, case, shapes, dtype):
    """Returns one random array for each argument of `case`.

    `shapes` has a shape for each argument. Extra shapes are ignored, so three shapes are enough for any case.
    """
    return [
        np.asarray(ARGUMENT_KINDS[kind].generate(rng, shape), dtype) for kind, shape in zip(case.argument_kinds, shapes)
    ]


def assert_matches_reference(case, result, arguments, shape, dtype):
    """Asserts that `result` has the right type and shape, and the values that the reference computes.

    `shape` is the shape that the arguments broadcast to, without the axes of one element.
    """
    flat_arguments = []
    for kind, argument in zip(case.argument_kinds, arguments):
        element_shape = argument.shape[argument.ndim - ARGUMENT_KINDS[kind].element_ndim :]
        broadcast = np.broadcast_to(argument, (*shape, *element_shape))
        flat_arguments.append(broadcast.reshape(-1, *element_shape).astype(np.float64))

    assert result.dtype == dtype and result.shape[: len(shape)] == shape
    if 0 in shape:
        return

    flat_result = case.to_comparable(result.reshape(-1, *result.shape[len(shape) :]).astype(np.float64))
    tolerance = max(tolerance_for(dtype, case.tolerance_scale), case.min_tolerance)
    assert_equal = assert_same_rotations if case.result_kind == "rotation" else assert_close
    assert_equal(flat_result, case.reference(*flat_arguments), tolerance)


@each_case
@each_dtype
def test_any_shapes_and_layouts_give_the_expected_result(rng, case, dtype):
    for _ in range(40):
        full_shape = random_shape(rng)
        shapes = [broadcastable_shape(rng, full_shape) for _ in case.argument_kinds]
        arguments = random_arguments(rng, case, shapes, dtype)
        result_shape = np.broadcast_shapes(*shapes)
        result = case.function(*arguments)
        assert_matches_reference(case, result, arguments, result_shape, dtype)
        assert result.flags.c_contiguous

        # Neither the memory layout of the arguments nor broadcasting them beforehand changes the result.
        assert_identical(case.function(*(in_random_layout(rng, argument) for argument in arguments)), result)
        broadcast = [
            np.broadcast_to(argument, result_shape + argument.shape[len(shape) :])
            for argument, shape in zip(arguments, shapes)
        ]
        assert_identical(case.function(*broadcast), result)
        assert_identical(case.function(*(argument.copy() for argument in broadcast)), result)


@each_case
@each_dtype
def test_scalar_first_changes_only_the_order_of_quaternion_components(rng, case, dtype):
    arguments = random_arguments(rng, case, [(37,)] * 3, dtype)
    wxyz_arguments = [
        np.roll(argument, 1, -1) if kind in ("rotation", "quaternion") else argument
        for argument, kind in zip(arguments, case.argument_kinds)
    ]
    xyzw_result = case.function(*arguments)
    expected = xyzw_result if case.result_kind == "numbers" else np.roll(xyzw_result, 1, -1)
    assert_identical(case.function(*wxyz_arguments, scalar_first=True), expected)


@each_case
@each_dtype
def test_an_element_does_not_depend_on_its_neighbours(rng, case, dtype):
    batches = [random_arguments(rng, case, [(11,)] * 3, dtype) for _ in range(6)]
    combined_result = case.function(*map(np.concatenate, zip(*batches)))
    assert_identical(combined_result, np.concatenate([case.function(*batch) for batch in batches]))


@each_case
@each_dtype
def test_nan_stays_in_its_own_element(rng, case, dtype):
    for nan_argument in range(len(case.argument_kinds)):
        arguments = random_arguments(rng, case, [(40,)] * 3, dtype)
        nan_index = rng.integers(40)
        expected = case.function(*arguments)

        components = arguments[nan_argument].reshape(40, -1)
        components[nan_index, rng.integers(components.shape[1])] = np.nan
        actual = case.function(*arguments)
        assert np.isnan(actual[nan_index]).any()
        assert_identical(np.delete(actual, nan_index, 0), np.delete(expected, nan_index, 0))


@each_case
@each_dtype
def test_out_may_have_any_layout(rng, case, dtype):
    for _ in range(20):
        arguments = random_arguments(rng, case, [random_shape(rng)] * 3, dtype)
        expected = np.asarray(case.function(*arguments))
        out = in_random_layout(rng, np.zeros_like(expected), WRITABLE_LAYOUTS)
        assert case.function(*arguments, out=out) is out
        assert_identical(out.astype(dtype), expected)


@each_case
@each_dtype
def test_out_may_overlap_an_input_in_any_way(rng, case, dtype):
    for shape in [(), (4,), (37,), (4500,)]:
        for shared_index, out_offset in zip(rng.integers(len(case.argument_kinds), size=6), [0, 0, 0, 1, -4, 12]):
            shapes = [broadcastable_shape(rng, shape) for _ in case.argument_kinds]
            arguments = random_arguments(rng, case, shapes, dtype)
            expected = np.asarray(case.function(*arguments))

            # One argument is copied into `memory` at index 12, and `out` starts `out_offset` numbers after it. The 12
            # spare numbers at each end of `memory` leave room for every `out_offset`.
            original = arguments[shared_index]
            memory = np.zeros(max(original.size, expected.size) + 24, dtype)
            arguments[shared_index] = memory[12:][: original.size].reshape(original.shape)
            arguments[shared_index][...] = original
            out = memory[12 + out_offset :][: expected.size].reshape(expected.shape)
            assert_identical(case.function(*arguments, out=out), expected)


def test_out_may_be_a_reversed_input_or_every_input(rng):
    q = random_rotations(rng, (5000,))
    expected = qt.multiply(q[::-1], q)
    assert_identical(qt.multiply(q[::-1], q, out=q), expected)
    expected = qt.multiply(q, q)
    assert_identical(qt.multiply(q, q, out=q), expected)


def test_out_may_be_an_input_that_is_broadcast_to_every_result(rng):
    # The four resulting angles overwrite the four components of `one_rotation`.
    one_rotation = random_rotations(rng, ())
    four_rotations = random_rotations(rng, (4,))
    expected = qt.angle_between(one_rotation, four_rotations)
    assert_identical(qt.angle_between(one_rotation, four_rotations, out=one_rotation), expected)


def test_inputs_broadcast_to_the_shape_of_out_and_out_keeps_its_type():
    assert_identical(qt.normalize([0, 0, 0, 2], out=np.empty((2, 4), np.float32)), np.float32([[0, 0, 0, 1]] * 2))


@pytest.mark.parametrize(
    "q, t, expected_dtype",
    [
        (np.float32([0, 0, 0, 1]), 0.5, np.float32),
        (np.float32([0, 0, 0, 1]), 1, np.float32),
        (np.float32([0, 0, 0, 1]), np.float32(0.5), np.float32),
        (np.float32([0, 0, 0, 1]), np.float64(0.5), np.float64),
        (np.float32([0, 0, 0, 1]), [0.5], np.float64),
        (np.float16([0, 0, 0, 1]), 0.5, np.float64),
        (np.int8([0, 0, 0, 1]), 0.5, np.float64),
        (np.longdouble([0, 0, 0, 1]), 0.5, np.float64),
        ([0, 0, 0, 1], 0.5, np.float64),
    ],
)
def test_the_result_is_float32_only_if_every_array_argument_is(q, t, expected_dtype):
    assert qt.slerp(q, q, t).dtype == expected_dtype


def test_objects_with_the_array_or_buffer_protocol_are_accepted():
    class Tensor:
        def __array__(self, dtype=None, copy=None):
            return np.float32([0, 0, 0, 2])

    for array_like in Tensor(), memoryview(np.float32([0, 0, 0, 2])):
        assert_identical(qt.normalize(array_like), np.float32([0, 0, 0, 1]))


def test_a_masked_value_is_treated_as_missing():
    q = np.ma.array([[0, 0, 0, 2], [0, 0, 0, 0]], mask=[[0] * 4, [1] * 4])
    assert_identical(qt.normalize(q), np.array([[0, 0, 0, 1], [np.nan] * 4]))


@pytest.mark.parametrize("t", [np.nan, np.inf])
def test_one_t_that_is_not_finite_gives_nan(rng, t):
    assert np.isnan(qt.slerp(*random_rotations(rng, (2, 5000)), t)).all()


@each_dtype
def test_quaternions_of_the_smallest_and_largest_lengths_are_valid_rotations(dtype):
    for length in np.finfo(dtype).smallest_subnormal, np.finfo(dtype).max:
        assert_close(qt.as_rotvec(np.array([0, 0, length, length], dtype)), [0, 0, np.pi / 2], tolerance_for(dtype))


@each_dtype
def test_numpy_copies_nothing_whatever_the_strides(rng, dtype):
    """Checks that Python allocates almost no memory during a call, so NumPy cannot have copied an argument."""
    a, b = random_rotations(rng, (2, 100_000)).astype(dtype)
    t = rng.random(100_000).astype(dtype)
    out = np.empty_like(a)

    tracemalloc.start()
    qt.slerp(a, b[::-1], t, out=out)
    qt.slerp(out, b, t, out=out)
    _, peak_bytes = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak_bytes < t.nbytes / 10


def test_a_masked_output_is_unmasked_and_a_masked_array_with_no_masked_entries_is_a_valid_input():
    out = np.ma.masked_all((2, 4))
    identity = np.array([[0.0, 0, 0, 1]] * 2)
    qt.multiply(identity, identity, out=out)
    assert out.tolist() == identity.tolist()

    positions, _ = qt.forward_kinematics(identity, np.ones((2, 3)), np.ma.array([-1, 0]))
    assert positions.tolist() == [[1, 1, 1], [2, 2, 2]]
