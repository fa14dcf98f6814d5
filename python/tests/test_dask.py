"""Tests the example `resample_on_dask.py`, which resamples files and arrays on two local Dask workers."""

import runpy
import shutil
import subprocess
import sys

import dask.array as da
import numpy as np
import psutil
import pytest
from dask.distributed import Client
from support import assert_identical

import quatrack as qt


@pytest.fixture
def example_script(repo_root):
    return repo_root / "python/examples/resample_on_dask.py"


def test_resampling_a_folder_on_dask_writes_the_same_files_as_one_process(example_script, repo_root, tmp_path):
    # The script writes to `out` on Dask, and this process writes the expected files to `here`.
    names = ["a.bvh", "deep/b.BVH", "c.glb"]
    (tmp_path / "in/deep").mkdir(parents=True)
    for name, source in zip(names, ["walk.bvh", "walk.bvh", "character.glb"]):
        shutil.copy(repo_root / "data" / source, tmp_path / "in" / name)
    (tmp_path / "in/broken.bvh").write_text("HIERARCHY")

    command = [sys.executable, example_script, "in", "out", "--fps", "25"]
    process = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)
    assert process.returncode == 1 and "broken.bvh: " in process.stderr

    for name in names:
        qt.load(tmp_path / "in" / name).resample(25, lowpass="auto").save(tmp_path / "here" / name)
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_resampling_an_array_on_dask_gives_exactly_the_result_of_one_process(example_script, rng, walk):
    example = runpy.run_path(str(example_script))
    # The axes are 6 animations, 300 frames, 24 joints and the 3 components of a rotation vector.
    poses = rng.normal(0, 0.05, (6, 300, 24, 3)).cumsum(1).astype(np.float32)
    with example["local_cluster"]() as cluster, Client(cluster) as client:
        # The example's cluster must not be reachable from other machines.
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        connections = [connection for process in processes for connection in process.net_connections()]
        listening_addresses = {connection.laddr.ip for connection in connections if connection.status == "LISTEN"}
        assert listening_addresses == {"127.0.0.1"} and len(client.nthreads()) == 2

        lazy_result = example["resample_array"](da.from_array(poses, chunks=(2, 100, 17, 3)), 120, 50)
        expected = qt.resample(poses, 120, 50, kind="rotvec", lowpass="auto", axis=1)
        assert (lazy_result.shape, lazy_result.dtype, lazy_result.npartitions) == (expected.shape, expected.dtype, 6)
        assert_identical(lazy_result.compute(), expected)

        # A motion can be sent to a worker and back.
        assert_identical(client.submit(qt.Motion.mirrored, walk).result().rotations, walk.mirrored().rotations)
