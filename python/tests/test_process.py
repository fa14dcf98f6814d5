"""Tests how the package behaves in a process: threads, forks, signals, memory limits and the `quatrack` command."""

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
from support import assert_identical, random_smooth_tracks

import quatrack as qt

INSTALLED_COMMAND = Path(sysconfig.get_path("scripts"), "quatrack")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


@contextmanager
def child_process(command, **options):
    """Starts a child process, and kills it when the `with` block ends.

    The child responds to Ctrl-C (SIGINT) even if the tests run in the background, where that signal is ignored.
    """
    # A child inherits the setting to ignore a signal, but a handler is reset to the default action. So a handler is
    # installed while the child starts.
    previous_handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(command, **options) as process:
        signal.signal(signal.SIGINT, previous_handler)
        try:
            yield process
        finally:
            process.kill()


def python_process(code, *arguments):
    """Runs Python code in a child process whose standard output can be read as text."""
    return child_process([sys.executable, "-c", code, *arguments], stdout=subprocess.PIPE, text=True)


def large_jobs(q):
    """Returns calls on the rotations `q`, of shape (frames, joints, 4), that are large enough to run in parallel."""
    parents = np.arange(q.shape[1]) - 1
    # These are the skinning matrices of one joint in 40 poses.
    palettes = np.tile(np.eye(4), (40, 1, 1, 1)) * [1, 2, 3, 1]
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


def test_results_do_not_depend_on_threads_or_on_other_callers(rng, set_threads):
    jobs = large_jobs(random_smooth_tracks(rng, (6000, 25)))
    set_threads(1)
    single_threaded_results = [job() for job in jobs]
    for count in 1, 2, 5:
        set_threads(count)
        assert qt.get_num_threads() == count
        with ThreadPoolExecutor(3) as callers:
            for actual, expected in zip(callers.map(lambda job: job(), jobs), single_threaded_results):
                assert_identical(actual, expected)


@pytest.mark.parametrize("count", [1, 2])
def test_long_calls_release_the_gil(rng, set_threads, count, walk, character):
    set_threads(count)
    q = random_smooth_tracks(rng, (6000, 25))
    wakeup_count = 0
    stop = threading.Event()

    def count_wakeups():
        nonlocal wakeup_count
        while not stop.wait(1e-4):
            wakeup_count += 1

    background_thread = threading.Thread(target=count_wakeups)
    background_thread.start()

    # Python switches threads only every 1,000 seconds during this test, so the background thread can run only while a
    # call has released the GIL.
    original_interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        for job in lambda: qt.as_euler(q, "xyz"), lambda: qt.resample(q, 30, 50), walk.positions, character.vertices:
            wakeups_before = wakeup_count
            # `job() is None` runs the job and is always false. So the job repeats, up to 200 times, until the
            # background thread has run.
            assert any(job() is None or wakeup_count > wakeups_before for _ in range(200))
    finally:
        sys.setswitchinterval(original_interval)
        stop.set()
        background_thread.join()


@posix_only
def test_forked_children_work_after_the_parent_has_used_the_thread_pool(repo_root):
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
    with python_process(code, repo_root / "data/walk.bvh") as process:
        assert process.stdout.read() == "True\n"


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_small_calls_start_no_thread():
    code = """
import os, numpy as np, quatrack as qt
threads_before = len(os.listdir("/proc/self/task"))
q = np.ones((300, 25, 4))
qt.slerp(q, q, 0.5)
qt.resample(q, 120, 30, lowpass=1)
print(len(os.listdir("/proc/self/task")) - threads_before)
"""
    with python_process(code) as process:
        assert process.stdout.read() == "0\n"


@posix_only
def test_ctrl_c_interrupts_a_loop_that_loads_many_files(repo_root):
    # The endless loop runs in C, so only quatrack's code can notice the signal.
    code = """
import collections, itertools, sys, quatrack as qt
try:
    print(qt.load(sys.argv[1]).fps, flush=True)
    collections.deque(map(qt.load, itertools.repeat(sys.argv[1])), 0)
except KeyboardInterrupt:
    print("interrupted")
"""
    with python_process(code, repo_root / "data/walk.bvh") as process:
        assert process.stdout.readline() == "120.0\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == "interrupted\n"


