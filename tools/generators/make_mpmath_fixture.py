"""Generates the reference results with which the Rust tests check the f64 rotation functions.

    python3 tools/generators/make_mpmath_fixture.py > tests/double/mpmath.txt

The inputs are seeded random f64 values, concentrated where accuracy is hardest to keep: tiny angles, angles near 180°
and gimbal lock. mpmath computes the results with 50 digits. Quaternions are lists in the order x y z w.
"""

import itertools
import random
from typing import Any

from mpmath import mp  # type: ignore[import-untyped]

mp.dps = 50
RANDOM = random.Random(1843)
# These stand for mpmath's numbers, which have no type annotations.
Number = Any
Numbers = list[Number]

# The test angles approach 0 and 180° to within 1e-12 rad, and cover the range between in steps of π/16.
SMALL_ANGLES = [mp.mpf(10) ** -power for power in range(12, 0, -1)]
ANGLES = [*SMALL_ANGLES, *(mp.pi * step / 16 for step in range(1, 16)), *(mp.pi - angle for angle in SMALL_ANGLES)]


def print_case(kind: str, *fields: Numbers) -> None:
    """Prints one test case on a line: the word `kind`, and then the numbers of each list in `fields`."""
    print(kind, *(repr(float(number)) for field in fields for number in field))


def round_to_f64(numbers: Numbers) -> Numbers:
    return [mp.mpf(float(number)) for number in numbers]


def normalise(numbers: Numbers) -> Numbers:
    return [number / mp.norm(numbers) for number in numbers]


def random_unit_vector(dimensions: int) -> Numbers:
    return normalise([mp.mpf(RANDOM.gauss()) for _ in range(dimensions)])


def from_axis_angle(axis: Numbers, angle: Number) -> Numbers:
    return [*(component * mp.sin(angle / 2) for component in axis), mp.cos(angle / 2)]


def multiply(a: Numbers, b: Numbers) -> Numbers:
    """Returns the product of two quaternions."""
    cross = [a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3] for axis in range(3)]
    vector = [a[3] * b[axis] + b[3] * a[axis] + cross[axis] for axis in range(3)]
    return [*vector, a[3] * b[3] - mp.fdot(a[:3], b[:3])]


def rotate(q: Numbers, v: Numbers) -> Numbers:
    return multiply(multiply(q, [*v, 0]), [-q[0], -q[1], -q[2], q[3]])[:3]


def slerp(a: Numbers, b: Numbers, t: Number) -> Numbers:
    dot = mp.fdot(a, b)
    angle = mp.acos(abs(dot))
    sign = -1 if dot < 0 else 1
    return normalise([mp.sin((1 - t) * angle) * p + sign * mp.sin(t * angle) * q for p, q in zip(a, b, strict=True)])


def print_pair_cases() -> None:
    """Prints the cases for slerp, multiplication and rotating a vector."""
    print("# pair: a, b, t, their slerp, a b, a vector, that vector rotated by a")
    # In each of these first two pairs, the two rotations are exactly 180° apart.
    pairs: list[tuple[Numbers, Numbers]] = [([0.6, 0, 0, 0.8], [0, 0.8, -0.6, 0]), ([0, 0, 0, 1], [0, 0, 1, 0])]
    for angle in ANGLES * 2:
        start = random_unit_vector(4)
        sign = RANDOM.choice([-1, 1])
        end = multiply(start, from_axis_angle(random_unit_vector(3), angle))
        pairs.append((start, [sign * component for component in end]))

    for start, end in pairs:
        a = round_to_f64(start)
        b = round_to_f64(end)
        vector = round_to_f64(random_unit_vector(3))
        t = mp.mpf(RANDOM.random())
        # Rounding changes the lengths slightly, so the results are computed from normalised quaternions.
        unit_a, unit_b = normalise(a), normalise(b)
        print_case(
            "pair", a, b, [t], slerp(unit_a, unit_b, t), multiply(unit_a, unit_b), vector, rotate(unit_a, vector)
        )


def print_conversions() -> None:
    """Prints the cases for converting a quaternion to other representations."""
    print("# forms: quaternion, rotation vector, axis and angle, matrix by columns")
    half_turns = [[*random_unit_vector(3), 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    rotations = [from_axis_angle(random_unit_vector(3), angle) for angle in ANGLES]
    for rounded in map(round_to_f64, rotations + half_turns):
        q = normalise(rounded)
        axis = normalise(q[:3])
        angle = 2 * mp.atan2(mp.norm(q[:3]), q[3])
        columns = [rotate(q, column) for column in mp.eye(3).tolist()]
        print_case("forms", rounded, [component * angle for component in axis], axis, [angle], *columns)


def print_euler_angles() -> None:
    """Prints the cases for Euler angles, with the middle angle at or near gimbal lock.

    In gimbal lock, the middle rotation aligns the first axis with the third, so the other two angles are ambiguous.
    """
    print("# Euler sequence (upper case is intrinsic, lower case extrinsic): angles, quaternion")
    for axes in map("".join, itertools.product("XYZ", repeat=3)):
        if axes[1] in (axes[0], axes[2]):
            continue
        lock_angles = [0, mp.pi] if axes[0] == axes[2] else [-mp.pi / 2, mp.pi / 2]
        unit_axes = [[int(letter == coordinate) for coordinate in "XYZ"] for letter in axes]
        for sequence in (axes, axes.lower()):
            near_lock_angles = [
                RANDOM.choice(lock_angles) + RANDOM.choice([-1, 1]) * distance
                for distance in (1e-15, 1e-12, 1e-8, 1e-4, 0.7)
            ]
            for middle in lock_angles + near_lock_angles:
                angles = round_to_f64([RANDOM.uniform(-3, 3), middle, RANDOM.choice([mp.pi, RANDOM.uniform(-3, 3)])])
                rotations = [from_axis_angle(axis, angle) for axis, angle in zip(unit_axes, angles, strict=True)]
                is_intrinsic = sequence == axes
                first, second, third = rotations if is_intrinsic else rotations[::-1]
                print_case(sequence, angles, multiply(multiply(first, second), third))


if __name__ == "__main__":
    print("# Made by tools/generators/make_mpmath_fixture.py. Quaternions are x y z w and angles are radians.")
    print_pair_cases()
    print_conversions()
    print_euler_angles()
