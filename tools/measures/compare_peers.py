"""Runs the Rust benchmarks that compare quatrack with other libraries, and prints the tables of docs/performance.md.

    python3 tools/measures/compare_peers.py [--rounds 9] [--crowds] [--plot docs/images/peers.svg]

A peer is another library that does the same work, such as glam. Each round runs benches/peers.rs twice: in a default
build, and in a native build with `-C target-cpu=native`. quatrack's times always come from the default build. The
ratio of a peer's time to quatrack's is computed within each round, and the median over the rounds is printed.

If QUATRACK_CORPUS is set, the skinning benchmarks also use the models CesiumMan and Fox from that folder.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# A benchmark group is one task, such as slerp, that several libraries perform. These are the groups' names.
KERNEL_GROUPS = ["slerp", "nlerp", "corrected_nlerp", "multiply", "rotate", "to_matrix"]
F64_GROUPS = ["slerp_f64", "multiply_f64", "rotate_f64"]
ANIMATION_GROUPS = ["resample", "sample", "sample_transforms", "kinematics", "kinematics_one"]
ANIMATION_GROUPS += ["skin_cesium_man", "skin_fox", "skin_character", "skin_linear", "skin_dual"]
CROWD_GROUPS = ["crowd_1", "crowd_8", "crowd_1000", "crowd_10000", "crowd_library"]
CROWD_GROUPS += ["skin_crowd", "skin_crowd_character"]
# This maps each array length to the suffix of its groups' names.
LENGTH_SUFFIXES = {"16": "_16", "256": "_256", "4,096": "", "4,000,000": "_4000000"}

# A contender is one implementation within a group. quatrack is timed on its own containers, such as `Batch`, and on
# ordinary slices. The contender "roof" only moves the same bytes, and so shows the limit that memory sets.
QUATRACK = "quatrack"
QUATRACK_SLICES = "quatrack_slices"
MATH_PEERS = ["glam", "ultraviolet", "nalgebra"]
PEERS = [*MATH_PEERS, "bvh_anim"]

# The native build runs only the peers. Of the groups with a length suffix, it runs only those with 16 elements.
# `[^06]` excludes every length suffix by its last digit, and `_16` brings that one length back.
NATIVE_FILTER = "[^06]/(glam|ultraviolet|nalgebra)$|_16/(glam|ultra)|crowd.*/glam$"

# A machine's speed drifts, so many short rounds give better ratios than a few long ones.
SHORT_RUN_OPTIONS = ["--warm-up-time", "0.05", "--measurement-time", "0.25"]

# The times of one round map a group and a contender to nanoseconds per element.
RoundTimes = dict[tuple[str, str], float]


def run_benchmarks(is_native: bool, only_crowds: bool) -> RoundTimes:
    """Runs the benchmarks in one build. The contenders of the native build get the prefix "native "."""
    command = ["cargo", "bench", "--quiet", "--bench", "peers", "--no-default-features", "--features=bvh,gltf"]
    if is_native:
        command += ["--target-dir", "target/native"]
    benchmark_filter = NATIVE_FILTER if is_native else "/"
    if only_crowds:
        benchmark_filter = "crowd.*/glam$" if is_native else "crowd"
    command += ["--", *SHORT_RUN_OPTIONS, benchmark_filter]
    rust_flags = "-C target-cpu=native" if is_native else ""
    prefix = "native " if is_native else ""

    with tempfile.TemporaryDirectory() as results:
        environment = {**os.environ, "CRITERION_HOME": results, "RUSTFLAGS": rust_flags}
        subprocess.run(command, cwd=ROOT, env=environment, check=True, stdout=subprocess.DEVNULL)
        times = {}
        for folder in Path(results).glob("*/*/new"):
            benchmark = json.loads((folder / "benchmark.json").read_text())
            median = json.loads((folder / "estimates.json").read_text())["median"]["point_estimate"]
            contender = prefix + benchmark["function_id"]
            times[benchmark["group_id"], contender] = median / benchmark["throughput"]["Elements"]
        return times


def run_round(only_crowds: bool) -> RoundTimes:
    """Runs both builds, and adds each group's fastest native peer as the contender "best native"."""
    times = run_benchmarks(is_native=False, only_crowds=only_crowds) | run_benchmarks(
        is_native=True, only_crowds=only_crowds
    )
    for group in {group for group, _ in times}:
        native_times = [times[key] for peer in PEERS if (key := (group, f"native {peer}")) in times]
        if native_times:
            times[group, "best native"] = min(native_times)
    return times


