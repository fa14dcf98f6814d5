"""Checks the world positions of every take in the sample FBX files against assimp's reading.

    python3 tools/checks/check_fbx.py SHARED PROGRAM

SHARED holds samples/fbx, and under tools/ the glTF reader check_gltf.py, which poses both assimp's
result and ours. Errors are in metres.
"""

import argparse
import importlib
import json
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The samples are as small as 3 cm, so a millimetre would be too lax.
BOUND = 1e-5

# assimp reads nothing before version 7. This file holds the same scene.
STAND_INS = {"fbx_maya_sausage_6100_ascii.fbx": "fbx_maya_sausage_7500_binary.fbx"}


def property_values(data: bytes, name: str, kind: str) -> list[float]:
    """Each value of a property in a binary file: the number after its four strings."""
    values = []
    for rest in data.split(b"S" + struct.pack("<I", len(name)) + name.encode())[1:]:
        for _ in range(3):
            rest = rest[5 + struct.unpack_from("<I", rest, 1)[0] :]
        values.append(struct.unpack_from(f"<{kind}", rest, 1)[0])
    return values


def positions(reader: Any, model: Any, take: str, time: float, inherits_scale: bool) -> dict[str, Array]:
    """Where scale is not inherited, a joint's scale moves its children and does not stretch them."""
    index = [animation["name"] for animation in model.json["animations"]].index(take)
    nodes = model.posed_nodes(index, time)
    keyed = {nodes[node]["name"] for node, _ in model.channels(index)}
    found: dict[str, Array] = {}

    def place(node: dict[str, Any], above: Array, scale: Array) -> None:
        # assimp puts a pre-rotation into a joint's keys, and leaves it in a node above as well.
        is_repeated = "$AssimpFbx$" in node["name"] and node["name"].split("_$")[0] in keyed
        local = np.eye(4) if is_repeated else reader.local_matrix(node)
        local[:3, 3] *= scale
        found[node["name"]] = (above @ local)[:3, 3]
        if not inherits_scale:
            own = np.linalg.norm(local[:3, :3], axis=0)
            local[:3, :3] /= own
            scale = scale if "$AssimpFbx$" in node["name"] else own
        for child in node.get("children", []):
            place(nodes[child], above @ local, scale)

    for root in model.json["scenes"][0]["nodes"]:
        place(nodes[root], np.eye(4), np.ones(3))
    return found


def check(reader: Any, program: Path, path: Path, folder: Path) -> float:
    def run(*arguments: object) -> str:
        return subprocess.run(list(map(str, arguments)), check=True, capture_output=True, text=True).stdout

    source = path.with_name(STAND_INS.get(path.name, path.name))
    run("assimp", "export", source, folder / "theirs.glb", "-fglb2")
    run(program, "convert", path, "-o", folder / "ours.glb")
    theirs, ours = reader.Model(folder / "theirs.glb"), reader.Model(folder / "ours.glb")
    # assimp applies neither the unit nor Maya's segment scale compensation, which is type 2.
    metres = property_values(source.read_bytes(), "UnitScaleFactor", "d")[0] / 100
    inherits_scale = 2 not in property_values(source.read_bytes(), "InheritType", "i")

    takes, errors = json.loads(run(program, "info", path, "--json"))["animations"], []
    if takes != [animation["name"] for animation in theirs.json["animations"]]:
        raise SystemExit(f"{path.name}: the takes differ from assimp's")
    for take in takes:
        info = json.loads(run(program, "info", path, "--json", "--animation", take))
        run(program, "export", path, "--animation", take, "--data=positions", "-o", folder / "points.npy")
        for frame, exported in enumerate(np.load(folder / "points.npy")):
            expected = positions(reader, theirs, take, frame / info["fps"], inherits_scale)
            converted = positions(reader, ours, take, frame / info["fps"], True)
            for joint, point in zip(info["skeleton"], exported, strict=True):
                errors += [found - metres * expected[joint["name"]] for found in (point, converted[joint["name"]])]
    worst = float(np.abs(errors).max())
    print(f"{path.name}: {len(takes)} takes, {len(errors)} positions, within {worst:.2g} m")
    return worst


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("program", type=Path)
    args = parser.parse_args()
    sys.path.insert(0, str(args.shared / "tools"))
    reader = importlib.import_module("check_gltf")
    with tempfile.TemporaryDirectory() as folder:
        paths = sorted((args.shared / "samples" / "fbx").iterdir())
        errors = [check(reader, args.program.resolve(), path, Path(folder)) for path in paths]
    if not np.max(errors) <= BOUND:
        raise SystemExit(f"a position is more than {BOUND} m off")


if __name__ == "__main__":
    main()
