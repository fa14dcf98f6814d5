"""Every element-wise function against SciPy or NumPy, over shapes, types, layouts and `out`."""

import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pytest
from scipy.spatial.transform import Rotation as R
from support import (
    DTYPES,
    NOTATIONS,
    WRITABLE,
    any_length,
    any_shape,
    assert_close,
    assert_rotations,
    assert_same,
    bound,
    held,
    matrices,
    narrowed,
    unit,
)

import quatrack as qt

# How each kind of argument is drawn, and how many last axes make one element.
KINDS = {
    "rotation": (any_length, 1),
    "quaternion": (lambda random, shape: unit(random, shape) * random.uniform(0.5, 2, (*shape, 1)), 1),
    "vector": (lambda random, shape: random.uniform(-2, 2, (*shape, 3)), 1),
    "degrees": (lambda random, shape: random.uniform(-200, 200, (*shape, 3)), 1),
    "pair": (lambda random, shape: random.uniform(-2, 2, (*shape, 2)), 1),
    "t": (lambda random, shape: random.uniform(0, 1, shape), 0),
    "any t": (lambda random, shape: random.uniform(-1, 2, shape), 0),
    "matrix": (
        lambda random, shape: (
            matrices(unit(random, shape)) + random.normal(0, random.choice([0, 1e-7, 0.05]), (*shape, 3, 3))
        ),
        2,
    ),
    "6d": (
        lambda random, shape: NOTATIONS["columns"][1](unit(random, shape)) * 2 + random.normal(0, 0.1, (*shape, 6)),
        1,
    ),
}


def hamilton(a, b):
    vector = a[:, 3:] * b[:, :3] + b[:, 3:] * a[:, :3] + np.cross(a[:, :3], b[:, :3])
    return np.column_stack([vector, a[:, 3] * b[:, 3] - (a[:, :3] * b[:, :3]).sum(1)])


def normalized(q):
    return q / np.linalg.norm(q, axis=-1, keepdims=True)


def slerp(a, b, t):
    a = R.from_quat(a)
    return (a * R.from_rotvec((a.inv() * R.from_quat(b)).as_rotvec() * t[:, None])).as_quat()


def nlerp(a, b, t):
    a, b, t = normalized(a), normalized(b), t[:, None]
    return normalized(a * (1 - t) + b * t * np.sign((a * b).sum(1, keepdims=True)))


@dataclass
class Case:
    function: Callable
    kinds: tuple
    expected: Callable  # Of arguments with one leading axis.
    gives: str
    scale: float = 1
    least_bound: float = 0
    # For a result that is compared as something else.
    seen: Callable = np.asarray


def euler_cases(seq):
    yield Case(partial(qt.from_euler, seq), ("vector",), lambda e: R.from_euler(seq, e).as_quat(), "rotation")
    yield Case(
        lambda q, **options: qt.as_euler(q, seq, **options),
        ("rotation",),
        matrices,
        "numbers",
        seen=lambda e: R.from_euler(seq, e).as_matrix(),
    )


