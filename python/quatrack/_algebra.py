"""Defines the algebra of quaternion arrays: element-wise products, powers, angles and interpolation, and means.

Most functions call ``apply``, which runs the named element-wise operation in the package's Rust extension.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._native import apply
from ._notation import IN_RADIANS, NO_EULER_AXES, quaternion_notation
from ._types import FloatArray


def multiply(a: ArrayLike, b: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Multiplies quaternions with the Hamilton product. The result applies ``b`` first and then ``a``.

    The inputs are not normalised, so the length of the result is the product of their lengths.

    Args:
        a: Quaternions of shape ``(..., 4)``.
        b: Quaternions of shape ``(..., 4)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        The products, of shape ``(..., 4)``.

    Example:
        >>> qt.multiply([1, 0, 0, 0], [0, 1, 0, 0])
        array([0., 0., 1., 0.])
    """
    return apply("multiply", (a, b), scalar_first, out)


def conjugate(q: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Negates the vector part of each quaternion. This reverses its rotation and keeps its length.

    Args:
        q: Quaternions of shape ``(..., 4)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        The conjugates, of shape ``(..., 4)``.

    Example:
        >>> qt.conjugate([1, 2, 3, 4])
        array([-1., -2., -3.,  4.])
    """
    return apply("conjugate", (q,), scalar_first, out)


def inverse(q: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Inverts each quaternion, so that its product with the original is the identity.

    Args:
        q: Quaternions of shape ``(..., 4)``. They are not normalised first.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        The inverses, of shape ``(..., 4)``.

    Raises:
        ValueError: A quaternion is zero or infinite.

    Example:
        >>> qt.inverse([1, 1, 1, 1])
        array([-0.25, -0.25, -0.25,  0.25])
    """
    return apply("inverse", (q,), scalar_first, out)


def normalize(q: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Scales each quaternion to length 1.

    Args:
        q: Quaternions of shape ``(..., 4)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Raises:
        ValueError: A quaternion is zero or infinite.

    Example:
        >>> qt.normalize([0, 0, 3, 4])
        array([0. , 0. , 0.6, 0.8])
    """
    # Every conversion normalises its input, so a conversion to the same notation does only that.
    notation = quaternion_notation(scalar_first)
    return _native.convert("q", q, notation, notation, NO_EULER_AXES, IN_RADIANS, out)


def power(q: ArrayLike, n: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Multiplies the angle of each rotation by ``n``, and keeps its axis.

    The angle is measured the short way round, so it is at most pi before it is multiplied.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``.
        n: The exponents, of shape ``(...)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Example:
        >>> qt.as_rotvec(qt.power(qt.from_rotvec([0, 0, 0.2]), 2.5))
        array([0. , 0. , 0.5])
    """
    return apply("power", (q, n), scalar_first, out)


def rotate(q: ArrayLike, v: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Rotates vectors by quaternions.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``. They are normalised first.
        v: Vectors of shape ``(..., 3)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        The rotated vectors, of shape ``(..., 3)``.

    Example:
        >>> qt.rotate([1, 1, 1, 1], [[1, 0, 0], [0, 2, 0]])
        array([[0., 1., 0.],
               [0., 0., 2.]])
    """
    return apply("rotate", (q, v), scalar_first, out)


def angle_between(
    a: ArrayLike, b: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Computes the angle of the rotation that leads from ``a`` to ``b``.

    Args:
        a: Rotations as quaternions of shape ``(..., 4)``.
        b: Rotations as quaternions of shape ``(..., 4)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Angles in radians from 0 to pi, of shape ``(...)``.

    Example:
        >>> qt.angle_between([0, 0, 0, 1], qt.from_rotvec([[0, 0.5, 0], [2, 0, 0]]))
        array([0.5, 2. ])
    """
    return apply("angle_between", (a, b), scalar_first, out)


def slerp(
    a: ArrayLike, b: ArrayLike, t: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Interpolates between two rotations at constant angular speed, along the shorter arc.

    Args:
        a: The rotations at ``t = 0``, as quaternions of shape ``(..., 4)``.
        b: The rotations at ``t = 1``, as quaternions of shape ``(..., 4)``.
        t: The fraction of the way from ``a`` to ``b``, of shape ``(...)``. Values outside 0 to 1 extrapolate.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Example:
        >>> qt.as_rotvec(qt.slerp([0, 0, 0, 1], qt.from_rotvec([0, 0, 2]), [0.25, 0.5]))
        array([[0. , 0. , 0.5],
               [0. , 0. , 1. ]])
    """
    return apply("slerp", (a, b, t), scalar_first, out)


def nlerp(
    a: ArrayLike, b: ArrayLike, t: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Approximates ``slerp`` by interpolating the components linearly and normalising the result.

    The difference from ``slerp`` grows with the angle, up to 0.142 radians for rotations that are 180° apart.

    Args:
        a: The rotations at ``t = 0``, as quaternions of shape ``(..., 4)``.
        b: The rotations at ``t = 1``, as quaternions of shape ``(..., 4)``.
        t: The fraction of the way from ``a`` to ``b``, of shape ``(...)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Example:
        >>> qt.as_rotvec(qt.nlerp([0, 0, 0, 1], qt.from_rotvec([0, 0, 2]), 0.25)).round(3)
        array([0.   , 0.   , 0.467])
    """
    return apply("nlerp", (a, b, t), scalar_first, out)


def corrected_nlerp(
    a: ArrayLike, b: ArrayLike, t: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Approximates ``slerp`` to within 1e-4 radians, by adjusting ``t`` and then applying ``nlerp``.

    Args:
        a: The rotations at ``t = 0``, as quaternions of shape ``(..., 4)``.
        b: The rotations at ``t = 1``, as quaternions of shape ``(..., 4)``.
        t: The fraction of the way from ``a`` to ``b``, of shape ``(...)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Example:
        >>> qt.as_rotvec(qt.corrected_nlerp([0, 0, 0, 1], qt.from_rotvec([0, 0, 2]), 0.25)).round(3)
        array([0. , 0. , 0.5])
    """
    return apply("corrected_nlerp", (a, b, t), scalar_first, out)


def mean(
    q: ArrayLike, weights: ArrayLike | None = None, *, axis: int | Sequence[int] | None = 0, scalar_first: bool = False
) -> FloatArray:
    """Computes the mean of rotations along one or more axes.

    The mean is the rotation whose matrix is closest to the matrices of all the inputs. The signs and lengths of the
    quaternions therefore make no difference.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``.
        weights: Non-negative weights that broadcast to ``q.shape[:-1]``. If only one axis is averaged, they may instead
            be a 1D array as long as that axis. A rotation with weight zero is ignored, even if it is NaN.
        axis: The axis or axes to average over, or ``None`` for all but the last. The default is only the first axis.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

    Returns:
        Unit quaternions whose ``w`` is not negative. Their shape is that of ``q`` without the averaged axes.

    Example:
        >>> qt.as_rotvec(qt.mean(qt.from_rotvec([[0, 0, 3], [0, 0, -2.5]]))).round(3) + 0  # + 0 hides -0.0
        array([ 0.   ,  0.   , -2.892])
    """
    q = _native.as_floats("q", q)
    axes = range(q.ndim - 1) if axis is None else np.atleast_1d(axis).tolist()
    return _native.mean(q, weights, list(axes), scalar_first)
