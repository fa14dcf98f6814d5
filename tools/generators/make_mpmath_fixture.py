"""Prints exact results, from 50 digits, for seeded f64 inputs at the hard places (needs mpmath).

python3 tools/generators/make_mpmath_fixture.py > tests/double/mpmath.txt
"""

import itertools
import random
from typing import Any

from mpmath import mp  # type: ignore[import-untyped]

mp.dps = 50
RANDOM = random.Random(1843)
Number = Any
Numbers = list[Number]

# From 1e-12 rad up, and from 180° down.
SMALL = [mp.mpf(10) ** -power for power in range(12, 0, -1)]
ANGLES = [*SMALL, *(mp.pi * step / 16 for step in range(1, 16)), *(mp.pi - miss for miss in SMALL)]


def emit(kind: str, *fields: Numbers) -> None:
    print(kind, *(repr(float(number)) for field in fields for number in field))


def rounded(numbers: Numbers) -> Numbers:
    return [mp.mpf(float(number)) for number in numbers]


def unit(numbers: Numbers) -> Numbers:
    return [number / mp.norm(numbers) for number in numbers]


def direction(count: int) -> Numbers:
    return unit([mp.mpf(RANDOM.gauss()) for _ in range(count)])


def turn(axis: Numbers, angle: Number) -> Numbers:
    return [*(part * mp.sin(angle / 2) for part in axis), mp.cos(angle / 2)]


def multiply(a: Numbers, b: Numbers) -> Numbers:
    cross = [a[(axis + 1) % 3] * b[(axis + 2) % 3] - a[(axis + 2) % 3] * b[(axis + 1) % 3] for axis in range(3)]
    vector = [a[3] * b[axis] + b[3] * a[axis] + cross[axis] for axis in range(3)]
    return [*vector, a[3] * b[3] - mp.fdot(a[:3], b[:3])]


def rotate(q: Numbers, v: Numbers) -> Numbers:
    return multiply(multiply(q, [*v, 0]), [-q[0], -q[1], -q[2], q[3]])[:3]


def slerp(a: Numbers, b: Numbers, t: Number) -> Numbers:
    dot = mp.fdot(a, b)
    angle, sign = mp.acos(abs(dot)), -1 if dot < 0 else 1
    return unit([mp.sin((1 - t) * angle) * p + sign * mp.sin(t * angle) * q for p, q in zip(a, b, strict=True)])


def print_pairs() -> None:
    print("# pair: a, b, t, their slerp, a b, a vector, that vector rotated by a")
    pairs: list[tuple[Numbers, Numbers]] = [([0.6, 0, 0, 0.8], [0, 0.8, -0.6, 0]), ([0, 0, 0, 1], [0, 0, 1, 0])]
    for angle in ANGLES * 2:
        start, sign = direction(4), RANDOM.choice([-1, 1])
        pairs.append((start, [sign * part for part in multiply(start, turn(direction(3), angle))]))
    for given in pairs:
        a, b, v, t = rounded(given[0]), rounded(given[1]), rounded(direction(3)), mp.mpf(RANDOM.random())
        emit("pair", a, b, [t], slerp(unit(a), unit(b), t), multiply(unit(a), unit(b)), v, rotate(unit(a), v))


def print_forms() -> None:
    print("# forms: quaternion, rotation vector, axis and angle, matrix by columns")
    half_turns = [[*direction(3), 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 0]]
    for given in map(rounded, [*(turn(direction(3), angle) for angle in ANGLES), *half_turns]):
        q = unit(given)
        axis, angle = unit(q[:3]), 2 * mp.atan2(mp.norm(q[:3]), q[3])
        columns = [rotate(q, column) for column in mp.eye(3).tolist()]
        emit("forms", given, [part * angle for part in axis], axis, [angle], *columns)


def print_euler_angles() -> None:
    print("# Euler sequence (upper case is intrinsic, lower case extrinsic): angles, quaternion")
    for name in map("".join, itertools.product("XYZ", repeat=3)):
        if name[1] in (name[0], name[2]):
            continue
        locks = [0, mp.pi] if name[0] == name[2] else [-mp.pi / 2, mp.pi / 2]
        for sequence in (name, name.lower()):
            near = [RANDOM.choice(locks) + RANDOM.choice([-1, 1]) * miss for miss in (1e-15, 1e-12, 1e-8, 1e-4, 0.7)]
            for middle in locks + near:
                angles = rounded([RANDOM.uniform(-3, 3), middle, RANDOM.choice([mp.pi, RANDOM.uniform(-3, 3)])])
                turns = [
                    turn([int(own == axis) for axis in "XYZ"], angle) for own, angle in zip(name, angles, strict=True)
                ]
                first, second, third = turns if sequence == name else turns[::-1]
                emit(sequence, angles, multiply(multiply(first, second), third))


if __name__ == "__main__":
    print("# Made by tools/generators/make_mpmath_fixture.py. Quaternions are x y z w and angles are radians.")
    print_pairs()
    print_forms()
    print_euler_angles()
