"""Compares the file sizes of `quatrack reduce` and gltfpack at the same error, and measures quatrack's time and memory.

    python3 tools/checks/compare_gltfpack.py SHARED PROGRAM [--plot docs/images/reduce.svg] [--only sizes|times]

The script prints the Markdown tables of docs/reduce.md, and exits with status 1 if a result misses one of the targets
that the constants below set. In the tables, "Core" means output without glTF extensions, and "meshopt" means output
that may use meshopt compression.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/ and tools/check_reduce.py, an independent
checker that measures the files of both programs. The script needs NumPy, matplotlib, npm and GNU time.
"""

import os
import re
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from timeit import timeit
from typing import NamedTuple

from matplotlib import rc_context
from matplotlib.figure import Figure
from script_utils import install_npm_package, load_checker, make_argument_parser, run

# This maps the name of each motion capture, a BVH file in corpus/bvh/, to the factor that converts it to metres.
CAPTURE_SCALES = {
    "cmu_12_01_walk": 0.068,
    "cmu_01_01_long": 0.064,
    "assimp_boxing_toes_long": 0.01,
    "rokoko_jesse_dance": 0.01,
}
TOLERANCES_MM = (0.1, 0.3, 1, 3, 10, 30)


class SizeColumn(NamedTuple):
    """The conditions under which one column of the table compares file sizes."""

    allows_meshopt: bool
    max_error_mm: int


# gltfpack's files must be at least this many times as large as quatrack's, as a geometric mean over the captures.
MIN_SIZE_RATIOS = {
    SizeColumn(allows_meshopt=False, max_error_mm=10): 5,
    SizeColumn(allows_meshopt=False, max_error_mm=1): 1.5,
    SizeColumn(allows_meshopt=True, max_error_mm=10): 2.3,
    SizeColumn(allows_meshopt=True, max_error_mm=1): 1.3,
}

TIMED_CAPTURE = "cmu_01_01_long"
# `reduce` may take this many times as long as `convert` on the same file.
MAX_TIME_RELATIVE_TO_CONVERT = 60
# The time and the memory per frame may grow by this factor when the capture is ten times as long.
MAX_GROWTH_PER_FRAME = 1.5


@dataclass(frozen=True)
class SizeMeasurement:
    """The error and the animation size of one output file, from quatrack or from gltfpack."""

    is_quatrack: bool
    uses_meshopt: bool
    error_mm: float
    kilobytes: float


@dataclass(frozen=True)
class ReductionCost:
    """The time and memory of one `reduce` command, with the time of `convert` on the same input for comparison."""

    seconds: float
    convert_seconds: float
    peak_mb: float


def gltfpack_settings() -> list[list[str]]:
    """Returns the option lists that gltfpack is tried with.

    `-af` is the frame rate, where 0 keeps the capture's rate. `-ar` and `-at` are the numbers of bits for rotations and
    translations. `-cc` enables meshopt compression.
    """
    rates = (0, 10, 15, 20, 24, 30, 40, 50, 60, 100)
    uncompressed = [["-af", str(rate), "-ar", "16", "-at", "24"] for rate in rates]
    rates_and_bits = [(rate, bits) for rate in (0, 15, 30, 40, 50, 60, 100) for bits in (8, 9, 10, 11, 12, 13, 14, 16)]
    return uncompressed + [["-cc", "-af", str(rate), "-ar", str(bits)] for rate, bits in rates_and_bits]


def measure_sizes(shared: Path, program: Path, capture: str) -> list[SizeMeasurement]:
    """Reduces one capture with every setting of both programs, and measures each output."""
    checker = load_checker(shared)
    gltfpack = install_npm_package("gltfpack") / "cli.js"
    quatrack_settings = [
        ["--tolerance", str(millimetres / 1000), *compression]
        for millimetres in TOLERANCES_MM
        for compression in ([], ["--meshopt"])
    ]
    measurements = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "source.glb")
        output = Path(folder, "output.glb")
        edits = ["--scale", str(CAPTURE_SCALES[capture]), "--drop-reference-pose"]
        run(program, "convert", shared / "corpus" / "bvh" / f"{capture}.bvh", "-o", source, *edits)
        original = checker.Model(source)

        for options in quatrack_settings + gltfpack_settings():
            is_quatrack = options in quatrack_settings
            # gltfpack's `-kn` keeps the named nodes, so that the checker can match them with the original's.
            command = [program, "reduce"] if is_quatrack else ["node", gltfpack, "-kn", "-i"]
            run(*command, source, "-o", output, *options)
            result = checker.Model(output)
            errors_mm = checker.errors(original, result)
            if errors_mm.pop("unmatched") > 0:
                raise SystemExit(f"{capture} {options}: the output lacks some nodes of the original")
            uses_meshopt = "-cc" in options or "--meshopt" in options
            kilobytes = result.sizes()["anim"] / 1000
            measurements.append(SizeMeasurement(is_quatrack, uses_meshopt, max(errors_mm.values()), kilobytes))
    return measurements


