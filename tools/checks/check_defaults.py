"""Checks that converting a full-body BVH capture to glTF with no options gives an upright figure of human height.

    python3 tools/checks/check_defaults.py SHARED PROGRAM

quatrack may refuse a capture instead, if its error message suggests a `--scale` that gives such a figure.

PROGRAM is the quatrack executable. SHARED is a folder that contains the captures in corpus/, and tools/check_reduce.py.
That script is an independent glTF reader, which computes the poses of the converted files in f64. The captures and
their joints are listed in check_retarget.py.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import ARMS, CAPTURES, LEGS, LIMB_END, LIMB_START, Capture, limb_positions
from script_utils import load_checker, make_argument_parser, run

MIN_HEIGHT_METRES = 1.2
MAX_HEIGHT_METRES = 2.2
MAX_LEAN_DEGREES = 30


def convert(program: Path, source: Path, output: Path) -> str:
    """Converts a file, retrying with the `--scale` that an error suggests. Returns the option used, or "no option"."""
    process = subprocess.run([program, "convert", source, "-o", output], capture_output=True, text=True, check=False)
    if process.returncode == 0:
        return "no option"
    scale_option = re.search(r"--scale \S+", process.stderr)
    if not scale_option:
        sys.exit(process.stderr)
    run(program, "convert", source, "-o", output, *scale_option[0].split())
    return scale_option[0]


def standing_height(model: Any) -> float:
    """Returns the figure's extent along Y. The 90th percentile over the frames ignores those in which it crouches."""
    # These are the world matrices in animation 0, by node and frame. Entry [1, 3] of a matrix is its Y translation.
    node_heights = model.world(0, model.key_times(0))[..., 1, 3]
    return float(np.quantile(np.ptp(node_heights, axis=0), 0.9))


def lean_degrees(model: Any, capture: Capture) -> float:
    """Returns the median angle between the Y axis and the line from the ankles to the shoulders."""
    limbs = limb_positions(model, capture.limb_nodes(model), 0, model.key_times(0))
    body_axis = limbs[ARMS, LIMB_START].mean(axis=0) - limbs[LEGS, LIMB_END].mean(axis=0)
    angles = np.arccos(body_axis[:, 1] / np.linalg.norm(body_axis, axis=1))
    return float(np.degrees(np.median(angles)))


def main() -> int:
    args = make_argument_parser(__doc__).parse_args()
    checker = load_checker(args.shared)
    captures = [capture for capture in CAPTURES if capture.path.endswith(".bvh")]
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        for capture in captures:
            output = Path(scratch, "capture.glb")
            option = convert(args.program, args.shared / "corpus" / capture.path, output)
            model = checker.Model(output)
            height = standing_height(model)
            lean = lean_degrees(model, capture)

            passed = MIN_HEIGHT_METRES <= height <= MAX_HEIGHT_METRES and lean <= MAX_LEAN_DEGREES
            failures += not passed
            verdict = "" if passed else "FAILED "
            print(f"{verdict}{Path(capture.path).stem} with {option}: {height:.2f} m tall, leans by {lean:.0f} degrees")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
