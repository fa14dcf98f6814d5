#!/usr/bin/env python3
"""Measures quatrack's peak memory on generated glTF models of about 50 MB.

    tools/measures/measure_gltf_memory.py target/release/quatrack

Each model consists mostly of one kind of data: vertices, keys, channels or nodes. The script prints the Markdown table
of docs/gltf.md, which gives each peak as a multiple of the file's size. It needs NumPy, and Linux with GNU time.
"""

import argparse
import base64
import json
import struct
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

COMMANDS = (
    "info --json",
    "convert -o out.glb",
    "resample --fps 24 -o out.glb",
    # An array stores only one animation, so one must be selected in the model that has many.
    "export --animation 0 --data positions --frames :100 -o out.npy",
    "skin --time 0.5 -o out.npy",
)

# This is glTF's code for an accessor of 32-bit floats.
FLOAT_COMPONENTS = 5126


class GeneratedModel:
    """A glTF model with a chain of rotating joints, and a mesh at the end of the chain."""

    def __init__(
        self, vertices: int = 3, joints: int = 1, keys: int = 2, animations: int = 1, static_nodes: int = 0
    ) -> None:
        """Builds a model with the given number of each item. `keys` is the number of keys in each channel."""
        self.buffer = bytearray()
        self.json: dict[str, Any] = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
        self.json["nodes"] = [{"name": f"joint{node}", "children": [node + 1]} for node in range(joints)]
        self.json["nodes"].append({"mesh": 0})
        self.json["nodes"] += [{"name": f"prop{index}", "translation": [index, 0, 1]} for index in range(static_nodes)]
        self.json["skins"] = [{"joints": list(range(joints))}]

        vectors = np.random.default_rng(0).random((vertices, 3), np.float32)
        attributes = {"POSITION": self.add_accessor(vectors, "VEC3"), "NORMAL": self.add_accessor(vectors, "VEC3")}
        self.json["meshes"] = [{"primitives": [{"attributes": attributes}]}]

        times = np.arange(keys) / 30
        rotations = np.stack([0 * times, 0 * times, np.sin(times), np.cos(times)], axis=1)
        self.json["animations"] = [
            {
                "samplers": [
                    {"input": self.add_accessor(times, "SCALAR"), "output": self.add_accessor(rotations, "VEC4")}
                    for _ in range(joints)
                ],
                "channels": [{"sampler": node, "target": {"node": node, "path": "rotation"}} for node in range(joints)],
            }
            for _ in range(animations)
        ]

    def add_accessor(self, values: NDArray[Any], element_type: str) -> int:
        """Appends `values` to the buffer. Returns the index of both the new accessor and its new buffer view."""
        data = values.astype("<f4").tobytes()
        view = len(self.json["bufferViews"])
        self.json["bufferViews"].append({"buffer": 0, "byteOffset": len(self.buffer), "byteLength": len(data)})
        self.json["accessors"].append(
            {"bufferView": view, "componentType": FLOAT_COMPONENTS, "count": len(values), "type": element_type}
        )
        self.buffer += data
        return view

    def to_glb(self) -> bytes:
        text = json.dumps({**self.json, "buffers": [{"byteLength": len(self.buffer)}]}, separators=(",", ":")).encode()
        # A chunk's length must be a multiple of four bytes.
        text += b" " * (-len(text) % 4)
        # The file header has 12 bytes, and each of the two chunk headers has 8.
        header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(self.buffer), len(text), b"JSON")
        return header + text + struct.pack("<I4s", len(self.buffer), b"BIN") + self.buffer

    def to_gltf(self) -> bytes:
        uri = "data:application/octet-stream;base64," + base64.b64encode(self.buffer).decode()
        return json.dumps({**self.json, "buffers": [{"byteLength": len(self.buffer), "uri": uri}]}).encode()


MODELS: dict[str, Callable[[], bytes]] = {
    "2 million vertices": lambda: GeneratedModel(vertices=2_000_000).to_glb(),
    "2 million vertices in a data URI": lambda: GeneratedModel(vertices=2_000_000).to_gltf(),
    "2.5 million keys": lambda: GeneratedModel(joints=50, keys=50_000).to_glb(),
    "130,000 short channels": lambda: GeneratedModel(joints=100, keys=3, animations=1300).to_glb(),
    "900,000 nodes": lambda: GeneratedModel(static_nodes=900_000).to_glb(),
}


def peak_bytes(arguments: list[str], folder: str) -> int:
    """Runs a command, and returns its peak memory.

    GNU time starts the command, because a direct child would inherit the peak memory of this process.
    """
    process = subprocess.run(
        ["time", "-f", "%M", *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    peak_kibibytes = int(process.stderr.split()[-1])
    return 1024 * peak_kibibytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    program = str(parser.parse_args().program.resolve())
    print("| Model | MB | " + " | ".join(f"`{command.split()[0]}`" for command in COMMANDS) + " |")
    print("| --- " * (2 + len(COMMANDS)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, generate in MODELS.items():
            size = Path(folder, "model").write_bytes(generate())
            peaks = [peak_bytes([program, *command.split(), "model", "--quiet"], folder) for command in COMMANDS]
            print(f"| {name} | {size / 1e6:.0f} | " + " | ".join(f"{peak / size:.1f}" for peak in peaks) + " |")


if __name__ == "__main__":
    main()
