"""Forward kinematics and skinning against NumPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation as R
from support import DTYPES, any_length, assert_close, assert_same, bound, held, matrices, narrowed, unit

import quatrack as qt

each_dtype = pytest.mark.parametrize("dtype", DTYPES)
POSES = [(), (0,), (1,), (17,), (3, 5), (300,)]


def homogeneous(linear, translation):
    shape = np.broadcast_shapes(linear.shape[:-2], translation.shape[:-1])
    result = np.tile(np.eye(4), (*shape, 1, 1))
    result[..., :3, :3], result[..., :3, 3] = linear, translation
    return result


def by_matrices(q, offsets, parents):
    local = homogeneous(matrices(q), offsets)

    def world(joint):
        return local[..., joint, :, :] if parents[joint] < 0 else world(parents[joint]) @ local[..., joint, :, :]

    return np.stack([world(joint) for joint in range(len(parents))], -3)


def shuffled_parents(random, count, roots):
    order, parents = random.permutation(count), np.full(count, -1)
    for place in range(roots, count):
        parents[order[place]] = order[random.integers(place)]
    return parents


@each_dtype
def test_forward_kinematics_is_the_product_of_matrices(random, dtype):
    for _ in range(60):
        poses, count, roots = POSES[random.integers(6)], int(random.choice([1, 2, 7, 25])), int(random.integers(1, 3))
        parents, q = shuffled_parents(random, count, roots), any_length(random, (*narrowed(random, poses), count))
        q, offsets = q.astype(dtype), random.uniform(-1, 1, (*narrowed(random, poses), count, 3)).astype(dtype)
        arguments, placed = [q, offsets, parents], offsets
        if roots == 1 and random.integers(2):
            arguments.append(random.uniform(-1, 1, (*narrowed(random, poses), 3)).astype(dtype))
            placed = np.where(parents[:, None] < 0, arguments[3][..., None, :], offsets)
        positions, rotations = qt.forward_kinematics(*arguments)
        expected = by_matrices(q, placed, parents)
        assert positions.dtype == rotations.dtype == dtype
        assert_close(positions, expected[..., :3, 3], bound(dtype, 2))
        assert_close(matrices(rotations), expected[..., :3, :3], bound(dtype))

        others = [x if x is parents else held(random, x) for x in [np.roll(q, 1, -1), *arguments[1:]]]
        again = qt.forward_kinematics(*others, scalar_first=True)
        assert_same(again[0], positions)
        assert_same(again[1], np.roll(rotations, 1, -1))


def test_a_missing_rotation_reaches_only_the_joints_below_it(random):
    q = unit(random, (2, 4))
    q[1, 1, 0] = np.nan
    positions, rotations = qt.forward_kinematics(q, np.ones((4, 3)), [-1, 0, 1, 0])
    assert np.argwhere(np.isnan(positions).any(-1)).tolist() == [[1, 2]]
    assert np.argwhere(np.isnan(rotations).any(-1)).tolist() == [[1, 1], [1, 2]]


def draw_mesh(random, count, joints, dtype):
    influences = int(random.integers(1, 7))
    weights = random.uniform(0.1, 2, (count, influences)) * (random.random((count, influences)) < 0.7)
    weights[:, 0] += 0.1
    indices = np.where(weights > 0, random.integers(joints, size=weights.shape), -1)
    return random.uniform(-1, 1, (count, 3)).astype(dtype), indices, weights.astype(dtype)


@each_dtype
def test_linear_skinning_is_the_weighted_mean_of_matrices(random, dtype):
    for _ in range(40):
        poses, count = POSES[random.integers(5)], int(random.choice([0, 1, 33, 1500]))
        vertices, joints, weights = draw_mesh(random, count, 9, dtype)
        palette = homogeneous(random.uniform(-1, 1, (*poses, 9, 3, 3)), random.normal(size=(*poses, 9, 3))).astype(
            dtype
        )
        shares = weights.astype(np.float64) / weights.astype(np.float64).sum(1, keepdims=True)
        points = np.column_stack([vertices, np.ones(count)])
        expected = np.einsum("vk,...vkij,vj->...vi", shares, palette[..., joints, :3, :], points)
        found = qt.skin(vertices, joints, weights, palette)
        assert found.dtype == dtype
        assert_close(found, expected, bound(dtype))
        mesh = held(random, vertices), joints.astype(">i2", order="F"), held(random, weights)
        assert_same(qt.skin(*mesh, held(random, palette[..., :3, :])), found)


@each_dtype
def test_dual_quaternion_skinning_is_the_normalised_mean(random, dtype):
    def product(a, b):
        vector = a[..., 3:] * b[..., :3] + b[..., 3:] * a[..., :3] + np.cross(a[..., :3], b[..., :3])
        return np.concatenate([vector, a[..., 3:] * b[..., 3:] - (a[..., :3] * b[..., :3]).sum(-1, keepdims=True)], -1)

    vertices, joints, weights = draw_mesh(random, 200, 9, dtype)
    real, moves = R.from_rotvec(random.uniform(-0.7, 0.7, (9, 3))).as_quat(), random.normal(size=(9, 3))
    dual = product(np.column_stack([moves, np.zeros(9)]), real) / 2
    mean_real, mean_dual = (np.einsum("vk,vki->vi", weights.astype(np.float64), part[joints]) for part in (real, dual))
    move = 2 * product(mean_dual, mean_real * [-1, -1, -1, 1])[:, :3] / (mean_real**2).sum(1, keepdims=True)
    palette = homogeneous(matrices(real), moves).astype(dtype)
    found = qt.skin(vertices, joints, weights, palette, method="dual-quaternion")
    assert_close(found, R.from_quat(mean_real).apply(vertices) + move, bound(dtype))


def test_nan_reaches_only_the_vertices_that_depend_on_it():
    vertices, palette = np.ones((3, 3)), np.tile(np.eye(4), (2, 2, 1, 1))
    vertices[2, 1] = palette[1, 1, 0, 0] = np.nan
    found = qt.skin(vertices, [[0, 1]] * 3, [[1, 0], [1, 1], [1, 0]], palette)
    assert np.argwhere(np.isnan(found).all(-1)).tolist() == [[0, 2], [1, 1], [1, 2]]
    assert np.nansum(found) == 9
