"""Tests the array functions that work along a time axis, and `qt.mean`, against SciPy and NumPy.

A track is the sequence of keys of one joint or sensor. The tests build arrays whose first axis is time, and whose
other leading axes select the track. A notation is a way to store a rotation, such as a quaternion or a matrix.
"""

from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline, make_interp_spline
from scipy.spatial.transform import Rotation, Slerp
from support import (
    DTYPES,
    NOTATIONS,
    assert_close,
    assert_identical,
    assert_same_rotations,
    in_random_layout,
    random_rotations,
    random_smooth_tracks,
    random_unnormalised_rotations,
    tolerance_for,
)

import quatrack as qt

each_dtype = pytest.mark.parametrize("dtype", DTYPES)
each_notation = pytest.mark.parametrize("notation", NOTATIONS.values(), ids=NOTATIONS)
METHODS = ["slerp", "nlerp", "corrected-nlerp", "spline", "step"]


def random_shape_and_time_axis(rng):
    """Returns a random shape with time as its first axis, and a random axis to which a test should move time."""
    frame_count = int(rng.integers(2, 30))
    track_shape = [(), (1,), (3,), (25,), (2, 9), (2, 1, 3)][rng.integers(6)]
    shape = (frame_count, *track_shape)
    return shape, int(rng.integers(len(shape)))


def scipy_slerp(q, times, new_times):
    """Interpolates each track of `q` separately with SciPy."""
    tracks = q.reshape(len(q), -1, 4).swapaxes(0, 1)
    interpolated = [Slerp(times, Rotation.from_quat(track))(new_times).as_quat() for track in tracks]
    return np.stack(interpolated, 1).reshape(len(new_times), *q.shape[1:])


def call_along_axis(rng, function, keys, axis, *arguments, **options):
    """Calls `function` on `keys` with their time axis moved to `axis`. Returns the result as float64, with time first.

    Also checks the result's type and layout, and that a random input layout and a negative `axis` change nothing.
    """
    moved = np.moveaxis(keys, 0, axis)
    result = function(np.ascontiguousarray(moved), *arguments, axis=axis, **options)
    assert result.dtype == keys.dtype and result.flags.c_contiguous
    assert_identical(function(in_random_layout(rng, moved), *arguments, axis=axis - keys.ndim, **options), result)
    return np.moveaxis(result, axis, 0).astype(np.float64)


@each_dtype
@each_notation
def test_resample_matches_scipy_slerp_at_the_new_frames(rng, dtype, notation):
    options, encode, decode = notation
    for _ in range(25):
        shape, axis = random_shape_and_time_axis(rng)
        fps, new_fps = rng.choice([24, 30, 50, 120], 2)
        keys = encode(random_smooth_tracks(rng, shape)).astype(dtype)
        new_frame_count = (shape[0] - 1) * new_fps // fps + 1
        source_frames = np.arange(new_frame_count) * fps / new_fps

        actual = call_along_axis(rng, qt.resample, keys, axis, fps, new_fps, **options)
        expected = scipy_slerp(decode(keys.astype(np.float64)), np.arange(shape[0]), source_frames)
        # This checks that the result is valid in its notation, for example that a matrix is orthonormal. Decoding and
        # encoding would change an invalid result.
        assert_close(encode(decode(actual)), actual, tolerance_for(dtype))
        assert_same_rotations(decode(actual), expected, tolerance_for(dtype))


@each_dtype
@each_notation
def test_interpolate_matches_scipy_slerp(rng, dtype, notation):
    options, encode, decode = notation
    for _ in range(25):
        shape, axis = random_shape_and_time_axis(rng)
        keys = encode(random_smooth_tracks(rng, shape)).astype(dtype)
        # These are Unix times, which need float64 even if the keys are float32.
        times = 1.7e9 + rng.uniform(0.01, 1, shape[0]).cumsum()
        new_times = rng.permutation([*rng.uniform(times[0], times[-1], 9), *times[[0, -1]]])

        actual = call_along_axis(
            rng, qt.interpolate, keys, axis, in_random_layout(rng, times), in_random_layout(rng, new_times), **options
        )
        assert_same_rotations(
            decode(actual), scipy_slerp(decode(keys.astype(np.float64)), times, new_times), tolerance_for(dtype)
        )


