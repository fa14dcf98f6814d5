#!/usr/bin/env python3
"""Measures time and peak memory on takes of 20 MB and 200 MB, made by repeating data/walk.bvh.

    tools/measures/measure_scaling.py target/release/quatrack

Prints a Markdown table: the best time and the highest peak of several runs. Exits 1 if time per
byte grows by more than half, or if memory reaches twice the size of input and output. Linux only.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

WALK = Path(__file__).resolve().parents[2] / "data" / "walk.bvh"
SIZES_MB = (20, 200)
MAX_GROWTH_PER_BYTE = 1.5
COMMANDS = (
    ("resample --fps 50", "out.bvh"),
    ("resample --fps 240 --method spline", "out.bvh"),
    ("resample --fps 30 --lowpass auto --unwrap", "out.bvh"),
    ("export --data positions", "out.npy"),
    ("convert --drop-reference-pose --frames 10:-10", "out.bvh"),
    ("convert --fill-gaps 0.1", "out.bvh"),
    ("convert --mirror", "out.bvh"),
    ("convert --in-place", "out.bvh"),
    ("convert --scale 0.01", "out.bvh"),
    ("convert --to-up z", "out.bvh"),
    ("convert --rotation-order XYZ --translations all", "out.bvh"),
)


@dataclass
class Measurement:
    seconds: float
    peak_mb: float
    input_mb: float
    output_mb: float


def write_take(path: Path, megabytes: int, has_gaps: bool) -> None:
    header, rows = re.split(r"(?<=\n)(?=[-\d])", WALK.read_text(), maxsplit=1)
    if has_gaps:
        lines = rows.splitlines(keepends=True)
        rows = "".join(re.sub(r"\S+", "nan", line) if at % 20 == 10 else line for at, line in enumerate(lines))
    repeats = round(megabytes * 1e6 / len(rows))
    frames = repeats * len(rows.splitlines())
    with path.open("w") as file:
        file.write(re.sub(r"Frames: \d+", f"Frames: {frames}", header))
        for _ in range(repeats):
            file.write(rows)


def run_once(arguments: list[str]) -> tuple[float, float]:
    """Seconds and peak resident megabytes."""
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(arguments[0], arguments, os.environ), 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(arguments)}")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def measure(arguments: list[str], take: Path, output: Path, runs: int) -> Measurement:
    results = []
    for _ in range(runs):
        output.unlink(missing_ok=True)
        results.append(run_once([*arguments, str(take), "--quiet", "-o", str(output)]))
    times, peaks = zip(*results, strict=True)
    return Measurement(min(times), max(peaks), take.stat().st_size / 1e6, output.stat().st_size / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()

    misses = []
    print("| Command | Input, MB | Output, MB | Seconds | Peak memory, MB | Peak / (input + output) |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        takes = [Path(folder, f"{size}.bvh") for size in SIZES_MB]
        for command, output in COMMANDS:
            for take, size in zip(takes, SIZES_MB, strict=True):
                write_take(take, size, has_gaps="--fill-gaps" in command)
            arguments = [str(args.program.resolve()), *command.split()]
            small, large = (measure(arguments, take, Path(folder, output), args.runs) for take in takes)
            for found in (small, large):
                share = found.peak_mb / (found.input_mb + found.output_mb)
                print(
                    f"| `{command}` | {found.input_mb:.0f} | {found.output_mb:.0f} | {found.seconds:.3f} "
                    f"| {found.peak_mb:.0f} | {share:.2f} |"
                )
                if share >= 2:
                    misses.append(f"{command}: memory is {share:.2f} times input and output")
            growth = (large.seconds / large.input_mb) / (small.seconds / small.input_mb)
            if growth > MAX_GROWTH_PER_BYTE:
                misses.append(f"{command}: time per byte grows {growth:.2f} times")
    for miss in misses:
        print(miss, file=sys.stderr)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
