"""Tests `qt.load` and the `Motion` class.

The edits themselves are tested in Rust. These tests check that Python gives the same results as the command-line
program, and that arrays, pickles, warnings and exceptions behave as a Python user expects.
"""

import copy
import inspect
import json
import os
import pickle
import re
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import NOTATIONS, assert_close, assert_identical, assert_same_rotations, random_smooth_tracks, run_program

import quatrack as qt

# Real files, which are not in the repository. They are tested only if `QUATRACK_CORPUS` names their folder.
CORPUS_FILES = sorted(
    path
    for folder in filter(None, [os.environ.get("QUATRACK_CORPUS")])
    for path in Path(folder).rglob("*")
    if path.suffix in (".bvh", ".glb", ".gltf")
)
# A BVH file with one joint, a door that slides along X and swings about Y.
DOOR_BVH_TEMPLATE = """HIERARCHY
ROOT Door {{ OFFSET 1 0 0 CHANNELS 2 Xposition Yrotation End Site {{ OFFSET 2 0 0 }} }}
MOTION
Frames: {frame_count}
Frame Time: {frame_time}
{rows}
"""


def write_door(folder, rows="3 0\n3 45\n3 90", frame_count=3, frame_time=0.5):
    """Writes `door.bvh`, which has one joint, and returns its path. Each row has an X position and a Y angle."""
    path = folder / "door.bvh"
    path.write_text(DOOR_BVH_TEMPLATE.format(frame_count=frame_count, frame_time=frame_time, rows=rows))
    return path


def test_a_loaded_motion_has_the_skeleton_and_keys_of_its_file(tmp_path):
    motion = qt.load(write_door(tmp_path))
    assert (motion.names, motion.parents.tolist(), motion.end_sites) == (["Door"], [-1], [(0, [2, 0, 0])])
    assert (motion.fps, len(motion), motion.duration, motion.animation_names, motion.up) == (2, 3, 1, [None], None)
    assert_identical(motion.offsets, np.float32([[1, 0, 0]]))
    assert_identical(motion.translations, np.float32([[[3, 0, 0]]] * 3))
    assert_close(qt.as_rotvec(motion.rotations, degrees=True)[:, 0], [[0, 0, 0], [0, 45, 0], [0, 90, 0]], 1e-4)
    assert_close(motion.positions(end_sites=True)[2], [[3, 0, 0], [3, 0, -2]], 1e-6)
    assert qt.load(os.fsencode(write_door(tmp_path)), position_channels="add", input_fps=4).translations[0, 0, 0] == 4
    with pytest.raises(ValueError, match="read-only"):
        motion.rotations[0] = 0


