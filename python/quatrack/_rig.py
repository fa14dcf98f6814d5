"""Poses skeletons and deforms meshes that are given as arrays: forward kinematics, skinning and inverse kinematics."""

from __future__ import annotations

from numpy.typing import ArrayLike

from . import _native
from ._types import FloatArray, SkinningMethod


def forward_kinematics(
    rotations: ArrayLike,
    offsets: ArrayLike,
    parents: ArrayLike,
    root: ArrayLike | None = None,
    *,
    scalar_first: bool = False,
) -> tuple[FloatArray, FloatArray]:
    """Computes the world position and rotation of every joint from the joints' local transforms.

    Args:
        rotations: Each joint's rotation relative to its parent, as quaternions of shape ``(..., joints, 4)``.
        offsets: Each joint's translation from its parent, of shape ``(..., joints, 3)``.
        parents: The index of each joint's parent, or -1 for a root, of shape ``(joints,)``. A parent may come after its
            children.
        root: The root's position, of shape ``(..., 3)``. It replaces the root's offset, and requires a single root.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

    Returns:
        The world positions, of shape ``(..., joints, 3)``, and the world rotations, of shape ``(..., joints, 4)``.

    Example:
        >>> rotations = qt.from_rotvec([[0, 0, 90], [0, 0, 0]], degrees=True)
        >>> positions, _ = qt.forward_kinematics(rotations, [[0, 0, 0], [2, 0, 0]], [-1, 0], root=[5, 0, 0])
        >>> positions
        array([[5., 0., 0.],
               [5., 2., 0.]])
    """
    return _native.forward_kinematics(rotations, offsets, parents, root, scalar_first)


def skin(
    vertices: ArrayLike,
    joints: ArrayLike,
    weights: ArrayLike,
    matrices: ArrayLike,
    *,
    method: SkinningMethod = "linear",
) -> FloatArray:
    """Deforms a mesh by the joint matrices of one or more poses.

    The mesh is prepared again on every call, so it is much faster to pass many poses at once.

    Args:
        vertices: The positions in the bind pose, of shape ``(vertices, 3)``.
        joints: The indices of the joints that move each vertex, of shape ``(vertices, influences)``. An index whose
            weight is zero is ignored.
        weights: The weight of each of those joints, of shape ``(vertices, influences)``. Each vertex's weights are
            scaled to add up to 1. A vertex whose weights are all zero does not move.
        matrices: Each joint's world matrix times its inverse bind matrix, for column vectors. The shape is
            ``(..., joints, 4, 4)``, or ``(..., joints, 3, 4)`` without the last row.
        method: ``"linear"`` for linear blend skinning, or ``"dual-quaternion"`` to keep the volume of a twisted limb.

    Returns:
        The deformed positions, of shape ``(..., vertices, 3)``.

    Example:
        >>> matrices = np.stack([np.eye(4), np.eye(4)])
        >>> matrices[1, :3, 3] = [0, 4, 0]
        >>> qt.skin([[1, 0, 0]], [[0, 1]], [[0.75, 0.25]], matrices)
        array([[1., 1., 0.]])
    """
    return _native.skin(vertices, joints, weights, matrices, method)


def aim_ik(sight: ArrayLike, target: ArrayLike, pole: ArrayLike, *, scalar_first: bool = False) -> FloatArray:
    """Computes the rotation that aims a joint at a target. All vectors must be in the same space.

    Args:
        sight: The joint's line of sight as two vectors, of shape ``(..., 2, 3)``: its current forward direction and its
            current up direction.
        target: The direction in which the joint should point, of shape ``(..., 3)``. This is not a position.
        pole: The desired up direction, of shape ``(..., 3)``. The joint twists about ``target`` to get close to it.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

    Returns:
        Quaternions of shape ``(..., 4)``. Each is a correction, not the joint's new rotation. Apply it with
        ``multiply(correction, rotation)``.

    Example:
        >>> qt.as_rotvec(qt.aim_ik([[0, 0, 1], [0, 1, 0]], [1, 0, 0], [0, 1, 0])).round(3) + 0  # + 0 hides -0.0
        array([0.   , 1.571, 0.   ])
    """
    return _native.apply("aim_ik", (sight, target, pole), scalar_first, out=None)


def two_bone_ik(limb: ArrayLike, target: ArrayLike, pole: ArrayLike, *, scalar_first: bool = False) -> FloatArray:
    """Computes the rotations that bring the end of an arm or a leg to a target. All vectors must be in the same space.

    Args:
        limb: Three vectors, of shape ``(..., 3, 3)``: the upper bone, the lower bone and the hinge axis between them.
            The hinge axis must point roughly along ``cross(upper, lower)`` of the bent limb, not the opposite way.
        target: The position that the limb's end should reach, relative to the start of the upper bone, of shape
            ``(..., 3)``. If the target is out of reach, the limb points at it.
        pole: The direction towards which the elbow or knee bends, of shape ``(..., 3)``.
        scalar_first: Whether quaternions are ``w x y z`` instead of ``x y z w``.

    Returns:
        Quaternions for the upper and the lower bone, of shape ``(..., 2, 4)``. Each is a correction, not the bone's new
        rotation. Apply it with ``multiply(correction, rotation)``.

    Example:
        >>> leg = np.array([[0, -1, 0], [0, -1, 0], [1, 0, 0]])
        >>> qt.rotate(qt.two_bone_ik(leg, [0, -1.2, 0], [0, 0, 1]), leg[:2]).round(3) + 0  # + 0 hides -0.0
        array([[ 0. , -0.6,  0.8],
               [ 0. , -0.6, -0.8]])
    """
    return _native.apply("two_bone_ik", (limb, target, pole), scalar_first, out=None)
