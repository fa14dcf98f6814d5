"""Reduces every file of a corpus at 1 cm, 1 mm and 0.1 mm, and has other programs confirm the bound.

    python3 tools/checks/check_reduction.py SHARED PROGRAM

SHARED holds corpus/, samples/ and tools/check_reduce.py, which poses both files in f64. Then Khronos's
validator reads each result, and three.js poses it. Needs numpy and npm.
"""

import json
import os
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from checker import TOOLS, load_checker, parser_of, run

SHELL = 0.03
# In metres, with options.
SETTINGS = [
    *((tolerance, options) for tolerance in (0.01, 0.001, 0.0001) for options in ([], ["--meshopt"])),
    (0.001, ["--no-quantize"]),
]


def reach(model: Any) -> float:
    """The size of its skeleton at rest."""
    places = model.world(None, np.zeros(1))[:, 0, :3, 3]
    return float(np.ptp(places, axis=0).max())


def check_file(shared: Path, program: Path, source: Path, folder: Path) -> list[dict[str, Any]]:
    checker, original = load_checker(shared), folder / "original.glb"
    folder.mkdir()
    run(program, "convert", source, "-o", original, "--embed", *["--scale", "1"] * (source.suffix == ".bvh"))
    size, edits = reach(checker.Model(original)), []
    if source.suffix in (".bvh", ".fbx") and size > 0:
        edits = ["--scale", f"{1.8 / size:.4g}"]
        run(program, "convert", source, "-o", original, *edits)
    # A model cannot say that it is in centimetres.
    unit = 0.01 if size > 20 and not edits else 1.0
    before, results = checker.Model(original), []
    has_skin = any("skin" in node and "mesh" in node for node in before.nodes) and "draco" not in source.name
    for number, (tolerance, options) in enumerate(SETTINGS if before.animations else []):
        output, lengths = folder / f"{number}.glb", ["--tolerance", tolerance / unit, "--shell", SHELL / unit]
        report = run(
            program, "reduce", source, "-o", output, "--embed", "--json", "--threads", 1, *lengths, *edits, *options
        )
        after = checker.Model(output)
        errors = checker.errors(before, after, SHELL, unit, skin=has_skin)
        unmatched, worst = errors.pop("unmatched"), max(errors.values()) / 1000
        ends = [
            [model.key_times(clip)[[0, -1]].tolist() for clip in range(len(model.animations))]
            for model in (before, after)
        ]
        faults = {
            f"off by {errors} mm": not worst <= tolerance,
            f"reports {report['error']}, but is off by {worst / unit}": worst > report["error"] * unit + tolerance / 20,
            "nodes are missing": unmatched > 0,
            "it has grown": len(after.raw) > len(before.raw),
            "a clip's length has changed": ends[0] != ends[1],
        }
        times = [before.key_times(clip).tolist() for clip in range(len(before.animations))]
        results.append(
            {
                "name": f"{source.name} {tolerance} {' '.join(options)}".strip(),
                "faults": [fault for fault, is_found in faults.items() if is_found],
                "share": worst / tolerance,
                "files": [str(original), str(output)],
                "lengths": [tolerance / unit, SHELL / unit],
                "times": times,
                "worst": [report["worst_animation"], report["worst_time"]],
            }
        )
    return results


def main() -> int:
    args = parser_of(__doc__).parse_args()
    load_checker(args.shared)
    folders = [TOOLS.parent / "data", args.shared / "corpus", args.shared / "samples"]
    sources = [
        path for folder in folders for path in sorted(folder.rglob("*")) if path.suffix in (".bvh", ".glb", ".gltf")
    ]
    sources += sorted((args.shared / "samples").rglob("*.fbx"))[:3]
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(os.cpu_count()) as pool:
        jobs = [
            pool.submit(check_file, args.shared, args.program, source, Path(scratch, str(number)))
            for number, source in enumerate(sources)
        ]
        results = [result for job in jobs for result in job.result()]
        faults = [f"{result['name']}: {fault}" for result in results for fault in result["faults"]]
        print(*faults, sep="\n", end="\n" * bool(faults), file=sys.stderr)
        share = max(result["share"] for result in results)
        print(
            f"{len(results)} reductions of {len(sources)} files, at most {share:.4f} of the tolerance in f64",
            flush=True,
        )
        played = subprocess.run(
            ["node", TOOLS / "play_reductions.mjs"], input=json.dumps(results), text=True, check=False
        )
    return 1 if faults else played.returncode


if __name__ == "__main__":
    sys.exit(main())
