"""Tests loading tables (such as CSV sensor logs), archives of the SMPL body model and FBX files with `qt.load`."""

import os
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation, Slerp

import quatrack as qt

# Real files, which are not in the repository. They are tested only if `QUATRACK_SAMPLES` names their folder.
SAMPLES_FOLDER = Path(os.environ.get("QUATRACK_SAMPLES", "absent"))
SAMPLE_FILES = sorted(path for kind in ("fbx", "smpl", "tables") for path in (SAMPLES_FOLDER / kind).glob("*"))


def write_log(path, rng, times):
    """Writes a CSV log of random rotations, a number and a text column. Returns SciPy's slerp of the rotations."""
    rotations = Rotation.from_rotvec(np.cumsum(rng.normal(0, 0.05, (len(times), 3)), 0))
    table = pd.DataFrame(rotations.as_quat(), columns=["qx", "qy", "qz", "qw"])
    table.assign(time=times, load=times**2, note="walk").to_csv(path, index=False)
    return Slerp(times, rotations)


def test_a_log_is_resampled_at_the_times_of_another_in_float64(rng, tmp_path):
    times = np.cumsum(rng.uniform(0.008, 0.012, 200))
    new_times = np.linspace(0.1, 1.5, 77)
    reference_slerp = write_log(tmp_path / "a.csv", rng, times)
    write_log(tmp_path / "b.csv", rng, new_times)

    for time_source in (tmp_path / "b.csv", qt.load(tmp_path / "b.csv")):
        qt.load(tmp_path / "a.csv").resample_like(time_source).save(tmp_path / "out.csv")
        saved = pd.read_csv(tmp_path / "out.csv")
        assert np.array_equal(saved["time"], new_times) and set(saved["note"]) == {"walk"}
        rotations = Rotation.from_quat(saved.iloc[:, :4].to_numpy())
        assert (rotations * reference_slerp(new_times).inv()).magnitude().max() < 1e-14
        np.testing.assert_allclose(saved["load"], np.interp(new_times, times, times**2), atol=1e-14)


def test_messages_name_the_arguments_of_load(tmp_path, repo_root):
    path = tmp_path / "log.txt"
    path.write_text("0 1 2 3 0 0 0.6 0.8\n100 1 2 3 0 0 0.6 0.8\n200 1 2 3 nan nan nan nan\n")
    with pytest.raises(ValueError, match='as in columns="time,x,y,z,qx,qy,qz,qw" if'):
        qt.load(path)
    with pytest.raises(ValueError, match="give the time unit .* with time_unit=$"):
        qt.load(path, columns="time,x,y,z,qx,qy,qz,qw")
    log = qt.load(path, columns=["time", "x", "y", "z", "qx", "qy", "qz", "qw"], time_unit="ms")
    with pytest.raises(ValueError, match="must be filled first; see fill_gaps="):
        log.to_bytes("glb")
    assert pickle.loads(pickle.dumps(log)).fill_gaps(1).positions().tolist() == [[[1, 2, 3]]] * 3
    with pytest.raises(ValueError, match="does not apply to this file; time_unit= applies only to tables"):
        qt.load(repo_root / "data/walk.bvh", time_unit="ms")


