"""What a motion's methods find."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ErrorStats:
    """One kind of error over every joint at every frame. ``worst_time`` is in seconds."""

    max: float
    p99: float
    mean: float
    worst_joint: str
    worst_time: float


@dataclass(frozen=True)
class Comparison:
    """Degrees between local rotations, and distances between world positions in the first motion's unit.

    ``missing`` describes what only one of the two has, and the figures leave out: animations, time and moving joints.
    """

    rotation_degrees: ErrorStats
    world_distance: ErrorStats
    joint_count: int
    frame_count: int
    fps: float
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class AnimationSize:
    """The bytes of a model's animations, their JSON included, and the keys of all their samplers."""

    bytes: int
    keys: int


@dataclass(frozen=True)
class Reduction:
    """What ``Motion.reduce`` did. ``error`` is the largest; ``worst_joint`` is ``None`` if there is none."""

    before: AnimationSize
    after: AnimationSize
    error: float
    worst_joint: str | None
    worst_animation: int
    worst_time: float
