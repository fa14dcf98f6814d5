"""Defines ``Rotation``, a replacement for SciPy's class of that name, built on the package's array functions.

The imported function ``apply`` runs a Rust array operation, given its name. It is unrelated to ``Rotation.apply``.
"""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _algebra, _conversions
from ._native import apply, as_floats, convert
from ._notation import NO_EULER_AXES, quaternion_notation
from ._types import BoolArray, FloatArray

# Within this many radians of gimbal lock, the first and last Euler angles lose half of their significant digits.
# `as_euler` then issues a warning.
_GIMBAL_LOCK_MARGIN = 1e-7


def as_float64(name: str, values: ArrayLike) -> FloatArray:
    """Converts ``values`` to a ``float64`` array, copying only if necessary. Error messages call it ``name``."""
    return as_floats(name, values).astype(np.float64, copy=False)


def with_canonical_sign(quat: FloatArray) -> FloatArray:
    """Negates quaternions as needed, so that the first non-zero component, in the order ``w x y z``, is positive.

    A rotation by exactly 180° has two opposite rotation vectors, and the quaternion's sign decides between them. This
    rule selects the same vector as SciPy does.
    """
    return apply("canonical", (quat,), scalar_first=False, out=None)


def _to_unit_quat(name: str, values: ArrayLike, notation: str, degrees: bool = False) -> FloatArray:
    """Converts rotations from a notation such as "matrix" to unit ``x y z w`` quaternions in ``float64``.

    Error messages call the rotations ``name``.
    """
    return convert(name, as_float64(name, values), notation, "xyzw", NO_EULER_AXES, degrees, out=None)


def _requested_shape(num: int | None, shape: int | tuple[int, ...] | None) -> tuple[int, ...]:
    """Returns the shape that the arguments ``num`` and ``shape`` ask for. It is ``()`` if neither is given."""
    if num is not None and shape is not None:
        raise ValueError("give `num` or `shape`, not both")
    name, requested = ("shape", shape) if num is None else ("num", num)
    if requested is None:
        return ()
    sizes = requested if isinstance(requested, tuple | list) else (requested,)
    if not all(isinstance(size, int | np.integer) and size >= 0 for size in sizes):
        raise ValueError(f"`{name}` is {requested!r}, expected whole numbers that are not negative")
    return tuple(sizes)