CASES = {
    "multiply": Case(qt.multiply, ("quaternion", "quaternion"), hamilton, "quaternion"),
    "conjugate": Case(qt.conjugate, ("quaternion",), lambda q: q * [-1, -1, -1, 1], "quaternion"),
    "inverse": Case(qt.inverse, ("quaternion",), lambda q: q * [-1, -1, -1, 1] / (q * q).sum(1)[:, None], "quaternion"),
    "normalize": Case(qt.normalize, ("rotation",), normalized, "quaternion"),
    "power": Case(
        qt.power,
        ("rotation", "any t"),
        lambda q, n: R.from_rotvec(R.from_quat(q).as_rotvec() * n[:, None]).as_quat(),
        "rotation",
    ),
    "rotate": Case(qt.rotate, ("rotation", "vector"), lambda q, v: R.from_quat(q).apply(v), "numbers"),
    "angle_between": Case(
        qt.angle_between, ("rotation",) * 2, lambda a, b: (R.from_quat(a).inv() * R.from_quat(b)).magnitude(), "numbers"
    ),
    "slerp": Case(qt.slerp, ("rotation", "rotation", "any t"), slerp, "rotation"),
    "nlerp": Case(qt.nlerp, ("rotation", "rotation", "t"), nlerp, "rotation"),
    "corrected_nlerp": Case(qt.corrected_nlerp, ("rotation", "rotation", "t"), slerp, "rotation", least_bound=1e-4),
    "from_matrix": Case(qt.from_matrix, ("matrix",), NOTATIONS["matrix"][2], "rotation"),
    "as_matrix": Case(qt.as_matrix, ("rotation",), matrices, "numbers"),
    "from_rotvec": Case(qt.from_rotvec, ("vector",), lambda v: R.from_rotvec(v).as_quat(), "quaternion"),
    "as_rotvec": Case(qt.as_rotvec, ("rotation",), NOTATIONS["rotvec"][1], "numbers"),
    "from_rotvec degrees": Case(
        partial(qt.from_rotvec, degrees=True), ("degrees",), lambda v: R.from_rotvec(v, True).as_quat(), "quaternion"
    ),
    "as_rotvec degrees": Case(
        partial(qt.as_rotvec, degrees=True), ("rotation",), lambda q: R.from_quat(q).as_rotvec(True), "numbers", 57.3
    ),
    "from_euler degrees": Case(
        partial(qt.from_euler, "ZXY", degrees=True),
        ("degrees",),
        lambda e: R.from_euler("ZXY", e, True).as_quat(),
        "quaternion",
    ),
    "from_euler two": Case(
        partial(qt.from_euler, "zx"), ("pair",), lambda e: R.from_euler("zx", e).as_quat(), "quaternion"
    ),
    **{
        f"{name} {seq}": case
        for seq in ["ZXY", "xyz", "YXY", "zyz"]
        for name, case in zip(["from_euler", "as_euler"], euler_cases(seq))
    },
    **{
        f"from_6d {layout}": Case(partial(qt.from_6d, layout=layout), ("6d",), NOTATIONS[layout][2], "rotation")
        for layout in ["columns", "rows"]
    },
    **{
        f"as_6d {layout}": Case(partial(qt.as_6d, layout=layout), ("rotation",), NOTATIONS[layout][1], "numbers")
        for layout in ["columns", "rows"]
    },
}
each_case = pytest.mark.parametrize("case", CASES.values(), ids=CASES)
each_dtype = pytest.mark.parametrize("dtype", DTYPES)


def draw(random, case, shapes, dtype):
    return [np.asarray(KINDS[kind][0](random, shape), dtype) for kind, shape in zip(case.kinds, shapes)]


def check(case, found, arguments, shape, dtype):
    flat = []
    for kind, x in zip(case.kinds, arguments):
        tail = x.shape[x.ndim - KINDS[kind][1] :]
        flat.append(np.broadcast_to(x, (*shape, *tail)).reshape(-1, *tail).astype(np.float64))
    assert found.dtype == dtype and found.shape[: len(shape)] == shape
    if 0 in shape:
        return
    found = case.seen(found.reshape(-1, *found.shape[len(shape) :]).astype(np.float64))
    judge = assert_rotations if case.gives == "rotation" else assert_close
    judge(found, case.expected(*flat), max(bound(dtype, case.scale), case.least_bound))


@each_case
@each_dtype
def test_any_shapes_and_layouts_give_the_expected_result(random, case, dtype):
    for _ in range(40):
        whole = any_shape(random)
        shapes = [narrowed(random, whole) for _ in case.kinds]
        arguments, shape = draw(random, case, shapes, dtype), np.broadcast_shapes(*shapes)
        found = case.function(*arguments)
        check(case, found, arguments, shape, dtype)
        assert found.flags.c_contiguous
        assert_same(case.function(*(held(random, x) for x in arguments)), found)
        repeated = [np.broadcast_to(x, shape + x.shape[len(own) :]) for x, own in zip(arguments, shapes)]
        assert_same(case.function(*repeated), found)
        assert_same(case.function(*(x.copy() for x in repeated)), found)


@each_case
@each_dtype
def test_scalar_first_only_reorders(random, case, dtype):
    arguments = draw(random, case, [(37,)] * 3, dtype)
    rolled = [np.roll(x, 1, -1) if kind in ("rotation", "quaternion") else x for x, kind in zip(arguments, case.kinds)]
    expected = case.function(*arguments)
    expected = expected if case.gives == "numbers" else np.roll(expected, 1, -1)
    assert_same(case.function(*rolled, scalar_first=True), expected)


@each_case
@each_dtype
def test_an_element_does_not_depend_on_its_neighbours(random, case, dtype):
    parts = [draw(random, case, [(11,)] * 3, dtype) for _ in range(6)]
    joined = case.function(*map(np.concatenate, zip(*parts)))
    assert_same(joined, np.concatenate([case.function(*part) for part in parts]))


