"""Tables, SMPL archives and FBX, through `load`."""

import os
import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.transform import Rotation, Slerp

import quatrack as qt

SAMPLES = Path(os.environ.get("QUATRACK_SAMPLES", "absent"))
FILES = sorted(path for kind in ("fbx", "smpl", "tables") for path in (SAMPLES / kind).glob("*"))


def write_log(path, random, times):
    turns = Rotation.from_rotvec(np.cumsum(random.normal(0, 0.05, (len(times), 3)), 0))
    table = pd.DataFrame(turns.as_quat(), columns=["qx", "qy", "qz", "qw"])
    table.assign(time=times, load=times**2, note="walk").to_csv(path, index=False)
    return Slerp(times, turns)


def test_two_logs_go_on_one_clock_in_float64(random, tmp_path):
    times, other = np.cumsum(random.uniform(0.008, 0.012, 200)), np.linspace(0.1, 1.5, 77)
    expected = write_log(tmp_path / "a.csv", random, times)
    write_log(tmp_path / "b.csv", random, other)
    for clock in (tmp_path / "b.csv", qt.load(tmp_path / "b.csv")):
        qt.load(tmp_path / "a.csv").resample_like(clock).save(tmp_path / "out.csv")
        found = pd.read_csv(tmp_path / "out.csv")
        assert np.array_equal(found["time"], other) and set(found["note"]) == {"walk"}
        assert (Rotation.from_quat(found.iloc[:, :4].to_numpy()) * expected(other).inv()).magnitude().max() < 1e-14
        np.testing.assert_allclose(found["load"], np.interp(other, times, times**2), atol=1e-14)


def test_messages_name_the_arguments_of_load(tmp_path, root):
    path = tmp_path / "log.txt"
    path.write_text("0 1 2 3 0 0 0.6 0.8\n100 1 2 3 0 0 0.6 0.8\n200 1 2 3 nan nan nan nan\n")
    with pytest.raises(ValueError, match='as in columns="time,x,y,z,qx,qy,qz,qw" if'):
        qt.load(path)
    with pytest.raises(ValueError, match="give their unit .* with time_unit=$"):
        qt.load(path, columns="time,x,y,z,qx,qy,qz,qw")
    log = qt.load(path, columns=["time", "x", "y", "z", "qx", "qy", "qz", "qw"], time_unit="ms")
    with pytest.raises(ValueError, match="must be filled first; see fill_gaps="):
        log.to_bytes("glb")
    assert pickle.loads(pickle.dumps(log)).fill_gaps(1).positions().tolist() == [[[1, 2, 3]]] * 3
    with pytest.raises(ValueError, match="does not apply to it; time_unit= is for tables"):
        qt.load(root / "data/walk.bvh", time_unit="ms")


def test_an_archive_takes_its_bones_from_a_skeleton_and_pickles(random, tmp_path):
    poses, trans = random.normal(0, 0.3, (5, 72)), random.normal(0, 1, (5, 3))
    np.savez(tmp_path / "take.npz", poses=poses, trans=trans, fps=30, gender="female")
    bare = qt.load(tmp_path / "take.npz")
    for needs_bones in (bare.positions, lambda: bare.offsets, lambda: pickle.loads(pickle.dumps(bare)).positions()):
        with pytest.raises(ValueError, match="as skeleton="):
            needs_bones()

    offsets = np.tile([0, 0.1, 0], (24, 1))
    offsets[1:3, 0] = 0.1, -0.1
    bones = qt.Motion(bare.names, bare.parents, offsets, bare.rotations, 30)
    take = pickle.loads(pickle.dumps(qt.load(tmp_path / "take.npz", skeleton=bones)))
    pelvis = Rotation.from_rotvec(poses[:, :3])
    np.testing.assert_allclose(take.positions()[:, 1], trans + [0, -0.23, 0.03] + pelvis.apply(offsets[1]), atol=1e-6)
    take.resample(60).save(tmp_path / "out.npz")
    found = np.load(tmp_path / "out.npz")
    assert np.array_equal(found["poses"][::2], poses) and (found["fps"], found["gender"]) == (60, "female")


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_every_sample_loads_resamples_pickles_and_saves(path, tmp_path):
    options = {"input_fps": 100} if path.name.startswith(("xsens_mt2022", "unitree")) else {}
    options |= {"columns": "x,y,z,qw,qx,qy,qz"} if path.name.startswith("unitree") else {}
    out = tmp_path / ("out.glb" if path.suffix == ".fbx" else path.name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qt.MotionWarning)
        motion = qt.load(path, fill_gaps=1, **options)
        # A take that stands still, as a first one may, gains no keys.
        motion = motion.keep_animations(len(motion.animation_names) - 1)
        doubled = pickle.loads(pickle.dumps(motion.resample(2 * motion.fps)))
        doubled.save(out)
        again = qt.load(out, **options | ({"input_fps": 2 * motion.fps} if options else {}))
    joints = [again.names.index(name) for name in motion.names]
    found, expected = again.world_rotations()[::2, joints], motion.resample(motion.fps).world_rotations()
    assert again.fps == 2 * motion.fps and found.shape == expected.shape
    assert qt.angle_between(found, expected).max() < 1e-5


def test_overlap_gives_two_logs_the_same_frames(random, tmp_path):
    write_log(tmp_path / "a.csv", random, 100 + np.arange(200) / 100)
    expected = write_log(tmp_path / "b.csv", random, 100.495 + np.arange(50) / 50)
    a, b = qt.load(tmp_path / "a.csv"), qt.load(tmp_path / "b.csv")
    b = b.resample_like(a, overlap=True)
    a = a.resample_like(b)
    assert (a.start_time, b.start_time, len(a), len(b)) == (100.5, 100.5, 98, 98)
    assert repr(a).endswith(": 1 joint, 0.97 s at 100 fps>")
    assert (Rotation.from_quat(b.rotations[:, 0]).inv() * expected(b.start_time + b.times)).magnitude().max() < 1e-6


def test_the_warnings_of_the_other_table_are_passed_on(random, tmp_path):
    write_log(tmp_path / "a.csv", random, np.arange(30) / 10)
    (tmp_path / "clock.csv").write_text("time\n0.2\n0.1\n0.3\n")
    with pytest.warns(qt.MotionWarning, match="clock.csv.*out of order"):
        qt.load(tmp_path / "a.csv").resample_like(tmp_path / "clock.csv")