def test_a_bvh_file_without_frames_gives_empty_arrays(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        motion = qt.load(write_door(tmp_path, "", 0))
    assert motion.rotations.shape == (0, 1, 4)
    assert motion.translations.shape == (0, 1, 3)
    assert motion.positions().shape == (0, 1, 3)
    assert motion._repr_svg_() is None and len(pickle.loads(pickle.dumps(motion))) == 0


# Maps flags of the program to the same edit in Python.
EDITS_BY_FLAGS = {
    "--frames=3:-5": lambda motion: motion[3:-5],
    "--frames=3:": lambda motion: motion.frames(3),
    "--seconds=0.2:0.7": lambda motion: motion.seconds(0.2, 0.7),
    # `keyed` cuts the motion to the time range between its first key and its last.
    "--seconds=keyed": qt.Motion.keyed,
    "--mirror": qt.Motion.mirrored,
    "--in-place": qt.Motion.in_place,
    "--drop-reference-pose": qt.Motion.drop_reference_pose,
    "--scale=0.01": lambda motion: motion.scaled(0.01),
    "--up=z --to-up=x": lambda motion: motion.with_up("z").to_up("x"),
}


@pytest.mark.filterwarnings("ignore::quatrack.MotionWarning")
@pytest.mark.parametrize("name", ["walk.bvh", "character.glb"])
@pytest.mark.parametrize("flags", EDITS_BY_FLAGS)
def test_an_edit_writes_the_same_file_as_the_program_even_after_pickling(repo_root, tmp_path, name, flags):
    source = repo_root / "data" / name
    program_output = tmp_path / name
    run_program(
        "resample", source, "--fps=25", "--method=spline", "--lowpass=auto", *flags.split(), "-o", program_output
    )

    python_output = tmp_path / "python" / name
    edited = pickle.loads(pickle.dumps(EDITS_BY_FLAGS[flags](qt.load(source))))
    edited.resample(25, method="spline", lowpass="auto").save(python_output)
    assert python_output.read_bytes() == program_output.read_bytes()


def test_the_options_of_save_match_the_flags_of_the_program(repo_root, character, tmp_path):
    flags = ["--animation=Wave", "--rotation-order=YZX", "--translations=moving", "--align-to-rest"]
    run_program("convert", repo_root / "data/character.glb", *flags, "-o", tmp_path / "program.bvh")
    options = {"rotation_order": "YZX", "translations": "moving", "align_to_rest": True}
    with pytest.warns(qt.MotionWarning, match="python.bvh: .*(left out|the output omits)"):
        character.select_animation("Wave").save(tmp_path / "python.bvh", **options)
    assert (tmp_path / "python.bvh").read_bytes() == (tmp_path / "program.bvh").read_bytes()

    character.keep_animations(1).save(tmp_path / "one/model.gltf", embed=True)
    assert os.listdir(tmp_path / "one") == ["model.gltf"]
    assert qt.load(tmp_path / "one/model.gltf").animation_names == ["Wave"]


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"meshopt": True}, ["--meshopt"]),
        ({"quantize": False, "shell": 0.1}, ["--no-quantize", "--shell=0.1"]),
    ],
)
def test_reduce_writes_the_same_file_and_report_as_the_program(repo_root, tmp_path, options, flags):
    source = repo_root / "data" / "character.glb"
    program_output = tmp_path / "program.glb"
    expected = json.loads(run_program("reduce", source, "-o", program_output, "--tolerance=0.002", "--json", *flags))

    python_output = tmp_path / "python.glb"
    model = qt.load(source, animation="Wave")
    reduced, report = model.reduce(0.002, **options)
    pickle.loads(pickle.dumps(reduced)).save(python_output)
    assert python_output.read_bytes() == program_output.read_bytes()
    assert (report.after, report.worst_joint) == (qt.AnimationSize(**expected["after"]), expected["worst_joint"])
    assert 0 < np.linalg.norm(reduced.vertices() - model.vertices(), axis=-1).max() <= report.error <= 0.002


def test_the_errors_and_warnings_of_reduce_use_python_names(walk):
    with pytest.raises(ValueError, match="above zero"):
        walk.reduce(0)
    with pytest.warns(qt.MotionWarning, match=r"very fine .* scaled\(\)"):
        walk[:9].scaled(1).reduce()


def test_compare_measures_angles_and_distances(walk, tmp_path):
    walk.resample(5).save(tmp_path / "slow.bvh")
    comparison = walk.compare(qt.load(tmp_path / "slow.bvh"))
    assert (comparison.joint_count, comparison.frame_count, comparison.fps) == (21, 481, 120)

    upsampled = qt.load(tmp_path / "slow.bvh").resample(120)
    angles = np.degrees(qt.angle_between(walk.rotations, upsampled.rotations))
    distances = np.linalg.norm(walk.positions() - upsampled.positions(), axis=-1)
    for summary, errors in (comparison.rotation_degrees, angles), (comparison.world_distance, distances):
        assert_close([summary.max, summary.mean], [errors.max(), errors.mean()], 1e-3)
        worst_frame = round(summary.worst_time * 120)
        assert_close(errors[worst_frame, walk.names.index(summary.worst_joint)], errors.max(), 1e-3)


