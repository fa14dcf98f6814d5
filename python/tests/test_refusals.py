"""Tests that the array functions refuse bad input.

They must raise the exception that a Python user expects, with a message that names the argument and the index.
"""

import inspect
import re

import numpy as np
import pytest
from numpy.exceptions import AxisError
from support import assert_identical, random_rotations

import quatrack as qt

IDENTITY = [0, 0, 0, 1.0]
# The skinning matrices of a skeleton with one joint.
IDENTITY_PALETTE = np.eye(4)[None]


def identities(shape=(6, 5), bad_index=None, bad_value=0.0):
    """Returns identity quaternions of the given leading shape, with `bad_value` stored at `bad_index`."""
    quaternions = np.tile(np.asarray(IDENTITY, float), (*shape, 1))
    if bad_index is not None:
        quaternions[bad_index] = bad_value
    return quaternions


def constant_and_spinning_tracks():
    """Returns 200 frames of two tracks. Track 0 is constant, and track 1 rotates by 2.5 radians per frame."""
    return qt.from_rotvec(np.arange(200)[:, None, None] * [[0, 0, 0.0], [0, 0, 2.5]])


def fit_spline_to_random_keys(rng):
    """Fits a spline to unrelated rotations at uneven times, which fails for some seeds."""
    return qt.RotationSpline(rng.uniform(0.05, 1, 8).cumsum(), qt.Rotation(rng.normal(size=(8, 4))))


