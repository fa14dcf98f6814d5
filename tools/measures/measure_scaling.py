#!/usr/bin/env python3
"""Checks that quatrack's time and memory scale well with the size of a BVH file.

    tools/measures/measure_scaling.py target/release/quatrack

The script runs each command on files of 20 MB and 200 MB, which it makes by repeating data/walk.bvh. It prints a
Markdown table with the best time and the highest peak memory of several runs.

It exits with status 1 if the larger file takes more than 1.5 times as long per byte, or if the peak memory reaches
twice the combined size of the input and the output. It runs only on Linux.
"""

import argparse
import os
import re
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

SAMPLE_WALK = Path(__file__).resolve().parents[2] / "data" / "walk.bvh"
SIZES_MB = (20, 200)
# The larger file may take at most this many times as long per byte as the smaller file.
MAX_GROWTH_PER_BYTE = 1.5
# The peak memory must stay below this multiple of the combined size of the input and the output.
MAX_MEMORY_RATIO = 2
# Each entry is a command with its options, and the name of its output file.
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
    """The best time and the highest peak memory of one command on one file, with the sizes of its files."""

    seconds: float
    peak_mb: float
    input_mb: float
    output_mb: float


def write_repeated_walk(path: Path, megabytes: int, has_gaps: bool) -> None:
    """Writes a BVH file of about the given size. If `has_gaps` is true, every twentieth frame is all NaN."""
    # The header ends before the first line that starts with a number.
    header, rows = re.split(r"(?<=\n)(?=[-\d])", SAMPLE_WALK.read_text(), maxsplit=1)
    if has_gaps:
        lines = rows.splitlines(keepends=True)
        rows = "".join(re.sub(r"\S+", "nan", line) if index % 20 == 10 else line for index, line in enumerate(lines))
    repeats = round(megabytes * 1e6 / len(rows))
    frames = repeats * len(rows.splitlines())
    with path.open("w") as file:
        file.write(re.sub(r"Frames: \d+", f"Frames: {frames}", header))
        for _ in range(repeats):
            file.write(rows)


def run_once(arguments: list[str]) -> tuple[float, float]:
    """Runs a command, and returns its time in seconds and its peak resident memory in megabytes."""
    start = time.perf_counter()
    _, status, usage = os.wait4(os.posix_spawn(arguments[0], arguments, os.environ), 0)
    if status != 0:
        raise SystemExit(f"failed: {' '.join(arguments)}")
    # Linux reports the peak in kibibytes.
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def measure(arguments: list[str], source: Path, output: Path, runs: int) -> Measurement:
    """Runs a command several times, and returns its best time and its highest peak memory."""
    results = []
    for _ in range(runs):
        output.unlink(missing_ok=True)
        results.append(run_once([*arguments, str(source), "--quiet", "-o", str(output)]))
    times, peaks = zip(*results, strict=True)
    return Measurement(min(times), max(peaks), source.stat().st_size / 1e6, output.stat().st_size / 1e6)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()

    missed_targets = []
    print("| Command | Input, MB | Output, MB | Seconds | Peak memory, MB | Peak / (input + output) |")
    print("| --- | --- | --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        sources = [Path(folder, f"{size}.bvh") for size in SIZES_MB]
        for command, output in COMMANDS:
            for source, size in zip(sources, SIZES_MB, strict=True):
                write_repeated_walk(source, size, has_gaps="--fill-gaps" in command)
            arguments = [str(args.program.resolve()), *command.split()]
            small, large = (measure(arguments, source, Path(folder, output), args.runs) for source in sources)
            for measurement in (small, large):
                memory_ratio = measurement.peak_mb / (measurement.input_mb + measurement.output_mb)
                print(
                    f"| `{command}` | {measurement.input_mb:.0f} | {measurement.output_mb:.0f} "
                    f"| {measurement.seconds:.3f} | {measurement.peak_mb:.0f} | {memory_ratio:.2f} |"
                )
                if memory_ratio >= MAX_MEMORY_RATIO:
                    missed_targets.append(
                        f"{command}: the peak memory is {memory_ratio:.2f} times the size of the input and the output"
                    )
            growth = (large.seconds / large.input_mb) / (small.seconds / small.input_mb)
            if growth > MAX_GROWTH_PER_BYTE:
                missed_targets.append(f"{command}: the time per byte grows by a factor of {growth:.2f}")
    for message in missed_targets:
        print(message, file=sys.stderr)
    return 1 if missed_targets else 0


if __name__ == "__main__":
    sys.exit(main())
