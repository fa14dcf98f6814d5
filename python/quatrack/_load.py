"""Defines ``load``, which reads a motion file of any supported format."""

from __future__ import annotations

import os
from collections.abc import Sequence

from . import _native
from ._file_options import table_options
from ._motion import Motion
from ._types import FilePath, FrameRate, PositionChannels, TimeUnit
from ._warnings import issue_warnings


def load(
    path: FilePath,
    *,
    animation: str | int | None = None,
    fill_gaps: float | None = None,
    input_fps: FrameRate | None = None,
    position_channels: PositionChannels | None = None,
    encoding: str | None = None,
    asset_root: FilePath | None = None,
    columns: str | Sequence[str] = (),
    time_unit: TimeUnit | None = None,
    skeleton: Motion | FilePath | None = None,
) -> Motion:
    """Reads a BVH, glTF, FBX or SMPL ``.npz`` file, or a table of timed rotations.

    A table becomes a motion with one frame for each row. The motion's ``times`` start at 0, so they are not the file's
    timestamps, and they may be unevenly spaced. Use ``read_table`` to get the exact timestamps and the other columns.

    Args:
        path: The file, which may be compressed with gzip.
        animation: The name or index of the animation to select. The default is the only animation that moves, or
            otherwise the first.
        fill_gaps: The longest gap of missing (NaN) values to interpolate, in seconds. By default, a missing value is
            an error. There are two exceptions: a table keeps its missing values, and an SMPL archive with missing
            values can still be resampled and saved.
        input_fps: The frame rate to assume if the file states no rate, or a wrong rate.
        position_channels: For BVH, whether position channels ``"replace"`` a joint's offset or ``"add"`` to it. By
            default they replace the offset, unless that would shrink the bones to zero length.
        encoding: The encoding of a text file that has no byte-order mark and is not UTF-8.
        asset_root: A folder from which a glTF file's buffers and images may be read, besides the file's own folder.
        columns: For a table, the names of its first columns, as in ``"time,x,y,z,qx,qy,qz,qw"``.
        time_unit: For a table, the unit of its times: ``"s"``, ``"ms"``, ``"us"``, ``"ns"``, ``"min"``, ``"h"`` or
            ``"d"``.
        skeleton: For SMPL, a motion or a file that provides the bone lengths. Without a skeleton, joint positions
            cannot be computed.

    Returns:
        The motion. If the file has an irregularity that was worked around, a ``MotionWarning`` describes it.

    Raises:
        OSError: The file cannot be read.
        ValueError: The file is invalid, or an option does not apply to its format.

    Example:
        >>> walk = qt.load("data/walk.bvh")
        >>> walk.fps, walk.rotations.shape
        (120.0, (481, 21, 4))
    """
    if skeleton is not None and not isinstance(skeleton, Motion):
        skeleton = load(skeleton)
    options = {
        "position_channels": position_channels,
        "asset_root": None if asset_root is None else os.fsdecode(asset_root),
        "keep_gaps": fill_gaps is not None,
        "skeleton": None if skeleton is None else skeleton._inner,
        **table_options(columns, time_unit, input_fps, encoding),
    }

    native = _native.Motion.load(os.fsdecode(path), options)
    if animation is not None:
        native = native.select_animation(str(animation))
    if fill_gaps is not None:
        native = native.fill_gaps(fill_gaps)
    issue_warnings(native.name(), native.warnings())
    return Motion._from_native(native)
