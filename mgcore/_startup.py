"""Lets Ctrl-C end the ``mgcore`` command in one line, even while the package is still loading."""

import os
import signal
import sys
from pathlib import Path


def _stop(*_: object) -> None:
    print("mgcore: interrupted", file=sys.stderr, flush=True)
    os._exit(130)  # an exception would pass through libraries that are half loaded


def loaded() -> None:
    """From now on, Ctrl-C raises ``KeyboardInterrupt`` as usual."""
    if signal.getsignal(signal.SIGINT) is _stop:
        signal.signal(signal.SIGINT, signal.default_int_handler)


# Python has no argv[0] yet while it looks for the module of `python -m mgcore`.
_program = sys.orig_argv[-len(sys.argv)] if sys.argv[:1] == ["-m"] else "".join(sys.argv[:1])
if Path(_program).name in ("mgcore", "mgcore.exe"):
    signal.signal(signal.SIGINT, _stop)
