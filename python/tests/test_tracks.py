"""The functions along time, and the mean, against SciPy and NumPy."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline, make_interp_spline
from scipy.spatial.transform import Rotation as R
from scipy.spatial.transform import Slerp
from support import (
    DTYPES,
    NOTATIONS,
    any_length,
    assert_close,
    assert_rotations,
    assert_same,
    bound,
    held,
    smooth,
    unit,
)

import quatrack as qt

each_dtype = pytest.mark.parametrize("dtype", DTYPES)
each_notation = pytest.mark.parametrize("notation", NOTATIONS.values(), ids=NOTATIONS)
METHODS = ["slerp", "nlerp", "corrected-nlerp", "spline", "step"]


def some_tracks(random):
    """Frames, then axes of tracks; and the place to which the frames are moved."""
    shape = (int(random.integers(2, 30)), *[(), (1,), (3,), (25,), (2, 9), (2, 1, 3)][random.integers(6)])
    return shape, int(random.integers(len(shape)))


def by_scipy(q, times, new_times):
    tracks = q.reshape(len(q), -1, 4).swapaxes(0, 1)
    each = [Slerp(times, R.from_quat(track))(new_times).as_quat() for track in tracks]
    return np.stack(each, 1).reshape(len(new_times), *q.shape[1:])


def along(random, function, x, axis, *arguments, **options):
    """Calls it on `x` with its first axis moved, in any layout, and moves that axis back."""
    given = np.moveaxis(x, 0, axis)
    found = function(np.ascontiguousarray(given), *arguments, axis=axis, **options)
    assert found.dtype == x.dtype and found.flags.c_contiguous
    assert_same(function(held(random, given), *arguments, axis=axis - x.ndim, **options), found)
    return np.moveaxis(found, axis, 0).astype(np.float64)


@each_dtype
@each_notation
def test_resample_is_scipys_slerp_at_the_new_frames(random, dtype, notation):
    options, write, read = notation
    for _ in range(25):
        (shape, axis), (fps, new_fps) = some_tracks(random), random.choice([24, 30, 50, 120], 2)
        x = write(smooth(random, shape)).astype(dtype)
        places = np.arange((shape[0] - 1) * new_fps // fps + 1) * fps / new_fps
        found = along(random, qt.resample, x, axis, fps, new_fps, **options)
        expected = by_scipy(read(x.astype(np.float64)), np.arange(shape[0]), places)
        assert_close(write(read(found)), found, bound(dtype))
        assert_rotations(read(found), expected, bound(dtype))


@each_dtype
@each_notation
def test_interpolate_is_scipys_slerp(random, dtype, notation):
    options, write, read = notation
    for _ in range(25):
        shape, axis = some_tracks(random)
        x, times = write(smooth(random, shape)).astype(dtype), 1.7e9 + random.uniform(0.01, 1, shape[0]).cumsum()
        new_times = random.permutation([*random.uniform(times[0], times[-1], 9), *times[[0, -1]]])
        found = along(random, qt.interpolate, x, axis, held(random, times), held(random, new_times), **options)
        assert_rotations(read(found), by_scipy(read(x.astype(np.float64)), times, new_times), bound(dtype))


@each_dtype
def test_keys_of_any_length_count_as_rotations(random, dtype):
    for _ in range(12):
        q = any_length(random, (9, 20)).astype(dtype)
        assert_rotations(qt.resample(q, 1, 3), by_scipy(q, np.arange(9), np.arange(25) / 3), bound(dtype))


@each_dtype
@pytest.mark.parametrize("method", ["slerp", "spline", "step"])
def test_plain_numbers_follow_lines_cubics_or_steps(random, dtype, method):
    for _ in range(20):
        shape, axis = some_tracks(random)
        x, frames = random.normal(size=shape).astype(dtype), np.arange(shape[0])
        places, wide = np.arange((shape[0] - 1) * 5 // 3 + 1) * 3 / 5, x.astype(np.float64)
        expected = {
            "slerp": make_interp_spline(frames, wide, k=1)(places),
            "spline": CubicHermiteSpline(frames, wide, np.gradient(wide, axis=0))(places),
            "step": wide[places.astype(int)],
        }
        found = along(random, qt.resample, x, axis, 30, 50, kind="linear", method=method)
        assert_close(found, expected[method], bound(dtype))


@pytest.mark.parametrize("method", METHODS)
def test_every_method_agrees_with_that_on_a_file(walk, method):
    slow = walk.resample(20)
    assert_rotations(
        qt.resample(slow.rotations, 20, 50, method=method), slow.resample(50, method=method).rotations, 4e-6
    )


@each_dtype
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lowpass", [None, "auto"])
def test_a_track_has_the_same_bits_alone_as_among_many(random, dtype, method, lowpass):
    q = smooth(random, (60, 37)).astype(dtype)
    for x, kind in (q, "quat"), (qt.as_rotvec(q), "rotvec"), (q[..., 0], "linear"):
        options = {"kind": kind, "method": method, "lowpass": lowpass}
        alone = [qt.resample(x[:, track], 120, 50, **options) for track in range(37)]
        assert_same(qt.resample(x, 120, 50, **options), np.stack(alone, 1))


def test_frames_that_land_on_keys_are_those_keys_however_late(random):
    q = qt.normalize(unit(random, (200_001,)))
    assert_same(qt.resample(q, "30000/1001", "24000/1001")[::4], q[::5])


@pytest.mark.parametrize("rate", [29.97, np.float32(29.97), 30000 / 1001, "30000/1001", Fraction(30000, 1001)])
def test_a_rate_may_be_spelt_in_many_ways(rate):
    assert_same(qt.resample(np.arange(30_001.0), rate, np.array(1.0), kind="linear")[[-1]], np.array([30_000.0]))


@pytest.mark.parametrize("shape, expected", [((0, 5), (0, 5)), ((9, 0), (17, 0)), ((1, 5), (1, 5)), ((0,), (0,))])
def test_empty_and_single_frames_keep_their_shape(shape, expected):
    q, times = np.ones((*shape, 4), np.float32), np.arange(shape[0])
    assert qt.resample(q, 30, 60, method="spline", lowpass=5).shape == (*expected, 4)
    assert qt.interpolate(q, times, []).shape == (0, *shape[1:], 4)
    for same in qt.fill_gaps(q), qt.unflip(q), qt.lowpass(q, 30, 5), qt.integrate(q[..., :3], fps=30):
        assert (same.shape, same.dtype) == (q.shape, q.dtype)
    assert qt.angular_velocity(q, times=times).shape == (*shape, 3)


@each_notation
@pytest.mark.parametrize("tracks", [2, 20])
def test_a_missing_key_spoils_only_the_time_between_its_neighbours(random, notation, tracks):
    options, write, _ = notation
    x = write(smooth(random, (9, tracks)))
    expected = qt.resample(x, 1, 2, **options)
    x[4, 1].flat[1], expected[7:10, 1] = np.nan, np.nan
    assert_same(qt.resample(x, 1, 2, **options), expected)


@pytest.mark.parametrize("tracks", [1, 20])
def test_times_outside_and_in_gaps_follow_their_rules(tracks):
    def at(new_times, **options):
        x = np.tile([[0.0], [10], [30]], tracks)
        return qt.interpolate(x, [0, 1, 5], new_times, kind="linear", **options)[..., -1]

    assert_close(at([-1, 5.5], outside="clamp"), [0, 30], 0)
    assert_close(at([-1, 5.5], outside="loop"), [25, 5], 1e-14)
    assert_close(at([-1, 0.5, 5.5], outside="nan"), [np.nan, 5, np.nan], 0)
    assert_close(at([0.5, 1, 3, 5], max_gap=2), [5, 10, np.nan, 30], 0)
    assert_close(at(3), 20, 0)


@each_dtype
@each_notation
def test_fill_gaps_is_slerp_between_the_known_keys(random, dtype, notation):
    options, write, read = notation
    for _ in range(12):
        shape, axis = some_tracks(random)
        x, times = write(smooth(random, shape)).astype(dtype), random.uniform(0.1, 1, shape[0]).cumsum()
        is_known = np.array([True, *(random.random(shape[0] - 2) < 0.6), True])
        expected = by_scipy(read(x[is_known].astype(np.float64)), times[is_known], times)
        x[~is_known] = np.nan
        assert_rotations(read(along(random, qt.fill_gaps, x, axis, times, **options)), expected, bound(dtype))


def test_long_gaps_and_ends_are_not_filled():
    x = [np.nan, 0, np.nan, 2, np.nan, np.nan, 5, np.nan]
    assert_close(qt.fill_gaps(x, kind="linear", max_gap=2), [np.nan, 0, 1, 2, np.nan, np.nan, 5, np.nan], 0)


@each_dtype
def test_unflip_changes_only_signs(random, dtype):
    for _ in range(20):
        shape, axis = some_tracks(random)
        q = any_length(random, shape).astype(dtype)
        signs = np.sign((q[1:] * q[:-1]).sum(-1, keepdims=True)).cumprod(0)
        assert_close(along(random, qt.unflip, q, axis), np.concatenate([q[:1], q[1:] * signs]), 0)


@each_dtype
@each_notation
def test_lowpass_keeps_slow_motion_and_removes_fast(random, dtype, notation):
    options, write, read = notation
    seconds, pivots = np.arange(361)[:, None, None] / 120, random.normal(size=(3, 3)) / 2
    slow, fast = np.sin(2 * np.pi * seconds) * pivots, np.sin(2 * np.pi * 29 * seconds) * pivots / 50
    x = write(R.from_rotvec(slow + fast).as_quat() * random.choice([-1, 1], (361, 3, 1))).astype(dtype)
    expected = R.from_rotvec(slow).as_quat()
    assert_rotations(read(along(random, qt.lowpass, x, 1, 120, 12, **options)), expected, 1e-3)
    assert_rotations(read(along(random, qt.resample, x, 0, 120, 30, lowpass="auto", **options)), expected[::4], 1e-3)
    assert_same(qt.resample(x, 120, 120, lowpass="auto", **options), qt.resample(x, 120, 120, **options))


@each_dtype
@pytest.mark.parametrize("frame", ["world", "local"])
def test_angular_velocity_is_the_mean_of_the_steps(random, dtype, frame):
    for _ in range(20):
        shape, axis = some_tracks(random)
        q = smooth(random, shape).astype(dtype)
        r = R.from_quat(q.reshape(shape[0], -1, 4))
        steps = (r[:-1].inv() * r[1:]).as_quat(canonical=True)
        local = R.from_quat(np.concatenate([steps[:1], steps]) + np.concatenate([steps, steps[-1:]])).as_rotvec() * 30
        expected = (r.apply(local) if frame == "world" else local).reshape(*shape, 3)
        assert_close(along(random, qt.angular_velocity, q, axis, fps=30, frame=frame), expected, bound(dtype, 30))
        options = {"times": np.arange(shape[0]) / 30, "frame": frame, "scalar_first": True}
        assert_close(along(random, qt.angular_velocity, np.roll(q, 1, -1), axis, **options), expected, bound(dtype, 30))


@each_dtype
@pytest.mark.parametrize("frame", ["world", "local"])
def test_integrate_follows_a_steady_acceleration(random, dtype, frame):
    for _ in range(20):
        shape, axis = some_tracks(random)
        times = np.array([0, *random.uniform(0.01, 0.05, shape[0] - 1).cumsum()])
        seconds, pivots = times.reshape(-1, *[1] * len(shape)), random.normal(size=(*shape[1:], 3))
        start = unit(random, shape[1:][random.integers(len(shape)) :]).astype(dtype)
        turns, first = R.from_rotvec(pivots * (seconds + seconds**2)), R.from_quat(np.broadcast_to(start, (*shape, 4)))
        expected = (turns * first if frame == "world" else first * turns).as_quat()
        omega = (pivots * (1 + 2 * seconds)).astype(dtype)
        found = along(random, qt.integrate, omega, axis, times=times, start=start, frame=frame)
        assert_rotations(found, expected, bound(dtype))
        found = qt.integrate(omega, times=times, start=np.roll(start, 1, -1), frame=frame, scalar_first=True)
        assert_rotations(np.roll(found, -1, -1), expected, bound(dtype))


@each_dtype
def test_mean_is_scipys(random, dtype):
    for _ in range(40):
        shape = tuple(random.integers(1, 6, random.integers(1, 4)).tolist())
        q = (R.from_rotvec(random.normal(1, 0.3, (*shape, 3))).as_quat() * random.uniform(-3, 3, (*shape, 1))).astype(
            dtype
        )
        axis = [None, 0, len(shape) - 1, tuple({0, len(shape) - 1})][random.integers(4)]
        weights = [None, random.uniform(0.1, 1, shape).astype(dtype)][random.integers(2)]
        found = qt.mean(held(random, q), None if weights is None else held(random, weights), axis=axis)
        assert found.dtype == dtype
        assert_rotations(found, R.from_quat(q).mean(weights, axis).as_quat(), bound(dtype))
        assert_same(qt.mean(np.roll(q, 1, -1), weights, axis=axis, scalar_first=True), np.roll(found, 1, -1))


def test_weights_of_one_axis_go_along_it_and_may_leave_out_a_nan(random):
    q = unit(random, (3, 3))
    q[2, 1] = np.nan
    assert_same(np.isnan(qt.mean(q)).all(-1), np.array([False, True, False]))
    assert_rotations(qt.mean(q, [1, 3, 0]), qt.mean(q[:2], [[1], [3]]), 1e-14)
    assert_rotations(qt.mean(q, [0, 1, 0]), q[1], 1e-14)
