"""Tests `Crowd` against the poses and vertices of `Motion`, and against blends that are worked out from angles.

A layer is one clip that a character plays. A palette is the list of a character's skinning matrices. An attachment is a
joint whose world matrix is also returned. `animate` takes the clip, the time and the weight of each layer, as arrays
with the shape (characters, layers). The fixtures `walk` and `character` load the sample BVH file and glTF model.
"""

import base64
import json
import pickle
import re
import struct

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import assert_close, assert_identical

import quatrack as qt

# These are the formats of a palette's entries, which the argument `kind` selects.
KINDS = ["3x4", "4x4_columns", "dual_quaternion"]


def make_arm(shoulder_degrees, elbow_degrees=(0, 0), root_x=(0, 0), names=("shoulder", "elbow"), parents=(-1, 0)):
    """Returns a one-second motion of two joints that are 2 units apart.

    The first three arguments are pairs: the value at the start of the motion, and the value at its end.
    """
    rotation_vectors = np.zeros((2, 2, 3))
    rotation_vectors[..., 2] = np.radians([shoulder_degrees, elbow_degrees]).T
    translations = np.array([[[x, 0, 0], [2, 0, 0]] for x in root_x], float)
    return qt.Motion(names, parents, translations[0], rotation_vectors, 1, translations=translations, kind="rotvec")


def arm_palette(shoulder_degrees, elbow_degrees=0, root_x=0):
    """Returns the world matrices of the two joints of `make_arm` in one pose, with the shape (2, 3, 4)."""
    matrices = np.zeros((2, 3, 4))
    angles = [[shoulder_degrees], [shoulder_degrees + elbow_degrees]]
    matrices[..., :3] = Rotation.from_euler("z", angles, degrees=True).as_matrix()
    matrices[:, 0, 3] = root_x
    matrices[1, :, 3] += 2 * matrices[0, :, 0]
    return matrices


@pytest.fixture
def arms():
    """Returns a crowd in which clip 0 rotates the shoulder and moves the root, and clip 1 rotates both joints."""
    clips = [make_arm((0, 80), root_x=(0, 4)), make_arm((20, 40), (10, 70))]
    return qt.Crowd(clips, loop=False, masks=[[0, 1], [1, 0]], attachments=["elbow", 0])


def random_world_matrices(rng, count):
    """Returns 4x4 matrices that rotate and translate."""
    matrices = np.tile(np.eye(4), (count, 1, 1))
    matrices[:, :3, :3] = Rotation.from_rotvec(rng.normal(size=(count, 3))).as_matrix()
    matrices[:, :3, 3] = rng.normal(size=(count, 3))
    return matrices


def read_glb(path):
    """Returns the JSON and the binary chunk of a .glb file."""
    data = path.read_bytes()
    # The JSON chunk starts at byte 20, and its length is at byte 12. The binary chunk has a header of 8 bytes.
    (length,) = struct.unpack_from("<I", data, 12)
    return json.loads(data[20 : 20 + length]), data[28 + length :]


def read_accessor(document, binary, index):
    """Returns the values of a glTF accessor, with one row for each element."""
    accessor = document["accessors"][index]
    view = document["bufferViews"][accessor["bufferView"]]
    dtype = np.dtype({5121: "u1", 5123: "<u2", 5126: "<f4"}[accessor["componentType"]])
    width = {"VEC3": 3, "VEC4": 4, "MAT4": 16}[accessor["type"]]
    offset = view.get("byteOffset", 0) + accessor.get("byteOffset", 0)
    strides = (view.get("byteStride", width * dtype.itemsize), dtype.itemsize)
    return np.ndarray((accessor["count"], width), dtype, binary, offset, strides)


def test_a_motion_without_a_skin_gives_the_world_matrices_of_its_joints(walk):
    crowd = qt.Crowd(walk, loop=False)
    palettes = crowd.animate(0, walk.times)
    assert palettes.dtype == np.float32
    assert_close(palettes[..., 3], walk.positions(), 1e-3)
    assert_close(palettes[..., :3], walk.world_matrices()[..., :3, :3], 1e-5)
    assert crowd.palette_names == walk.names
    assert_close(crowd.durations, [walk.duration], 1e-9)


