"""SciPy's ``Rotation``, over the array functions."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _algebra, _conversions
from ._native import apply, as_floats, convert
from ._types import Floats, order

# Radians from gimbal lock within which the outer angles have lost half their digits.
_NEAR_LOCK = 1e-7


def doubles(name: str, x: ArrayLike) -> Floats:
    return as_floats(name, x).astype(np.float64, copy=False)


def canonical_sign(quat: Floats) -> Floats:
    """It also decides which way round an exact half turn goes, as it does in SciPy."""
    return apply("canonical", (quat,), False, None)


def _shape(num: int | None, shape: int | tuple[int, ...] | None) -> tuple[int, ...]:
    if num is not None and shape is not None:
        raise ValueError("give `num` or `shape`, not both")
    name, given = ("shape", shape) if num is None else ("num", num)
    sizes = () if given is None else given if isinstance(given, tuple | list) else (given,)
    if not all(isinstance(size, int | np.integer) and size >= 0 for size in sizes):
        raise ValueError(f"`{name}` is {given!r}, expected whole numbers that are not negative")
    return tuple(sizes)


class Rotation:
    """One rotation or an array of them, with the interface of ``scipy.spatial.transform.Rotation``.

    As there, numbers are ``float64``, ``a * b`` applies ``b`` first, and leading axes broadcast.

    >>> quarter = qt.Rotation.from_euler("z", 90, degrees=True)
    >>> (quarter * quarter**0.5).as_rotvec(degrees=True)
    array([  0.,   0., 135.])
    """

    _quat: Floats

    def __init__(self, quat: ArrayLike, normalize: bool = True, copy: bool = True, scalar_first: bool = False) -> None:
        """From quaternions ``(..., 4)``. They are always copied, and count as rotations at any length."""
        self._quat = convert(("quat", doubles("quat", quat)), order(scalar_first), "xyzw", "", False, None)

    @staticmethod
    def _of(unit_quaternions: Floats) -> Rotation:
        rotation = Rotation.__new__(Rotation)
        rotation._quat = unit_quaternions
        return rotation

    @staticmethod
    def from_quat(quat: ArrayLike, *, scalar_first: bool = False) -> Rotation:
        """From quaternions ``(..., 4)`` of any length but zero."""
        return Rotation(quat, scalar_first=scalar_first)

    @staticmethod
    def from_matrix(matrix: ArrayLike, *, assume_valid: bool = False) -> Rotation:
        """The rotations nearest to matrices ``(..., 3, 3)``. They are checked whatever ``assume_valid`` says."""
        return Rotation._of(convert(("matrix", doubles("matrix", matrix)), "matrix", "xyzw", "", False, None))

    @staticmethod
    def from_rotvec(rotvec: ArrayLike, degrees: bool = False) -> Rotation:
        """From axes times angles ``(..., 3)``."""
        return Rotation._of(convert(("rotvec", doubles("rotvec", rotvec)), "rotvec", "xyzw", "", degrees, None))

    @staticmethod
    def from_euler(seq: str, angles: ArrayLike, degrees: bool = False) -> Rotation:
        """From angles ``(..., len(seq))``. See ``quatrack.from_euler``."""
        return Rotation._of(_conversions.from_euler(seq, doubles("angles", angles), degrees=degrees))

    @staticmethod
    def identity(num: int | None = None, *, shape: int | tuple[int, ...] | None = None) -> Rotation:
        """No turn: once, ``num`` times, or in an array of this ``shape``."""
        return Rotation._of(np.tile([0.0, 0.0, 0.0, 1.0], (*_shape(num, shape), 1)))

    @staticmethod
    def random(
        num: int | None = None, *legacy: Any, rng: Any = None, random_state: Any = None, shape: Any = None
    ) -> Rotation:
        """Evenly distributed rotations, counted as in ``identity``. A seed gives those that it does in SciPy.

        ``rng`` is what ``numpy.random.default_rng`` takes. ``random_state``, or a second argument by
        position, is a generator or a seed for ``RandomState``. Without any, NumPy's global state is used.
        """
        seeds = [*legacy, *(seed for seed in (rng, random_state) if seed is not None)]
        if len(seeds) > 1:
            raise TypeError("give one of `rng` and `random_state`, and `shape` by name")
        generator = seeds[0] if seeds else None
        if rng is not None and not isinstance(rng, np.random.RandomState):
            generator = np.random.default_rng(rng)
        elif generator is None:
            generator = np.random
        elif not hasattr(generator, "normal"):
            generator = np.random.RandomState(generator)
        return Rotation(generator.normal(size=(*_shape(num, shape), 4)))

    @staticmethod
    def concatenate(rotations: Rotation | Iterable[Rotation]) -> Rotation:
        """Joins rotations along their first axis. A single one counts as an array of one."""
        if isinstance(rotations, Rotation):
            return Rotation._of(rotations._quat.copy())
        parts = [as_rotation(f"rotations[{index}]", part)._quat for index, part in enumerate(rotations)]
        return Rotation._of(np.concatenate([np.atleast_2d(part) for part in parts]))

    def as_quat(self, canonical: bool = False, *, scalar_first: bool = False) -> Floats:
        """Unit quaternions ``(..., 4)``. With ``canonical``, the first of ``w x y z`` that is not zero is positive."""
        quat = canonical_sign(self._quat) if canonical else self._quat
        return np.roll(quat, 1, axis=-1) if scalar_first else quat.copy()

    def as_matrix(self) -> Floats:
        """Matrices ``(..., 3, 3)`` for column vectors."""
        return _conversions.as_matrix(self._quat)

    def as_rotvec(self, degrees: bool = False) -> Floats:
        """Axes times angles ``(..., 3)``, at most half a turn long."""
        return _conversions.as_rotvec(canonical_sign(self._quat), degrees=degrees)

    def as_euler(self, seq: str, degrees: bool = False, *, suppress_warnings: bool = False) -> Floats:
        """Angles ``(..., 3)``, with a ``UserWarning`` in gimbal lock. See ``quatrack.as_euler``."""
        angles = _conversions.as_euler(self._quat, seq, degrees=degrees)
        if not suppress_warnings:
            quarter, near = (90, np.degrees(_NEAR_LOCK)) if degrees else (np.pi / 2, _NEAR_LOCK)
            middle = angles[..., 1] - quarter if seq[0] == seq[2] else angles[..., 1]
            if (np.abs(middle) >= quarter - near).any():
                warnings.warn(
                    "Gimbal lock: the first and last axes line up, so their angles are not unique", stacklevel=2
                )
        return angles

    def apply(self, vectors: ArrayLike, inverse: bool = False) -> Floats:
        """Turns vectors ``(..., 3)``, or with ``inverse`` turns them back."""
        quat = _algebra.conjugate(self._quat) if inverse else self._quat
        return apply("rotate", (quat, vectors), False, None, ("self", "vectors"))

    def inv(self) -> Rotation:
        """The opposite rotations."""
        return Rotation._of(_algebra.conjugate(self._quat))

    def magnitude(self) -> Floats:
        """The angle of each, in radians from 0 to pi."""
        return apply("angle", (self._quat,), False, None)

    def approx_equal(self, other: Rotation, atol: float | None = None, degrees: bool = False) -> NDArray[np.bool_]:
        """Where the angle to ``other`` is below ``atol``, by default 1e-8 radians."""
        if atol is None and degrees:
            warnings.warn("`degrees` has no effect without `atol`", stacklevel=2)
        limit = 1e-8 if atol is None else np.radians(atol) if degrees else atol
        pair = (self._quat, as_rotation("other", other)._quat)
        return apply("angle_between", pair, False, None, ("self", "other")) < limit

    def mean(self, weights: ArrayLike | None = None, axis: int | tuple[int, ...] | None = None) -> Rotation:
        """The mean over ``axis``, by default all. ``weights`` broadcast to ``shape``. See ``quatrack.mean``."""
        count = len(self.shape)
        axes = range(count) if axis is None else np.atleast_1d(axis).tolist()
        if not all(-count <= own < count for own in axes):
            raise np.exceptions.AxisError(f"`axis` is {axis}, but the rotations have the shape {self.shape}")
        if weights is not None:
            weights = np.broadcast_to(as_floats("weights", weights), self.shape)
        return Rotation._of(_algebra.mean(self._quat, weights, axis=sorted({own % count for own in axes})))

    @property
    def single(self) -> bool:
        """Whether it is one rotation, and no array."""
        return self._quat.ndim == 1

    @property
    def shape(self) -> tuple[int, ...]:
        """The axes of the array; none for a single rotation."""
        return self._quat.shape[:-1]

    def __mul__(self, other: Rotation) -> Rotation:
        if not isinstance(other, Rotation):
            return NotImplemented
        product = apply("multiply", (self._quat, other._quat), False, None, ("self", "other"))
        return Rotation._of(_algebra.normalize(product, out=product))

    def __pow__(self, n: ArrayLike, modulus: None = None) -> Rotation:
        if modulus is not None:
            raise NotImplementedError("a rotation's power has no modulus")
        n = as_floats("n", n)
        if n.shape not in ((), (1,)):
            raise ValueError(f"`n` has shape {n.shape}, expected one number")
        if (exponent := n.item()) in (-1, 1):
            return self.inv() if exponent == -1 else Rotation._of(self._quat.copy())
        return Rotation._of(_algebra.power(canonical_sign(self._quat), exponent))

    def _array(self) -> Floats:
        if self.single:
            raise TypeError("a single rotation has no length and no items")
        return self._quat

    def __len__(self) -> int:
        return len(self._array())

    def __bool__(self) -> bool:
        return True

    def __iter__(self) -> Iterator[Rotation]:
        return (Rotation._of(quat) for quat in self._array().copy())

    def __getitem__(self, indexer: Any) -> Rotation:
        return Rotation._of(self._array()[_leading(indexer)].copy())

    def __setitem__(self, indexer: Any, value: Rotation) -> None:
        self._array()[_leading(indexer)] = as_rotation("value", value)._quat

    def __getstate__(self) -> tuple[Floats]:
        return (self._quat,)

    def __setstate__(self, state: tuple[Floats]) -> None:
        self._quat = state[0].copy()

    def __repr__(self) -> str:
        start = "Rotation.from_matrix("
        first, *rest = repr(self.as_matrix() + 0.0).splitlines()
        return "\n".join([start + first, *(line and " " * len(start) + line for line in rest)]) + ")"


def _leading(indexer: Any) -> Any:
    """An index that cannot reach the axis of the components."""
    return (*indexer, slice(None)) if isinstance(indexer, tuple) else (indexer, slice(None))


def as_rotation(name: str, value: object) -> Rotation:
    if not isinstance(value, Rotation):
        raise TypeError(f"`{name}` must be a quatrack.Rotation, not {type(value).__module__}.{type(value).__name__}")
    return value
