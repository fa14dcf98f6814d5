"""Measures `reduce`: its sizes beside gltfpack's at the same error, and its time and memory.

    python3 tools/checks/compare_gltfpack.py SHARED PROGRAM [--plot docs/images/reduce.svg]

SHARED holds corpus/ and tools/check_reduce.py, which measures every file alike. Prints Markdown tables,
and exits 1 if a target is missed. Needs numpy, matplotlib, npm and GNU time.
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

from checker import load_checker, npm_package, parser_of, run
from matplotlib import rc_context
from matplotlib.figure import Figure

# With the factor that puts each in metres.
TAKES = {"cmu_12_01_walk": 0.068, "cmu_01_01_long": 0.064, "assimp_boxing_toes_long": 0.01, "rokoko_jesse_dance": 0.01}
TOLERANCES_MM = (0.1, 0.3, 1, 3, 10, 30)
# By meshopt or not, and millimetres: how many times smaller than gltfpack's.
TARGETS = {(False, 10): 5, (False, 1): 1.5, (True, 10): 2.3, (True, 1): 1.3}
TIMED, MAX_TIMES_CONVERT, MAX_GROWTH_PER_FRAME = "cmu_01_01_long", 60, 1.5


@dataclass(frozen=True)
class Point:
    is_ours: bool
    is_packed: bool
    error_mm: float
    kilobytes: float


def gltfpack_settings() -> list[list[str]]:
    """Rates, of which 0 keeps the take's own; and with meshopt, bits for rotations."""
    plain = [["-af", str(rate), "-ar", "16", "-at", "24"] for rate in (0, 10, 15, 20, 24, 30, 40, 50, 60, 100)]
    rates_and_bits = [(rate, bits) for rate in (0, 15, 30, 40, 50, 60, 100) for bits in (8, 9, 10, 11, 12, 13, 14, 16)]
    return plain + [["-cc", "-af", str(rate), "-ar", str(bits)] for rate, bits in rates_and_bits]


def edits_of(take: str) -> list[str]:
    return ["--scale", str(TAKES[take]), "--drop-reference-pose"]


def measure_sizes(shared: Path, program: Path, take: str) -> list[Point]:
    checker, gltfpack, points = load_checker(shared), npm_package("gltfpack") / "cli.js", []
    with tempfile.TemporaryDirectory() as folder:
        source, output = Path(folder, "source.glb"), Path(folder, "output.glb")
        run(program, "convert", shared / "corpus" / "bvh" / f"{take}.bvh", "-o", source, *edits_of(take))
        ours = [["--tolerance", str(mm / 1000), *more] for mm in TOLERANCES_MM for more in ([], ["--meshopt"])]
        original = checker.Model(source)
        for options in ours + gltfpack_settings():
            command = [program, "reduce"] if options in ours else ["node", gltfpack, "-kn", "-i"]
            run(*command, source, "-o", output, *options)
            result = checker.Model(output)
            errors = checker.errors(original, result)
            if errors.pop("unmatched") > 0:
                raise SystemExit(f"{take} {options}: nodes are missing")
            is_packed = "-cc" in options or "--meshopt" in options
            points.append(Point(options in ours, is_packed, max(errors.values()), result.sizes()["anim"] / 1000))
    return points


def smallest(points: list[Point], is_ours: bool, is_packed: bool, mm: float) -> float | None:
    """In kilobytes. Plain glTF counts as a way of using meshopt too."""
    within = [own for own in points if own.is_ours == is_ours and own.is_packed <= is_packed and own.error_mm <= mm]
    return min((own.kilobytes for own in within), default=None)


def print_sizes(found: dict[str, list[Point]]) -> list[str]:
    ratios: dict[tuple[bool, int], list[float]] = {setting: [] for setting in TARGETS}
    print("| kB: quatrack, gltfpack | Core, 1 cm | Core, 1 mm | meshopt, 1 cm | meshopt, 1 mm |\n" + "| --- " * 5 + "|")
    for take, points in found.items():
        cells = []
        for setting in TARGETS:
            ours, theirs = (smallest(points, is_ours, *setting) for is_ours in (True, False))
            if ours is None or theirs is None:
                raise SystemExit(f"{take}: nothing is within {setting[1]} mm")
            ratios[setting].append(theirs / ours)
            cells.append(f"{ours:.0f}, {theirs:.0f}")
        print(f"| `{take}` | {' | '.join(cells)} |")
    means = {setting: geometric_mean(own) for setting, own in ratios.items()}
    print(f"| Times smaller, geometric mean | {' | '.join(f'{mean:.2f}' for mean in means.values())} |\n")
    return [f"{setting}: only {mean:.2f} times smaller" for setting, mean in means.items() if mean < TARGETS[setting]]