# Each case is a call, the exception that it must raise, and a part of the message.
REFUSALS = [
    (lambda: qt.normalize([1, 2, 3]), ValueError, "`q` has shape (3,), expected (..., 4)"),
    (lambda: qt.from_matrix(np.eye(4)), ValueError, "`m` has shape (4, 4), expected (..., 3, 3)"),
    (lambda: qt.multiply(identities((2,)), identities((3,))), ValueError, "do not broadcast: `a` (2,), `b` (3,)"),
    (lambda: qt.normalize([0, 0, 0, 0]), ValueError, "`q` has length zero"),
    (lambda: qt.inverse(identities(bad_index=(4, 2))), ValueError, "`q[4, 2]` has length zero"),
    (lambda: qt.slerp(identities(), identities((5,), bad_index=3), 0.5), ValueError, "`b[3]` has length zero"),
    (lambda: qt.slerp(identities(), identities((6, 1), bad_index=3), 0.5), ValueError, "`b[3, 0]` has length zero"),
    (lambda: qt.as_matrix(identities((400, 300), bad_index=(399, 7))[::-1]), ValueError, "`q[0, 7]` has length zero"),
    (lambda: qt.as_matrix(identities((400, 300), bad_index=np.s_[150:, 7])), ValueError, "`q[150, 7]` has length zero"),
    (
        lambda: qt.rotate(identities(bad_index=(1, 2, 0), bad_value=np.inf), [1, 2, 3]),
        ValueError,
        "`q[1, 2]` contains a NaN or an inf",
    ),
    (lambda: qt.from_rotvec([[0, 0, 0], [np.inf, 0, 0]]), ValueError, "`v[1]` contains a NaN or an infinity"),
    (lambda: qt.from_matrix([np.eye(3), -np.eye(3)]), ValueError, "`m[1]` is a reflection"),
    (lambda: qt.from_matrix(np.zeros((3, 3))), ValueError, "`m` has no inverse"),
    (lambda: qt.from_6d([[1, 0, 0, 2, 0, 0]]), ValueError, "`x[0]` has two directions that are parallel"),
    (lambda: qt.as_6d(IDENTITY, layout="row"), ValueError, "`layout` is 'row'"),
    (lambda: qt.as_euler(IDENTITY, "xYz"), ValueError, '`seq` is "xYz"'),
    (lambda: qt.as_euler(IDENTITY, "xxz"), ValueError, '`seq` is "xxz"'),
    (lambda: qt.from_euler("xY", [1, 2]), ValueError, "`seq` is 'xY'"),
    (lambda: qt.from_euler("x", [1, 2]), ValueError, "`angles` has shape (2,), expected (..., 1)"),
    (lambda: qt.normalize("wxyz"), TypeError, "`q` must contain real numbers"),
    (lambda: qt.normalize(None), TypeError, "`q` must contain real numbers, not NoneType"),
    (lambda: qt.normalize([1j, 0, 0, 0]), TypeError, "`q` must contain real numbers, not complex128"),
    (lambda: qt.normalize([[1, 2, 3, 4], [1]]), ValueError, "`q` cannot be converted to an array"),
    (lambda: qt.normalize(IDENTITY, out=[0] * 4), TypeError, "`out` must be a NumPy array, not list"),
    (lambda: qt.normalize(IDENTITY, out=np.zeros(4, int)), TypeError, "`out` must contain floats"),
    (lambda: qt.normalize(identities(), out=np.zeros(4)), ValueError, "`out` has shape (4,), expected (6, 5, 4)"),
    (lambda: qt.normalize(IDENTITY, out=np.broadcast_to(0.0, 4)), ValueError, "`out` is read-only"),
    (lambda: qt.normalize(np.broadcast_to(IDENTITY, (1 << 55, 4))), MemoryError, ""),
    (lambda: qt.resample(identities(), 1e-9, 1e9), MemoryError, "frames is too large"),
    (lambda: qt.resample(identities(bad_index=(5, 1)), 30, 1), ValueError, "`x[5, 1]` has length zero"),
    (
        lambda: qt.resample(identities((3, 6, 5), bad_index=(2, 4, 1)), 30, 60, axis=1),
        ValueError,
        "`x[2, 4, 1]` has length zero",
    ),
    (lambda: qt.resample([1, np.inf], 1, 2, kind="linear"), ValueError, "`x[1]` contains a NaN or an infinity"),
    (
        lambda: qt.resample(identities(), 30, 60, kind="rotvec"),
        ValueError,
        "`x` has shape (6, 5, 4), expected (..., 3)",
    ),
    (lambda: qt.resample(identities(), 30, 60, kind="euler"), ValueError, "`kind` is 'euler'"),
    (lambda: qt.resample(identities(), 30, 60, method="cubic"), ValueError, "`method`: unknown interpolation `cubic`"),
    (lambda: qt.resample(identities(), 0, 60), ValueError, "`fps`: invalid frame rate `0`"),
    (lambda: qt.resample(identities(), 30, np.nan), ValueError, "`new_fps`: invalid frame rate"),
    (lambda: qt.resample(identities(), None, 60), TypeError, "`fps` must be a number, not NoneType"),
    (lambda: qt.resample(identities(), 30, 60, lowpass=-1), ValueError, "`lowpass` is not above zero"),
    (lambda: qt.resample(identities(), 30, 60, lowpass=True), TypeError, "`lowpass` must be a number, not bool"),
    (lambda: qt.resample(identities(), 30, 60, axis=-1), AxisError, "`axis` is -1"),
    (lambda: qt.resample(IDENTITY, 30, 60), AxisError, "`x` of shape (4,) has 0 leading axes"),
    (lambda: qt.lowpass(identities(bad_index=(2, 3), bad_value=np.nan), 30, 5), ValueError, "`q[2, 3]` lies in a gap"),
    (lambda: qt.lowpass(constant_and_spinning_tracks(), 30, 2), ValueError, ", 1]` spins too fast"),
    (lambda: qt.lowpass(identities(), 30, "auto"), TypeError, "`cutoff` must be a number of hertz"),
    (lambda: qt.interpolate(identities(), range(5), [1]), ValueError, "`times` has length 5, but `x` has 6 frames"),
    (lambda: qt.interpolate(identities(), [0, 1, 3, 2, 4, 5], [1]), ValueError, "`times[3]` is earlier"),
    (
        lambda: qt.interpolate(identities(), range(6), [1, 5.1]),
        ValueError,
        "`new_times[1]` is before the first key or after",
    ),
    (lambda: qt.interpolate(identities(), range(6), [np.nan]), ValueError, "`new_times[0]` contains a NaN"),
    (
        lambda: qt.interpolate(identities(), range(6), [[1]]),
        ValueError,
        "`new_times` has shape (1, 1), expected one axis",
    ),
    (lambda: qt.interpolate(identities(), range(6), [1], max_gap=0), ValueError, "`max_gap` is not above zero"),
    (
        lambda: qt.interpolate(identities(), range(6), [1], outside="hold"),
        ValueError,
        '`outside` is "hold", expected one of',
    ),
    (lambda: qt.interpolate(identities((0,)), [], [1]), ValueError, "`x` has no frames"),
    (lambda: qt.angular_velocity(identities()), ValueError, "give either `fps` or `times`"),
    (lambda: qt.angular_velocity(identities(bad_index=(1, 4)), fps=30), ValueError, "`q[1, 4]` has length zero"),
    (lambda: qt.integrate([[0, 0, 0], [np.nan] * 3], fps=30), ValueError, "`omega[1]` lies in a gap"),
    (lambda: qt.integrate(np.ones((2, 3)), fps=30, start=identities()), ValueError, "`start` has shape (6, 5, 4)"),
    (
        lambda: qt.integrate(np.ones((2, 5, 3)), fps=30, start=identities((5,), bad_index=2)),
        ValueError,
        "`start[2]` has length zero",
    ),
    (lambda: qt.mean(identities(bad_index=(4, 2))), ValueError, "`q[4, 2]` has length zero"),
    (lambda: qt.mean(identities(), [1, 1, -1, 1, 1, 1]), ValueError, "`weights[2]` has a negative weight"),
    (lambda: qt.mean(identities(), np.zeros(6)), ValueError, "`weights` is zero for all the rotations"),
    (lambda: qt.mean(identities(), [1, 2]), ValueError, "`weights` has shape (2,)"),
    (lambda: qt.mean(identities((0,))), ValueError, "`q` has no rotations"),
    (
        lambda: qt.forward_kinematics(identities((2,)), np.ones((2, 3)), [0, 0]),
        ValueError,
        "`parents[0]` is 0, expected",
    ),
    (
        lambda: qt.forward_kinematics(identities((2,)), np.ones((2, 3)), [1, 0]),
        ValueError,
        "`parents[0]` is its own ancestor",
    ),
    (
        lambda: qt.forward_kinematics(identities((2,)), np.ones((2, 3)), [-1, 0.5]),
        TypeError,
        "`parents` must contain integers",
    ),
    (
        lambda: qt.forward_kinematics(identities((3,)), np.ones((2, 3)), [-1, 0]),
        ValueError,
        "`rotations` has shape (3, 4)",
    ),
    (
        lambda: qt.forward_kinematics(identities((2,)), np.ones((2, 3)), [-1, -1], [0] * 3),
        ValueError,
        "`root` is the position of a single root",
    ),
    (
        lambda: qt.forward_kinematics(identities((9, 1), bad_index=8), np.ones((1, 3)), [-1]),
        ValueError,
        "`rotations[8, 0]` has length",
    ),
    (
        lambda: qt.skin([[0, 0, 0]], [[0, 1]], [[1, 1]], IDENTITY_PALETTE),
        ValueError,
        "`joints[0, 1]` is 1, but `matrices` has 1",
    ),
    (lambda: qt.skin([[0, 0, 0]], [[0, 0]], [[1, -1]], IDENTITY_PALETTE), ValueError, "`weights[0, 1]` is -1"),
    (lambda: qt.skin([[0, 0, 0]], [[0]], [[1]], [np.tri(4)]), ValueError, "`matrices[0]` has a last row other than"),
    (lambda: qt.skin([[0, 0, 0]], [[0]], [[1]], np.eye(4)), ValueError, "`matrices` has shape (4, 4)"),
    (lambda: qt.Rotation.from_quat(identities(bad_index=(1, 1))), ValueError, "`quat[1, 1]` has length zero"),
    (lambda: qt.Rotation.identity().apply([1, 2]), ValueError, "`vectors` has shape (2,)"),
    (lambda: qt.Slerp([0, 1], qt.Rotation.identity(2))([0, 2]), ValueError, "`times[1]` is before the first key"),
    (lambda: fit_spline_to_random_keys(np.random.default_rng(35)), ValueError, "too abruptly at `times["),
    (lambda: qt.set_num_threads(0), ValueError, "`n` is 0"),
]


