"""Arrays as people hold them, and SciPy's side of each notation."""

import numpy as np
from scipy.spatial.transform import Rotation as R

DTYPES = [np.float32, np.float64]


def bound(dtype, scale=1):
    return scale * (4e-6 if dtype == np.float32 else 1e-13)


def assert_close(found, expected, atol):
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=atol, equal_nan=True)


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


def matrices(q):
    """NaN for a missing rotation."""
    q = np.asarray(q, np.float64)
    result, known = np.full((*q.shape[:-1], 3, 3), np.nan), ~np.isnan(q).any(-1)
    result[known] = R.from_quat(q[known]).as_matrix()
    return result


def assert_rotations(found, expected, atol):
    assert_close(matrices(found), matrices(expected), atol)
    lengths = np.linalg.norm(np.asarray(found, np.float64), axis=-1)
    assert not (np.abs(lengths - 1) > atol).any()


def unit(random, shape):
    q = random.normal(size=(*shape, 4))
    return q / np.linalg.norm(q, axis=-1, keepdims=True)


def any_length(random, shape):
    """All at length 1, all rounded, or each at its own length."""
    q = unit(random, shape)
    return [q, q.round(4), q * 10 ** random.uniform(-3, 3, (*shape, 1))][random.integers(3)]


def smooth(random, shape, step=0.1):
    """Tracks along the first axis, with random signs."""
    turns = random.normal(0, step, (*shape, 3)).cumsum(0) + random.normal(size=(*shape[1:], 3))
    return R.from_rotvec(turns).as_quat() * random.choice([-1, 1], (*shape, 1))


def any_shape(random):
    """Empty ones, single ones, and ones longer than a tile."""
    if random.integers(8) == 0:
        return [(4500,), (3, 1500), (90, 25)][random.integers(3)]
    return tuple(int(random.choice([0, 1, 1, 2, 3, 4, 4, 7, 17])) for _ in range(random.integers(4)))


def narrowed(random, shape):
    """A shape that broadcasts to `shape`."""
    if random.integers(2):
        return shape
    return tuple(size if random.integers(2) else 1 for size in shape[random.integers(len(shape) + 1) :])


def _spaced(x):
    wide = np.full(tuple(2 * size + 1 for size in x.shape), np.nan, x.dtype)
    view = wide[(*[slice(1, None, 2)] * x.ndim, ...)]
    view[...] = x
    return view


def _columns(x):
    if x.ndim == 0:
        return x
    table = np.full((*x.shape[:-1], x.shape[-1] + 3), np.nan, x.dtype)
    table[..., 1:-2] = x
    return table[..., 1:-2]


def _unaligned(x):
    view = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype).reshape(x.shape)
    view[...] = x
    return view


def _field(x):
    records = np.zeros(x.shape, [("flag", "u2"), ("value", x.dtype)])
    records["value"] = x
    return records["value"]


def _read_only(x):
    x = x.copy()
    x.flags.writeable = False
    return x


WRITABLE = [
    np.copy,
    lambda x: x.copy("F"),
    lambda x: np.flip(np.flip(x).copy()) if x.ndim else x.copy(),
    lambda x: x.astype(x.dtype.newbyteorder()),
    _spaced,
    _columns,
    _unaligned,
    _field,
]
LAYOUTS = [*WRITABLE, _read_only]


def held(random, x, layouts=LAYOUTS):
    return layouts[random.integers(len(layouts))](np.asarray(x))


def _nearest(m):
    u, _, vt = np.linalg.svd(m)
    return R.from_matrix(u @ vt).as_quat()


def _gram_schmidt(x):
    first = x[..., :3] / np.linalg.norm(x[..., :3], axis=-1, keepdims=True)
    second = x[..., 3:] - first * (first * x[..., 3:]).sum(-1, keepdims=True)
    second /= np.linalg.norm(second, axis=-1, keepdims=True)
    return np.stack([first, second, np.cross(first, second)], -1)


# For each: its options, and the ways from and to x y z w.
NOTATIONS = {
    "xyzw": ({}, np.asarray, np.asarray),
    "wxyz": ({"scalar_first": True}, lambda q: np.roll(q, 1, -1), lambda q: np.roll(q, -1, -1)),
    "rotvec": ({"kind": "rotvec"}, lambda q: R.from_quat(q).as_rotvec(), lambda v: R.from_rotvec(v).as_quat()),
    "matrix": ({"kind": "matrix"}, matrices, _nearest),
    "columns": (
        {"kind": "6d"},
        lambda q: matrices(q).swapaxes(-1, -2)[..., :2, :].reshape(*q.shape[:-1], 6),
        lambda x: R.from_matrix(_gram_schmidt(x)).as_quat(),
    ),
    "rows": (
        {"kind": "6d", "layout": "rows"},
        lambda q: matrices(q)[..., :2, :].reshape(*q.shape[:-1], 6),
        lambda x: R.from_matrix(_gram_schmidt(x).swapaxes(-1, -2)).as_quat(),
    ),
}
