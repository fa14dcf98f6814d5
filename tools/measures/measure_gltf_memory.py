#!/usr/bin/env python3
"""Measures peak memory on glTF models of about 50 MB, each made mostly of one thing.

    tools/measures/measure_gltf_memory.py target/release/quatrack

Prints a Markdown table of each peak as a multiple of the file's size. Linux only; needs numpy and GNU time.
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
    "export --data positions --frames :100 -o out.npy",
    "skin --time 0.5 -o out.npy",
)


class Model:
    """A chain of turning nodes, of which the first holds a mesh."""

    def __init__(self, vertices: int = 3, nodes: int = 1, keys: int = 2, clips: int = 1, props: int = 0) -> None:
        self.data = bytearray()
        self.json: dict[str, Any] = {"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []}
        self.json["nodes"] = [{"name": f"joint{node}", "children": [node + 1]} for node in range(nodes)]
        self.json["nodes"] += [{"mesh": 0}] + [
            {"name": f"prop{prop}", "translation": [prop, 0, 1]} for prop in range(props)
        ]
        self.json["skins"] = [{"joints": list(range(nodes))}]
        points = np.random.default_rng(0).random((vertices, 3), np.float32)
        attributes = {"POSITION": self.add(points, "VEC3"), "NORMAL": self.add(points, "VEC3")}
        self.json["meshes"] = [{"primitives": [{"attributes": attributes}]}]
        times = np.arange(keys) / 30
        turns = np.stack([0 * times, 0 * times, np.sin(times), np.cos(times)], axis=1)
        self.json["animations"] = [
            {
                "samplers": [
                    {"input": self.add(times, "SCALAR"), "output": self.add(turns, "VEC4")} for _ in range(nodes)
                ],
                "channels": [{"sampler": node, "target": {"node": node, "path": "rotation"}} for node in range(nodes)],
            }
            for _ in range(clips)
        ]

    def add(self, values: NDArray[Any], kind: str) -> int:
        view = len(self.json["bufferViews"])
        self.json["bufferViews"].append({"buffer": 0, "byteOffset": len(self.data), "byteLength": 4 * values.size})
        self.json["accessors"].append({"bufferView": view, "componentType": 5126, "count": len(values), "type": kind})
        self.data += values.astype("<f4").tobytes()
        return view

    def glb(self) -> bytes:
        text = json.dumps({**self.json, "buffers": [{"byteLength": len(self.data)}]}, separators=(",", ":")).encode()
        text += b" " * (-len(text) % 4)
        header = struct.pack("<4sIII4s", b"glTF", 2, 28 + len(text) + len(self.data), len(text), b"JSON")
        return header + text + struct.pack("<I4s", len(self.data), b"BIN") + self.data

    def gltf(self) -> bytes:
        uri = "data:application/octet-stream;base64," + base64.b64encode(self.data).decode()
        return json.dumps({**self.json, "buffers": [{"byteLength": len(self.data), "uri": uri}]}).encode()


MODELS: dict[str, Callable[[], bytes]] = {
    "2 million vertices": lambda: Model(vertices=2_000_000).glb(),
    "The same in a data URI": lambda: Model(vertices=2_000_000).gltf(),
    "2.5 million keys": lambda: Model(nodes=50, keys=50_000).glb(),
    "130,000 short channels": lambda: Model(nodes=100, keys=3, clips=1300).glb(),
    "900,000 nodes": lambda: Model(props=900_000).glb(),
}


def peak_bytes(arguments: list[str], folder: str) -> int:
    # A child of this process would start with this one's peak as its own.
    run = subprocess.run(
        ["time", "-f", "%M", *arguments], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True
    )
    return 1024 * int(run.stderr.split()[-1])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("program", type=Path)
    program = str(parser.parse_args().program.resolve())
    print("| Model | MB | " + " | ".join(f"`{command.split()[0]}`" for command in COMMANDS) + " |")
    print("| --- " * (2 + len(COMMANDS)) + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name, make in MODELS.items():
            size = Path(folder, "model").write_bytes(make())
            peaks = [peak_bytes([program, *command.split(), "model", "--quiet"], folder) for command in COMMANDS]
            print(f"| {name} | {size / 1e6:.0f} | " + " | ".join(f"{peak / size:.1f}" for peak in peaks) + " |")


if __name__ == "__main__":
    main()
