"""Provides the assertions, random inputs, memory layouts and reference conversions that the Python tests share.

Quaternions are in x y z w order, along the last axis. A `shape` argument does not include that axis.
"""

import subprocess
import sys
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

DTYPES = [np.float32, np.float64]


def run_program(*arguments):
    """Runs the `quatrack` command-line program, checks that it succeeds, and returns its standard output."""
    return subprocess.run([sys.executable, "-m", "quatrack", *arguments], capture_output=True, check=True).stdout


def tolerance_for(dtype, scale=1):
    """Returns the absolute error allowed in a result of type `dtype` whose values are about `scale` in size."""
    return scale * (4e-6 if dtype == np.float32 else 1e-13)


def assert_close(actual, expected, atol):
    """Asserts that two arrays have the same shape, NaNs at the same indices, and other values within `atol`."""
    assert np.shape(actual) == np.shape(expected)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=atol, equal_nan=True)


def assert_identical(actual, expected):
    """Asserts that two arrays have exactly the same shape, type and values."""
    np.testing.assert_array_equal(actual, expected, strict=True)


def to_matrices(quaternions):
    """Converts quaternions to 3x3 matrices with SciPy. A quaternion that contains NaN becomes a matrix of NaNs."""
    quaternions = np.asarray(quaternions, np.float64)
    is_present = ~np.isnan(quaternions).any(-1)
    matrices = np.full((*quaternions.shape[:-1], 3, 3), np.nan)
    matrices[is_present] = Rotation.from_quat(quaternions[is_present]).as_matrix()
    return matrices


def assert_same_rotations(actual, expected, atol):
    """Asserts that two arrays of quaternions are the same rotations, and that those in `actual` have unit length."""
    assert_close(to_matrices(actual), to_matrices(expected), atol)
    lengths = np.linalg.norm(np.asarray(actual, np.float64), axis=-1)
    assert not (np.abs(lengths - 1) > atol).any()


def random_rotations(rng, shape):
    """Returns uniformly distributed unit quaternions."""
    quaternions = rng.normal(size=(*shape, 4))
    return quaternions / np.linalg.norm(quaternions, axis=-1, keepdims=True)


def random_unnormalised_rotations(rng, shape):
    """Returns quaternions in one of three forms, picked at random: unit length, rounded, or with random lengths."""
    unit = random_rotations(rng, shape)
    rounded = unit.round(4)
    scaled = unit * 10 ** rng.uniform(-3, 3, (*shape, 1))
    return [unit, rounded, scaled][rng.integers(3)]


def random_smooth_tracks(rng, shape, step=0.1):
    """Returns quaternions that change by about `step` radians per frame along the first axis, with random signs."""
    rotation_vectors = rng.normal(0, step, (*shape, 3)).cumsum(0) + rng.normal(size=(*shape[1:], 3))
    return Rotation.from_rotvec(rotation_vectors).as_quat() * rng.choice([-1, 1], (*shape, 1))


def random_shape(rng):
    """Returns a shape of up to three axes, which may be empty or have a single element.

    One shape in eight has more than 2,048 elements, which is the number that quatrack's Rust code processes at a time.
    """
    if rng.integers(8) == 0:
        return [(4500,), (3, 1500), (90, 25)][rng.integers(3)]
    return tuple(int(rng.choice([0, 1, 1, 2, 3, 4, 4, 7, 17])) for _ in range(rng.integers(4)))


def broadcastable_shape(rng, shape):
    """Returns a random shape that broadcasts to `shape`."""
    if rng.integers(2):
        return shape
    trailing_axes = shape[rng.integers(len(shape) + 1) :]
    return tuple(size if rng.integers(2) else 1 for size in trailing_axes)


def _fortran_order(array):
    return array.copy("F")


def _negative_strides(array):
    return np.flip(np.flip(array).copy()) if array.ndim else array.copy()


def _swapped_byte_order(array):
    return array.astype(array.dtype.newbyteorder())


