"""Puts each full-body take of a corpus on each of its rigs with no map, and measures the results in f64.

    python3 tools/checks/check_retarget.py SHARED PROGRAM

SHARED holds corpus/ and tools/check_reduce.py, whose glTF reader poses the files. The joints and axes
of each rig are stated here, so nothing is taken from what the program finds. Needs numpy and npm.
"""

import os
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from checker import load_checker, parser_of, run
from numpy.typing import NDArray

Array = NDArray[np.float64]
X, Y, Z = np.eye(3)
MAX_DEGREES, MAX_STRETCH, MAX_SLIDE_MM = 1, 1e-4, 2
# Every rig is measured as if its legs were this long, in metres.
LEG = 0.85
# In metres: the lower ankle comes this near to the floor, and for most of a take is not under it.
MAX_ABOVE, MAX_BELOW = 0.17, 0


@dataclass(frozen=True)
class Rig:
    path: str
    # The joints of an arm and of a leg, with a side for `{}`; or the nodes of the left and right arm and leg.
    limbs: str | tuple[int, ...]
    sides: tuple[str, str] = ("Left", "Right")
    # Up and front: at rest, and in its take if that differs.
    axes: tuple[Array, Array] = (Y, Z)
    take_axes: tuple[Array, Array] | None = None

    def nodes(self, model: Any) -> list[int]:
        if isinstance(self.limbs, tuple):
            return list(self.limbs)
        names, words = [node.get("name") for node in model.nodes], self.limbs.split()
        return [
            names.index(word.format(side)) for limb in (words[:3], words[3:]) for side in self.sides for word in limb
        ]


USUAL = "{}Arm {}ForeArm {}Hand {}UpLeg {}Leg {}Foot"
MAKEHUMAN = "upperarm01.{} lowerarm01.{} wrist.{} upperleg01.{} lowerleg01.{} foot.{}"
TAKES = [
    Rig("bvh/assimp_boxing_toes_long.bvh", "{}Shoulder {}Elbow {}Wrist {}Hip {}Knee {}Ankle"),
    Rig("bvh/bvhtoolbox_walk01.bvh", USUAL),
    Rig("bvh/cmu_01_01_long.bvh", USUAL),
    Rig("bvh/cmu_12_01_walk.bvh", USUAL),
    Rig("bvh/fair_dab.bvh", USUAL, axes=(Z, -Y)),
    Rig("bvh/makehuman_benchmark_pose.bvh", MAKEHUMAN, ("L", "R"), (Z, -Y)),
    Rig("bvh/makehuman_walk1.bvh", "UpArm_{} LoArm_{} Hand_{} UpLeg_{} LoLeg_{} Foot_{}", ("L", "R"), (Z, -Y)),
    Rig("bvh/matlab_milad.bvh", USUAL),
    Rig("bvh/pybvh_test3.bvh", USUAL, take_axes=(Z, -Y)),
    Rig("bvh/rokoko_jesse_dance.bvh", USUAL),
    Rig("gltf/CesiumMan-glb/CesiumMan.glb", (16, 17, 18, 13, 14, 15, 7, 8, 9, 3, 4, 5), axes=(Y, X)),
]


def limb_points(model: Any, nodes: list[int], clip: int | None, times: Array) -> Array:
    """(limbs, joints, frames, 3)"""
    return np.array(model.world(clip, times)[nodes, :, :3, 3]).reshape(4, 3, -1, 3)


def frame_of(up: Array, front: Array) -> Array:
    return np.array([np.cross(up, front), up, front])


def extra_slide(source: Array, result: Array, fps: float) -> float:
    """The most that an ankle strays along the floor within a contact of the source's, beyond what the source's does."""
    if len(source) < 3:
        return 0
    speed = np.linalg.norm(np.gradient(source, axis=0), axis=-1) * fps
    is_down = (speed < 0.3) & (source[:, 1] < np.quantile(source[:, 1], 0.05) + 0.05)
    runs = np.flatnonzero(np.diff(is_down, prepend=False, append=False)).reshape(-1, 2)
    contacts = [slice(start, end) for start, end in runs if end - start >= 0.1 * fps]
    paths = result[:, ::2], source[:, ::2]
    strays = [[np.linalg.norm(path[run] - path[run][0], axis=-1).max() for path in paths] for run in contacts]
    return max((float(ours - theirs) for ours, theirs in strays), default=0)


