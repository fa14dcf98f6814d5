"""Checks that quatrack and assimp read the same world positions from every animation of the sample FBX files.

    python3 tools/checks/check_fbx.py SHARED PROGRAM

Both programs convert each file to glTF, and an independent reader poses the two results. The positions that quatrack
exports directly from the FBX file are checked as well.

PROGRAM is the quatrack executable. SHARED is a folder that contains samples/fbx and the reader, tools/check_gltf.py.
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

# The smallest sample is 3 cm across, so a bound of a millimetre would be too loose.
MAX_ERROR_METRES = 1e-5

# assimp cannot read FBX files older than version 7, so it gets a newer file with the same scene instead.
ASSIMP_SUBSTITUTES = {"fbx_maya_sausage_6100_ascii.fbx": "fbx_maya_sausage_7500_binary.fbx"}

# This value of FBX's property `InheritType` means that a joint does not inherit its parent's scale. Maya calls that
# segment scale compensation.
SEGMENT_SCALE_COMPENSATION = 2


def property_values(fbx: bytes, name: str, struct_format: str) -> list[float]:
    """Returns every value of a numeric property in a binary FBX file.

    A property consists of its name, three more strings and its value. Each of these starts with a type byte. In a
    string, that byte is `S` and is followed by a 32-bit length. `struct_format` is the value's code for `struct`.
    """
    type_byte_size = 1
    string_header_size = type_byte_size + 4
    values = []
    for rest in fbx.split(b"S" + struct.pack("<I", len(name)) + name.encode())[1:]:
        for _ in range(3):
            (string_length,) = struct.unpack_from("<I", rest, type_byte_size)
            rest = rest[string_header_size + string_length :]
        values.append(struct.unpack_from(f"<{struct_format}", rest, type_byte_size)[0])
    return values


def world_positions(reader: Any, model: Any, animation: str, time: float, inherits_scale: bool) -> dict[str, Array]:
    """Returns the world position of each node of a glTF model, by name.

    If `inherits_scale` is false, a joint's scale moves its children but does not stretch them.
    """
    animation_index = [candidate["name"] for candidate in model.json["animations"]].index(animation)
    nodes = model.posed_nodes(animation_index, time)
    animated_names = {nodes[node]["name"] for node, _ in model.channels(animation_index)}
    positions: dict[str, Array] = {}

    def visit(node: dict[str, Any], parent_matrix: Array, parent_scale: Array) -> None:
        # assimp adds helper nodes above a joint for FBX's pre-rotations and pivots. It also puts the pre-rotation into
        # the keys of an animated joint, so that joint's helper nodes are ignored to avoid applying it twice.
        is_helper = "$AssimpFbx$" in node["name"]
        is_redundant = is_helper and node["name"].split("_$")[0] in animated_names
        local = np.eye(4) if is_redundant else reader.local_matrix(node)
        local[:3, 3] *= parent_scale
        positions[node["name"]] = (parent_matrix @ local)[:3, 3]

        scale_for_children = parent_scale
        if not inherits_scale:
            node_scale = np.linalg.norm(local[:3, :3], axis=0)
            local[:3, :3] /= node_scale
            if not is_helper:
                scale_for_children = node_scale
        for child in node.get("children", []):
            visit(nodes[child], parent_matrix @ local, scale_for_children)

    for root in model.json["scenes"][0]["nodes"]:
        visit(nodes[root], np.eye(4), np.ones(3))
    return positions


def run(*command: object) -> str:
    """Runs a command and returns its output."""
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True).stdout


def check_file(reader: Any, program: Path, path: Path, folder: Path) -> float:
    """Returns the largest difference between a coordinate from quatrack and from assimp, in metres."""
    assimp_source = path.with_name(ASSIMP_SUBSTITUTES.get(path.name, path.name))
    run("assimp", "export", assimp_source, folder / "assimp.glb", "-fglb2")
    run(program, "convert", path, "-o", folder / "quatrack.glb")
    assimp_model = reader.Model(folder / "assimp.glb")
    quatrack_model = reader.Model(folder / "quatrack.glb")

    # assimp applies neither the file's unit nor segment scale compensation, so this script applies both to its result.
    fbx = assimp_source.read_bytes()
    centimetres_per_unit = property_values(fbx, "UnitScaleFactor", "d")[0]
    metres_per_unit = centimetres_per_unit / 100
    inherits_scale = SEGMENT_SCALE_COMPENSATION not in property_values(fbx, "InheritType", "i")

    animations = json.loads(run(program, "info", path, "--json"))["animations"]
    if animations != [animation["name"] for animation in assimp_model.json["animations"]]:
        raise SystemExit(f"{path.name}: quatrack and assimp list different animations")

    errors = []
    for animation in animations:
        info = json.loads(run(program, "info", path, "--json", "--animation", animation))
        run(program, "export", path, "--animation", animation, "--data=positions", "-o", folder / "positions.npy")
        for frame, exported in enumerate(np.load(folder / "positions.npy")):
            time = frame / info["fps"]
            from_assimp = world_positions(reader, assimp_model, animation, time, inherits_scale)
            converted = world_positions(reader, quatrack_model, animation, time, inherits_scale=True)
            for joint, exported_position in zip(info["skeleton"], exported, strict=True):
                expected = metres_per_unit * from_assimp[joint["name"]]
                errors += [exported_position - expected, converted[joint["name"]] - expected]
    worst = float(np.abs(errors).max())
    print(f"{path.name}: {len(animations)} animations, {len(errors)} positions, within {worst:.2g} m")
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
        errors = [check_file(reader, args.program.resolve(), path, Path(folder)) for path in paths]
    if not np.max(errors) <= MAX_ERROR_METRES:
        raise SystemExit(f"a position differs from assimp's by more than {MAX_ERROR_METRES} m")


if __name__ == "__main__":
    main()
