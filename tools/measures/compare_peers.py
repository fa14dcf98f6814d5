"""Runs benches/peers.rs in a plain and a native build, and prints the tables of docs/performance.md.

    python3 tools/measures/compare_peers.py [--rounds 9] [--plot docs/images/peers.svg]

quatrack's times always come from the plain build. A ratio is taken within each round, and the
median over the rounds is printed. With QUATRACK_CORPUS set, CesiumMan and Fox are skinned too.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PEERS = ["glam", "ultraviolet", "nalgebra", "bvh_anim"]
KERNELS = ["slerp", "nlerp", "corrected_nlerp", "multiply", "rotate", "to_matrix"]
DOUBLES = ["slerp_f64", "multiply_f64", "rotate_f64"]
PIPELINE = ["resample", "sample", "sample_transforms", "kinematics", "kinematics_one"]
PIPELINE += ["skin_cesium_man", "skin_fox", "skin_character", "skin_linear", "skin_dual"]
SLICES, OWN = "quatrack_slices", "quatrack"
LENGTHS = {"16": "_16", "256": "_256", "4,096": "", "4,000,000": "_4000000"}

# A machine's speed drifts, so many short rounds give better ratios than a few long ones.
SHORT_RUN = ["--warm-up-time", "0.05", "--measurement-time", "0.25"]

# Nanoseconds per element, by (group, contender).
Round = dict[tuple[str, str], float]


def measure(is_native: bool) -> Round:
    command = ["cargo", "bench", "--quiet", "--bench", "peers", "--no-default-features", "--features=bvh,gltf"]
    with tempfile.TemporaryDirectory() as results:
        environment = {**os.environ, "CRITERION_HOME": results, "RUSTFLAGS": "-C target-cpu=native" * is_native}
        if is_native:
            command += ["--target-dir", "target/native"]
        command += ["--", *SHORT_RUN, "[^06]/(glam|ultraviolet|nalgebra)$|_16/(glam|ultra)" if is_native else "/"]
        subprocess.run(command, cwd=ROOT, env=environment, check=True, stdout=subprocess.DEVNULL)
        times = {}
        for folder in Path(results).glob("*/*/new"):
            about = json.loads((folder / "benchmark.json").read_text())
            median = json.loads((folder / "estimates.json").read_text())["median"]["point_estimate"]
            times[about["group_id"], "native " * is_native + about["function_id"]] = (
                median / about["throughput"]["Elements"]
            )
        return times


def one_round() -> Round:
    times = measure(is_native=False) | measure(is_native=True)
    for group in {group for group, _ in times}:
        native = [times[key] for peer in PEERS if (key := (group, f"native {peer}")) in times]
        if native:
            times[group, "best native"] = min(native)
    return times


def ratio(rounds: list[Round], group: str, top: str, bottom: str) -> float | None:
    if (group, top) not in rounds[0] or (group, bottom) not in rounds[0]:
        return None
    return statistics.median(times[group, top] / times[group, bottom] for times in rounds)


def as_held(rounds: list[Round], group: str) -> str:
    """quatrack on the data as callers hold it."""
    return SLICES if (group, SLICES) in rounds[0] else OWN


def times_as(factor: float | None) -> str:
    return "" if factor is None else f"{factor:.{2 if factor < 2 else 1}f}x"


def cell(rounds: list[Round], group: str, contender: str) -> str:
    own = as_held(rounds, group)
    factor = ratio(rounds, group, contender, own)
    if factor is None:
        return ""
    if contender == "roof":
        return f"{factor:.0%}"
    time = statistics.median(times[group, contender] for times in rounds)
    return f"{time:.2f}" if contender == own else f"{time:.2f} ({times_as(factor)})"


def markdown(headings: list[str], rows: dict[str, list[str]]) -> str:
    lines = [["Group", *headings], ["---"] * (len(headings) + 1), *([f"`{name}`", *row] for name, row in rows.items())]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def table(rounds: list[Round], groups: list[str], contenders: list[str]) -> str:
    names = {SLICES: "Slices", OWN: "`Batch`"} if SLICES in contenders else {}
    measured = [group for group in groups if (group, as_held(rounds, group)) in rounds[0]]
    rows = {group: [cell(rounds, group, name) for name in contenders] for group in measured}
    return markdown([names.get(name, name) for name in contenders], rows)


def by_length(rounds: list[Round]) -> str:
    rows = {
        kernel: [times_as(ratio(rounds, kernel + suffix, "glam", SLICES)) for suffix in LENGTHS.values()]
        + [cell(rounds, f"{kernel}_4000000", "roof")]
        for kernel in KERNELS + DOUBLES
    }
    return markdown([*LENGTHS, "roof"], rows)


def plot(rounds: list[Round]) -> str:
    groups = [group for group in KERNELS + DOUBLES + PIPELINE if (group, OWN) in rounds[0]]
    series = [("glam", "#3c8cdc", "plain glam loop"), ("best native", "#e08a2e", "fastest peer, target-cpu=native")]
    scale = 480 / max(ratio(rounds, group, "glam", as_held(rounds, group)) or 0 for group in groups)
    height = 60 + 32 * len(groups)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 700 {height}" width="700" font-family="sans-serif" font-size="12">',
        f'<rect width="700" height="{height}" fill="white"/><text x="10" y="24">Speed-up over</text>',
    ]
    for index, (contender, colour, label) in enumerate(series):
        parts.append(f'<rect x="{140 + 150 * index}" y="14" width="12" height="12" fill="{colour}"/>')
        parts.append(f'<text x="{157 + 150 * index}" y="24">{label}</text>')
        for row, group in enumerate(groups):
            factor, y = ratio(rounds, group, contender, as_held(rounds, group)) or 0, 46 + 32 * row + 13 * index
            parts.append(f'<rect x="140" y="{y}" width="{factor * scale:.1f}" height="12" fill="{colour}"/>')
            parts.append(f'<text x="{145 + factor * scale:.1f}" y="{y + 10}">{factor:.1f}x</text>')
    parts += [f'<text x="132" y="{62 + 32 * row}" text-anchor="end">{group}</text>' for row, group in enumerate(groups)]
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--plot", type=Path, help="an SVG file to draw the speed-ups in")
    arguments = parser.parse_args()
    rounds = [one_round() for _ in range(arguments.rounds)]

    print(table(rounds, [*KERNELS, "slerp_each", "slerp_strided"], [SLICES, OWN, *PEERS[:3], "best native"]))
    print(table(rounds, [*DOUBLES, "slerp_each_f64"], [SLICES, OWN, "glam", "best native"]))
    print(by_length(rounds))
    print(table(rounds, [f"{kernel}_16" for kernel in KERNELS], [SLICES, OWN, "ultraviolet", "best native"]))
    print(table(rounds, ["retarget_take", "retarget_pose", "from_positions"], [OWN, "pinned", "kinematics"]))
    print(table(rounds, [*PIPELINE, "timed_f64", "timed_f64_one"], [OWN, "roof", "glam", "best native"]))
    print(table(rounds, ["bvh_read", "bvh_write"], [OWN, "bvh_anim", "fast-float2", "zmij"]))
    if ("slerp", f"{SLICES}_avx2") in rounds[0]:
        print(table(rounds, KERNELS + DOUBLES, [SLICES, f"{SLICES}_avx2"]))
        print(table(rounds, PIPELINE, [OWN, f"{OWN}_avx2"]))
    print(f"Two threads: {ratio(rounds, 'threads', 'quatrack', 'quatrack_two_threads'):.2f}x")
    if arguments.plot:
        arguments.plot.write_text(plot(rounds))


if __name__ == "__main__":
    main()
