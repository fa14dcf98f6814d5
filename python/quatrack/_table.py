"""Defines ``Table`` and ``read_table``, which give access to the exact rows and timestamps of a file such as a CSV.

A body is an object or a sensor whose rotation or position the table records.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._cached import cached_property, make_read_only
from ._file_options import table_options
from ._motion import Motion, unwrap_motion
from ._times import as_time_array, check_no_nat
from ._types import Cutoff, FilePath, Float64Array, FrameRate, Int64Array, Interpolation, TimeUnit
from ._warnings import issue_warnings

if TYPE_CHECKING:
    import pandas

# `resample_at` reads integer times as nanoseconds. It rejects them if all are smaller than this, because the user then
# probably meant seconds.
_MIN_PLAUSIBLE_NANOSECONDS = 10_000


class _Column(NamedTuple):
    """One column of a table. Its role is the kind of data that it contains, such as "angle"."""

    role: str
    values: NDArray[Any]


def read_table(
    path: FilePath,
    *,
    columns: str | Sequence[str] = (),
    time_unit: TimeUnit | None = None,
    input_fps: FrameRate | None = None,
    encoding: str | None = None,
    fill_gaps: float | None = None,
) -> Table:
    """Reads a table, such as a sensor log, a trajectory or a list of timestamps, without resampling or rounding it.

    Args:
        path: The file, which may be compressed with gzip.
        columns: The names of the first columns, as in ``"time,x,y,z,qx,qy,qz,qw"``. By default they come from the
            header.
        time_unit: The unit of the times, if the table does not state it: ``"s"``, ``"ms"``, ``"us"``, ``"ns"``,
            ``"min"``, ``"h"`` or ``"d"``.
        input_fps: The number of rows per second, for a table that has no times, or whose times are too coarse to tell
            its rows apart.
        encoding: The encoding of a file that has no byte-order mark and is not UTF-8.
        fill_gaps: The longest gap to interpolate, in seconds. By default, missing values stay NaN.

    Returns:
        The table, with the file's own rows and timestamps.

    Example:
        >>> qt.load("data/walk.bvh").save("bodies.csv")
        >>> log = qt.read_table("bodies.csv")
        >>> log.rotations.shape, int(log.times_ns[-1])
        ((481, 21, 4), 4000000000)
    """
    native = _native.Table.open(os.fsdecode(path), table_options(columns, time_unit, input_fps, encoding))
    if fill_gaps is not None:
        native = _native.Table(native.motion().fill_gaps(fill_gaps))
    return Table._from_native(native)


class Table:
    """A table's rows, with exact timestamps and ``float64`` values. Get one from ``read_table`` or ``from_pandas``.

    A table records the rotations or positions of bodies, which are tracked objects or sensors, and may have other
    columns. It is immutable, and can be pickled. To edit it, call ``to_motion``, and convert the result back with
    ``Table(motion)``.

    Args:
        motion: A motion that was read from a table.

    Example:
        >>> import pandas as pd
        >>> data = {"time": [10.0, 10.2], "qx": 0, "qy": 0, "qz": [0, 1], "qw": [1, 0], "load": [2.5, 4.5]}
        >>> log = qt.Table.from_pandas(pd.DataFrame(data)).resample_at([10_050_000_000, 10_100_000_000])
        >>> log.times, log.rotations.shape, log.columns["load"]
        (array([10.05, 10.1 ]), (2, 1, 4), array([3. , 3.5]))
    """

    _inner: _native.Table

    def __init__(self, motion: Motion) -> None:
        self._inner = _native.Table(unwrap_motion("motion", motion))

    @staticmethod
    def _from_native(native: _native.Table, original: Table | None = None) -> Table:
        """Wraps a native table and issues its warnings.

        If the table is an edit of ``original``, the warnings that ``original`` already had are not issued again.
        """
        old_warning_count = 0 if original is None else len(original._inner.motion().warnings())
        # Stack level 4 is the user's code. Levels 1 to 3 are `issue_warnings`, this method and its public caller.
        issue_warnings(native.motion().name(), native.motion().warnings()[old_warning_count:], stacklevel=4)
        table = Table.__new__(Table)
        table._inner = native
        return table

    @staticmethod
    def from_pandas(
        frame: pandas.DataFrame,
        *,
        columns: str | Sequence[str] = (),
        time_unit: TimeUnit | None = None,
        input_fps: FrameRate | None = None,
    ) -> Table:
        """Converts a pandas DataFrame, with the same result as saving it as CSV and calling ``read_table``.

        Args:
            frame: The DataFrame. An index that has a name is treated as a column. An unnamed index of dates, durations
                or floats becomes the column ``time``. Any other index is ignored.
            columns: The names of the first columns, as in ``"time,x,y,z,qx,qy,qz,qw"``. By default they come from the
                header.
            time_unit: The unit of the times, if the table does not state it: ``"s"``, ``"ms"``, ``"us"``, ``"ns"``,
                ``"min"``, ``"h"`` or ``"d"``.
            input_fps: The number of rows per second, for a table that has no times, or whose times are too coarse to
                tell its rows apart.

        Returns:
            The table.
        """
        # NumPy's dtype kinds are "m" for durations, "M" for dates and "f" for floats.
        is_time_index = frame.index.name is None and frame.index.dtype.kind in "mMf"
        keep_index = is_time_index or any(name is not None for name in frame.index.names)
        text = frame.to_csv(index=keep_index, index_label="time" if is_time_index else None, lineterminator="\n")
        options = table_options(columns, time_unit, input_fps, encoding=None)
        return Table._from_native(_native.Table.from_text(text, options))

    @property
    def names(self) -> list[str]:
        """The name of each body. A table may have no bodies."""
        return self._inner.motion().names()

    @cached_property
    def times(self) -> Float64Array:
        """The timestamp of each row in seconds, of shape ``(rows,)``.

        These are the file's own timestamps. Unlike ``Motion.times``, they need not start at 0.
        """
        return make_read_only(self._inner.times())

    @cached_property
    def times_ns(self) -> Int64Array:
        """The timestamp of each row in exact nanoseconds, of shape ``(rows,)``."""
        return make_read_only(self._inner.times_ns())

    @cached_property
    def rotations(self) -> Float64Array:
        """Each body's rotation, as ``x y z w`` quaternions of shape ``(rows, bodies, 4)``. Missing values are NaN.

        A file's quaternions keep their lengths and signs. Unlike ``Motion.rotations``, they are not normalised.
        """
        return make_read_only(self._inner.rotations())

    @cached_property
    def positions(self) -> Float64Array:
        """Each body's position in the file's unit, of shape ``(rows, bodies, 3)``. Missing values are NaN."""
        return make_read_only(self._inner.positions())

    @cached_property
    def _other_columns(self) -> dict[str, _Column]:
        """The columns that are not times, rotations or positions, by name."""
        return _columns_by_name(self._inner.columns(include_all=False))

    @cached_property
    def columns(self) -> Mapping[str, NDArray[Any]]:
        """The columns that are not times, rotations or positions, by name.

        Each is an array of shape ``(rows,)``, and contains ``float64``, ``int64``, ``datetime64`` or text.
        """
        return MappingProxyType({name: make_read_only(column.values) for name, column in self._other_columns.items()})

    @property
    def roles(self) -> dict[str, str]:
        """The kind of data in each of ``columns``, such as ``"sensor vector"``, ``"angle"`` or ``"flag"``."""
        return {name: column.role for name, column in self._other_columns.items()}

    def resample(self, fps: FrameRate, *, method: Interpolation = "slerp", lowpass: Cutoff = None) -> Table:
        """Resamples the table at a fixed rate.

        Args:
            fps: The new number of rows per second.
            method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
            lowpass: A cutoff in hertz above which movement is removed first, ``"auto"`` to remove movement that is too
                fast for the new rate, or ``None`` for no filter.

        Returns:
            A table with evenly spaced rows, starting at the time of this table's first row.
        """
        return Table._from_native(_native.Table(self._inner.motion().resample(fps, method, lowpass)), self)

    def resample_at(
        self, times: ArrayLike | Table, *, method: Interpolation = "slerp", lowpass: Cutoff = None
    ) -> Table:
        """Resamples the table at the given timestamps.

        A new row contains NaN if it falls in a dropout, which is a stretch of time where the table's rows are missing.
        A new row before the first row or after the last also contains NaN, and causes a ``MotionWarning``.

        Args:
            times: Increasing timestamps of shape ``(n,)``, on the same clock as ``Table.times``, or another table whose
                timestamps to use. Floats are seconds, but integers are nanoseconds. ``datetime64`` and ``timedelta64``
                values are used exactly, to the nanosecond.
            method: The interpolation: ``"slerp"``, ``"nlerp"``, ``"corrected-nlerp"``, ``"spline"`` or ``"step"``.
            lowpass: A cutoff in hertz above which movement is removed first, ``"auto"`` to remove movement that is too
                fast for the new rate, or ``None`` for no filter.

        Returns:
            A table with one row for each timestamp.
        """
        if isinstance(times, Table):
            motion, _ = self._inner.motion().resample_like(
                times._inner.motion(), overlap=False, offset=None, method=method, lowpass=lowpass
            )
            return Table._from_native(_native.Table(motion), self)

        # NumPy's dtype kinds are "m" for durations, "M" for dates, and "i" and "u" for integers.
        array = np.atleast_1d(as_time_array(times))
        if array.dtype.kind in "mM":
            check_no_nat("times", array)
            nanosecond_dtype = "datetime64[ns]" if array.dtype.kind == "M" else "timedelta64[ns]"
            array = array.astype(nanosecond_dtype).view(np.int64)
        elif array.dtype.kind not in "iu":
            return Table._from_native(self._inner.resample_at(array, method, lowpass), self)
        elif array.size and 0 < np.abs(array).max() < _MIN_PLAUSIBLE_NANOSECONDS:
            raise ValueError(
                "`times` contains small integers, which would be read as nanoseconds; give seconds as floats"
            )
        return Table._from_native(self._inner.resample_at_ns(array, method, lowpass), self)

    def fill_gaps(self, max_gap: float) -> Table:
        """Interpolates missing values, and inserts rows where rows are missing.

        Args:
            max_gap: The longest gap to fill, in seconds. A longer gap remains, and causes a ``MotionWarning``.

        Returns:
            The filled table, which may have more rows than this one.
        """
        return Table._from_native(_native.Table(self._inner.motion().fill_gaps(max_gap)), self)

    def to_pandas(self) -> pandas.DataFrame:
        """Converts the table to a pandas DataFrame. This requires pandas.

        Returns:
            Every column under its name in the file. Times are in the file's unit, which may not be seconds. If the file
            has no times, or has only row numbers, a column ``time`` in seconds is added at the front.
        """
        import pandas

        columns = _columns_by_name(self._inner.columns(include_all=True))
        return pandas.DataFrame(
            {name: _empty_text_to_nan(column.values) for name, column in columns.items()}, copy=False
        )

    def to_motion(self) -> Motion:
        """Converts the table to a ``Motion``, which can be edited. Each row is one frame, and the times start at 0."""
        return Motion._from_native(self._inner.motion())

    def save(self, path: FilePath) -> None:
        """Writes the table to a file, in the format that the file's extension names.

        Args:
            path: The file to write, in any format that ``Motion.save`` supports. If that format is a table, the file
                has the dialect (the program-specific layout) that this table was read in.
        """
        self.to_motion().save(path)

    def __len__(self) -> int:
        return self._inner.motion().frame_count()

    def __reduce__(self) -> tuple[Callable[[Motion], Table], tuple[Motion]]:
        return Table, (self.to_motion(),)

    def __repr__(self) -> str:
        motion = self._inner.motion()
        name = f" {motion.name()!r}" if motion.name() else ""
        return f"<Table{name}: {len(self)} rows over {motion.duration():g} s, with the bodies {self.names}>"


def _columns_by_name(columns: list[tuple[str, str, NDArray[Any]]]) -> dict[str, _Column]:
    """Gives each column a unique name, as pandas does, and returns the columns by those names.

    A repeated name gets a number, as in ``x.1``. A column with neither a name nor values is dropped, because it comes
    from a trailing separator on each line of the file.
    """
    by_name: dict[str, _Column] = {}
    for index, (name, role, values) in enumerate(columns):
        if not name and values.dtype.kind == "f" and np.isnan(values).all():
            continue
        base_name = name or f"Unnamed: {index}"
        unique_name = base_name
        suffix = 0
        while unique_name in by_name:
            suffix += 1
            unique_name = f"{base_name}.{suffix}"
        by_name[unique_name] = _Column(role, values)
    return by_name


def _empty_text_to_nan(values: NDArray[Any]) -> NDArray[Any]:
    """Replaces empty strings by NaN, which is how pandas marks a missing value."""
    is_text = values.dtype.kind == "O"  # Text columns contain Python objects.
    return np.where(values == "", np.nan, values) if is_text else values
