#!/usr/bin/env python3
"""Times quatrack's Python package and other rotation libraries on one thread, for the tables of docs/performance.md.

    pip install . cgmath==3.0.0 jaxlie==1.5.0 numpy-quaternion==2024.0.13 scipy==1.17.1 upc-pymotion==0.3.4
    tools/measures/compare_python.py

Each library gets its data in its preferred layout. Before a call is timed, it is run once, so that any just-in-time
compiler has finished, and its result is checked against SciPy's. A call's time includes allocating its output.

The timing is repeated in rounds, and each round times every library once. The ratio of another library's time to
quatrack's is computed within each round, and the median ratio is printed.
"""

import argparse
import importlib
import os
import statistics
import timeit
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

# The process is restricted to one core before the libraries are imported, because they may start threads on import.
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1", JAX_ENABLE_X64="1")

np = importlib.import_module("numpy")
qt = importlib.import_module("quatrack")
numpy_quaternion = importlib.import_module("quaternion")
cgmath = importlib.import_module("cgmath.transforms")
jax = importlib.import_module("jax")
jaxlie = importlib.import_module("jaxlie")
pymotion = importlib.import_module("pymotion.ops.skeleton")
scipy_transform = importlib.import_module("scipy.spatial.transform")
Rotation = scipy_transform.Rotation
SO3 = jaxlie.SO3

JOINT_COUNT = 25

# A fast call is repeated for about this long in each round.
SECONDS_PER_ROUND = 0.01
# A call that is slower than this is timed only once, and that time is used for every round.
MAX_REPEATED_CALL_SECONDS = 0.5

Call = Callable[[], Any]


class Contender(NamedTuple):
    """One library's implementation of a benchmark."""

    call: Call
    # This converts the call's result to the form of `Benchmark.expected`. It is not timed.
    to_comparable: Callable[[Any], Any]


@dataclass
class Benchmark:
    """One row of the table. Rotations are compared as matrices, because a quaternion's sign is ambiguous."""

    label: str
    element_count: int
    expected: Any
    # The keys are the names of the libraries.
    contenders: Mapping[str, Contender]
    tolerance: float = 1e-6


def jax_call(function: Callable[..., Any], *arrays: Any) -> Call:
    """Returns a call that runs `function`, compiled by JAX, on `arrays`, and waits for the result."""
    compiled = jax.jit(function)
    jax_arrays = [jax.numpy.asarray(array) for array in arrays]
    return lambda: jax.block_until_ready(compiled(*jax_arrays))


def xyzw_to_wxyz(quaternions: Any) -> Any:
    return np.roll(quaternions, 1, axis=-1)


def xyzw_to_matrix(quaternions: Any) -> Any:
    return Rotation.from_quat(np.asarray(quaternions)).as_matrix()


def wxyz_to_matrix(quaternions: Any) -> Any:
    return Rotation.from_quat(np.asarray(quaternions), scalar_first=True).as_matrix()


def quat_array_to_matrix(quat_array: Any) -> Any:
    """Converts an array with numpy-quaternion's dtype."""
    return wxyz_to_matrix(numpy_quaternion.as_float_array(quat_array))


def rotvec_to_matrix(rotation_vectors: Any) -> Any:
    return Rotation.from_rotvec(np.array(rotation_vectors)).as_matrix()


def euler_to_matrix(angles: Any) -> Any:
    return Rotation.from_euler("xyz", np.array(angles)).as_matrix()


