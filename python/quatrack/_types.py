"""The types of arguments and results, and the words that name a notation."""

# ruff: noqa: PYI030
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Rate: TypeAlias = float | str | Fraction | np.number[Any] | NDArray[np.number[Any]]
Cutoff: TypeAlias = float | Literal["auto"] | None

# Each is a union of two literals, as stubtest takes a single one with several values for a function.
Axis: TypeAlias = Literal["x"] | Literal["y", "z"]
Direction: TypeAlias = Axis | Literal["-x", "-y", "-z"]
Kind: TypeAlias = Literal["quat"] | Literal["rotvec", "matrix", "6d", "linear"]
Layout: TypeAlias = Literal["columns"] | Literal["rows"]
Method: TypeAlias = Literal["slerp"] | Literal["nlerp", "corrected-nlerp", "spline", "step"]
PositionChannels: TypeAlias = Literal["replace"] | Literal["add"]
TimeUnit: TypeAlias = Literal["s"] | Literal["ms", "us", "ns", "min", "h", "d"]
Skinning: TypeAlias = Literal["linear"] | Literal["dual-quaternion"]


def order(scalar_first: bool) -> str:
    return "wxyz" if scalar_first else "xyzw"


def six_d(layout: str) -> str:
    if layout not in ("columns", "rows"):
        raise ValueError(f'`layout` is {layout!r}, expected "columns" or "rows"')
    return layout


def notation(kind: str, scalar_first: bool, layout: str) -> str:
    if kind == "quat":
        return order(scalar_first)
    if kind == "6d":
        return six_d(layout)
    if kind not in ("rotvec", "matrix", "linear"):
        raise ValueError(f'`kind` is {kind!r}, expected "quat", "rotvec", "matrix", "6d" or "linear"')
    return kind
