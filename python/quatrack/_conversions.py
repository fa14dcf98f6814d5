"""Quaternions from and to the other notations of a rotation."""

import numpy as np
from numpy.typing import ArrayLike

from ._native import as_floats, convert
from ._types import Floats, Layout, order, six_d


def from_matrix(m: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The rotation ``(..., 4)`` nearest to each matrix ``(..., 3, 3)``, which acts on column vectors.

    A matrix that mirrors or flattens is a ``ValueError``.

    >>> qt.from_matrix([[0, 0, 2], [2, 0, 0], [0, 2, 0]])
    array([0.5, 0.5, 0.5, 0.5])
    """
    return convert(("m", m), "matrix", order(scalar_first), "", False, out)


def as_matrix(q: ArrayLike, *, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The matrix ``(..., 3, 3)`` of each rotation ``(..., 4)``, so that ``m @ v`` is ``rotate(q, v)``.

    >>> qt.as_matrix([1, 1, 1, 1])
    array([[0., 0., 1.],
           [1., 0., 0.],
           [0., 1., 0.]])
    """
    return convert(("q", q), order(scalar_first), "matrix", "", False, out)


def from_rotvec(
    v: ArrayLike, *, degrees: bool = False, scalar_first: bool = False, out: Floats | None = None
) -> Floats:
    """The rotation ``(..., 4)`` about each vector ``(..., 3)`` by its length, in radians or degrees.

    >>> qt.from_rotvec([0, 0, 60], degrees=True).round(3)
    array([0.   , 0.   , 0.5  , 0.866])
    """
    return convert(("v", v), "rotvec", order(scalar_first), "", degrees, out)


def as_rotvec(q: ArrayLike, *, degrees: bool = False, scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The axis times the angle ``(..., 3)`` of each rotation ``(..., 4)``. It is at most half a turn long.

    >>> qt.as_rotvec([0, 0, 1, 1], degrees=True)
    array([ 0.,  0., 90.])
    """
    return convert(("q", q), order(scalar_first), "rotvec", "", degrees, out)


def from_euler(
    seq: str, angles: ArrayLike, *, degrees: bool = False, scalar_first: bool = False, out: Floats | None = None
) -> Floats:
    """The rotations ``(..., 4)`` of Euler angles ``(..., len(seq))``, in radians or degrees.

    ``seq`` names one to three axes as in SciPy: upper case for turns about the body's own axes, as BVH
    has them, and lower case for fixed axes.

    >>> qt.from_euler("ZX", [90, 90], degrees=True)
    array([0.5, 0.5, 0.5, 0.5])
    """
    if isinstance(seq, str) and len(seq) in (1, 2):
        seq, angles = _with_three_axes(seq, as_floats("angles", angles))
    return convert(("angles", angles), "euler", order(scalar_first), seq, degrees, out)


def _with_three_axes(seq: str, angles: Floats) -> tuple[str, Floats]:
    """Adds turns by zero."""
    letters = "XYZ" if seq.isupper() else "xyz"
    if len(set(seq).intersection(letters)) != len(seq):
        raise ValueError(f"`seq` is {seq!r}, expected different axes out of XYZ, or out of xyz")
    if (angles.shape or (1,))[-1] != len(seq):
        raise ValueError(f"`angles` has shape {angles.shape}, expected (..., {len(seq)})")
    padded = np.zeros((*angles.shape[:-1], 3), angles.dtype)
    padded[..., : len(seq)] = angles
    return seq + "".join(letter for letter in letters if letter not in seq), padded


def as_euler(
    q: ArrayLike, seq: str, *, degrees: bool = False, scalar_first: bool = False, out: Floats | None = None
) -> Floats:
    """The Euler angles ``(..., 3)`` of rotations ``(..., 4)``, about three axes named as in ``from_euler``.

    The outer angles are within half a turn of zero. The middle one is within a quarter turn of zero, or
    from zero to half a turn if the first axis is also the last. In exact gimbal lock the last is zero.

    >>> qt.as_euler([0, 0, 1, 1], "ZXY", degrees=True)
    array([90.,  0.,  0.])
    """
    return convert(("q", q), order(scalar_first), "euler", seq, degrees, out)


def from_6d(
    x: ArrayLike, *, layout: Layout = "columns", scalar_first: bool = False, out: Floats | None = None
) -> Floats:
    """The rotations ``(..., 4)`` of pairs of axes ``(..., 6)``, made orthonormal by Gram-Schmidt.

    The pair is a matrix's first two columns, or with ``layout="rows"`` its first two rows, as in
    PyTorch3D. Two that are parallel are a ``ValueError``.

    >>> qt.from_6d([0, 3, 0, 0, 0.1, 2])
    array([0.5, 0.5, 0.5, 0.5])
    """
    return convert(("x", x), six_d(layout), order(scalar_first), "", False, out)


def as_6d(q: ArrayLike, *, layout: Layout = "columns", scalar_first: bool = False, out: Floats | None = None) -> Floats:
    """The first two columns, or rows, of each rotation's matrix: from ``(..., 4)`` to ``(..., 6)``.

    >>> qt.as_6d([1, 1, 1, 1])
    array([0., 1., 0., 0., 0., 1.])
    """
    return convert(("q", q), order(scalar_first), six_d(layout), "", False, out)
