"""Checks that quatrack recovers a capture's movement from its joint positions alone.

    python3 tools/checks/check_positions.py SHARED PROGRAM

For each full-body BVH capture, quatrack computes rotations from the world positions of the joints. The result must
reproduce those positions, and no bone may suddenly twist, which means rotating about its own length.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/ and tools/check_reduce.py, an independent
glTF reader that poses the files in f64. The script needs NumPy and npm.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from check_retarget import CAPTURES, LEFT_LEG, LEG_LENGTH_METRES, Array, Capture, limb_positions
from script_utils import load_checker, make_argument_parser, run

# A joint may be this far from its position in the capture, after scaling the body to a height of about 1.7 m.
MAX_DISTANCE_MM = 1
# This bounds the change in a bone's twist relative to its parent, from one frame to the next.
MAX_TWIST_DEGREES = 30


class CaptureErrors(NamedTuple):
    """The largest errors of one capture."""

    distance_mm: float
    # The largest twist of a bone from one frame to the next. A bone is ignored in the frames in which the capture
    # itself twists it by more than `MAX_TWIST_DEGREES`.
    twist_degrees: float


def twists_per_frame(model: Any, world_matrices: Array, node: int, child: int) -> Array:
    """Returns the degrees by which `node` rotates about the bone to `child`, from each frame to the next."""
    local = world_matrices[model.parent[node], :, :3, :3].swapaxes(1, 2) @ world_matrices[node, :, :3, :3]
    frame_to_frame = local[:-1].swapaxes(1, 2) @ local[1:]
    bone = np.array(model.nodes[child]["translation"])
    # These are proportional to the vector part and the scalar part of the quaternion of `frame_to_frame`.
    vector = (frame_to_frame - frame_to_frame.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]]
    scalar = 1 + np.trace(frame_to_frame, axis1=1, axis2=2)
    return np.array(np.degrees(2 * np.arctan2(np.abs(vector @ bone) / np.linalg.norm(bone), scalar)))


def check_capture(checker: Any, shared: Path, program: Path, capture: Capture, folder: Path) -> CaptureErrors:
    """Computes rotations from one capture's joint positions, and compares the result with the capture."""
    path = shared / "corpus" / capture.path
    keep_coordinates = ["--up", "y", "--scale", "1"]
    run(program, "convert", path, "-o", folder / "source.glb", *keep_coordinates)
    source = checker.Model(folder / "source.glb")
    times = source.key_times(0)
    joints = sorted(source.json["skins"][0]["joints"])
    expected = source.world(0, times)
    np.save(folder / "joints.npy", expected[joints, :, :3, 3].swapaxes(0, 1))

    fps = round((len(times) - 1) / times[-1], 3) if len(times) > 1 else 30
    options = ["--data", "positions", "--skeleton", path, "--input-fps", fps, *keep_coordinates]
    run(program, "convert", folder / "joints.npy", "-o", folder / "result.glb", *options)
    result = checker.Model(folder / "result.glb")
    actual = result.world(0, result.key_times(0))

    # Captures use different units. The distance is therefore measured in leg lengths, and then converted to millimetres
    # for a standard leg of `LEG_LENGTH_METRES`.
    leg_bones = np.diff(limb_positions(source, capture.limb_nodes(source), 0, times[:1])[LEFT_LEG], axis=0)
    leg_length = np.linalg.norm(leg_bones, axis=-1).sum()
    distance_in_leg_lengths = np.linalg.norm((actual - expected)[joints, :, :3, 3], axis=-1).max() / leg_length

    largest_twist = 0.0
    for child, node in source.parent.items():
        has_bone_length = np.any(source.nodes[child].get("translation", 0))
        if node in joints and node in source.parent and has_bone_length:
            actual_twists = twists_per_frame(source, actual, node, child)
            source_twists = twists_per_frame(source, expected, node, child)
            largest_twist = max(largest_twist, actual_twists[source_twists <= MAX_TWIST_DEGREES].max(initial=0))
    return CaptureErrors(1000 * LEG_LENGTH_METRES * float(distance_in_leg_lengths), float(largest_twist))


def main() -> int:
    args = make_argument_parser(__doc__).parse_args()
    checker = load_checker(args.shared)
    captures = [capture for capture in CAPTURES if capture.path.endswith(".bvh")]
    with tempfile.TemporaryDirectory() as scratch:
        results = [check_capture(checker, args.shared, args.program, capture, Path(scratch)) for capture in captures]

    failures = 0
    for capture, errors in zip(captures, results, strict=True):
        if not (errors.distance_mm <= MAX_DISTANCE_MM and errors.twist_degrees <= MAX_TWIST_DEGREES):
            print(f"{capture.path}: {errors}", file=sys.stderr)
            failures += 1
    worst_distance, worst_twist = np.max(results, axis=0)
    print(
        f"{len(captures)} captures: positions are within {worst_distance:.3f} mm, "
        f"and bones twist by at most {worst_twist:.1f} degrees per frame"
    )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
