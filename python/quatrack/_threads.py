"""Controls how many threads the package uses for calls on large arrays and on files."""

from . import _native


def set_num_threads(n: int) -> None:
    """Limits the number of threads that later calls use. Results do not depend on this number.

    Args:
        n: The number of threads, from 1 to 1024.

    Example:
        >>> before = qt.get_num_threads()
        >>> qt.set_num_threads(1)
        >>> qt.get_num_threads()
        1
        >>> qt.set_num_threads(before)
    """
    _native.set_num_threads(n)


def get_num_threads() -> int:
    """Returns the number of threads that a call on a large array or on a file uses.

    The default is the environment variable ``RAYON_NUM_THREADS``, or otherwise one thread for each core.

    Example:
        >>> qt.get_num_threads() >= 1
        True
    """
    return _native.get_num_threads()
