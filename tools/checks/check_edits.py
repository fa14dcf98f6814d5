"""Checks every edit, such as trimming, scaling and mirroring, on real BVH and glTF files and on the samples in data/.

    python3 tools/checks/check_edits.py SHARED PROGRAM

Independent readers pose each source and each edited file in f64. Errors are fractions of the scene's size.

PROGRAM is the quatrack executable. SHARED is a folder that contains corpus/ and the readers, tools/check_bvh.py and
tools/check_gltf.py. The readers need NumPy and SciPy.
"""

import argparse
import importlib
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

ROOT = Path(__file__).resolve().parents[2]
# An edit that is exact apart from rounding must stay within this fraction of the scene's size.
TOLERANCE = 1e-5
# A glTF skeleton is not exactly symmetric, so its mirror image gets this looser bound.
GLTF_MIRROR_TOLERANCE = 0.01
EULER_ORDERS = ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"]
ROTATION_FORMATS = ["quaternions", "matrices", "6d", "rotation-vectors"]
# These factors reflect a point in each of the three coordinate planes, and through the origin.
PLANE_REFLECTIONS = [[-1, 1, 1], [1, -1, 1], [1, 1, -1]]
POINT_REFLECTION = [-1, -1, -1]


class CheckResult(NamedTuple):
    """The outcome of one check, which passes if `error` is at most `bound`."""

    name: str
    error: float
    bound: float


def pass_or_fail(name: str, passed: bool) -> CheckResult:
    """Returns the result of a check that measures nothing. Its error is 0 if it passed, and 1 if it failed."""
    return CheckResult(name, float(not passed), 0)


def y_up_to_z_up(points: Array) -> Array:
    return np.asarray(points[..., [0, 2, 1]] * [1, -1, 1])


def relative_error(actual: Array, expected: Array) -> float:
    """Returns the largest difference, divided by the largest expected coordinate."""
    if actual.shape != expected.shape:
        return float("inf")
    return float(np.abs(actual - expected).max() / max(np.abs(expected).max(), 1e-9))


def compare(name: str, actual: Array, expected: Array, bound: float = TOLERANCE) -> CheckResult:
    return CheckResult(name, relative_error(actual, expected), bound)


def mirror_partners(names: list[str]) -> list[int]:
    """Returns the index of each joint's counterpart on the other side of the body, or its own index if it has none.

    Only the naming conventions that occur in the corpus are recognised.
    """

    def strip_number(name: str) -> str:
        """Removes a numeric suffix such as `_012`, which differs between the two sides."""
        return re.sub(r"_0\d+$", "", name)

    def swap_side(name: str) -> str:
        opposite = {"Left": "Right", "Right": "Left", "L": "R", "R": "L"}
        return re.sub(r"Left|Right|^[LR](?=[A-Z])|(?<=[._])[LR](?![a-zA-Z])", lambda side: opposite[side[0]], name)

    base_names = [strip_number(name) for name in names]
    index_by_name = {name: index for index, name in enumerate(base_names)}
    return [
        index_by_name.get(swap_side(name), index) if swap_side(name) != name else index
        for index, name in enumerate(base_names)
    ]


def mirror_error(mirrored: Array, source: Array, partners: list[int]) -> float:
    """Returns the relative error of `mirrored` as a reflection of `source`. Both have the shape (frames, joints, 3).

    `partners` is the result of `mirror_partners`. The mirror plane may be perpendicular to any axis, and at any
    distance from the origin. The plane with the smallest error is used.
    """
    errors = []
    for reflection, normal in zip(PLANE_REFLECTIONS, np.eye(3), strict=True):
        differences = mirrored - source[:, partners] * reflection
        plane_offset = differences.mean(axis=(0, 1)) * normal
        errors.append(np.abs(differences - plane_offset).max())
    return float(min(errors) / np.ptp(source[0], axis=0).max())


def bvh_asymmetry(bvh: Any, partners: list[int]) -> float:
    """Returns how far a BVH skeleton is from symmetric, in the file's unit.

    Each bone's offset is compared with the reflected offset of its partner. The differences are added up from the root
    to each joint, and the largest sum is returned.
    """
    indices = [index for index, joint in enumerate(bvh.joints) if not joint.is_end_site]
    offsets = np.array([bvh.joints[index].offset for index in indices])
    reflections = [*PLANE_REFLECTIONS, POINT_REFLECTION]
    differences = np.min([np.linalg.norm(offsets - offsets[partners] * signs, axis=1) for signs in reflections], axis=0)

    sum_from_root = {0: 0.0}
    for index, difference in zip(indices[1:], differences[1:], strict=True):
        sum_from_root[index] = sum_from_root[bvh.joints[index].parent] + difference
    return max(sum_from_root.values())