def time_ratio(rounds: list[RoundTimes], group: str, contender: str, baseline: str) -> float | None:
    """Returns the median ratio of the contender's time to the baseline's, or None if either was not measured."""
    if (group, contender) not in rounds[0] or (group, baseline) not in rounds[0]:
        return None
    return statistics.median(times[group, contender] / times[group, baseline] for times in rounds)


def baseline_of(rounds: list[RoundTimes], group: str) -> str:
    """Returns the contender that the others are compared with.

    That is quatrack on slices if the group has it, because callers usually keep their data in slices.
    """
    return QUATRACK_SLICES if (group, QUATRACK_SLICES) in rounds[0] else QUATRACK


def format_ratio(ratio: float | None) -> str:
    if ratio is None:
        return ""
    return f"{ratio:.2f}x" if ratio < 2 else f"{ratio:.1f}x"


def format_cell(rounds: list[RoundTimes], group: str, contender: str, baseline: str | None = None) -> str:
    """Formats a contender's time and its ratio to the baseline. The roof is shown as a percentage."""
    baseline = baseline or baseline_of(rounds, group)
    ratio = time_ratio(rounds, group, contender, baseline)
    if ratio is None:
        return ""
    if contender == "roof":
        return f"{ratio:.0%}"
    time = statistics.median(times[group, contender] for times in rounds)
    return f"{time:.2f}" if contender == baseline else f"{time:.2f} ({format_ratio(ratio)})"


