"""Tests that the default options either give the right result or raise an error that says which option to set."""

import pickle

import numpy as np
import pytest

import quatrack as qt


def save_and_reload(motion, path):
    motion.save(path)
    return qt.load(path)


def test_the_unit_and_up_axis_of_a_bvh_file_are_detected_and_converted_for_gltf(walk, tmp_path):
    z_up = save_and_reload(walk.scaled(10).to_up("z"), tmp_path / "lying.bvh")
    assert (z_up.metres_per_unit, z_up.up) == (0.001, "z")

    # Saving converts `z_up` to glTF's Y-up and metres. `walk` is Y-up and in centimetres, hence the division by 100.
    from_gltf = save_and_reload(z_up, tmp_path / "a.glb")
    assert np.allclose(from_gltf.positions()[:, 0], walk.positions()[:, 0] / 100, atol=1e-5)

    # `in_place` keeps the root's height, which is its Z coordinate here.
    assert np.allclose(z_up.in_place().positions()[:, 0, 2], z_up.positions()[:, 0, 2])


def test_an_unknown_unit_is_refused_for_gltf_until_a_scale_is_given(walk, tmp_path):
    # At this scale, the figure does not have a human height in any common unit.
    unknown_unit = save_and_reload(walk.scaled(0.15), tmp_path / "odd.bvh")
    assert unknown_unit.metres_per_unit is None
    with pytest.raises(ValueError, match=r"scaled\(0\.06\d*\)`? would make it 1.7 m tall"):
        unknown_unit.save(tmp_path / "a.glb")

    # Scaling by 1 declares that the lengths are metres, and a pickle must remember that.
    scaled = pickle.loads(pickle.dumps(unknown_unit.scaled(1)))
    assert np.allclose(save_and_reload(scaled, tmp_path / "a.glb").positions()[:, 0], unknown_unit.positions()[:, 0])


def test_saving_a_table_requires_choosing_one_of_several_animations(character, tmp_path):
    with pytest.raises(ValueError, match=r"0 `Walk`, 1 `Wave`; choose one with `?select_animation"):
        character.save(tmp_path / "a.csv")
    assert list(tmp_path.iterdir()) == []


def test_compare_covers_every_animation_and_reports_a_difference_in_duration(character, walk):
    assert character.compare(character.mirrored()).rotation_degrees.max > 90
    with pytest.warns(qt.MotionWarning, match="only what both motions have"):
        assert "lasts 4.000 s" in walk.compare(walk[:48]).missing[0]
    with pytest.raises(ValueError, match="differ regardless of the tolerance"):
        walk.compare(walk[:48], tolerance=1)


def test_a_fast_rotation_keeps_its_direction_in_gltf_even_after_pickling(tmp_path):
    # A spinning top rotates by 120 degrees per frame at 60 fps. At 30 fps that is 240 degrees, which looks like -120.
    header = "HIERARCHY\nROOT Top { OFFSET 0 0 0 CHANNELS 1 Zrotation End Site { OFFSET 1 0 0 } }\nMOTION\n"
    rows = "\n".join(str(frame * 120 % 360) for frame in range(61))
    (tmp_path / "top.bvh").write_text(f"{header}Frames: 61\nFrame Time: 0.0166667\n{rows}\n")
    top = qt.load(tmp_path / "top.bvh")

    resampled = pickle.loads(pickle.dumps(top.resample(30)))
    assert top.compare(save_and_reload(resampled, tmp_path / "top.glb"), 240).rotation_degrees.max < 0.01
    with pytest.warns(qt.MotionWarning, match="seem to turn backwards"):
        resampled.save(tmp_path / "slower.bvh")


def test_an_option_that_does_not_apply_to_the_format_is_refused(repo_root):
    with pytest.raises(ValueError, match="input_fps"):
        qt.load(repo_root / "data/character.glb", input_fps=30)


@pytest.mark.parametrize("extension", ["bvh", "glb", "gltf", "csv"])
def test_a_pickle_contains_the_file_name_but_not_its_folder(walk, tmp_path, extension):
    (tmp_path / "private").mkdir()
    # The arguments are the names, the parents, the offsets, the rotations and the frame rate.
    one_joint = qt.Motion(["a"], [-1], [[0, 0, 0]], walk.rotations[:, :1], 30)
    motion = save_and_reload(one_joint, tmp_path / f"private/take.{extension}")
    assert b"private" not in pickle.dumps(motion) and b"take." in pickle.dumps(motion)
