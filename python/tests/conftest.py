"""Defines the pytest fixtures that the Python tests share."""

import zlib
from pathlib import Path

import numpy as np
import pytest

import quatrack as qt

REPO_ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def rng(request):
    """Returns a random generator that is seeded with the test's name, so renaming a test changes its inputs."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture
def repo_root():
    return REPO_ROOT


@pytest.fixture
def walk():
    """Loads the sample BVH file: a walk with 21 joints and 481 frames at 120 fps, in centimetres."""
    return qt.load(REPO_ROOT / "data/walk.bvh")


@pytest.fixture
def character():
    """Loads the sample glTF model: a skinned character with the animations `Walk` and `Wave`."""
    return qt.load(REPO_ROOT / "data/character.glb")


@pytest.fixture
def set_threads():
    """Provides `qt.set_num_threads`, and restores the thread count after the test."""
    original_count = qt.get_num_threads()
    yield qt.set_num_threads
    qt.set_num_threads(original_count)
