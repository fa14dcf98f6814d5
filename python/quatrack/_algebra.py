"""Products, powers, angles and interpolation, element by element."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._native import apply
from ._types import Floats, order


def multiply(a: ArrayLike, b: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The Hamilton product, which applies ``b`` first and then ``a``. Lengths multiply.

    ``a`` and ``b`` are ``(..., 4)``, and so is the result.

    >>> qt.multiply([1, 0, 0, 0], [0, 1, 0, 0])
    array([0., 0., 1., 0.])
    """
    return apply("multiply", (a, b), scalar_first, out)


def conjugate(q: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """Quaternions ``(..., 4)`` with the vector part negated: the opposite rotations, at the same length.

    >>> qt.conjugate([1, 2, 3, 4])
    array([-1., -2., -3.,  4.])
    """
    return apply("conjugate", (q,), scalar_first, out)


def inverse(q: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The quaternions ``(..., 4)`` whose products with ``q`` are 1. Zero is a ``ValueError``.

    >>> qt.inverse([1, 1, 1, 1])
    array([-0.25, -0.25, -0.25,  0.25])
    """
    return apply("inverse", (q,), scalar_first, out)


def normalize(q: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """Quaternions ``(..., 4)`` at length 1. Zero is a ``ValueError``.

    >>> qt.normalize([0, 0, 3, 4])
    array([0. , 0. , 0.6, 0.8])
    """
    return _native.convert(("q", q), order(scalar_first), order(scalar_first), "", False, out)


def power(q: ArrayLike, n: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """Each rotation ``(..., 4)`` by ``n`` times its angle, which is taken the short way. ``n`` is ``(...)``.

    >>> qt.as_rotvec(qt.power(qt.from_rotvec([0, 0, 0.2]), 2.5))
    array([0. , 0. , 0.5])
    """
    return apply("power", (q, n), scalar_first, out)


def rotate(q: ArrayLike, v: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """Vectors ``(..., 3)`` turned by rotations ``(..., 4)``.

    >>> qt.rotate([1, 1, 1, 1], [[1, 0, 0], [0, 2, 0]])
    array([[0., 1., 0.],
           [0., 0., 2.]])
    """
    return apply("rotate", (q, v), scalar_first, out)


def angle_between(a: ArrayLike, b: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The radians, from 0 to pi, that take one rotation ``(..., 4)`` to another. The result is ``(...)``.

    >>> qt.angle_between([0, 0, 0, 1], qt.from_rotvec([[0, 0.5, 0], [2, 0, 0]]))
    array([0.5, 2. ])
    """
    return apply("angle_between", (a, b), scalar_first, out)


def slerp(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The rotation ``t`` of the way from ``a`` to ``b``, at even speed and the short way round.

    ``a``, ``b`` and the result are ``(..., 4)``, and ``t`` is ``(...)``. Outside 0 to 1 the turn goes on.

    >>> qt.as_rotvec(qt.slerp([0, 0, 0, 1], qt.from_rotvec([0, 0, 2]), [0.25, 0.5]))
    array([[0. , 0. , 0.5],
           [0. , 0. , 1. ]])
    """
    return apply("slerp", (a, b, t), scalar_first, out)


def nlerp(a: ArrayLike, b: ArrayLike, t: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """As ``slerp``, by normalising a straight line. It is up to 0.142 radians off for rotations 180° apart.

    >>> qt.as_rotvec(qt.nlerp([0, 0, 0, 1], qt.from_rotvec([0, 0, 2]), 0.25)).round(3)
    array([0.   , 0.   , 0.467])
    """
    return apply("nlerp", (a, b, t), scalar_first, out)


def corrected_nlerp(
    a: ArrayLike, b: ArrayLike, t: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None
) -> Floats:
    """As ``nlerp``, with ``t`` changed so that it stays within 1e-4 radians of ``slerp``.

    >>> qt.as_rotvec(qt.corrected_nlerp([0, 0, 0, 1], qt.from_rotvec([0, 0, 2]), 0.25)).round(3)
    array([0. , 0. , 0.5])
    """
    return apply("corrected_nlerp", (a, b, t), scalar_first, out)


def mean(
    q: ArrayLike, weights: ArrayLike | None = None, *, axis: int | Sequence[int] | None = 0, scalar_first: bool = False
) -> Floats:
    """The rotation nearest to all of ``q`` ``(..., 4)`` along ``axis``, whatever their signs and lengths.

    ``axis`` may be several axes, or ``None`` for all but the last. ``weights`` are zero or more: one for
    each place on a single axis, or an array that broadcasts to the leading axes. A rotation of weight zero
    is left out even if it is NaN. The distance is that between matrices, and ``w`` is not negative.

    >>> qt.as_rotvec(qt.mean(qt.from_rotvec([[0, 0, 3], [0, 0, -2.5]]))).round(3) + 0
    array([ 0.   ,  0.   , -2.892])
    """
    q = _native.as_floats("q", q)
    axes = range(q.ndim - 1) if axis is None else np.atleast_1d(axis).tolist()
    return _native.mean(q, weights, list(axes), scalar_first)
