"""Tests `qt.forward_kinematics` and `qt.skin` against reference implementations in NumPy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import (
    DTYPES,
    assert_close,
    assert_identical,
    broadcastable_shape,
    in_random_layout,
    random_rotations,
    random_unnormalised_rotations,
    to_matrices,
    tolerance_for,
)

import quatrack as qt

each_dtype = pytest.mark.parametrize("dtype", DTYPES)
# The leading shapes of arrays of poses, from a single pose to a large batch.
BATCH_SHAPES = [(), (0,), (1,), (17,), (3, 5), (300,)]


def affine_matrices(linear, translation):
    """Combines 3x3 matrices and translations into 4x4 matrices."""
    shape = np.broadcast_shapes(linear.shape[:-2], translation.shape[:-1])
    result = np.tile(np.eye(4), (*shape, 1, 1))
    result[..., :3, :3] = linear
    result[..., :3, 3] = translation
    return result


def reference_world_matrices(q, offsets, parents):
    """Computes each joint's world matrix by multiplying the local matrices from its root down."""
    local = affine_matrices(to_matrices(q), offsets)

    def world(joint):
        return local[..., joint, :, :] if parents[joint] < 0 else world(parents[joint]) @ local[..., joint, :, :]

    return np.stack([world(joint) for joint in range(len(parents))], -3)


def random_parents(rng, joint_count, root_count):
    """Returns the parent indices of a random hierarchy, in which a child may come before its parent."""
    order = rng.permutation(joint_count)
    parents = np.full(joint_count, -1)
    for index in range(root_count, joint_count):
        parents[order[index]] = order[rng.integers(index)]
    return parents


@each_dtype
def test_forward_kinematics_is_the_product_of_matrices(rng, dtype):
    for _ in range(60):
        batch_shape = BATCH_SHAPES[rng.integers(6)]
        joint_count = int(rng.choice([1, 2, 7, 25]))
        root_count = int(rng.integers(1, 3))
        parents = random_parents(rng, joint_count, root_count)
        q = random_unnormalised_rotations(rng, (*broadcastable_shape(rng, batch_shape), joint_count)).astype(dtype)
        offsets = rng.uniform(-1, 1, (*broadcastable_shape(rng, batch_shape), joint_count, 3)).astype(dtype)

        # The optional fourth argument replaces the offset of the only root.
        arguments = [q, offsets, parents]
        translations = offsets
        if root_count == 1 and rng.integers(2):
            root_positions = rng.uniform(-1, 1, (*broadcastable_shape(rng, batch_shape), 3)).astype(dtype)
            arguments.append(root_positions)
            translations = np.where(parents[:, None] < 0, root_positions[..., None, :], offsets)

        positions, rotations = qt.forward_kinematics(*arguments)
        expected = reference_world_matrices(q, translations, parents)
        assert positions.dtype == rotations.dtype == dtype
        assert_close(positions, expected[..., :3, 3], tolerance_for(dtype, 2))
        assert_close(to_matrices(rotations), expected[..., :3, :3], tolerance_for(dtype))

        # The result is the same with w first and with the float arrays in other memory layouts.
        wxyz_arguments = [
            argument if argument is parents else in_random_layout(rng, argument)
            for argument in [np.roll(q, 1, -1), *arguments[1:]]
        ]
        wxyz_positions, wxyz_rotations = qt.forward_kinematics(*wxyz_arguments, scalar_first=True)
        assert_identical(wxyz_positions, positions)
        assert_identical(wxyz_rotations, np.roll(rotations, 1, -1))


def test_a_missing_rotation_reaches_only_the_joints_below_it(rng):
    q = random_rotations(rng, (2, 4))
    q[1, 1, 0] = np.nan
    positions, rotations = qt.forward_kinematics(q, np.ones((4, 3)), [-1, 0, 1, 0])

    # Each index is [pose, joint]. Joint 2 is the only child of joint 1.
    assert np.argwhere(np.isnan(positions).any(-1)).tolist() == [[1, 2]]
    assert np.argwhere(np.isnan(rotations).any(-1)).tolist() == [[1, 1], [1, 2]]


