"""Generates the reference results with which the Rust tests check that quatrack agrees with SciPy's `Rotation`.

    python3 tools/generators/make_scipy_fixture.py > tests/core/scipy.txt

The inputs are seeded random rotations. The cases cover conversions, products, slerp and Euler angles.
"""

import itertools

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation, Slerp

RANDOM = np.random.default_rng(1843)


def print_case(kind: str, *fields: ArrayLike) -> None:
    """Prints one test case on a line: the label `kind`, and then the numbers of all the arrays in `fields`."""
    numbers = np.concatenate([np.ravel(field) for field in fields])
    print(kind, *(repr(float(number)) for number in numbers))


def random_rotation() -> Rotation:
    """Returns a uniformly distributed random rotation."""
    return Rotation.from_quat(RANDOM.normal(size=4))


def rotation_about_random_axis(angle: float) -> Rotation:
    """Returns a rotation by `angle` radians about a random axis."""
    axis = RANDOM.normal(size=3)
    return Rotation.from_rotvec(axis / np.linalg.norm(axis) * angle)


def main() -> None:
    """Prints the fixture."""
    print(f"# Made by tools/generators/make_scipy_fixture.py with SciPy {scipy.__version__}.")
    print("# Quaternions are x y z w and angles are radians.")
    angles = [1e-5, 0.01, 0.3, 1.0, 1.6, 2.2, 2.8, 3.1, 3.1415]

    print("# forms: quaternion, rotation vector, matrix by rows")
    # Each angle is used twice, with different random axes.
    for q in map(rotation_about_random_axis, angles * 2):
        print_case("forms", q.as_quat(), q.as_rotvec(), q.as_matrix())

    print("# product: a, b, a b, the angle between them, a vector, that vector rotated by a")
    for _ in range(10):
        a, b = random_rotation(), random_rotation()
        vector = RANDOM.normal(size=3)
        angle_between = (a.inv() * b).magnitude()
        print_case(
            "product",
            a.as_quat(),
            b.as_quat(),
            (a * b).as_quat(),
            angle_between,
            vector,
            a.apply(vector),
        )

    print("# slerp: a, b, t, result")
    for angle in angles * 2:
        a = random_rotation()
        t = RANDOM.uniform()
        b = a * rotation_about_random_axis(angle)
        result = Slerp([0, 1], Rotation.concatenate([a, b]))(t)
        print_case(
            "slerp",
            a.as_quat(),
            b.as_quat() * RANDOM.choice([-1, 1]),
            t,
            result.as_quat(),
        )

    print("# Euler sequence (upper case is intrinsic, lower case extrinsic): quaternion, angles")
    for first, second, third in itertools.product("XYZ", repeat=3):
        if second not in (first, third):
            axes = first + second + third
            # There are two intrinsic and two extrinsic cases for each order of axes.
            for sequence in (axes, axes, axes.lower(), axes.lower()):
                q = random_rotation()
                print_case(sequence, q.as_quat(), q.as_euler(sequence))  # type: ignore[call-overload]


if __name__ == "__main__":
    main()
