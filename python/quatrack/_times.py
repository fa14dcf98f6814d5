"""Times as NumPy and pandas have them, turned into seconds without losing a nanosecond."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

# As seconds, this is three thousand years. A larger integer counts a finer unit since 1970.
_LATEST_SECOND = 10**11


def as_array(times: ArrayLike) -> NDArray[Any]:
    """Dates with a zone, as pandas has them, are in UTC."""
    has_zone = getattr(getattr(times, "dtype", None), "tz", None) is not None
    return np.asanyarray(times, "datetime64[ns]" if has_zone else None)


def check_known(name: str, stamps: NDArray[Any]) -> None:
    if np.isnat(stamps).any():
        raise ValueError(f"`{name}[{np.isnat(stamps).argmax()}]` is NaT")


def seconds(name: str, times: ArrayLike, clock: ArrayLike | None = None) -> ArrayLike:
    """Dates and durations count from the first time of ``clock``, which is by default their own. Numbers stay."""
    array = as_array(times)
    reference = array if clock is None else as_array(clock)
    if array.dtype.kind in "mM" or reference.dtype.kind in "mM":
        if array.dtype.kind != reference.dtype.kind:
            raise TypeError(f"`{name}` holds {array.dtype}, but the keys' times hold {reference.dtype}")
        check_known(name, array)
        origin = reference.flat[0] if reference.size else array
        return np.asarray((array - origin) / np.timedelta64(1, "s"))
    if array.dtype.kind in "iu" and array.size and max(int(array.max()), -int(array.min())) > _LATEST_SECOND:
        raise ValueError(
            f"`{name}` holds integers past 1e11, which are too large for seconds; "
            'if they are nanoseconds, convert them with .astype("datetime64[ns]")'
        )
    return times


def optional_seconds(times: ArrayLike | None) -> ArrayLike | None:
    return None if times is None else seconds("times", times)
