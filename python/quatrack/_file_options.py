"""Packs the keyword arguments for reading and writing files into the dictionaries that the native module expects.

The keys match the fields of the structs in ``python/src/motion/file_options.rs``.
"""

from collections.abc import Sequence

from ._types import FrameRate


def table_options(
    columns: str | Sequence[str], time_unit: str | None, input_fps: FrameRate | None, encoding: str | None
) -> dict[str, object]:
    """Returns the options for reading a table. ``columns`` may be one string with commas between the names."""
    column_names = columns.split(",") if isinstance(columns, str) else list(columns)
    return {"columns": column_names, "time_unit": time_unit, "input_fps": input_fps, "encoding": encoding}


def save_options(
    rotation_order: str | None,
    translations: str | None,
    position_channels: str | None,
    align_to_rest: bool | None,
    embed: bool,
    name: str | None,
) -> dict[str, object]:
    """Returns the options for writing a motion."""
    return {
        "rotation_order": rotation_order,
        "translations": translations,
        "position_channels": position_channels,
        "align_to_rest": None if align_to_rest is None else bool(align_to_rest),
        "embed": bool(embed),
        "name": name,
    }
