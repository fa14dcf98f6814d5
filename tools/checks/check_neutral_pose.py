"""Checks that the result of retargeting depends little on the rest pose of the source file.

    python3 tools/checks/check_neutral_pose.py SHARED PROGRAM

Retargeting compares two rigs in a neutral pose: upright, with flat feet. If a rig's rest pose is not neutral, quatrack
has to estimate the neutral pose. This script rewrites real captures with the same movement and three other rest poses,
and retargets each version. It compares each result with the result for the original rest pose.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/, characters/ and the independent glTF
reader tools/check_reduce.py. The script needs NumPy, SciPy and npm.
"""

import base64
import json
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from check_retarget import Array
from scipy.spatial.transform import Rotation
from script_utils import load_checker, make_argument_parser, run

CAPTURE_PATHS = [
    "corpus/bvh/assimp_boxing_toes_long.bvh",
    "corpus/bvh/cmu_01_01_long.bvh",
    "corpus/bvh/cmu_12_01_walk.bvh",
    "corpus/bvh/fair_dab.bvh",
    "characters/mocopi_jump.bvh",
]

# The world rotations of these joints of the target character are compared.
BODY_PARTS = {
    "feet": ["foot_l", "foot_r"],
    "spine": ["pelvis", "spine_01", "spine_02", "spine_03"],
    "collarbones": ["clavicle_l", "clavicle_r"],
    "head": ["head"],
}
# The directions of these bones are compared. Each bone is given by the joints at its two ends.
LIMB_BONES = [("upperarm_l", "lowerarm_l"), ("lowerarm_r", "hand_r"), ("thigh_r", "calf_r"), ("calf_l", "foot_l")]

# The keys describe the three other rest poses. The values are the largest errors allowed for `BODY_PARTS`, in degrees.
#
# 1. The rest rotations are those of a random frame. The joints keep their local axes.
# 2. The rest rotations are the identity, and the joints' offsets form the pose of that random frame.
# 3. The rest rotations are the identity, and every bone points along X.
#
# Only the first bound is a goal for accuracy. Cases 2 and 3 change the local axes, so the original rest pose is lost.
# quatrack must estimate that pose from the actor's average pose, and the two differ by about 10°. The bounds of these
# cases only keep the estimate from getting worse.
MAX_PART_DEGREES = {"the rotations of one frame": 5, "one frame baked into the offsets": 25, "all bones along X": 20}
MAX_LIMB_DEGREES = 1

# This is glTF's code for an accessor of 32-bit floats.
FLOAT_COMPONENTS = 5126


def write_with_new_rest_pose(
    path: Path, model: Any, times: Array, world_matrices: Array, joint_axes: Array, rest_frame: int | None
) -> None:
    """Writes a glTF file with the movement of `world_matrices` and another rest pose.

    `joint_axes` has a rotation matrix for each node, which rotates that node's local axes. The new rest pose has the
    rotations of the frame `rest_frame`. If `rest_frame` is None, the rest rotations are the identity.
    """
    world_rotations = world_matrices[..., :3, :3] @ joint_axes[:, None]
    world_positions = world_matrices[..., :3, 3]
    buffer = bytearray()
    gltf: dict[str, Any] = {"asset": {"version": "2.0"}, "nodes": [], "accessors": [], "bufferViews": []}

    def add_accessor(values: Array, element_type: str) -> int:
        data = values.astype("<f4").tobytes()
        gltf["bufferViews"].append({"buffer": 0, "byteOffset": len(buffer), "byteLength": len(data)})
        buffer.extend(data)
        index = len(gltf["accessors"])
        gltf["accessors"].append(
            {"bufferView": index, "componentType": FLOAT_COMPONENTS, "count": len(values), "type": element_type}
        )
        return index

    time_accessor = add_accessor(times, "SCALAR")
    samplers: list[Any] = []
    channels: list[Any] = []
    joints = model.json["skins"][0]["joints"]
    for index, node in enumerate(model.nodes):
        parent = model.parent.get(index)
        world_to_parent = np.eye(3)[None] if parent is None else world_rotations[parent].swapaxes(1, 2)
        world_offsets = world_positions[index] - (0 if parent is None else world_positions[parent])
        rotations = Rotation.from_matrix(world_to_parent @ world_rotations[index]).as_quat()
        translations = (world_to_parent @ world_offsets[..., None])[..., 0]

        rest_rotation = [0, 0, 0, 1] if rest_frame is None else rotations[rest_frame].tolist()
        gltf["nodes"].append({**node, "translation": translations[0].tolist(), "rotation": rest_rotation})
        if index in joints:
            for property_name, values in [("rotation", rotations), ("translation", translations)]:
                channels.append({"sampler": len(samplers), "target": {"node": index, "path": property_name}})
                samplers.append({"input": time_accessor, "output": add_accessor(values, f"VEC{values.shape[1]}")})

    uri = "data:application/octet-stream;base64," + base64.b64encode(buffer).decode()
    gltf |= {"skins": [{"joints": joints}], "animations": [{"samplers": samplers, "channels": channels}]}
    path.write_text(json.dumps(gltf | {"buffers": [{"byteLength": len(buffer), "uri": uri}]}))


