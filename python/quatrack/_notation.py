"""Translates the arguments ``kind``, ``scalar_first`` and ``layout`` to the name of a notation.

A notation is a way to store a rotation as numbers. The native module identifies each one by a name, such as "xyzw".
"""

# `_native.convert` always requires an Euler axis sequence (`seq`) and an angle unit (`degrees`). These are the values
# to pass for a notation that has no use for them.
NO_EULER_AXES = ""
IN_RADIANS = False


def quaternion_notation(scalar_first: bool) -> str:
    """Returns the name of the quaternion notation with this component order."""
    return "wxyz" if scalar_first else "xyzw"


def six_d_notation(layout: str) -> str:
    """Checks ``layout``, and returns the name of the notation that stores two columns or two rows of a matrix."""
    if layout not in ("columns", "rows"):
        raise ValueError(f'`layout` is {layout!r}, expected "columns" or "rows"')
    return layout


def notation_name(kind: str, scalar_first: bool, layout: str) -> str:
    """Checks ``kind``, and returns the name of its notation. "linear" means plain numbers instead of rotations."""
    if kind == "quat":
        return quaternion_notation(scalar_first)
    if kind == "6d":
        return six_d_notation(layout)
    if kind not in ("rotvec", "matrix", "linear"):
        raise ValueError(f'`kind` is {kind!r}, expected "quat", "rotvec", "matrix", "6d" or "linear"')
    return kind