def markdown_table(headings: list[str], cells_by_group: dict[str, list[str]]) -> str:
    rows = [["Group", *headings], ["---"] * (len(headings) + 1)]
    rows += [[f"`{group}`", *cells] for group, cells in cells_by_group.items()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def contender_table(rounds: list[RoundTimes], groups: list[str], contenders: list[str]) -> str:
    """Returns a table with a row for each group that was measured, and a column for each contender."""
    headings = {QUATRACK_SLICES: "Slices", QUATRACK: "`Batch`"} if QUATRACK_SLICES in contenders else {}
    measured_groups = [group for group in groups if (group, baseline_of(rounds, group)) in rounds[0]]
    cells = {group: [format_cell(rounds, group, contender) for contender in contenders] for group in measured_groups}
    return markdown_table([headings.get(contender, contender) for contender in contenders], cells)


def length_table(rounds: list[RoundTimes]) -> str:
    """Returns a table of quatrack's speed-up over glam for each array length."""
    cells = {}
    for group in KERNEL_GROUPS + F64_GROUPS:
        speed_ups = [time_ratio(rounds, group + suffix, "glam", QUATRACK_SLICES) for suffix in LENGTH_SUFFIXES.values()]
        cells[group] = [*map(format_ratio, speed_ups), format_cell(rounds, f"{group}_4000000", "roof")]
    return markdown_table([*LENGTH_SUFFIXES, "roof"], cells)


def crowd_table(rounds: list[RoundTimes]) -> str:
    """Returns the table of crowds. Its ratios are relative to the AVX2 back end, even if the CPU has AVX-512."""
    has_avx512 = ("crowd_1", f"{QUATRACK}_avx2") in rounds[0]
    baseline = f"{QUATRACK}_avx2" if has_avx512 else QUATRACK
    columns = {"quatrack": baseline, "glam": "glam", "glam, native": "best native", "roof": "roof"}
    if has_avx512:
        columns["quatrack, AVX-512"] = QUATRACK
    groups = [group for group in CROWD_GROUPS if (group, baseline) in rounds[0]]
    cells = {group: [format_cell(rounds, group, column, baseline) for column in columns.values()] for group in groups}
    return markdown_table(list(columns), cells)


def plot(rounds: list[RoundTimes]) -> str:
    """Returns an SVG bar chart of quatrack's speed-ups, with two bars for each group."""

    def speed_up(group: str, contender: str) -> float:
        return time_ratio(rounds, group, contender, baseline_of(rounds, group)) or 0

    groups = [group for group in KERNEL_GROUPS + F64_GROUPS + ANIMATION_GROUPS if (group, QUATRACK) in rounds[0]]
    series = [("glam", "#3c8cdc", "plain glam loop"), ("best native", "#e08a2e", "fastest peer, target-cpu=native")]
    pixels_per_unit = 480 / max(speed_up(group, "glam") for group in groups)
    height = 60 + 32 * len(groups)
    svg = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 {height}" width="700" font-family="sans-serif" font-size="12">',
        f'<rect width="700" height="{height}" fill="white"/><text x="10" y="24">Speed-up over</text>',
    ]
    for index, (contender, colour, label) in enumerate(series):
        svg.append(f'<rect x="{140 + 150 * index}" y="14" width="12" height="12" fill="{colour}"/>')
        svg.append(f'<text x="{157 + 150 * index}" y="24">{label}</text>')
        for row, group in enumerate(groups):
            ratio = speed_up(group, contender)
            bar_width = ratio * pixels_per_unit
            y = 46 + 32 * row + 13 * index
            svg.append(f'<rect x="140" y="{y}" width="{bar_width:.1f}" height="12" fill="{colour}"/>')
            svg.append(f'<text x="{145 + bar_width:.1f}" y="{y + 10}">{ratio:.1f}x</text>')
    svg += [f'<text x="132" y="{62 + 32 * row}" text-anchor="end">{group}</text>' for row, group in enumerate(groups)]
    return "\n".join([*svg, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--plot", type=Path, help="write a chart of the speed-ups to this SVG file")
    parser.add_argument("--crowds", action="store_true", help="run only the benchmarks of crowds")
    args = parser.parse_args()
    rounds = [run_round(args.crowds) for _ in range(args.rounds)]

    def print_table(groups: list[str], contenders: list[str]) -> None:
        print(contender_table(rounds, groups, contenders))

    print(crowd_table(rounds))
    print(f"A crowd on two threads: {time_ratio(rounds, 'crowd_threads', QUATRACK, 'quatrack_two_threads'):.2f}x\n")
    if args.crowds:
        return

    quatrack_columns = [QUATRACK_SLICES, QUATRACK]
    print_table([*KERNEL_GROUPS, "slerp_each", "slerp_strided"], [*quatrack_columns, *MATH_PEERS, "best native"])
    print_table([*F64_GROUPS, "slerp_each_f64"], [*quatrack_columns, "glam", "best native"])
    print(length_table(rounds))
    print_table([f"{group}_16" for group in KERNEL_GROUPS], [*quatrack_columns, "ultraviolet", "best native"])
    print_table(["retarget_take", "retarget_pose", "from_positions"], [QUATRACK, "pinned", "kinematics"])
    print_table([*ANIMATION_GROUPS, "timed_f64", "timed_f64_one"], [QUATRACK, "roof", "glam", "best native"])
    print_table(["bvh_read", "bvh_write"], [QUATRACK, "bvh_anim", "fast-float2", "zmij"])
    # On a CPU with AVX-512, the benchmarks also time the AVX2 back end.
    if ("slerp", f"{QUATRACK_SLICES}_avx2") in rounds[0]:
        print_table(KERNEL_GROUPS + F64_GROUPS, [QUATRACK_SLICES, f"{QUATRACK_SLICES}_avx2"])
        print_table(ANIMATION_GROUPS, [QUATRACK, f"{QUATRACK}_avx2"])
    print(f"Two threads: {time_ratio(rounds, 'threads', 'quatrack', 'quatrack_two_threads'):.2f}x")
    if args.plot:
        args.plot.write_text(plot(rounds))


if __name__ == "__main__":
    main()
