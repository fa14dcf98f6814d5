"""What a release promises: its licences, and that what it stored still opens.

`written/` holds pickles of version 0.2.0, each with the arrays that it then gave. Never regenerate them.
"""

import gzip
import pickle
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import quatrack as qt


def stored(name):
    return pickle.loads(gzip.decompress((Path(__file__).parent / f"written/{name}.pickle.gz").read_bytes()))


def test_the_wheel_has_the_licences_of_what_it_bundles():
    files = {file.name: file for file in metadata.files("quatrack") if "licenses" in file.parts}
    assert set(files) == {"LICENSE-APACHE", "LICENSE-MIT", "LICENSE-THIRD-PARTY"}
    notices = {own.split()[0]: own for own in files["LICENSE-THIRD-PARTY"].read_text().split("=" * 79)[1:]}
    assert all("Copyright" in notices[crate] for crate in ("pyo3", "numpy", "rayon", "optimesh", "zip"))
    assert {"ufbx", "draco-core"} <= set(notices) and "glam" not in notices


@pytest.mark.parametrize("name", ["bvh", "glb", "csv", "npz"])
def test_a_stored_motion_opens_whole(name, tmp_path):
    motion, rotations, saved = stored(name)
    assert np.abs(qt.angle_between(motion.rotations, rotations)).max() < 1e-6
    motion.save(tmp_path / f"now.{name}")
    (tmp_path / f"then.{name}").write_bytes(saved)
    now, then = (qt.load(tmp_path / f"{own}.{name}") for own in ("now", "then"))
    assert (now.names, now.animation_names, now.fps) == (then.names, then.animation_names, then.fps)
    assert np.array_equal(now.rotations, then.rotations)
    assert name != "glb" or np.array_equal(motion.vertices(0.1), then.vertices(0.1))


def test_stored_rotations_and_retargeters_open():
    rotation, retargeter, take, rotations = stored("objects")
    assert np.allclose(rotation.as_rotvec(), [0.1, 0.2, 0.3])
    assert np.abs(qt.angle_between(retargeter.apply(take).rotations, rotations)).max() < 1e-4


def test_an_edited_motion_comes_back_to_the_bit(walk, character):
    for motion in (walk[2:].scaled(3), character[2:].scaled(3)):
        again = pickle.loads(pickle.dumps(motion))
        assert np.array_equal(again.world_matrices(), motion.world_matrices())
        assert again.__reduce__()[1] == motion.__reduce__()[1]


def test_a_cut_or_later_snapshot_is_refused(walk):
    restore, (snapshot,) = walk.__reduce__()
    for length in (0, 9, 13, len(snapshot) - 1):
        with pytest.raises(ValueError, match="damaged"):
            restore(snapshot[:length])
    with pytest.raises(ValueError, match="version 3"):
        restore(snapshot[:8] + b"\x03" + snapshot[9:])
