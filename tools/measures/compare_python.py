#!/usr/bin/env python3
"""Times the Python package beside its peers, on one thread, and prints the table of docs/performance.md.

    pip install . cgmath==3.0.0 jaxlie==1.5.0 numpy-quaternion==2024.0.13 scipy==1.17.1 upc-pymotion==0.3.4
    tools/measures/compare_python.py

Each peer gets its data in its own layout, and is compiled and checked against SciPy before it is timed.
A call's new output counts. The contenders take turns, and a ratio is the median of those within a round.
"""

import argparse
import importlib
import os
import statistics
import timeit
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

# Before any peer starts its threads.
os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
os.environ.update(NUMBA_NUM_THREADS="1", OMP_NUM_THREADS="1", RAYON_NUM_THREADS="1", JAX_ENABLE_X64="1")

np, qt, nq, cg, jax, jaxlie, pymotion, scipy = map(
    importlib.import_module,
    [
        "numpy",
        "quatrack",
        "quaternion",
        "cgmath.transforms",
        "jax",
        "jaxlie",
        "pymotion.ops.skeleton",
        "scipy.spatial.transform",
    ],
)
R, SO3, JOINTS = scipy.Rotation, jaxlie.SO3, 25
Call = Callable[[], Any]


@dataclass
class Row:
    """`calls` pairs each contender's call with what turns its result into the form of `expected`."""

    name: str
    elements: int
    expected: Any
    calls: Mapping[str, tuple[Call, Callable[[Any], Any]]]
    tolerance: float = 1e-6


def jitted(function: Callable[..., Any], *arrays: Any) -> Call:
    compiled, held = jax.jit(function), [jax.numpy.asarray(array) for array in arrays]
    return lambda: jax.block_until_ready(compiled(*held))


def wxyz(xyzw: Any) -> Any:
    return np.roll(xyzw, 1, axis=-1)


def of_xyzw(q: Any) -> Any:
    return R.from_quat(np.asarray(q)).as_matrix()


def of_wxyz(q: Any) -> Any:
    return R.from_quat(np.asarray(q), scalar_first=True).as_matrix()


def of_nq(q: Any) -> Any:
    return of_wxyz(nq.as_float_array(q))


def algebra_rows(count: int, random: Any) -> Iterator[Row]:
    ra, rb, t, v = (
        R.random(count, rng=random),
        R.random(count, rng=random),
        random.random(count),
        random.random((count, 3)),
    )
    a, b = ra.as_quat(), rb.as_quat()
    wa, wb = wxyz(a), wxyz(b)
    na, nb = nq.as_quat_array(wa), nq.as_quat_array(wb)

    def by_scipy() -> Any:
        return ra * R.from_rotvec((ra.inv() * rb).as_rotvec() * t[:, None])

    def by_jaxlie(a: Any, b: Any, t: Any) -> Any:
        return (SO3(a) @ SO3.exp((SO3(a).inverse() @ SO3(b)).log() * t[:, None])).wxyz

    peers = {
        "numpy-quaternion": (lambda: np.slerp_vectorized(na, nb, t), of_nq),
        "cgmath": (lambda: cg.quaternion_slerp(a, b, t), of_xyzw),
        "jaxlie": (jitted(by_jaxlie, wa, wb, t), of_wxyz),
        "SciPy": (by_scipy, R.as_matrix),
    }
    between, singles = by_scipy().as_matrix(), [array.astype(np.float32) for array in (a, b, t)]
    yield Row("slerp, a `t` each", count, between, {"quatrack": (lambda: qt.slerp(a, b, t), of_xyzw), **peers})
    calls = {"quatrack": (lambda: qt.slerp(*singles), of_xyzw), "numpy-quaternion": peers["numpy-quaternion"]}
    yield Row("the same in `float32`", count, between, calls, 1e-5)
    peers = {
        "numpy-quaternion": (lambda: na * nb, of_nq),
        "cgmath": (lambda: cg.quaternion_multiply(a, b), of_xyzw),
        "jaxlie": (jitted(lambda a, b: (SO3(a) @ SO3(b)).wxyz, wa, wb), of_wxyz),
        "SciPy": (lambda: ra * rb, R.as_matrix),
    }
    product = (ra * rb).as_matrix()
    yield Row("multiply", count, product, {"quatrack": (lambda: qt.multiply(a, b), of_xyzw), **peers})
    calls = {"quatrack": (lambda: qt.multiply(wa, wb, scalar_first=True), of_wxyz)}
    yield Row("the same, `scalar_first`", count, product, {**calls, "numpy-quaternion": peers["numpy-quaternion"]})
    nv = nq.from_vector_part(v)
    calls = {
        "quatrack": (lambda: qt.rotate(a, v), np.asarray),
        "numpy-quaternion": (lambda: na * nv * na.conjugate(), nq.as_vector_part),
        "jaxlie": (jitted(lambda a, v: SO3(a) @ v, wa, v), np.asarray),
        "SciPy": (lambda: ra.apply(v), np.asarray),
    }
    yield Row("rotate", count, ra.apply(v), calls)


