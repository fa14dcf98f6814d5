"""Defines the type aliases that the package's signatures use.

Modules with public signatures start with ``from __future__ import annotations``, so that ``help()`` prints the names of
these aliases rather than their expansions. Those modules still import the aliases at run time, so that
``typing.get_type_hints`` can resolve the names.
"""

# The lint PYI030 would merge the unions of literals below, which are split on purpose.
# ruff: noqa: PYI030
import os
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
Float32Array: TypeAlias = NDArray[np.float32]
Float64Array: TypeAlias = NDArray[np.float64]
Int64Array: TypeAlias = NDArray[np.int64]
BoolArray: TypeAlias = NDArray[np.bool_]

FilePath: TypeAlias = str | bytes | os.PathLike[str]
# Frames per second, as a number or as text such as "30000/1001".
FrameRate: TypeAlias = float | str | Fraction | np.number[Any] | NDArray[np.number[Any]]
# The cutoff of a low-pass filter in hertz. "auto" derives it from the new frame rate, and None turns the filter off.
Cutoff: TypeAlias = float | Literal["auto"] | None

# Each set of choices is written as a union of two literals, because mypy's stubtest mistakes a single literal with
# several values for a function.
AxisName: TypeAlias = Literal["x"] | Literal["y", "z"]
SignedAxisName: TypeAlias = AxisName | Literal["-x", "-y", "-z"]
CoordinateFrame: TypeAlias = Literal["world"] | Literal["local", "body"]
Extrapolation: TypeAlias = Literal["raise"] | Literal["clamp", "loop", "nan"]
Interpolation: TypeAlias = Literal["slerp"] | Literal["nlerp", "corrected-nlerp", "spline", "step"]
# Whether the six numbers of a 6D rotation are two columns or two rows of its matrix.
Layout6D: TypeAlias = Literal["columns"] | Literal["rows"]
# The format of one entry of a crowd's palette, which is a character's list of skinning transforms.
PaletteKind: TypeAlias = Literal["3x4"] | Literal["4x4_columns", "dual_quaternion"]
# Whether the position channels of a BVH joint replace its offset or are added to it.
PositionChannels: TypeAlias = Literal["replace"] | Literal["add"]
SkinningMethod: TypeAlias = Literal["linear"] | Literal["dual-quaternion"]
TimeUnit: TypeAlias = Literal["s"] | Literal["ms", "us", "ns", "min", "h", "d"]
# The joints that get position channels in a BVH file.
TranslatedJoints: TypeAlias = Literal["root"] | Literal["moving", "all"]
# How the values of an array are stored. "linear" means plain numbers, and the other kinds are rotations.
ValueKind: TypeAlias = Literal["quat"] | Literal["rotvec", "matrix", "6d", "linear"]