def in_place_error(original: Array, in_place: Array) -> float:
    """Returns the error of `--in-place`, from node positions with the shape (frames, nodes, 3).

    `--in-place` subtracts one horizontal vector from the character's nodes in each frame. So each node must either be
    unchanged or be displaced by that vector. At least one displaced node, the root, must stop travelling horizontally.
    """

    def largest_per_node(vectors: Array) -> Array:
        return np.asarray(np.abs(vectors).max(axis=(0, 2)))

    displacements = in_place - original
    most_displaced_node = np.abs(displacements).sum(axis=(0, 2)).argmax()
    common_displacement = displacements[:, most_displaced_node, None]

    error_if_unchanged = largest_per_node(displacements)
    error_if_displaced = largest_per_node(displacements - common_displacement * [1, 0, 1])
    displacement_error = np.minimum(error_if_displaced, error_if_unchanged).max()

    is_displaced = largest_per_node(displacements - common_displacement) <= error_if_unchanged
    horizontal_paths = (original + displacements)[:, is_displaced][..., [0, 2]]
    # If no node was displaced, there is no root to check, and the factor `np.any(...)` makes the travel zero.
    remaining_travel = np.ptp(horizontal_paths, axis=0).max(axis=1).min() * np.any(common_displacement)
    return float(max(displacement_error, remaining_travel))


class Program:
    """Runs the quatrack executable, and puts its output files in a scratch folder."""

    def __init__(self, path: Path, folder: Path) -> None:
        self.path = path
        self.folder = folder
        self.output_count = 0

    def run(self, command: str, source: Path, output_extension: str, options: str) -> Path:
        """Runs a subcommand, and returns the path of the new file that it wrote."""
        self.output_count += 1
        output = self.folder / f"{self.output_count}.{output_extension}"
        # The independent BVH reader replaces a joint's offset by its position channels, so quatrack must do the same.
        bvh_options = ["--position-channels", "replace"] if ".bvh" in f"{source.suffix} {options}" else []
        subprocess.run([self.path, command, source, "-q", "-o", output, *options.split(), *bvh_options], check=True)
        return output

    def reports_reference_pose(self, source: Path) -> bool:
        """Returns whether `quatrack info` says that the first frame is a T-pose and not part of the movement."""
        return "reference pose" in subprocess.check_output([self.path, "info", source, "-q"], text=True)

    def refuses(self, source: Path, options: str, message_part: str) -> bool:
        """Returns whether `quatrack convert` fails with a message that contains `message_part`, and writes no file."""
        output = self.folder / f"refused{source.suffix}"
        command: list[str | Path] = [self.path, "convert", source, "-o", output, *options.split()]
        process = subprocess.run(command, capture_output=True, text=True, check=False)
        return process.returncode == 1 and message_part in process.stderr and not output.exists()


def check_mirror_is_refused(source: Path, program: Program) -> CheckResult:
    """Checks that quatrack refuses to mirror a skeleton that has no left and right joints."""
    return pass_or_fail("mirror refused", program.refuses(source, "--mirror", "left and right"))


