"""Turns the joint positions of each full-body take back into rotations, and measures the result in f64.

    python3 tools/checks/check_positions.py SHARED PROGRAM

SHARED is as for check_retarget.py. Needs numpy and npm.
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import LEG, TAKES, Array, Rig, limb_points
from checker import load_checker, parser_of, run

# For a body of 1.7 m; and for a bone's twist relative to its parent from one frame to the next.
MAX_MM, MAX_TWIST = 1, 30


def twists(model: Any, world: Array, node: int, child: int) -> Array:
    """The degrees by which the bone to a child twists from each frame to the next."""
    local = world[model.parent[node], :, :3, :3].swapaxes(1, 2) @ world[node, :, :3, :3]
    step = local[:-1].swapaxes(1, 2) @ local[1:]
    bone = np.array(model.nodes[child]["translation"])
    # These are in proportion to the vector and the scalar part of the step's quaternion.
    vector = (step - step.swapaxes(1, 2))[:, [2, 0, 1], [1, 2, 0]]
    scalar = 1 + np.trace(step, axis1=1, axis2=2)
    return np.array(np.degrees(2 * np.arctan2(np.abs(vector @ bone) / np.linalg.norm(bone), scalar)))


def check_take(checker: Any, shared: Path, program: Path, take: Rig, folder: Path) -> tuple[float, float]:
    """The largest distance in millimetres, and the largest twist where the source has none that is too large."""
    path, as_it_is = shared / "corpus" / take.path, ["--up", "y", "--scale", "1"]
    run(program, "convert", path, "-o", folder / "source.glb", *as_it_is)
    source = checker.Model(folder / "source.glb")
    times, joints = source.key_times(0), sorted(source.json["skins"][0]["joints"])
    expected = source.world(0, times)
    np.save(folder / "joints.npy", expected[joints, :, :3, 3].swapaxes(0, 1))
    fps = round((len(times) - 1) / times[-1], 3) if len(times) > 1 else 30
    options = ["--data", "positions", "--skeleton", path, "--input-fps", fps, *as_it_is]
    run(program, "convert", folder / "joints.npy", "-o", folder / "result.glb", *options)
    result = checker.Model(folder / "result.glb")
    found = result.world(0, result.key_times(0))

    legs = np.diff(limb_points(source, take.nodes(source), 0, times[:1])[2], axis=0)
    distance = np.linalg.norm((found - expected)[joints, :, :3, 3], axis=-1).max() / np.linalg.norm(legs, axis=-1).sum()
    largest = 0.0
    for child, node in source.parent.items():
        if node in joints and node in source.parent and np.any(source.nodes[child].get("translation", 0)):
            ours, theirs = (twists(source, world, node, child) for world in (found, expected))
            largest = max(largest, ours[theirs <= MAX_TWIST].max(initial=0))
    return 1000 * LEG * float(distance), largest


def main() -> int:
    args = parser_of(__doc__).parse_args()
    checker = load_checker(args.shared)
    takes = [take for take in TAKES if take.path.endswith(".bvh")]
    with tempfile.TemporaryDirectory() as scratch:
        results = np.array([check_take(checker, args.shared, args.program, take, Path(scratch)) for take in takes])
    is_within = (results <= [MAX_MM, MAX_TWIST]).all(axis=1)
    for index in np.flatnonzero(~is_within):
        print(f"{takes[index].path}: {results[index]}", file=sys.stderr)
    distance, twist = results.max(axis=0)
    print(f"{len(takes)} takes come back within {distance:.3f} mm, and twist by at most {twist:.1f} degrees a frame")
    return 0 if is_within.all() else 1


if __name__ == "__main__":
    sys.exit(main())
