"""The ``quatrack`` command."""

import signal
import sys

from . import _native


def main() -> int:
    # The program cleans up and ends on Ctrl-C by itself. Python's handler would wait for it to finish.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["quatrack", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