@pytest.mark.parametrize("launcher", [[INSTALLED_COMMAND], [sys.executable, "-m", "quatrack"]])
def test_the_installed_command_and_the_module_both_run_the_program(launcher, repo_root, walk, tmp_path):
    def run(*arguments, **options):
        return subprocess.run([*launcher, *arguments], capture_output=True, cwd=tmp_path, check=False, **options)

    assert run("--version").stdout.decode().split() == ["quatrack", qt.__version__]
    piped = run("resample", "-", "--fps", "30", "-o", "-", input=(repo_root / "data/walk.bvh").read_bytes())
    walk.resample(30).save(tmp_path / "expected.bvh")
    assert (piped.returncode, piped.stdout) == (0, (tmp_path / "expected.bvh").read_bytes())

    # The exit code is 1 for a failure and 2 for wrong usage.
    assert [run("info", "absent.bvh").returncode, run("info").returncode] == [1, 2]


@posix_only
def test_ctrl_c_ends_the_command_and_leaves_only_complete_files(repo_root, tmp_path):
    (tmp_path / "in").mkdir()
    for index in range(1000):
        (tmp_path / f"in/{index}.bvh").symlink_to(repo_root / "data/walk.bvh")
    command = [INSTALLED_COMMAND, "resample", "in", "--fps", "1200", "-o", "out", "--quiet"]
    with child_process(command, cwd=tmp_path, stderr=subprocess.PIPE) as process:
        while process.poll() is None and not list(tmp_path.glob("out/[0-9]*.bvh")):
            time.sleep(0.01)
        process.send_signal(signal.SIGINT)
        _, stderr = process.communicate(timeout=60)
        assert (stderr, process.returncode) == (b"", -signal.SIGINT)

    # A complete file has 4,801 frames, which is 4 seconds at 1,200 fps.
    written = list((tmp_path / "out").iterdir())
    assert 0 < len(written) < 1000 and all(qt.load(path).frame_count == 4801 for path in written)


@posix_only
def test_a_child_can_save_even_if_its_parent_was_saving_during_the_fork(repo_root, tmp_path):
    # A child hangs if it inherits a lock that the parent's thread held. `signal.alarm` then ends it with a failure.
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
    with python_process(code, repo_root / "data/character.glb", tmp_path) as process:
        assert process.stdout.read() == "{0}\n"


@posix_only
def test_a_child_can_read_rotations_even_if_its_parent_was_reading_them_during_the_fork(repo_root):
    # A child hangs if it inherits a lock that the parent's thread held. `signal.alarm` then ends it with a failure.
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
    with python_process(code, repo_root / "data/walk.bvh", repo_root / "data/character.glb") as process:
        assert process.stdout.read() == "{0}\n"


# This script evaluates the expression in `sys.argv[3]` under rising memory limits. It prints the outcomes under the
# lowest limit and the highest. If a failed allocation aborts the process under any limit, nothing is printed.
MEMORY_LIMIT_SCRIPT = """
import resource, sys
import numpy as np
import quatrack as qt

qt.set_num_threads(1)
count = 1_000_000
times = np.arange(count) / 100
keys = qt.from_rotvec(np.outer(times, [0, 0, 1.0]))
keys_with_gaps = keys.copy()
keys_with_gaps[1:-1:4] = np.nan
vectors = np.ones((count, 3))
rotations = qt.Rotation.from_quat(keys)
joints = np.zeros((count, 1), np.int64)
weights = np.ones((count, 1))
walk = qt.load(sys.argv[1])
character = qt.load(sys.argv[2])

used_bytes = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
outcomes = []
for megabytes in [*range(4, 200, 12), 400, 4000]:
    resource.setrlimit(resource.RLIMIT_AS, (used_bytes + megabytes * 2**20, resource.RLIM_INFINITY))
    try:
        eval(sys.argv[3])
        outcomes.append("done")
    except MemoryError:
        outcomes.append("refused")
print(outcomes[0], outcomes[-1])
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.parametrize(
    "call",
    [
        "qt.fill_gaps(keys_with_gaps, times, max_gap=1)",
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
def test_running_out_of_memory_raises_memory_error_under_any_limit(repo_root, call):
    with python_process(
        MEMORY_LIMIT_SCRIPT, repo_root / "data/walk.bvh", repo_root / "data/character.glb", call
    ) as process:
        assert process.stdout.read() == "refused done\n"
