"""Rotations in bulk on a CPU: NumPy arrays of quaternions, motion-capture files, and skinning.

Quaternions are ``x y z w``, or ``w x y z`` with ``scalar_first=True``. Angles are radians and times
are seconds. Leading axes broadcast as in NumPy. ``float32`` stays ``float32``, and all else is
``float64``. A NaN stays in its own element.

>>> import numpy as np
>>> import quatrack as qt
>>> poses = np.zeros((241, 24, 3))
>>> qt.resample(poses, 120, 30, kind="rotvec", lowpass="auto").shape
(61, 24, 3)
"""

from . import _native
from ._algebra import (
    angle_between,
    conjugate,
    corrected_nlerp,
    inverse,
    mean,
    multiply,
    nlerp,
    normalize,
    power,
    rotate,
    slerp,
)
from ._conversions import as_6d, as_euler, as_matrix, as_rotvec, from_6d, from_euler, from_matrix, from_rotvec
from ._interpolators import RotationSpline, Slerp
from ._motion import Motion, MotionWarning, load
from ._reports import AnimationSize, Comparison, ErrorStats, Reduction
from ._retarget import Retargeter
from ._rig import aim_ik, forward_kinematics, skin, two_bone_ik
from ._rotation import Rotation
from ._table import Table, read_table
from ._threads import get_num_threads, set_num_threads
from ._tracks import angular_velocity, fill_gaps, integrate, interpolate, lowpass, resample, unflip

__version__: str = _native.VERSION

__all__ = [
    "AnimationSize",
    "Comparison",
    "ErrorStats",
    "Motion",
    "MotionWarning",
    "Reduction",
    "Retargeter",
    "Rotation",
    "RotationSpline",
    "Slerp",
    "Table",
    "aim_ik",
    "angle_between",
    "angular_velocity",
    "as_6d",
    "as_euler",
    "as_matrix",
    "as_rotvec",
    "conjugate",
    "corrected_nlerp",
    "fill_gaps",
    "forward_kinematics",
    "from_6d",
    "from_euler",
    "from_matrix",
    "from_rotvec",
    "get_num_threads",
    "integrate",
    "interpolate",
    "inverse",
    "load",
    "lowpass",
    "mean",
    "multiply",
    "nlerp",
    "normalize",
    "power",
    "read_table",
    "resample",
    "rotate",
    "set_num_threads",
    "skin",
    "slerp",
    "two_bone_ik",
    "unflip",
]

# Pickles then name the package, and not the private module that a name is in today.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
