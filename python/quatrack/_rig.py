"""Skeletons and meshes as arrays."""

from numpy.typing import ArrayLike

from . import _native
from ._types import Floats, Skinning


def forward_kinematics(
    rotations: ArrayLike,
    offsets: ArrayLike,
    parents: ArrayLike,
    root: ArrayLike | None = None,
    *,
    scalar_first: bool = False,
) -> tuple[Floats, Floats]:
    """Each joint's position ``(..., joints, 3)`` and rotation ``(..., joints, 4)`` in the world.

    ``rotations`` ``(..., joints, 4)`` and ``offsets`` ``(..., joints, 3)`` are relative to each joint's
    parent. ``parents`` ``(joints,)`` has -1 for a root, and may be in any order. ``root`` ``(..., 3)`` is the
    root's position, in place of its offset.

    >>> turns = qt.from_rotvec([[0, 0, 90], [0, 0, 0]], degrees=True)
    >>> positions, _ = qt.forward_kinematics(turns, [[0, 0, 0], [2, 0, 0]], [-1, 0], root=[5, 0, 0])
    >>> positions
    array([[5., 0., 0.],
           [5., 2., 0.]])
    """
    return _native.forward_kinematics(rotations, offsets, parents, root, scalar_first)


def skin(
    vertices: ArrayLike, joints: ArrayLike, weights: ArrayLike, matrices: ArrayLike, *, method: Skinning = "linear"
) -> Floats:
    """Vertices ``(vertices, 3)`` moved by each pose of ``matrices``, as ``(..., vertices, 3)``.

    ``matrices`` ``(..., joints, 4, 4)``, or their first three rows, are each joint's world matrix times its
    inverse bind matrix, for column vectors. ``joints`` and ``weights`` are ``(vertices, influences)``.
    Weights are scaled to add up to 1, the joint beside a zero is ignored, and a vertex with none stays.
    ``method="dual-quaternion"`` keeps the volume of a twisted limb.

    The mesh is prepared on each call, so pass many poses at once.

    >>> matrices = np.stack([np.eye(4), np.eye(4)])
    >>> matrices[1, :3, 3] = [0, 4, 0]
    >>> qt.skin([[1, 0, 0]], [[0, 1]], [[0.75, 0.25]], matrices)
    array([[1., 1., 0.]])
    """
    return _native.skin(vertices, joints, weights, matrices, method)


def aim_ik(sight: ArrayLike, target: ArrayLike, pole: ArrayLike, *, scalar_first: bool = False) -> Floats:
    """The turn ``(..., 4)`` that points a joint along ``target`` with its up towards ``pole``, both ``(..., 3)``.

    ``sight`` ``(..., 2, 3)`` is where it points now, and its up. Apply it as ``multiply(turn, rotation)``.

    >>> qt.as_rotvec(qt.aim_ik([[0, 0, 1], [0, 1, 0]], [1, 0, 0], [0, 1, 0])).round(3) + 0
    array([0.   , 1.571, 0.   ])
    """
    return _native.apply("aim_ik", (sight, target, pole), scalar_first, None)


def two_bone_ik(limb: ArrayLike, target: ArrayLike, pole: ArrayLike, *, scalar_first: bool = False) -> Floats:
    """The turns ``(..., 2, 4)`` of two bones that bring their end to ``target``, counted from their root.

    ``limb`` ``(..., 3, 3)`` is the upper bone, the lower bone, and the hinge between them, on the side of
    their cross product. The middle joint goes towards ``pole``. A target out of reach is pointed at.

    >>> leg = np.array([[0, -1, 0], [0, -1, 0], [1, 0, 0]])
    >>> qt.rotate(qt.two_bone_ik(leg, [0, -1.2, 0], [0, 0, 1]), leg[:2]).round(3) + 0
    array([[ 0. , -0.6,  0.8],
           [ 0. , -0.6, -0.8]])
    """
    return _native.apply("two_bone_ik", (limb, target, pole), scalar_first, None)
