"""One rig's motion on another."""

from __future__ import annotations

from collections.abc import Mapping

from . import _native
from ._motion import Motion, _native_of, _warn


class Retargeter:
    """Puts the takes of ``source``'s rig on ``target``. Humanoids need no map.

    ``map`` goes from the target's joints to the source's, or to ``None``. It corrects what is found, and for
    other creatures it is the whole map. A neutral pose of each rig is found. To override the source's, give
    a ``reference_frame`` in which it stands straight, or as ``rest`` another motion of its rig.

    Feet are pinned wherever the source's are in contact. With ``pin_feet=False`` the legs point exactly as the
    source's do, and with ``pin_feet=True`` it is an error if the feet cannot be pinned.

    The target keeps its bone lengths, stands on the floor, and travels in proportion to its legs. A rig that
    cannot be matched is a ``ValueError`` that lists the missing roles.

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
        rigs, pairs = (_native_of("source", source), _native_of("target", target)), list(dict(map or {}).items())
        if reference_frame is not None and reference_frame < 0:
            raise ValueError(f"`reference_frame` is {reference_frame}, expected zero or more")
        pins = None if pin_feet is None else bool(pin_feet)
        other = None if rest is None else _native_of("rest", rest)
        self._core = _native.Retargeter(*rigs, pairs, reference_frame, pins, other)
        self._arguments = (source, target, dict(pairs), reference_frame, pins, rest)

    @property
    def paired_joint_count(self) -> int:
        """The number of the target's joints that follow a joint of the source."""
        return self._core.pairing()[0]

    @property
    def unpaired_parts(self) -> list[str]:
        """Those of ``head``, ``collarbones``, ``fingers`` and ``toes`` that only one of the rigs has."""
        return self._core.pairing()[1]

    @staticmethod
    def find_map(source: Motion, target: Motion, map: Mapping[str, str | None] | None = None) -> dict[str, str | None]:
        """Each joint of the target with the source's joint that it would follow, after any corrections.

        >>> qt.Retargeter.find_map(qt.load("data/walk.bvh"), qt.load("data/character.glb"))["LeftShin"]
        'LeftLeg'
        """
        rigs = _native_of("source", source), _native_of("target", target)
        return dict(_native.Retargeter.find_map(*rigs, list(dict(map or {}).items())))

    def apply(self, take: Motion) -> Motion:
        """The target with a take's chosen animation, which is last, chosen and named after the take's file.

        A glTF target keeps its meshes and other animations. The take must have the source's joints.
        """
        native = self._core.apply(_native_of("take", take))
        _warn(take._core.name(), native.warnings()[len(self._arguments[1]._core.warnings()) :])
        return Motion._of(native)

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return Retargeter._rebuilt, self._arguments

    @classmethod
    def _rebuilt(
        cls,
        source: Motion,
        target: Motion,
        map: dict[str, str | None],
        frame: int | None,
        pin_feet: bool | None,
        rest: Motion | None = None,
    ) -> Retargeter:
        """Pickles name this method, so it must keep its name."""
        return cls(source, target, map=map, reference_frame=frame, rest=rest, pin_feet=pin_feet)
