"""Tests `Rotation`, `Slerp` and `RotationSpline`, which replace SciPy's classes of the same names.

CI also runs SciPy's test suite on these classes. This file covers what that suite does not: that the numbers equal
SciPy's, including the signs of quaternions, and that several tracks can be interpolated at once.
"""

import pickle

import numpy as np
import pytest
from scipy.spatial import transform
from support import assert_close, assert_identical, assert_same_rotations, random_rotations, random_smooth_tracks

import quatrack as qt


def test_quaternions_have_the_same_signs_as_in_scipy(rng):
    q = random_rotations(rng, (500,))
    vectors = rng.uniform(-4, 4, (500, 3))
    matrices = transform.Rotation.from_quat(q).as_matrix()

    # Each of these builds rotations with the class that it is given.
    constructors = [
        lambda cls: cls.from_quat(q.astype(np.float32)),
        lambda cls: cls.from_matrix(matrices),
        lambda cls: cls.from_matrix(matrices.round(2)),
        lambda cls: cls.from_rotvec(vectors),
        lambda cls: cls.from_euler("ZXY", vectors) * cls.from_euler("xyx", vectors).inv(),
        *(lambda cls, power=power: cls.from_quat(q) ** power for power in [-1, 0, 1, 0.5, -2.5]),
        lambda cls: cls.random(5, rng=3),
        lambda cls: cls.random(5, 3),
        lambda cls: cls.random(shape=(2, 3), random_state=np.random.RandomState(3)),
    ]
    for construct in constructors:
        actual = construct(qt.Rotation).as_quat()
        expected = construct(transform.Rotation).as_quat()
        assert actual.dtype == expected.dtype
        assert_close(actual, expected, 1e-13)


@pytest.mark.parametrize("seq", [a + b + c for a in "xyz" for b in "xyz" for c in "xyz" if a != b != c])
def test_euler_angles_match_scipy(rng, seq):
    q = random_rotations(rng, (200,))
    # Lower case means extrinsic axes, and upper case means intrinsic axes.
    for axes in seq, seq.upper():
        assert_close(qt.Rotation(q).as_euler(axes), transform.Rotation(q).as_euler(axes), 1e-12)


@pytest.mark.parametrize("class_name", ["Slerp", "RotationSpline"])
@pytest.mark.parametrize("tracks", [(), (1,), (25,), (2, 3)])
def test_each_of_many_tracks_is_interpolated_as_scipy_interpolates_it_alone(rng, class_name, tracks):
    # `tracks` is the shape of the axes after the time axis. The empty shape means a single track.
    times = rng.uniform(0.5, 1, 12).cumsum()
    q = random_smooth_tracks(rng, (12, *tracks))

    # Only the spline can extrapolate, and only the spline has derivatives.
    is_spline = class_name == "RotationSpline"
    margin = 0.3 if is_spline else 0
    new_times = np.linspace(times[0] - margin, times[-1] + margin, 50)

    curves = pickle.loads(pickle.dumps(getattr(qt, class_name)(times, qt.Rotation(q))))
    assert (curves(new_times).shape, curves(new_times[7]).shape) == ((50, *tracks), tracks)
    for track in np.ndindex(tracks):
        track_index = (slice(None), *track)
        scipy_curve = getattr(transform, class_name)(times, transform.Rotation(q[track_index]))
        assert_same_rotations(curves(new_times)[track_index].as_quat(), scipy_curve(new_times).as_quat(), 1e-9)
        if is_spline:
            for derivative in 1, 2:
                assert_close(curves(new_times, derivative)[track_index], scipy_curve(new_times, derivative), 1e-8)


def test_a_square_array_of_rotations_needs_an_explicit_time_axis(rng):
    # Both axes have the same length as `times`, so either could be the time axis.
    q = random_rotations(rng, (3, 3))
    times = [0, 1, 2]
    with pytest.raises(ValueError, match="axis=0"):
        qt.Slerp(times, qt.Rotation(q))
    for axis in 0, 1:
        actual = qt.Slerp(times, qt.Rotation(q), axis=axis)([0.5, 2]).as_quat()
        assert_same_rotations(actual, qt.interpolate(q, times, [0.5, 2], axis=axis), 1e-15)


def test_a_rotation_shares_no_memory_and_indexing_cannot_reach_its_components(rng):
    q = random_rotations(rng, (3, 2))
    input_array = q.copy()
    rotations = qt.Rotation(input_array)

    # Writing to the input, to an output, to a slice or to an item must not change `rotations`.
    input_array[:] = 0
    rotations.as_quat()[:] = 0
    rotations[:2][0] = qt.Rotation.identity()
    next(iter(rotations))[0] = qt.Rotation.identity()
    assert_identical(rotations.as_quat(), q)

    assert_identical(rotations[..., 1].as_quat(), q[:, 1])
    with pytest.raises(IndexError):
        rotations[0, 1, 2]


def test_rotations_of_exactly_180_degrees_take_the_same_direction_as_in_scipy():
    # The group "O" is the 24 rotations of a cube, of which nine are by 180 degrees.
    cube_rotations = transform.Rotation.create_group("O").as_matrix().round()
    actual = qt.Rotation.from_matrix(cube_rotations)
    expected = transform.Rotation.from_matrix(cube_rotations)
    assert_close(actual.inv().as_rotvec(), expected.inv().as_rotvec(), 1e-14)
    assert_close((actual.inv() ** 0.5).as_matrix(), (expected.inv() ** 0.5).as_matrix(), 1e-14)

    # These quaternions are exact in floating point, so rounding cannot decide between two equally long arcs.
    exact = np.concatenate([np.eye(4), -np.eye(4), [[0.5, 0.5, -0.5, 0.5], [0.5, -0.5, 0.5, 0.5]]])
    # Every ordered pair of those quaternions occurs as two neighbouring keys.
    keys = exact[[index for pair in np.ndindex(10, 10) for index in pair]]
    times = np.arange(len(keys))
    actual, expected = (module.Slerp(times, module.Rotation(keys))(times[1:] - 0.5) for module in (qt, transform))
    assert_close(actual.as_matrix(), expected.as_matrix(), 1e-14)


def test_an_integer_is_accepted_as_a_flag_and_booleans_as_weights():
    # The argument 1 stands for `degrees=True`.
    rotations = qt.Rotation.from_euler("z", [[10], [80], [30]], 1)
    assert_close(rotations.mean(weights=[True, False, True]).as_euler("xyz", 1), [0, 0, 20], 1e-12)
