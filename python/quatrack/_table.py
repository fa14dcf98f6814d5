"""Tables with their own rows and clocks."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._cached import cached
from ._motion import Motion, Path, _column_names, _native_of, _read_only, _warn
from ._times import as_array, check_known
from ._types import Cutoff, Method, Rate, TimeUnit

if TYPE_CHECKING:
    import pandas

# Integer times that all lie below this many nanoseconds were meant as seconds.
_FEWEST_NANOSECONDS = 10_000


def _reading(
    columns: str | Sequence[str], time_unit: str | None, input_fps: Rate | None, encoding: str | None
) -> dict[str, object]:
    return {"columns": _column_names(columns), "time_unit": time_unit, "input_fps": input_fps, "encoding": encoding}


def read_table(
    path: Path,
    *,
    columns: str | Sequence[str] = (),
    time_unit: TimeUnit | None = None,
    input_fps: Rate | None = None,
    encoding: str | None = None,
    fill_gaps: float | None = None,
) -> Table:
    """Reads a sensor's log, a trajectory or a list of stamps, with its own rows. It may be in gzip.

    ``columns`` names the first columns, as in ``"time,x,y,z,qx,qy,qz,qw"``. ``time_unit`` is that of the times, where
    the file does not say, and ``input_fps`` the rate of rows that have no times, or too coarse ones. ``encoding`` is
    that of text without a byte-order mark, if not UTF-8. ``fill_gaps`` interpolates over up to that many seconds.

    >>> qt.load("data/walk.bvh").save("bodies.csv")
    >>> log = qt.read_table("bodies.csv")
    >>> log.rotations.shape, int(log.times_ns[-1])
    ((481, 21, 4), 4000000000)
    """
    native = _native.Table.open(os.fsdecode(path), _reading(columns, time_unit, input_fps, encoding))
    if fill_gaps is not None:
        native = _native.Table(native.motion().fill_gaps(fill_gaps))
    return Table._of(native)


class Table:
    """A table's own rows, with exact times and ``float64`` values, from ``read_table`` or ``from_pandas``.

    It never changes, and it pickles. ``to_motion`` leads to the edits, and ``Table(motion)`` back from them.

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"time": [10.0, 10.2], "qx": 0, "qy": 0, "qz": [0, 1], "qw": [1, 0], "load": [2.5, 4.5]})
    >>> log = qt.Table.from_pandas(frame).resample_at([10_050_000_000, 10_100_000_000])
    >>> log.times, log.rotations.shape, log.columns["load"]
    (array([10.05, 10.1 ]), (2, 1, 4), array([3. , 3.5]))
    """

    _core: _native.Table

    def __init__(self, motion: Motion) -> None:
        self._core = _native.Table(_native_of("motion", motion))

    @staticmethod
    def _of(native: _native.Table, source: Table | None = None) -> Table:
        """Gives the warnings that ``source`` did not have."""
        known = 0 if source is None else len(source._core.motion().warnings())
        _warn(native.motion().name(), native.motion().warnings()[known:], stacklevel=4)
        table = Table.__new__(Table)
        table._core = native
        return table

    @staticmethod
    def from_pandas(
        frame: pandas.DataFrame,
        *,
        columns: str | Sequence[str] = (),
        time_unit: TimeUnit | None = None,
        input_fps: Rate | None = None,
    ) -> Table:
        """Reads a DataFrame as ``read_table`` would read it from a file, to the bit.

        An index that has a name is a column too. One of dates, durations or floats without a name is ``time``.
        """
        is_time = frame.index.name is None and frame.index.dtype.kind in "mMf"
        has_index = is_time or any(name is not None for name in frame.index.names)
        text = frame.to_csv(index=has_index, index_label="time" if is_time else None, lineterminator="\n")
        return Table._of(_native.Table.from_text(text, _reading(columns, time_unit, input_fps, None)))

    @property
    def names(self) -> list[str]:
        """Each body's name. There may be none."""
        return self._core.motion().names()

    @cached
    def times(self) -> NDArray[np.float64]:
        """Each row's seconds on the table's own clock, ``(rows,)``."""
        return _read_only(self._core.times())

    @cached
    def times_ns(self) -> NDArray[np.int64]:
        """The same times in nanoseconds, which are exact."""
        return _read_only(self._core.times_ns())

    @cached
    def rotations(self) -> NDArray[np.float64]:
        """Quaternions ``x y z w`` as the file has them, ``(rows, bodies, 4)``. What is missing is NaN."""
        return _read_only(self._core.rotations())

    @cached
    def positions(self) -> NDArray[np.float64]:
        """Positions in the file's unit, ``(rows, bodies, 3)``. What is missing is NaN."""
        return _read_only(self._core.positions())

    @cached
    def _other_columns(self) -> dict[str, tuple[str, NDArray[Any]]]:
        return _by_name(self._core.columns(False))

    @cached
    def columns(self) -> Mapping[str, NDArray[Any]]:
        """The other columns by name, each ``(rows,)``: ``float64``, ``int64``, ``datetime64`` or text."""
        return MappingProxyType({name: _read_only(values) for name, (_, values) in self._other_columns.items()})

    @property
    def roles(self) -> dict[str, str]:
        """What each of ``columns`` holds, such as ``"sensor vector"``, ``"angle"`` or ``"flag"``."""
        return {name: role for name, (role, _) in self._other_columns.items()}

    def resample(self, fps: Rate, *, method: Method = "slerp", lowpass: Cutoff = None) -> Table:
        """With rows at an even rate, from the first on. The options are those of ``quatrack.resample``."""
        return Table._of(_native.Table(self._core.motion().resample(fps, method, lowpass)), self)

    def resample_at(self, times: ArrayLike | Table, *, method: Method = "slerp", lowpass: Cutoff = None) -> Table:
        """With a row at each of these rising times, on the table's own clock, or at each row of another table.

        Floats are seconds, and integers are nanoseconds; ``datetime64`` and ``timedelta64`` are exact too. A time
        in a dropout is a gap, and so, with a warning, is one before the first row or after the last.
        """
        if isinstance(times, Table):
            motion, _ = self._core.motion().resample_like(times._core.motion(), False, None, method, lowpass)
            return Table._of(_native.Table(motion), self)
        array = np.atleast_1d(as_array(times))
        if array.dtype.kind in "mM":
            check_known("times", array)
            array = array.astype(f"{array.dtype.kind}8[ns]").view(np.int64)
        elif array.dtype.kind not in "iu":
            return Table._of(self._core.resample_at(array, method, lowpass), self)
        elif array.size and 0 < np.abs(array).max() < _FEWEST_NANOSECONDS:
            raise ValueError("`times` holds small integers, which would be nanoseconds; give seconds as floats")
        return Table._of(self._core.resample_at_ns(array, method, lowpass), self)

    def fill_gaps(self, max_gap: float) -> Table:
        """Fills the gaps of up to that many seconds, and gives such a dropout rows. A longer one stays, with a warning."""
        return Table._of(_native.Table(self._core.motion().fill_gaps(max_gap)), self)

    def to_pandas(self) -> pandas.DataFrame:
        """Every column under its name in the file, with times in the file's unit. It needs pandas.

        If the file only counts its rows, a column ``time`` in seconds comes first.
        """
        import pandas

        columns = _by_name(self._core.columns(True))
        return pandas.DataFrame(
            {name: _without_empty_text(values) for name, (_, values) in columns.items()}, copy=False
        )

    def to_motion(self) -> Motion:
        """The same rows as a ``Motion``, which has the edits."""
        return Motion._of(self._core.motion())

    def save(self, path: Path) -> None:
        """Writes a table in its own dialect, or any other format that ``Motion.save`` does."""
        self.to_motion().save(path)

    def __len__(self) -> int:
        return self._core.motion().frame_count()

    def __reduce__(self) -> tuple[Callable[[Motion], Table], tuple[Motion]]:
        return Table, (self.to_motion(),)

    def __repr__(self) -> str:
        motion = self._core.motion()
        name = f" {motion.name()!r}" if motion.name() else ""
        return f"<Table{name}: {len(self)} rows over {motion.duration():g} s, with the bodies {self.names}>"


def _by_name(columns: list[tuple[str, str, NDArray[Any]]]) -> dict[str, tuple[str, NDArray[Any]]]:
    """A name that comes again gets a number, as in pandas. Separators at the end of each line make no column."""
    named: dict[str, tuple[str, NDArray[Any]]] = {}
    for index, (name, role, values) in enumerate(columns):
        if not name and values.dtype.kind == "f" and np.isnan(values).all():
            continue
        stem = unique = name or f"Unnamed: {index}"
        count = 0
        while unique in named:
            count += 1
            unique = f"{stem}.{count}"
        named[unique] = (role, values)
    return named


def _without_empty_text(values: NDArray[Any]) -> NDArray[Any]:
    return np.where(values == "", np.nan, values) if values.dtype.kind == "O" else values
