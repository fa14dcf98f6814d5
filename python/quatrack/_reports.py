"""Defines the reports that ``Motion.compare`` and ``Motion.reduce`` return."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ErrorStats:
    """Statistics of the rotation errors or the position errors, over all joints and all frames of a comparison.

    Attributes:
        max: The largest error.
        p99: The 99th percentile of the errors.
        mean: The mean error.
        worst_joint: The name of the joint with the largest error.
        worst_time: The time of the largest error, in seconds.
    """

    max: float
    p99: float
    mean: float
    worst_joint: str
    worst_time: float


@dataclass(frozen=True)
class Comparison:
    """The differences between two motions, as measured by ``Motion.compare``.

    Attributes:
        rotation_degrees: The angles between corresponding local rotations, in degrees.
        world_distance: The distances between corresponding world positions, in the first motion's unit.
        joint_count: The number of joints that both motions have.
        frame_count: The number of frames that were compared.
        fps: The frame rate at which both motions were sampled.
        missing: Descriptions of the animations, time ranges and moving joints that only one motion has. The statistics
            do not cover them.
    """

    rotation_degrees: ErrorStats
    world_distance: ErrorStats
    joint_count: int
    frame_count: int
    fps: float
    missing: tuple[str, ...] = ()


@dataclass(frozen=True)
class AnimationSize:
    """The size of all animations of a glTF model.

    Attributes:
        bytes: The bytes of the stored keys, and of the JSON that describes them.
        keys: The number of keys, summed over all of the glTF animation samplers.
    """

    bytes: int
    keys: int


@dataclass(frozen=True)
class Reduction:
    """The result of ``Motion.reduce``: how much smaller the animations became, and the error that this introduced.

    Attributes:
        before: The size of the animations before the reduction.
        after: The size of the animations after the reduction.
        error: The largest position error, in the same unit as the ``tolerance`` argument of ``reduce``.
        worst_joint: The name of the joint with the largest error, or ``None`` if there is no error.
        worst_animation: The index of the animation with the largest error.
        worst_time: The time of the largest error, in seconds.
    """

    before: AnimationSize
    after: AnimationSize
    error: float
    worst_joint: str | None
    worst_animation: int
    worst_time: float