def _every_second_element(array):
    padded = np.full(tuple(2 * size + 1 for size in array.shape), np.nan, array.dtype)
    view = padded[(*[slice(1, None, 2)] * array.ndim, ...)]
    view[...] = array
    return view


def _columns_of_wider_table(array):
    if array.ndim == 0:
        return array
    table = np.full((*array.shape[:-1], array.shape[-1] + 3), np.nan, array.dtype)
    table[..., 1:-2] = array
    return table[..., 1:-2]


def _unaligned(array):
    view = np.zeros(array.nbytes + 1, np.uint8)[1:].view(array.dtype).reshape(array.shape)
    view[...] = array
    return view


def _field_of_records(array):
    records = np.zeros(array.shape, [("flag", "u2"), ("value", array.dtype)])
    records["value"] = array
    return records["value"]


def _read_only(array):
    copy = array.copy()
    copy.flags.writeable = False
    return copy


# Each of these functions returns the values of an array, stored in memory in the way that its name says.
WRITABLE_LAYOUTS = [
    np.copy,
    _fortran_order,
    _negative_strides,
    _swapped_byte_order,
    _every_second_element,
    _columns_of_wider_table,
    _unaligned,
    _field_of_records,
]
ALL_LAYOUTS = [*WRITABLE_LAYOUTS, _read_only]


def in_random_layout(rng, array, layouts=ALL_LAYOUTS):
    """Returns the values of `array` in a memory layout that is chosen at random from `layouts`."""
    return layouts[rng.integers(len(layouts))](np.asarray(array))


def _nearest_rotation(matrices):
    """Returns the quaternions of the rotations that are nearest to the given 3x3 matrices."""
    u, _, vt = np.linalg.svd(matrices)
    return Rotation.from_matrix(u @ vt).as_quat()


def _gram_schmidt(six_d):
    """Makes each pair of vectors orthonormal, and returns rotation matrices with the pair as the first two columns."""
    first = six_d[..., :3] / np.linalg.norm(six_d[..., :3], axis=-1, keepdims=True)
    second = six_d[..., 3:] - first * (first * six_d[..., 3:]).sum(-1, keepdims=True)
    second /= np.linalg.norm(second, axis=-1, keepdims=True)
    return np.stack([first, second, np.cross(first, second)], -1)


class Notation(NamedTuple):
    """A way to store rotations in an array, with reference conversions that do not use quatrack."""

    # The keyword arguments that tell quatrack to use this notation.
    options: dict
    # Converts x y z w quaternions to this notation.
    encode: Callable
    # Converts this notation to x y z w quaternions.
    decode: Callable


# "columns" and "rows" are the 6D notations, which store the first two columns or rows of the rotation matrix.
NOTATIONS = {
    "xyzw": Notation(options={}, encode=np.asarray, decode=np.asarray),
    "wxyz": Notation(
        options={"scalar_first": True}, encode=lambda q: np.roll(q, 1, -1), decode=lambda q: np.roll(q, -1, -1)
    ),
    "rotvec": Notation(
        options={"kind": "rotvec"},
        encode=lambda q: Rotation.from_quat(q).as_rotvec(),
        decode=lambda vectors: Rotation.from_rotvec(vectors).as_quat(),
    ),
    "matrix": Notation(options={"kind": "matrix"}, encode=to_matrices, decode=_nearest_rotation),
    "columns": Notation(
        options={"kind": "6d"},
        encode=lambda q: to_matrices(q).swapaxes(-1, -2)[..., :2, :].reshape(*q.shape[:-1], 6),
        decode=lambda six_d: Rotation.from_matrix(_gram_schmidt(six_d)).as_quat(),
    ),
    "rows": Notation(
        options={"kind": "6d", "layout": "rows"},
        encode=lambda q: to_matrices(q)[..., :2, :].reshape(*q.shape[:-1], 6),
        decode=lambda six_d: Rotation.from_matrix(_gram_schmidt(six_d).swapaxes(-1, -2)).as_quat(),
    ),
}