def test_extracted_root_motion_can_be_applied_again(walk):
    # `take_root_motion` splits the walk into a motion that stays in place and the root's path in each frame.
    in_place, travel = walk.take_root_motion()
    assert np.abs(travel).max() > 100
    assert_close(in_place.positions() + travel[:, None], walk.positions(), 1e-3)
    assert_close(in_place.with_root_motion(travel).positions(), walk.positions(), 1e-3)


@pytest.mark.parametrize("notation", NOTATIONS.values(), ids=NOTATIONS)
def test_a_motion_built_from_arrays_returns_and_saves_the_same_values(rng, tmp_path, notation):
    parents = [-1, 0, 1, 0]
    rotations = random_smooth_tracks(rng, (20, 4))
    offsets = rng.normal(size=(4, 3))
    root_positions = rng.normal(size=(20, 3))
    motion = qt.Motion(
        list("abcd"),
        parents,
        offsets,
        notation.encode(rotations),
        29.97,
        root=root_positions,
        end_sites=[(2, offsets[0])],
        **notation.options,
    )
    positions, world_rotations = qt.forward_kinematics(rotations, offsets, parents, root_positions)
    assert_same_rotations(motion.rotations, rotations, 4e-6)
    assert_same_rotations(motion.world_rotations(), world_rotations, 4e-6)

    for name in "built.bvh", "built.glb":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", qt.MotionWarning)
            motion.save(tmp_path / name)
        reloaded = qt.load(tmp_path / name)
        assert (reloaded.names, reloaded.fps, len(reloaded.end_sites) > 0) == (list("abcd"), 30000 / 1001, True)
        assert_close(reloaded.positions(), positions, 1e-5)

    from_world = motion.with_rotations(
        notation.encode(world_rotations), 50, world=True, root=positions, **notation.options
    )
    assert from_world.fps == 50
    assert_close(from_world.positions(), positions, 1e-5)


def test_a_missing_key_must_be_filled_before_it_is_read(rng, tmp_path):
    q = random_smooth_tracks(rng, (5, 1))
    q[2] = np.nan
    built = qt.Motion(["a"], [-1], [[0, 0, 0]], q, 2)
    with_new_rotations = qt.load(write_door(tmp_path)).with_rotations(q)
    for motion in built, with_new_rotations:
        motion = pickle.loads(pickle.dumps(motion))
        with pytest.raises(ValueError, match="joint `(a|Door)`"):
            motion.positions()
        assert_same_rotations(motion.fill_gaps(1).rotations, qt.fill_gaps(q), 1e-5)


def test_skinning_gives_the_same_vertices_and_triangles_as_the_program(repo_root, character, tmp_path):
    wave = character.select_animation(1)
    flags = ["--animation=1", "--method=dual-quaternion"]
    run_program("skin", repo_root / "data/character.glb", *flags, f"--fps={wave.fps}", "-o", tmp_path / "wave.npy")
    run_program("skin", repo_root / "data/character.glb", *flags, "--time=0.7", "-o", tmp_path / "wave.obj")
    assert_identical(wave.vertices(method="dual-quaternion"), np.load(tmp_path / "wave.npy"))

    # OBJ counts vertices from 1, so 1 is subtracted from its indices.
    faces = re.findall(r"^f (\d+)\S* (\d+)\S* (\d+)", (tmp_path / "wave.obj").read_text(), re.MULTILINE)
    assert_identical(wave.triangles(), np.array(faces, np.int64) - 1)

    assert_identical(wave.vertices(0.7), wave.vertices([0, 0.7])[1])
    assert_close(wave.scaled(100).to_up("z").vertices(0.7), wave.vertices(0.7)[:, [0, 2, 1]] * [100, -100, 100], 1e-3)


def test_with_rotations_poses_the_mesh_of_a_model(character):
    wave = character.select_animation("Wave")
    posed = character.with_rotations(wave.rotations, wave.fps, root=wave.positions())
    assert_close(posed.positions(), wave.positions(), 1e-5)
    assert np.abs(posed.vertices(1.0) - character.vertices(1.0)).max() > 0.3


