"""Functions along an axis of time. ``axis`` counts the array's own axes, as in NumPy."""

import math
from typing import Literal

from numpy.typing import ArrayLike

from . import _native
from ._times import optional_seconds, seconds
from ._types import Cutoff, Floats, Kind, Layout, Method, Rate, notation, order


def resample(
    x: ArrayLike,
    fps: Rate,
    new_fps: Rate,
    *,
    kind: Kind = "quat",
    method: Method = "slerp",
    lowpass: Cutoff = None,
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout = "columns",
) -> Floats:
    """The same motion at another frame rate, at the same speed.

    ``x`` has frames along ``axis``, and ends in the axes of its ``kind``: ``(4,)`` for ``"quat"``, ``(3,)``
    for ``"rotvec"`` in radians, ``(3, 3)`` for ``"matrix"``, ``(6,)`` for ``"6d"``, and none for
    ``"linear"``, which is plain numbers such as positions. ``n`` frames become
    ``floor((n - 1) * new_fps / fps) + 1``, of the same kind. A key that holds a NaN is missing, and so is
    all between its neighbours.

    A rate is a number, a ``Fraction`` or text such as ``"30000/1001"``, which is also what 29.97 means.
    ``method="spline"`` is best for raising the rate. ``lowpass`` first removes motion above a cutoff in
    hertz; ``"auto"`` removes what the new rate cannot hold. Filtering needs every key.

    >>> turn = np.array([[0, 0, 0.0], [0, 0, 0.8]])
    >>> qt.resample(turn, 30, 120, kind="rotvec")[:, 2]
    array([0. , 0.2, 0.4, 0.6, 0.8])
    """
    keys = ("x", x, notation(kind, scalar_first, layout), axis)
    return _native.resample(keys, fps, new_fps, method, ("lowpass", lowpass))


def interpolate(
    x: ArrayLike,
    times: ArrayLike,
    new_times: ArrayLike,
    *,
    kind: Kind = "quat",
    method: Method = "slerp",
    max_gap: float | None = None,
    outside: Literal["raise", "clamp", "loop", "nan"] = "raise",
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout = "columns",
) -> Floats:
    """Keys at uneven ``times``, sampled at ``new_times``. ``x``, ``kind`` and ``method`` are as in ``resample``.

    ``times`` are ``(frames,)`` seconds in ``float64`` from any origin, or exact ``datetime64`` or ``timedelta64``.
    They never go backwards; two that are equal make a jump.
    ``new_times`` are ``(n,)`` of the same kind, in any order, and the result has ``n`` frames; a single
    number gives one without that axis. Between keys more than ``max_gap`` seconds apart it is NaN.
    ``outside`` says what a time beyond the keys gives.

    >>> qt.interpolate([0, 10, 30], [0, 1, 5], [0.5, 3, 7], kind="linear", max_gap=2, outside="clamp")
    array([ 5., nan, 30.])
    """
    keys = ("x", x, notation(kind, scalar_first, layout), axis)
    own_times = seconds("times", times)
    new_times = _native.as_floats("new_times", seconds("new_times", new_times, times))
    longest = math.inf if max_gap is None else max_gap
    result = _native.interpolate(
        keys, own_times, new_times if new_times.ndim else new_times[None], method, longest, outside
    )
    return result if new_times.ndim else result.squeeze(axis)


def fill_gaps(
    q: ArrayLike,
    times: ArrayLike | None = None,
    *,
    max_gap: float | None = None,
    kind: Kind = "quat",
    method: Method = "slerp",
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout = "columns",
) -> Floats:
    """Interpolates the keys that hold a NaN. ``q``, ``kind`` and ``method`` are as in ``resample``.

    A gap lasts from the key before it to the key after, in the unit of ``times`` (seconds, for dates), or
    without those in frames.
    One longer than ``max_gap`` stays NaN, as does one at either end. Quaternions come back at
    unit length, with continuous signs.

    >>> qt.fill_gaps([np.nan, 0, np.nan, np.nan, 3], kind="linear")
    array([nan,  0.,  1.,  2.,  3.])
    """
    keys = ("q", q, notation(kind, scalar_first, layout), axis)
    return _native.fill_gaps(keys, optional_seconds(times), method, math.inf if max_gap is None else max_gap)


def unflip(q: ArrayLike, *, axis: int = 0) -> Floats:
    """Quaternions ``(frames, ..., 4)``, each negated if that brings it nearer to the one before.

    Nothing else changes, and a key that is zero or not finite is passed over. Either order will do.

    >>> qt.unflip([[1, 2, 3, 4], [-1, -2, -3, -5]])
    array([[1., 2., 3., 4.],
           [1., 2., 3., 5.]])
    """
    return _native.unflip(q, axis)


def lowpass(
    q: ArrayLike,
    fps: Rate,
    cutoff: float,
    *,
    kind: Kind = "quat",
    axis: int = 0,
    scalar_first: bool = False,
    layout: Layout = "columns",
) -> Floats:
    """Removes motion faster than ``cutoff`` hertz, without delay. ``q`` and ``kind`` are as in ``resample``.

    Motion below 0.75 of the cutoff stays, that above 1.25 of it goes, and the first and last frames are
    kept. A cutoff of half the rate or more changes nothing. Under any other a NaN is a ``ValueError``: use
    ``fill_gaps`` first.

    >>> jitter = np.sin(np.arange(121) * np.pi / 2)
    >>> bool(np.abs(qt.lowpass(jitter, 120, 10, kind="linear")).max() < 1e-3)
    True
    """
    if cutoff is None or isinstance(cutoff, str):
        raise TypeError(f"`cutoff` must be a number of hertz, not {cutoff!r}")
    return _native.resample(("q", q, notation(kind, scalar_first, layout), axis), fps, fps, "slerp", ("cutoff", cutoff))


def angular_velocity(
    q: ArrayLike,
    *,
    fps: Rate | None = None,
    times: ArrayLike | None = None,
    frame: Literal["world", "local", "body"] = "world",
    axis: int = 0,
    scalar_first: bool = False,
) -> Floats:
    """The axis times radians a second ``(frames, ..., 3)`` of rotations ``(frames, ..., 4)``.

    Give ``fps``, or ``times`` in seconds. ``frame="local"``, or ``"body"``, gives what a gyroscope on the
    body reads. Each is the mean of the steps before and after its key, in which the shorter counts for more.
    At an end or a gap there is one step, and a key with none gets NaN.

    >>> qt.angular_velocity(qt.from_rotvec([[0, 0, 0], [0, 0, 0.1], [0, 0, 0.2]]), fps=30)[:, 2]
    array([3., 3., 3.])
    """
    return _native.angular_velocity(("q", q, order(scalar_first), axis), fps, optional_seconds(times), frame)


def integrate(
    omega: ArrayLike,
    *,
    fps: Rate | None = None,
    times: ArrayLike | None = None,
    start: ArrayLike | None = None,
    frame: Literal["world", "local", "body"] = "world",
    axis: int = 0,
    scalar_first: bool = False,
) -> Floats:
    """The rotations ``(frames, ..., 4)`` that turn at ``omega`` ``(frames, ..., 3)``, in radians a second.

    The options are those of ``angular_velocity``. ``start`` ``(..., 4)`` is the first frame, by default the
    identity. Velocities change evenly between keys. A NaN is a ``ValueError``, as all after it is unknown.

    >>> qt.as_rotvec(qt.integrate([[0, 0, 3]] * 3, fps=30))[:, 2]
    array([0. , 0.1, 0.2])
    """
    return _native.integrate(("omega", omega, order(scalar_first), axis), start, fps, optional_seconds(times), frame)
