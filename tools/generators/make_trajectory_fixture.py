"""Prints what SciPy makes of a seeded recording at uneven times since 1970, for the tests to compare with.

python3 tools/generators/make_trajectory_fixture.py > tests/double/trajectory.txt
"""

import numpy as np
import scipy
from make_scipy_fixture import RANDOM, emit
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

KEYS = 60


def main() -> None:
    """Prints the fixture."""
    print(f"# Made by tools/generators/make_trajectory_fixture.py with SciPy {scipy.__version__}.")
    steps = RANDOM.uniform(0.02, 0.2, KEYS)
    times = 1.3e9 + np.cumsum(steps)
    # From nearly still to two radians a step, about an axis that wanders.
    speeds = np.cumsum(RANDOM.normal(size=(KEYS, 3)), axis=0) * np.geomspace(1e-3, 2, KEYS)[:, None]
    keys = [Rotation.from_rotvec([2.0, -1.0, 2.0])]
    for turn in (speeds * steps[:, None])[1:]:
        keys.append(keys[-1] * Rotation.from_rotvec(turn))
    rotations, weights = Rotation.concatenate(keys), RANDOM.uniform(size=KEYS)

    print("# key: time, quaternion with either sign, weight")
    for time, q, weight in zip(times, rotations.as_quat(), weights, strict=True):
        emit("key", time, q * RANDOM.choice([-1, 1]), weight)

    print("# query: time, Slerp, RotationSpline, its angular velocity and acceleration in the body's axes")
    slerp, spline = Slerp(times, rotations), RotationSpline(times, rotations)
    for time in [*RANDOM.uniform(times[0], times[-1], 120), *times[[0, 1, 30, -1]]]:
        emit("query", time, slerp(time).as_quat(), spline(time).as_quat(), spline(time, 1), spline(time, 2))

    print("# mean: even, weighted")
    emit("mean", rotations.mean().as_quat(), rotations.mean(weights).as_quat())


if __name__ == "__main__":
    main()