def check_take(shared: Path, program: Path, take: Rig, folder: Path) -> list[dict[str, Any]]:
    checker, corpus, results = load_checker(shared), shared / "corpus", []
    folder.mkdir()
    run(program, "convert", corpus / take.path, "-o", folder / "take.glb", "--up", "y", "--scale", "1")
    source = checker.Model(folder / "take.glb")
    for target in TAKES:
        found: dict[str, Any] = {"name": f"{Path(take.path).stem} on {Path(target.path).stem}"}
        for is_pinned in (False, True):
            output = folder / "result.glb"
            # A model is turned upright, and a skeleton is left as it stands.
            options = ["--scale", "1", "--pin-feet" if is_pinned else "--no-pin-feet"]
            run(program, "retarget", corpus / take.path, corpus / target.path, "-o", output, *options)
            model = checker.Model(output)
            clip, nodes = len(model.animations) - 1, target.nodes(model)
            times = model.key_times(clip)
            theirs = limb_points(source, take.nodes(source), 0, times) @ frame_of(*take.take_axes or take.axes).T
            ours = limb_points(model, nodes, clip, times) @ frame_of(Y, target.axes[1] if target.axes[0] is Y else Z).T
            rest = limb_points(model, nodes, None, times[:1])
            bones = [np.diff(own, axis=1) for own in (theirs, ours, rest)]
            lengths = [np.linalg.norm(own, axis=-1) for own in bones]
            theirs, ours = (
                own * LEG / np.median(size[2:].sum(axis=1)) for own, size in zip((theirs, ours), lengths, strict=False)
            )
            fps = (len(times) - 1) / max(times[-1], 1e-9)
            slide = 1000 * max(extra_slide(theirs[leg, 2], ours[leg, 2], fps) for leg in (2, 3))
            # On its own rig a take also turns and moves the joints within a limb, which changes its length.
            stretch = 0 if take.path == target.path else float(np.abs(lengths[1] / lengths[2] - 1).max())
            found["stretch"] = max(found.get("stretch", 0), stretch)
            heights = ours[2:, 2, :, 1].min(axis=0)
            # Unpinned, a long shin reaches through the floor while its owner sits with the knees up.
            depth = -float(np.quantile(heights, 0.1 if is_pinned else 0.5))
            found["below"] = max(found.get("below", depth), depth)
            if is_pinned:
                found["pinned"] = slide
            else:
                sines = np.linalg.norm(np.cross(bones[0], bones[1]), axis=-1)
                found["degrees"] = float(np.degrees(np.arctan2(sines, (bones[0] * bones[1]).sum(axis=-1))).max())
                found |= {"loose": slide, "above": float(heights.min())}
        results.append(found)
    return results


def main() -> int:
    args = parser_of(__doc__).parse_args()
    load_checker(args.shared)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(os.cpu_count()) as pool:
        jobs = [
            pool.submit(check_take, args.shared, args.program, take, Path(scratch, str(at)))
            for at, take in enumerate(TAKES)
        ]
        results = [result for job in jobs for result in job.result()]
    limits = {"degrees": MAX_DEGREES, "stretch": MAX_STRETCH, "pinned": MAX_SLIDE_MM, "above": MAX_ABOVE}
    limits["below"] = MAX_BELOW
    failed = [own for own in results if not all(own[key] <= limits[key] for key in limits)]
    for result in failed:
        print(result, file=sys.stderr)
    worst = {key: max(own[key] for own in results) for key in (*limits, "loose")}
    print(
        f"{len(results)} pairs: limbs within {worst['degrees']:.4f} degrees and {worst['stretch']:.1e} of their lengths; "
        f"feet slide {worst['loose']:.1f} mm more than the source's, and {worst['pinned']:.2f} mm when pinned"
    )
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
