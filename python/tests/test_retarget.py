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
