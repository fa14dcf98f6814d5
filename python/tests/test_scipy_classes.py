"""What SciPy's own tests leave out: the same numbers as SciPy, and more than one track."""

import pickle

import numpy as np
import pytest
from scipy.spatial import transform
from support import assert_close, assert_rotations, assert_same, smooth, unit

import quatrack as qt


def test_quaternions_have_scipys_signs(random):
    q, v = unit(random, (500,)), random.uniform(-4, 4, (500, 3))
    m = transform.Rotation.from_quat(q).as_matrix()
    makers = [
        lambda R: R.from_quat(q.astype(np.float32)),
        lambda R: R.from_matrix(m),
        lambda R: R.from_matrix(m.round(2)),
        lambda R: R.from_rotvec(v),
        lambda R: R.from_euler("ZXY", v) * R.from_euler("xyx", v).inv(),
        *(lambda R, n=n: R.from_quat(q) ** n for n in [-1, 0, 1, 0.5, -2.5]),
        lambda R: R.random(5, rng=3),
        lambda R: R.random(5, 3),
        lambda R: R.random(shape=(2, 3), random_state=np.random.RandomState(3)),
    ]
    for make in makers:
        found, expected = make(qt.Rotation).as_quat(), make(transform.Rotation).as_quat()
        assert found.dtype == expected.dtype
        assert_close(found, expected, 1e-13)


@pytest.mark.parametrize("seq", [a + b + c for a in "xyz" for b in "xyz" for c in "xyz" if a != b != c])
def test_euler_angles_are_scipys(random, seq):
    q = unit(random, (200,))
    for own in seq, seq.upper():
        assert_close(qt.Rotation(q).as_euler(own), transform.Rotation(q).as_euler(own), 1e-12)


@pytest.mark.parametrize("name", ["Slerp", "RotationSpline"])
@pytest.mark.parametrize("tracks", [(), (1,), (25,), (2, 3)])
def test_many_tracks_are_each_scipys(random, name, tracks):
    times, q = random.uniform(0.5, 1, 12).cumsum(), smooth(random, (12, *tracks))
    margin = 0.3 if name == "RotationSpline" else 0
    wanted = np.linspace(times[0] - margin, times[-1] + margin, 50)
    ours = pickle.loads(pickle.dumps(getattr(qt, name)(times, qt.Rotation(q))))
    assert (ours(wanted).shape, ours(wanted[7]).shape) == ((50, *tracks), tracks)
    for track in np.ndindex(tracks):
        theirs, own = (
            getattr(transform, name)(times, transform.Rotation(q[(..., *track, slice(None))])),
            (slice(None), *track),
        )
        assert_rotations(ours(wanted)[own].as_quat(), theirs(wanted).as_quat(), 1e-9)
        for order in (1, 2) if margin else ():
            assert_close(ours(wanted, order)[own], theirs(wanted, order), 1e-8)


def test_a_square_array_needs_its_axis_of_time_named(random):
    q, times = unit(random, (3, 3)), [0, 1, 2]
    with pytest.raises(ValueError, match="axis=0"):
        qt.Slerp(times, qt.Rotation(q))
    for axis in 0, 1:
        found = qt.Slerp(times, qt.Rotation(q), axis=axis)([0.5, 2]).as_quat()
        assert_rotations(found, qt.interpolate(q, times, [0.5, 2], axis=axis), 1e-15)


def test_a_rotation_shares_no_memory_and_an_index_cannot_split_it(random):
    q = unit(random, (3, 2))
    given = q.copy()
    rotations = qt.Rotation(given)
    given[:] = rotations.as_quat()[:] = 0
    rotations[:2][0] = next(iter(rotations))[0] = qt.Rotation.identity()
    assert_same(rotations.as_quat(), q)
    assert_same(rotations[..., 1].as_quat(), q[:, 1])
    with pytest.raises(IndexError):
        rotations[0, 1, 2]


def test_exact_half_turns_go_scipys_way():
    cube = transform.Rotation.create_group("O").as_matrix().round()
    ours, theirs = qt.Rotation.from_matrix(cube), transform.Rotation.from_matrix(cube)
    assert_close(ours.inv().as_rotvec(), theirs.inv().as_rotvec(), 1e-14)
    assert_close((ours.inv() ** 0.5).as_matrix(), (theirs.inv() ** 0.5).as_matrix(), 1e-14)
    # These are exact as quaternions too, so that no rounding settles the tie.
    exact = np.concatenate([np.eye(4), -np.eye(4), [[0.5, 0.5, -0.5, 0.5], [0.5, -0.5, 0.5, 0.5]]])
    keys = exact[[(first, second)[side] for first, second in np.ndindex(10, 10) for side in (0, 1)]]
    times = np.arange(len(keys))
    found, expected = (own.Slerp(times, own.Rotation(keys))(times[1:] - 0.5) for own in (qt, transform))
    assert_close(found.as_matrix(), expected.as_matrix(), 1e-14)


def test_flags_and_masks_need_not_have_their_own_type():
    turns = qt.Rotation.from_euler("z", [[10], [80], [30]], 1)
    assert_close(turns.mean(weights=[True, False, True]).as_euler("xyz", 1), [0, 0, 20], 1e-12)
