"""Defines the functions for arrays that have a time axis: resampling, filtering, gap filling and angular velocity.

A key is one value at one time. The native module receives each time series as the tuple
``(argument name, array, notation, time axis)``. The notation says how each key is stored; see ``_notation.py``.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._notation import notation_name, quaternion_notation
from ._times import to_optional_seconds, to_seconds
from ._types import CoordinateFrame, Cutoff, Extrapolation, FloatArray, FrameRate, Interpolation, Layout6D, ValueKind


def resample(
    x: ArrayLike,
    fps: FrameRate,
    new_fps: FrameRate,
    *,
    kind: ValueKind = "quat",
    method: Interpolation = "slerp",
    lowpass: Cutoff = None,
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout6D = "columns",
) -> FloatArray:
    """Resamples evenly spaced frames at another frame rate, without changing the speed of the movement.

    A key that contains a NaN is missing. The result is NaN between the valid keys before and after a missing key.

    Args:
        x: The keys, with frames along ``axis``. The last axes depend on ``kind``.
        fps: The frame rate of ``x``, as a number, a ``Fraction`` or text such as ``"30000/1001"``. The number 29.97
            also means 30000/1001.
        new_fps: The frame rate of the result, in the same form.
        kind: The kind of each key, which decides the last axes: ``"quat"`` ``(4,)``, ``"rotvec"`` ``(3,)`` in radians,
            ``"matrix"`` ``(3, 3)`` or ``"6d"`` ``(6,)``. ``"linear"`` is for plain numbers such as positions, in any
            shape.
        method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
            ``"spline"`` is best for raising the rate.
        lowpass: A cutoff in hertz above which movement is removed first, ``"auto"`` to remove movement that is too fast
            for the new rate, or ``None`` for no filter. Filtering fails if a key is missing.
        axis: The time axis, counted as in NumPy.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        layout: For ``kind="6d"``, whether the six numbers are two ``"columns"`` or two ``"rows"`` of the matrix.

    Returns:
        Keys of the same kind. ``n`` frames become ``floor((n - 1) * new_fps / fps) + 1`` frames.

    Example:
        >>> rotvecs = np.array([[0, 0, 0.0], [0, 0, 0.8]])
        >>> qt.resample(rotvecs, 30, 120, kind="rotvec")[:, 2]
        array([0. , 0.2, 0.4, 0.6, 0.8])
    """
    keys = ("x", x, notation_name(kind, scalar_first, layout), axis)
    return _native.resample(keys, fps, new_fps, method, lowpass, lowpass_name="lowpass")


def interpolate(
    x: ArrayLike,
    times: ArrayLike,
    new_times: ArrayLike,
    *,
    kind: ValueKind = "quat",
    method: Interpolation = "slerp",
    max_gap: float | None = None,
    outside: Extrapolation = "raise",
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout6D = "columns",
) -> FloatArray:
    """Samples a series of keys at new times. The keys may be unevenly spaced.

    Args:
        x: The keys, with frames along ``axis``. The last axes depend on ``kind``.
        times: The time of each key, of shape ``(frames,)``: ``float64`` seconds from any origin, or ``datetime64`` or
            ``timedelta64``, which keep their nanoseconds. Times must not decrease. Two keys at the same time make
            the value jump.
        new_times: The times to sample at, in any order, of shape ``(n,)`` or a single time. They must be of the same
            kind as ``times``: seconds, dates or durations.
        kind: The kind of each key: ``"quat"``, ``"rotvec"``, ``"matrix"``, ``"6d"`` or ``"linear"``. See ``resample``
            for their shapes.
        method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
        max_gap: The longest time between two keys to interpolate across, in seconds. In a longer gap, the result is
            NaN. By default there is no limit.
        outside: The result before the first key and after the last. ``"raise"`` raises ``ValueError``, ``"clamp"`` uses
            the nearest key, ``"loop"`` repeats the keys, and ``"nan"`` gives NaN.
        axis: The time axis, counted as in NumPy.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        layout: For ``kind="6d"``, whether the six numbers are two ``"columns"`` or two ``"rows"`` of the matrix.

    Returns:
        Keys of the same kind, with ``n`` frames along ``axis``. For a single time, that axis is removed.

    Example:
        >>> qt.interpolate([0, 10, 30], [0, 1, 5], [0.5, 3, 7], kind="linear", max_gap=2, outside="clamp")
        array([ 5., nan, 30.])
    """
    keys = ("x", x, notation_name(kind, scalar_first, layout), axis)
    key_seconds = to_seconds("times", times)
    new_seconds = _native.as_floats("new_times", to_seconds("new_times", new_times, key_times=times))
    is_single_time = new_seconds.ndim == 0
    if is_single_time:
        new_seconds = new_seconds[np.newaxis]

    gap_limit = math.inf if max_gap is None else max_gap
    result = _native.interpolate(keys, key_seconds, new_seconds, method, gap_limit, outside)
    return result.squeeze(axis) if is_single_time else result


def fill_gaps(
    q: ArrayLike,
    times: ArrayLike | None = None,
    *,
    max_gap: float | None = None,
    kind: ValueKind = "quat",
    method: Interpolation = "slerp",
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout6D = "columns",
) -> FloatArray:
    """Replaces the keys that contain a NaN by interpolating between their neighbours.

    A gap lasts from the last valid key before it to the first valid key after it. A gap at the start or the end is not
    filled, and stays NaN.

    Args:
        q: The keys, with frames along ``axis``. The last axes depend on ``kind``.
        times: The time of each key, of shape ``(frames,)``. By default the keys are evenly spaced.
        max_gap: The longest gap to fill. A longer gap stays NaN. By default there is no limit. The unit is frames if
            ``times`` is not given, seconds if ``times`` has dates or durations, and otherwise the unit of ``times``.
        kind: The kind of each key: ``"quat"``, ``"rotvec"``, ``"matrix"``, ``"6d"`` or ``"linear"``. See ``resample``
            for their shapes.
        method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
        axis: The time axis, counted as in NumPy.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        layout: For ``kind="6d"``, whether the six numbers are two ``"columns"`` or two ``"rows"`` of the matrix.

    Returns:
        Keys of the same shape. All quaternions, not only the filled ones, have unit length and no sign flips.

    Example:
        >>> qt.fill_gaps([np.nan, 0, np.nan, np.nan, 3], kind="linear")
        array([nan,  0.,  1.,  2.,  3.])
    """
    keys = ("q", q, notation_name(kind, scalar_first, layout), axis)
    return _native.fill_gaps(keys, to_optional_seconds(times), method, math.inf if max_gap is None else max_gap)


def unflip(q: ArrayLike, *, axis: int = 0) -> FloatArray:
    """Removes sign flips, by negating each quaternion if that brings it closer to the previous one.

    Only signs change, so the rotations stay the same. A key that is zero or not finite is skipped.

    Args:
        q: Quaternions in either component order, of shape ``(..., 4)``, with frames along ``axis``.
        axis: The time axis, counted as in NumPy.

    Returns:
        Quaternions of the same shape.

    Example:
        >>> qt.unflip([[1, 2, 3, 4], [-1, -2, -3, -5]])
        array([[1., 2., 3., 4.],
               [1., 2., 3., 5.]])
    """
    return _native.unflip(q, axis)


def lowpass(
    q: ArrayLike,
    fps: FrameRate,
    cutoff: float,
    *,
    kind: ValueKind = "quat",
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout6D = "columns",
) -> FloatArray:
    """Removes movement that is faster than a cutoff frequency, without introducing a delay.

    Frequencies below 0.75 times the cutoff are kept, and those above 1.25 times the cutoff are removed. The first and
    last frames do not change.

    Args:
        q: Evenly spaced keys, with frames along ``axis``. The last axes depend on ``kind``.
        fps: The frame rate of ``q``.
        cutoff: The cutoff in hertz. A cutoff of half the frame rate or more changes nothing.
        kind: The kind of each key: ``"quat"``, ``"rotvec"``, ``"matrix"``, ``"6d"`` or ``"linear"``. See ``resample``
            for their shapes.
        axis: The time axis, counted as in NumPy.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        layout: For ``kind="6d"``, whether the six numbers are two ``"columns"`` or two ``"rows"`` of the matrix.

    Returns:
        The filtered keys, of the same shape.

    Raises:
        ValueError: A key contains a NaN, and the cutoff is below half the frame rate. Use ``fill_gaps`` first.

    Example:
        >>> jitter = np.sin(np.arange(121) * np.pi / 2)
        >>> bool(np.abs(qt.lowpass(jitter, 120, 10, kind="linear")).max() < 1e-3)
        True
    """
    if cutoff is None or isinstance(cutoff, str):
        raise TypeError(f"`cutoff` must be a number of hertz, not {cutoff!r}")
    # Resampling at the same rate applies only the filter.
    keys = ("q", q, notation_name(kind, scalar_first, layout), axis)
    return _native.resample(keys, fps, new_fps=fps, method="slerp", lowpass=cutoff, lowpass_name="cutoff")


def angular_velocity(
    q: ArrayLike,
    *,
    fps: FrameRate | None = None,
    times: ArrayLike | None = None,
    frame: CoordinateFrame = "world",
    axis: int = 0,
    scalar_first: bool = False,
) -> FloatArray:
    """Estimates the angular velocity at each frame of a series of rotations.

    The estimate is a weighted mean of the velocities over the intervals before and after the frame. The shorter
    interval has more weight. At either end of the series, and next to a frame that contains a NaN, only one interval is
    used. A frame with no valid neighbour gets NaN.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``, with frames along ``axis``.
        fps: The frame rate, if the frames are evenly spaced. Give either this or ``times``.
        times: The time of each frame, of shape ``(frames,)``: seconds, ``datetime64`` or ``timedelta64``.
        frame: The coordinate frame of the velocities. ``"world"`` uses fixed axes. ``"local"`` or ``"body"`` uses the
            axes of the rotating body, as a gyroscope does.
        axis: The time axis, counted as in NumPy.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

    Returns:
        One vector for each rotation, of shape ``(..., 3)``. Its direction is the axis, and its length is the speed in
        radians per second.

    Example:
        >>> qt.angular_velocity(qt.from_rotvec([[0, 0, 0], [0, 0, 0.1], [0, 0, 0.2]]), fps=30)[:, 2]
        array([3., 3., 3.])
    """
    keys = ("q", q, quaternion_notation(scalar_first), axis)
    return _native.angular_velocity(keys, fps, to_optional_seconds(times), frame)


def integrate(
    omega: ArrayLike,
    *,
    fps: FrameRate | None = None,
    times: ArrayLike | None = None,
    start: ArrayLike | None = None,
    frame: CoordinateFrame = "world",
    axis: int = 0,
    scalar_first: bool = False,
) -> FloatArray:
    """Integrates angular velocities to rotations. The velocity is assumed to change linearly between frames.

    Args:
        omega: Angular velocities in radians per second, of shape ``(..., 3)``, with frames along ``axis``.
        fps: The frame rate, if the frames are evenly spaced. Give either this or ``times``.
        times: The time of each frame, of shape ``(frames,)``: seconds, ``datetime64`` or ``timedelta64``.
        start: The rotations at the first frame, as quaternions of shape ``(..., 4)`` without the time axis. The default
            is the identity.
        frame: The coordinate frame of the velocities. ``"world"`` uses fixed axes. ``"local"`` or ``"body"`` uses the
            axes of the rotating body, as a gyroscope does.
        axis: The time axis, counted as in NumPy.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

    Returns:
        One unit quaternion for each velocity, of shape ``(..., 4)``.

    Raises:
        ValueError: A velocity contains a NaN, which would leave all later rotations unknown.

    Example:
        >>> qt.as_rotvec(qt.integrate([[0, 0, 3]] * 3, fps=30))[:, 2]
        array([0. , 0.1, 0.2])
    """
    keys = ("omega", omega, quaternion_notation(scalar_first), axis)
    return _native.integrate(keys, start, fps, to_optional_seconds(times), frame)