@pytest.mark.parametrize("name", ["Walk", "Wave"])
def test_skinning_with_the_palettes_gives_the_vertices_of_the_model(repo_root, tmp_path, name):
    document, binary = read_glb(repo_root / "data/character.glb")
    (primitive,) = document["meshes"][0]["primitives"]
    attributes = [primitive["attributes"][attribute] for attribute in ("POSITION", "JOINTS_0", "WEIGHTS_0")]
    mesh = [read_accessor(document, binary, accessor) for accessor in attributes]

    # A palette does not morph the mesh, so the animation of the morph weights is removed.
    for animation in document["animations"]:
        animation["channels"] = [channel for channel in animation["channels"] if channel["target"]["path"] != "weights"]
    document["buffers"][0]["uri"] = "data:application/octet-stream;base64," + base64.b64encode(binary).decode()
    (tmp_path / "character.gltf").write_text(json.dumps(document))
    model = qt.load(tmp_path / "character.gltf", animation=name)

    times = np.linspace(0, model.duration, 37, endpoint=False)
    assert_close(qt.skin(*mesh, qt.Crowd(model).animate(name, times)), model.vertices(times), 1e-5)


def test_the_clips_are_the_animations_of_all_motions_in_order(character):
    walk, wave = character.split_animations()
    crowd = qt.Crowd([wave, character])
    assert crowd.clip_names == ["Wave", "Walk", "Wave"]
    assert_close(crowd.durations, [wave.duration, walk.duration, wave.duration], 1e-6)
    assert_close(crowd.animate([0, 1, 2], 0.3), qt.Crowd(character).animate(["Wave", "Walk", "Wave"], 0.3), 1e-6)
    with pytest.raises(ValueError, match="character 1 is 'Wave', but several clips have that name"):
        crowd.animate(["Walk", "Wave"], 0)
    with pytest.raises(ValueError, match="layer 1 of character 0 is 'Run', but the clips are named"):
        crowd.animate([["Walk", "Run"]], 0)


def test_clip_names_may_be_python_objects(character):
    crowd = qt.Crowd(character)
    assert_identical(crowd.animate(np.array(["Wave", "Walk"], object), 0.3), crowd.animate([1, 0], 0.3))


def test_each_clip_loops_or_keeps_its_end_poses():
    crowd = qt.Crowd([make_arm((0, 80))] * 2, loop=[True, False])
    expected = [arm_palette(degrees) for degrees in (20, 60, 80, 0)]
    assert_close(crowd.animate([0, 0, 1, 1], [2.25, -0.25, 2.25, -0.25]), expected, 1e-5)


def test_the_method_chooses_the_interpolation():
    assert_close(qt.Crowd(make_arm((10, 80)), method="step").animate(0, 0.9), [arm_palette(10)], 1e-5)


def test_layers_are_averaged_by_their_weights(arms):
    assert_close(arms.animate([[0, 1]], 1), [arm_palette(60, 35, 2)], 1e-5)
    assert_close(arms.animate([[0, 1]], 1, [[0, 5]]), [arm_palette(40, 70)], 1e-5)
    assert_close(arms.animate([[0, 1]], 1, [[3, 1]])[0, 0, :, 3], [3, 0, 0], 1e-5)


def test_a_mask_restricts_a_layer_to_some_joints(arms):
    # Each row of `masks` is one character, and has the index of each layer's mask, or -1 for no mask. Mask 0 selects
    # only the elbow, and mask 1 only the shoulder.
    palettes = arms.animate([[0, 1]], 1, masks=[[-1, 0], [-1, 1], [1, 0]])
    assert_close(palettes, [arm_palette(80, 35, 4), arm_palette(60, 0, 2), arm_palette(80, 70, 4)], 1e-5)


def test_a_node_that_is_not_a_joint_gets_the_mask_of_the_joint_above_it(tmp_path):
    def load_chain(x):
        """Loads a chain of four nodes that are each translated by `x`. Only "upper" and "lower" are joints."""
        nodes = [{"name": name, "translation": [x, 0, 0]} for name in ("stage", "upper", "link", "lower")]
        for index, node in enumerate(nodes[:-1]):
            node["children"] = [index + 1]
        document = {"asset": {"version": "2.0"}, "nodes": nodes, "skins": [{"joints": [1, 3]}]}
        (tmp_path / "chain.gltf").write_text(json.dumps(document))
        return qt.load(tmp_path / "chain.gltf")

    assert load_chain(0).names == ["upper", "lower"]

    # The two clips are blended equally, so a node moves by 0.5 if the mask of the second clip includes it. Mask 0
    # includes "upper" and the node below it, "link". No mask includes "stage", which has no joint above it.
    crowd = qt.Crowd([load_chain(0), load_chain(1)], masks=[[1, 0], [0, 1]])
    palettes = crowd.animate([[0, 1]], 0, masks=[[-1, 0], [-1, 1]])
    assert_close(palettes[..., 0, 3], [[0.5, 1], [0, 0.5]], 1e-6)