@pytest.mark.parametrize("call, exception, message", REFUSALS, ids=[message for _, _, message in REFUSALS])
def test_bad_input_raises_an_exception_that_names_the_argument(call, exception, message):
    with pytest.raises(exception, match=re.escape(message) or None):
        call()


@pytest.mark.parametrize("count", [10, 300_000])
def test_a_call_that_fails_leaves_out_as_it_was(rng, count):
    q = random_rotations(rng, (count,)) * 2
    matrices = qt.as_matrix(q)
    separate_out = np.ones_like(q)

    # Only the last element is invalid, so a function that writes as it goes would already have changed `out`.
    q[-1] = 0
    matrices[-1] = -np.eye(3)
    original_q = q.copy()
    for function, argument, out in (
        (qt.normalize, q, separate_out),
        (qt.inverse, q, q),
        (qt.normalize, q, q),
        (qt.from_matrix, matrices, separate_out),
    ):
        with pytest.raises(ValueError, match=rf"\[{count - 1}\]"):
            function(argument, out=out)
    assert_identical(q, original_q)
    assert (separate_out == 1).all()


def random_bad_argument(rng):
    """Returns an unusual Python value, or a random array that is often plausible enough to pass the shape checks."""
    if rng.integers(3) == 0:
        python_values = [
            None,
            "auto",
            "",
            0,
            -1,
            1,
            2,
            30,
            0.5,
            1e-300,
            1e300,
            2**70,
            np.nan,
            np.inf,
            [],
            [[]],
            (0, 1),
            {},
            True,
        ]
        return python_values[rng.integers(len(python_values))]

    leading_shape = rng.choice([0, 1, 2, 2, 2], rng.integers(3))
    element_shape = [(), (3,), (4,), (4,), (3, 3), (6,)][rng.integers(6)]
    # The numbers become more extreme along this list. Each array draws from a prefix of random length.
    numbers = [0, 1, 1, 1, -1, 0.5, 1e-320, 3e38, 1e308, np.nan, np.inf]
    with np.errstate(all="ignore"):
        array = rng.choice(numbers[: rng.integers(2, 12)], (*leading_shape, *element_shape))
        return array.astype(rng.choice(["f4", "f8", "f8", "i8"]))


