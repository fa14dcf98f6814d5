"""Defines ``Slerp`` and ``RotationSpline``, replacements for SciPy's classes that interpolate between rotations.

A key is a rotation at one time, and a track is a series of keys. Unlike SciPy's classes, these also accept several
tracks at once, such as one track for each joint.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._algebra import conjugate, multiply, power
from ._native import Spline
from ._rotation import Rotation, as_float64, require_rotation, with_canonical_sign
from ._times import as_time_array, to_seconds
from ._types import FloatArray


class _Interpolator(ABC):
    """The base of ``Slerp`` and ``RotationSpline``. It checks and stores the keys, and implements pickling."""

    times: NDArray[Any]
    rotations: Rotation

    def __init__(self, times: ArrayLike, rotations: Rotation, *, axis: int | None = None) -> None:
        """Checks and copies the keys. The docstring of each subclass describes the arguments."""
        self.rotations = Rotation.concatenate(require_rotation("rotations", rotations))
        self._seconds = as_float64("times", to_seconds("times", times)).copy()
        # NumPy's dtype kinds are "m" for durations and "M" for dates.
        is_date_or_duration = as_time_array(times).dtype.kind in "mM"
        self.times = as_time_array(times).copy() if is_date_or_duration else self._seconds
        self._axis = _find_time_axis(self._seconds, rotations.shape, axis)

        is_later = np.isfinite(self._seconds[1:]) & (self._seconds[1:] > self._seconds[:-1])
        if not is_later.all():
            bad_index = is_later.argmin() + 1  # `is_later` starts at the second time.
            raise ValueError(f"`times[{bad_index}]` must be finite, and later than the time before it")
        self._prepare(np.moveaxis(rotations.as_quat(), self._axis, 0))

    @abstractmethod
    def _prepare(self, keys: FloatArray) -> None:
        """Precomputes what ``__call__`` needs. It may overwrite ``keys``, which are quaternions with time as axis 0."""

    def _restore_time_axis(self, values: FloatArray, times: FloatArray) -> FloatArray:
        """Moves the time axis of ``values`` from the front to ``self._axis``. A scalar time has no such axis."""
        return np.moveaxis(values, 0, self._axis) if times.ndim else values

    def __getstate__(self) -> tuple[FloatArray, Rotation, int]:
        return self.times, self.rotations, self._axis

    def __setstate__(self, state: tuple[FloatArray, Rotation, int]) -> None:
        times, rotations, axis = state
        _Interpolator.__init__(self, times, rotations, axis=axis)


def _relative_rotations(keys: FloatArray) -> FloatArray:
    """Returns the rotation from each key to the next, in the local space of the earlier key."""
    return multiply(conjugate(keys[:-1]), keys[1:])


def _sample_times_to_seconds(times: ArrayLike, key_times: ArrayLike) -> FloatArray:
    """Converts sample times to seconds from the same origin as the keys. Fails if ``times`` has several axes."""
    times = as_float64("times", to_seconds("times", times, key_times))
    if times.ndim > 1:
        raise ValueError(f"`times` has shape {times.shape}, expected one number or a 1D array")
    return times


def _find_time_axis(times: FloatArray, shape: tuple[int, ...], axis: int | None) -> int:
    """Checks the key times against the ``shape`` of the rotations, and returns the index of the time axis."""
    if times.ndim != 1 or len(times) < 2:
        raise ValueError(f"`times` has shape {times.shape}, expected a 1D array of two or more times")
    if axis is None and shape[:1] == times.shape and len(times) in shape[1:]:
        raise ValueError(
            f"`rotations` of shape {shape} has several axes as long as `times`; choose the time axis, as in axis=0"
        )
    axis = axis or 0
    if not -len(shape) <= axis < len(shape) or shape[axis] != len(times) or 0 in shape:
        raise ValueError(f"`rotations` has shape {shape}, expected {len(times)} keys on axis {axis} and no empty axis")
    return axis % len(shape)


class Slerp(_Interpolator):
    """Interpolates from each key to the next at constant speed, as ``scipy.spatial.transform.Slerp`` does.

    Args:
        times: The strictly increasing times of two or more keys, of shape ``(frames,)``: numbers, ``datetime64`` or
            ``timedelta64``.
        rotations: The keys, of shape ``(frames,)`` or with more axes, such as ``(frames, joints)``.
        axis: The time axis of ``rotations``. The default is the first. It must be given if the first axis and another
            one are both as long as ``times``.

    Attributes:
        times: A copy of the key times.
        rotations: A copy of the keys.

    Example:
        >>> keys = qt.Rotation.from_euler("z", [[0], [80]], degrees=True)
        >>> qt.Slerp([0, 1], keys)(0.25).as_rotvec(degrees=True)
        array([ 0.,  0., 20.])
    """

    def _prepare(self, keys: FloatArray) -> None:
        self._keys = keys
        self._to_next_key = with_canonical_sign(_relative_rotations(keys))

    def __call__(self, times: ArrayLike) -> Rotation:
        """Samples the rotations.

        Args:
            times: One time, or an array of shape ``(n,)``, of the same kind as the key times: numbers, dates or
                durations.

        Returns:
            Rotations of the keys' shape, with ``n`` frames along the time axis. For one time, that axis is removed.

        Raises:
            ValueError: A time is before the first key or after the last.
        """
        times = _sample_times_to_seconds(times, self.times)
        is_inside = (self._seconds[0] <= times) & (times <= self._seconds[-1])
        if not is_inside.all():
            subscript = f"[{is_inside.argmin()}]" if times.ndim else ""
            raise ValueError(f"`times{subscript}` is before the first key or after the last")

        key_before = np.maximum(self._seconds.searchsorted(times) - 1, 0)
        start_time = self._seconds[key_before]
        fraction = (times - start_time) / (self._seconds[key_before + 1] - start_time)
        track_axis_count = self._keys.ndim - 2  # All axes except time and the quaternion components.
        exponent = np.reshape(fraction, times.shape + (1,) * track_axis_count)

        # This uses SciPy's formula instead of quatrack's `slerp`, because the class must pass SciPy's own tests, which
        # require bit-identical results.
        partial_rotations = power(self._to_next_key[key_before], exponent)
        quaternions = multiply(self._keys[key_before], partial_rotations, out=partial_rotations)
        return Rotation._from_unit_quat(self._restore_time_axis(quaternions, times))


class RotationSpline(_Interpolator):
    """Interpolates with continuous angular acceleration, as ``scipy.spatial.transform.RotationSpline`` does.

    Before the first key and after the last, the first and last segments are extrapolated.

    Args:
        times: The strictly increasing times of two or more keys, of shape ``(frames,)``: numbers, ``datetime64`` or
            ``timedelta64``.
        rotations: The keys, of shape ``(frames,)`` or with more axes, such as ``(frames, joints)``.
        axis: The time axis of ``rotations``. The default is the first. It must be given if the first axis and another
            one are both as long as ``times``.

    Attributes:
        times: A copy of the key times.
        rotations: A copy of the keys.

    Example:
        >>> keys = qt.Rotation.from_rotvec([[0, 0, 0], [0, 0, 0.2], [0, 0, 2]])
        >>> qt.RotationSpline([0, 0.1, 1], keys)(0.5, order=1)
        array([0., 0., 2.])
    """

    def _prepare(self, keys: FloatArray) -> None:
        # If two keys are exactly 180° apart, their signs decide which way the native spline rotates between them. To
        # rotate the same way as SciPy, negate keys until each rotation to the next key has the sign that
        # `with_canonical_sign` chooses. Negating a key also negates the rotation from it to the next key, so a key is
        # negated if an odd number of the rotations before it have the wrong sign. The running XOR computes that.
        to_next_key = _relative_rotations(keys)
        has_wrong_sign = (with_canonical_sign(to_next_key) != to_next_key).any(-1, keepdims=True)
        np.negative(keys[1:], out=keys[1:], where=np.logical_xor.accumulate(has_wrong_sign))

        self._spline = Spline(self._seconds, keys)
        self._track_shape = keys.shape[1:-1]

    @overload
    def __call__(self, times: ArrayLike, order: Literal[0] = 0) -> Rotation: ...
    @overload
    def __call__(self, times: ArrayLike, order: Literal[1, 2]) -> FloatArray: ...
    def __call__(self, times: ArrayLike, order: int = 0) -> Any:
        """Samples the rotations, or their angular velocity or acceleration.

        Args:
            times: One time, or an array of shape ``(n,)``, of the same kind as the key times: numbers, dates or
                durations.
            order: 0 for the rotations, 1 for the angular velocity, or 2 for the angular acceleration.

        Returns:
            For order 0, rotations of the keys' shape, with ``n`` frames along the time axis. For one time, that axis is
            removed. For orders 1 and 2, an array with a further last axis of length 3. Its vectors are in the rotating
            object's local space, in radians per second or radians per second squared.
        """
        if order not in (0, 1, 2):
            raise ValueError(f"`order` is {order!r}, expected 0, 1 or 2")
        times = _sample_times_to_seconds(times, self.times)
        values = self._spline.sample(np.atleast_1d(times), int(order))
        values = self._restore_time_axis(values.reshape(*times.shape, *self._track_shape, values.shape[-1]), times)
        return values if order else Rotation._from_unit_quat(values)