def assert_arrays_agree(motion):
    """Asserts that a motion's positions match its world matrices, and its local rotations and translations."""
    positions = motion.positions()
    largest_coordinate = max(np.abs(positions).max(initial=0), 1e-6)
    assert_identical(motion.world_matrices()[..., :3, 3], positions)
    if motion.names:
        computed_positions, _ = qt.forward_kinematics(motion.rotations, motion.translations, motion.parents)
        assert_close(computed_positions, positions, 2e-5 * largest_coordinate)


def assert_same_motion(actual, expected):
    """Asserts that two motions have exactly the same skeleton, frame rate, animation names and poses."""
    assert actual.fps == expected.fps
    assert actual.names == expected.names
    assert actual.animation_names == expected.animation_names
    assert actual.end_sites == expected.end_sites
    assert_identical(actual.positions(), expected.positions())
    assert_identical(actual.rotations, expected.rotations)
    assert_identical(actual.offsets, expected.offsets)


@pytest.mark.filterwarnings("ignore::quatrack.MotionWarning")
@pytest.mark.parametrize(
    "path", ["data/walk.bvh", "data/character.glb", *CORPUS_FILES], ids=lambda path: Path(path).name
)
def test_the_arrays_of_a_motion_agree_with_each_other_and_survive_pickling(repo_root, path, tmp_path):
    loaded = qt.load(repo_root / path)
    last_animation = loaded.select_animation(len(loaded.animation_names) - 1) if loaded.animation_names else loaded
    for motion in loaded, last_animation, loaded.resample(7).scaled(3):
        assert_arrays_agree(motion)
        unpickled = pickle.loads(pickle.dumps(motion))
        assert_same_motion(unpickled, motion)

        if Path(path).suffix != ".bvh":
            assert_identical(unpickled.vertices(0.3), motion.vertices(0.3))

            # Loading a file selects its first animation, so the reloaded file is compared with that animation.
            unpickled.save(tmp_path / "again.glb")
            first_animation = motion.select_animation(0) if motion.animation_names else motion
            assert_identical(qt.load(tmp_path / "again.glb").vertices(0.3), first_animation.vertices(0.3))


def test_a_pickle_is_independent_of_the_original_files_and_detects_corruption(character, tmp_path):
    # The model gets three images: one in its folder, one outside it, and one that is deleted after loading.
    character.save(tmp_path / "in/model.gltf")
    gltf = json.loads((tmp_path / "in/model.gltf").read_text())
    gltf["images"] = [{"uri": "skin.png"}, {"uri": "../outside.png"}, {"uri": "gone.png"}]
    (tmp_path / "in/model.gltf").write_text(json.dumps(gltf))
    for name in "in/skin.png", "outside.png", "in/gone.png":
        (tmp_path / name).write_bytes(b"\x89PNG of " + name.encode())

    motion = qt.load(tmp_path / "in/model.gltf")
    (tmp_path / "in/gone.png").unlink()
    pickled = pickle.dumps(motion)
    (tmp_path / "in").rename(tmp_path / "moved")

    # The pickle contains the image from the model's folder, but not the image from outside that folder. It also does
    # not name a private module of quatrack.
    assert b"of in/skin.png" in pickled and b"of outside.png" not in pickled and b"quatrack._" not in pickled
    assert_identical(pickle.loads(pickled).vertices(0.5), character.vertices(0.5))
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(pickled.replace(b"of in/skin", b"of in/skim"))

    # A motion is immutable, so it never needs to be copied.
    assert copy.deepcopy(motion) is motion


def test_the_notebook_preview_is_an_animated_svg(walk):
    svg = ElementTree.fromstring(walk._repr_svg_())
    assert svg.findall(".//{*}animate")

    # A preview of two motions draws both.
    assert len(walk.preview(walk.mirrored())) > 1.5 * len(walk.preview())


