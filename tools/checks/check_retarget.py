"""Checks retargeting by transferring each full-body capture to the rig of every capture, with automatic joint matching.

    python3 tools/checks/check_retarget.py SHARED PROGRAM

In each result, the limbs must point as in the source and keep their lengths. The feet must stay near the floor. The
option `--pin-feet` holds a foot still while it touches the floor. With that option, the feet must also not slide.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/ and tools/check_reduce.py. That module,
called the checker, reads and poses glTF files in f64, independently of quatrack. The joints and axes of each rig are
listed in this script, so the check does not rely on what quatrack detects. The script needs NumPy and npm.
"""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from script_utils import load_checker, make_argument_parser, run

Array = NDArray[np.float64]
X, Y, Z = np.eye(3)

# Every rig is scaled to this leg length before it is measured.
LEG_LENGTH_METRES = 0.85

# These are the bounds on the fields of `PairErrors`.
MAX_DIRECTION_DEGREES = 1
MAX_STRETCH = 1e-4
MAX_PINNED_SLIDE_MM = 2
MAX_HOVER_METRES = 0.17
MAX_SINK_METRES = 0

# An ankle is in contact with the floor if it meets all three limits: it moves slowly, it is near its lowest height, and
# it stays so for long enough.
MAX_CONTACT_METRES_PER_SECOND = 0.3
MAX_CONTACT_HEIGHT_METRES = 0.05
MIN_CONTACT_SECONDS = 0.1

# These index the first two axes of the result of `limb_positions`: the limb, and the joint within the limb.
# A limb starts at the shoulder or hip, and ends at the wrist or ankle.
ARMS, LEGS = slice(0, 2), slice(2, 4)
LEFT_LEG, RIGHT_LEG = 2, 3
LIMB_START, LIMB_END = 0, 2


class BodyAxes(NamedTuple):
    """The directions in which a figure stands and faces."""

    up: Array
    front: Array

    def to_y_up(self, points: Array) -> Array:
        """Rotates points so that the figure stands along Y and faces Z."""
        rotation = np.array([np.cross(self.up, self.front), self.up, self.front])
        return np.asarray(points @ rotation.T)


Y_UP = BodyAxes(up=Y, front=Z)
Z_UP = BodyAxes(up=Z, front=-Y)


@dataclass(frozen=True)
class Capture:
    """A file with a full-body animation, and a description of its rig."""

    # The path is relative to SHARED/corpus.
    path: str
    # A string has six joint names: three for an arm and three for a leg, with `{}` in place of the side's name.
    # A tuple has twelve node indices: three each for the left arm, the right arm, the left leg and the right leg.
    limb_joints: str | tuple[int, ...]
    side_names: tuple[str, str] = ("Left", "Right")
    rest_axes: BodyAxes = Y_UP
    # This is set only if the animation's axes differ from those of the rest pose.
    animation_axes: BodyAxes | None = None

    def limb_nodes(self, model: Any) -> list[int]:
        """Returns the node indices of the three joints of the left arm, right arm, left leg and right leg."""
        if isinstance(self.limb_joints, tuple):
            return list(self.limb_joints)
        node_names = [node.get("name") for node in model.nodes]
        patterns = self.limb_joints.split()
        arm, leg = patterns[:3], patterns[3:]
        return [
            node_names.index(pattern.format(side))
            for limb in (arm, leg)
            for side in self.side_names
            for pattern in limb
        ]


COMMON_JOINTS = "{}Arm {}ForeArm {}Hand {}UpLeg {}Leg {}Foot"
MAKEHUMAN_JOINTS = "upperarm01.{} lowerarm01.{} wrist.{} upperleg01.{} lowerleg01.{} foot.{}"
CAPTURES = [
    Capture("bvh/assimp_boxing_toes_long.bvh", "{}Shoulder {}Elbow {}Wrist {}Hip {}Knee {}Ankle"),
    Capture("bvh/bvhtoolbox_walk01.bvh", COMMON_JOINTS),
    Capture("bvh/cmu_01_01_long.bvh", COMMON_JOINTS),
    Capture("bvh/cmu_12_01_walk.bvh", COMMON_JOINTS),
    Capture("bvh/fair_dab.bvh", COMMON_JOINTS, rest_axes=Z_UP),
    Capture("bvh/makehuman_benchmark_pose.bvh", MAKEHUMAN_JOINTS, ("L", "R"), Z_UP),
    Capture("bvh/makehuman_walk1.bvh", "UpArm_{} LoArm_{} Hand_{} UpLeg_{} LoLeg_{} Foot_{}", ("L", "R"), Z_UP),
    Capture("bvh/matlab_milad.bvh", COMMON_JOINTS),
    Capture("bvh/pybvh_test3.bvh", COMMON_JOINTS, animation_axes=Z_UP),
    Capture("bvh/rokoko_jesse_dance.bvh", COMMON_JOINTS),
    Capture("gltf/CesiumMan-glb/CesiumMan.glb", (16, 17, 18, 13, 14, 15, 7, 8, 9, 3, 4, 5), rest_axes=BodyAxes(Y, X)),
]


