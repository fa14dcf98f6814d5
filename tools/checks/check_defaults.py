"""Converts each full-body take of a corpus to glTF with no option, and measures the result in f64.

    python3 tools/checks/check_defaults.py SHARED PROGRAM

The figure must stand along Y and be as tall as a person. A take may be refused instead, if the message
names a --scale with which it does. SHARED is as for check_retarget.py, which states the joints of each rig.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import TAKES, Rig, limb_points
from checker import load_checker, parser_of, run

LEAST_HEIGHT, MOST_HEIGHT = 1.2, 2.2
MAX_LEAN_DEGREES = 30


def convert(program: Path, source: Path, output: Path) -> str:
    """Returns the option that the program asked for, if any."""
    done = subprocess.run([program, "convert", source, "-o", output], capture_output=True, text=True, check=False)
    if done.returncode == 0:
        return "no option"
    remedy = re.search(r"--scale \S+", done.stderr)
    if not remedy:
        sys.exit(done.stderr)
    run(program, "convert", source, "-o", output, *remedy[0].split())
    return remedy[0]


def measure(model: Any, take: Rig) -> tuple[float, float]:
    """The height of the figure when it stands, and the median degrees between Y and its line from ankles to shoulders."""
    times = model.key_times(0)
    height = np.quantile(np.ptp(model.world(0, times)[..., 1, 3], axis=0), 0.9)
    limbs = limb_points(model, take.nodes(model), 0, times)
    rise = limbs[:2, 0].mean(axis=0) - limbs[2:, 2].mean(axis=0)
    return float(height), float(np.degrees(np.median(np.arccos(rise[:, 1] / np.linalg.norm(rise, axis=1)))))


def main() -> int:
    args = parser_of(__doc__).parse_args()
    checker = load_checker(args.shared)
    failures = 0
    with tempfile.TemporaryDirectory() as scratch:
        for take in (take for take in TAKES if take.path.endswith(".bvh")):
            output = Path(scratch, "take.glb")
            option = convert(args.program, args.shared / "corpus" / take.path, output)
            height, lean = measure(checker.Model(output), take)
            is_right = LEAST_HEIGHT <= height <= MOST_HEIGHT and lean <= MAX_LEAN_DEGREES
            failures += not is_right
            verdict = "" if is_right else "FAILED "
            print(f"{verdict}{Path(take.path).stem} with {option}: {height:.2f} m tall, leans by {lean:.0f} degrees")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
