"""Defines ``Retargeter``, which transfers animations from one skeleton to another."""

from __future__ import annotations

from collections.abc import Mapping

from . import _native
from ._motion import Motion, unwrap_motion
from ._warnings import issue_warnings


class Retargeter:
    """Transfers animations from a source rig to a target rig. Create it once, and call ``apply`` for each motion.

    The target keeps its bone lengths, stands on the floor, and travels in proportion to the length of its legs. The
    rigs are compared in a neutral pose, which is a standing pose that is detected for each rig.

    Args:
        source: A motion with the rig that the animations come from.
        target: A motion with the rig that receives them.
        map: Maps the names of target joints to the names of the source joints that they follow, or to ``None``.
            Humanoids are matched automatically, so for them the map needs only corrections. For rigs that are not
            humanoids, it must list every pair of joints.
        reference_frame: The index of a frame in which the source stands straight, to use as its neutral pose.
        rest: Another motion with the same rig as ``source``. The source's neutral pose is then found in that motion.
        pin_feet: By default, the target's feet are held in place whenever the source's feet touch the floor, so that
            they do not slide. With ``False``, the target's legs point exactly as the source's do. With ``True``, it is
            an error if the feet cannot be held in place.

    Raises:
        ValueError: The rigs cannot be matched. The message lists the body parts for which no joint was found.

    Example:
        >>> walk, character = qt.load("data/walk.bvh"), qt.load("data/character.glb")
        >>> qt.Retargeter(walk, character).apply(walk).animation_names
        ['Walk', 'Wave', 'walk']
    """

    def __init__(
        self,
        source: Motion,
        target: Motion,
        *,
        map: Mapping[str, str | None] | None = None,
        reference_frame: int | None = None,
        rest: Motion | None = None,
        pin_feet: bool | None = None,
    ) -> None:
        native_source = unwrap_motion("source", source)
        native_target = unwrap_motion("target", target)
        joint_map = dict(map or {})
        if reference_frame is not None and reference_frame < 0:
            raise ValueError(f"`reference_frame` is {reference_frame}, expected zero or more")
        pin_feet = None if pin_feet is None else bool(pin_feet)
        native_rest = None if rest is None else unwrap_motion("rest", rest)

        joint_pairs = list(joint_map.items())
        self._inner = _native.Retargeter(
            native_source, native_target, joint_pairs, reference_frame, pin_feet, native_rest
        )
        self._target = target
        # A pickle stores the constructor's arguments, and `_rebuilt` creates a new retargeter from them.
        self._arguments = (source, target, joint_map, reference_frame, pin_feet, rest)

    @property
    def paired_joint_count(self) -> int:
        """The number of target joints that follow a source joint."""
        return self._inner.paired_joint_count()

    @property
    def unpaired_parts(self) -> list[str]:
        """The body parts that only one rig has, out of ``head``, ``collarbones``, ``fingers`` and ``toes``."""
        return self._inner.unpaired_parts()

    @staticmethod
    def find_map(source: Motion, target: Motion, map: Mapping[str, str | None] | None = None) -> dict[str, str | None]:
        """Finds the source joint that each target joint would follow.

        Args:
            source: A motion with the rig that the animations come from.
            target: A motion with the rig that receives them.
            map: Corrections to the automatic matching, in the same form as the result.

        Returns:
            A dictionary from the name of each target joint to the name of a source joint, or to ``None``.

        Example:
            >>> qt.Retargeter.find_map(qt.load("data/walk.bvh"), qt.load("data/character.glb"))["LeftShin"]
            'LeftLeg'
        """
        native_source = unwrap_motion("source", source)
        native_target = unwrap_motion("target", target)
        joint_pairs = list(dict(map or {}).items())
        return dict(_native.Retargeter.find_map(native_source, native_target, joint_pairs))

    def apply(self, take: Motion) -> Motion:
        """Transfers the selected animation of a motion to the target rig.

        Args:
            take: The motion to transfer. It must have the same joints as the source.

        Returns:
            The target with a new animation, which is its last one and is selected. The animation is named after the
            file that ``take`` was read from. A glTF target keeps its meshes and its other animations.
        """
        native = self._inner.apply(unwrap_motion("take", take))
        # Skip the warnings that the result inherits from the target. They were issued when the target was loaded.
        old_warning_count = len(self._target._inner.warnings())
        issue_warnings(take._inner.name(), native.warnings()[old_warning_count:])
        return Motion._from_native(native)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return Retargeter._rebuilt, self._arguments

    @classmethod
    def _rebuilt(
        cls,
        source: Motion,
        target: Motion,
        map: dict[str, str | None],
        reference_frame: int | None,
        pin_feet: bool | None,
        rest: Motion | None = None,
    ) -> Retargeter:
        """Restores a pickled retargeter. Existing pickles refer to this method by name, so it must not be renamed."""
        return cls(source, target, map=map, reference_frame=reference_frame, rest=rest, pin_feet=pin_feet)