def check_bvh(source: Path, program: Program) -> Iterator[CheckResult]:
    """Applies each edit to a BVH file, and checks the world positions or the rows of the result."""
    reader = importlib.import_module("check_bvh")
    original = reader.read(source)
    world = reader.world_positions(original)
    joints = [joint for joint in original.joints if not joint.is_end_site]

    def read_edited(options: str, path: Path = source) -> Any:
        return reader.read(program.run("convert", path, "bvh", options))

    def positions_after(options: str, path: Path = source) -> Array:
        return np.asarray(reader.world_positions(read_edited(options, path)))

    def has_exact_rows(result: Any, rows: Array) -> bool:
        """Returns whether `result` has the source's channels, and whether its frames equal `rows` in f32."""
        same_columns = [joint.columns for joint in result.joints] == [joint.columns for joint in original.joints]
        return same_columns and np.array_equal(result.rows.astype("f4"), rows.astype("f4"))

    # `rows` has one row of channel values for each frame.
    third = len(original.rows) // 3
    fps = float(original.rate)
    last_two_thirds = read_edited(f"--frames {third}:")
    yield pass_or_fail("trim by frames", has_exact_rows(last_two_thirds, original.rows[third:]))
    middle_third = read_edited(f"--seconds {third / fps}:{2 * third / fps}")
    yield pass_or_fail("trim by seconds", has_exact_rows(middle_third, original.rows[third : 2 * third + 1]))
    without_reference_pose = read_edited("--drop-reference-pose")
    first_frame = 1 if program.reports_reference_pose(source) else 0
    yield pass_or_fail("reference pose", has_exact_rows(without_reference_pose, original.rows[first_frame:]))

    yield compare("scale", positions_after("--scale 0.01"), 0.01 * world)
    yield compare("z up", positions_after("--up y --to-up z"), y_up_to_z_up(world))
    yield compare("z up to y", y_up_to_z_up(positions_after("--up z --to-up y")), world)

    root_travel = world[:, :1] - world[0, 0]
    for up, horizontal_mask in {"y": [1, 0, 1], "z": [1, 1, 0]}.items():
        expected = world - root_travel * horizontal_mask
        yield compare("in place", positions_after(f"--in-place --up {up}"), expected, 3 * TOLERANCE)

    for order in EULER_ORDERS:
        result = read_edited(f"--rotation-order {order}")
        has_order = all(joint.axes("rotation")[0] == order for joint in result.joints if not joint.is_end_site)
        error = relative_error(reader.world_positions(result), world) + (0 if has_order else 1)
        yield CheckResult("rotation order", error, TOLERANCE)

    for choice in ["moving", "all"]:
        # quatrack may move a joint's offset to an extra parent, named `..._Offset`. Such joints are not compared.
        result = read_edited(f"--translations {choice}")
        is_in_source = [not joint.name.endswith("_Offset") for joint in result.joints if not joint.is_end_site]
        yield compare("position channels", np.asarray(reader.world_positions(result))[:, is_in_source], world)

    positions_file = program.run("export", source, "npy", "--data positions")
    for data in [*ROTATION_FORMATS, "6d --world"]:
        rotations_file = program.run("export", source, "npy", f"--data {data}")
        options = f"--skeleton {source} --data {data} --input-fps {original.rate} --root {positions_file}"
        yield compare("export and import", positions_after(options, rotations_file), world)

    partners = mirror_partners([joint.name for joint in joints])
    if partners == list(range(len(joints))):
        yield check_mirror_is_refused(source, program)
        return

    # Mirroring changes the animation but not the skeleton. So a joint may miss its mirror image by as much as the
    # bones between it and the root differ between left and right.
    mirrored_file = program.run("convert", source, "bvh", "--mirror")
    bound = 1.5 * bvh_asymmetry(original, partners) / np.ptp(world[0], axis=0).max() + 10 * TOLERANCE
    mirrored = reader.world_positions(reader.read(mirrored_file))
    yield CheckResult("mirror", mirror_error(mirrored, world, partners), bound)

    restored = read_edited("--mirror", mirrored_file)
    angle_errors = [
        (joint.rotations(restored.rows).inv() * joint.rotations(original.rows)).magnitude().max() for joint in joints
    ]
    position_error = relative_error(reader.world_positions(restored), world)
    yield CheckResult("mirror twice", max(*angle_errors, position_error), TOLERANCE)


def node_positions(reader: Any, model: Any, animation: int, times: Array) -> Array:
    """Returns the world positions of a glTF model's nodes, with the shape (times, nodes, 3)."""
    parents = {child: index for index, node in enumerate(model.json["nodes"]) for child in node.get("children", [])}

    def world_matrix(nodes: list[Any], node: int) -> Any:
        parent_matrix = world_matrix(nodes, parents[node]) if node in parents else np.eye(4)
        return parent_matrix @ reader.local_matrix(nodes[node])

    poses = [model.posed_nodes(animation, time) for time in times]
    return np.array([[world_matrix(nodes, node)[:3, 3] for node in range(len(nodes))] for nodes in poses])


def vertices(model: Any, animation: int, times: Array) -> Array:
    """Returns the skinned vertices of a glTF model, with the shape (times, vertices, 3)."""
    return np.array([model.vertices(animation, float(time)) for time in times])