class Rotation:
    """One rotation or an array of rotations, with the interface of ``scipy.spatial.transform.Rotation``.

    As in SciPy, all numbers are ``float64``, ``a * b`` applies ``b`` first, and leading axes broadcast.

    Example:
        >>> quarter = qt.Rotation.from_euler("z", 90, degrees=True)
        >>> (quarter * quarter**0.5).as_rotvec(degrees=True)
        array([  0.,   0., 135.])
    """

    def __init__(self, quat: ArrayLike, normalize: bool = True, copy: bool = True, scalar_first: bool = False) -> None:
        """Creates rotations from quaternions.

        Args:
            quat: Quaternions of shape ``(..., 4)``, of any length except zero.
            normalize: Ignored. The quaternions are always normalised.
            copy: Ignored. The quaternions are always copied.
            scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        """
        self._quat = _to_unit_quat("quat", quat, quaternion_notation(scalar_first))

    @staticmethod
    def _from_unit_quat(unit_quaternions: FloatArray) -> Rotation:
        """Wraps unit ``x y z w`` quaternions without checking or copying them."""
        rotation = Rotation.__new__(Rotation)
        rotation._quat = unit_quaternions
        return rotation

    @staticmethod
    def from_quat(quat: ArrayLike, *, scalar_first: bool = False) -> Rotation:
        """Creates rotations from quaternions.

        Args:
            quat: Quaternions of shape ``(..., 4)``, of any length except zero.
            scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        """
        return Rotation(quat, scalar_first=scalar_first)

    @staticmethod
    def from_matrix(matrix: ArrayLike, *, assume_valid: bool = False) -> Rotation:
        """Creates the rotations that are nearest to the given matrices.

        Args:
            matrix: Matrices of shape ``(..., 3, 3)`` that act on column vectors.
            assume_valid: Ignored. The matrices are always checked.
        """
        return Rotation._from_unit_quat(_to_unit_quat("matrix", matrix, notation="matrix"))

    @staticmethod
    def from_rotvec(rotvec: ArrayLike, degrees: bool = False) -> Rotation:
        """Creates rotations from rotation vectors.

        Args:
            rotvec: Vectors of shape ``(..., 3)``. A vector's direction is the axis, and its length is the angle.
            degrees: Whether angles are in degrees instead of radians.
        """
        return Rotation._from_unit_quat(_to_unit_quat("rotvec", rotvec, notation="rotvec", degrees=degrees))

    @staticmethod
    def from_euler(seq: str, angles: ArrayLike, degrees: bool = False) -> Rotation:
        """Creates rotations from Euler angles.

        Args:
            seq: One to three axis letters: upper case for intrinsic rotations, or lower case for extrinsic ones.
            angles: The angle about each axis, of shape ``(..., len(seq))``.
            degrees: Whether angles are in degrees instead of radians.
        """
        return Rotation._from_unit_quat(_conversions.from_euler(seq, as_float64("angles", angles), degrees=degrees))

    @staticmethod
    def identity(num: int | None = None, *, shape: int | tuple[int, ...] | None = None) -> Rotation:
        """Creates a single identity rotation, or an array of them.

        Args:
            num: The length of a one-dimensional array.
            shape: The shape of the array. Give at most one of ``num`` and ``shape``.
        """
        return Rotation._from_unit_quat(np.tile([0.0, 0.0, 0.0, 1.0], (*_requested_shape(num, shape), 1)))

    @staticmethod
    def random(
        num: int | None = None, *legacy: Any, rng: Any = None, random_state: Any = None, shape: Any = None
    ) -> Rotation:
        """Creates uniformly distributed random rotations. A given seed produces the same rotations as in SciPy.

        If no generator or seed is given, NumPy's global random state is used.

        Args:
            num: The length of a one-dimensional array. By default, the result is a single rotation.
            *legacy: ``random_state``, passed by position as older SciPy code does.
            rng: A generator or a seed, as accepted by ``numpy.random.default_rng``.
            random_state: A generator, or a seed for ``numpy.random.RandomState``.
            shape: The shape of the array. Give at most one of ``num`` and ``shape``.
        """
        seeds = [*legacy, *(seed for seed in (rng, random_state) if seed is not None)]
        if len(seeds) > 1:
            raise TypeError("give only one of `rng` and `random_state`, and pass `shape` as a keyword")

        generator = seeds[0] if seeds else None
        if rng is not None and not isinstance(rng, np.random.RandomState):
            generator = np.random.default_rng(rng)
        elif generator is None:
            generator = np.random
        elif not hasattr(generator, "normal"):
            generator = np.random.RandomState(generator)

        # Four normally distributed components give a uniform rotation once they are normalised.
        return Rotation(generator.normal(size=(*_requested_shape(num, shape), 4)))

    @staticmethod
    def concatenate(rotations: Rotation | Iterable[Rotation]) -> Rotation:
        """Joins arrays of rotations along their first axis.

        Args:
            rotations: The arrays to join. A single rotation among them counts as an array of length 1. If this argument
                is itself a ``Rotation``, the result is a copy of it.
        """
        if isinstance(rotations, Rotation):
            return Rotation._from_unit_quat(rotations._quat.copy())
        arrays = [require_rotation(f"rotations[{index}]", item)._quat for index, item in enumerate(rotations)]
        return Rotation._from_unit_quat(np.concatenate([np.atleast_2d(array) for array in arrays]))

    def as_quat(self, canonical: bool = False, *, scalar_first: bool = False) -> FloatArray:
        """Converts the rotations to quaternions.

        Args:
            canonical: Whether to choose each sign so that the first non-zero component, in the order ``w x y z``, is
                positive.
            scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

        Returns:
            Unit quaternions of shape ``(..., 4)``.
        """
        quat = with_canonical_sign(self._quat) if canonical else self._quat
        return np.roll(quat, 1, axis=-1) if scalar_first else quat.copy()

    def as_matrix(self) -> FloatArray:
        """Returns rotation matrices of shape ``(..., 3, 3)`` that act on column vectors."""
        return _conversions.as_matrix(self._quat)

    def as_rotvec(self, degrees: bool = False) -> FloatArray:
        """Converts the rotations to rotation vectors.

        Args:
            degrees: Whether angles are in degrees instead of radians.

        Returns:
            Vectors of shape ``(..., 3)``. A vector's direction is the axis, and its length is the angle, at most 180°.
        """
        return _conversions.as_rotvec(with_canonical_sign(self._quat), degrees=degrees)

    def as_euler(self, seq: str, degrees: bool = False, *, suppress_warnings: bool = False) -> FloatArray:
        """Converts the rotations to Euler angles.

        Args:
            seq: Three axis letters: upper case for intrinsic rotations, or lower case for extrinsic ones.
            degrees: Whether angles are in degrees instead of radians.
            suppress_warnings: Whether to omit the ``UserWarning`` for a rotation in gimbal lock.

        Returns:
            Angles of shape ``(..., 3)``, in the ranges that ``quatrack.as_euler`` describes.
        """
        angles = _conversions.as_euler(self._quat, seq, degrees=degrees)
        if not suppress_warnings:
            right_angle = 90 if degrees else np.pi / 2
            margin = np.degrees(_GIMBAL_LOCK_MARGIN) if degrees else _GIMBAL_LOCK_MARGIN
            # Gimbal lock is at either end of the middle angle's range. That range is -90° to 90°, except that it is
            # 0° to 180° if the first and last axes are the same. Shift that range so that one test covers both.
            middle = angles[..., 1] - right_angle if seq[0] == seq[2] else angles[..., 1]
            if (np.abs(middle) >= right_angle - margin).any():
                warnings.warn(
                    "Gimbal lock: the first and last axes line up, so their angles are not unique", stacklevel=2
                )
        return angles

    def apply(self, vectors: ArrayLike, inverse: bool = False) -> FloatArray:
        """Rotates vectors.

        Args:
            vectors: Vectors of shape ``(..., 3)``, whose leading axes broadcast with ``self.shape``.
            inverse: Whether to apply the inverse rotations instead.

        Returns:
            The rotated vectors, of shape ``(..., 3)``.
        """
        quat = _algebra.conjugate(self._quat) if inverse else self._quat
        return apply("rotate", (quat, vectors), scalar_first=False, out=None, names=("self", "vectors"))

    def inv(self) -> Rotation:
        """Returns the inverse rotations."""
        return Rotation._from_unit_quat(_algebra.conjugate(self._quat))

    def magnitude(self) -> FloatArray:
        """Returns the angle of each rotation, in radians from 0 to pi."""
        return apply("angle", (self._quat,), scalar_first=False, out=None)

    def approx_equal(self, other: Rotation, atol: float | None = None, degrees: bool = False) -> BoolArray:
        """Tests whether each rotation is close to the corresponding rotation of ``other``.

        Args:
            other: Rotations whose shape broadcasts with ``self.shape``.
            atol: Two rotations count as equal if the angle between them is smaller. The default is 1e-8 radians.
            degrees: Whether ``atol`` is in degrees instead of radians.

        Returns:
            One boolean for each pair of rotations.
        """
        if atol is None and degrees:
            warnings.warn("`degrees` has no effect without `atol`", stacklevel=2)
        if atol is None:
            max_angle = 1e-8
        else:
            max_angle = np.radians(atol) if degrees else atol
        pair = (self._quat, require_rotation("other", other)._quat)
        return apply("angle_between", pair, scalar_first=False, out=None, names=("self", "other")) < max_angle

    def mean(self, weights: ArrayLike | None = None, axis: int | tuple[int, ...] | None = None) -> Rotation:
        """Computes the mean of the rotations, as ``quatrack.mean`` defines it.

        Args:
            weights: Non-negative weights that broadcast to ``self.shape``.
            axis: The axis or axes to average over. The default is all axes.

        Returns:
            Rotations whose shape is ``self.shape`` without the averaged axes.
        """
        ndim = len(self.shape)
        axes = range(ndim) if axis is None else np.atleast_1d(axis).tolist()
        if not all(-ndim <= index < ndim for index in axes):
            raise np.exceptions.AxisError(f"`axis` is {axis}, but the rotations have the shape {self.shape}")
        if weights is not None:
            weights = np.broadcast_to(as_floats("weights", weights), self.shape)
        distinct_axes = sorted({index % ndim for index in axes})
        return Rotation._from_unit_quat(_algebra.mean(self._quat, weights, axis=distinct_axes))

    @property
    def single(self) -> bool:
        """Whether this is a single rotation rather than an array."""
        return self._quat.ndim == 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the array of rotations, which is ``()`` for a single rotation."""
        return self._quat.shape[:-1]

    def __mul__(self, other: Rotation) -> Rotation:
        if not isinstance(other, Rotation):
            return NotImplemented
        product = apply("multiply", (self._quat, other._quat), scalar_first=False, out=None, names=("self", "other"))
        return Rotation._from_unit_quat(_algebra.normalize(product, out=product))

    def __pow__(self, n: ArrayLike, modulus: None = None) -> Rotation:
        if modulus is not None:
            raise NotImplementedError("pow() of a rotation does not support a modulus")
        n = as_floats("n", n)
        if n.shape not in ((), (1,)):
            raise ValueError(f"`n` has shape {n.shape}, expected one number")
        if (exponent := n.item()) in (-1, 1):
            return self.inv() if exponent == -1 else Rotation._from_unit_quat(self._quat.copy())
        return Rotation._from_unit_quat(_algebra.power(with_canonical_sign(self._quat), exponent))

    def _require_array(self) -> FloatArray:
        """Returns the stored quaternions, or raises ``TypeError`` if this is a single rotation."""
        if self.single:
            raise TypeError("a single rotation has no length and cannot be indexed")
        return self._quat

    def __len__(self) -> int:
        return len(self._require_array())

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Rotation]:
        return (Rotation._from_unit_quat(quat) for quat in self._require_array().copy())

    def __getitem__(self, indexer: Any) -> Rotation:
        return Rotation._from_unit_quat(self._require_array()[_index_leading_axes(indexer)].copy())

    def __setitem__(self, indexer: Any, value: Rotation) -> None:
        self._require_array()[_index_leading_axes(indexer)] = require_rotation("value", value)._quat

    def __getstate__(self) -> tuple[FloatArray]:
        return (self._quat,)

    def __setstate__(self, state: tuple[FloatArray]) -> None:
        (quat,) = state
        self._quat = quat.copy()

    def __repr__(self) -> str:
        prefix = "Rotation.from_matrix("
        # Adding zero changes -0.0 to 0.0.
        first_line, *other_lines = repr(self.as_matrix() + 0.0).splitlines()
        indented_lines = [" " * len(prefix) + line if line else "" for line in other_lines]
        return "\n".join([prefix + first_line, *indented_lines]) + ")"


def _index_leading_axes(indexer: Any) -> Any:
    """Extends a NumPy index so that it applies only to the leading axes, and never to a quaternion's components."""
    return (*indexer, slice(None)) if isinstance(indexer, tuple) else (indexer, slice(None))


def require_rotation(name: str, value: object) -> Rotation:
    """Returns ``value`` if it is a ``quatrack.Rotation``. Otherwise raises ``TypeError`` about ``name``."""
    if not isinstance(value, Rotation):
        raise TypeError(f"`{name}` must be a quatrack.Rotation, not {type(value).__module__}.{type(value).__name__}")
    return value
