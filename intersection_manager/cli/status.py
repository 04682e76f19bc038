"""`status`: what each robot of a running manager is doing, and why."""

import os
import shutil
import sys
from argparse import Namespace
from typing import TYPE_CHECKING, NoReturn

from ..nodes.interfaces import load_interfaces
from .status_table import headlines, screenful, table

if TYPE_CHECKING:
    from ..nodes.status_listener import StatusListener

_REFRESH = 0.2
_STALE = 1.5
"""After this long [s] without a status, the table is marked as old."""

_OWN_SCREEN, _FORMER_SCREEN = "\x1b[?1049h\x1b[?25l", "\x1b[?25h\x1b[?1049l"
_HOME, _CLEAR_LINE, _CLEAR_BELOW = "\x1b[H", "\x1b[K", "\x1b[J"


def run(arguments: Namespace) -> int:
    load_interfaces()
    from ..nodes.status_listener import listening  # Only now is ROS known to be there.

    with listening(arguments.namespace) as listener:
        status = listener.first(arguments.timeout)
        if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not arguments.once:
            _watch(listener)
    print(*headlines(status), "", *table(status.robots), sep="\n")
    return 0


def _watch(listener: "StatusListener") -> NoReturn:
    """Until Ctrl-C."""
    print(_OWN_SCREEN, end="")
    try:
        while True:
            print(_HOME + f"{_CLEAR_LINE}\n".join(_screen(listener)), end=_CLEAR_BELOW, flush=True)
            listener.wait(_REFRESH)
    finally:
        print(_FORMER_SCREEN, end="", flush=True)


def _screen(listener: "StatusListener") -> list[str]:
    status, silence = listener.latest, listener.silence
    assert status is not None
    warning = [f"NO WORD from the manager for {silence:.0f} s"] if silence > _STALE else []
    columns, lines = shutil.get_terminal_size()
    # Clearing after a full line would take its last letter too.
    return screenful([*warning, *headlines(status), ""], status.robots, columns - 1, lines)
