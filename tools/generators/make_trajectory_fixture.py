"""Generates reference results for the Rust tests of interpolation between unevenly spaced keys.

    python3 tools/generators/make_trajectory_fixture.py > tests/double/trajectory.txt

The input is a seeded random recording of rotations. Its timestamps are Unix times, which are too large for f32. SciPy
computes the slerp, the spline with its derivatives, and the mean rotation.
"""

import numpy as np
import scipy
from make_scipy_fixture import RANDOM, print_case
from scipy.spatial.transform import Rotation, RotationSpline, Slerp

KEY_COUNT = 60


def main() -> None:
    """Prints the fixture."""
    print(f"# Made by tools/generators/make_trajectory_fixture.py with SciPy {scipy.__version__}.")
    time_steps = RANDOM.uniform(0.02, 0.2, KEY_COUNT)
    # 1.3e9 s is a Unix time in the year 2011.
    times = 1.3e9 + np.cumsum(time_steps)

    # The angular velocity is a random walk, so the axis of rotation wanders. It is also scaled up over time, so the
    # rotation between two keys grows from almost nothing to about two radians.
    velocities = np.cumsum(RANDOM.normal(size=(KEY_COUNT, 3)), axis=0) * np.geomspace(1e-3, 2, KEY_COUNT)[:, None]
    keys = [Rotation.from_rotvec([2.0, -1.0, 2.0])]
    for rotation_vector in (velocities * time_steps[:, None])[1:]:
        keys.append(keys[-1] * Rotation.from_rotvec(rotation_vector))
    rotations = Rotation.concatenate(keys)
    weights = RANDOM.uniform(size=KEY_COUNT)

    print("# key: time, quaternion with either sign, weight")
    for time, q, weight in zip(times, rotations.as_quat(), weights, strict=True):
        print_case("key", time, q * RANDOM.choice([-1, 1]), weight)

    print("# query: time, Slerp, RotationSpline, its angular velocity and acceleration in the body's axes")
    slerp = Slerp(times, rotations)
    spline = RotationSpline(times, rotations)
    # A query is a time at which the keys are interpolated. The last four queries fall exactly on keys.
    for time in [*RANDOM.uniform(times[0], times[-1], 120), *times[[0, 1, 30, -1]]]:
        print_case("query", time, slerp(time).as_quat(), spline(time).as_quat(), spline(time, 1), spline(time, 2))

    # This case has the unweighted ("even") mean of the keys, and then their weighted mean.
    print("# mean: even, weighted")
    print_case("mean", rotations.mean().as_quat(), rotations.mean(weights).as_quat())


if __name__ == "__main__":
    main()
