"""Files and motions. The edits themselves are tested in Rust; here they must be the program's."""

import copy
import inspect
import json
import os
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support import NOTATIONS, assert_close, assert_rotations, assert_same, smooth

import quatrack as qt

CORPUS = sorted(
    path
    for folder in filter(None, [os.environ.get("QUATRACK_CORPUS")])
    for path in Path(folder).rglob("*")
    if path.suffix in (".bvh", ".glb", ".gltf")
)
DOOR = """HIERARCHY
ROOT Door {{ OFFSET 1 0 0 CHANNELS 2 Xposition Yrotation End Site {{ OFFSET 2 0 0 }} }}
MOTION
Frames: {}
Frame Time: {}
{}
"""


def program(*arguments):
    return subprocess.run([sys.executable, "-m", "quatrack", *arguments], capture_output=True, check=True).stdout


def door(folder, rows="3 0\n3 45\n3 90", frames=3, frame_time=0.5):
    (folder / "door.bvh").write_text(DOOR.format(frames, frame_time, rows))
    return folder / "door.bvh"


def test_a_file_gives_its_skeleton_and_keys(tmp_path):
    motion = qt.load(door(tmp_path))
    assert (motion.names, motion.parents.tolist(), motion.end_sites) == (["Door"], [-1], [(0, [2, 0, 0])])
    assert (motion.fps, len(motion), motion.duration, motion.animation_names, motion.up) == (2, 3, 1, [None], None)
    assert_same(motion.offsets, np.float32([[1, 0, 0]]))
    assert_same(motion.translations, np.float32([[[3, 0, 0]]] * 3))
    assert_close(qt.as_rotvec(motion.rotations, degrees=True)[:, 0], [[0, 0, 0], [0, 45, 0], [0, 90, 0]], 1e-4)
    assert_close(motion.positions(end_sites=True)[2], [[3, 0, 0], [3, 0, -2]], 1e-6)
    assert qt.load(os.fsencode(door(tmp_path)), position_channels="add", input_fps=4).translations[0, 0, 0] == 4
    with pytest.raises(ValueError, match="read-only"):
        motion.rotations[0] = 0


def test_a_take_without_frames_gives_empty_arrays(tmp_path):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        motion = qt.load(door(tmp_path, "", 0))
    assert (motion.rotations.shape, motion.translations.shape, motion.positions().shape) == (
        (0, 1, 4),
        *[(0, 1, 3)] * 2,
    )
    assert motion._repr_svg_() is None and len(pickle.loads(pickle.dumps(motion))) == 0


EDITS = {
    "--frames=3:-5": lambda motion: motion[3:-5],
    "--frames=3:": lambda motion: motion.frames(3),
    "--seconds=0.2:0.7": lambda motion: motion.seconds(0.2, 0.7),
    "--seconds=keyed": qt.Motion.keyed,
    "--mirror": qt.Motion.mirrored,
    "--in-place": qt.Motion.in_place,
    "--drop-reference-pose": qt.Motion.drop_reference_pose,
    "--scale=0.01": lambda motion: motion.scaled(0.01),
    "--up=z --to-up=x": lambda motion: motion.with_up("z").to_up("x"),
}


@pytest.mark.filterwarnings("ignore::quatrack.MotionWarning")
@pytest.mark.parametrize("name", ["walk.bvh", "character.glb"])
@pytest.mark.parametrize("options", EDITS)
def test_an_edit_writes_what_the_program_does_even_through_a_pickle(root, tmp_path, name, options):
    source, theirs, ours = root / "data" / name, tmp_path / name, tmp_path / "ours" / name
    program("resample", source, "--fps=25", "--method=spline", "--lowpass=auto", *options.split(), "-o", theirs)
    edited = pickle.loads(pickle.dumps(EDITS[options](qt.load(source))))
    edited.resample(25, method="spline", lowpass="auto").save(ours)
    assert ours.read_bytes() == theirs.read_bytes()


