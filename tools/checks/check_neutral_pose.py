"""Writes real takes with other rest poses, retargets them, and compares the results with that of the original.

    python3 tools/checks/check_neutral_pose.py SHARED PROGRAM

SHARED is as for check_soles.py. Needs numpy, SciPy and npm.
"""

import base64
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import Array
from checker import load_checker, parser_of, run
from scipy.spatial.transform import Rotation

TAKES = [
    "corpus/bvh/assimp_boxing_toes_long.bvh",
    "corpus/bvh/cmu_01_01_long.bvh",
    "corpus/bvh/cmu_12_01_walk.bvh",
    "corpus/bvh/fair_dab.bvh",
    "characters/mocopi_jump.bvh",
]
PARTS = {
    "feet": ["foot_l", "foot_r"],
    "spine": ["pelvis", "spine_01", "spine_02", "spine_03"],
    "collarbones": ["clavicle_l", "clavicle_r"],
    "head": ["head"],
}
BONES = [("upperarm_l", "lowerarm_l"), ("lowerarm_r", "hand_r"), ("thigh_r", "calf_r"), ("calf_l", "foot_l")]

# In degrees. With new axes the original rest pose is lost, and an actor's posture differs from it by about 10°.
# So the aim of 5° holds only for the first kind. The other bounds keep the estimate from getting worse.
MAX_DEGREES = {"a frame's rotations": 5, "a frame's offsets": 25, "bones along X": 20}
MAX_LIMB_DEGREES = 1


def write(path: Path, model: Any, times: Array, world: Array, axes: Array, rest_frame: int | None) -> None:
    """The same motion with each node's axes turned, and with the rest rotations of a frame, or else none."""
    turned, points = world[..., :3, :3] @ axes[:, None], world[..., :3, 3]
    data = bytearray()
    gltf: dict[str, Any] = {"asset": {"version": "2.0"}, "nodes": [], "accessors": [], "bufferViews": []}

    def accessor(values: Array, kind: str) -> int:
        gltf["bufferViews"].append({"buffer": 0, "byteOffset": len(data), "byteLength": 4 * values.size})
        data.extend(values.astype("<f4").tobytes())
        index = len(gltf["accessors"])
        gltf["accessors"].append({"bufferView": index, "componentType": 5126, "count": len(values), "type": kind})
        return index

    clock, samplers, channels = accessor(times, "SCALAR"), list[Any](), list[Any]()
    joints = model.json["skins"][0]["joints"]
    for index, node in enumerate(model.nodes):
        parent = model.parent.get(index)
        back = np.eye(3)[None] if parent is None else turned[parent].swapaxes(1, 2)
        rotations = Rotation.from_matrix(back @ turned[index]).as_quat()
        offsets = (back @ (points[index] - (0 if parent is None else points[parent]))[..., None])[..., 0]
        rest = [0, 0, 0, 1] if rest_frame is None else rotations[rest_frame].tolist()
        gltf["nodes"].append({**node, "translation": offsets[0].tolist(), "rotation": rest})
        for name, values in [("rotation", rotations), ("translation", offsets)] if index in joints else []:
            channels.append({"sampler": len(samplers), "target": {"node": index, "path": name}})
            samplers.append({"input": clock, "output": accessor(values, f"VEC{values.shape[1]}")})
    uri = "data:application/octet-stream;base64," + base64.b64encode(data).decode()
    gltf |= {"skins": [{"joints": joints}], "animations": [{"samplers": samplers, "channels": channels}]}
    path.write_text(json.dumps(gltf | {"buffers": [{"byteLength": len(data), "uri": uri}]}))


def axes_along_bone(model: Any, node: dict[str, Any]) -> Array:
    """Axes whose X points at the child that is least to one side."""
    bones = [np.array(model.nodes[child]["translation"]) for child in node.get("children", [])]
    bones = [bone / np.linalg.norm(bone) for bone in bones if bone.any()] or [np.eye(3)[0]]
    return np.array(Rotation.align_vectors([min(bones, key=lambda bone: abs(bone[0]))], [[1, 0, 0]])[0].as_matrix())


def check_take(checker: Any, shared: Path, program: Path, take: str, folder: Path) -> Array:
    """For each kind of rest pose, the largest error at each part and along the limbs."""
    # The first frame of a capture is often a T-pose, which would give the answer away.
    run(program, "convert", shared / take, "-o", folder / "take.glb", "--scale", "1", "--frames", "2:2000")
    model = checker.Model(folder / "take.glb")
    times = model.key_times(0)
    world = model.world(0, times)

    def retargeted(axes: Array, rest_frame: int | None) -> dict[str, Array]:
        write(folder / "take.gltf", model, times, world, axes, rest_frame)
        character = shared / "characters" / "unreal_rig.glb"
        run(program, "retarget", folder / "take.gltf", character, "--no-pin-feet", "-o", folder / "result.glb")
        result = checker.Model(folder / "result.glb")
        return dict(zip([node["name"] for node in result.nodes], result.world(1, times[::7]), strict=True))

    def errors(found: dict[str, Array]) -> list[float]:
        def turn(name: str) -> float:
            ours, theirs = (Rotation.from_matrix(result[name][:, :3, :3]) for result in (found, expected))
            return float((ours.inv() * theirs).magnitude().max())

        def swing(top: str, end: str) -> float:
            ours, theirs = ((result[end] - result[top])[:, :3, 3] for result in (found, expected))
            return float(np.arctan2(np.linalg.norm(np.cross(ours, theirs), axis=1), (ours * theirs).sum(axis=1)).max())

        return [*(max(map(turn, names)) for names in PARTS.values()), max(swing(*bone) for bone in BONES)]

    same_axes, frame = np.tile(np.eye(3), (len(world), 1, 1)), int(np.random.default_rng(1).integers(len(times)))
    expected = retargeted(same_axes, None)
    results = [
        retargeted(same_axes, frame),
        retargeted(world[:, frame, :3, :3].swapaxes(1, 2), None),
        retargeted(np.array([axes_along_bone(model, node) for node in model.nodes]), None),
    ]
    return np.array(np.degrees([errors(result) for result in results]))


def main() -> int:
    args = parser_of(__doc__).parse_args()
    checker, is_within = load_checker(args.shared), True
    with tempfile.TemporaryDirectory() as scratch:
        results = np.array([check_take(checker, args.shared, args.program, take, Path(scratch)) for take in TAKES])
    for (kind, bound), errors in zip(MAX_DEGREES.items(), results.swapaxes(0, 1), strict=True):
        figures = zip([*PARTS, "limbs"], np.median(errors, axis=0), errors.max(axis=0), strict=True)
        print(f"{kind}, median and worst:", ", ".join(f"{name} {mid:.1f} {worst:.1f}" for name, mid, worst in figures))
        is_within &= bool((errors <= [*[bound] * len(PARTS), MAX_LIMB_DEGREES]).all())
    return 0 if is_within else 1


if __name__ == "__main__":
    sys.exit(main())