@each_dtype
def test_keys_that_are_not_unit_length_are_normalised(rng, dtype):
    for _ in range(12):
        q = random_unnormalised_rotations(rng, (9, 20)).astype(dtype)
        assert_same_rotations(
            qt.resample(q, 1, 3), scipy_slerp(q, np.arange(9), np.arange(25) / 3), tolerance_for(dtype)
        )


@each_dtype
@pytest.mark.parametrize("method", ["slerp", "spline", "step"])
def test_plain_numbers_are_resampled_linearly_with_cubics_or_in_steps(rng, dtype, method):
    for _ in range(20):
        shape, axis = random_shape_and_time_axis(rng)
        keys = rng.normal(size=shape).astype(dtype)
        values = keys.astype(np.float64)
        frames = np.arange(shape[0])
        # From 30 fps to 50 fps, each new frame advances by 3/5 of a source frame.
        source_frames = np.arange((shape[0] - 1) * 5 // 3 + 1) * 3 / 5
        expected = {
            "slerp": make_interp_spline(frames, values, k=1)(source_frames),
            "spline": CubicHermiteSpline(frames, values, np.gradient(values, axis=0))(source_frames),
            "step": values[source_frames.astype(int)],
        }
        actual = call_along_axis(rng, qt.resample, keys, axis, 30, 50, kind="linear", method=method)
        assert_close(actual, expected[method], tolerance_for(dtype))


@pytest.mark.parametrize("method", METHODS)
def test_resampling_an_array_matches_resampling_a_motion_for_every_method(walk, method):
    coarse = walk.resample(20)
    expected = coarse.resample(50, method=method).rotations
    assert_same_rotations(qt.resample(coarse.rotations, 20, 50, method=method), expected, 4e-6)


@each_dtype
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("lowpass", [None, "auto"])
def test_a_track_gives_exactly_the_same_result_alone_as_among_many(rng, dtype, method, lowpass):
    q = random_smooth_tracks(rng, (60, 37)).astype(dtype)
    for keys, kind in (q, "quat"), (qt.as_rotvec(q), "rotvec"), (q[..., 0], "linear"):
        options = {"kind": kind, "method": method, "lowpass": lowpass}
        alone = [qt.resample(keys[:, track], 120, 50, **options) for track in range(37)]
        assert_identical(qt.resample(keys, 120, 50, **options), np.stack(alone, 1))


def test_a_frame_that_coincides_with_a_key_copies_it_even_in_a_long_track(rng):
    q = qt.normalize(random_rotations(rng, (200_001,)))
    # Five source frames last exactly as long as four new frames.
    assert_identical(qt.resample(q, "30000/1001", "24000/1001")[::4], q[::5])


@pytest.mark.parametrize("rate", [29.97, np.float32(29.97), 30000 / 1001, "30000/1001", Fraction(30000, 1001)])
def test_a_frame_rate_may_be_a_float_a_string_or_a_fraction(rate):
    # Frame 30,000 is at exactly 1,001 seconds, so at 1 fps it is the last value.
    assert_identical(qt.resample(np.arange(30_001.0), rate, np.array(1.0), kind="linear")[[-1]], np.array([30_000.0]))


@pytest.mark.parametrize(
    "shape, resampled_shape", [((0, 5), (0, 5)), ((9, 0), (17, 0)), ((1, 5), (1, 5)), ((0,), (0,))]
)
def test_empty_and_single_frame_arrays_give_results_of_the_right_shape(shape, resampled_shape):
    q = np.ones((*shape, 4), np.float32)
    times = np.arange(shape[0])
    assert qt.resample(q, 30, 60, method="spline", lowpass=5).shape == (*resampled_shape, 4)
    assert qt.interpolate(q, times, []).shape == (0, *shape[1:], 4)
    for result in qt.fill_gaps(q), qt.unflip(q), qt.lowpass(q, 30, 5), qt.integrate(q[..., :3], fps=30):
        assert (result.shape, result.dtype) == (q.shape, q.dtype)
    assert qt.angular_velocity(q, times=times).shape == (*shape, 3)


@each_notation
@pytest.mark.parametrize("track_count", [2, 20])
def test_a_missing_key_affects_only_the_time_between_its_neighbours(rng, notation, track_count):
    options, encode, _ = notation
    keys = encode(random_smooth_tracks(rng, (9, track_count)))
    expected = qt.resample(keys, 1, 2, **options)

    # At twice the rate, frames 7 to 9 lie strictly between keys 3 and 5.
    keys[4, 1].flat[1] = np.nan
    expected[7:10, 1] = np.nan
    assert_identical(qt.resample(keys, 1, 2, **options), expected)


@pytest.mark.parametrize("track_count", [1, 20])
def test_outside_and_max_gap_decide_the_values_beyond_the_keys_and_in_gaps(track_count):
    def interpolate_at(new_times, **options):
        keys = np.tile([[0.0], [10], [30]], track_count)
        return qt.interpolate(keys, [0, 1, 5], new_times, kind="linear", **options)[..., -1]

    assert_close(interpolate_at([-1, 5.5], outside="clamp"), [0, 30], 0)
    assert_close(interpolate_at([-1, 5.5], outside="loop"), [25, 5], 1e-14)
    assert_close(interpolate_at([-1, 0.5, 5.5], outside="nan"), [np.nan, 5, np.nan], 0)
    assert_close(interpolate_at([0.5, 1, 3, 5], max_gap=2), [5, 10, np.nan, 30], 0)
    assert_close(interpolate_at(3), 20, 0)


@each_dtype
@each_notation
def test_fill_gaps_is_slerp_between_the_known_keys(rng, dtype, notation):
    options, encode, decode = notation
    for _ in range(12):
        shape, axis = random_shape_and_time_axis(rng)
        keys = encode(random_smooth_tracks(rng, shape)).astype(dtype)
        times = rng.uniform(0.1, 1, shape[0]).cumsum()
        is_known = np.array([True, *(rng.random(shape[0] - 2) < 0.6), True])
        expected = scipy_slerp(decode(keys[is_known].astype(np.float64)), times[is_known], times)
        keys[~is_known] = np.nan
        assert_same_rotations(
            decode(call_along_axis(rng, qt.fill_gaps, keys, axis, times, **options)), expected, tolerance_for(dtype)
        )


def test_long_gaps_and_ends_are_not_filled():
    keys = [np.nan, 0, np.nan, 2, np.nan, np.nan, 5, np.nan]
    assert_close(qt.fill_gaps(keys, kind="linear", max_gap=2), [np.nan, 0, 1, 2, np.nan, np.nan, 5, np.nan], 0)


@each_dtype
def test_unflip_changes_only_signs(rng, dtype):
    for _ in range(20):
        shape, axis = random_shape_and_time_axis(rng)
        q = random_unnormalised_rotations(rng, shape).astype(dtype)
        # `unflip` negates quaternions so that each has a positive dot product with the previous one.
        signs = np.sign((q[1:] * q[:-1]).sum(-1, keepdims=True)).cumprod(0)
        assert_close(call_along_axis(rng, qt.unflip, q, axis), np.concatenate([q[:1], q[1:] * signs]), 0)


@each_dtype
@each_notation
def test_lowpass_keeps_slow_motion_and_removes_fast(rng, dtype, notation):
    options, encode, decode = notation

    # The keys are a swing at 1 Hz plus a small vibration at 29 Hz, sampled at 120 fps.
    seconds = np.arange(361)[:, None, None] / 120
    amplitudes = rng.normal(size=(3, 3)) / 2
    slow = np.sin(2 * np.pi * seconds) * amplitudes
    fast = np.sin(2 * np.pi * 29 * seconds) * amplitudes / 50
    keys = encode(Rotation.from_rotvec(slow + fast).as_quat() * rng.choice([-1, 1], (361, 3, 1))).astype(dtype)

    expected = Rotation.from_rotvec(slow).as_quat()
    assert_same_rotations(decode(call_along_axis(rng, qt.lowpass, keys, 1, 120, 12, **options)), expected, 1e-3)
    assert_same_rotations(
        decode(call_along_axis(rng, qt.resample, keys, 0, 120, 30, lowpass="auto", **options)), expected[::4], 1e-3
    )

    # "auto" filters nothing unless the frame rate goes down.
    assert_identical(qt.resample(keys, 120, 120, lowpass="auto", **options), qt.resample(keys, 120, 120, **options))


@each_dtype
@pytest.mark.parametrize("coordinate_frame", ["world", "local"])
def test_angular_velocity_is_the_mean_of_the_rotations_before_and_after_a_key(rng, dtype, coordinate_frame):
    for _ in range(20):
        shape, axis = random_shape_and_time_axis(rng)
        q = random_smooth_tracks(rng, shape).astype(dtype)
        rotations = Rotation.from_quat(q.reshape(shape[0], -1, 4))

        # A step is the rotation from one key to the next. The first and last keys use their only step twice.
        steps = (rotations[:-1].inv() * rotations[1:]).as_quat(canonical=True)
        steps_before = np.concatenate([steps[:1], steps])
        steps_after = np.concatenate([steps, steps[-1:]])
        # The sum of two quaternions, which SciPy normalises, is their mean rotation. Multiplying by 30 fps gives
        # radians per second.
        local_velocity = Rotation.from_quat(steps_before + steps_after).as_rotvec() * 30
        velocity = rotations.apply(local_velocity) if coordinate_frame == "world" else local_velocity
        expected = velocity.reshape(*shape, 3)

        actual = call_along_axis(rng, qt.angular_velocity, q, axis, fps=30, frame=coordinate_frame)
        assert_close(actual, expected, tolerance_for(dtype, 30))

        options = {"times": np.arange(shape[0]) / 30, "frame": coordinate_frame, "scalar_first": True}
        actual = call_along_axis(rng, qt.angular_velocity, np.roll(q, 1, -1), axis, **options)
        assert_close(actual, expected, tolerance_for(dtype, 30))


@each_dtype
@pytest.mark.parametrize("coordinate_frame", ["world", "local"])
def test_integrate_follows_a_steady_acceleration(rng, dtype, coordinate_frame):
    for _ in range(20):
        shape, axis = random_shape_and_time_axis(rng)
        times = np.array([0, *rng.uniform(0.01, 0.05, shape[0] - 1).cumsum()])
        seconds = times.reshape(-1, *[1] * len(shape))
        spin_axes = rng.normal(size=(*shape[1:], 3))

        # `start` may omit leading track axes, and is then broadcast to every track.
        start_shape = shape[1:][rng.integers(len(shape)) :]
        start = random_rotations(rng, start_shape).astype(dtype)
        start_rotations = Rotation.from_quat(np.broadcast_to(start, (*shape, 4)))

        # A speed of 1 + 2t about a fixed axis integrates to an angle of t + t².
        omega = (spin_axes * (1 + 2 * seconds)).astype(dtype)
        spin = Rotation.from_rotvec(spin_axes * (seconds + seconds**2))
        expected = (spin * start_rotations if coordinate_frame == "world" else start_rotations * spin).as_quat()

        actual = call_along_axis(rng, qt.integrate, omega, axis, times=times, start=start, frame=coordinate_frame)
        assert_same_rotations(actual, expected, tolerance_for(dtype))
        actual = qt.integrate(
            omega, times=times, start=np.roll(start, 1, -1), frame=coordinate_frame, scalar_first=True
        )
        assert_same_rotations(np.roll(actual, -1, -1), expected, tolerance_for(dtype))


@each_dtype
def test_mean_matches_scipy(rng, dtype):
    for _ in range(40):
        shape = tuple(rng.integers(1, 6, rng.integers(1, 4)).tolist())
        unit_quaternions = Rotation.from_rotvec(rng.normal(1, 0.3, (*shape, 3))).as_quat()
        q = (unit_quaternions * rng.uniform(-3, 3, (*shape, 1))).astype(dtype)
        axis = [None, 0, len(shape) - 1, tuple({0, len(shape) - 1})][rng.integers(4)]
        weights = [None, rng.uniform(0.1, 1, shape).astype(dtype)][rng.integers(2)]

        actual = qt.mean(
            in_random_layout(rng, q), None if weights is None else in_random_layout(rng, weights), axis=axis
        )
        assert actual.dtype == dtype
        assert_same_rotations(actual, Rotation.from_quat(q).mean(weights, axis).as_quat(), tolerance_for(dtype))
        assert_identical(qt.mean(np.roll(q, 1, -1), weights, axis=axis, scalar_first=True), np.roll(actual, 1, -1))


def test_one_dimensional_weights_apply_along_the_mean_axis_and_a_zero_weight_hides_a_nan(rng):
    q = random_rotations(rng, (3, 3))
    q[2, 1] = np.nan
    assert_identical(np.isnan(qt.mean(q)).all(-1), np.array([False, True, False]))
    assert_same_rotations(qt.mean(q, [1, 3, 0]), qt.mean(q[:2], [[1], [3]]), 1e-14)
    assert_same_rotations(qt.mean(q, [0, 1, 0]), q[1], 1e-14)
