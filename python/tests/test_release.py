"""Tests that the wheel contains its licences, and that pickles from earlier releases still load.

The folder `written/` contains pickles from version 0.2.0. Each pickle contains objects and the results that this
version computed from them. Never regenerate these files, because they would then no longer test an earlier release.
"""

import gzip
import pickle
from importlib import metadata
from pathlib import Path

import numpy as np
import pytest

import quatrack as qt


def load_old_pickle(name):
    return pickle.loads(gzip.decompress((Path(__file__).parent / f"written/{name}.pickle.gz").read_bytes()))


def test_the_wheel_has_the_licences_of_what_it_bundles():
    files = {file.name: file for file in metadata.files("quatrack") if "licenses" in file.parts}
    assert set(files) == {"LICENSE-APACHE", "LICENSE-MIT", "LICENSE-THIRD-PARTY"}

    # Lines of equals signs separate the notices, and each notice starts with the name of its crate.
    _introduction, *sections = files["LICENSE-THIRD-PARTY"].read_text().split("=" * 79)
    notices = {section.split()[0]: section for section in sections}
    assert all("Copyright" in notices[crate] for crate in ("pyo3", "numpy", "rayon", "optimesh", "zip"))
    # The crate glam is used only in development, so the wheel does not bundle it.
    assert {"ufbx", "draco-core"} <= set(notices) and "glam" not in notices


@pytest.mark.parametrize("extension", ["bvh", "glb", "csv", "npz"])
def test_a_motion_pickled_by_an_earlier_release_loads_completely(extension, tmp_path):
    motion, old_rotations, old_file_bytes = load_old_pickle(extension)
    assert np.abs(qt.angle_between(motion.rotations, old_rotations)).max() < 1e-6

    # Saving the motion gives a file with the same content as the one that the earlier release saved.
    motion.save(tmp_path / f"new.{extension}")
    (tmp_path / f"old.{extension}").write_bytes(old_file_bytes)
    new = qt.load(tmp_path / f"new.{extension}")
    old = qt.load(tmp_path / f"old.{extension}")
    assert (new.names, new.animation_names, new.fps) == (old.names, old.animation_names, old.fps)
    assert np.array_equal(new.rotations, old.rotations)
    if extension == "glb":
        assert np.array_equal(motion.vertices(0.1), old.vertices(0.1))


def test_a_rotation_and_a_retargeter_pickled_by_an_earlier_release_load():
    rotation, retargeter, source, old_rotations = load_old_pickle("objects")
    assert np.allclose(rotation.as_rotvec(), [0.1, 0.2, 0.3])
    assert np.abs(qt.angle_between(retargeter.apply(source).rotations, old_rotations)).max() < 1e-4


def test_pickling_an_edited_motion_restores_it_exactly(walk, character):
    for motion in (walk[2:].scaled(3), character[2:].scaled(3)):
        unpickled = pickle.loads(pickle.dumps(motion))
        assert np.array_equal(unpickled.world_matrices(), motion.world_matrices())

        _, original_state = motion.__reduce__()
        _, unpickled_state = unpickled.__reduce__()
        assert unpickled_state == original_state


def test_a_snapshot_that_is_truncated_or_from_a_later_version_is_refused(walk):
    # A snapshot is the byte string that a pickled motion stores. Its version number starts at byte 8.
    restore, (snapshot,) = walk.__reduce__()
    for length in (0, 9, 13, len(snapshot) - 1):
        with pytest.raises(ValueError, match="damaged"):
            restore(snapshot[:length])
    with pytest.raises(ValueError, match="version 3"):
        restore(snapshot[:8] + b"\x03" + snapshot[9:])