def algebra_benchmarks(count: int, random: Any) -> Iterator[Benchmark]:
    """Yields the benchmarks for slerp, multiplication and rotating vectors."""
    a_scipy = Rotation.random(count, rng=random)
    b_scipy = Rotation.random(count, rng=random)
    t = random.random(count)
    vectors = random.random((count, 3))
    a_xyzw, b_xyzw = a_scipy.as_quat(), b_scipy.as_quat()
    a_wxyz, b_wxyz = xyzw_to_wxyz(a_xyzw), xyzw_to_wxyz(b_xyzw)
    a_quat_array, b_quat_array = numpy_quaternion.as_quat_array(a_wxyz), numpy_quaternion.as_quat_array(b_wxyz)

    def scipy_slerp() -> Any:
        return a_scipy * Rotation.from_rotvec((a_scipy.inv() * b_scipy).as_rotvec() * t[:, None])

    def jaxlie_slerp(a: Any, b: Any, t: Any) -> Any:
        return (SO3(a) @ SO3.exp((SO3(a).inverse() @ SO3(b)).log() * t[:, None])).wxyz

    interpolated = scipy_slerp().as_matrix()
    slerps = {
        "quatrack": Contender(lambda: qt.slerp(a_xyzw, b_xyzw, t), xyzw_to_matrix),
        "numpy-quaternion": Contender(lambda: np.slerp_vectorized(a_quat_array, b_quat_array, t), quat_array_to_matrix),
        "cgmath": Contender(lambda: cgmath.quaternion_slerp(a_xyzw, b_xyzw, t), xyzw_to_matrix),
        "jaxlie": Contender(jax_call(jaxlie_slerp, a_wxyz, b_wxyz, t), wxyz_to_matrix),
        "SciPy": Contender(scipy_slerp, Rotation.as_matrix),
    }
    yield Benchmark("slerp, with a `t` for each", count, interpolated, slerps)

    float32_arguments = [array.astype(np.float32) for array in (a_xyzw, b_xyzw, t)]
    float32_slerps = {
        "quatrack": Contender(lambda: qt.slerp(*float32_arguments), xyzw_to_matrix),
        "numpy-quaternion": slerps["numpy-quaternion"],
    }
    yield Benchmark("slerp, with a `t` for each, in `float32`", count, interpolated, float32_slerps, tolerance=1e-5)

    product = (a_scipy * b_scipy).as_matrix()
    multiplications = {
        "quatrack": Contender(lambda: qt.multiply(a_xyzw, b_xyzw), xyzw_to_matrix),
        "numpy-quaternion": Contender(lambda: a_quat_array * b_quat_array, quat_array_to_matrix),
        "cgmath": Contender(lambda: cgmath.quaternion_multiply(a_xyzw, b_xyzw), xyzw_to_matrix),
        "jaxlie": Contender(jax_call(lambda a, b: (SO3(a) @ SO3(b)).wxyz, a_wxyz, b_wxyz), wxyz_to_matrix),
        "SciPy": Contender(lambda: a_scipy * b_scipy, Rotation.as_matrix),
    }
    yield Benchmark("multiply", count, product, multiplications)

    wxyz_multiplications = {
        "quatrack": Contender(lambda: qt.multiply(a_wxyz, b_wxyz, scalar_first=True), wxyz_to_matrix),
        "numpy-quaternion": multiplications["numpy-quaternion"],
    }
    yield Benchmark("multiply, with `scalar_first`", count, product, wxyz_multiplications)

    # numpy-quaternion rotates a vector `v` as `q v q*`, where `v` is a quaternion whose scalar part is zero.
    pure_quaternions = numpy_quaternion.from_vector_part(vectors)
    vector_rotations = {
        "quatrack": Contender(lambda: qt.rotate(a_xyzw, vectors), np.asarray),
        "numpy-quaternion": Contender(
            lambda: a_quat_array * pure_quaternions * a_quat_array.conjugate(), numpy_quaternion.as_vector_part
        ),
        "jaxlie": Contender(jax_call(lambda q, v: SO3(q) @ v, a_wxyz, vectors), np.asarray),
        "SciPy": Contender(lambda: a_scipy.apply(vectors), np.asarray),
    }
    yield Benchmark("rotate", count, a_scipy.apply(vectors), vector_rotations)