def test_an_smpl_archive_gets_its_bones_from_a_skeleton_and_can_be_pickled(rng, tmp_path):
    # An archive has a rotation vector for each of 24 joints, and the root's translation, but no bone offsets.
    poses = rng.normal(0, 0.3, (5, 72))
    translations = rng.normal(0, 1, (5, 3))
    np.savez(tmp_path / "take.npz", poses=poses, trans=translations, fps=30, gender="female")
    without_bones = qt.load(tmp_path / "take.npz")
    for call_that_needs_bones in (
        without_bones.positions,
        lambda: without_bones.offsets,
        lambda: pickle.loads(pickle.dumps(without_bones)).positions(),
    ):
        with pytest.raises(ValueError, match="same joints, using skeleton="):
            call_that_needs_bones()

    offsets = np.tile([0, 0.1, 0], (24, 1))
    offsets[1:3, 0] = 0.1, -0.1
    skeleton = qt.Motion(without_bones.names, without_bones.parents, offsets, without_bones.rotations, 30)
    motion = pickle.loads(pickle.dumps(qt.load(tmp_path / "take.npz", skeleton=skeleton)))

    # SMPL's pelvis has a fixed offset from the translation that the archive stores. Joint 1 is the left hip.
    pelvis_positions = translations + [0, -0.23, 0.03]
    pelvis_rotations = Rotation.from_rotvec(poses[:, :3])
    np.testing.assert_allclose(
        motion.positions()[:, 1], pelvis_positions + pelvis_rotations.apply(offsets[1]), atol=1e-6
    )

    motion.resample(60).save(tmp_path / "out.npz")
    saved = np.load(tmp_path / "out.npz")
    assert np.array_equal(saved["poses"][::2], poses) and (saved["fps"], saved["gender"]) == (60, "female")


@pytest.mark.parametrize("path", SAMPLE_FILES, ids=lambda path: path.name)
def test_every_sample_loads_resamples_pickles_and_saves(path, tmp_path):
    # The samples from an Xsens sensor and a Unitree robot state no frame rate. The robot's also lacks column names.
    options = {"input_fps": 100} if path.name.startswith(("xsens_mt2022", "unitree")) else {}
    options |= {"columns": "x,y,z,qw,qx,qy,qz"} if path.name.startswith("unitree") else {}
    out = tmp_path / ("out.glb" if path.suffix == ".fbx" else path.name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qt.MotionWarning)
        motion = qt.load(path, fill_gaps=1, **options)
        # The test uses the last animation, because the first may be static and would then get no new keys.
        motion = motion.keep_animations(len(motion.animation_names) - 1)
        at_double_rate = pickle.loads(pickle.dumps(motion.resample(2 * motion.fps)))
        at_double_rate.save(out)
        reloaded = qt.load(out, **options | ({"input_fps": 2 * motion.fps} if options else {}))

    joints = [reloaded.names.index(name) for name in motion.names]
    actual = reloaded.world_rotations()[::2, joints]
    expected = motion.resample(motion.fps).world_rotations()
    assert reloaded.fps == 2 * motion.fps and actual.shape == expected.shape
    assert qt.angle_between(actual, expected).max() < 1e-5


def test_overlap_gives_two_logs_the_same_frames(rng, tmp_path):
    write_log(tmp_path / "a.csv", rng, 100 + np.arange(200) / 100)
    reference_slerp = write_log(tmp_path / "b.csv", rng, 100.495 + np.arange(50) / 50)
    a = qt.load(tmp_path / "a.csv")
    b = qt.load(tmp_path / "b.csv")
    b = b.resample_like(a, overlap=True)
    a = a.resample_like(b)

    # Log b lasts from 100.495 s to 101.475 s, which covers the 98 rows of log a from 100.5 s to 101.47 s.
    assert (a.start_time, b.start_time, len(a), len(b)) == (100.5, 100.5, 98, 98)
    assert repr(a).endswith(": 1 joint, 0.97 s at 100 fps>")
    expected = reference_slerp(b.start_time + b.times)
    assert (Rotation.from_quat(b.rotations[:, 0]).inv() * expected).magnitude().max() < 1e-6


def test_resample_like_reports_warnings_about_the_table_that_supplies_the_times(rng, tmp_path):
    write_log(tmp_path / "a.csv", rng, np.arange(30) / 10)
    (tmp_path / "clock.csv").write_text("time\n0.2\n0.1\n0.3\n")
    with pytest.warns(qt.MotionWarning, match="clock.csv.*out of order"):
        qt.load(tmp_path / "a.csv").resample_like(tmp_path / "clock.csv")
