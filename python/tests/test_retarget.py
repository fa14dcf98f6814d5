"""Tests retargeting, inverse kinematics (IK) and solving rotations from positions.

Their accuracy is tested in Rust. These tests check that Python gives the same results as the command-line program,
and that the functions accept arrays of any shape and float type.
"""

import json
import pickle

import numpy as np
import pytest
from support import run_program

import quatrack as qt


def test_a_retargeter_writes_the_same_file_as_the_program_even_after_pickling(repo_root, walk, character, tmp_path):
    # A joint map has target joints as its keys and source joints as its values. None leaves the target joint unpaired.
    joint_map = {"Head": None}
    (tmp_path / "map.json").write_text(json.dumps(joint_map))
    flags = ["--pin-feet", "--print-map", "--map", tmp_path / "map.json", "-o", tmp_path / "program.glb"]
    printed_map = json.loads(
        run_program("retarget", repo_root / "data/walk.bvh", repo_root / "data/character.glb", *flags)
    )

    retargeter = pickle.loads(pickle.dumps(qt.Retargeter(walk, character, map=joint_map, pin_feet=True)))
    retargeter.apply(walk).save(tmp_path / "python.glb")
    assert (tmp_path / "python.glb").read_bytes() == (tmp_path / "program.glb").read_bytes()
    assert qt.Retargeter.find_map(walk, character, joint_map) == printed_map


def test_errors_and_warnings_name_python_parameters(walk):
    # The arguments are the names, the parents, the offsets, the rotations and the frame rate.
    one_joint = qt.Motion(["a"], [-1], [[0, 0, 0]], [[[0, 0, 0, 1]]], 30)
    with pytest.raises(ValueError, match=r"leftUpperArm.* with map="):
        qt.Retargeter(walk, one_joint)
    with pytest.raises(ValueError, match="reference_frame"):
        qt.Retargeter(walk, walk, reference_frame=-1)
    with pytest.raises(TypeError, match="`target` must be a Motion"):
        qt.Retargeter(walk, "character.glb")
    with pytest.warns(qt.MotionWarning, match="not two upright humanoids"):
        assert len(qt.Retargeter(walk, one_joint, map={"a": "Hips"}).apply(walk)) == len(walk)


@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float32, 1e-5), (np.float64, 1e-13)])
def test_ik_broadcasts_and_reaches_its_targets(rng, dtype, tolerance):
    # The rows are the upper bone, the lower bone and the axis of the hinge between them.
    leg = np.array([[0, -1, 0], [0, -0.8, 0], [1, 0, 0]], dtype)
    # The pole is the direction in which the knee should point.
    pole = np.array([0, 0, 1], dtype)
    targets = (rng.normal(size=(5, 7, 3)) * 0.1 - [0, 1.2, 0]).astype(dtype)
    targets[0, 0] = np.nan

    rotations = qt.two_bone_ik(leg, targets, pole, scalar_first=True)
    assert (rotations.shape, rotations.dtype) == ((5, 7, 2, 4), dtype)
    foot_positions = qt.rotate(rotations, leg[:2], scalar_first=True).sum(axis=-2)
    np.testing.assert_allclose(foot_positions, targets, atol=tolerance)

    # `aim_ik` takes a forward and an up direction, here the upper bone and the hinge axis.
    aimed = qt.rotate(qt.aim_ik(leg[[0, 2]], targets, pole), leg[0])
    np.testing.assert_allclose(aimed, targets / np.linalg.norm(targets, axis=-1, keepdims=True), atol=tolerance)

    # The second limb is invalid, because its hinge is parallel to its bones.
    with pytest.raises(ValueError, match=r"`limb\[1\]`"):
        qt.two_bone_ik([leg, leg[[0, 1, 1]]], targets[1, :2], pole)


def test_feet_are_pinned_by_default_and_another_file_can_supply_the_rest_pose(walk, character):
    # Pinning keeps a foot from sliding while it is on the ground.
    retargeter = pickle.loads(pickle.dumps(qt.Retargeter(walk, character, rest=walk)))
    pinned = qt.Retargeter(walk, character, pin_feet=True).apply(walk).rotations
    unpinned = qt.Retargeter(walk, character, pin_feet=False).apply(walk).rotations
    assert np.abs(retargeter.apply(walk).rotations - pinned).max() < 1e-5 < np.abs(pinned - unpinned).max()
    # The unpaired parts are the body parts that only one of the two rigs has.
    assert (retargeter.paired_joint_count, retargeter.unpaired_parts) == (17, ["collarbones", "toes"])
    with pytest.raises(ValueError, match="the file's rig is not the same as the source's.*rest="):
        qt.Retargeter(walk, character, rest=character)


def test_with_positions_solves_rotations_that_reproduce_the_positions(walk):
    solved = walk.with_positions(walk.positions().astype(float), 60)
    assert solved.fps == 60
    np.testing.assert_allclose(solved.positions(), walk.positions(), atol=0.01)
    with pytest.raises(ValueError, match=r"\(frames, 22, 3\) or \(frames, 24, 3\)"):
        walk.with_positions(walk.positions(), joints="smpl")
    with pytest.raises(ValueError, match="`joints` is 'coco'"):
        walk.with_positions(walk.positions(), joints="coco")