def conversion_benchmarks(count: int, random: Any) -> Iterator[Benchmark]:
    """Yields the benchmarks for converting quaternions to and from matrices, rotation vectors and Euler angles."""
    rotations = Rotation.random(count, rng=random)
    xyzw = rotations.as_quat()
    wxyz = xyzw_to_wxyz(xyzw)
    matrices = rotations.as_matrix()
    rotvecs = rotations.as_rotvec()
    angles = rotations.as_euler("xyz")
    # cgmath uses transposed 4x4 matrices. Instead of a rotation vector it uses the quaternion's logarithm, which is
    # half of that vector.
    cgmath_matrices = cgmath.quaternion_to_matrix(xyzw)
    logarithms = rotvecs / 2

    contenders_by_label = {
        "to matrix": {
            "quatrack": Contender(lambda: qt.as_matrix(xyzw), np.asarray),
            "cgmath": Contender(lambda: cgmath.quaternion_to_matrix(xyzw), lambda m: m[:, :3, :3].swapaxes(1, 2)),
            "jaxlie": Contender(jax_call(lambda q: SO3(q).as_matrix(), wxyz), np.asarray),
            "SciPy": Contender(rotations.as_matrix, np.asarray),
        },
        "from matrix": {
            "quatrack": Contender(lambda: qt.from_matrix(matrices), xyzw_to_matrix),
            "cgmath": Contender(lambda: cgmath.matrix_to_quaternion(cgmath_matrices), xyzw_to_matrix),
            "jaxlie": Contender(jax_call(lambda m: SO3.from_matrix(m).wxyz, matrices), wxyz_to_matrix),
            "SciPy": Contender(lambda: Rotation.from_matrix(matrices), Rotation.as_matrix),
        },
        "to rotation vector": {
            "quatrack": Contender(lambda: qt.as_rotvec(xyzw), rotvec_to_matrix),
            "cgmath": Contender(lambda: cgmath.quaternion_log(xyzw), lambda log: rotvec_to_matrix(2 * log)),
            "jaxlie": Contender(jax_call(lambda q: SO3(q).log(), wxyz), rotvec_to_matrix),
            "SciPy": Contender(rotations.as_rotvec, rotvec_to_matrix),
        },
        "from rotation vector": {
            "quatrack": Contender(lambda: qt.from_rotvec(rotvecs), xyzw_to_matrix),
            "cgmath": Contender(lambda: cgmath.quaternion_exp(logarithms), xyzw_to_matrix),
            "jaxlie": Contender(jax_call(lambda v: SO3.exp(v).wxyz, rotvecs), wxyz_to_matrix),
            "SciPy": Contender(lambda: Rotation.from_rotvec(rotvecs), Rotation.as_matrix),
        },
        "to Euler": {
            "quatrack": Contender(lambda: qt.as_euler(xyzw, "xyz"), euler_to_matrix),
            "cgmath": Contender(lambda: cgmath.quaternion_to_euler(xyzw), euler_to_matrix),
            "jaxlie": Contender(
                jax_call(lambda q: SO3(q).as_rpy_radians(), wxyz),
                lambda rpy: euler_to_matrix(np.stack([rpy.roll, rpy.pitch, rpy.yaw], -1)),
            ),
            "SciPy": Contender(lambda: rotations.as_euler("xyz"), euler_to_matrix),
        },
        "from Euler": {
            "quatrack": Contender(lambda: qt.from_euler("xyz", angles), xyzw_to_matrix),
            "cgmath": Contender(lambda: cgmath.euler_to_quaternion(angles), xyzw_to_matrix),
            "jaxlie": Contender(jax_call(lambda *rpy: SO3.from_rpy_radians(*rpy).wxyz, *angles.T), wxyz_to_matrix),
            "SciPy": Contender(lambda: Rotation.from_euler("xyz", angles), Rotation.as_matrix),
        },
    }
    for label, contenders in contenders_by_label.items():
        yield Benchmark(label, count, matrices, contenders)


def frames_needed(element_count: int) -> int:
    """Returns the number of frames that are needed for `element_count` keys, with one key for each joint."""
    return (element_count + JOINT_COUNT - 1) // JOINT_COUNT


