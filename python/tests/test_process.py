"""Threads, forks, signals, and the command."""

import os
import signal
import subprocess
import sys
import sysconfig
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from support import assert_same, smooth

import quatrack as qt

COMMAND = Path(sysconfig.get_path("scripts"), "quatrack")
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@contextmanager
def running(command, **options):
    """A child that hears Ctrl-C even if the tests run in the background, and that never outlives them."""
    # A child inherits an ignored signal, but not a handler.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, **options) as process:
        signal.signal(signal.SIGINT, before)
        try:
            yield process
        finally:
            process.kill()


def python(code, *arguments):
    return running([sys.executable, "-c", code, *arguments], stdout=subprocess.PIPE, text=True)


def large_jobs(q):
    parents, palettes = np.arange(q.shape[1]) - 1, np.tile(np.eye(4), (40, 1, 1, 1)) * [1, 2, 3, 1]
    return [
        lambda: qt.slerp(q, q[::-1], 0.3),
        lambda: qt.from_matrix(qt.as_matrix(q)),
        lambda: qt.resample(q, 120, 50, lowpass="auto"),
        lambda: qt.resample(q, 120, 50, method="spline", axis=1),
        lambda: qt.mean(q),
        lambda: qt.angular_velocity(q, fps=30),
        lambda: qt.forward_kinematics(q, q[0, :, :3], parents)[0],
        lambda: qt.skin(q[:, 0, :3], np.zeros((len(q), 1), int), np.ones((len(q), 1)), palettes),
        lambda: qt.RotationSpline(np.arange(300), qt.Rotation(q[:300]))(np.arange(3000) / 11).as_quat(),
    ]


def test_results_do_not_depend_on_threads_or_on_other_callers(random, threads):
    jobs = large_jobs(smooth(random, (6000, 25)))
    threads(1)
    expected = [job() for job in jobs]
    for count in 1, 2, 5:
        threads(count)
        assert qt.get_num_threads() == count
        with ThreadPoolExecutor(3) as callers:
            for found, own in zip(callers.map(lambda job: job(), jobs), expected):
                assert_same(found, own)


@pytest.mark.parametrize("count", [1, 2])
def test_long_calls_release_the_gil(random, threads, count, walk, character):
    """With so long a turn, the other thread runs only if the call lets go."""
    threads(count)
    q, ticks, interval, done = smooth(random, (6000, 25)), [0], sys.getswitchinterval(), threading.Event()

    def tick():
        while not done.wait(1e-4):
            ticks[0] += 1

    other = threading.Thread(target=tick)
    other.start()
    sys.setswitchinterval(1000)
    try:
        for job in lambda: qt.as_euler(q, "xyz"), lambda: qt.resample(q, 30, 50), walk.positions, character.vertices:
            before = ticks[0]
            assert any(job() is None or ticks[0] > before for _ in range(200))
    finally:
        sys.setswitchinterval(interval)
        done.set()
        other.join()


@posix
def test_forked_children_work_after_the_parent_has_used_the_pool(root):
    code = """
import multiprocessing, os, sys, warnings
import numpy as np, quatrack as qt
warnings.simplefilter("ignore", DeprecationWarning)
qt.set_num_threads(3)
q = np.random.default_rng(0).normal(size=(20_000, 25, 4))

def work(_):
    motion = qt.load(sys.argv[1]).resample(1000, lowpass=20)
    small = qt.lowpass(q[:70], 120, 1, kind="linear")
    return [qt.slerp(q, q[::-1], 0.3).sum(), qt.resample(q, 2, 3).sum(), small.sum(), motion.positions().sum()]

expected = work(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(work, range(4)).get(120) == [expected] * 4 and work(0) == expected)
"""
    with python(code, root / "data/walk.bvh") as process:
        assert process.stdout.read() == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_small_calls_start_no_thread():
    code = """
import os, numpy as np, quatrack as qt
before, q = len(os.listdir("/proc/self/task")), np.ones((300, 25, 4))
qt.slerp(q, q, 0.5), qt.resample(q, 120, 30, lowpass=1)
print(len(os.listdir("/proc/self/task")) - before)
"""
    with python(code) as process:
        assert process.stdout.read() == "0\n"


@posix
def test_ctrl_c_ends_a_run_over_many_files(root):
    code = """
import collections, itertools, sys, quatrack as qt
try:
    print(qt.load(sys.argv[1]).fps, flush=True)
    collections.deque(map(qt.load, itertools.repeat(sys.argv[1])), 0)
except KeyboardInterrupt:
    print("interrupted")
"""
    with python(code, root / "data/walk.bvh") as process:
        assert process.stdout.readline() == "120.0\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == "interrupted\n"


