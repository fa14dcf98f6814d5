"""Defines ``Crowd``, which computes the skinning matrices of many animated characters in one call.

The class wraps ``_native.Crowd``. It converts the names of clips and joints to indices, and adds the documentation.
"""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._cached import cached_property, make_read_only
from ._motion import Motion, unwrap_motion
from ._types import Float32Array, Float64Array, Interpolation, PaletteKind


class Crowd:
    """Animates any number of characters that share a skeleton, a skin and a set of animations.

    The crowd's *clips* are the animations, sampled at evenly spaced frames. Each character plays one or more *layers*,
    and a layer is a clip at one time and with one weight. ``animate`` returns each character's *palette*, which has one
    skinning transform for each joint of the skin. A crowd stores nothing about individual characters, computes in
    ``float32``, and can be pickled.

    Args:
        motions: A motion, or a sequence of motions with the same hierarchy and names. All their animations become the
            clips, in order. A model without animations adds one clip, which is its rest pose. The motions must also
            have the same unit and up axis.
        method: How rotations are interpolated between frames: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"`` or
            ``"step"``.
        loop: Whether a clip repeats, as one bool or one for each clip. A clip that does not repeat keeps its first
            pose before its start, and its last pose after its end.
        masks: The masks that layers can use to affect only some joints, of shape ``(masks, joints)``. A mask has one
            factor for each joint of ``Motion.names``, which multiplies the layer's weight at that joint. Any other
            node, such as a mesh, gets the factor of the nearest joint above it, or 0 if there is none.
        attachments: The joints that carry objects such as a sword, as names or as indices into ``Motion.names``.
            ``animate_with_attachments`` returns their world matrices.
        joints: The joint of each palette entry, as names or as indices into ``Motion.names``. By default the skin of
            the first motion is used. If that motion has no skin, the palette has the world matrices of all joints.
        inverse_bind_matrices: For each of ``joints``, the inverse of its world matrix in the bind pose. The matrices
            act on column vectors, and have the shape ``(len(joints), 3, 4)`` or ``(len(joints), 4, 4)``. Give both
            ``joints`` and ``inverse_bind_matrices``, or neither.

    Raises:
        ValueError: The motions have different skeletons, units or up axes. The message names the first difference.

    Example:
        >>> crowd = qt.Crowd(qt.load("data/character.glb"))
        >>> crowd.clip_names
        ['Walk', 'Wave']
        >>> crowd.animate("Walk", np.linspace(0, 1, 100)).shape
        (100, 17, 3, 4)
    """

    def __init__(
        self,
        motions: Motion | Sequence[Motion],
        *,
        method: Interpolation = "slerp",
        loop: bool | Sequence[bool] = True,
        masks: ArrayLike | None = None,
        attachments: Sequence[str | int] = (),
        joints: Sequence[str | int] | None = None,
        inverse_bind_matrices: ArrayLike | None = None,
    ) -> None:
        if isinstance(motions, Motion):
            motions = [motions]
        elif isinstance(motions, str) or not isinstance(motions, Iterable):
            raise TypeError(f"`motions` must be a Motion or a sequence of them, not {type(motions).__name__}")
        motions = list(motions)
        native_motions = [unwrap_motion(f"motions[{index}]", motion) for index, motion in enumerate(motions)]
        if not motions:
            raise ValueError("`motions` is empty")

        # A model without animations has one unnamed clip.
        self._clip_names = [name for motion in motions for name in motion.animation_names or [None]]
        clip_count = len(self._clip_names)
        loop_flags = _as_bools("loop", loop)
        if loop_flags.shape not in ((), (clip_count,)):
            raise ValueError(
                f"`loop` has shape {loop_flags.shape}, expected one bool or {clip_count}, one for each clip"
            )
        loops = [bool(flag) for flag in np.broadcast_to(loop_flags, clip_count)]

        attachments = _find_joints("attachments", attachments, motions[0])
        if joints is None and inverse_bind_matrices is None:
            skin = None
        elif joints is None or inverse_bind_matrices is None:
            raise ValueError("`joints` and `inverse_bind_matrices` must be given together")
        else:
            joints = _find_joints("joints", joints, motions[0])
            skin = (joints, inverse_bind_matrices)

        self._inner = _native.Crowd(native_motions, method, loops, masks, attachments, skin)
        _check_same_unit_and_up_axis(motions)
        # A pickle stores the constructor's arguments. The arrays are copied, because the caller may change them later.
        self._motions = motions
        self._options = {
            "method": method,
            "loop": loops,
            "masks": None if masks is None else np.asarray(masks, np.float32).copy(),
            "attachments": attachments,
            "joints": joints,
            "inverse_bind_matrices": None if skin is None else np.asarray(inverse_bind_matrices, np.float32).copy(),
        }

    @property
    def clip_names(self) -> list[str | None]:
        """The name of each clip, or ``None`` for one whose animation has no name."""
        return list(self._clip_names)

    @cached_property
    def durations(self) -> Float64Array:
        """The time from each clip's first frame to its last, in seconds, of shape ``(clips,)``."""
        return make_read_only(np.array(self._inner.durations(), np.float64))

    @property
    def palette_names(self) -> list[str]:
        """The name of the joint of each palette entry."""
        return self._inner.palette_names()

    @property
    def skin_offsets(self) -> list[int]:
        """The index of the first palette entry of each skin of the glTF model, in the order of the file.

        Add a skin's offset to the joint indices of the meshes that use it. Identical skins share their entries. The
        list is empty if the model has no skin, or if you gave ``joints``.
        """
        return self._inner.skin_offsets

    def animate(
        self,
        clips: ArrayLike,
        times: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        world: ArrayLike | None = None,
        masks: ArrayLike | None = None,
        additive: ArrayLike | None = None,
        additive_reference: ArrayLike | None = None,
        kind: PaletteKind = "3x4",
        out: Float32Array | None = None,
    ) -> Float32Array:
        """Samples and blends each character's layers, and computes its palette.

        All arguments except ``world``, ``kind`` and ``out`` describe the layers, and are broadcast to
        ``(characters, layers)``. An array with one axis has one value for each character, and means that each character
        has a single layer. It therefore cannot be combined with an array that has two axes. With several layers, write
        ``values[:, None]`` for one value per character, or ``values[None, :]`` for one value per layer.

        The layers that are not additive are averaged by their weights, which need not add up to 1. If all those
        weights are zero at a joint, that joint follows the first layer that is not additive. The additive layers are
        then applied on top of the average, in order.

        Args:
            clips: Each layer's clip, as indices or as names.
            times: The time in each layer's clip, in seconds.
            weights: Each layer's weight, which must not be negative. The default is 1.
            world: The matrix that places each character in the world, for column vectors. The shape is
                ``(characters, 3, 4)`` or ``(characters, 4, 4)``. A single matrix applies to all characters.
            masks: The index of each layer's mask among the crowd's ``masks``, or -1 for no mask.
            additive: Whether each layer is additive. Such a layer adds the difference between its pose and the first
                frame of its own clip.
            additive_reference: An alternative to ``additive`` that names a reference clip for each layer, or has -1 for
                a layer that is not additive. The layer adds the difference between its pose and the first frame of the
                reference clip.
            kind: The format of a palette entry. ``"3x4"`` is a matrix without its last row. ``"4x4_columns"`` is
                indexed by column and then by row, as a GPU expects. ``"dual_quaternion"`` is the real part and then the
                dual part, each as ``x y z w``, and cannot store scale.
            out: An array of the result's shape to write the palettes to. It is written without a temporary copy if it
                is contiguous and ``float32``.

        Returns:
            The palettes, of shape ``(characters, palette, 3, 4)``, ``(characters, palette, 4, 4)`` or
            ``(characters, palette, 2, 4)``, depending on ``kind``. ``palette`` is ``len(palette_names)``. An entry is
            the character's ``world`` matrix, times the joint's matrix in the blended pose, times the joint's inverse
            bind matrix.

        Raises:
            ValueError: A layer or a world matrix is invalid. The message names the character, and ``out`` is unchanged.

        Example:
            >>> crowd = qt.Crowd(qt.load("data/character.glb"))
            >>> times = np.linspace(0, 1, 100)
            >>> crowd.animate([["Walk", "Wave"]], times[:, None], [[0.7, 0.3]], kind="4x4_columns").shape
            (100, 17, 4, 4)
        """
        layers = self._collect_layers(clips, times, weights, masks, additive, additive_reference)
        palettes, _ = self._inner.animate(layers, world, kind, out, with_attachments=False)
        return palettes

    def animate_with_attachments(
        self,
        clips: ArrayLike,
        times: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        world: ArrayLike | None = None,
        masks: ArrayLike | None = None,
        additive: ArrayLike | None = None,
        additive_reference: ArrayLike | None = None,
        kind: PaletteKind = "3x4",
        out: Float32Array | None = None,
    ) -> tuple[Float32Array, Float32Array]:
        """Computes the palettes as ``animate`` does, and also the world matrices of the crowd's ``attachments``.

        Such a matrix places an object, such as a sword, at its joint. ``animate`` describes the arguments in full.

        Args:
            clips: Each layer's clip, as indices or as names.
            times: The time in each layer's clip, in seconds.
            weights: Each layer's weight.
            world: The matrix that places each character in the world.
            masks: The index of each layer's mask, or -1 for no mask.
            additive: Whether each layer is additive.
            additive_reference: The clip that each additive layer is relative to, or -1 for any other layer.
            kind: The format of a palette entry. It does not affect the attachments.
            out: An array to write the palettes to.

        Returns:
            The palettes, and the matrices of the attachments, of shape ``(characters, attachments, 3, 4)``.

        Example:
            >>> crowd = qt.Crowd(qt.load("data/character.glb"), attachments=["Head"])
            >>> palettes, hats = crowd.animate_with_attachments("Walk", [0.0, 0.5])
            >>> hats.shape
            (2, 1, 3, 4)
        """
        layers = self._collect_layers(clips, times, weights, masks, additive, additive_reference)
        palettes, attachments = self._inner.animate(layers, world, kind, out, with_attachments=True)
        assert attachments is not None
        return palettes, attachments

    def _collect_layers(
        self,
        clips: ArrayLike,
        times: ArrayLike,
        weights: ArrayLike | None,
        masks: ArrayLike | None,
        additive: ArrayLike | None,
        additive_reference: ArrayLike | None,
    ) -> dict[str, ArrayLike | None]:
        """Returns the per-layer arguments in the form that the native crowd takes, with indices instead of names."""
        if additive is not None and additive_reference is not None:
            raise ValueError("`additive` and `additive_reference` cannot be given together")
        if additive_reference is not None:
            additive_reference = self._find_clips("additive_reference", "reference clip", additive_reference)
        return {
            "clips": self._find_clips("clips", "clip", clips),
            "times": times,
            "weights": weights,
            "masks": None if masks is None else _as_index_array("masks", masks),
            "additive": None if additive is None else _as_bools("additive", additive),
            "additive_reference": additive_reference,
        }

    @cached_property
    def _sorted_clips(self) -> tuple[NDArray[np.str_], NDArray[np.intp]]:
        """The names that belong to exactly one clip, in sorted order, and the indices of those clips."""
        names = sorted(name for name in self._clip_names if name is not None and self._clip_names.count(name) == 1)
        return np.array(names, np.str_), np.array([self._clip_names.index(name) for name in names], np.intp)

    def _find_clips(self, argument: str, field: str, clips: ArrayLike) -> NDArray[Any]:
        """Converts clip names to indices.

        Error messages call the whole array ``argument``, such as "clips", and one value ``field``, such as "clip".
        """
        array = _as_index_array(argument, clips)
        # pandas stores text as Python objects (kind "O"), and NumPy's `StringDType` has the kind "T".
        if array.dtype.kind in "OT":
            array = np.array(array.tolist())
        if array.dtype.kind != "U":
            return array

        names, indices = self._sorted_clips
        positions = np.searchsorted(names, array)
        is_unknown = positions == np.searchsorted(names, array, side="right")
        if is_unknown.any():
            location = np.argwhere(is_unknown)[0]
            name = str(array[tuple(location)])
            # If the array has no character axis or no layer axis, the message reports index 0 for that axis.
            character, layer = np.append(location, [0, 0])[:2]
            problem = (
                "but several clips have that name; use an index"
                if name in self._clip_names
                else f"but the clips are named {self._clip_names}"
            )
            raise ValueError(f"the {field} in layer {layer} of character {character} is {name!r}, {problem}")
        return np.asarray(indices[positions])

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return Crowd._rebuilt, (self._motions, self._options)

    @classmethod
    def _rebuilt(cls, motions: list[Motion], options: dict[str, Any]) -> Crowd:
        """Restores a pickled crowd. Existing pickles refer to this method by name, so it must not be renamed."""
        return cls(motions, **options)

    def __repr__(self) -> str:
        return f"<Crowd: clips {self._clip_names}, palettes of length {len(self.palette_names)}>"


