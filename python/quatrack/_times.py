"""Converts the dates and durations of NumPy and pandas to seconds, without losing nanoseconds.

NumPy's dtype kinds are "M" for ``datetime64``, "m" for ``timedelta64``, and "i" and "u" for integers. A parameter
called ``name`` is the name of the user's argument, which error messages quote.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# This is about three thousand years. Larger integers are rejected, because they probably count a smaller unit, such as
# nanoseconds.
_MAX_INTEGER_SECONDS = 10**11


def as_time_array(times: ArrayLike) -> NDArray[Any]:
    """Converts times to a NumPy array. Dates from pandas that have a time zone are converted to UTC."""
    has_zone = getattr(getattr(times, "dtype", None), "tz", None) is not None
    return np.asanyarray(times, "datetime64[ns]" if has_zone else None)


def check_no_nat(name: str, times: NDArray[Any]) -> None:
    """Raises ``ValueError`` if ``times`` has a missing date or duration, which NumPy calls NaT."""
    if np.isnat(times).any():
        raise ValueError(f"`{name}[{np.isnat(times).argmax()}]` is NaT, a missing date or duration")


def to_seconds(name: str, times: ArrayLike, key_times: ArrayLike | None = None) -> ArrayLike:
    """Converts ``times`` to seconds. Plain numbers are already seconds, and are returned unchanged.

    Dates and durations are measured from an origin: the first of ``key_times``, which are the times of the keys being
    sampled, or by default the first of ``times``. The origin is subtracted before the conversion to ``float64``, which
    preserves the nanoseconds.
    """
    array = as_time_array(times)
    key_array = array if key_times is None else as_time_array(key_times)

    if array.dtype.kind in "mM" or key_array.dtype.kind in "mM":
        if array.dtype.kind != key_array.dtype.kind:
            raise TypeError(f"`{name}` contains {array.dtype}, but the times of the keys are {key_array.dtype}")
        check_no_nat(name, array)
        origin = key_array.flat[0] if key_array.size else array
        return np.asarray((array - origin) / np.timedelta64(1, "s"))

    if array.dtype.kind in "iu" and array.size and max(int(array.max()), -int(array.min())) > _MAX_INTEGER_SECONDS:
        raise ValueError(
            f"`{name}` contains integers beyond 1e11, which are too large for seconds; "
            'if they are nanoseconds, convert them with .astype("datetime64[ns]")'
        )
    return times


def to_optional_seconds(times: ArrayLike | None) -> ArrayLike | None:
    """Converts the argument ``times`` to seconds, unless it is ``None``."""
    return None if times is None else to_seconds("times", times)