def check_gltf(source: Path, program: Program) -> Iterator[CheckResult]:
    """Applies each edit to a glTF model, and checks the vertices or the nodes of the result in each animation."""
    reader = importlib.import_module("check_gltf")
    model = reader.Model(source)

    def read_edited(options: str, path: Path = source) -> Any:
        return reader.Model(program.run("convert", path, "glb", options))

    # A model without animations is checked once, in its rest pose.
    for animation in range(max(1, len(model.json.get("animations", [])))):
        samplers = model.channels(animation).values() if model.json.get("animations") else []
        duration = max((model.times(sampler)[-1] for sampler in samplers), default=0.0)
        keep_option = f"--keep-animation {animation}" if samplers else ""
        # These fractions of the duration are irregular, so that most of the times fall between keys.
        times = duration * np.array([0, 0.013, 0.131, 0.29, 0.47, 0.583])
        trim_start = 0.213 * duration
        original_vertices = vertices(model, animation, times)

        trimmed = read_edited(f"{keep_option} --seconds {trim_start}:{trim_start + times[-1]}")
        reader.require(
            all(trimmed.json.get(key) == model.json.get(key) for key in ["meshes", "materials", "nodes", "skins"]),
            "trimming changed the meshes, materials, nodes or skins",
        )
        yield compare("trim", vertices(trimmed, 0, times), vertices(model, animation, times + trim_start))
        yield compare("scale", vertices(read_edited("--scale 100"), animation, times), 100 * original_vertices)
        yield compare("z up", vertices(read_edited("--to-up z"), animation, times), y_up_to_z_up(original_vertices))

        world = node_positions(reader, model, animation, times)
        in_place = node_positions(reader, read_edited("--in-place"), animation, times)
        scene_size = max(float(np.abs(original_vertices).max()), 1e-9)
        yield CheckResult("in place", in_place_error(world, in_place) / scene_size, TOLERANCE)

        joints = sorted({joint for skin in model.json.get("skins", []) for joint in skin["joints"]})
        animated_properties = {name for _, name in model.channels(animation)} if samplers else set()
        if joints and samplers and animated_properties <= {"rotation", "translation"}:
            positions_file = program.run("export", source, "npy", f"{keep_option} --data positions --fps 30")
            rotations_file = program.run("export", source, "npy", f"{keep_option} --data 6d --fps 30")
            options = f"--skeleton {source} --animation {animation} --data 6d --input-fps 30 --root {positions_file}"
            imported = read_edited(options, rotations_file)
            frame_times = np.floor(times * 30) / 30
            expected = vertices(model, animation, frame_times)
            yield compare("export and import", vertices(imported, 0, frame_times), expected)

        partners = mirror_partners([model.json["nodes"][joint].get("name", str(joint)) for joint in joints])
        if partners == list(range(len(joints))):
            yield check_mirror_is_refused(source, program)
            continue
        mirrored_file = program.run("convert", source, "glb", "--mirror")
        mirrored = node_positions(reader, reader.Model(mirrored_file), animation, times)
        error = mirror_error(mirrored[:, joints], world[:, joints], partners)
        yield CheckResult("mirror", error, GLTF_MIRROR_TOLERANCE)
        yield compare(
            "mirror twice", vertices(read_edited("--mirror", mirrored_file), animation, times), original_vertices
        )


def check_file(shared: Path, program: Path, source: Path) -> list[CheckResult]:
    """Runs every check on one file, in a worker process."""
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(shared / "tools"))
    check = check_bvh if source.suffix == ".bvh" else check_gltf
    with tempfile.TemporaryDirectory() as folder:
        return list(check(source, Program(program, Path(folder))))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path)
    parser.add_argument("program", type=Path)
    args = parser.parse_args()
    corpus = sorted(path for path in (args.shared / "corpus").rglob("*") if path.suffix in {".bvh", ".glb", ".gltf"})
    if not corpus:
        sys.exit(f"there is no BVH or glTF file under {args.shared}/corpus")
    files = [ROOT / "data/walk.bvh", ROOT / "data/character.glb", *corpus]

    errors_by_check: dict[str, list[float]] = {}
    failures = 0
    with ProcessPoolExecutor() as pool:
        results_by_file = pool.map(partial(check_file, args.shared, args.program.resolve()), files)
        for path, results in zip(files, results_by_file, strict=True):
            file_format = "BVH" if path.suffix == ".bvh" else "glTF"
            for name, error, bound in results:
                errors_by_check.setdefault(f"{file_format}, {name}", []).append(error)
                if not error <= bound:
                    print(f"FAILED {path.name}: {name}: the error {error:.2g} exceeds {bound:.2g}", file=sys.stderr)
                    failures += 1
    for name, errors in sorted(errors_by_check.items()):
        print(f"{name}: {len(errors)} checks, worst error {max(errors):.2g}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