def plot(found: dict[str, list[Point]], path: Path) -> None:
    figure = Figure(figsize=(9, 6.2), layout="constrained")
    for index, (take, points) in enumerate(found.items()):
        axes = figure.add_subplot(2, 2, index + 1, xscale="log", yscale="log", title=take, xlim=(0.07, 50))
        for is_ours, is_packed, label in [
            (False, False, "gltfpack"),
            (False, True, "gltfpack -cc"),
            (True, False, "quatrack reduce"),
            (True, True, "quatrack reduce --meshopt"),
        ]:
            own = sorted((p.error_mm, p.kilobytes) for p in points if (p.is_ours, p.is_packed) == (is_ours, is_packed))
            best = [point for at, point in enumerate(own) if all(point[1] < other[1] for other in own[:at])]
            axes.plot(
                *zip(*best, strict=True),
                marker="o",
                markersize=3,
                color="#0b62a4" if is_ours else "#d1600f",
                linestyle="--" if is_packed else "-",
                drawstyle="default" if is_ours else "steps-post",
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
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "quatrack"}):
        figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def print_times(shared: Path, program: Path) -> list[str]:
    header, rows = re.split(r"(?<=\n)(?=[-\d])", (shared / "corpus" / "bvh" / f"{TIMED}.bvh").read_text(), maxsplit=1)
    frames, misses = rows.strip().splitlines()[1:], []
    print("| One thread | Frames | Seconds | Times `convert` | Peak memory, MB |\n" + "| --- " * 5 + "|")
    with tempfile.TemporaryDirectory() as folder:
        take, output = Path(folder, "take.bvh"), Path(folder, "take.glb")
        for options in (["--tolerance", length, *more] for more in ([], ["--meshopt"]) for length in ("0.01", "0.001")):
            costs = []
            # There and back again, so that the long take has no jumps.
            for own in (frames, (frames + frames[::-1]) * 5):
                take.write_text(re.sub(r"Frames:\s*\d+", f"Frames: {len(own)}", header) + "\n".join(own) + "\n")
                words = [str(take), "-o", str(output), "--scale", str(TAKES[TIMED]), "--threads", "1", "--quiet"]
                commands = [[str(program), "convert", *words], [str(program), "reduce", *words, *options]]
                runs = [
                    [timeit(partial(run, *command), number=1) for command in commands]
                    for _ in range(5 if own is frames else 2)
                ]
                converting, seconds = (min(own) for own in zip(*runs, strict=True))
                # A child of this process would start with its peak.
                run("time", "--format=%M", f"--output={folder}/peak", *commands[1])
                peak = int(Path(folder, "peak").read_text()) * 1024 / 1e6
                print(
                    f"| `{' '.join(options)}` | {len(own):,} | {seconds:.2f} | {seconds / converting:.0f} | {peak:.0f} |"
                )
                costs.append((seconds, peak))
                if own is frames and seconds > MAX_TIMES_CONVERT * converting:
                    misses.append(f"{options}: {seconds / converting:.0f} times as long as convert")
            if any(long > 10 * MAX_GROWTH_PER_FRAME * short for short, long in zip(*costs, strict=True)):
                misses.append(f"{options}: time and memory grow from {costs[0]} to {costs[1]}")
    return misses


def main() -> int:
    parser = parser_of(__doc__)
    parser.add_argument("--plot", type=lambda text: Path(text).resolve(), action="append", default=[])
    parser.add_argument("--only", choices=["sizes", "times"])
    args = parser.parse_args()
    misses = print_times(args.shared, args.program) if args.only != "sizes" else []
    if args.only != "times":
        for package in ("gltfpack", "meshoptimizer"):
            npm_package(package)
        with ProcessPoolExecutor(os.cpu_count()) as pool:
            jobs = {take: pool.submit(measure_sizes, args.shared, args.program, take) for take in TAKES}
        found = {take: job.result() for take, job in jobs.items()}
        print()
        misses += print_sizes(found)
        for path in args.plot:
            plot(found, path)
    for miss in misses:
        print(miss, file=sys.stderr)
    return 1 if misses else 0


if __name__ == "__main__":
    sys.exit(main())