@dataclass
class ResultErrors:
    """The errors of one retargeted file."""

    # The largest angle between a limb's bone and the same bone of the source.
    direction_degrees: float
    # The largest relative change of a bone's length from the rest pose.
    stretch: float
    # How much further a foot slides along the floor than the source's foot.
    slide_mm: float
    # The height of the lower ankle in each frame, in metres.
    ankle_heights: Array


@dataclass
class PairErrors:
    """The errors of one capture on one rig, combined from a result with pinned feet and a result without."""

    name: str
    direction_degrees: float
    stretch: float
    pinned_slide_mm: float
    unpinned_slide_mm: float
    # The lowest height that an ankle ever reaches. It is large if the figure floats above the floor.
    hover_metres: float
    # The lower ankle's depth below the floor, which is negative above the floor. This is the median depth over the
    # unpinned frames or the 90th percentile over the pinned frames, whichever is larger.
    sink_metres: float

    def is_within_bounds(self) -> bool:
        return (
            self.direction_degrees <= MAX_DIRECTION_DEGREES
            and self.stretch <= MAX_STRETCH
            and self.pinned_slide_mm <= MAX_PINNED_SLIDE_MM
            and self.hover_metres <= MAX_HOVER_METRES
            and self.sink_metres <= MAX_SINK_METRES
        )


def limb_positions(model: Any, limb_nodes: list[int], animation: int | None, times: Array) -> Array:
    """Returns the world positions of the limbs' joints, with the shape (4 limbs, 3 joints, frames, 3)."""
    return np.array(model.world(animation, times)[limb_nodes, :, :3, 3]).reshape(4, 3, -1, 3)


def bone_lengths(limbs: Array) -> Array:
    """Returns the lengths of the limbs' bones, with the shape (4 limbs, 2 bones, frames)."""
    return np.asarray(np.linalg.norm(np.diff(limbs, axis=1), axis=-1))


def scale_to_standard_legs(limbs: Array) -> Array:
    """Scales the result of `limb_positions`, so that the legs have the length `LEG_LENGTH_METRES`."""
    leg_length = np.median(bone_lengths(limbs)[LEGS].sum(axis=1))
    return np.asarray(limbs * LEG_LENGTH_METRES / leg_length)


def extra_slide(source_ankle: Array, result_ankle: Array, fps: float) -> float:
    """Returns how much further the result's ankle slides than the source's, in metres.

    The distance is measured during each period in which the source's ankle touches the floor. The worst is returned.
    """
    if len(source_ankle) < 3:
        return 0
    speeds = np.linalg.norm(np.gradient(source_ankle, axis=0), axis=-1) * fps
    heights = source_ankle[:, 1]
    # The 5th percentile serves as the lowest height, so that a few outliers do not count.
    is_low = heights < np.quantile(heights, 0.05) + MAX_CONTACT_HEIGHT_METRES
    is_in_contact = (speeds < MAX_CONTACT_METRES_PER_SECOND) & is_low
    starts_and_ends = np.flatnonzero(np.diff(is_in_contact, prepend=False, append=False)).reshape(-1, 2)
    contacts = [slice(start, end) for start, end in starts_and_ends if end - start >= MIN_CONTACT_SECONDS * fps]

    def slide(ankle: Array, contact: slice) -> float:
        floor_path = ankle[contact][:, [0, 2]]
        return float(np.linalg.norm(floor_path - floor_path[0], axis=-1).max())

    return max((slide(result_ankle, contact) - slide(source_ankle, contact) for contact in contacts), default=0)