def smallest_kilobytes(measurements: list[SizeMeasurement], column: SizeColumn, is_quatrack: bool) -> float | None:
    """Returns the size of one program's smallest output that meets the conditions of a column."""
    sizes = [
        output.kilobytes
        for output in measurements
        if output.is_quatrack == is_quatrack
        and (column.allows_meshopt or not output.uses_meshopt)
        and output.error_mm <= column.max_error_mm
    ]
    return min(sizes, default=None)


def print_size_table(measurements_by_capture: dict[str, list[SizeMeasurement]]) -> list[str]:
    """Prints the table of sizes, and returns a message for each target that was missed."""
    ratios: dict[SizeColumn, list[float]] = {column: [] for column in MIN_SIZE_RATIOS}
    print("| Capture | Core, 1 cm | Core, 1 mm | meshopt, 1 cm | meshopt, 1 mm |")
    print("| --- " * 5 + "|")
    for capture, measurements in measurements_by_capture.items():
        cells = []
        for column in MIN_SIZE_RATIOS:
            quatrack_size = smallest_kilobytes(measurements, column, is_quatrack=True)
            gltfpack_size = smallest_kilobytes(measurements, column, is_quatrack=False)
            if quatrack_size is None or gltfpack_size is None:
                raise SystemExit(f"{capture}: one of the programs has no output within {column.max_error_mm} mm")
            ratios[column].append(gltfpack_size / quatrack_size)
            cells.append(f"{quatrack_size:.0f} vs {gltfpack_size:.0f}")
        print(f"| `{capture}` | {' | '.join(cells)} |")

    means = {column: geometric_mean(column_ratios) for column, column_ratios in ratios.items()}
    mean_cells = " | ".join(f"{mean:.2f}" for mean in means.values())
    print(f"| gltfpack's size over quatrack's, as a geometric mean | {mean_cells} |\n")
    return [
        f"{column}: gltfpack's files are only {mean:.2f} times as large as quatrack's"
        for column, mean in means.items()
        if mean < MIN_SIZE_RATIOS[column]
    ]


def pareto_front(measurements: list[SizeMeasurement]) -> list[SizeMeasurement]:
    """Returns, in order of error, each output that is smaller than all the more accurate outputs."""
    front: list[SizeMeasurement] = []
    for output in sorted(measurements, key=lambda output: (output.error_mm, output.kilobytes)):
        if not front or output.kilobytes < front[-1].kilobytes:
            front.append(output)
    return front


def plot(measurements_by_capture: dict[str, list[SizeMeasurement]], path: Path) -> None:
    """Draws size against error, with one panel for each capture."""
    figure = Figure(figsize=(9, 6.2), layout="constrained")
    for index, (capture, measurements) in enumerate(measurements_by_capture.items()):
        axes = figure.add_subplot(2, 2, index + 1, xscale="log", yscale="log", title=capture, xlim=(0.07, 50))
        for is_quatrack, uses_meshopt, label in [
            (False, False, "gltfpack"),
            (False, True, "gltfpack -cc"),
            (True, False, "quatrack reduce"),
            (True, True, "quatrack reduce --meshopt"),
        ]:
            series = [
                output
                for output in measurements
                if output.is_quatrack == is_quatrack and output.uses_meshopt == uses_meshopt
            ]
            front = pareto_front(series)
            axes.plot(
                [output.error_mm for output in front],
                [output.kilobytes for output in front],
                marker="o",
                markersize=3,
                color="#0b62a4" if is_quatrack else "#d1600f",
                linestyle="--" if uses_meshopt else "-",
                drawstyle="default" if is_quatrack else "steps-post",
                label=label if index == 0 else None,
            )
        axes.set(xlabel="Largest error, mm", ylabel="Keys and their JSON, kB")
        axes.set_yticks([10, 20, 50, 100, 200, 500, 1000], minor=False)
        axes.tick_params(axis="y", which="minor", labelleft=False)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.autoscale(axis="y")
        axes.grid(alpha=0.3)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    # matplotlib normally writes random ids and the date. A fixed hash salt and no date make the SVG file reproducible.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "quatrack"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def measure_cost(program: Path, source: Path, options: list[str], run_count: int) -> ReductionCost:
    """Returns the best times of `reduce` and `convert` on one thread, and the peak memory of `reduce`."""
    output = source.with_suffix(".glb")
    arguments = [source, "-o", output, "--scale", CAPTURE_SCALES[TIMED_CAPTURE], "--threads", "1", "--quiet"]
    convert_command = [program, "convert", *arguments]
    reduce_command = [program, "reduce", *arguments, *options]
    convert_times = []
    reduce_times = []
    for _ in range(run_count):
        convert_times.append(timeit(partial(run, *convert_command), number=1))
        reduce_times.append(timeit(partial(run, *reduce_command), number=1))

    # GNU time starts the program, because a direct child would inherit the peak memory of this process.
    peak_file = source.with_name("peak")
    run("time", "--format=%M", f"--output={peak_file}", *reduce_command)
    peak_kibibytes = int(peak_file.read_text())
    return ReductionCost(min(reduce_times), min(convert_times), peak_kibibytes * 1024 / 1e6)


