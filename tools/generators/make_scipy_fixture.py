"""Prints what SciPy's Rotation makes of a few seeded inputs, for the tests to compare with.

python3 tools/generators/make_scipy_fixture.py > tests/core/scipy.txt
"""

import itertools

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation, Slerp

RANDOM = np.random.default_rng(1843)


def emit(kind: str, *fields: ArrayLike) -> None:
    """Prints one case: its kind, then every number of every field."""
    numbers = np.concatenate([np.ravel(field) for field in fields])
    print(kind, *(repr(float(number)) for number in numbers))


def random_rotation() -> Rotation:
    """A uniformly distributed rotation."""
    return Rotation.from_quat(RANDOM.normal(size=4))


def random_turn(angle: float) -> Rotation:
    """A turn by `angle` radians about a random axis."""
    axis = RANDOM.normal(size=3)
    return Rotation.from_rotvec(axis / np.linalg.norm(axis) * angle)


def main() -> None:
    """Prints the fixture."""
    print(f"# Made by tools/generators/make_scipy_fixture.py with SciPy {scipy.__version__}.")
    print("# Quaternions are x y z w and angles are radians.")
    angles = [1e-5, 0.01, 0.3, 1.0, 1.6, 2.2, 2.8, 3.1, 3.1415]

    print("# forms: quaternion, rotation vector, matrix by rows")
    for q in map(random_turn, angles * 2):
        emit("forms", q.as_quat(), q.as_rotvec(), q.as_matrix())

    print("# product: a, b, a b, the angle between them, a vector, that vector rotated by a")
    for _ in range(10):
        a, b, v = random_rotation(), random_rotation(), RANDOM.normal(size=3)
        between = (a.inv() * b).magnitude()
        emit(
            "product",
            a.as_quat(),
            b.as_quat(),
            (a * b).as_quat(),
            between,
            v,
            a.apply(v),
        )

    print("# slerp: a, b, t, result")
    for angle in angles * 2:
        a, t = random_rotation(), RANDOM.uniform()
        b = a * random_turn(angle)
        result = Slerp([0, 1], Rotation.concatenate([a, b]))(t)
        emit(
            "slerp",
            a.as_quat(),
            b.as_quat() * RANDOM.choice([-1, 1]),
            t,
            result.as_quat(),
        )

    print("# Euler sequence (upper case is intrinsic, lower case extrinsic): quaternion, angles")
    for first, second, third in itertools.product("XYZ", repeat=3):
        if second not in (first, third):
            name = first + second + third
            for sequence in (name, name, name.lower(), name.lower()):
                q = random_rotation()
                emit(sequence, q.as_quat(), q.as_euler(sequence))  # type: ignore[call-overload]


if __name__ == "__main__":
    main()
