"""Fast rotations on the CPU: NumPy arrays of quaternions, motion-capture files and skinning.

Use functions such as ``slerp`` and ``resample`` for arrays, ``load`` for motion files, and ``read_table`` for sensor
logs. ``Rotation``, ``Slerp`` and ``RotationSpline`` have the interfaces of SciPy's classes.

Quaternions are ``x y z w``, or ``w x y z`` with ``scalar_first=True``. Angles are in radians, and times are in seconds.
In a shape such as ``(..., 4)``, the dots stand for any leading axes, which broadcast as in NumPy. ``float32`` input
gives ``float32`` output, and any other input gives ``float64``. A NaN in one quaternion or vector affects only the
results that depend on that quaternion or vector.

Example:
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
from ._crowd import Crowd
from ._interpolators import RotationSpline, Slerp
from ._load import load
from ._motion import Motion
from ._reports import AnimationSize, Comparison, ErrorStats, Reduction
from ._retarget import Retargeter
from ._rig import aim_ik, forward_kinematics, skin, two_bone_ik
from ._rotation import Rotation
from ._table import Table, read_table
from ._threads import get_num_threads, set_num_threads
from ._tracks import angular_velocity, fill_gaps, integrate, interpolate, lowpass, resample, unflip
from ._warnings import MotionWarning

__version__: str = _native.VERSION

__all__ = [
    "AnimationSize",
    "Comparison",
    "Crowd",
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

# Make each public name report "quatrack" as its module, instead of a private module. A pickle stores that module's
# name, so this keeps pickles valid if the code moves between private modules.
for _name in __all__:
    globals()[_name].__module__ = __name__
del _name
