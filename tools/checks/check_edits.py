"""Checks every edit on every file of a corpus, with independent readers in f64.

    python3 tools/checks/check_edits.py SHARED PROGRAM

SHARED holds corpus/, and under tools/ the readers check_bvh.py and check_gltf.py, which need numpy
and scipy. Only they read the results. Errors are shares of the scene's size.
"""

import argparse
import importlib
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

ROOT = Path(__file__).resolve().parents[2]
EXACT = 1e-5
ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]
ROTATIONS = ["quaternions", "matrices", "6d", "rotation-vectors"]
FLIPS = [[-1, 1, 1], [1, -1, 1], [1, 1, -1], [-1, -1, -1]]
Array = NDArray[np.float64]

# A check's name, its error and the most that it may be.
Outcome = tuple[str, float, float]


def z_up(points: Array) -> Array:
    return np.asarray(points[..., [0, 2, 1]] * [1, -1, 1])


def error(found: Array, expected: Array) -> float:
    if found.shape != expected.shape:
        return float("inf")
    return float(np.abs(found - expected).max() / max(np.abs(expected).max(), 1e-9))


def partners(names: list[str]) -> list[int]:
    """Each joint's mirror image, by the spellings that the corpus has."""

    def plain(name: str) -> str:
        return re.sub(r"_0\d+$", "", name)

    def other(name: str) -> str:
        swap = {"Left": "Right", "Right": "Left", "L": "R", "R": "L"}
        return re.sub(r"Left|Right|^[LR](?=[A-Z])|(?<=[._])[LR](?![a-zA-Z])", lambda mark: swap[mark[0]], plain(name))

    index = {plain(name): place for place, name in enumerate(names)}
    return [index.get(other(name), place) if other(name) != plain(name) else place for place, name in enumerate(names)]


def mirror_error(found: Array, source: Array, pairs: list[int]) -> float:
    """From the mirror image in the best of the three planes, wherever that lies."""
    gaps = [found - source[:, pairs] * flip for flip in FLIPS[:3]]
    shifted = [gap - gap.mean(axis=(0, 1)) * axis for gap, axis in zip(gaps, np.eye(3), strict=True)]
    return float(min(np.abs(gap).max() for gap in shifted) / np.ptp(source[0], axis=0).max())


class Program:
    def __init__(self, path: Path, folder: Path) -> None:
        self.path, self.folder, self.count = path, folder, 0

    def run(self, command: str, source: Path, extension: str, options: str) -> Path:
        self.count += 1
        output = self.folder / f"{self.count}.{extension}"
        # The reader always replaces offsets by position channels.
        rule = ["--position-channels", "replace"] if ".bvh" in f"{source.suffix} {options}" else []
        subprocess.run([self.path, command, source, "-q", "-o", output, *options.split(), *rule], check=True)
        return output

    def notes_reference_pose(self, source: Path) -> bool:
        return "reference pose" in subprocess.check_output([self.path, "info", source, "-q"], text=True)

    def refuses(self, source: Path, options: str, words: str) -> float:
        output = self.folder / f"refused{source.suffix}"
        command: list[str | Path] = [self.path, "convert", source, "-o", output, *options.split()]
        run = subprocess.run(command, capture_output=True, text=True, check=False)
        return float(not (run.returncode == 1 and words in run.stderr and not output.exists()))


