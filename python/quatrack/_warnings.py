"""Turns the warning messages of the Rust extension module, ``_native``, into Python warnings."""

import warnings
from collections.abc import Iterable


class MotionWarning(UserWarning):
    """Warns that a file has an irregularity that was worked around, or that an edit or a format left out some data."""


def issue_warnings(file_name: str, messages: Iterable[str], stacklevel: int = 3) -> None:
    """Issues each message as a ``MotionWarning``, with ``file_name`` as a prefix unless it is empty.

    The default ``stacklevel`` points at the user's code if a public function calls this function directly.
    """
    for message in messages:
        warnings.warn(f"{file_name}: {message}" if file_name else message, MotionWarning, stacklevel=stacklevel)
