"""Checks that the palettes of `quatrack.Crowd` agree with those of three.js.

    python3 tools/checks/check_crowd.py SHARED

A palette has one skinning matrix for each joint of a skin. For every skinned and animated glTF model, the script plays
each animation on frames, between frames and past its end, where it loops. It also blends each animation equally with
the next one.

The corners of a cube around the mesh are transformed by quatrack's matrix and by three.js's. The error is the largest
distance between the two results. The vertices lie inside the cube, so none can have a larger error. The error is given
as a fraction of the model's size, which is the longest side of the box around the mesh, in world units.

glTF requires rotation keys of unit length. three.js relies on that, whereas quatrack normalises the keys. Keys of any
other length are therefore normalised for three.js too, and the model's line of output says so.

SHARED is a folder that contains corpus/ and characters/. The script needs the Python package quatrack, and npm.
"""

import argparse
import base64
import itertools
import json
import struct
import sys
import tempfile
import warnings
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
from script_utils import CHECKS_FOLDER, DATA_FOLDER, run

import quatrack as qt

# This is the bound on the error, as a fraction of the model's size.
MAX_RELATIVE_ERROR = 1e-4

# Each animation is sampled at this many of its frames, and at these fractions of the way to the following frame.
SAMPLED_FRAME_COUNT = 12
FRAME_FRACTIONS = (0.25, 0.5, 0.9)
# Each animation is also sampled at these multiples of its duration.
LOOPED_DURATIONS = (1.13, 1.71, 2.37, 5.59)


@dataclass
class Layer:
    """One animation that a character plays. `clip` is the animation's index, and `time` is in seconds."""

    clip: int
    time: float
    weight: float = 1.0


@dataclass
class Measurement:
    """The largest error of some palettes, and the number of rotation keys that were normalised for three.js."""

    relative_error: float
    normalised_key_count: int


def read_gltf_json(path: Path) -> Any:
    """Returns the JSON of a .gltf or .glb file."""
    data = path.read_bytes()
    if data.startswith(b"glTF"):
        # The length of the JSON chunk is at byte 12, and the chunk starts at byte 20.
        (length,) = struct.unpack_from("<I", data, 12)
        data = data[20 : 20 + length]
    return json.loads(data)


def find_models(shared: Path) -> list[Path]:
    """Returns the glTF files that have both a skin and an animation."""
    files = [path for folder in ("corpus", "characters") for path in sorted((shared / folder).rglob("*"))]
    models = []
    for path in files:
        if path.suffix in (".gltf", ".glb"):
            document = read_gltf_json(path)
            if document.get("skins") and document.get("animations"):
                models.append(path)
    if not models:
        raise SystemExit(f"found no skinned and animated model in {shared}")
    return [*models, DATA_FOLDER / "character.glb"]


def embed_buffers(path: Path, folder: Path) -> Path:
    """Returns a version of a model that contains its buffers, because three.js cannot fetch files under Node."""
    if path.suffix == ".glb":
        return path
    document = read_gltf_json(path)
    for buffer in document["buffers"]:
        if not buffer["uri"].startswith("data:"):
            data = (path.parent / unquote(buffer["uri"])).read_bytes()
            buffer["uri"] = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    embedded = folder / path.name
    embedded.write_text(json.dumps(document))
    return embedded


def choose_cases(motion: qt.Motion) -> dict[str, list[list[Layer]]]:
    """Returns the characters to compare, each as its list of layers, grouped by what they test."""
    animations = motion.split_animations()
    cases: dict[str, list[list[Layer]]] = {"on frames": [], "between frames": [], "looped": [], "blended": []}
    for clip, animation in enumerate(animations):
        # The last frame is left out. The animation jumps back to its start there, so rounding would decide the pose.
        frames = np.unique(np.linspace(0, max(len(animation) - 2, 0), SAMPLED_FRAME_COUNT).round())
        for frame in frames.tolist():
            cases["on frames"].append([Layer(clip, frame / animation.fps)])
            cases["between frames"] += [[Layer(clip, (frame + part) / animation.fps)] for part in FRAME_FRACTIONS]
        cases["looped"] += [[Layer(clip, multiple * animation.duration)] for multiple in LOOPED_DURATIONS]

    for first, second in itertools.pairwise(range(len(animations))):
        for first_multiple, second_multiple in itertools.permutations(LOOPED_DURATIONS, 2):
            first_layer = Layer(first, first_multiple * animations[first].duration, 0.5)
            second_layer = Layer(second, second_multiple * animations[second].duration, 0.5)
            cases["blended"].append([first_layer, second_layer])
    return {name: characters for name, characters in cases.items() if characters}


def measure_error(crowd: qt.Crowd, model: Path, characters: list[list[Layer]]) -> Measurement:
    """Compares the characters' palettes with those that three.js computes for `model`."""
    layers_json = json.dumps([[asdict(layer) for layer in layers] for layers in characters])
    reference = run("node", CHECKS_FOLDER / "play_crowd.mjs", model, layers_json)
    # Both palettes are indexed by character, joint, column and row.
    expected = np.reshape(reference["palettes"], (len(characters), -1, 4, 4))
    actual = crowd.animate(
        [[layer.clip for layer in layers] for layers in characters],
        [[layer.time for layer in layers] for layers in characters],
        [[layer.weight for layer in layers] for layers in characters],
        kind="4x4_columns",
    )
    if actual.shape != expected.shape:
        raise SystemExit(f"{model.name}: the palettes have shape {actual.shape}, but three.js's have {expected.shape}")

    # A cube is used instead of the box itself, so that a flat mesh also tests every column of the matrices.
    low, high = np.array(reference["box"])
    side = (high - low).max()
    corners = (low + high) / 2 + side * np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
    points = np.column_stack([corners, np.ones(len(corners))])
    distances = np.linalg.norm(points @ (actual - expected), axis=-1)

    # The length of a matrix's column is its scale, which converts the mesh's units to world units.
    size = side * np.median(np.linalg.norm(expected[..., :3, :3], axis=-1))
    return Measurement(float(distances.max() / size), reference["normalisedKeyCount"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("shared", type=Path)
    shared = parser.parse_args().shared
    warnings.simplefilter("ignore", qt.MotionWarning)

    failure_count = 0
    for path in find_models(shared):
        motion = qt.load(path)
        crowd = qt.Crowd(motion)
        with tempfile.TemporaryDirectory() as folder:
            model = embed_buffers(path, Path(folder))
            cases = choose_cases(motion)
            results = {name: measure_error(crowd, model, characters) for name, characters in cases.items()}

        # NumPy's maximum keeps a NaN, which then fails the comparison.
        worst = np.max([result.relative_error for result in results.values()])
        has_passed = bool(worst <= MAX_RELATIVE_ERROR)
        failure_count += not has_passed
        details = ", ".join(f"{name} {result.relative_error:.1e}" for name, result in results.items())
        if key_count := results["on frames"].normalised_key_count:
            details += f"; {key_count} rotation keys are not of unit length, and were normalised for three.js"
        print(f"{'ok  ' if has_passed else 'FAIL'} {worst:.1e} {path.name} ({details})", flush=True)

    print(f"{failure_count} models exceed {MAX_RELATIVE_ERROR:.0e} of their size")
    return 1 if failure_count else 0


if __name__ == "__main__":
    sys.exit(main())
