"""Files and motions."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._cached import cached
from ._reports import AnimationSize, Comparison, ErrorStats, Reduction
from ._types import (
    Axis,
    Cutoff,
    Direction,
    Floats,
    Kind,
    Layout,
    Method,
    PositionChannels,
    Rate,
    Skinning,
    TimeUnit,
    notation,
)

Singles: TypeAlias = NDArray[np.float32]
Path: TypeAlias = str | bytes | os.PathLike[str]
_Number = TypeVar("_Number", bound=np.generic)


class MotionWarning(UserWarning):
    """Something odd that was read by a stated rule, or that an edit or a format had to leave out."""


def _warn(name: str, messages: Iterable[str], stacklevel: int = 3) -> None:
    for message in messages:
        warnings.warn(f"{name}: {message}" if name else message, MotionWarning, stacklevel=stacklevel)


def _read_only(array: NDArray[_Number]) -> NDArray[_Number]:
    array.flags.writeable = False
    return array


def _quaternions(rotations: ArrayLike, kind: str, scalar_first: bool, layout: str) -> Any:
    if kind == "linear":
        raise ValueError('`kind` is "linear", which holds no rotations')
    return _native.convert(("rotations", rotations), notation(kind, scalar_first, layout), "xyzw", "", False, None)


def _column_names(columns: str | Sequence[str]) -> list[str]:
    return columns.split(",") if isinstance(columns, str) else list(columns)


def _writing(
    rotation_order: str | None,
    translations: str | None,
    position_channels: str | None,
    align_to_rest: bool | None,
    embed: bool,
    name: str | None,
) -> dict[str, object]:
    return {
        "rotation_order": rotation_order,
        "translations": translations,
        "position_channels": position_channels,
        "align_to_rest": None if align_to_rest is None else bool(align_to_rest),
        "embed": bool(embed),
        "name": name,
    }


def load(
    path: Path,
    *,
    animation: str | int | None = None,
    fill_gaps: float | None = None,
    input_fps: Rate | None = None,
    position_channels: PositionChannels | None = None,
    encoding: str | None = None,
    asset_root: Path | None = None,
    columns: str | Sequence[str] = (),
    time_unit: TimeUnit | None = None,
    skeleton: Motion | Path | None = None,
) -> Motion:
    """Reads BVH, glTF, FBX, an SMPL ``.npz`` or a table of timed rotations. It may be in gzip.

    ``animation`` is a name or a number; by default it is the only one that moves, or else the first.
    ``fill_gaps`` interpolates NaN values over up to that many
    seconds; without it they are an error, but for a table, and for SMPL that is only resampled and saved.
    ``input_fps`` is the rate of a file that states none, or a wrong one. For BVH, ``position_channels`` says
    whether those replace a joint's offset or add to it; by default they replace it, unless that would collapse the
    bones. ``encoding`` is that of text without a byte-order mark, if not UTF-8. ``asset_root`` is a folder besides a
    model's own from which its buffers and images may be read. An option that the file has no use for is refused.

    For a table, ``columns`` names the first columns, as in ``"time,x,y,z,qx,qy,qz,qw"``, and ``time_unit`` is
    that of its times; ``read_table`` gives its clock and its other columns too.
    For SMPL, ``skeleton`` has the bones, without which there are no positions.

    A file that cannot be read is an ``OSError``, a broken one a ``ValueError``, and an odd one gives a
    ``MotionWarning``.

    >>> walk = qt.load("data/walk.bvh")
    >>> walk.fps, walk.rotations.shape
    (120.0, (481, 21, 4))
    """
    if skeleton is not None and not isinstance(skeleton, Motion):
        skeleton = load(skeleton)
    options = {
        "input_fps": input_fps,
        "position_channels": position_channels,
        "encoding": encoding,
        "asset_root": None if asset_root is None else os.fsdecode(asset_root),
        "keeps_gaps": fill_gaps is not None,
        "columns": _column_names(columns),
        "time_unit": time_unit,
        "skeleton": None if skeleton is None else skeleton._core,
    }
    native = _native.Motion.load(os.fsdecode(path), options)
    if animation is not None:
        native = native.select_animation(str(animation))
    if fill_gaps is not None:
        native = native.fill_gaps(fill_gaps)
    _warn(native.name(), native.warnings())
    return Motion._of(native)


class Motion:
    """A skeleton with one or more animations, from ``load`` or from arrays. Numbers are ``float32``.

    The frames of a table are its own rows, at ``times`` that may be uneven, in ``float64`` and with NaN for its gaps.

    It never changes: an edit returns a new motion, and applies to every animation. What reads frames reads the
    chosen animation. Saved in the format that it came from, it keeps all that no edit touched. It pickles, and a
    notebook shows it moving.

    To build one, give each joint's name, parent (-1 for a root) and offset ``(joints, 3)``, and
    ``rotations`` ``(frames, joints, ...)`` of a ``kind`` as in ``resample``. ``root`` ``(frames, 3)`` moves
    the root, and ``translations`` ``(frames, joints, 3)`` every joint, in place of their offsets.
    ``end_sites`` pairs a joint's index with the offset of its bone's tip. A NaN is a missing key.

    >>> turns = np.zeros((31, 2, 3))
    >>> turns[:, 0, 2] = np.linspace(0, np.pi / 2, 31)
    >>> arm = qt.Motion(["shoulder", "elbow"], [-1, 0], [[0, 0, 0], [2, 0, 0]], turns, 30, kind="rotvec")
    >>> arm.duration, arm.positions()[-1, 1].round(3) + 0
    (1.0, array([0., 2., 0.], dtype=float32))
    """

    _core: _native.Motion

    def __init__(
        self,
        names: Sequence[str],
        parents: ArrayLike,
        offsets: ArrayLike,
        rotations: ArrayLike,
        fps: Rate,
        *,
        root: ArrayLike | None = None,
        translations: ArrayLike | None = None,
        end_sites: Iterable[tuple[int, ArrayLike]] = (),
        kind: Kind = "quat",
        scalar_first: bool = False,
        layout: Layout = "columns",
    ) -> None:
        quaternions = _quaternions(rotations, kind, scalar_first, layout)
        places = (translations, root)
        self._core = _native.Motion(names, parents, offsets, quaternions, fps, places, list(end_sites))

    @staticmethod
    def _of(native: _native.Motion) -> Motion:
        motion = Motion.__new__(Motion)
        motion._core = native
        return motion

    def _edited(self, native: _native.Motion) -> Motion:
        _warn(native.name(), native.warnings()[len(self._core.warnings()) :], stacklevel=4)
        return Motion._of(native)

    @property
    def names(self) -> list[str]:
        """Each joint's name, in file order."""
        return self._core.names()

    @cached
    def parents(self) -> NDArray[np.int64]:
        """The index of the joint above each, ``(joints,)``; -1 for a root."""
        return _read_only(np.array(self._core.parents(), np.int64))

    @cached
    def offsets(self) -> Singles:
        """Each joint's translation at rest, ``(joints, 3)``."""
        return _read_only(self._core.offsets())

    @property
    def end_sites(self) -> list[tuple[int, list[float]]]:
        """The tips of the last bones, each as a joint's index and an offset from that joint."""
        return self._core.end_sites()

    @cached
    def rotations(self) -> Floats:
        """Quaternions relative to the joint above, ``(frames, joints, 4)``, with continuous signs."""
        return _read_only(self._core.export(True, False, False))

    @cached
    def translations(self) -> Floats:
        """Positions relative to the joint above, ``(frames, joints, 3)``, with any scale above included.

        With ``rotations`` and ``parents``, ``forward_kinematics`` turns them into ``positions()``.
        """
        return _read_only(self._core.translations())

    @property
    def fps(self) -> float:
        """Frames a second. For keys at uneven times it is a common rate that suits them."""
        return self._core.fps()

    @property
    def frame_count(self) -> int:
        """The number of frames, which is also ``len(motion)``."""
        return self._core.frame_count()

    @property
    def duration(self) -> float:
        """Seconds from the start to the last key."""
        return self._core.duration()

    @cached
    def times(self) -> NDArray[np.float64]:
        """Each frame's seconds since the first, ``(frames,)``."""
        return _read_only(self._core.times())

    @property
    def start_time(self) -> float | None:
        """For a table with a clock, the seconds on it at the first frame."""
        return self._core.start_time()

    @property
    def animation_names(self) -> list[str | None]:
        """Each animation's name, if it has one."""
        return self._core.animation_names()

    @property
    def up(self) -> str | None:
        """The axis that points up, such as ``"y"`` or ``"-z"``: as stated, or found from a human body; else ``None``."""
        return self._core.up()

    @property
    def metres_per_unit(self) -> float | None:
        """The length of one unit: as stated, or found from the height of a human body; else ``None``.

        >>> qt.load("data/walk.bvh").metres_per_unit
        0.01
        """
        return self._core.metres_per_unit()

    def positions(self, *, end_sites: bool = False) -> Floats:
        """World positions, ``(frames, joints, 3)``. With ``end_sites``, each tip follows its joint."""
        return self._core.export(False, False, end_sites)

    def world_rotations(self) -> Floats:
        """Quaternions relative to the world, ``(frames, joints, 4)``."""
        return self._core.export(True, True, False)

    def world_matrices(self) -> Floats:
        """From each joint's space to the world's, ``(frames, joints, 4, 4)``, for column vectors."""
        return self._core.matrices()

    def vertices(self, time: ArrayLike | None = None, *, method: Skinning = "linear") -> Singles:
        """A glTF model's morphed and skinned vertices in the world, ``(frames, vertices, 3)``.

        ``time`` chooses other seconds than the frames': ``(n,)``, or one number for ``(vertices, 3)``.

        >>> model = qt.load("data/character.glb", animation="Wave")
        >>> bool(model.vertices(1.0)[:, 1].max() > 1.8)  # a hand is raised
        True
        """
        is_one = time is not None and np.ndim(time) == 0
        vertices, messages = self._core.vertices(np.asanyarray(time)[None] if is_one else time, method)
        _warn(self._core.name(), messages)
        return vertices.squeeze(0) if is_one else vertices

    def triangles(self) -> NDArray[np.int64]:
        """A glTF model's faces, ``(triangles, 3)``, as counter-clockwise indices into ``vertices``."""
        return self._core.triangles()

    def resample(self, fps: Rate, *, method: Method = "slerp", lowpass: Cutoff = None) -> Motion:
        """The same speed at another rate. The options are those of ``quatrack.resample``.

        >>> qt.load("data/walk.bvh").resample(30, lowpass="auto").frame_count
        121
        """
        return self._edited(self._core.resample(fps, method, lowpass))

    def resample_like(
        self,
        other: Motion | Path,
        *,
        overlap: bool = False,
        offset: float | None = None,
        method: Method = "slerp",
        lowpass: Cutoff = None,
    ) -> Motion:
        """A table with a row at each time of another, which puts several sensors on one clock.

        A file needs only a time column. Rows outside this table's own times are gaps, with a warning;
        ``overlap`` leaves them out. ``offset`` is added to the other's seconds. Two tables that share no clock need
        it: it is then the seconds by which the other starts later.
        """
        times = other._core if isinstance(other, Motion) else os.fsdecode(other)
        native, messages = self._core.resample_like(times, overlap, offset, method, lowpass)
        _warn(times if isinstance(times, str) else "", messages)
        return self._edited(native)

    def frames(self, start: int | None = None, stop: int | None = None) -> Motion:
        """Keeps these frames, as ``motion[start:stop]`` does. Keeping none is a ``ValueError``."""
        return self._edited(self._core.frames(start, stop))

    def seconds(self, start: float | None = None, end: float | None = None) -> Motion:
        """Keeps these seconds, both ends included."""
        return self._edited(self._core.seconds(start, end))

    def keyed(self) -> Motion:
        """Keeps the time from the first key to the last, for an animation that starts late."""
        return self._edited(self._core.keyed())

    def fill_gaps(self, max_gap: float) -> Motion:
        """Interpolates missing keys. A longer gap is a ``ValueError``, or in a table or SMPL a warning."""
        return self._edited(self._core.fill_gaps(max_gap))

    def drop_reference_pose(self) -> Motion:
        """Drops the first frame if it looks like a T-pose that is no part of the motion."""
        return self._edited(self._core.drop_reference_pose())

    def mirrored(self) -> Motion:
        """Swaps left and right. Joints, morph targets and VRM expressions pair by name."""
        return self._edited(self._core.mirrored())

    def in_place(self) -> Motion:
        """Removes the root's horizontal travel."""
        return self._edited(self._core.in_place())

    def take_root_motion(self) -> tuple[Motion, Singles]:
        """As ``in_place`` for the chosen animation, with the travel since the start: ``(frames, 3)``."""
        native, travel = self._core.take_root_motion()
        return self._edited(native), travel

    def with_root_motion(self, travel: ArrayLike) -> Motion:
        """Adds travel ``(frames, 3)``, in the world's axes, to the chosen animation's top joint."""
        return self._edited(self._core.with_root_motion(travel))

    def scaled(self, factor: float) -> Motion:
        """Multiplies every length. Any factor, even 1, settles the unit, so that saving converts nothing."""
        return self._edited(self._core.scaled(factor))

    def with_up(self, up: Direction) -> Motion:
        """Says which axis points up, and turns nothing."""
        return self._edited(self._core.with_up(up))

    def to_up(self, up: Axis) -> Motion:
        """Turns the motion so that this axis points up."""
        return self._edited(self._core.to_up(up))

    def unwrap_angles(self) -> Motion:
        """Removes jumps such as 179° to -179° from a BVH take's Euler angles. No rotation changes."""
        return self._edited(self._core.unwrap_angles())

    def select_animation(self, animation: str | int) -> Motion:
        """Chooses the animation with this name or number."""
        return self._edited(self._core.select_animation(str(animation)))

    def split_animations(self) -> list[Motion]:
        """Each animation as a motion of its own, or only the one that was selected.

        >>> [take.animation_names for take in qt.load("data/character.glb").split_animations()]
        [['Walk'], ['Wave']]
        """
        return [Motion._of(native) for native in self._core.split_animations()]

    def keep_animations(self, animation: str | int, *others: str | int) -> Motion:
        """Drops every animation but those with these names or numbers."""
        return self._edited(self._core.keep_animations([str(own) for own in (animation, *others)]))

    def with_rotations(
        self,
        rotations: ArrayLike,
        fps: Rate | None = None,
        *,
        root: ArrayLike | None = None,
        world: bool = False,
        kind: Kind = "quat",
        scalar_first: bool = False,
        layout: Layout = "columns",
    ) -> Motion:
        """This skeleton with one new animation, such as a network's prediction. All else stays as in the first frame.

        ``rotations`` are ``(frames, joints, ...)`` of a ``kind`` as in ``resample``: relative to the joint
        above, or with ``world`` to the world. ``fps`` is by default this motion's. ``root`` holds world
        positions: the top joint's ``(frames, 3)``, or all that ``positions()`` gives.

        >>> walk = qt.load("data/walk.bvh")
        >>> again = walk.with_rotations(qt.as_6d(walk.rotations), kind="6d", root=walk.positions()[:, 0])
        >>> walk.compare(again).world_distance.max < 0.01
        True
        """
        quaternions = _quaternions(rotations, kind, scalar_first, layout)
        return self._edited(self._core.with_rotations(quaternions, fps, world, root))

    def with_positions(
        self,
        positions: ArrayLike,
        fps: Rate | None = None,
        *,
        joints: Literal["skeleton", "smpl"] = "skeleton",
        up: Direction | None = None,
    ) -> Motion:
        """This skeleton with one new animation, whose rotations are found from world ``positions``.

        They are ``(frames, joints, 3)``, for this skeleton's joints. With ``joints="smpl"`` they are SMPL's first
        22 or 24, which are retargeted onto this humanoid; their up axis is found, unless ``up`` states it.

        >>> walk = qt.load("data/walk.bvh")
        >>> walk.compare(walk.with_positions(walk.positions())).world_distance.max < 0.01
        True
        """
        if joints not in ("skeleton", "smpl"):
            raise ValueError(f'`joints` is {joints!r}, expected "skeleton" or "smpl"')
        if up is not None and joints != "smpl":
            raise ValueError('`up` is for joints="smpl"; other positions are in the world of the skeleton')
        return self._edited(self._core.with_positions(positions, fps, joints == "smpl", up))

    def reduce(
        self, tolerance: float = 0.001, *, shell: float = 0.03, meshopt: bool = False, quantize: bool = True
    ) -> tuple[Motion, Reduction]:
        """Every animation in as few bytes of glTF as could be found, and a report. Save the result as ``.glb``.

        No joint, point at ``shell`` from a joint, or vertex moves further than ``tolerance``, in metres, or in
        the unit that ``scaled`` chose. ``meshopt`` compresses the keys for the web. Without ``quantize`` they are all
        floats. An animation that cannot be reduced keeps its keys, with a ``MotionWarning``.

        >>> small, report = qt.load("data/walk.bvh").reduce(0.001)
        >>> report.error <= 0.001, report.after.bytes * 5 < report.before.bytes
        (True, True)
        """
        native, ((before, after), error, joint, animation, time) = self._core.reduce(
            tolerance, shell, meshopt, quantize
        )
        return self._edited(native), Reduction(
            AnimationSize(*before), AnimationSize(*after), error, joint, animation, time
        )

    def compare(self, other: Motion, fps: Rate | None = None, *, tolerance: float | None = None) -> Comparison:
        """How far two motions differ at equal times: the frames of ``fps``, or else of the faster one.

        Joints and animations pair by name, and the result is that of the animation that differs most. It allows for
        other units and up axes. With ``tolerance``, in degrees, a larger error or anything ``missing`` is a
        ``ValueError``.

        >>> walk = qt.load("data/walk.bvh")
        >>> walk.compare(walk.resample(30)).rotation_degrees.mean < 0.1
        True
        """
        if tolerance is not None and not tolerance >= 0:
            raise ValueError(f"`tolerance` is {tolerance}, expected zero or more degrees")
        found = self._core.compare(_native_of("other", other), fps, tolerance)
        (rotation, position), joints, frames, rate, missing, messages = found
        _warn("", messages + [f"{text}; the figures cover only what both have" for text in missing])
        return Comparison(ErrorStats(*rotation), ErrorStats(*position), joints, frames, rate, tuple(missing))

    def save(
        self,
        path: Path,
        *,
        rotation_order: str | None = None,
        translations: Literal["root", "moving", "all"] | None = None,
        position_channels: PositionChannels | None = None,
        align_to_rest: bool | None = None,
        name: str | None = None,
        embed: bool = False,
    ) -> None:
        """Writes all animations as ``.glb`` or ``.gltf``, or one as ``.bvh``, ``.npz`` or a table.

        Of several that move, that one must have been selected. glTF and SMPL are written in metres, and glTF with y
        up. A body whose unit or up axis is in doubt is a ``ValueError``, until ``scaled`` or ``with_up`` settles it.

        A table is ``.csv``, ``.tsv``, ``.txt`` or ``.sto``, and keeps its dialect. A further ``.gz`` packs any.
        The file has a temporary name until it is whole, and what the format cannot hold gives a
        ``MotionWarning``. For BVH, ``rotation_order`` is such as ``"ZYX"``, ``translations`` names the joints
        that get position channels, and ``align_to_rest=False`` keeps a model's own joint axes, in place of zero angles
        for its rest pose. For glTF, ``embed`` puts images and buffers inside the file, and ``name`` names the
        animation.
        """
        options = _writing(rotation_order, translations, position_channels, align_to_rest, embed, name)
        _warn(os.fsdecode(path), self._core.save(os.fsdecode(path), options))

    def to_bytes(
        self,
        extension: str,
        *,
        rotation_order: str | None = None,
        translations: Literal["root", "moving", "all"] | None = None,
        position_channels: PositionChannels | None = None,
        align_to_rest: bool | None = None,
        name: str | None = None,
    ) -> bytes:
        """What ``save`` would write to a file with this extension. A glTF model embeds its buffers and images.

        >>> qt.load("data/walk.bvh").to_bytes("glb")[:4]
        b'glTF'
        """
        options = _writing(rotation_order, translations, position_channels, align_to_rest, embed=False, name=name)
        data, messages = self._core.to_bytes(extension, options)
        _warn(self._core.name(), messages)
        return data

    def describe(self) -> dict[str, Any]:
        """The facts that ``quatrack info --json`` prints, for the motion as it is now.

        >>> facts = qt.load("data/walk.bvh").describe()
        >>> facts["format"], facts["joints"], facts["frames"]
        ('bvh', 21, 481)
        """
        return dict(json.loads(self._core.describe()))

    def preview(self, *others: Motion, fps: Rate | None = None) -> str:
        """An animated SVG picture of this motion as a stick figure, with any others over it."""
        return self._core.preview([_native_of("others", other) for other in others], fps)

    def _repr_svg_(self) -> str | None:
        try:
            return self.preview()
        except ValueError:  # It has no frames, or gaps. The notebook then shows its text.
            return None

    def __len__(self) -> int:
        return self.frame_count

    def __getitem__(self, frames: slice) -> Motion:
        if not isinstance(frames, slice):
            raise TypeError(f"a motion takes a slice of frames, as in motion[10:50], not {type(frames).__name__}")
        if frames.step not in (None, 1):
            raise ValueError("a step would change the motion's speed; use resample()")
        return self._edited(self._core.frames(frames.start, frames.stop))

    def __reduce__(self) -> tuple[Callable[[bytes], Motion], tuple[bytes]]:
        return Motion._from_snapshot, (self._core.to_snapshot(),)

    @classmethod
    def _from_snapshot(cls, snapshot: bytes) -> Motion:
        """Pickles name this method, so it must keep its name."""
        return Motion._of(_native.Motion.from_snapshot(snapshot))

    def __copy__(self) -> Motion:
        return self

    def __deepcopy__(self, memo: object) -> Motion:
        return self

    def __repr__(self) -> str:
        name = f" {self._core.name()!r}" if self._core.name() else ""
        joints = "1 joint" if len(self.parents) == 1 else f"{len(self.parents)} joints"
        return f"<Motion{name}: {joints}, {self.duration:g} s at {self.fps:g} fps>"


def _native_of(name: str, motion: object) -> _native.Motion:
    if not isinstance(motion, Motion):
        raise TypeError(f"`{name}` must be a Motion, not {type(motion).__name__}")
    return motion._core
