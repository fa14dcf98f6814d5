#!/usr/bin/env python3
"""Times the whole `quatrack resample` command beside pybvh's read, resample and write.

    tools/measures/compare_pybvh.py target/release/quatrack TAKE.bvh

quatrack is timed from outside, process start included. pybvh is timed inside Python, after its
import. The runs alternate, so that both meet the same machine. Needs numpy and pybvh.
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

# pybvh takes a rounded Frame Time literally, so its frames drift a little from the exact ones.
MAX_MEDIAN_DIFFERENCE = 1e-3


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def check_same_motion(ours: Path, theirs: Path) -> None:
    first, second = (pybvh.read_bvh_file(path).node_positions() for path in (ours, theirs))
    frames = min(len(first), len(second))
    difference = np.median(np.abs(first[:frames] - second[:frames])) / np.abs(first).max()
    if abs(len(first) - len(second)) > 1 or not difference <= MAX_MEDIAN_DIFFERENCE:
        raise SystemExit(f"the results differ: {len(first)} and {len(second)} frames, {difference:.2g} of the scene")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("take", type=Path)
    parser.add_argument("--fps", type=int, default=50)
    parser.add_argument("--runs", type=int, default=21)
    args = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "ours.bvh"), Path(folder, "theirs.bvh")
        command = [str(args.program.resolve()), "resample", str(args.take), f"--fps={args.fps}", "-q", f"-o{ours}"]
        contenders: dict[str, Callable[[], object]] = {
            f"pybvh {pybvh.__version__}": lambda: pybvh.read_bvh_file(args.take).resample(args.fps).write(theirs),
            "quatrack": lambda: subprocess.run(command, check=True),
            "quatrack --threads 1": lambda: subprocess.run([*command, "--threads=1"], check=True),
        }
        for work in contenders.values():
            work()
        check_same_motion(ours, theirs)

        times: dict[str, list[float]] = {name: [] for name in contenders}
        for _ in range(args.runs):
            for name, work in contenders.items():
                ours.unlink(missing_ok=True)
                theirs.unlink(missing_ok=True)
                times[name].append(seconds(work))

    baseline = statistics.median(next(iter(times.values())))
    print(f"{args.take.name} to {args.fps} fps, {args.runs} runs")
    for name, runs in times.items():
        median = statistics.median(runs)
        print(f"{name:<22} median {median * 1e3:7.1f} ms  best {min(runs) * 1e3:7.1f} ms  {baseline / median:5.1f}x")


if __name__ == "__main__":
    main()
