"""Defines ``Motion``, a skeleton with its animations, which users inspect, edit and save.

The class wraps ``_native.Motion``, and adds the default arguments, the Python warnings and the documentation.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._cached import cached_property, make_read_only
from ._file_options import save_options
from ._notation import notation_name
from ._reports import AnimationSize, Comparison, ErrorStats, Reduction
from ._types import (
    AxisName,
    Cutoff,
    FilePath,
    Float32Array,
    Float64Array,
    FloatArray,
    FrameRate,
    Int64Array,
    Interpolation,
    Layout6D,
    PositionChannels,
    SignedAxisName,
    SkinningMethod,
    TranslatedJoints,
    ValueKind,
)
from ._warnings import issue_warnings


def _to_quaternions(rotations: ArrayLike, kind: str, scalar_first: bool, layout: str) -> FloatArray:
    """Converts ``rotations`` to ``x y z w`` quaternions. The other arguments say how the rotations are stored."""
    if kind == "linear":
        raise ValueError('`kind` is "linear", which means plain numbers, but rotations are required')
    notation = notation_name(kind, scalar_first, layout)
    return _native.convert("rotations", rotations, source=notation, target="xyzw", seq="", degrees=False, out=None)


class Motion:
    """A skeleton with one or more animations. Read one with ``load``, or build one from arrays.

    A motion is immutable. Its arrays are read-only, and each edit returns a new motion. An edit applies to every
    animation unless its documentation says otherwise. One animation is the *selected* one (see ``select_animation``),
    and properties such as ``times`` and ``rotations`` describe only that animation. Saving in the original format
    preserves everything that no edit changed. A motion can be pickled, and a notebook displays it as an animated
    figure.

    Rotations and positions are ``float32``, unless the motion was read from a table, such as a CSV file. In that case
    they are ``float64``, with NaN for missing values, and each frame is one row of the file. Those frames may be
    unevenly spaced, so use ``times`` rather than ``fps`` to find their times.

    Args:
        names: The name of each joint.
        parents: The index of each joint's parent, or -1 for a root, of shape ``(joints,)``.
        offsets: Each joint's translation from its parent in the rest pose, of shape ``(joints, 3)``.
        rotations: Each joint's rotation relative to its parent, of shape ``(frames, joints, ...)``. A NaN marks a
            missing key.
        fps: The frame rate.
        root: The root joint's position in each frame, of shape ``(frames, 3)``. It replaces the root's offset, and
            requires a skeleton with exactly one root.
        translations: Each joint's translation from its parent, of shape ``(frames, joints, 3)``. It replaces the
            offsets.
        end_sites: The tips of the last bones, each as a joint index and an offset from that joint.
        kind: How ``rotations`` are stored, which decides their last axes: ``"quat"`` ``(4,)``, ``"rotvec"`` ``(3,)``
            in radians, ``"matrix"`` ``(3, 3)`` or ``"6d"`` ``(6,)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
        layout: For ``kind="6d"``, whether the six numbers are two ``"columns"`` or two ``"rows"`` of the matrix.

    Example:
        >>> rotvecs = np.zeros((31, 2, 3))
        >>> rotvecs[:, 0, 2] = np.linspace(0, np.pi / 2, 31)
        >>> arm = qt.Motion(["shoulder", "elbow"], [-1, 0], [[0, 0, 0], [2, 0, 0]], rotvecs, 30, kind="rotvec")
        >>> arm.duration, arm.positions()[-1, 1].round(3) + 0  # + 0 hides -0.0
        (1.0, array([0., 2., 0.], dtype=float32))
    """

    _inner: _native.Motion

    def __init__(
        self,
        names: Sequence[str],
        parents: ArrayLike,
        offsets: ArrayLike,
        rotations: ArrayLike,
        fps: FrameRate,
        *,
        root: ArrayLike | None = None,
        translations: ArrayLike | None = None,
        end_sites: Iterable[tuple[int, ArrayLike]] = (),
        kind: ValueKind = "quat",
        scalar_first: bool = False,
        layout: Layout6D = "columns",
    ) -> None:
        quaternions = _to_quaternions(rotations, kind, scalar_first, layout)
        self._inner = _native.Motion(names, parents, offsets, quaternions, fps, translations, root, list(end_sites))

    @staticmethod
    def _from_native(native: _native.Motion) -> Motion:
        """Wraps a native motion, without issuing its warnings."""
        motion = Motion.__new__(Motion)
        motion._inner = native
        return motion

    def _wrap_edit(self, native: _native.Motion) -> Motion:
        """Wraps the result of an edit of this motion, and issues the warnings that the edit added."""
        old_warning_count = len(self._inner.warnings())
        # Level 4 is the user's code, after `issue_warnings`, this method and the public edit method.
        issue_warnings(native.name(), native.warnings()[old_warning_count:], stacklevel=4)
        return Motion._from_native(native)

    @property
    def names(self) -> list[str]:
        """The name of each joint, in file order."""
        return self._inner.names()

    @cached_property
    def parents(self) -> Int64Array:
        """The index of each joint's parent, or -1 for a root, of shape ``(joints,)``."""
        return make_read_only(np.array(self._inner.parents(), np.int64))

    @cached_property
    def offsets(self) -> Float32Array:
        """Each joint's translation from its parent in the rest pose, of shape ``(joints, 3)``."""
        return make_read_only(self._inner.offsets())

    @property
    def end_sites(self) -> list[tuple[int, list[float]]]:
        """The tips of the last bones, each as a joint index and an offset from that joint."""
        return self._inner.end_sites()

    @cached_property
    def rotations(self) -> FloatArray:
        """Each joint's rotation relative to its parent, as ``x y z w`` quaternions of shape ``(frames, joints, 4)``.

        Frame ``i`` is at ``times[i]``. The signs of the quaternions are continuous from frame to frame.
        """
        return make_read_only(self._inner.rotations(world=False))

    @cached_property
    def translations(self) -> FloatArray:
        """Each joint's translation from its parent, of shape ``(frames, joints, 3)``.

        The scales of the joint's ancestors are included, so ``forward_kinematics(rotations, translations, parents)``
        reproduces ``positions()``.
        """
        return make_read_only(self._inner.translations())

    @property
    def fps(self) -> float:
        """The number of frames per second.

        If the file's keys are unevenly spaced, this is a standard frame rate that suits their spacing. The rows of a
        table keep their own times, so ``i / fps`` may not be the time of frame ``i``. Use ``times[i]`` instead.
        """
        return self._inner.fps()

    @property
    def frame_count(self) -> int:
        """The number of frames, which is also ``len(motion)``."""
        return self._inner.frame_count()

    @property
    def duration(self) -> float:
        """The time from time 0 to the last key, in seconds."""
        return self._inner.duration()

    @cached_property
    def times(self) -> Float64Array:
        """The time of each frame in seconds, counted from the first frame, of shape ``(frames,)``.

        For a table these are not the file's timestamps, and they may be unevenly spaced. Add ``start_time`` to get the
        timestamps, or use ``read_table`` to get them in exact nanoseconds.
        """
        return make_read_only(self._inner.times())

    @property
    def start_time(self) -> float | None:
        """The timestamp of the first frame in seconds, if the motion is a table with timestamps, or else ``None``."""
        return self._inner.start_time()

    @property
    def animation_names(self) -> list[str | None]:
        """The name of each animation, or ``None`` for one that has no name."""
        return self._inner.animation_names()

    @property
    def up(self) -> str | None:
        """The axis that points up, such as ``"y"`` or ``"-z"``, or ``None`` if it is unknown.

        The file or ``with_up`` may state the axis. Otherwise it is detected, if the skeleton is human.
        """
        return self._inner.up()

    @property
    def metres_per_unit(self) -> float | None:
        """The length of one unit in metres, or ``None`` if it is unknown.

        The file may state the unit. Otherwise it is detected from the skeleton's height, if the skeleton is human.

        Example:
            >>> qt.load("data/walk.bvh").metres_per_unit
            0.01
        """
        return self._inner.metres_per_unit()

    def positions(self, *, end_sites: bool = False) -> FloatArray:
        """Computes the world position of each joint in each frame.

        Args:
            end_sites: Whether to include the tips of the last bones. Each tip is inserted directly after its joint, so
                the indices then no longer match ``names``.

        Returns:
            Positions in the motion's unit, of shape ``(frames, joints, 3)``, or ``(frames, joints + tips, 3)``.
        """
        return self._inner.positions(end_sites)

    def world_rotations(self) -> FloatArray:
        """Returns each joint's rotation in world space, as ``x y z w`` quaternions of shape ``(frames, joints, 4)``."""
        return self._inner.rotations(world=True)

    def world_matrices(self) -> FloatArray:
        """Returns each joint's local-to-world matrix, for column vectors, of shape ``(frames, joints, 4, 4)``."""
        return self._inner.world_matrices()

    def vertices(self, time: ArrayLike | None = None, *, method: SkinningMethod = "linear") -> Float32Array:
        """Computes the world positions of a glTF model's vertices, after morphing and skinning.

        Args:
            time: The times to sample at, in seconds: one number, or an array of shape ``(n,)``. The default is the time
                of every frame.
            method: ``"linear"`` for linear blend skinning, or ``"dual-quaternion"`` to keep the volume of a twisted
                limb.

        Returns:
            Positions of shape ``(n, vertices, 3)``, or ``(vertices, 3)`` if ``time`` is one number.

        Example:
            >>> model = qt.load("data/character.glb", animation="Wave")
            >>> bool(model.vertices(1.0)[:, 1].max() > 1.8)  # a hand is raised
            True
        """
        is_single_time = time is not None and np.ndim(time) == 0
        times = np.asanyarray(time)[np.newaxis] if is_single_time else time
        vertices, messages = self._inner.vertices(times, method)
        issue_warnings(self._inner.name(), messages)
        return vertices.squeeze(0) if is_single_time else vertices

    def triangles(self) -> Int64Array:
        """Returns a glTF model's faces as counter-clockwise indices into ``vertices``, of shape ``(triangles, 3)``."""
        return self._inner.triangles()

    def resample(self, fps: FrameRate, *, method: Interpolation = "slerp", lowpass: Cutoff = None) -> Motion:
        """Resamples the motion at another frame rate, without changing its speed.

        Args:
            fps: The new frame rate, as a number, a ``Fraction`` or text such as ``"30000/1001"``.
            method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
            lowpass: A cutoff in hertz above which movement is removed first, ``"auto"`` to remove movement that is too
                fast for the new rate, or ``None`` for no filter.

        Returns:
            The resampled motion.

        Example:
            >>> qt.load("data/walk.bvh").resample(30, lowpass="auto").frame_count
            121
        """
        return self._wrap_edit(self._inner.resample(fps, method, lowpass))

    def resample_like(
        self,
        other: Motion | FilePath,
        *,
        overlap: bool = False,
        offset: float | None = None,
        method: Interpolation = "slerp",
        lowpass: Cutoff = None,
    ) -> Motion:
        """Resamples a table at the times of another table, which puts several sensors on one time base.

        This motion must have been read from a table. New rows outside its time range contain NaN, and cause a
        ``MotionWarning``.

        Args:
            other: A motion that was read from a table, or the path of a table. The file needs only a time column.
            overlap: Whether to leave out the times that are outside this table's time range.
            offset: Seconds to add to the times of ``other``. It is required if the tables share no time base. In that
                case, give the time from this table's first row to the first row of ``other``.
            method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
            lowpass: A cutoff in hertz above which movement is removed first, ``"auto"`` to remove movement that is too
                fast for the new rate, or ``None`` for no filter.

        Returns:
            The resampled motion, with one frame for each time of ``other`` that is kept.
        """
        time_source = other._inner if isinstance(other, Motion) else os.fsdecode(other)
        native, messages = self._inner.resample_like(time_source, overlap, offset, method, lowpass)
        issue_warnings(time_source if isinstance(time_source, str) else "", messages)
        return self._wrap_edit(native)

    def frames(self, start: int | None = None, stop: int | None = None) -> Motion:
        """Keeps a range of frames, as ``motion[start:stop]`` does.

        Args:
            start: The first frame to keep. A negative index counts from the end.
            stop: The frame at which to stop, which is not kept.

        Returns:
            The shortened motion, which starts at time 0.

        Raises:
            ValueError: The range contains no frames.
        """
        return self._wrap_edit(self._inner.frames(start, stop))

    def seconds(self, start: float | None = None, end: float | None = None) -> Motion:
        """Keeps a range of time, including both ends.

        Args:
            start: The first time to keep, in seconds. It counts from the first frame, even in a table with timestamps.
            end: The last time to keep, in seconds.

        Returns:
            The shortened motion, which starts at time 0.
        """
        return self._wrap_edit(self._inner.seconds(start, end))

    def keyed(self) -> Motion:
        """Returns the motion without the time before each animation's first key, so that the key is at time 0."""
        return self._wrap_edit(self._inner.keyed())

    def fill_gaps(self, max_gap: float) -> Motion:
        """Interpolates missing keys.

        Args:
            max_gap: The longest gap to fill, in seconds from the last key before it to the first key after it.

        Returns:
            The motion with its gaps filled. In a table or an SMPL archive, a longer gap remains, and causes a
            ``MotionWarning``.

        Raises:
            ValueError: A gap is longer than ``max_gap``, and the motion is neither a table nor an SMPL archive.
        """
        return self._wrap_edit(self._inner.fill_gaps(max_gap))

    def drop_reference_pose(self) -> Motion:
        """Returns the motion without its first frame, if that frame is a T-pose that is not part of the movement."""
        return self._wrap_edit(self._inner.drop_reference_pose())

    def mirrored(self) -> Motion:
        """Returns the motion with left and right swapped.

        The left and right joints, morph targets and VRM expressions are matched by their names.
        """
        return self._wrap_edit(self._inner.mirrored())

    def in_place(self) -> Motion:
        """Returns the motion without the horizontal travel of its root, so that the character moves on the spot."""
        return self._wrap_edit(self._inner.in_place())

    def take_root_motion(self) -> tuple[Motion, Float32Array]:
        """Separates the root's horizontal travel from the selected animation. ``with_root_motion`` adds it back.

        Returns:
            The motion without that travel, and the root's displacement since the first frame, of shape ``(frames, 3)``.
        """
        native, travel = self._inner.take_root_motion()
        return self._wrap_edit(native), travel

    def with_root_motion(self, travel: ArrayLike) -> Motion:
        """Adds travel to the selected animation, by moving the joint that has the most descendants, such as the hips.

        Args:
            travel: The displacement in each frame, along the world axes, of shape ``(frames, 3)``.

        Returns:
            The motion with the travel added.
        """
        return self._wrap_edit(self._inner.with_root_motion(travel))

    def scaled(self, factor: float) -> Motion:
        """Multiplies every length by a factor.

        This also turns off the automatic conversion to metres when the motion is saved, even if the factor is 1.

        Args:
            factor: The multiplier, such as 0.01 to convert centimetres to metres.

        Returns:
            The scaled motion.
        """
        return self._wrap_edit(self._inner.scaled(factor))

    def with_up(self, up: SignedAxisName) -> Motion:
        """Declares which axis points up, without rotating anything. Use ``to_up`` to rotate the motion.

        Args:
            up: ``"x"``, ``"y"`` or ``"z"``, optionally with a minus sign.

        Returns:
            The same motion with this up axis.
        """
        return self._wrap_edit(self._inner.with_up(up))

    def to_up(self, up: AxisName) -> Motion:
        """Rotates the motion so that another axis points up.

        Args:
            up: The new up axis: ``"x"``, ``"y"`` or ``"z"``.

        Returns:
            The rotated motion.
        """
        return self._wrap_edit(self._inner.to_up(up))

    def unwrap_angles(self) -> Motion:
        """Returns a BVH motion without jumps such as 179° to -179° in its Euler angles. The rotations stay the same."""
        return self._wrap_edit(self._inner.unwrap_angles())

    def select_animation(self, animation: str | int) -> Motion:
        """Selects the animation that properties such as ``times`` and ``rotations`` describe. The others are kept.

        Args:
            animation: The animation's name or index.

        Returns:
            The motion with that animation selected.
        """
        return self._wrap_edit(self._inner.select_animation(str(animation)))

    def split_animations(self) -> list[Motion]:
        """Splits the motion into one motion for each animation.

        Returns:
            A list of motions. If an animation was explicitly selected, the list contains only that one.

        Example:
            >>> [motion.animation_names for motion in qt.load("data/character.glb").split_animations()]
            [['Walk'], ['Wave']]
        """
        return [Motion._from_native(native) for native in self._inner.split_animations()]

    def keep_animations(self, animation: str | int, *others: str | int) -> Motion:
        """Keeps some animations and drops the others.

        Args:
            animation: The name or index of an animation to keep.
            *others: The names or indices of further animations to keep.

        Returns:
            The motion with only those animations.
        """
        return self._wrap_edit(
            self._inner.keep_animations([str(name_or_index) for name_or_index in (animation, *others)])
        )

    def with_rotations(
        self,
        rotations: ArrayLike,
        fps: FrameRate | None = None,
        *,
        root: ArrayLike | None = None,
        world: bool = False,
        kind: ValueKind = "quat",
        scalar_first: bool = False,
        layout: Layout6D = "columns",
    ) -> Motion:
        """Animates this skeleton with new rotations, such as the prediction of a neural network.

        Args:
            rotations: The rotation of each joint in each frame, of shape ``(frames, joints, ...)``.
            fps: The frame rate of ``rotations``. The default is this motion's rate.
            root: World positions. With the shape ``(frames, 3)``, they are those of the joint that has the most
                descendants, such as the hips. With the shape ``(frames, joints, 3)``, they are those of all joints, as
                ``positions()`` returns them.
            world: Whether ``rotations`` are in world space, instead of relative to each joint's parent.
            kind: How ``rotations`` are stored, which decides their last axes: ``"quat"`` ``(4,)``, ``"rotvec"``
                ``(3,)`` in radians, ``"matrix"`` ``(3, 3)`` or ``"6d"`` ``(6,)``.
            scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.
            layout: For ``kind="6d"``, whether the six numbers are two ``"columns"`` or two ``"rows"`` of the matrix.

        Returns:
            A motion with one new animation. Everything that the arguments do not set keeps its value from this motion's
            first frame.

        Example:
            >>> walk = qt.load("data/walk.bvh")
            >>> again = walk.with_rotations(qt.as_6d(walk.rotations), kind="6d", root=walk.positions()[:, 0])
            >>> walk.compare(again).world_distance.max < 0.01
            True
        """
        quaternions = _to_quaternions(rotations, kind, scalar_first, layout)
        return self._wrap_edit(self._inner.with_rotations(quaternions, fps, world, root))

    def with_positions(
        self,
        positions: ArrayLike,
        fps: FrameRate | None = None,
        *,
        joints: Literal["skeleton", "smpl"] = "skeleton",
        up: SignedAxisName | None = None,
    ) -> Motion:
        """Animates this skeleton by solving for the rotations that put its joints at given world positions.

        Args:
            positions: The world position of each joint in each frame, of shape ``(frames, joints, 3)``.
            fps: The frame rate of ``positions``. The default is this motion's rate.
            joints: ``"skeleton"`` if the positions belong to this skeleton's joints. ``"smpl"`` if they belong to the
                first 22 or 24 joints of SMPL, which are then retargeted to this skeleton. This skeleton must then be
                a humanoid.
            up: For ``joints="smpl"``, the up axis of the positions, such as ``"y"`` or ``"-z"``. By default the axis is
                detected.

        Returns:
            A motion with one new animation.

        Example:
            >>> walk = qt.load("data/walk.bvh")
            >>> walk.compare(walk.with_positions(walk.positions())).world_distance.max < 0.01
            True
        """
        if joints not in ("skeleton", "smpl"):
            raise ValueError(f'`joints` is {joints!r}, expected "skeleton" or "smpl"')
        if up is not None and joints != "smpl":
            raise ValueError(
                '`up` applies only to joints="smpl"; other positions must be in the world space of the skeleton'
            )
        return self._wrap_edit(self._inner.with_positions(positions, fps, joints == "smpl", up))

    def reduce(
        self, tolerance: float = 0.001, *, shell: float = 0.03, meshopt: bool = False, quantize: bool = True
    ) -> tuple[Motion, Reduction]:
        """Makes all animations as small as possible in glTF, within an error tolerance. Save the result as ``.glb``.

        An animation that cannot be reduced keeps its keys, and causes a ``MotionWarning``.

        Args:
            tolerance: The largest position error allowed, in metres, or in the new unit after a call of ``scaled``. It
                applies to every joint and every vertex.
            shell: A distance in the same unit. The tolerance also applies to points at this distance from each joint,
                which limits the error of the joint's rotation.
            meshopt: Whether to compress the keys with meshopt, for use on the web.
            quantize: Whether keys may be stored as integers. Otherwise they are all floats.

        Returns:
            The reduced motion, and a report of the sizes and the largest error.

        Example:
            >>> small, report = qt.load("data/walk.bvh").reduce(0.001)
            >>> report.error <= 0.001, report.after.bytes * 5 < report.before.bytes
            (True, True)
        """
        native, report = self._inner.reduce(tolerance, shell, meshopt, quantize)
        report["before"] = AnimationSize(**report["before"])
        report["after"] = AnimationSize(**report["after"])
        return self._wrap_edit(native), Reduction(**report)

    def compare(self, other: Motion, fps: FrameRate | None = None, *, tolerance: float | None = None) -> Comparison:
        """Measures how much two motions differ at equal times.

        Joints and animations are paired by name. Differences in unit and up axis are compensated for.

        Args:
            other: The motion to compare with.
            fps: The rate at which to sample both motions. The default is the higher of their rates.
            tolerance: The largest acceptable rotation error, in degrees. By default any error is accepted.

        Returns:
            The statistics of the animation that differs most.

        Raises:
            ValueError: ``tolerance`` is given, and a rotation error exceeds it. Also raised if ``tolerance`` is given
                and an animation, a time range or a moving joint exists in only one of the two motions.

        Example:
            >>> walk = qt.load("data/walk.bvh")
            >>> walk.compare(walk.resample(30)).rotation_degrees.mean < 0.1
            True
        """
        if tolerance is not None and not tolerance >= 0:
            raise ValueError(f"`tolerance` is {tolerance}, expected zero or more degrees")

        report, messages = self._inner.compare(unwrap_motion("other", other), fps, tolerance)
        messages += [f"{text}; the statistics cover only what both motions have" for text in report["missing"]]
        issue_warnings("", messages)

        report["rotation_degrees"] = ErrorStats(**report["rotation_degrees"])
        report["world_distance"] = ErrorStats(**report["world_distance"])
        report["missing"] = tuple(report["missing"])
        return Comparison(**report)

    def save(
        self,
        path: FilePath,
        *,
        rotation_order: str | None = None,
        translations: TranslatedJoints | None = None,
        position_channels: PositionChannels | None = None,
        align_to_rest: bool | None = None,
        name: str | None = None,
        embed: bool = False,
    ) -> None:
        """Writes the motion to a file, in the format that the file's extension names.

        ``.glb`` and ``.gltf`` store all animations. ``.bvh``, SMPL ``.npz`` and tables store one, so if several
        animations move, select one first. A table is ``.csv``, ``.tsv``, ``.txt`` or ``.sto``, and keeps the dialect
        (the program-specific layout) that it was read in. Append ``.gz`` to any extension to compress the file.

        For glTF and SMPL, the motion is converted to metres. For glTF, it is also rotated so that Y is up. Data that
        the format cannot store is left out, and causes a ``MotionWarning``. The file has a temporary name until it is
        complete.

        Args:
            path: The file to write.
            rotation_order: For BVH, the order of the Euler angles, such as ``"ZYX"``.
            translations: For BVH, the joints that get position channels: ``"root"``, ``"moving"`` or ``"all"``.
            position_channels: For BVH, whether position channels ``"replace"`` a joint's offset or ``"add"`` to it.
            align_to_rest: For BVH, ``False`` keeps a model's own joint axes. Otherwise the axes are changed so that all
                angles are zero in the rest pose.
            name: For glTF, the name of the animation.
            embed: For glTF, whether to put images and buffers inside the file.

        Raises:
            OSError: The file cannot be written.
            ValueError: An option does not apply to the format, an animation must be selected, or the format needs the
                motion's unit or up axis, which could not be detected. In the last case, call ``scaled`` with the factor
                that converts to metres, or ``with_up`` to set the up axis.
        """
        options = save_options(rotation_order, translations, position_channels, align_to_rest, embed, name)
        issue_warnings(os.fsdecode(path), self._inner.save(os.fsdecode(path), options))

    def to_bytes(
        self,
        extension: str,
        *,
        rotation_order: str | None = None,
        translations: TranslatedJoints | None = None,
        position_channels: PositionChannels | None = None,
        align_to_rest: bool | None = None,
        name: str | None = None,
    ) -> bytes:
        """Encodes the motion in memory, as ``save`` would write it. A glTF model's buffers and images are embedded.

        Args:
            extension: The file extension that names the format, such as ``"glb"``.
            rotation_order: For BVH, the order of the Euler angles, such as ``"ZYX"``.
            translations: For BVH, the joints that get position channels: ``"root"``, ``"moving"`` or ``"all"``.
            position_channels: For BVH, whether position channels ``"replace"`` a joint's offset or ``"add"`` to it.
            align_to_rest: For BVH, ``False`` keeps a model's own joint axes. Otherwise the axes are changed so that all
                angles are zero in the rest pose.
            name: For glTF, the name of the animation.

        Returns:
            The contents of the file.

        Example:
            >>> qt.load("data/walk.bvh").to_bytes("glb")[:4]
            b'glTF'
        """
        options = save_options(rotation_order, translations, position_channels, align_to_rest, embed=False, name=name)
        data, messages = self._inner.to_bytes(extension, options)
        issue_warnings(self._inner.name(), messages)
        return data

    def describe(self) -> dict[str, Any]:
        """Describes the motion, including the effect of any edits.

        Returns:
            A dictionary with the facts that ``quatrack info --json`` prints.

        Example:
            >>> facts = qt.load("data/walk.bvh").describe()
            >>> facts["format"], facts["joints"], facts["frames"]
            ('bvh', 21, 481)
        """
        return dict(json.loads(self._inner.describe()))

    def preview(self, *others: Motion, fps: FrameRate | None = None) -> str:
        """Draws the motion as an animated stick figure.

        Args:
            *others: Further motions to draw over this one.
            fps: The frame rate of the drawing. By default it is chosen automatically.

        Returns:
            The text of an SVG image.
        """
        return self._inner.preview([unwrap_motion("others", other) for other in others], fps)

    def _repr_svg_(self) -> str | None:
        """Returns the image that a Jupyter notebook displays, or ``None`` to make it display text instead."""
        try:
            return self.preview()
        except ValueError:  # A motion that has gaps, or no frames, cannot be drawn.
            return None

    def __len__(self) -> int:
        return self.frame_count

    def __getitem__(self, frames: slice) -> Motion:
        if not isinstance(frames, slice):
            raise TypeError(
                f"a motion must be indexed with a slice of frames, as in motion[10:50], not {type(frames).__name__}"
            )
        if frames.step not in (None, 1):
            raise ValueError("a slice with a step would change the motion's speed; use resample()")
        return self._wrap_edit(self._inner.frames(frames.start, frames.stop))

    def __reduce__(self) -> tuple[Callable[[bytes], Motion], tuple[bytes]]:
        return Motion._from_snapshot, (self._inner.to_snapshot(),)

    @classmethod
    def _from_snapshot(cls, snapshot: bytes) -> Motion:
        """Restores a pickled motion from ``snapshot``, the bytes that ``__reduce__`` serialised it to.

        Existing pickles refer to this method by name, so it must not be renamed.
        """
        return Motion._from_native(_native.Motion.from_snapshot(snapshot))

    def __copy__(self) -> Motion:
        return self

    def __deepcopy__(self, memo: object) -> Motion:
        return self

    def __repr__(self) -> str:
        name = f" {self._inner.name()!r}" if self._inner.name() else ""
        joints = "1 joint" if len(self.parents) == 1 else f"{len(self.parents)} joints"
        return f"<Motion{name}: {joints}, {self.duration:g} s at {self.fps:g} fps>"


def unwrap_motion(name: str, motion: object) -> _native.Motion:
    """Returns the native motion inside ``motion``. If it is not a ``Motion``, raises ``TypeError`` about ``name``."""
    if not isinstance(motion, Motion):
        raise TypeError(f"`{name}` must be a Motion, not {type(motion).__name__}")
    return motion._inner