def test_options_of_saving_are_the_programs(root, character, tmp_path):
    options = ["--animation=Wave", "--rotation-order=YZX", "--translations=moving", "--align-to-rest"]
    program("convert", root / "data/character.glb", *options, "-o", tmp_path / "theirs.bvh")
    options = {"rotation_order": "YZX", "translations": "moving", "align_to_rest": True}
    with pytest.warns(qt.MotionWarning, match="ours.bvh: .*left out"):
        character.select_animation("Wave").save(tmp_path / "ours.bvh", **options)
    assert (tmp_path / "ours.bvh").read_bytes() == (tmp_path / "theirs.bvh").read_bytes()
    character.keep_animations(1).save(tmp_path / "one/model.gltf", embed=True)
    assert os.listdir(tmp_path / "one") == ["model.gltf"] and qt.load(tmp_path / "one/model.gltf").animation_names == [
        "Wave"
    ]


@pytest.mark.parametrize(
    ("keywords", "options"),
    [
        ({}, []),
        ({"meshopt": True}, ["--meshopt"]),
        ({"quantize": False, "shell": 0.1}, ["--no-quantize", "--shell=0.1"]),
    ],
)
def test_reduce_writes_and_reports_what_the_program_does(root, tmp_path, keywords, options):
    source, theirs, ours = root / "data" / "character.glb", tmp_path / "theirs.glb", tmp_path / "ours.glb"
    command = [sys.executable, "-m", "quatrack", "reduce", source, "-o", theirs, "--tolerance=0.002", "--json"]
    expected = json.loads(subprocess.run([*command, *options], capture_output=True, check=True).stdout)
    model = qt.load(source, animation="Wave")
    small, report = model.reduce(0.002, **keywords)
    pickle.loads(pickle.dumps(small)).save(ours)
    assert ours.read_bytes() == theirs.read_bytes()
    assert (report.after, report.worst_joint) == (qt.AnimationSize(**expected["after"]), expected["worst_joint"])
    assert 0 < np.linalg.norm(small.vertices() - model.vertices(), axis=-1).max() <= report.error <= 0.002


def test_reduce_refuses_and_warns_in_pythons_words(walk):
    with pytest.raises(ValueError, match="above zero"):
        walk.reduce(0)
    with pytest.warns(qt.MotionWarning, match=r"very fine .* scaled\(\)"):
        walk[:9].scaled(1).reduce()


def test_compare_measures_angles_and_distances(walk, tmp_path):
    walk.resample(5).save(tmp_path / "slow.bvh")
    found = walk.compare(qt.load(tmp_path / "slow.bvh"))
    again = qt.load(tmp_path / "slow.bvh").resample(120)
    angles = np.degrees(qt.angle_between(walk.rotations, again.rotations))
    distances = np.linalg.norm(walk.positions() - again.positions(), axis=-1)
    assert (found.joint_count, found.frame_count, found.fps) == (21, 481, 120)
    for errors, own in (found.rotation_degrees, angles), (found.world_distance, distances):
        assert_close([errors.max, errors.mean], [own.max(), own.mean()], 1e-3)
        assert_close(own[round(errors.worst_time * 120), walk.names.index(errors.worst_joint)], own.max(), 1e-3)


def test_root_motion_comes_out_and_goes_back(walk):
    still, travel = walk.take_root_motion()
    assert np.abs(travel).max() > 100
    assert_close(still.positions() + travel[:, None], walk.positions(), 1e-3)
    assert_close(still.with_root_motion(travel).positions(), walk.positions(), 1e-3)


@pytest.mark.parametrize("notation", NOTATIONS.values(), ids=NOTATIONS)
def test_a_motion_from_arrays_holds_them_and_saves_them(random, tmp_path, notation):
    (options, write, _), parents = notation, [-1, 0, 1, 0]
    q, offsets, root = smooth(random, (20, 4)), random.normal(size=(4, 3)), random.normal(size=(20, 3))
    motion = qt.Motion(
        list("abcd"), parents, offsets, write(q), 29.97, root=root, end_sites=[(2, offsets[0])], **options
    )
    positions, world = qt.forward_kinematics(q, offsets, parents, root)
    assert_rotations(motion.rotations, q, 4e-6)
    assert_rotations(motion.world_rotations(), world, 4e-6)
    for name in "built.bvh", "built.glb":
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", qt.MotionWarning)
            motion.save(tmp_path / name)
        again = qt.load(tmp_path / name)
        assert (again.names, again.fps, len(again.end_sites) > 0) == (list("abcd"), 30000 / 1001, True)
        assert_close(again.positions(), positions, 1e-5)
    placed = motion.with_rotations(write(world), 50, world=True, root=positions, **options)
    assert placed.fps == 50
    assert_close(placed.positions(), positions, 1e-5)