def test_an_additive_layer_adds_the_difference_from_a_first_frame(arms):
    # At 1 s, clip 1 differs from its own first frame by 20 degrees at the shoulder and 60 at the elbow.
    palettes = arms.animate([[0, 1]], [[0.5, 1]], [[1, 1], [1, 0.5]], additive=[[False, True]])
    assert_close(palettes, [arm_palette(60, 60, 2), arm_palette(50, 30, 2)], 1e-5)
    # `additive_reference` is the clip whose first frame a layer is relative to, or -1 if the layer is not additive.
    palettes = arms.animate([[0, 1]], [[0.5, 1]], additive_reference=[[-1, 0], [-1, 1]])
    assert_close(palettes, [arm_palette(80, 70, 2), arm_palette(60, 60, 2)], 1e-5)


def test_an_array_with_one_axis_is_one_layer_for_each_character(arms):
    assert_close(arms.animate([0, 1], [0.5, 1]), [arm_palette(40, 0, 2), arm_palette(40, 70)], 1e-5)
    assert arms.animate(0, 0).shape == (1, 2, 3, 4)
    assert arms.animate([], []).shape == (0, 2, 3, 4)
    with pytest.raises(ValueError, match=re.escape("write `times[:, None]`")):
        arms.animate([[0, 1], [1, 0]], [0.5, 1])


def test_world_matrices_place_the_palettes_and_the_attachments(arms, rng):
    world = random_world_matrices(rng, 5)
    local = np.concatenate([arm_palette(40, 0, 2), [[[0, 0, 0, 1]]] * 2], axis=1)
    expected = (world[:, None] @ local)[..., :3, :]
    palettes, attachments = arms.animate_with_attachments(0, 0.5, world=world)
    assert_close(palettes, expected, 1e-5)
    assert_close(attachments, expected[:, ::-1], 1e-5)
    assert_identical(arms.animate(0, 0.5, world=world[:, :3]), palettes)
    assert_close(arms.animate(0, [0.5] * 3, world=world[2]), expected[[2, 2, 2]], 1e-5)


def test_attachments_and_a_custom_skin_count_the_joints_of_names(character, rng):
    """Tests that an integer in `attachments` or `joints` is an index into `Motion.names`."""
    head = character.names.index("Head")
    inverse_binds = random_world_matrices(rng, 2)
    crowd = qt.Crowd(character, attachments=[head], joints=["Head", 0], inverse_bind_matrices=inverse_binds)
    assert crowd.palette_names == ["Head", character.names[0]]

    wave = character.select_animation("Wave")
    palettes, attachments = crowd.animate_with_attachments("Wave", wave.times[:-1])
    matrices = wave.world_matrices()[:-1, :, :3]
    assert_close(palettes, matrices[:, [head, 0]] @ inverse_binds, 1e-5)
    assert_close(attachments, matrices[:, [head]], 1e-5)


def test_all_kinds_describe_the_same_transforms(character, rng):
    crowd = qt.Crowd(character)
    world = random_world_matrices(rng, 20)
    rows, columns, dual_quaternions = (crowd.animate("Wave", 0.4, world=world, kind=kind) for kind in KINDS)
    assert_identical(columns.swapaxes(-1, -2)[..., :3, :], rows)
    assert (columns[..., 3] == [0, 0, 0, 1]).all()

    real, dual = dual_quaternions.reshape(-1, 2, 4).swapaxes(0, 1)
    assert_close(Rotation.from_quat(real).as_matrix(), rows[..., :3].reshape(-1, 3, 3), 1e-5)
    # The translation is the vector part of 2 * dual * conjugate(real).
    translations = 2 * (real[:, 3:] * dual[:, :3] - dual[:, 3:] * real[:, :3] + np.cross(real[:, :3], dual[:, :3]))
    assert_close(translations, rows[..., 3].reshape(-1, 3), 1e-5)