def check_take(source: Path, program: Program) -> Iterator[Outcome]:
    reader = importlib.import_module("check_bvh")
    take = reader.read(source)
    world, frames = reader.world_positions(take), len(take.rows)
    joints = [joint for joint in take.joints if not joint.is_end_site]

    def edited(options: str, start: Path = source) -> Any:
        return reader.read(program.run("convert", start, "bvh", options))

    def positions(options: str, start: Path = source) -> Array:
        return np.asarray(reader.world_positions(edited(options, start)))

    def numbers_changed(found: Any, rows: Array) -> float:
        same_layout = [joint.columns for joint in found.joints] == [joint.columns for joint in take.joints]
        return float(not (same_layout and np.array_equal(found.rows.astype("f4"), rows.astype("f4"))))

    third, rate = frames // 3, float(take.rate)
    yield "cut by frames", numbers_changed(edited(f"--frames {third}:"), take.rows[third:]), 0
    seconds = f"--seconds {third / rate}:{2 * third / rate}"
    yield "cut by seconds", numbers_changed(edited(seconds), take.rows[third : 2 * third + 1]), 0
    dropped = edited("--drop-reference-pose")
    yield "reference pose", numbers_changed(dropped, take.rows[int(program.notes_reference_pose(source)) :]), 0
    yield "scale", error(positions("--scale 0.01"), 0.01 * world), EXACT
    yield "z up", error(positions("--up y --to-up z"), z_up(world)), EXACT
    yield "z up to y", error(z_up(positions("--up z --to-up y")), world), EXACT
    for up, ground in {"y": [1, 0, 1], "z": [1, 1, 0]}.items():
        yield (
            "in place",
            error(positions(f"--in-place --up {up}"), world - (world[:, :1] - world[0, 0]) * ground),
            3 * EXACT,
        )
    for order in ORDERS:
        found = edited(f"--rotation-order {order}")
        is_in_order = all(joint.axes("rotation")[0] == order for joint in found.joints if not joint.is_end_site)
        yield "rotation order", error(reader.world_positions(found), world) + (not is_in_order), EXACT
    for choice in ["moving", "all"]:
        # A joint that slides gets a parent for its offset, which the source lacks.
        result = edited(f"--translations {choice}")
        is_kept = [not joint.name.endswith("_Offset") for joint in result.joints if not joint.is_end_site]
        yield "position channels", error(np.asarray(reader.world_positions(result))[:, is_kept], world), EXACT

    root = program.run("export", source, "npy", "--data positions")
    for data in [*ROTATIONS, "6d --world"]:
        array = program.run("export", source, "npy", f"--data {data}")
        options = f"--skeleton {source} --data {data} --input-fps {take.rate} --root {root}"
        yield "export and import", error(positions(options, array), world), EXACT

    pairs = partners([joint.name for joint in joints])
    if pairs == list(range(len(joints))):
        yield "mirror refused", program.refuses(source, "--mirror", "left and right"), 0
        return
    mirrored = program.run("convert", source, "bvh", "--mirror")
    # The skeleton stays, so a joint may miss its image by as much as the bones above it differ.
    offsets = np.array([joint.offset for joint in joints])
    gaps = np.min([np.linalg.norm(offsets - offsets[pairs] * flip, axis=1) for flip in FLIPS], axis=0)
    places = [at for at, joint in enumerate(take.joints) if not joint.is_end_site]
    uneven = {0: 0.0}
    for place, joint, gap in list(zip(places, joints, gaps, strict=True))[1:]:
        uneven[place] = uneven[joint.parent] + gap
    bound = 1.5 * max(uneven.values()) / np.ptp(world[0], axis=0).max() + 10 * EXACT
    yield "mirror", mirror_error(reader.world_positions(reader.read(mirrored)), world, pairs), bound
    twice = edited("--mirror", mirrored)
    turns = [(joint.rotations(twice.rows).inv() * joint.rotations(take.rows)).magnitude().max() for joint in joints]
    yield "mirror twice", max(*turns, error(reader.world_positions(twice), world)), EXACT


