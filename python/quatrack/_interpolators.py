"""SciPy's ``Slerp`` and ``RotationSpline``, for one track or many."""

from abc import ABC, abstractmethod
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._algebra import conjugate, multiply, power
from ._native import Spline
from ._rotation import Rotation, as_rotation, canonical_sign, doubles
from ._times import as_array, seconds
from ._types import Floats


class _Interpolator(ABC):
    times: NDArray[Any]
    rotations: Rotation

    def __init__(self, times: ArrayLike, rotations: Rotation, *, axis: int | None = None) -> None:
        self.rotations = Rotation.concatenate(as_rotation("rotations", rotations))
        self._seconds = doubles("times", seconds("times", times)).copy()
        self.times = as_array(times).copy() if as_array(times).dtype.kind in "mM" else self._seconds
        self._axis = _axis_of_time(self._seconds, rotations.shape, axis)
        if not (is_later := np.isfinite(self._seconds[1:]) & (self._seconds[1:] > self._seconds[:-1])).all():
            raise ValueError(f"`times[{is_later.argmin() + 1}]` is not a finite time later than the one before it")
        self._prepare(np.moveaxis(rotations.as_quat(), self._axis, 0))

    @abstractmethod
    def _prepare(self, keys: Floats) -> None:
        """``keys`` is a copy, with time first."""

    def _placed(self, values: Floats, times: Floats) -> Floats:
        """With the axis of time, which is the first if there is one, where it was given."""
        return np.moveaxis(values, 0, self._axis) if times.ndim else values

    def __getstate__(self) -> tuple[Floats, Rotation, int]:
        return self.times, self.rotations, self._axis

    def __setstate__(self, state: tuple[Floats, Rotation, int]) -> None:
        _Interpolator.__init__(self, state[0], state[1], axis=state[2])


def _steps(keys: Floats) -> Floats:
    return multiply(conjugate(keys[:-1]), keys[1:])


def _wanted(times: ArrayLike, clock: ArrayLike) -> Floats:
    times = doubles("times", seconds("times", times, clock))
    if times.ndim > 1:
        raise ValueError(f"`times` has shape {times.shape}, expected one number or one axis")
    return times


def _axis_of_time(times: Floats, shape: tuple[int, ...], axis: int | None) -> int:
    if times.ndim != 1 or len(times) < 2:
        raise ValueError(f"`times` has shape {times.shape}, expected one axis of two or more")
    if axis is None and shape[:1] == times.shape and len(times) in shape[1:]:
        raise ValueError(f"`rotations` of shape {shape} has several axes as long as `times`; name one with axis=0")
    axis = axis or 0
    if not -len(shape) <= axis < len(shape) or shape[axis] != len(times) or 0 in shape:
        raise ValueError(f"`rotations` has shape {shape}, expected tracks with {len(times)} keys along axis {axis}")
    return axis % len(shape)


class Slerp(_Interpolator):
    """Turns from each rotation to the next at even speed, as ``scipy.spatial.transform.Slerp`` does.

    ``times`` are ``(frames,)`` numbers or dates, strictly rising. ``rotations`` has the shape ``(frames, ...)``, such as
    ``(frames, joints)``. ``axis`` names another axis of time, and must be given if two are as long as
    ``times``.

    >>> keys = qt.Rotation.from_euler("z", [[0], [80]], degrees=True)
    >>> qt.Slerp([0, 1], keys)(0.25).as_rotvec(degrees=True)
    array([ 0.,  0., 20.])
    """

    def _prepare(self, keys: Floats) -> None:
        self._keys, self._steps = keys, canonical_sign(_steps(keys))

    def __call__(self, times: ArrayLike) -> Rotation:
        """The rotations at one time or at ``(n,)``. A time outside the keys is a ``ValueError``."""
        times = _wanted(times, self.times)
        if not (is_inside := (self._seconds[0] <= times) & (times <= self._seconds[-1])).all():
            place = f"[{is_inside.argmin()}]" if times.ndim else ""
            raise ValueError(f"`times{place}` is before the first key or after the last")
        # By powers of each step, as in SciPy, whose tests allow less than a last bit of difference.
        step = np.maximum(self._seconds.searchsorted(times) - 1, 0)
        t = (times - self._seconds[step]) / (self._seconds[step + 1] - self._seconds[step])
        turns = power(self._steps[step], np.reshape(t, times.shape + (1,) * (self._keys.ndim - 2)))
        return Rotation._of(self._placed(multiply(self._keys[step], turns, out=turns), times))


class RotationSpline(_Interpolator):
    """The curve of ``scipy.spatial.transform.RotationSpline``, whose angular acceleration is continuous.

    The arguments are those of ``Slerp``. Beyond the keys, the first and last pieces go on.

    >>> keys = qt.Rotation.from_rotvec([[0, 0, 0], [0, 0, 0.2], [0, 0, 2]])
    >>> qt.RotationSpline([0, 0.1, 1], keys)(0.5, order=1)
    array([0., 0., 2.])
    """

    def _prepare(self, keys: Floats) -> None:
        # Between keys exactly half a turn apart the core follows their signs.
        steps = _steps(keys)
        is_step_negated = (canonical_sign(steps) != steps).any(-1, keepdims=True)
        np.negative(keys[1:], out=keys[1:], where=np.logical_xor.accumulate(is_step_negated))
        self._spline, self._tracks = Spline(self._seconds, keys), keys.shape[1:-1]

    @overload
    def __call__(self, times: ArrayLike, order: Literal[0] = 0) -> Rotation: ...
    @overload
    def __call__(self, times: ArrayLike, order: Literal[1, 2]) -> Floats: ...
    def __call__(self, times: ArrayLike, order: int = 0) -> Any:
        """The rotations at one time or at ``(n,)``.

        Order 1 gives the angular velocity ``(..., 3)`` in radians a second, in the body's axes, and order 2
        the angular acceleration.
        """
        if order not in (0, 1, 2):
            raise ValueError(f"`order` is {order!r}, expected 0, 1 or 2")
        times = _wanted(times, self.times)
        values = self._spline.sample(np.atleast_1d(times), int(order))
        values = self._placed(values.reshape(*times.shape, *self._tracks, values.shape[-1]), times)
        return values if order else Rotation._of(values)
