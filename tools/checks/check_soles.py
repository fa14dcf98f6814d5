"""Puts every full-body take on three characters with no option, skins their feet in f64, and measures the soles.

    python3 tools/checks/check_soles.py SHARED PROGRAM

SHARED is as for check_retarget.py, and holds samples/ and characters/ too. Needs numpy and npm.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import TAKES, Array
from checker import TOOLS, load_checker, parser_of, run

# In metres: how far a sole may be under the floor, and a standing one above it.
MAX_BELOW, MAX_ABOVE = 0.01, 0.01
# An ankle stands while it is slower than this, in metres a second, and this near to the lowest that either gets.
STANDING_SPEED, STANDING_HEIGHT = 0.15, 0.02

OTHER_TAKES = [
    "samples/smpl/smpl_asap_CR7.npz",
    "characters/biped_character.fbx",
    "characters/biped_locomotions.fbx",
    "characters/geno.fbx",
    "characters/geno_stance.bvh",
    "characters/mocopi_jump.bvh",
    "characters/pixiv_test.vrma",
    "characters/unreal_rig.glb",
]
# Each character with its ankles, by name or by node.
CHARACTERS: dict[str, tuple[str | int, ...]] = {
    "corpus/gltf/CesiumMan-glb/CesiumMan.glb": (9, 5),
    "characters/unreal_rig.glb": ("foot_l", "foot_r"),
    str(TOOLS.parent.parent / "data" / "character.glb"): ("LeftFoot", "RightFoot"),
}


def sole_heights(checker: Any, model: Any, ankles: list[int], world: Array) -> Array:
    """The height of each foot's lowest vertex: (feet, frames)."""
    joints, weights, bound = (np.concatenate(part) for part in zip(*checker.bound_vertices(model), strict=True))
    rest = model.world(None, np.zeros(1))[:, 0]
    points = np.einsum("vk,vkij,vkj->vi", weights, rest[joints], bound)[:, :3]
    is_low = points[:, 1] < 0.07 * points[:, 1].max()
    sides = np.argmin([np.linalg.norm(points - rest[ankle, :3, 3], axis=1) for ankle in ankles], axis=0)
    heights = []
    for side in range(len(ankles)):
        foot = is_low & (sides == side)
        rows = np.zeros((foot.sum(), len(rest), 4))
        np.add.at(rows, (np.arange(foot.sum())[:, None], joints[foot]), weights[foot, :, None] * bound[foot])
        heights.append(np.einsum("vnj,ntj->vt", rows, world[:, :, 1], optimize=True).min(axis=0))
    return np.array(heights)


def check_take(shared: Path, program: Path, take: str, output: Path) -> list[tuple[float, float, str]]:
    """For each character: the deepest sole, the highest standing one, and the names of the two files."""
    checker, results = load_checker(shared), []
    for character, ankle_names in CHARACTERS.items():
        # The feet of a character's own clip are left as they are, unless pinning is asked for.
        options = ["--pin-feet"] if take == character else []
        options += ["--animation", "walk"] if "locomotions" in take else []
        run(program, "retarget", shared / take, shared / character, "-o", output, *options)
        model = checker.Model(output)
        names = [node.get("name") for node in model.nodes]
        ankles = [names.index(name) if isinstance(name, str) else name for name in ankle_names]
        times = model.key_times(len(model.animations) - 1)
        world = model.world(len(model.animations) - 1, times)
        heights, paths = sole_heights(checker, model, ankles, world), world[ankles, :, :3, 3]
        speeds = np.linalg.norm(np.gradient(paths, times, axis=1), axis=-1) if len(times) > 1 else 0 * heights
        stands = (speeds < STANDING_SPEED) & (paths[..., 1] < np.quantile(paths[..., 1], 0.02) + STANDING_HEIGHT)
        above = np.quantile(heights[stands], 0.98) if stands.any() else 0
        results.append((-heights.min(), above, f"{Path(take).name} on {Path(character).name}"))
    return results


def main() -> int:
    args = parser_of(__doc__).parse_args()
    load_checker(args.shared)
    takes = [f"corpus/{take.path}" for take in TAKES] + OTHER_TAKES
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor() as pool:
        jobs = [
            pool.submit(check_take, args.shared, args.program, take, Path(scratch, f"{index}.glb"))
            for index, take in enumerate(takes)
        ]
        results = [result for job in jobs for result in job.result()]
    failed = [result for result in results if not (result[0] <= MAX_BELOW and result[1] <= MAX_ABOVE)]
    for below, above, name in failed:
        print(f"{name}: {1000 * below:.1f} mm below the floor, and {1000 * above:.1f} mm above it", file=sys.stderr)
    below, above = (1000 * max(float(result[part]) for result in results) for part in (0, 1))
    print(f"{len(results)} pairs: soles at most {below:.1f} mm below the floor, and standing {above:.1f} mm above it")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
