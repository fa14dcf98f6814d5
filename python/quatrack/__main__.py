"""Runs the ``quatrack`` command-line program, which is compiled into the native module."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the program with this process's arguments, and returns its exit status."""
    # The program handles Ctrl-C itself, by cleaning up and exiting. Python's handler is removed, because it would run
    # only after the program had finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["quatrack", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