def test_a_missing_key_must_be_filled_before_it_is_read(random, tmp_path):
    q = smooth(random, (5, 1))
    q[2] = np.nan
    built = qt.Motion(["a"], [-1], [[0, 0, 0]], q, 2)
    predicted = qt.load(door(tmp_path)).with_rotations(q)
    for motion in built, predicted:
        motion = pickle.loads(pickle.dumps(motion))
        with pytest.raises(ValueError, match="joint `(a|Door)`"):
            motion.positions()
        assert_rotations(motion.fill_gaps(1).rotations, qt.fill_gaps(q), 1e-5)


def test_a_model_is_skinned_as_the_program_does_it(root, character, tmp_path):
    wave, options = character.select_animation(1), ["--animation=1", "--method=dual-quaternion"]
    program("skin", root / "data/character.glb", *options, f"--fps={wave.fps}", "-o", tmp_path / "wave.npy")
    program("skin", root / "data/character.glb", *options, "--time=0.7", "-o", tmp_path / "wave.obj")
    assert_same(wave.vertices(method="dual-quaternion"), np.load(tmp_path / "wave.npy"))
    faces = re.findall(r"^f (\d+)\S* (\d+)\S* (\d+)", (tmp_path / "wave.obj").read_text(), re.MULTILINE)
    assert_same(wave.triangles(), np.array(faces, np.int64) - 1)
    assert_same(wave.vertices(0.7), wave.vertices([0, 0.7])[1])
    assert_close(wave.scaled(100).to_up("z").vertices(0.7), wave.vertices(0.7)[:, [0, 2, 1]] * [100, -100, 100], 1e-3)


def test_predicted_rotations_pose_a_model(character):
    wave = character.select_animation("Wave")
    posed = character.with_rotations(wave.rotations, wave.fps, root=wave.positions())
    assert_close(posed.positions(), wave.positions(), 1e-5)
    assert np.abs(posed.vertices(1.0) - character.vertices(1.0)).max() > 0.3


def check_consistent(motion):
    positions = motion.positions()
    size = max(np.abs(positions).max(initial=0), 1e-6)
    assert_same(motion.world_matrices()[..., :3, 3], positions)
    if motion.names:
        assert_close(
            qt.forward_kinematics(motion.rotations, motion.translations, motion.parents)[0], positions, 2e-5 * size
        )
    again = pickle.loads(pickle.dumps(motion))
    assert (again.fps, again.names, again.animation_names, again.end_sites) == (
        motion.fps,
        motion.names,
        motion.animation_names,
        motion.end_sites,
    )
    for own, expected in (
        (again.positions(), positions),
        (again.rotations, motion.rotations),
        (again.offsets, motion.offsets),
    ):
        assert_same(own, expected)
    return again


@pytest.mark.filterwarnings("ignore::quatrack.MotionWarning")
@pytest.mark.parametrize("path", ["data/walk.bvh", "data/character.glb", *CORPUS], ids=lambda path: Path(path).name)
def test_arrays_agree_with_each_other_and_with_a_pickle(root, path, tmp_path):
    motion = qt.load(root / path)
    for own in (
        motion,
        motion.select_animation(len(motion.animation_names) - 1) if motion.animation_names else motion,
        motion.resample(7).scaled(3),
    ):
        again = check_consistent(own)
        if Path(path).suffix != ".bvh":
            assert_same(again.vertices(0.3), own.vertices(0.3))
            again.save(tmp_path / "again.glb")
            assert_same(
                qt.load(tmp_path / "again.glb").vertices(0.3),
                own.select_animation(0).vertices(0.3) if own.animation_names else own.vertices(0.3),
            )


