#!/usr/bin/env python3
"""Compares how long `quatrack resample` and the library pybvh take to read, resample and write a BVH file.

    tools/measures/compare_pybvh.py target/release/quatrack CAPTURE.bvh

quatrack's time includes starting its process. pybvh is timed inside Python, after it is imported. The runs alternate,
so that changes in the machine's speed affect both alike. The script needs NumPy and pybvh.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pybvh  # type: ignore[import-untyped]

# This bounds the median difference between the two results' positions, as a fraction of the largest coordinate.
# The bound is loose, because pybvh uses the file's rounded `Frame Time`, and its frames drift slightly from quatrack's.
MAX_MEDIAN_DIFFERENCE = 1e-3


def time_call(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def check_outputs_agree(quatrack_output: Path, pybvh_output: Path) -> None:
    """Exits unless the two BVH files have nearly the same number of frames, and nearly the same joint positions."""
    actual, expected = (pybvh.read_bvh_file(path).node_positions() for path in (quatrack_output, pybvh_output))
    frame_count = min(len(actual), len(expected))
    difference = np.median(np.abs(actual[:frame_count] - expected[:frame_count])) / np.abs(actual).max()
    if abs(len(actual) - len(expected)) > 1 or not difference <= MAX_MEDIAN_DIFFERENCE:
        raise SystemExit(
            f"the results of quatrack and pybvh differ: they have {len(actual)} and {len(expected)} frames, "
            f"and their positions differ by {difference:.2g} of the scene's size"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("capture", type=Path)
    parser.add_argument("--fps", type=int, default=50)
    parser.add_argument("--runs", type=int, default=21)
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        quatrack_output = Path(folder, "quatrack.bvh")
        pybvh_output = Path(folder, "pybvh.bvh")
        program = str(args.program.resolve())
        command = [program, "resample", str(args.capture), f"--fps={args.fps}", "-q", f"-o{quatrack_output}"]

        def run_pybvh() -> None:
            pybvh.read_bvh_file(args.capture).resample(args.fps).write(pybvh_output)

        contenders: dict[str, Callable[[], object]] = {
            f"pybvh {pybvh.__version__}": run_pybvh,
            "quatrack": lambda: subprocess.run(command, check=True),
            "quatrack --threads 1": lambda: subprocess.run([*command, "--threads=1"], check=True),
        }
        # An untimed first run writes the outputs that are compared.
        for call in contenders.values():
            call()
        check_outputs_agree(quatrack_output, pybvh_output)

        times: dict[str, list[float]] = {name: [] for name in contenders}
        for _ in range(args.runs):
            for name, call in contenders.items():
                quatrack_output.unlink(missing_ok=True)
                pybvh_output.unlink(missing_ok=True)
                times[name].append(time_call(call))

    pybvh_median = statistics.median(times[f"pybvh {pybvh.__version__}"])
    print(f"{args.capture.name} to {args.fps} fps, {args.runs} runs")
    for name, runs in times.items():
        median = statistics.median(runs)
        speed_up = pybvh_median / median
        print(f"{name:<22} median {median * 1e3:7.1f} ms  best {min(runs) * 1e3:7.1f} ms  {speed_up:5.1f}x")


if __name__ == "__main__":
    main()