def _check_same_unit_and_up_axis(motions: Sequence[Motion]) -> None:
    """Raises ``ValueError`` if two motions are known to have different units or up axes."""
    if len(motions) == 1:
        return
    units = [(index, unit) for index, motion in enumerate(motions) if (unit := motion.metres_per_unit) is not None]
    for (first_index, first_unit), (index, unit) in itertools.pairwise(units):
        if not math.isclose(unit, first_unit, rel_tol=1e-6):
            raise ValueError(
                f"one unit is {unit:g} m in `motions[{index}]`, but {first_unit:g} m in `motions[{first_index}]`; "
                f"convert `motions[{index}]` with scaled({unit / first_unit:g})"
            )
    up_axes = [(index, up) for index, motion in enumerate(motions) if (up := motion.up) is not None]
    for (first_index, first_up), (index, up) in itertools.pairwise(up_axes):
        if up != first_up:
            raise ValueError(
                f"the up axis is {up} in `motions[{index}]`, but {first_up} in `motions[{first_index}]`; "
                "give them the same axis with to_up"
            )


def _as_bools(argument: str, values: ArrayLike) -> NDArray[np.bool_]:
    """Converts ``values`` to an array. Unless they are bools, raises a ``TypeError`` that names ``argument``."""
    array = np.asarray(values)
    if array.dtype != np.bool_ and array.size > 0:
        raise TypeError(f"`{argument}` must contain bools, not {array.dtype}")
    return array


def _as_index_array(argument: str, values: ArrayLike) -> NDArray[Any]:
    """Converts ``values`` to an array. Bools are refused, because ``False`` would be treated as the index 0."""
    array = np.asanyarray(values)
    if array.dtype == np.bool_:
        raise TypeError(f"`{argument}` must contain indices, not bools")
    return array


def _find_joints(argument: str, joints: Sequence[str | int], motion: Motion) -> list[int]:
    """Converts names or indices of joints to indices into ``motion.names``. Error messages name ``argument``."""
    if isinstance(joints, str):
        raise TypeError(f"`{argument}` must be a sequence of joints, such as [{joints!r}]")
    names = motion.names if len(joints) > 0 else []
    indices = []
    for position, joint in enumerate(joints):
        if isinstance(joint, str):
            if names.count(joint) != 1:
                problem = "but several joints have that name" if joint in names else "which is not a joint"
                raise ValueError(f"`{argument}[{position}]` is {str(joint)!r}, {problem}")
            indices.append(names.index(joint))
        elif 0 <= operator.index(joint) < len(names):
            indices.append(operator.index(joint))
        else:
            raise ValueError(f"`{argument}[{position}]` is {joint}, expected 0 to {len(names) - 1}")
    return indices