@pytest.mark.parametrize("start", [[COMMAND], [sys.executable, "-m", "quatrack"]])
def test_the_command_is_the_program(start, root, walk, tmp_path):
    def run(*arguments, **options):
        return subprocess.run([*start, *arguments], capture_output=True, cwd=tmp_path, check=False, **options)

    assert run("--version").stdout.decode().split() == ["quatrack", qt.__version__]
    piped = run("resample", "-", "--fps", "30", "-o", "-", input=(root / "data/walk.bvh").read_bytes())
    walk.resample(30).save(tmp_path / "expected.bvh")
    assert (piped.returncode, piped.stdout) == (0, (tmp_path / "expected.bvh").read_bytes())
    assert [run("info", "absent.bvh").returncode, run("info").returncode] == [1, 2]


@posix
def test_ctrl_c_ends_the_command_and_leaves_only_whole_files(root, tmp_path):
    (tmp_path / "in").mkdir()
    for index in range(1000):
        (tmp_path / f"in/{index}.bvh").symlink_to(root / "data/walk.bvh")
    command = [COMMAND, "resample", "in", "--fps", "1200", "-o", "out", "--quiet"]
    with running(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not list(tmp_path.glob("out/[0-9]*.bvh")):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        assert (process.communicate(timeout=60)[1], process.returncode) == (b"", -signal.SIGINT)
    written = list((tmp_path / "out").iterdir())
    assert 0 < len(written) < 1000 and all(qt.load(path).frame_count == 4801 for path in written)


@posix
def test_a_child_can_save_though_its_parent_was_saving_at_the_fork(root, tmp_path):
    code = """
import os, signal, sys, threading, warnings
import quatrack as qt
warnings.simplefilter("ignore", DeprecationWarning)
model = qt.load(sys.argv[1])

def keep_saving():
    while True:
        model.save(f"{sys.argv[2]}/parent.glb")

threading.Thread(target=keep_saving, daemon=True).start()
statuses = set()
for _ in range(30):
    if not os.fork():
        signal.alarm(20)
        model.save(f"{sys.argv[2]}/child.glb")
        os._exit(0)
    statuses.add(os.wait()[1])
print(statuses, flush=True)
os._exit(0)
"""
    with python(code, root / "data/character.glb", tmp_path) as process:
        assert process.stdout.read() == "{0}\n"


@posix
def test_a_child_reads_rotations_though_its_parent_was_reading_some_at_the_fork(root):
    code = """
import os, signal, sys, threading, warnings
import quatrack as qt
warnings.simplefilter("ignore", DeprecationWarning)
walk, model = qt.load(sys.argv[1]), qt.load(sys.argv[2])
latest = [model]

def keep_reading():
    while True:
        walk.resample(47).rotations
        latest[0] = model.resample(470)
        latest[0].rotations

threading.Thread(target=keep_reading, daemon=True).start()
statuses = set()
for _ in range(30):
    if not os.fork():
        signal.alarm(20)
        qt.load(sys.argv[1]).rotations, latest[0].rotations
        os._exit(0)
    statuses.add(os.wait()[1])
print(statuses, flush=True)
os._exit(0)
"""
    with python(code, root / "data/walk.bvh", root / "data/character.glb") as process:
        assert process.stdout.read() == "{0}\n"


UNDER_A_CAP = """
import resource, sys
import numpy as np
import quatrack as qt

qt.set_num_threads(1)
count = 1_000_000
times = np.arange(count) / 100
keys = qt.from_rotvec(np.outer(times, [0, 0, 1.0]))
gappy, vectors = keys.copy(), np.ones((count, 3))
gappy[1:-1:4] = np.nan
rotations, joints, weights = qt.Rotation.from_quat(keys), np.zeros((count, 1), np.int64), np.ones((count, 1))
walk, character = qt.load(sys.argv[1]), qt.load(sys.argv[2])

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
outcomes = []
for megabytes in [*range(4, 200, 12), 400, 4000]:
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, resource.RLIM_INFINITY))
    try:
        eval(sys.argv[3])
        outcomes.append("done")
    except MemoryError:
        outcomes.append("refused")
print(outcomes[0], outcomes[-1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize(
    "call",
    [
        "qt.fill_gaps(gappy, times, max_gap=1)",
        "qt.skin(vectors, joints, weights, np.eye(4)[None])",
        "qt.RotationSpline(times, rotations)",
        "qt.integrate(vectors, times=times)",
        "qt.lowpass(keys, 100, 5)",
        "qt.angular_velocity(keys, times=times)",
        "qt.interpolate(keys, times, times, method='spline')",
        "walk.resample(150_000)",
        "walk.resample(40_000, lowpass=5).rotations",
        "character.resample(150_000)",
    ],
)
def test_running_out_of_memory_is_an_error_at_any_cap(root, call):
    with python(UNDER_A_CAP, root / "data/walk.bvh", root / "data/character.glb", call) as process:
        assert process.stdout.read() == "refused done\n"
