"""Checks that `quatrack reduce` stays within tolerances of 1 cm, 1 mm and 0.1 mm on real files and on data/.

    python3 tools/checks/check_reduction.py SHARED PROGRAM

An independent checker poses each original and each reduced file in f64, and measures the error. play_reductions.mjs
then runs Khronos's validator on each reduced file, and measures the error again in three.js.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/, samples/ and the checker,
tools/check_reduce.py. The script needs NumPy and npm.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from script_utils import CHECKS_FOLDER, DATA_FOLDER, load_checker, make_argument_parser, run

# The error is measured at points this far from each joint, which stand in for the surface of the character's mesh.
SHELL_METRES = 0.03

# Each file is reduced once for each entry. An entry is a tolerance in metres and a list of extra options.
SETTINGS = [
    *((tolerance, options) for tolerance in (0.01, 0.001, 0.0001) for options in ([], ["--meshopt"])),
    (0.001, ["--no-quantize"]),
]

# BVH and FBX skeletons are scaled to this height.
HUMAN_HEIGHT_METRES = 1.8
# glTF's unit is always the metre, but some models are in centimetres. A model whose size in its own units
# exceeds this threshold is assumed to be in centimetres.
CENTIMETRE_GUESS_THRESHOLD = 20

# quatrack reports the error of each reduction. The check fails if the measured error is larger than the reported error
# plus a margin. That margin is `tolerance / REPORT_MARGIN_DIVISOR`.
REPORT_MARGIN_DIVISOR = 20


class Reduction(NamedTuple):
    """The result of reducing one file with one entry of `SETTINGS`."""

    # Each message describes one failed check.
    problems: list[str]
    error_over_tolerance: float
    # This is the input for play_reductions.mjs, whose file comment describes the fields.
    playback_job: dict[str, Any]


def rest_pose_size(model: Any) -> float:
    """Returns the longest side of the box around the nodes in the rest pose."""
    positions = model.world(None, np.zeros(1))[:, 0, :3, 3]
    return float(np.ptp(positions, axis=0).max())


def time_ranges(model: Any) -> list[list[float]]:
    """Returns the first and last key time of each animation."""
    return [model.key_times(animation)[[0, -1]].tolist() for animation in range(len(model.animations))]


def check_file(shared: Path, program: Path, source: Path, folder: Path) -> list[Reduction]:
    """Reduces one file with each entry of `SETTINGS`, and measures each result with the independent checker."""
    checker = load_checker(shared)
    folder.mkdir()
    original_path = folder / "original.glb"
    keep_unit = ["--scale", "1"] if source.suffix == ".bvh" else []
    run(program, "convert", source, "-o", original_path, "--embed", *keep_unit)

    size = rest_pose_size(checker.Model(original_path))
    scale_options = []
    if source.suffix in (".bvh", ".fbx") and size > 0:
        scale_options = ["--scale", f"{HUMAN_HEIGHT_METRES / size:.4g}"]
        run(program, "convert", source, "-o", original_path, *scale_options)
    metres_per_unit = 0.01 if size > CENTIMETRE_GUESS_THRESHOLD and not scale_options else 1.0

    original = checker.Model(original_path)
    if not original.animations:
        return []
    # The vertices of skinned meshes are compared too, except for Draco meshes, which the checker cannot decode.
    can_skin = any("skin" in node and "mesh" in node for node in original.nodes) and "draco" not in source.name

    results = []
    for index, (tolerance, extra_options) in enumerate(SETTINGS):
        output = folder / f"{index}.glb"
        tolerance_in_units = tolerance / metres_per_unit
        shell_in_units = SHELL_METRES / metres_per_unit
        options = ["--tolerance", tolerance_in_units, "--shell", shell_in_units, *scale_options, *extra_options]
        report = run(program, "reduce", source, "-o", output, "--embed", "--json", "--threads", 1, *options)

        reduced = checker.Model(output)
        errors_mm = checker.errors(original, reduced, SHELL_METRES, metres_per_unit, skin=can_skin)
        missing_node_count = errors_mm.pop("unmatched")
        error = max(errors_mm.values()) / 1000

        problems = []
        if not error <= tolerance:
            problems.append(f"the errors exceed the tolerance: {errors_mm} mm")
        if error > report["error"] * metres_per_unit + tolerance / REPORT_MARGIN_DIVISOR:
            problems.append(f"the reported error is {report['error']}, but the real error is {error / metres_per_unit}")
        if missing_node_count > 0:
            problems.append("the reduced file lacks some nodes of the original")
        if len(reduced.raw) > len(original.raw):
            problems.append("the reduced file is larger than the original")
        if time_ranges(original) != time_ranges(reduced):
            problems.append("the start or end time of an animation has changed")

        playback_job = {
            "name": f"{source.name} {tolerance} {' '.join(extra_options)}".strip(),
            "files": [str(original_path), str(output)],
            "lengths": [tolerance_in_units, shell_in_units],
            "times": [original.key_times(animation).tolist() for animation in range(len(original.animations))],
            "worst": [report["worst_animation"], report["worst_time"]],
        }
        results.append(Reduction(problems, error / tolerance, playback_job))
    return results


def main() -> int:
    args = make_argument_parser(__doc__).parse_args()
    # This installs the checker's npm package once, before the worker processes need it.
    load_checker(args.shared)
    folders = [DATA_FOLDER, args.shared / "corpus", args.shared / "samples"]
    sources = [
        path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix in (".bvh", ".glb", ".gltf")
    ]
    sources += sorted((args.shared / "samples").rglob("*.fbx"))[:3]

    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(os.cpu_count()) as pool:
        jobs = [
            pool.submit(check_file, args.shared, args.program, source, Path(scratch, str(index)))
            for index, source in enumerate(sources)
        ]
        results = [result for job in jobs for result in job.result()]

        problems = [f"{result.playback_job['name']}: {problem}" for result in results for problem in result.problems]
        for problem in problems:
            print(problem, file=sys.stderr)
        worst_fraction = max(result.error_over_tolerance for result in results)
        print(
            f"{len(results)} reductions of {len(sources)} files: "
            f"in f64, the error is at most {worst_fraction:.4f} of the tolerance",
            flush=True,
        )
        playback_jobs = json.dumps([result.playback_job for result in results])
        three_js_check = subprocess.run(
            ["node", CHECKS_FOLDER / "play_reductions.mjs"], input=playback_jobs, text=True, check=False
        )
    return 1 if problems else three_js_check.returncode


if __name__ == "__main__":
    sys.exit(main())
