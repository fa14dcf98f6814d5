"""Default options give the right result, or a refusal that names the remedy."""

import pickle

import numpy as np
import pytest

import quatrack as qt


def reopened(motion, path):
    motion.save(path)
    return qt.load(path)


def test_a_take_is_saved_upright_in_metres(walk, tmp_path):
    lying = reopened(walk.scaled(10).to_up("z"), tmp_path / "lying.bvh")
    assert (lying.metres_per_unit, lying.up) == (0.001, "z")
    assert np.allclose(reopened(lying, tmp_path / "a.glb").positions()[:, 0], walk.positions()[:, 0] / 100, atol=1e-5)
    assert np.allclose(lying.in_place().positions()[:, 0, 2], lying.positions()[:, 0, 2])


def test_an_unknown_unit_is_refused_until_a_scale_settles_it(walk, tmp_path):
    odd = reopened(walk.scaled(0.15), tmp_path / "odd.bvh")
    assert odd.metres_per_unit is None
    with pytest.raises(ValueError, match=r"scaled\(0\.06\d*\)`? would make it 1.7 m tall"):
        odd.save(tmp_path / "a.glb")
    settled = pickle.loads(pickle.dumps(odd.scaled(1)))
    assert np.allclose(reopened(settled, tmp_path / "a.glb").positions()[:, 0], odd.positions()[:, 0])


def test_one_of_several_animations_must_be_chosen(character, tmp_path):
    with pytest.raises(ValueError, match=r"0 `Walk`, 1 `Wave`; choose one with `?select_animation"):
        character.save(tmp_path / "a.csv")
    assert list(tmp_path.iterdir()) == []


def test_compare_counts_every_animation_and_missing_time(character, walk):
    assert character.compare(character.mirrored()).rotation_degrees.max > 90
    with pytest.warns(qt.MotionWarning, match="only what both have"):
        assert "lasts 4.000 s" in walk.compare(walk[:48]).missing[0]
    with pytest.raises(ValueError, match="beyond any tolerance"):
        walk.compare(walk[:48], tolerance=1)


def test_a_fast_turn_keeps_its_direction_in_gltf_even_through_a_pickle(tmp_path):
    header = "HIERARCHY\nROOT Top { OFFSET 0 0 0 CHANNELS 1 Zrotation End Site { OFFSET 1 0 0 } }\nMOTION\n"
    rows = "\n".join(str(frame * 120 % 360) for frame in range(61))
    (tmp_path / "top.bvh").write_text(f"{header}Frames: 61\nFrame Time: 0.0166667\n{rows}\n")
    top = qt.load(tmp_path / "top.bvh")
    slower = pickle.loads(pickle.dumps(top.resample(30)))
    assert top.compare(reopened(slower, tmp_path / "top.glb"), 240).rotation_degrees.max < 0.01
    with pytest.warns(qt.MotionWarning, match="seem to turn backwards"):
        slower.save(tmp_path / "slower.bvh")


def test_an_option_without_a_use_is_refused(root):
    with pytest.raises(ValueError, match="input_fps"):
        qt.load(root / "data/character.glb", input_fps=30)


@pytest.mark.parametrize("extension", ["bvh", "glb", "gltf", "csv"])
def test_a_pickle_holds_no_folder(walk, tmp_path, extension):
    (tmp_path / "private").mkdir()
    motion = reopened(
        qt.Motion(["a"], [-1], [[0, 0, 0]], walk.rotations[:, :1], 30), tmp_path / f"private/take.{extension}"
    )
    assert b"private" not in pickle.dumps(motion) and b"take." in pickle.dumps(motion)
