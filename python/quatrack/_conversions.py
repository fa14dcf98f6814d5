"""Converts quaternion arrays to and from matrices, rotation vectors, Euler angles and the 6D representation.

Each function calls ``convert(argument name, values, source notation, target notation, Euler axes, degrees, out)``. A
notation is a way to store a rotation as numbers, and the argument name is for error messages.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ._native import as_floats, convert
from ._notation import IN_RADIANS, NO_EULER_AXES, quaternion_notation, six_d_notation
from ._types import FloatArray, Layout6D


def from_matrix(m: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Converts each matrix to the quaternion of the nearest rotation.

    Args:
        m: Matrices of shape ``(..., 3, 3)`` that act on column vectors. They need not be orthonormal.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Raises:
        ValueError: A matrix is a reflection, or is singular.

    Example:
        >>> qt.from_matrix([[0, 0, 2], [2, 0, 0], [0, 2, 0]])
        array([0.5, 0.5, 0.5, 0.5])
    """
    return convert("m", m, "matrix", quaternion_notation(scalar_first), NO_EULER_AXES, IN_RADIANS, out)


def as_matrix(q: ArrayLike, *, scalar_first: bool = False, out: FloatArray | None = None) -> FloatArray:
    """Converts quaternions to rotation matrices.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Matrices ``m`` of shape ``(..., 3, 3)`` that act on column vectors, so that ``m @ v`` equals ``rotate(q, v)``.

    Example:
        >>> qt.as_matrix([1, 1, 1, 1])
        array([[0., 0., 1.],
               [1., 0., 0.],
               [0., 1., 0.]])
    """
    return convert("q", q, quaternion_notation(scalar_first), "matrix", NO_EULER_AXES, IN_RADIANS, out)


def from_rotvec(
    v: ArrayLike, *, degrees: bool = False, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Converts rotation vectors to quaternions.

    Args:
        v: Rotation vectors of shape ``(..., 3)``. A vector's direction is the axis, and its length is the angle.
        degrees: Whether angles are in degrees instead of radians.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Example:
        >>> qt.from_rotvec([0, 0, 60], degrees=True).round(3)
        array([0.   , 0.   , 0.5  , 0.866])
    """
    return convert("v", v, "rotvec", quaternion_notation(scalar_first), NO_EULER_AXES, degrees, out)


def as_rotvec(
    q: ArrayLike, *, degrees: bool = False, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Converts quaternions to rotation vectors.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``.
        degrees: Whether angles are in degrees instead of radians.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Vectors of shape ``(..., 3)``. A vector's direction is the axis, and its length is the angle, at most 180°.

    Example:
        >>> qt.as_rotvec([0, 0, 1, 1], degrees=True)
        array([ 0.,  0., 90.])
    """
    return convert("q", q, quaternion_notation(scalar_first), "rotvec", NO_EULER_AXES, degrees, out)


def from_euler(
    seq: str, angles: ArrayLike, *, degrees: bool = False, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Converts Euler angles to quaternions.

    Args:
        seq: One to three axis letters, as in SciPy. Upper case, such as ``"ZXY"``, means intrinsic rotations: the axes
            rotate with the object, as in BVH files. Lower case means extrinsic rotations: the axes are fixed.
        angles: The angle about each axis, of shape ``(..., len(seq))``.
        degrees: Whether angles are in degrees instead of radians.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Example:
        >>> qt.from_euler("ZX", [90, 90], degrees=True)
        array([0.5, 0.5, 0.5, 0.5])
    """
    if isinstance(seq, str) and len(seq) in (1, 2):
        seq, angles = _pad_to_three_axes(seq, as_floats("angles", angles))
    return convert("angles", angles, "euler", quaternion_notation(scalar_first), seq, degrees, out)


def _pad_to_three_axes(seq: str, angles: FloatArray) -> tuple[str, FloatArray]:
    """Extends a sequence of one or two axes to three, by adding the unused axes with angles of zero."""
    letters = "XYZ" if seq.isupper() else "xyz"
    if len(set(seq).intersection(letters)) != len(seq):
        raise ValueError(f"`seq` is {seq!r}, expected distinct axis letters, either all from XYZ or all from xyz")
    angle_count = angles.shape[-1] if angles.shape else 1
    if angle_count != len(seq):
        raise ValueError(f"`angles` has shape {angles.shape}, expected (..., {len(seq)})")

    padded = np.zeros((*angles.shape[:-1], 3), angles.dtype)
    padded[..., : len(seq)] = angles
    return seq + "".join(letter for letter in letters if letter not in seq), padded


def as_euler(
    q: ArrayLike, seq: str, *, degrees: bool = False, scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Converts quaternions to Euler angles.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``.
        seq: Three axis letters. Upper case means intrinsic rotations, and lower case extrinsic ones, as in
            ``from_euler``.
        degrees: Whether angles are in degrees instead of radians.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Angles of shape ``(..., 3)``. The first and last are between -180° and 180°. The middle one is between -90° and
        90°, or between 0° and 180° if the first and last axes are the same. In exact gimbal lock, the last angle is
        zero.

    Example:
        >>> qt.as_euler([0, 0, 1, 1], "ZXY", degrees=True)
        array([90.,  0.,  0.])
    """
    return convert("q", q, quaternion_notation(scalar_first), "euler", seq, degrees, out)


def from_6d(
    x: ArrayLike, *, layout: Layout6D = "columns", scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Converts the 6D representation, which is two axes of a rotation matrix, to quaternions.

    Args:
        x: Pairs of 3D vectors, of shape ``(..., 6)``. They are made orthonormal by the Gram-Schmidt process.
        layout: Whether the six numbers are the first two ``"columns"`` of the matrix, or its first two ``"rows"`` as in
            PyTorch3D.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Unit quaternions of shape ``(..., 4)``.

    Raises:
        ValueError: The two vectors of a pair are parallel.

    Example:
        >>> qt.from_6d([0, 3, 0, 0, 0.1, 2])
        array([0.5, 0.5, 0.5, 0.5])
    """
    return convert("x", x, six_d_notation(layout), quaternion_notation(scalar_first), NO_EULER_AXES, IN_RADIANS, out)


def as_6d(
    q: ArrayLike, *, layout: Layout6D = "columns", scalar_first: bool = False, out: FloatArray | None = None
) -> FloatArray:
    """Converts quaternions to the 6D representation, which is two axes of the rotation matrix.

    Args:
        q: Rotations as quaternions of shape ``(..., 4)``.
        layout: Whether the six numbers are the first two ``"columns"`` of the matrix, or its first two ``"rows"`` as in
            PyTorch3D.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        out: An array of the result's shape to write the result to. It may overlap an input.

    Returns:
        Pairs of orthonormal 3D vectors, of shape ``(..., 6)``.

    Example:
        >>> qt.as_6d([1, 1, 1, 1])
        array([0., 1., 0., 0., 0., 1.])
    """
    return convert("q", q, quaternion_notation(scalar_first), six_d_notation(layout), NO_EULER_AXES, IN_RADIANS, out)
