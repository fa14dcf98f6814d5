#!/usr/bin/env python3
"""Compares the time of `quatrack resample` on 100 MB sensor tables with that of pandas and SciPy.

    tools/measures/compare_tables.py target/release/quatrack

quatrack's time includes starting its process. pandas and SciPy are timed inside Python, after they are imported. The
runs alternate, and the results must agree. quatrack is then run alone on a table of ten times the size, to show how its
time and memory grow. The script also compares `quatrack.read_table` with `pandas.read_csv`.

The output is two Markdown tables for docs/performance.md. The script needs quatrack's Python package, pandas, SciPy,
4 GB of disk space, and Linux with GNU time.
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

SOURCE_FPS = 200
# A generated table repeats its values after this many rows.
ROWS_PER_PERIOD = 20_000
# `compare_reading` times each reader this many times.
READING_ROUNDS = 21


@dataclass
class Scenario:
    """The columns of a generated table, and the rate that it is resampled to."""

    label: str
    # Each sensor has four columns, for a quaternion.
    sensor_count: int
    # These columns contain plain numbers, such as accelerations.
    extra_column_count: int
    new_fps: int


SCENARIOS = [
    Scenario("One sensor, 11 columns", sensor_count=1, extra_column_count=6, new_fps=120),
    Scenario("One sensor, 11 columns", sensor_count=1, extra_column_count=6, new_fps=30),
    Scenario("17 sensors, 69 columns", sensor_count=17, extra_column_count=0, new_fps=120),
]


@dataclass
class RunCost:
    """The time and the peak memory of one execution of quatrack."""

    seconds: float
    peak_bytes: float


def median_cost(costs: list[RunCost]) -> RunCost:
    return RunCost(
        seconds=statistics.median(cost.seconds for cost in costs),
        peak_bytes=statistics.median(cost.peak_bytes for cost in costs),
    )


def quaternion_columns(sensor: int) -> list[str]:
    return [f"s{sensor}.q{component}" for component in "xyzw"]


def write_table(path: Path, scenario: Scenario, megabytes: int) -> None:
    """Writes a CSV table of smooth movement, with six decimals and with timestamps that jitter."""
    random = np.random.default_rng(0)
    # One sine wave drives each component of a rotation vector, and each extra column.
    rotation_wave_count = 3 * scenario.sensor_count
    phase = np.arange(ROWS_PER_PERIOD)[:, None] * 2 * np.pi / ROWS_PER_PERIOD
    waves = np.sin(phase * random.integers(5, 60, rotation_wave_count + scenario.extra_column_count))
    quaternions = Rotation.from_rotvec(1.5 * waves[:, :rotation_wave_count].reshape(-1, 3)).as_quat()
    values = np.hstack([quaternions.reshape(ROWS_PER_PERIOD, -1), 9 * waves[:, rotation_wave_count:]])
    rows = [",".join(f"{value:.6f}" for value in row) for row in values]

    names = [name for sensor in range(scenario.sensor_count) for name in quaternion_columns(sensor)]
    names += [f"n{index}" for index in range(scenario.extra_column_count)]
    with path.open("w") as file:
        print("time", *names, sep=",", file=file)
        first_row = 0
        while file.tell() < megabytes * 1e6:
            times = (first_row + np.arange(ROWS_PER_PERIOD) + random.uniform(0, 0.2, ROWS_PER_PERIOD)) / SOURCE_FPS
            file.write("".join(f"{time:.6f},{row}\n" for time, row in zip(times.tolist(), rows)))
            first_row += ROWS_PER_PERIOD


def time_pandas(source: Path, output: Path, scenario: Scenario) -> float:
    """Reads, resamples and writes a table with pandas and SciPy, and returns the time in seconds."""
    start = time.perf_counter()
    table = pd.read_csv(source)
    old_times = table["time"].to_numpy()
    new_row_count = int((old_times[-1] - old_times[0]) * scenario.new_fps) + 1
    new_times = old_times[0] + np.arange(new_row_count) / scenario.new_fps
    columns = {"time": new_times}
    for sensor in range(scenario.sensor_count):
        names = quaternion_columns(sensor)
        slerp = Slerp(old_times, Rotation.from_quat(table[names].to_numpy()))
        columns.update(zip(names, slerp(new_times).as_quat().T))
    first_extra_column = len(columns)
    for name in table.columns[first_extra_column:]:
        columns[name] = np.interp(new_times, old_times, table[name].to_numpy())
    pd.DataFrame(columns).to_csv(output, index=False)
    return time.perf_counter() - start


def run_quatrack(command: list[str], output: Path) -> RunCost:
    """Runs a quatrack command that writes `output`, and returns its time and peak memory.

    GNU time starts the command, because a direct child would inherit the peak memory of this process.
    """
    output.unlink(missing_ok=True)
    start = time.perf_counter()
    process = subprocess.run(["time", "--format=%M", *command], check=True, capture_output=True, text=True)
    seconds = time.perf_counter() - start
    peak_kibibytes = int(process.stderr)
    return RunCost(seconds, peak_kibibytes * 1024)


def check_outputs_agree(quatrack_output: Path, pandas_output: Path) -> None:
    actual, expected = (pd.read_csv(path).to_numpy() for path in (quatrack_output, pandas_output))
    # quatrack copies a row whose time is unchanged, so that row's quaternion is still rounded to six decimals. SciPy
    # normalises the quaternion. The bound allows for this difference.
    if actual.shape != expected.shape or not np.abs(actual - expected).max() < 2e-6:
        raise SystemExit(
            f"the results of quatrack and pandas differ; their shapes are {actual.shape} and {expected.shape}"
        )


def compare_reading(source: Path, scenario: Scenario) -> str:
    """Times reading a table in Python, and returns a row of the second Markdown table."""
    readers: list[Callable[[Path], object]] = [pd.read_csv, qt.read_table, lambda path: qt.read_table(path).to_pandas()]
    rounds = [[timeit.timeit(partial(read, source), number=1) for read in readers] for _ in range(READING_ROUNDS)]
    pandas_seconds, *quatrack_seconds = map(statistics.median, zip(*rounds))
    cells = [f"{seconds:.3f} s, {pandas_seconds / seconds:.2f}x" for seconds in quatrack_seconds]
    return f"| {scenario.label} | {pandas_seconds:.3f} s | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    parser.add_argument("--megabytes", type=int, default=100)
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    program = str(args.program.resolve())

    print(
        "| Table | Resampled to | pandas, SciPy | quatrack | One thread | Peak memory "
        "| Growth of time and memory at ten times the size |"
    )
    print("| --- | --- | --- | --- | --- | --- | --- |")
    reading_rows = {}
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.csv")
        quatrack_output = Path(folder, "quatrack.csv")
        pandas_output = Path(folder, "pandas.csv")
        for scenario in SCENARIOS:
            command = [program, "resample", str(source), f"--fps={scenario.new_fps}", "-q", f"-o{quatrack_output}"]
            write_table(source, scenario, args.megabytes)
            file_size = source.stat().st_size

            one_thread_costs = []
            pandas_times = []
            costs = []
            for _ in range(args.runs):
                one_thread_costs.append(run_quatrack([*command, "--threads=1"], quatrack_output))
                pandas_times.append(time_pandas(source, pandas_output, scenario))
                costs.append(run_quatrack(command, quatrack_output))
            check_outputs_agree(quatrack_output, pandas_output)
            reading_rows[scenario.label] = compare_reading(source, scenario)
            one_thread_seconds = median_cost(one_thread_costs).seconds
            pandas_seconds = statistics.median(pandas_times)
            cost = median_cost(costs)

            write_table(source, scenario, 10 * args.megabytes)
            large_cost = median_cost([run_quatrack(command, quatrack_output) for _ in range(args.runs)])
            # The large table is not exactly ten times the size, so the growth is corrected for the difference.
            size_correction = 10 * file_size / source.stat().st_size
            time_growth = large_cost.seconds / cost.seconds * size_correction
            memory_growth = large_cost.peak_bytes / cost.peak_bytes * size_correction
            print(
                f"| {scenario.label} | {scenario.new_fps} fps | {pandas_seconds:.1f} s "
                f"| {cost.seconds:.2f} s, {pandas_seconds / cost.seconds:.0f}x "
                f"| {one_thread_seconds:.2f} s, {pandas_seconds / one_thread_seconds:.0f}x "
                f"| {cost.peak_bytes / file_size:.2f}x the file | {time_growth:.1f}x, {memory_growth:.1f}x |",
                flush=True,
            )
    print("\n| Table | `pandas.read_csv` | `read_table` | `read_table` and `to_pandas` |")
    print("| --- | --- | --- | --- |", *reading_rows.values(), sep="\n")


if __name__ == "__main__":
    main()