def random_mesh(rng, vertex_count, joint_count, dtype):
    """Returns the vertices, joint indices and weights of a skinned mesh.

    The weights are not normalised. Some weights are zero, and those have the joint index -1.
    """
    influence_count = int(rng.integers(1, 7))
    shape = (vertex_count, influence_count)
    weights = rng.uniform(0.1, 2, shape) * (rng.random(shape) < 0.7)
    weights[:, 0] += 0.1
    joints = np.where(weights > 0, rng.integers(joint_count, size=shape), -1)
    return rng.uniform(-1, 1, (vertex_count, 3)).astype(dtype), joints, weights.astype(dtype)


@each_dtype
def test_linear_skinning_is_the_weighted_mean_of_matrices(rng, dtype):
    for _ in range(40):
        batch_shape = BATCH_SHAPES[rng.integers(5)]
        vertex_count = int(rng.choice([0, 1, 33, 1500]))
        vertices, joints, weights = random_mesh(rng, vertex_count, 9, dtype)

        # A palette has one skinning matrix for each joint. `linear` is the 3x3 part of each matrix.
        linear = rng.uniform(-1, 1, (*batch_shape, 9, 3, 3))
        translations = rng.normal(size=(*batch_shape, 9, 3))
        palette = affine_matrices(linear, translations).astype(dtype)

        # In the `einsum`, v is the vertex, k counts its influencing joints, and i and j are the matrix's row and
        # column.
        normalised_weights = weights.astype(np.float64) / weights.astype(np.float64).sum(1, keepdims=True)
        homogeneous_vertices = np.column_stack([vertices, np.ones(vertex_count)])
        expected = np.einsum(
            "vk,...vkij,vj->...vi", normalised_weights, palette[..., joints, :3, :], homogeneous_vertices
        )
        actual = qt.skin(vertices, joints, weights, palette)
        assert actual.dtype == dtype
        assert_close(actual, expected, tolerance_for(dtype))

        # The result is the same with other memory layouts and with 3x4 matrices.
        mesh = in_random_layout(rng, vertices), joints.astype(">i2", order="F"), in_random_layout(rng, weights)
        assert_identical(qt.skin(*mesh, in_random_layout(rng, palette[..., :3, :])), actual)


@each_dtype
def test_dual_quaternion_skinning_is_the_normalised_mean(rng, dtype):
    def hamilton_product(a, b):
        vector = a[..., 3:] * b[..., :3] + b[..., 3:] * a[..., :3] + np.cross(a[..., :3], b[..., :3])
        return np.concatenate([vector, a[..., 3:] * b[..., 3:] - (a[..., :3] * b[..., :3]).sum(-1, keepdims=True)], -1)

    vertices, joints, weights = random_mesh(rng, 200, 9, dtype)

    # A joint's dual quaternion has its rotation as the real part, and translation * rotation / 2 as the dual part.
    real = Rotation.from_rotvec(rng.uniform(-0.7, 0.7, (9, 3))).as_quat()
    translations = rng.normal(size=(9, 3))
    dual = hamilton_product(np.column_stack([translations, np.zeros(9)]), real) / 2

    mean_real, mean_dual = (np.einsum("vk,vki->vi", weights.astype(np.float64), part[joints]) for part in (real, dual))
    conjugate = mean_real * [-1, -1, -1, 1]
    mean_translation = 2 * hamilton_product(mean_dual, conjugate)[:, :3] / (mean_real**2).sum(1, keepdims=True)

    palette = affine_matrices(to_matrices(real), translations).astype(dtype)
    actual = qt.skin(vertices, joints, weights, palette, method="dual-quaternion")
    assert_close(actual, Rotation.from_quat(mean_real).apply(vertices) + mean_translation, tolerance_for(dtype))


def test_nan_reaches_only_the_vertices_that_depend_on_it():
    vertices = np.ones((3, 3))
    palette = np.tile(np.eye(4), (2, 2, 1, 1))

    # Vertex 2 contains NaN. So does the matrix of joint 1 in pose 1, and only vertex 1 has a weight for that joint.
    vertices[2, 1] = palette[1, 1, 0, 0] = np.nan
    actual = qt.skin(vertices, [[0, 1]] * 3, [[1, 0], [1, 1], [1, 0]], palette)

    # Each index is [pose, vertex]. The three other results are (1, 1, 1), so the valid numbers add up to 9.
    assert np.argwhere(np.isnan(actual).all(-1)).tolist() == [[0, 2], [1, 1], [1, 2]]
    assert np.nansum(actual) == 9