def print_time_table(shared: Path, program: Path) -> list[str]:
    """Prints the table of time and memory, and returns a message for each target that was missed."""
    bvh = (shared / "corpus" / "bvh" / f"{TIMED_CAPTURE}.bvh").read_text()
    # The header ends before the first line that starts with a number.
    header, rows = re.split(r"(?<=\n)(?=[-\d])", bvh, maxsplit=1)
    # The first frame is a T-pose, and is dropped.
    short_frames = rows.strip().splitlines()[1:]
    # The long version has ten times as many frames. It plays forwards and backwards alternately, to avoid jumps.
    long_frames = (short_frames + short_frames[::-1]) * 5

    def measure_and_print(source: Path, frames: list[str], options: list[str], run_count: int) -> ReductionCost:
        source.write_text(re.sub(r"Frames:\s*\d+", f"Frames: {len(frames)}", header) + "\n".join(frames) + "\n")
        cost = measure_cost(program, source, options, run_count)
        print(
            f"| `{' '.join(options)}` | {len(frames):,} | {cost.seconds:.2f} "
            f"| {cost.seconds / cost.convert_seconds:.0f} | {cost.peak_mb:.0f} |"
        )
        return cost

    print("| Options | Frames | Seconds | Time relative to `convert` | Peak memory, MB |")
    print("| --- " * 5 + "|")
    missed_targets = []
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "capture.bvh")
        for compression in ([], ["--meshopt"]):
            for tolerance in ("0.01", "0.001"):
                options = ["--tolerance", tolerance, *compression]
                short = measure_and_print(source, short_frames, options, run_count=5)
                long = measure_and_print(source, long_frames, options, run_count=2)

                if short.seconds > MAX_TIME_RELATIVE_TO_CONVERT * short.convert_seconds:
                    slowdown = short.seconds / short.convert_seconds
                    missed_targets.append(f"{options}: reduce takes {slowdown:.0f} times as long as convert")
                max_growth = 10 * MAX_GROWTH_PER_FRAME
                if long.seconds > max_growth * short.seconds or long.peak_mb > max_growth * short.peak_mb:
                    missed_targets.append(f"{options}: time or memory grows too fast, from {short} to {long}")
    return missed_targets


def main() -> int:
    parser = make_argument_parser(__doc__)
    parser.add_argument("--plot", type=lambda text: Path(text).resolve(), action="append", default=[])
    parser.add_argument("--only", choices=["sizes", "times"])
    args = parser.parse_args()

    missed_targets = print_time_table(args.shared, args.program) if args.only != "sizes" else []
    if args.only != "times":
        # The packages are installed once, before the worker processes need them.
        for package in ("gltfpack", "meshoptimizer"):
            install_npm_package(package)
        with ProcessPoolExecutor(os.cpu_count()) as pool:
            jobs = {name: pool.submit(measure_sizes, args.shared, args.program, name) for name in CAPTURE_SCALES}
        measurements_by_capture = {name: job.result() for name, job in jobs.items()}
        print()
        missed_targets += print_size_table(measurements_by_capture)
        for path in args.plot:
            plot(measurements_by_capture, path)

    for message in missed_targets:
        print(message, file=sys.stderr)
    return 1 if missed_targets else 0


if __name__ == "__main__":
    sys.exit(main())