def check_model(source: Path, program: Program) -> Iterator[Outcome]:
    reader = importlib.import_module("check_gltf")
    model = reader.Model(source)

    def node_positions(own: Any, clip: int, times: Array) -> Array:
        parents = {child: at for at, node in enumerate(own.json["nodes"]) for child in node.get("children", [])}

        def world(nodes: list[Any], node: int) -> Any:
            return (world(nodes, parents[node]) if node in parents else np.eye(4)) @ reader.local_matrix(nodes[node])

        poses = [own.posed_nodes(clip, time) for time in times]
        return np.array([[world(nodes, node)[:3, 3] for node in range(len(nodes))] for nodes in poses])

    def vertices(own: Any, clip: int, times: Array) -> Array:
        return np.array([own.vertices(clip, float(time)) for time in times])

    def edited(options: str, start: Path = source) -> Any:
        return reader.Model(program.run("convert", start, "glb", options))

    for clip in range(max(1, len(model.json.get("animations", [])))):
        samplers = model.channels(clip).values() if model.json.get("animations") else []
        end = max((model.times(sampler)[-1] for sampler in samplers), default=0.0)
        keep = f"--keep-animation {clip}" if samplers else ""
        times = end * np.array([0, 0.013, 0.131, 0.29, 0.47, 0.583])
        before = vertices(model, clip, times)
        start = 0.213 * end
        cut = edited(f"{keep} --seconds {start}:{start + times[-1]}")
        reader.require(
            all(cut.json.get(key) == model.json.get(key) for key in ["meshes", "materials", "nodes", "skins"]),
            "changed",
        )
        yield "cut", error(vertices(cut, 0, times), vertices(model, clip, times + start)), EXACT
        yield "scale", error(vertices(edited("--scale 100"), clip, times), 100 * before), EXACT
        yield "z up", error(vertices(edited("--to-up z"), clip, times), z_up(before)), EXACT

        joints = sorted({joint for skin in model.json.get("skins", []) for joint in skin["joints"]})
        world = node_positions(model, clip, times)
        moved = node_positions(edited("--in-place"), clip, times) - world
        # One shift for all that is carried, along the ground, that leaves some node standing still.
        shift = moved[:, np.abs(moved).sum(axis=(0, 2)).argmax()]
        misses = np.minimum(np.abs(moved - shift[:, None] * [1, 0, 1]).max(axis=(0, 2)), np.abs(moved).max(axis=(0, 2)))
        carried = np.abs(moved - shift[:, None]).max(axis=(0, 2)) <= np.abs(moved).max(axis=(0, 2))
        drift = np.ptp((world + moved)[:, carried][..., [0, 2]], axis=0).max(axis=1).min() * np.any(shift)
        yield "in place", float(max(misses.max(), drift) / max(np.abs(before).max(), 1e-9)), EXACT

        paths = {path for _, path in model.channels(clip)} if samplers else set()
        if joints and samplers and paths <= {"rotation", "translation"}:
            root = program.run("export", source, "npy", f"{keep} --data positions --fps 30")
            array = program.run("export", source, "npy", f"{keep} --data 6d --fps 30")
            back = edited(f"--skeleton {source} --animation {clip} --data 6d --input-fps 30 --root {root}", array)
            frames = np.floor(times * 30) / 30
            yield "export and import", error(vertices(back, 0, frames), vertices(model, clip, frames)), EXACT

        pairs = partners([model.json["nodes"][joint].get("name", str(joint)) for joint in joints])
        if pairs == list(range(len(joints))):
            yield "mirror refused", program.refuses(source, "--mirror", "left and right"), 0
            continue
        mirrored = program.run("convert", source, "glb", "--mirror")
        found = node_positions(reader.Model(mirrored), clip, times)[:, joints]
        yield "mirror", mirror_error(found, world[:, joints], pairs), 0.01
        yield "mirror twice", error(vertices(edited("--mirror", mirrored), clip, times), before), EXACT


def check_file(job: tuple[Path, Path, Path]) -> list[Outcome]:
    source, program, shared = job
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(shared / "tools"))
    check: Callable[[Path, Program], Iterator[Outcome]] = check_take if source.suffix == ".bvh" else check_model
    with tempfile.TemporaryDirectory() as folder:
        return list(check(source, Program(program, Path(folder))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("program", type=Path)
    arguments = parser.parse_args()
    corpus = sorted(
        path for path in (arguments.shared / "corpus").rglob("*") if path.suffix in {".bvh", ".glb", ".gltf"}
    )
    if not corpus:
        sys.exit(f"no file under {arguments.shared}/corpus")
    files = [ROOT / "data/walk.bvh", ROOT / "data/character.glb", *corpus]

    errors: dict[str, list[float]] = {}
    failures = 0
    with ProcessPoolExecutor() as pool:
        jobs = [(path, arguments.program.resolve(), arguments.shared) for path in files]
        for path, outcomes in zip(files, pool.map(check_file, jobs), strict=True):
            for name, found, bound in outcomes:
                errors.setdefault(f"{'BVH' if path.suffix == '.bvh' else 'glTF'}, {name}", []).append(found)
                if not found <= bound:
                    print(f"FAILED {path.name}: {name} is off by {found:.2g}, past {bound:.2g}", file=sys.stderr)
                    failures += 1
    for name, all_found in sorted(errors.items()):
        print(f"{name}: {len(all_found)} checks, worst {max(all_found):.2g}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