def test_a_warning_names_the_file_and_a_python_parameter_and_points_at_the_caller(tmp_path):
    with pytest.warns(qt.MotionWarning, match="door.bvh: .*give the rate with input_fps=") as load_warnings:
        qt.load(write_door(tmp_path, frame_time=0.00001))
    with pytest.warns(qt.MotionWarning, match="door.bvh: .*lowpass= removes nothing") as edit_warnings:
        qt.load(write_door(tmp_path)).resample(1, lowpass=50).scaled(2)
    assert [warning.filename for warning in [*load_warnings, *edit_warnings]] == [__file__] * 2


def test_a_column_name_that_looks_like_a_flag_is_quoted_unchanged(tmp_path):
    (tmp_path / "log.csv").write_text("time,a --columns b,x1,x2,x3\n0,0,0,0,1\n1,0,0,0,1\n")
    with pytest.raises(ValueError, match=r'`a --columns b`.*as in columns="time,qx,qy,qz,qw" if'):
        qt.load(tmp_path / "log.csv")


def test_the_encoding_of_joint_names_is_needed_only_to_read_them_as_text(tmp_path):
    text = "HIERARCHY\nROOT 腰 { OFFSET 0 0 0 CHANNELS 1 Xrotation }\nMOTION\nFrames: 1\nFrame Time: 0.04\n9\n"
    (tmp_path / "hips.bvh").write_bytes(text.encode("shift_jis"))
    motion = qt.load(tmp_path / "hips.bvh")
    assert "腰".encode("shift_jis") in motion.to_bytes("bvh") and "1 joint" in repr(motion)
    with pytest.raises(ValueError, match="line 2: .*encoding="):
        _ = motion.names
    assert qt.load(tmp_path / "hips.bvh", encoding="shift_jis").names == ["腰"]


def test_to_bytes_and_describe_reflect_the_edited_motion(character, tmp_path):
    character[:5].save(tmp_path / "cut.glb")
    assert character[:5].to_bytes("glb") == (tmp_path / "cut.glb").read_bytes()
    description = character[:5].describe()
    assert (description["format"], description["frames"], description["animations"]) == ("gltf", 5, ["Walk", "Wave"])
    with pytest.raises(ValueError, match="rotation_order= applies only to BVH output"):
        character.to_bytes("glb", rotation_order="XYZ")