def test_a_pickle_needs_no_file_and_notices_damage(character, tmp_path):
    character.save(tmp_path / "in/model.gltf")
    text = json.loads((tmp_path / "in/model.gltf").read_text())
    text["images"] = [{"uri": "skin.png"}, {"uri": "../outside.png"}, {"uri": "gone.png"}]
    (tmp_path / "in/model.gltf").write_text(json.dumps(text))
    for name in "in/skin.png", "outside.png", "in/gone.png":
        (tmp_path / name).write_bytes(b"\x89PNG of " + name.encode())
    motion = qt.load(tmp_path / "in/model.gltf")
    (tmp_path / "in/gone.png").unlink()
    stored = pickle.dumps(motion)
    (tmp_path / "in").rename(tmp_path / "moved")
    assert b"of in/skin.png" in stored and b"of outside.png" not in stored and b"quatrack._" not in stored
    assert_same(pickle.loads(stored).vertices(0.5), character.vertices(0.5))
    with pytest.raises(ValueError, match="damaged"):
        pickle.loads(stored.replace(b"of in/skin", b"of in/skim"))
    assert copy.deepcopy(motion) is motion


def test_a_notebook_gets_an_animated_picture(walk):
    picture = ElementTree.fromstring(walk._repr_svg_())
    assert picture.findall(".//{*}animate") and len(walk.preview(walk.mirrored())) > 1.5 * len(walk.preview())


def test_warnings_name_the_file_the_callers_line_and_the_remedy_in_python(tmp_path):
    with pytest.warns(qt.MotionWarning, match="door.bvh: .*give the rate with input_fps=") as caught:
        qt.load(door(tmp_path, frame_time=0.00001))
    with pytest.warns(qt.MotionWarning, match="door.bvh: .*lowpass= removes nothing") as later:
        qt.load(door(tmp_path)).resample(1, lowpass=50).scaled(2)
    assert [own.filename for own in [*caught, *later]] == [__file__] * 2


def test_text_from_a_file_is_never_respelt_as_a_remedy(tmp_path):
    (tmp_path / "log.csv").write_text("time,a --columns b,x1,x2,x3\n0,0,0,0,1\n1,0,0,0,1\n")
    with pytest.raises(ValueError, match=r'`a --columns b`.*as in columns="time,qx,qy,qz,qw" if'):
        qt.load(tmp_path / "log.csv")


def test_a_name_in_another_encoding_needs_it_only_as_text(tmp_path):
    text = "HIERARCHY\nROOT 腰 { OFFSET 0 0 0 CHANNELS 1 Xrotation }\nMOTION\nFrames: 1\nFrame Time: 0.04\n9\n"
    (tmp_path / "hips.bvh").write_bytes(text.encode("shift_jis"))
    motion = qt.load(tmp_path / "hips.bvh")
    assert "腰".encode("shift_jis") in motion.to_bytes("bvh") and "1 joint" in repr(motion)
    with pytest.raises(ValueError, match="line 2: .*encoding="):
        _ = motion.names
    assert qt.load(tmp_path / "hips.bvh", encoding="shift_jis").names == ["腰"]


def test_bytes_and_descriptions_are_those_of_the_saved_file(character, tmp_path):
    character[:5].save(tmp_path / "cut.glb")
    assert character[:5].to_bytes("glb") == (tmp_path / "cut.glb").read_bytes()
    facts = character[:5].describe()
    assert (facts["format"], facts["frames"], facts["animations"]) == ("gltf", 5, ["Walk", "Wave"])
    with pytest.raises(ValueError, match="rotation_order= is for BVH output"):
        character.to_bytes("glb", rotation_order="XYZ")


