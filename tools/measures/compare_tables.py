#!/usr/bin/env python3
"""Times `quatrack resample` on tables of 100 MB beside pandas with SciPy, and measures its memory.

    tools/measures/compare_tables.py target/release/quatrack

quatrack is timed from outside, process start included. pandas and SciPy are timed inside Python, after
their import. The runs alternate, and the results must agree. Each table is then tried at ten times the
size, without the peer. `read_table` is timed beside `pandas.read_csv`. Prints two Markdown tables.
Needs the Python package, pandas and scipy, 4 GB of disk, and Linux.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
import timeit
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation, Slerp

import quatrack as qt

RATE = 200
ROWS_AT_ONCE = 20_000
READING_ROUNDS = 21


@dataclass
class Kind:
    label: str
    bodies: int
    numbers: int
    fps: int


KINDS = [
    Kind("One sensor, 11 columns", bodies=1, numbers=6, fps=120),
    Kind("One sensor, 11 columns", bodies=1, numbers=6, fps=30),
    Kind("17 sensors, 69 columns", bodies=17, numbers=0, fps=120),
]


def write_table(path: Path, kind: Kind, megabytes: int) -> None:
    """Smooth motion with six decimals, at times that jitter. Its numbers repeat after a while."""
    random = np.random.default_rng(0)
    phase = np.arange(ROWS_AT_ONCE)[:, None] * 2 * np.pi / ROWS_AT_ONCE
    waves = np.sin(phase * random.integers(5, 60, 3 * kind.bodies + kind.numbers))
    turns = Rotation.from_rotvec(1.5 * waves[:, : 3 * kind.bodies].reshape(-1, 3)).as_quat()
    numbers = np.hstack([turns.reshape(ROWS_AT_ONCE, -1), 9 * waves[:, 3 * kind.bodies :]])
    rows = [",".join(f"{number:.6f}" for number in row) for row in numbers]
    names = [f"s{body}.q{part}" for body in range(kind.bodies) for part in "xyzw"]
    with path.open("w") as file:
        print("time", *names, *(f"n{index}" for index in range(kind.numbers)), sep=",", file=file)
        start = 0
        while file.tell() < megabytes * 1e6:
            times = (start + np.arange(ROWS_AT_ONCE) + random.uniform(0, 0.2, ROWS_AT_ONCE)) / RATE
            file.write("".join(f"{time:.6f},{row}\n" for time, row in zip(times.tolist(), rows)))
            start += ROWS_AT_ONCE


def with_pandas(source: Path, result: Path, kind: Kind) -> float:
    start = time.perf_counter()
    table = pd.read_csv(source)
    old = table["time"].to_numpy()
    new = old[0] + np.arange(int((old[-1] - old[0]) * kind.fps) + 1) / kind.fps
    columns = {"time": new}
    for body in range(kind.bodies):
        names = [f"s{body}.q{part}" for part in "xyzw"]
        columns.update(zip(names, Slerp(old, Rotation.from_quat(table[names].to_numpy()))(new).as_quat().T))
    for name in table.columns[1 + 4 * kind.bodies :]:
        columns[name] = np.interp(new, old, table[name].to_numpy())
    pd.DataFrame(columns).to_csv(result, index=False)
    return time.perf_counter() - start


def with_quatrack(command: list[str], result: Path) -> tuple[float, float]:
    """Seconds, and the peak in bytes. GNU time starts it, as a child of ours would count our memory."""
    result.unlink(missing_ok=True)
    start = time.perf_counter()
    done = subprocess.run(["time", "--format=%M", *command], check=True, capture_output=True, text=True)
    return time.perf_counter() - start, int(done.stderr) * 1024


def check_same(ours: Path, theirs: Path) -> None:
    first, second = (pd.read_csv(path).to_numpy() for path in (ours, theirs))
    # A row that is copied keeps its six decimals, and so is not quite of unit length.
    if first.shape != second.shape or not np.abs(first - second).max() < 2e-6:
        raise SystemExit(f"the results differ: {first.shape} and {second.shape}")


def reading_row(source: Path, kind: Kind) -> str:
    readers: list[Callable[[Path], object]] = [pd.read_csv, qt.read_table, lambda path: qt.read_table(path).to_pandas()]
    rounds = [[timeit.timeit(partial(read, source), number=1) for read in readers] for _ in range(READING_ROUNDS)]
    peer, table, frame = map(statistics.median, zip(*rounds))
    return f"| {kind.label} | {peer:.3f} s | {table:.3f} s, {peer / table:.2f}x | {frame:.3f} s, {peer / frame:.2f}x |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--megabytes", type=int, default=100)
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()

    print("| Table | To | pandas, SciPy | quatrack | One thread | Peak memory | Ten times the size: time, memory |")
    print("| --- | --- | --- | --- | --- | --- | --- |")
    reading = {}
    with tempfile.TemporaryDirectory() as folder:
        source, ours, theirs = (Path(folder, f"{name}.csv") for name in ("source", "ours", "theirs"))
        for kind in KINDS:
            command = [str(args.program.resolve()), "resample", str(source), f"--fps={kind.fps}", "-q", f"-o{ours}"]
            write_table(source, kind, args.megabytes)
            size, runs = source.stat().st_size, []
            for _ in range(args.runs):
                alone = with_quatrack([*command, "--threads=1"], ours)[0]
                runs.append((with_pandas(source, theirs, kind), alone, *with_quatrack(command, ours)))
            check_same(ours, theirs)
            reading[kind.label] = reading_row(source, kind)
            peer, alone, own, peak = map(statistics.median, zip(*runs))

            write_table(source, kind, 10 * args.megabytes)
            large, large_peak = map(statistics.median, zip(*(with_quatrack(command, ours) for _ in range(args.runs))))
            growth = 10 * size / source.stat().st_size
            print(
                f"| {kind.label} | {kind.fps} fps | {peer:.1f} s | {own:.2f} s, {peer / own:.0f}x "
                f"| {alone:.2f} s, {peer / alone:.0f}x | {peak / size:.2f}x the file "
                f"| {large / own * growth:.1f}x, {large_peak / peak * growth:.1f}x |",
                flush=True,
            )
    print("\n| Table | `pandas.read_csv` | `read_table` | `read_table` and `to_pandas` |")
    print("| --- | --- | --- | --- |", *reading.values(), sep="\n")


if __name__ == "__main__":
    main()
