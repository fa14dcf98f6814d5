import zlib
from pathlib import Path

import numpy as np
import pytest

import quatrack as qt

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def random(request):
    """Seeded by the test's name, so that each draws its own cases and always the same."""
    return np.random.default_rng(zlib.crc32(request.node.name.encode()))


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def walk():
    return qt.load(ROOT / "data/walk.bvh")


@pytest.fixture
def character():
    return qt.load(ROOT / "data/character.glb")


@pytest.fixture
def threads():
    before = qt.get_num_threads()
    yield qt.set_num_threads
    qt.set_num_threads(before)
