"""The package's pool of threads."""

from . import _native


def set_num_threads(n: int) -> None:
    """Limits later calls to ``n`` threads, from 1 to 1024. No result depends on it.

    >>> before = qt.get_num_threads()
    >>> qt.set_num_threads(1)
    >>> qt.get_num_threads()
    1
    >>> qt.set_num_threads(before)
    """
    _native.set_num_threads(n)


def get_num_threads() -> int:
    """The threads that a large call uses: by default ``RAYON_NUM_THREADS``, or else one for each core.

    >>> qt.get_num_threads() >= 1
    True
    """
    return _native.get_num_threads()