def test_bad_files_and_arguments_raise_the_usual_python_exceptions(walk, character, tmp_path):
    # The names, parents and offsets of a skeleton with one joint.
    skeleton = ["a"], [-1], [[0, 0, 0]]
    # Each case is a call, the exception that it must raise, and a pattern for the message.
    cases = [
        (lambda: qt.load(tmp_path / "absent.bvh"), FileNotFoundError, r"\[Errno 2\] .*absent.bvh"),
        (lambda: qt.load(tmp_path / "absent.glb"), FileNotFoundError, "absent.glb"),
        (lambda: qt.load(tmp_path), IsADirectoryError, "folder"),
        (lambda: qt.load(3), TypeError, "PathLike"),
        (lambda: qt.load(write_door(tmp_path, "1 2\n3 x\n5 6")), ValueError, "door.bvh: line 7"),
        (lambda: qt.load(write_door(tmp_path, "1 2\n3 nan\n5 6")), ValueError, "line 7.*fill_gaps="),
        (lambda: qt.load(write_door(tmp_path, frame_time=0)), ValueError, "input_fps="),
        (lambda: qt.load(write_door(tmp_path), encoding="klingon"), ValueError, "`encoding`"),
        (lambda: walk.save(write_door(tmp_path) / "out.bvh"), OSError, "out.bvh"),
        (lambda: character.save(write_door(tmp_path) / "out.glb"), OSError, "out.glb"),
        (lambda: walk.save(tmp_path / "out.fbx"), ValueError, "must end in"),
        (lambda: walk.save(tmp_path / "out.glb", rotation_order="XYZ"), ValueError, "applies only to BVH"),
        (lambda: walk.save(tmp_path / "out.bvh", rotation_order="XYX"), ValueError, "`rotation_order`"),
        (lambda: walk.vertices(), ValueError, "no mesh"),
        (lambda: character.vertices([np.nan]), ValueError, "NaN"),
        (lambda: character.select_animation("Dance"), ValueError, "`Wave`"),
        (lambda: walk[5:5], ValueError, "is empty for an animation of"),
        (lambda: walk[::4], ValueError, "resample"),
        (lambda: walk[4], TypeError, "slice"),
        (lambda: walk.scaled(0), ValueError, "above zero"),
        (lambda: walk.to_up("w"), ValueError, "`up`"),
        (lambda: walk.compare(walk.rotations), TypeError, "`other` must be a Motion"),
        (lambda: walk.with_rotations(walk.rotations[:, 1:]), ValueError, r"`rotations`.*\(frames, 21\)"),
        (lambda: walk.with_rotations(walk.rotations * 0), ValueError, r"`rotations\[0, 0\]` has length zero"),
        (lambda: walk.with_root_motion([[0, 0, 0]]), ValueError, r"`travel` has shape \(1, 3\), expected \(481, 3\)"),
        (lambda: qt.Motion(*skeleton, np.ones((0, 1, 4)), 30), ValueError, "one frame or more"),
        (lambda: qt.Motion(*skeleton, np.ones((2, 1, 4)), 30, root=[0, 0, 0]), ValueError, "`root` has shape"),
        (
            lambda: qt.Motion(*skeleton, np.ones((2, 1, 4)), 30, end_sites=[[1, [0, 0, 1]]]),
            ValueError,
            r"`end_sites\[0\]`",
        ),
        (
            lambda: qt.Motion(*skeleton[:2], [[0, np.nan, 0]], np.ones((2, 1, 4)), 30),
            ValueError,
            r"`offsets\[0\]` contains",
        ),
        (lambda: walk[:2].with_root_motion([[0, 0, 0], [np.nan] * 3]), ValueError, r"`travel\[1\]` contains"),
        (lambda: qt.Motion(["a", "b"], *skeleton[1:], np.ones((2, 1, 4)), 30), ValueError, "`names` has 2"),
    ]
    for call, exception, pattern in cases:
        with pytest.raises(exception, match=pattern):
            call()

    # The calls that failed left no files behind.
    assert os.listdir(tmp_path) == ["door.bvh"]
    assert qt.load(write_door(tmp_path, "1 2\n3 nan\n5 6"), fill_gaps=1).rotations.shape == (3, 1, 4)


@pytest.mark.filterwarnings("ignore")
def test_no_argument_makes_a_method_panic(walk, character, rng):
    """Calls the public methods of `Motion` with random, mostly invalid arguments. None may cause a Rust panic."""
    values = [None, 0, -1, 1, 3, 2**62, -(2**63), 2**70, 1e-300, 1e300, np.nan, np.inf, "", "z", "auto", [], [[]], walk]
    methods = [
        method
        for name, method in vars(qt.Motion).items()
        if inspect.isfunction(method) and name[0] != "_" and name != "save"
    ]
    motions_returned = 0
    for motion in walk[:3], character[:3]:
        for method in methods:
            _self, *parameters = inspect.signature(method).parameters.values()
            positional = [parameter for parameter in parameters if parameter.kind != parameter.KEYWORD_ONLY]
            for _ in range(150):
                # A Rust panic raises none of the exceptions that are caught here, so it fails the test.
                try:
                    result = method(motion, *(values[rng.integers(len(values))] for _ in positional))
                    motions_returned += isinstance(result, qt.Motion) and len(result.positions()) > 0
                except (ValueError, TypeError, OverflowError, MemoryError, FileNotFoundError):
                    pass

    # Enough calls must get past the argument checks for the test to mean something.
    assert motions_returned > 1000