def resampling_benchmark(count: int, random: Any, fps: int, new_fps: int) -> Benchmark:
    """Returns a benchmark that resamples a random animation to about `count` keys."""
    # The source gets enough frames to cover the new frames. `+ 2` adds the first frame, and rounds the division up.
    frame_count = (frames_needed(count) - 1) * fps // new_fps + 2
    new_frame_count = (frame_count - 1) * new_fps // fps + 1
    keys = Rotation.from_rotvec(random.normal(0, 0.05, (frame_count, JOINT_COUNT, 3)).cumsum(0)).as_quat()
    quat_array = numpy_quaternion.as_quat_array(xyzw_to_wxyz(keys))

    def locate_new_frames() -> tuple[Any, Any, Any]:
        """Returns three arrays with one entry for each new frame.

        They are the frame's time in units of source frames, the index of the source frame before it, and the
        interpolation factor towards the next source frame.
        """
        new_times = np.arange(new_frame_count) * fps / new_fps
        previous = np.minimum(new_times.astype(int), frame_count - 2)
        return new_times, previous, (new_times - previous)[:, None]

    def numpy_quaternion_resample() -> Any:
        _, previous, t = locate_new_frames()
        return np.slerp_vectorized(quat_array[previous], quat_array[previous + 1], t)

    def cgmath_resample() -> Any:
        _, previous, t = locate_new_frames()
        starts = keys[previous].reshape(-1, 4)
        ends = keys[previous + 1].reshape(-1, 4)
        return cgmath.quaternion_slerp(starts, ends, t.repeat(JOINT_COUNT)).reshape(-1, JOINT_COUNT, 4)

    def scipy_resample() -> Any:
        new_times, _, _ = locate_new_frames()
        times = np.arange(frame_count)
        slerps = (scipy_transform.Slerp(times, Rotation.from_quat(keys[:, joint])) for joint in range(JOINT_COUNT))
        return np.stack([slerp(new_times).as_quat() for slerp in slerps], 1)

    contenders = {
        "quatrack": Contender(lambda: qt.resample(keys, fps, new_fps), xyzw_to_matrix),
        "numpy-quaternion": Contender(numpy_quaternion_resample, quat_array_to_matrix),
        "cgmath": Contender(cgmath_resample, xyzw_to_matrix),
        "SciPy": Contender(scipy_resample, xyzw_to_matrix),
    }
    label = f"resample 25 joints, {fps} to {new_fps} fps"
    return Benchmark(label, new_frame_count * JOINT_COUNT, xyzw_to_matrix(scipy_resample()), contenders)


def kinematics_benchmark(count: int, random: Any) -> Benchmark:
    """Returns a benchmark that computes the world transforms of about `count` joints, in random poses."""
    pose_count = frames_needed(count)
    # Each joint's parent is one, two or three joints before it, which gives a branching skeleton.
    parents = np.array([-1, *(max(0, joint - 1 - joint % 3) for joint in range(1, JOINT_COUNT))])
    xyzw = Rotation.random(shape=(pose_count, JOINT_COUNT), rng=random).as_quat()
    wxyz = xyzw_to_wxyz(xyzw)
    offsets = random.random((JOINT_COUNT, 3))
    root_positions = np.tile(offsets[0], (pose_count, 1))
    # pymotion expects 0 as the root's parent.
    pymotion_parents = np.maximum(parents, 0)

    def forward_kinematics(
        local_rotation: Callable[[int], Any], multiply: Any, rotate: Any, root_positions: Any, array_module: Any
    ) -> tuple[Any, list[Any]]:
        """Returns world positions and rotations, using the operations of a library that has no forward kinematics."""
        rotations = [local_rotation(0)]
        positions = [root_positions]
        for joint, parent in list(enumerate(parents))[1:]:
            rotations.append(multiply(rotations[parent], local_rotation(joint)))
            positions.append(positions[parent] + rotate(rotations[parent], offsets[joint]))
        return array_module.stack(positions, 1), rotations

    def jaxlie_kinematics(wxyz: Any, root_positions: Any) -> Any:
        positions, rotations = forward_kinematics(
            lambda joint: SO3(wxyz[:, joint]), SO3.multiply, SO3.apply, root_positions, jax.numpy
        )
        return positions, jax.numpy.stack([rotation.wxyz for rotation in rotations], 1)

    def scipy_kinematics() -> Any:
        return forward_kinematics(
            lambda joint: Rotation.from_quat(xyzw[:, joint]), Rotation.__mul__, Rotation.apply, root_positions, np
        )

    def positions_only(result: Any) -> Any:
        """Extracts the positions, which every library returns first."""
        return np.asarray(result[0])

    contenders = {
        "quatrack": Contender(lambda: qt.forward_kinematics(xyzw, offsets, parents), positions_only),
        "jaxlie": Contender(jax_call(jaxlie_kinematics, wxyz, root_positions), positions_only),
        "pymotion": Contender(
            lambda: pymotion.fk_quat(wxyz, root_positions, offsets, pymotion_parents), positions_only
        ),
        "SciPy": Contender(scipy_kinematics, positions_only),
    }
    expected = positions_only(scipy_kinematics())
    return Benchmark("forward kinematics, per joint", pose_count * JOINT_COUNT, expected, contenders, tolerance=1e-5)