@each_case
@each_dtype
def test_nan_stays_in_its_own_element(random, case, dtype):
    for spoilt in range(len(case.kinds)):
        arguments, place = draw(random, case, [(40,)] * 3, dtype), random.integers(40)
        expected = case.function(*arguments)
        numbers = arguments[spoilt].reshape(40, -1)
        numbers[place, random.integers(numbers.shape[1])] = np.nan
        found = case.function(*arguments)
        assert np.isnan(found[place]).any()
        assert_same(np.delete(found, place, 0), np.delete(expected, place, 0))


@each_case
@each_dtype
def test_out_may_have_any_layout(random, case, dtype):
    for _ in range(20):
        arguments = draw(random, case, [any_shape(random)] * 3, dtype)
        expected = np.asarray(case.function(*arguments))
        out = held(random, np.zeros_like(expected), WRITABLE)
        assert case.function(*arguments, out=out) is out
        assert_same(out.astype(dtype), expected)


@each_case
@each_dtype
def test_out_may_overlap_an_input_in_any_way(random, case, dtype):
    for shape in [(), (4,), (37,), (4500,)]:
        for shared, shift in zip(random.integers(len(case.kinds), size=6), [0, 0, 0, 1, -4, 12]):
            shapes = [narrowed(random, shape) for _ in case.kinds]
            arguments = draw(random, case, shapes, dtype)
            expected, own = np.asarray(case.function(*arguments)), arguments[shared]
            memory = np.zeros(max(own.size, expected.size) + 24, dtype)
            arguments[shared] = memory[12:][: own.size].reshape(own.shape)
            arguments[shared][...] = own
            out = memory[12 + shift :][: expected.size].reshape(expected.shape)
            assert_same(case.function(*arguments, out=out), expected)


def test_out_may_be_a_reversed_input_or_every_input(random):
    q = unit(random, (5000,))
    expected = qt.multiply(q[::-1], q)
    assert_same(qt.multiply(q[::-1], q, out=q), expected)
    expected = qt.multiply(q, q)
    assert_same(qt.multiply(q, q, out=q), expected)


def test_out_may_be_one_rotation_that_all_results_need(random):
    one, four = unit(random, ()), unit(random, (4,))
    expected = qt.angle_between(one, four)
    assert_same(qt.angle_between(one, four, out=one), expected)


def test_inputs_broadcast_to_out_and_its_type_is_kept():
    assert_same(qt.normalize([0, 0, 0, 2], out=np.empty((2, 4), np.float32)), np.float32([[0, 0, 0, 1]] * 2))


@pytest.mark.parametrize(
    "a, t, dtype",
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
def test_only_float32_stays_float32(a, t, dtype):
    assert qt.slerp(a, a, t).dtype == dtype


def test_what_offers_an_array_is_taken():
    class Tensor:
        def __array__(self, dtype=None, copy=None):
            return np.float32([0, 0, 0, 2])

    for given in Tensor(), memoryview(np.float32([0, 0, 0, 2])):
        assert_same(qt.normalize(given), np.float32([0, 0, 0, 1]))


def test_a_masked_value_is_missing():
    q = np.ma.array([[0, 0, 0, 2], [0, 0, 0, 0]], mask=[[0] * 4, [1] * 4])
    assert_same(qt.normalize(q), np.array([[0, 0, 0, 1], [np.nan] * 4]))


@pytest.mark.parametrize("t", [np.nan, np.inf])
def test_one_t_that_is_not_finite_gives_nan(random, t):
    assert np.isnan(qt.slerp(*unit(random, (2, 5000)), t)).all()


@each_dtype
def test_lengths_near_the_ends_of_the_type_are_rotations(dtype):
    for length in np.finfo(dtype).smallest_subnormal, np.finfo(dtype).max:
        assert_close(qt.as_rotvec(np.array([0, 0, length, length], dtype)), [0, 0, np.pi / 2], bound(dtype))


@each_dtype
def test_numpy_copies_nothing_whatever_the_strides(random, dtype):
    a, b = unit(random, (2, 100_000)).astype(dtype)
    t, out = random.random(100_000).astype(dtype), np.empty_like(a)
    tracemalloc.start()
    qt.slerp(a, b[::-1], t, out=out)
    qt.slerp(out, b, t, out=out)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < t.nbytes / 10


def test_a_masked_output_is_unmasked_and_an_empty_mask_changes_nothing():
    out, identity = np.ma.masked_all((2, 4)), np.array([[0.0, 0, 0, 1]] * 2)
    qt.multiply(identity, identity, out=out)
    assert out.tolist() == identity.tolist()
    positions, _ = qt.forward_kinematics(identity, np.ones((2, 3)), np.ma.array([-1, 0]))
    assert positions.tolist() == [[1, 1, 1], [2, 2, 2]]