def test_bad_files_and_arguments_raise_what_python_users_expect(walk, character, tmp_path):
    rest = ["a"], [-1], [[0, 0, 0]]
    cases = [
        (lambda: qt.load(tmp_path / "absent.bvh"), FileNotFoundError, r"\[Errno 2\] .*absent.bvh"),
        (lambda: qt.load(tmp_path / "absent.glb"), FileNotFoundError, "absent.glb"),
        (lambda: qt.load(tmp_path), IsADirectoryError, "folder"),
        (lambda: qt.load(3), TypeError, "PathLike"),
        (lambda: qt.load(door(tmp_path, "1 2\n3 x\n5 6")), ValueError, "door.bvh: line 7"),
        (lambda: qt.load(door(tmp_path, "1 2\n3 nan\n5 6")), ValueError, "line 7.*fill_gaps="),
        (lambda: qt.load(door(tmp_path, frame_time=0)), ValueError, "input_fps="),
        (lambda: qt.load(door(tmp_path), encoding="klingon"), ValueError, "`encoding`"),
        (lambda: walk.save(door(tmp_path) / "out.bvh"), OSError, "out.bvh"),
        (lambda: character.save(door(tmp_path) / "out.glb"), OSError, "out.glb"),
        (lambda: walk.save(tmp_path / "out.fbx"), ValueError, "must end in"),
        (lambda: walk.save(tmp_path / "out.glb", rotation_order="XYZ"), ValueError, "is for BVH"),
        (lambda: walk.save(tmp_path / "out.bvh", rotation_order="XYX"), ValueError, "`rotation_order`"),
        (lambda: walk.vertices(), ValueError, "no mesh"),
        (lambda: character.vertices([np.nan]), ValueError, "NaN"),
        (lambda: character.select_animation("Dance"), ValueError, "`Wave`"),
        (lambda: walk[5:5], ValueError, "keep none"),
        (lambda: walk[::4], ValueError, "resample"),
        (lambda: walk[4], TypeError, "slice"),
        (lambda: walk.scaled(0), ValueError, "above zero"),
        (lambda: walk.to_up("w"), ValueError, "`up`"),
        (lambda: walk.compare(walk.rotations), TypeError, "`other` must be a Motion"),
        (lambda: walk.with_rotations(walk.rotations[:, 1:]), ValueError, r"`rotations`.*\(frames, 21\)"),
        (lambda: walk.with_rotations(walk.rotations * 0), ValueError, r"`rotations\[0, 0\]` has length zero"),
        (lambda: walk.with_root_motion([[0, 0, 0]]), ValueError, r"`travel` has shape \(1, 3\), expected \(481, 3\)"),
        (lambda: qt.Motion(*rest, np.ones((0, 1, 4)), 30), ValueError, "one frame or more"),
        (lambda: qt.Motion(*rest, np.ones((2, 1, 4)), 30, root=[0, 0, 0]), ValueError, "`root` has shape"),
        (lambda: qt.Motion(*rest, np.ones((2, 1, 4)), 30, end_sites=[[1, [0, 0, 1]]]), ValueError, r"`end_sites\[0\]`"),
        (lambda: qt.Motion(*rest[:2], [[0, np.nan, 0]], np.ones((2, 1, 4)), 30), ValueError, r"`offsets\[0\]` holds"),
        (lambda: walk[:2].with_root_motion([[0, 0, 0], [np.nan] * 3]), ValueError, r"`travel\[1\]` holds"),
        (lambda: qt.Motion(["a", "b"], *rest[1:], np.ones((2, 1, 4)), 30), ValueError, "`names` has 2"),
    ]
    for call, kind, message in cases:
        with pytest.raises(kind, match=message):
            call()
    assert os.listdir(tmp_path) == ["door.bvh"]
    assert qt.load(door(tmp_path, "1 2\n3 nan\n5 6"), fill_gaps=1).rotations.shape == (3, 1, 4)


@pytest.mark.filterwarnings("ignore")
def test_no_argument_makes_a_method_panic(walk, character, random):
    values = [None, 0, -1, 1, 3, 2**62, -(2**63), 2**70, 1e-300, 1e300, np.nan, np.inf, "", "z", "auto", [], [[]], walk]
    methods = [
        own for name, own in vars(qt.Motion).items() if inspect.isfunction(own) and name[0] != "_" and name != "save"
    ]
    results = 0
    for motion in walk[:3], character[:3]:
        for method in methods:
            names = [own.name for own in inspect.signature(method).parameters.values() if own.kind != own.KEYWORD_ONLY]
            for _ in range(150):
                try:
                    result = method(motion, *(values[random.integers(len(values))] for _ in names[1:]))
                    results += isinstance(result, qt.Motion) and len(result.positions()) > 0
                except (ValueError, TypeError, OverflowError, MemoryError, FileNotFoundError):
                    pass
    assert results > 1000