@pytest.mark.filterwarnings("ignore")
def test_no_input_panics(rng):
    """Calls every array function with valid arguments, of which one or two are replaced by random bad ones."""
    q = random_rotations(rng, (2, 2))
    v = np.ones((2, 2, 3))
    times = [0, 1]
    # This maps each parameter name of the array functions to a valid value.
    valid_values = {
        **dict.fromkeys(["a", "b", "q", "x", "rotations"], q),
        **dict.fromkeys(["v", "angles", "omega", "offsets", "target", "pole"], v),
        **dict.fromkeys(["t", "n", "cutoff"], 0.5),
        "m": qt.as_matrix(q),
        "seq": "xyz",
        "fps": 30,
        "new_fps": 70,
        "times": times,
        "new_times": times,
        "parents": [-1, 0],
        "vertices": v[0],
        "joints": [[0, 0]] * 2,
        "weights": np.ones((2, 2)),
        "matrices": IDENTITY_PALETTE,
        # `sight` is the forward and up directions for `aim_ik`. `limb` is the two bones and hinge for `two_bone_ik`.
        "sight": np.eye(3)[:2],
        "limb": np.eye(3),
    }
    functions = [
        getattr(qt, name) for name in qt.__all__ if name.islower() and not re.search("load|read_table|threads", name)
    ]
    for function in functions:
        parameters = inspect.signature(function).parameters
        valid_arguments = {
            name: valid_values[name]
            for name, parameter in parameters.items()
            if parameter.default is parameter.empty or name == "fps"
        }
        if function is qt.from_6d:
            valid_arguments["x"] = qt.as_6d(q)

        successful_calls = 0
        for _ in range(1500):
            bad_names = rng.choice(list(parameters), rng.integers(1, 3))
            bad_arguments = {str(name): random_bad_argument(rng) for name in bad_names}
            # A Rust panic raises none of the exceptions that are caught here, so it fails the test.
            try:
                function(**{**valid_arguments, **bad_arguments})
                successful_calls += 1
            except (ValueError, TypeError, OverflowError, MemoryError):
                pass
        assert successful_calls > 0, function