def test_results_do_not_depend_on_the_number_of_threads(character, rng, set_threads):
    crowd = qt.Crowd(character)
    layers = (rng.integers(2, size=(3001, 2)), rng.uniform(0, 9, (3001, 2)), rng.random((3001, 2)))
    set_threads(1)
    expected = crowd.animate(*layers)
    set_threads(3)
    assert_identical(crowd.animate(*layers), expected)


@pytest.mark.parametrize("kind", KINDS)
def test_out_is_filled_and_returned_whatever_its_layout(arms, kind):
    expected = arms.animate([0, 1, 0], 0.3, kind=kind)
    for out in (np.zeros_like(expected), np.zeros_like(expected, order="F"), np.zeros(expected.shape, np.float64)):
        assert arms.animate([0, 1, 0], 0.3, kind=kind, out=out) is out
        assert np.array_equal(out, expected)


def test_out_may_overlap_the_world_matrices(arms):
    out = arms.animate([0, 1, 0], 0.3)
    expected = arms.animate(1, 0.6, world=out[:, 1])
    assert_identical(arms.animate_with_attachments(1, 0.6, world=out[:, 1], out=out)[0], expected)


def test_an_unsuitable_out_is_refused(arms):
    with pytest.raises(ValueError, match=re.escape("`out` has shape (2, 2, 3, 4), expected (1, 2, 3, 4)")):
        arms.animate(0, 0, out=np.zeros((2, 2, 3, 4), np.float32))
    with pytest.raises(ValueError, match="read-only"):
        arms.animate(0, 0, out=np.broadcast_to(np.float32(0), (1, 2, 3, 4)))


# Each case has the arguments that make the second of two characters invalid, and a part of the message.
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"clips": [0, 2]}, "the clip in layer 0 of character 1 refers to index 2"),
        ({"clips": [0, -1]}, "the clip in layer 0 of character 1 is -1"),
        ({"clips": ["a", "b"]}, "the clip in layer 0 of character 0 is 'a'"),
        ({"times": [0, np.nan]}, "the time in layer 0 of character 1"),
        ({"weights": [[1, 1], [1, -1]]}, "the weight in layer 1 of character 1 is negative"),
        ({"masks": [0, 2]}, "the mask in layer 0 of character 1 refers to index 2"),
        ({"masks": [-1, -2]}, "the mask in layer 0 of character 1 is -2"),
        ({"additive": [False, True]}, "character 1 has only additive layers"),
        ({"additive_reference": [[-1, 0], [-1, 2]]}, "the reference clip in layer 1 of character 1"),
        ({"world": [np.eye(4), np.ones((4, 4))]}, "character 1 has a last row other than 0 0 0 1"),
        ({"world": [np.eye(3, 4), np.full((3, 4), np.inf)]}, "the world transform of character 1"),
        ({"world": [np.eye(3, 4), 2 * np.eye(3, 4)], "kind": "dual_quaternion"}, "character 1 scales or mirrors"),
    ],
)
def test_an_error_names_the_character_and_leaves_out_unchanged(arms, arguments, message):
    out = np.full((2, 2, 2 if "kind" in arguments else 3, 4), 7, np.float32)
    with pytest.raises(ValueError, match=message):
        arms.animate(**{"clips": 0, "times": 0, **arguments}, out=out)
    assert (out == 7).all()


