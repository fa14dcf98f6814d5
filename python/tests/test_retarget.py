"""Retargeting and IK. Their accuracy is tested in Rust; here they must be the program's, on any array."""

import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

import quatrack as qt


def program(*words):
    return subprocess.run([sys.executable, "-m", "quatrack", *words], capture_output=True, check=True).stdout


def test_a_retargeter_writes_what_the_program_does_even_through_a_pickle(root, tmp_path):
    take, model, mapping = root / "data" / "walk.bvh", root / "data" / "character.glb", {"Head": None}
    (tmp_path / "map.json").write_text(json.dumps(mapping))
    options = ["--pin-feet", "--print-map", "--map", tmp_path / "map.json", "-o", tmp_path / "theirs.glb"]
    printed = json.loads(program("retarget", take, model, *options))
    walk, character = qt.load(take), qt.load(model)
    retargeter = pickle.loads(pickle.dumps(qt.Retargeter(walk, character, map=mapping, pin_feet=True)))
    retargeter.apply(walk).save(tmp_path / "ours.glb")
    assert (tmp_path / "ours.glb").read_bytes() == (tmp_path / "theirs.glb").read_bytes()
    assert qt.Retargeter.find_map(walk, character, mapping) == printed


def test_errors_and_warnings_speak_python(root):
    walk, stick = qt.load(root / "data" / "walk.bvh"), qt.Motion(["a"], [-1], [[0, 0, 0]], [[[0, 0, 0, 1]]], 30)
    with pytest.raises(ValueError, match=r"leftUpperArm.* with map="):
        qt.Retargeter(walk, stick)
    with pytest.raises(ValueError, match="reference_frame"):
        qt.Retargeter(walk, walk, reference_frame=-1)
    with pytest.raises(TypeError, match="`target` must be a Motion"):
        qt.Retargeter(walk, "character.glb")
    with pytest.warns(qt.MotionWarning, match="not two upright humanoids"):
        assert len(qt.Retargeter(walk, stick, map={"a": "Hips"}).apply(walk)) == len(walk)


@pytest.mark.parametrize(("dtype", "bound"), [(np.float32, 1e-5), (np.float64, 1e-13)])
def test_ik_broadcasts_and_reaches_its_targets(random, dtype, bound):
    leg = np.array([[0, -1, 0], [0, -0.8, 0], [1, 0, 0]], dtype)
    targets, pole = (random.normal(size=(5, 7, 3)) * 0.1 - [0, 1.2, 0]).astype(dtype), np.array([0, 0, 1], dtype)
    targets[0, 0] = np.nan
    turns = qt.two_bone_ik(leg, targets, pole, scalar_first=True)
    assert (turns.shape, turns.dtype) == ((5, 7, 2, 4), dtype)
    np.testing.assert_allclose(qt.rotate(turns, leg[:2], scalar_first=True).sum(axis=-2), targets, atol=bound)
    aimed = qt.rotate(qt.aim_ik(leg[[0, 2]], targets, pole), leg[0])
    np.testing.assert_allclose(aimed, targets / np.linalg.norm(targets, axis=-1, keepdims=True), atol=bound)
    with pytest.raises(ValueError, match=r"`limb\[1\]`"):
        qt.two_bone_ik([leg, leg[[0, 1, 1]]], targets[1, :2], pole)


def test_feet_are_pinned_by_default_and_another_file_can_give_the_rest_pose(root):
    walk, character = qt.load(root / "data" / "walk.bvh"), qt.load(root / "data" / "character.glb")
    usual = pickle.loads(pickle.dumps(qt.Retargeter(walk, character, rest=walk)))
    pinned, loose = (qt.Retargeter(walk, character, pin_feet=pins).apply(walk).rotations for pins in (True, False))
    assert np.abs(usual.apply(walk).rotations - pinned).max() < 1e-5 < np.abs(pinned - loose).max()
    assert (usual.paired_joint_count, usual.unpaired_parts) == (17, ["collarbones", "toes"])
    with pytest.raises(ValueError, match="not of the source's rig.*rest="):
        qt.Retargeter(walk, character, rest=character)


def test_positions_become_rotations(root):
    walk = qt.load(root / "data" / "walk.bvh")
    again = walk.with_positions(walk.positions().astype(float), 60)
    assert again.fps == 60
    np.testing.assert_allclose(again.positions(), walk.positions(), atol=0.01)
    with pytest.raises(ValueError, match=r"\(frames, 22, 3\) or \(frames, 24, 3\)"):
        walk.with_positions(walk.positions(), joints="smpl")
    with pytest.raises(ValueError, match="`joints` is 'coco'"):
        walk.with_positions(walk.positions(), joints="coco")