def conversion_rows(count: int, random: Any) -> Iterator[Row]:
    r = R.random(count, rng=random)
    q, m, v, e = r.as_quat(), r.as_matrix(), r.as_rotvec(), r.as_euler("xyz")
    w, m4, half = wxyz(q), cg.quaternion_to_matrix(q), v / 2

    def of_rotvec(v: Any) -> Any:
        return R.from_rotvec(np.array(v)).as_matrix()

    def of_euler(e: Any) -> Any:
        return R.from_euler("xyz", np.array(e)).as_matrix()

    rows: dict[str, dict[str, tuple[Call, Callable[[Any], Any]]]] = {
        "to matrix": {
            "quatrack": (lambda: qt.as_matrix(q), np.asarray),
            "cgmath": (lambda: cg.quaternion_to_matrix(q), lambda m4: m4[:, :3, :3].swapaxes(1, 2)),
            "jaxlie": (jitted(lambda w: SO3(w).as_matrix(), w), np.asarray),
            "SciPy": (r.as_matrix, np.asarray),
        },
        "from matrix": {
            "quatrack": (lambda: qt.from_matrix(m), of_xyzw),
            "cgmath": (lambda: cg.matrix_to_quaternion(m4), of_xyzw),
            "jaxlie": (jitted(lambda m: SO3.from_matrix(m).wxyz, m), of_wxyz),
            "SciPy": (lambda: R.from_matrix(m), R.as_matrix),
        },
        "to rotation vector": {
            "quatrack": (lambda: qt.as_rotvec(q), of_rotvec),
            "cgmath": (lambda: cg.quaternion_log(q), lambda half: of_rotvec(2 * half)),
            "jaxlie": (jitted(lambda w: SO3(w).log(), w), of_rotvec),
            "SciPy": (r.as_rotvec, of_rotvec),
        },
        "from rotation vector": {
            "quatrack": (lambda: qt.from_rotvec(v), of_xyzw),
            "cgmath": (lambda: cg.quaternion_exp(half), of_xyzw),
            "jaxlie": (jitted(lambda v: SO3.exp(v).wxyz, v), of_wxyz),
            "SciPy": (lambda: R.from_rotvec(v), R.as_matrix),
        },
        "to Euler": {
            "quatrack": (lambda: qt.as_euler(q, "xyz"), of_euler),
            "cgmath": (lambda: cg.quaternion_to_euler(q), of_euler),
            "jaxlie": (
                jitted(lambda w: SO3(w).as_rpy_radians(), w),
                lambda rpy: of_euler(np.stack([rpy.roll, rpy.pitch, rpy.yaw], -1)),
            ),
            "SciPy": (lambda: r.as_euler("xyz"), of_euler),
        },
        "from Euler": {
            "quatrack": (lambda: qt.from_euler("xyz", e), of_xyzw),
            "cgmath": (lambda: cg.euler_to_quaternion(e), of_xyzw),
            "jaxlie": (jitted(lambda *rpy: SO3.from_rpy_radians(*rpy).wxyz, *e.T), of_wxyz),
            "SciPy": (lambda: R.from_euler("xyz", e), R.as_matrix),
        },
    }
    return (Row(name, count, m, calls) for name, calls in rows.items())