@pytest.mark.parametrize(
    ("arguments", "exception", "message"),
    [
        ({"clips": [0, 0, 0]}, ValueError, "do not broadcast"),
        ({"clips": [[[0]]]}, ValueError, "`clips` has shape (1, 1, 1)"),
        ({"times": [[]]}, ValueError, "at least one layer"),
        ({"world": np.zeros((3, 3, 4))}, ValueError, "`world` has shape (3, 3, 4), expected (2, 3, 4)"),
        ({"kind": "4x4"}, ValueError, '`kind` is "4x4"'),
        ({"additive": False, "additive_reference": -1}, ValueError, "cannot be given together"),
        ({"clips": 0.5}, TypeError, "`clips` must contain integers"),
        ({"masks": False}, TypeError, "`masks` must contain indices"),
        ({"additive": [-1, 0]}, TypeError, "`additive` must contain bools"),
    ],
)
def test_arguments_of_the_wrong_form_are_refused(arms, arguments, exception, message):
    with pytest.raises(exception, match=re.escape(message)):
        arms.animate(**{"clips": 0, "times": [0, 1], **arguments})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"motions": []}, "`motions` is empty"),
        ({"method": "spline"}, "`method`"),
        ({"loop": [True, False]}, "`loop` has shape (2,)"),
        ({"masks": [1, 1]}, "`masks` has shape (2,), expected (masks, 2)"),
        ({"masks": [[1, 1], [-1, 1]]}, "`masks[1, 0]`"),
        ({"attachments": ["knee"]}, "`attachments[0]` is 'knee'"),
        ({"attachments": [0, 2]}, "`attachments[1]` is 2"),
        ({"joints": [0]}, "must be given together"),
        ({"joints": [0], "inverse_bind_matrices": np.eye(4)}, "expected (1, 3, 4) or (1, 4, 4)"),
        ({"joints": [0], "inverse_bind_matrices": np.ones((1, 4, 4))}, "`inverse_bind_matrices[0]` has a last row"),
        ({"joints": [0], "inverse_bind_matrices": np.full((1, 3, 4), np.nan)}, "`inverse_bind_matrices[0]`"),
    ],
)
def test_invalid_options_are_refused(arguments, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        qt.Crowd(**{"motions": make_arm((0, 0)), **arguments})


def test_motions_with_different_skeletons_are_refused_with_the_first_difference():
    arm = make_arm((0, 0))
    with pytest.raises(ValueError, match=r'`motions\[2\]` .* joint 1 is named "knee" instead of "elbow"'):
        qt.Crowd([arm, arm, make_arm((0, 0), names=["shoulder", "knee"])])
    with pytest.raises(ValueError, match='the parent of joint "elbow" is none instead of "shoulder"'):
        qt.Crowd([arm, make_arm((0, 0), parents=[-1, -1])])
    with pytest.raises(ValueError, match='lacks the joint "elbow"'):
        qt.Crowd([arm, qt.Motion(["shoulder"], [-1], [[1, 0, 0]], [[[0, 0, 0, 1]]], 1)])


def test_motions_with_different_units_or_up_axes_are_refused(walk):
    in_metres = walk.scaled(0.01)
    with pytest.raises(ValueError, match=r"one unit is 0.01 m in `motions\[1\]`, but 1 m .* scaled\(0.01\)"):
        qt.Crowd([in_metres, walk])
    with pytest.raises(ValueError, match=r"the up axis is z in `motions\[1\]`, but y"):
        qt.Crowd([walk, walk.to_up("z")])
    assert len(qt.Crowd([in_metres, walk.scaled(0.01)]).durations) == 2


def test_each_skin_has_an_offset_in_the_palette_and_identical_skins_share_one(tmp_path):
    nodes = [{"name": "a", "children": [1]}, {"name": "b", "children": [2]}, {"name": "c"}]
    skins = [{"joints": joints} for joints in ([0, 1], [2, 1, 0], [0, 1], [2])]
    (tmp_path / "skins.gltf").write_text(json.dumps({"asset": {"version": "2.0"}, "nodes": nodes, "skins": skins}))
    crowd = qt.Crowd(qt.load(tmp_path / "skins.gltf"))
    assert crowd.palette_names == ["a", "b", "c", "b", "a", "c"]
    assert crowd.skin_offsets == [0, 2, 0, 5]


def test_a_scaled_joint_is_named_when_dual_quaternions_are_refused():
    crowd = qt.Crowd(make_arm((0, 0)), joints=["elbow"], inverse_bind_matrices=[2 * np.eye(3, 4)])
    with pytest.raises(ValueError, match='joint "elbow" scales or mirrors'):
        crowd.animate(0, 0, kind="dual_quaternion")


def test_a_pickle_restores_every_option(character, rng):
    masks = rng.random((1, len(character.names))).astype(np.float32)
    skin = {"joints": ["Head", 2], "inverse_bind_matrices": random_world_matrices(rng, 2)}
    crowd = qt.Crowd(character, method="step", loop=[False, True], masks=masks, attachments=["Head"], **skin)
    # A later change to an argument must not reach the pickle.
    masks[:] = 0

    restored = pickle.loads(pickle.dumps(crowd))
    layers = {"clips": [[0, 1]], "times": rng.uniform(0, 9, (20, 2)), "masks": [[-1, 0]]}
    for actual, expected in zip(
        restored.animate_with_attachments(**layers), crowd.animate_with_attachments(**layers), strict=True
    ):
        assert_identical(actual, expected)