def measure_result(source: Capture, source_model: Any, target: Capture, result_model: Any) -> ResultErrors:
    """Compares the last animation of `result_model`, which has the target's rig, with the source's animation."""
    animation = len(result_model.animations) - 1
    times = result_model.key_times(animation)
    target_nodes = target.limb_nodes(result_model)

    # If the target's up axis is not Y, quatrack rotates the result so that it stands along Y and faces Z.
    result_axes = target.rest_axes if target.rest_axes.up is Y else Y_UP
    source_axes = source.animation_axes or source.rest_axes
    source_limbs = source_axes.to_y_up(limb_positions(source_model, source.limb_nodes(source_model), 0, times))
    result_limbs = result_axes.to_y_up(limb_positions(result_model, target_nodes, animation, times))
    rest_limbs = limb_positions(result_model, target_nodes, None, times[:1])

    source_bones = np.diff(source_limbs, axis=1)
    result_bones = np.diff(result_limbs, axis=1)
    # The bones are not unit vectors, so each sine and cosine includes the product of the two bones' lengths.
    # That factor cancels in `arctan2`.
    sines = np.linalg.norm(np.cross(source_bones, result_bones), axis=-1)
    cosines = (source_bones * result_bones).sum(axis=-1)
    direction_degrees = float(np.degrees(np.arctan2(sines, cosines)).max())

    # A capture that is retargeted to its own rig keeps the movement of any extra joints within a limb. That changes the
    # distances between the three measured joints, so the stretch is not measured.
    is_same_rig = source.path == target.path
    stretch = 0 if is_same_rig else float(np.abs(bone_lengths(result_limbs) / bone_lengths(rest_limbs) - 1).max())

    source_ankles = scale_to_standard_legs(source_limbs)[:, LIMB_END]
    result_ankles = scale_to_standard_legs(result_limbs)[:, LIMB_END]
    fps = (len(times) - 1) / max(times[-1], 1e-9)
    slide = max(extra_slide(source_ankles[leg], result_ankles[leg], fps) for leg in (LEFT_LEG, RIGHT_LEG))
    return ResultErrors(direction_degrees, stretch, 1000 * slide, result_ankles[LEGS, :, 1].min(axis=0))


def check_capture(shared: Path, program: Path, source: Capture, folder: Path) -> list[PairErrors]:
    """Retargets one capture to every rig, and measures the results."""
    checker = load_checker(shared)
    corpus = shared / "corpus"
    folder.mkdir()
    run(program, "convert", corpus / source.path, "-o", folder / "source.glb", "--up", "y", "--scale", "1")
    source_model = checker.Model(folder / "source.glb")

    def retarget_and_measure(target: Capture, pin_option: str) -> ResultErrors:
        output = folder / "result.glb"
        run(program, "retarget", corpus / source.path, corpus / target.path, "-o", output, "--scale", "1", pin_option)
        return measure_result(source, source_model, target, checker.Model(output))

    pairs = []
    for target in CAPTURES:
        unpinned = retarget_and_measure(target, "--no-pin-feet")
        pinned = retarget_and_measure(target, "--pin-feet")
        # Without pinning, a long shin reaches through the floor while the figure sits with its knees up.
        # So only half of the unpinned frames must be above the floor, compared with 90 % of the pinned frames.
        unpinned_depth = -float(np.quantile(unpinned.ankle_heights, 0.5))
        pinned_depth = -float(np.quantile(pinned.ankle_heights, 0.1))
        pairs.append(
            PairErrors(
                name=f"{Path(source.path).stem} on {Path(target.path).stem}",
                direction_degrees=unpinned.direction_degrees,
                stretch=max(0, unpinned.stretch, pinned.stretch),
                pinned_slide_mm=pinned.slide_mm,
                unpinned_slide_mm=unpinned.slide_mm,
                hover_metres=float(unpinned.ankle_heights.min()),
                sink_metres=max(unpinned_depth, pinned_depth),
            )
        )
    return pairs


def main() -> int:
    args = make_argument_parser(__doc__).parse_args()
    # This installs the checker's npm package once, before the worker processes need it.
    load_checker(args.shared)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(os.cpu_count()) as pool:
        jobs = [
            pool.submit(check_capture, args.shared, args.program, capture, Path(scratch, str(index)))
            for index, capture in enumerate(CAPTURES)
        ]
        pairs = [pair for job in jobs for pair in job.result()]

    failures = [pair for pair in pairs if not pair.is_within_bounds()]
    for pair in failures:
        print(pair, file=sys.stderr)
    degrees = max(pair.direction_degrees for pair in pairs)
    stretch = max(pair.stretch for pair in pairs)
    unpinned_slide = max(pair.unpinned_slide_mm for pair in pairs)
    pinned_slide = max(pair.pinned_slide_mm for pair in pairs)
    print(
        f"{len(pairs)} pairs of a capture and a rig: "
        f"limb directions are within {degrees:.4f} degrees, and relative lengths within {stretch:.1e}; "
        f"feet slide {unpinned_slide:.1f} mm more than the source's, or {pinned_slide:.2f} mm when pinned"
    )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