def all_benchmarks(count: int) -> Iterator[Benchmark]:
    random = np.random.default_rng(0)
    yield from algebra_benchmarks(count, random)
    yield from conversion_benchmarks(count, random)
    yield resampling_benchmark(count, random, fps=120, new_fps=50)
    yield resampling_benchmark(count, random, fps=30, new_fps=100)
    yield kinematics_benchmark(count, random)


def time_calls(calls: dict[str, Call], rounds: int) -> dict[str, list[float]]:
    """Returns the seconds that each call takes in each round."""
    first_times = {name: timeit.timeit(call, number=1) for name, call in calls.items()}
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            if first_times[name] > MAX_REPEATED_CALL_SECONDS:
                times[name].append(first_times[name])
            else:
                repeats = max(1, int(SECONDS_PER_ROUND / first_times[name]))
                times[name].append(timeit.timeit(call, number=repeats) / repeats)
    return times


def median_ratio(times: list[float], baseline_times: list[float]) -> float:
    return statistics.median(time / baseline for time, baseline in zip(times, baseline_times, strict=True))


def run_benchmark(benchmark: Benchmark, rounds: int) -> str:
    """Checks and times every contender, and returns a row of the Markdown table."""
    for name, contender in benchmark.contenders.items():
        error = np.abs(contender.to_comparable(contender.call()) - benchmark.expected).max()
        if not error <= benchmark.tolerance:
            raise SystemExit(f"{benchmark.label}: the result of {name} differs from SciPy's by {error:.2g}")

    times = time_calls({name: contender.call for name, contender in benchmark.contenders.items()}, rounds)
    nanoseconds = {name: statistics.median(times[name]) / benchmark.element_count * 1e9 for name in times}
    # A peer is any library other than quatrack.
    fastest_peer = min((name for name in times if name != "quatrack"), key=lambda name: nanoseconds[name])

    def peer_cell(name: str) -> str:
        if name not in times:
            return ""
        return f"{nanoseconds[name]:,.1f} ({median_ratio(times[name], times['quatrack']):.3g}x)"

    return (
        f"| {benchmark.label} | {nanoseconds['quatrack']:.1f} | {peer_cell(fastest_peer)} {fastest_peer} "
        f"| {peer_cell('numpy-quaternion')} | {peer_cell('SciPy')} |"
    )


def single_element_table(rounds: int) -> str:
    """Returns a Markdown table of the time of a call on one element, compared with `numpy.add`."""
    quaternion = Rotation.random(rng=0).as_quat()
    vector = np.ones(3)
    calls = {
        "numpy.add": lambda: np.add(quaternion, quaternion),
        "multiply": lambda: qt.multiply(quaternion, quaternion),
        "rotate": lambda: qt.rotate(quaternion, vector),
        "slerp": lambda: qt.slerp(quaternion, quaternion, 0.3),
        "as_matrix": lambda: qt.as_matrix(quaternion),
        "as_euler": lambda: qt.as_euler(quaternion, "xyz"),
        "from_rotvec": lambda: qt.from_rotvec(vector),
    }
    times = time_calls(calls, rounds)
    cells = [
        f"{statistics.median(times[name]) * 1e9:,.0f} ({median_ratio(times[name], times['numpy.add']):.1f}x)"
        for name in calls
    ]
    return "\n".join("| " + " | ".join(row) + " |" for row in (list(calls), ["---"] * len(calls), cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--elements", type=int, nargs="+", default=[4096, 1_000_000])
    args = parser.parse_args()

    print(f"Back end: {qt._native.backend()}. Times are in nanoseconds per element.")
    for count in args.elements:
        print(f"\n| {count:,} elements | quatrack | Fastest peer | numpy-quaternion | SciPy |\n" + "| --- " * 5 + "|")
        for benchmark in all_benchmarks(count):
            print(run_benchmark(benchmark, args.rounds), flush=True)
    print("\n" + single_element_table(args.rounds))


if __name__ == "__main__":
    main()