def axes_along_bone(model: Any, node: dict[str, Any]) -> Array:
    """Returns a rotation matrix whose X axis points along the node's bone.

    If the node has several children, the bone that points least to the left or right is used.
    """
    offsets = [np.array(model.nodes[child]["translation"]) for child in node.get("children", [])]
    directions = [offset / np.linalg.norm(offset) for offset in offsets if offset.any()] or [np.eye(3)[0]]
    most_central = min(directions, key=lambda direction: abs(direction[0]))
    rotation = Rotation.align_vectors([most_central], [[1, 0, 0]])[0]
    return np.array(rotation.as_matrix())


def largest_errors(actual: dict[str, Array], expected: dict[str, Array]) -> list[float]:
    """Returns the largest errors in radians: one for each of `BODY_PARTS`, and then one for all of `LIMB_BONES`.

    Both arguments map a joint's name to its world matrix in each frame.
    """

    def rotation_error(joint: str) -> float:
        actual_rotations = Rotation.from_matrix(actual[joint][:, :3, :3])
        expected_rotations = Rotation.from_matrix(expected[joint][:, :3, :3])
        return float((actual_rotations.inv() * expected_rotations).magnitude().max())

    def direction_error(start: str, end: str) -> float:
        actual_bones = (actual[end] - actual[start])[:, :3, 3]
        expected_bones = (expected[end] - expected[start])[:, :3, 3]
        sines = np.linalg.norm(np.cross(actual_bones, expected_bones), axis=1)
        cosines = (actual_bones * expected_bones).sum(axis=1)
        return float(np.arctan2(sines, cosines).max())

    part_errors = [max(map(rotation_error, joints)) for joints in BODY_PARTS.values()]
    return [*part_errors, max(direction_error(*bone) for bone in LIMB_BONES)]


def check_capture(checker: Any, shared: Path, program: Path, capture: str, folder: Path) -> Array:
    """Returns a row of `largest_errors`, in degrees, for each kind of rest pose in `MAX_PART_DEGREES`."""
    # The first two frames are dropped, because a capture often starts with a T-pose that would reveal the neutral pose.
    run(program, "convert", shared / capture, "-o", folder / "source.glb", "--scale", "1", "--frames", "2:2000")
    model = checker.Model(folder / "source.glb")
    times = model.key_times(0)
    world_matrices = model.world(0, times)

    def retarget(joint_axes: Array, *, rest_frame: int | None = None) -> dict[str, Array]:
        """Rewrites and retargets the capture. Returns each joint's world matrix in every seventh frame."""
        write_with_new_rest_pose(folder / "source.gltf", model, times, world_matrices, joint_axes, rest_frame)
        character = shared / "characters" / "unreal_rig.glb"
        run(program, "retarget", folder / "source.gltf", character, "--no-pin-feet", "-o", folder / "result.glb")
        result = checker.Model(folder / "result.glb")
        # The retargeted animation is added after the one that the character already has.
        result_matrices = result.world(1, times[::7])
        return dict(zip([node["name"] for node in result.nodes], result_matrices, strict=True))

    random_frame = int(np.random.default_rng(1).integers(len(times)))
    original_axes = np.tile(np.eye(3), (len(world_matrices), 1, 1))
    # With these axes, every joint has the identity rotation in the random frame.
    baked_axes = world_matrices[:, random_frame, :3, :3].swapaxes(1, 2)
    bone_axes = np.array([axes_along_bone(model, node) for node in model.nodes])

    expected = retarget(original_axes)
    results = [retarget(original_axes, rest_frame=random_frame), retarget(baked_axes), retarget(bone_axes)]
    return np.array(np.degrees([largest_errors(result, expected) for result in results]))


def main() -> int:
    args = make_argument_parser(__doc__).parse_args()
    checker = load_checker(args.shared)
    with tempfile.TemporaryDirectory() as scratch:
        results = [check_capture(checker, args.shared, args.program, path, Path(scratch)) for path in CAPTURE_PATHS]

    passed = True
    errors_by_rest_pose = np.array(results).swapaxes(0, 1)
    for (rest_pose, part_bound), errors in zip(MAX_PART_DEGREES.items(), errors_by_rest_pose, strict=True):
        columns = zip([*BODY_PARTS, "limbs"], np.median(errors, axis=0), errors.max(axis=0), strict=True)
        summary = ", ".join(f"{name} {median:.1f} {worst:.1f}" for name, median, worst in columns)
        print(f"{rest_pose}, median and worst error in degrees: {summary}")
        bounds = [part_bound] * len(BODY_PARTS) + [MAX_LIMB_DEGREES]
        passed &= bool((errors <= bounds).all())
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
