"""The example for Dask, on two local workers."""

import runpy
import shutil
import subprocess
import sys

import dask.array as da
import numpy as np
import psutil
import pytest
from dask.distributed import Client
from support import assert_same

import quatrack as qt


@pytest.fixture
def script(root):
    return root / "python/examples/resample_on_dask.py"


def test_a_folder_gives_the_files_of_one_process(script, root, tmp_path):
    names = ["a.bvh", "deep/b.BVH", "c.glb"]
    (tmp_path / "in/deep").mkdir(parents=True)
    for name, source in zip(names, ["walk.bvh", "walk.bvh", "character.glb"]):
        shutil.copy(root / "data" / source, tmp_path / "in" / name)
    (tmp_path / "in/broken.bvh").write_text("HIERARCHY")
    command = [sys.executable, script, "in", "out", "--fps", "25"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)
    assert run.returncode == 1 and "broken.bvh: " in run.stderr
    for name in names:
        qt.load(tmp_path / "in" / name).resample(25, lowpass="auto").save(tmp_path / "here" / name)
        assert (tmp_path / "out" / name).read_bytes() == (tmp_path / "here" / name).read_bytes()


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_an_array_gives_the_bits_of_one_process(script, random, walk):
    example = runpy.run_path(str(script))
    poses = random.normal(0, 0.05, (6, 300, 24, 3)).cumsum(1).astype(np.float32)
    with example["local_cluster"]() as cluster, Client(cluster) as client:
        processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
        servers = {own.laddr.ip for process in processes for own in process.net_connections() if own.status == "LISTEN"}
        assert servers == {"127.0.0.1"} and len(client.nthreads()) == 2

        lazy = example["resample_array"](da.from_array(poses, chunks=(2, 100, 17, 3)), 120, 50)
        expected = qt.resample(poses, 120, 50, kind="rotvec", lowpass="auto", axis=1)
        assert (lazy.shape, lazy.dtype, lazy.npartitions) == (expected.shape, expected.dtype, 6)
        assert_same(lazy.compute(), expected)
        assert_same(client.submit(qt.Motion.mirrored, walk).result().rotations, walk.mirrored().rotations)
