"""Helps the immutable classes ``Motion`` and ``Table`` to compute their arrays once and share them safely."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

_Value = TypeVar("_Value")
_Scalar = TypeVar("_Scalar", bound=np.generic)


class cached_property(Generic[_Value]):
    """A property that is computed on first use and then stored, without taking a lock.

    ``functools.cached_property`` takes a lock before Python 3.12. If the process forks while another thread has that
    lock, the child waits for ever. This class avoids that by having no lock, so two threads may both compute the value.
    Both then return the value that was stored first.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        value: _Value = vars(instance).setdefault(self._compute.__name__, self._compute(instance))
        return value


def make_read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """Marks an array as read-only and returns it, so that a user cannot change a cached value."""
    array.flags.writeable = False
    return array