def resampling_row(count: int, random: Any, fps: int, new_fps: int) -> Row:
    new_frames = -(-count // JOINTS)
    frames = (new_frames - 1) * fps // new_fps + 2
    keys = R.from_rotvec(random.normal(0, 0.05, (frames, JOINTS, 3)).cumsum(0)).as_quat()
    held, new_frames = nq.as_quat_array(wxyz(keys)), (frames - 1) * new_fps // fps + 1

    def places() -> tuple[Any, Any, Any]:
        place = np.arange(new_frames) * fps / new_fps
        before = np.minimum(place.astype(int), frames - 2)
        return place, before, (place - before)[:, None]

    def by_numpy_quaternion() -> Any:
        _, before, t = places()
        return np.slerp_vectorized(held[before], held[before + 1], t)

    def by_cgmath() -> Any:
        _, before, t = places()
        pair = keys[before].reshape(-1, 4), keys[before + 1].reshape(-1, 4)
        return cg.quaternion_slerp(*pair, t.repeat(JOINTS)).reshape(-1, JOINTS, 4)

    def by_scipy() -> Any:
        place, times = places()[0], np.arange(frames)
        return np.stack([scipy.Slerp(times, R.from_quat(keys[:, own]))(place).as_quat() for own in range(JOINTS)], 1)

    calls = {
        "quatrack": (lambda: qt.resample(keys, fps, new_fps), of_xyzw),
        "numpy-quaternion": (by_numpy_quaternion, of_nq),
        "cgmath": (by_cgmath, of_xyzw),
        "SciPy": (by_scipy, of_xyzw),
    }
    return Row(f"resample 25 joints, {fps} to {new_fps} fps", new_frames * JOINTS, of_xyzw(by_scipy()), calls)


def kinematics_row(count: int, random: Any) -> Row:
    poses, parents = -(-count // JOINTS), np.array([-1, *(max(0, joint - 1 - joint % 3) for joint in range(1, JOINTS))])
    q, offsets = R.random(shape=(poses, JOINTS), rng=random).as_quat(), random.random((JOINTS, 3))
    w, root, from_zero = wxyz(q), np.tile(offsets[0], (poses, 1)), np.maximum(parents, 0)

    def chain(local: Callable[[int], Any], product: Any, turn: Any, root: Any, xp: Any) -> tuple[Any, list[Any]]:
        turns, places = [local(0)], [root]
        for joint, parent in list(enumerate(parents))[1:]:
            turns.append(product(turns[parent], local(joint)))
            places.append(places[parent] + turn(turns[parent], offsets[joint]))
        return xp.stack(places, 1), turns

    def by_jaxlie(w: Any, root: Any) -> Any:
        places, turns = chain(lambda joint: SO3(w[:, joint]), SO3.multiply, SO3.apply, root, jax.numpy)
        return places, jax.numpy.stack([turn.wxyz for turn in turns], 1)

    def by_scipy() -> Any:
        return chain(lambda joint: R.from_quat(q[:, joint]), R.__mul__, R.apply, root, np)

    calls = {
        "quatrack": lambda: qt.forward_kinematics(q, offsets, parents),
        "jaxlie": jitted(by_jaxlie, w, root),
        "pymotion": lambda: pymotion.fk_quat(w, root, offsets, from_zero),
        "SciPy": by_scipy,
    }
    checked = {name: (call, lambda both: np.asarray(both[0])) for name, call in calls.items()}
    return Row("forward kinematics, a joint", poses * JOINTS, by_scipy()[0], checked, 1e-5)


def rows(count: int) -> Iterator[Row]:
    random = np.random.default_rng(0)
    yield from algebra_rows(count, random)
    yield from conversion_rows(count, random)
    yield from (resampling_row(count, random, *rates) for rates in [(120, 50), (30, 100)])
    yield kinematics_row(count, random)


def measure(calls: dict[str, Call], rounds: int) -> dict[str, list[float]]:
    """Seconds for each call in each round. One that takes over half a second is timed once."""
    firsts = {name: timeit.timeit(call, number=1) for name, call in calls.items()}
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            repeats = max(1, int(0.01 / firsts[name]))
            times[name].append(firsts[name] if firsts[name] > 0.5 else timeit.timeit(call, number=repeats) / repeats)
    return times


def ratio(slower: list[float], faster: list[float]) -> float:
    return statistics.median(a / b for a, b in zip(slower, faster, strict=True))


def report(row: Row, rounds: int) -> str:
    for name, (call, to_expected) in row.calls.items():
        error = np.abs(to_expected(call()) - row.expected).max()
        if not error <= row.tolerance:
            raise SystemExit(f"{row.name}: {name} is off by {error:.2g}")
    times = measure({name: pair[0] for name, pair in row.calls.items()}, rounds)
    each = {name: statistics.median(own) / row.elements * 1e9 for name, own in times.items()}
    best = min((name for name in each if name != "quatrack"), key=each.__getitem__)

    def beside(name: str) -> str:
        return f"{each[name]:,.1f} ({ratio(times[name], times['quatrack']):.3g}x)" if name in each else ""

    return f"| {row.name} | {each['quatrack']:.1f} | {beside(best)} {best} | {beside('numpy-quaternion')} | {beside('SciPy')} |"


def single_calls(rounds: int) -> str:
    q, v = R.random(rng=0).as_quat(), np.ones(3)
    calls = {
        "numpy.add": lambda: np.add(q, q),
        "multiply": lambda: qt.multiply(q, q),
        "rotate": lambda: qt.rotate(q, v),
        "slerp": lambda: qt.slerp(q, q, 0.3),
        "as_matrix": lambda: qt.as_matrix(q),
        "as_euler": lambda: qt.as_euler(q, "xyz"),
        "from_rotvec": lambda: qt.from_rotvec(v),
    }
    times = measure(calls, rounds)
    cells = [f"{statistics.median(own) * 1e9:,.0f} ({ratio(own, times['numpy.add']):.1f}x)" for own in times.values()]
    return "\n".join("| " + " | ".join(line) + " |" for line in (calls, ["---"] * len(calls), cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--elements", type=int, nargs="+", default=[4096, 1_000_000])
    args = parser.parse_args()
    print(f"Back end: {qt._native.backend()}. Nanoseconds for one element.")
    for count in args.elements:
        print(f"\n| {count:,} elements | quatrack | Fastest peer | numpy-quaternion | SciPy |\n" + "| --- " * 5 + "|")
        for row in rows(count):
            print(report(row, args.rounds), flush=True)
    print("\n" + single_calls(args.rounds))


if __name__ == "__main__":
    main()
