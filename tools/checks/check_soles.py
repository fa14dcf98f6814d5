"""Checks that the soles of a retargeted character stay on the floor.

    python3 tools/checks/check_soles.py SHARED PROGRAM

The script retargets every full-body animation to three characters with the default options. It then skins their feet
in f64, and measures the height of the lowest vertex.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/, samples/, characters/ and the independent
glTF reader tools/check_reduce.py. The script needs NumPy and npm.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import CAPTURES, Array
from script_utils import DATA_FOLDER, load_checker, make_argument_parser, run

# These are the bounds on the fields of `SoleErrors`.
MAX_SINK_METRES = 0.01
MAX_HOVER_METRES = 0.01

# A foot counts as standing while its ankle is both slow and low. The height is measured from the lowest height that the
# ankles reach in the animation.
MAX_STANDING_METRES_PER_SECOND = 0.15
MAX_STANDING_HEIGHT_METRES = 0.02

# A vertex belongs to a foot if, in the rest pose, it is below this fraction of the character's height.
FOOT_HEIGHT_FRACTION = 0.07

# These animations are checked in addition to `CAPTURES`, the motion captures that check_retarget.py lists. The paths
# are relative to SHARED.
OTHER_SOURCES = [
    "samples/smpl/smpl_asap_CR7.npz",
    "characters/biped_character.fbx",
    "characters/biped_locomotions.fbx",
    "characters/geno.fbx",
    "characters/geno_stance.bvh",
    "characters/mocopi_jump.bvh",
    "characters/pixiv_test.vrma",
    "characters/unreal_rig.glb",
]

# This maps each character's file to its two ankles, which are given by name or by node index.
CHARACTER_ANKLES: dict[str, tuple[str | int, ...]] = {
    "corpus/gltf/CesiumMan-glb/CesiumMan.glb": (9, 5),
    "characters/unreal_rig.glb": ("foot_l", "foot_r"),
    str(DATA_FOLDER / "character.glb"): ("LeftFoot", "RightFoot"),
}


@dataclass
class SoleErrors:
    """The errors of one animation on one character."""

    name: str
    # The greatest depth of a sole below the floor.
    sink_metres: float
    # The height of a standing sole above the floor, as the 98th percentile over the frames.
    hover_metres: float


def sole_heights(checker: Any, model: Any, ankles: list[int], world_matrices: Array) -> Array:
    """Returns the height of each foot's lowest vertex, with the shape (feet, frames)."""
    # These arrays are indexed by vertex, and then by the joints that the vertex is bound to. `local_points` has the
    # vertex's position in the local space of each of those joints.
    arrays_by_primitive = checker.bound_vertices(model)
    joints, weights, local_points = (np.concatenate(arrays) for arrays in zip(*arrays_by_primitive, strict=True))
    rest_matrices = model.world(None, np.zeros(1))[:, 0]
    # In the subscripts, v is a vertex, k one of its joints, n a node and t a time. i and j are a row and a column.
    rest_points = np.einsum("vk,vkij,vkj->vi", weights, rest_matrices[joints], local_points)[:, :3]

    is_low = rest_points[:, 1] < FOOT_HEIGHT_FRACTION * rest_points[:, 1].max()
    ankle_distances = [np.linalg.norm(rest_points - rest_matrices[ankle, :3, 3], axis=1) for ankle in ankles]
    nearest_ankle = np.argmin(ankle_distances, axis=0)

    heights = []
    for side in range(len(ankles)):
        in_foot = is_low & (nearest_ankle == side)
        vertex_count = in_foot.sum()
        # A vertex's height is a sum over the nodes: the Y row of the node's matrix times the weighted local point.
        weighted_points = np.zeros((vertex_count, len(rest_matrices), 4))
        vertex_and_node = np.arange(vertex_count)[:, None], joints[in_foot]
        np.add.at(weighted_points, vertex_and_node, weights[in_foot, :, None] * local_points[in_foot])
        vertex_heights = np.einsum("vnj,ntj->vt", weighted_points, world_matrices[:, :, 1], optimize=True)
        heights.append(vertex_heights.min(axis=0))
    return np.array(heights)


def check_source(shared: Path, program: Path, source: str, output: Path) -> list[SoleErrors]:
    """Retargets one animation to every character, and measures the soles."""
    checker = load_checker(shared)
    results = []
    for character, ankle_ids in CHARACTER_ANKLES.items():
        # Pinning keeps a standing foot from sliding. It is on by default, unless the source is the character itself.
        options = ["--pin-feet"] if source == character else []
        options += ["--animation", "walk"] if "locomotions" in source else []
        run(program, "retarget", shared / source, shared / character, "-o", output, *options)

        model = checker.Model(output)
        node_names = [node.get("name") for node in model.nodes]
        ankles = [node_names.index(ankle) if isinstance(ankle, str) else ankle for ankle in ankle_ids]
        animation = len(model.animations) - 1
        times = model.key_times(animation)
        world_matrices = model.world(animation, times)
        heights = sole_heights(checker, model, ankles, world_matrices)

        ankle_paths = world_matrices[ankles, :, :3, 3]
        ankle_heights = ankle_paths[..., 1]
        speeds = np.linalg.norm(np.gradient(ankle_paths, times, axis=1), axis=-1) if len(times) > 1 else 0 * heights
        # The 2nd percentile serves as the lowest height, so that a few outliers do not count.
        is_low = ankle_heights < np.quantile(ankle_heights, 0.02) + MAX_STANDING_HEIGHT_METRES
        is_standing = (speeds < MAX_STANDING_METRES_PER_SECOND) & is_low
        hover = float(np.quantile(heights[is_standing], 0.98)) if is_standing.any() else 0
        name = f"{Path(source).name} on {Path(character).name}"
        results.append(SoleErrors(name, sink_metres=float(-heights.min()), hover_metres=hover))
    return results


def describe(sink_metres: float, hover_metres: float) -> str:
    return f"soles sink {1000 * sink_metres:.1f} mm below the floor, and stand {1000 * hover_metres:.1f} mm above it"


def main() -> int:
    args = make_argument_parser(__doc__).parse_args()
    # This installs the checker's npm package once, before the worker processes need it.
    load_checker(args.shared)
    sources = [f"corpus/{capture.path}" for capture in CAPTURES] + OTHER_SOURCES
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        jobs = [
            pool.submit(check_source, args.shared, args.program, source, Path(scratch, f"{index}.glb"))
            for index, source in enumerate(sources)
        ]
        results = [errors for job in jobs for errors in job.result()]

    failures = 0
    for errors in results:
        if not (errors.sink_metres <= MAX_SINK_METRES and errors.hover_metres <= MAX_HOVER_METRES):
            print(f"{errors.name}: {describe(errors.sink_metres, errors.hover_metres)}", file=sys.stderr)
            failures += 1
    worst_sink = max(errors.sink_metres for errors in results)
    worst_hover = max(errors.hover_metres for errors in results)
    print(f"{len(results)} pairs of an animation and a character: at worst, {describe(worst_sink, worst_hover)}")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
